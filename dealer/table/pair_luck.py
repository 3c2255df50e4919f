"""Luck in a large game for two. V is the stake times seat 0's *edge*: twice its equity, less 1."""

from collections.abc import Callable

import numpy as np

from dealer.table.deals import Block
from dealer.table.luck import LUCK_LIMIT, RUNOUTS, Luck, likely_bet
from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel
from protocol.rules.game import Game
from protocol.rules.jitted import card_set, sampled_edge
from protocol.rules.ranking import card_bits
from protocol.rules.step import BET, CALL, FOLD, RAISE, ROUND
from protocol.wire.columns import Choices, Decisions


def pair_luck(game: Game, block: Block, deals: IntArray, dice: IntArray) -> Callable[[slice], Luck]:
    """For rows of a block. A deal's two playings get the same edges, so their error cancels."""
    cards = np.empty((len(dice), game.cards_dealt), np.int8)
    cards[deals] = block.cards
    shown = np.cumsum(game.board_cards)
    by_deal, bits = np.empty((len(cards), game.rounds), np.float32), card_bits(game)
    _sample_edges(by_deal, bits, np.empty_like(bits), cards, game.hole_cards, shown, dice)
    edges = by_deal.take(deals, axis=0)
    return lambda rows: _PairLuck(game, edges[rows])


class _PairLuck:
    def __init__(self, game: Game, edges: FloatArray) -> None:
        """`edges` is (hands, rounds)."""
        self._edges, self._most = edges, game.most_at_stake
        self._luck = edges[:, 0] * np.float64(min(game.big_blind, self._most))  # seat 0's

    @property
    def by_seat(self) -> FloatArray:
        return self._luck[:, None] * (1, -1)

    def add(
        self, rows: IntArray, asked: Decisions, answer: Choices, drawn: IntArray, states: IntArray
    ) -> None:
        before = asked.seat, asked.round, asked.stakes
        _add(self._luck, self._edges, self._most, rows, *before, *answer, drawn, states)


@inner_kernel
def _add(
    luck: FloatArray,
    edges: FloatArray,
    most: int,
    rows: IntArray,
    seats: IntArray,
    rounds: IntArray,
    stakes: IntArray,
    probabilities: FloatArray,
    sizes: IntArray,
    drawn: IntArray,
    states: IntArray,
) -> None:
    for index, row in enumerate(rows):
        seat, edge = seats[index], edges[row, rounds[index]]
        bet = max(stakes[index, 0], stakes[index, 1])
        total, expected, happened = 0.0, 0.0, 0.0
        for choice in range(probabilities.shape[1]):
            if choice == FOLD:
                value = float((2 * seat - 1) * stakes[index, seat])
            else:
                raise_to = bet if choice == CALL else sizes[index, choice - RAISE]
                value = min(likely_bet(bet, raise_to), most) * edge
            total += probabilities[index, choice]
            expected += probabilities[index, choice] * value
            happened = value if choice == drawn[index] else happened
        gain = happened - expected / total
        gain += min(states[row, BET], most) * (edges[row, states[row, ROUND]] - edge)
        if abs(luck[row]) <= LUCK_LIMIT * most:
            luck[row] += gain


@inner_kernel
def _sample_edges(
    edges: FloatArray,
    bits: IntArray,
    deck: IntArray,
    cards: IntArray,
    size: int,
    shown: IntArray,
    dice: IntArray,
) -> None:
    """Fill in `edges`, which is (deals, rounds). `deck` is room for the unseen cards."""
    for row, deal in enumerate(cards):
        first, second = card_set(bits, deal[:size]), card_set(bits, deal[size : 2 * size])
        for round_, count in enumerate(shown):
            board, missing = card_set(bits, deal[2 * size :][:count]), shown[-1] - count
            samples, seed = RUNOUTS if missing else 1, dice[row] ^ np.uint64(count << 56)
            edge = sampled_edge(bits, deck, first, second, board, (0, missing), samples, seed)
            edges[row, round_] = edge
