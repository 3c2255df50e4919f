"""A run of `loop`: put together from settings, stepped, measured, saved and restored."""

import hashlib
import math
from dataclasses import replace

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.strategies.strategy import CurvePoint, History, Size, Strategy
from protocol.strategies.strategy_file import AnyStrategy
from training.cfr.algorithms import ALGORITHMS
from training.cfr.loop import Method, iterate
from training.cfr.passes import best_response_chips, match_regrets
from training.cfr.sampling import every_deal, make_sampler
from training.cfr.settings import Goal, TrainingSettings
from training.cfr.solver import Solver, mark_after
from training.estimators.abstraction import stand_ins
from training.estimators.estimator import PEAK, SUM, Estimator, SolverState
from training.estimators.features import Features, features_of, indicators, named_features
from training.estimators.regression_tree import Sample, make_forest
from training.estimators.table_and_trees import RegretTable, RegretTrees
from training.exact.layout import lay_out, strategy_from
from training.exact.sequence_form import SEATS

ITERATIONS = 100_000
_INTERPRETED_ITERATIONS = 1_000  # a scikit-learn fit takes milliseconds, and our tree microseconds
_FIRST_THRESHOLD = 1e-3  # where the search for a size starts
_POINTS_A_DECADE = 20
_CHECKS_A_POINT = 4  # of a target that is near: one each time the iterations grow by 3%


class TableSolver(Solver):
    """Any algorithm but the linear program, in a small game."""

    _stored_as = "<f8"

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        settings = settings.with_defaults()
        super().__init__(game, settings)
        self._layout, self._deals = lay_out(game), every_deal(game)
        self._sequences = int(self._layout.start[-1])

        regrets, estimates, average, policy, plan, immediate = np.zeros((6, self._sequences + 1))
        plan[-1] = 1.0
        tabular = settings.regressor is None
        self._vectors = SolverState(
            regrets, regrets if tabular else estimates, average, policy, plan, immediate,
            held=np.zeros(len(SEATS)), sizes=np.zeros(2),
        )  # fmt: skip
        self._room = np.zeros((2, self._sequences + 1))
        self._follow_estimates()

        stand_in: IntArray = np.arange(self._sequences, dtype=np.uint32)
        if settings.abstraction is not None:
            features = settings.features or "paper"
            stand_in = stand_ins(game, settings.abstraction, features, settings.seed or 0)
        self._method = Method(
            make_sampler(settings.sampling or "none", game, settings.seed or 0),
            ALGORITHMS[settings.algorithm].rule,
            alternating=settings.updates == "alternating",
            shared=bool(settings.shared),
            bootstrap=bool(settings.bootstrap),
            abstract=stand_in if tabular and settings.abstraction else stand_in[:0],
        )
        if callable(settings.features):
            values = features_of(game, settings.features).values
            self._feature_digest = hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
        self._feature_names: tuple[str, ...] = ()
        self._estimator: Estimator = (
            RegretTable(len(np.unique(stand_in))) if tabular else self._regression(stand_in)
        )

    @property
    def usual_iterations(self) -> int:
        is_compiled = self.settings.regressor in (None, "tree")
        return ITERATIONS if is_compiled else _INTERPRETED_ITERATIONS

    def check(self, goal: Goal, *, saves: bool) -> None:
        """A table can always be measured and saved."""

    def compile(self, goal: Goal) -> None:
        self.step(0, goal)
        self.measure()

    def next_mark(self, goal: Goal) -> int:
        target = goal.target_mbh
        is_near = target and self.curve and self.curve[-1].exploitability_mbh <= 1.5 * target
        return mark_after(self.iterations, _POINTS_A_DECADE * (_CHECKS_A_POINT if is_near else 1))

    def take_stock(self) -> None:
        self._latest = self.measure()
        if _is_on_curve(self.iterations) and self._latest not in self.curve[-1:]:
            self.curve.append(self._latest)

    def standing(self) -> str:
        return f", {self.measure().exploitability_mbh:.3f} mb/h"

    def step(self, iterations: int, goal: Goal) -> None:
        compiled = isinstance(self._estimator, tuple)
        loop = iterate if compiled else getattr(iterate, "py_func", iterate)
        until = self.iterations + iterations
        loop(self._layout, self._method, self._estimator, self._vectors, self.iterations, until)
        self.iterations = until

    def measure(self) -> CurvePoint:
        """The present exploitability and size."""
        chips = best_response_chips(self._layout, self._deals, self._vectors.average, *self._room)
        size = float(self._vectors.held[0] + self._vectors.held[1]) / self._sequences
        mbh = max(0.0, chips * 1000 / self.game.big_blind)
        return CurvePoint(self.iterations, mbh, None if math.isnan(size) else size)

    def strategy(self, goal: Goal) -> Strategy:
        """The average strategy, with what it takes to carry on towards the goal."""
        now, sizes = self.measure(), (self._vectors.sizes / self._sequences).tolist()
        size = None
        if now.size is not None:
            size = Size(mean=sizes[SUM] / self.iterations, last=now.size, peak=sizes[PEAK])
        provenance = self._provenance(size)
        history = History(
            curve=[*(point for point in self.curve if point.iteration < now.iteration), now],
            checkpoint=self._checkpoint(provenance, goal),
        )
        if isinstance(trees := self._estimator, RegretTrees):
            fits = self.iterations * (2 if self._method.shared and self._method.alternating else 1)
            splits = zip(self._feature_names, (trees.sample.splits / fits).tolist(), strict=True)
            history = History(
                history.curve, dict(splits), float(trees.threshold[0]), history.checkpoint
            )
        average = strategy_from(self.game, self._vectors.average)
        return replace(average, provenance=provenance, history=history)

    def _take_up(self, state: dict[str, FloatArray], stored: AnyStrategy) -> None:
        for name, array in self._state().items():
            array[:] = state[name].reshape(array.shape)
        if self.settings.bootstrap:
            self._vectors.regrets[:] = self._vectors.estimates * self.iterations
        self._follow_estimates()
        curve = stored.history.curve if stored.history else []
        self.curve = [point for point in curve if _is_on_curve(point.iteration)]
        self._latest = self.measure()

    def _state(self) -> dict[str, FloatArray]:
        state = self._vectors
        arrays = {"average": state.average, "held": state.held, "sizes": state.sizes}
        if not self.settings.bootstrap:
            arrays["regrets"] = state.regrets
        if self.settings.regressor is not None:
            arrays["estimates"] = state.estimates
        if isinstance(trees := self._estimator, RegretTrees):
            arrays |= {"threshold": trees.threshold, "splits": trees.sample.splits}
        return arrays

    def _follow_estimates(self) -> None:
        state = self._vectors
        for seat in SEATS:
            match_regrets(self._layout, seat, state.estimates, state.policy, state.plan)

    def _regression(self, stand_in: IntArray) -> Estimator:
        game, settings = self.game, self.settings
        features = features_of(game, settings.features or "paper")
        if settings.shared and "seat" not in features.names:
            features += named_features(game, ("seat",))
        if settings.indicators:
            features += indicators(game)
        features = Features(features.names, features.values[stand_in])
        self._feature_names = features.names
        if settings.regressor == "tree":
            return self._trees(features.values)
        from training.estimators.regressors import RegressorEstimator

        return RegressorEstimator(
            settings.regressor or "tabular", features.values, settings.seed or 0
        )

    def _trees(self, features: FloatArray) -> RegretTrees:
        settings, (rows, columns), start = self.settings, features.shape, self._layout.start
        trees = 1 if settings.shared else len(SEATS)
        mean_leaves = (settings.size or 0.0) * rows
        if min(mean_leaves or rows, settings.max_leaves or rows) < trees:
            raise InputError(
                f"Each tree needs a leaf. Allow at least {trees} of the game's {rows:,} sequences, "
                f"which is {math.ceil(1e4 * trees / rows) / 1e4:.2%}."
            )
        threshold = _FIRST_THRESHOLD if settings.threshold is None else settings.threshold
        return RegretTrees(
            make_forest(features),
            Sample(np.zeros(rows), np.ones(rows), self._vectors.estimates, np.zeros(columns)),
            set_end=np.repeat(start[1:], np.diff(start)),
            relative=settings.fit == "relative",
            threshold=np.array([threshold]),
            mean_leaves=mean_leaves,
            max_leaves=settings.max_leaves // trees if settings.max_leaves else rows,
        )


def _is_on_curve(iteration: int) -> bool:
    return iteration == mark_after(iteration - 1, _POINTS_A_DECADE)
