"""What a comparison of two versions of a bot came to. This is also its `--json` document."""

from typing import Literal

import msgspec

from dealer.stats.results import (
    Document,
    Estimate,
    Faults,
    Measure,
    ResultRows,
    Standing,
    Status,
    with_interval,
)
from protocol.notebook import html_table

Cause = Literal["action", "opponent", "odds"]
"""Why a hand came out otherwise: the versions took other actions, or an opponent did first, or the
versions drew the same actions from other probabilities, which changes only the corrected chips."""


class Parting(Document, frozen=True, kw_only=True):
    """The hands in which two versions first part in one way, and their part in the whole gain."""

    cause: Cause
    round: int | None  # from 0; None if the betting never parts
    old: str  # an action, such as "call"; "same" if the cause is not the versions' action
    new: str  # the same, or "raise more", "raise less", "bet more" or "bet less"
    share: float  # of all the hands
    mbh: float
    ci95: float | None


class Comparison(Document, frozen=True, kw_only=True):
    """`mbh` is what the new version wins, less what the old one wins in the same hands."""

    agents: tuple[str, ...]  # the old and the new
    against: tuple[str, ...]
    game: str
    status: Status
    hands: int  # that each version has played, and that are compared
    seed: int | None  # None until it is over
    mbh: float
    ci95: float | None
    measure: Measure  # real or corrected: whichever gives the narrower interval
    exact_mbh: float | None  # None unless every strategy is known
    winner: str | None
    hands_needed: int | None  # with no winner yet, about how many would find one
    differing: float  # the share of hands whose betting differs
    identical: bool  # whether neither the betting nor any probability that counted differs
    partings: tuple[Parting, ...]  # from the largest gain or loss; they add up to `mbh`
    standings: tuple[Standing, ...]  # the old version's own figures, and the new one's
    faults: dict[str, Faults]
    forfeits: dict[str, str]  # why each agent forfeited
    anytime: bool  # whether the intervals are those that hold at every moment
    rounds: tuple[str, ...]  # their names

    def __post_init__(self) -> None:
        msgspec.structs.force_setattr(self, "standings", ResultRows(self.standings))

    def __repr__(self) -> str:
        gain = with_interval(Estimate(self.mbh, self.ci95))
        return f"<Comparison {comparison_title(self)}: {gain} mb/h in {self.hands:,} hands>"

    def _repr_html_(self) -> str:
        gain = with_interval(Estimate(self.mbh, self.ci95))
        summary = [
            ["Comparison", "Hands", "Gain, mb/h", "Hands that differ"],
            [comparison_title(self), f"{self.hands:,}", gain, share_in_words(self.differing)],
        ]
        tables = [html_table(summary, " ".join(comparison_verdict(self)))]
        if self.partings:
            tables.append(html_table(parting_rows(self)))
        return "".join(tables) + ResultRows(self.standings)._repr_html_()


def comparison_title(result: Comparison) -> str:
    old, new = result.agents
    return f"From {old} to {new}, against {', '.join(result.against)}"


def comparison_verdict(result: Comparison) -> list[str]:
    """In sentences."""
    if result.status == "forfeit":
        forfeits = [f"{name} forfeited: it {why}" for name, why in result.forfeits.items()]
        return [*forfeits, "So the comparison stopped there, and has no verdict."]
    if result.status == "unfinished":
        return ["This comparison is unfinished."]
    if result.winner:
        holds = " that holds at every moment" if result.anytime else ""
        return [f"{result.winner} is better, with 95% confidence{holds}."]
    if result.identical and not result.hands_needed:
        return [f"The two played identically in all {result.hands:,} hands."]
    if result.hands_needed:
        return [f"Too short to tell. A winner would show in about {result.hands_needed:,} hands."]
    return ["Neither version is ahead."]


def parting_rows(result: Comparison) -> list[list[str]]:
    """A table of the partings, with its headings first."""
    rows = [["Round", "Old → new", "Hands", "Gain, mb/h"]]
    for parting in result.partings:
        what = {
            "action": f"{parting.old} → {parting.new}",
            "opponent": "an opponent acts otherwise",
            "odds": "same actions, other odds",
        }[parting.cause]
        rows.append(
            [
                "Any" if parting.round is None else result.rounds[parting.round],
                what,
                share_in_words(parting.share) if parting.share else "",
                with_interval(Estimate(parting.mbh, parting.ci95), 1),
            ]
        )
    return rows


def share_in_words(share: float) -> str:
    """As a percentage, in which no hand is rounded away."""
    return f"{share:.1%}" if share >= 0.001 or not share else f"{100 * share:.1g}%"
