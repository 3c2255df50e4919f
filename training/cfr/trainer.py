"""Training from start to finish: progress, the curve, a target, checkpoints and resuming."""

import math
import os
import time
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any, Unpack

from protocol.errors import InputError, check_whole, flag
from protocol.files import StrPath, user_path
from protocol.notebook import shows_progress
from protocol.rules.game import LEDUC, Game
from protocol.rules.game_file import load_game
from protocol.strategies.strategy import (
    Checkpoint,
    CurvePoint,
    Provenance,
    Size,
    Strategy,
    check_game,
)
from protocol.strategies.strategy_file import check_replaceable, load_strategy, save_strategy
from protocol.text import OnProgress, tell
from training.cfr.settings import TrainingKeywords, TrainingSettings, as_recorded
from training.cfr.solver import Solver, checksum

ITERATIONS = 100_000
INTERPRETED_ITERATIONS = 1_000  # a scikit-learn fit takes milliseconds, and our tree microseconds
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
    target: float | None = None,
    out: StrPath | None = None,
    resume: bool = False,
    on_progress: OnProgress | None = None,
    **options: Unpack[TrainingKeywords],
) -> Strategy:
    """Train a strategy with cfr, cfr+, dcfr, cs-cfr, rcfr, rcfr+ or lp.

    Training stops after `iterations`, or sooner if the exploitability falls to `target` mb/h.
    `out` receives a checkpoint every few seconds and on Ctrl-C, and then the result. With `resume`,
    the run in `out` is carried on if there is one, and options that are left out are taken from it.
    So is the game, which is otherwise Leduc unless given.
    `on_progress` is told the share of the work that is done, and a few words.

    The options are those of `croupier train`, described in docs/training.md: `seed`, `updates`,
    `sampling`, `abstraction`, and for RCFR `regressor` (a name, or any of scikit-learn's),
    `features` (a name, or a function of a `Choice`), `shared`, `indicators`, `bootstrap`, `fit`,
    `threshold`, `size` (from 0 to 1) and `max_leaves`.
    """
    game = None if game is None else load_game(game)
    settings = TrainingSettings.of(algorithm, **options)
    if iterations is not None:
        iterations = check_whole("iterations", iterations, least=1)
    if target is not None and not (isinstance(target, Real) and 0 < target < math.inf):
        raise InputError(f"--target is {target!r}. Give an exploitability above 0, in mb/h.")
    if out is not None:
        check_replaceable(out)
    elif resume:
        raise InputError("There is nothing to resume. Give the strategy file as `out`.")
    if algorithm == "lp":
        for name, value in (
            ("iterations", iterations),
            ("target", target),
            ("seed", settings.seed),
        ):
            if value is not None:
                tell(f"lp solves the whole game in one step, so {flag(name)} has no effect.")
        for name in [*sorted(settings.stated.keys() - {"seed"}), *["resume"] * resume]:
            raise InputError(
                f"lp solves the whole game in one step, and has no {flag(name)}. Drop it."
            )
        return _solve(game or LEDUC, out)
    if resume and out is not None and os.path.exists(user_path(out)):
        stored = load_strategy(out)
        check_game(stored.game, game or stored.game, out)
        solver, checkpoint = resumed(stored, settings)
        if iterations is None and target is None:
            iterations, target = checkpoint.iterations, checkpoint.target_mbh
        elif target is None and solver.measure().exploitability_mbh > (checkpoint.target_mbh or 0):
            target = checkpoint.target_mbh
        iterations = iterations or max(checkpoint.iterations, _usual_length(solver.settings))
    else:
        solver = Solver(game or LEDUC, settings)
        iterations = iterations or _usual_length(solver.settings)
    if iterations < solver.iterations:
        raise InputError(
            f"{out} has had {solver.iterations:,} iterations already. "
            "Ask for more with --iterations, or train without --resume."
        )
    return run(solver, iterations, target, out, on_progress)


def run(
    solver: Solver,
    iterations: int,
    target: float | None = None,
    out: StrPath | None = None,
    on_progress: OnProgress | None = None,
) -> Strategy:
    """Step a solver to its end, keeping `out` up to date."""
    latest, due = None, time.monotonic() + CHECKPOINT_SECONDS
    try:
        for point in _steps(solver, iterations, target):
            if out is not None:
                # Ctrl-C can land in the middle of an iteration, so what it saves is taken now.
                latest = solver.strategy(iterations, target)
                if (began := time.monotonic()) > due:
                    save_strategy(latest, out)
                    # However large the game or slow the disk, saving takes at most a tenth.
                    due = began + max(CHECKPOINT_SECONDS, 10 * (time.monotonic() - began))
            if on_progress:
                note = f"iteration {point.iteration:,}, {point.exploitability_mbh:.3f} mb/h"
                on_progress(point.iteration / iterations, note)
        latest = solver.strategy(iterations, target)
    finally:
        if out is not None and latest is not None:
            save_strategy(latest, out)
    return latest


def resumed(strategy: Strategy, given: TrainingSettings) -> tuple[Solver, Checkpoint]:
    """A solver where `strategy` left off. The options that are given must be the same."""
    made, history = strategy.provenance, strategy.history
    if made is None or history is None or history.checkpoint is None:
        raise InputError("The strategy file holds no checkpoint. Train without --resume.")
    if history.checkpoint.checksum != checksum(made, history.checkpoint):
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
    solver = Solver(strategy.game, TrainingSettings.of(**earlier | given.stated))
    solver.restore(made.iterations, history.checkpoint)
    solver.curve = [point for point in history.curve if _is_on_curve(point.iteration)]
    return solver, history.checkpoint


def _steps(solver: Solver, iterations: int, target: float | None) -> Iterator[CurvePoint]:
    """Run, pausing about ten times a second and at the end.

    The curve and the checks of a target fall on fixed iterations, whatever the machine's speed.
    """
    if target is not None and solver.iterations and solver.measure().exploitability_mbh <= target:
        return
    stride, paused_at = 1, time.monotonic()
    while solver.iterations < iterations:
        near = target and solver.curve and solver.curve[-1].exploitability_mbh <= 1.5 * target
        marks = _POINTS_A_DECADE * (_CHECKS_A_POINT if near else 1)
        mark, started = min(_next_mark(solver.iterations, marks), iterations), time.monotonic()
        steps = min(stride, mark - solver.iterations)
        solver.step(steps)
        now, point = time.monotonic(), solver.measure()
        stride = max(1, min(2 * stride, int(steps * _STEP_SECONDS / max(now - started, 1e-6))))
        if _is_on_curve(point.iteration):
            solver.curve.append(point)
        reached = target is not None and point.exploitability_mbh <= target
        if point.iteration == iterations or (reached and point.iteration == mark):
            yield point
            return
        if now - paused_at >= _STEP_SECONDS:
            yield point
            paused_at = time.monotonic()


def _next_mark(iteration: int, a_decade: int) -> int:
    """The next of the iterations that are evenly spaced on a logarithmic axis."""
    step = int(a_decade * math.log10(max(iteration, 1)))
    while (mark := round(10 ** (step / a_decade))) <= iteration:
        step += 1
    return int(mark)


def _is_on_curve(iteration: int) -> bool:
    return iteration == _next_mark(iteration - 1, _POINTS_A_DECADE)


def _usual_length(settings: TrainingSettings) -> int:
    return ITERATIONS if settings.regressor in (None, "tree") else INTERPRETED_ITERATIONS


def _solve(game: Game, out: StrPath | None) -> Strategy:
    from training.exact.linear_program import solve_exactly

    provenance = Provenance(algorithm="lp", size=Size(1.0, 1.0, 1.0))
    strategy = replace(solve_exactly(game), provenance=provenance)
    if out is not None:
        save_strategy(strategy, out)
    return strategy
