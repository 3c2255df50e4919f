"""A page for each entrant, which holds only what that agent could know, and its own strategy."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec
import numpy as np

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.directory import FEEDBACK_FOLDER, LOGS_FOLDER
from dealer.report.matches import abridged
from dealer.report.page import feedback_page
from dealer.report.replays import ExampleHand, Rules
from dealer.report.spots import Spots, counted_matches, overall_spots
from dealer.report.strategies import Profile
from dealer.seats.agent_log import AgentLog
from dealer.stats.results import Faults, MatchResult, Standing, TournamentResult
from protocol.arrays import FloatArray
from protocol.files import read_bytes, write_atomically
from protocol.wire.conduct import gist

_HANDS, _MATCHES_FOR_HANDS, _MOST_FAULTS = 8, 4, 30
_FAULT_LETTERS, _LOG_LETTERS = 10_000, 100_000
_NOT_IN_FILE_NAMES = re.compile(r'[/\\:*?"<>|]|^\.|(?i:^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$))')
_STEM_BYTES = 200


class Feedback(msgspec.Struct, kw_only=True):
    """What web/feedback.js draws."""

    game: str | None
    standing: Standing
    place: int
    agents: int
    forfeit: str | None
    matches: list[MatchResult]  # from its side, with no seed and only its own faults
    field_faults: Faults | None  # at a full table, which has no such matches
    faults: list[tuple[str, list[str]]]  # in words, and the opponents of those matches
    log: str
    rules: Rules
    spots: Spots | None
    hands: list[ExampleHand]  # that it lost
    strategy: Profile | str | None  # or why it is not known


def write_feedback(
    archive: Archive, directory: Path, result: TournamentResult, profiles: dict[str, Profile | str]
) -> None:
    stems = file_stems(result.agents)
    for place, standing in enumerate(result.standings, start=1):
        name, rules = standing.name, Rules.of(archive.game)
        forfeit = result.forfeits.get(name)
        feedback = Feedback(
            game=result.game,
            standing=standing,
            place=place,
            agents=len(result.agents),
            forfeit=forfeit and abridged(forfeit, _FAULT_LETTERS),
            matches=[*_own_matches(result, name)],
            field_faults=result.field.faults[name] if result.field else None,
            faults=_faults(archive, name),
            log=_log(directory, name),
            rules=rules,
            spots=overall_spots(archive, name),
            hands=_lost_hands(archive, name, rules),
            strategy=profiles.get(name),
        )
        page = feedback_page(msgspec.json.encode(feedback))
        write_atomically(directory / FEEDBACK_FOLDER / f"{stems[name]}.html", page.encode())


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Each name as it is, unless some system cannot hold it or takes it for an earlier one."""
    stems, taken = {}, set()
    for name in names:
        stem = _NOT_IN_FILE_NAMES.sub("_", name).encode()[:_STEM_BYTES].decode(errors="ignore")
        mark = "-" + hashlib.sha256(name.encode()).hexdigest()[:6]
        stem += mark * (stem != name)
        while _caseless(stem) in taken:
            stem += mark
        stems[name] = stem
        taken.add(_caseless(stem))
    return stems


def _caseless(text: str) -> str:
    return unicodedata.normalize("NFD", text).casefold()


def _own_matches(result: TournamentResult, name: str) -> Iterator[MatchResult]:
    """In the order of the opponents' places."""
    places = {standing.name: place for place, standing in enumerate(result.standings)}
    own = (
        match if match.agents[0] == name else -match
        for match in result.matches
        if name in match.agents
    )
    for match in sorted(own, key=lambda match: places[match.agents[1]]):
        yield msgspec.structs.replace(match, seed=None, faults={name: match.faults[name]})


def _faults(archive: Archive, name: str) -> list[tuple[str, list[str]]]:
    """The first of each kind stands for the rest."""
    kinds: dict[str, tuple[str, list[str]]] = {}
    for match in archive.matches:
        if name in match.agents:
            side = match.agents.index(name)
            for kind, text in {gist(text): text for text in match.conduct[side].reports}.items():
                _, opponents = kinds.setdefault(kind, (abridged(text, _FAULT_LETTERS), []))
                if match.heads_up:
                    opponents.append(match.agents[1 - side])
    return [*kinds.values()][:_MOST_FAULTS]


def _log(directory: Path, name: str) -> str:
    path = AgentLog(directory / LOGS_FOLDER, name).path
    text = read_bytes(path).decode(errors="replace") if path.is_file() else ""
    return abridged(text, _LOG_LETTERS)


def _lost_hands(archive: Archive, name: str, rules: Rules) -> list[ExampleHand]:
    """Its largest losses in the first blocks of its worst matches.

    No deal is given twice: in another playing of it, the agent may have held the hidden cards.
    """
    played = [match for match in counted_matches(archive, name) if match.score.hands]
    played.sort(key=lambda match: match.score.account(name).total / match.score.hands)
    hands, deals, worst = [], set[int](), played[:_MATCHES_FOR_HANDS]
    for match in worst:
        for block in archive.blocks(match, range(1)):
            chips = block.chips_of(match.agents.index(name))
            for row in _losses(block, chips, deals, _HANDS // len(worst)):
                hands.append(
                    (chips[row], rules.hand(archive.game, match, block, row, seen_by=name))
                )
    return [hand for _, hand in sorted(hands, key=lambda found: found[0])]


def _losses(block: RecordedBlock, chips: FloatArray, deals: set[int], count: int) -> Iterator[int]:
    """Rows, each with other betting and a deal that is not yet in `deals`, to which it is added."""
    endings = set()
    for row in np.argsort(chips, kind="stable")[: np.count_nonzero(chips < 0)].tolist():
        deal, ending = int(block.deal.samples[row]), block.endings[row]
        if deal not in deals and ending not in endings:
            deals.add(deal)
            endings.add(ending)
            yield row
            if len(endings) == count:
                return
