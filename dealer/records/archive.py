"""A recorded tournament, opened for reading: its results, its hands, and a check of both."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from dealer.records.hands import Hand, read_out
from dealer.records.schema import MatchRecord, TournamentHeader, tournament_result
from dealer.records.store import Store
from dealer.stats.results import TournamentResult, whole_if_so
from dealer.table.deals import Block
from dealer.table.endings import Endings, betting_of
from dealer.table.table import winnings
from protocol.arrays import FloatArray
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, user_path


@dataclass(frozen=True, slots=True)
class RecordedBlock:
    """A block's deal, and how its hands ended. An unfinished block has fewer endings than hands."""

    deal: Block
    endings: Endings
    chips: FloatArray  # (hands, seats)
    corrected: FloatArray | None = None  # the same without the luck, where that is kept

    def chips_of(self, agent: int) -> FloatArray:
        """(hands,): what one of the match's agents won in all its seats; 0 where it sat out."""
        own = self.deal.agents[: len(self.chips)] == agent
        return np.asarray(np.einsum("ij,ij->i", self.chips, own))

    def names(self, match: MatchRecord, row: int) -> tuple[str, ...]:
        """Who had each seat of a hand."""
        return tuple(match.agents[agent] for agent in self.deal.agents[row].tolist())


class Archive:
    """A tournament directory, finished or not. Use it as a context manager."""

    def __init__(self, directory: StrPath) -> None:
        if not isinstance(directory, str | os.PathLike):
            raise InputError(
                f"A {type(directory).__name__} holds no hands. Play with out=DIRECTORY, and give "
                "that directory."
            )
        self.directory = user_path(directory)
        self.store = Store(self.directory)
        try:
            with self.store.transaction():
                header = self.store.header()
                self.agents, self.matches = self.store.agents(), self.store.matches()
            if header is None:
                raise InputError(f"{directory} holds no tournament. Play one with --out.")
        except BaseException:
            self.store.close()
            raise
        self.header, self.game = header, header.settings.game

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()

    def result(self) -> TournamentResult:
        if self.header.versions:
            raise InputError(
                f"{self.directory} holds a comparison, which has no crosstable. To see its result, "
                "run the same `compare` again, or open its report."
            )
        return tournament_result(self.header, self.agents, self.matches)

    def require_agent(self, name: str) -> None:
        agents = [agent.name for agent in self.agents]
        if name not in agents:
            raise InputError(
                f"{self.directory} has no agent {name}: it has {', '.join(agents)}."
                + did_you_mean(name, agents)
            )

    def match(self, *names: str) -> MatchRecord:
        """The one match of these agents. In a directory of one match, no name is needed."""
        found = [match for match in self.matches if set(names) <= set(match.agents)]
        if len(found) == 1:
            return found[0]
        problem = f"{len(found)} matches" if found else f"no match of {' and '.join(names)}"
        agents = ", ".join(agent.name for agent in self.agents)
        raise InputError(f"{self.directory} holds {problem}. Name two of its agents: {agents}.")

    def blocks(self, match: MatchRecord, hands: range | None = None) -> Iterator[RecordedBlock]:
        """The blocks that were played, or just those that hold some of `hands`."""
        return recorded_blocks(self.store, self.header, match, hands)

    def hands(self, match: MatchRecord, numbers: range | None = None) -> Iterator[Hand]:
        """The match's hands in the order of play, or those of them that are in `numbers`."""
        numbers = range(match.score.hands) if numbers is None else numbers
        for block in self.blocks(match, numbers):
            start = block.deal.first_hand
            for row in range(max(numbers.start - start, 0), len(block.endings)):
                if start + row in numbers:
                    yield self.hand(match, block, row)

    def hand(self, match: MatchRecord, block: RecordedBlock, row: int) -> Hand:
        return read_out(
            number=block.deal.first_hand + row,
            agents=block.names(match, row),
            cards=block.deal.cards[row].tolist(),
            end=betting_of(self.game, block.endings[row]),
            chips=tuple(map(whole_if_so, block.chips[row])),
        )


def recorded_blocks(
    store: Store, header: TournamentHeader, match: MatchRecord, hands: range | None = None
) -> Iterator[RecordedBlock]:
    """See `Archive.blocks`."""
    game, deals = header.settings.game, match.deals(header)
    hands = range(deals.hands) if hands is None else hands
    for span in deals.spans():
        if span.start >= hands.stop:
            return
        if span.stop > hands.start:
            played = store.block(game, match.agents, span.start)
            if not len(played.endings):
                return
            deal = deals.block(span)
            endings = played.endings[: len(deal)]
            yield RecordedBlock(deal, endings, winnings(game, deal, endings), played.corrected)


def read_tournament(directory: StrPath) -> TournamentResult:
    """The results in a directory, as far as it has been played."""
    with Archive(directory) as archive:
        return archive.result()


def read_hand(directory: StrPath, number: int, *agents: str) -> Hand:
    """Hand `number`, from 0, of the match between two agents."""
    with Archive(directory) as archive:
        match = archive.match(*agents)
        for hand in archive.hands(match, range(number, number + 1)):
            return hand
        raise InputError(
            f"There is no hand {number}. The match has {match.score.hands:,}, numbered from 0."
        )
