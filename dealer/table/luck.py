"""Luck correction: the control variates of MIVAT (White and Bowling, 2009) and AIVAT (Burch et al.,
2018).

Let V(h) be a guess at seat 0's winnings from history h. At every event whose odds the dealer knows,
we subtract V(what happened) − E[V], which has mean zero whatever the agents do, and whatever V is.

In a small game, V is the value when both seats play an equilibrium. The terms telescope, and what
is left of a hand's chips is

    V(root) + Σ over its decisions h of Σ over actions a of p(a) × (V(ha) − V(h))

where p is the agent's answer. V(root) cancels between the two seats, so we leave it out.

In a large game, V is what seat 0 wins if the board is run out: the stake times its *edge*, which is
twice its equity, less 1. A raise adds to the stake as far as it is likely to be called. A few
sampled run-outs estimate the edge without bias, and their dice are apart from the real cards and
hidden from the agents.
"""

from functools import lru_cache

import numpy as np

import training
from dealer.table.deals import Block
from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD
from protocol.rules.jitted import card_set, sampled_edge
from protocol.rules.ranking import card_bits
from protocol.rules.step import ACTOR, BET, CALL, FOLD, STAKES
from protocol.strategies.strategy import Strategy

LUCK_LIMIT = 2
"""A large game's hand is corrected no more once its luck passes this many times the most at stake.

That bounds the result. It adds no bias, since it is decided before each draw.
"""

_RUNOUTS = 16
_HALF_CALLED = 8.0  # V expects a raise by this many times the bet to be called half of the time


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


@lru_cache(maxsize=4)
def corrected_bound(game: Game) -> float:
    """The most chips, either way, that a pair of hands can come to after correction."""
    if not game.small:  # the chips, the limit, and then one action's luck and one board's
        return 2.0 * (1 + LUCK_LIMIT + 2 + 2) * game.most_at_stake
    tree, gains = betting_tree(game), advantages(game)
    spread = 0.0
    for sign in (1, -1):  # the agent's best hand in seat 0, and then in seat 1
        most = np.zeros((len(tree), gains.shape[1]))
        for node in reversed(range(tree.decisions)):
            later = most[tree.children[node, tree.legal[node]]].max(axis=0)
            most[node] = (sign * gains[node]).max(axis=-1) + later
        spread += float(most[0].max())
    return spread


def sampled_edges(game: Game, block: Block, deals: IntArray, dice: IntArray) -> FloatArray:
    """(hands, rounds): seat 0's edge. A deal's two playings get the same, so its error cancels."""
    cards = np.empty((len(dice), game.cards_dealt), np.int8)
    cards[deals] = block.cards
    shown = np.cumsum(game.board_cards)
    return _edges(card_bits(game), cards, game.hole_cards, shown, dice).take(deals, axis=0)


@inner_kernel
def equity_value(state: IntArray, action: int, raise_to: int, most: int, edge: float) -> float:
    """V after an action in a large game. `most` is the most that can be at stake."""
    folded: float = (2 * state[ACTOR] - 1) * state[STAKES + state[ACTOR]]
    more, scale = max(raise_to - state[BET], 0) * (action != CALL), _HALF_CALLED * state[BET]
    stake: float = min(state[BET] + more * scale / (more + scale), most)
    return folded if action == FOLD else stake * edge


@kernel
def _edges(
    bits: IntArray, cards: IntArray, size: int, shown: IntArray, dice: IntArray
) -> FloatArray:
    edges, deck = np.empty((len(cards), len(shown)), np.float32), np.empty_like(bits)
    for row, deal in enumerate(cards):
        first, second = card_set(bits, deal[:size]), card_set(bits, deal[size : 2 * size])
        for round_, count in enumerate(shown):
            board, missing = card_set(bits, deal[2 * size :][:count]), shown[-1] - count
            samples, seed = _RUNOUTS if missing else 1, dice[row] ^ np.uint64(count << 56)
            edge = sampled_edge(bits, deck, first, second, board, (0, missing), samples, seed)
            edges[row, round_] = edge
    return edges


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
