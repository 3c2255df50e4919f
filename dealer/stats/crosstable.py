"""The crosstable as data: each agent's win rate against each other, and its mean."""

from dataclasses import dataclass

from dealer.stats.results import Estimate, MatchResult, Measure, Standing, TournamentResult

MARKS = "marks a lead that is clear, even allowing for a rare loss"
"""What a star or bold type does, in a table's caption."""


@dataclass(frozen=True, slots=True)
class CrosstableRow:
    """One agent's line. A cell is None where there is no figure."""

    name: str
    cells: tuple[Estimate | None, ...]  # against each agent, in the order of the rows
    forfeits: tuple[bool, ...]  # whether that match was forfeited
    mean: Estimate | None


class _RealEstimate(Estimate, frozen=True):
    """Shown with Student's interval, and marked by the one that allows for a rare loss."""

    cautious_ci95: float | None

    @property
    def significant(self) -> bool:
        return Estimate(self.mbh, self.cautious_ci95).significant


def crosstable(result: TournamentResult, measure: Measure = Measure.REAL) -> list[CrosstableRow]:
    """The rows, in the order of the standings. An exact value has no interval.

    A full table has no pairings, so its rows have only their means.
    """
    cells: dict[tuple[str, str], Estimate] = {}
    forfeited: set[tuple[str, str]] = set()
    for match in result.matches:
        first, second = match.agents
        if match.status == "forfeit":
            forfeited |= {(first, second), (second, first)}
        elif match.hands and (figure := _figure(match, measure)):
            cells[first, second], cells[second, first] = figure, -figure
    names, played = rivals(result), {name for name, _ in cells}
    if not result.matches:
        played = {row.name for row in result.standings if row.hands and not row.forfeited}
    return [
        CrosstableRow(
            standing.name,
            tuple(cells.get((standing.name, rival)) for rival in names),
            tuple((standing.name, rival) in forfeited for rival in names),
            _figure(standing, measure) if standing.name in played else None,
        )
        for standing in result.standings
    ]


def rivals(result: TournamentResult) -> list[str]:
    """The agents that have a column."""
    return [row.name for row in result.standings] if result.matches else []


def _figure(source: MatchResult | Standing, measure: Measure) -> Estimate | None:
    if measure == Measure.REAL:
        return _RealEstimate(source.mbh, source.ci95, source.cautious_ci95)
    if measure == Measure.CORRECTED:
        return source.luck_corrected
    return None if source.exact_mbh is None else Estimate(source.exact_mbh, None)
