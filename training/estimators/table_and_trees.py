"""The compiled estimators: a table of regrets, and regression trees."""

from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel
from training.estimators.estimator import SUM, SolverState
from training.estimators.regression_tree import Forest, Sample, fit

_RESERVE = 1.5  # leaves kept in hand, in full games, so that a mean size seldom has to cap a tree
_PATIENCE = 30  # the iterations over which the reserve is made up or spent
_THRESHOLDS = (1e-40, 1e20)
_LEAST_WEIGHT = 1e-9  # as a share of the greatest; less would be lost to rounding in their sums


class RegretTable(NamedTuple):
    """Regrets that are their own estimates, so that there is nothing to fit."""

    size: int

    def refit(self, state: SolverState, iteration: int, seat: int, first: int, end: int) -> None:
        state.held[0] = self.size


class RegretTrees(NamedTuple):
    """A regression tree for each seat, or one for both, fitted to the mean regrets.

    Every iteration adds one example for each sequence, so a fit to the means is the same as a fit
    to the whole history.
    """

    forest: Forest
    sample: Sample
    set_end: IntArray  # (sequences,): where the sequences of the same information set end
    relative: bool
    threshold: FloatArray  # (1,)
    mean_leaves: float  # if positive, the threshold moves to keep the mean size just under this
    max_leaves: int  # of each tree

    def refit(self, state: SolverState, iteration: int, seat: int, first: int, end: int) -> None:
        sample, max_leaves = self.sample, self.max_leaves
        for row in range(first, end):
            sample.targets[row] = state.regrets[row] / iteration
        if self.relative:
            _make_relative(sample, self.set_end, first, end)

        if self.mean_leaves > 0:
            rows = len(sample.targets)
            allowance = self.mean_leaves * iteration - state.sizes[SUM]
            max_leaves = min(max_leaves, int(allowance / (1 if end - first == rows else 2)))
            if first == 0:
                wanted = self.mean_leaves + (allowance - _RESERVE * rows) / _PATIENCE
                excess = max((state.held[0] + state.held[1] - wanted) / rows, -1.0)
                moved = self.threshold[0] * np.exp(excess)
                self.threshold[0] = min(max(moved, _THRESHOLDS[0]), _THRESHOLDS[1])

        state.held[seat] = fit(self.forest, sample, first, end, self.threshold[0], max_leaves)


@inner_kernel
def _make_relative(sample: Sample, set_end: IntArray, first: int, end: int) -> None:
    """Divide each information set's positive regrets by their largest, and weigh by its square.

    Regret matching ignores a set's scale, so the tree need spend no leaves on it. The squared error
    is still that of the regrets, but now every best action is 1 and can share a leaf.
    """
    targets, weights = sample.targets, sample.weights
    start, heaviest = first, 1e-30
    while start < end:
        largest = 0.0
        for row in range(start, set_end[start]):
            largest = max(largest, targets[row])
        for row in range(start, set_end[start]):
            targets[row] = max(targets[row], 0.0) / largest if largest > 0 else 0.0
            weights[row] = largest**2
        start, heaviest = set_end[start], max(heaviest, largest**2)
    for row in range(first, end):
        weights[row] += _LEAST_WEIGHT * heaviest
