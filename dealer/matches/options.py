"""Everything that a caller of `play_match` or `play_tournament` chooses, as one value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from agents.sandbox.bubblewrap import memory_bytes
from agents.specs.parse import choose_game
from agents.specs.spec_types import Spec
from dealer.settings import MatchSettings
from protocol.errors import InputError, flag
from protocol.files import StrPath, output_directory
from protocol.text import OnProgress, tell

_FOR_STARTED_AGENTS = ("jobs", "scheduler", "ship", "sandbox", "memory", "replace_changed")
_FOR_TOURNAMENTS = ("gauntlet", "jobs", "scheduler", "ship", "wait_for", "replace_changed")


@dataclass(frozen=True, slots=True)
class PlayOptions:
    """The settings decide the play. The rest say where it happens, and who is told."""

    settings: MatchSettings
    out: Path | None = None
    sandbox: bool = False
    memory: int | None = None  # bytes for each bot in the sandbox
    replace_changed: bool = False
    jobs: int | None = None  # the most matches in play at once
    scheduler: str | None = None
    ship: Sequence[StrPath] = ()
    wait_for: int | None = None
    last_fills_seats: bool = False  # as in a match: the last agent has a copy in each seat left
    compares: bool = False  # whether the first two agents are versions, and the rest opponents
    command: Sequence[str] = ()  # kept with the results, as the way to repeat them
    on_progress: OnProgress = lambda share, words: None
    on_note: Callable[[str], None] = tell  # takes faults and forfeits

    @classmethod
    def of(cls, specs: Sequence[Spec] | None, **keywords: Any) -> Self:
        """The options for these agents or, with None, for those at the running dealer."""
        game = choose_game(keywords.pop("game", None), specs or ())
        own = {name: keywords.pop(name, None) for name in cls.__slots__[1:]}
        own["out"] = None if own["out"] is None else output_directory(own["out"])
        own["memory"] = None if own["memory"] is None else memory_bytes(own["memory"])
        given = {name: value for name, value in own.items() if value}
        for name in given:
            if name == "wait_for" and specs is not None:
                raise InputError("--wait-for is for agents that connect. Leave it out.")
            if name in _FOR_STARTED_AGENTS and specs is None:
                raise InputError(f"{flag(name)} is for agents named in the command. Leave it out.")
            if name == "replace_changed" and "out" not in given:
                raise InputError("--replace-changed is for a directory. Name it with --out.")
            if name == "ship" and "scheduler" not in given:
                raise InputError("--ship is for a cluster, which --scheduler names. Leave it out.")
        return cls(MatchSettings(game=game, **keywords), **given)

    @classmethod
    def of_comparison(cls, specs: Sequence[Spec], **keywords: Any) -> Self:
        """The options for an old version, a new one, and then their opponents."""
        for name in _FOR_TOURNAMENTS:
            if keywords.get(name):
                raise InputError(f"{flag(name)} is for tournaments. Leave it out.")
        options, opponents = cls.of(specs, **keywords), len(specs) - 2
        game, hands = options.settings.game, options.settings.most_hands
        if not opponents:
            raise InputError(
                "A comparison needs an opponent for both versions to play. Name one with --against "
                "(against=), such as `--against strength`."
            )
        if game.players > 2 and opponents >= game.players:
            raise InputError(
                f"{game.name} has {game.players} seats, so a version can have {game.players - 1} "
                f"opponents, and --against names {opponents}. Leave some out."
            )
        if game.players == 2 and hands < 2 * opponents:
            raise InputError(
                f"--hands is {hands}, and each of the {opponents} opponents needs at least 2."
            )
        return replace(options, compares=True)
