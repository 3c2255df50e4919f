"""What holds one round's regrets in a game too large for a table, as the solver sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.strategies.models import Arrays, RoundModel, RoundSequences


@dataclass(frozen=True, slots=True, eq=False)
class RoundShape:
    """What an estimator is made from."""

    round: RoundSequences  # `len` counts its sequences
    names: tuple[str, ...]  # of the features
    sample: FloatArray  # (features, hands), from random deals
    seed: int

    @property
    def scale(self) -> FloatArray:
        """What gives each feature a standard deviation of 1; 0 for one that never varies."""
        spread = self.sample.std(axis=1, dtype=np.float64)
        return np.where(spread > 1e-6, 1 / np.maximum(spread, 1e-6), 0).astype(np.float32)


@dataclass(frozen=True, slots=True)
class RegretUpdate:
    """What one iteration found. The first three arrays are (sequences, hands)."""

    estimates: FloatArray  # as the estimator gave them
    regrets: FloatArray  # immediate and counterfactual, in big blinds
    reach: FloatArray  # the chance that the seat's own choices lead to each sequence and take it
    features: FloatArray  # (features, hands)
    sequences: IntArray  # (sequences,): their numbers in the round
    keep_positive: float  # the share of a running regret that the update rule keeps
    keep_negative: float
    weight: float  # this iteration's, in the average strategy
    iteration: int  # from 1
    done: float  # the share of the run
    random: np.random.Generator  # depends only on the seed and the iteration


class RoundEstimator(Protocol):
    """Each `estimate` is followed by the `update` for the same hands and sequences."""

    def estimate(self, features: FloatArray, sequences: IntArray) -> FloatArray:
        """(sequences, hands): the running regrets, on any scale."""

    def update(self, found: RegretUpdate) -> None: ...

    def model(self) -> RoundModel:
        """What to play, if training stops now. Later updates must not change it."""


EstimatorMaker = Callable[[RoundShape], RoundEstimator]


class ResumableEstimator(RoundEstimator, Protocol):
    def state(self) -> Arrays:
        """All that it has learnt, apart from its model's arrays."""

    def restore(self, model: Arrays, state: Arrays) -> None:
        """The arrays of `state` come back flat."""
