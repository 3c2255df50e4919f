"""What the client loop needs from whoever decides, and the players that need no bot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from protocol.errors import CroupierError
from protocol.rules.game import Game
from protocol.strategies.strategy import Strategy
from protocol.strategies.strategy_file import AnyStrategy
from protocol.wire.columns import AnyDecisions, AnyOutcomes, Choices, Decisions, spell_out
from protocol.wire.conduct import how_it_ended
from protocol.wire.messages import Crash, rows_by_cards


@dataclass(frozen=True, slots=True)
class Mistake:
    """The next row stands in for an answer that was no legal one."""

    text: str  # quotes that answer, in a sentence that begins with the agent's name


@dataclass(frozen=True, slots=True)
class Sizes:
    """Each of the rows that follow chooses among this many raise sizes. At first it is none."""

    count: int


class Late:
    """The next row stands in for an answer that did not come within the time limit."""


Reply = bytes | Sizes | Mistake | Late | Crash
"""Bytes are rows: each the 32-bit probabilities of fold, call and the raises, then their sizes."""

Policy = Callable[[Game, Decisions], Choices]
"""Answers many decisions at once, in any game."""


def as_replies(choices: Choices) -> Iterator[Reply]:
    rows = choices.probabilities.astype("<f4", copy=False)
    if sizes := choices.raise_to.shape[1]:
        rows = np.column_stack([*rows.view("<i4").T, *choices.raise_to.astype("<i4").T])
    yield Sizes(sizes)
    yield rows.tobytes()


class ClientEnded(CroupierError):
    """The process of an `acpc:` or `json:` program, which a player was asking, is over."""

    def __init__(self, program: str, status: int) -> None:
        """`status` is negative for a signal."""
        self.status = status
        super().__init__(f"{program} is gone: it {how_it_ended(status)}.")


class CannotPlay(CroupierError):
    """Starting the player again would not help, so it gives up the match."""


class Player(Protocol):
    """An agent's mind, for the length of one match."""

    @property
    def strategy(self) -> "AnyStrategy | None":
        """How it plays, if that is fixed and known."""

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        """A row for each of the decisions in order, as they become ready."""

    def observe(self, outcomes: AnyOutcomes) -> Iterator[int | Crash]:
        """Learn from finished hands. Where that takes time, yield how many are done so far."""


@dataclass(frozen=True, slots=True)
class KnownStrategy:
    """An agent's strategy, as far as it can be known."""

    strategy: Strategy
    doubt: str | None = None  # why it is only the mean of the agent's answers; None if it is exact
    samples: tuple[Strategy, ...] = ()  # independent estimates, if its answers vary
    parameters: int | None = None  # of the model that it came from


class StrategyPlayer:
    """Answers with a strategy's probabilities, and leaves the drawing to the dealer."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy: Strategy | None = strategy
        self._rows = rows_by_cards(strategy)

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        assert not isinstance(decisions, Decisions)
        _, holes, boards, actions = self._rows.shape
        cards = decisions.hole * np.int16(boards) + decisions.board + np.int16(1)
        cells = decisions.node * np.int32(holes * boards) + cards
        yield self._rows.reshape(-1, actions).take(cells, axis=0).tobytes()

    def observe(self, outcomes: AnyOutcomes) -> Iterator[Crash]:
        yield from ()


class PolicyPlayer:
    """Answers by a function, in a game that is too large for a table of probabilities."""

    strategy: Strategy | None = None

    def __init__(self, policy: Policy, game: Game) -> None:
        self._policy, self._game = policy, game

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        yield from as_replies(self._policy(self._game, spell_out(self._game, decisions)))

    def observe(self, outcomes: AnyOutcomes) -> Iterator[Crash]:
        yield from ()
