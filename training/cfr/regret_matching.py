"""Regression regret-matching: Algorithm 1 of Waugh, Morrill, Bagnell and Bowling (2015).

Regret-matching plays each action in proportion to its positive cumulative regret R. Here a
regressor estimates R from the actions' features, so that like actions learn from one another. If
the estimates are never further than ε from R, and no vector of rewards or of immediate regrets has
a squared length above G, the regret after T rounds is at most √(TG) + 2T√G ε (their Theorem 2).
"""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.tree import DecisionTreeRegressor

from protocol.arrays import FloatArray
from protocol.errors import InputError
from training.estimators.estimator import Regressor


class RegressionRegretMatching:
    """An online learner over actions that have features: read `policy`, then `observe` the rewards.

    `features` has a row for each action. `regressor` is any of scikit-learn's, and a full tree
    unless given.
    """

    def __init__(self, features: ArrayLike, regressor: Regressor | None = None) -> None:
        self._features = np.array(features, dtype=np.float64)
        if self._features.ndim != 2 or not self._features.size:
            raise InputError("The features need a row for each action, with at least one column.")
        self._regressor = DecisionTreeRegressor(random_state=0) if regressor is None else regressor
        self._regrets = np.zeros(len(self._features))
        self._estimates = np.zeros(len(self._features))
        self.rounds = 0
        self.error = 0.0
        """The theorem's ε: the greatest distance so far between the regrets and their estimates."""

    @property
    def policy(self) -> FloatArray:
        """The probability of each action in the coming round."""
        positive = np.maximum(self._estimates, 0.0)
        total = positive.sum()
        return positive / total if total > 0 else np.full_like(positive, 1 / len(positive))

    @property
    def regret(self) -> float:
        """How much more the best single action would have earned than the policies did."""
        return float(self._regrets.max())

    def observe(self, rewards: ArrayLike) -> None:
        """End a round, given what each action would have earned in it."""
        earned = np.asarray(rewards, dtype=np.float64)
        if earned.shape != self._regrets.shape or not np.isfinite(earned).all():
            raise InputError(f"Give one finite reward for each of {len(self._regrets)} actions.")
        self._regrets += earned - self.policy @ earned
        self.rounds += 1
        # Each round adds an example for each action, so a fit to them all is one to their means.
        model = clone(self._regressor, safe=False)
        model.fit(self._features, self._regrets / self.rounds)
        self._estimates = self.rounds * np.ravel(model.predict(self._features))
        self.error = max(self.error, float(np.linalg.norm(self._regrets - self._estimates)))
