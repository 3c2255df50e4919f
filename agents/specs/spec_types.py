"""The kinds of agent that a spec can name: how each is started, and what is known of it."""

import hashlib
import math
import os
import re
import shlex
import shutil
import sys
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING

import training
from agents.players.async_bot import bot_player
from agents.players.bot import hello_of, observes
from agents.players.bot_file import BotFile, imported_neighbours
from agents.players.built_in import POLICIES, built_in_strategy
from agents.players.player import KnownStrategy, Player, Policy, PolicyPlayer, StrategyPlayer
from agents.players.trained import model_files, trained_model
from agents.players.view import strength_module, strengths
from protocol.errors import InputError
from protocol.files import StrPath, read_bytes
from protocol.rules.game import LEDUC, Game
from protocol.strategies.strategy import Strategy, StrategyFunction, check_game
from protocol.strategies.strategy_file import as_table, encode_strategy, load_strategy
from protocol.strategies.text_strategy import TextStrategy, strategy_paths
from protocol.wire.messages import MAX_TABLES, VERSION, Hello
from protocol.wire.names import MAX_LENGTH

if TYPE_CHECKING:
    from agents.players.programs.json_program import JsonProgram

_INTERPRETER = re.compile(r"(python|node|deno|bun|java|ruby|perl|lua|julia|Rscript|(ba)?sh)[\d.]*")

Move = Callable[[StrPath], str]
"""Takes a file that an agent needs, and gives the path at which it will find it."""


class Memory(Enum):
    """How long an agent could remember the cards that it is dealt."""

    NONE = auto()  # the code that plays it is ours
    OF_ITS_PROCESS = auto()  # a user's code, which the dealer can start as often as it needs
    LASTING = auto()  # it has connected, or lives in the dealer's own process


class Spec(ABC):
    """One kind of agent. Making a spec runs none of the agent's code."""

    memory = Memory.NONE

    def __init__(self, text: str, default_name: str) -> None:
        self.text = text
        self.name = self.default_name = default_name[:MAX_LENGTH]
        self.named = False  # whether the user chose the name

    def command(self) -> list[str]:
        """The process that plays this agent over standard input and output."""
        # -P keeps the working directory, and any `agents.py` in it, off the import path.
        return [sys.executable, "-P", "-m", "agents.client.stdio", self.text]

    def fingerprint(self) -> str:
        """Changes when the agent does, as far as can be told from outside."""
        return _digest(os.fsencode(self.text))

    def code_fingerprint(self) -> str:
        """The same, without any file that the agent might write as it plays."""
        return self.fingerprint()

    def relocated(self, move: Move) -> str:
        """The spec of the same agent, once each of its files has been moved."""
        return self.text

    def only_game(self) -> Game | None:
        """The game that the agent is tied to, if any."""
        return None

    def usual_game(self) -> Game | None:
        """The game that the agent is meant for, if the user names none."""
        return self.only_game()

    def strategy(self, game: Game) -> Strategy:
        """The strategy, if it can be known without running the agent."""
        raise InputError(
            f"The strategy of {self.text} is not known. Give a strategy file or a built-in player."
        )

    def known_strategy(self, game: Game, samples: int | None = None) -> KnownStrategy:
        """The strategy, found if need be by running the agent and asking it `samples` times."""
        return KnownStrategy(self.strategy(game))

    def function(self, game: Game) -> AbstractContextManager[StrategyFunction]:
        """The strategy in a game too large for a table, for as long as the context lasts."""
        return nullcontext(self.strategy(game))

    def policy(self, game: Game) -> Policy | None:
        """Its play as a function that the dealer may call itself, if it is that simple."""
        return None

    @abstractmethod
    def check(self, game: Game) -> None:
        """Raise InputError if it is plain already that the agent cannot play."""


class PlayerSpec(Spec):
    """An agent that our own client loop can play."""

    reports_observing = False
    """Whether it tells the dealer how its observing goes, so that no decision pays for that."""

    def hello(self) -> Hello:
        return Hello(VERSION, MAX_TABLES, game=self.only_game(), fingerprint=self.fingerprint())

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        """A player with no memory of any other match. It has `timeout` for each decision."""
        if game.small:
            return StrategyPlayer(self.strategy(game))
        from agents.players.function_player import FunctionPlayer  # it loads numba

        stack = ExitStack()
        player = FunctionPlayer(stack.enter_context(self.function(game)))
        weakref.finalize(player, stack.close)
        return player

    def check(self, game: Game) -> None:
        self.player(game)


class BuiltInSpec(PlayerSpec):
    def __init__(self, text: str) -> None:
        super().__init__(text, text)

    def strategy(self, game: Game) -> Strategy:
        return built_in_strategy(self.text, game)

    def function(self, game: Game) -> AbstractContextManager[StrategyFunction]:
        from agents.probe.asked_strategy import BuiltInStrategy

        self.check(game)
        return nullcontext(BuiltInStrategy(game, self.text))

    def policy(self, game: Game) -> Policy | None:
        return None if game.small else POLICIES.get(self.text)

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        if game.small or self.text not in POLICIES:
            return StrategyPlayer(self.strategy(game))
        if self.text == "strength":
            from agents.players.by_strength import get_ready  # it loads numba

            get_ready(game)
        return PolicyPlayer(POLICIES[self.text], game)


class TrainedSpec(BuiltInSpec):
    """The model that ships for the game, or in a small game `equilibrium`."""

    def fingerprint(self) -> str:
        return _digest(b"".join(map(read_bytes, model_files().values())))

    def strategy(self, game: Game) -> Strategy:
        game.require_small("A table of probabilities")
        return built_in_strategy("equilibrium", game)

    def function(self, game: Game) -> AbstractContextManager[StrategyFunction]:
        return nullcontext(self.strategy(game) if game.small else trained_model(game))

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        return PlayerSpec.player(self, game, timeout)


class FileSpec(PlayerSpec):
    """A strategy file, read once so that a change to it cannot alter a tournament halfway."""

    def __init__(self, text: str) -> None:
        super().__init__(text, Path(text).stem)
        self._strategy = load_strategy(text)

    def fingerprint(self) -> str:
        if isinstance(self._strategy, Strategy):
            return _digest(self._strategy.probabilities.tobytes())
        return _digest(encode_strategy(replace(self._strategy, provenance=None, history=None)))

    def relocated(self, move: Move) -> str:
        return move(self.text)

    def only_game(self) -> Game:
        return self._strategy.game

    def strategy(self, game: Game) -> Strategy:
        check_game(self._strategy.game, game, self.text)
        return as_table(self._strategy, "A table of probabilities").in_game(game, self.text)

    def known_strategy(self, game: Game, samples: int | None = None) -> KnownStrategy:
        parameters = getattr(self._strategy, "parameters", None)
        return KnownStrategy(self.strategy(game), parameters=parameters)

    def function(self, game: Game) -> AbstractContextManager[StrategyFunction]:
        check_game(self._strategy.game, game, self.text)
        return nullcontext(self._strategy)


class TextFileSpec(PlayerSpec):
    """A strategy in a text format. It does not state its game, so it plays any that it fits."""

    def __init__(self, text: str, file: TextStrategy) -> None:
        super().__init__(text, Path(strategy_paths(text)[0]).stem)
        self._file = file

    def fingerprint(self) -> str:
        return _digest(repr(sorted(self._file.probabilities.items())).encode())

    def relocated(self, move: Move) -> str:
        return ",".join(map(move, strategy_paths(self.text)))

    def usual_game(self) -> Game:
        return self._file.usual_game()

    def strategy(self, game: Game) -> Strategy:
        return self._file.strategy(game)


class BestResponseSpec(PlayerSpec):
    def __init__(self, text: str, target: Spec) -> None:
        super().__init__(text, f"best-response:{target.name}")
        self.target = target

    def fingerprint(self) -> str:
        return _digest(f"best-response:{self.target.fingerprint()}".encode())

    def relocated(self, move: Move) -> str:
        return f"best-response:{self.target.relocated(move)}"

    def only_game(self) -> Game | None:
        return self.target.only_game()

    def usual_game(self) -> Game | None:
        return self.target.usual_game()

    def strategy(self, game: Game) -> Strategy:
        target = self.target.known_strategy(game)
        if target.doubt:
            raise InputError(
                f"{self.target.name} {target.doubt}, so it has no exact counter. "
                "Save its mean strategy with `croupier export`, and counter that."
            )
        return training.best_response(target.strategy)

    @contextmanager
    def function(self, game: Game) -> Iterator[StrategyFunction]:
        from agents.probe.evaluation import why_not_exact
        from training.exact.board_response import BoardResponse

        with self.target.function(game) as target:
            if why := why_not_exact(self.target.name, target):
                raise InputError(f"{why} `croupier evaluate` gives a lower bound instead.")
            if doubt := getattr(target, "doubt", None):
                raise InputError(f"{self.target.name} {doubt}, so it has no exact counter.")
            yield BoardResponse(target)

    def check(self, game: Game) -> None:
        """In a large game its process works the response out, so here it is only compiled."""
        if game.small:
            return super().check(game)
        from training.exact.board_response import BoardResponse, require_exact_response

        require_exact_response(game)
        self.target.check(game)
        with BuiltInSpec("call").function(LEDUC) as call:
            BoardResponse(call)
        return None


class CodeSpec(Spec):
    """An agent whose strategy is hidden in its code."""

    memory = Memory.OF_ITS_PROCESS

    def known_strategy(self, game: Game, samples: int | None = None) -> KnownStrategy:
        from agents.probe.read_strategy import read_strategy  # a playing process needs none of it

        self.check(game)
        return read_strategy(self.name, self.command(), game, samples)

    def function(self, game: Game) -> AbstractContextManager[StrategyFunction]:
        from agents.probe.asked_strategy import ask_process

        self.check(game)
        return ask_process(self.name, self.command(), game)


class BotSpec(CodeSpec, PlayerSpec):
    def __init__(self, text: str, file: BotFile) -> None:
        super().__init__(text, file.attribute or file.path.stem)
        file.check()
        self._file = file
        self._wants_strengths = b".strength" in self._source()
        self._unplayed: object = None  # loaded for the hello, and kept for the first match

    def fingerprint(self) -> str:
        return _digest(self._source() + (self._file.attribute or "").encode())

    def relocated(self, move: Move) -> str:
        for path in imported_neighbours(self._file.path):
            move(path)
        return ":".join(filter(None, (move(self._file.path), self._file.attribute)))

    def hello(self) -> Hello:
        fingerprint = self.fingerprint()  # first, as the bot may change directory
        if self._wants_strengths:
            strength_module()
        bot = self._unplayed = self._file.load()
        self.reports_observing = observes(bot)
        return hello_of(bot, fingerprint)

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        bot, self._unplayed = self._unplayed, None
        self.check(game)
        return bot_player(self._file.load() if bot is None else bot, game, timeout)

    def check(self, game: Game) -> None:
        """A bot plays any game. One that asks for strengths should not wait for their table."""
        if self._wants_strengths:
            strengths(game)

    def _source(self) -> bytes:
        return b"".join(map(read_bytes, [self._file.path, *imported_neighbours(self._file.path)]))


class ProgramSpec(CodeSpec):
    """Any program that speaks the messages. No shell is involved."""

    def __init__(self, text: str, command_line: str) -> None:
        try:
            self._words = shlex.split(command_line)
        except ValueError as error:
            raise InputError(f"Cannot split {text} into words: {error}.") from None
        if not self._words:
            raise InputError(f"{text} names no program. Write it as '{text}./bot --flag'.")
        self._words[0] = os.path.expanduser(self._words[0])
        program, *arguments = self._words
        scripts = arguments if _INTERPRETER.fullmatch(Path(program).name) else []
        self._script = next(filter(os.path.isfile, scripts), program)
        super().__init__(text, Path(self._script).stem)

    def fingerprint(self) -> str:
        content = b""
        if os.path.isfile(self._script) and os.access(self._script, os.R_OK):
            content = read_bytes(self._script)
        return _digest(os.fsencode(self.text) + content)

    def relocated(self, move: Move) -> str:
        """An interpreter, or a program found on the PATH, is expected to be there already."""
        program, *arguments = self._words
        if "/" in program and not _INTERPRETER.fullmatch(Path(program).name):
            program = move(program)
        if self._script.lower().endswith(".py"):
            for path in imported_neighbours(Path(self._script)):
                move(path)
        moved = [move(word) if os.path.isfile(word) else word for word in arguments]
        return f"{self.text.partition(':')[0]}:{shlex.join([program, *moved])}"

    def command(self) -> list[str]:
        return self._words

    def check(self, game: Game) -> None:
        if shutil.which(program := self._words[0]) is None:
            if "/" in program and os.path.isfile(program):
                why = f"it is not executable. Run `chmod +x {shlex.quote(program)}`."
            else:
                why = "there is no such program. For one in this directory, write ./NAME."
            raise InputError(f"Cannot run {program}: {why}")


class AcpcSpec(ProgramSpec, PlayerSpec):
    """An ACPC client, behind a process of ours that turns the messages into ACPC's lines."""

    def command(self) -> list[str]:
        return Spec.command(self)

    def hello(self) -> Hello:
        return Hello(VERSION, tables=1, observes=True, fingerprint=self.fingerprint())

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        from agents.players.programs.acpc_player import AcpcPlayer

        return AcpcPlayer(self._words, self._script, game, timeout)


class JsonSpec(ProgramSpec, PlayerSpec):
    """A program that reads lines of JSON, behind a process of ours. Each match runs it afresh."""

    _unplayed: "JsonProgram | None" = None  # started for the hello, and kept for the first match

    def command(self) -> list[str]:
        return Spec.command(self)

    def hello(self) -> Hello:
        from agents.players.programs.json_program import JsonProgram

        fingerprint = self.fingerprint()
        program = self._unplayed = JsonProgram(self._words, self._script)
        return Hello(
            VERSION,
            program.tables,
            program.observes,
            fingerprint=fingerprint,
            overlaps=program.overlaps,
        )

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        from agents.players.programs.json_player import JsonPlayer
        from agents.players.programs.json_program import JsonProgram

        program, self._unplayed = self._unplayed, None
        return JsonPlayer(program or JsonProgram(self._words, self._script), game, timeout)

    def check(self, game: Game) -> None:
        super().check(game)
        if not game.small:
            strengths(game)  # their table is worked out now, if it has to be, while no clock runs


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
