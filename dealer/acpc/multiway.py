"""Logs of three or more players, as each player's win rate over all their hands.

A *set* is all the playings of one deal: the hands with the same game, seed, number and hole cards,
in whatever seating. Sets are independent of each other, so they are the samples.
"""

import math
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby

import msgspec

from dealer.acpc.log import HEADER
from dealer.acpc.log_reader import LoggedHand, LoggedMatch
from dealer.stats.estimates import Tally
from dealer.stats.results import Standing, TournamentResult, whole_if_so
from dealer.stats.scale import Scale
from dealer.stats.standings import ranked

_DRAWN_SLACK = 4  # the spread of three or more seats' counts, by chance, in √hands
_SCHEMA = """
    CREATE TABLE hands (deals, number, holes, names, chips,
                        PRIMARY KEY (deals, number, holes, names)) WITHOUT ROWID
"""


class MultiwayLedger:
    """Every hand that has been read, by its deal."""

    def __init__(self, database: sqlite3.Connection, note: Callable[[str], None]) -> None:
        self._database, self._note = database, note
        self._deals: dict[object, int] = {}
        self._tables: dict[frozenset[str], list[LoggedMatch]] = defaultdict(list)
        self._players: dict[str, _Winnings] = {}
        database.execute(_SCHEMA)

    def add(self, run: LoggedMatch, hands: Iterable[LoggedHand]) -> None:
        agents, deals = run.agents(), self._deals.setdefault(run.deals, len(self._deals))
        seatings = ["|".join(agents[-at:] + agents[:-at]) for at in range(len(agents))]
        rows = (
            (
                deals,
                number,
                holes,
                "|".join(seating) or seatings[at],
                msgspec.json.encode(chips[-at:] + chips[:-at]),
            )
            for _, number, at, chips, holes, seating in hands
        )
        insert = "INSERT OR IGNORE INTO hands VALUES (?, ?, ?, ?, ?)"
        added = self._database.executemany(insert, rows).rowcount
        if added < run.hands:
            self._note(
                f"{run.source} repeats the deals and the seats of an earlier log, in "
                f"{run.hands - added:,} of its hands. They are counted once."
            )
        self._tables[frozenset(agents)].append(run)
        for name in agents:
            self._players.setdefault(name, _Winnings([0] * len(agents)))

    def result(self, scale: Scale, seed: int | None) -> TournamentResult:
        rows = self._database.execute("SELECT * FROM hands ORDER BY deals, number, holes")
        for _, hands in groupby(rows, key=lambda row: row[:3]):
            played = defaultdict(list)
            for *_, names, chips in hands:
                for position, (name, won) in enumerate(
                    zip(names.split("|"), msgspec.json.decode(chips), strict=True)
                ):
                    played[name].append((position, won))
            for name, results in played.items():
                if name not in self._players:  # it sat down after its log's first hand
                    self._players[name] = _Winnings([0] * len(names.split("|")))
                self._players[name].add(results)
        drawn = any(run.reseated for runs in self._tables.values() for run in runs)
        for each in self._players.values():
            each.drawn = drawn
        self._note_doubts()
        standings = [each.standing(name, scale) for name, each in self._players.items()]
        return TournamentResult(
            agents=tuple(self._players),
            matches=(),
            standings=tuple(ranked(standings)),
            run_off=(),
            seed=seed,
            duplicate=all(each.reseated for each in self._players.values()),
        )

    def _note_doubts(self) -> None:
        shared = (run for runs in self._tables.values() if runs[1:] for run in runs)
        if unjoined := list(dict.fromkeys(run.source for run in shared if not run.header)):
            others = f" (nor have {len(unjoined) - 1} more)" if unjoined[1:] else ""
            self._note(
                f"{unjoined[0]} has no readable `{HEADER}` line{others}, so its hands cannot be "
                "joined with others as duplicates."
            )
        if fixed := [name for name, each in self._players.items() if each.fixed_seats]:
            self._note(
                f"{', '.join(fixed)} did not sit in each seat equally often, so the seat may be "
                "what won. Play the same seed in the other seatings, and score all the logs."
            )


@dataclass
class _Winnings:
    """One player's sums over the sets, of x chips in n hands each."""

    by_position: list[int]  # hands
    sizes: Counter[int] = field(default_factory=Counter)  # the sets, by n
    chips: float = 0.0
    squares: float = 0.0  # of x
    products: float = 0.0  # of x and n
    reseated: bool = False  # whether the player has played some deal from two positions
    drawn: bool = False  # whether some log changes the order of its players

    @property
    def fixed_seats(self) -> bool:
        """Whether one seat was taken more often than lost hands or chance would explain."""
        slack = _DRAWN_SLACK if self.drawn else 1
        spread = max(self.by_position) - min(self.by_position)
        return spread > slack * math.sqrt(sum(self.by_position))

    def add(self, results: list[tuple[int, float]]) -> None:
        """Take in a set: the position and the chips of each of its hands."""
        chips = 0.0
        for position, won in results:
            self.by_position[position] += 1
            self.reseated |= position != results[0][0]
            chips += won
        self.sizes[len(results)] += 1
        self.chips += chips
        self.squares += chips**2
        self.products += chips * len(results)

    def standing(self, name: str, scale: Scale) -> Standing:
        """Sets may differ in size, so a set's sample is mean + (x − mean × n) / the mean n.

        That is the ratio estimator. Where all sets are alike, it is the set's chips a hand.
        """
        sets, hands = self.sizes.total(), sum(self.by_position)
        mean, size_squares = (
            self.chips / hands,
            sum(n**2 * times for n, times in self.sizes.items()),
        )
        errors = self.squares - 2 * mean * self.products + mean**2 * size_squares
        tally = [Tally(sets, sets * mean**2 + errors * (sets / hands) ** 2, (sets * mean,), 1)]
        real = scale.real(tally)
        return Standing(
            name=name,
            mbh=real.mbh,
            ci95=real.ci95,
            cautious_ci95=None if self.fixed_seats else scale.cautious(tally).ci95,
            luck_corrected=None,
            exact_mbh=None,
            hands=hands,
            chips=whole_if_so(self.chips),
        )
