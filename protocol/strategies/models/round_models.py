"""What a strategy holds in place of a table: a model for each round, as plain arrays.

A model scores a round's *sequences*, which are its betting's legal actions, from a hand's features.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import FloatArray, IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS
from protocol.strategies.models.layers import activations, layers_fit

Arrays = dict[str, NDArray[Any]]

Sequences = Any
"""Some of a round's sequences: an array of their numbers in limit, and `Offers` in no-limit."""


@dataclass(frozen=True, eq=False)
class RoundSequences:
    """One round's sequences, numbered from 0 by decision node and then by action."""

    shown: int  # board cards
    terms: IntArray  # (sequences, earlier rounds or 1): see `Perceptron`

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def modelled(self) -> bool:
        """A round with no board, or with no betting, has a table by starting hand instead."""
        return self.shown > 0 and len(self) > 0

    @property
    def term_count(self) -> int:
        return int(self.terms.max(initial=-1)) + 1


@cache
def sequence_numbers(game: Game) -> IntArray:
    """(decision nodes, 3): each action's number in its round; -1 if it is illegal."""
    tree = betting_tree(game)
    numbers = np.full((tree.decisions, len(ACTIONS)), -1)
    for number in range(game.rounds):
        here = (tree.legal & (tree.round == number)[:, None])[: tree.decisions]
        numbers[here] = np.arange(here.sum())
    return numbers


@cache
def round_sequences(game: Game) -> tuple[RoundSequences, ...]:
    tree, rounds = betting_tree(game), []
    for number in range(game.rounds):
        known: dict[tuple[int, str, str], int] = {}
        terms = []
        for node, action in np.argwhere(tree.legal & (tree.round == number)[:, None]).tolist():
            *earlier, now = (tree.betting[node] + ACTIONS[action]).split("/")
            keys = [(at, past, now) for at, past in enumerate(earlier or [""])]
            terms.append([known.setdefault(key, len(known)) for key in keys])
        shown = sum(game.board_cards[: number + 1])
        rounds.append(RoundSequences(shown, np.array(terms, int).reshape(-1, max(number, 1))))
    return tuple(rounds)


class RoundModel(Protocol):
    """Actions are played in proportion to their positive scores, or else the best one is."""

    @property
    def parameters(self) -> int:
        """How many numbers it holds."""

    def scores(self, features: FloatArray, sequences: Sequences) -> FloatArray:
        """(sequences, hands), from features of shape (features, hands)."""


class StoredModel:
    """A model that a strategy file can hold."""

    kind: ClassVar[str]
    arrays: Arrays

    @property
    def parameters(self) -> int:
        return sum(array.size for array in self.arrays.values())

    def scores(self, features: FloatArray, sequences: Sequences) -> FloatArray:
        raise NotImplementedError

    def fits(self, features: int) -> bool:
        """Whether arrays from a file have the shapes and the indices that `scores` relies on."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class LimitModel(StoredModel):
    """It has numbers of its own for each sequence of its round."""

    round: RoundSequences
    arrays: Arrays


class Cells(LimitModel):
    """Hands fall into cells, and `table` (sequences, cells) has each cell's scores."""

    kind = "table"

    def cells(self, features: FloatArray) -> IntArray:
        """Before there is a board, a cell is a starting hand."""
        return np.asarray(features[0], np.intp)

    def scores(self, features: FloatArray, sequences: IntArray) -> FloatArray:
        return np.asarray(self.arrays["table"][sequences].take(self.cells(features), axis=1))

    def fits(self, features: int) -> bool:
        sequences, cells = self.arrays["table"].shape
        return bool(sequences == len(self.round) and cells > 0)


class Buckets(Cells):
    """A hand's cell is the nearest of `centres`, once some `features` are times their `scale`."""

    kind = "buckets"

    def cells(self, features: FloatArray) -> IntArray:
        centres = self.arrays["centres"]
        nearness = (features[self.arrays["features"]].T * self.arrays["scale"]) @ centres.T
        nearness -= (centres**2).sum(axis=1) / 2
        return np.asarray(nearness.argmax(axis=1))

    def fits(self, features: int) -> bool:
        used, cells = self.arrays["features"], self.arrays["table"].shape[1]
        return (
            super().fits(features)
            and _are_indices(used, features)
            and self.arrays["scale"].shape == used.shape
            and self.arrays["centres"].shape == (cells, len(used))
        )


class CardTree(Cells):
    """A regression tree, as the splits that grew it.

    Every hand starts in cell 0. Split n moves the hands of cell `parents[n]` to cell n + 1, if
    their value of `features[n]` is above `limits[n]`.
    """

    kind = "tree"

    def cells(self, features: FloatArray) -> IntArray:
        cells = np.zeros(features.shape[1], np.intp)
        splits = (self.arrays[name].tolist() for name in ("parents", "features", "limits"))
        for cell, (parent, feature, limit) in enumerate(zip(*splits, strict=True), start=1):
            cells[(cells == parent) & (features[feature] > limit)] = cell
        return cells

    def fits(self, features: int) -> bool:
        shapes = {self.arrays[name].shape for name in ("parents", "features", "limits")}
        return (
            super().fits(features)
            and _are_indices(self.arrays["features"], features)
            and shapes == {(self.arrays["table"].shape[1] - 1,)}
        )


class Perceptron(LimitModel):
    """Layers of rectified linear units, and then a linear output for each sequence.

    The features less `shift`, times `scale`, go through `layer 0`, `layer 1` and so on. A layer's
    last column is its bias. The last layer has a row for each *term*: a sequence of this round,
    after one earlier round's betting. A sequence's weights are the sum of its terms, so limit
    hold'em's 14,742 river sequences need 650 rows.
    """

    kind = "perceptron"

    @property
    def layers(self) -> list[FloatArray]:
        return [self.arrays[f"layer {depth}"] for depth in range(len(self.arrays) - 2)]

    def activations(self, features: FloatArray) -> list[FloatArray]:
        return activations(self.layers, features, self.arrays["shift"], self.arrays["scale"])

    def output_weights(self, sequences: IntArray) -> FloatArray:
        return np.asarray(self.layers[-1][self.round.terms[sequences].T].sum(axis=0))

    def scores(self, features: FloatArray, sequences: IntArray) -> FloatArray:
        *_, last = self.activations(features)
        return self.output_weights(sequences) @ last

    def fits(self, features: int) -> bool:
        is_scaled = self.arrays["shift"].shape == self.arrays["scale"].shape == (features,)
        return is_scaled and layers_fit(self.layers, features, self.round.term_count)


LIMIT_MODELS = {model.kind: model for model in (Cells, Buckets, CardTree, Perceptron)}


def _are_indices(array: NDArray[Any], end: int) -> bool:
    return (
        array.ndim == 1 and array.dtype.kind == "i" and bool(((array >= 0) & (array < end)).all())
    )
