"""Which matches can be dealt in duplicate, and what the organiser is told about memory.

In a large game the cards give a deal away, so no memory may span two playings of it. `Lineup` gives
them to two processes. An agent that the dealer cannot start twice gets no deal twice instead.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from agents.specs.spec_types import Memory
from dealer.records.schema import MatchRecord, TournamentHeader
from dealer.seats.peer import Entrant
from dealer.seats.seat import Seat
from dealer.settings import MatchSettings
from dealer.stats.standings import match_result

_NAMES_LISTED = 4


def needs_own_cards(settings: MatchSettings, memories: Iterable[Memory]) -> bool:
    """Whether a new pairing is dealt plain, and with cards that no other has."""
    return not (settings.game.small or settings.duplicate) and Memory.LASTING in memories


def lasting_memories(
    header: TournamentHeader, matches: Sequence[MatchRecord], entrants: Mapping[str, Entrant]
) -> Iterator[str]:
    """Before these matches are played: what follows from agents that cannot be started twice."""
    game = header.settings.game
    lasting = [name for name, each in entrants.items() if each.memory == Memory.LASTING]
    theirs = [match for match in matches if set(lasting) & set(match.agents) and not game.small]
    if header.settings.duplicate is None and any(match.own_cards for match in theirs):
        yield (
            f"The deals are plain for {_listed(lasting)}: the dealer cannot start a connected "
            "agent or a bot in memory twice, and it could recognise a duplicate deal."
        )
    if any(match.is_duplicate(header) for match in theirs):
        yield (
            f"A bot with a memory can recognise a duplicate deal of {game.name}, and the dealer "
            f"cannot start {_listed(lasting)} twice."
        )
    for match in theirs:
        for name, copies in zip(match.agents, match.score.copies, strict=True):
            if name in lasting and copies > 1:
                yield (
                    f"The {copies} copies of {name} share a process, so they could share their "
                    "cards. A bot in a file gets a process for each."
                )


def learning_apart(match: MatchRecord, seats: Sequence[Seat]) -> Iterator[str]:
    """Once the agents have sat down. The words are the same in every match, to be told once."""
    observers = Counter(seat.peer.name for seat in seats if seat.observes)
    if match.heads_up and max(observers.values(), default=0) > 1:
        yield (
            "A bot that observes learns in two processes, each from half of the hands, so that "
            "neither sees a deal twice. With --plain it has one."
        )


def foreseen_luck(header: TournamentHeader, match: MatchRecord) -> Iterator[str]:
    """After a match. Luck averages to nothing, unless an agent knows the cards that are to come."""
    result = match_result(match.score, header.scale)
    if match.is_duplicate(header) and result.luck_corrected and result.cautious_ci95:
        widths = result.cautious_ci95 + (result.luck_corrected.ci95 or 0)
        if abs(result.mbh - result.luck_corrected.mbh) > 2 * widths:
            yield (
                f"{' against '.join(match.agents)}: the real and the luck-corrected results are "
                "too far apart for chance. An agent may be remembering the deals. See "
                "docs/statistics.md."
            )


def _listed(names: Sequence[str]) -> str:
    if len(names) > _NAMES_LISTED:
        return f"{names[0]} and {len(names) - 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
