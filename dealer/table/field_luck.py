"""Luck at a full table. A seat's V is its equity in each layer of the pot, less its stake.

Equity is among the hands that have not folded, and changes with each fold. So a hand keeps how its
seats *compare*: for seats i and j, a word with a bit for each run-out in which j beats i, and above
those a bit for each in which they tie. The run-outs leave out every hole card, folded ones too.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from dealer.table.deals import Block
from dealer.table.luck import LUCK_LIMIT, RUNOUTS, Luck, likely_bet
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import inner_kernel
from protocol.rules.game import Game
from protocol.rules.jitted import card_set, draw_card, unseen_cards
from protocol.rules.ranking import card_bits, hand_value
from protocol.rules.step import BET, CALL, FOLD, FOLDED, RAISE, ROUND, STAKES
from protocol.wire.columns import MAX_SIZES, Choices, Decisions, rows_of

_EVERY_RUNOUT = 2**RUNOUTS - 1
_WORTH_A_THREAD = 2048  # hands


class _Terms(NamedTuple):
    bits: IntArray  # the game's `card_bits`
    shown: IntArray  # by round, the board cards that are face up
    stacks: FloatArray  # by seat; in a game without them, the most that can be at stake
    limit: int  # see `LUCK_LIMIT`


class _Room(NamedTuple):
    """What the kernels write in as they work on one hand."""

    deck: IntArray  # the unseen cards
    boards: IntArray  # each run-out's card set
    values: IntArray  # (seats, run-outs): each `hand_value`
    gains: FloatArray  # by seat, the luck of one move
    if_folded: FloatArray  # by seat, as is the next: equities
    of_a_side_pot: FloatArray
    weights: FloatArray  # see `_add_values`
    bets: FloatArray


class _LuckOfHands(NamedTuple):
    """Each array has a row for each hand."""

    luck: FloatArray  # by seat
    equities: FloatArray  # by seat, among all that have not folded
    compared: IntArray  # (hands, seats, seats)
    cards: IntArray
    dice: IntArray


def field_luck(game: Game, block: Block, _: IntArray, dice: IntArray) -> Callable[[slice], Luck]:
    """For some rows of a block. Each may be played once."""
    terms = _Terms(
        bits=card_bits(game),
        shown=np.cumsum(game.board_cards),
        stacks=np.array(game.stacks or [game.most_at_stake] * game.players, np.float64),
        limit=LUCK_LIMIT * (game.players - 1) * game.most_at_stake,
    )
    hands = _LuckOfHands(
        luck=np.zeros(block.seating.shape),
        equities=np.empty(block.seating.shape),
        compared=np.empty((len(block), game.players, game.players), np.uint32),
        cards=block.cards,
        dice=dice,
    )
    _deal(terms, _new_room(terms), hands, np.array(game.blinds))
    return lambda rows: _FieldLuck(rows_of(hands, rows), terms)


class _FieldLuck:
    """Play does not depend on luck, so that of many hands is worked out while the agents think."""

    def __init__(self, hands: _LuckOfHands, terms: _Terms) -> None:
        self._hands, self._terms = hands, terms
        self._room = _new_room(terms)
        self._worker = ThreadPoolExecutor(1) if len(hands.luck) >= _WORTH_A_THREAD else None
        self._jobs: list[Future[None]] = []

    @property
    def by_seat(self) -> FloatArray:
        while self._jobs:
            self._jobs.pop().result()
        return self._hands.luck

    def add(
        self, rows: IntArray, asked: Decisions, answer: Choices, drawn: IntArray, states: IntArray
    ) -> None:
        before = asked.seat, asked.round, asked.stakes, asked.folded
        after = states.take(rows, axis=0)
        work = partial(
            _add, self._terms, self._room, self._hands, rows, *before, *answer, drawn, after
        )
        if self._worker:
            self._jobs.append(self._worker.submit(work))
        else:
            work()


def _new_room(terms: _Terms) -> _Room:
    seats = len(terms.stacks)
    return _Room(
        deck=np.empty_like(terms.bits),
        boards=np.empty(RUNOUTS, np.int64),
        values=np.zeros((seats, RUNOUTS), np.int32),
        gains=np.empty(seats),
        if_folded=np.empty(seats),
        of_a_side_pot=np.empty(seats),
        weights=np.empty(1 + MAX_SIZES),
        bets=np.empty(1 + MAX_SIZES),
    )


@inner_kernel
def _deal(terms: _Terms, room: _Room, hands: _LuckOfHands, blinds: IntArray) -> None:
    """Compare the seats for the first round, and add the deal's luck: E[V] is 0 before it."""
    room.weights[0], room.bets[0] = 1.0, max(blinds)
    for row in range(len(hands.luck)):
        compared, equities = hands.compared[row], hands.equities[row]
        _compare(terms, room, compared, hands.cards[row], terms.shown[0], 0, hands.dice[row])
        _share_out(compared, 0, equities)
        _add_values(terms, room, 1, hands.luck[row], compared, equities, blinds, 0)


@inner_kernel
def _add(
    terms: _Terms,
    room: _Room,
    hands: _LuckOfHands,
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
    gains, weights, bets = room.gains, room.weights, room.bets
    for index, row in enumerate(rows):
        compared, equities = hands.compared[row], hands.equities[row]
        out, bet, total = 0, 0, 0.0
        for seat in range(len(gains)):
            out |= folded[index, seat] << seat
            bet = max(bet, stakes[index, seat])
            gains[seat] = 0.0
        for choice in range(probabilities.shape[1]):
            total += probabilities[index, choice]

        # V(the choice that was drawn) − E[V] is a weighted sum of each choice's V.
        weights[0], bets[0] = (drawn[index] == FOLD) - probabilities[index, FOLD] / total, bet
        if weights[0] or drawn[index] == FOLD:
            then_out = out | 1 << actors[index]
            _share_out(compared, then_out, room.if_folded)
            _add_values(terms, room, 1, gains, compared, room.if_folded, stakes[index], then_out)
        count = 0
        for choice in range(CALL, probabilities.shape[1]):
            weights[count] = (drawn[index] == choice) - probabilities[index, choice] / total
            bets[count] = likely_bet(bet, sizes[index, choice - RAISE]) if choice > CALL else bet
            count += weights[count] != 0
        if count:
            _add_values(terms, room, count, gains, compared, equities, stakes[index], out)
        if drawn[index] == FOLD:
            for seat in range(len(gains)):
                equities[seat] = room.if_folded[seat]

        # V(with the new board cards) − V(without them)
        state, shown = states[index], terms.shown[states[index, ROUND]]
        if shown > terms.shown[rounds[index]]:
            weights[0], bets[0] = -1.0, state[BET]
            _add_values(terms, room, 1, gains, compared, equities, state[STAKES:], state[FOLDED])
            _compare(terms, room, compared, hands.cards[row], shown, state[FOLDED], hands.dice[row])
            _share_out(compared, state[FOLDED], equities)
            weights[0] = 1.0
            _add_values(terms, room, 1, gains, compared, equities, state[STAKES:], state[FOLDED])

        for seat in range(len(gains)):
            if abs(hands.luck[row, seat]) <= terms.limit:
                hands.luck[row, seat] += gains[seat]


@inner_kernel
def _add_values(
    terms: _Terms,
    room: _Room,
    count: int,
    sums: FloatArray,
    compared: IntArray,
    equities: FloatArray,
    stakes: IntArray,
    folded: int,
) -> None:
    """Add to each seat's sum its V if all but the `folded` match a bet, as far as their stacks go.

    That is done for the first `count` of the room's bets, each times its weight. The pot is cut
    into layers at each stack.
    """
    seats, stacks = len(sums), terms.stacks
    total_weight, highest_bet = 0.0, 0.0
    for each in range(count):
        total_weight += room.weights[each]
        highest_bet = max(highest_bet, room.bets[each])
    floor = 0.0
    while floor < highest_bet:
        ceiling, contenders = np.inf, 0
        for seat in range(seats):
            contends = (folded >> seat & 1 == 0) & (stacks[seat] > floor)
            ceiling = min(ceiling, stacks[seat] if contends else np.inf)
            contenders |= contends << seat
        if not contenders:
            return
        matched = 0.0  # what each contender pays into this layer
        for each in range(count):
            matched += room.weights[each] * max(min(room.bets[each], ceiling) - floor, 0.0)
        layer = 0.0
        for seat in range(seats):
            left_behind = total_weight * max(min(stakes[seat], ceiling) - floor, 0.0)
            paid = matched if contenders >> seat & 1 else left_behind * (folded >> seat & 1)
            sums[seat] -= paid
            layer += paid
        shares = equities
        if floor:  # a side pot
            shares = room.of_a_side_pot
            _share_out(compared, ~contenders, shares)
        for seat in range(seats):
            sums[seat] += layer * shares[seat]
        floor = ceiling


@inner_kernel
def _share_out(compared: IntArray, folded: int, equities: FloatArray) -> None:
    """Fill in each seat's equity, among those that have no bit in `folded`."""
    contenders = waiting = ~folded & (1 << len(equities)) - 1
    for seat in range(len(equities)):
        equities[seat] = 0.0
    while waiting:
        own = waiting & -waiting  # the lowest bit
        seat = _bit_count(own - 1)
        equities[seat] = _equity(compared[seat], contenders ^ own)
        waiting ^= own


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
    """Of up to 16 bits: sum them in twos, in fours, in eights, and then all."""
    word -= word >> 1 & 0x5555
    word = (word & 0x3333) + (word >> 2 & 0x3333)
    word = word + (word >> 4) & 0x0F0F
    return word + (word >> 8) & 0x1F


@inner_kernel
def _compare(
    terms: _Terms,
    room: _Room,
    compared: IntArray,
    deal: IntArray,
    shown: int,
    folded: int,
    dice: np.uint64,
) -> None:
    """Run out the board from its first `shown` cards, and compare the seats that are still in."""
    seats, bits, values = len(compared), terms.bits, room.values
    missing = terms.shown[-1] - shown
    size = (len(deal) - terms.shown[-1]) // seats
    board = card_set(bits, deal[seats * size :][:shown])
    if missing:
        unseen = unseen_cards(bits, card_set(bits, deal[: seats * size]) | board, room.deck)
        dice ^= np.uint64(shown << 56)
        for runout in range(RUNOUTS):
            full = board
            for drawn in range(missing):
                card, dice = draw_card(room.deck, drawn, unseen, dice)
                full |= card
            room.boards[runout] = full

    for seat in range(seats):
        if folded >> seat & 1:
            continue
        hole = card_set(bits, deal[seat * size :][:size])
        only_value = 0 if missing else hand_value(hole | board)
        for runout in range(RUNOUTS):
            values[seat, runout] = hand_value(hole | room.boards[runout]) if missing else only_value
        for rival in range(seat):
            if not folded >> rival & 1:
                wins, losses = 0, 0
                for runout in range(RUNOUTS):
                    wins |= (values[seat, runout] > values[rival, runout]) << runout
                    losses |= (values[seat, runout] < values[rival, runout]) << runout
                ties = _EVERY_RUNOUT ^ wins ^ losses
                compared[seat, rival] = ties << RUNOUTS | losses
                compared[rival, seat] = ties << RUNOUTS | wins
