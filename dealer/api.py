"""Matches and tournaments as plain function calls."""

import asyncio
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from agents.luggage import Luggage
from agents.spec import Spec, choose_game, parse_specs
from dealer.cluster import open_cluster
from dealer.results import MatchResult, TournamentResult
from dealer.settings import Settings, flag
from dealer.tasks import cancel, run_blocking
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.game import Game
from protocol.strategy import Strategy
from protocol.strategy_file import save_strategy
from protocol.terminal import tell

if TYPE_CHECKING:
    from dealer.tournament import Elsewhere

Agent = StrPath | Strategy
"""A spec, such as "full.strategy" or "mine=bot.py", or a strategy that is in memory."""


class Options(TypedDict, total=False):
    """The command line's options. `Settings` has the defaults of those that decide the play."""

    game: Game | StrPath | None
    hands: int | None
    seed: int | None
    duplicate: bool
    precision: float | None
    until_clear: bool
    gauntlet: str | None
    tables: int
    timeout: float
    time_budget: float | None
    startup_timeout: float
    max_faults: int
    out: StrPath | None
    jobs: int | None
    scheduler: str | None
    ship: Sequence[StrPath]
    wait_for: int | None
    command: Sequence[str]  # kept with the results, as the way to repeat them
    on_progress: Callable[[float, str], None]  # takes the share done, and a few words
    on_note: Callable[[str], None]  # takes faults and forfeits, which else go to standard error


def play_match(first: Agent, second: Agent, **options: Unpack[Options]) -> MatchResult:
    """Start two agents and play them. The figures are the first one's."""
    return play_pair(first, second, options)[0]


def play_tournament(
    agents: Iterable[Agent] | Mapping[str, Agent] | None = None, **options: Unpack[Options]
) -> TournamentResult:
    """Start the agents and play every pairing. With none, play those at the running dealer."""
    if agents is None:
        return _request(dict(options))
    with _as_specs(agents) as specs:
        return _host(specs, dict(options))


def play_pair(
    first: Agent, second: Agent, options: Options
) -> tuple[MatchResult, TournamentResult]:
    """A match, and the tournament that holds it."""
    with _as_specs([first, second]) as specs:
        result = _host(specs, dict(options))
    return result.match(specs[0].name, specs[1].name), result


def _host(specs: list[Spec], options: dict[str, Any]) -> TournamentResult:
    _refuse(options, ["wait_for"], "agents that connect")
    scheduler = options.pop("scheduler", None)
    if scheduler is None:
        _refuse(options, ["ship"], "a cluster, which --scheduler names")
    run, jobs, ship = _run_options(options), options.pop("jobs", None), options.pop("ship", ())
    settings = _settings(specs, options)
    for spec in specs:
        spec.check(settings.game)
    with ExitStack() as stack:
        logs = stack.enter_context(_log_folder(run["out"], run["on_note"]))
        elsewhere, workers = None, max(os.cpu_count() or 1, 2)
        if scheduler is not None:
            from dealer.job import Dispatcher

            luggage = {spec.name: Luggage.pack(spec, ship) for spec in specs}
            cluster = stack.enter_context(open_cluster(scheduler))
            elsewhere, workers = (
                Dispatcher(cluster.executor, luggage, logs),
                2 * cluster.threads + 8,
            )
        return run_blocking(_play(specs, settings, logs, jobs or workers, elsewhere, **run))


def _request(options: dict[str, Any]) -> TournamentResult:
    from dealer.server.control import request_tournament

    _refuse(options, ["jobs", "scheduler", "ship"], "agents that are named in the command")
    run, wait_for = _run_options(options), options.pop("wait_for", None)
    run["out"] = run["out"] and run["out"].absolute()
    return request_tournament(_settings([], options), wait_for=wait_for, **run)


async def _play(
    specs: list[Spec],
    settings: Settings,
    logs: Path,
    jobs: int,
    elsewhere: "Elsewhere | None",
    *,
    out: Path | None,
    command: Sequence[str],
    on_progress: Callable[[float, str], None],
    on_note: Callable[[str], None],
) -> TournamentResult:
    from dealer.process import started_agents  # these load numba, which bad input need not wait for
    from dealer.tournament import Tournament

    async with started_agents([(spec, None) for spec in specs], logs) as entrants:
        with Tournament(
            entrants,
            settings,
            out=out,
            command=command,
            note=on_note,
            jobs=jobs,
            elsewhere=elsewhere,
        ) as tournament:
            playing = asyncio.create_task(tournament.play())
            try:
                while not (await asyncio.wait([playing], timeout=0.2))[0]:
                    on_progress(*tournament.progress())
                return playing.result()
            finally:
                await cancel([playing])


def _refuse(options: dict[str, Any], names: list[str], purpose: str) -> None:
    for name in names:
        if options.pop(name, None):
            raise InputError(f"{flag(name)} is for {purpose}. Leave it out.")


def _run_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take out the options that every run has, but which do not decide the play."""
    out = options.pop("out", None)
    if out == "":
        raise InputError("--out is empty. Name a directory.")
    return {
        "out": None if out is None else Path(os.path.expanduser(out)),
        "command": list(options.pop("command", ())),
        "on_progress": options.pop("on_progress", lambda share, words: None),
        "on_note": options.pop("on_note", tell),
    }


def _settings(specs: list[Spec], options: dict[str, Any]) -> Settings:
    for name in ("hands", "seed", "tables"):  # 1e6 and NumPy's integers will do
        number: Any = options.get(name)
        if isinstance(number, Real) and number % 1 == 0:
            options[name] = int(options[name])
    return Settings(game=choose_game(options.pop("game", None), specs), **options)


@contextmanager
def _as_specs(agents: Iterable[Agent] | Mapping[str, Agent]) -> Iterator[list[Spec]]:
    """A strategy in memory reaches its process as a file, which lasts as long as the context."""
    if isinstance(agents, str):
        raise InputError(f"Give the agents as a list, such as [{agents!r}, 'random'].")
    named = agents.items() if isinstance(agents, Mapping) else ((None, each) for each in agents)
    with tempfile.TemporaryDirectory(prefix="croupier-") as folder:
        texts = []
        for number, (name, agent) in enumerate(named):
            if isinstance(agent, Strategy):
                stem = agent.provenance.algorithm if agent.provenance else "strategy"
                path = Path(folder, str(number), f"{stem}.strategy")
                save_strategy(agent, path)
                agent = path
            elif not isinstance(agent, str | os.PathLike):
                raise InputError(
                    f"A {type(agent).__name__} cannot play: each agent runs in its own process. "
                    "Put a function in a file as `act(view)` and give its path, or convert an "
                    "OpenSpiel policy with agents.from_openspiel."
                )
            texts.append(os.fspath(agent) if name is None else f"{name}={os.fspath(agent)}")
        yield parse_specs(texts)


@contextmanager
def _log_folder(out: Path | None, note: Callable[[str], None]) -> Iterator[Path]:
    """Without a directory of the user's, logs go to a temporary one, kept only if it has any."""
    folder = out / "logs" if out else Path(tempfile.mkdtemp(prefix="croupier-logs-"))
    try:
        yield folder
    finally:
        if os.path.exists(folder) and any(folder.iterdir()):
            note(f"What the agents printed is in {folder}")
        elif out is None:
            shutil.rmtree(folder)
