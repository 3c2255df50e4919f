"""Agent specs: the words by which every command names an agent."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from agents.players.bot_file import BotFile
from agents.players.built_in import BUILT_IN
from agents.specs.spec_types import (
    AcpcSpec,
    BestResponseSpec,
    BotSpec,
    BuiltInSpec,
    FileSpec,
    ProgramSpec,
    Spec,
    TextFileSpec,
)
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath
from protocol.rules.game import LEDUC, Game
from protocol.rules.game_file import load_game
from protocol.strategies.text_strategy import read_text_strategy, strategy_paths
from protocol.wire.names import check_name, numbered


def parse_spec(given: StrPath) -> Spec:
    """Read `SPEC` or `NAME=SPEC`."""
    text = os.fspath(given)
    name, equals, rest = text.partition("=")
    if not (name and equals) or _names_a_file(text) or re.search(r"[:/]", name):
        spec = parse_unnamed(text)
    else:
        spec = parse_unnamed(rest)
        spec.name, spec.named = name, True
    check_name(spec.name)
    return spec


def _names_a_file(text: str) -> bool:
    """Whether an `=` is part of a file's name, as in `lr=0.1.py:Name`."""
    return os.path.isfile(text) or os.path.isfile(text.rpartition(":")[0])


def parse_unnamed(text: str) -> Spec:
    """Read a spec that has no `NAME=` before it."""
    kind, colon, rest = text.partition(":")
    if text in BUILT_IN:
        return BuiltInSpec(text)
    if colon and kind == "cmd":
        return ProgramSpec(text, rest)
    if colon and kind == "acpc":
        return AcpcSpec(text, rest)
    if colon and kind == "best-response":
        return BestResponseSpec(text, parse_unnamed(rest))
    path = os.path.expanduser(text)  # a shell leaves ~ alone after `NAME=` or `best-response:`
    if bot := re.fullmatch(r"(.*\.py)(?::(\w+))?", path):
        return BotSpec(text, BotFile(Path(bot[1]), bot[2]))
    if all(map(os.path.exists, strategy_paths(path))):
        in_text = read_text_strategy(path)
        return TextFileSpec(path, in_text) if in_text else FileSpec(path)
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
    """The game asked for; failing that, the first that a spec is meant for; failing that, Leduc."""
    if game is not None:
        return load_game(game)
    return next(filter(None, (spec.usual_game() for spec in specs)), LEDUC)
