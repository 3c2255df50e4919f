"""The built-in players, each a strategy for whatever game is dealt."""

from collections.abc import Callable
from functools import partial

import numpy as np

import training
from protocol.game import Game
from protocol.infosets import information_sets
from protocol.strategy import Strategy
from protocol.tree import ACTIONS, CALL, FOLD, RAISE


def _uniform(game: Game) -> Strategy:
    return Strategy.from_weights(game, np.ones(len(ACTIONS)))


def _always(action: int, game: Game) -> Strategy:
    """Take one action wherever it is legal, and otherwise check or call."""
    chosen = np.where(information_sets(game).legal[:, action], action, CALL)
    return Strategy(game, np.eye(len(ACTIONS))[chosen])


def _equilibrium(game: Game) -> Strategy:
    return training.equilibrium(game)


def best_response(strategy: Strategy) -> Strategy:
    return training.best_response(strategy)


BUILT_IN: dict[str, Callable[[Game], Strategy]] = {
    "random": _uniform,
    "call": partial(_always, CALL),
    "raise": partial(_always, RAISE),
    "fold": partial(_always, FOLD),
    "equilibrium": _equilibrium,
}
