"""Luck at a full table. A seat's V is its equity in each layer of the pot, less its stake.

Equity is among the hands that have not folded, and changes with each fold. So a hand keeps how its
seats *compare*: for seats i and j, a word with a bit for each run-out in which j beats i, and above
those a bit for each in which they tie. The run-outs leave out every hole card, folded ones too.
"""

from collections.abc import Callable

import numpy as np

from dealer.table.deals import Block
from dealer.table.luck import LUCK_LIMIT, RUNOUTS, Luck, likely_bet
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.game import Game
from protocol.rules.jitted import card_set, draw_card, unseen_cards
from protocol.rules.ranking import card_bits, hand_value
from protocol.rules.step import BET, CALL, FOLD, FOLDED, RAISE, ROUND, STAKES
from protocol.wire.columns import Choices, Decisions

_EVERY_RUNOUT = 2**RUNOUTS - 1


def field_luck(game: Game, block: Block, _: IntArray, dice: IntArray) -> Callable[[slice], Luck]:
    """For some rows of a block. Each may be played once."""
    bits, shown = card_bits(game), np.cumsum(game.board_cards)
    stacks = np.array(game.stacks or [game.most_at_stake] * game.players, np.float64)
    compared, luck = _dealt(bits, shown, stacks, game.big_blind, block.cards, dice)
    limit = LUCK_LIMIT * (game.players - 1) * game.most_at_stake
    terms = bits, shown, stacks, limit
    return lambda rows: _FieldLuck(luck[rows], compared[rows], block.cards[rows], dice[rows], terms)


class _FieldLuck:
    def __init__(
        self,
        by_seat: FloatArray,
        compared: IntArray,
        cards: IntArray,
        dice: IntArray,
        terms: tuple[IntArray, IntArray, FloatArray, int],
    ) -> None:
        self.by_seat = by_seat
        self._hands, self._terms = (by_seat, compared, cards, dice), terms

    def add(
        self, rows: IntArray, asked: Decisions, answer: Choices, drawn: IntArray, states: IntArray
    ) -> None:
        before = asked.seat, asked.round, asked.stakes, asked.folded
        _add(*self._terms, *self._hands, rows, *before, *answer, drawn, states)


@kernel
def _dealt(
    bits: IntArray,
    shown: IntArray,
    stacks: FloatArray,
    big_blind: int,
    cards: IntArray,
    dice: IntArray,
) -> tuple[IntArray, FloatArray]:
    """How the seats compare in the first round, and the luck of the deal: E[V] is 0 before it."""
    seats = len(stacks)
    compared = np.empty((len(cards), seats, seats), np.uint32)
    luck, no_stakes = np.zeros((len(cards), seats)), np.zeros(seats, np.int64)
    deck, values = np.empty_like(bits), np.empty((RUNOUTS + 1, seats), np.int64)
    for row in range(len(cards)):
        _compare(compared[row], bits, cards[row], shown[0], shown[-1], 0, dice[row], deck, values)
        _add_values(luck[row], 1.0, compared[row], stacks, no_stakes, 0, float(big_blind))
    return compared, luck


@kernel
def _add(
    bits: IntArray,
    shown: IntArray,
    stacks: FloatArray,
    limit: int,
    luck: FloatArray,
    compared: IntArray,
    cards: IntArray,
    dice: IntArray,
    rows: IntArray,
    actors: IntArray,
    rounds: IntArray,
    stakes: IntArray,
    folded: BoolArray,
    probabilities: FloatArray,
    sizes: IntArray,
    drawn: IntArray,
    states: IntArray,
) -> None:
    seats = len(stacks)
    gains = np.empty(seats)
    deck, values = np.empty_like(bits), np.empty((RUNOUTS + 1, seats), np.int64)
    for index, row in enumerate(rows):
        out, bet, total = 0, 0, 0.0
        for seat in range(seats):
            out |= folded[index, seat] << seat
            bet = max(bet, stakes[index, seat])
            gains[seat] = 0.0
        for choice in range(probabilities.shape[1]):
            total += probabilities[index, choice]

        # V(the choice that was drawn) − E[V], as a weight for each choice's V
        for choice in range(probabilities.shape[1]):
            weight = (choice == drawn[index]) - probabilities[index, choice] / total
            if weight:
                then_out = out | 1 << actors[index] if choice == FOLD else out
                then_bet = likely_bet(bet, sizes[index, choice - RAISE] if choice > CALL else bet)
                _add_values(gains, weight, compared[row], stacks, stakes[index], then_out, then_bet)

        # V(with the new board cards) − V(without them)
        state, board = states[row], shown[states[row, ROUND]]
        if board > shown[rounds[index]]:
            out, matched, put_in = state[FOLDED], float(state[BET]), state[STAKES:]
            _add_values(gains, -1.0, compared[row], stacks, put_in, out, matched)
            _compare(
                compared[row], bits, cards[row], board, shown[-1], out, dice[row], deck, values
            )
            _add_values(gains, 1.0, compared[row], stacks, put_in, out, matched)

        for seat in range(seats):
            if abs(luck[row, seat]) <= limit:
                luck[row, seat] += gains[seat]


@inner_kernel
def _add_values(
    sums: FloatArray,
    weight: float,
    compared: IntArray,
    stacks: FloatArray,
    stakes: IntArray,
    folded: int,
    bet: float,
) -> None:
    """Add `weight` × V to each seat's sum, if all but the `folded` match the bet as they can."""
    seats, floor = len(sums), 0.0
    while floor < bet:
        level, contenders = bet, 0
        for seat in range(seats):
            if not folded >> seat & 1 and stacks[seat] > floor:
                level = min(level, stacks[seat])
                contenders |= 1 << seat
        if not contenders:
            return
        layer = 0.0
        for seat in range(seats):
            reach = stakes[seat] if folded >> seat & 1 else stacks[seat]
            paid = max(min(reach, level) - floor, 0.0)
            sums[seat] -= weight * paid
            layer += paid
        for seat in range(seats):
            if contenders >> seat & 1:
                sums[seat] += weight * layer * _equity(compared[seat], contenders ^ 1 << seat)
        floor = level


@inner_kernel
def _equity(compared: IntArray, rivals: int) -> float:
    """One seat's share of the run-outs, against the seats that have a bit in `rivals`."""
    either = 0
    for rival in range(len(compared)):
        either |= compared[rival] & -(rivals >> rival & 1)
    unbeaten = ~either & _EVERY_RUNOUT
    tied = either >> RUNOUTS & unbeaten
    won = float(_bit_count(unbeaten ^ tied))
    while tied:
        runout, winners = tied & -tied, 1
        for rival in range(len(compared)):
            winners += rivals >> rival & (compared[rival] >> RUNOUTS & runout != 0)
        won += 1 / winners
        tied ^= runout
    return won / RUNOUTS


@inner_kernel
def _bit_count(word: int) -> int:
    count = 0
    while word:  # the compiler makes this one instruction
        word &= word - 1
        count += 1
    return count


@inner_kernel
def _compare(
    compared: IntArray,
    bits: IntArray,
    deal: IntArray,
    shown: int,
    board_size: int,
    folded: int,
    dice: np.uint64,
    deck: IntArray,
    values: IntArray,
) -> None:
    """Run out the board from its first `shown` cards, and compare the seats that are still in.

    `deck` is room for the unseen cards, and `values` for each run-out's hand values and the holes.
    """
    seats, holes = len(compared), values[RUNOUTS]
    size = (len(deal) - board_size) // seats
    board = seen = card_set(bits, deal[seats * size :][:shown])
    for seat in range(seats):
        holes[seat] = card_set(bits, deal[seat * size :][:size])
        seen |= holes[seat]
    runouts = RUNOUTS if shown < board_size else 1
    unseen = unseen_cards(bits, seen, deck) if shown < board_size else 0
    dice ^= np.uint64(shown << 56)
    for runout in range(runouts):
        full = board
        for drawn in range(board_size - shown):
            card, dice = draw_card(deck, drawn, unseen, dice)
            full |= card
        for seat in range(seats):
            values[runout, seat] = 0 if folded >> seat & 1 else hand_value(holes[seat] | full)

    repeats = _EVERY_RUNOUT // (2**runouts - 1)  # a full board stands for every run-out
    for seat in range(seats):
        for rival in range(seat):
            losses, ties = 0, 0
            for runout in range(runouts):
                losses |= (values[runout, rival] > values[runout, seat]) << runout
                ties |= (values[runout, rival] == values[runout, seat]) << runout
            losses, ties = losses * repeats, ties * repeats
            compared[seat, rival] = ties << RUNOUTS | losses
            compared[rival, seat] = ties << RUNOUTS | _EVERY_RUNOUT & ~(losses | ties)
