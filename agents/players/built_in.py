"""The built-in players, each a strategy for whatever game is dealt."""

from collections.abc import Callable
from functools import partial

import numpy as np

import training
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.strategies.strategy import Strategy


def _uniform(game: Game) -> Strategy:
    return Strategy.from_weights(game, np.ones(len(ACTIONS)))


def _always(action: int, game: Game) -> Strategy:
    """Take one action wherever it is legal, and otherwise check or call."""
    chosen = np.where(information_sets(game).legal[:, action], action, CALL)
    return Strategy(game, np.eye(len(ACTIONS))[chosen])


BUILT_IN: dict[str, Callable[[Game], Strategy]] = {
    "random": _uniform,
    "call": partial(_always, CALL),
    "raise": partial(_always, RAISE),
    "fold": partial(_always, FOLD),
    "equilibrium": lambda game: training.equilibrium(game),  # imported only if it is played
}
