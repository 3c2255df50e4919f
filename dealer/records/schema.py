"""What is kept of a tournament. These types are the stored format: see docs/formats.md."""

from collections.abc import Collection, Sequence
from typing import Self

import msgspec

from agents.sandbox.bubblewrap import Sandbox
from dealer.seats.faults import FaultRecord
from dealer.settings import MatchSettings
from dealer.stats.breakdown import Breakdown
from dealer.stats.field_breakdown import FieldBreakdown
from dealer.stats.results import MatchResult, TournamentResult
from dealer.stats.scale import Scale
from dealer.stats.score import Score
from dealer.stats.standings import summarise
from dealer.table.deals import Deals, commitment
from dealer.table.field_deals import FieldDeals
from dealer.table.luck import corrected_bound
from dealer.table.pair_deals import PairDeals

AnyBreakdown = Breakdown | FieldBreakdown
_EITHER_VERSION = ""  # the name by which a comparison deals to both, and which no agent can have


class TournamentHeader(msgspec.Struct, frozen=True, kw_only=True):
    """The terms of a tournament, fixed before its first hand."""

    settings: MatchSettings  # with its seed and its hands filled in
    salt: str
    commitment: str
    croupier: str  # the version that began it
    began: str  # in ISO 8601
    command: tuple[str, ...] = ()  # the latest command that played in it
    sandbox_memory: int | None = None  # bytes for each bot, if they run in a sandbox
    dealing: int = 1  # the version of the way that its seed deals
    versions: tuple[str, ...] = ()  # in a comparison, the old and the new
    opponents: tuple[str, ...] = ()  # and whom they play

    @property
    def sandbox(self) -> Sandbox | None:
        """Where the agents' code must run, whenever it is run again."""
        return None if self.sandbox_memory is None else Sandbox(self.sandbox_memory)

    @property
    def scale(self) -> Scale:
        game = self.settings.game
        bound = corrected_bound(game) if self.settings.until_clear else None
        return Scale(game.big_blind, game.most_at_stake, bound, game.players)

    def hands_against(self, opponent: str) -> int:
        """In a heads-up comparison, this one's share of the hands."""
        pairs, spare = divmod(self.settings.most_hands // 2, len(self.opponents))
        return 2 * (pairs + 1 if self.opponents.index(opponent) < spare else pairs)

    def keeps_commitment(self) -> bool:
        return self.commitment == commitment(self.settings.seed or 0, self.salt)


class AgentRecord(msgspec.Struct, kw_only=True):
    name: str
    spec: str = ""  # empty for an agent that connected
    fingerprint: str = ""
    forfeit: str | None = None  # the reason, which follows the name in a sentence


class MatchRecord(msgspec.Struct, kw_only=True):
    """Two agents' match, or at a full table that of the whole field."""

    score: Score
    conduct: tuple[FaultRecord, ...]  # by agent
    breakdown: AnyBreakdown
    secret: str = ""  # see PairDeals; never published
    seconds: float = 0.0
    own_cards: bool = False  # whether it is dealt plain, and with cards that no other match has

    @classmethod
    def new(
        cls, settings: MatchSettings, agents: Sequence[str], copies: Sequence[int], secret: str = ""
    ) -> Self:
        return cls(
            score=Score.new(agents, copies, settings.hands_per_sample),
            conduct=tuple(FaultRecord() for _ in agents),
            breakdown=Breakdown() if settings.game.players == 2 else FieldBreakdown(),
            secret=secret,
        )

    @property
    def agents(self) -> tuple[str, ...]:
        return self.score.agents

    @property
    def heads_up(self) -> bool:
        return isinstance(self.breakdown, Breakdown)

    def is_duplicate(self, header: TournamentHeader) -> bool:
        return header.settings.duplicate is not False and not self.own_cards

    def deals(self, header: TournamentHeader) -> Deals:
        settings, score = header.settings, self.score
        names = (_EITHER_VERSION, *score.agents[1:]) if header.versions else score.agents
        if not self.heads_up:
            return FieldDeals(settings, names, score.copies, score.departures, self.secret)
        settings = msgspec.structs.replace(settings, duplicate=self.is_duplicate(header))
        if header.versions:
            settings = msgspec.structs.replace(settings, hands=header.hands_against(names[1]))
        own_cards = self.own_cards or bool(header.versions)
        return PairDeals(settings, names, self.secret, own_cards=own_cards)

    def dismiss(self, names: Collection[str], header: TournamentHeader) -> None:
        """These agents forfeit. The rest go on without them, if they can still fill the table."""
        score = self.score
        if new := [name for name in score.agents if name in names and name not in score.forfeited]:
            score.forfeited += tuple(new)
            if not self.heads_up:
                score.departures |= dict.fromkeys(new, score.hands)
        if score.copies_without(score.forfeited) < header.settings.game.players:
            score.status = "forfeit"


def tournament_result(
    header: TournamentHeader, agents: Sequence[AgentRecord], matches: Sequence[MatchRecord]
) -> TournamentResult:
    """The result so far. It holds the seed only once no hand is left to play."""
    over = all(match.score.status != "unfinished" for match in matches)
    forfeits = {agent.name: agent.forfeit for agent in agents if agent.forfeit}
    result = summarise(
        [agent.name for agent in agents],
        [match.score for match in matches],
        header.scale,
        header.settings.seed if over else None,
        forfeits,
    )

    def as_dealt(found: MatchResult, match: MatchRecord) -> MatchResult:
        return msgspec.structs.replace(found, duplicate=match.is_duplicate(header))

    return msgspec.structs.replace(
        result,
        matches=tuple(map(as_dealt, result.matches, matches)),
        game=header.settings.game.name,
        salt=header.salt if over else None,
        commitment=header.commitment,
        duplicate=all(match.is_duplicate(header) for match in matches),
        forfeits=forfeits,
    )
