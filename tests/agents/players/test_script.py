"""A file that runs as a script runs as a bot, and forgets everything between matches."""

import subprocess
import sys
from pathlib import Path

import pytest

from agents import check_agent, strategy_of
from dealer import play_tournament
from protocol import KUHN, InputError

CALLS = "\ndef act(view): return 'c'\n"
WORKERS = """
import multiprocessing
def twice(word): return 2 * word
answers = []
def act(view):
    if not answers:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            answers.append(pool.apply(twice, ["c"])[0])
    return answers[0]
"""


@pytest.fixture
def play_twice(workdir):
    """Plays a bot in two matches, which must be without fault. Gives what it printed."""

    def play(spec):
        notes = []
        result = play_tournament(
            [f"bot={spec}", "call", "fold"],
            gauntlet="bot",
            hands=4,
            game=KUHN,
            out="run",
            on_note=notes.append,
        )
        assert [note for note in notes if not note.startswith("What the agents printed")] == []
        assert [match.status for match in result.matches] == ["complete"] * 2
        return Path("run/logs/bot.log").read_text().splitlines()

    return play


def test_a_bot_may_change_directory_parse_arguments_and_close_its_output(write, play_twice):
    source = """
import argparse, os, sys
parser = argparse.ArgumentParser()
parser.add_argument("--depth", default=3)
print(parser.prog, parser.parse_args().depth)
os.chdir("ann")
sys.stdout.close(), sys.stderr.close()
"""
    assert play_twice(write(source + CALLS, "ann/Main.PY")) == ["Main.PY 3"] * 2


@pytest.mark.parametrize("name", ["bot.py", "depth=0.5.py"])
def test_a_bot_may_hand_its_own_functions_to_new_processes(name, write):
    assert check_agent(write(WORKERS, name), KUHN).problems == ()


def test_a_bot_may_load_what_it_pickled_as_a_script(write):
    bot = write("""
        import pickle, pathlib
        class Policy:
            action = "c"
        saved = pathlib.Path("policy.pickle")
        def act(view): return pickle.loads(saved.read_bytes()).action
        if __name__ == "__main__":
            saved.write_bytes(pickle.dumps(Policy()))
    """)
    subprocess.run([sys.executable, bot], check=True)
    assert check_agent(bot, KUHN).problems == ()


def test_a_neighbour_may_import_the_bot_that_imports_it(write):
    write("from bot import ACTION", "helper.py")
    bot = write("import helper\nACTION = 'c'\ndef act(view): return helper.ACTION")
    assert check_agent(bot, KUHN).problems == ()


@pytest.mark.parametrize("reading", ["open('odds.txt')", "__import__('numpy').loadtxt('odds.txt')"])
def test_a_missing_file_that_is_beside_the_bot_is_pointed_out(reading, write):
    bot = write(f"def act(view): {reading}", "ann/bot.py")
    assert "beside" not in check_agent(bot, KUHN).problems[0]
    write("1", "ann/odds.txt")
    assert "Path(__file__).parent / 'odds.txt'" in check_agent(bot, KUHN).problems[0]


def test_a_bots_own_modules_forget_each_match_and_libraries_stay_loaded(write, play_twice):
    for name in ("ann/near.py", "ann/notes/inner.py", "far/away.py"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        write("hands = []", name)
    source = """
import sys
print("wave" in sys.modules, end=" ")
sys.path.append("far")
import away, multiprocessing, near, notes.inner, wave
multiprocessing.set_start_method("spawn")
memories = near.hands, notes.inner.hands, away.hands
print(*map(len, memories))
def observe(result):
    for memory in memories: memory.append(result)
"""
    assert play_twice(write(source + CALLS, "ann/bot.py")) == ["False 0 0 0", "True 0 0 0"]


def test_a_bot_that_can_be_loaded_only_once_in_a_process_gets_a_new_one(write, play_twice):
    source = "import sys\nassert not hasattr(sys, 'set_up')\nsys.set_up = True\nprint('loaded')"
    assert play_twice(write(source + CALLS)) == ["loaded"] * 2


def test_a_huge_file_is_refused_by_its_size(workdir):
    with (workdir / "bot.py").open("wb") as file:
        file.truncate(257 << 20)
    with pytest.raises(InputError, match="larger than 256 MB, the limit for a bot's Python file"):
        strategy_of("bot.py")
