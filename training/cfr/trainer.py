"""Training from start to finish: progress, the curve, a target, checkpoints and resuming."""

import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real
from typing import Any, Unpack

from protocol.errors import InputError, check_whole, flag
from protocol.files import StrPath, user_path
from protocol.notebook import shows_progress
from protocol.rules.game import LEDUC, Game
from protocol.rules.game_file import load_game
from protocol.rules.size import can_walk, size_in_words
from protocol.strategies.strategy import (
    Checkpoint,
    Provenance,
    Size,
    Strategy,
    check_game,
)
from protocol.strategies.strategy_file import (
    AnyStrategy,
    check_replaceable,
    load_strategy,
    save_strategy,
)
from protocol.text import OnProgress, tell
from training.cfr.board_solver import BoardSolver
from training.cfr.settings import Goal, TrainingKeywords, TrainingSettings, as_recorded, checksum
from training.cfr.solver import Solver
from training.cfr.table_solver import TableSolver

CHECKPOINT_SECONDS = 2.0
_STEP_SECONDS = 0.1


@shows_progress
def train(
    algorithm: str,
    game: Game | StrPath | None = None,
    *,
    iterations: int | None = None,
    seconds: float | None = None,
    target: float | None = None,
    out: StrPath | None = None,
    resume: bool = False,
    on_progress: OnProgress | None = None,
    **options: Unpack[TrainingKeywords],
) -> AnyStrategy:
    """Train a strategy with cfr, cfr+, dcfr, cs-cfr, rcfr, rcfr+ or lp.

    Training stops after `iterations` or `seconds`, or sooner if the exploitability falls to
    `target` mb/h. `out` receives a checkpoint every few seconds and on Ctrl-C, and then the result.
    With `resume`, the run in `out` is carried on if there is one, and options that are left out are
    taken from it. So is the game, which is otherwise Leduc unless given.
    `on_progress` is told the share of the work that is done, and a few words.

    The options are those of `croupier train`, described in docs/training.md: `seed`, `updates`,
    `sampling`, `abstraction`, and for RCFR `regressor` (a name, or any of scikit-learn's),
    `features` (a name, or a function of a `Choice`), `shared`, `indicators`, `bootstrap`, `fit`,
    `threshold`, `size` (from 0 to 1) and `max_leaves`.

    In a game too large for a table, or given `parameters`, the result is a `ModelStrategy` that
    holds at most so many numbers. docs/large-games.md describes its `features` and `regressor`.
    """
    game = None if game is None else load_game(game)
    settings = TrainingSettings.of(algorithm, **options)
    if iterations is not None:
        iterations = check_whole("iterations", iterations, least=1)
    if target is not None and not (isinstance(target, Real) and 0 < target < math.inf):
        raise InputError(f"--target is {target!r}. Give an exploitability above 0, in mb/h.")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"--seconds is {seconds!r}. Give a time above 0.")
    if out is not None:
        check_replaceable(out)
    elif resume:
        raise InputError("There is nothing to resume. Give the strategy file as `out`.")
    goal = Goal(iterations, target, seconds)
    if algorithm == "lp":
        return _solve(game or LEDUC, settings, goal, out, resume)

    if resume and out is not None and os.path.exists(user_path(out)):
        own = settings.features if callable(settings.features) else None
        stored = load_strategy(out, features=own)
        check_game(stored.game, game or stored.game, out)
        solver, checkpoint = resumed(stored, settings)
        goal = _goal_on_resuming(solver, checkpoint, goal)
    else:
        solver = _solver(game or LEDUC, settings)
        if not seconds:
            goal = replace(goal, iterations=iterations or solver.usual_iterations)
    if goal.iterations and goal.iterations < solver.iterations:
        raise InputError(
            f"{out} has had {solver.iterations:,} iterations already. "
            "Ask for more with --iterations, or train without --resume."
        )
    solver.check(goal, saves=out is not None)
    return run(solver, goal, out, on_progress)


def run(
    solver: Solver,
    goal: Goal,
    out: StrPath | None = None,
    on_progress: OnProgress | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> AnyStrategy:
    """Step a solver to its goal, keeping `out` up to date."""
    latest, due = None, time.monotonic() + CHECKPOINT_SECONDS
    try:
        for _ in _steps(solver, goal, clock):
            if out is not None:
                # Ctrl-C can land in the middle of an iteration, so what it saves is taken now.
                latest = solver.strategy(goal)
                if (began := time.monotonic()) > due:
                    save_strategy(latest, out)
                    # However large the game or slow the disk, saving takes at most a tenth.
                    due = began + max(CHECKPOINT_SECONDS, 10 * (time.monotonic() - began))
            if on_progress:
                share = goal.share(solver.iterations, solver.seconds)
                on_progress(share, f"iteration {solver.iterations:,}{solver.standing()}")
        latest = solver.strategy(goal)
    finally:
        if out is not None and latest is not None:
            save_strategy(latest, out)
    return latest


def resumed(strategy: AnyStrategy, given: TrainingSettings) -> tuple[Solver, Checkpoint]:
    """A solver where `strategy` left off. The options that are given must be the same."""
    made, history = strategy.provenance, strategy.history
    if made is None or history is None or (checkpoint := history.checkpoint) is None:
        raise InputError("The strategy file holds no checkpoint. Train without --resume.")
    if checkpoint.checksum != checksum(made, checkpoint):
        raise InputError(
            "The checkpoint is damaged. Copy the file again, or train without --resume."
        )
    earlier: dict[str, Any] = {"algorithm": made.algorithm, "seed": made.seed, **made.settings}
    for name, value in {"algorithm": given.algorithm, **given.stated}.items():
        if (before := earlier.get(name)) != (now := as_recorded(value)):
            option = "the algorithm" if name == "algorithm" else flag(name)
            raise InputError(
                f"Cannot resume: {option} was {'not given' if before is None else before} and is "
                f"now {now}. Keep the earlier settings, or train without --resume."
            )
    for name in ("features", "regressor"):
        if str(earlier.get(name)).endswith(")") and name not in given.stated:
            raise InputError(f"Cannot resume without the {name} {earlier[name]}. Use train().")
    solver = _solver(strategy.game, TrainingSettings.of(**earlier | given.stated))
    solver.restore(strategy, made.iterations, checkpoint)
    return solver, checkpoint


def _solver(game: Game, settings: TrainingSettings) -> Solver:
    game.require_heads_up("Training")
    kind = BoardSolver if settings.by_boards(game) else TableSolver
    return kind(game, settings)


def _goal_on_resuming(solver: Solver, checkpoint: Checkpoint, given: Goal) -> Goal:
    """The earlier goal, unless another is given. A target holds until it is met."""
    seconds = checkpoint.seconds[1] if checkpoint.seconds else None
    earlier = Goal(checkpoint.iterations or None, checkpoint.target_mbh, seconds)
    if given == Goal():
        return earlier
    target = given.target_mbh
    if not target and earlier.target_mbh:
        solver.take_stock()
        target = None if solver.has_reached(earlier.target_mbh) else earlier.target_mbh
    if given.iterations or given.seconds:
        return replace(given, target_mbh=target)
    return Goal(max(checkpoint.iterations, solver.iterations, solver.usual_iterations), target)


def _steps(solver: Solver, goal: Goal, clock: Callable[[], float]) -> Iterator[None]:
    """Run, pausing about ten times a second and at the end."""
    solver.compile(goal)
    pace = goal  # less the time that the last measurement will take
    stride = 1
    began = clock() - solver.seconds
    paused_at = time.monotonic()
    while pace.share(solver.iterations, solver.seconds) < 1:
        if solver.has_reached(goal.target_mbh):
            break
        mark = solver.next_mark(goal)
        stop = min(solver.iterations + stride, mark, goal.iterations or mark)
        stride = min(2 * stride, _timed_step(solver, stop - solver.iterations, pace))
        if solver.iterations == mark:
            started = clock()
            solver.take_stock()
            pace = goal.leaving(clock() - started)
        solver.seconds = clock() - began
        if time.monotonic() - paused_at >= _STEP_SECONDS:
            yield
            paused_at = time.monotonic()
    solver.take_stock()
    if pace.share(0, solver.seconds) == 1:
        solver.seconds = max(solver.seconds, goal.seconds or 0)
    yield


def _timed_step(solver: Solver, iterations: int, pace: Goal) -> int:
    """Returns how many iterations would fill the time between two pauses."""
    started = time.monotonic()
    solver.step(iterations, pace)
    seconds = max(time.monotonic() - started, 1e-6)
    return max(1, int(iterations * _STEP_SECONDS / seconds))


def _solve(
    game: Game, settings: TrainingSettings, goal: Goal, out: StrPath | None, resume: bool
) -> Strategy:
    from training.exact.linear_program import solve_exactly

    game.require_heads_up("Training")
    if not game.small:
        raise InputError(
            f"lp needs a table as long as the game, and {game.name} has {size_in_words(game)}. "
            + (
                "Use rcfr+."
                if can_walk(game) or game.no_limit
                else "No method here trains it: write a bot."
            )
        )
    idle = {"iterations": goal.iterations, "seconds": goal.seconds, "target": goal.target_mbh}
    for name, value in (idle | {"seed": settings.seed}).items():
        if value is not None:
            tell(f"lp solves the whole game in one step, so {flag(name)} has no effect.")
    for name in [*sorted(settings.stated.keys() - {"seed"}), *["resume"] * resume]:
        raise InputError(f"lp solves the whole game in one step, and has no {flag(name)}. Drop it.")
    provenance = Provenance(algorithm="lp", size=Size(1.0, 1.0, 1.0))
    strategy = replace(solve_exactly(game), provenance=provenance)
    if out is not None:
        save_strategy(strategy, out)
    return strategy
