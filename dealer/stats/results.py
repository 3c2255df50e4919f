"""What a match or a tournament came to. These values are also the `--json` documents."""

from enum import StrEnum
from typing import Any, Literal

import msgspec

from protocol.errors import InputError

Status = Literal["complete", "forfeit", "unfinished"]


class Measure(StrEnum):
    """A match's three figures."""

    REAL = "real"
    CORRECTED = "corrected"
    EXACT = "exact"


class Document(msgspec.Struct, frozen=True):
    """A value that a command can print as JSON."""

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return document


class Estimate(Document, frozen=True):
    """A win rate and the half-width of its 95% interval, which is None where there is none."""

    mbh: float
    ci95: float | None

    @property
    def significant(self) -> bool:
        """Whether the interval leaves out zero by more than rounding could."""
        return self.ci95 is not None and abs(self.mbh) > self.ci95 + 1e-3

    def __neg__(self) -> "Estimate":
        return msgspec.structs.replace(self, mbh=0.0 - self.mbh)


class Faults(Document, frozen=True):
    """What one agent did wrong in one match."""

    illegal: int = 0
    timeouts: int = 0
    crashes: int = 0


class MatchResult(Document, frozen=True, kw_only=True):
    """One match. Every figure is the first agent's; the second's is its negative."""

    agents: tuple[str, str]
    status: Status
    hands: int
    seed: int | None  # None until the whole tournament is over
    chips: int | float
    mbh: float
    ci95: float | None
    luck_corrected: Estimate | None
    exact_mbh: float | None  # None unless both strategies are known
    faults: dict[str, Faults]
    forfeited: tuple[str, ...] = ()
    winner: str | None = None  # by the luck-corrected interval; None if that includes zero
    hands_needed: int | None = None  # with no winner yet, about how long a match would find one
    cautious_ci95: float | None = None  # allows for a rare loss; None if the seats never changed

    def __neg__(self) -> "MatchResult":
        """The same match, from the other agent's side."""
        return msgspec.structs.replace(
            self,
            agents=self.agents[::-1],
            chips=-self.chips,
            mbh=0.0 - self.mbh,
            luck_corrected=self.luck_corrected and -self.luck_corrected,
            exact_mbh=self.exact_mbh and -self.exact_mbh,
        )


class Standing(Document, frozen=True, kw_only=True):
    """An agent's mean over its matches against agents that did not forfeit."""

    name: str
    mbh: float
    ci95: float | None
    luck_corrected: Estimate | None
    exact_mbh: float | None
    forfeited: bool = False
    cautious_ci95: float | None = None


class MultiwayStanding(Standing, frozen=True, kw_only=True):
    """A player's mean over all their hands, in logs of three or more players."""

    hands: int
    chips: int | float


class TournamentResult(Document, frozen=True, kw_only=True):
    """Every match of a tournament, and the two rankings, best first."""

    agents: tuple[str, ...]
    matches: tuple[MatchResult, ...]
    standings: tuple[Standing, ...]  # by bankroll
    run_off: tuple[Standing, ...]  # each agent's mean in its last round; only in a round robin
    game: str | None = None
    seed: int | None = None  # None until the tournament is over, as is the salt
    salt: str | None = None
    commitment: str | None = None
    duplicate: bool = True
    anytime: bool = False  # whether the intervals are those that hold at every moment
    forfeits: dict[str, str] = {}  # why each agent forfeited

    def match(self, first: str, second: str) -> MatchResult:
        """The match between two agents, with the figures of the one named first."""
        for match in self.matches:
            if match.agents in ((first, second), (second, first)):
                return match if match.agents[0] == first else -match
        raise InputError(f"The tournament has no match between {first} and {second}.")
