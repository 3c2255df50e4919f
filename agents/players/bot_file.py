"""Finding the bot in a Python file."""

import ast
import os
import symtable
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agents.players.script import Script, bot_traceback
from protocol.errors import InputError, did_you_mean
from protocol.files import MB, read_bytes

_MAX_BYTES = 256 * MB


class BotFailure(InputError):
    """The bot's own code failed as it was loaded. The message holds its traceback."""


class BotFile:
    """`bot.py`, whose `act` is the bot, or `bot.py:Name`, where a class, object or function is."""

    def __init__(self, path: Path, attribute: str | None = None) -> None:
        self.path, self.attribute = path, attribute
        self._script: Script | None = None

    def check(self) -> None:
        """Refuse a file that cannot hold a bot, without running any of it."""
        source = _source(self.path)
        try:
            compile(source, self.path, "exec", dont_inherit=True)
            scope = symtable.symtable(source, str(self.path), "exec")  # type: ignore[arg-type]
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{self.path} is not valid Python in UTF-8: {error}.") from None
        names = scope.get_identifiers()
        wanted = self.attribute or ("act_batch" if "act_batch" in names else "act")
        if wanted not in names and b"import *" not in source:
            raise InputError(
                f"{self.path} does not define {wanted}.{did_you_mean(wanted, names)} "
                f"Write `def act(view)`, or name a class that has it as {self.path.name}:Name."
            )

    def load(self) -> Any:
        """Run the file afresh, and return the object that has `act`."""
        if self._script is None:
            neighbours = imported_neighbours(self.path)
            folder = self.path.absolute().parent
            named = {module for path in neighbours for module in _imports(path, folder)}
            self._script = Script(self.path, imports_itself=folder / self.path.stem in named)
        try:
            code, module = self._script.prepare()
            exec(code, vars(module))
            bot = getattr(module, self.attribute) if self.attribute else module
            if isinstance(bot, type):
                bot = bot()
        except (Exception, SystemExit) as error:
            raise BotFailure(f"{self.path} failed to load:\n{bot_traceback(error)}") from None
        if isinstance(bot, types.FunctionType):
            return types.SimpleNamespace(act=bot)
        if not (has(bot, "act") or has(bot, "act_batch")):
            raise BotFailure(f"The bot in {self.path} has no `act(view)` to call.")
        return bot


def imported_neighbours(script: Path) -> list[Path]:
    """The files beside a script that it imports, directly or through each other."""
    found = [script.absolute()]
    for path in found:  # the list grows as it is read
        for module in _imports(path, found[0].parent):
            for file in (module.with_name(f"{module.name}.py"), module / "__init__.py"):
                if os.path.isfile(file) and file not in found:
                    found.append(file)
    return found[1:]


def _imports(path: Path, root: Path) -> Iterator[Path]:
    """Where each module that a file names would be, with the packages on the way to it."""
    try:
        statements = ast.walk(ast.parse(_source(path)))
    except (SyntaxError, ValueError, InputError):  # running it will give the better message
        return
    for node in statements:
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, package = getattr(node, "level", 0), getattr(node, "module", None) or ""
            for alias in node.names:
                place = Path(os.path.normpath(path.joinpath(*[".."] * level))) if level else root
                for part in filter(None, f"{package}.{alias.name}".split(".")):
                    yield (place := place / part)


def _source(path: Path) -> bytes:
    return read_bytes(path, _MAX_BYTES, "a bot's Python file")


def has(bot: Any, method: str) -> bool:
    return callable(getattr(bot, method, None))
