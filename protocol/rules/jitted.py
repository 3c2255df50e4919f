"""The rules as kernels call them. Importing this module imports numba, which the rules do not."""

import numpy as np

from protocol.arrays import IntArray
from protocol.compiled import allow_in_kernels, inner_kernel
from protocol.rules.ranking import hand_value
from protocol.rules.step import FOR_KERNELS

allow_in_kernels(hand_value, *FOR_KERNELS)


@inner_kernel
def card_set(bits: IntArray, cards: IntArray) -> int:
    """`bits` is the game's `card_bits`."""
    together = 0
    for card in cards:
        together |= bits[card]
    return together


@inner_kernel
def unseen_cards(bits: IntArray, seen: int, deck: IntArray) -> int:
    """Put the cards that are not in the set `seen` at the front of `deck`. Returns how many."""
    unseen = np.uint64(0)  # unsigned, so that an index needs no test for a negative
    for card in bits[:-1]:
        deck[unseen] = card
        unseen += np.uint64(card & seen == 0)
    return int(np.int64(unseen))


@inner_kernel
def draw_card(deck: IntArray, drawn: int, unseen: int, dice: np.uint64) -> tuple[int, np.uint64]:
    """One step of a shuffle: the next card after `drawn` others, and the dice for the one after."""
    dice = dice * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    ahead = (dice >> np.uint64(32)) * np.uint64(unseen - drawn) >> np.uint64(32)
    top, place = np.uint64(drawn), np.uint64(drawn) + ahead
    card = deck[place]
    deck[place] = deck[top]
    deck[top] = card
    return card, dice


@inner_kernel
def sampled_edge(
    bits: IntArray,
    deck: IntArray,
    own: int,
    other: int,
    board: int,
    missing: tuple[int, int],
    samples: int,
    dice: np.uint64,
) -> float:
    """How much more often `own` wins than loses, in random run-outs: twice its equity, less 1.

    The three card sets are what is known. `missing` counts the cards that `other` and `board` still
    lack. `deck` is room for the unseen cards.
    """
    unseen = unseen_cards(bits, own | other | board, deck) if missing[0] + missing[1] else 0
    edge = 0
    for _ in range(samples):
        theirs, shared = other, board
        for drawn in range(missing[0] + missing[1]):
            card, dice = draw_card(deck, drawn, unseen, dice)
            theirs |= card
            shared |= card * (drawn >= missing[0])
        ours, others = hand_value(own | shared), hand_value(theirs | shared)
        edge += int(ours > others) - int(ours < others)  # with no branch to be mispredicted
    return edge / samples
