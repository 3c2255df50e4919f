"""What a running dealer is doing at this moment."""

from dataclasses import dataclass

from dealer.matches.tournament import Tournament
from dealer.server.brokers.connection import BrokerConnection
from dealer.server.control_messages import AgentStatus, DealerStatus, TournamentStatus
from dealer.server.roster import Roster
from dealer.stats.results import TournamentResult


@dataclass
class LiveState:
    """Safe to show to anyone: it has no token, and no card or seed of an unfinished tournament."""

    broker_url: str
    connection: BrokerConnection
    roster: Roster
    page_url: str | None = None
    tournament: Tournament | None = None  # the one in play
    last_result: TournamentResult | None = None  # of the one before, however it ended

    def status(self) -> DealerStatus:
        """Who is invited and connected, and which matches are in progress."""
        agents = tuple(
            AgentStatus(name, connected, invited=not invitation.local)
            for name, invitation in sorted(self.roster.invitations.items())
            if (connected := self.roster.links[name].hello is not None) or not invitation.local
        )
        in_play = None
        if self.tournament:
            share, note = self.tournament.progress()
            in_play = TournamentStatus(share, note, tuple(self.tournament.playing))
        is_up = self.connection.connected.is_set()
        return DealerStatus(self.broker_url, is_up, self.page_url, agents, in_play)

    def result(self) -> TournamentResult | None:
        """The results so far of the tournament in play, or else those of the last one."""
        return self.tournament.result() if self.tournament else self.last_result
