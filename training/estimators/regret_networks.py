"""The estimator of a no-limit round's regrets: two networks, trained by bootstrapping.

As in `perceptron`, no regrets are stored, and what is played is a late mean of the weights.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from protocol.arrays import FloatArray
from protocol.compiled import kernel
from protocol.strategies.models.betting_features import SLOTS, Offers, betting_feature_count
from protocol.strategies.models.round_models import Arrays
from protocol.strategies.models.two_networks import LEAK, TwoNetworks
from training.estimators.budget import largest_within
from training.estimators.descent import Layer, LearningNetwork, StepSize, back_propagate
from training.estimators.round_estimator import RegretUpdate, unit_scale
from training.exact.round_walk import RoundWalk

_FIRST_RATE, _LAST_SHARE = 0.15, 0.05  # the step size × the width, which falls linearly
_LATENESS = 6  # iteration t has a weight of about t to this power in the mean
_LEAST_OWN_REACH = 0.1  # added to each hand's, so that it learns lines that it does not now play
_RARITY = 0.3  # a decision counts by the opponent's reach to this power


def regret_networks(
    samples: Sequence[FloatArray], parameters: int, seed: int
) -> list["RegretNetworks"]:
    """One for each round, as wide as the budget allows. A sample is (card features, hands)."""

    def size(width: int) -> int:
        total = 0
        for number, sample in enumerate(samples):
            shapes = _layer_shapes(number, len(sample), width).values()
            total += 2 * len(sample) + sum(rows * columns for rows, columns in shapes)
        return total

    width = largest_within(parameters, size, range(2, 2049))
    return [RegretNetworks(number, sample, width, seed) for number, sample in enumerate(samples)]


def _layer_shapes(number: int, card_features: int, width: int) -> dict[str, tuple[int, int]]:
    length = width // 2
    units = {
        "cards": [card_features, width, width, length],
        "betting": [betting_feature_count(number), width, width, SLOTS * length],
    }
    return {
        f"{network} {depth}": (above, below + 1)
        for network, counts in units.items()
        for depth, (below, above) in enumerate(pairwise(counts))
    }


class RegretNetworks(LearningNetwork[TwoNetworks]):
    def __init__(self, number: int, sample: FloatArray, width: int, seed: int) -> None:
        random = np.random.default_rng([seed, number])
        arrays: Arrays = {"shift": sample.mean(axis=1), "scale": 0.6 * unit_scale(sample)}
        squares: Arrays = {}
        for name, (rows, columns) in _layer_shapes(number, len(sample), width).items():
            weights = random.normal(0, (1.5 / columns) ** 0.5, (rows, columns))
            weights[:, -1] = 0
            arrays[name] = weights.astype(np.float32)
            squares[f"squares {name}"] = np.zeros(rows + columns, np.float32)
        networks = TwoNetworks(number, arrays)
        networks.layers("betting")[-1][:] *= 0.01  # so that play starts all but uniform
        super().__init__(networks, squares)
        self._card_layers = self._learning("cards")
        self._betting_layers = self._learning("betting")
        self._rate = _FIRST_RATE / width

    def estimate(self, features: FloatArray, sequences: Offers) -> FloatArray:
        self._hands, self._card_inputs = self._now.read_cards(features)
        self._by_slot, self._betting_inputs = self._now.read_betting(sequences.features)
        self._actions = self._by_slot[sequences.decision, sequences.slot]
        return np.asarray(1 + self._actions @ self._hands)

    def update(self, found: RegretUpdate) -> None:
        error = _errors(found.walk, found.estimates, found.regrets, found.reach_by_row)
        self.fit(error, found.sequences, StepSize.at(found, self._rate, _LAST_SHARE, _LATENESS))

    def fit(self, error: FloatArray, sequences: Offers, size: StepSize) -> None:
        """Move the last estimates along `error`, which is (sequences, hands)."""
        by_slot = np.zeros_like(self._by_slot)
        by_slot[sequences.decision, sequences.slot] = error @ self._hands.T
        betting_error = by_slot.reshape(len(by_slot), -1).T
        back_propagate(self._betting_layers, self._betting_inputs, betting_error, size, LEAK)
        back_propagate(self._card_layers, self._card_inputs, self._actions.T @ error, size, LEAK)

    def _learning(self, network: str) -> list[Layer]:
        squares = [array for name, array in self._squares.items() if network in name]
        return [*map(Layer, self._now.layers(network), self._mean.layers(network), squares)]


@kernel
def _errors(
    walk: RoundWalk, estimates: FloatArray, regrets: FloatArray, reach: FloatArray
) -> FloatArray:
    """(sequences, hands): the target of regret-matching+ less the estimate, times a weight.

    The target is max(0, estimate + regret), with the regret as a share of the pot that is at stake.
    An estimate that is already below 0 is not pulled back up to it.

    A decision's weight would be its pot times both seats' reach, if only the present play mattered.
    Each is taken to a lower power, so that rare decisions, which an opponent can seek out, are
    learnt too.
    """
    errors = np.empty_like(estimates)
    least = np.float32(_LEAST_OWN_REACH)
    for decision in range(len(walk.nodes)):
        own, pot = reach[walk.own[decision]], walk.pots[decision]
        opponent = reach[walk.other[decision]].mean() + 1e-12
        per_pot = np.float32(1 / (opponent * pot))
        rarity = np.sqrt(opponent) * (opponent + 1e-4) ** (_RARITY - 0.5)
        weight = np.float32(rarity * np.sqrt(pot / (own.mean() + least)))
        for row in range(walk.starts[decision], walk.starts[decision + 1]):
            for hand in range(len(own)):
                to_the_floor = min(-estimates[row, hand], np.float32(0))
                error = max(regrets[row, hand] * per_pot, to_the_floor)
                errors[row, hand] = weight * (own[hand] + least) * error
    return errors
