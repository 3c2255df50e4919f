"""The report: everything that it shows, gathered from a tournament's directory into one file."""

from pathlib import Path

import msgspec

from dealer.records.archive import Archive
from dealer.records.directory import REPORT_FILE
from dealer.report.exports import crosstable_csv, crosstable_latex, crosstable_markdown
from dealer.report.matches import MatchDetail, match_detail
from dealer.report.page import report_page
from dealer.report.replays import Rules
from dealer.report.run import RunDetails, describe_run
from dealer.report.spots import Spots, overall_spots
from dealer.report.strategies import Profile, profile
from dealer.stats.results import Measure, TournamentResult
from protocol.files import StrPath, check_writable, user_path, write_atomically

_EXPORTS = {"md": crosstable_markdown, "tex": crosstable_latex, "csv": crosstable_csv}


class Report(msgspec.Struct, kw_only=True):
    """What web/report.js draws."""

    result: TournamentResult
    sealed: bool  # an unfinished tournament's cards, seed and strategies stay secret
    rules: Rules
    run: RunDetails
    matches: list[MatchDetail]  # in the order of the result's
    strategies: list[Profile]  # in a small game
    styles: list[tuple[str, Spots]]  # in a large one: how each agent played
    exports: dict[Measure, dict[str, str]]


def write_report(directory: StrPath, path: StrPath | None = None) -> Path:
    """Write a tournament's report, as DIRECTORY/report.html or as `path`, and return its place."""
    directory = user_path(directory)
    path = directory / REPORT_FILE if path is None else user_path(path)
    with Archive(directory) as archive:
        check_writable(path)
        report = _gather(archive)
    write_atomically(path, report_page(report.result, msgspec.json.encode(report)).encode())
    return path


def _gather(archive: Archive) -> Report:
    result = archive.result()
    sealed, rules = result.seed is None, Rules.of(archive.game)
    names = [] if sealed else [row.name for row in result.standings]
    return Report(
        result=result,
        sealed=sealed,
        rules=rules,
        run=describe_run(archive, sealed=sealed),
        matches=[match_detail(archive, match, rules, sealed=sealed) for match in archive.matches],
        strategies=[
            profile(name, strategy) for name in names if (strategy := archive.store.strategy(name))
        ],
        styles=[
            (name, spots)
            for name in names
            if not archive.game.small and (spots := overall_spots(archive, name))
        ],
        exports={
            measure: {suffix: export(result, measure) for suffix, export in _EXPORTS.items()}
            for measure in Measure
        },
    )
