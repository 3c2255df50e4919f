"""A ready-made equilibrium of any game, for the dealer's luck correction and as an opponent."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import msgspec

from protocol.errors import CroupierError
from protocol.game import Game
from protocol.infosets import information_sets
from protocol.strategy import Strategy
from protocol.strategy_file import load_strategy, save_strategy
from protocol.terminal import tell

_RECIPE = 1  # changes whenever the strategy would, so that no cache serves an older one
_MOST_FOR_LP = 15_000  # sequences
_ITERATIONS = 1_000
_QUICK = 2_000  # sequences that are solved within a second


@cache
def equilibrium(game: Game) -> Strategy:
    """The same equilibrium on every call, solved once and then kept in the user's cache.

    It is exact in games of up to 15,000 sequences, and 1,000 iterations of DCFR in larger ones.
    """
    folder = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    name = hashlib.sha256(msgspec.msgpack.encode((_RECIPE, game))).hexdigest()[:32]
    path = Path(folder, "croupier", f"equilibrium-{name}.strategy")
    with suppress(CroupierError):
        return load_strategy(path, game)
    strategy = _solve(game)
    with suppress(CroupierError):
        save_strategy(strategy, path)
    return strategy


def _solve(game: Game) -> Strategy:
    sequences = information_sets(game).legal.sum()
    if sequences > _QUICK:
        tell(f"Solving a game of {sequences:,} sequences. Later runs skip this.")
    if sequences <= _MOST_FOR_LP:
        from training.linear_program import solve_exactly

        return solve_exactly(game)
    from training.trainer import train

    return Strategy(game, train("dcfr", game, iterations=_ITERATIONS).probabilities)
