"""Questioning the agent that a spec names."""

import warnings

from agents.probe.check import Checkup, check
from agents.probe.conversation import Trace
from agents.specs.parse import choose_game, parse_spec
from protocol.files import StrPath
from protocol.rules.game import Game
from protocol.strategies.strategy import Strategy


def check_agent(
    spec: StrPath,
    game: Game | StrPath | None = None,
    *,
    timeout: float = 10.0,
    trace: Trace | None = None,
) -> Checkup:
    """Run an agent as the dealer would, through every situation. `trace` is told each message."""
    parsed = parse_spec(spec)
    rules = choose_game(game, [parsed])
    parsed.check(rules)
    return check(parsed.name, parsed.command(), rules, timeout, trace)


def strategy_of(spec: StrPath, game: Game | StrPath | None = None) -> Strategy:
    """The strategy that a spec such as `full.strategy`, `random` or `bot.py` plays.

    For a bot with no one strategy, this warns and gives the mean of its answers.
    """
    parsed = parse_spec(spec)
    known = parsed.known_strategy(choose_game(game, [parsed]))
    if known.doubt:
        warnings.warn(f"{parsed.name} {known.doubt}. This is its mean strategy.", stacklevel=2)
    return known.strategy
