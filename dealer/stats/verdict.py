"""Who has won a match, how long it would take to tell, and whether it may stop."""

import math
from dataclasses import replace
from typing import NamedTuple

from dealer.settings import MatchSettings
from dealer.stats.results import Estimate
from dealer.stats.scale import Scale
from dealer.stats.score import Score

FEWEST_HANDS = 30
"""An interval from fewer is too rough to name a winner by."""


class Lead(NamedTuple):
    """By how much an agent is ahead of its nearest rival."""

    leader: int
    margin: Estimate
    allowance: float  # the part of the margin's half-width that is for a rare result
    exact_mbh: float | None = None  # the true margin, if it is known

    @property
    def clear(self) -> bool:
        """One interval in twenty misses, and an exact value tells us which."""
        return self.margin.significant and (self.exact_mbh is None or self.exact_mbh > 1e-3)


def lead_in(score: Score, scale: Scale) -> Lead | None:
    """By the luck-corrected chips, where there are any. None if nobody has a rival."""
    if len(score.agents) == 2:  # one loses what the other wins
        first, own = score.accounts[0], replace(scale, copies=score.copies[0])
        margin = (
            own.corrected([first.corrected]) if first.corrected else own.cautious([first.chips])
        )
        lead = Lead(0, margin, own.allowance([first.chips]), score.exact_mbh)
        if margin.mbh >= 0:
            return lead
        return Lead(1, -margin, lead.allowance, lead.exact_mbh and -lead.exact_mbh)
    field = [agent for agent, name in enumerate(score.agents) if name not in score.departures]
    if len(field) < 2 or not score.products:
        return None
    leader = max(field, key=lambda agent: score.lead(agent, field[0]).total)
    gaps = [score.lead(leader, rival) for rival in field if rival != leader]
    of_leads = scale.of_leads(len(score.agents))
    nearest = min((of_leads.corrected([gap]) for gap in gaps), key=_clearness)
    return Lead(leader, nearest, of_leads.allowance(gaps[:1]))


def may_stop(score: Score, scale: Scale, settings: MatchSettings) -> bool:
    """Whether a stopping rule is met. Every rule judges the luck-corrected estimates."""
    if not (score.closed_hands and settings.stops_early):
        return False
    if settings.until_clear and (lead := lead_in(score, scale)) and lead.margin.significant:
        return True
    widths = (
        replace(scale, copies=copies).corrected([account.corrected or account.chips]).ci95
        for name, copies, account in zip(score.agents, score.copies, score.accounts, strict=True)
        if name not in score.departures
    )
    wanted = settings.precision
    return wanted is not None and all(width is not None and width <= wanted for width in widths)


def hands_needed(lead: Lead, hands: int) -> int | None:
    """The length at which the lead would show four times in five: where it is 2.8 / 1.96, or √2,
    times the half-width. The lead is the exact one, if known.

    As a match of `hands` grows k times, Student's part of the half-width shrinks by √k and the rest
    by k.
    """
    size = abs(lead.margin.mbh if lead.exact_mbh is None else lead.exact_mbh)
    if lead.margin.ci95 is None or size < 1e-3:
        return None
    rare = (lead.allowance / size) ** 2
    usual = (lead.margin.ci95 / size) ** 2 - rare
    needed = max(hands * max(usual + math.sqrt(usual**2 + 2 * rare), 2), FEWEST_HANDS)
    step = 10 ** max(int(math.log10(needed)) - 1, 1)
    return int(math.ceil(needed / step) * step)


def _clearness(margin: Estimate) -> float:
    return margin.mbh / margin.ci95 if margin.ci95 else 0.0
