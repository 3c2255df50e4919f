"""A reproduction in the terminal."""

from rich.table import Table

from dealer.paper.reproduction import Reproduction
from dealer.report.text.screen import console
from dealer.report.text.terminal import print_tournament
from dealer.stats.results import with_interval


def print_reproduction(result: Reproduction) -> None:
    """Our crosstable, then each cell beside the paper's, the strategies, and the claims."""
    print_tournament(result.tournament)

    cells = _table(
        "Table 1, mb/h", "against", numbers=("Played", "Exact", "Paper", "Exact − paper")
    )
    for cell in result.table:
        cells.add_row(
            cell.row,
            cell.column,
            with_interval(cell.played),
            f"{cell.exact_mbh:+z.2f}",
            with_interval(cell.published),
            f"{cell.exact_mbh - cell.published.mbh:+z.1f}",
        )
    strategies = _table("Strategy", numbers=("Mean size", "Exploitability, mb/h"))
    for name, measured in result.strategies.items():
        strategies.add_row(name, f"{measured.size:.1%}", f"{measured.exploitability_mbh:.1f}")
    held = sum(claim.holds for claim in result.claims)
    claims = _table("", f"The paper's claims: {held} of {len(result.claims)} hold", "We find")
    claims.columns[0].min_width = len("holds")
    for claim in result.claims:
        verdict = "holds" if claim.holds else "FAILS"
        claims.add_row(verdict, claim.claim, claim.found, style="" if claim.holds else "bold")

    screen = console()
    for table in (cells, strategies, claims):
        screen.print()
        screen.print(table)


def _table(*words: str, numbers: tuple[str, ...] = ()) -> Table:
    table = Table(*words, box=None, pad_edge=False, header_style="bold")
    for heading in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    return table
