"""The nine strategies of Waugh, Morrill, Bagnell and Bowling (2015), trained side by side."""

import os
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from pathlib import Path

from protocol.errors import InputError, check_whole
from protocol.files import StrPath, check_writable, user_path
from protocol.notebook import shows_progress
from protocol.rules.game import LEDUC
from protocol.strategies.strategy import Strategy
from protocol.strategies.strategy_file import as_table, load_strategy, save_strategy
from protocol.text import OnProgress
from training.cfr.settings import Goal, TrainingKeywords, TrainingSettings
from training.cfr.table_solver import ITERATIONS, TableSolver
from training.cfr.trainer import resumed, run

RECIPES: dict[str, tuple[str, TrainingKeywords]] = {  # in the order of the paper's Table 1
    "RCFR-22": ("rcfr", {"threshold": 5e-4}),
    "JQK": ("cs-cfr", {"abstraction": "JQK"}),
    "RCFR-47": ("rcfr", {"threshold": 6e-5}),
    "J.QK": ("cs-cfr", {"abstraction": "J.QK"}),
    "JQ.K": ("cs-cfr", {"abstraction": "JQ.K"}),
    "RCFR-66": ("rcfr", {"threshold": 1.5e-6}),
    "J.Q.K": ("cs-cfr", {"abstraction": "J.Q.K"}),
    "RCFR-96": ("rcfr", {"threshold": 0.0}),
    "FULL": ("cfr", {}),
}
_JOB = 20_000  # iterations: about a second of RCFR, which is all that Ctrl-C waits for or loses


@shows_progress
def train_paper_strategies(
    directory: StrPath,
    *,
    iterations: int = ITERATIONS,
    seed: int = 0,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, Path]:
    """Train the paper's nine strategies into `directory`, and return their files by name.

    Work that is already there is carried on. The jobs run on this machine's cores, or on any
    `executor`, such as a Dask client's, whose workers need not see `directory`.
    """
    iterations = check_whole("iterations", iterations, least=1)
    paths = {name: user_path(directory) / f"{name}.strategy" for name in RECIPES}
    settings = {
        name: TrainingSettings.of(algorithm, **options | {"seed": seed}).with_defaults()
        for name, (algorithm, options) in RECIPES.items()
    }
    latest = {name: _earlier(paths[name], settings[name], iterations) for name in RECIPES}

    # The compiled loop releases the GIL, so threads use every core and compile it only once.
    with nullcontext(executor) if executor else ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs: dict[Future[Strategy], str] = {}
        try:
            while unfinished := [name for name in RECIPES if _done(latest[name]) < iterations]:
                for name in unfinished:
                    if name not in jobs.values():
                        until = min(_done(latest[name]) + _JOB, iterations)
                        jobs[pool.submit(_carry_on, settings[name], latest[name], until)] = name
                if on_progress:
                    share = sum(map(_done, latest.values())) / (iterations * len(RECIPES))
                    on_progress(share, f"{len(RECIPES) - len(unfinished)} of 9 strategies done")
                for job in wait(jobs, return_when=FIRST_COMPLETED).done:
                    name = jobs.pop(job)
                    latest[name] = job.result()
                    save_strategy(job.result(), paths[name])
        finally:
            for job in jobs:
                job.cancel()
    return paths


def _carry_on(settings: TrainingSettings, earlier: Strategy | None, until: int) -> Strategy:
    solver = resumed(earlier, settings)[0] if earlier else TableSolver(LEDUC, settings)
    return as_table(run(solver, Goal(until)), "The paper")


def _done(strategy: Strategy | None) -> int:
    return strategy.provenance.iterations if strategy and strategy.provenance else 0


def _earlier(path: Path, settings: TrainingSettings, iterations: int) -> Strategy | None:
    """The work on a strategy so far. Other work is never overwritten."""
    check_writable(path)
    if not path.exists():
        return None
    strategy = as_table(load_strategy(path, LEDUC), "The paper")
    made, wanted = strategy.provenance, (settings.algorithm, settings.recorded())
    if made is None or (made.algorithm, made.settings) != wanted:
        fault = "other settings than the paper's"
    elif made.seed != settings.seed:
        fault = f"--seed {made.seed}, not {settings.seed}"
    elif made.iterations > iterations:
        fault = f"--iterations {made.iterations}, which is more than {iterations}"
    else:
        return strategy
    raise InputError(f"{path} was trained with {fault}. Delete it, or choose another directory.")
