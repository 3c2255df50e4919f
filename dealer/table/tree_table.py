"""The table of a small game, which walks its betting tree: several times as fast as stepping."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from dealer.table.deals import Block
from dealer.table.endings import Endings
from dealer.table.streams import roll
from dealer.table.tree_luck import advantages
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD
from protocol.wire.columns import Choices, TreeDecisions, TreeOutcomes


class TreeTable:
    """A `Table` whose endings are nodes of the betting tree. Its players are the two agents."""

    def __init__(self, game: Game, block: Block, rows: slice) -> None:
        self.hands = range(block.first_hand + rows.start, block.first_hand + rows.stop)
        self.endings: Endings = np.zeros(len(self.hands), dtype=np.uint16)
        self._corrected = np.zeros(len(self.hands), dtype=np.float32)  # seat 0's
        self._tree, self._advantages = betting_tree(game), advantages(game)
        self._cards, self._seats = block.cards[rows], block.seats[rows]
        self._dice = block.dice[rows].copy()
        self._deals = _deals_by_rank(self._cards, *_rank_tables(game))
        self._open: IntArray = np.arange(len(self.hands), dtype=np.uint32)
        self._decisions: dict[int, TreeDecisions] = {}  # worked out when first asked for

    @property
    def chips(self) -> FloatArray:
        return _winnings(_payoffs(self._tree.game), self._deals, self.endings)

    @property
    def corrected(self) -> FloatArray:
        return np.column_stack([self._corrected, -self._corrected])

    def decisions(self) -> dict[int, TreeDecisions]:
        if not self._decisions:
            tree = self._tree
            self._open, *turns = _whose_turn(self._open, self.endings, self._seats, tree.actor)
            seen = (self.hands.start, self.endings, self._cards, tree.actor, tree.board_shown)
            self._decisions = {
                player: TreeDecisions(*_views(rows, *seen))
                for player, rows in enumerate(turns)
                if len(rows)
            }
        return self._decisions

    def act(self, answers: Mapping[int, Choices]) -> None:
        for player, answer in answers.items():
            _act(
                self.decisions()[player].hand,
                self.hands.start,
                answer.probabilities,
                self._tree.children,
                self._deals,
                self._advantages,
                self._dice,
                self.endings,
                self._corrected,
            )
        self._decisions = {}

    def outcomes(self, player: int) -> TreeOutcomes:
        hands = np.arange(self.hands.start, self.hands.stop)
        return TreeOutcomes.of(
            self._tree.game, hands, self.endings, self._seats ^ player, self._cards
        )


def tree_winnings(game: Game, cards: IntArray, endings: IntArray) -> FloatArray:
    """(hands, seats): the chips won in hands that ended at these nodes."""
    return _winnings(_payoffs(game), _deals_by_rank(cards, *_rank_tables(game)), endings)


@cache
def _payoffs(game: Game) -> IntArray:
    """(nodes, deals by rank)"""
    tree = betting_tree(game)
    return tree.payoffs.reshape(len(tree), -1)


@cache
def _rank_tables(game: Game) -> tuple[IntArray, int, int]:
    """Each card's rank, with 0 for NO_BOARD; and how many ranks a hole and the board can have."""
    rank = np.zeros(256, np.uint16)
    rank[: game.cards] = np.arange(game.cards) // game.suits
    return rank, game.ranks, game.ranks if game.has_board else 1


# The loops below avoid branches, which a processor cannot predict in random play, and index with
# unsigned numbers, which need no test for a negative.


@kernel
def _deals_by_rank(cards: IntArray, rank: IntArray, holes: int, boards: int) -> IntArray:
    """Each hand's (rank 0, rank 1, board rank), as one flat index."""
    deals = np.empty(len(cards), np.uint16)
    for row in range(len(cards)):
        first, second = rank[np.uint8(cards[row, 0])], rank[np.uint8(cards[row, 1])]
        deals[row] = (first * holes + second) * boards + rank[np.uint8(cards[row, 2])]
    return deals


@kernel
def _whose_turn(
    rows: IntArray, nodes: IntArray, seats: IntArray, actor: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """The rows that are not over, and those of them where player 0 and player 1 must act."""
    either, first, second = np.empty_like(rows), np.empty_like(rows), np.empty_like(rows)
    firsts = seconds = np.uint64(0)
    for row in rows:
        player = actor[nodes[row]] ^ seats[row]  # negative at an ending
        either[firsts + seconds] = first[firsts] = second[seconds] = row
        firsts += np.uint64(player == 0)
        seconds += np.uint64(player == 1)
    return either[: firsts + seconds], first[:firsts], second[:seconds]


@kernel
def _views(
    rows: IntArray,
    first_hand: int,
    nodes: IntArray,
    cards: IntArray,
    actor: IntArray,
    board_shown: BoolArray,
) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """The columns of TreeDecisions: what the player to act may see."""
    hand, node = np.empty(len(rows), np.uint32), np.empty(len(rows), np.uint16)
    hole, board = np.empty(len(rows), np.int8), np.empty(len(rows), np.int8)
    for index in range(len(rows)):
        row = rows[index]
        at = nodes[row]
        hand[index], node[index] = first_hand + row, at
        hole[index] = cards[row, np.uint8(actor[at])]
        board[index] = (cards[row, 2] - NO_BOARD) * board_shown[at] + NO_BOARD
    return hand, node, hole, board


@kernel
def _act(
    hands: IntArray,
    first_hand: int,
    answer: FloatArray,
    children: IntArray,
    deals: IntArray,
    advantages: FloatArray,
    dice: IntArray,
    nodes: IntArray,
    corrected: FloatArray,
) -> None:
    for index in range(len(hands)):
        row = np.uint32(hands[index] - first_hand)
        node = nodes[row]
        fold, call = np.float64(answer[index, 0]), np.float64(answer[index, 1])
        raise_ = np.float64(answer[index, 2])
        total = fold + call + raise_
        point = roll(dice, row) * total
        nodes[row] = children[node, np.uint8(point >= fold) + np.uint8(point >= fold + call)]
        deal = deals[row]
        gain = fold * advantages[node, deal, 0] + call * advantages[node, deal, 1]
        corrected[row] += (gain + raise_ * advantages[node, deal, 2]) / total


@kernel
def _winnings(payoffs: IntArray, deals: IntArray, endings: IntArray) -> FloatArray:
    chips = np.empty((len(endings), 2))
    for row in range(len(endings)):
        first_seat = payoffs[endings[row], deals[row]]
        chips[row, 0], chips[row, 1] = first_seat, -first_seat
    return chips
