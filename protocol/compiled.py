# mypy: allow-untyped-calls
"""Compiled loops: numba, a cache that is never stale or fatal, and a word about the wait."""

import hashlib
import json
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps
from numba.extending import register_jitable

from protocol.text import tell

Function = TypeVar("Function", bound=Callable[..., Any])

KEPT_KERNELS = "CROUPIER_KERNELS"
"""An environment variable with another process's `kernel_folders`, as JSON. Numba by itself passes
over a cache that it cannot write to, and a sandbox has no other."""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code for later runs.

    The cache is beside the source or, if that is read-only, in the user's cache directory.
    A kernel releases the GIL, checks no index, and divides by zero as NumPy does.
    """
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A `kernel` that makes no array and returns none, and is inlined in those that call it.

    Passing a tuple of arrays and counting its references would otherwise be most of a call's time.
    """
    return _compile(function, _nrt=False, forceinline=True)


@contextmanager
def interruptible() -> Iterator[None]:
    """Around a kernel that returns several arrays, in which numba makes Ctrl-C a SystemError."""
    try:
        yield
    except SystemError as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        raise (cause if isinstance(cause, KeyboardInterrupt) else error) from None


def allow_in_kernels(*functions: Callable[..., Any]) -> None:
    """Let kernels call these plain functions, each as an `inner_kernel`. Python still runs them."""
    for function in functions:
        register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)


def kernel_folders(package: str) -> dict[str, str]:
    """For each module of a package that has been imported, where its machine code is kept."""
    folders = {each.py_func.__module__: each.stats.cache_path for each in _notice.kernels}
    return {name: path for name, path in folders.items() if path and name.startswith(package)}


def _compile(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, AttributeError):  # nowhere is writable, or NUMBA_DISABLE_JIT is set
        compiled._cache = _SourceCache(compiled.py_func)
    _notice.kernels.add(compiled)
    return cast(Function, compiled)


class _SourceCache(FunctionCache):
    """Numba watches only a kernel's own file, and would miss a change to one that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._sources = _fingerprint(function.__module__.partition(".")[0])
        stamp = self._impl.locator.get_source_stamp()
        kept = json.loads(os.environ.get(KEPT_KERNELS, "{}"))
        folder = kept.get(function.__module__, self.cache_path)
        self._cache_file = _CheckedFiles(folder, self._impl.filename_base, stamp)

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _tell_once(
                f"Cannot keep the compiled code: {error.strerror}. Going on without. Set "
                "NUMBA_CACHE_DIR to a writable directory with room, and later runs start sooner."
            )

    def _index_key(self, signature: object, codegen: object) -> object:
        return super()._index_key(signature, codegen), self._sources


class _CheckedFiles(IndexDataCacheFile):
    """Takes whatever is damaged for absent, so that it is compiled again and replaced.

    Numba would run damaged machine code. And it writes its index first, so after a failed write
    that can point to another key's code. Each entry therefore holds a checksum and its own key.
    """

    def save(self, key: object, data: object) -> None:
        entry = dumps((key, data))
        super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: object) -> object:
        with suppress(Exception):  # a damaged pickle can raise anything
            checksum, entry = super().load(key)
            if checksum == hashlib.sha256(entry).digest():
                saved_key, data = pickle.loads(entry)
                return data if saved_key == key else None
        return None

    def _load_index(self) -> object:
        with suppress(Exception):
            return super()._load_index()
        return {}


_tell_once = cache(tell)


@cache
def _fingerprint(package: str) -> str:
    """Of the rules, and of every file with a kernel in it in any of the package's folders."""
    root = Path(__file__).parents[1]
    sources = map(Path.read_bytes, sorted((root / package).rglob("*.py")))
    rules = map(Path.read_bytes, sorted(root.glob("protocol/rules/*.py")))
    texts = [*rules, *(text for text in sources if b"kernel\ndef " in text)]
    return hashlib.sha256(b"".join(texts)).hexdigest()


class _CompileNotice(event.Listener):
    """Explains the pause, once. Numba reports a compilation only after the cache has missed."""

    def __init__(self) -> None:
        self.kernels: set[Any] = set()
        self._given = False

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if not self._given and dispatcher in self.kernels:
            self._given = True
            later = "Each kind of work needs that only once."
            if not dispatcher.stats.cache_path:
                later = "Set NUMBA_CACHE_DIR to a writable directory and later runs skip this."
            tell(f"Compiling for this machine, which takes some seconds. {later}")

    def on_end(self, compilation: Any) -> None:
        pass


_notice = _CompileNotice()
event.register("numba:compile", _notice)
