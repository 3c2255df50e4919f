"""One match: it takes decisions from the table to the agents, and results to the store."""

import asyncio
import math
import secrets
import time
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

import training
from dealer.matches.batches import Batches
from dealer.matches.commentary import held_back
from dealer.matches.fairness import foreseen_luck, learning_apart
from dealer.records.archive import RecordedBlock
from dealer.records.schema import AgentRecord, AnyBreakdown, MatchRecord, TournamentHeader
from dealer.records.store import PlayedBlock, Store
from dealer.seats.lineup import Lineup, Party
from dealer.seats.peer import Entrant
from dealer.seats.referee import Referee
from dealer.seats.seat import Seat
from dealer.stats.verdict import may_stop
from dealer.table.deals import Block, Deals
from dealer.table.endings import Endings, no_endings, with_endings
from dealer.table.table import Table, tables_for, winnings
from protocol.arrays import FloatArray, IntArray
from protocol.wire.messages import Start, keep_buffers_warm

_SECONDS_BETWEEN_SAVES = 1.0
_SECONDS_BEFORE_ADVICE = 3.0


class Dealt(NamedTuple):
    """A block that is ready to be played."""

    block: Block
    players: IntArray  # (hands, seats)
    table_at: Callable[[slice], Table]


class Match:
    """Plays what is left of a match, and keeps its record up to date."""

    def __init__(
        self,
        header: TournamentHeader,
        record: MatchRecord,
        agents: Sequence[AgentRecord],
        entrants: Mapping[str, Entrant],
        store: Store,
        note: Callable[[str], None],
        told: Mapping[str, set[str]] | None = None,
    ) -> None:
        """`told` has, for each agent, the faults that `note` has been given in other matches."""
        self._header, self._settings, self._game = header, header.settings, header.settings.game
        self._record, self._score, self._agents = record, record.score, agents
        self._store, self._note = store, note
        start = Start.of(
            self._game,
            match=secrets.token_hex(8),
            hands=record.deals(header).hands,
            timeout=self._settings.timeout,
            commitment=header.commitment,
        )
        self._referees = [
            Referee(
                agent.name,
                self._settings,
                conduct,
                note,
                None if told is None else told[agent.name],
            )
            for agent, conduct in zip(agents, record.conduct, strict=True)
        ]
        parties = [
            Party(
                entrant=None if agent.name in self._score.forfeited else entrants[agent.name],
                copies=copies,
                referee=referee,
                fingerprint="" if agent.spec else agent.fingerprint,  # a process's link checks it
            )
            for agent, copies, referee in zip(
                agents, self._score.copies, self._referees, strict=True
            )
        ]
        duplicate = record.is_duplicate(header)
        self._lineup = Lineup(parties, self._settings, start, duplicate=duplicate)
        self._seats = list(self._lineup.seats.values())
        self._unsaved: dict[int, PlayedBlock] = {}
        self._saved_at = time.monotonic()
        self._beside = ThreadPoolExecutor(1)  # deals the next block, and breaks down the last
        self._breakdown: Future[AnyBreakdown] | None = None
        self._batches = Batches(self._game, self._lineup)
        self._advice_due = math.inf

    async def play(self) -> None:
        """Play to the end."""
        async with self.seated():
            while self._score.status == "unfinished":
                for dealt in self.blocks_ahead():
                    if may_stop(self._score, self._header.scale, self._settings):
                        break
                    await self.play_block(dealt)
                    if self.has_forfeit:
                        break
                await self.settle()

    @asynccontextmanager
    async def seated(self) -> AsyncIterator[None]:
        """The agents sit down. If play then fails or is cancelled, what it has played is saved."""
        keep_buffers_warm()
        try:
            await self._lineup.sit()
            for text in learning_apart(self._record, self._seats):
                self._note(text)
            self._advice_due = time.monotonic() + _SECONDS_BEFORE_ADVICE
            yield
            self._finish()
        finally:
            for seat in self._seats:
                seat.peer.stop_listening()
            self._beside.shutdown(wait=False)
            self._save()
        await self._lineup.release()

    def blocks_ahead(self) -> Iterator[Future[Dealt]]:
        """The blocks that are not closed. Each is dealt while the one before it is played."""
        deals, closed = self._record.deals(self._header), self._score.closed_hands
        spans = (span for span in deals.spans() if span.start >= closed)
        dealing = (self._beside.submit(self._deal, deals, span) for span in spans)
        for dealt, _ in pairwise(chain(dealing, [None])):
            assert dealt
            yield dealt

    @property
    def agents(self) -> tuple[str, ...]:
        return self._record.agents

    @property
    def has_forfeit(self) -> bool:
        """Whether play has stopped for an agent that must leave."""
        return bool(self._leaving())

    def seats_of(self, name: str) -> list[Seat]:
        return [seat for seat in self._seats if seat.peer.name == name]

    async def settle(self) -> None:
        """Once play has stopped: dismiss those that have forfeited. With none, it is over."""
        if self.has_forfeit:
            await self._dismiss()
        else:
            self._score.status = "complete"

    def _leaving(self) -> list[str]:
        """The agents that have forfeited, and are still being dealt in."""
        out = self._score.forfeited
        return [each.name for each in self._referees if each.forfeit and each.name not in out]

    async def _dismiss(self) -> None:
        leaving, score = self._leaving(), self._score
        self._record.dismiss(leaving, self._header)
        for agent, referee in zip(self._agents, self._referees, strict=True):
            if agent.name in leaving:
                agent.forfeit = referee.forfeit
                self._note(f"{agent.name} forfeits: it {agent.forfeit}")
        if score.status == "unfinished":
            left = score.copies_without(score.forfeited)
            self._note(
                f"From hand {score.hands:,}, the table is seated from the {left} that are left."
            )
            self._save()
            await self._lineup.release(leaving)

    def _deal(self, deals: Deals, span: range) -> Dealt:
        block = deals.block(span)
        players = self._lineup.players(block)
        return Dealt(block, players, tables_for(self._game, deals, block, players))

    async def play_block(self, dealing: Future[Dealt]) -> RecordedBlock:
        """Play the next of `blocks_ahead` to its end, or until an agent forfeits."""
        dealt = await asyncio.wrap_future(dealing)
        block, first_hand = dealt.block, dealt.block.first_hand
        endings = no_endings(self._game, len(block))
        chips = np.empty(block.seating.shape)
        corrected = np.empty(block.seating.shape, np.float32)
        if done := self._score.open_hands:
            saved = self._store.block(self._game, self._record.agents, first_hand)
            endings = with_endings(endings, slice(done), saved.endings)
            chips[:done] = winnings(self._game, block, saved.endings)
            corrected[:done] = saved.corrected

        while done < len(block) and not self.has_forfeit:
            self._between_batches()
            began = time.monotonic()
            rows = slice(done, done + self._batches.size(dealt.players[done:], self._score.hands))
            table = dealt.table_at(rows)
            await self._lineup.play_out(table)
            ended = table.endings
            self._batches.note(ended, time.monotonic() - began)
            endings = with_endings(endings, rows, ended)
            chips[rows] = table.chips
            corrected[rows] = table.corrected
            done = rows.stop
            self._score.add_hands(block, rows, chips[rows])
            self._count_faults()
            self._unsaved[first_hand] = PlayedBlock(first_hand, endings[:done], corrected[:done])

        if done and not self._header.versions:  # a comparison needs each hand's corrected chips
            self._unsaved[first_hand] = PlayedBlock(first_hand, endings[:done])
        if done and (whole := block.whole_samples(done)):
            self._break_down(whole, endings[:done], chips[:done])
            self._score.close(whole, chips[:done], corrected[:done])
        await self._lineup.let_observe()
        return RecordedBlock(block, endings[:done], chips[:done], corrected[:done])

    def _between_batches(self) -> None:
        now = time.monotonic()
        if now - self._saved_at >= _SECONDS_BETWEEN_SAVES:
            self._save()
        if now >= self._advice_due:
            self._advice_due = math.inf
            for text in held_back(self._record, self._agents, self._seats):
                self._note(text)

    def _break_down(self, block: Block, endings: Endings, chips: FloatArray) -> None:
        before = self._breakdown.result() if self._breakdown else self._record.breakdown
        self._breakdown = self._beside.submit(before.plus, self._game, block, endings, chips)

    def _count_faults(self) -> None:
        self._score.faults = tuple([conduct.faults for conduct in self._record.conduct])

    def _finish(self) -> None:
        score, seats = self._score, self._seats
        first, second = seats[0].declared, seats[-1].declared  # only a small game has any
        if first and second:
            score.exact_mbh = training.head_to_head(first, second)
        for text in foreseen_luck(self._header, self._record):
            self._note(text)
        self._lineup.end(score.account)

    def _save(self) -> None:
        record, store, now = self._record, self._store, time.monotonic()
        record.seconds, self._saved_at = record.seconds + now - self._saved_at, now
        self._count_faults()
        if self._breakdown:
            record.breakdown = self._breakdown.result()
        with store.transaction():
            store.put_match(record)
            store.put_blocks(self._game, record.agents, self._unsaved.values())
            for agent in self._agents:
                if agent.forfeit:
                    store.put_agent(agent)
            if self._score.status != "unfinished":
                for seat in self._seats:
                    store.put_strategy(seat.peer.name, seat.declared or seat.declared_model)
        self._unsaved.clear()
