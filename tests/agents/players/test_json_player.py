"""`json:` programs, as real processes."""

import json
import re
import sys
from pathlib import Path

import pytest

from agents import check_agent, strategy_of
from dealer import Faults, play_match, play_tournament

LOOP = """
import json, os, sys, time
out = os.fdopen(os.dup(1), "w")  # buffered, whatever the environment says
def say(text):
    out.write(text + "\\n")
    out.flush()
{before}
for line in sys.stdin:
    view = json.loads(line)
    {always}
    if view["type"] == "view":
        {answer}
out.flush()
"""


@pytest.fixture
def lines(write):
    def spec(answer="say('c')", before="", always=""):
        source = LOOP.format(answer=answer, before=before, always=always)
        return f"json:{sys.executable} -S {write(source, 'lines.py')}"

    return spec


def logged(capfd):
    """What is in the logs that have been named on standard error."""
    paths = re.findall(r"printed is in (\S+)", capfd.readouterr().err)
    return "".join(Path(path).read_text() for path in paths)


def test_it_is_shown_what_a_python_bot_is(lines, write):
    program = lines(
        "say('r' if view['max_raise'] else 'CALL\\r\\n')",
        before="say(json.dumps({'type': 'hello', 'observes': True, 'tables': 7}))",
        always="open('program.log', 'a').write(line)",
    )
    bot = write("""
        import json, msgspec
        tables = 7
        def log(kind, seen, **more):
            fields = {k: v for k, v in msgspec.structs.asdict(seen).items() if k != "game"}
            print(json.dumps({"type": kind, **fields, **more}), file=open("bot.log", "a"))
        def act(view):
            log("view", view, strength=view.strength())
            return "r" if view.max_raise else "c"
        def observe(result):
            log("result", result)
    """)
    first, second = (
        play_match(f"a={spec}", "random", game="holdem-nolimit", hands=40, seed=1, duplicate=False)
        for spec in (program, bot)
    )
    (hello, start, *given), expected = (
        [*map(json.loads, Path(name).read_text().splitlines())]
        for name in ("program.log", "bot.log")
    )
    assert first == second
    assert given == expected
    assert sum(line["type"] == "result" for line in given) == 40
    assert (hello["type"], start["game"]) == ("hello", "holdem-nolimit")
    assert start["rules"]["stacks"] == [20_000, 20_000]


def test_its_strategy_is_read_exactly_and_a_banner_is_only_pointed_out(lines, capfd):
    found = strategy_of(lines("say('{\"c\": 1}')", before="say('Bot 1.0')"), "kuhn")
    assert found.to_dict() == strategy_of("call", "kuhn").to_dict()
    assert "printed 'Bot 1.0' before any view" in logged(capfd)


@pytest.mark.parametrize(
    ("program", "told"),
    [
        ({"answer": "out.write('c\\n')"}, "did not flush its output"),
        ({"answer": "out.write('c'); out.flush()"}, "and no end of line"),
        ({"answer": "say('let me think'); say('c')"}, "given views, such as 'let me think'"),
        ({"answer": "say('maybe')"}, "answered 'maybe', which is neither an action"),
        ({"answer": "say('')"}, "printed no answer, or a blank line"),
        ({"answer": "sys.exit(7)"}, "ended with status 7"),
        ({"before": 'say(\'{"type": "hello", "tables": 0}\')'}, "mistake in its hello"),
    ],
)
def test_a_mistake_is_named(lines, capfd, program, told):
    problems = check_agent(lines(**program), "kuhn", timeout=2).problems
    assert problems
    assert told in "\n".join(problems) + logged(capfd)


def test_loading_is_not_timed_and_a_slow_first_answer_is_not_taken_for_a_missing_flush(lines):
    slow = "time.sleep(0.8 * (not os.path.exists('slept'))); open('slept', 'w'); say('c')"
    program = lines(slow, before="time.sleep(0.7 * (not os.path.exists('slept')))")
    match = play_match(program, "call", game="kuhn", hands=4, timeout=0.5)
    assert match.faults["lines"] == Faults(timeouts=1)


def test_one_that_never_flushes_forfeits_at_once_and_for_that_reason(lines):
    result = play_tournament([lines("out.write('c\\n')"), "call"], game="kuhn", hands=4, timeout=3)
    assert "did not flush its output" in result.forfeits["lines"]
    assert result.matches[0].faults["lines"] == Faults()


def test_a_fraction_of_a_chip_is_one_problem_however_it_is_given(lines):
    program = lines("say(json.dumps({'r300.5': 1} if view['hand'] % 2 else 'r400.25'))")
    (problem,) = check_agent(program, "leduc-nolimit").problems
    assert problem.endswith("which is not a whole number of chips. Round it.")


@pytest.mark.parametrize(
    "think", ["time.sleep(wait); say('c')", "threading.Timer(wait, say, 'c').start()"]
)
def test_an_answer_that_comes_just_as_flushing_is_doubted_is_no_fault(lines, think):
    program = lines(f"{think}; wait = 0", before="import threading; wait = 4.3")
    match = play_match(program, "call", game="kuhn", hands=2, tables=1, timeout=5)
    assert (match.status, match.faults["lines"]) == ("complete", Faults())
