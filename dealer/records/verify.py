"""Checking a finished tournament against its own hands."""

from pathlib import Path

import msgspec

from dealer.records.archive import Archive
from dealer.records.directory import RESULTS_FILE
from dealer.stats.results import Document, TournamentResult
from protocol.errors import InputError
from protocol.files import StrPath, read_bytes, user_path


class Audit(Document, frozen=True, kw_only=True):
    """What was checked, and what was wrong."""

    ok: bool
    problems: tuple[str, ...]
    matches: int
    hands: int
    seed: int
    salt: str
    commitment: str


def verify_tournament(directory: StrPath, commitment: str | None = None) -> Audit:
    """Check the seed against the commitment, and every total of real chips against the hands.

    Give the `commitment` that an agent received, so as not to rely on the directory's own copy.
    """
    with Archive(directory) as archive:
        header, result = archive.header, archive.result()
        if result.seed is None:
            raise InputError(f"The tournament in {directory} is not finished. Resume it first.")
        problems = []
        if not header.keeps_commitment():
            problems.append("The seed and salt do not give the commitment that agents received.")
        if commitment is not None and commitment.strip().lower() != header.commitment:
            problems.append(f"The tournament's commitment is {header.commitment}, not that one.")
        for match in archive.matches:
            place = " against ".join(match.agents)
            problems += [f"{place}: {problem}." for problem in archive.discrepancies(match)]
    if (summary := user_path(directory) / RESULTS_FILE).is_file() and not _agrees(summary, result):
        problems.append(f"{summary} does not agree with the stored results.")
    return Audit(
        ok=not problems,
        problems=tuple(problems),
        matches=len(result.matches),
        hands=sum(match.hands for match in result.matches),
        seed=result.seed,
        salt=header.salt,
        commitment=header.commitment,
    )


def _agrees(path: Path, result: TournamentResult) -> bool:
    """Rates and intervals may differ in their last digits, as they do between machines."""

    def totals(each: TournamentResult) -> object:
        matches = [(one.agents, one.hands, one.chips, round(one.mbh, 3)) for one in each.matches]
        return each.seed, matches, [(row.name, round(row.mbh, 3)) for row in each.standings]

    try:
        published = msgspec.json.decode(read_bytes(path), type=TournamentResult)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return False
    return totals(published) == totals(result)
