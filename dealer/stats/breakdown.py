"""Where a match's chips went, summed as it is played so that no report has to read its hands."""

from typing import Self

import msgspec
import numpy as np

from dealer.table.deals import Block
from protocol.arrays import IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game

_CURVE_POINTS = 256


class Breakdown(msgspec.Struct, frozen=True):
    """The first agent's results in whole blocks. Each innermost list is [hands, chips]."""

    by_ending: list[list[list[int]]] = []  # [its seat][ending node − decision nodes]
    by_rank: list[list[list[list[int]]]] = []  # [its seat][its rank][the opponent's rank]
    curve: list[int] = []  # its bankroll after each `stride` hands
    stride: int = 1

    def plus(self, game: Game, block: Block, endings: IntArray, chips: IntArray) -> Self:
        """This and the next block, whose hands ended at these nodes with these winnings."""
        tree = betting_tree(game)
        by_ending = np.zeros((2, len(tree), 2), dtype=np.int64)
        by_rank = np.zeros((2, game.ranks, game.ranks, 2), dtype=np.int64)
        if self.by_ending:
            by_ending[:, tree.decisions :], by_rank[:] = self.by_ending, self.by_rank
        bankroll = chips.cumsum() + by_ending[..., 1].sum()
        rank_of_card = np.arange(game.cards, dtype=np.uint8) // np.uint8(game.suits)
        _count(block.cards, block.seats, endings, chips, rank_of_card, by_ending, by_rank)

        curve, stride = self.curve, self.stride
        while (block.first_hand + len(chips)) // stride > _CURVE_POINTS:
            curve, stride = curve[1::2], 2 * stride
        curve = curve + bankroll[(-block.first_hand - 1) % stride :: stride].tolist()
        return type(self)(by_ending[:, tree.decisions :].tolist(), by_rank.tolist(), curve, stride)


@kernel
def _count(
    cards: IntArray,
    seats: IntArray,
    endings: IntArray,
    chips: IntArray,
    rank_of_card: IntArray,
    by_ending: IntArray,
    by_rank: IntArray,
) -> None:
    for row in range(len(endings)):
        seat = np.uint8(seats[row])
        own = rank_of_card[np.uint8(cards[row, seat])]
        other = rank_of_card[np.uint8(cards[row, 1 - seat])]
        by_ending[seat, endings[row], 0] += 1
        by_ending[seat, endings[row], 1] += chips[row]
        by_rank[seat, own, other, 0] += 1
        by_rank[seat, own, other, 1] += chips[row]
