"""Finding the bot in a Python file."""

import symtable
import sys
import traceback
import types
from contextlib import suppress
from dataclasses import dataclass
from modulefinder import ModuleFinder
from pathlib import Path
from typing import Any

from protocol.errors import InputError, did_you_mean
from protocol.files import read_bytes

_MODULE_NAME = "croupier_bot"
_OUR_PACKAGES = ("protocol", "training", "agents", "dealer")


class BotFailure(InputError):
    """The bot's own code failed as it was loaded. The message holds its traceback."""


@dataclass(frozen=True, slots=True)
class BotFile:
    """`bot.py`, whose `act` is the bot, or `bot.py:Name`, where a class, object or function is."""

    path: Path
    attribute: str | None = None

    def check(self) -> None:
        """Refuse a file that cannot hold a bot, without running any of it."""
        source = read_bytes(self.path)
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
        _open_imports(self.path.resolve().parent)
        module = sys.modules[_MODULE_NAME] = types.ModuleType(_MODULE_NAME)
        module.__file__ = str(self.path.absolute())
        try:
            code = compile(self.path.read_bytes(), self.path, "exec", dont_inherit=True)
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


def imported_neighbours(script: Path) -> list[str]:
    """The files beside a script that it imports, directly or through each other."""
    finder = ModuleFinder(path=[str(script.absolute().parent)])
    with suppress(SyntaxError, ImportError, OSError):  # running it will give the better message
        finder.run_script(str(script))
    return [path for module in finder.modules.values() if (path := vars(module)["__file__"])]


def has(bot: Any, method: str) -> bool:
    return callable(getattr(bot, method, None))


def bot_traceback(error: BaseException) -> str:
    """The end of an exception's traceback, without the frame of ours that called the bot."""
    below_us = error.__traceback__.tb_next if error.__traceback__ else None
    text = "".join(traceback.format_exception(type(error), error, below_us))
    return text.rstrip()[-10_000:].encode(errors="replace").decode()


def _open_imports(folder: Path) -> None:
    """Let a bot import its neighbours, even one called `training` or `agents`.

    Our own modules are already imported by whatever uses them, so they survive losing their names.
    """
    if str(folder) in sys.path:
        return
    sys.path.insert(0, str(folder))
    for package in _OUR_PACKAGES:
        own = [folder / f"{package}.py", *(folder / package).glob("*.py")]
        if any(path.exists() for path in own) and not Path(__file__).is_relative_to(folder):
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                del sys.modules[name]
