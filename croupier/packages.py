"""The four packages below `croupier`. Their names are common, so something else may have one."""

import importlib
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

PACKAGES = ("protocol", "training", "agents", "dealer")


@cache
def import_ours(package: str) -> ModuleType:
    """Import a package, or say what hides it without running any of that."""
    ours = Path(__file__).resolve().parents[1] / package / "__init__.py"
    found = PathFinder.find_spec(package)
    if found and found.origin and (origin := Path(found.origin).resolve()) != ours:
        place = origin.parent if origin.name == "__init__.py" else origin
        raise ImportError(
            f"{place} hides Croupier's package `{package}`. Rename it if it is yours, or else "
            "install Croupier in an environment of its own."
        )
    if not ours.is_file() or b"Croupier" not in ours.read_bytes():
        raise ImportError(
            f"Another package, such as openai-agents, has overwritten Croupier's {ours.parent}. "
            "Install Croupier again, in an environment of its own."
        )
    return importlib.import_module(package)
