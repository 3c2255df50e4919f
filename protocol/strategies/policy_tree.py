"""A strategy held in a regression tree, as plain data."""

import msgspec
import numpy as np

from protocol.arrays import FloatArray
from protocol.errors import InputError
from protocol.features import FEATURES, choices
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets

MAX_DEPTH = 1_000
"""Reading a tree takes its depth times the size of its game. Trained ones are far shallower."""


class Split(msgspec.Struct, frozen=True, array_like=True):
    """An action goes to the next node if its feature is at most `limit`, and else to `above`."""

    feature: int
    limit: float
    above: int


class PolicyTree(msgspec.Struct, frozen=True):
    """A tree that gives each action a weight. Actions are played in proportion to their weights."""

    features: list[str]  # names in `protocol.features.FEATURES`
    nodes: list[Split | float]  # the root first; a leaf is its weight, from 0 to 1

    def __post_init__(self) -> None:
        if unknown := set(self.features) - FEATURES.keys():
            raise InputError(
                f"The tree uses an unknown feature, {min(unknown)!r}. Upgrade Croupier."
            )
        if not self.nodes or not all(map(self._is_sound, range(len(self.nodes)))):
            raise InputError("The tree is damaged. Copy it or compress it again.")
        if self._depth() > MAX_DEPTH:
            raise InputError(f"The tree is over {MAX_DEPTH:,} splits deep. Compress it again.")

    @property
    def leaves(self) -> int:
        return sum(not isinstance(node, Split) for node in self.nodes)

    def weights(self, game: Game) -> FloatArray:
        """(information sets, 3): each legal action's weight."""
        found = []
        for choice in choices(game):
            place = 0
            while isinstance(node := self.nodes[place], Split):
                value = FEATURES[self.features[node.feature]](choice)
                place = place + 1 if value <= node.limit else node.above
            found.append(node)
        legal = information_sets(game).legal
        weights = np.zeros(legal.shape)
        weights[legal] = found
        return weights

    def _depth(self) -> int:
        below = [0] * len(self.nodes)
        for place in reversed(range(len(self.nodes))):
            if isinstance(node := self.nodes[place], Split):
                below[place] = 1 + max(below[place + 1], below[node.above])
        return below[0]

    def _is_sound(self, place: int) -> bool:
        node = self.nodes[place]
        if isinstance(node, Split):
            return 0 <= node.feature < len(self.features) and place < node.above < len(self.nodes)
        return 0 <= node <= 1
