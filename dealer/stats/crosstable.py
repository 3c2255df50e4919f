"""The crosstable as data: each agent's win rate against each other, and its mean."""

import csv
import io
from dataclasses import dataclass

from dealer.measure import Measure
from dealer.results import Estimate, MatchResult, Standing, TournamentResult


@dataclass(frozen=True, slots=True)
class Row:
    """One agent's line. A cell is None where there is no figure."""

    name: str
    cells: tuple[Estimate | None, ...]  # against each agent, in the order of the rows
    forfeits: tuple[bool, ...]  # whether that match was forfeited
    mean: Estimate | None


def crosstable(result: TournamentResult, measure: Measure = Measure.REAL) -> list[Row]:
    """The rows, in the order of the standings. An exact value has no interval."""
    cells: dict[tuple[str, str], Estimate] = {}
    forfeited: set[tuple[str, str]] = set()
    for match in result.matches:
        first, second = match.agents
        if match.status == "forfeit":
            forfeited |= {(first, second), (second, first)}
        elif match.hands and (figure := _figure(match, measure)):
            cells[first, second], cells[second, first] = figure, -figure
    names, played = [row.name for row in result.standings], {name for name, _ in cells}
    return [
        Row(
            standing.name,
            tuple(cells.get((standing.name, rival)) for rival in names),
            tuple((standing.name, rival) in forfeited for rival in names),
            _figure(standing, measure) if standing.name in played else None,
        )
        for standing in result.standings
    ]


def crosstable_csv(result: TournamentResult, measure: Measure = Measure.REAL) -> str:
    """A row for each agent: its mb/h against each and its mean, and then their half-widths."""
    rows, text = crosstable(result, measure), io.StringIO()
    columns = [*(_inert(row.name) for row in rows), "mean"]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["agent", *columns, *(f"{column} ci95" for column in columns)])
    for row in rows:
        cells = [*row.cells, row.mean]
        rates, widths = (
            [cell and cell.mbh for cell in cells],
            [cell and cell.ci95 for cell in cells],
        )
        writer.writerow([_inert(row.name), *rates, *widths])
    return text.getvalue()


def _figure(source: MatchResult | Standing, measure: Measure) -> Estimate | None:
    if measure == Measure.REAL:
        return Estimate(source.mbh, source.ci95)
    if measure == Measure.CORRECTED:
        return source.luck_corrected
    return None if source.exact_mbh is None else Estimate(source.exact_mbh, None)


def _inert(name: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
