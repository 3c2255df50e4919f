"""Luck in a small game, where V is seat 0's value when both seats play an equilibrium.

The terms telescope, and what is left of a hand's chips is

    V(root) + Σ over its decisions h of Σ over actions a of p(a) × (V(ha) − V(h))

where p is the agent's answer. V(root) cancels between the two seats, so we leave it out.
"""

from functools import lru_cache

import numpy as np

import training
from protocol.arrays import FloatArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD
from protocol.strategies.strategy import Strategy


@lru_cache(maxsize=4)
def advantages(game: Game) -> FloatArray:
    """(decision nodes, deals, 3): V(ha) − V(h), in seat 0's chips.

    A deal is (rank 0, rank 1, board rank), flattened.
    """
    tree = betting_tree(game)
    equilibrium, board_odds = training.equilibrium(game), _board_odds(game)
    values = tree.payoffs.astype(np.float64)
    gains = np.zeros((tree.decisions, *values.shape[1:], 3))
    for node in reversed(range(tree.decisions)):
        after = np.moveaxis(values[tree.children[node]], 0, -1)
        if not tree.board_shown[node]:
            after[:] = (after * board_odds[..., None]).sum(axis=2, keepdims=True)
        values[node] = (after * _policy(equilibrium, node)).sum(axis=-1)
        gains[node] = (after - values[node, ..., None]) * tree.legal[node]
    return gains.astype(np.float32).reshape(tree.decisions, -1, 3)


def pair_bound(game: Game) -> float:
    """The most chips, either way, that a pair of hands can come to after correction."""
    tree, gains = betting_tree(game), advantages(game)
    spread = 0.0
    for sign in (1, -1):  # the agent's best hand in seat 0, and then in seat 1
        most = np.zeros((len(tree), gains.shape[1]))
        for node in reversed(range(tree.decisions)):
            later = most[tree.children[node, tree.legal[node]]].max(axis=0)
            most[node] = (sign * gains[node]).max(axis=-1) + later
        spread += float(most[0].max())
    return spread


def _policy(strategy: Strategy, node: int) -> FloatArray:
    """The actor's probabilities, in a shape that broadcasts to (rank 0, rank 1, board rank, 3)."""
    game = strategy.game
    cards = np.arange(game.ranks) * game.suits
    boards = cards if game.has_board else np.array([NO_BOARD])
    rows = strategy.infosets.row_of_cards[node][np.ix_(cards, boards)]
    return np.expand_dims(strategy.probabilities[rows], 1 - betting_tree(game).actor[node])


def _board_odds(game: Game) -> FloatArray:
    """(rank 0, rank 1, board rank): the odds of the board, given the hole cards."""
    if not game.has_board:
        return np.ones((game.ranks, game.ranks, 1))
    same = np.eye(game.ranks)
    left = np.maximum(game.suits - same[:, None, :] - same[None, :, :], 0)
    return np.asarray(left / left.sum(axis=2, keepdims=True))
