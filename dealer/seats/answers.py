"""An agent's answers, checked row by row before any of them reaches the table."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, FOLD, RAISE
from protocol.strategies.probabilities import SUM_TOLERANCE
from protocol.strategies.strategy import Strategy
from protocol.wire.columns import (
    AnyDecisions,
    Choices,
    Decisions,
    TreeDecisions,
    key_at,
    rows_of,
    spell_out,
)
from protocol.wire.conduct import MISTAKES_QUOTED, bad_choices, gist
from protocol.wire.messages import rows_by_cards

_DECLARED_TOLERANCE = 1e-4
_NO_SIZES = np.zeros(0, np.int32)


class Declaration:
    """A strategy that an agent says it plays, laid out for checking its answers."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy = strategy
        self.bits = rows_by_cards(strategy).view(np.uint32)

    def choices_at(self, decisions: TreeDecisions) -> Choices:
        _, nodes, holes, boards = decisions
        return Choices.unsized(self.bits.view(np.float32)[nodes, holes, boards + 1])


class AnswerSheet:
    """The answers to some decisions, filled in from the top. Each filled row is legal."""

    def __init__(self, game: Game, decisions: AnyDecisions) -> None:
        self.decisions, self.filled, self._game = decisions, 0, game
        self.mixed = False  # whether some row leaves a choice to the dealer's dice
        self._legal = _legal_actions(game)
        self._kinds: IntArray
        if isinstance(decisions, Decisions):
            self._kinds = _kinds(decisions.to_call, decisions.max_raise)
            self._least, self._most = decisions.min_raise, decisions.max_raise
        else:
            self._kinds, self._least, self._most = decisions.node, _NO_SIZES, _NO_SIZES
        self.choices = self._blank(sizes=int(game.no_limit))

    def __len__(self) -> int:
        return len(self.decisions.hand)

    def fill(self, given: Choices) -> IntArray:
        """Take the next rows. Returns which of them were illegal, and so were mended."""
        part = slice(self.filled, self.filled + len(given.probabilities))
        if not part.start and part.stop == len(self) and self._fits(given):  # the usual case
            self.choices = Choices(given.probabilities.copy(), given.raise_to.copy())
            self.filled = part.stop
            return self._mend(*self.choices, self._kinds, self._least, self._most)
        if self._game.no_limit:
            sizes = max(given.raise_to.shape[1], self.choices.raise_to.shape[1])
            self.choices = (
                self.choices.widened(sizes, self._least) if part.start else self._blank(sizes)
            )
            given = given.widened(sizes, self._least[part])
            self.choices.probabilities[part], self.choices.raise_to[part] = given
        else:
            self.choices.probabilities[part] = given.by_action
        self.filled, (rows, raise_to) = part.stop, self.choices
        limits = self._kinds[part], self._least[part], self._most[part]
        return self._mend(rows[part], raise_to[part], *limits)

    def fill_as_declared(self, given: Choices, declared: Declaration) -> bool:
        """Take the next rows if each is bit for bit the declared one, and therefore legal."""
        rows = given.by_action.view(np.uint32)
        _, nodes, holes, boards = self._in_tree(self.filled, self.filled + len(rows))
        target = self.choices.probabilities[self.filled :].view(np.uint32)
        same = _copy_if_same(rows, nodes, holes, boards, declared.bits, target)
        self.filled += same * len(rows)
        return same

    def fill_by_default(self, stop: int) -> None:
        """Up to row `stop`: fold, or check where that is free."""
        self.fill(Choices.unsized(np.zeros((stop - self.filled, len(ACTIONS)), np.float32)))

    def follows(self, declared: Declaration, start: int) -> bool:
        """Whether the rows filled since `start` are the declared ones, but for rounding."""
        expected = declared.choices_at(self._in_tree(start, self.filled)).probabilities
        error = np.abs(self.choices.probabilities[start : self.filled] - expected)
        return bool(error.max(initial=0) <= _DECLARED_TOLERANCE)

    def place(self, row: int) -> str:
        """Such as "hand 12, at K:rc/J:r"."""
        return f"hand {self.decisions.hand[row]}, at {key_at(self._game, self.decisions, row)}"

    def played(self, row: int) -> str:
        """What a filled row amounts to, such as "a check"."""
        choice = int(self.choices.probabilities[row].argmax())
        if np.count_nonzero(self.choices.probabilities[row]) > 1:
            return self.choices.describe(row)
        if choice >= RAISE and self._game.no_limit:
            return f"a raise to {self.choices.raise_to[row, choice - RAISE]}"
        facing_a_bet = self._legal[self._kinds[row], FOLD]
        return (("a fold", "a call", "a raise") if facing_a_bet else ("", "a check", "a bet"))[
            choice
        ]

    def objections(
        self, start: int, given: Choices, mistakes: dict[int, str]
    ) -> Iterator[tuple[str, str]]:
        """The gist of each thing wrong with the answers filled in from `start`, and its words."""
        for row, text in islice(mistakes.items(), MISTAKES_QUOTED):
            where = f"That was in {self.place(row)}, and counts as {self.played(row)}."
            yield gist(text), f"{text} {where}"
        asked = rows_of(self.decisions, slice(start, start + len(given.probabilities)))
        for found, problem, remedy in bad_choices(self._game, spell_out(self._game, asked), given):
            if (row := start + int(found[0])) not in mistakes:
                what = f"answered {given.describe(row - start)} in {self.place(row)}"
                counted = f"That counts as {self.played(row)}."
                yield problem, f"{what}, which {problem}. {counted} {remedy}"

    def _fits(self, given: Choices) -> bool:
        """Whether it has sizes just where the game does."""
        return bool(given.raise_to.size) == self._game.no_limit

    def _mend(
        self, rows: FloatArray, sizes: IntArray, kinds: IntArray, least: IntArray, most: IntArray
    ) -> IntArray:
        mended, mixed = _mend(rows, sizes, kinds, self._legal, least, most)
        self.mixed |= mixed
        return mended

    def _blank(self, sizes: int) -> Choices:
        rows = np.empty((len(self), RAISE + max(sizes, 1)), np.float32)
        return Choices(rows, np.empty((len(self), sizes), np.int32))

    def _in_tree(self, start: int, stop: int) -> TreeDecisions:
        assert isinstance(self.decisions, TreeDecisions), "only small games have declarations"
        return rows_of(self.decisions, slice(start, stop))


@cache
def _legal_actions(game: Game) -> BoolArray:
    """(kinds of decision, 3). A kind is a node, or else two bits: may one fold, and raise?"""
    if game.small:
        return betting_tree(game).legal
    return np.array([[kind & 1, 1, kind & 2] for kind in range(4)], dtype=bool)


@kernel
def _kinds(to_call: IntArray, max_raise: IntArray) -> IntArray:
    kinds = np.empty(len(to_call), np.uint16)
    for row in range(len(kinds)):
        kinds[row] = (to_call[row] > 0) + 2 * (max_raise[row] > 0)
    return kinds


@kernel
def _mend(
    rows: FloatArray,
    sizes: IntArray,
    kinds: IntArray,
    legal: BoolArray,
    least: IntArray,
    most: IntArray,
) -> tuple[IntArray, bool]:
    """Mend each of the `bad_choices`, at a compiled loop's speed. NaN fails every comparison.

    Returns the rows that were mended, and whether any row is a mix of choices.
    """
    mended, count, mixed = np.empty(len(rows), np.int32), 0, False
    for row in range(len(rows)):
        kind, total, valid, moved = kinds[row], 0.0, True, False
        for choice in range(rows.shape[1]):
            weight = rows[row, choice]
            total += weight
            mixed |= (weight > 0) & (weight < 1)
            valid &= (weight == 0) | ((weight > 0) & legal[kind, min(choice, RAISE)])
        for at in range(sizes.shape[1]):
            size, used = sizes[row, at], rows[row, RAISE + at] > 0
            sizes[row, at] = min(max(size, least[row]), most[row])
            moved |= used & (size != sizes[row, at])
            valid &= (size >= 0) | (not used)
        valid &= abs(total - 1) <= SUM_TOLERANCE
        if not valid:
            for choice in range(rows.shape[1]):
                rows[row, choice] = choice == 1 - legal[kind, FOLD]
        mended[count] = row
        count += moved | (not valid)
    return mended[:count], mixed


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
