"""A strategy that is a model of card features, for games too large for a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.ranges import Board, starting_hands
from protocol.rules.step import ACTIONS
from protocol.strategies.models.card_features import CardFeatures, describe, feature_names
from protocol.strategies.models.round_models import (
    LIMIT_MODELS,
    Arrays,
    Cells,
    RoundModel,
    StoredModel,
    round_sequences,
    sequence_numbers,
)
from protocol.strategies.strategy import (
    History,
    Provenance,
    Strategy,
    StrategyFunction,
    with_least_raise,
)

_HANDS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class ModelStrategy:
    """How to play a two-player game from either seat. A card is an index into `game.deck`.

    This class plays limit games by version 1 of the features. `quick_strategies` has the others.
    """

    feature_version: ClassVar[int] = 1

    game: Game
    models: tuple[RoundModel, ...] = field(repr=False)  # by round
    provenance: Provenance | None = None
    history: History | None = field(default=None, repr=False)
    features: CardFeatures | None = None  # a user's, in place of the built-in ones

    @staticmethod
    def feature_names(game: Game, shown: int) -> tuple[str, ...]:
        return feature_names(game, shown)

    @staticmethod
    def describe(game: Game, board: Board, holes: IntArray, own: CardFeatures | None) -> FloatArray:
        """(features, hands): what the model of a round reads."""
        return describe(game, board, holes, own)

    @staticmethod
    def stored_model(game: Game, number: int, kind: str, arrays: Arrays) -> StoredModel | None:
        """A file's model for a round, if it is of a kind that can play there."""
        sequences = round_sequences(game)[number]
        model = LIMIT_MODELS[kind](sequences, arrays)
        if sequences.modelled:
            return None if kind == Cells.kind else model
        by_starting_hand = len(sequences), int(starting_hands(game).max()) + 1
        return model if kind == Cells.kind and arrays["table"].shape == by_starting_hand else None

    @property
    def parameters(self) -> int:
        """How many numbers it holds."""
        return sum(model.parameters for model in self.models)

    @property
    def suits_alike(self) -> bool:
        return self.features is None

    def play(self, board: Board, points: Sequence[Betting], holes: IntArray) -> FloatArray:
        """(points, 3, hands): as `StrategyFunction.play`."""
        node_of, model = betting_tree(self.game).node_of, self.models[points[0].round]
        numbers = sequence_numbers(self.game)[[node_of[point.text] for point in points]]
        legal, features = numbers >= 0, self.describe(self.game, board, holes, self.features)
        starts = np.append(0, legal.sum(axis=1).cumsum())
        probabilities = np.zeros((*legal.shape, len(holes)), np.float32)
        probabilities[legal] = policy_from(model.scores(features, numbers[legal]), starts)
        return probabilities

    def play_sized(
        self, board: Board, point: Betting, holes: IntArray
    ) -> tuple[FloatArray, IntArray]:
        """As `StrategyFunction.play_sized`."""
        return with_least_raise(self, board, point, holes)

    def answer(self, hole: IntArray, board: IntArray, betting: ArrayLike) -> FloatArray:
        """(rows, 3): the probabilities of fold, call and raise, for a batch of unrelated hands.

        Each row has its cards, with −1 for those not shown, and its betting, such as "rc/r".
        """
        return answer_rows(self, hole, board, betting)

    def answer_sized(
        self, hole: IntArray, board: IntArray, betting: ArrayLike
    ) -> tuple[FloatArray, IntArray]:
        """(rows, 2 + sizes), the probabilities of fold, call and each raise; and (rows, sizes),
        what each raise goes to. A limit game has one raise, and no sizes.
        """
        return self.answer(hole, board, betting), np.empty((len(hole), 0), np.int32)

    def table(self) -> Strategy:
        """The same play with a row for each information set, in a small game."""
        sets = information_sets(self.game, suited=not self.suits_alike)
        hole, board = sets.hole[:, None], sets.board[:, None]
        if self.suits_alike:  # one card stands for each rank
            hole, board = hole * self.game.suits, (board + 1) * self.game.suits - 1
        rows = self.answer(hole, board, np.array(sets.tree.betting)[sets.node])
        table = Strategy.from_weights(self.game, rows.astype(float), suited=sets.suited)
        return replace(table, provenance=self.provenance, history=self.history)

    def _shown(self, number: int) -> int:
        """How many board cards are face up in a round."""
        return sum(self.game.board_cards[: number + 1])


def answer_rows(
    strategy: StrategyFunction, hole: IntArray, board: IntArray, betting: ArrayLike
) -> FloatArray:
    """As `ModelStrategy.answer`. One hand costs as much as all, so each board is asked once."""
    game, answers = strategy.game, np.empty((len(hole), len(ACTIONS)), np.float32)
    tree = betting_tree(game)
    nodes = nodes_of(game, betting)
    for number, in_round in groups(tree.round[nodes]):
        holes, boards = hole[in_round], board[in_round, : round_sequences(game)[number].shown]
        if strategy.suits_alike and boards.size:
            holes, boards = _with_suits_in_order(game, holes, boards)
        dealt = np.split(boards, np.cumsum(game.board_cards[:number]), axis=1)
        boards = np.hstack([np.sort(cards, axis=1) for cards in dealt])
        for _, rows in groups(boards @ game.cards ** np.arange(boards.shape[1])):
            distinct, at = np.unique(nodes[in_round[rows]], return_inverse=True)
            points = [tree.points[node] for node in distinct.tolist()]
            for part in np.array_split(np.arange(len(rows)), -(-len(rows) // _HANDS_AT_ONCE)):
                played = strategy.play(tuple(boards[rows[0]].tolist()), points, holes[rows[part]])
                answers[in_round[rows[part]]] = played[at[part], :, np.arange(len(part))]
    return answers


def nodes_of(game: Game, betting: ArrayLike) -> IntArray:
    """Each row's node in the betting tree, from its text."""
    node_of = betting_tree(game).node_of
    texts, which = np.unique(np.asarray(betting), return_inverse=True)
    return np.array([node_of[text] for text in texts.astype(str).tolist()], int)[which]


def policy_from(scores: FloatArray, starts: IntArray) -> FloatArray:
    """Regret matching (Hart and Mas-Colell, 2000), with the best action if no score is positive.

    Both arrays are (sequences, hands). `starts` has each decision's first, and then their count.
    """
    if np.ndim(scores) != 2 or len(scores) != starts[-1]:
        raise InputError(
            f"The model's scores have shape {np.shape(scores)}. "
            f"Give a row for each of the {starts[-1]} sequences, with a column for each hand."
        )
    return _match(np.ascontiguousarray(scores, np.float32), starts)


@kernel
def _match(scores: FloatArray, starts: IntArray) -> FloatArray:
    """Whatever the scores are, even NaN, the shares are probabilities."""
    hands, tiny, huge = scores.shape[1], np.float32(1e-20), np.float32(1e36)
    policy = np.empty_like(scores)
    best, total = np.empty(hands, np.float32), np.empty(hands, np.float32)
    for decision in range(len(starts) - 1):
        for hand in range(hands):
            best[hand], total[hand] = -np.inf, 0
        for row in range(starts[decision], starts[decision + 1]):
            for hand in range(hands):
                best[hand] = scores[row, hand] if scores[row, hand] > best[hand] else best[hand]
        for row in range(starts[decision], starts[decision + 1]):
            for hand in range(hands):
                least = np.float32(0) if scores[row, hand] < best[hand] else tiny
                share = scores[row, hand] if scores[row, hand] > least else least
                share = share if share < huge else huge
                policy[row, hand] = share
                total[hand] += share
        for row in range(starts[decision], starts[decision + 1]):
            for hand in range(hands):
                policy[row, hand] /= total[hand]
    return policy


def groups(keys: NDArray[Any]) -> Iterator[tuple[int, IntArray]]:
    """Each distinct key, in order, and the rows that have it."""
    order = keys.argsort(kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


def _with_suits_in_order(game: Game, hole: IntArray, board: IntArray) -> tuple[IntArray, IntArray]:
    """The same hands, renamed so that boards which differ only in their suits become equal."""
    rank, suit = np.divmod(board.astype(int), game.suits)
    ranks_by_suit = ((suit[..., None] == np.arange(game.suits)) << rank[..., None]).sum(axis=1)
    name = ranks_by_suit.argsort(axis=1).argsort(axis=1)
    hole, board = (
        cards - cards % game.suits + np.take_along_axis(name, cards % game.suits, axis=1)
        for cards in (hole, board)
    )
    return hole, board
