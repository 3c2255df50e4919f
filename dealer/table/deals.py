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
from protocol.compiled import inner_kernel, kernel
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD

BLOCK_PAIRS = 2**17
"""The most deals that are shuffled together. Both playings of a deal fall in one block."""

_LARGE_GAME_BLOCK_PAIRS = 2**14  # a hand of no-limit can take thousands of bytes to write
_FIRST_LOOK_PAIRS = 1024


@dataclass(frozen=True, slots=True)
class Block:
    """A stretch of a match, as arrays with a row for each hand in the order of play."""

    first_hand: int
    cards: IntArray  # each seat's, and then the board: in a small game, one card or NO_BOARD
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
        size = BLOCK_PAIRS if settings.game.small else _LARGE_GAME_BLOCK_PAIRS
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
        for half in (0, 1):
            pairs[:, half] = self._order(span, half)
        if self._settings.duplicate:
            cards = self._deals(span, 0).take(pairs.ravel(), axis=0)
        else:
            halves = [self._deals(span, half).take(pairs[:, half], axis=0) for half in (0, 1)]
            cards = np.hstack(halves).reshape(pairs.size, -1)
        seats = np.tile(np.array([self._swapped, not self._swapped], dtype=np.int8), len(span))
        hands = range(2 * span.start, 2 * span.stop)
        dice = _words(_subkey(self._pairing_key, "dice"), hands)
        return Block(hands.start, cards, seats, pairs.ravel(), dice)

    def runout_dice(self, block: Block) -> tuple[IntArray, IntArray]:
        """To sample other boards: which of the block's deals each hand has, and dice for each."""
        deals = block.pairs if self._settings.duplicate else np.arange(len(block), dtype=np.int32)
        words = range(block.first_hand, block.first_hand + int(deals.max()) + 1)
        return deals, _words(_subkey(self._pairing_key, "run-outs"), words)

    def _deals(self, span: range, half: int) -> IntArray:
        """The cards of each pair, the same for every pairing. A draw's bias is below 2 ** -40."""
        game, key = self._settings.game, _subkey(self._cards_key, half)
        if game.small:
            rows = _words(key, span) % np.uint64(len(_every_deal(game)))
            return _every_deal(game).take(rows.astype(np.int32), axis=0)
        words = _words(key, range(span.start * game.cards_dealt, span.stop * game.cards_dealt))
        return _draw(words.reshape(len(span), -1), game.cards)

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


@kernel
def _draw(words: IntArray, deck_size: int) -> IntArray:
    """For each row of words, as many cards from a fresh deck."""
    cards, deck = np.empty(words.shape, np.int8), np.empty(deck_size, np.int8)
    for row in range(len(words)):
        for card in range(deck_size):
            deck[card] = card
        for drawn in range(words.shape[1]):
            left = np.uint64(deck_size - drawn)
            place = (words[row, drawn] >> np.uint64(18)) * left >> np.uint64(46)
            cards[row, drawn], deck[place] = deck[place], deck[left - np.uint64(1)]
    return cards


@inner_kernel
def roll(dice: IntArray, row: int | np.uint32) -> float:
    """A hand's next number strictly between 0 and 1, by SplitMix64 on its own 64 secret bits."""
    dice[row] += np.uint64(0x9E3779B97F4A7C15)
    state = dice[row]
    state = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.uint32(state >> np.uint64(32)) + 0.5) * 2.0**-32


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
