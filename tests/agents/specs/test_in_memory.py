"""Functions, classes and objects as agents, in the caller's process."""

import io
import pdb
import runpy
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from agents import check_agent, strategy_of
from agents.specs.parse import spec_of
from dealer import Faults, play_match, play_tournament, write_report
from protocol import InputError

EXAMPLES = Path(__file__).parents[3] / "examples"


class Counter:
    tables = 50

    def __init__(self):
        self.hands = self.chips = 0

    def act(self, view):
        return view.legal[-1]

    def observe(self, result):
        self.hands, self.chips = self.hands + 1, self.chips + result.chips


def always(action):
    return lambda view: action if action in view.legal else "c"


@pytest.mark.parametrize(
    ("file", "game"), [("rule_bot.py", "leduc"), ("holdem_bot.py", "holdem-nolimit")]
)
def test_a_function_plays_as_it_does_in_its_file(workdir, file, game):
    in_memory, in_file = (
        play_tournament({"a": bot, "b": always("r")}, game=game, hands=1000, seed=1).matches
        for bot in (runpy.run_path(EXAMPLES / file)["act"], EXAMPLES / file)
    )
    assert in_memory == in_file
    assert in_memory[0].faults == {"a": Faults(), "b": Faults()}


def test_an_object_keeps_what_it_learnt_and_a_class_starts_each_match_afresh():
    made = []

    class Fresh(Counter):
        def __init__(self):
            super().__init__()
            made.append(self)

    kept = Counter()
    result = play_tournament([kept, Fresh, always("c")], hands=200, seed=1)
    assert result.agents == ("Counter", "Fresh", "lambda")
    won = sum(result.match("Counter", rival).chips for rival in ("Fresh", "lambda"))
    assert (kept.hands, kept.chips) == (400, won)
    assert [each.hands for each in made] == [200, 200]


def test_the_rules_on_faults_are_the_same():
    def faulty(view):
        if not view.board and view.hand == 0:
            time.sleep(0.5)
        if not view.board and view.hand == 2:
            raise KeyError("oops")
        return "x" if not view.board and view.hand == 4 else "c"

    notes = []
    match = play_match(faulty, always("c"), hands=6, timeout=0.3, on_note=notes.append)
    assert match.faults["faulty"] == Faults(illegal=1, timeouts=1, crashes=1)
    assert "KeyError: 'oops'" in "".join(notes)


def test_a_call_that_hangs_is_left_behind_and_is_followed_by_no_other():
    freed, calls = threading.Event(), []

    def stuck(view):
        calls.append(threading.current_thread())
        freed.wait()
        return "c"

    match = play_match(stuck, always("c"), hands=100, timeout=0.1, max_faults=2, on_note=id)
    assert match.forfeited == ("stuck",)
    freed.set()
    for thread in calls:
        thread.join(10)
    assert len(calls) == len(set(calls)) == 2


def test_time_at_a_breakpoint_is_not_counted():
    class SlowTypist(io.StringIO):
        def readline(self):
            time.sleep(1)
            return "continue\n"

    def debugged(view):
        if view.hand == 0 and not view.board:
            pdb.Pdb(stdin=SlowTypist(), stdout=io.StringIO(), nosigint=True).set_trace()
        return "c"

    match = play_match(debugged, always("c"), hands=2, timeout=0.3)
    assert (match.status, match.faults["debugged"]) == ("complete", Faults())


def test_a_bot_in_memory_can_be_questioned():
    bot = partial(lambda action, view: always(action)(view), "r")
    assert strategy_of(bot, "kuhn").to_dict() == strategy_of("raise", "kuhn").to_dict()
    assert check_agent(Counter, "kuhn").problems == ()
    assert "illegal action" in check_agent(lambda view: "f", "kuhn").problems[0]


def test_a_directory_is_resumed_only_by_the_same_code_and_data(workdir):
    play = partial(play_match, second=always("c"), hands=10, out="run", on_note=id)
    assert play(always("r")) == play(always("r"))
    assert "missing or broken" not in write_report("run").read_text()
    with pytest.raises(InputError, match="has changed since it played"):
        play(always("f"))

    cell = {"__name__": "__main__"}
    exec("import math\nLEAST = 1\ndef helper(): return LEAST\ndef act(view): return helper()", cell)
    prints = [spec_of(cell["act"]).fingerprint()]
    for edit in ("unrelated = 1", "LEAST = 2", "def helper(): return math.e", "act.odds = 1"):
        exec(edit, cell)
        prints.append(spec_of(cell["act"]).fingerprint())
    assert prints[0] == prints[1]
    assert len(set(prints)) == 4
    assert spec_of(Counter()).fingerprint() == spec_of(Counter()).fingerprint()


@pytest.mark.parametrize(
    ("bot", "complaint"),
    [(3, "int is not a bot"), (dict, "dict has no `act"), (range, "failed")],
)
def test_what_cannot_play_is_refused_before_any_hand(bot, complaint):
    with pytest.raises(InputError, match=complaint):
        play_match(bot, "call")


def test_it_is_never_run_when_a_sandbox_is_asked_for(installed):
    installed("bwrap")
    for ask in (check_agent, strategy_of, partial(play_match, "call")):
        with pytest.raises(InputError, match="cannot run in a sandbox"):
            ask(always("c"), sandbox=True)


def test_results_are_short_and_show_as_tables_in_which_names_stay_text():
    name = "<b>$x$"
    result = play_tournament({name: always("r"), "folder": always("f")}, hands=100, seed=1)
    assert repr(result.matches[0]).startswith(f"<MatchResult {name} against folder: +1000.00")
    for shown in (result, result.standings, result.matches[0], result.standings[0]):
        assert len(repr(shown)) < 120
        assert "<th>&lt;b&gt;<span>$</span>x" in shown._repr_html_()
        assert "<td>+1000.0" in shown._repr_html_()
    assert repr(strategy_of("call", "kuhn")) == "<Strategy for kuhn: 12 information sets>"
