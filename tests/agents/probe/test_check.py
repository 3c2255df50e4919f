import json
import re
from pathlib import Path

import pytest

from agents import check_agent, strategy_of
from croupier.commands.one_agent import check
from dealer.settings import MatchSettings
from protocol import KUHN, LEDUC
from protocol.rules.betting_tree import betting_tree
from protocol.wire.conduct import STARTUP_SECONDS


def test_a_bot_meets_every_information_set_and_every_ending_from_both_seats(write):
    bot = write("""
        log = open("seen", "w", buffering=1)
        def act(view):
            print("key", view.key, view.hole, view.board, file=log)
            print("what a bot prints is not a message")
            return "c"
        def observe(result):
            print("end", result.betting, result.seat, file=log)
    """)
    assert check_agent(bot).problems == ()
    seen = set(Path("seen").read_text().splitlines())
    assert sum(line.startswith("key") for line in seen) == 936
    assert {line.split()[1] for line in seen if "key" in line} == set(strategy_of("call").to_dict())
    assert {line for line in seen if line.startswith("end")} == {
        f"end {betting} {seat}" for betting in betting_tree(LEDUC).betting[36:] for seat in (0, 1)
    }


def test_each_kind_of_mistake_is_reported_once_with_its_place_and_remedy(write, croupier):
    bot = write("""
        def act(view):
            if view.key == "J:":
                return view.board[0]
            return {"Q:": "f", "K:": {"c": 0.5}, "K:r": "all in"}.get(view.key, "c")
    """)
    done = croupier("check", bot, status=1)
    crash, unknown, illegal, short = done.stdout.split("\n- ")[1:]
    assert done.stdout.startswith("bot has 4 problems in leduc.")
    assert all(words in crash for words in ("at J:", '"bot.py", line 4', "IndexError"))
    assert re.match("At K:r, it answered 'all in'", unknown)
    assert all(words in illegal for words in ("2 of 936", "Qh:", "no fold unless facing a bet"))
    assert "f 0, c 0.5, r 0" in short


def test_a_load_that_a_match_would_not_wait_for_gets_a_warning(write, monkeypatch, capsys):
    assert MatchSettings().startup_timeout == STARTUP_SECONDS
    bot = write("import time\ntime.sleep(0.5)\ndef act(view): return 'c'")
    assert check_agent(bot, KUHN).warnings == ()
    monkeypatch.setattr("agents.probe.check.STARTUP_SECONDS", 0.4)
    check([str(bot)], "kuhn")
    said = capsys.readouterr()
    assert "is ready to play" in said.out
    assert "not ready within 0.4 s forfeits" in said.err


def test_a_trace_shows_the_messages_in_words(croupier):
    done = croupier("check", "raise", "--game", "kuhn", "--trace", "--json")
    assert json.loads(done.stdout)["ok"]
    assert done.stderr.startswith("agent: hello version=2")
    assert "node 0 '', hole Ks, board -, legal cr" in done.stderr
    assert "    f 0, c 0, r 1\n" in done.stderr


def test_a_bot_that_hangs_is_reported_and_ended_with_its_children(eventually, all_ended, write):
    bot = write("""
        import subprocess
        def act(view):
            child = subprocess.Popen(["sleep", "60"])
            print(child.pid, file=open("pid", "w"), flush=True)
            child.wait()
    """)
    (problem,) = check_agent(bot, KUHN, timeout=1).problems
    assert "kept us waiting 1 s for the answer for hand" in problem
    pid = int(Path("pid").read_text())
    eventually(lambda: all_ended([pid]), seconds=10)


SEATED = """
send(type="hello", version=1, tables=4)
for message in messages():
    if message["type"] == "start":
        send(type="ready", match=message["match"])
    elif message["type"] == "ask":
        request, rows = message["request"], len(message["hole"])
        send(type="answer", ANSWER)
"""


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("sys.exit(3)", "ended with status 3 before its first message"),
        ("print('Starting up')", "Only messages may go to standard output"),
        ("send(type='hello', version=7)", "speaks version 7"),
        ("send(type='hello', version='1')", "Expected `int`, got `str` - at `$.version`"),
        ("send(type='ready', match='')", "when `hello` was due"),
        (SEATED.replace("ANSWER", "request=request, actions='x' * rows"), "answered 'x'"),
        (SEATED.replace("ANSWER", "request=0, actions='c'"), "`request` 1 was due"),
        (SEATED.replace("ANSWER", "request=request, actions='c' * 9"), "answered 9 rows"),
    ],
)
def test_a_program_that_breaks_the_protocol_is_told_how(body, problem, program):
    (found,) = check_agent(program(body), KUHN).problems
    assert problem in found


def test_a_program_that_keeps_to_the_protocol_passes(program):
    spec = program(SEATED.replace("ANSWER", "request=request, actions='c' * rows"))
    assert check_agent(spec).problems == ()


def test_a_sample_of_holdem_has_short_all_ins_that_catch_a_pot_sized_raise(write, croupier):
    write("""
        def act(view):
            short = 0 < view.max_raise < max(view.stakes) + 100
            return f"r{max(view.stakes) + 100}" if short else "c"
    """)
    said = croupier("check", "bot.py", "--game", "holdem-nolimit", status=1).stdout
    assert "raises to a size that is out of range" in said
    assert "with raises to 20000 up to 20000" in said
    assert "in sampled situations" in croupier("check", "random", "--game", "holdem-nolimit").stdout
