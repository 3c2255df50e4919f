"""Checking a finished tournament against its own hands."""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from dealer.records.archive import Archive
from dealer.records.comparison import comparison_result, recorded_difference
from dealer.records.directory import RESULTS_FILE
from dealer.records.schema import MatchRecord
from dealer.stats.comparison import Comparison
from dealer.stats.results import Document, TournamentResult, every_match, whole_if_so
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
        header, result = archive.header, _result_of(archive)
        if result.seed is None:
            raise InputError(f"The tournament in {directory} is not finished. Resume it first.")
        problems = []
        if not header.keeps_commitment():
            problems.append("The seed and salt do not give the commitment that agents received.")
        if commitment is not None and commitment.strip().lower() != header.commitment:
            problems.append(f"The tournament's commitment is {header.commitment}, not that one.")
        for match in archive.matches:
            place = " against ".join(match.agents) if match.heads_up else "The match"
            problems += [f"{place}: {problem}." for problem in _discrepancies(archive, match)]
    if (summary := user_path(directory) / RESULTS_FILE).is_file() and not _agrees(summary, result):
        problems.append(f"{summary} does not agree with the stored results.")
    return Audit(
        ok=not problems,
        problems=tuple(problems),
        matches=len(archive.matches),
        hands=sum(match.score.hands for match in archive.matches),
        seed=result.seed,
        salt=header.salt,
        commitment=header.commitment,
    )


def _result_of(archive: Archive) -> TournamentResult | Comparison:
    if not archive.header.versions:
        return archive.result()
    difference = recorded_difference(archive)
    return comparison_result(archive.header, archive.agents, archive.matches, difference)


def _discrepancies(archive: Archive, match: MatchRecord) -> Iterator[str]:
    """How a finished match's totals differ from what its hands add up to, if they do."""
    settings, claimed = archive.header.settings, match.score
    recount = MatchRecord.new(settings, claimed.agents, claimed.copies)
    found = recount.score
    for block in archive.blocks(match):
        found.add_hands(block.deal, slice(len(block.chips)), block.chips)
        if block.deal.first_hand < claimed.closed_hands and len(block.chips) == len(block.deal):
            recount.breakdown = recount.breakdown.plus(
                archive.game, block.deal, block.endings, block.chips
            )
            found.close(block.deal, block.chips, corrected=block.chips.astype("f4"))
    accounts = list(zip(claimed.accounts, found.accounts, strict=True))
    totals = ((whole_if_so(said.total), whole_if_so(seen.total)) for said, seen in accounts)
    due = match.deals(archive.header).hands
    if found.hands != claimed.hands:
        yield f"the result counts {claimed.hands:,} hands, but {found.hands:,} are recorded"
    elif wrong := next(((said, seen) for said, seen in totals if said != seen), None):
        yield f"the result says {wrong[0]:+,} chips, but the hands come to {wrong[1]:+,}"
    elif any(said.chips != seen.chips for said, seen in accounts):
        yield "the sums behind the interval are not those of the hands"
    elif recount.breakdown != match.breakdown:
        yield "the totals by card, by ending or over time are not those of the hands"
    elif claimed.status == "complete" and not settings.stops_early and found.hands != due:
        yield f"it has {found.hands:,} hands, but a match has {due:,}"


def _agrees(path: Path, result: TournamentResult | Comparison) -> bool:
    try:
        published = msgspec.json.decode(read_bytes(path), type=type(result))
    except (msgspec.DecodeError, UnicodeDecodeError):
        return False
    return _totals(published) == _totals(result)


def _totals(result: TournamentResult | Comparison) -> object:
    """Rates and intervals may differ in their last digits, as they do between machines."""
    rates = [(row.name, round(row.mbh, 3)) for row in result.standings]
    if isinstance(result, Comparison):
        gains = [round(result.mbh, 3), *(round(each.mbh, 3) for each in result.partings)]
        return result.seed, rates, gains, result.hands, result.differing, result.winner
    matches = [(one.agents, one.hands, one.chips, round(one.mbh, 3)) for one in every_match(result)]
    field = result.field and [(row.hands, row.chips) for row in result.standings]
    return result.seed, matches, rates, field
