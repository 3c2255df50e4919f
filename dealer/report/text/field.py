"""The standings of a full table, for a terminal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.table import Table
from rich.text import Text

from dealer.stats.results import Estimate, MatchResult, Standing, whole_if_so, with_interval
from dealer.stats.verdict import FEWEST_HANDS


def standings_table(rows: Sequence[Standing]) -> Table:
    """A star marks a real rate that is clearly not zero."""
    corrected = any(row.luck_corrected for row in rows)
    places = 1 if corrected else 2  # so that a row fits in 80 columns
    table = Table(box=None, pad_edge=False, header_style="bold")
    table.add_column("", justify="right")
    table.add_column("Agent", overflow="fold")
    for head in ["Real mb/h ", *(["Luck-corrected"] if corrected else []), "Hands", "Chips"]:
        table.add_column(head, justify="right", no_wrap=True)
    for place, row in enumerate(rows, 1):
        clear = Estimate(row.mbh, row.cautious_ci95).significant and row.hands >= FEWEST_HANDS
        real = with_interval(Estimate(row.mbh, row.ci95), places) + ("*" if clear else " ")
        rates = ["forfeit " if row.forfeited else real if row.hands else "- "]
        if corrected:
            shown = row.luck_corrected and not row.forfeited
            rates.append(
                with_interval(row.luck_corrected, 1) if row.luck_corrected and shown else "-"
            )
        name = row.name if row.copies == 1 else f"{row.name} ×{row.copies}"
        chips = f"{whole_if_so(round(row.chips, places - 1)):+,}"
        table.add_row(str(place), Text(name), *rates, f"{row.hands:,}", chips)
    return table


def field_changes(match: MatchResult) -> Iterator[str]:
    """When the field changed, and whether that ended the match."""
    leavers = defaultdict(list)
    for name, hand in match.departures.items():
        leavers[hand].append(name)
    left = {row.name: row.copies for row in match.standings}
    for hand, names in sorted(leavers.items()):
        for name in names:
            del left[name]
        when = f"after {hand:,} hands" if hand else "before the first hand"
        yield f"The field lost {', '.join(names)} {when}."
    if match.status == "forfeit":
        yield (
            f"The match ended there: {sum(left.values())} cannot fill {match.seats} seats. "
            "The hands already played stand."
        )
