"""A recorded tournament, opened for reading: its results, its hands, and a check of both."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from dealer.records.hands import Hand, read_out
from dealer.records.schema import MatchRecord, tournament_result
from dealer.records.store import Store
from dealer.stats.breakdown import Breakdown
from dealer.stats.estimates import Tally
from dealer.stats.results import TournamentResult
from dealer.table.deals import Block, block_spans
from dealer.table.endings import Endings, betting_of
from dealer.table.table import winnings
from protocol.arrays import IntArray
from protocol.errors import InputError
from protocol.files import StrPath, user_path


@dataclass(frozen=True, slots=True)
class RecordedBlock:
    """A block's deal, and how its hands ended. An unfinished block has fewer endings than hands."""

    deal: Block
    endings: Endings
    chips: IntArray  # the match's first agent's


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
        return tournament_result(self.header, self.agents, self.matches)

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
        deals = match.deals(self.header)
        hands = range(self.header.settings.most_hands) if hands is None else hands
        for span in block_spans(self.header.settings):
            if 2 * span.start >= hands.stop:
                return
            if 2 * span.stop > hands.start:
                endings = self.store.block(self.game, match.agents, 2 * span.start).endings
                if not len(endings):
                    return
                deal = deals.block(span)
                endings = endings[: len(deal)]
                yield RecordedBlock(deal, endings, winnings(self.game, deal, endings))

    def hands(self, match: MatchRecord, numbers: range | None = None) -> Iterator[Hand]:
        """The match's hands in the order of play, or those of them that are in `numbers`."""
        numbers = range(match.score.hands) if numbers is None else numbers
        for block in self.blocks(match, numbers):
            deal, start = block.deal, block.deal.first_hand
            for row in range(max(numbers.start - start, 0), len(block.endings)):
                if start + row in numbers:
                    agents = match.agents[::-1] if deal.seats[row] else match.agents
                    betting = betting_of(self.game, block.endings[row])
                    chips = int(block.chips[row]) * (1 - 2 * int(deal.seats[row]))
                    yield read_out(start + row, agents, deal.cards[row].tolist(), betting, chips)

    def discrepancies(self, match: MatchRecord) -> Iterator[str]:
        """How a finished match's totals differ from what its hands add up to, if they do."""
        tally, breakdown, hands, chips, score = Tally(), Breakdown(), 0, 0, match.score
        for block in self.blocks(match):
            hands, chips = hands + len(block.chips), chips + int(block.chips.sum())
            if len(block.chips) == len(block.deal):
                breakdown = breakdown.plus(self.game, block.deal, block.endings, block.chips)
                tally = tally.plus(np.bincount(block.deal.pairs, block.chips))
        claimed = round(score.chips.total) + score.unpaired_chips
        settings = self.header.settings
        if hands != score.hands:
            yield f"the result counts {score.hands:,} hands, but {hands:,} are recorded"
        elif chips != claimed:
            yield f"the result says {claimed:+,} chips, but the hands come to {chips:+,}"
        elif tally != score.chips:
            yield "the sums behind the interval are not those of the hands"
        elif breakdown != match.breakdown:
            yield "the totals by card, by ending or over time are not those of the hands"
        elif score.status == "complete" and not settings.stops_early and hands != settings.hands:
            yield f"it has {hands:,} hands, but a match has {settings.most_hands:,}"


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
