"""What a Python bot is shown, and what becomes of its answers."""

from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from agents import Result, View
from agents.players.batch_bot import BatchPlayer
from agents.players.player import Mistake
from agents.players.script import Surroundings
from agents.specs.parse import parse_spec
from protocol import LEDUC, InputError
from protocol.rules.betting_tree import betting_tree
from protocol.wire.columns import TreeDecisions, TreeOutcomes
from protocol.wire.messages import PROBABILITIES, Crash

NODE, CARD = betting_tree(LEDUC).betting.index, LEDUC.deck.index
DECISIONS = TreeDecisions(
    *np.array([[7, NODE("rc/r"), CARD("Kh"), CARD("Js")], [8, 0, CARD("Qs"), -1]], "i1").T
)
OUTCOMES = TreeOutcomes(
    *np.array([[7, NODE("rc/rc"), 1, CARD("Kh"), CARD("Js"), CARD("Jh"), -7]], "i1").T
)


@pytest.fixture
def write(write):
    """These bots are loaded into the tests' own process, which must be left as it was."""
    before = Surroundings()
    yield write
    before.restore()


def decide(**methods):
    """A bot's answers to DECISIONS, and the words of its crashes and mistakes."""
    items = list(BatchPlayer(SimpleNamespace(**methods), LEDUC).decide(DECISIONS))
    rows = b"".join(item for item in items if isinstance(item, bytes))
    crashes = [item.traceback for item in items if isinstance(item, Crash)]
    mistakes = [item.text for item in items if isinstance(item, Mistake)]
    return np.frombuffer(rows, PROBABILITIES), crashes + mistakes


def test_a_bot_sees_what_a_player_at_the_table_would():
    seen = []
    decide(act=seen.append)
    list(BatchPlayer(SimpleNamespace(observe=seen.append), LEDUC).observe(OUTCOMES))
    first = View(7, 1, ("Kh",), ("Js",), "rc/r", "fcr", 10, 4, "K:rc/J:r", 1, (7, 3), None, 11, 11)
    second = View(8, 0, ("Qs",), (), "", "cr", 2, 0, "Q:", 0, (1, 1), None, 3, 3)
    shared = {"game": LEDUC, "folded": (False, False)}
    by_seat = {"agents": (1, 0), "holes": (("Jh",), ("Kh",)), "winnings": (7, -7)}
    assert seen == [
        replace(first, agents=(1, 0), **shared),
        replace(second, agents=(0, 1), **shared),
        Result(7, 1, ("Kh",), ("Js",), ("Jh",), "rc/rc", -7, **by_seat),
    ]


def test_a_vectorised_bot_sees_the_same_as_arrays():
    seen = []
    decide(act_batch=seen.append)
    list(BatchPlayer(SimpleNamespace(observe_batch=seen.append), LEDUC).observe(OUTCOMES))
    views, results = seen
    expected = {
        "hand": [7, 8],
        "seat": [1, 0],
        "hole_rank": [2, 1],
        "hole_suit": [0, 1],
        "board_rank": [0, -1],
        "board_suit": [1, -1],
        "round": [1, 0],
        "legal": [[True, True, True], [False, True, True]],
        "pot": [10, 2],
        "to_call": [4, 0],
    }
    assert {name: getattr(views, name).tolist() for name in expected} == expected
    assert [views.keys[row] for row in views.infoset] == ["K:rc/J:r", "Q:"]
    assert results.bettings[results.node[0]] == "rc/rc"
    assert (len(results), results.opponent_rank[0], results.chips[0]) == (1, 0, -7)


@pytest.mark.parametrize(
    "methods",
    [
        {"act": lambda view: "r"},
        {"act": lambda view: {"r": np.float32(1), "f": 0}},
        {"act": lambda view: "Raise"},
        {"act": lambda view: "R"},
        {"act": lambda view: {"BET": 0.25, "raise": 0.75, "check": 0, "Call": 0, "fold": 0}},
        {"act_batch": lambda views: ["r", "Bet"]},
        {"act_batch": lambda views: np.array(["RAISE", "r"], dtype=object)},
        {"act_batch": lambda views: np.full(2, 2)},
        {"act_batch": lambda views: [[0, 0, 1.0]] * 2, "act": lambda view: "c"},
    ],
)
def test_an_answer_is_an_action_or_probabilities(methods):
    assert decide(**methods)[0].tolist() == [[0, 0, 1]] * 2


@pytest.mark.parametrize(
    ("methods", "complaint"),
    [
        ({"act": lambda view: "all in"}, "answered 'all in'"),
        ({"act": lambda view: {"raise": "1"}}, "answered {'raise': '1'}"),
        ({"act": lambda view: {2: 1.0}}, "answered {2: 1.0}"),
        ({"act_batch": lambda views: ["call", "shove"]}, "the action 'shove'"),
        ({"act": lambda view: {"r": "1"}}, "answered {'r': '1'}"),
        ({"act": lambda view: None}, "answered None"),
        ({"act_batch": lambda views: np.ones((2, 2))}, "float64 of shape (2, 2)"),
        ({"act_batch": lambda views: [1, 3]}, "the action 3"),
        ({"act_batch": lambda views: [[1], [0, 1]]}, "not an array"),
    ],
)
def test_anything_else_is_no_answer_and_is_quoted(methods, complaint):
    rows, said = decide(**methods)
    assert np.isnan(rows).all()
    assert complaint in said[0]


def test_each_word_is_its_action():
    words = ["fold", "check", "call", "bet", "raise"]
    assert [decide(act=lambda view, w=w: w)[0][0].argmax() for w in words] == [0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("seconds_each", "settings", "sizes"),
    [(0, {}, [16, 32, 64, 88]), (0.004, {}, [16] + [32] * 5 + [24]), (1, {"tables": 500}, [200])],
)
def test_batches_grow_while_they_are_quick(seconds_each, settings, sizes, monkeypatch):
    def act_batch(views):
        seen.append(len(views))
        return np.ones(len(views), dtype=int)

    seen, clock = [], SimpleNamespace(monotonic=lambda: sum(seen) * seconds_each)
    monkeypatch.setattr("agents.players.batch_bot.time", clock)
    player = BatchPlayer(SimpleNamespace(act_batch=act_batch, **settings), LEDUC)
    items = player.decide(TreeDecisions(*np.repeat(DECISIONS, 100, axis=1)))
    rows = b"".join(item for item in items if isinstance(item, bytes))
    assert (seen, len(rows)) == (sizes, 200 * PROBABILITIES.itemsize)


@pytest.mark.parametrize("method", ["act", "act_batch"])
def test_an_exception_folds_or_checks_and_is_reported(method):
    rows, crashes = decide(**{method: lambda view: 1 / 0})
    assert rows.tolist() == [[1, 0, 0], [0, 1, 0]]
    assert "hand 7" in crashes[0]
    assert crashes[0].endswith("ZeroDivisionError: division by zero")


@pytest.mark.parametrize(
    ("source", "tables", "observes"),
    [
        ("act = print", 16_384, False),
        ("act = observe = print", 1, True),
        ("act = observe = print; tables = 20", 20, True),
        ("act_batch = print", 16_384, False),
        ("act_batch = observe_batch = print", 1024, True),
    ],
)
def test_a_bot_that_observes_gets_one_table_unless_it_asks(source, tables, observes, write):
    hello = parse_spec(write(source)).hello()
    assert (hello.tables, hello.observes) == (tables, observes)


def test_a_bot_begins_each_match_with_no_memory(write):
    write("""
        class Once:
            actions = ["c", "c", "c", "r"]
            def act(self, view): return self.actions.pop()
    """)
    spec = parse_spec("bot.py:Once")
    spec.hello()
    first, second = (list(spec.player(LEDUC).decide(DECISIONS)) for _ in range(2))
    assert first == second
    assert first[0] != first[1]


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("import torch_of_mine\nact = print", r'(?s)"bot.py", line 1.*torch_of_mine'),
        ("act = 3", "no `act"),
        ("act = print; tables = {}", "sets `tables` to a dict"),
    ],
)
def test_a_bot_that_cannot_load_says_why(source, complaint, write):
    with pytest.raises(InputError, match=complaint):
        parse_spec(write(source)).hello()
