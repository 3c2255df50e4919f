"""What a match or a tournament came to. These values are also the `--json` documents."""

from typing import Any, Literal

import msgspec

Status = Literal["complete", "forfeit", "unfinished"]


class _Result(msgspec.Struct, frozen=True):
    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return document


class Estimate(_Result, frozen=True):
    """A win rate and the half-width of its 95% interval, which is None where there is none."""

    mbh: float
    ci95: float | None

    @property
    def significant(self) -> bool:
        """Whether the interval leaves out zero by more than rounding could."""
        return self.ci95 is not None and abs(self.mbh) > self.ci95 + 1e-3

    def __neg__(self) -> "Estimate":
        return Estimate(0.0 - self.mbh, self.ci95)


class Faults(_Result, frozen=True):
    """What one agent did wrong in one match."""

    illegal: int = 0
    timeouts: int = 0
    crashes: int = 0


class MatchResult(_Result, frozen=True, kw_only=True):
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


class Standing(_Result, frozen=True, kw_only=True):
    """An agent's mean over its matches against agents that did not forfeit."""

    name: str
    mbh: float
    ci95: float | None
    luck_corrected: Estimate | None
    exact_mbh: float | None
    forfeited: bool = False


class TournamentResult(_Result, frozen=True, kw_only=True):
    """Every match of a tournament, and the two rankings, best first."""

    agents: tuple[str, ...]
    matches: tuple[MatchResult, ...]
    standings: tuple[Standing, ...]  # by bankroll
    run_off: tuple[Standing, ...]  # each agent's mean in the last round that it took part in
    game: str | None = None
    seed: int | None = None  # None until the tournament is over, as is the salt
    salt: str | None = None
    commitment: str | None = None
    duplicate: bool = True
    anytime: bool = False  # whether the intervals are those that hold at every moment
    forfeits: dict[str, str] = {}  # why each agent forfeited
