"""Which poker hand is better: the best five of up to ten cards.

A *card set* is a whole number with a bit for each card: 16 bits for each suit, with the ace as bit
12. Like `step`, `hand_value` runs both as it is and compiled.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np

from protocol.arrays import IntArray
from protocol.rules.game import RANKS, Game

HIGH_CARD, PAIR, TWO_PAIR, TRIPS, STRAIGHT, FLUSH, FULL_HOUSE, QUADS, STRAIGHT_FLUSH = range(9)
CATEGORY_SHIFT = 2 * len(RANKS)
_MAIN_SHIFT, _SUIT = len(RANKS), 2 ** len(RANKS) - 1


def _tables() -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """For each set of ranks: its size, its highest 0 to 5, its straight, and its flush."""
    ranks = np.arange(_SUIT + 1, dtype=np.int32)
    highest = np.zeros((6, len(ranks)), dtype=np.int16)
    size, straight = np.zeros(len(ranks), dtype=np.int8), np.zeros_like(ranks)
    for rank in reversed(range(len(RANKS))):
        highest |= (ranks & 1 << rank) * (size < np.arange(6)[:, None])
        size += ranks >> rank & 1
    ace_also_low = ranks << 1 | ranks >> len(RANKS) - 1
    for lowest in range(10):
        straight[ace_also_low >> lowest & 31 == 31] = STRAIGHT << CATEGORY_SHIFT | lowest
    flush = np.where(
        straight,
        straight + (STRAIGHT_FLUSH - STRAIGHT << CATEGORY_SHIFT),
        highest[5].astype(np.int32) | FLUSH << CATEGORY_SHIFT,
    )
    return size, highest, straight, flush * (size >= 5)


_SIZE, _HIGHEST, _STRAIGHT, _FLUSH = _tables()


def hand_value(cards: int) -> int:
    """Larger for a better card set: its category, then its paired ranks, then its kickers."""
    a, b, c, d = cards & _SUIT, cards >> 16 & _SUIT, cards >> 32 & _SUIT, cards >> 48 & _SUIT
    ranks, twice = a | b | c | d, a & b | c & d | (a | b) & (c | d)
    thrice, quads = a & b & (c | d) | c & d & (a | b), a & b & c & d
    if quads:
        main = int(_HIGHEST[1, quads])
        category, rest = QUADS, _HIGHEST[1, ranks ^ main]
    elif thrice:
        main = int(_HIGHEST[1, thrice])
        if twice != main:
            category, rest = FULL_HOUSE, _HIGHEST[1, twice ^ main]
        else:
            category, rest = TRIPS, _HIGHEST[2, ranks ^ main]
    else:
        main = int(_HIGHEST[2, twice])
        category = int(_SIZE[main])
        rest = _HIGHEST[5 - 2 * category, ranks ^ main]
    value = category << CATEGORY_SHIFT | main << _MAIN_SHIFT | int(rest)
    return int(max(value, _STRAIGHT[ranks], _FLUSH[a], _FLUSH[b], _FLUSH[c], _FLUSH[d]))


@cache
def card_bits(game: Game) -> IntArray:
    """Each card of the deck as a card set, and then the empty set, so that −1 is no card."""
    rank, suit = np.divmod(np.arange(game.cards, dtype=np.int64), game.suits)
    return np.append(1 << 16 * suit + rank + len(RANKS) - game.ranks, 0)


def card_set_of(game: Game, cards: Iterable[int]) -> int:
    return sum(map(card_bits(game).item, cards))


def value_of(game: Game, cards: Iterable[int]) -> int:
    """The `hand_value` of some cards of a game's deck."""
    return hand_value(card_set_of(game, cards))
