"""Reading files as people save them, and writing files that are never left half done."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, BytesIO
from pathlib import Path
from typing import BinaryIO

from protocol.errors import CroupierError, InputError

StrPath = str | os.PathLike[str]
MB = 1 << 20

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def user_path(path: StrPath) -> Path:
    """A path as a user gives it. A shell leaves `~` alone in quotes, and so does Python."""
    return Path(os.path.expanduser(path))


def output_directory(out: StrPath) -> Path:
    if not os.fspath(out):
        raise InputError("--out is empty. Name a directory.")
    return user_path(out)


def cache_folder() -> Path:
    """Where Croupier keeps what is slow to work out, and the same every time."""
    return Path(os.environ.get("XDG_CACHE_HOME") or user_path("~/.cache"), "croupier").absolute()


def read_bytes(path: StrPath, limit: int = 1024 * MB, kind: str = "a file") -> bytes:
    """A file's content, or an error that says why it cannot be had.

    `limit` is the most bytes that are read of this `kind` of file, such as "a game file".
    """
    with _opened(path) as file, BytesIO() as content:
        size = os.fstat(file.fileno()).st_size  # 0 for a pipe, which is measured as it is read
        while size <= limit and content.write(file.read(MB)):
            size = content.tell()
        if size > limit:
            raise InputError(
                f"{path} is larger than {limit / MB:,g} MB, the limit for {kind}. "
                "Check that it is the right file."
            )
        return content.getvalue()


def read_start(path: StrPath, count: int) -> bytes:
    """The first bytes of a file of any size."""
    with _opened(path) as file:
        return file.read(count)


@contextmanager
def _opened(path: StrPath) -> Iterator[BufferedReader]:
    try:
        with user_path(path).open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def text_encoding(start: bytes) -> str:
    """The encoding of a mostly ASCII file that begins with these bytes."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) >= 2 and start[:2].count(0) == 1:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode_text(data: bytes) -> str:
    """Text from UTF-8 or UTF-16. Other bytes, say a Latin-1 comment, become U+FFFD."""
    return data.decode(text_encoding(data), errors="replace")


def check_writable(path: StrPath) -> None:
    """Refuse an output path before any work is spent on what would go there."""
    target = _output_file(path)
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {path}: it is a directory. Name a file.")
        folder = next(parent for parent in target.absolute().parents if parent.exists())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: {folder} is not a writable directory.")


def write_atomically(path: StrPath, data: bytes, *, private: bool = False) -> None:
    with writing_atomically(path, private=private) as file:
        file.write(data)


@contextmanager
def writing_atomically(path: StrPath, *, private: bool = False) -> Iterator[BinaryIO]:
    """Replace a file in one step, so that a crash leaves either the old content or the new."""
    target = _output_file(path).resolve()
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    mode = 0o600 if private else 0o666
    try:
        if target.exists() and not target.is_file():  # /dev/null must not be renamed over
            with target.open("wb") as file:
                yield file
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CroupierError(f"Cannot write {path}: {error.strerror}.") from None


def _output_file(path: StrPath) -> Path:
    if os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"Cannot write {path}: it is a directory's name. Add a file's name to it.")
    return user_path(path)
