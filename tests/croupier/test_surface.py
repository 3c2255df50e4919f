"""Whatever a release offered is still there. Each sample was written by that release."""

import importlib
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import croupier
from croupier.commands.app import app
from protocol.rules.information_sets import information_sets

surface = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("surface.py"))))


@pytest.fixture(scope="module")
def released(samples):
    return {fact for path in samples.glob("surface-*") for fact in path.read_text().splitlines()}


def test_every_released_name_keeps_its_arguments_and_fields(released):
    promised = {fact for fact in released if not fact.startswith("croupier ")}
    assert "dealer.play_match(hands=)" in promised
    assert promised - set(surface.python_facts()) == set()


def test_every_released_command_keeps_its_flags(released):
    promised = {
        fact for fact in released if fact.startswith("croupier ") and "--json ." not in fact
    }
    assert "croupier match --hands VALUE" in promised
    assert promised - set(surface.command_facts(app)) == set()


@pytest.mark.release
def test_every_released_json_key_is_still_printed(released, workdir):
    promised = {fact for fact in released if "--json ." in fact}
    assert "croupier match --json .luck_corrected.ci95" in promised
    assert promised - set(surface.json_facts(workdir)) == set()


def test_croupier_offers_the_very_objects_of_the_four_packages():
    packages = map(importlib.import_module, surface.PACKAGES)
    offered = [(name, getattr(package, name)) for package in packages for name in package.__all__]
    assert sorted(croupier.__all__) == sorted(name for name, _ in offered)
    assert all(getattr(croupier, name) is thing for name, thing in offered)


def test_the_docs_list_exactly_the_public_names():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    cells = re.findall(r"^\|.*\|.*\| (`.*) \|$", page, re.M)
    assert sorted(re.findall(r"`(\w+)`", " ".join(cells))) == sorted(croupier.__all__)


def test_choice_is_where_the_released_docs_said():
    from protocol.features import Choice

    assert Choice is croupier.Choice


def test_a_batch_made_from_the_released_fields_has_the_newer_ones_too():
    sets = information_sets(croupier.LEDUC)
    tree, keys = sets.tree, sets.keys
    row = {"hand": 0, "seat": 1, "hole_rank": 2, "hole_suit": 0, "board_rank": -1, "board_suit": -1}
    row |= {"node": tree.betting.index("r"), "round": 0, "legal": [True] * 3, "pot": 4}
    row |= {"to_call": 2, "infoset": keys.index("K:r")}
    arrays = {name: np.array([value]) for name, value in row.items()}
    views = croupier.Views(game=croupier.LEDUC, bettings=tree.betting, keys=keys, **arrays)
    assert (len(views), views.pot[0], views.key[0], views.min_raise[0]) == (1, 4, "K:r", 5)
