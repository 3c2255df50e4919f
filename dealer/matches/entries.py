"""Entering agents into a tournament, new or recorded, and withdrawing them from it."""

import secrets
import shlex
from collections.abc import Sequence
from itertools import combinations
from os.path import realpath

from msgspec.structs import replace

from dealer.matches.fairness import needs_own_cards
from dealer.matches.options import PlayOptions
from dealer.matches.terms import settle_terms
from dealer.records.archive import Archive
from dealer.records.directory import LOGS_FOLDER, lock_directory
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.records.store import Store
from dealer.report.summaries import write_summaries
from dealer.seats.agent_log import AgentLog
from dealer.seats.peer import Entrant
from dealer.settings import MatchSettings
from dealer.stats.results import TournamentResult
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, user_path


def enter(
    store: Store, entrants: Sequence[Entrant], options: PlayOptions
) -> tuple[TournamentHeader, list[AgentRecord], list[MatchRecord]]:
    """Record the terms, the agents and the matches. If they are refused, nothing is changed."""
    place, settings = options.out, options.settings
    agents, matches = store.agents(), store.matches()
    header = settle_terms(store, entrants, options)
    # A newcomer to a directory may have read its published seed.
    secret = secrets.token_hex(16) if store.header() else ""
    if settings.game.admits(header.settings.game):
        settings = replace(settings, game=header.settings.game)

    replaced = _changed_names(entrants, agents) if options.replace_changed else set()
    agents = [agent for agent in agents if agent.name not in replaced]
    known = {agent.name: agent for agent in agents}
    for entrant in entrants:
        name = entrant.peer.name
        if name not in known:
            agents.append(record_of(entrant))
        elif entrant.fingerprint not in ("", known[name].fingerprint):
            raise _changed(entrant, known[name], options, _changed_names(entrants, agents))
        elif entrant.spec and known[name].spec:
            known[name].spec = entrant.spec  # it may have moved

    kept = [match for match in matches if replaced.isdisjoint(match.agents)]
    if settings.game.players == 2:
        added = _new_pairings(agents, kept, entrants, settings, secret)
    elif kept and _same_field(kept[0], entrants, options):
        added = []
    else:  # every result depends on the whole field, so all is played again
        kept, added = [], [_new_field(entrants, options, secret)]
        replaced = {agent.name for agent in store.agents()}
        agents = [*map(record_of, entrants)]
    _check_presence(agents, kept + added, entrants, place)
    with store.transaction():
        store.put_header(header)
        store.erase(
            replaced, [match for match in matches if not any(match is each for each in kept)]
        )
        for agent in agents:
            store.put_agent(agent)
        for match in added:
            store.put_match(match)
    for name in sorted(replaced):
        assert place
        AgentLog(place / LOGS_FOLDER, name).path.unlink(missing_ok=True)
    if matches and not kept and settings.game.players > 2:
        options.on_note("The field has changed, so the whole match is played again.")
    else:
        for name in sorted(replaced):
            options.on_note(f"{name} has changed, so its matches are played again.")
    return header, agents, kept + added


def record_of(entrant: Entrant) -> AgentRecord:
    return AgentRecord(name=entrant.peer.name, spec=entrant.spec, fingerprint=entrant.fingerprint)


def _new_pairings(
    agents: Sequence[AgentRecord],
    matches: Sequence[MatchRecord],
    entrants: Sequence[Entrant],
    settings: MatchSettings,
    secret: str,
) -> list[MatchRecord]:
    """Heads-up: the pairings that `matches` lacks."""
    names, challenger = [agent.name for agent in agents], settings.gauntlet
    if challenger is not None and challenger not in names:
        raise InputError(
            f"--gauntlet {challenger} names none of the agents: {', '.join(names)}."
            + did_you_mean(challenger, names)
        )
    paired = {match.agents for match in matches}
    memories = {entrant.peer.name: entrant.memory for entrant in entrants}
    added = [
        MatchRecord.new(settings, pairing, (1, 1), secret)
        for pairing in combinations(names, 2)
        if pairing not in paired and challenger in (None, *pairing)
    ]
    for match in added:
        present = (memories[name] for name in match.agents if name in memories)
        match.own_cards = needs_own_cards(settings, present)
    return added


def _new_field(entrants: Sequence[Entrant], options: PlayOptions, secret: str) -> MatchRecord:
    """At a full table: the one match of all these agents."""
    game, copies = options.settings.game, _copies(entrants, options)
    if sum(copies.values()) < game.players:
        raise InputError(
            f"{game.name} has {game.players} seats, and the tournament has only {len(copies)} "
            "agents. Enter more, or use `croupier match`, whose last agent fills the seats left."
        )
    return MatchRecord.new(options.settings, [*copies], [*copies.values()], secret)


def _copies(entrants: Sequence[Entrant], options: PlayOptions) -> dict[str, int]:
    copies = {entrant.peer.name: 1 for entrant in entrants}
    if options.last_fills_seats:
        copies[entrants[-1].peer.name] += options.settings.game.players - len(entrants)
    return copies


def _same_field(match: MatchRecord, entrants: Sequence[Entrant], options: PlayOptions) -> bool:
    """Whether these agents go on with a recorded match. Other ones must ask to play it anew."""
    recorded = dict(zip(match.agents, match.score.copies, strict=True))
    others = [
        name for name, count in _copies(entrants, options).items() if recorded.get(name) != count
    ]
    if others and not options.replace_changed:
        raise InputError(
            f"{options.out} was played with another field, in which {others[0]} had "
            f"{recorded.get(others[0], 0)} of the seats. At a full table every result depends on "
            "the whole field. Use another directory, or let a tournament with --replace-changed "
            "play it all again."
        )
    return not others


def withdraw(directory: StrPath, name: str, *, erase: bool = False) -> TournamentResult:
    """Make an agent forfeit, so that the tournament can finish without it.

    With `erase`, delete it and its matches instead. It can then enter again, changed or not.
    """
    folder = user_path(directory)
    Archive(folder).store.close()  # claiming would make the directory if it were not there
    with lock_directory(folder):
        with Archive(folder) as archive, archive.store.transaction():
            agents = {agent.name: agent for agent in archive.agents}
            archive.require_agent(name)
            if archive.header.versions:
                raise InputError(f"{directory} holds a comparison, which needs all its agents.")
            if not erase:
                agents[name].forfeit = agents[name].forfeit or "was withdrawn by the organiser."
                archive.store.put_agent(agents[name])
                for match in archive.matches:
                    if name in match.agents and match.score.status == "unfinished":
                        match.dismiss([name], archive.header)
                        archive.store.put_match(match)
            elif all(name in match.agents for match in archive.matches):
                raise InputError(f"Every match in {directory} is {name}'s. Use another directory.")
            else:
                theirs = [match for match in archive.matches if name in match.agents]
                archive.store.erase([name], theirs)
        with Archive(folder) as archive:
            result = archive.result()
        write_summaries(folder, result)
    return result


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
        if match.score.status == "unfinished"
        and (out.isdisjoint(match.agents) or not match.heads_up)
        for name in match.agents
        if name not in out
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
    entrant: Entrant, recorded: AgentRecord, options: PlayOptions, changed: set[str]
) -> InputError:
    place = options.out
    name, erase = recorded.name, f"{_withdrawal(place, recorded.name)} --erase"
    if options.settings.game.players > 2:
        return InputError(
            f"{entrant.spec or name} is not the {name} that played in {place}. Use another "
            "directory, put the old one back, or let a tournament with --replace-changed play the "
            "whole match again."
        )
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
