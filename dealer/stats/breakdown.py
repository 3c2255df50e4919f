"""Where a match's chips went, summed as it is played so that no report has to read its hands."""

from typing import Self

import msgspec
import numpy as np

from dealer.table.deals import Block
from dealer.table.endings import Endings, replay
from protocol.arrays import IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, FOLDED, STAKES

ENDS = ("it folded", "the opponent folded", "showdown")
_CURVE_POINTS = 256


class Breakdown(msgspec.Struct, frozen=True, omit_defaults=True):
    """The first agent's results in whole blocks. Each innermost list starts [hands, chips]."""

    # In a small game
    by_ending: list[list[list[int]]] = []  # [its seat][ending node − decision nodes]
    by_rank: list[list[list[list[int]]]] = []  # [its seat][its rank][the opponent's rank]

    curve: list[int] = []  # its bankroll after each `stride` hands
    stride: int = 1

    # In a large game
    by_round: list[list[list[list[int]]]] = []  # [its seat][round of the last action][`ENDS`]
    by_pot: list[list[int]] = []  # [n]: both put in from 2 ** (n − 1) big blinds to twice that
    by_start: list[list[list[list[int]]]] = []  # [either agent][row][column]: see `_count_starts`

    @property
    def totals(self) -> list[int]:
        """[hands, chips]"""
        return list(
            np.reshape(self.by_ending or self.by_pot, (-1, 2)).sum(axis=0).astype(int).tolist()
        )

    def plus(self, game: Game, block: Block, endings: Endings, chips: IntArray) -> Self:
        """This and the next block, whose hands ended so, with these winnings."""
        counts = (_by_nodes if game.small else _by_text)(game, block, endings, chips)
        sums = {name: (new + (getattr(self, name) or 0)).tolist() for name, new in counts.items()}
        bankroll = chips.cumsum() + self.totals[1]
        curve, stride = self.curve, self.stride
        while (block.first_hand + len(chips)) // stride > _CURVE_POINTS:
            curve, stride = curve[1::2], 2 * stride
        curve = curve + bankroll[(-block.first_hand - 1) % stride :: stride].tolist()
        return type(self)(curve=curve, stride=stride, **sums)


def _by_nodes(game: Game, block: Block, endings: IntArray, chips: IntArray) -> dict[str, IntArray]:
    tree = betting_tree(game)
    by_ending = np.zeros((2, len(tree), 2), dtype=np.int64)
    by_rank = np.zeros((2, game.ranks, game.ranks, 2), dtype=np.int64)
    rank_of_card = np.arange(game.cards, dtype=np.uint8) // np.uint8(game.suits)
    _count(block.cards, block.seats, endings, chips, rank_of_card, by_ending, by_rank)
    return {"by_ending": by_ending[:, tree.decisions :], "by_rank": by_rank}


def _by_text(game: Game, block: Block, endings: Endings, chips: IntArray) -> dict[str, IntArray]:
    states, rounds, first_actions = replay(game, endings)
    by_round = np.zeros((2, game.rounds, len(ENDS), 2), dtype=np.int64)
    by_pot = np.zeros(((game.most_at_stake // game.big_blind).bit_length() + 1, 2), dtype=np.int64)
    by_start = np.zeros((2, game.ranks, game.ranks, 2 + len(ACTIONS)), dtype=np.int64)
    _count_ends(states, rounds, block.seats, chips, game.big_blind, by_round, by_pot)
    ranks, suits = np.divmod(np.arange(game.cards), game.suits)
    holes = block.cards[:, : 2 * game.hole_cards].reshape(len(block), 2, -1)
    _count_starts(holes, ranks, suits, block.seats, chips, first_actions, by_start)
    return {"by_round": by_round, "by_pot": by_pot, "by_start": by_start}


@kernel
def _count_ends(
    states: IntArray,
    rounds: IntArray,
    seats: IntArray,
    chips: IntArray,
    big_blind: int,
    by_round: IntArray,
    by_pot: IntArray,
) -> None:
    for row, seat in enumerate(seats):
        folded = states[row, FOLDED]
        end = 1 - (folded >> seat & 1) if folded else 2
        matched, size = min(states[row, STAKES], states[row, STAKES + 1]), 0
        while matched >= big_blind << size:
            size += 1
        for column, amount in enumerate((1, np.int64(chips[row]))):
            by_round[seat, rounds[row], end, column] += amount
            by_pot[size, column] += amount


@kernel
def _count_starts(
    holes: IntArray,
    ranks: IntArray,
    suits: IntArray,
    seats: IntArray,
    chips: IntArray,
    first_actions: IntArray,
    by_start: IntArray,
) -> None:
    """Each agent's own [hands, chips, folds, calls, raises], counting its first action of a hand.

    The two highest hole cards give the row and the column, by rank: the higher is the row if they
    share a suit, and otherwise the column.
    """
    for row in range(len(seats)):
        for agent in range(2):
            seat, high, low = seats[row] ^ agent, -1, -1
            for card in holes[row, seat]:
                high, low = max(high, card), max(low, min(high, card))
            low = high if low < 0 else low
            first, second = (high, low) if suits[high] == suits[low] else (low, high)
            cell = by_start[agent, ranks[first], ranks[second]]
            cell[0] += 1
            cell[1] += chips[row] * (1 - 2 * agent)
            if first_actions[row, seat] >= 0:
                cell[2 + first_actions[row, seat]] += 1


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
