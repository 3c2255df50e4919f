from itertools import combinations

import numba
import numpy as np
import pytest
from phevaluator import evaluate_cards

from protocol import load_game
from protocol.rules.ranking import CATEGORY_SHIFT, card_bits, hand_value, value_of

HOLDEM = load_game("holdem-limit")


@numba.njit
def every_value(bits, size):
    """How many sets of `size` cards have each value, in an open hash table."""
    values, counts = np.full(1 << 15, -1), np.zeros(1 << 15, np.int64)
    picks, sets, depth = np.full(size, -1), np.zeros(size + 1, np.int64), 0
    while depth >= 0:
        picks[depth] += 1
        if picks[depth] > 52 - size + depth:
            depth -= 1
        elif depth + 1 < size:
            sets[depth + 1], picks[depth + 1] = sets[depth] | bits[picks[depth]], picks[depth]
            depth += 1
        else:
            value = hand_value(sets[depth] | bits[picks[depth]])
            slot = value % 32_749
            while values[slot] != value and values[slot] >= 0:
                slot = (slot + 1) % 32_749
            values[slot] = value
            counts[slot] += 1
    return values[values >= 0], counts[values >= 0]


def test_every_hand_of_up_to_seven_cards_gives_the_known_counts():
    found = {size: every_value(card_bits(HOLDEM), size) for size in (1, 2, 3, 4, 5, 7)}
    assert [len(values) for values, _ in found.values()] == [13, 91, 455, 1820, 7462, 4824]
    five, seven = (np.bincount(found[n][0] >> CATEGORY_SHIFT, found[n][1]).tolist() for n in (5, 7))
    assert five == [1_302_540, 1_098_240, 123_552, 54_912, 10_200, 5108, 3744, 624, 40]
    assert seven[:5] == [23_294_460, 58_627_800, 31_433_400, 6_461_620, 6_180_020]
    assert seven[5:] == [4_047_644, 3_473_184, 224_848, 41_584]


@pytest.mark.parametrize(("size", "hands"), [(5, 5000), (7, 5000), (8, 1000), (10, 500)])
def test_hands_are_in_the_order_that_an_independent_library_gives(size, hands):
    random = np.random.default_rng(size)
    deals = [
        random.permutation(np.arange(random.choice([0, 28]), 52))[:size].tolist()
        for _ in range(hands)
    ]
    ours = [value_of(HOLDEM, cards) for cards in deals]
    theirs = [
        -min(evaluate_cards(*some) for some in combinations(cards, min(size, 7))) for cards in deals
    ]
    places = [np.unique(each, return_inverse=True)[1] for each in (ours, theirs)]
    assert np.array_equal(*places)
