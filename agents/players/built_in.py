"""The built-in players. Each is a policy for any game, which a small game keeps as a table."""

from functools import cache, partial
from itertools import product

import numpy as np

import training
from agents.players.player import Policy
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD, information_sets
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.strategies.strategy import Strategy
from protocol.wire.columns import Choices, Decisions, TreeDecisions, spell_out


def _uniform(game: Game, at: Decisions) -> Choices:
    """In no-limit there are two raises: the size of the pot, if the stack allows, and all in."""
    may_fold, may_raise = at.to_call > 0, at.max_raise > 0
    if not game.no_limit:
        return Choices.unsized(_evenly(may_fold, may_raise))
    pot_sized = _pot_sized(at)
    weights = _evenly(may_fold, pot_sized < at.max_raise, may_raise)
    return Choices(weights, np.column_stack([pot_sized, at.max_raise]))


def _always(action: int, game: Game, at: Decisions) -> Choices:
    """Take one action wherever it is legal, and otherwise check or call."""
    chosen = np.where(at.legal[:, action], action, CALL)
    return Choices.unsized(np.eye(len(ACTIONS)).take(chosen, axis=0))


def _all_in(game: Game, at: Decisions) -> Choices:
    return Choices(_always(RAISE, game, at).probabilities, at.max_raise[:, None])


def _strength(game: Game, at: Decisions) -> Choices:
    from agents.players.by_strength import choices_at  # it loads numba

    return choices_at(game, at)


def _evenly(*flags: BoolArray) -> FloatArray:
    """The flags say where folding and each raise are legal. Few rows can be, so look them up."""
    row = sum(flag.view(np.uint8) << bit for bit, flag in enumerate(reversed(flags)))
    return _even_rows(len(flags)).take(row, axis=0)


@cache
def _even_rows(flags: int) -> FloatArray:
    legal = np.insert(list(product((0, 1), repeat=flags)), CALL, 1, axis=1)
    return np.asarray(legal / legal.sum(axis=1, keepdims=True))


def _pot_sized(at: Decisions) -> IntArray:
    """A call, and then a raise by the whole pot, or the nearest that is legal."""
    by_seat = at.stakes.T.astype(np.int64, order="C")
    pot, bet = by_seat.sum(axis=0), by_seat.max(axis=0)
    return np.asarray(np.minimum(np.maximum(bet + pot + at.to_call, at.min_raise), at.max_raise))


POLICIES: dict[str, Policy] = {
    "random": _uniform,
    "call": partial(_always, CALL),
    "raise": partial(_always, RAISE),
    "fold": partial(_always, FOLD),
    "all-in": _all_in,
    "strength": _strength,
}
BUILT_IN = (*POLICIES, "equilibrium", "trained")
YIELD_TO_FILES = ("all-in", "strength")
"""A file of such a name is played in its place, as it was before there was a player."""


def built_in_strategy(name: str, game: Game) -> Strategy:
    """A built-in player's table of probabilities, in a small game."""
    if name == "equilibrium":
        game.require_small("The player `equilibrium`", "Try `strength`.")
        return training.equilibrium(game)  # imported only if it is played
    sets = information_sets(game)
    board = np.where(sets.board == NO_BOARD, NO_BOARD, sets.board * game.suits + game.suits - 1)
    every = TreeDecisions(sets.node, sets.node, sets.hole * game.suits, board)
    return Strategy(game, POLICIES[name](game, spell_out(game, every)).by_action)
