"""How a network learns: one gradient step at a time, with a running mean of its weights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from protocol.arrays import FloatArray
from protocol.compiled import kernel
from protocol.strategies.models.round_models import Arrays, Perceptron
from protocol.strategies.models.two_networks import TwoNetworks
from training.estimators.round_estimator import RegretUpdate

_MEMORY = 0.999  # of the gradient's mean square

Network = TypeVar("Network", Perceptron, TwoNetworks)


class StepSize(NamedTuple):
    rate: float
    share: float  # of the mean, for the new weights

    @classmethod
    def at(cls, now: RegretUpdate, first_rate: float, last_share: float, lateness: int) -> Self:
        """The rate falls linearly over the run, to `last_share` of the first. Iteration t has a
        weight of about t to the power `lateness` in the mean.
        """
        rate = first_rate * (1 - (1 - last_share) * now.done)
        rate *= (1 - _MEMORY**now.iteration) ** 0.5  # the mean square starts from nothing
        return cls(rate, (lateness + 1) / (now.iteration + lateness))


class Layer(NamedTuple):
    """A layer that is learning."""

    weights: FloatArray  # (units, inputs + 1)
    mean: FloatArray
    squares: FloatArray  # the gradient's mean square by row, and then by column

    def descend(self, step: FloatArray, size: StepSize) -> None:
        _descend(self.weights, self.mean, step, self.squares, size.rate, size.share)


class LearningNetwork(Generic[Network]):
    """An estimator's network: its weights now, their mean, and the layers' squares."""

    def __init__(self, now: Network, squares: Arrays) -> None:
        self._now: Network = now
        self._mean: Network = _copy(now)
        self._squares = squares

    def model(self) -> Network:
        return _copy(self._mean)

    def state(self) -> Arrays:
        return self._now.arrays | self._squares

    def restore(self, model: Arrays, state: Arrays) -> None:
        for arrays, saved in ((self._mean.arrays, model), (self.state(), state)):
            for name, array in arrays.items():
                array[:] = saved[name].reshape(array.shape)


def _copy(network: Network) -> Network:
    return replace(network, arrays={name: array.copy() for name, array in network.arrays.items()})


def back_propagate(
    layers: Sequence[Layer],
    inputs: Sequence[FloatArray],
    error: FloatArray,
    size: StepSize,
    leak: float = 0.0,
) -> None:
    """Move the last layer's outputs along `error`, which is (units, examples).

    `inputs` are what went into each layer.
    """
    for depth in reversed(range(len(layers))):
        step = error @ inputs[depth].T
        if depth:
            error = passed_down(error, layers[depth].weights, inputs[depth], leak)
        layers[depth].descend(step, size)


def passed_down(
    error: FloatArray, weights: FloatArray, inputs: FloatArray, leak: float = 0.0
) -> FloatArray:
    """The error of the rectified units that gave a layer its `inputs`."""
    below: FloatArray = weights[:, :-1].T @ error
    _times_slope(below, inputs, np.float32(leak))
    return below


@kernel
def _times_slope(error: FloatArray, outputs: FloatArray, leak: np.float32) -> None:
    for unit in range(error.shape[0]):
        for example in range(error.shape[1]):
            error[unit, example] *= np.float32(1) if outputs[unit, example] > 0 else leak


@kernel
def _descend(
    weights: FloatArray,
    mean: FloatArray,
    step: FloatArray,
    squares: FloatArray,
    rate: float,
    share: float,
) -> None:
    """Adam with no momentum, which would feed the cycles of self-play. Then update the mean.

    As in Adafactor (Shazeer and Stern, 2018), a weight's mean square is taken to be the product of
    its row's and its column's. So a checkpoint needs no third copy of the weights.
    """
    rows, columns = weights.shape
    by_row, by_column, new = squares[:rows], squares[rows:], np.float32(1 - _MEMORY)
    tiny = np.float32(1e-20)
    for at in range(len(squares)):
        squares[at] = squares[at] * np.float32(_MEMORY) + tiny
    for row in range(rows):
        by_row[row] += new * np.dot(step[row], step[row])
        for column in range(columns):
            by_column[column] += new * step[row, column] * step[row, column]
    across, whole = np.sqrt(np.float32(1) / by_column), rate * np.sqrt(by_row.sum())
    for row in range(rows):
        down = np.float32(whole / np.sqrt(by_row[row]))
        for column in range(columns):
            weights[row, column] += step[row, column] * down * across[column]
            mean[row, column] += np.float32(share) * (weights[row, column] - mean[row, column])
