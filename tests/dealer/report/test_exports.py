import csv
import re
from html import unescape

import pytest
from markdown_it import MarkdownIt
from msgspec.structs import replace

import dealer
from dealer import Estimate, MatchResult, Measure, Standing, TournamentResult


def tournament(first, second, status="complete"):
    """Figures from the paper's Table 1, with others made up beside them."""
    figures = {"ci95": 1.81, "luck_corrected": Estimate(0.5, 0.75), "exact_mbh": -0.001}
    figures["cautious_ci95"] = 1.82
    match = MatchResult(
        agents=(first, second),
        status=status,
        hands=30_000_000,
        seed=1,
        chips=9_585_000,
        mbh=319.5,
        faults={},
        **figures,
    )
    rows = (
        Standing(name=first, mbh=319.5, **figures),
        Standing(name=second, mbh=-319.5, **figures),
    )
    return TournamentResult(
        agents=match.agents, matches=(match,), standings=rows, run_off=rows, game="leduc"
    )


def rendered_cells(markdown):
    html = MarkdownIt().enable(["table", "strikethrough"]).render(markdown)
    return re.findall(r"<t[hd](?: [^>]*)?>(.*?)</t[hd]>", html)


def test_latex_has_the_form_of_the_papers_table():
    latex = re.sub(" +", " ", dealer.crosstable_latex(tournament("RCFR-22%", "JQK")))
    assert r" & RCFR-22\% & JQK & Mean \\" in latex
    assert r"RCFR-22\% & & $319.50 \pm 1.81$ & $319.50 \pm 1.81$ \\" in latex
    assert r"JQK & $-319.50 \pm 1.81$ & & $-319.50 \pm 1.81$ \\" in latex
    assert r"95\% confidence interval, over 30,000,000 duplicate hands" in latex


def test_a_name_gives_latex_no_orders():
    latex = dealer.crosstable_latex(tournament(r"\input{x}&$_#^~", "[1em]"))
    assert r"\textbackslash{}input\{x\}\&\$\_\#\textasciicircum{}\textasciitilde{}" in latex
    assert "\n{[}1em{]} " in latex


def test_markdown_renders_as_a_table_in_which_names_stay_text():
    names = ("a|b *c* `d` \\", "<b>[x](y)</b> &amp; ~~z~~")
    cells = rendered_cells(dealer.crosstable_markdown(tournament(*names)))
    assert len(cells) == 12
    assert [unescape(cell) for cell in cells[:4]] == ["", *names, "Mean"]
    assert "<" not in "".join(cells[:4])
    assert cells[9] == "<strong>-319.50 ± 1.81</strong>"


def test_each_measure_and_a_forfeit_have_their_own_cells():
    def cell(result, measure):
        return rendered_cells(dealer.crosstable_markdown(result, measure))[6]

    assert cell(tournament("a", "b"), Measure.CORRECTED) == "0.50 ± 0.75"
    assert cell(tournament("a", "b"), Measure.EXACT) == "0.00"
    assert cell(tournament("a", "b", "forfeit"), Measure.REAL) == "forfeit"


@pytest.mark.parametrize(
    ("names", "headings"),
    [
        (("a", "b"), ["a", "b"]),
        (("mean", "agent"), ["vs mean", "vs agent"]),
        (("forfeited", "mean ci95"), ["vs forfeited", "vs mean ci95"]),
        (("a ci95", "a"), ["vs a ci95", "a"]),
        (("mean", "vs mean"), ["vs vs mean", "vs mean"]),
    ],
)
def test_a_csv_has_distinct_headings_and_ends_with_forfeits(names, headings):
    result = tournament(*names)
    first, second = result.standings
    result = replace(result, standings=(first, replace(second, forfeited=True)))
    head, *rows = csv.reader(dealer.crosstable_csv(result).splitlines())
    assert head[:4] == ["agent", *headings, "mean"]
    assert len(set(head)) == len(head) == 8
    assert [row[-1] for row in (head, *rows)] == ["forfeited", "false", "true"]
    assert [row[0] for row in rows] == list(names)
