"""The report: everything that it shows, gathered from a tournament's directory into one file."""

from pathlib import Path

import msgspec

from dealer.records.archive import Archive
from dealer.records.directory import REPORT_FILE
from dealer.report.exports import crosstable_csv, crosstable_latex, crosstable_markdown
from dealer.report.matches import MatchDetail, match_detail
from dealer.report.page import report_page
from dealer.report.run import RunDetails, describe_run
from dealer.report.strategies import Profile, profile
from dealer.stats.results import Measure, TournamentResult
from protocol.files import StrPath, check_writable, user_path, write_atomically
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game

_EXPORTS = {"md": crosstable_markdown, "tex": crosstable_latex, "csv": crosstable_csv}
_CURVE_POINTS = 30_000  # shared among the matches


class Rules(msgspec.Struct, kw_only=True):
    """The cards, and the betting tree's arrays."""

    big_blind: int
    ranks: str
    deck: tuple[str, ...]
    betting: tuple[str, ...]
    actor: list[int]
    children: list[list[int]]
    stakes: list[list[int]]
    to_call: list[int]
    board_shown: list[bool]


class Report(msgspec.Struct, kw_only=True):
    """What web/report.js draws."""

    result: TournamentResult
    sealed: bool  # an unfinished tournament's cards, seed and strategies stay secret
    rules: Rules
    run: RunDetails
    matches: list[MatchDetail]  # in the order of the result's
    strategies: list[Profile]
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
    sealed, points = result.seed is None, max(_CURVE_POINTS // len(result.matches), 16)
    return Report(
        result=result,
        sealed=sealed,
        rules=_rules(archive.game),
        run=describe_run(archive, sealed=sealed),
        matches=[
            match_detail(archive, match, points=points, sealed=sealed) for match in archive.matches
        ],
        strategies=[
            profile(row.name, strategy)
            for row in result.standings
            if not sealed and (strategy := archive.store.strategy(row.name))
        ],
        exports={
            measure: {suffix: export(result, measure) for suffix, export in _EXPORTS.items()}
            for measure in Measure
        },
    )


def _rules(game: Game) -> Rules:
    tree = betting_tree(game)
    return Rules(
        big_blind=game.big_blind,
        ranks=game.rank_names,
        deck=game.deck,
        betting=tree.betting,
        actor=tree.actor.tolist(),
        children=tree.children[: tree.decisions].tolist(),
        stakes=tree.stakes.tolist(),
        to_call=tree.to_call.tolist(),
        board_shown=tree.board_shown.tolist(),
    )
