"""The processes of one match, and which of them answers for each seat of each hand.

No process of a user's code may hold two seats' cards. So each copy of an agent has its own process,
and in a large game each of a deal's two playings goes to another. Those two processes take turns by
the pair's number, so that both meet both seats.
"""

import asyncio
import os
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from agents.players.player import Policy
from agents.specs.spec_types import Memory
from dealer.seats.peer import Entrant, Peer
from dealer.seats.referee import Referee
from dealer.seats.seat import Seat
from dealer.settings import MatchSettings
from dealer.stats.score import Account
from dealer.table.deals import Block
from dealer.table.table import Table
from dealer.tasks import together
from protocol.arrays import IntArray
from protocol.compiled import kernel
from protocol.wire.columns import AnyDecisions, Choices
from protocol.wire.messages import End, Start

FEW_TABLES = 1024
"""A bot that asks for no more gets them from the first hand."""

_MOST_ROWS_HERE = 512  # of a player of our own: more are worth a round trip and another core
# More at once would make every start so slow that sound bots missed --startup-timeout.
_STARTS_AT_ONCE = 2 * max(os.cpu_count() or 1, 2)
_STARTING: weakref.WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Semaphore]
_STARTING = weakref.WeakKeyDictionary()  # shared by all the matches of a dealer


class Party(NamedTuple):
    """One agent of a match."""

    entrant: Entrant | None  # None if it has forfeited before, and gets no seat
    copies: int
    referee: Referee
    fingerprint: str = ""  # with another, it forfeits


class Lineup:
    """A `Seat` for each process. The table knows each as a player, by its key in `seats`."""

    def __init__(
        self,
        parties: Sequence[Party],
        settings: MatchSettings,
        start: Start,
        *,
        duplicate: bool,
        people: int = 0,
    ) -> None:
        """The first copies and players may be `people`, whose answers the caller gives."""
        self.seats: dict[int, Seat] = {}
        self._start = start
        self._policies: dict[int, Policy | None] = {}  # of the players whose code is ours
        self._tables = settings.tables
        self._spent: list[Peer] = []  # whose processes must not outlive the match
        # For each copy, the player of one playing of a deal, and that of the other
        by_copy = [(person, person) for person in range(people)]
        deals_can_be_known = not settings.game.small
        for entrant, copies, referee, fingerprint in parties:
            if entrant is None:
                by_copy += [(0, 0)] * copies
                continue
            forgets = deals_can_be_known and entrant.memory == Memory.OF_ITS_PROCESS
            playings = 2 if forgets and duplicate else 1
            peers = entrant.peers(copies * playings)
            players = dict(enumerate(peers, people + len(self.seats)))
            in_turn = cycle(players)
            for _ in range(copies):
                first = next(in_turn)
                by_copy.append((first, next(in_turn) if playings == 2 else first))
            for player, peer in players.items():
                self.seats[player] = Seat(peer, fingerprint, start, settings, referee)
                if entrant.memory == Memory.NONE:
                    self._policies[player] = entrant.policy(settings.game)
            self._spent += peers if forgets else peers[1:]
        self._by_playing = np.array(by_copy, np.int16).T.copy()

    def players(self, block: Block) -> IntArray:
        """(hands, seats): who answers for each seat."""
        return _players(self._by_playing, block.seating, block.samples)

    def room(self, players: IntArray) -> int:
        """How many of these hands can be in play at once, with no player over its `tables`."""
        wanted = min(len(players), self._tables)
        limits = [min(seat.tables, wanted) for seat in self.seats.values()]
        if min(limits) == wanted:
            return wanted
        return _room(players[:wanted], np.array(limits))

    async def sit(self) -> None:
        """Wait until each is ready, or has forfeited."""
        loop = asyncio.get_running_loop()
        starting = _STARTING.setdefault(loop, asyncio.Semaphore(_STARTS_AT_ONCE))

        async def start(seat: Seat) -> None:
            async with starting:
                await seat.sit()

        seats = self.seats.values()
        await together(start(seat) if seat.peer in self._spent else seat.sit() for seat in seats)

    async def play_out(self, table: Table) -> None:
        """A player with few tables is asked last, so that each of its messages is a full one."""
        narrow = {
            player for player, seat in self.seats.items() if seat.overlaps or seat.tables == 1
        }
        while asked := table.decisions():
            wide = {player: each for player, each in asked.items() if player not in narrow}
            table.act(await self.decide(wide or asked))
        await self.show(table)
        if len(self._policies) == len(self.seats):  # perhaps nothing was waited for
            await asyncio.sleep(0)

    async def decide(self, asked: Mapping[int, AnyDecisions]) -> dict[int, Choices]:
        """By player, as are the questions."""
        answers, thinking = {}, {}
        for player, decisions in asked.items():
            seat = self.seats[player]
            is_quicker_here = player in self._policies and len(decisions.hand) <= _MOST_ROWS_HERE
            if is_quicker_here and (answer := seat.decide_here(decisions, self._policies[player])):
                answers[player] = answer
            else:
                thinking[player] = seat.decide(decisions)
        if len(thinking) > 1:
            return answers | dict(zip(thinking, await together(thinking.values()), strict=True))
        return answers | {player: await only for player, only in thinking.items()}  # with no task

    @property
    def may_be_slow(self) -> bool:
        """Whether it has a user's code, and nothing but the dealer keeps that to a few tables."""
        all_ours = len(self._policies) == len(self.seats)
        kept_small = any(seat.overlaps or seat.tables <= FEW_TABLES for seat in self.seats.values())
        return not (all_ours or kept_small or all(seat.declared for seat in self.seats.values()))

    async def show(self, table: Table) -> None:
        """Tell those that observe how the table's hands ended."""
        for player, seat in self._playing():
            if seat.observes:
                await seat.show(table.outcomes(player))

    async def let_observe(self) -> None:
        for _, seat in self._playing():
            await seat.let_observe()

    def end(self, account_of: Callable[[str], Account]) -> None:
        """Tell each process how its agent has done."""
        for seat in self.seats.values():
            if seat.peer.hello:
                account = account_of(seat.peer.name)
                seat.peer.send(End(self._start.match, account.hands, round(account.total)))

    async def release(self, names: Sequence[str] | None = None) -> None:
        """End the processes that served only this match: of these agents, or of all."""
        spent = (peer for peer in self._spent if names is None or peer.name in names)
        await together(peer.link.release() for peer in spent)

    def _playing(self) -> Iterator[tuple[int, Seat]]:
        return ((player, seat) for player, seat in self.seats.items() if not seat.forfeit)


@kernel
def _players(by_playing: IntArray, seating: IntArray, samples: IntArray) -> IntArray:
    """The two hands of a pair have one even row and one odd."""
    players = np.empty_like(seating)
    for row in range(len(seating)):
        playing = np.uint8((samples[row] + row) & 1)
        for seat in range(seating.shape[1]):
            players[row, seat] = by_playing[playing, np.uint16(seating[row, seat])]
    return players


@kernel
def _room(players: IntArray, limits: IntArray) -> int:
    """The first row that would give some player more hands than its limit."""
    left, last_row = limits.copy(), np.full(len(limits), -1)
    for row in range(len(players)):
        for player in players[row]:
            left[player] -= last_row[player] != row
            last_row[player] = row
            if left[player] < 0:
                return row
    return len(players)
