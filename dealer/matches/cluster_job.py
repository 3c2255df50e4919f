"""A match as a job that a worker can do alone: it carries its agents and returns its hands."""

import asyncio
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from agents.specs.bundle import Bundle
from dealer.matches.cluster import job_is_withdrawn
from dealer.matches.match import Match
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.records.store import PlayedBlock, Store
from dealer.seats.agent_log import AgentLog
from dealer.seats.process import started_agents
from dealer.tasks import cancel
from protocol.errors import CroupierError
from protocol.strategies.strategy_file import AnyStrategy


@dataclass(frozen=True, slots=True)
class _MatchData:
    """One match's part of a store."""

    match: MatchRecord
    agents: Sequence[AgentRecord]
    strategies: Sequence["AnyStrategy | None"]
    blocks: Sequence[PlayedBlock]

    def put_in(self, store: Store, header: TournamentHeader) -> None:
        with store.transaction():
            store.put_header(header)
            store.put_match(self.match)
            store.put_blocks(header.settings.game, self.match.agents, self.blocks)
            for agent, strategy in zip(self.agents, self.strategies, strict=True):
                store.put_agent(agent)
                store.put_strategy(agent.name, strategy)


class Dispatcher:
    """Has each match played by an executor's workers, and takes the outcome into the store."""

    def __init__(self, executor: Executor, bundles: Mapping[str, Bundle], logs: Path) -> None:
        self._executor, self._bundles, self._logs = executor, bundles, logs

    async def __call__(
        self,
        header: TournamentHeader,
        match: MatchRecord,
        agents: Sequence[AgentRecord],
        store: Store,
        note: Callable[[str], None],
    ) -> None:
        begun = store.blocks(header.settings.game, match.agents, match.score.closed_hands)
        bundles = [self._bundles[agent.name] for agent in agents if not agent.forfeit]
        given = _MatchData(match, agents, [None] * len(agents), begun)
        job = partial(play_job, header, given, bundles)
        future = asyncio.wrap_future(self._executor.submit(job))
        try:
            await asyncio.wait([future])  # awaiting it would take its cancellation for our own
        except asyncio.CancelledError:
            future.cancel()
            raise
        if future.cancelled():
            raise CancelledError("the scheduler is gone")
        played, notes, logs = future.result()

        for agent, returned, log in zip(agents, played.agents, logs, strict=True):
            agent.forfeit = agent.forfeit or returned.forfeit  # in a match played meanwhile
            if log:
                AgentLog(self._logs, agent.name).write(log)
        _MatchData(played.match, agents, played.strategies, played.blocks).put_in(store, header)
        for field in match.__struct_fields__:
            setattr(match, field, getattr(played.match, field))
        for text in notes:
            note(text)


def play_job(
    header: TournamentHeader, given: _MatchData, bundles: Sequence[Bundle]
) -> tuple[_MatchData, list[str], list[bytes]]:
    """On a worker: the finished match, what the organiser should be told, and each agent's log."""
    notes: list[str] = []
    first_hand = given.match.score.closed_hands
    with tempfile.TemporaryDirectory(prefix="croupier-") as name:
        folder = Path(name)
        with closing(Store(folder, create=True)) as store:
            given.put_in(store, header)
            match, agents = store.matches()[0], store.agents()  # copies, in case it is run again
            asyncio.run(_play(header, match, agents, bundles, store, folder, notes.append))
            strategies = [store.strategy(agent.name) for agent in agents]
            blocks = store.blocks(header.settings.game, match.agents, first_hand)
        paths = [AgentLog(folder / "logs", agent.name).path for agent in agents]
        logs = [path.read_bytes() if path.exists() else b"" for path in paths]
    return _MatchData(match, agents, strategies, blocks), notes, logs


async def _play(
    header: TournamentHeader,
    match: MatchRecord,
    agents: Sequence[AgentRecord],
    bundles: Sequence[Bundle],
    store: Store,
    folder: Path,
    note: Callable[[str], None],
) -> None:
    unpacked = [each.unpack(folder / str(number)) for number, each in enumerate(bundles)]
    for spec, _ in unpacked:
        spec.check(header.settings.game)
    async with started_agents(unpacked, folder / "logs") as entrants:
        present = {entrant.peer.name: entrant for entrant in entrants}
        playing = asyncio.create_task(Match(header, match, agents, present, store, note).play())
        while not (await asyncio.wait([playing], timeout=0.5))[0]:
            if job_is_withdrawn():
                await cancel([playing])
                raise CroupierError("The match was withdrawn.")
        playing.result()
