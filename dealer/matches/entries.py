"""Entering agents into a tournament, new or recorded, and withdrawing them from it."""

import secrets
import shlex
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import combinations
from os.path import realpath

from msgspec.structs import replace

from dealer.matches.options import PlayOptions
from dealer.records.archive import Archive
from dealer.records.directory import LOGS_FOLDER, lock_directory
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.records.store import Store
from dealer.report.summaries import write_summaries
from dealer.seats.agent_log import AgentLog
from dealer.seats.peer import Entrant
from dealer.settings import MatchSettings
from dealer.stats.results import TournamentResult
from dealer.stats.standings import Score
from dealer.table.deals import commitment, new_seed
from protocol.errors import InputError, did_you_mean, flag
from protocol.files import StrPath, user_path

_VERSION = version("croupier")


def enter(
    store: Store, entrants: Sequence[Entrant], options: PlayOptions
) -> tuple[TournamentHeader, list[AgentRecord], list[MatchRecord]]:
    """Record the terms, the agents and the pairings. If they are refused, nothing is changed."""
    place, settings = options.out, options.settings
    header, agents, matches = store.header(), store.agents(), store.matches()
    if header is None:
        header, secret = _new_header(settings), ""
    else:
        pace = {"tables": settings.tables, "startup_timeout": settings.startup_timeout}
        header = replace(header, settings=replace(header.settings, **pace))
        if settings.game.admits(header.settings.game):
            settings = replace(settings, game=header.settings.game)
        _check_settings(header.settings, settings, place)
        secret = secrets.token_hex(16)  # a newcomer may have read the published seed
    if header.sandbox and not options.sandbox and any(entrant.spec for entrant in entrants):
        raise InputError(f"{place} runs its bots in a sandbox. Add --sandbox.")
    memory = options.memory or header.sandbox_memory
    header = replace(header, command=tuple(options.command), sandbox_memory=memory)

    replaced = _changed_names(entrants, agents) if options.replace_changed else set()
    agents = [agent for agent in agents if agent.name not in replaced]
    matches = [match for match in matches if replaced.isdisjoint(match.agents)]
    known = {agent.name: agent for agent in agents}
    for entrant in entrants:
        name = entrant.peer.name
        if name not in known:
            agents.append(
                AgentRecord(name=name, spec=entrant.spec, fingerprint=entrant.fingerprint)
            )
        elif entrant.fingerprint not in ("", known[name].fingerprint):
            raise _changed(entrant, known[name], place, _changed_names(entrants, agents))
        elif entrant.spec and known[name].spec:
            known[name].spec = entrant.spec  # it may have moved

    names, challenger = [agent.name for agent in agents], settings.gauntlet
    if challenger is not None and challenger not in names:
        raise InputError(
            f"--gauntlet {challenger} names none of the agents: {', '.join(names)}."
            + did_you_mean(challenger, names)
        )
    paired = {match.agents for match in matches}
    added = [
        MatchRecord(score=Score(agents=pairing), secret=secret)
        for pairing in combinations(names, 2)
        if pairing not in paired and challenger in (None, *pairing)
    ]
    _check_presence(agents, matches + added, entrants, place)
    with store.transaction():
        store.put_header(header)
        for name in replaced:
            store.erase(name)
        for agent in agents:
            store.put_agent(agent)
        for match in added:
            store.put_match(match)
    for name in sorted(replaced):
        assert place
        AgentLog(place / LOGS_FOLDER, name).path.unlink(missing_ok=True)
        options.on_note(f"{name} has changed, so its matches are played again.")
    return header, agents, matches + added


def withdraw(directory: StrPath, name: str, *, erase: bool = False) -> TournamentResult:
    """Make an agent forfeit, so that the tournament can finish without it.

    With `erase`, delete it and its matches instead. It can then enter again, changed or not.
    """
    folder = user_path(directory)
    Archive(folder).store.close()  # claiming would make the directory if it were not there
    with lock_directory(folder):
        with Archive(folder) as archive, archive.store.transaction():
            agents = {agent.name: agent for agent in archive.agents}
            if name not in agents:
                raise InputError(
                    f"{directory} has no agent {name}: it has {', '.join(agents)}."
                    + did_you_mean(name, agents)
                )
            if not erase:
                agents[name].forfeit = agents[name].forfeit or "was withdrawn by the organiser."
                archive.store.put_agent(agents[name])
                for match in archive.matches:
                    if name in match.agents and match.score.status == "unfinished":
                        match.score.status, match.score.forfeited = "forfeit", (name,)
                        archive.store.put_match(match)
            elif all(name in match.agents for match in archive.matches):
                raise InputError(f"Every match in {directory} is {name}'s. Use another directory.")
            else:
                archive.store.erase(name)
        with Archive(folder) as archive:
            result = archive.result()
        write_summaries(folder, result)
    return result


def _new_header(settings: MatchSettings) -> TournamentHeader:
    seed = new_seed() if settings.seed is None else settings.seed
    salt = secrets.token_hex(16)
    return TournamentHeader(
        settings=replace(settings, seed=seed, hands=settings.most_hands),
        salt=salt,
        commitment=commitment(seed, salt),
        croupier=_VERSION,
        began=datetime.now(UTC).isoformat(timespec="seconds"),
    )


def _check_settings(stored: MatchSettings, given: MatchSettings, place: object) -> None:
    given = replace(given, hands=given.most_hands)
    differ = [
        name
        for name in MatchSettings.__struct_fields__
        if getattr(stored, name) != getattr(given, name) and (name, given.seed) != ("seed", None)
    ]
    then, now = (
        {name: " ".join(each.words(name)) or f"no {flag(name)}" for name in differ}
        for each in (stored, given)
    )
    if "seed" in differ:
        then["seed"] = "another seed"  # still a secret if the tournament is unfinished
    if differ:
        raise InputError(
            f"{place} was played with {', '.join(then.values())}, and this run has "
            f"{', '.join(now.values())}. Give the same settings to resume it, or use another "
            "directory."
        )


def _check_presence(
    agents: list[AgentRecord],
    matches: list[MatchRecord],
    entrants: Sequence[Entrant],
    place: object,
) -> None:
    """An agent of the directory may stay away only if it has nothing left to play."""
    out = {agent.name for agent in agents if agent.forfeit}
    needed = {
        name
        for match in matches
        if match.score.status == "unfinished" and out.isdisjoint(match.agents)
        for name in match.agents
    }
    if absent := sorted(needed - {entrant.peer.name for entrant in entrants}):
        raise InputError(
            f"{place} holds a tournament with matches left for {', '.join(absent)}. "
            "Enter them too, take them out with `croupier withdraw`, or use another directory."
        )


def _changed_names(entrants: Sequence[Entrant], agents: Sequence[AgentRecord]) -> set[str]:
    now = {entrant.peer.name: entrant.fingerprint for entrant in entrants}
    return {agent.name for agent in agents if now.get(agent.name) not in (None, agent.fingerprint)}


def _changed(
    entrant: Entrant, recorded: AgentRecord, place: object, changed: set[str]
) -> InputError:
    name, erase = recorded.name, f"{_withdrawal(place, recorded.name)} --erase"
    if entrant.spec and recorded.spec and realpath(entrant.spec) != realpath(recorded.spec):
        return InputError(
            f"{name} in {place} is {recorded.spec}, and {entrant.spec} is not the same. Give it "
            f"another name, or if it replaces {name}, delete the old matches: {erase}"
        )
    others = ", ".join(sorted(changed - {name}))
    return InputError(
        f"{entrant.spec or name} has changed since it played as {name} in {place}. "
        + f"These have too: {others}. " * bool(others)
        + f"Use another directory, put the old one back, or delete its matches: {erase}"
        + "\nA tournament with --replace-changed (replace_changed=True) deletes them and plays on."
        * bool(entrant.spec)
    )


def _withdrawal(place: object, name: str) -> str:
    return shlex.join(["croupier", "withdraw", str(place), name])
