"""What version 0.1.0 stored for a game that now ends its raising at 64 actions in a round."""

import json
from pathlib import Path

import pytest
from msgspec.structs import replace

import croupier

pytestmark = pytest.mark.usefixtures("workdir")
RULES = (
    "numPlayers 2\nnumRounds 1\nblind 1 1\nraiseSize 1\n"
    "numSuits 1\nnumRanks 3\nnumHoleCards 1\nnumBoardCards 0\n"
)


@pytest.fixture
def uncapped():
    Path("my.game").write_text(RULES)
    game = replace(croupier.load_game("my.game"), max_actions=None)
    raiser = croupier.strategy_of("raise", game)
    croupier.save_strategy(raiser, "old.strategy")
    Path("old.json").write_text(json.dumps(raiser.to_dict()))
    return game


@pytest.mark.parametrize("file", ["old.strategy", "old.json"])
def test_a_strategy_calls_where_it_can_no_longer_raise(uncapped, file):
    expected = croupier.strategy_of("raise", "my.game").to_dict()
    assert expected["K:" + "r" * 63] == {"f": 0, "c": 1, "r": 0}
    assert croupier.load_strategy(file, "my.game").to_dict() == expected
    assert croupier.strategy_of(file, "my.game").to_dict() == expected


def test_an_old_strategy_plays_a_new_one(uncapped):
    new = croupier.strategy_of("fold", "my.game")
    assert croupier.head_to_head("old.strategy", new) == pytest.approx(1000)
    assert croupier.play_match("old.strategy", new, hands=20).exact_mbh == pytest.approx(1000)


def test_a_tournament_goes_on_by_its_old_rules(uncapped):
    first = croupier.play_tournament(["old.strategy", "call"], hands=2, game=uncapped, out="run")
    specs = ["old.strategy", "call", "raise"]
    later = croupier.play_tournament(specs, hands=2, game="my.game", out="run")
    assert (later.game, later.matches[0]) == (uncapped.name, first.matches[0])
    assert f":{'r' * 255}c:" in "".join(croupier.acpc_log_lines("run", "old", "raise"))


def test_training_goes_on_by_its_old_rules(uncapped):
    croupier.train("cfr", game=uncapped, iterations=2, out="cfr.strategy")
    later = croupier.train("cfr", game="my.game", iterations=4, out="cfr.strategy", resume=True)
    assert later.to_dict() == croupier.train("cfr", game=uncapped, iterations=4).to_dict()
