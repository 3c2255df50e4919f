"""A ready-made equilibrium of any game, for the dealer's luck correction and as an opponent."""

from functools import cache

from protocol.game import Game
from protocol.strategy import Strategy
from training.linear_program import solve_exactly


@cache
def equilibrium(game: Game) -> Strategy:
    """The same equilibrium on every call."""
    return solve_exactly(game)
