"""Croupier: poker matches between agents, with honest intervals, and the solvers that train them.

This offers every public name of the four packages below it, and imports each on first use.
docs/python.md lists them. The command line is in `commands`.
"""

from croupier.packages import PACKAGES, import_ours
from croupier.system import check_system


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("croupier")
    if not name.startswith("_"):
        check_system()
    if name == "__all__":
        return [name for package in PACKAGES for name in import_ours(package).__all__]
    for package in map(import_ours, () if name.startswith("_") else PACKAGES):
        if name in package.__all__:
            return globals().setdefault(name, getattr(package, name))
    raise AttributeError(f"module 'croupier' has no attribute {name!r}")


def __dir__() -> list[str]:
    return ["__version__", *__getattr__("__all__")]
