"""A run of `board_loop`: put together from settings, stepped, measured, saved and restored."""

from dataclasses import replace
from typing import cast

import numpy as np
from threadpoolctl import ThreadpoolController

from protocol.arrays import FloatArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.size import boards_by_round, size_in_words
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.models.round_models import StoredModel
from protocol.strategies.strategy import CurvePoint, Gain, History
from protocol.strategies.strategy_file import AnyStrategy, encode_strategy
from training.cfr.board_loop import BoardIteration, Diverged
from training.cfr.forms.limit import LimitForm
from training.cfr.forms.no_limit import NoLimitForm
from training.cfr.lead import lead_mbh
from training.cfr.settings import Goal, TrainingSettings
from training.cfr.solver import Solver, mark_after
from training.estimators.round_estimator import ResumableEstimator
from training.exact.board_response import BoardResponse, has_exact_response

_FIRST_GAIN = 999  # the iterations that pass before a strategy is kept to be played against
_BOARDS_FOR_A_GAIN = 30, 3_000  # the fewest and the most; else one for every 40 iterations


class BoardSolver(Solver):
    """Trains a model for each round. It holds nothing as long as the game.

    Its curve is the exact exploitability, where that can be had. Elsewhere each measurement is a
    `Gain` on the one before.
    """

    _stored_as = "<f4"

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        if settings.algorithm != "rcfr+" or settings.regressor == "tree":
            import sklearn.tree  # noqa: F401  (first, so that its threads are limited too)
        # On matrices this small, more threads only wait for each other, and change the rounding.
        self._threads = ThreadpoolController()
        with self._threads.limit(limits=1):
            self._form = (NoLimitForm if game.no_limit else LimitForm)(game, settings)
        super().__init__(game, self._form.settings)
        self._feature_digest = self._form.feature_digest
        self._is_exact = has_exact_response(game)
        self._gains: list[Gain] = []
        self._earlier: tuple[int, ModelStrategy] | None = None  # an iteration, and its strategy

    @property
    def usual_iterations(self) -> int:
        return self._form.usual_iterations

    def check(self, goal: Goal, *, saves: bool) -> None:
        if goal.target_mbh and not self._is_exact:
            raise InputError(
                f"--target needs the exact exploitability, and {self.game.name} has "
                f"{size_in_words(self.game)}, too many for that. Use --seconds or --iterations."
            )
        if saves:
            encode_strategy(self.strategy(goal))

    def compile(self, goal: Goal) -> None:
        if not self.iterations:
            self.step(1, goal)

    def step(self, iterations: int, goal: Goal) -> None:
        with self._threads.limit(limits=1), np.errstate(over="ignore", invalid="ignore"):
            for _ in range(iterations):
                done = goal.share(self.iterations, self.seconds)
                BoardIteration(self._form, self.iterations + 1, done).run()
                self.iterations += 1

    def next_mark(self, goal: Goal) -> int:
        """An exact measurement takes about as long as an iteration for each board."""
        if not self._is_exact:
            return mark_after(max(self.iterations, _FIRST_GAIN), 3)
        boards = boards_by_round(self.game)[-1]
        return mark_after(max(self.iterations, boards), 10 if goal.target_mbh else 2)

    def take_stock(self) -> None:
        if self._is_exact:
            self._measure_exactly()
        else:
            self._measure_gain()

    def standing(self) -> str:
        if self.curve:
            return f", {self.curve[-1].exploitability_mbh:.1f} mb/h at {self.curve[-1].iteration:,}"
        if self._gains:
            gain = self._gains[-1]
            return (
                f", gained {gain.mbh:+.0f} ± {gain.ci95:.0f} mb/h "
                f"from {gain.since:,} to {gain.iteration:,}"
            )
        return ""

    def strategy(self, goal: Goal) -> ModelStrategy:
        provenance, playable = self._provenance(), self._form.playable()
        checkpoint = None
        if all(hasattr(each, "restore") for each in self._form.estimators):
            if not all(np.isfinite(array).all() for array in self._state().values()):
                raise Diverged(self.iterations)
            checkpoint = self._checkpoint(provenance, goal)
        history = History(list(self.curve), checkpoint=checkpoint, gains=list(self._gains))
        return replace(playable, provenance=provenance, history=history)

    def _measure_exactly(self) -> None:
        if self._latest is None or self._latest.iteration < self.iterations:
            mbh = BoardResponse(self._form.playable()).mbh
            self._latest = CurvePoint(self.iterations, mbh, None)
            self.curve.append(self._latest)

    def _measure_gain(self) -> None:
        now = self._form.playable()
        if self._earlier and self._earlier[0] < self.iterations:
            since, earlier = self._earlier
            boards = int(np.clip(self.iterations // 40, *_BOARDS_FOR_A_GAIN))
            random = np.random.default_rng([self.settings.seed or 0, self.iterations, 1])
            with self._threads.limit(limits=1):
                mbh, ci95 = lead_mbh(self._form, now, earlier, boards, random)
            self._gains.append(Gain(self.iterations, since, mbh, ci95))
        self._earlier = self.iterations, now

    def _state(self) -> dict[str, FloatArray]:
        return {
            f"{number}/{name}": array
            for number, each in enumerate(self._form.estimators)
            for name, array in cast(ResumableEstimator, each).state().items()
        }

    def _take_up(self, state: dict[str, FloatArray], stored: AnyStrategy) -> None:
        if not isinstance(stored, ModelStrategy):
            raise ValueError("a table, and no model")
        rounds = zip(self._form.estimators, stored.models, strict=True)
        for number, (each, model) in enumerate(rounds):
            estimator = cast(ResumableEstimator, each)
            own = {name: state[f"{number}/{name}"] for name in estimator.state()}
            estimator.restore(cast(StoredModel, model).arrays, own)
        if stored.history:
            self.curve = list(stored.history.curve)
            self._gains = list(stored.history.gains)
        self._latest = self.curve[-1] if self.curve else None
        self._earlier = self.iterations, stored
