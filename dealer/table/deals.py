"""Cards, their secret order and the dice that choose actions, all from the seed.

Every random number is AES in counter mode, under a key for its purpose. So any stretch of a match
can be dealt again by itself, and what an agent has seen tells it nothing of the rest.

Stored tournaments hold only how each hand ended. A change to anything here changes their cards.
"""

import hashlib
import hmac
import json
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import permutations

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from dealer.settings import MatchSettings
from protocol.arrays import IntArray
from protocol.compiled import kernel
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD

BLOCK_PAIRS = 2**17
"""The most deals that are shuffled together. Both playings of a deal fall in one block."""

_FIRST_LOOK_PAIRS = 1024


@dataclass(frozen=True, slots=True)
class Block:
    """A stretch of a match, as arrays with a row for each hand in the order of play."""

    first_hand: int
    cards: IntArray  # (hands, 3): seat 0's card, seat 1's card, and the board or NO_BOARD
    seats: IntArray  # the seat of the match's first agent
    pairs: IntArray  # which of the block's pairs the hand belongs to
    dice: IntArray  # 64 random bits, which choose the hand's actions

    def __len__(self) -> int:
        return len(self.seats)


def new_seed() -> int:
    """As large a seed as every JSON reader keeps whole."""
    return secrets.randbits(53)


def commitment(seed: int, salt: str) -> str:
    """What agents are told before play. It binds the dealer to the seed, and hides it."""
    return hashlib.sha256(f"{seed}:{salt}".encode()).hexdigest()


def block_spans(settings: MatchSettings) -> Iterator[range]:
    """The pairs in each block of a match.

    A match that may stop early does so between blocks, so its blocks start small. No block is much
    smaller than the one before, since cards are easy to count in a small one.
    """
    start, pairs = 0, settings.most_hands // 2
    while start < pairs:
        size = BLOCK_PAIRS
        if settings.stops_early:
            size = min(size, max(_FIRST_LOOK_PAIRS, start // 2))
        blocks_left = -((start - pairs) // size)
        stop = start + (pairs - start) // blocks_left
        yield range(start, stop)
        start = stop


class Deals:
    """The randomness of one match."""

    def __init__(self, settings: MatchSettings, agents: tuple[str, str], secret: str = "") -> None:
        """`secret` hides the order and the dice from someone who knows the seed."""
        assert settings.seed is not None
        self._settings = settings
        self._cards_key = _subkey(_master_key(settings.seed), "cards")
        self._pairing_key = _subkey(_master_key(settings.seed), "pairing", *sorted(agents), secret)
        self._swapped = agents[0] > agents[1]  # so that the order of the two names changes nothing

    def block(self, span: range) -> Block:
        """Deal these pairs. Seats alternate, and each half of the pairs has an order of its own."""
        pairs = np.empty((len(span), 2), dtype=np.int32)
        deals = np.empty_like(pairs)
        for half in (0, 1):
            pairs[:, half] = order = self._order(span, half)
            if half == 0 or not self._settings.duplicate:
                dealt = self._deals(span, half)
            deals[:, half] = dealt.take(order)
        seats = np.tile(np.array([self._swapped, not self._swapped], dtype=np.int8), len(span))
        cards = _every_deal(self._settings.game).take(deals.ravel(), axis=0)
        hands = range(2 * span.start, 2 * span.stop)
        dice = _words(_subkey(self._pairing_key, "dice"), hands)
        return Block(hands.start, cards, seats, pairs.ravel(), dice)

    def _deals(self, span: range, half: int) -> IntArray:
        """Rows of `_every_deal`, the same for every pairing. The bias is below 2 ** -46."""
        words = _words(_subkey(self._cards_key, half), span)
        return (words % np.uint64(len(_every_deal(self._settings.game)))).astype(np.int32)

    def _order(self, span: range, half: int) -> IntArray:
        words = _words(_subkey(self._pairing_key, "order", half), span)
        return _shuffle(words)


@kernel
def _shuffle(words: IntArray) -> IntArray:
    """A permutation, by Fisher and Yates. Each word's top 46 bits choose a place."""
    order = np.empty(len(words), np.int32)
    for item in range(len(words)):
        place = (words[item] >> np.uint64(18)) * np.uint64(item + 1) >> np.uint64(46)
        order[item] = order[place]
        order[place] = item
    return order


@cache
def _every_deal(game: Game) -> IntArray:
    """(deals, 3): two hole cards and the board."""
    dealt = np.array(list(permutations(range(game.cards), 2 + game.has_board)))
    deals = np.full((len(dealt), 3), NO_BOARD, dtype=np.int8)
    deals[:, : dealt.shape[1]] = dealt
    return deals


@lru_cache(maxsize=8)
def _master_key(seed: int) -> bytes:
    """Slow on purpose, so that an agent cannot try many seeds against the cards that it sees."""
    return hashlib.scrypt(str(seed).encode(), salt=b"croupier", n=2**12, r=8, p=1, dklen=32)


def _subkey(key: bytes, *purpose: str | int) -> bytes:
    return hmac.digest(key, json.dumps(purpose).encode(), "sha256")[:16]


def _words(key: bytes, span: range) -> IntArray:
    """Some 64-bit words of a key's endless stream."""
    counter, skipped = divmod(8 * span.start, 16)
    cipher = Cipher(algorithms.AES(key), modes.CTR(counter.to_bytes(16, "big")))
    stream = cipher.encryptor().update(bytes(skipped + 8 * len(span)))
    return np.frombuffer(stream, "<u8", offset=skipped)
