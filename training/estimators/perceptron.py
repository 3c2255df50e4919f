"""A small perceptron as the estimator of regrets, trained by bootstrapping.

No regrets are stored. Each iteration takes one gradient step towards the update rule applied to the
present estimates and the new regrets. What is played is a mean of the weights that favours the late
ones. That is not CFR's average strategy, so the paper's bound does not cover it.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.strategies.models.round_models import Arrays, Perceptron
from training.estimators.descent import (
    Layer,
    LearningNetwork,
    StepSize,
    back_propagate,
    passed_down,
)
from training.estimators.round_estimator import RegretUpdate, RoundShape

_DEPTH = 3  # hidden layers
_FIRST_RATE, _LAST_SHARE = 0.13, 0.05  # the step size × the width, which falls linearly
_STRIDE = 4  # a step learns from every fourth hand
_LATENESS = 4  # iteration t has a weight of about t to this power in the mean


def perceptron_size(shape: RoundShape, width: int) -> int:
    return 2 * len(shape.names) + sum(rows * columns for rows, columns in _layers(shape, width))


def _layers(shape: RoundShape, width: int) -> Sequence[tuple[int, int]]:
    units = [len(shape.names), *[width] * _DEPTH, shape.round.term_count]
    return [(above, below + 1) for below, above in pairwise(units)]


class RegretPerceptron(LearningNetwork[Perceptron]):
    def __init__(self, shape: RoundShape, width: int) -> None:
        random, scale = np.random.default_rng(shape.seed), shape.scale
        scale[[name.startswith(("blocks", "board's")) for name in shape.names]] /= 2
        arrays: Arrays = {"shift": shape.sample.mean(axis=1), "scale": scale}
        squares: Arrays = {}
        for depth, (rows, columns) in enumerate(_layers(shape, width)):
            weights = random.normal(0, columns**-0.5, (rows, columns)).astype(np.float32)
            arrays[f"layer {depth}"] = weights
            squares[f"squares {depth}"] = np.zeros(rows + columns, np.float32)
        weights[:, :-1], weights[:, -1] = 0, 0.5 / shape.round.terms.shape[1]  # uniform play
        super().__init__(Perceptron(shape.round, arrays), squares)
        self._rate = _FIRST_RATE / width

    def estimate(self, features: FloatArray, sequences: IntArray) -> FloatArray:
        self._inputs = self._now.activations(features)
        self._outputs = self._now.output_weights(sequences)
        return self._outputs @ self._inputs[-1]

    def update(self, found: RegretUpdate) -> None:
        stride = min(_STRIDE, 1 + found.regrets.shape[1] // 200)
        hands = slice(found.random.integers(stride), None, stride)
        # The target less the estimate. One that is below the floor is not pulled back up to it.
        error: FloatArray = np.ascontiguousarray(found.regrets[:, hands], np.float32)
        if found.keep_negative == 0:
            error = np.maximum(error, -np.maximum(found.estimates[:, hands], 0))

        pace = StepSize.at(found, self._rate, _LAST_SHARE, _LATENESS)
        inputs = [np.ascontiguousarray(each[:, hands]) for each in self._inputs]
        layers = [*map(Layer, self._now.layers, self._mean.layers, self._squares.values())]
        terms = self._now.round.terms[found.sequences]
        step = _by_term(error @ inputs[-1].T, terms, len(layers[-1].weights))
        error = passed_down(error, self._outputs, inputs[-1])
        layers[-1].descend(step, pace)
        back_propagate(layers[:-1], inputs[:-1], error, pace)


@kernel
def _by_term(steps: FloatArray, terms: IntArray, count: int) -> FloatArray:
    sums = np.zeros((count, steps.shape[1]), np.float32)
    for sequence in range(len(terms)):
        for term in terms[sequence]:
            for unit in range(steps.shape[1]):
                sums[term, unit] += steps[sequence, unit]
    return sums
