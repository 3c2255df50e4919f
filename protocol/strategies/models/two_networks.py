"""The model of one no-limit round. Nothing in it is as long as the cards or the betting."""

from dataclasses import dataclass

import numpy as np

from protocol.arrays import FloatArray
from protocol.strategies.models.betting_features import SLOTS, Offers, betting_feature_count
from protocol.strategies.models.layers import activations, layers_fit
from protocol.strategies.models.round_models import Arrays, StoredModel

LEAK = 0.1
"""With none, most units die as training goes on: they are never active again, so never learn."""

_LONGEST_VECTOR = 1024


@dataclass(frozen=True, eq=False)
class TwoNetworks(StoredModel):
    """One network turns a hand into a vector, and another turns a decision into a vector for each
    slot. An action's score is 1, plus the dot product of the two.

    The layers are `cards 0`, `cards 1` and so on, and `betting 0` and so on. The card features are
    taken less `shift`, times `scale`.
    """

    kind = "two networks"
    round: int
    arrays: Arrays

    def layers(self, network: str) -> list[FloatArray]:
        depth = sum(name.startswith(network) for name in self.arrays)
        return [self.arrays[f"{network} {number}"] for number in range(depth)]

    def read_cards(self, features: FloatArray) -> tuple[FloatArray, list[FloatArray]]:
        """(length, hands), the hands' vectors; and what went into each layer."""
        layers = self.layers("cards")
        inputs = activations(layers, features, self.arrays["shift"], self.arrays["scale"], LEAK)
        return layers[-1] @ inputs[-1], inputs

    def read_betting(self, features: FloatArray) -> tuple[FloatArray, list[FloatArray]]:
        """(decisions, slots, length), the actions' vectors; and what went into each layer."""
        layers = self.layers("betting")
        inputs = activations(layers, features.T, leak=LEAK)
        return (inputs[-1].T @ layers[-1].T).reshape(len(features), SLOTS, -1), inputs

    def scores(self, features: FloatArray, sequences: Offers) -> FloatArray:
        hands, _ = self.read_cards(features)
        actions, _ = self.read_betting(sequences.features)
        return np.asarray(1 + actions[sequences.decision, sequences.slot] @ hands)

    def fits(self, features: int) -> bool:
        length = len(self.layers("cards")[-1])
        return (
            self.arrays["shift"].shape == self.arrays["scale"].shape == (features,)
            and length <= _LONGEST_VECTOR
            and layers_fit(self.layers("cards"), features, length)
            and layers_fit(
                self.layers("betting"), betting_feature_count(self.round), SLOTS * length
            )
        )
