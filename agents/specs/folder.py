"""A folder as an agent. Only the agent's own process looks for the bot in it, and loads that.

So the dealer parses none of a submission, and one that cannot play declines with its reason.
"""

import hashlib
import math
import os
import shlex
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from msgspec.structs import replace

from agents.players.bot_file import BotFile
from agents.players.player import Player
from agents.players.view import strengths
from agents.specs.spec_types import BotSpec, CodeSpec, JsonSpec, Move, PlayerSpec, Spec
from agents.specs.submission import PROGRAM, command_for, files_in, find_bot, is_clutter, is_code
from protocol.errors import CroupierError, InputError
from protocol.rules.game import Game
from protocol.text import tell
from protocol.wire.messages import VERSION, Hello
from protocol.wire.names import as_name

_LONGEST_REASON = 400


class FolderSpec(CodeSpec, PlayerSpec):
    def __init__(self, text: str, folder: str) -> None:
        self.folder = Path(os.path.abspath(folder))  # noqa: PTH100, as `..` has no name
        super().__init__(text, as_name(unicodedata.normalize("NFC", self.folder.name)))
        self._bot: PlayerSpec | None = None
        self._problem = ""

    def fingerprint(self) -> str:
        return self._digest(lambda file: file.suffix != ".log")

    def code_fingerprint(self) -> str:
        return self._digest(is_code)

    def relocated(self, move: Move) -> str:
        return move(self.folder)

    def check(self, game: Game) -> None:
        """Any bot may ask for strengths, and none should wait for their table."""
        strengths(game)

    def holds_program(self) -> bool:
        """As opposed to a Python bot."""
        return find_bot(self.folder).name == PROGRAM

    def hello(self) -> Hello:
        fingerprint, hello = self.fingerprint(), Hello(VERSION)
        try:
            with _in_one_line():
                bot = self._enter()
                hello = bot.hello()
        except InputError as error:
            self._problem = str(error)
        else:
            self._bot, self.reports_observing = bot, bot.reports_observing
        return replace(hello, fingerprint=fingerprint)

    def player(self, game: Game, timeout: float = math.inf) -> Player:
        if self._bot is None:
            raise InputError(self._problem)
        with _in_one_line():
            return self._bot.player(game, timeout)

    def _enter(self) -> PlayerSpec:
        """Go to the bot's own folder, and give its spec from there."""
        path = self.folder / find_bot(self.folder)
        os.chdir(path.parent)
        if path.name == PROGRAM:
            return JsonSpec(f"json:./{PROGRAM}", shlex.join(command_for(path)))
        return BotSpec(path.name, BotFile(Path(path.name)))

    def _digest(self, counts: Callable[[Path], bool]) -> str:
        digest = hashlib.sha256()
        for file in filter(counts, files_in(self.folder)):
            with suppress(OSError), (self.folder / file).open("rb") as content:
                digest.update(bytes(file) + hashlib.file_digest(content, "sha256").digest())
        return digest.hexdigest()


def is_swept_up(spec: Spec, out: Path | None = None) -> bool:
    """Whether it is a folder that `*/` names beside the submissions: clutter, or the results."""
    return isinstance(spec, FolderSpec) and (
        is_clutter(spec.folder.name) or (out is not None and spec.folder.resolve() == out.resolve())
    )


@contextmanager
def _in_one_line() -> Iterator[None]:
    """Everyone reads the reason for a forfeit, so a traceback's code goes only to the bot's log."""
    try:
        yield
    except CroupierError as error:
        first, *rest = str(error).splitlines()
        if rest:
            tell(str(error))
        raise InputError(" ".join([first, *rest[-1:]])[:_LONGEST_REASON]) from None
