"""A run of `board_loop`: put together from settings, stepped, measured, saved and restored."""

import hashlib
from dataclasses import replace
from typing import cast

import numpy as np
from threadpoolctl import ThreadpoolController

from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.size import boards_by_round
from protocol.strategies.model_strategy import ModelStrategy
from protocol.strategies.models import StoredModel
from protocol.strategies.strategy import Checkpoint, CurvePoint, History, Provenance
from training.cfr.algorithms import ALGORITHMS
from training.cfr.board_loop import BoardIteration, Softness
from training.cfr.settings import Goal, TrainingSettings
from training.estimators.budget import make_estimators, round_shapes, usual_parameters
from training.estimators.round_estimator import ResumableEstimator
from training.exact.board_response import BoardResponse, has_exact_response

_SOFTNESS = Softness(0.12, fades_after=5_000)
_SOFTNESS_OF_CELLS = Softness(0.2)  # coarser play is better softer


class BoardSolver:
    """Trains a model for each round. It holds nothing as long as the game."""

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        self.game, self.settings = game, settings.for_boards(game, usual_parameters(game))
        self.iterations, self.seconds = 0, 0.0
        self.curve: list[CurvePoint] = []
        self.boards_to_measure = boards_by_round(game)[-1] if has_exact_response(game) else None

        settings, seed = self.settings, self.settings.seed or 0
        self._features = settings.features if callable(settings.features) else None
        shapes = round_shapes(game, self._features, seed)
        sampled = b"".join(shape.sample.astype("<f4").tobytes() for shape in shapes)
        self._feature_digest = hashlib.sha256(sampled).hexdigest() if self._features else ""
        if settings.regressor in (None, "tree"):
            import sklearn.tree  # noqa: F401  (first, so that its threads are limited too)
        self._threads = ThreadpoolController()
        with self._threads.limit(limits=1):
            self._estimators = make_estimators(
                game, shapes, settings.regressor or "buckets", settings.parameters or 0
            )
        rule = ALGORITHMS[settings.algorithm].rule
        softness = _SOFTNESS if settings.regressor == "perceptron" else _SOFTNESS_OF_CELLS
        self._loop = BoardIteration(game, self._estimators, self._features, rule, softness, seed)

    def step(self, iterations: int, goal: Goal) -> None:
        # On matrices this small, more threads only wait for each other, and change the rounding.
        with self._threads.limit(limits=1):
            for _ in range(iterations):
                self._loop.run(self.iterations + 1, goal.share(self.iterations, self.seconds))
                self.iterations += 1

    def measure(self) -> CurvePoint:
        """The present exploitability, which takes about as long as an iteration for each board."""
        return CurvePoint(self.iterations, BoardResponse(self._playable()).mbh, None)

    def strategy(self, goal: Goal) -> ModelStrategy:
        """What to play now, with what it takes to carry on towards the goal."""
        provenance = Provenance(
            algorithm=self.settings.algorithm,
            iterations=self.iterations,
            settings=self.settings.recorded(),
            seed=self.settings.seed,
        )
        checkpoint = None
        if all(hasattr(each, "restore") for each in self._estimators):
            arrays = {
                f"{number}/{name}": array.astype("<f4").tobytes()
                for number, each in enumerate(self._estimators)
                for name, array in cast(ResumableEstimator, each).state().items()
            }
            checkpoint = goal.checkpoint(provenance, arrays, self._feature_digest, self.seconds)
        history = History(list(self.curve), checkpoint=checkpoint)
        return replace(self._playable(), provenance=provenance, history=history)

    def restore(self, iterations: int, checkpoint: Checkpoint, stored: ModelStrategy) -> None:
        """Stand where a solver with the same settings stood after so many iterations."""
        checkpoint.check_features(self._feature_digest)
        for number, (each, model) in enumerate(zip(self._estimators, stored.models, strict=True)):
            estimator = cast(ResumableEstimator, each)
            try:
                state = {
                    name: np.frombuffer(checkpoint.arrays[f"{number}/{name}"], "<f4")
                    for name in estimator.state()
                }
                estimator.restore(cast(StoredModel, model).arrays, state)
            except (KeyError, ValueError):
                raise InputError("The checkpoint does not fit. Train without --resume.") from None
        self.iterations = iterations

    def _playable(self) -> ModelStrategy:
        models = tuple(each.model() for each in self._estimators)
        return ModelStrategy(self.game, models, features=self._features)
