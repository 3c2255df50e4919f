"""Training from start to finish: progress, the curve, a target, checkpoints and resuming."""

import math
import os
import sys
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
    encode_strategy,
    load_strategy,
    save_strategy,
)
from protocol.text import OnProgress, tell
from training.cfr.board_solver import BoardSolver
from training.cfr.settings import Goal, TrainingKeywords, TrainingSettings, as_recorded, checksum
from training.cfr.solver import Solver

AnySolver = Solver | BoardSolver

ITERATIONS = 100_000
INTERPRETED_ITERATIONS = 1_000  # a scikit-learn fit takes milliseconds, and our tree microseconds
BOARD_ITERATIONS = 20_000
CHECKPOINT_SECONDS = 2.0
_STEP_SECONDS = 0.1
_POINTS_A_DECADE = 20
_CHECKS_A_POINT = 4  # of a target that is near: one each time the iterations grow by 3%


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
            goal = replace(goal, iterations=iterations or _usual_length(solver))
    if goal.iterations and goal.iterations < solver.iterations:
        raise InputError(
            f"{out} has had {solver.iterations:,} iterations already. "
            "Ask for more with --iterations, or train without --resume."
        )
    if isinstance(solver, BoardSolver):
        if goal.target_mbh and not solver.boards_to_measure:
            raise InputError(
                f"--target needs the exact exploitability, and {solver.game.name} has "
                f"{size_in_words(solver.game)}, too many for that. Use --seconds or --iterations."
            )
        if out is not None:
            encode_strategy(solver.strategy(goal))  # to refuse now a model that no file can hold
    return run(solver, goal, out, on_progress)


def run(
    solver: AnySolver,
    goal: Goal,
    out: StrPath | None = None,
    on_progress: OnProgress | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> AnyStrategy:
    """Step a solver to its goal, keeping `out` up to date."""
    latest, due = None, time.monotonic() + CHECKPOINT_SECONDS
    try:
        if isinstance(solver, Solver):
            steps = _steps(solver, goal, clock)
        else:
            steps = _board_steps(solver, goal, clock)
        for note in steps:
            if out is not None:
                # Ctrl-C can land in the middle of an iteration, so what it saves is taken now.
                latest = solver.strategy(goal)
                if (began := time.monotonic()) > due:
                    save_strategy(latest, out)
                    # However large the game or slow the disk, saving takes at most a tenth.
                    due = began + max(CHECKPOINT_SECONDS, 10 * (time.monotonic() - began))
            if on_progress:
                share = goal.share(solver.iterations, solver.seconds)
                on_progress(share, f"iteration {solver.iterations:,}{note}")
        latest = solver.strategy(goal)
    finally:
        if out is not None and latest is not None:
            save_strategy(latest, out)
    return latest


def resumed(strategy: AnyStrategy, given: TrainingSettings) -> tuple[AnySolver, Checkpoint]:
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
    if isinstance(solver, Solver):
        solver.restore(made.iterations, checkpoint)
        solver.curve = [point for point in history.curve if _is_on_curve(point.iteration)]
    elif isinstance(strategy, Strategy):
        raise InputError("The strategy file holds a table and no model. Train without --resume.")
    else:
        solver.restore(made.iterations, checkpoint, strategy)
        solver.curve = list(history.curve)
    solver.seconds = checkpoint.seconds[0] if checkpoint.seconds else 0.0
    return solver, checkpoint


def _solver(game: Game, settings: TrainingSettings) -> AnySolver:
    game.require_heads_up("Training")
    if not settings.by_boards(game):
        return Solver(game, settings)
    if not can_walk(game):
        raise InputError(
            f"{game.name} has {size_in_words(game)}. Training needs a two-player limit game with "
            "one or two hole cards and up to 100,000 betting sequences, such as holdem-limit. "
            "For this game, write a bot and judge it with `croupier evaluate`."
        )
    return BoardSolver(game, settings)


def _goal_on_resuming(solver: AnySolver, checkpoint: Checkpoint, given: Goal) -> Goal:
    """The earlier goal, unless another is given. A target holds until it is met."""
    seconds = checkpoint.seconds[1] if checkpoint.seconds else None
    earlier = Goal(checkpoint.iterations or None, checkpoint.target_mbh, seconds)
    if given == Goal():
        return earlier
    target = given.target_mbh
    if (
        not target
        and earlier.target_mbh
        and solver.measure().exploitability_mbh > earlier.target_mbh
    ):
        target = earlier.target_mbh
    if given.iterations or given.seconds:
        return replace(given, target_mbh=target)
    return Goal(max(checkpoint.iterations, solver.iterations, _usual_length(solver)), target)


def _steps(solver: Solver, goal: Goal, clock: Callable[[], float]) -> Iterator[str]:
    """Run, pausing about ten times a second and at the end, with a few words on where it stands.

    The curve and the checks of a target fall on fixed iterations, whatever the machine's speed.
    """
    target, end = goal.target_mbh, goal.iterations or sys.maxsize
    if target is not None and solver.iterations and solver.measure().exploitability_mbh <= target:
        return
    solver.step(0)  # to compile before the clock starts
    solver.measure()
    stride, paused_at, began = 1, time.monotonic(), clock() - solver.seconds
    while goal.share(solver.iterations, solver.seconds) < 1:
        near = target and solver.curve and solver.curve[-1].exploitability_mbh <= 1.5 * target
        marks = _POINTS_A_DECADE * (_CHECKS_A_POINT if near else 1)
        mark, started = min(_next_mark(solver.iterations, marks), end), time.monotonic()
        steps = min(stride, mark - solver.iterations)
        solver.step(steps)
        now, point = time.monotonic(), solver.measure()
        solver.seconds, note = clock() - began, f", {point.exploitability_mbh:.3f} mb/h"
        stride = max(1, min(2 * stride, int(steps * _STEP_SECONDS / max(now - started, 1e-6))))
        if _is_on_curve(point.iteration):
            solver.curve.append(point)
        reached = target is not None and point.exploitability_mbh <= target
        if goal.share(point.iteration, solver.seconds) == 1 or (
            reached and point.iteration == mark
        ):
            yield note
            return
        if now - paused_at >= _STEP_SECONDS:
            yield note
            paused_at = time.monotonic()


def _board_steps(solver: BoardSolver, goal: Goal, clock: Callable[[], float]) -> Iterator[str]:
    """The same, where a point of the curve costs seconds. So there are few, and one at the end."""
    boards, a_decade = solver.boards_to_measure, 10 if goal.target_mbh else 2
    pace, note, measuring = goal, "", 0.0

    def measure() -> str:
        nonlocal measuring
        started = clock()
        solver.curve.append(solver.measure())
        measuring = clock() - started
        return f", {solver.curve[-1].exploitability_mbh:.1f} mb/h at {solver.iterations:,}"

    def is_measured() -> bool:
        return bool(solver.curve) and solver.curve[-1].iteration == solver.iterations

    def is_over() -> bool:
        met = is_measured() and solver.curve[-1].exploitability_mbh <= (goal.target_mbh or -1)
        return met or pace.share(solver.iterations, solver.seconds) == 1

    if not solver.iterations:
        solver.step(1, goal)  # to compile before the clock starts
    stride, began = 1, clock() - solver.seconds
    while not is_over():
        mark = _next_mark(max(solver.iterations, boards or 0), a_decade)
        steps = min(stride, min(mark, goal.iterations or mark) - solver.iterations)
        started = time.monotonic()
        solver.step(steps, pace)
        stride = max(1, min(2 * stride, int(steps * _STEP_SECONDS / (time.monotonic() - started))))
        if boards and solver.iterations == mark:
            yield note
            note = measure()
            if goal.seconds:  # the last point is measured within the time too
                pace = replace(goal, seconds=max(goal.seconds - measuring, goal.seconds / 2))
        solver.seconds = clock() - began
        yield note
    if boards and not is_measured():
        note = measure()
    if pace.share(0, solver.seconds) == 1:
        solver.seconds = max(solver.seconds, goal.seconds or 0)
    yield note


def _next_mark(iteration: int, a_decade: int) -> int:
    """The next of the iterations that are evenly spaced on a logarithmic axis."""
    step = int(a_decade * math.log10(max(iteration, 1)))
    while (mark := round(10 ** (step / a_decade))) <= iteration:
        step += 1
    return int(mark)


def _is_on_curve(iteration: int) -> bool:
    return iteration == _next_mark(iteration - 1, _POINTS_A_DECADE)


def _usual_length(solver: AnySolver) -> int:
    if isinstance(solver, BoardSolver):
        return BOARD_ITERATIONS
    return ITERATIONS if solver.settings.regressor in (None, "tree") else INTERPRETED_ITERATIONS


def _solve(
    game: Game, settings: TrainingSettings, goal: Goal, out: StrPath | None, resume: bool
) -> Strategy:
    from training.exact.linear_program import solve_exactly

    game.require_heads_up("Training")
    if not game.small:
        raise InputError(
            f"lp needs a table as long as the game, and {game.name} has {size_in_words(game)}. "
            + ("Use rcfr+." if can_walk(game) else "No method here trains it: write a bot.")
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
