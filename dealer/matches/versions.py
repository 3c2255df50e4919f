"""Entering two versions and their opponents, and what the author is told of their pairing."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from agents.specs.spec_types import Memory
from dealer.matches.entries import record_of
from dealer.matches.fairness import needs_own_cards
from dealer.matches.match import Match
from dealer.matches.options import PlayOptions
from dealer.matches.terms import settle_terms
from dealer.records.archive import RecordedBlock
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.records.store import Store
from dealer.seats.peer import Entrant
from dealer.stats.partings import forks, opening_moves
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.game import Game

_LESS_SHARP = "The result is still unbiased, but less sharp."


def enter_versions(
    store: Store, entrants: Sequence[Entrant], options: PlayOptions
) -> tuple[TournamentHeader, list[AgentRecord], list[MatchRecord]]:
    """Record a comparison, or check that these agents go on with the one that is recorded."""
    header, agents = settle_terms(store, entrants, options), store.agents()
    names = tuple(entrant.peer.name for entrant in entrants)
    if agents:
        _check_agents(agents, entrants, options)
        matches = store.matches()
    else:
        header = replace(header, versions=names[:2], opponents=names[2:])
        agents = [*map(record_of, entrants)]
        matches = _new_matches(header, entrants)
    with store.transaction():
        store.put_header(header)
        for agent in agents:
            store.put_agent(agent)
        for match in matches:
            store.put_match(match)
    return header, agents, matches


def opponents_in_memory(header: TournamentHeader, entrants: Mapping[str, Entrant]) -> Iterator[str]:
    lasting = [name for name in header.opponents if entrants[name].memory == Memory.LASTING]
    if lasting and not header.settings.game.small:
        yield (
            f"An opponent in memory ({', '.join(lasting)}) sees each deal twice, once for each "
            "version. One in a file gets a process for each."
        )


def loose_play(
    header: TournamentHeader, matches: Sequence[Match], blocks: Sequence[RecordedBlock | None]
) -> Iterator[str]:
    """From each match's first block: who makes hands differ in which the versions agree."""
    game = header.settings.game
    pairs = zip(matches[0::2], matches[1::2], blocks[0::2], blocks[1::2], strict=True)
    for old_match, new_match, old, new in pairs:
        assert old
        assert new
        loose = {old_match.agents[agent] for agent in _opponents_that_part(game, old, new)}
        for match, block in (old_match, old), (new_match, new):
            version = match.agents[0]
            mixes = any(seat.mixes or seat.declared for seat in match.seats_of(version))
            if not mixes and _opens_in_two_ways(game, block):
                loose.add(version)
            for name in filter(loose.__contains__, match.agents):
                if any(seat.observes for seat in match.seats_of(name)):
                    yield f"{name} learns, so it answers one question in two ways. {_LESS_SHARP}"
                else:
                    yield (
                        f"{name} answers one question in two ways, as if by its own dice. "
                        f"{_LESS_SHARP} Returning probabilities would sharpen it."
                    )


def _new_matches(header: TournamentHeader, entrants: Sequence[Entrant]) -> list[MatchRecord]:
    settings, opponents = header.settings, header.opponents
    if (seats := settings.game.players) > 2:
        copies = [1] * len(opponents) + [seats - len(opponents)]  # the version's come first
        return [MatchRecord.new(settings, (name, *opponents), copies) for name in header.versions]
    matches = [
        MatchRecord.new(settings, (version, opponent), (1, 1))
        for opponent in opponents
        for version in header.versions
    ]
    for match in matches:
        match.own_cards = needs_own_cards(settings, (entrant.memory for entrant in entrants))
    return matches


def _check_agents(
    recorded: Sequence[AgentRecord], entrants: Sequence[Entrant], options: PlayOptions
) -> None:
    old, new, *opponents = names = [agent.name for agent in recorded]
    if names != [entrant.peer.name for entrant in entrants]:
        raise InputError(
            f"{options.out} compares {old} and {new} against {', '.join(opponents)}. Give the "
            "same agents in that order to resume it, or use another directory."
        )
    for agent, entrant in zip(recorded, entrants, strict=True):
        if entrant.fingerprint not in ("", agent.fingerprint):
            raise InputError(
                f"{entrant.spec or agent.name} has changed since it played as {agent.name} in "
                f"{options.out}. Use another directory, or put the old one back."
            )


def _opponents_that_part(game: Game, old: RecordedBlock, new: RecordedBlock) -> set[int]:
    """Those that were the first to act otherwise in some hand, by their places in the match."""
    rows = np.flatnonzero(old.endings != new.endings)
    if not len(rows):
        return set()
    seats = forks(game, old.endings[rows], new.endings[rows]).seat
    return set(old.deal.agents[rows, seats].tolist()) - {0}


def _opens_in_two_ways(game: Game, block: RecordedBlock) -> bool:
    """Whether the version, when first to act, has answered the same cards with two actions."""
    seat, size = Betting.start(game).actor, game.hole_cards
    rows = block.deal.agents[:, seat] == 0
    holes = block.deal.cards[rows, seat * size : (seat + 1) * size]
    _, moves = np.unique(opening_moves(game, block.endings[rows]), return_inverse=True)
    return len(np.unique(np.column_stack([holes, moves]), axis=0)) > len(np.unique(holes, axis=0))
