"""The crosstable as CSV, Markdown, and LaTeX in the form of Table 1 of Waugh et al. (2015).

A full table has no pairings, so its table has only each agent's mean.
"""

import csv
import io
import re
from collections.abc import Callable

from dealer.stats.crosstable import MARKS, crosstable, rivals
from dealer.stats.results import Estimate, Measure, TournamentResult, is_unfinished

_KINDS = {
    Measure.REAL: "real",
    Measure.CORRECTED: "luck-corrected",
    Measure.EXACT: "exact expected",
}
_PM = r"\pm"
_LATEX = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    **{letter: "{" + letter + "}" for letter in "[]*`'"},  # which could join what stands before
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def crosstable_markdown(result: TournamentResult, measure: Measure = Measure.REAL) -> str:
    """A table and its caption. A figure that is surely not zero is bold."""

    def write(figure: Estimate) -> str:
        text = _figure(figure, "±")
        return f"**{text}**" if figure.significant else text

    head, *rows = _cells(result, measure, _markdown_text, write)
    rule = [":" + "-" * (len(head[0]) - 1), *("-" * (len(cell) - 1) + ":" for cell in head[1:])]
    lines = [f"| {' | '.join(row)} |" for row in (head, rule, *rows)]
    bold = "" if measure == Measure.EXACT else f" Bold {MARKS}."
    return "\n".join([*lines, "", caption(result, measure) + bold, ""])


def crosstable_latex(result: TournamentResult, measure: Measure = Measure.REAL) -> str:
    """A floating table, which shrinks to the page's width. It needs the graphicx package."""
    cells = _cells(result, measure, _latex_text, lambda figure: f"${_figure(figure, _PM)}$")
    head, *rows = (" & ".join(row) + r" \\" for row in cells)
    lines = [
        r"% Needs \usepackage{graphicx}.",
        r"\begin{table*}",
        r"\centering",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l|{'r' * len(rivals(result))}|r}}",
        head,
        r"\hline",
        *rows,
        r"\end{tabular}}",
        rf"\caption{{{_latex_text(caption(result, measure))}}}",
        r"\end{table*}",
    ]
    return "\n".join([*lines, ""])


def crosstable_csv(result: TournamentResult, measure: Measure = Measure.REAL) -> str:
    """A row for each agent: its mb/h against each, its mean, their half-widths, and a forfeit."""
    rows, text = crosstable(result, measure), io.StringIO()
    columns = [*_headings(rivals(result)), "mean"]
    writer = csv.writer(text, lineterminator="\n")
    totals = [] if result.matches else ["hands", "chips"]
    halves = (f"{column} ci95" for column in columns)
    writer.writerow(["agent", *columns, *halves, "forfeited", *totals])
    for row, standing in zip(rows, result.standings, strict=True):
        cells = [*row.cells, row.mean]
        rates, widths = (
            [cell and cell.mbh for cell in cells],
            [cell and cell.ci95 for cell in cells],
        )
        sums = [standing.hands, standing.chips] if totals else []
        writer.writerow([inert(row.name), *rates, *widths, str(standing.forfeited).lower(), *sums])
    return text.getvalue()


def caption(result: TournamentResult, measure: Measure) -> str:
    """What the cells are, in a sentence or two."""
    text = f"Each cell is the row's {_KINDS[measure]} winnings against the column in mb/h"
    lengths = [match.hands for match in result.matches if match.status != "forfeit" and match.hands]
    if not result.matches:
        text = f"Each figure is the agent's {_KINDS[measure]} winnings against this field in mb/h"
        lengths = [row.hands for row in result.standings if row.hands and not row.forfeited]
    if measure != Measure.EXACT and lengths:
        hands = " to ".join(f"{count:,}" for count in sorted({min(lengths), max(lengths)}))
        interval = "anytime-valid 95% interval" if result.anytime else "95% confidence interval"
        text += f", with its {interval}, over {hands} {'duplicate ' * result.duplicate}hands"
    if result.game:
        text += f"{',' * (measure == Measure.EXACT)} in {result.game}"
    return f"{text}. The tournament is unfinished." if is_unfinished(result) else f"{text}."


def text_rows(result: TournamentResult, measure: Measure) -> list[list[str]]:
    """The table as plain text, headings included."""
    return _cells(result, measure, str, lambda figure: _figure(figure, "±"))


def _cells(
    result: TournamentResult,
    measure: Measure,
    quote: Callable[[str], str],
    write: Callable[[Estimate], str],
) -> list[list[str]]:
    """The headings and then the rows, with each column padded to one width."""
    rows = crosstable(result, measure)
    table = [["", *map(quote, rivals(result)), "Mean"]]
    for row in rows:
        figures = zip((*row.cells, row.mean), (*row.forfeits, False), strict=True)
        texts = (write(cell) if cell else "forfeit" * forfeit for cell, forfeit in figures)
        table.append([quote(row.name), *texts])
    widths = [max(3, *map(len, column)) for column in zip(*table, strict=True)]
    return [[name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])] for name, *cells in table]


def _figure(figure: Estimate, plus_or_minus: str) -> str:
    width = "" if figure.ci95 is None else f" {plus_or_minus} {figure.ci95:.2f}"
    return f"{figure.mbh:z.2f}{width}"


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$:@]", r"\\\g<0>", text)


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in text)


def _headings(names: list[str]) -> list[str]:
    """A heading for each agent. One that another column has, such as `mean`, becomes `vs mean`."""
    taken, headings = {"agent", "mean", "mean ci95", "forfeited"}, {}
    for name in sorted(names, key=len):  # so `a` comes before `a ci95`, whatever their ranks
        heading = inert(name)
        while taken & {heading, f"{heading} ci95"}:
            heading = f"vs {heading}"
            while heading in names:
                heading = f"vs {heading}"
        taken |= {heading, f"{heading} ci95"}
        headings[name] = heading
    return [headings[name] for name in names]


def inert(name: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
