"""An agent that is a function, a class or an object in the caller's own process."""

import hashlib
import math
import pickle
import secrets
import sys
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, Protocol

from agents.players.async_bot import bot_player
from agents.players.batch_view import Views
from agents.players.bot import hello_of, observes
from agents.players.bot_file import BotFailure, has
from agents.players.player import Player
from agents.players.script import bot_traceback, is_users_own
from agents.players.view import View, strengths
from agents.specs.spec_types import Memory, Move, PlayerSpec
from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.strategies.strategy import StrategyFunction, check_game
from protocol.wire.messages import Hello

IN_MEMORY = " in memory>"
"""How the text of such a spec ends. It is only for people: no agent can be made from it."""


class _Acts(Protocol):
    def act(self, view: View, /) -> Any: ...


class _ActsOnBatches(Protocol):
    def act_batch(self, views: Views, /) -> Any: ...


Bot = Callable[[View], Any] | _Acts | _ActsOnBatches | type
"""A function of a view, an object that has `act` or `act_batch`, or a class of such objects."""


class InMemorySpec(PlayerSpec):
    """A class gives each match a new object. Anything else plays them all, and so remembers."""

    memory = Memory.LASTING

    def __init__(self, bot: Bot) -> None:
        name = str(getattr(bot, "__name__", type(bot).__name__)).strip("<>")
        super().__init__(f"<{name}{IN_MEMORY}", name)
        if has(bot, "action_probabilities") and not has(bot, "act"):
            raise InputError(f"Convert OpenSpiel's {name} with croupier.from_openspiel.")
        if has(bot, "play_sized"):
            raise InputError("In a large game, enter the agent itself, not its `strategy_of`.")
        if not (callable(bot) or has(bot, "act") or has(bot, "act_batch")):
            raise InputError(
                f"A {type(bot).__name__} is not a bot. Give a spec such as 'bot.py', a function "
                "of a view, or a class or an object that has `act(view)`."
            )
        self._given = bot
        self._unplayed: object = None  # made for the check or the hello, and kept for a match

    @property
    def is_class(self) -> bool:
        return isinstance(self._given, type)

    def another(self) -> "InMemorySpec":
        """The same agent, which makes objects of its own if it is a class."""
        spec = InMemorySpec(self._given)
        spec.name = self.name
        return spec

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        try:
            _CodeAndData(SimpleNamespace(write=digest.update), 5).dump(self._given)
        except Exception:  # it holds something that cannot be read, so it may have changed
            return secrets.token_hex(32)
        return digest.hexdigest()

    def relocated(self, move: Move) -> str:
        raise InputError(
            f"{self.name} is in this process's memory, so it cannot play on a cluster or in a "
            "sandbox. Put it in a file, and give the file's path."
        )

    def check(self, game: Game) -> None:
        self.hello()
        strengths(game)  # now, while no clock runs

    def hello(self) -> Hello:
        bot = self._unplayed = self._next_bot()
        self.reports_observing = observes(bot)
        return hello_of(bot)

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        bot, self._unplayed = self._next_bot(), None
        return bot_player(bot, game, timeout)

    def _next_bot(self) -> object:
        if self._unplayed is not None:
            return self._unplayed
        try:
            bot = self._given() if isinstance(self._given, type) else self._given
        except (Exception, SystemExit) as error:
            raise BotFailure(f"{self.default_name}() failed:\n{bot_traceback(error)}") from None
        if has(bot, "act") or has(bot, "act_batch"):
            return bot
        if not callable(bot):
            raise BotFailure(f"{self.default_name} has no `act(view)` to call.")
        return SimpleNamespace(act=bot)


class InMemoryStrategySpec(InMemorySpec):
    """A strategy played as a batch bot, which is how a model runs a user's own code."""

    memory = Memory.NONE

    def __init__(self, strategy: StrategyFunction) -> None:
        super().__init__(_model_bot(strategy))
        self._game = strategy.game

    def only_game(self) -> Game:
        return self._game

    def check(self, game: Game) -> None:
        check_game(self._game, game, self.name)
        super().check(game)


def _model_bot(strategy: StrategyFunction) -> SimpleNamespace:
    from protocol.strategies.models import model_strategy  # it loads numba

    def act_batch(views: Views) -> FloatArray | tuple[FloatArray, IntArray]:
        if isinstance(strategy, model_strategy.ModelStrategy) and strategy.game.no_limit:
            return strategy.answer_sized(views.hole, views.board, views.betting)
        return model_strategy.answer_rows(strategy, views.hole, views.board, views.betting)

    return SimpleNamespace(__name__="model", act_batch=act_batch)


class _CodeAndData(pickle.Pickler):
    """Writes out all that a bot's play can depend on, to be hashed. Nothing ever loads it.

    Pickle only names a function or a class. For the user's own, this follows their code and the
    values that it names, so that editing a cell or training a model makes another agent.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._followed: set[int] = set()

    def persistent_id(self, thing: Any) -> object:
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_consts, thing.co_names
        if isinstance(thing, set | frozenset):  # whose order differs between processes
            return sorted(thing, key=repr)
        if isinstance(thing, staticmethod | classmethod | property):
            return [thing.fget if isinstance(thing, property) else thing.__func__]
        if not isinstance(thing, FunctionType | type | ModuleType):
            return None
        home = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
        if id(thing) in self._followed or _is_installed(home):
            return f"{home}.{thing.__name__}"
        self._followed.add(id(thing))
        if isinstance(thing, FunctionType):
            named = [thing.__globals__.get(name) for name in _names(thing.__code__)]
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return (
                thing.__code__,
                thing.__defaults__,
                thing.__kwdefaults__,
                cells,
                named,
                vars(thing),
            )
        members = {
            name: value
            for name, value in vars(thing).items()
            if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
        }
        return members, getattr(thing, "__bases__", ())


def _names(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names(each))]


@cache
def _is_installed(module: str) -> bool:
    return module != "__main__" and module in sys.modules and not is_users_own(module)
