"""Questioning an agent, and making an environment to train one in."""

import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from typing import TYPE_CHECKING

from agents.client.thread import PipedThread
from agents.probe.check import Checkup, check
from agents.probe.conversation import Launch, Output, Trace
from agents.probe.read_strategy import read_strategy
from agents.sandbox.bubblewrap import Sandbox
from agents.specs.folder import is_swept_up
from agents.specs.in_memory import Bot, InMemorySpec
from agents.specs.parse import choose_game, name_specs, parse_spec
from agents.specs.sandboxed import parse_sandboxed, sandboxed
from agents.specs.spec_types import Spec
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.notebook import shows_progress
from protocol.rules.game import Game
from protocol.strategies.strategy import Strategy, StrategyFunction
from protocol.text import OnProgress

if TYPE_CHECKING:
    from pettingzoo import AECEnv


@shows_progress
def check_agent(
    spec: StrPath | Bot,
    game: Game | StrPath | None = None,
    *,
    timeout: float = 10.0,
    trace: Trace | None = None,
    sandbox: bool = False,
    memory: str | int | None = None,
    on_progress: OnProgress | None = None,
) -> Checkup:
    """Run an agent as the dealer would, through every situation. `trace` is told each message."""
    return _check(parse_sandboxed(spec, sandbox, memory), game, timeout, trace, on_progress)


def check_each(
    texts: Sequence[str],
    game: StrPath | None,
    timeout: float,
    trace: Trace | None,
    sandbox: Sandbox | None,
    on_progress: OnProgress,
) -> Iterator[Checkup]:
    """The same for several agents, without what they print. One that cannot be read fails."""
    specs, unreadable = dict[int, Spec](), dict[int, str]()
    for place, text in enumerate(texts):
        try:
            if not is_swept_up(spec := parse_spec(text)):
                specs[place] = spec
        except InputError as error:
            unreadable[place] = str(error)
    name_specs([*specs.values()])
    specs = dict(zip(specs, sandboxed([*specs.values()], sandbox), strict=True))
    rules = choose_game(game, specs.values())
    for place in sorted([*specs, *unreadable]):
        if place in unreadable:
            yield Checkup(texts[place], rules.name, (unreadable[place],), sampled=not rules.small)
            continue
        try:
            yield _check(specs[place], rules, timeout, trace, on_progress, Output.NOWHERE)
        except InputError as error:
            yield Checkup(specs[place].name, rules.name, (str(error),), sampled=not rules.small)


def _check(
    spec: Spec,
    game: Game | StrPath | None,
    timeout: float,
    trace: Trace | None,
    on_progress: OnProgress | None,
    output: Output = Output.LOG,
) -> Checkup:
    rules = choose_game(game, [spec])
    spec.check(rules)
    return check(
        spec.name, _launch(spec), rules, timeout, trace, output=output, on_progress=on_progress
    )


def strategy_of(
    spec: StrPath | Bot,
    game: Game | StrPath | None = None,
    *,
    sandbox: bool = False,
    memory: str | int | None = None,
) -> Strategy | StrategyFunction:
    """The strategy that a spec such as `full.strategy`, `random` or `bot.py` plays, or a bot.

    For a bot with no one strategy, this warns and gives the mean of its answers. In a game too
    large for a table, the result asks the agent about each board, when `exploitability` or
    `local_best_response` needs it. A bot runs for as long as that result is kept.
    """
    parsed = parse_sandboxed(spec, sandbox, memory)
    rules = choose_game(game, [parsed])
    if not rules.small:
        return _function_of(parsed, rules)
    if isinstance(parsed, InMemorySpec):
        parsed.check(rules)
        known = read_strategy(parsed.name, _launch(parsed), rules)
    else:
        known = parsed.known_strategy(rules)
    if known.doubt:
        warnings.warn(f"{parsed.name} {known.doubt}. This is its mean strategy.", stacklevel=2)
    return known.strategy


def _function_of(spec: Spec, game: Game) -> StrategyFunction:
    from agents.probe.asked_strategy import ask_process  # it loads numba

    game.require_heads_up("`strategy_of`")
    asking: AbstractContextManager[StrategyFunction]
    if isinstance(spec, InMemorySpec):
        spec.check(game)
        asking = ask_process(spec.name, _launch(spec), game)
    else:
        asking = spec.function(game)
    stack = ExitStack()
    weakref.finalize(function := stack.enter_context(asking), stack.close)
    if doubt := getattr(function, "doubt", None):
        warnings.warn(f"{spec.name} {doubt}.", stacklevel=3)
    return function


def pettingzoo_env(game: Game | StrPath | None = None) -> "AECEnv":
    """The game, or Leduc, as an AEC environment in which an episode is one hand.

    `env.unwrapped.observation_of(view)` and `answer_of(action, view)` make a policy into a bot.
    """
    from agents.environment import make  # PettingZoo is an extra

    return make(game)


def _launch(spec: Spec) -> Launch:
    return partial(PipedThread.running, spec) if isinstance(spec, InMemorySpec) else spec.command()
