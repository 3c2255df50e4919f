"""Hands a second between real processes, beside OpenSpiel in one process, as ratios from one run.

Our time is a whole call by the wall clock: starting the agents, checking every answer, the
statistics, recording every hand and writing the report. Each of our runs lies between two of the
peer's, whose mean it is compared with.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import brokers
import pyspiel

import dealer
import training
from protocol import save_strategy

ROUNDS = 5
PLAIN_BOT = """
import random

def act(view):
    return random.choice(view.legal)
"""


def evaluate_bots(hands: int = 300_000) -> float:
    game = pyspiel.load_game("leduc_poker")
    bots = [pyspiel.make_uniform_random_bot(seat, seat) for seat in (0, 1)]
    began = time.perf_counter()
    for seed in range(hands):
        pyspiel.evaluate_bots(game.new_initial_state(), bots, seed)
    return hands / (time.perf_counter() - began)


def stepped_from_python(hands: int = 60_000) -> float:
    def act(information_state: str, legal: list[int]) -> int:
        return random.choice(legal)

    game = pyspiel.load_game("leduc_poker")
    began = time.perf_counter()
    for _ in range(hands):
        state = game.new_initial_state()
        while not state.is_terminal():
            if state.is_chance_node():
                state.apply_action(random.choice(state.legal_actions()))
            else:
                state.apply_action(act(state.information_state_string(), state.legal_actions()))
        state.returns()
    return hands / (time.perf_counter() - began)


def over_pipes(agent: Path | str, hands: int, game: str = "leduc") -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        match = dealer.play_match(f"a={agent}", f"b={agent}", game=game, hands=hands, out=out)
        return match.hands / (time.perf_counter() - began)


def apart(python: str, agent: Path | str, hands: int, game: str) -> float:
    """The same in a new process, whose Python may have another Croupier."""
    with tempfile.TemporaryDirectory() as out:
        terms = {"game": game, "hands": hands, "out": out}
        call = f"dealer.play_match({f'a={agent}'!r}, {f'b={agent}'!r}, **{terms!r})"
        began = time.perf_counter()
        subprocess.run([python, "-P", "-c", f"import dealer; {call}"], check=True)
        return hands / (time.perf_counter() - began)


def compare(work: str, ours: Callable[[], float], beside: str, peer: Callable[[], float]) -> None:
    theirs, rates = [peer()], []
    for _ in range(ROUNDS):
        rates.append(ours())
        theirs.append(peer())
    ratios = [2 * rate / (theirs[run] + theirs[run + 1]) for run, rate in enumerate(rates)]
    print(
        f"{work}: {median(ratios):.3g}× {beside} ({min(ratios):.3g} to {max(ratios):.3g}); "
        f"{median(rates):,.0f} and {median(theirs):,.0f} hands a second",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        strategy, bot = Path(folder, "solved.strategy"), Path(folder, "bot.py")
        save_strategy(training.train("lp"), strategy)
        bot.write_text(PLAIN_BOT)
        over_pipes(strategy, 1000)  # compile, or load the compiled code
        compare(
            "Strategy files, pipes",
            partial(over_pipes, strategy, 30_000_000),
            "OpenSpiel",
            evaluate_bots,
        )
        for broker in brokers.BROKERS:
            through = partial(brokers.hands_per_second, broker, 10_000_000)
            compare(f"Strategy files, {broker} broker", through, "OpenSpiel", evaluate_bots)
        compare(
            "Python bots, pipes",
            partial(over_pipes, bot, 2_000_000),
            "OpenSpiel from Python",
            stepped_from_python,
        )
        if earlier := os.environ.get("RELEASED_PYTHON"):
            beside_the_release(earlier, bot)


def beside_the_release(python: str, bot: Path) -> None:
    for agent, hands, game in (
        ("random", 20_000_000, "leduc"),
        (bot, 1_000_000, "leduc"),
        ("random", 4_000_000, "holdem-limit"),
        ("random", 4_000_000, "holdem-nolimit"),
    ):
        for each in (sys.executable, python):
            apart(each, agent, 1000, game)  # compile
        now, then = (partial(apart, each, agent, hands, game) for each in (sys.executable, python))
        compare(f"{Path(agent).name}, {game}, whole process", now, "the release", then)


if __name__ == "__main__":
    main()
