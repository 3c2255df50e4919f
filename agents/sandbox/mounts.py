"""Which of this machine's files a sandbox shows, as bubblewrap's arguments.

It begins empty. Only parts of a virtual environment or of Croupier's clone are shown, since either
may also hold the submissions and the results.
"""

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import training

OUR_ROOT = Path(training.__file__).parents[1]
PROGRAM_FOLDERS = (str(Path(sys.executable).parent), "/usr/local/bin", "/usr/bin", "/bin")

_OUR_PACKAGES = ("protocol", "training", "agents", "dealer", "croupier")
_SYSTEM = ("usr", "bin", "sbin", "lib*", "etc/ld.so.*", "etc/alternatives", "etc/java*")


def libraries() -> list[str]:
    """The entries of Python's import path that hold installed code, as opposed to the user's."""
    standard = {sysconfig.get_path("stdlib"), sysconfig.get_config_var("DESTSHARED")}
    installed = ("site-packages", "dist-packages", "lib-dynload")
    return [entry for entry in sys.path if entry in standard or Path(entry).name in installed]


def mounts(own: Mapping[Path, Path], extra: Iterable[Path], hidden: Iterable[Path]) -> list[str]:
    """Show the system, Python, `extra` and the bot's `own` paths, each from the source given.

    Whatever is `hidden` and lies inside one of these is covered. So are the user's home, working
    directory and folder of submissions, which in a container are often somewhere in /usr.
    """
    shared = [each for path in (*_system(), *extra) for each in (path, path.resolve())]
    places = [*hidden, Path(os.path.expanduser("~"))]
    near = [Path.cwd(), *(path.parent for path in own)]
    sources: dict[Path, Path | None] = {
        **dict.fromkeys(_inside(shared, [*places, *near])),
        **dict.fromkeys(_inside(own, places)),
        **{path: path for path in shared},
        **own,
    }
    steps: dict[Path, list[str | Path]] = {}
    for path, source in sources.items():
        if source and (path in own or not _is_shown(path.parent, sources)):
            steps[path] = ["--ro-bind", source]
        elif not source and _is_shown(path.parent, sources):
            steps[path] = ["--tmpfs"] if path.is_dir() else ["--ro-bind", os.devnull]
    for link in _names_of_python():
        if not _is_shown(link, sources):
            steps[link] = ["--symlink", link.resolve()]
    for folder in {folder for path in steps for folder in path.parents[:-1]}:
        if not _is_shown(folder, sources):  # left to itself, bubblewrap may make it private
            steps.setdefault(folder, ["--dir"])
    words = [word for path in sorted(steps) for word in (*steps[path], path)]
    covers = [path for path in steps if steps[path] == ["--tmpfs"]]
    return [*map(str, words), *(word for path in covers for word in ("--remount-ro", str(path)))]


def _system() -> list[Path]:
    python = [Path(sys.executable).resolve(), Path(sys.base_prefix, "lib"), *map(Path, libraries())]
    paths = [
        *(path for pattern in _SYSTEM for path in Path("/").glob(pattern)),
        *python,
        Path(sys.prefix, "pyvenv.cfg"),
        *(OUR_ROOT / package for package in _OUR_PACKAGES),
    ]
    return [path.absolute() for path in paths if os.path.exists(path)]


def _names_of_python() -> set[Path]:
    python = Path(sys.executable)
    names = {python, python.with_name("python"), python.with_name("python3")}
    return {name for name in names if name.resolve() == python.resolve()}


def _inside(shown: Iterable[Path], places: Iterable[Path]) -> Iterator[Path]:
    """Where each of `places` would appear within what is `shown`. Programs stay in view."""
    programs = {Path(folder).resolve() for folder in PROGRAM_FOLDERS}
    sources = {path: path.resolve() for path in shown}
    for place in {place.resolve() for place in places if os.path.exists(place)}:
        if (place if place.is_dir() else place.parent) not in programs:
            above = set(place.parents)
            yield from (at / place.relative_to(to) for at, to in sources.items() if to in above)


def _is_shown(path: Path, sources: Mapping[Path, Path | None]) -> bool:
    """The nearest mount at or above a path decides."""
    above = (sources[each] for each in (path, *path.parents) if each in sources)
    return next(above, None) is not None
