"""What is kept of a tournament. These types are the stored format: see docs/formats.md."""

from collections.abc import Sequence

import msgspec

from agents.sandbox.bubblewrap import Sandbox
from dealer.seats.faults import FaultRecord
from dealer.settings import MatchSettings
from dealer.stats.breakdown import Breakdown
from dealer.stats.results import TournamentResult
from dealer.stats.standings import Scale, Score, summarise
from dealer.table.deals import Deals, commitment
from dealer.table.luck import corrected_bound

Pairing = tuple[str, str]


class TournamentHeader(msgspec.Struct, frozen=True, kw_only=True):
    """The terms of a tournament, fixed before its first hand."""

    settings: MatchSettings  # with its seed and its hands filled in
    salt: str
    commitment: str
    croupier: str  # the version that began it
    began: str  # in ISO 8601
    command: tuple[str, ...] = ()  # the latest command that played in it
    sandbox_memory: int | None = None  # bytes for each bot, if they run in a sandbox

    @property
    def sandbox(self) -> Sandbox | None:
        """Where the agents' code must run, whenever it is run again."""
        return None if self.sandbox_memory is None else Sandbox(self.sandbox_memory)

    @property
    def scale(self) -> Scale:
        game = self.settings.game
        bound = corrected_bound(game) if self.settings.until_clear else None
        return Scale(game.big_blind, game.most_at_stake, bound)

    def keeps_commitment(self) -> bool:
        return self.commitment == commitment(self.settings.seed or 0, self.salt)


class AgentRecord(msgspec.Struct, kw_only=True):
    name: str
    spec: str = ""  # empty for an agent that connected
    fingerprint: str = ""
    forfeit: str | None = None  # the reason, which follows the name in a sentence


class MatchRecord(msgspec.Struct, kw_only=True):
    score: Score
    secret: str = ""  # see Deals; never published
    conduct: tuple[FaultRecord, FaultRecord] = msgspec.field(
        default_factory=lambda: (FaultRecord(), FaultRecord())
    )
    breakdown: Breakdown = Breakdown()
    seconds: float = 0.0

    @property
    def agents(self) -> Pairing:
        return self.score.agents

    def deals(self, header: TournamentHeader) -> Deals:
        return Deals(header.settings, self.agents, self.secret)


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
    return msgspec.structs.replace(
        result,
        game=header.settings.game.name,
        salt=header.salt if over else None,
        commitment=header.commitment,
        duplicate=header.settings.duplicate,
        forfeits=forfeits,
    )
