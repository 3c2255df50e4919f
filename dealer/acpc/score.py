"""ACPC logs as win rates, intervals and standings.

Hands wait in a temporary database on disk, so that logs of any length can be paired in any order.
"""

import math
import os
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import count, groupby
from pathlib import Path

import msgspec
import numpy as np

from dealer.acpc.log import HEADER
from dealer.acpc.log_reader import LoggedHand, LoggedMatch, read_log
from dealer.acpc.multiway import MultiwayLedger
from dealer.stats.estimates import Tally
from dealer.stats.results import TournamentResult
from dealer.stats.scale import Scale
from dealer.stats.score import Account, Score
from dealer.stats.standings import summarise
from protocol.arrays import FloatArray
from protocol.errors import CroupierError, InputError
from protocol.files import StrPath, user_path
from protocol.rules.game import Game
from protocol.rules.game_file import load_game
from protocol.text import tell

_ROWS_AT_ONCE = 1 << 16  # even, so that hands taken two at a time are never parted
_SCHEMA = """
    CREATE TABLE hands (series, number, position, chips, holes,
                        PRIMARY KEY (series, number, position)) WITHOUT ROWID
"""
_MIRRORS = """
    FROM hands a JOIN hands b ON (b.series, b.number, b.position) = (a.series, a.number, 1)
    WHERE a.series = ? AND a.position = 0
"""


@dataclass
class _Series:
    """Two agents' hands from one seed, in however many logs and in either seating."""

    key: int
    seed: int | None
    sources: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    hands: int = 0
    pairs: int = 0

    def __str__(self) -> str:
        return " and ".join(self.sources)


def score_logs(
    logs: Iterable[StrPath],
    big_blind: int | None = None,
    *,
    on_note: Callable[[str], None] = tell,
) -> TournamentResult:
    """Score ACPC logs of any one game. `on_note` is told what is left out.

    Logs with the same players and seed, in other seats, count as a duplicate match. With three or
    more players the result has standings, and no matches.
    """
    if big_blind is not None and big_blind <= 0:
        raise InputError(f"The big blind cannot be {big_blind}. Give it in chips.")
    try:
        with closing(sqlite3.connect("")) as database:
            ledger, runs = _read(_distinct(logs, on_note), database, on_note)
            big_blind = _big_blind(runs, big_blind, on_note)
            seeds = {run.header.seed if run.header else None for run in runs}
            scale = Scale(big_blind, _most_at_stake(runs, big_blind))
            result = ledger.result(scale, seeds.pop() if len(seeds) == 1 else None)
    except sqlite3.OperationalError as error:
        raise CroupierError(f"Cannot sort the hands: {error}. Give TMPDIR more room.") from None
    games = Counter(run.game for run in runs if run.header)
    if len(games) > 1:
        on_note(f"The logs name different games, which are scored as one: {', '.join(games)}.")
    return msgspec.structs.replace(result, game=", ".join(games) or None)


def _read(
    paths: Iterable[StrPath], database: sqlite3.Connection, note: Callable[[str], None]
) -> tuple["_HeadsUpLedger | MultiwayLedger", list[LoggedMatch]]:
    ledger, runs = None, list[LoggedMatch]()
    for path in paths:
        for run, hands in groupby(read_log(path, note), key=lambda hand: hand.run):
            runs.append(run)
            if len(run.names) != len(runs[0].names):
                raise InputError(
                    f"{runs[0].source} has a match of {len(runs[0].names)} players, and {path} "
                    f"one of {len(run.names)}. Score one game at a time."
                )
            ledger = ledger or (MultiwayLedger if run.names[2:] else _HeadsUpLedger)(database, note)
            ledger.add(run, hands)
    if ledger is None:
        raise InputError("There is no finished hand to score. Give ACPC .log files.")
    return ledger, runs


class _HeadsUpLedger:
    """Every hand that has been read, by pairing and by seed."""

    def __init__(self, database: sqlite3.Connection, note: Callable[[str], None]) -> None:
        self._pairings: dict[tuple[str, str], dict[object, _Series]] = {}
        self._database, self._note, self._keys = database, note, count()
        database.execute(_SCHEMA)

    def add(self, run: LoggedMatch, hands: Iterable[LoggedHand]) -> None:
        series, swapped = self._series(run)
        rows = (
            (series.key, number, position ^ swapped, chips[swapped], holes)
            for _, number, position, chips, holes, _ in hands
        )
        insert = "INSERT OR IGNORE INTO hands VALUES (?, ?, ?, ?, ?)"
        added = self._database.executemany(insert, rows).rowcount
        if added < run.hands:
            self._note(
                f"{run.source}: {_hands_are(run.hands - added)} left out, for repeating the deals "
                f"and the seats of {series}."
            )
        series.sources[run.source] = None
        series.hands += added

    def result(self, scale: Scale, seed: int | None) -> TournamentResult:
        scores = [self._score(agents) for agents in self._pairings]
        agents = list(dict.fromkeys(name for pairing in self._pairings for name in pairing))
        result = summarise(agents, scores, scale, seed)
        duplicate = all(match.duplicate for match in result.matches)
        return msgspec.structs.replace(result, duplicate=duplicate)

    def _score(self, agents: tuple[str, str]) -> Score:
        # In order of seed, the samples of pairings that share their deals line up.
        every = sorted(self._pairings[agents].values(), key=lambda series: series.seed or 0)
        for series in every:
            self._count_pairs(series)
        if len(every) > 1:
            for source in dict.fromkeys(str(series) for series in every if series.seed is None):
                self._note(
                    f"{source} has no readable `{HEADER}` line, so its hands cannot be paired "
                    "as duplicates."
                )
        tally = Tally(hands_per_sample=2 if any(series.pairs for series in every) else 1)
        for series in every:
            for samples in self._samples(series, tally.hands_per_sample):
                tally = tally.plus(samples)
        if fixed_seats := self._fixed_seats([series for series in every if not series.pairs]):
            self._note(
                f"{' and '.join(agents)} did not sit in each seat equally often, so there is no "
                "winner. Play the same seed with their names swapped, and score both logs."
            )
        return Score.of_two(
            agents, Account(chips=tally), status="complete", fixed_seats=fixed_seats
        )

    def _fixed_seats(self, unpaired: list[_Series]) -> bool:
        """Whether one seat was taken more often than a few lost hands would explain."""
        query = "SELECT total(1 - 2 * position) FROM hands WHERE series = ?"
        lean = sum(self._database.execute(query, [each.key]).fetchone()[0] for each in unpaired)
        return bool(abs(lean) > math.sqrt(sum(each.hands for each in unpaired)))

    def _series(self, run: LoggedMatch) -> tuple[_Series, bool]:
        """Where a run's hands belong, and whether its seats are the other way round there."""
        first, second = run.agents()
        agents = first, second
        swapped = agents[::-1] in self._pairings
        known = self._pairings.setdefault(agents[::-1] if swapped else agents, {})
        seed = run.header.seed if run.header else None
        return known.setdefault(run.deals, _Series(next(self._keys), seed)), swapped

    def _count_pairs(self, series: _Series) -> None:
        query = f"SELECT count(*), total(a.holes != b.holes) {_MIRRORS}"
        mirrored, unlike = self._database.execute(query, [series.key]).fetchone()
        if unlike:
            self._note(f"{series} share a seed but not their cards, so they are not duplicates.")
        else:
            series.pairs = mirrored

    def _samples(self, series: _Series, hands_per_sample: int) -> Iterator[FloatArray]:
        """Beside duplicates, a log with no mirror gives its hands two at a time."""
        if series.pairs:
            query, width = f"SELECT a.chips + b.chips {_MIRRORS} ORDER BY a.number", 1
            left_out = series.hands - 2 * series.pairs
        else:
            query = "SELECT chips FROM hands WHERE series = ? ORDER BY number"
            width, left_out = hands_per_sample, series.hands % hands_per_sample
        if left_out:
            self._note(f"{series}: {_hands_are(left_out)} left out, for having no mirror.")
        cursor = self._database.execute(query, [series.key])
        while rows := cursor.fetchmany(_ROWS_AT_ONCE):
            whole = rows[: len(rows) - len(rows) % width]
            yield np.array(whole, dtype=np.float64).reshape(-1, width).sum(axis=1)


def _distinct(logs: Iterable[StrPath], note: Callable[[str], None]) -> Iterator[StrPath]:
    seen = set()
    for path in map(user_path, [logs] if isinstance(logs, str | os.PathLike) else logs):
        if (real := os.path.realpath(path)) in seen:
            note(f"{path} is given twice, and is counted once.")
        else:
            seen.add(real)
            yield path


def _hands_are(hands: int) -> str:
    return "1 hand is" if hands == 1 else f"{hands:,} hands are"


def _most_at_stake(runs: list[LoggedMatch], big_blind: int) -> float:
    """What a hand can win: by the game's file, or else as in the ACPC's own hold'em games."""
    seen = max(run.largest_loss for run in runs)
    game = next(_games_of(runs), None)
    most = game.most_at_stake if game else (24 if seen <= 24 * big_blind else 200) * big_blind
    return max(seen, most) * (len(runs[0].names) - 1)


def _big_blind(runs: list[LoggedMatch], given: int | None, note: Callable[[str], None]) -> int:
    """The one given; failing that, what the hands show; failing that, the game file's."""
    shown = {
        int(chips): run.source
        for run in runs
        for chips in run.big_blinds
        if len(run.big_blinds) == 1 and chips.is_integer()
    }
    if len(shown) > 1:
        listed = " and ".join(f"{chips} in {source}" for chips, source in shown.items())
        raise InputError(f"The big blind is {listed}. Score one game at a time.")
    if given is not None:
        for chips in shown.keys() - {given}:
            note(f"The hands of {shown[chips]} show a big blind of {chips}. Using {given}.")
        return given
    if len(known := set(shown) or {game.big_blind for game in _games_of(runs)}) == 1:
        return known.pop()
    raise InputError(
        f"Cannot tell the big blind from {runs[0].source}, nor find its game file. "
        "What is it? Give it in chips, as in --big-blind 100."
    )


def _games_of(runs: list[LoggedMatch]) -> Iterator[Game]:
    """Those that the logs name, where their files can be found."""
    for run in runs:
        if run.header:
            named, folder = run.header.game, Path(run.source).parent
            for game in (folder / named, folder / run.game, named):
                with suppress(InputError):
                    yield load_game(game)
                    break
