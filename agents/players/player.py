"""What the client loop needs from whoever decides, and the player that reads a strategy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from protocol.strategies.strategy import Strategy
from protocol.wire.messages import Crash, Decisions, Outcomes, rows_by_cards


class Player(Protocol):
    """An agent's mind, for the length of one match."""

    strategy: Strategy | None
    """How it plays, if that is fixed and known."""

    def decide(self, decisions: Decisions) -> Iterator[bytes | Crash]:
        """Rows of PROBABILITIES for the decisions in order, as they become ready."""

    def observe(self, outcomes: Outcomes) -> Iterator[Crash]:
        """Learn from finished hands."""


@dataclass(frozen=True, slots=True)
class KnownStrategy:
    """An agent's strategy, as far as it can be known."""

    strategy: Strategy
    doubt: str | None = None  # why it is only the mean of the agent's answers; None if it is exact


class StrategyPlayer:
    """Answers with a strategy's probabilities, and leaves the drawing to the dealer."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy: Strategy | None = strategy
        self._rows = rows_by_cards(strategy)

    def decide(self, decisions: Decisions) -> Iterator[bytes]:
        _, holes, boards, actions = self._rows.shape
        cards = decisions.hole * np.int16(boards) + decisions.board + np.int16(1)
        cells = decisions.node * np.int32(holes * boards) + cards
        yield self._rows.reshape(-1, actions).take(cells, axis=0).tobytes()

    def observe(self, outcomes: Outcomes) -> Iterator[Crash]:
        yield from ()
