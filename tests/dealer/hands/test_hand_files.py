"""Every hand as a DataFrame, CSV, Parquet and PHH."""

import sys
from pathlib import Path

import numpy as np
import pandas
import pokerkit
import pytest

from dealer import play_tournament, read_hand, read_hands, write_hands
from protocol import InputError

FORMULA, AWKWARD = '=1+"2",é', "a;=b"
SMALL_BLIND_FIRST = """GAMEDEF
nolimit
numPlayers = 2
numRounds = 4
stack = 900 900
blind = 1 2
firstPlayer = 1 2 2 2
numSuits = 4
numRanks = 13
numHoleCards = 2
numBoardCards = 0 3 1 1
END GAMEDEF
"""
pytestmark = pytest.mark.usefixtures("workdir")


def play(game, names=(FORMULA, AWKWARD), hands=120):
    dice = np.random.default_rng(0)

    def act(view):
        if view.max_raise and dice.random() < 0.4:
            return f"r{dice.choice([view.min_raise] * 4 + [view.max_raise])}"
        return view.legal[0] if dice.random() < 0.2 else "c"

    return play_tournament(dict.fromkeys(names, act), game=game, hands=hands, seed=1, out="run")


@pytest.mark.parametrize("game", ["kuhn", "leduc", "holdem-limit", "holdem-nolimit"])
def test_every_format_holds_the_recorded_hands_and_they_add_up_to_the_total(game):
    (match,), hands = play(game).matches, read_hands("run")
    assert hands.hand.tolist() == list(range(120))
    assert hands.chips_0.where(hands.agent_0 == FORMULA, hands.chips_1).sum() == match.chips
    for row in hands[::11].itertuples(index=False):
        one = read_hand("run", row.hand)
        board = "".join(one.board)
        assert row == (one.number, *one.agents, *one.holes, board, one.betting, *one.chips)

    write_hands("run", "hands.parquet")
    write_hands("run", "hands.CSV")
    assert pandas.read_parquet("hands.parquet").equals(hands)
    as_text = hands.replace(FORMULA, f"'{FORMULA}")
    assert pandas.read_csv("hands.CSV", keep_default_na=False).equals(as_text)
    assert f',"{AWKWARD}",' in Path("hands.CSV").read_text()


@pytest.mark.parametrize("game", ["holdem-limit", "holdem-nolimit", "own.game"])
def test_pokerkit_replays_each_hand_to_the_same_chips(game):
    Path("own.game").write_text(SMALL_BLIND_FIRST)
    play(game, hands=60)
    write_hands("run", "hands.phhs")
    histories = pokerkit.HandHistory.loads_all(Path("hands.phhs").read_text())
    for history, row in zip(histories, read_hands("run").itertuples(), strict=True):
        *_, end = history
        assert (end.status, end.stacks) == (False, history.finishing_stacks)
        won = dict(zip(history.players, end.payoffs, strict=True))
        assert won == {row.agent_0: row.chips_0, row.agent_1: row.chips_1}


def test_the_command_writes_a_tournament_or_part_of_it(croupier):
    play("leduc", "abc", hands=10)
    assert [len(read_hands("run", *names)) for names in ("", "c", "ca")] == [30, 20, 10]
    croupier("hands", "run", "c", "a", "-o", "hands.csv")
    assert set(pandas.read_csv("hands.csv").agent_0) == {"a", "c"}


def test_a_refusal_names_the_remedy_and_leaves_an_earlier_file_alone(monkeypatch):
    play("leduc", "ab", hands=10)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for path, names, complaint in [
        ("old.phhs", "", "PHH is for Texas hold'em"),
        ("old.xlsx", "", r"one of \.csv, \.parquet, \.phhs"),
        ("old.csv", "z", "no agent z: it has a, b"),
        ("old.parquet", "", r"pip install '\.\[data\]'"),
    ]:
        Path(path).write_text("kept")
        with pytest.raises(InputError, match=complaint):
            write_hands("run", path, *names)
        assert Path(path).read_text() == "kept"


def test_phh_refuses_a_stack_that_the_blinds_use_up():
    Path("short.game").write_text(SMALL_BLIND_FIRST.replace("900 900", "2 900"))
    play("short.game", hands=2)
    with pytest.raises(InputError, match="PHH is for Texas hold'em"):
        write_hands("run", "hands.phhs")
