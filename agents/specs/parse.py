"""Agent specs: the words by which every command names an agent."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

from agents.players.bot_file import BotFile
from agents.players.built_in import BUILT_IN, YIELD_TO_FILES
from agents.specs.folder import FolderSpec
from agents.specs.in_memory import Bot, InMemorySpec, InMemoryStrategySpec
from agents.specs.spec_types import (
    AcpcSpec,
    BestResponseSpec,
    BotSpec,
    BuiltInSpec,
    FileSpec,
    JsonSpec,
    ProgramSpec,
    Spec,
    TextFileSpec,
    TrainedSpec,
)
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath
from protocol.rules.game import LEDUC, Game
from protocol.rules.game_file import load_game
from protocol.strategies.strategy_file import AnyStrategy, is_strategy
from protocol.strategies.text_strategy import read_text_strategy, strategy_paths
from protocol.wire.names import check_name, numbered

_PROGRAM = re.compile(r"\.(js|mjs|ts|pl|rb|php|lua|jl|r|sh|c|cc|cpp|go|rs|java|jar|exe)$", re.I)
_PROGRAMS = (
    " To run a program, put json:, cmd: or acpc: before its command, as in 'json:node bot.js'. "
    "See docs/json-bots.md."
)


class KnownAgent(Protocol):
    """An agent that has played before."""

    name: str
    spec: str
    fingerprint: str


def spec_of(agent: "StrPath | Bot | AnyStrategy", name: str | None = None) -> Spec:
    """The spec of an agent as a Python caller gives it."""
    if isinstance(agent, str | os.PathLike):
        spec = parse_spec(agent) if name is None else parse_unnamed(os.fspath(agent))
    else:
        spec = InMemoryStrategySpec(agent) if is_strategy(agent) else InMemorySpec(agent)
    if name is not None:
        spec.name, spec.named = str(name), True
    check_name(spec.name, "Give the agents as a dict, by name.")
    return spec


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
    """Whether an `=` or a `:` is part of a file's name, as in `lr=0.1.py:Name`."""
    return os.path.exists(text) or os.path.isfile(text.rpartition(":")[0])


def parse_unnamed(text: str) -> Spec:
    """Read a spec that has no `NAME=` before it."""
    kind, colon, rest = text.partition(":")
    if text == "trained":
        if not os.path.exists(text):  # a file or folder of that name plays, as it always has
            return TrainedSpec(text)
    elif text in BUILT_IN and not (text in YIELD_TO_FILES and os.path.isfile(text)):
        return BuiltInSpec(text)
    if os.path.isdir(folder := os.path.expanduser(text)):
        return FolderSpec(text, folder)
    if colon and kind == "cmd":
        return ProgramSpec(text, rest)
    if colon and kind == "acpc":
        return AcpcSpec(text, rest)
    if colon and kind == "json" and not _names_a_file(text):
        return JsonSpec(text, rest)
    if colon and kind == "best-response":
        return BestResponseSpec(text, parse_unnamed(rest))
    path = os.path.expanduser(text)  # a shell leaves ~ alone after `NAME=` or `best-response:`
    if bot := re.fullmatch(r"(.*\.py)(?::(\w+))?", path, re.IGNORECASE):
        return BotSpec(text, BotFile(Path(bot[1]), bot[2]))
    if all(map(os.path.exists, strategy_paths(path))):
        try:
            in_text = read_text_strategy(path)
            return TextFileSpec(path, in_text) if in_text else FileSpec(path)
        except InputError:
            if _PROGRAM.search(path) or (os.access(path, os.X_OK) and not Path(path).suffix):
                raise InputError(f"{text} is not a strategy.{_PROGRAMS}") from None
            raise
    raise InputError(
        f"{text!r} is neither a file nor a built-in player ({', '.join(BUILT_IN)})."
        + did_you_mean(text, [*BUILT_IN, *(str(path) for path in Path().glob("*.strategy"))])
        + _PROGRAMS * bool(colon or " " in text)
    )


def parse_specs(given: Iterable[StrPath]) -> list[Spec]:
    """Read several specs, numbering any default name that is taken."""
    specs = [parse_spec(text) for text in given]
    name_specs(specs)
    return specs


def name_specs(specs: Sequence[Spec], known: Sequence[KnownAgent] = ()) -> None:
    """Give each agent a name of its own. One that is `known` and has no `NAME=` keeps its name."""
    taken: set[str] = set()
    for spec in specs:
        if spec.named:
            if spec.name in taken:
                raise InputError(f"Two agents are named {spec.name}. Give each its own name.")
            taken.add(spec.name)
    nameless = [spec for spec in specs if not spec.named]
    for spec, name in _likeliest_names(nameless, known):
        if spec in nameless and name not in taken:
            spec.name = name
            taken.add(name)
            nameless.remove(spec)
    taken.update(agent.name for agent in known)
    for spec in nameless:
        spec.name = next(name for name in numbered(spec.default_name) if name not in taken)
        taken.add(spec.name)


def name_versions(specs: Sequence[Spec]) -> None:
    """Call the first two `old` and `new`, if they would otherwise differ only by a number."""
    old, new, *others = specs
    are_namesakes = old.default_name == new.default_name and not (old.named or new.named)
    if are_namesakes and {"old", "new"}.isdisjoint(spec.name for spec in others):
        old.name, old.named = "old", True
        new.name, new.named = "new", True
        name_specs(specs)


def which_is_which(specs: Sequence[Spec]) -> str:
    """Lines that tell apart the agents whose names are not the expected ones; empty if none is."""
    unclear = {
        spec.default_name for spec in specs if not spec.named and spec.name != spec.default_name
    }
    return "\n".join(
        f"{spec.name} is {spec.text}"
        for spec in specs
        if not spec.named and spec.default_name in unclear and spec.name != spec.text
    )


def _likeliest_names(
    specs: Sequence[Spec], known: Sequence[KnownAgent]
) -> Iterator[tuple[Spec, str]]:
    """Pairs that agree in both place and content, then in place alone, then in content alone."""
    likeness = {}
    for spec in specs if known else ():
        place, fingerprint = os.path.realpath(spec.text), spec.fingerprint()
        for agent in known:
            same_place = bool(agent.spec) and os.path.realpath(agent.spec) == place
            same_content = agent.fingerprint == fingerprint
            if isinstance(spec, FolderSpec):  # two people may hand in the same starter code
                same_content = agent.name == spec.name
            if same_place or same_content:
                likeness[spec, agent.name] = same_place, same_content, agent.name == spec.name
    return iter(sorted(likeness, key=likeness.__getitem__, reverse=True))


def choose_game(game: Game | StrPath | None, specs: Iterable[Spec]) -> Game:
    """The game asked for; failing that, the first that a spec is meant for; failing that, Leduc."""
    if game is not None:
        return load_game(game)
    first, *others = [usual for spec in specs if (usual := spec.usual_game())] or [LEDUC]
    return first.as_in_acpc() if first.as_in_acpc() in others else first
