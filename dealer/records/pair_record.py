"""A heads-up match as it is stored: by its first agent's sums, which give the second's too."""

from typing import Self

import msgspec

from dealer.records.schema import MatchRecord
from dealer.seats.faults import FaultRecord
from dealer.stats.breakdown import Breakdown
from dealer.stats.estimates import Tally
from dealer.stats.results import Faults, Status
from dealer.stats.score import Account, Score


class _PairScore(msgspec.Struct, kw_only=True):
    agents: tuple[str, str]
    status: Status
    chips: Tally
    corrected: Tally | None
    unpaired_hands: int  # the open ones
    unpaired_chips: int
    exact_mbh: float | None
    faults: tuple[Faults, Faults]
    forfeited: tuple[str, ...]


class PairRecord(msgspec.Struct, kw_only=True):
    score: _PairScore
    secret: str
    conduct: tuple[FaultRecord, ...]
    breakdown: Breakdown
    seconds: float
    own_cards: bool = False

    @classmethod
    def of(cls, match: MatchRecord) -> Self:
        score, first = match.score, match.score.accounts[0]
        assert isinstance(match.breakdown, Breakdown)
        return cls(
            score=_PairScore(
                agents=(score.agents[0], score.agents[1]),
                status=score.status,
                chips=first.chips,
                corrected=first.corrected,
                unpaired_hands=first.open_hands,
                unpaired_chips=round(first.open_chips),
                exact_mbh=score.exact_mbh,
                faults=(score.faults[0], score.faults[1]),
                forfeited=score.forfeited,
            ),
            secret=match.secret,
            conduct=match.conduct,
            breakdown=match.breakdown,
            seconds=match.seconds,
            own_cards=match.own_cards,
        )

    def match(self) -> MatchRecord:
        stored = self.score
        first = Account(
            chips=stored.chips,
            corrected=stored.corrected,
            open_hands=stored.unpaired_hands,
            open_chips=float(stored.unpaired_chips),
        )
        return MatchRecord(
            score=Score.of_two(
                stored.agents,
                first,
                status=stored.status,
                exact_mbh=stored.exact_mbh,
                faults=stored.faults,
                forfeited=stored.forfeited,
            ),
            secret=self.secret,
            conduct=self.conduct,
            breakdown=self.breakdown,
            seconds=self.seconds,
            own_cards=self.own_cards,
        )
