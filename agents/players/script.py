"""Running a bot's file as Python runs a script, again and again in one process.

A new process for each match would forget everything, but would import torch or numpy each time. So
the user's own modules are dropped between matches, and installed libraries stay loaded.
"""

import gc
import os
import re
import sys
import sysconfig
import traceback
import types
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from agents.sandbox.monitor import sandbox_advice

_OUR_PACKAGES = ("protocol", "training", "agents", "dealer", "croupier")
_OUR_ROOT = Path(__file__).resolve().parents[2]
_WORKER_MAIN = "__mp_main__"  # multiprocessing's name for the script, in a process that it starts
_ALIASES = ("__main__", _WORKER_MAIN, "croupier_bot")  # by which a pickle may know the bot's file


class Surroundings:
    """What a script can change in its process, as it was at one moment."""

    def __init__(self) -> None:
        self._directory, self._arguments = Path.cwd(), sys.argv
        self._modules = dict(sys.modules)

    def restore(self) -> None:
        """Go back to that moment, but keep the libraries that have been imported since."""
        new = {name for name in list(sys.modules) if name not in self._modules}
        own = {name for name in new if "." not in name and is_users_own(name)}
        for name in new:
            if name.partition(".")[0] in own or name in _ALIASES:
                del sys.modules[name]
        sys.modules.update({name: self._modules[name] for name in self._modules.keys() & _ALIASES})
        gc.collect()  # so that two copies of a large model are never held at once
        os.chdir(self._directory)
        sys.argv = self._arguments
        if multiprocessing := sys.modules.get("multiprocessing"):
            multiprocessing.set_start_method(None, force=True)  # it may be chosen only once


class Script:
    """A Python file. Each run begins as the first did, and skips `if __name__ == "__main__"`."""

    def __init__(self, path: Path, *, imports_itself: bool) -> None:
        """`imports_itself`: one of its neighbours imports it, and so expects a second copy."""
        self._path, self._imports_itself = path.absolute(), imports_itself
        _open_imports(path.resolve().parent)
        self._before: Surroundings | None = None

    def prepare(self) -> tuple[types.CodeType, types.ModuleType]:
        """Forget any earlier run. Returns the file's code, and the module to execute it in."""
        if self._before:
            self._before.restore()
        else:
            self._before = Surroundings()
        module = types.ModuleType(self._name())
        module.__file__ = str(self._path)
        sys.modules.update(dict.fromkeys((module.__name__, *_ALIASES), module))
        sys.argv = [str(self._path)]
        return compile(self._path.read_bytes(), self._path, "exec", dont_inherit=True), module

    def _name(self) -> str:
        """A name under which a worker process will find the file's functions."""
        stem = self._path.stem
        if self._imports_itself or stem in sys.modules or "." in stem:
            return _WORKER_MAIN
        found = find_spec(stem)
        return stem if found and found.origin == str(self._path.resolve()) else _WORKER_MAIN


def bot_traceback(error: BaseException) -> str:
    """The end of an exception's traceback, without the frame of ours that called the bot."""
    below_us = error.__traceback__.tb_next if error.__traceback__ else None
    text = "".join(traceback.format_exception(type(error), error, below_us)).rstrip()
    if below_us and (file := below_us.tb_frame.f_globals.get("__file__")):
        folder = Path(file).parent
        text = text.replace(f'File "{folder}{os.sep}', 'File "')
        text += next(_files_beside(error, folder), sandbox_advice(error))
    return text[-10_000:].encode(errors="replace").decode()


def _files_beside(error: BaseException, folder: Path) -> Iterator[str]:
    """Advice on each missing file that `error` names and that is in the bot's folder."""
    if isinstance(error, OSError):
        names = [str(error.filename)] if error.filename else re.findall(r"[^\s'\"]+", str(error))
        for name in names:
            if os.path.exists(folder / name) and not os.path.exists(name):
                yield (
                    f". {name} is beside the bot, but a bot runs in the folder where the command "
                    f"was typed. Open it as pathlib.Path(__file__).parent / {name!r}."
                )


def is_users_own(name: str) -> bool:
    """Whether a top-level module comes neither with Python, nor from an installer, nor from us."""
    fields = getattr(sys.modules[name], "__dict__", {})
    places = [fields["__file__"]] if fields.get("__file__") else fields.get("__path__", ())
    libraries = [Path(sysconfig.get_path("stdlib")), *(_OUR_ROOT / each for each in _OUR_PACKAGES)]
    return bool(places) and not any(
        {"site-packages", "dist-packages"} & set(place.parts)
        or any(place.resolve().is_relative_to(library.resolve()) for library in libraries)
        for place in map(Path, places)
    )


def _open_imports(folder: Path) -> None:
    """Let a bot import its neighbours, even one called `training` or `agents`.

    Our own modules are already imported by whatever uses them, so they survive losing their names.
    """
    if str(folder) in sys.path:
        return
    sys.path.insert(0, str(folder))
    for package in _OUR_PACKAGES:
        own = [folder / f"{package}.py", *(folder / package).glob("*.py")]
        if any(path.exists() for path in own) and folder != _OUR_ROOT:
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                del sys.modules[name]
