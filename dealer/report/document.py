"""The report: everything that it shows, gathered from a tournament's directory into one file."""

from pathlib import Path

import msgspec

from dealer.records.archive import Archive
from dealer.records.directory import FEEDBACK_FOLDER, REPORT_FILE
from dealer.report.comparison import comparison_report
from dealer.report.feedback import write_feedback
from dealer.report.field import FieldDetail, field_detail
from dealer.report.matches import MatchDetail, match_detail
from dealer.report.page import report_page
from dealer.report.replays import Rules
from dealer.report.run import RunDetails, describe_run
from dealer.report.spots import Spots, overall_spots
from dealer.report.strategies import ModelProfile, Profile, model_profiles, profiles
from dealer.report.text.exports import crosstable_csv, crosstable_latex, crosstable_markdown
from dealer.stats.results import Measure, TournamentResult
from protocol.errors import InputError
from protocol.files import StrPath, check_writable, user_path, write_atomically

_EXPORTS = {"md": crosstable_markdown, "tex": crosstable_latex, "csv": crosstable_csv}


class Report(msgspec.Struct, kw_only=True):
    """What web/report.js draws."""

    result: TournamentResult
    sealed: bool  # an unfinished tournament's cards, seed and strategies stay secret
    rules: Rules
    run: RunDetails
    matches: list[MatchDetail]  # in the order of the result's
    field: FieldDetail | None  # at a full table, in their place
    strategies: list[Profile]  # in a small game
    unread: list[tuple[str, str]]  # each bot whose strategy is missing, and why
    models: list[ModelProfile]  # in a large one
    styles: list[tuple[str, Spots]]  # and how each agent played
    exports: dict[Measure, dict[str, str]]


def write_report(
    directory: StrPath, path: StrPath | None = None, *, feedback: bool = False
) -> Path:
    """Write a tournament's report, as DIRECTORY/report.html or as `path`, and return its place.

    In a small game, this runs each Python bot that is unchanged, to read its strategy.
    With `feedback`, it also writes DIRECTORY/feedback/NAME.html for each agent.
    """
    directory = user_path(directory)
    path = directory / REPORT_FILE if path is None else user_path(path)
    _write(directory, path, run_bots=True, feedback=feedback)
    return path


def write_first_report(directory: StrPath) -> None:
    """The report that play ends with. It runs no bot, which would add seconds to every match."""
    _write(Path(directory), Path(directory, REPORT_FILE), run_bots=False, feedback=False)


def _write(directory: Path, path: Path, *, run_bots: bool, feedback: bool) -> None:
    with Archive(directory) as archive:
        check_writable(path)
        if archive.header.versions:
            if feedback:
                raise InputError(f"{directory} holds a comparison. --feedback is for a tournament.")
            write_atomically(path, comparison_report(archive).encode())
            return
        result = archive.result()
        sealed = result.seed is None
        if feedback and sealed:
            raise InputError(
                f"{directory} is unfinished, and feedback shows cards that are still to be dealt. "
                "Play it to its end, or take absent agents out with `croupier withdraw`."
            )
        if feedback:
            check_writable(directory / FEEDBACK_FOLDER / "NAME.html")
        found = {} if sealed else profiles(archive, directory, run_bots=run_bots)
        report = msgspec.json.encode(_gather(archive, result, found))
        write_atomically(path, report_page(result, report).encode())
        if feedback:
            write_feedback(archive, directory, result, found)


def _gather(archive: Archive, result: TournamentResult, found: dict[str, Profile | str]) -> Report:
    sealed, rules = result.seed is None, Rules.of(archive.game)
    names = [] if sealed else [row.name for row in result.standings]
    pairings = [match for match in archive.matches if match.heads_up]
    return Report(
        result=result,
        sealed=sealed,
        rules=rules,
        run=describe_run(archive, sealed=sealed),
        matches=[match_detail(archive, match, rules, sealed=sealed) for match in pairings],
        field=None if pairings else field_detail(archive, archive.match(), rules, sealed=sealed),
        strategies=[each for each in map(found.get, names) if isinstance(each, Profile)],
        unread=[(name, why) for name in names if isinstance(why := found.get(name), str)],
        models=model_profiles(archive, names, rules),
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
