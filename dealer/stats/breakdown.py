"""Where a match's chips went, summed as it is played so that no report has to read its hands."""

from typing import Any, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from dealer.table.deals import Block
from dealer.table.endings import Endings, replay
from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, FOLDED, STAKES

ENDS = ("it folded", "every opponent folded", "showdown")
START_COLUMNS = 2 + len(ACTIONS)
_CURVE_POINTS = 256


class Breakdown(msgspec.Struct, frozen=True, tag=True, omit_defaults=True):
    """Heads-up, the first agent's closed blocks. Each innermost list starts [hands, chips]."""

    # In a small game
    by_ending: list[list[list[int]]] = []  # [its seat][ending node − decision nodes]
    by_rank: list[list[list[list[int]]]] = []  # [its seat][its rank][the opponent's rank]

    curve: list[int] = []  # its bankroll after each `stride` hands
    stride: int = 1

    # In a large game
    by_round: list[list[list[list[int]]]] = []  # [its seat][round of the last action][`ENDS`]
    by_pot: list[list[int]] = []  # [n]: both put in from 2 ** (n − 1) big blinds to twice that
    by_start: list[list[list[list[int]]]] = []  # [either agent][row][column]: see `count_starts`

    @property
    def totals(self) -> list[int]:
        """[hands, chips]"""
        return list(
            np.reshape(self.by_ending or self.by_pot, (-1, 2)).sum(axis=0).astype(int).tolist()
        )

    def plus(self, game: Game, block: Block, endings: Endings, chips: FloatArray) -> Self:
        """This and the next block, whose hands ended so. `chips` is (hands, seats)."""
        won = _first_agents(block.seats, chips)
        if game.small:
            counts = _by_nodes(game, block, endings, won)
        else:
            counts = _by_text(game, block, endings, won, chips)
        sums = {name: (new + (getattr(self, name) or 0)).tolist() for name, new in counts.items()}
        bankroll = won.cumsum() + self.totals[1]
        curve, stride = extended_curve(self.curve, self.stride, block.first_hand, bankroll)
        return type(self)(curve=curve, stride=stride, **sums)


def extended_curve(
    curve: list[Any], stride: int, first_hand: int, bankroll: NDArray[Any]
) -> tuple[list[Any], int]:
    """A curve with a block's points too, and its stride. `bankroll` has a row for each hand."""
    while (first_hand + len(bankroll)) // stride > _CURVE_POINTS:
        curve, stride = curve[1::2], 2 * stride
    return curve + bankroll[(-first_hand - 1) % stride :: stride].tolist(), stride


def count_starts(
    game: Game, block: Block, chips: FloatArray, first_actions: IntArray, by_start: FloatArray
) -> None:
    """Add to each agent's [hands, chips, folds, calls, raises], by its first action of a hand.

    The two highest hole cards give the row and the column, by rank: the higher is the row if they
    share a suit, and otherwise the column.
    """
    ranks, suits = np.divmod(np.arange(game.cards), game.suits)
    holes = block.cards[:, : game.players * game.hole_cards].reshape(len(block), game.players, -1)
    _count_starts(holes, ranks, suits, block.agents, chips, first_actions, by_start)


def _by_nodes(game: Game, block: Block, endings: IntArray, chips: IntArray) -> dict[str, IntArray]:
    tree = betting_tree(game)
    by_ending = np.zeros((2, len(tree), 2), dtype=np.int64)
    by_rank = np.zeros((2, game.ranks, game.ranks, 2), dtype=np.int64)
    rank_of_card = np.arange(game.cards, dtype=np.uint8) // np.uint8(game.suits)
    _count(block.cards, block.seats, endings, chips, rank_of_card, by_ending, by_rank)
    return {"by_ending": by_ending[:, tree.decisions :], "by_rank": by_rank}


def _by_text(
    game: Game, block: Block, endings: Endings, won: IntArray, by_seat: FloatArray
) -> dict[str, IntArray]:
    replayed = replay(game, endings)
    by_round = np.zeros((2, game.rounds, len(ENDS), 2), dtype=np.int64)
    by_pot = np.zeros(((game.most_at_stake // game.big_blind).bit_length() + 1, 2), dtype=np.int64)
    by_start = np.zeros((2, game.ranks, game.ranks, START_COLUMNS))
    ends = replayed.states, replayed.rounds
    _count_ends(*ends, block.seats, won, game.big_blind, by_round, by_pot)
    count_starts(game, block, by_seat, replayed.first_actions, by_start)
    return {"by_round": by_round, "by_pot": by_pot, "by_start": by_start.astype(np.int64)}


@kernel
def _first_agents(seats: IntArray, chips: FloatArray) -> IntArray:
    won = np.empty(len(chips), np.int64)
    for row in range(len(chips)):
        won[row] = chips[row, np.uint8(seats[row])]
    return won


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
    agents: IntArray,
    chips: FloatArray,
    first_actions: IntArray,
    by_start: FloatArray,
) -> None:
    for row in range(len(agents)):
        for seat in range(agents.shape[1]):
            high, low = -1, -1
            for place in range(holes.shape[2]):
                card = holes[row, seat, place]
                high, low = max(high, card), max(low, min(high, card))
            low = high if low < 0 else low
            first, second = (high, low) if suits[high] == suits[low] else (low, high)
            cell = agents[row, seat], ranks[first], ranks[second]
            by_start[(*cell, 0)] += 1
            by_start[(*cell, 1)] += chips[row, seat]
            if first_actions[row, seat] >= 0:
                by_start[(*cell, 2 + first_actions[row, seat])] += 1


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
