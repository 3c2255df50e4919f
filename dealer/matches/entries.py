"""Entering agents into a tournament that is new, or that a directory holds already."""

import secrets
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import combinations

from msgspec.structs import replace

from dealer.deals import commitment, new_seed
from dealer.peer import Peer
from dealer.records import AgentRecord, Header, MatchRecord
from dealer.settings import Settings, flag
from dealer.standings import Score
from dealer.store import Store
from protocol.errors import InputError, did_you_mean

_VERSION = version("croupier")


@dataclass(frozen=True, slots=True)
class Entrant:
    """An agent that is here to play."""

    peer: Peer
    spec: str = ""  # empty for one that connected
    fingerprint: str = ""  # changes when the agent does; empty if that cannot be told


def enter(
    store: Store, entrants: Sequence[Entrant], settings: Settings, command: Sequence[str]
) -> tuple[Header, list[AgentRecord], list[MatchRecord]]:
    """Record the terms, the agents and the pairings. If they are refused, nothing is changed."""
    place = store.path.parent if store.path else None
    header, agents, matches = store.header(), store.agents(), store.matches()
    if header is None:
        header, secret = _new_header(settings), ""
    else:
        pace = {"tables": settings.tables, "startup_timeout": settings.startup_timeout}
        header = replace(header, settings=replace(header.settings, **pace))
        _check_settings(header.settings, settings, place)
        secret = secrets.token_hex(16)  # a newcomer may have read the published seed
    header = replace(header, command=tuple(command))

    known = {agent.name: agent for agent in agents}
    for entrant in entrants:
        name = entrant.peer.name
        if name not in known:
            agents.append(
                AgentRecord(name=name, spec=entrant.spec, fingerprint=entrant.fingerprint)
            )
        elif entrant.fingerprint not in ("", known[name].fingerprint):
            raise InputError(
                f"{entrant.spec or name} has changed since it played as {name} in {place}. "
                f"Put the old one back, or delete its matches: {_withdrawal(place, name)} --erase"
            )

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
        for agent in agents:
            store.put_agent(agent)
        for match in added:
            store.put_match(match)
    return header, agents, matches + added


def _new_header(settings: Settings) -> Header:
    seed = new_seed() if settings.seed is None else settings.seed
    salt = secrets.token_hex(16)
    return Header(
        settings=replace(settings, seed=seed, hands=settings.most_hands),
        salt=salt,
        commitment=commitment(seed, salt),
        croupier=_VERSION,
        began=datetime.now(UTC).isoformat(timespec="seconds"),
    )


def _check_settings(stored: Settings, given: Settings, place: object) -> None:
    given = replace(given, hands=given.most_hands)
    for name in Settings.__struct_fields__:
        if name == "seed" and given.seed is None:
            continue
        if getattr(stored, name) != getattr(given, name):
            then, now = (
                " ".join(each.words(name)) or f"no {flag(name)}" for each in (stored, given)
            )
            if name == "seed":
                then = "another seed"  # still a secret if the tournament is unfinished
            raise InputError(
                f"{place} was played with {then}, and this run has {now}. "
                "Give the same settings to resume it, or use another directory."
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


def _withdrawal(place: object, name: str) -> str:
    return shlex.join(["croupier", "withdraw", str(place), name])
