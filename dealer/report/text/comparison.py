"""A comparison as a terminal shows it."""

from rich.table import Table
from rich.text import Text

from dealer.report.text.screen import console, say
from dealer.report.text.terminal import faults_in_words
from dealer.stats.comparison import (
    Comparison,
    comparison_title,
    comparison_verdict,
    parting_rows,
    share_in_words,
)
from dealer.stats.results import Estimate, Measure, with_interval


def print_comparison(result: Comparison) -> None:
    """The gain, the verdict, and where the two versions part."""
    screen = console()
    seed = "" if result.seed is None else f", seed {result.seed}"
    say(screen, f"{comparison_title(result)}: {result.hands:,} hands each of {result.game}{seed}\n")
    if result.hands:
        say(screen, "\n".join(_figures(result)) + "\n")
    for sentence in comparison_verdict(result):
        say(screen, sentence)
    for name, faults in result.faults.items():
        if words := faults_in_words(name, [faults]):
            say(screen, words)
    if result.partings:
        say(screen, "\nWhere they first part:")
        screen.print(_partings(result))


def _figures(result: Comparison) -> list[str]:
    """A line for each, with their decimal points in one column."""
    corrected = ", luck-corrected" if result.measure == Measure.CORRECTED else ""
    rows = [("Gain", f"{with_interval(Estimate(result.mbh, result.ci95))} mb/h{corrected}")]
    if result.exact_mbh is not None:
        rows.append(("Exact gain", f"{result.exact_mbh:+z.2f} mb/h"))
    rows.append(("Hands that differ", share_in_words(result.differing)))
    for row in result.standings:
        if row.luck_corrected:
            rows.append((f"{row.name} wins", f"{with_interval(row.luck_corrected)} mb/h"))
    width = max(len(label) for label, _ in rows) + 2
    point = max(figure.find(".") for _, figure in rows)
    return [
        f"  {label:<{width}}{' ' * (point - figure.find('.'))}{figure}" for label, figure in rows
    ]


def _partings(result: Comparison) -> Table:
    heads, *rows = parting_rows(result)
    table = Table(box=None, header_style="bold", padding=(0, 0, 0, 2))
    table.add_column(heads[0])
    table.add_column(heads[1])
    table.add_column(heads[2], justify="right")
    table.add_column(heads[3], justify="right")
    for parting, cells in zip(result.partings, rows, strict=True):
        style = ""
        if Estimate(parting.mbh, parting.ci95).significant:
            style = "blue" if parting.mbh > 0 else "red"
        table.add_row(*cells[:-1], Text(cells[-1], style))
    return table
