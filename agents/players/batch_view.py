"""What a vectorised bot is shown: many hands, with a row of each array for each.

An array is worked out when it is first read, in wide integers so that arithmetic cannot overflow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from agents.players.view import strengths
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.wire.columns import (
    HIDDEN,
    AnyDecisions,
    AnyOutcomes,
    TreeDecisions,
    TreeOutcomes,
    key_pattern,
    spell_out,
)


def _column(name: str) -> "cached_property[IntArray]":
    return cached_property(lambda hands: np.array(getattr(hands._columns, name), dtype=int))


def _one_card(name: str, part: str, instead: str) -> "cached_property[IntArray]":
    """The rank or the suit of a column's only card; −1 if it is not shown."""

    def read(hands: "Hands") -> IntArray:
        game = hands.game
        cards = getattr(hands._sent, name).astype(int).reshape(len(hands), -1)
        if cards.shape[1] > 1:
            raise AttributeError(
                f"`{name}_{part}` is for one card, and {game.name} has {cards.shape[1]}. Use "
                f"`{instead}`, whose card numbers are rank × game.suits + suit."
            )
        card = cards.max(axis=1, initial=HIDDEN)
        suit = np.where(card == HIDDEN, HIDDEN, card % game.suits)
        return np.asarray(card // game.suits if part == "rank" else suit)

    return cached_property(read)


@dataclass(frozen=True, eq=False, repr=False)
class _HandsFields:
    """This and the next two hold the arguments that make a small game's batch, as in a test."""

    game: Game
    hand: IntArray
    seat: IntArray
    hole_rank: IntArray
    hole_suit: IntArray
    board_rank: IntArray
    board_suit: IntArray
    node: IntArray
    bettings: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class _ViewsFields(_HandsFields):
    round: IntArray
    legal: BoolArray
    pot: IntArray
    to_call: IntArray
    infoset: IntArray
    keys: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class _ResultsFields(_HandsFields):
    opponent_rank: IntArray
    opponent_suit: IntArray
    chips: IntArray | FloatArray


class Hands:
    """Many hands. A card's number is its place in `game.deck`, or −1 if it is not shown."""

    game: Game

    @classmethod
    def of(cls, game: Game, columns: AnyDecisions | AnyOutcomes) -> Self:
        hands = cls.__new__(cls)
        vars(hands).update(game=game, _sent=columns)
        return hands

    def __len__(self) -> int:
        return len(self.hand)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} hands of {self.game.name}>"

    hand = _column("hand")
    seat = _column("seat")
    hole = _column("hole")  # (rows, hole cards)
    board = _column("board")  # (rows, board cards)
    agents = _column("agents")  # (rows, players)

    hole_rank = _one_card("hole", "rank", "hole")
    hole_suit = _one_card("hole", "suit", "hole")
    board_rank = _one_card("board", "rank", "board")
    board_suit = _one_card("board", "suit", "board")

    @cached_property
    def betting(self) -> NDArray[np.str_]:
        return np.asarray(self._columns.betting, dtype=np.str_)

    @cached_property
    def node(self) -> IntArray:
        """The betting so far, as an index into `bettings`."""
        self._require_tree("node", "betting")
        return np.asarray(self._sent[1], dtype=int)

    @cached_property
    def bettings(self) -> Sequence[str]:
        self._require_tree("bettings", "betting")
        return betting_tree(self.game).betting

    @cached_property
    def _sent(self) -> AnyDecisions | AnyOutcomes:
        """For a batch that was made from its fields."""

        def cards(name: str) -> IntArray:
            rank, suit = getattr(self, f"{name}_rank"), getattr(self, f"{name}_suit")
            return np.where(rank < 0, HIDDEN, rank * self.game.suits + suit)

        hand, node, seen = self.hand, self.node, (cards("hole"), cards("board"))
        if isinstance(self, Results):
            chips = np.asarray(self.chips, dtype=int)
            return TreeOutcomes(hand, node, self.seat, *seen, cards("opponent"), chips)
        return TreeDecisions(hand, node, *seen)

    @cached_property
    def _columns(self) -> Any:
        return spell_out(self.game, self._sent)

    def _require_tree(self, name: str, instead: str) -> None:
        if not self.game.small:
            raise AttributeError(
                f"`{name}` is only in a small game, such as leduc, and {self.game.name} is not "
                f"one. Use `{instead}`."
            )


class Views(Hands, _ViewsFields):
    """Many decisions, for `act_batch`. The fields are a `View`'s."""

    round = _column("round")
    stakes = _column("stakes")  # (rows, players)
    to_call = _column("to_call")
    min_raise = _column("min_raise")
    max_raise = _column("max_raise")

    @cached_property
    def legal(self) -> BoolArray:
        """(rows, 3): fold, call and raise."""
        return np.asarray(self._columns.legal)

    @cached_property
    def folded(self) -> BoolArray:
        """(rows, players)"""
        return np.array(self._columns.folded, dtype=np.bool_)

    @cached_property
    def pot(self) -> IntArray:
        return np.asarray(self.stakes @ np.ones(self.game.players, dtype=int))

    @cached_property
    def stacks(self) -> IntArray | None:
        return None if self.game.stacks is None else np.asarray(self.game.stacks - self.stakes)

    @cached_property
    def key(self) -> NDArray[np.str_]:
        deck, cards = self.game.deck, np.hstack([self.hole, self.board]).tolist()
        return np.array(
            [
                key_pattern(self.game, betting) % tuple(deck[card] for card in seen if card >= 0)
                for betting, seen in zip(self.betting.tolist(), cards, strict=True)
            ]
        )

    @cached_property
    def infoset(self) -> IntArray:
        """The information set, as an index into `keys`."""
        self._require_tree("infoset", "key")
        rows = information_sets(self.game).row_of_cards
        return np.asarray(rows[self._sent[1], self._sent.hole, self._sent.board], dtype=int)

    @cached_property
    def keys(self) -> Sequence[str]:
        self._require_tree("keys", "key")
        return information_sets(self.game).keys

    def strength(self, opponents: int | IntArray = 1) -> FloatArray:
        """Each hand's share of the pot against so many random hands, with the board run out."""
        return strengths(self.game)(self._columns.hole, self._columns.board, opponents)


class Results(Hands, _ResultsFields):
    """Many finished hands, for `observe_batch`. The fields are a `Result`'s."""

    opponent_hole = _column("opponent")  # (rows, the other seats' hole cards)
    holes = _column("holes")  # (rows, players, hole cards)
    opponent_rank = _one_card("opponent", "rank", "opponent_hole")
    opponent_suit = _one_card("opponent", "suit", "opponent_hole")

    @cached_property
    def chips(self) -> IntArray | FloatArray:
        """Whole numbers in a game of two."""
        return np.asarray(self._columns.chips, dtype=int if self.game.players == 2 else float)

    @cached_property
    def winnings(self) -> IntArray | FloatArray:
        """(rows, players): every seat's `chips`."""
        return np.array(self._columns.winnings, dtype=int if self.game.players == 2 else float)
