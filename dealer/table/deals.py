"""What a seed deals: the cards, who sits where, and the dice that choose actions.

An agent that fills several seats has a *copy* in each. Any other has one copy. A match's copies are
numbered in the order of its agents.
"""

import hashlib
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from dealer.settings import MatchSettings
from protocol.arrays import IntArray

DEALING = 1
"""The version of the way that a seed deals. A directory holds no cards, so it names this. A change
to what any stored match is dealt needs a new version, and must keep the old one."""

BLOCK_HANDS = 2**18
"""The most hands that are dealt together. Both playings of a deal fall in one block."""

_LARGE_GAME_BLOCK_HANDS = 2**15  # a hand of no-limit can take thousands of bytes to write
_FIRST_LOOK_HANDS = 2048


@dataclass(frozen=True)
class Block:
    """A stretch of a match, as arrays with a row for each hand in the order of play."""

    first_hand: int
    cards: IntArray  # each seat's, and then the board: in a small game, one card or NO_BOARD
    seating: IntArray  # (hands, seats): the copy in each seat
    samples: IntArray  # which of the block's samples the hand is in: a pair, or the hand alone
    dice: IntArray  # 64 random bits, which choose the hand's actions
    agent_of: IntArray  # (copies,): its agent's place in the match
    numbers: IntArray  # (copies,): what bots know it by, in a secret order

    def __len__(self) -> int:
        return len(self.seating)

    @cached_property
    def seats(self) -> IntArray:
        """Heads-up, the seat of the match's first agent."""
        return self.seating[:, 0].astype(np.int8)

    @cached_property
    def agents(self) -> IntArray:
        """(hands, seats): the agent in each seat, by its place in the match."""
        return self.agent_of.take(self.seating)

    def whole_samples(self, hands: int) -> Self | None:
        """The block's first hands, unless they hold only half of some pair."""
        if hands == len(self):
            return self
        in_pairs = self.samples.max() + 1 < len(self)
        return None if in_pairs else self.single_hands(slice(0, hands))

    def single_hands(self, rows: slice) -> Self:
        """Some of the hands as a block in which each is a sample."""
        return replace(
            self,
            first_hand=self.first_hand + rows.start,
            cards=self.cards[rows],
            seating=self.seating[rows],
            samples=np.arange(rows.stop - rows.start, dtype=np.int32),
            dice=self.dice[rows],
        )


class Deals(Protocol):
    """The randomness of one match."""

    @property
    def hands(self) -> int:
        """The most that the match has."""

    def spans(self) -> Iterator[range]:
        """The hands of each block."""

    def block(self, span: range) -> Block:
        """Deal these hands."""

    def runout_dice(self, block: Block) -> tuple[IntArray, IntArray]:
        """To sample other boards: which of the block's deals each hand has, and dice for each."""


def new_seed() -> int:
    """As large a seed as every JSON reader keeps whole."""
    return secrets.randbits(53)


def commitment(seed: int, salt: str) -> str:
    """What agents are told before play. It binds the dealer to the seed, and hides it."""
    return hashlib.sha256(f"{seed}:{salt}".encode()).hexdigest()


def block_spans(settings: MatchSettings, hands: range) -> Iterator[range]:
    """Cut some hands into blocks of whole samples.

    A match that may stop early does so between blocks, so its blocks start small. No block is much
    smaller than the one before, since cards are easy to count in a small one.
    """
    unit = settings.hands_per_sample
    start, end = hands.start // unit, hands.stop // unit
    while start < end:
        size = (BLOCK_HANDS if settings.game.small else _LARGE_GAME_BLOCK_HANDS) // unit
        if settings.stops_early:
            size = min(size, max(_FIRST_LOOK_HANDS // unit, start // 2))
        blocks_left = -((start - end) // size)
        stop = start + (end - start) // blocks_left
        yield range(start * unit, stop * unit)
        start = stop
