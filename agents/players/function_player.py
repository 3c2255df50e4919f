"""The player of a strategy that is a function of the board, in a game too large for a table."""

from collections.abc import Iterator

import numpy as np
from threadpoolctl import ThreadpoolController

from agents.players.player import Reply, as_replies
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.size import boards_by_round
from protocol.rules.step import CALL, NOBODY
from protocol.strategies.models.model_strategy import ModelStrategy, answer_rows
from protocol.strategies.strategy import StrategyFunction
from protocol.wire.columns import (
    AnyDecisions,
    AnyOutcomes,
    Choices,
    Decisions,
    Sight,
    decisions_of,
    rows_of,
    spell_out,
)
from protocol.wire.messages import Crash

# Each is about a second's work, after which the dealer's clock starts again.
_RESPONSES_AT_ONCE = 200
_BOARDS_AT_ONCE = 2_000
_QUICK_HANDS_AT_ONCE = 65_536


class FunctionPlayer:
    def __init__(self, function: StrategyFunction) -> None:
        """It plays once in each round, so that no decision waits for a table or the compiler."""
        self._function = function
        self.strategy = function if isinstance(function, ModelStrategy) else None
        self._rows = _rows_at_once(self.strategy) if self.strategy else _RESPONSES_AT_ONCE
        self._answer(_checked_down(function.game))
        self._threads = ThreadpoolController()

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        decisions = spell_out(self._function.game, decisions)
        with self._threads.limit(limits=1):
            for first in range(0, len(decisions.hand), self._rows):
                at = rows_of(decisions, slice(first, first + self._rows))
                yield from as_replies(self._answer(at))

    def observe(self, outcomes: AnyOutcomes) -> Iterator[Crash]:
        yield from ()

    def _answer(self, at: Decisions) -> Choices:
        if self.strategy:
            return Choices(*self.strategy.answer_sized(at.hole, at.board, at.betting))
        return Choices.unsized(answer_rows(self._function, at.hole, at.board, at.betting))


def _rows_at_once(model: ModelStrategy) -> int:
    if model.feature_version > 1:
        return _QUICK_HANDS_AT_ONCE
    if boards_by_round(model.game, model.suits_alike)[-1] <= _BOARDS_AT_ONCE:
        return 2**31  # the more at once, the more of them share a board
    return _BOARDS_AT_ONCE


def _checked_down(game: Game) -> Decisions:
    """Every decision of a hand in which nobody raises, with its cards as the dealer sends them."""
    sights, point = [], Betting.start(game)
    while point.actor != NOBODY:
        sights.append(Sight(0, point.actor, point, range(game.cards_dealt)))
        point = point.after(Move(CALL))
    at = spell_out(game, decisions_of(game, sights))
    return at._replace(hole=at.hole.astype(np.int8), board=at.board.astype(np.int8))
