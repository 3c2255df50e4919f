"""The player of a strategy that is a function of the board, in a game too large for a table."""

from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from agents.players.player import Reply, as_replies
from protocol.rules.betting_tree import betting_tree
from protocol.rules.ranges import hands_on
from protocol.rules.size import boards_by_round
from protocol.strategies.model_strategy import ModelStrategy, answer_rows
from protocol.strategies.models import round_sequences
from protocol.strategies.strategy import StrategyFunction
from protocol.wire.columns import AnyDecisions, AnyOutcomes, Choices, rows_of, spell_out
from protocol.wire.messages import Crash

_BOARDS_AT_ONCE = 2_000  # about a second's work, after which the dealer's clock starts again
_RESPONSES_AT_ONCE = 200


class FunctionPlayer:
    def __init__(self, function: StrategyFunction) -> None:
        """It plays once in each round, so that no decision waits for a table or the compiler."""
        self._function, game, tree = function, function.game, betting_tree(function.game)
        self.strategy = function if isinstance(function, ModelStrategy) else None
        self._rows = _BOARDS_AT_ONCE if self.strategy else _RESPONSES_AT_ONCE
        if self.strategy and boards_by_round(game, function.suits_alike)[-1] <= _BOARDS_AT_ONCE:
            self._rows = 2**31  # the more at once, the more of them share a board
        for node in np.unique(tree.round[: tree.decisions], return_index=True)[1]:
            board = tuple(range(round_sequences(game)[tree.round[node]].shown))
            function.play(board, [tree.points[node]], hands_on(game, board).holes)

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        decisions = spell_out(self._function.game, decisions)
        with threadpool_limits(1):
            for first in range(0, len(decisions.hand), self._rows):
                at = rows_of(decisions, slice(first, first + self._rows))
                rows = answer_rows(self._function, at.hole, at.board, at.betting)
                yield from as_replies(Choices.unsized(rows))

    def observe(self, outcomes: AnyOutcomes) -> Iterator[Crash]:
        yield from ()
