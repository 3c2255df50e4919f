"""The solver's speed beside OpenSpiel's, LiteEFG's and scikit-learn's, as ratios from one run.

Each figure is CPU time in this thread, after compiling. A peer is timed over just the iterations
that it needs, found beforehand, while our time includes setting up and watching for the target.
"""

import contextlib
import importlib.util
import io
import os
import tempfile
import time
from collections.abc import Callable
from statistics import median
from unittest import mock

import numpy as np
import pyspiel
from sklearn.tree import DecisionTreeRegressor

import training
from protocol import LEDUC
from training.estimators.features import features_of

TARGET_MBH = 0.1
THRESHOLD = 1.5e-6
ROUNDS = 5
RCFR_ITERATIONS = 100_000

Peer = Callable[[], tuple[Callable[[], object], Callable[[], float]]]
"""Makes a fresh solver, and returns its step and its exploitability in mb/h."""


def seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def _leduc_by_rank() -> pyspiel.Game:
    return pyspiel.load_game("leduc_poker", {"suit_isomorphism": True})


def openspiel():
    game = _leduc_by_rank()
    solver = pyspiel.CFRPlusSolver(game)
    return (
        solver.evaluate_and_update_policy,
        lambda: 1000 * pyspiel.exploitability(game, solver.average_policy()),
    )


def liteefg():
    import LiteEFG

    # It keeps a copy of the game in the home directory, and prints banners.
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HOME=home),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        game = LiteEFG.OpenSpielEnv(_leduc_by_rank())
        graph = LiteEFG.baselines.CFRplus.graph()
    game.set_graph(graph)

    def step() -> None:
        graph.update_graph(game)
        game.update_strategy(graph.strategy)

    return step, lambda: 500 * sum(game.exploitability(graph.strategy, "linear-avg-iterate"))


def time_to_target(peer: Peer) -> Callable[[], float]:
    step, exploitability = peer()
    needed = 0
    while needed == 0 or exploitability() > TARGET_MBH:
        for _ in range(20):
            step()
        needed += 20

    def measure() -> float:
        step, _ = peer()
        return seconds(lambda: [step() for _ in range(needed)])

    return measure


def our_time_to_target(algorithm: str) -> Callable[[], float]:
    return lambda: median(
        seconds(lambda: training.train(algorithm, target=TARGET_MBH)) for _ in range(9)
    )


def our_iteration() -> float:
    """The mean over a whole run, in which the early iterations are the dearest."""
    run = seconds(lambda: training.train("rcfr", threshold=THRESHOLD, iterations=RCFR_ITERATIONS))
    return run / RCFR_ITERATIONS


def scikit_learn_refit() -> Callable[[], float]:
    """Fitting and predicting both seats' trees on real regrets, with none of the rest of RCFR."""
    iterations = RCFR_ITERATIONS // 2
    halfway = training.train("rcfr", threshold=THRESHOLD, iterations=iterations)
    targets = np.frombuffer(halfway.history.checkpoint.arrays["regrets"])[:-1] / iterations
    features = features_of(LEDUC, "paper").values.astype(np.float32)
    seats = list(zip(np.split(features, 2), np.split(targets, 2), strict=True))

    def refit() -> None:
        for rows, regrets in seats:
            tree = DecisionTreeRegressor(min_impurity_decrease=THRESHOLD / len(rows))
            tree.fit(rows, regrets).predict(rows)

    return lambda: seconds(lambda: [refit() for _ in range(200)]) / 200


def compare(work: str, peer: Callable[[], float], *ours: tuple[str, Callable[[], float]]) -> None:
    rounds = [(peer(), *(measure() for _, measure in ours)) for _ in range(ROUNDS)]
    print(f"{work}: {1000 * median(each[0] for each in rounds):,.2f} ms")
    for column, (name, _) in enumerate(ours, start=1):
        ratios = [each[0] / each[column] for each in rounds]
        print(
            f"  {name:6} {1000 * median(each[column] for each in rounds):7.3f} ms  "
            f"{median(ratios):5.0f}× ({min(ratios):.0f} to {max(ratios):.0f})",
            flush=True,
        )


def main() -> None:
    ours = [(algorithm, our_time_to_target(algorithm)) for algorithm in ("dcfr", "cfr+")]
    compare("Leduc to 0.1 mb/h, OpenSpiel's C++ CFR+", time_to_target(openspiel), *ours)
    if importlib.util.find_spec("LiteEFG"):
        compare("Leduc to 0.1 mb/h, LiteEFG's CFR+", time_to_target(liteefg), *ours)
    else:
        print("LiteEFG is not installed, so it is left out.")
    compare("Refitting scikit-learn's trees", scikit_learn_refit(), ("rcfr", our_iteration))


if __name__ == "__main__":
    main()
