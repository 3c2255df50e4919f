"""RCFR beside card abstraction in games too large for a table: docs/large-games.md's figures.

    python benchmarks/large_games.py [flop] [curve] [limit] [--keep DIR] [--limit-minutes M]

Each strategy is trained in a process of its own, for a budget of CPU time that includes its set-up.
With --keep, the strategies that are in DIR already are not trained again.
"""

import json
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

METHODS = {
    "RCFR+, perceptron": {"algorithm": "rcfr+"},
    "RCFR+, tree": {"algorithm": "rcfr+", "regressor": "tree"},
    "CFR+, buckets": {"algorithm": "cfr+"},
}
PERCEPTRON, TREE, BUCKETS = METHODS


class Run(NamedTuple):
    game: str
    method: str
    parameters: int
    seconds: float
    seed: int = 0

    def path(self, folder: Path) -> Path:
        name = [
            self.game,
            self.method.split()[-1],
            self.parameters,
            f"{self.seconds:g}s",
            self.seed,
        ]
        return folder / f"{'-'.join(map(str, name))}.strategy"


def _train(run: Run, path: Path) -> dict:
    from protocol import load_game
    from training.cfr import trainer
    from training.cfr.board_solver import BoardSolver
    from training.cfr.settings import Goal, TrainingSettings

    settings = TrainingSettings.of(**METHODS[run.method], parameters=run.parameters, seed=run.seed)
    solver = BoardSolver(load_game(run.game), settings)
    goal = Goal(seconds=run.seconds - time.process_time())
    strategy = trainer.run(solver, goal, path, clock=time.process_time)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "numbers": strategy.parameters,
        "iterations": solver.iterations,
        "cpu": time.process_time(),
        "mbh": solver.curve[-1].exploitability_mbh if solver.curve else None,
        "memory": peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        "file": path.stat().st_size / 1e6,
    }


def trained(run: Run, folder: Path) -> dict:
    """A run's figures, which are kept beside its strategy."""
    record = run.path(folder).with_suffix(".json")
    if not record.exists():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            record.write_text(json.dumps(pool.submit(_train, run, run.path(folder)).result()))
    return json.loads(record.read_text())
