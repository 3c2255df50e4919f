"""Models of the quick features, which answer a batch of unrelated hands one hand at a time."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.ranges import Board
from protocol.rules.step import ACTIONS, ACTOR, NOBODY, RAISE, ROUND
from protocol.strategies.models.betting_features import SLOTS, lines_of, usual_offers
from protocol.strategies.models.card_features import CardFeatures, describe
from protocol.strategies.models.model_strategy import ModelStrategy, groups, nodes_of, policy_from
from protocol.strategies.models.quick_features import QUICK_FEATURES, quick_features
from protocol.strategies.models.round_models import (
    Arrays,
    Perceptron,
    StoredModel,
    sequence_numbers,
)
from protocol.strategies.models.two_networks import TwoNetworks

_ROWS_AT_ONCE = 2048  # so that a network's activations stay in the processor's cache


class QuickLimitStrategy(ModelStrategy):
    feature_version = 2

    @staticmethod
    def feature_names(game: Game, shown: int) -> tuple[str, ...]:
        return QUICK_FEATURES if shown else ModelStrategy.feature_names(game, shown)

    @staticmethod
    def describe(game: Game, board: Board, holes: IntArray, own: CardFeatures | None) -> FloatArray:
        return _limit_features(game, holes, np.array([board], int))

    def answer(self, hole: IntArray, board: IntArray, betting: ArrayLike) -> FloatArray:
        tree = betting_tree(self.game)
        nodes = nodes_of(self.game, betting)
        answers = np.empty((len(hole), len(ACTIONS)), np.float32)
        for number, rows in _batches(tree.round[nodes]):
            features = _limit_features(self.game, hole[rows], board[rows, : self._shown(number)])
            sequences = sequence_numbers(self.game)[nodes[rows]]
            scores = _own_scores(self.models[number], features, sequences)
            answers[rows] = _matched(scores, sequences >= 0)
        return answers


class NoLimitStrategy(ModelStrategy):
    feature_version = 2

    @staticmethod
    def feature_names(game: Game, shown: int) -> tuple[str, ...]:
        if shown:
            return QUICK_FEATURES
        count = len(NoLimitStrategy.describe(game, (), np.arange(game.hole_cards)[None], None))
        return tuple(f"starting hand {number}" for number in range(count))

    @staticmethod
    def describe(game: Game, board: Board, holes: IntArray, own: CardFeatures | None) -> FloatArray:
        return quick_features(game, holes, np.array([board], int))

    @staticmethod
    def stored_model(game: Game, number: int, kind: str, arrays: Arrays) -> StoredModel | None:
        return TwoNetworks(number, arrays) if kind == TwoNetworks.kind else None

    def play(self, board: Board, points: Sequence[Betting], holes: IntArray) -> FloatArray:
        return np.array([_by_action(self.play_sized(board, at, holes)[0]).T for at in points])

    def play_sized(
        self, board: Board, point: Betting, holes: IntArray
    ) -> tuple[FloatArray, IntArray]:
        model = cast(TwoNetworks, self.models[point.round])
        lines = lines_of(self.game, np.array([point.text], np.bytes_))
        features, offered, raise_to = usual_offers(self.game, lines)
        hands = _hand_vectors(self.game, model, board, holes.astype(np.int8).tobytes())
        actions, _ = model.read_betting(features)
        shares = _matched((1 + actions[0] @ hands).T, offered)
        return shares, raise_to.repeat(len(holes), axis=0)

    def answer(self, hole: IntArray, board: IntArray, betting: ArrayLike) -> FloatArray:
        return _by_action(self.answer_sized(hole, board, betting)[0])

    def answer_sized(
        self, hole: IntArray, board: IntArray, betting: ArrayLike
    ) -> tuple[FloatArray, IntArray]:
        texts = np.asarray(betting, np.bytes_)
        shares = np.empty((len(hole), SLOTS), np.float32)
        sizes = np.empty((len(hole), SLOTS - RAISE), np.int32)
        lines = lines_of(self.game, texts)
        for text in texts[lines[:, ACTOR] == NOBODY][:1]:
            raise InputError(f"Nobody is to act after the betting {text.decode()!r}.")
        for number, rows in _batches(lines[:, ROUND]):
            model = cast(TwoNetworks, self.models[number])
            _, first, which = np.unique(texts[rows], return_index=True, return_inverse=True)
            features, offered, raise_to = usual_offers(self.game, lines[rows[first]])
            shown = board[rows, : self._shown(number)]
            hands, _ = model.read_cards(quick_features(self.game, hole[rows], shown))
            actions, _ = model.read_betting(features)
            scores = 1 + np.einsum("rsv,rv->rs", actions[which], hands.T.copy())
            shares[rows] = _matched(scores, offered[which])
            sizes[rows] = raise_to[which]
        return shares, sizes


@lru_cache(4)
def _hand_vectors(game: Game, model: TwoNetworks, board: Board, holes: bytes) -> FloatArray:
    """They are kept, since whoever asks about one decision on a board asks about several."""
    cards = np.frombuffer(holes, np.int8).reshape(-1, game.hole_cards)
    return model.read_cards(NoLimitStrategy.describe(game, board, cards, None))[0]


def _limit_features(game: Game, holes: IntArray, boards: IntArray) -> FloatArray:
    """Before there is a board, a limit game has a table by starting hand."""
    return quick_features(game, holes, boards) if boards.size else describe(game, (), holes)


def _own_scores(model: Any, features: FloatArray, sequences: IntArray) -> FloatArray:
    """(hands, 3), where each hand has three `sequences` of its own."""
    if isinstance(model, Perceptron):
        distinct, which = np.unique(sequences, return_inverse=True)
        weights = model.output_weights(distinct)[which.reshape(sequences.shape)]
        last = model.activations(features)[-1]
        return np.asarray(np.einsum("rau,ru->ra", weights, last.T.copy()))
    return np.asarray(model.arrays["table"][sequences, model.cells(features)[:, None]])


def _matched(scores: FloatArray, offered: BoolArray) -> FloatArray:
    """(hands, actions): regret matching among the actions on offer."""
    lowest = np.finfo(np.float32).min
    scores = np.where(offered, np.fmax(scores, lowest), -np.inf)  # a NaN becomes the lowest
    return policy_from(scores.T, np.array([0, scores.shape[1]])).T


def _by_action(shares: FloatArray) -> FloatArray:
    return np.column_stack([shares[:, :RAISE], shares[:, RAISE:].sum(axis=1)])


def _batches(rounds: NDArray[Any]) -> Iterator[tuple[int, IntArray]]:
    for number, rows in groups(rounds):
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            yield number, rows[first : first + _ROWS_AT_ONCE]
