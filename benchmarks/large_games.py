"""RCFR beside card abstraction in games too large for a table: docs/large-games.md's figures.

    python benchmarks/large_games.py [flop] [limit] [bounds]

Each strategy is trained in a process of its own, for a budget of CPU time that includes its set-up.
It is kept in build/large-games, and is not trained again while it is there.
"""

import json
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import croupier

FOLDER = Path("build/large-games")
METHODS = {
    "RCFR+, perceptron": {"algorithm": "rcfr+"},
    "RCFR+, tree": {"algorithm": "rcfr+", "regressor": "tree"},
    "CFR+, buckets": {"algorithm": "cfr+"},
}
PERCEPTRON, TREE, BUCKETS = METHODS
SECONDS_BY_SIZE = {25_000: 120, 100_000: 900, 6_000: 30, 12_000: 60}
SECONDS_FOR_CELLS = 120  # for trees and buckets; buckets are past their best by then
DEEP_CFR = 98_948, 18.5  # Brown et al. (2019) publish 37, as a sum over the seats


class Run(NamedTuple):
    game: str
    method: str
    parameters: int
    seconds: int
    seed: int = 0

    @property
    def path(self) -> Path:
        kind = self.method.split()[-1]
        return FOLDER / f"{self.game}-{kind}-{self.parameters}-{self.seconds}s-{self.seed}.strategy"


def flop() -> None:
    """Exact exploitability against size, as a table and a plot."""
    curves = {method: [] for method in METHODS}
    for size, seconds in SECONDS_BY_SIZE.items():
        for method in METHODS:
            budget = seconds if method == PERCEPTRON else min(seconds, SECONDS_FOR_CELLS)
            found = trained(run := Run("flop-holdem", method, size, budget))
            # An abstraction can grow more exploitable as it is solved, so each run counts its best.
            curve = croupier.load_strategy(run.path).history.curve
            best = min(curve, key=lambda point: point.exploitability_mbh)
            print(f"  at best {best.exploitability_mbh:.1f}, after {best.iteration:,} iterations")
            curves[method].append((found["numbers"], best.exploitability_mbh))
    for seed in (1, 2):
        trained(Run("flop-holdem", PERCEPTRON, 25_000, 120, seed))
    _draw(curves, FOLDER / "large-games.png")


def limit() -> None:
    """Half an hour of each method, judged by matches and by local best response."""
    runs = [Run("holdem-limit", method, 200_000, 1800) for method in (PERCEPTRON, BUCKETS)]
    for run in runs:
        trained(run)
    ours, buckets = (run.path for run in runs)
    for rival in ("strength", buckets):
        match = croupier.play_match(ours, rival, hands=20_000, seed=1)
        print(f"RCFR+ against {rival}: {match.mbh:+.1f} ± {match.ci95:.1f}, {match.luck_corrected}")
    for agent in (ours, buckets, "strength"):
        _print_bound(agent, "holdem-limit", hands=6_000)


def bounds() -> None:
    """Local best response, beside the exact values that it must not exceed."""
    trained(run := Run("flop-holdem", PERCEPTRON, 25_000, 120))
    for agent in ("fold", "call", "raise", "random", "strength", run.path):
        strategy, began = croupier.strategy_of(agent, "flop-holdem"), time.process_time()
        mbh = croupier.exploitability(strategy)
        print(f"{agent}: exactly {mbh:.6f} mb/h, in {time.process_time() - began:.1f} s")
        _print_bound(agent, "flop-holdem", hands=2_000)
    for game in ("holdem-limit", "holdem-nolimit"):
        _print_bound("call", game, hands=4_000)
    for game, mbh, hands, seeds in (
        ("flop-holdem", 388.305477, 500, 40),
        ("holdem-limit", 1163.48, 1_000, 20),  # Johanson et al. (2011)
    ):
        call, held = croupier.strategy_of("call", game), 0
        for seed in range(1, seeds + 1):
            bound = croupier.local_best_response(call, hands=hands, seed=seed)
            held += abs(bound.mbh - mbh) <= bound.ci95
        print(f"call: {held} of {seeds} intervals hold the exact {mbh} in {game}")


def trained(run: Run) -> dict:
    """A run's figures, which are kept beside its strategy."""
    record = run.path.with_suffix(".json")
    if not record.exists():
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            pool.submit(_compile, run).result()
            record.write_text(json.dumps(pool.submit(_train, run).result()))
    found = json.loads(record.read_text())
    exact = "" if found["mbh"] is None else f"{found['mbh']:.1f} mb/h, "
    print(
        f"{run.game}, {run.method}, seed {run.seed}: {exact}{found['numbers']:,} numbers, "
        f"{found['iterations']:,} iterations, {found['cpu']:.0f} s, {found['memory']:.0f} MB, "
        f"a file of {found['file']:.2f} MB",
        flush=True,
    )
    return found


def _compile(run: Run) -> None:
    """Fill the caches of machine code and of hand strengths, which a machine does only once."""
    croupier.train(game="leduc", parameters=2_000, iterations=2, **METHODS[run.method])
    croupier.local_best_response(croupier.strategy_of("strength", run.game), hands=100)


def _train(run: Run) -> dict:
    from training.cfr import trainer
    from training.cfr.board_solver import BoardSolver
    from training.cfr.settings import Goal, TrainingSettings

    settings = TrainingSettings.of(**METHODS[run.method], parameters=run.parameters, seed=run.seed)
    solver = BoardSolver(croupier.load_game(run.game), settings)
    goal = Goal(seconds=run.seconds - time.process_time())
    strategy = trainer.run(solver, goal, run.path, clock=time.process_time)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "numbers": strategy.parameters,
        "iterations": solver.iterations,
        "cpu": time.process_time(),
        "mbh": solver.curve[-1].exploitability_mbh if solver.curve else None,
        "memory": peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        "file": run.path.stat().st_size / 1e6,
    }


def _print_bound(agent: str | Path, game: str, hands: int) -> None:
    bound = croupier.local_best_response(croupier.strategy_of(agent, game), hands=hands)
    print(f"{agent}: local best response wins {bound.mbh:.1f} ± {bound.ci95:.1f} in {game}")


def _draw(curves: dict[str, list[tuple[int, float]]], path: Path) -> None:
    from training.plots import COLOURS, blank_axes, save_figure

    axes = blank_axes("Numbers that the strategy holds")
    for (method, points), colour in zip(curves.items(), COLOURS, strict=False):
        axes.plot(*zip(*sorted(points), strict=True), "o-", color=colour, label=method)
    axes.plot(*DEEP_CFR, "k*", markersize=11, label="Deep CFR, as published")
    axes.set(xscale="log", title="Flop hold'em: 289 million sequences")
    axes.set_xticks(sizes := sorted(SECONDS_BY_SIZE), [f"{size:,}" for size in sizes])
    axes.set_yticks(marks := [8, 10, 15, 20, 30, 40, 60], map(str, marks))
    axes.minorticks_off()
    axes.legend(frameon=False)
    save_figure(axes, path)
    print(f"Wrote {path}.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (flop, limit, bounds)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(parts)}.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or parts:
        parts[name]()
