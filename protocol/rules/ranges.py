"""Every hand that a board leaves, and how each fares against a range.

A *range* gives each hand a weight, such as the chance that a player's choices lead here with it.
A hand never meets one that shares a card with it. Sums by card take those out, so all hands meet a
range in linear time (Johanson, Waugh, Bowling and Zinkevich, 2011). Hands have one or two cards.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel, interruptible, kernel
from protocol.rules.game import Game
from protocol.rules.ranking import card_bits, card_set_of
from protocol.rules.strength import every_hole, ranked_holes

Board = tuple[int, ...]
"""The cards that are face up, in the order of their rounds."""

_CARDS = 52

# glibc hands freed memory back to the system, unless it has once freed a larger block. Without
# this one, getting the same pages again for each board takes longer than the sums do.
np.empty(24 << 20, np.uint8)


class RankedHands(NamedTuple):
    """The hands that a board leaves, from the worst as the cards now lie."""

    numbers: IntArray  # (hands,): rows of `every_hole`
    holes: IntArray  # (hands, hole cards)
    runs: IntArray  # where each run of equal hands starts, and where the last one ends

    def versus(self, ranges: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The weight that each hand meets, and the weight that it beats less that which beats it.

        All three arrays are (ranges, hands).
        """
        with interruptible():
            met, edge = _versus(self.holes, self.runs, _transposed(ranges))
        return _transposed(met), _transposed(edge)


@lru_cache(8)
def hands_on(game: Game, board: Board) -> RankedHands:
    with interruptible():
        numbers, runs = ranked_holes(card_set_of(game, board), hole_sets(game))
    return RankedHands(numbers.astype(np.intp), all_holes(game).take(numbers, axis=0), runs)


@cache
def all_holes(game: Game) -> IntArray:
    """(hands, hole cards), each from its lowest card."""
    return np.ascontiguousarray(every_hole(game)[0][:, : game.hole_cards])


def hole_numbers(game: Game, holes: IntArray) -> IntArray:
    """The rows of `all_holes` that hold these cards, in either order."""
    return np.asarray(every_hole(game)[1][holes[:, 0], holes[:, -1]], np.intp)


@cache
def hole_sets(game: Game) -> IntArray:
    return np.asarray(np.bitwise_or.reduce(card_bits(game)[all_holes(game)], axis=1))


@cache
def starting_hands(game: Game) -> IntArray:
    """(hands,): each one's number among those that differ by more than suits. Hold'em has 169."""
    rank, suit = np.divmod(all_holes(game).astype(int), game.suits)
    kinds = 2 * (rank[:, 0] * game.ranks + rank[:, -1]) + (suit[:, 0] == suit[:, -1])
    return np.unique(kinds, return_inverse=True)[1]


@kernel
def _versus(holes: IntArray, runs: IntArray, ranges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With a row for each hand, so that the inner loops run along the ranges."""
    hands, width = ranges.shape
    met, edge = np.empty_like(ranges), np.empty_like(ranges)
    total, by_card = np.zeros(width, ranges.dtype), np.zeros((2 * _CARDS, width), ranges.dtype)
    apart = _CARDS * (holes.shape[1] == 1)  # a lone card is paired with one that nobody else has
    for hand in range(hands):
        _count_in(ranges, hand, holes[hand, 0], holes[hand, -1] + apart, total, by_card)
    for hand in range(hands):  # both of its cards take the hand itself out, so it is put back once
        first, second = holes[hand, 0], holes[hand, -1] + apart
        for at in range(width):
            met[hand, at] = total[at] - by_card[first, at] - by_card[second, at] + ranges[hand, at]

    # The edge is the weight below a run, plus the weight up to its end, less the whole.
    for at in range(width):
        total[at] *= -0.5
        for card in range(len(by_card)):
            by_card[card, at] *= -0.5
    for run in range(len(runs) - 1):
        for hand in range(runs[run], runs[run + 1]):
            first, second = holes[hand, 0], holes[hand, -1] + apart
            for at in range(width):
                edge[hand, at] = total[at] - by_card[first, at] - by_card[second, at]
        for hand in range(runs[run], runs[run + 1]):
            _count_in(ranges, hand, holes[hand, 0], holes[hand, -1] + apart, total, by_card)
        for hand in range(runs[run], runs[run + 1]):
            first, second = holes[hand, 0], holes[hand, -1] + apart
            for at in range(width):
                edge[hand, at] += total[at] - by_card[first, at] - by_card[second, at]
    return met, edge


@inner_kernel
def _count_in(
    ranges: FloatArray, hand: int, first: int, second: int, total: FloatArray, by_card: FloatArray
) -> None:
    for at in range(len(total)):
        weight = ranges[hand, at]
        total[at] += weight
        by_card[first, at] += weight
        by_card[second, at] += weight


@kernel
def _transposed(matrix: FloatArray) -> FloatArray:
    """Eight rows at a time, which is several times as fast as NumPy's copy."""
    rows, columns = matrix.shape
    turned, whole = np.empty((columns, rows), matrix.dtype), rows - rows % 8
    for first in range(0, whole, 8):
        for column in range(columns):
            for row in range(8):
                turned[column, np.uint64(first + row)] = matrix[np.uint64(first + row), column]
    for row in range(whole, rows):
        for column in range(columns):
            turned[column, row] = matrix[row, column]
    return turned
