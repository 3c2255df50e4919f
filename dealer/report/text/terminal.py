"""Results as a terminal shows them."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from dealer.report.text.field import field_changes, standings_table
from dealer.report.text.screen import console, say
from dealer.stats.crosstable import MARKS, CrosstableRow, crosstable
from dealer.stats.results import (
    Estimate,
    Faults,
    MatchResult,
    Measure,
    Standing,
    TournamentResult,
    title_of,
    with_interval,
)
from dealer.stats.verdict import FEWEST_HANDS
from protocol.text import printable

_TITLES = {
    Measure.REAL: "Real winnings",
    Measure.CORRECTED: "Luck-corrected winnings",
    Measure.EXACT: "Exact winnings",
}
_NAME_WIDTH = 20


def print_match(match: MatchResult, context: TournamentResult | None = None) -> None:
    """A block to paste. `context`, the match's tournament, adds the terms of play."""
    if match.seats > 2:
        _print_field(title_of(match), match, context)
        return
    lines = [f"{title_of(match)}: {match.hands:,} hands{_terms(context, [match])}", ""]
    figures = [
        ("Real", with_interval(Estimate(match.mbh, match.ci95)), f" ({match.chips:+,} chips)")
    ]
    if match.luck_corrected:
        figures.append(("Luck-corrected", with_interval(match.luck_corrected), ""))
    if match.exact_mbh is not None:
        figures.append(("Exact", f"{match.exact_mbh:+z.2f}", ""))
    point = max(figure.index(".") for _, figure, _ in figures)
    for label, figure, aside in figures if match.hands else ():
        lines.append(f"  {label:<16}{' ' * (point - figure.index('.'))}{figure} mb/h{aside}")
    lines += [""] * bool(match.hands) + [
        *_verdict(match, context),
        *_wider([match]),
        *_faults([match]),
    ]
    print(printable("\n".join(lines)))


def print_tournament(result: TournamentResult, measure: Measure = Measure.REAL) -> None:
    """The crosstable, the standings, and whatever qualifies them."""
    if result.field:
        _print_field(f"{len(result.agents)} agents", result.field, result)
        return
    if not result.matches:
        _print_multiway_logs(result)
        return
    screen, rows = console(), crosstable(result, measure)
    say(screen, f"{_TITLES[measure]} of the row against the column, in mb/h", "bold")
    for line in _grid(rows, screen.width):
        screen.print(line, soft_wrap=True)
    if measure != Measure.EXACT:
        say(screen, _key(anytime=result.anytime), "dim")
    screen.print()
    screen.print(_standings(result))
    hands = sum(match.hands for match in result.matches)
    count = f"{len(result.matches)} match{'es' * (len(result.matches) != 1)}"
    notes = [f"\n{count}, {hands:,} hands{_terms(result)}", *_too_short(result.matches)]
    notes += _wider(result.standings)
    notes += [f"{name} forfeited: it {reason}" for name, reason in result.forfeits.items()]
    for text in (*notes, *_faults(result.matches)):
        say(screen, text)


def _print_field(heading: str, match: MatchResult, context: TournamentResult | None) -> None:
    """A full table's one match."""
    screen = console()
    say(screen, f"{heading}: {match.hands:,} hands{_terms(context)}\n")
    screen.print(standings_table(match.standings))
    say(screen, _key(anytime=bool(context and context.anytime)), "dim")
    if any(row.copies > 1 for row in match.standings):
        say(screen, "× counts an agent's copies, whose figures are their mean.", "dim")
    screen.print()
    for text in (*_verdict(match, context), *_wider(match.standings), *_faults([match])):
        say(screen, text)


def _print_multiway_logs(result: TournamentResult) -> None:
    screen = console()
    say(screen, f"Real winnings in the logs{_terms(result)}\n", "bold")
    screen.print(standings_table(result.standings))
    say(screen, _key(anytime=False), "dim")


def _key(*, anytime: bool) -> str:
    holds = ", which holds at every moment" if anytime else ""
    return f"\n± is the 95% interval{holds}.\n* {MARKS}."


def _grid(rows: Sequence[CrosstableRow], width: int) -> Iterator[Text]:
    """Two lines for each agent. Columns that do not fit go on in another panel below."""
    columns = [
        [_cell(row.cells[index], row.forfeits[index], row is rival) for row in rows]
        for index, rival in enumerate(rows)
    ] + [[_cell(row.mean) for row in rows]]
    cell_width = 1 + max(len(text) for column in columns for cell in column for text in cell)
    labels, heads = [row.name for row in rows], [row.name + " " for row in rows]
    label_width = max(map(cell_len, labels))
    if label_width + len(columns) * max(cell_width, label_width + 3) <= width:
        cell_width = max(cell_width + 1, label_width + 3, len("  mean "))
    else:  # the names do not fit above the columns, so number them
        digits = len(str(len(rows)))
        labels = [f"{number:>{digits}} {name}" for number, name in enumerate(labels, 1)]
        heads = [f"{number} " for number in range(1, len(columns))]
        cell_width = max(cell_width, len(" mean "))
        room = width - len(columns) * cell_width
        label_width = min(label_width + digits + 1, room if room >= 9 else _NAME_WIDTH)
    heads.append("mean ")

    at_once = max((width - label_width) // cell_width, 1)
    for start in range(0, len(columns), at_once):
        panel = slice(start, start + at_once)
        yield Text()
        yield _line("", [Text(head, "bold") for head in heads[panel]], label_width, cell_width)
        for index, label in enumerate(labels):
            rates, widths = zip(*(column[index] for column in columns[panel]), strict=True)
            yield _line(label, rates, label_width, cell_width)
            if any(widths):
                yield _line("", widths, label_width, cell_width)


def _line(label: str, cells: Sequence[Text], label_width: int, cell_width: int) -> Text:
    line = Text.assemble((label, "bold"))
    line.truncate(label_width, overflow="ellipsis", pad=True)
    for cell in cells:
        line.append(" " * (cell_width - cell.cell_len)).append(cell)
    line.rstrip()
    return line


def _cell(figure: Estimate | None, forfeit: bool = False, own: bool = False) -> tuple[Text, Text]:
    if figure is None:
        return Text("forf. " if forfeit else "· " if own else "- ", "dim"), Text()
    style = ("blue" if figure.mbh > 0 else "red") if figure.significant else ""
    rate = Text(_short(figure.mbh, "+") + ("*" if figure.significant else " "), style)
    return rate, Text("" if figure.ci95 is None else f"±{_short(figure.ci95)} ", "dim")


def _standings(result: TournamentResult) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    table.add_column("", justify="right")
    table.add_column("Mean mb/h", overflow="fold")
    corrected = any(row.luck_corrected for row in result.standings)
    exact = any(row.exact_mbh is not None for row in result.standings)
    ranked = bool(result.run_off)
    for head in (
        ["Real"] + ["Luck-corrected"] * corrected + ["Exact"] * exact + ["Run-off"] * ranked
    ):
        table.add_column(head, justify="right", no_wrap=True)
    run_off = {row.name: place for place, row in enumerate(result.run_off, 1)}
    for place, row in enumerate(result.standings, 1):
        figures = ["forfeit" if row.forfeited else with_interval(Estimate(row.mbh, row.ci95), 1)]
        figures += [with_interval(row.luck_corrected, 1) if row.luck_corrected else "-"] * corrected
        figures += ["-" if row.exact_mbh is None else f"{row.exact_mbh:+z.1f}"] * exact
        figures += ["-" if row.forfeited else str(run_off.get(row.name))] * ranked
        table.add_row(str(place), Text(row.name), *figures)
    return table


def _verdict(match: MatchResult, context: TournamentResult | None) -> Iterator[str]:
    reasons = context.forfeits if context else {}
    out = (row.name for row in match.standings if row.forfeited)
    for name in dict.fromkeys([*match.forfeited, *out]):
        yield f"{name} forfeited" + (f": it {reasons[name]}" if name in reasons else ".")
    if match.departures:
        yield from field_changes(match)
    if match.winner:
        holds = " that holds at every moment" if context and context.anytime else ""
        better = "better" if len(match.agents) == 2 else "the best of this field"
        yield f"{match.winner} is {better}, with 95% confidence{holds}."
    elif _fixed_seats(match):
        yield "The seats never changed, so there is no winner without the mirror log."
    elif match.hands_needed:
        lead = "lead" if match.exact_mbh is None else "exact lead"
        what = "" if len(match.agents) == 2 else " who is best"
        length = f"about {match.hands_needed:,} hands"
        yield f"Too short to tell{what}. The {lead} would show in {length}."
    elif match.status == "complete" and match.hands < FEWEST_HANDS:
        yield "Too short to tell."
    elif match.status == "complete":
        yield "Neither agent is ahead." if len(match.agents) == 2 else "No agent is ahead."


def _fixed_seats(match: MatchResult) -> bool:
    return match.cautious_ci95 is None and match.ci95 is not None and not match.luck_corrected


def _too_short(matches: Sequence[MatchResult]) -> Iterator[str]:
    needs = [match.hands_needed for match in matches if match.hands_needed]
    if needs:
        count = "1 match is" if len(needs) == 1 else f"{len(needs)} matches are"
        hands = " to ".join(f"{number:,}" for number in sorted({min(needs), max(needs)}))
        yield f"{count} too short to tell.\nA winner would show in about {hands} hands."


def _wider(rows: Sequence[MatchResult | Standing]) -> Iterator[str]:
    if any((row.luck_corrected.ci95 or 0) > (row.ci95 or 0) for row in rows if row.luck_corrected):
        yield "A corrected interval allows for a rare large loss, so it can be the wider one."


def _faults(matches: Sequence[MatchResult]) -> Iterator[str]:
    for name in dict.fromkeys(name for match in matches for name in match.agents):
        faults = [match.faults[name] for match in matches if name in match.faults]
        if words := faults_in_words(name, faults):
            yield words


def faults_in_words(name: str, faults: Sequence[Faults]) -> str:
    """An agent's faults in some matches; nothing if it made none."""
    counts = {
        "illegal answers": sum(each.illegal for each in faults),
        "time-outs": sum(each.timeouts for each in faults),
        "crashes": sum(each.crashes for each in faults),
    }
    listed = [f"{kind} {count:,}" for kind, count in counts.items() if count]
    return f"Faults of {name}: {', '.join(listed)}." if listed else ""


def _terms(result: TournamentResult | None, matches: Sequence[MatchResult] = ()) -> str:
    """Of these matches, or else of all."""
    if result is None or result.game is None:
        return ""
    seed = "" if result.seed is None else f", seed {result.seed}"
    if result.field:
        return f" of {result.game}{seed}"
    dealt = {match.duplicate for match in matches or result.matches} or {result.duplicate}
    kinds = sorted("duplicate" if duplicate else "plain" for duplicate in dealt)
    return f" of {result.game}, {' and '.join(kinds)}{seed}"


def _short(number: float, sign: str = "") -> str:
    """Three figures, or as many as the whole part has."""
    places = 0 if abs(number) >= 99.95 else 1 if abs(number) >= 0.995 else 2
    return f"{number:{sign}z.{places}f}"
