"""The options that several commands share, and how their values are written."""

import json
import math
import re
import sys
from decimal import Decimal
from typing import Annotated, Any

import typer

_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "b": 10**9}
_COUNT = re.compile(r"(\d{1,20}(?:\.\d{1,20})?(?:e\+?\d{1,2})?)([kmb]?)")


def parse_count(text: str | int) -> int:
    """A positive whole number, written as `30000000`, `30_000_000`, `3e7` or `30M`."""
    found = _COUNT.fullmatch(str(text).strip().lower().replace("_", ""))
    count = Decimal(found[1]) * _MULTIPLES[found[2]] if found else Decimal(0)
    if count < 1 or count != int(count):
        raise typer.BadParameter(
            f"{text!r} is not a positive whole number. Write it as 30000000, 3e7 or 30M."
        )
    return int(count)


def parse_seconds(text: str | float) -> float:
    """A length of time that is more than nothing and less than forever."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not a positive number of seconds.")


def count_option(help: str) -> Any:
    """An option that takes a count in any of the spellings of `parse_count`."""
    return typer.Option(parser=parse_count, metavar="N", help=help)


def seconds_option(help: str) -> Any:
    return typer.Option(parser=parse_seconds, metavar="SECONDS", help=help)


def command_line() -> list[str]:
    """The command as it was typed, which is the way to repeat or resume it."""
    return ["croupier", *sys.argv[1:]]


def print_json(document: object) -> None:
    """Print the one document that `--json` promises."""
    print(json.dumps(document, indent=2, allow_nan=False))


_GAMES = (
    "leduc, kuhn, holdem-limit, holdem-nolimit, leduc-nolimit, flop-holdem or an ACPC game file. "
    "holdem-limit-N and holdem-nolimit-N seat 3 to 10."
)
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]
SpecGameOption = Annotated[
    str | None,
    typer.Option(
        "--game",
        metavar="GAME",
        help=f"{_GAMES}  [default: a strategy file's own game, or leduc]",
    ),
]

SandboxOption = Annotated[
    bool, typer.Option("--sandbox", help="Run each bot apart from your files and the network.")
]
MemoryOption = Annotated[
    str | None, typer.Option(metavar="SIZE", help="The most for a sandboxed bot.  [default: 2G]")
]


Directory = Annotated[str, typer.Argument(metavar="DIR", help="A directory that --out wrote.")]


SpecArgument = Annotated[
    str,
    typer.Argument(
        metavar="SPEC",
        help="A strategy file, a built-in player, bot.py, a folder, or a program as 'json:./bot'.",
    ),
]


MatchNames = Annotated[
    list[str] | None,
    typer.Argument(metavar="NAME", help="Its two agents, if there are several matches."),
]
