"""What a report says of how the tournament was run, and how to run it again."""

import platform
import shlex
from collections.abc import Sequence
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

import msgspec

from agents.sandbox.bubblewrap import memory_words
from dealer.records.archive import Archive
from dealer.records.schema import AgentRecord, TournamentHeader
from dealer.settings import MatchSettings
from protocol.rules.game import BUILT_IN_GAMES
from protocol.text import printable


class RunDetails(msgspec.Struct, kw_only=True):
    began: str
    croupier: str  # the version that played
    written_with: str
    commitment: str
    salt: str | None = None
    specs: list[tuple[str, str]] = []
    seed: str | None = None  # as text, since JavaScript would round a large one
    command: str | None = None
    same_order: bool = True  # False if agents joined later, whose order of deals is a secret


def describe_run(archive: Archive, *, sealed: bool) -> RunDetails:
    """What is `sealed` has no seed."""
    header, versions = archive.header, {"Croupier": version("croupier"), "NumPy": version("numpy")}
    versions["Python"] = platform.python_version()
    run = RunDetails(
        began=header.began,
        croupier=header.croupier,
        written_with=", ".join(map(" ".join, versions.items())),
        commitment=header.commitment,
        specs=[(agent.name, printable(agent.spec)) for agent in archive.agents],
    )
    if not sealed:
        run.seed = str(header.settings.seed)
        run.salt = header.salt
        run.command = printable(
            shlex.join(_repeat(header, archive.agents, archive.matches[0].score.copies))
        )
        run.same_order = not any(match.secret for match in archive.matches)
    return run


def _repeat(
    header: TournamentHeader, agents: Sequence[AgentRecord], copies: Sequence[int]
) -> list[str]:
    """The command as it was typed may lack the seed, and its --out would only resume."""
    settings, words = header.settings, ["croupier", "match" if max(copies) > 1 else "tournament"]
    if header.versions:
        old, new, *opponents = map(_named_spec, agents)
        words = ["croupier", "compare", old, new]
        words += [word for opponent in opponents for word in ("--against", opponent)]
    elif all(agent.spec for agent in agents):
        words += map(_named_spec, agents)
    else:
        words += ["--wait-for", str(len(agents))]
    usual = MatchSettings(game=settings.game)
    for name in MatchSettings.__struct_fields__:
        if name == "game" and settings.game.name not in BUILT_IN_GAMES:
            typed = [part for word in header.command for part in word.split("=", 1)]
            words += ["--game", dict(pairwise(typed)).get("--game", "GAME_FILE")]
        elif name == "game" or getattr(settings, name) != getattr(usual, name):
            words += settings.words(name)
    if header.sandbox_memory:
        words += ["--sandbox", "--memory", memory_words(header.sandbox_memory)]
    return words


def _named_spec(agent: AgentRecord) -> str:
    by_default = agent.name == Path(agent.spec).stem or not set(agent.name).isdisjoint(":/=")
    return agent.spec if by_default else f"{agent.name}={agent.spec}"
