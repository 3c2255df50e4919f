"""A board with a sample of the hands that it leaves, and how each pair of them fares."""

from functools import cache
from itertools import accumulate, combinations

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.game import Game
from protocol.rules.jitted import card_set, draw_card, unseen_cards
from protocol.rules.ranking import card_bits, hand_value
from protocol.strategies.models.quick_features import quick_features

_RUN_OUTS = 15  # beside the real one


class SomeHands:
    """A `BoardDeal`. With few hands, a matrix of all their pairs is the quickest way to a showdown.

    Before the last round a showdown is a mean over several run-outs of the board. That has the same
    expectation as the real run-out, with far less of the luck that an all-in multiplies.
    """

    def __init__(self, game: Game, count: int, random: np.random.Generator) -> None:
        deck = random.permutation(game.cards)
        self._game = game
        self._board = deck[: game.board_size]
        self._shown = [*accumulate(game.board_cards)]
        places = _places(game)
        chosen = random.choice(len(places), min(count, len(places)), replace=False)
        self.holes = deck[game.board_size :][places[chosen]]
        self._dice = random.integers(2**64, size=game.rounds, dtype=np.uint64)
        self._sets = np.bitwise_or.reduce(card_bits(game)[self.holes], axis=1)
        can_meet = self._sets[:, None] & self._sets == 0
        self._meetings = can_meet * np.float32(len(chosen) / max(can_meet.sum(), 1))

    @property
    def first_reach(self) -> FloatArray:
        return np.ones((1, 2, len(self.holes)), np.float32)

    def features(self, number: int) -> FloatArray:
        return quick_features(self._game, self.holes, self._board[None, : self._shown[number]])

    def versus(self, number: int, reach: FloatArray) -> tuple[FloatArray, FloatArray]:
        bits, shown = card_bits(self._game), self._shown[number]
        run_outs = _RUN_OUTS if shown < len(self._board) else 0
        edges = _edges(bits, self._sets, self._board, shown, run_outs, self._dice[number])
        return reach @ self._meetings, reach @ (edges * self._meetings)


@cache
def _places(game: Game) -> IntArray:
    """(hands, hole cards): every hand, as places among the cards that a board leaves."""
    return np.array([*combinations(range(game.cards - game.board_size), game.hole_cards)])


@kernel
def _edges(
    bits: IntArray, holes: IntArray, board: IntArray, shown: int, run_outs: int, dice: np.uint64
) -> FloatArray:
    """(hands, hands): how much more often the column wins than the row, in the run-outs that take
    no card of either. The first run-out is the real board, so every pair has one.
    """
    hands = len(holes)
    margins = np.zeros((hands, hands), np.int32)
    counts = np.zeros((hands, hands), np.int32)
    values = np.empty(hands, np.int32)
    is_live = np.empty(hands, np.int32)
    deck = np.empty_like(bits)
    face_up = card_set(bits, board[:shown])
    unseen = unseen_cards(bits, face_up, deck)
    cards = card_set(bits, board)
    for _ in range(1 + run_outs):
        for hand in range(hands):
            values[hand] = hand_value(holes[hand] | cards)
            is_live[hand] = holes[hand] & cards == 0
        for row in range(hands):
            if is_live[row]:
                value, margin, count = values[row], margins[row], counts[row]
                for hand in range(hands):
                    sign = np.int32(values[hand] > value) - np.int32(values[hand] < value)
                    margin[hand] += sign * is_live[hand]
                    count[hand] += is_live[hand]
        cards = face_up
        for drawn in range(len(board) - shown):
            card, dice = draw_card(deck, drawn, unseen, dice)
            cards |= card
    edges: FloatArray = margins.astype(np.float32)
    edges /= counts.astype(np.float32)
    return edges
