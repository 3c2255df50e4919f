"""Secret random numbers from a seed: AES in counter mode, under a key for each purpose.

So any stretch of a match can be dealt again by itself, and what an agent has seen tells it nothing
of the rest. Stored tournaments hold only how each hand ended, so a change here changes their cards.
"""

import hashlib
import hmac
import json
from functools import lru_cache

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from protocol.arrays import IntArray
from protocol.compiled import inner_kernel, kernel


@lru_cache(maxsize=8)
def master_key(seed: int) -> bytes:
    """Slow on purpose, so that an agent cannot try many seeds against the cards that it sees."""
    return hashlib.scrypt(str(seed).encode(), salt=b"croupier", n=2**12, r=8, p=1, dklen=32)


def subkey(key: bytes, *purpose: str | int) -> bytes:
    return hmac.digest(key, json.dumps(purpose).encode(), "sha256")[:16]


def random_words(key: bytes, span: range) -> IntArray:
    """Some 64-bit words of a key's endless stream."""
    counter, skipped = divmod(8 * span.start, 16)
    cipher = Cipher(algorithms.AES(key), modes.CTR(counter.to_bytes(16, "big")))
    stream = cipher.encryptor().update(bytes(skipped + 8 * len(span)))
    return np.frombuffer(stream, "<u8", offset=skipped)


def permutation(key: bytes, span: range) -> IntArray:
    """The numbers below `len(span)`, in a random order."""
    return _shuffle(random_words(key, span))


def draws(key: bytes, rows: range, count: int, among: int) -> IntArray:
    """(rows, count): different numbers below `among` in each row, with a bias below 2 ** -36."""
    words = random_words(key, range(rows.start * count, rows.stop * count))
    return _draw(words.reshape(len(rows), count), among)


@inner_kernel
def roll(dice: IntArray, row: int | np.uint32) -> float:
    """A hand's next number strictly between 0 and 1, by SplitMix64 on its own 64 secret bits."""
    dice[row] += np.uint64(0x9E3779B97F4A7C15)
    state = dice[row]
    state = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.uint32(state >> np.uint64(32)) + 0.5) * 2.0**-32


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
    cards, deck = np.empty(words.shape, np.int16), np.empty(deck_size, np.int16)
    for row in range(len(words)):
        for card in range(deck_size):
            deck[card] = card
        for drawn in range(words.shape[1]):
            left = np.uint64(deck_size - drawn)
            place = (words[row, drawn] >> np.uint64(18)) * left >> np.uint64(46)
            cards[row, drawn] = deck[place]
            deck[place] = deck[left - np.uint64(1)]
    return cards
