"""What a report says of one match, beyond its result. It reads one block of hands at most."""

import msgspec
import numpy as np

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.schema import MatchRecord
from dealer.report.replays import ExampleHand, Rules
from dealer.report.spots import Spots, spots_in
from dealer.seats.faults import FaultRecord
from dealer.settings import MatchSettings
from dealer.stats.breakdown import Breakdown
from dealer.table.deals import block_spans
from protocol.arrays import FloatArray, IntArray
from protocol.text import printable

_REPORT_LETTERS = 1500
_CURVE_POINTS, _DEALS = 30_000, 1000  # shared among the matches
_MOST_DEALS_FOR_AN_AGENT = 3
_NORMAL_95 = 1.959964


class BankrollPoint(msgspec.Struct, array_like=True):
    """The first agent's bankroll."""

    hands: int
    chips: int
    band: float  # the half-width of a 95% interval for the chips to expect by then


class MatchDetail(msgspec.Struct, kw_only=True):
    conduct: list[FaultRecord]
    bankroll: list[BankrollPoint] = []
    spots: list[Spots] = []  # each agent's
    deals: list[list[ExampleHand]] = []  # a duplicate deal is two hands


def match_detail(
    archive: Archive, match: MatchRecord, rules: Rules, *, sealed: bool
) -> MatchDetail:
    """What is `sealed` tells nothing of any card."""
    game, settings, matches = archive.game, archive.header.settings, len(archive.matches)
    detail = MatchDetail(conduct=abridged_conduct(match, sealed=sealed))
    block = next(archive.blocks(match, range(1)), None)
    if block is None or not match.breakdown.curve:
        return detail
    detail.bankroll = _bankroll(settings, match, block, max(_CURVE_POINTS // matches, 16))
    if not sealed:
        for name in match.agents:
            if spots := spots_in(game, name, [match]):
                spots.by_start = []  # too large to give for every match
                detail.spots.append(spots)
        each = min(max(_DEALS // (2 * matches), 1), _MOST_DEALS_FOR_AN_AGENT)
        detail.deals = [
            [rules.hand(game, match, block, row) for row in rows]
            for rows in _telling_deals(block, each, duplicate=match.is_duplicate(archive.header))
        ]
    return detail


def abridged_conduct(match: MatchRecord, *, sealed: bool) -> list[FaultRecord]:
    """A fault's words may name cards, so what is `sealed` has none."""
    return [
        msgspec.structs.replace(each, reports=[] if sealed else [*map(abridged, each.reports)])
        for each in match.conduct
    ]


def abridged(text: str, letters: int = _REPORT_LETTERS) -> str:
    """A traceback or a log says the most at its two ends."""
    half = letters // 2
    return printable(text if len(text) <= letters else f"{text[:half]}\n[...]\n{text[-half:]}")


def _bankroll(
    settings: MatchSettings, match: MatchRecord, block: RecordedBlock, points: int
) -> list[BankrollPoint]:
    breakdown = match.breakdown
    assert isinstance(breakdown, Breakdown)
    last_hand, last_chips = breakdown.totals
    step = len(breakdown.curve) // points + 1
    chips = {
        n * breakdown.stride: total for n, total in [*enumerate([0, *breakdown.curve])][::step]
    }
    chips[last_hand] = last_chips
    bands = _NORMAL_95 * np.sqrt(_variance(settings, match, block, np.array([*chips])))
    return [*map(BankrollPoint, chips, chips.values(), bands.round(1).tolist())]


def _variance(
    settings: MatchSettings, match: MatchRecord, block: RecordedBlock, hands: IntArray
) -> FloatArray:
    """The variance of the bankroll after each of these numbers of hands.

    A deal's two playings fall anywhere in their block. So when a share f of a block is played, f²
    of its deals have been played from both sides, and f(1 − f) from each side alone, with none of
    their luck cancelled.
    """
    tally, chips = match.score.accounts[0].chips, block.chips_of(0)
    alone = sum(float(side.var()) for side in (chips[0::2], chips[1::2]) if len(side))
    both = alone
    if tally.samples > 1:
        both = max(tally.squares - tally.total**2 / tally.samples, 0.0) / (tally.samples - 1)
    edges = [0]
    for span in block_spans(settings, range(settings.most_hands)):
        if 2 * edges[-1] < hands[-1]:
            edges.append(span.stop // 2)
    place = np.maximum(np.searchsorted(edges, hands / 2) - 1, 0)
    start, size = np.take(edges, place), np.diff(edges)[place]
    share = (hands / 2 - start) / size
    return np.asarray(start * both + size * share * (share * both + (1 - share) * alone))


def _telling_deals(block: RecordedBlock, each: int, *, duplicate: bool) -> list[list[int]]:
    """The rows of each agent's best deals in a block, no two of them with the same result."""
    played = len(block.chips)
    paired = duplicate and played == len(block.deal)
    deal_of_hand = block.deal.samples if paired else np.arange(played)
    totals, firsts = np.unique(np.bincount(deal_of_hand, block.chips_of(0)), return_index=True)
    best, worst = firsts[totals >= 0][::-1], firsts[totals < 0]
    chosen = (*best[:each], *worst[:each][::-1])
    return [np.flatnonzero(deal_of_hand == deal).tolist() for deal in chosen]
