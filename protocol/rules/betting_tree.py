"""The betting tree of a two-player limit game: every result of the rules, cached as arrays."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from protocol.arrays import BoolArray, IntArray
from protocol.errors import InputError
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.ranking import hand_value
from protocol.rules.step import ACTIONS, NOBODY

MOST_NODES = 100_000  # limit hold'em has 16,584


@dataclass(frozen=True, eq=False)
class BettingTree:
    """Every betting sequence of a game, as arrays indexed by node.

    Nodes below `decisions` are where someone acts, and the rest are endings. The root is node 0,
    and a child's number is always above its parent's.
    """

    game: Game
    decisions: int
    points: tuple[Betting, ...]
    betting: tuple[str, ...]  # such as "rc/r"
    node_of: dict[str, int]  # by betting
    actor: IntArray  # the seat to act; NOBODY at an ending
    children: IntArray  # (nodes, 3): where each action leads; -1 if it is illegal
    round: IntArray  # from 0
    stakes: IntArray  # (nodes, 2): the chips that each seat has put in
    raise_to: IntArray  # 0 where raising is illegal
    folder: IntArray  # the seat that has folded, or NOBODY
    board_shown: BoolArray  # whether any of the board is face up

    def __len__(self) -> int:
        return len(self.betting)

    @cached_property
    def legal(self) -> BoolArray:
        """(nodes, 3): whether each action may be taken."""
        return np.asarray(self.children >= 0, dtype=np.bool_)

    @cached_property
    def pot(self) -> IntArray:
        return np.asarray(self.stakes.sum(axis=1))

    @cached_property
    def to_call(self) -> IntArray:
        """(nodes,): the chips that the seat to act owes. At a fold, those that it declined."""
        owed = np.array([point.to_call for point in self.points])
        return np.where(self.folder == NOBODY, owed, np.ptp(self.stakes, axis=1))

    @cached_property
    def showdown(self) -> BoolArray:
        """(nodes,): whether the hand ends here with both players' cards face up."""
        return np.asarray((self.actor == NOBODY) & (self.folder == NOBODY))

    @cached_property
    def winnings(self) -> IntArray:
        """(nodes, 3): seat 0's chips with a worse, an equal and a better hand; 0 before the end."""
        chips = np.zeros((len(self), 3), dtype=np.int64)
        for node in range(self.decisions, len(self)):
            chips[node] = [self.points[node].winnings_by((hand, 1))[0] for hand in range(3)]
        return chips

    @cached_property
    def payoffs(self) -> IntArray:
        """(nodes, rank 0, rank 1, board rank): the same by cards, in a one-card game.

        A game with no board card has one board rank, which pairs nobody.
        """
        holes = [1 << rank for rank in range(self.game.ranks)]
        boards = [card << 16 for card in holes] if self.game.has_board else [0]
        values = np.array([[hand_value(hole | board) for board in boards] for hole in holes])
        return np.ascontiguousarray(self.winnings[:, 1 + np.sign(values[:, None] - values)])

    def path_to(self, node: int) -> list[int]:
        """The nodes from the root to `node`, both included."""
        return [self.node_of[point.text] for point in Betting.path(self.game, self.betting[node])]


@cache
def betting_tree(game: Game) -> BettingTree:
    if game.no_limit or game.players > 2 or game.tree_nodes > MOST_NODES:
        raise InputError(
            f"This needs a two-player limit game whose betting tree has at most {MOST_NODES:,} "
            f"nodes, and {game.name} is not one."
        )
    points, edges = [Betting.start(game)], []
    for point in points:  # breadth first: the list grows as it is read
        for action in map(ACTIONS.index, point.legal):
            points.append(point.after(Move(action)))
            edges.append((point.text, action, points[-1].text))
    points.sort(key=lambda point: point.actor == NOBODY)

    node_of = {point.text: node for node, point in enumerate(points)}
    children = np.full((len(points), len(ACTIONS)), -1)
    for parent, action, child in edges:
        children[node_of[parent], action] = node_of[child]

    return BettingTree(
        game=game,
        decisions=sum(point.actor != NOBODY for point in points),
        points=tuple(points),
        betting=tuple(node_of),
        node_of=node_of,
        actor=np.array([point.actor for point in points]),
        children=children,
        round=np.array([point.round for point in points]),
        stakes=np.array([point.stakes for point in points]),
        raise_to=np.array([point.raise_range[0] for point in points]),
        folder=np.array([next(filter(point.folded, (0, 1)), NOBODY) for point in points]),
        board_shown=np.array([point.board_shown > 0 for point in points]),
    )
