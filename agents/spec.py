"""Agent specs: the words by which every command names an agent."""

import hashlib
import os
import re
import shlex
import shutil
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path

from agents.bot import BotPlayer, observes, tables_of
from agents.bot_file import BotFile
from agents.built_in import BUILT_IN, best_response
from agents.player import Player, StrategyPlayer
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, read_bytes
from protocol.game import LEDUC, Game
from protocol.game_file import load_game
from protocol.messages import MAX_TABLES, VERSION, Hello
from protocol.names import MAX_LENGTH, check_name, numbered
from protocol.strategy import Strategy
from protocol.strategy_file import load_strategy


class Spec(ABC):
    """One kind of agent. Making a spec runs none of the agent's code."""

    def __init__(self, text: str, default_name: str) -> None:
        self.text = text
        self.name = default_name[:MAX_LENGTH]
        self.named = False  # whether the user chose the name

    def command(self) -> list[str]:
        """The process that plays this agent over standard input and output."""
        # -P keeps the working directory, and any `agents.py` in it, off the import path.
        return [sys.executable, "-P", "-m", "agents.stdio", self.text]

    def fingerprint(self) -> str:
        """Changes when the agent does, as far as can be told from outside."""
        return _digest(self.text.encode())

    def only_game(self) -> Game | None:
        """The game that the agent is tied to, if any."""
        return None

    def strategy(self, game: Game) -> Strategy:
        raise InputError(
            f"The strategy of {self.text} is not known. Give a strategy file or a built-in player."
        )

    @abstractmethod
    def check(self, game: Game) -> None:
        """Raise InputError if it is plain already that the agent cannot play."""


class PlayerSpec(Spec):
    """An agent that our own client loop can play."""

    def hello(self) -> Hello:
        return Hello(VERSION, MAX_TABLES, game=self.only_game(), fingerprint=self.fingerprint())

    def player(self, game: Game) -> Player:
        """A player with no memory of any other match."""
        return StrategyPlayer(self.strategy(game))

    def check(self, game: Game) -> None:
        self.strategy(game)


class BuiltInSpec(PlayerSpec):
    def __init__(self, text: str) -> None:
        super().__init__(text, text)

    def strategy(self, game: Game) -> Strategy:
        return BUILT_IN[self.text](game)


class FileSpec(PlayerSpec):
    """A strategy file, read once so that a change to it cannot alter a tournament halfway."""

    def __init__(self, text: str) -> None:
        super().__init__(text, Path(text).stem)
        self._strategy = load_strategy(text)

    def fingerprint(self) -> str:
        return _digest(self._strategy.probabilities.tobytes())

    def only_game(self) -> Game:
        return self._strategy.game

    def strategy(self, game: Game) -> Strategy:
        if game != self.only_game():
            raise InputError(
                f"{self.text} is a strategy for {self.only_game().name}, but the game is "
                f"{game.name}. Choose its game with --game."
            )
        return self._strategy


class BestResponseSpec(PlayerSpec):
    def __init__(self, text: str, target: Spec) -> None:
        super().__init__(text, f"best-response:{target.name}")
        self._target = target

    def fingerprint(self) -> str:
        return _digest(f"best-response:{self._target.fingerprint()}".encode())

    def only_game(self) -> Game | None:
        return self._target.only_game()

    def strategy(self, game: Game) -> Strategy:
        return best_response(self._target.strategy(game))


class BotSpec(PlayerSpec):
    def __init__(self, text: str, file: BotFile) -> None:
        super().__init__(text, file.attribute or file.path.stem)
        file.check()
        self._file = file
        self._unplayed: object = None  # loaded for the hello, and kept for the first match

    def fingerprint(self) -> str:
        return _digest(read_bytes(self._file.path) + (self._file.attribute or "").encode())

    def hello(self) -> Hello:
        bot = self._unplayed = self._file.load()
        return Hello(VERSION, tables_of(bot), observes(bot), fingerprint=self.fingerprint())

    def player(self, game: Game) -> Player:
        bot, self._unplayed = self._unplayed, None
        return BotPlayer(self._file.load() if bot is None else bot, game)

    def check(self, game: Game) -> None:
        """A bot plays any game."""


class ProgramSpec(Spec):
    """Any program that speaks the messages. No shell is involved."""

    def __init__(self, text: str, command_line: str) -> None:
        try:
            self._words = shlex.split(command_line)
        except ValueError as error:
            raise InputError(f"Cannot split {text} into words: {error}.") from None
        if not self._words:
            raise InputError(f"{text} names no program. Write it as 'cmd:./bot --flag'.")
        script = next((word for word in self._words if os.path.isfile(word)), self._words[0])
        super().__init__(text, Path(script).stem)

    def command(self) -> list[str]:
        return self._words

    def check(self, game: Game) -> None:
        if shutil.which(self._words[0]) is None:
            raise InputError(
                f"Cannot run {self._words[0]}: there is no such program, or it is not executable. "
                "For one in this directory, write cmd:./NAME."
            )


def parse_spec(given: StrPath) -> Spec:
    """Read `SPEC` or `NAME=SPEC`."""
    text = os.fspath(given)
    name, equals, rest = text.partition("=")
    if not equals or os.path.isfile(text) or re.search(r"[:/]", name):
        spec = parse_unnamed(text)
    else:
        spec = parse_unnamed(rest)
        spec.name, spec.named = name, True
    check_name(spec.name)
    return spec


def parse_unnamed(text: str) -> Spec:
    """Read a spec that has no `NAME=` before it."""
    kind, colon, rest = text.partition(":")
    if text in BUILT_IN:
        return BuiltInSpec(text)
    if colon and kind == "cmd":
        return ProgramSpec(text, rest)
    if colon and kind == "best-response":
        return BestResponseSpec(text, parse_unnamed(rest))
    path = os.path.expanduser(text)  # a shell leaves ~ alone after `NAME=` or `best-response:`
    if bot := re.fullmatch(r"(.*\.py)(?::(\w+))?", path):
        return BotSpec(text, BotFile(Path(bot[1]), bot[2]))
    if os.path.exists(path):
        return FileSpec(path)
    raise InputError(
        f"{text!r} is neither a file nor a built-in player ({', '.join(BUILT_IN)})."
        + did_you_mean(text, [*BUILT_IN, *(str(path) for path in Path().glob("*.strategy"))])
    )


def parse_specs(given: Iterable[StrPath]) -> list[Spec]:
    """Read several specs, numbering any default name that is taken."""
    specs = [parse_spec(text) for text in given]
    taken: set[str] = set()
    for spec in sorted(specs, key=lambda spec: not spec.named):
        if spec.named and spec.name in taken:
            raise InputError(f"Two agents are named {spec.name}. Give each its own name.")
        spec.name = next(name for name in numbered(spec.name) if name not in taken)
        taken.add(spec.name)
    return specs


def choose_game(game: Game | StrPath | None, specs: Iterable[Spec]) -> Game:
    """The game asked for; failing that, the first that a spec is tied to; failing that, Leduc."""
    if game is not None:
        return load_game(game)
    return next(filter(None, (spec.only_game() for spec in specs)), LEDUC)


def strategy_of(spec: StrPath, game: Game | StrPath | None = None) -> Strategy:
    """The strategy that a spec such as `full.strategy` or `random` plays."""
    parsed = parse_spec(spec)
    return parsed.strategy(choose_game(game, [parsed]))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
