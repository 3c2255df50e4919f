"""Matches and tournaments as plain function calls."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack, cast

from agents.sandbox.bubblewrap import Sandbox
from agents.specs.bundle import Bundle
from agents.specs.folder import is_swept_up
from agents.specs.in_memory import Bot
from agents.specs.parse import name_specs, name_versions, spec_of, which_is_which
from agents.specs.sandboxed import sandboxed
from agents.specs.spec_types import Spec
from dealer.matches.cluster import open_cluster
from dealer.matches.options import PlayOptions
from dealer.records.directory import LOGS_FOLDER
from dealer.stats.comparison import Comparison
from dealer.stats.results import MatchResult, TournamentResult, seen_by
from dealer.tasks import run_blocking
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.notebook import shows_progress
from protocol.rules.game import Game
from protocol.strategies.strategy_file import (
    AnyStrategy,
    fits_in_a_file,
    is_strategy,
    save_strategy,
)
from protocol.text import OnProgress

if TYPE_CHECKING:
    from dealer.matches.cluster_job import Dispatcher

Agent: TypeAlias = "StrPath | AnyStrategy | Bot"
"""A spec, such as "full.strategy" or "mine=bot.py", or a strategy or a bot that is in memory."""


class PlayKeywords(TypedDict, total=False):
    """The command line's options. `PlayOptions` and its settings have the defaults."""

    game: Game | StrPath | None
    hands: int | None
    seed: int | None
    duplicate: bool | None
    precision: float | None
    until_clear: bool
    gauntlet: str | None
    tables: int
    timeout: float
    time_budget: float | None
    startup_timeout: float
    max_faults: int
    out: StrPath | None
    sandbox: bool
    memory: str | int | None
    replace_changed: bool
    jobs: int | None
    scheduler: str | None
    ship: Sequence[StrPath]
    wait_for: int | None
    command: Sequence[str]
    on_progress: OnProgress
    on_note: Callable[[str], None]


@shows_progress
def play_match(
    first: Agent, second: Agent, *others: Agent, **options: Unpack[PlayKeywords]
) -> MatchResult:
    """Start the agents and play them. The last fills any seats that are left.

    The figures are the first one's, and `standings` has everyone's.
    """
    return play_one_match([first, second, *others], **options)[0]


@shows_progress
def play_tournament(
    agents: Iterable[Agent] | Mapping[str, Agent] | None = None, **options: Unpack[PlayKeywords]
) -> TournamentResult:
    """Start the agents and play every pairing, or at a full table all together.

    With no agents, play those at the running dealer.
    """
    if agents is None:
        from dealer.server.control_client import request_tournament

        return request_tournament(PlayOptions.of(None, **options))
    with _as_specs(agents) as specs:
        chosen = PlayOptions.of(specs, **options)
        return _host([spec for spec in specs if not is_swept_up(spec, chosen.out)], chosen)


@shows_progress
def compare(
    old: Agent,
    new: Agent,
    *,
    against: "Agent | Iterable[Agent]" = (),
    **options: Unpack[PlayKeywords],
) -> Comparison:
    """Play two versions of a bot with the same seats, cards, opponents and dice.

    Heads-up, the opponents share the hands. At a full table they sit together, and the last fills
    any seats that are left.
    """
    is_one = isinstance(against, str) or not isinstance(against, Iterable)
    opponents: list[Any] = [against] if is_one else [*cast(Iterable[Agent], against)]
    with _as_specs([old, new, *opponents]) as specs:
        name_versions(specs)
        chosen = PlayOptions.of_comparison(specs, **options)
        with _prepared(specs, chosen) as (ready, chosen, logs):
            return run_blocking(_compare(ready, chosen, logs))


def play_one_match(
    agents: Sequence[Agent], **options: Unpack[PlayKeywords]
) -> tuple[MatchResult, TournamentResult]:
    """A match, and the tournament that holds it."""
    with _as_specs(agents) as specs:
        chosen = replace(PlayOptions.of(specs, **options), last_fills_seats=True)
        if len(specs) > (game := chosen.settings.game).players:
            raise InputError(
                f"{game.name} has {game.players} seats, and the match has {len(specs)} agents. "
                "Choose a larger table with --game, or use `croupier tournament`."
            )
        result = _host(specs, chosen)
    names = [spec.name for spec in specs]
    match = result.field or result.match(*names)
    return seen_by(match, names[0]), result


@contextmanager
def _prepared(
    specs: list[Spec], options: PlayOptions
) -> Iterator[tuple[list[Spec], PlayOptions, Path]]:
    """The agents checked and in their sandbox, the options to match, and a folder for logs."""
    game, kept = options.settings.game, None
    if options.out is not None:
        from dealer.records.store import Store

        with suppress(InputError), closing(Store(options.out)) as store:  # it may be a new one
            name_specs(specs, store.agents())
            kept = header.sandbox_memory if (header := store.header()) else None
    sandbox = Sandbox.of(options.sandbox or bool(kept), options.memory or kept)
    options = replace(options, sandbox=bool(sandbox), memory=sandbox.memory if sandbox else None)
    specs = sandboxed(specs, sandbox, options.out)
    for spec in specs:
        spec.check(game)
    if names := which_is_which(specs):
        options.on_note(names)
    with _log_folder(options.out, options.on_note) as logs:
        yield specs, options, logs


def _host(specs: list[Spec], options: PlayOptions) -> TournamentResult:
    with _prepared(specs, options) as (specs, options, logs), ExitStack() as stack:
        dispatcher, workers = None, max(os.cpu_count() or 1, 2)
        if options.scheduler is not None:
            from dealer.matches.cluster_job import Dispatcher

            sandbox = Sandbox.of(options.sandbox, options.memory)
            bundles = {spec.name: Bundle.pack(spec, options.ship, sandbox) for spec in specs}
            cluster = stack.enter_context(open_cluster(options.scheduler))
            dispatcher = Dispatcher(cluster.executor, bundles, logs)
            workers = 2 * cluster.threads + 8
        options = replace(options, jobs=options.jobs or workers)
        return run_blocking(_play(specs, options, logs, dispatcher))


async def _play(
    specs: list[Spec], options: PlayOptions, logs: Path, dispatcher: "Dispatcher | None"
) -> TournamentResult:
    # These load numba, which bad input need not wait for.
    from dealer.matches.tournament import Tournament
    from dealer.seats.process import started_agents

    async with started_agents([(spec, None) for spec in specs], logs) as entrants:
        with Tournament(entrants, options, dispatcher) as tournament:
            return await tournament.play()


async def _compare(specs: list[Spec], options: PlayOptions, logs: Path) -> Comparison:
    from dealer.matches.comparison import play_comparison
    from dealer.seats.process import started_agents

    async with started_agents([(spec, None) for spec in specs], logs) as entrants:
        return await play_comparison(entrants, options)


@contextmanager
def _as_specs(agents: Iterable[Agent] | Mapping[str, Agent]) -> Iterator[list[Spec]]:
    """A strategy in memory reaches its process as a file, which lasts as long as the context."""
    if isinstance(agents, str) or not isinstance(agents, Iterable):
        raise InputError(f"Give the agents as a list, such as [{agents!r}, 'random'].")
    named = agents.items() if isinstance(agents, Mapping) else ((None, each) for each in agents)
    with tempfile.TemporaryDirectory(prefix="croupier-") as folder:
        specs = []
        for number, (name, agent) in enumerate(named):
            if is_strategy(agent) and fits_in_a_file(agent):
                stem = agent.provenance.algorithm if agent.provenance else "strategy"
                path = Path(folder, str(number), f"{stem}.strategy")
                save_strategy(agent, path)
                agent = path
            specs.append(spec_of(agent, name))
        name_specs(specs)
        yield specs


@contextmanager
def _log_folder(out: Path | None, note: Callable[[str], None]) -> Iterator[Path]:
    """Without a directory of the user's, logs go to a temporary one, kept only if it has any."""
    folder = out / LOGS_FOLDER if out else Path(tempfile.mkdtemp(prefix="croupier-logs-"))
    try:
        yield folder
    finally:
        if os.path.exists(folder) and any(folder.iterdir()):
            note(f"What the agents printed is in {folder}")
        elif out is None:
            shutil.rmtree(folder)
