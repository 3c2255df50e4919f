"""A comparison: two versions of a bot play the same hands, in matches that keep in step."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import AsyncExitStack
from dataclasses import replace
from itertools import chain, zip_longest

from agents.specs.spec_types import Memory
from dealer.matches.commentary import PROGRESS_SECONDS, Commentary
from dealer.matches.fairness import lasting_memories
from dealer.matches.match import Dealt, Match
from dealer.matches.options import PlayOptions
from dealer.matches.terms import held_store
from dealer.matches.versions import enter_versions, loose_play, opponents_in_memory
from dealer.records.archive import RecordedBlock, recorded_blocks
from dealer.records.comparison import add_blocks, comparison_result, status_of
from dealer.records.schema import MatchRecord
from dealer.records.store import Store
from dealer.report.summaries import write_summaries
from dealer.seats.peer import Entrant
from dealer.stats.comparison import Comparison
from dealer.stats.difference import Difference
from dealer.table.tree_luck import advantages
from dealer.tasks import cancel, together


async def play_comparison(entrants: Sequence[Entrant], options: PlayOptions) -> Comparison:
    """Play whatever is left. The entrants are the old version, the new, and their opponents."""
    with held_store(options.out) as store:
        run = _ComparisonRun(store, entrants, options)
        playing = asyncio.create_task(run.play())
        try:
            while not playing.done():
                await asyncio.wait([playing], timeout=PROGRESS_SECONDS)
                run.commentary.report(run.progress)
        finally:
            await cancel([playing])
        result = playing.result()
        if options.out is not None:
            await asyncio.to_thread(write_summaries, options.out, result)
    return result


class _Stopped(Exception):
    """An agent has forfeited in one match, so the others need not finish their blocks."""


class _ComparisonRun:
    """Each match plays a block, and then the difference takes in all those blocks."""

    def __init__(self, store: Store, entrants: Sequence[Entrant], options: PlayOptions) -> None:
        self.commentary = Commentary(options)
        self._store = store
        self._entrants = {entrant.peer.name: entrant for entrant in entrants}
        self._header, agents, self._records = enter_versions(store, entrants, options)
        self._agents = {agent.name: agent for agent in agents}
        self._difference = Difference(self._header.settings, self._header.scale)

    def progress(self) -> tuple[float, str]:
        hands = sum(record.score.hands for record in self._records) // 2
        return hands / self._header.settings.most_hands, f"{hands:,} hands each"

    async def play(self) -> Comparison:
        if status_of(self._records) == "unfinished":
            await self._play_matches()
        else:
            for blocks in zip_longest(*map(self._closed_blocks, self._records)):
                add_blocks(self._difference, blocks)
        agents = [*self._agents.values()]
        return comparison_result(self._header, agents, self._records, self._difference)

    async def _play_matches(self) -> None:
        header, note = self._header, self.commentary.note
        if any(record.score.hands for record in self._records):
            note(f"Going on: {self.progress()[1]} played already.")
        for text in chain(
            lasting_memories(header, self._records, self._entrants),
            opponents_in_memory(header, self._entrants),
        ):
            note(text)
        if header.settings.game.small:
            await asyncio.to_thread(advantages, header.settings.game)
        matches = self._new_matches()
        async with AsyncExitStack() as seats:
            await together(seats.enter_async_context(match.seated()) for match in matches)
            try:
                await self._play_blocks(matches)
            except _Stopped:
                for match, record in zip(matches, self._records, strict=True):
                    await match.settle()
                    record.score.status = "forfeit"
            else:
                for match in matches:
                    await match.settle()

    def _new_matches(self) -> list[Match]:
        """Each has processes of its own, so that none sees a deal for both versions."""
        told: dict[str, set[str]] = defaultdict(set)
        matches = []
        for record in self._records:
            agents = [self._agents[name] for name in record.agents]
            entrants = {name: _afresh(self._entrants[name]) for name in record.agents}
            note = self.commentary.note
            matches.append(Match(self._header, record, agents, entrants, self._store, note, told))
        return matches

    async def _play_blocks(self, matches: Sequence[Match]) -> None:
        if any(match.has_forfeit for match in matches):
            raise _Stopped
        takes_turns = any(each.memory == Memory.LASTING for each in self._entrants.values())
        coming: list[Iterator[RecordedBlock | Future[Dealt]]] = [
            chain(self._closed_blocks(record), match.blocks_ahead())
            for record, match in zip(self._records, matches, strict=True)
        ]
        for steps in zip_longest(*coming):
            jobs = map(_played, matches, steps)
            # A bot in memory may be one object in two matches, which must not be asked at once.
            blocks = [await job for job in jobs] if takes_turns else await together(jobs)
            if not self._difference.hands:
                for text in loose_play(self._header, matches, blocks):
                    self.commentary.note(text)
            add_blocks(self._difference, blocks)
            if self._difference.may_stop():
                break

    def _closed_blocks(self, record: MatchRecord) -> Iterator[RecordedBlock]:
        closed = range(record.score.closed_hands)
        return recorded_blocks(self._store, self._header, record, closed)


async def _played(match: Match, step: RecordedBlock | Future[Dealt] | None) -> RecordedBlock | None:
    """A match's next block: one that an earlier run has played, or one to play, or none."""
    if not isinstance(step, Future):
        return step
    block = await match.play_block(step)
    if match.has_forfeit:
        raise _Stopped
    return block


def _afresh(entrant: Entrant) -> Entrant:
    assert entrant.another
    return replace(entrant, peer=entrant.another())
