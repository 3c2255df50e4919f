"""What differs between limit and no-limit, as the board loop sees it.

A *line* is the betting of the earlier rounds. `round_walk` describes the arrays' rows.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.models.round_models import Sequences
from training.cfr.algorithms import UpdateRule
from training.cfr.settings import TrainingSettings
from training.estimators.round_estimator import RoundEstimator
from training.exact.round_walk import RoundWalk


class BoardDeal(Protocol):
    """A board, and hands that either seat may hold on it."""

    @property
    def first_reach(self) -> FloatArray:
        """(1, 2, hands): each seat's reach before any betting."""

    def features(self, number: int) -> FloatArray:
        """(features, hands) in a round."""

    def versus(self, number: int, reach: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each row and hand: the share of the opponent's hands that it meets there, and how
        much more of them it would beat than lose to at a showdown.
        """


class RoundBetting(NamedTuple):
    """One round's betting after some lines."""

    walk: RoundWalk
    sequences: Sequences  # as the round's estimator and model take them
    stakes: FloatArray  # (lines,): what the better hand would win with no more bets, in big blinds
    onward: IntArray  # the exits that lead to another round
    next_lines: IntArray  # and the line that each of those is

    def checked_down(self, showdown_margin: FloatArray) -> FloatArray:
        """(lines, 2, hands): each seat's counterfactual winnings, if nobody were to bet again."""
        of_the_other_seat = self.walk.before(showdown_margin)[:, ::-1]
        return np.asarray(self.stakes[:, None, None] * of_the_other_seat)


class Form(ABC):
    """It is chosen once for a run."""

    settings: TrainingSettings  # with their defaults
    estimators: list[RoundEstimator]  # by round
    first_lines: IntArray  # the one line before any betting
    most_lines: int  # that are walked in a round
    feature_digest = ""  # of the values of a user's feature function
    usual_iterations: int

    @abstractmethod
    def playable(self) -> ModelStrategy:
        """What to play, if training stops now."""

    @abstractmethod
    def deal(self, random: np.random.Generator) -> BoardDeal: ...

    @abstractmethod
    def betting(
        self, number: int, lines: IntArray, random: np.random.Generator | None
    ) -> RoundBetting:
        """With no `random`, the sizes are those that the model plays."""

    @abstractmethod
    def rule(self, number: int) -> UpdateRule: ...

    @abstractmethod
    def softness(self, number: int, walk: RoundWalk, iteration: int, done: float) -> FloatArray:
        """(decisions,): how far `back_up_regrets` draws play towards uniform, in big blinds."""

    @abstractmethod
    def explored(self, walk: RoundWalk, policy: FloatArray) -> FloatArray:
        """The policy by which the seats reach their decisions in training."""

    @abstractmethod
    def _importance(self, betting: RoundBetting, reach: FloatArray) -> FloatArray:
        """For each onward exit, a weight to which its chance of being walked is in proportion."""

    def sample_lines(
        self, betting: RoundBetting, reach: FloatArray, random: np.random.Generator
    ) -> tuple[IntArray, FloatArray]:
        """Some places in `betting.onward`, and the chance that each had of being drawn."""
        count = len(betting.onward)
        if count <= self.most_lines:
            return np.arange(count), np.ones(count, np.float32)
        weights = self._importance(betting, reach)
        chances = np.minimum(self.most_lines * weights / weights.sum(), 1)
        # Evenly spaced points, from a random start, fall in each line's span with just that chance.
        passed = np.floor(np.append(0, chances.cumsum()) + random.random())
        drawn = np.flatnonzero(np.diff(passed) > 0)
        return drawn, chances[drawn].astype(np.float32)
