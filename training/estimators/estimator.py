"""What stands between the regrets and the policy, as the solver loop sees it."""

from typing import NamedTuple, Protocol

from protocol.arrays import FloatArray

SUM, PEAK = range(2)


class SolverState(NamedTuple):
    """A run. All but the last two are vectors over the layout's sequences."""

    regrets: FloatArray  # the running regrets
    estimates: FloatArray  # what the policy takes them to be, on any scale
    average: FloatArray  # the weighted sum of the plans so far
    policy: FloatArray
    plan: FloatArray
    immediate: FloatArray  # the present iteration's regrets
    held: FloatArray  # (seats,): how many numbers the estimator now holds for each
    sizes: FloatArray  # their total's SUM over iterations, and its PEAK


class Estimator(Protocol):
    """A named tuple of arrays is compiled into the loop. Any other object has it interpreted."""

    def refit(self, state: SolverState, iteration: int, seat: int, first: int, end: int) -> None:
        """Estimate the mean regrets of sequences `first` to `end`, and set `state.held[seat]`."""


class Regressor(Protocol):
    """What RCFR needs of a regressor. Every one of scikit-learn's has it."""

    def fit(self, features: FloatArray, targets: FloatArray, /) -> object: ...

    def predict(self, features: FloatArray, /) -> FloatArray: ...
