"""A hand's *ending* is all its betting: a node in a small game, and ACPC's text in any other.

With the cards, which the seed gives, it is all that there is to know of a hand.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.betting import Betting
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.jitted import card_set
from protocol.rules.ranking import card_bits, hand_value
from protocol.rules.step import (
    ACTOR,
    CALL,
    FOLD,
    FOLDED,
    NOBODY,
    RAISE,
    ROUND,
    STAKES,
    first_state,
    is_contested,
    raise_range,
    rules_of,
    step,
    to_call,
    winnings,
)

Endings = NDArray[Any]

_LETTERS = np.frombuffer(b"\0fcr/0123456789\0", np.uint8)  # by their stored half byte
_CODES = np.zeros(256, np.uint8)
_CODES[_LETTERS[:-1]] = range(len(_LETTERS) - 1)
_MOST_LETTERS = 1 << 16
_FIRST_ACTION, _LAST_ROUND, _OPENING = range(3)  # what is noted of each seat in a replay


class Replayed(NamedTuple):
    """Finished hands of a large game."""

    states: IntArray  # the last of each hand
    rounds: IntArray  # of the last action
    first_actions: IntArray  # (hands, seats); −1 for a seat that had no turn, as in the next two
    last_rounds: IntArray  # (hands, seats): that of the seat's own last action
    openings: IntArray  # (hands, seats): the boldest action of the first round that cost chips


def betting_of(game: Game, ending: Any) -> Betting:
    return betting_tree(game).points[ending] if game.small else Betting.parse(game, ending.decode())


def no_endings(game: Game, hands: int) -> Endings:
    return np.zeros(hands, np.uint16 if game.small else "S1")


def with_endings(endings: Endings, rows: slice, new: Endings) -> Endings:
    """Put `new` in those rows. Returns a wider array if its text needs one."""
    if new.itemsize > endings.itemsize:
        endings = endings.astype(new.dtype)
    endings[rows] = new
    return endings


def encode_endings(game: Game, endings: Endings) -> bytes:
    """As a tournament's directory holds them: see docs/formats.md."""
    if game.small:
        return (endings - betting_tree(game).decisions).astype(_node_type(game)).tobytes()
    return _pack(letters_of(endings)).tobytes()


def decode_endings(game: Game, data: bytes) -> Endings:
    """Raises ValueError for what could never have been written."""
    if game.small:
        tree, numbers = betting_tree(game), np.frombuffer(data, _node_type(game))
        if numbers.max(initial=0) >= len(tree) - tree.decisions:
            raise ValueError("a hand has an ending that the game lacks")
        return np.asarray(numbers + np.uint16(tree.decisions))
    endings = as_text(_unpack(np.frombuffer(data, np.uint8)))
    if not _replay(*rules_and_start(game), letters_of(endings))[0]:
        raise ValueError("a hand has betting that the game does not allow")
    return endings


def replay(game: Game, endings: Endings) -> Replayed:
    _, states, rounds, deeds = _replay(*rules_and_start(game), letters_of(endings))
    return Replayed(states, rounds, *np.ascontiguousarray(deeds.transpose(2, 0, 1)))


def pay(game: Game, states: IntArray, cards: IntArray) -> FloatArray:
    """(hands, seats): the chips won in hands that ended in these states."""
    rules, _ = rules_and_start(game)
    return _pay(rules, card_bits(game), game.hole_cards, states, cards)


def letters_of(texts: Endings) -> IntArray:
    """(texts, the longest): their bytes, padded with 0."""
    return np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), texts.itemsize)


def as_text(letters: IntArray) -> Endings:
    """The inverse of `letters_of`."""
    return np.ascontiguousarray(letters).view(f"S{letters.shape[1]}")[:, 0]


@cache
def rules_and_start(game: Game) -> tuple[IntArray, IntArray]:
    """The game's rules and its first state, for kernels."""
    return np.array(rules_of(game)), np.array(first_state(game))


def _node_type(game: Game) -> str:
    tree = betting_tree(game)
    return "u1" if len(tree) - tree.decisions <= 256 else "<u2"


@kernel
def _pack(letters: IntArray) -> IntArray:
    """Half a byte for each letter, and a 0 after each hand."""
    packed, half = np.zeros((letters.size + len(letters)) // 2 + 1, np.uint8), 0
    for text in letters:
        for letter in text:
            if not letter:
                break
            packed[half >> 1] |= _CODES[letter] << 4 * (half & 1)
            half += 1
        half += 1
    return packed[: (half + 1) // 2]


@kernel
def _unpack(packed: IntArray) -> IntArray:
    hands, length, longest = 0, 0, 1
    for half in range(2 * len(packed)):
        code = packed[half >> 1] >> 4 * (half & 1) & 15
        hands += (code == 0) & (length > 0)
        length = (length + 1) * (code > 0)
        longest = max(longest, length)
    if longest > _MOST_LETTERS:
        raise ValueError("a hand's betting has no end")
    letters, hand, length = np.zeros((hands + 1, longest), np.uint8), 0, 0
    for half in range(2 * len(packed)):
        code = packed[half >> 1] >> 4 * (half & 1) & 15
        if code:
            letters[hand, length] = _LETTERS[code]
        hand += (code == 0) & (length > 0)
        length = (length + 1) * (code > 0)
    return letters[:hands]


@kernel
def _replay(
    rules: IntArray, start: IntArray, letters: IntArray
) -> tuple[bool, IntArray, IntArray, IntArray]:
    """Whether every hand is legal and over, its last state and round, and each seat's deeds."""
    states, legal = np.empty((len(letters), len(start)), np.int64), True
    rounds = np.zeros(len(letters), np.int8)
    deeds = np.full((len(letters), len(start) - STAKES, 3), -1, np.int8)
    for row in range(len(letters)):
        for place in range(len(start)):
            states[row, place] = start[place]
        rounds[row] = last = _follow(rules, states[row], letters[row], deeds[row])
        legal &= last >= 0
    return legal, states, rounds, deeds


@inner_kernel
def _follow(rules: IntArray, state: IntArray, text: IntArray, deeds: IntArray) -> int:
    """Move `state` to the hand's end. Returns its last action's round, or −1 if it is wrong."""
    at, last = 0, -1
    while at < len(text) and text[at]:
        action, raise_to = _CODES[text[at]] - 1, 0
        at += 1
        while at < len(text) and 48 <= text[at] <= 57:
            raise_to, at = 10 * raise_to + text[at] - 48, at + 1
        if FOLD <= action <= RAISE:
            seat = state[ACTOR]
            if seat == NOBODY:
                return -1
            least, most = raise_range(rules, state)
            raise_to = raise_to or least
            allowed = (
                0 < least <= raise_to <= most if action == RAISE else to_call(rules, state) > 0
            )
            if not (allowed or action == CALL):
                return -1
            if deeds[seat, _FIRST_ACTION] < 0:
                deeds[seat, _FIRST_ACTION] = action
            last = deeds[seat, _LAST_ROUND] = state[ROUND]
            if last == 0 and allowed and action != FOLD:  # so not a check
                deeds[seat, _OPENING] = max(deeds[seat, _OPENING], action)
            step(rules, state, action, raise_to)
    return last if state[ACTOR] == NOBODY else -1


@kernel
def _pay(
    rules: IntArray, bits: IntArray, size: int, states: IntArray, cards: IntArray
) -> FloatArray:
    seats = states.shape[1] - STAKES
    chips, hands = np.empty((len(states), seats)), np.zeros(seats, np.int64)
    for row in range(len(states)):
        _pay_hand(rules, bits, size, states[row], cards[row], hands, chips[row])
    return chips


@inner_kernel
def _pay_hand(
    rules: IntArray,
    bits: IntArray,
    size: int,
    state: IntArray,
    deal: IntArray,
    hands: IntArray,
    chips: FloatArray,
) -> None:
    """`hands` is room for each seat's `hand_value`."""
    seats = len(chips)
    if is_contested(rules, state):
        board = card_set(bits, deal[seats * size :])
        for seat in range(seats):
            if not state[FOLDED] >> seat & 1:
                hands[seat] = hand_value(board | card_set(bits, deal[seat * size :][:size]))
    for seat in range(seats):
        chips[seat] = winnings(rules, state, hands, seat)
