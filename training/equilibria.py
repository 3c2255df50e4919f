"""A ready-made equilibrium of any game, for the dealer's luck correction and as an opponent."""

import hashlib
from contextlib import suppress
from functools import cache

import msgspec

from protocol.errors import CroupierError
from protocol.files import StrPath, cache_folder
from protocol.rules.game import Game
from protocol.rules.game_file import load_game
from protocol.rules.information_sets import information_sets
from protocol.strategies.strategy import Strategy
from protocol.strategies.strategy_file import as_table, load_strategy, save_strategy
from protocol.text import tell

_RECIPE = 3  # changes whenever the strategy would, so that no cache serves an older one
_MOST_FOR_LP = 3_000  # sequences; past this the linear program takes many seconds
_WORK = 2 * 10**8  # sequences × iterations of DCFR: a few seconds
_FEWEST_ITERATIONS = 1_000


def equilibrium(game: Game | StrPath) -> Strategy:
    """The same equilibrium on every call, solved once and then kept in the user's cache.

    It is exact in games of up to 3,000 sequences, and a few seconds of DCFR in larger ones.
    """
    return _kept(load_game(game))


@cache
def _kept(game: Game) -> Strategy:
    name = hashlib.sha256(msgspec.msgpack.encode((_RECIPE, game))).hexdigest()[:32]
    path = cache_folder() / f"equilibrium-{name}.strategy"
    with suppress(CroupierError):
        return as_table(load_strategy(path, game), "An equilibrium")
    strategy = _solve(game)
    with suppress(CroupierError):
        save_strategy(strategy, path)
    return strategy


def _solve(game: Game) -> Strategy:
    sequences = int(information_sets(game).legal.sum())
    if sequences <= _MOST_FOR_LP:
        from training.exact.linear_program import solve_exactly

        return solve_exactly(game)
    from training.cfr.trainer import train

    tell(f"Solving a game of {sequences:,} sequences. Later runs skip this.")
    iterations = max(_WORK // sequences, _FEWEST_ITERATIONS)
    solved = as_table(train("dcfr", game, iterations=iterations), "An equilibrium")
    return Strategy(game, solved.probabilities)
