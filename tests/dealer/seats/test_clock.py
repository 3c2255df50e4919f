"""Only the time that an agent spends deciding is charged to its decisions."""

import json
import signal
import time
from pathlib import Path

import pytest

import dealer
from agents import check_agent
from dealer.stats.results import Faults

SLOW_LEARNER = """
    import time
    tables = {tables}
    def act(view): return "c"
    def observe(result):
        time.sleep({seconds})
        print(result.hand, file=open("observed", "a"))
"""


def test_observing_is_charged_to_no_decision_and_is_let_finish(write_bot):
    bot = write_bot(SLOW_LEARNER.format(tables=10, seconds=0.08))
    match = dealer.play_match(bot, "call", hands=30, timeout=0.5, time_budget=0.7)
    assert (match.status, match.faults["bot"]) == ("complete", Faults())
    assert len(Path("observed").read_text().split()) == 30


def test_check_does_not_charge_observing_either(write_bot):
    bot = write_bot(SLOW_LEARNER.format(tables=100, seconds="0.7 * (result.hand == 0)"))
    assert check_agent(bot, "kuhn", timeout=0.5).problems == ()


@pytest.mark.parametrize(
    ("seconds", "limits", "cause"),
    [
        (200, {"timeout": 0.15, "max_faults": 1}, "spent over 1.5 s in one call of `observe`"),
        (0.5, {"time_budget": 0.1}, "observed for more than 1 s"),
    ],
)
def test_observing_has_limits_of_its_own(write_bot, seconds, limits, cause):
    bot, notes = write_bot(SLOW_LEARNER.format(tables=10, seconds=seconds)), []
    match = dealer.play_match(bot, "call", hands=10, on_note=notes.append, **limits)
    assert match.forfeited == ("bot",)
    assert cause in notes[0]


def test_an_agent_cannot_keep_thinking_while_it_claims_to_observe(write_bot):
    bot = write_bot("""
        import select, sys, time
        tables = 1
        def act(view): return "c"
        def observe(result):
            time.sleep(0.25)
            frame = sys._getframe()
            while "incoming" not in frame.f_locals: frame = frame.f_back
            pipe = frame.f_locals["incoming"]
            print(len(select.select([pipe], [], [], 0)[0]), file=open("asked", "a"))
    """)
    dealer.play_match(bot, "call", hands=4, timeout=2)
    assert Path("asked").read_text().split()[1:] == ["0"] * 3


def test_a_stopped_dealer_charges_nobody(background, write_bot, eventually):
    bot = write_bot("""
        import os, time
        def act(view):
            open("thinking", "w").close()
            while not os.path.exists("stopped"): time.sleep(0.005)
            return "c"
    """)
    limits = ("--time-budget", 1.5, "--timeout", 1.5)
    process = background("match", bot, "call", "--hands", 4, *limits, "--json")
    eventually(Path("thinking").exists)
    process.send_signal(signal.SIGSTOP)
    Path("stopped").touch()
    time.sleep(2)
    process.send_signal(signal.SIGCONT)
    result = json.loads(process.communicate()[0])
    assert (result["status"], result["faults"]["bot"]["timeouts"]) == ("complete", 0)
