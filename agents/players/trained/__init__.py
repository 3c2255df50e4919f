"""The models of the built-in player `trained`. `make trained` makes them again."""

from functools import cache
from pathlib import Path

from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.size import can_walk
from protocol.strategies.strategy_file import AnyStrategy, load_strategy


def model_files() -> dict[str, Path]:
    """By the name of each one's game."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.strategy"))}


@cache
def trained_model(game: Game) -> AnyStrategy:
    files = model_files()
    if game.name in files:
        return load_strategy(files[game.name], game)
    raise InputError(
        f"`trained` has no model for {game.name}, only for {', '.join(files)}. {_remedy(game)}"
    )


def _remedy(game: Game) -> str:
    if game.players > 2:
        return "Training needs a game of two players. At a full table, try `strength`."
    if not (game.no_limit or can_walk(game)):
        return "That game is too large to train. Try `strength`."
    named = game.name if " " not in game.name else "GAME_FILE"
    return (
        f"Make one with `croupier train rcfr+ --game {named} --seconds 300 -o mine.strategy`, "
        "and enter mine.strategy."
    )
