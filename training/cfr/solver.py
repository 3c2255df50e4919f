"""A run of the solver loop: put together from settings, stepped, measured, saved and restored."""

import hashlib
import math
from dataclasses import replace

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.strategies.strategy import Checkpoint, CurvePoint, History, Provenance, Size, Strategy
from training.cfr.algorithms import ALGORITHMS
from training.cfr.loop import Method, iterate
from training.cfr.passes import best_response_chips, match_regrets
from training.cfr.sampling import every_deal, make_sampler
from training.cfr.settings import Goal, TrainingSettings
from training.estimators.abstraction import stand_ins
from training.estimators.estimator import PEAK, SUM, Estimator, SolverState
from training.estimators.features import Features, features_of, indicators, named_features
from training.estimators.regression_tree import Sample, make_forest
from training.estimators.table_and_trees import RegretTable, RegretTrees
from training.exact.layout import lay_out, strategy_from
from training.exact.sequence_form import SEATS

_FIRST_THRESHOLD = 1e-3  # where the search for a size starts


class Solver:
    """Steps any algorithm but the linear program. How the steps are cut up changes nothing."""

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        self.game, self.settings = game, (settings := settings.with_defaults())
        self.iterations, self.seconds = 0, 0.0
        self.curve: list[CurvePoint] = []
        self._layout, self._deals = lay_out(game), every_deal(game)
        self._sequences = int(self._layout.start[-1])

        regrets, estimates, average, policy, plan, immediate = np.zeros((6, self._sequences + 1))
        plan[-1] = 1.0
        tabular = settings.regressor is None
        self._state = SolverState(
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
        self._feature_digest = ""
        if callable(settings.features):
            values = features_of(game, settings.features).values
            self._feature_digest = hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
        self._feature_names: tuple[str, ...] = ()
        self._estimator: Estimator = (
            RegretTable(len(np.unique(stand_in))) if tabular else self._regression(stand_in)
        )

    def step(self, iterations: int) -> None:
        compiled = isinstance(self._estimator, tuple)
        loop = iterate if compiled else getattr(iterate, "py_func", iterate)
        until = self.iterations + iterations
        loop(self._layout, self._method, self._estimator, self._state, self.iterations, until)
        self.iterations = until

    def measure(self) -> CurvePoint:
        """The present exploitability and size."""
        chips = best_response_chips(self._layout, self._deals, self._state.average, *self._room)
        size = float(self._state.held[0] + self._state.held[1]) / self._sequences
        mbh = max(0.0, chips * 1000 / self.game.big_blind)
        return CurvePoint(self.iterations, mbh, None if math.isnan(size) else size)

    def strategy(self, goal: Goal) -> Strategy:
        """The average strategy, with what it takes to carry on towards the goal."""
        now, sizes = self.measure(), (self._state.sizes / self._sequences).tolist()
        size = None
        if now.size is not None:
            size = Size(mean=sizes[SUM] / self.iterations, last=now.size, peak=sizes[PEAK])
        provenance = Provenance(
            algorithm=self.settings.algorithm,
            iterations=self.iterations,
            settings=self.settings.recorded(),
            seed=self.settings.seed,
            size=size,
        )
        arrays = {name: array.astype("<f8").tobytes() for name, array in self._saved().items()}
        history = History(
            curve=[*(point for point in self.curve if point.iteration < now.iteration), now],
            checkpoint=goal.checkpoint(provenance, arrays, self._feature_digest, self.seconds),
        )
        if isinstance(trees := self._estimator, RegretTrees):
            fits = self.iterations * (2 if self._method.shared and self._method.alternating else 1)
            splits = zip(self._feature_names, (trees.sample.splits / fits).tolist(), strict=True)
            history = History(
                history.curve, dict(splits), float(trees.threshold[0]), history.checkpoint
            )
        average = strategy_from(self.game, self._state.average)
        return replace(average, provenance=provenance, history=history)

    def restore(self, iterations: int, checkpoint: Checkpoint) -> None:
        """Stand where a solver with the same settings stood after so many iterations."""
        checkpoint.check_features(self._feature_digest)
        for name, array in self._saved().items():
            saved = checkpoint.arrays.get(name, b"")
            if len(saved) != array.nbytes or iterations < 1:
                raise InputError(f"The checkpoint's {name} do not fit. Train without --resume.")
            array[:] = np.frombuffer(saved, dtype="<f8")
        self.iterations = iterations
        if self.settings.bootstrap:
            self._state.regrets[:] = self._state.estimates * iterations
        self._follow_estimates()

    def _saved(self) -> dict[str, FloatArray]:
        state = self._state
        arrays = {"average": state.average, "held": state.held, "sizes": state.sizes}
        if not self.settings.bootstrap:
            arrays["regrets"] = state.regrets
        if self.settings.regressor is not None:
            arrays["estimates"] = state.estimates
        if isinstance(trees := self._estimator, RegretTrees):
            arrays |= {"threshold": trees.threshold, "splits": trees.sample.splits}
        return arrays

    def _follow_estimates(self) -> None:
        state = self._state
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
            Sample(np.zeros(rows), np.ones(rows), self._state.estimates, np.zeros(columns)),
            set_end=np.repeat(start[1:], np.diff(start)),
            relative=settings.fit == "relative",
            threshold=np.array([threshold]),
            mean_leaves=mean_leaves,
            max_leaves=settings.max_leaves // trees if settings.max_leaves else rows,
        )
