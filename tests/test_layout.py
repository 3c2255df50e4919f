"""The rules of docs/architecture.md that import-linter cannot check."""

import re
from collections import Counter
from pathlib import Path

from croupier.packages import PACKAGES

ROOT = Path(__file__).parent.parent
MODULES = [path for package in (*PACKAGES, "croupier") for path in (ROOT / package).rglob("*.py")]


def test_no_two_classes_share_a_name():
    names = Counter(
        name for path in MODULES for name in re.findall(r"^class _?(\w+)", path.read_text(), re.M)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_folder_has_more_than_a_dozen_modules():
    sizes = Counter(path.parent for path in MODULES if path.name != "__init__.py")
    assert max(sizes.values()) <= 12, sizes.most_common(1)


def test_the_diagram_shows_every_folder():
    diagram = (ROOT / "docs/architecture.md").read_text().split("```")[1]
    assert [path.parent for path in MODULES if f"{path.parent.name}/" not in diagram] == []
