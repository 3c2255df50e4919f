"""An agent's answers, checked row by row before any of them reaches the table."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.step import ACTIONS, FOLD
from protocol.strategies.probabilities import SUM_TOLERANCE, bad_rows, describe_row
from protocol.strategies.strategy import Strategy
from protocol.wire.conduct import MISTAKES_QUOTED, gist
from protocol.wire.messages import Decisions, rows_by_cards

_DECLARED_TOLERANCE = 1e-4


class Declaration:
    """A strategy that an agent says it plays, laid out for checking its answers."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy = strategy
        self.bits = rows_by_cards(strategy).view(np.uint32)


class AnswerSheet:
    """Probabilities for some decisions, filled in from the top. Each filled row is legal."""

    def __init__(self, game: Game, decisions: Decisions) -> None:
        self.decisions = decisions
        self.rows = np.empty((len(decisions.hand), len(ACTIONS)), dtype=np.float32)
        self.filled = 0
        self._game = game
        self._legal, self._passive = _legal_and_passive(game)

    def __len__(self) -> int:
        return len(self.rows)

    def fill(self, rows: FloatArray) -> IntArray:
        """Take the next rows. Returns which of them were illegal, and so became the default."""
        start, self.filled = self.filled, self.filled + len(rows)
        self.rows[start : self.filled] = rows
        nodes = self.decisions.node[start : self.filled]
        return _repair(self.rows[start : self.filled], nodes, self._legal, self._passive)

    def fill_as_declared(self, rows: FloatArray, declared: Declaration) -> bool:
        """Take the next rows if each is bit for bit the declared one, and therefore legal."""
        _, nodes, holes, boards = self.decisions.rows(self.filled, self.filled + len(rows))
        target = self.rows[self.filled :].view(np.uint32)
        same = _copy_if_same(rows.view(np.uint32), nodes, holes, boards, declared.bits, target)
        self.filled += same * len(rows)
        return same

    def fill_by_default(self, stop: int) -> None:
        """Up to row `stop`: fold, or check where that is free."""
        self.rows[self.filled : stop] = self._passive[self.decisions.node[self.filled : stop]]
        self.filled = stop

    def follows(self, declared: Declaration, start: int) -> bool:
        """Whether the rows filled since `start` are the declared ones, but for rounding."""
        _, nodes, holes, boards = self.decisions.rows(start, self.filled)
        expected = declared.bits.view(np.float32)[nodes, holes, boards + 1]
        error = np.abs(self.rows[start : self.filled] - expected)
        return bool(error.max(initial=0) <= _DECLARED_TOLERANCE)

    def place(self, row: int) -> str:
        """Such as "hand 12, at K:rc/J:r"."""
        hand, node, hole, board = (column[row] for column in self.decisions)
        infosets = information_sets(self._game)
        return f"hand {hand}, at {infosets.keys[infosets.row_of_cards[node, hole, board]]}"

    def played(self, row: int) -> str:
        """What a filled row amounts to, such as "a check"."""
        facing_a_bet = self._legal[self.decisions.node[row], FOLD]
        words = ("a fold", "a call", "a raise") if facing_a_bet else ("", "a check", "a bet")
        return words[self.rows[row].argmax()]

    def objections(
        self, start: int, answers: FloatArray, mistakes: dict[int, str]
    ) -> Iterator[tuple[str, str]]:
        """The gist of each thing wrong with the answers filled in from `start`, and its words."""
        for row, text in islice(mistakes.items(), MISTAKES_QUOTED):
            yield (
                gist(text),
                f"{text} That was in {self.place(row)}, and counts as {self.played(row)}.",
            )
        legal = self._legal[self.decisions.node[start : start + len(answers)]]
        for found, problem, remedy in bad_rows(answers, legal):
            index = int(found[0])
            if (row := start + index) not in mistakes:
                yield (
                    problem,
                    (
                        f"answered {describe_row(answers[index])} in {self.place(row)}, which "
                        f"{problem}. That counts as {self.played(row)}. {remedy}"
                    ),
                )


@cache
def _legal_and_passive(game: Game) -> tuple[BoolArray, FloatArray]:
    legal = betting_tree(game).legal
    return legal, np.eye(len(ACTIONS), dtype=np.float32)[legal.argmax(axis=1)]


@kernel
def _repair(rows: FloatArray, nodes: IntArray, legal: BoolArray, passive: FloatArray) -> IntArray:
    """Replace each of the `bad_rows`, at a compiled loop's speed. NaN fails every comparison."""
    repaired, count = np.empty(len(rows), np.int32), 0
    for row in range(len(rows)):
        node, total, valid = nodes[row], 0.0, True
        for action in range(3):
            weight = rows[row, action]
            total += weight
            valid &= (weight == 0) | ((weight > 0) & legal[node, action])
        if not (valid & (abs(total - 1) <= SUM_TOLERANCE)):
            for action in range(3):
                rows[row, action] = passive[node, action]
            repaired[count] = row
            count += 1
    return repaired[:count]


@kernel
def _copy_if_same(
    rows: IntArray,
    nodes: IntArray,
    holes: IntArray,
    boards: IntArray,
    expected: IntArray,
    target: IntArray,
) -> bool:
    differences = 0
    for row in range(len(rows)):
        node, hole, board = nodes[row], np.uint8(holes[row]), np.uint8(boards[row] + 1)
        for action in range(3):
            target[row, action] = bits = rows[row, action]
            differences |= bits ^ expected[node, hole, board, action]
    return differences == 0
