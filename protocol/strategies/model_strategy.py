"""A strategy that is a model of card features, for games too large for a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.ranges import Board, hands_on, starting_hands
from protocol.rules.size import can_walk
from protocol.rules.step import ACTIONS
from protocol.strategies.card_features import CardFeatures, describe, feature_names
from protocol.strategies.model_file import PackedModels, unpack_models
from protocol.strategies.models import RoundModel, round_sequences, sequence_numbers
from protocol.strategies.strategy import History, Provenance, Strategy, StrategyFunction

_HANDS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class ModelStrategy:
    """How to play a two-player limit game from either seat. A card is an index into `game.deck`."""

    game: Game
    models: tuple[RoundModel, ...] = field(repr=False)  # by round
    provenance: Provenance | None = None
    history: History | None = field(default=None, repr=False)
    features: CardFeatures | None = None  # a user's, in place of the built-in ones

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
        legal, features = numbers >= 0, describe(self.game, board, holes, self.features)
        starts = np.append(0, legal.sum(axis=1).cumsum())
        probabilities = np.zeros((*legal.shape, len(holes)), np.float32)
        probabilities[legal] = policy_from(model.scores(features, numbers[legal]), starts)
        return probabilities

    def answer(self, hole: IntArray, board: IntArray, betting: ArrayLike) -> FloatArray:
        """(rows, 3): the probabilities of fold, call and raise, for a batch of unrelated hands.

        Each row has its cards, with −1 for those not shown, and its betting, such as "rc/r".
        """
        return answer_rows(self, hole, board, betting)

    def table(self) -> Strategy:
        """The same play with a row for each information set, in a small game."""
        sets = information_sets(self.game, suited=not self.suits_alike)
        hole, board = sets.hole[:, None], sets.board[:, None]
        if self.suits_alike:  # one card stands for each rank
            hole, board = hole * self.game.suits, (board + 1) * self.game.suits - 1
        rows = self.answer(hole, board, np.array(sets.tree.betting)[sets.node])
        table = Strategy.from_weights(self.game, rows.astype(float), suited=sets.suited)
        return replace(table, provenance=self.provenance, history=self.history)


def unpack_strategy(game: Game, packed: PackedModels, own: CardFeatures | None) -> ModelStrategy:
    game.require_heads_up("A model")
    if not can_walk(game):
        raise InputError("The strategy's game is damaged. Copy or train it again.")
    if packed.own_features and own is None:
        raise InputError(
            "It was trained with a feature function, which no file can hold. Open it in Python, "
            "with croupier.load_strategy(path, features=function). docs/large-games.md shows how "
            "a bot then plays it."
        )
    own, counts = own if packed.own_features else None, []
    for each in round_sequences(game):
        counts.append(len(feature_names(game, each.shown)))
        if own:
            board = tuple(range(each.shown))
            counts[-1] = len(describe(game, board, hands_on(game, board).holes, own))
    models = unpack_models(game, packed, counts, int(starting_hands(game).max()) + 1)
    return ModelStrategy(game, models, features=own)


def answer_rows(
    strategy: StrategyFunction, hole: IntArray, board: IntArray, betting: ArrayLike
) -> FloatArray:
    """As `ModelStrategy.answer`. One hand costs as much as all, so each board is asked once."""
    game, answers = strategy.game, np.empty((len(hole), len(ACTIONS)), np.float32)
    tree, (texts, which) = betting_tree(game), np.unique(np.asarray(betting), return_inverse=True)
    nodes = np.array([tree.node_of[text] for text in texts.astype(str).tolist()], int)[which]
    for number, in_round in _groups(tree.round[nodes]):
        holes, boards = hole[in_round], board[in_round, : round_sequences(game)[number].shown]
        if strategy.suits_alike and boards.size:
            holes, boards = _with_suits_in_order(game, holes, boards)
        dealt = np.split(boards, np.cumsum(game.board_cards[:number]), axis=1)
        boards = np.hstack([np.sort(cards, axis=1) for cards in dealt])
        for _, rows in _groups(boards @ game.cards ** np.arange(boards.shape[1])):
            distinct, at = np.unique(nodes[in_round[rows]], return_inverse=True)
            points = [tree.points[node] for node in distinct.tolist()]
            for part in np.array_split(np.arange(len(rows)), -(-len(rows) // _HANDS_AT_ONCE)):
                played = strategy.play(tuple(boards[rows[0]].tolist()), points, holes[rows[part]])
                answers[in_round[rows[part]]] = played[at[part], :, np.arange(len(part))]
    return answers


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


def _groups(keys: NDArray[Any]) -> Iterator[tuple[int, IntArray]]:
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
