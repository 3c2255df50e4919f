"""Compiled loops: numba, with a cache that is never stale and a word about the first wait."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from protocol.text import tell

Function = TypeVar("Function", bound=Callable[..., Any])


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


def _compile(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, AttributeError):  # nowhere is writable, or NUMBA_DISABLE_JIT is set
        compiled._cache = _SourceCache(compiled.py_func)
    _notice.kernels.add(compiled)
    return cast(Function, compiled)


class _SourceCache(FunctionCache):
    """Numba watches only a kernel's own file, and would miss a change to one that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._sources = _fingerprint(function.__module__.partition(".")[0])

    def _index_key(self, signature: object, codegen: object) -> object:
        return super()._index_key(signature, codegen), self._sources  # type: ignore[no-untyped-call]


@cache
def _fingerprint(package: str) -> str:
    """Of every file with a kernel in it, in any of the package's folders."""
    paths = sorted((Path(__file__).parents[1] / package).rglob("*.py"))
    sources = (text for text in map(Path.read_bytes, paths) if b"kernel\ndef " in text)
    return hashlib.sha256(b"".join(sources)).hexdigest()


class _CompileNotice(event.Listener):
    """Explains the pause, once. Numba reports a compilation only after the cache has missed."""

    def __init__(self) -> None:
        self.kernels: set[object] = set()
        self._given = False

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if not self._given and dispatcher in self.kernels:
            self._given = True
            later = "Later runs skip this."
            if not dispatcher.stats.cache_path:
                later = "Set NUMBA_CACHE_DIR to a writable directory and later runs skip this."
            tell(f"Compiling for this machine, which takes some seconds. {later}")

    def on_end(self, compilation: Any) -> None:
        pass


_notice = _CompileNotice()
event.register("numba:compile", _notice)
