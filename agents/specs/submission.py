"""A folder that someone has handed in: its files, and which of them is the bot.

Nothing here follows a link out of the folder, or opens anything but a plain file.
"""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from protocol.errors import InputError
from protocol.files import MB, decode_text, read_start

PROGRAM = "bot"
_MOST_BYTES, _MOST_FILES = 1024 * MB, 20_000
_CLUTTER = re.compile(r"__MACOSX|__pycache__|\.git|\.ipynb_checkpoints|\.DS_Store|\._.*")
_DEFINES_ACT = re.compile(r"^(def +)?act(_batch)? *[(=:]", re.MULTILINE)


def is_clutter(name: str) -> bool:
    """Whether a tool, and not a person, leaves a file or folder of this name."""
    return bool(_CLUTTER.fullmatch(name))


def submitted_files(folder: Path) -> list[Path]:
    """Relative to the folder, and without clutter or virtual environments."""
    root, files, size, entries = folder.resolve(), [], 0, 0
    for parent, folders, names in os.walk(root):
        folders[:] = [
            name
            for name in folders
            if not (is_clutter(name) or os.path.lexists(Path(parent, name, "pyvenv.cfg")))
        ]
        for path in (Path(parent, name) for name in names if not is_clutter(name)):
            if Path(os.path.realpath(path)).is_relative_to(root) and os.path.isfile(path):
                files.append(path.relative_to(root))
                size += path.stat().st_size
        entries += len(folders) + len(names)
        if size > _MOST_BYTES or entries > _MOST_FILES:
            raise InputError(
                f"Its folder holds over {_MOST_BYTES // MB:,} MB or {_MOST_FILES:,} files. "
                "Hand in only what the bot needs."
            )
    return sorted(files)


def files_in(path: Path) -> list[Path]:
    """The same of a folder or a lone file. One that is too large has none, and so cannot play."""
    with suppress(InputError):
        return submitted_files(path) if path.is_dir() else [Path()]
    return []


def is_code(file: Path) -> bool:
    return file.suffix.lower() == ".py" or file.name == PROGRAM


def find_bot(folder: Path) -> Path:
    """The bot's file, relative to the folder. An archive may have put it some folders down."""
    files = submitted_files(folder)
    code = list(filter(is_code, files))
    for depth in sorted({len(file.parts) for file in code}):
        bots = _likeliest(folder, [file for file in code if len(file.parts) == depth])
        if bots[1:]:
            raise InputError(
                f"Its folder holds several bots: {_listed(bots)}. Keep one, or name it bot.py."
            )
        if bots:
            return bots[0]
    if len(code) == 1:
        return code[0]  # loading it will tell what it lacks
    found = f"only {_listed(files)}" if files else "no file"
    if any((folder / name).is_symlink() for name in ("bot.py", PROGRAM)):
        found += ", and a link that leads out of it"
    raise InputError(
        f"Its folder holds no bot: it has {found}. Add bot.py with `def act(view)`, or an "
        "executable named bot."
    )


def command_for(program: Path) -> list[str]:
    """An archive often loses the right to execute, and an editor may spoil a `#!` line's end."""
    first_line = read_start(program, 256).partition(b"\n")[0]
    if first_line.startswith(b"#!"):
        return [*os.fsdecode(first_line[2:]).strip().split(maxsplit=1), f"./{program.name}"]
    if not os.access(program, os.X_OK):
        raise InputError(f"{program.name} is not executable. Run `chmod +x {program.name}`.")
    return [f"./{program.name}"]


def _likeliest(folder: Path, code: list[Path]) -> list[Path]:
    programs = [file for file in code if file.name == PROGRAM]
    named = [file for file in code if file.name.lower() == "bot.py"]
    acting = [file for file in code if file not in programs and _defines_act(folder / file)]
    if named and (not programs or set(named) & set(acting)):
        return named
    return acting if len(acting) == 1 else programs or acting


def _defines_act(path: Path) -> bool:
    """By its looks, since a file with a syntax error is still the one that was meant."""
    return bool(_DEFINES_ACT.search(decode_text(read_start(path, 16 * MB))))


def _listed(files: Sequence[Path]) -> str:
    return ", ".join(map(str, files[:5])) + ", ..." * (len(files) > 5)
