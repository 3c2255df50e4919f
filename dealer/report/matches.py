"""What a report says of one match, beyond its result. It reads one block of hands at most."""

import msgspec
import numpy as np

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.schema import MatchRecord
from dealer.seats.faults import FaultRecord
from dealer.settings import MatchSettings
from dealer.table.deals import block_spans
from protocol.arrays import FloatArray, IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.text import printable

_LINES = 8
_REPORT_LETTERS = 1500
_DEALS_FOR_EACH_AGENT = 3
_NORMAL_95 = 1.959964


class BankrollPoint(msgspec.Struct, array_like=True):
    """The first agent's bankroll."""

    hands: int
    chips: int
    band: float  # the half-width of a 95% interval for the chips to expect by then


class BettingLine(msgspec.Struct, array_like=True):
    """One way for the betting to go."""

    ending: int
    hands: tuple[int, int]  # in which each agent had the first seat
    chips: int  # the first agent's, from both seats


class ExampleHand(msgspec.Struct, array_like=True):
    """A hand to step through."""

    number: int
    seat: int  # the first agent's
    cards: list[int]  # each seat's, then the board
    ending: int
    chips: int


class MatchDetail(msgspec.Struct, kw_only=True):
    conduct: list[FaultRecord]
    bankroll: list[BankrollPoint] = []
    by_card: list[list[list[list[int]]]] = []  # [agent][its seat][its rank]: hands and chips
    lines: list[BettingLine] = []  # those that moved the most chips
    deals: list[list[ExampleHand]] = []  # a duplicate deal is two hands


def match_detail(archive: Archive, match: MatchRecord, *, points: int, sealed: bool) -> MatchDetail:
    """`points` limits the bankroll's curve. What is `sealed` tells nothing of any card."""
    detail = MatchDetail(
        conduct=[
            msgspec.structs.replace(each, reports=[] if sealed else [*map(_abridged, each.reports)])
            for each in match.conduct
        ]
    )
    block = next(archive.blocks(match, range(1)), None)
    if block is None or not match.breakdown.by_ending:
        return detail
    detail.bankroll = _bankroll(archive.header.settings, match, block, points)
    if not sealed:
        detail.by_card = _by_card(np.array(match.breakdown.by_rank))
        detail.lines = _lines(archive.game, np.array(match.breakdown.by_ending))
        detail.deals = _telling_deals(block, duplicate=archive.header.settings.duplicate)
    return detail


def _abridged(text: str) -> str:
    """A traceback says the most at its two ends."""
    text, half = printable(text), _REPORT_LETTERS // 2
    return text if len(text) <= _REPORT_LETTERS else f"{text[:half]}\n[...]\n{text[-half:]}"


def _bankroll(
    settings: MatchSettings, match: MatchRecord, block: RecordedBlock, points: int
) -> list[BankrollPoint]:
    breakdown = match.breakdown
    last_hand, last_chips = np.sum(breakdown.by_ending, axis=(0, 1)).tolist()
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
    tally = match.score.chips
    alone = sum(float(side.var()) for side in (block.chips[0::2], block.chips[1::2]) if len(side))
    both = alone
    if tally.samples > 1:
        both = max(tally.squares - tally.total**2 / tally.samples, 0.0) / (tally.samples - 1)
    edges = [0]
    for span in block_spans(settings):
        if 2 * edges[-1] < hands[-1]:
            edges.append(span.stop)
    place = np.maximum(np.searchsorted(edges, hands / 2) - 1, 0)
    start, size = np.take(edges, place), np.diff(edges)[place]
    share = (hands / 2 - start) / size
    return np.asarray(start * both + size * share * (share * both + (1 - share) * alone))


def _by_card(by_rank: IntArray) -> list[list[list[list[int]]]]:
    """`by_rank` is that of the breakdown. The opponent had the other seat, and the other chips."""
    return [by_rank.sum(axis=2).tolist(), (by_rank[::-1].sum(axis=1) * [1, -1]).tolist()]


def _lines(game: Game, by_ending: IntArray) -> list[BettingLine]:
    hands, chips = by_ending[..., 0].T.tolist(), by_ending[..., 1].sum(axis=0)
    return [
        BettingLine(betting_tree(game).decisions + ending, tuple(hands[ending]), int(chips[ending]))
        for ending in np.argsort(-np.abs(chips), kind="stable")[:_LINES].tolist()
        if chips[ending]
    ]


def _telling_deals(block: RecordedBlock, *, duplicate: bool) -> list[list[ExampleHand]]:
    """Each agent's best deals among the first ones, no two of them with the same result."""
    deal, played = block.deal, len(block.chips)
    paired = duplicate and played == len(deal)
    deal_of_hand = deal.pairs if paired else np.arange(played)
    totals, firsts = np.unique(np.bincount(deal_of_hand, block.chips), return_index=True)
    best, worst = firsts[totals >= 0][::-1], firsts[totals < 0]
    return [
        [
            ExampleHand(
                row,
                int(deal.seats[row]),
                deal.cards[row].tolist(),
                int(block.endings[row]),
                int(block.chips[row]),
            )
            for row in np.flatnonzero(deal_of_hand == chosen).tolist()
        ]
        for chosen in (*best[:_DEALS_FOR_EACH_AGENT], *worst[:_DEALS_FOR_EACH_AGENT][::-1])
    ]
