"""One round's betting on one board, walked with every hand at once.

A *line* is the betting of the earlier rounds, and is named by the node that it leads to. Arrays
have a column for each hand, and a row for each of the round's sequences after some lines. Two more
rows for each line stand for what the seats did before this round.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import NOBODY
from protocol.strategies.models.round_models import sequence_numbers


class RoundWalk(NamedTuple):
    """Decisions come parents first. An *exit* is a fold, a showdown, or the next round's start."""

    nodes: IntArray  # (decisions,): in the betting tree; in no-limit, in the order of their growth
    sequences: IntArray  # (sequences,): their numbers in the round; in no-limit, their slots
    starts: IntArray  # (decisions + 1,): each one's first sequence, and then the count of all
    own: IntArray  # (decisions,): the row of the actor's last sequence
    other: IntArray  # and of the other seat's
    exits: IntArray  # (exits,): their nodes
    exit_rows: IntArray  # (exits, 2): the row of each seat's last sequence
    fold_winnings: FloatArray  # (exits,): seat 0's, in big blinds; 0 if nobody folds
    stakes: FloatArray  # (exits,): what the better hand would win; 0 after a fold
    pots: FloatArray  # (decisions,): in big blinds

    def reach(self, before: FloatArray, policy: FloatArray) -> FloatArray:
        """The chance that a seat's own choices lead to each row. `before` is (lines, 2, hands)."""
        reach = np.empty((len(policy) + 2 * len(before), before.shape[2]), before.dtype)
        reach[len(policy) :] = before.reshape(-1, before.shape[2])
        _spread(self, policy, reach)
        return reach

    def before(self, rows: FloatArray) -> FloatArray:
        """(lines, 2, hands): the last rows of an array."""
        return rows[len(self.sequences) :].reshape(-1, 2, rows.shape[1])


@lru_cache(32)
def round_walk(game: Game, number: int, lines: tuple[int, ...]) -> RoundWalk:
    """A line in which someone is all in has no more decisions, and is an exit at once."""
    tree, nodes, starts, own, other = betting_tree(game), [], [0], [], []
    exits, exit_rows = [], []
    queue = [
        (node, [2 * at - 2 * len(lines), 2 * at + 1 - 2 * len(lines)])
        for at, node in enumerate(lines)
    ]
    for node, rows in queue:  # the list grows as it is read
        if (seat := tree.actor.item(node)) == NOBODY or tree.round.item(node) != number:
            exits.append(node)
            exit_rows.append(rows)
            continue
        children = [child for child in tree.children[node].tolist() if child >= 0]
        for row, child in enumerate(children, start=starts[-1]):
            queue.append((child, [rows[0], row] if seat else [row, rows[1]]))
        nodes.append(node)
        starts.append(starts[-1] + len(children))
        own.append(rows[seat])
        other.append(rows[1 - seat])

    height, numbers = starts[-1] + 2 * len(lines), sequence_numbers(game)[nodes]
    folded = tree.folder[exits] != NOBODY
    return RoundWalk(
        nodes=np.array(nodes, int),
        sequences=numbers[numbers >= 0],
        starts=np.array(starts),
        own=np.array(own, int) % height,
        other=np.array(other, int) % height,
        exits=np.array(exits),
        exit_rows=np.array(exit_rows) % height,
        fold_winnings=folded * tree.winnings[exits, 0] / game.big_blind,
        stakes=~folded * tree.stakes[exits].min(axis=1) / game.big_blind,
        pots=tree.stakes[nodes].sum(axis=1) / game.big_blind,
    )


@kernel
def _spread(walk: RoundWalk, policy: FloatArray, reach: FloatArray) -> None:
    for decision in range(len(walk.nodes)):
        so_far = reach[walk.own[decision]]
        for row in range(walk.starts[decision], walk.starts[decision + 1]):
            for hand in range(len(so_far)):
                reach[row, hand] = so_far[hand] * policy[row, hand]


@kernel
def exit_values(walk: RoundWalk, met: FloatArray, edge: FloatArray, showdown: bool) -> FloatArray:
    """Counterfactual winnings from the folds and, if asked, from a showdown at every other exit.

    `met` and `edge` are what `RankedHands.versus` makes of the reach.
    """
    values = np.zeros(met.shape, met.dtype)
    for at in range(len(walk.exits)):
        for seat in range(2):
            row, facing = walk.exit_rows[at, seat], walk.exit_rows[at, 1 - seat]
            if walk.stakes[at] == 0:
                weight, chips = met[facing], (1 - 2 * seat) * walk.fold_winnings[at]
            else:
                weight, chips = edge[facing], showdown * walk.stakes[at]
            won = met.dtype.type(chips)
            for hand in range(len(weight)):
                values[row, hand] += won * weight[hand]
    return values


@kernel
def back_up_best(walk: RoundWalk, values: FloatArray) -> None:
    """Add each decision's best value to the sequence that leads there, from the last one up."""
    for decision in range(len(walk.nodes) - 1, -1, -1):
        best = values[walk.starts[decision]].copy()
        for row in range(walk.starts[decision] + 1, walk.starts[decision + 1]):
            for hand in range(len(best)):
                best[hand] = values[row, hand] if values[row, hand] > best[hand] else best[hand]
        above = values[walk.own[decision]]
        for hand in range(len(best)):
            above[hand] += best[hand]


@kernel
def back_up_regrets(
    walk: RoundWalk, policy: FloatArray, met: FloatArray, softness: FloatArray, values: FloatArray
) -> None:
    """The same with the policy's value, leaving each sequence's immediate regret in its row.

    An action is charged its decision's `softness` × its probability, for each hand that it meets.
    That draws play a little towards uniform, and so damps the cycles of regret matching.
    """
    hands = values.shape[1]
    expected, usual = np.empty(hands, np.float32), np.empty(hands, np.float32)
    for decision in range(len(walk.nodes) - 1, -1, -1):
        above, meets = values[walk.own[decision]], met[walk.other[decision]]
        charge = softness[decision]
        for hand in range(hands):
            expected[hand] = usual[hand] = 0
        for row in range(walk.starts[decision], walk.starts[decision + 1]):
            for hand in range(hands):
                expected[hand] += policy[row, hand] * values[row, hand]
                usual[hand] += policy[row, hand] * policy[row, hand]
        for row in range(walk.starts[decision], walk.starts[decision + 1]):
            for hand in range(hands):
                charged = charge * meets[hand] * (policy[row, hand] - usual[hand])
                values[row, hand] -= expected[hand] + charged
        for hand in range(hands):
            above[hand] += expected[hand]
