from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from dealer.settings import MatchSettings
from dealer.table.deals import BLOCK_HANDS, block_spans
from dealer.table.pair_deals import PairDeals

SPAN = range(60_000)


def block(agents=("a", "b"), secret="", span=SPAN, seed=7, **settings):
    return PairDeals(MatchSettings(seed=seed, **settings), agents, secret).block(span)


def in_order_of_deals(dealt, half):
    return dealt.cards[half::2][np.argsort(dealt.samples[half::2])]


def alike(cards, others):
    return (cards == others).all(axis=1).mean()


def test_each_of_leducs_120_deals_is_as_likely_as_any_other():
    counts = Counter(map(tuple, block().cards[::2].tolist()))
    assert len(counts) == 120
    assert all(len(set(deal)) == 3 for deal in counts)
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_each_deal_is_played_once_from_each_seat():
    dealt = block()
    assert set(dealt.seats[::2]) == {0}
    assert set(dealt.seats[1::2]) == {1}
    assert alike(in_order_of_deals(dealt, 0), in_order_of_deals(dealt, 1)) == 1


def test_plain_play_deals_the_two_halves_independently():
    dealt = block(duplicate=False)
    assert alike(in_order_of_deals(dealt, 0), in_order_of_deals(dealt, 1)) < 2 / 120


@pytest.mark.parametrize("other", [{"agents": ("a", "c")}, {"secret": "for a newcomer"}])
def test_pairings_share_their_deals_but_not_their_order(other):
    assert alike(in_order_of_deals(block(), 0), in_order_of_deals(block(**other), 0)) == 1
    assert alike(block().cards, block(**other).cards) < 2 / 120


def test_where_a_deal_falls_in_one_half_says_nothing_of_the_other():
    dealt = block()
    assert alike(dealt.cards[::2], dealt.cards[1::2]) < 2 / 120
    assert abs(np.corrcoef(dealt.samples[::2], dealt.samples[1::2])[0, 1]) < 0.02


def test_other_seeds_and_later_blocks_have_other_deals():
    for other in (block(seed=8), block(span=range(60_000, 120_000))):
        assert alike(in_order_of_deals(block(), 0), in_order_of_deals(other, 0)) < 2 / 120


def test_each_order_of_a_small_block_is_as_likely_as_any_other():
    deals = PairDeals(MatchSettings(seed=7), ("a", "b"))
    orders = Counter(tuple(deals.block(range(n, n + 6)).samples[::2]) for n in range(0, 7200, 6))
    assert len(orders) == 6
    assert chisquare(list(orders.values())).pvalue > 0.01


@given(st.integers(1, 3_000_000), st.booleans())
def test_blocks_cover_a_match_and_none_is_a_scrap(pairs, until_clear):
    spans = list(block_spans(MatchSettings(until_clear=until_clear), range(2 * pairs)))
    assert [span.start for span in spans] + [2 * pairs] == [0] + [span.stop for span in spans]
    assert all(2 * min(pairs, 512) <= len(span) <= BLOCK_HANDS for span in spans)
