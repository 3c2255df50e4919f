"""An agent's answers, checked row by row before any of them reaches the table."""

from functools import cache

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.game import Game
from protocol.infosets import information_sets
from protocol.messages import Decisions, rows_by_cards
from protocol.strategy import SUM_TOLERANCE, Strategy
from protocol.tree import ACTIONS, FOLD, betting_tree
from training.compiled import kernel

_ACTION_NAMES = ("fold", "call", "raise")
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

    def default(self, row: int) -> str:
        return "a fold" if self._legal[self.decisions.node[row], FOLD] else "a check"

    def objection(self, row: int, answer: FloatArray) -> tuple[str, str]:
        """What is wrong with an illegal answer to a row, and the remedy."""
        node = int(self.decisions.node[row])
        choices = " or ".join(betting_tree(self._game).legal_actions(node))
        if np.isnan(answer).any():
            return "an unknown action or NaN", f"Answer with {choices}, or their probabilities"
        if (answer < 0).any():
            return "a negative probability", "Give probabilities from 0 to 1"
        if (barred := (answer > 0) & ~self._legal[node]).any():
            return f"{_ACTION_NAMES[barred.argmax()]}, which is illegal there", f"Choose {choices}"
        return f"probabilities that sum to {sum(answer.tolist()):.6g}", "Make them sum to 1"


@cache
def _legal_and_passive(game: Game) -> tuple[BoolArray, FloatArray]:
    legal = betting_tree(game).legal
    return legal, np.eye(len(ACTIONS), dtype=np.float32)[legal.argmax(axis=1)]


@kernel
def _repair(rows: FloatArray, nodes: IntArray, legal: BoolArray, passive: FloatArray) -> IntArray:
    """Replace each row that is no distribution over legal actions. NaN fails every comparison."""
    repaired, count = np.empty(len(rows), np.int32), 0
    for row in range(len(rows)):
        node, total, valid = nodes[row], 0.0, True
        for action in range(3):
            weight = rows[row, action]
            total += weight
            valid &= (weight == 0) | ((weight > 0) & legal[node, action])
        if not (valid & (abs(total - 1) <= SUM_TOLERANCE + 1e-6)):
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
