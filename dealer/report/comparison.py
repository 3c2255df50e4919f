"""The page of a comparison: its result, and the hands that differ most, side by side."""

import msgspec

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.comparison import comparison_result, recorded_difference
from dealer.report.page import comparison_page
from dealer.report.replays import ExampleHand, Rules
from dealer.report.run import RunDetails, describe_run
from dealer.stats.comparison import (
    Comparison,
    comparison_title,
    comparison_verdict,
    parting_rows,
    share_in_words,
)
from dealer.stats.difference import Gap


class ComparisonReport(msgspec.Struct, kw_only=True):
    """What web/comparison.js draws."""

    result: Comparison
    title: str
    verdict: list[str]
    differing: str
    partings: list[list[str]]  # the words of their table, with its headings first
    rules: Rules
    run: RunDetails
    deals: list[list[ExampleHand]]  # each as the old version played it, and as the new one did


def comparison_report(archive: Archive) -> str:
    """An unfinished comparison's page tells nothing of any card."""
    difference = recorded_difference(archive)
    result = comparison_result(archive.header, archive.agents, archive.matches, difference)
    sealed, rules = result.seed is None, Rules.of(archive.game)
    report = ComparisonReport(
        result=result,
        title=comparison_title(result),
        verdict=comparison_verdict(result),
        differing=share_in_words(result.differing),
        partings=parting_rows(result),
        rules=rules,
        run=describe_run(archive, sealed=sealed),
        deals=[] if sealed else _both_playings(archive, rules, difference.widest),
    )
    return comparison_page(result, msgspec.json.encode(report))


def _both_playings(archive: Archive, rules: Rules, gaps: list[Gap]) -> list[list[ExampleHand]]:
    playings: dict[Gap, list[ExampleHand]] = {gap: [] for gap in gaps}
    for place, match in enumerate(archive.matches):
        block: RecordedBlock | None = None
        for gap in sorted(
            (gap for gap in gaps if gap.opponent == place // 2), key=lambda gap: gap.hand
        ):
            if block is None or gap.hand >= block.deal.first_hand + len(block.deal):
                block = next(archive.blocks(match, range(gap.hand, gap.hand + 1)))
            row = gap.hand - block.deal.first_hand
            playings[gap].append(rules.hand(archive.game, match, block, row))
    return [*playings.values()]
