"""What a report says of a full table's match, beyond its result. It reads one block of hands."""

import msgspec
import numpy as np

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.schema import MatchRecord
from dealer.report.matches import abridged_conduct
from dealer.report.replays import ExampleHand, Rules
from dealer.seats.faults import FaultRecord
from dealer.stats.field_breakdown import FieldBreakdown

_HANDS = 24


class FieldDetail(msgspec.Struct, kw_only=True):
    """The lists are by agent, but for `hands`."""

    conduct: list[FaultRecord]
    bankroll: list[tuple[int, list[float]]] = []  # after so many hands dealt, each one's chips
    hands: list[ExampleHand] = []


def field_detail(
    archive: Archive, match: MatchRecord, rules: Rules, *, sealed: bool
) -> FieldDetail:
    """What is `sealed` tells nothing of any card."""
    detail = FieldDetail(conduct=abridged_conduct(match, sealed=sealed))
    breakdown, score = match.breakdown, match.score
    assert isinstance(breakdown, FieldBreakdown)
    if not breakdown.curve:
        return detail
    curve = np.array([[0.0] * len(match.agents), *breakdown.curve]) / score.copies
    points = {
        number * breakdown.stride: chips for number, chips in enumerate(curve.round(1).tolist())
    }
    points[score.closed_hands] = [round(account.chips.total, 1) for account in score.accounts]
    detail.bankroll = list(points.items())
    if not sealed:
        block = next(archive.blocks(match, range(1)))
        detail.hands = [rules.hand(archive.game, match, block, row) for row in _largest_wins(block)]
    return detail


def _largest_wins(block: RecordedBlock) -> list[int]:
    """The rows of each agent's best hands, from the largest."""
    agents = len(set(block.deal.agent_of.tolist()))
    winners = np.take_along_axis(
        block.deal.agents[: len(block.chips)], block.chips.argmax(axis=1)[:, None], axis=1
    )[:, 0]
    order = np.argsort(-block.chips.max(axis=1), kind="stable")
    each = max(_HANDS // agents, 1)
    chosen = [row for agent in range(agents) for row in order[winners[order] == agent][:each]]
    return list(order[np.isin(order, chosen)].tolist())
