"""What holds one round's regrets in a game too large for a table, as the solver sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from protocol.arrays import FloatArray
from protocol.strategies.models.round_models import Arrays, RoundModel, RoundSequences, Sequences
from training.exact.round_walk import RoundWalk


@dataclass(frozen=True, slots=True, eq=False)
class RoundShape:
    """What an estimator is made from."""

    round: RoundSequences  # `len` counts its sequences
    names: tuple[str, ...]  # of the features
    sample: FloatArray  # (features, hands), from random deals
    seed: int

    @property
    def scale(self) -> FloatArray:
        return unit_scale(self.sample)


def unit_scale(sample: FloatArray) -> FloatArray:
    """What gives each row a standard deviation of 1; 0 for one that never varies."""
    spread = sample.std(axis=1, dtype=np.float64)
    return np.where(spread > 1e-6, 1 / np.maximum(spread, 1e-6), 0).astype(np.float32)


@dataclass(frozen=True, slots=True)
class RegretUpdate:
    """What one iteration found. The first three arrays are (sequences, hands)."""

    estimates: FloatArray  # as the estimator gave them
    regrets: FloatArray  # immediate and counterfactual, in big blinds
    reach: FloatArray  # the chance that the seat's own choices lead to each sequence and take it
    features: FloatArray  # (features, hands)
    sequences: Sequences  # in limit, (sequences,): their numbers in the round
    keep_positive: float  # the share of a running regret that the update rule keeps
    keep_negative: float
    weight: float  # this iteration's, in the average strategy
    iteration: int  # from 1
    done: float  # the share of the run
    random: np.random.Generator  # depends only on the seed and the iteration
    walk: RoundWalk
    reach_by_row: FloatArray  # `reach`, for every row of the walk


class RoundEstimator(Protocol):
    """Each `estimate` is followed by the `update` for the same hands and sequences."""

    def estimate(self, features: FloatArray, sequences: Sequences) -> FloatArray:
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
