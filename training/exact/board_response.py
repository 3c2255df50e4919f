"""The exact best response in a game too large for a table, worked out one board at a time.

It follows Johanson, Waugh, Bowling and Zinkevich (2011): go through what both players see, with a
vector over the hands. Memory holds one board for each round. Both seats' responses share a walk.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np
from threadpoolctl import threadpool_limits

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.ranges import Board, all_holes, hands_on, hole_numbers, starting_hands
from protocol.rules.size import (
    boards_by_round,
    can_walk,
    distinct_deals,
    sequence_count,
    sequences_on_a_board,
    size_in_words,
)
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.strategies.models.round_models import round_sequences
from protocol.strategies.strategy import StrategyFunction, draws_its_actions, with_least_raise
from protocol.text import OnProgress
from training.exact.round_walk import RoundWalk, back_up_best, exit_values, round_walk

_MOST_SEQUENCES = 2 * 10**9  # flop hold'em has 289 million
_MOST_BOARDS = 100_000
_MOST_AT_ONCE = 4_000_000  # sequences on one board
_BYTES_KEPT = 150_000_000  # of actions on the boards that were last in play


def has_exact_response(game: Game) -> bool:
    return (
        can_walk(game)
        and boards_by_round(game)[-1] <= _MOST_BOARDS
        and sequence_count(game) <= _MOST_SEQUENCES
        and max(sequences_on_a_board(game)) <= _MOST_AT_ONCE
    )


def require_exact_response(game: Game) -> None:
    game.require_heads_up("A best response")
    if not has_exact_response(game):
        raise InputError(
            f"{game.name} has {size_in_words(game)}, and an exact best response needs a limit game "
            "of about flop-holdem's size, 289 million sequences. `croupier evaluate` and "
            "croupier.local_best_response give a lower bound on exploitability instead."
        )


class BoardResponse:
    """The pure strategy that wins most from another, as a `StrategyFunction`.

    Where actions tie, it checks or calls. It keeps its actions before the board, and works
    out the rest again for each board in play.
    """

    def __init__(self, against: StrategyFunction, on_progress: OnProgress | None = None) -> None:
        require_exact_response(game := against.game)
        if draws_its_actions(against):
            raise InputError(
                f"The bot draws its own actions, and {game.name} is too large to sample them all. "
                "For an exact best response, have it return probabilities."
            )
        self.game, self.suits_alike = game, against.suits_alike
        self._against, self._on_progress = against, on_progress
        self._before_board: dict[int, FloatArray] = {}  # by round: the values of its sequences
        hands, decisions = len(all_holes(game)), betting_tree(game).decisions
        self._actions = lru_cache(_BYTES_KEPT // (decisions * (hands + 8) + 1000))(self._work_out)
        with threadpool_limits(1):
            values = self._deal(0, (), (0,), np.ones((1, 2, hands)))
        pairs = hands * comb(game.cards - game.hole_cards, game.hole_cards)
        first, second = (1000 * values[0].sum(axis=1) / pairs).tolist()
        self.seats_mbh = first, second
        """What it wins in each seat."""

    @property
    def mbh(self) -> float:
        return max(0.0, sum(self.seats_mbh) / 2)

    def play(self, board: Board, points: Sequence[Betting], holes: IntArray) -> FloatArray:
        node_of = betting_tree(self.game).node_of
        nodes, actions = self._actions(points[0].round, board)
        rows = (nodes == [[node_of[point.text]] for point in points]).argmax(axis=1)
        chosen = actions[rows][:, None, hole_numbers(self.game, holes)]
        return np.asarray(chosen == np.arange(len(ACTIONS))[:, None], np.float32)

    def play_sized(
        self, board: Board, point: Betting, holes: IntArray
    ) -> tuple[FloatArray, IntArray]:
        return with_least_raise(self, board, point, holes)

    def _deal(
        self, number: int, board: Board, lines: tuple[int, ...], before: FloatArray
    ) -> FloatArray:
        """The values of the lines, summed over the cards that round `number` may add to the board.

        Like `before`, their reach, they are (lines, 2, every hand).
        """
        game, new = self.game, self.game.board_cards[number]
        merged = self.suits_alike and new > 0 and not board
        unseen = [card for card in range(game.cards) if card not in board]
        deals = distinct_deals(game, new) if merged else dict.fromkeys(combinations(unseen, new), 1)
        total = np.zeros(before.shape[::-1])  # by hand first, so that a board adds whole rows
        for done, (cards, count) in enumerate(deals.items()):
            if self._on_progress and new and not board:
                self._on_progress(done / len(deals), f"board {done + 1:,} of {len(deals):,}")
            walk, values = self._round(number, board + cards, lines, before)
            total[hands_on(game, board + cards).numbers] += count * walk.before(values).T
        if merged:  # each board stood for its renamings, which shuffle the hands of a kind
            kind = starting_hands(game)
            sums = np.zeros((kind.max() + 1, *total.shape[1:]))
            np.add.at(sums, kind, total)
            total = (sums / np.bincount(kind)[:, None, None])[kind]
        return np.asarray(total.T / comb(len(unseen) - 2 * game.hole_cards, new))

    def _round(
        self, number: int, board: Board, lines: tuple[int, ...], before: FloatArray
    ) -> tuple[RoundWalk, FloatArray]:
        """The value of each sequence, if the best actions follow it."""
        hands, last = hands_on(self.game, board), number + 1 == self.game.rounds
        walk, reach = self._reach(number, board, lines, before)
        values = exit_values(walk, *hands.versus(reach), last)
        if not last:
            onward, after = self._onward(board, walk, reach)
            later = self._deal(number + 1, board, onward, after)[..., hands.numbers]
            np.add.at(values, walk.exit_rows[walk.stakes > 0], later)
        back_up_best(walk, values)
        if not board:
            self._before_board[number] = values
        return walk, values

    def _reach(
        self, number: int, board: Board, lines: tuple[int, ...], before: FloatArray
    ) -> tuple[RoundWalk, FloatArray]:
        tree, hands = betting_tree(self.game), hands_on(self.game, board)
        walk = round_walk(self.game, number, lines)
        policy: FloatArray = np.empty((0, len(hands.holes)))
        if len(walk.nodes):
            points = [tree.points[node] for node in walk.nodes.tolist()]
            policy = self._against.play(board, points, hands.holes)[tree.legal[walk.nodes]]
        return walk, walk.reach(before.take(hands.numbers, axis=2), policy)

    def _onward(
        self, board: Board, walk: RoundWalk, reach: FloatArray
    ) -> tuple[tuple[int, ...], FloatArray]:
        """The lines in which nobody has folded, and their reach for every hand."""
        going = walk.stakes > 0
        after = np.zeros((going.sum(), 2, len(all_holes(self.game))))
        after[..., hands_on(self.game, board).numbers] = reach[walk.exit_rows[going]]
        return tuple(walk.exits[going].tolist()), after

    def _work_out(self, number: int, board: Board) -> tuple[IntArray, IntArray]:
        """The round's decisions, and (decisions, every hand), the best actions."""
        game, tree = self.game, betting_tree(self.game)
        lines: tuple[int, ...] = (0,)
        before: FloatArray = np.ones((1, 2, len(all_holes(game))))
        for earlier in range(number):
            shown = board[: round_sequences(game)[earlier].shown]
            lines, before = self._onward(shown, *self._reach(earlier, shown, lines, before))
        walk = round_walk(game, number, lines)
        values = (
            self._round(number, board, lines, before)[1] if board else self._before_board[number]
        )

        worth = np.full((len(walk.nodes), len(ACTIONS), values.shape[1]), -np.inf)
        worth[tree.legal[walk.nodes]] = values[: len(walk.sequences)]
        fold, call, raised = worth.transpose(1, 0, 2)
        actions = np.zeros((len(walk.nodes), len(all_holes(game))), np.int8)
        best = np.where(fold > np.maximum(call, raised), FOLD, np.where(raised > call, RAISE, CALL))
        actions[:, hands_on(game, board).numbers] = best
        return walk.nodes, actions
