"""The rules of betting, written once: who acts, what is legal, and who is paid.

They are the ACPC dealer's, except that a limit raise which cannot exceed the bet is not legal.

A hand's *state* and a game's *rules* are rows of whole numbers, with the places named below. These
functions run as they are on Python lists, and compiled on arrays. Seats count from 0.
"""

from functools import cache
from typing import Any

from protocol.rules.game import MAX_PLAYERS, MAX_ROUNDS, Game

ACTIONS = "fcr"
FOLD, CALL, RAISE = range(3)
NOBODY = -1

Row = Any
"""A list of whole numbers, or a row of a 64-bit array."""

# The places in a state
ACTOR = 0  # the seat to act; NOBODY once the hand is over
ROUND = 1  # from 0; after an all-in is called, the last
BET = 2  # the most that anyone has put in during the hand
FULL_RAISE = 3  # the least that a no-limit raise goes to, if the stack allows
RAISES, TURNS = 4, 5  # in this round
FOLDED = 6  # a bit for each seat
ACTIVE = 7  # the players who have neither folded nor gone all in
WAITING = 8  # those of them who have yet to answer the bet
STAKES = 9  # and on: the chips that each seat has put in

# The places in the rules
PLAYERS, ROUNDS, BIG_BLIND, MOST_TURNS, BLINDS = range(5)
STACKS = BLINDS + MAX_PLAYERS
RAISE_SIZES = STACKS + MAX_PLAYERS  # 0 in no-limit
MAX_RAISES, FIRST_SEATS = RAISE_SIZES + MAX_ROUNDS, RAISE_SIZES + 2 * MAX_ROUNDS

_ENDLESS = 2**62


@cache
def rules_of(game: Game) -> list[int]:
    rules = [game.players, game.rounds, game.big_blind, game.max_actions or _ENDLESS]
    for by_seat in (game.blinds, game.stacks or (_ENDLESS,) * game.players):
        rules += [*by_seat, *[0] * (MAX_PLAYERS - len(by_seat))]
    for by_round in (game.raise_sizes, game.max_raises, game.first_seats):
        rules += [*by_round, *[0] * (MAX_ROUNDS - len(by_round))]
    return rules


@cache
def first_state(game: Game) -> tuple[int, ...]:
    """Once the blinds are in."""
    rules, state = rules_of(game), [*[0] * STAKES, *game.blinds]
    state[BET] = game.big_blind
    state[ACTIVE] = sum(blind < rules[STACKS + seat] for seat, blind in enumerate(game.blinds))
    _open_round(rules, state)
    return tuple(state)


def to_call(rules: Row, state: Row) -> int:
    """The chips that a call costs the actor. Folding is legal only if that is more than 0."""
    seat = state[ACTOR]
    chips: int = min(state[BET], rules[STACKS + seat]) - state[STAKES + seat]
    return chips


def raise_range(rules: Row, state: Row) -> tuple[int, int]:
    """The least and the most that the actor may raise to, for the whole hand; 0 if they may not."""
    stack, size = rules[STACKS + state[ACTOR]], rules[RAISE_SIZES + state[ROUND]]
    if (
        (state[RAISES] >= rules[MAX_RAISES + state[ROUND]])
        | (state[TURNS] + rules[PLAYERS] > rules[MOST_TURNS])
        | (state[ACTIVE] < 2)
        | (stack <= state[BET])
    ):
        return 0, 0
    if size:
        return min(state[BET] + size, stack), min(state[BET] + size, stack)
    return min(state[FULL_RAISE], stack), stack


def step(rules: Row, state: Row, action: int, raise_to: int) -> None:
    """Move a state on by one legal action. `raise_to` is within `raise_range`, if it is a raise."""
    seat = state[ACTOR]
    state[TURNS] += 1
    state[WAITING] -= 1
    if action == FOLD:
        state[FOLDED] |= 1 << seat
        state[ACTIVE] -= 1
    else:
        if action == RAISE:  # even a short all-in reopens the betting
            state[FULL_RAISE] = max(state[FULL_RAISE], 2 * raise_to - state[BET])
            state[BET], state[WAITING] = raise_to, state[ACTIVE] - 1
            state[RAISES] += 1
        state[STAKES + seat] = min(state[BET], rules[STACKS + seat])
        state[ACTIVE] -= state[STAKES + seat] == rules[STACKS + seat]

    if not is_contested(rules, state):
        state[ACTOR] = NOBODY
    elif state[WAITING]:
        _give_turn(rules, state, seat + 1)
    elif state[ACTIVE] > 1 and state[ROUND] + 1 < rules[ROUNDS]:
        state[ROUND] += 1
        _open_round(rules, state)
    else:
        state[ACTOR], state[ROUND] = NOBODY, rules[ROUNDS] - 1


def is_contested(rules: Row, state: Row) -> bool:
    """Whether two or more players have not folded. A hand that ends so has a showdown."""
    left = (1 << rules[PLAYERS]) - 1 - state[FOLDED]
    contested: bool = left & (left - 1) != 0
    return contested


def winnings(rules: Row, state: Row, hands: Row, seat: int) -> float:
    """What a seat wins once the hand is over. `hands` has each seat's `hand_value`.

    The pot is cut into layers at each player's stake. A layer goes to the best hands that paid into
    it, which share it exactly: there are no odd chips.
    """
    own, chips, floor = state[STAKES + seat], 0.0, 0
    if state[FOLDED] >> seat & 1:
        return chips - float(own)
    while floor < own:
        level, players, winners, beaten = own, 0, 0, False
        for other in range(rules[PLAYERS]):
            if state[STAKES + other] > floor:
                level, players = min(level, state[STAKES + other]), players + 1
                if not state[FOLDED] >> other & 1:
                    winners += hands[other] == hands[seat]
                    beaten |= hands[other] > hands[seat]
        chips += floor - level if beaten else (level - floor) * (players - winners) / winners
        floor = level
    return chips


def _open_round(rules: Row, state: Row) -> None:
    state[RAISES], state[TURNS], state[WAITING] = 0, 0, state[ACTIVE]
    state[FULL_RAISE] = state[BET] + rules[BIG_BLIND]
    _give_turn(rules, state, rules[FIRST_SEATS + state[ROUND]])


def _give_turn(rules: Row, state: Row, seat: int) -> None:
    """To this seat, or to the next that can still bet."""
    while True:
        seat *= seat < rules[PLAYERS]
        if not state[FOLDED] >> seat & 1 and state[STAKES + seat] < rules[STACKS + seat]:
            state[ACTOR] = seat
            return
        seat += 1


FOR_KERNELS = (to_call, raise_range, step, is_contested, winnings, _open_round, _give_turn)
