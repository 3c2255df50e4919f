"""One match: it takes decisions from the table to the two seats, and results to the store."""

import asyncio
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, pairwise

import numpy as np

import training
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.records.store import PlayedBlock, Store
from dealer.seats.peer import Peer
from dealer.seats.seat import Seat
from dealer.stats.breakdown import Breakdown
from dealer.stats.estimates import Tally
from dealer.stats.standings import match_result
from dealer.table.deals import Block, block_spans
from dealer.table.endings import Endings, no_endings, with_endings
from dealer.table.table import Table, tables_for, winnings
from dealer.tasks import together
from protocol.arrays import FloatArray, IntArray
from protocol.wire.messages import End, Start, keep_buffers_warm

_SECONDS_BETWEEN_SAVES = 1.0
_FIRST_TABLES = 1024
_BETTING_BYTES = 4 << 20  # for the text of a batch, if it is as long as that of the last


class Match:
    """Plays what is left of a match, and keeps its record up to date."""

    def __init__(
        self,
        header: TournamentHeader,
        record: MatchRecord,
        agents: Sequence[AgentRecord],
        peers: Sequence[Peer],
        store: Store,
        note: Callable[[str], None],
        told: Mapping[str, set[str]] | None = None,
    ) -> None:
        """`told` has, for each agent, the faults that `note` has been given in other matches."""
        self._header, self._settings, self._game = header, header.settings, header.settings.game
        self._record, self._score, self._agents = record, record.score, agents
        self._store, self._note = store, note
        self._deals = record.deals(header)
        self._start = Start.of(
            self._game,
            match=secrets.token_hex(8),
            hands=self._settings.most_hands,
            timeout=self._settings.timeout,
            commitment=header.commitment,
        )
        self._seats = []
        for agent, peer, conduct in zip(agents, peers, record.conduct, strict=True):
            fingerprint = "" if agent.spec else agent.fingerprint  # a process link checks its own
            known = told[agent.name] if told else None
            self._seats.append(
                Seat(peer, fingerprint, self._start, self._settings, conduct, note, known)
            )
        self._unsaved: dict[int, PlayedBlock] = {}
        self._saved_at = time.monotonic()
        self._beside = ThreadPoolExecutor(1)  # deals the next block, and breaks down the last
        self._breakdown: Future[Breakdown] | None = None
        self._longest = 1 if self._game.small else _BETTING_BYTES // _FIRST_TABLES

    async def play(self) -> None:
        """Play to the end. If that fails or is cancelled, what has been played is saved."""
        keep_buffers_warm()
        try:
            await together(seat.sit() for seat in self._seats)
            await self._play_blocks()
            for seat in self._seats:
                await seat.let_observe()
            self._finish()
        finally:
            for seat in self._seats:
                seat.peer.stop_listening()
            self._beside.shutdown(wait=False)
            self._save()

    @property
    def _forfeited(self) -> bool:
        return any(seat.forfeit for seat in self._seats)

    def _clear_enough(self) -> bool:
        """Whether a stopping rule is met. Every rule judges the luck-corrected estimate."""
        if self._score.corrected is None or not self._settings.stops_early:
            return False
        so_far = self._header.scale.corrected([self._score.corrected])
        if self._settings.until_clear and so_far.significant:
            return True
        return (so_far.ci95 or 0) <= (self._settings.precision or -1)

    def _tables(self) -> int:
        """Code may be slow, and a batch is saved only once it is over. So unless both agents play
        a declared strategy, a batch is at most a sixteenth of what has been played.
        """
        tables = min(self._settings.tables, *(seat.tables for seat in self._seats))
        if all(seat.declared for seat in self._seats):
            return tables
        room = min(self._score.hands // 16, _BETTING_BYTES // self._longest)
        return min(tables, max(_FIRST_TABLES, room))

    async def _play_blocks(self) -> None:
        done, loop = self._score.chips.samples, asyncio.get_running_loop()
        spans = (span for span in block_spans(self._settings) if span.start >= done)
        dealing = (loop.run_in_executor(self._beside, self._deal, span) for span in spans)
        for dealt, _ in pairwise(chain(dealing, [None])):
            if dealt is None or self._forfeited or self._clear_enough():
                break
            await self._play_block(*await dealt)

    def _deal(self, span: range) -> tuple[Block, Callable[[slice], Table]]:
        block = self._deals.block(span)
        return block, tables_for(self._game, self._deals, block)

    async def _play_block(self, block: Block, table_at: Callable[[slice], Table]) -> None:
        endings = no_endings(self._game, len(block))
        chips, corrected = np.empty(len(block), np.int32), np.empty(len(block), np.float32)
        if done := self._score.unpaired_hands:
            saved = self._store.block(self._game, self._record.agents, block.first_hand)
            endings = with_endings(endings, slice(done), saved.endings)
            chips[:done], corrected[:done] = (
                winnings(self._game, block, saved.endings),
                saved.corrected,
            )

        while done < len(block) and not self._forfeited:
            if time.monotonic() - self._saved_at >= _SECONDS_BETWEEN_SAVES:
                self._save()
            rows = slice(done, min(done + self._tables(), len(block)))
            await self._play_out(table := table_at(rows))
            endings = with_endings(endings, rows, ended := table.endings)
            self._longest = ended.itemsize
            chips[rows], corrected[rows], done = table.winnings(), table.corrected, rows.stop
            self._count_faults()
            self._score.unpaired_hands = done
            self._score.unpaired_chips += int(chips[rows].sum())
            played = PlayedBlock(block.first_hand, endings[:done], corrected[:done])
            self._unsaved[block.first_hand] = played

        self._unsaved[block.first_hand] = PlayedBlock(block.first_hand, endings[:done])
        if done == len(block):
            self._break_down(block, endings, chips)
            self._tally(block, chips, corrected * (1 - 2 * block.seats))

    async def _play_out(self, table: Table) -> None:
        first, second = self._seats
        while not table.over:
            one, other = table.decisions(0), table.decisions(1)
            if len(one.hand) and len(other.hand):
                ours, theirs = await together((first.decide(one), second.decide(other)))
            else:  # only one agent has to think, so spare the cost of tasks
                ours, theirs = await first.decide(one), await second.decide(other)
            table.act((ours, theirs))
        for player, seat in enumerate(self._seats):
            if seat.observes:
                await seat.show(table.outcomes(player))

    def _break_down(self, block: Block, endings: Endings, chips: IntArray) -> None:
        before = self._breakdown.result() if self._breakdown else self._record.breakdown
        self._breakdown = self._beside.submit(before.plus, self._game, block, endings, chips)

    def _tally(self, block: Block, chips: IntArray, corrected: FloatArray) -> None:
        score = self._score
        score.chips = score.chips.plus(np.bincount(block.pairs, chips))
        score.corrected = (score.corrected or Tally()).plus(np.bincount(block.pairs, corrected))
        score.unpaired_hands = score.unpaired_chips = 0

    def _count_faults(self) -> None:
        first, second = self._record.conduct
        self._score.faults = (first.faults, second.faults)

    def _finish(self) -> None:
        score, (first, second) = self._score, self._seats
        score.forfeited = tuple(seat.peer.name for seat in self._seats if seat.forfeit)
        score.status = "forfeit" if score.forfeited else "complete"
        if first.declared and second.declared:
            score.exact_mbh = training.head_to_head(first.declared, second.declared)
        if self._luck_was_foreseen():
            self._note(
                f"{' against '.join(score.agents)}: the real and the luck-corrected results are "
                "too far apart for chance. An agent may be remembering the deals. Use --plain."
            )
        chips = round(score.chips.total) + score.unpaired_chips
        for agent, seat, sign in zip(self._agents, self._seats, (1, -1), strict=True):
            agent.forfeit = seat.forfeit
            if seat.peer.hello:
                seat.peer.send(End(self._start.match, score.hands, sign * chips))

    def _luck_was_foreseen(self) -> bool:
        """Luck averages to nothing, unless an agent knows the cards that are to come."""
        result = match_result(self._score, self._header.scale, seed=None)
        if not (self._settings.duplicate and result.luck_corrected and result.cautious_ci95):
            return False
        widths = result.cautious_ci95 + (result.luck_corrected.ci95 or 0)
        return abs(result.mbh - result.luck_corrected.mbh) > 2 * widths

    def _save(self) -> None:
        record, store, now = self._record, self._store, time.monotonic()
        record.seconds, self._saved_at = record.seconds + now - self._saved_at, now
        self._count_faults()
        if self._breakdown:
            record.breakdown = self._breakdown.result()
        with store.transaction():
            store.put_match(record)
            store.put_blocks(self._game, record.agents, self._unsaved.values())
            if self._score.status != "unfinished":
                for agent, seat in zip(self._agents, self._seats, strict=True):
                    store.put_agent(agent)
                    store.put_strategy(agent.name, seat.declared or seat.declared_model)
        self._unsaved.clear()
