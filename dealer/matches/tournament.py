"""A tournament: every pairing once and several at a time, or at a full table one long match."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

from dealer.matches.cluster_job import Dispatcher
from dealer.matches.commentary import PROGRESS_SECONDS, Commentary
from dealer.matches.entries import enter
from dealer.matches.fairness import lasting_memories
from dealer.matches.match import Match
from dealer.matches.options import PlayOptions
from dealer.matches.terms import held_store
from dealer.records.schema import MatchRecord, tournament_result
from dealer.report.summaries import write_summaries
from dealer.seats.peer import Entrant
from dealer.stats.results import TournamentResult
from dealer.table.tree_luck import advantages
from dealer.tasks import cancel
from protocol.errors import InputError


class Tournament:
    """A context manager, which holds the directory `out` against any other dealer."""

    def __init__(
        self,
        entrants: Sequence[Entrant],
        options: PlayOptions,
        dispatcher: Dispatcher | None = None,
    ) -> None:
        """A `dispatcher` gives each match processes of its own, so an agent can be in several."""
        if len(entrants) < 2:
            raise InputError("A tournament needs at least two agents.")
        self._entrants = {entrant.peer.name: entrant for entrant in entrants}
        self._out = options.out
        self._commentary = Commentary(options)
        self._note = self._commentary.note
        self._jobs, self._dispatcher = options.jobs or len(entrants), dispatcher
        self._told: dict[str, set[str]] = defaultdict(set)  # see `Match`
        self._running: dict[asyncio.Task[None], MatchRecord] = {}
        with ExitStack() as stack:
            self._store = stack.enter_context(held_store(self._out))
            self._header, agents, self._matches = enter(self._store, entrants, options)
            self._resources = stack.pop_all()
        self._agents = {agent.name: agent for agent in agents}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def playing(self) -> list[tuple[str, ...]]:
        return [match.agents for match in self._running.values()]

    def result(self) -> TournamentResult:
        """The result so far, which holds no seed until the tournament is over."""
        return tournament_result(self._header, list(self._agents.values()), self._matches)

    def progress(self) -> tuple[float, str]:
        """The share of the play that is done, and a few words on it."""
        scores, most = [match.score for match in self._matches], self._header.settings.most_hands
        if not self._matches[0].heads_up:
            most = self._matches[0].deals(self._header).hands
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
        for text in lasting_memories(self._header, waiting, self._entrants):
            self._note(text)
        if waiting and not self._dispatcher and self._header.settings.game.small:
            await asyncio.to_thread(advantages, self._header.settings.game)
        left = Counter(name for match in waiting for name in match.agents)
        try:
            while self._start_matches(waiting):
                done, _ = await asyncio.wait(
                    self._running, timeout=PROGRESS_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
                self._commentary.report(self.progress)
                for task in done:
                    pairing = self._running.pop(task).agents
                    task.result()
                    left.subtract(pairing)
                    for name in pairing:
                        if name in self._entrants and (
                            not left[name] or self._agents[name].forfeit
                        ):
                            await self._entrants.pop(name).peer.link.release()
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
            if self._dispatcher or busy.isdisjoint(waiting[index].agents):
                match = waiting.pop(index)
                busy.update(match.agents)
                self._running[asyncio.create_task(self._play_match(match))] = match
            else:
                index += 1
        return bool(self._running)

    async def _play_match(self, match: MatchRecord) -> None:
        agents = [self._agents[name] for name in match.agents]
        match.dismiss([agent.name for agent in agents if agent.forfeit], self._header)
        if match.score.status == "forfeit":
            with self._store.transaction():
                self._store.put_match(match)
        elif self._dispatcher:
            await self._dispatcher(self._header, match, agents, self._store, self._note)
        else:
            await Match(
                self._header, match, agents, self._entrants, self._store, self._note, self._told
            ).play()
        match.breakdown = type(match.breakdown)()  # it is in the store, and is most of the record
