"""Bots that wait, as on a language model, and bots that learn."""

import asyncio
import re
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import agents
import dealer
from agents.probe import check
from dealer import Faults
from dealer.matches import commentary, match
from protocol import CroupierError

pytestmark = pytest.mark.usefixtures("workdir")

NO_LIMIT = {"game": "holdem-nolimit", "seed": 1, "duplicate": False}
COUNTS_WAITS = """
    import asyncio
    {setting}
    waiting = 0
    async def act(view):
        global waiting
        waiting += 1
        print(waiting)
        await asyncio.sleep(0.02 + 0.01 * (view.hand % 3))
        waiting -= 1
        return view.legal[-1] if view.strength() > 0.7 else "c"
"""
WAITS = """
    import time
    def act(view):
        time.sleep(0.02)
        print(view.hand)
        return "c"
"""
OVERLAPS = """
    import json, sys, threading
    print(json.dumps({"type": "hello", "overlaps": True}), flush=True)
    lock, waiting = threading.Lock(), set()
    def answer(view):
        with lock:
            print(len(waiting), file=sys.stderr)
            waiting.remove(view["id"])
            action = view["legal"][-1] if view["strength"] > 0.7 else "c"
            print(json.dumps({"id": view["id"], "answer": action}), flush=True)
    for view in map(json.loads, sys.stdin):
        if view["type"] == "view":
            waiting.add(view["id"])
            late = (view["hand"], view["round"]) == (int(sys.argv[1]), 0)
            threading.Timer(1.5 if late else 0.05 + 0.02 * (view["id"] % 3), answer, [view]).start()
"""


AT_ONCE = "def act(view):\n    return view.legal[-1] if view.strength() > 0.7 else 'c'"


def most_waiting(name):
    return max(map(int, re.findall(r"^\d+$", Path(f"run/logs/{name}.log").read_text(), re.M)))


@pytest.fixture(scope="module")
def without_waits(tmp_path_factory):
    (bot := tmp_path_factory.mktemp("bot") / "at_once.py").write_text(AT_ONCE)
    return dealer.play_match(bot, "call", hands=300, **NO_LIMIT)


def same_play(spec, expected):
    played = dealer.play_match(f"at_once={spec}", "call", hands=300, out="run", **NO_LIMIT)
    return played == expected


@pytest.mark.parametrize(("setting", "tables"), [("", 64), ("tables = 20", 20)])
def test_as_many_calls_wait_at_once_as_there_are_tables(write_bot, without_waits, setting, tables):
    assert same_play(write_bot(COUNTS_WAITS.format(setting=setting)), without_waits)
    assert most_waiting("at_once") == tables


def test_a_json_program_overlaps_its_waits_and_answers_in_any_order(write_bot, without_waits):
    assert same_play(f"json:{sys.executable} {write_bot(OVERLAPS)} -1", without_waits)
    assert 32 < most_waiting("at_once") <= 64


def test_a_json_programs_late_answer_costs_that_decision_alone(write_bot):
    program = f"bot=json:{sys.executable} {write_bot(OVERLAPS)} 40"
    played = dealer.play_match(program, "call", hands=300, timeout=1, **NO_LIMIT)
    assert played.faults["bot"] == Faults(timeouts=1)


def test_an_exception_or_a_timeout_costs_that_decision_alone(write_bot):
    bot = write_bot("""
        import asyncio
        class Bot:
            async def act(self, view):
                await asyncio.sleep(100 if (view.hand, view.round) == (50, 1) else 0.01)
                assert (view.hand, view.round) != (60, 2)
                return "r" if view.round == 3 else "c"
    """)
    terms = {"hands": 100, "timeout": 1, "out": "run", **NO_LIMIT}
    played = dealer.play_match(f"bot={bot}:Bot", "call", **terms)
    assert played.faults["bot"] == Faults(timeouts=1, crashes=1)
    assert all("r" in dealer.read_hand("run", hand).betting for hand in range(45, 65))


async def test_a_bot_in_memory_waits_inside_a_running_loop():
    waiting = []

    class Waits:
        most = 0

        async def act(self, view):
            waiting.append(view)
            Waits.most = max(Waits.most, len(waiting))
            await asyncio.sleep(0.02)
            waiting.pop()
            return "r" if view.round == 3 else "c"

    played = dealer.play_match(Waits(), "call", hands=300, out="run", **NO_LIMIT)
    assert played.faults["Waits"] == Faults()
    assert dealer.read_hand("run", 299).betting.endswith("r200c")
    assert Waits.most == 64


def test_an_interrupt_loses_only_the_hands_in_flight(write_bot, background, eventually):
    def saved():
        with suppress(CroupierError):
            return dealer.read_tournament("run").matches[0].hands

    process = background("match", write_bot(WAITS), "call", "--game=holdem-nolimit", "--out=run")
    eventually(lambda: (saved() or 0) > 100)
    process.send_signal(signal.SIGINT)
    said = process.communicate()[1]
    begun = set(re.findall(r"^\d+$", Path("run/logs/bot.log").read_text(), re.M))
    assert f"{saved()} hands" in said.splitlines()[-2]
    assert saved() > len(begun) / 2


def test_a_long_match_says_early_how_long_it_will_take(write_bot, background):
    process = background("match", write_bot(WAITS), "call", "--game=holdem-nolimit")
    warning = next(line for line in process.stderr if "At this pace" in line)
    # 400,000 waits of 0.02 s are 2.2 hours, which two processes share.
    assert re.search(r"about ([6-9]\d minutes|1[01]\d minutes|[2-4] hours)", warning)


def test_a_learner_is_told_once_that_tables_would_speed_it(write_bot, monkeypatch):
    monkeypatch.setattr(match, "_SECONDS_BEFORE_ADVICE", 0.1)
    monkeypatch.setattr(commentary, "_QUICK_DECISION", 1)  # however busy the machine is
    source = "act = lambda view: 'c'\nobserve = lambda result: None\n"
    for setting, times in (("", 1), ("tables = 4", 0)):
        notes, field = [], [write_bot(source + setting), "call", "raise"]
        dealer.play_tournament(field, hands=2000, on_note=notes.append)
        assert " ".join(notes).count("`tables = 64`") == times


@pytest.mark.parametrize("game", ["leduc", "holdem-nolimit"])
def test_a_check_of_a_slow_bot_ends_in_time_and_shows_progress(write_bot, monkeypatch, game):
    monkeypatch.setattr(check, "_SECONDS", 1.0)
    shares = []
    found = agents.check_agent(
        write_bot(WAITS), game, on_progress=lambda *told: shares.append(told)
    )
    assert not found.problems
    assert 0 < found.decisions < 400
    assert "async def" in found.warnings[0]
    assert len(shares) > 2


@pytest.mark.parametrize("command", ["check", "evaluate"])
def test_what_a_questioned_bot_prints_goes_to_a_log(write_bot, croupier, command):
    done = croupier(command, write_bot("def act(view):\n    print('chatter')\n    return 'c'"))
    assert "chatter" not in done.stdout + done.stderr
    log = Path(re.search(r"\S+\.log", done.stderr)[0])
    assert log.read_text().count("chatter") > 900
    log.unlink()
