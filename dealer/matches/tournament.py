"""A tournament: every pairing once, several at a time."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from dealer.breakdown import Breakdown
from dealer.directory import claim, write_summaries
from dealer.entry import Entrant, enter
from dealer.luck import advantages
from dealer.match import Match
from dealer.records import AgentRecord, Header, MatchRecord, Pairing, tournament_result
from dealer.results import TournamentResult
from dealer.settings import Settings
from dealer.store import Store
from dealer.tasks import cancel
from protocol.errors import InputError
from protocol.terminal import tell

__all__ = ["Entrant", "Tournament"]

Note = Callable[[str], None]
Elsewhere = Callable[[Header, MatchRecord, Sequence[AgentRecord], Store, Note], Awaitable[None]]
"""Plays a match with processes of its own, so that an agent can be in several at once."""


class Tournament:
    """A context manager, which holds the directory `out` against any other dealer."""

    def __init__(
        self,
        entrants: Sequence[Entrant],
        settings: Settings,
        *,
        out: Path | None = None,
        command: Sequence[str] = (),
        note: Note = tell,
        jobs: int | None = None,
        elsewhere: Elsewhere | None = None,
    ) -> None:
        """`note` is told of faults and forfeits. `jobs` limits the matches in play at once."""
        if len(entrants) < 2:
            raise InputError("A tournament needs at least two agents.")
        self._peers = {entrant.peer.name: entrant.peer for entrant in entrants}
        self._out, self._note, self._jobs = out, note, jobs or len(entrants)
        self._elsewhere = elsewhere
        self._running: dict[asyncio.Task[None], MatchRecord] = {}
        with ExitStack() as stack:
            if out is not None:
                stack.enter_context(claim(out))
            self._store = Store(out, create=True)
            stack.callback(self._store.close)
            self._header, agents, self._matches = enter(self._store, entrants, settings, command)
            self._resources = stack.pop_all()
        self._agents = {agent.name: agent for agent in agents}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def playing(self) -> list[Pairing]:
        return [match.agents for match in self._running.values()]

    def result(self) -> TournamentResult:
        """The result so far, which holds no seed until the tournament is over."""
        return tournament_result(self._header, list(self._agents.values()), self._matches)

    def progress(self) -> tuple[float, str]:
        """The share of the play that is done, and a few words on it."""
        scores, most = [match.score for match in self._matches], self._header.settings.most_hands
        unfinished = [score for score in scores if score.status == "unfinished"]
        over = len(scores) - len(unfinished)
        share = (over + sum(score.hands for score in unfinished) / most) / len(scores)
        words = f"{sum(score.hands for score in scores):,} hands"
        return share, f"{over}/{len(scores)} matches, {words}" if len(scores) > 1 else words

    async def play(self) -> TournamentResult:
        """Play whatever is left. Cancelling this saves the hands played so far."""
        waiting = self._in_order_of_play()
        if any(match.score.hands for match in self._matches):
            self._note(f"Going on from {self._out}: {self.progress()[1]} played already.")
        if waiting and not self._elsewhere:
            await asyncio.to_thread(advantages, self._header.settings.game)
        left = Counter(name for match in waiting for name in match.agents)
        try:
            while self._start_matches(waiting):
                done, _ = await asyncio.wait(self._running, return_when=asyncio.FIRST_COMPLETED)
                for task in done:
                    pairing = self._running.pop(task).agents
                    task.result()
                    left.subtract(pairing)
                    for name in pairing:
                        if name in self._peers and (not left[name] or self._agents[name].forfeit):
                            await self._peers.pop(name).link.release()
        finally:
            await cancel(self._running)
            self._running.clear()
        result = self.result()
        if self._out is not None:
            await asyncio.to_thread(write_summaries, self._out, result)
        return result

    def _in_order_of_play(self) -> list[MatchRecord]:
        """Pairings whose places have the same sum share no agent, and so make up a round."""
        place = {name: number for number, name in enumerate(self._agents)}
        return sorted(
            (match for match in self._matches if match.score.status == "unfinished"),
            key=lambda match: sum(place[name] for name in match.agents) % len(place),
        )

    def _start_matches(self, waiting: list[MatchRecord]) -> bool:
        """Start those whose agents are free. Returns whether any match is in play."""
        busy = {name for pairing in self.playing for name in pairing}
        index = 0
        while index < len(waiting) and len(self._running) < self._jobs:
            if self._elsewhere or busy.isdisjoint(waiting[index].agents):
                match = waiting.pop(index)
                busy.update(match.agents)
                self._running[asyncio.create_task(self._play_match(match))] = match
            else:
                index += 1
        return bool(self._running)

    async def _play_match(self, match: MatchRecord) -> None:
        agents = [self._agents[name] for name in match.agents]
        if out := tuple(agent.name for agent in agents if agent.forfeit):
            match.score.status, match.score.forfeited = "forfeit", out
            with self._store.transaction():
                self._store.put_match(match)
            return
        if self._elsewhere:
            await self._elsewhere(self._header, match, agents, self._store, self._note)
        else:
            peers = [self._peers[name] for name in match.agents]
            await Match(self._header, match, agents, peers, self._store, self._note).play()
        match.breakdown = Breakdown()  # it is in the store, and is most of the record's size
        for agent in agents:
            if agent.name in match.score.forfeited:
                self._note(f"{agent.name} forfeits: it {agent.forfeit}")
