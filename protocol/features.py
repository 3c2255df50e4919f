"""Numbers that describe an action in an information set.

A regressor learns from them, and a strategy file that holds a tree names them. The meaning of a
name is therefore part of the file format.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from protocol.arrays import FloatArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.step import ACTIONS, RAISE


@dataclass(frozen=True, slots=True)
class Choice:
    """One action in one information set: what a feature is a function of."""

    key: str  # such as "K:rc/J:r"
    action: str  # "f", "c" or "r"
    seat: int
    hole: int  # the rank of the player's card, from 1
    board: int  # the rank of the board card, from 1; 0 while it is hidden
    strength: float  # E[HS]: the chance of beating a random card at a showdown, a tie being half
    betting: str  # such as "rc/r"
    pot: int
    to_call: int
    wager: int  # what the action raises by; 0 for a fold, a check or a call


FEATURES: dict[str, Callable[[Choice], float]] = {
    # The eight of Waugh et al. (2015)
    "hand strength": lambda choice: choice.strength,
    "board rank": lambda choice: choice.board,
    "pot": lambda choice: choice.pot,
    "wager faced": lambda choice: choice.to_call / choice.pot,
    "actions": lambda choice: len(choice.betting.replace("/", "")),
    "wagers": lambda choice: choice.betting.count("r"),
    "is fold": lambda choice: choice.action == "f",
    "wager made": lambda choice: choice.wager / choice.pot,
    # Ours
    "seat": lambda choice: choice.seat,
}


@cache
def choices(game: Game) -> tuple[Choice, ...]:
    """Every legal action of a game, by row of a strategy and then by action."""
    infosets, strength = information_sets(game), _hand_strengths(game)
    tree, found = infosets.tree, []
    for row, action in np.argwhere(infosets.legal).tolist():
        node, hole, board = infosets.node[row], int(infosets.hole[row]), int(infosets.board[row])
        found.append(
            Choice(
                key=infosets.keys[row],
                action=ACTIONS[action],
                seat=int(tree.actor[node]),
                hole=hole + 1,
                board=board + 1,
                strength=float(strength[hole, board]),
                betting=tree.betting[node],
                pot=int(tree.pot[node]),
                to_call=int(tree.to_call[node]),
                wager=game.raise_sizes[tree.round[node]] if action == RAISE else 0,
            )
        )
    return tuple(found)


def _hand_strengths(game: Game) -> FloatArray:
    """(hole, board + 1): E[HS], with the last board standing for one that is still hidden."""
    tree = betting_tree(game)
    winner = np.sign(tree.payoffs[tree.showdown.argmax()])
    hole, other, board = np.indices(winner.shape)
    ways = game.suits - (hole == other)
    if game.has_board:
        ways = ways * np.maximum(game.suits - (board == hole) - (board == other), 0)
    # Whole numbers keep equal strengths equal, so that no tree can split between them.
    half_wins, deals = (
        np.column_stack([each.sum(axis=1), each.sum(axis=(1, 2))])
        for each in ((1 + winner) * ways, ways)
    )
    return np.asarray(half_wins / (2 * np.maximum(deals, 1)))
