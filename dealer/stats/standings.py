"""From the matches' tallies to their results and the rankings."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import msgspec

from dealer.stats.estimates import Tally, mean_of, rare_loss
from dealer.stats.results import Estimate, Faults, MatchResult, Standing, Status, TournamentResult

FEWEST_HANDS = 30
"""An interval from fewer is too rough to name a winner by."""


class Score(msgspec.Struct, kw_only=True):
    """Where a match stands, from its first agent's side."""

    agents: tuple[str, str]
    status: Status = "unfinished"
    chips: Tally = Tally()
    corrected: Tally | None = None
    unpaired_hands: int = 0  # those of a block that is not finished, which no tally holds
    unpaired_chips: int = 0
    exact_mbh: float | None = None
    faults: tuple[Faults, Faults] = (Faults(), Faults())
    forfeited: tuple[str, ...] = ()
    fixed_seats: bool = False  # in a log: the winnings are then partly the seat's

    @property
    def hands(self) -> int:
        return self.chips.hands + self.unpaired_hands


@dataclass(frozen=True, slots=True)
class Scale:
    """What turns tallies into estimates: of one match, or of an agent's mean over several."""

    big_blind: int
    most_at_stake: float  # the chips that one hand can cost
    corrected_bound: float | None = None  # of a pair; given, intervals hold at every moment

    @property
    def anytime(self) -> bool:
        return self.corrected_bound is not None

    def real(self, tallies: Sequence[Tally]) -> Estimate:
        return mean_of(tallies, self.big_blind, 2 * self.most_at_stake if self.anytime else None)

    def cautious(self, tallies: Sequence[Tally]) -> Estimate:
        """The real winnings, with an interval that allows for a rare loss."""
        return self._widened(self.real(tallies), tallies)

    def corrected(self, tallies: Sequence[Tally]) -> Estimate:
        return self._widened(mean_of(tallies, self.big_blind, self.corrected_bound), tallies)

    def allowance(self, tallies: Sequence[Tally]) -> float:
        """For a rare loss. An interval that holds at every moment has made its own."""
        return 0.0 if self.anytime else rare_loss(tallies, self.big_blind, self.most_at_stake)

    def _widened(self, found: Estimate, tallies: Sequence[Tally]) -> Estimate:
        if found.ci95 is None:
            return found
        return Estimate(found.mbh, math.hypot(found.ci95, self.allowance(tallies)))


def summarise(
    agents: Sequence[str],
    scores: Sequence[Score],
    scale: Scale,
    seed: int | None = None,
    forfeited: Collection[str] = (),
) -> TournamentResult:
    """Every match's result, and the agents ranked by bankroll and by instant run-off."""
    out = set(forfeited)
    played: dict[str, list[Score]] = {name: [] for name in agents}
    for score in scores:
        if score.status != "forfeit" and score.chips.samples:
            for name in score.agents:
                played[name].append(score)

    def standing(name: str, rivals: Collection[str]) -> Standing:
        counted = [score for score in played[name] if _opponent(score, name) in rivals]
        return _standing(name, counted, scale, forfeited=name in out)

    field = set(agents) - out
    standings = sorted(
        (standing(name, field) for name in agents),
        key=lambda row: (row.forfeited, -row.mbh, row.name),
    )
    run_off = []
    if 2 * len(scores) == len(agents) * (len(agents) - 1):  # only a round robin has one
        order = _run_off([row.name for row in standings if not row.forfeited], played)
        run_off = [standing(name, set(order[: max(at, 1) + 1])) for at, name in enumerate(order)]
        run_off += standings[len(order) :]
    return TournamentResult(
        agents=tuple(agents),
        matches=tuple(match_result(score, scale, seed) for score in scores),
        standings=tuple(standings),
        run_off=tuple(run_off),
        seed=seed,
        anytime=scale.anytime,
    )


def match_result(score: Score, scale: Scale, seed: int | None = None) -> MatchResult:
    chips = score.chips.total + score.unpaired_chips
    real, cautious = scale.real([score.chips]), scale.cautious([score.chips])
    if score.unpaired_hands:
        mbh = 1000 * chips / scale.big_blind / score.hands
        real = Estimate(mbh, None if score.status == "forfeit" else real.ci95)
    corrected = None if score.corrected is None else scale.corrected([score.corrected])
    best, judged = corrected or cautious, score.status == "complete" and not score.fixed_seats
    clear = best.significant and score.hands >= FEWEST_HANDS
    if score.exact_mbh is not None:  # one interval in twenty misses, and here we know which
        clear = clear and math.copysign(1, best.mbh) * score.exact_mbh > 1e-3
    return MatchResult(
        agents=score.agents,
        status=score.status,
        hands=score.hands,
        seed=seed,
        chips=int(chips) if chips.is_integer() else chips,
        mbh=real.mbh,
        ci95=real.ci95,
        cautious_ci95=None if score.fixed_seats else cautious.ci95,
        luck_corrected=corrected,
        exact_mbh=score.exact_mbh,
        faults=dict(zip(score.agents, score.faults, strict=True)),
        forfeited=score.forfeited,
        winner=score.agents[best.mbh < 0] if judged and clear else None,
        hands_needed=_hands_needed(score, best, scale) if judged and not clear else None,
    )


def _hands_needed(score: Score, so_far: Estimate, scale: Scale) -> int | None:
    """The length at which the lead would show four times in five: where it is 2.8 / 1.96, or √2,
    times the half-width. The lead is the exact one, if known.

    As a match grows k times, Student's part of the half-width shrinks by √k and the rest by k.
    """
    lead = abs(so_far.mbh if score.exact_mbh is None else score.exact_mbh)
    if so_far.ci95 is None or lead < 1e-3:
        return None
    rare = (scale.allowance([score.chips]) / lead) ** 2
    usual = (so_far.ci95 / lead) ** 2 - rare
    hands = max(score.hands * max(usual + math.sqrt(usual**2 + 2 * rare), 2), FEWEST_HANDS)
    step = 10 ** max(int(math.log10(hands)) - 1, 1)
    return int(math.ceil(hands / step) * step)


def _standing(name: str, scores: list[Score], scale: Scale, *, forfeited: bool) -> Standing:
    chips, corrected, exact = [], [], []
    for score in scores:
        first = score.agents[0] == name
        chips.append(score.chips if first else -score.chips)
        if score.corrected is not None:
            corrected.append(score.corrected if first else -score.corrected)
        if score.exact_mbh is not None:
            exact.append(score.exact_mbh if first else -score.exact_mbh)
    real, fixed_seats = scale.real(chips), any(score.fixed_seats for score in scores)
    return Standing(
        name=name,
        mbh=real.mbh,
        ci95=real.ci95,
        cautious_ci95=None if fixed_seats else scale.cautious(chips).ci95,
        luck_corrected=scale.corrected(corrected) if len(corrected) == len(scores) > 0 else None,
        exact_mbh=math.fsum(exact) / len(exact) if len(exact) == len(scores) > 0 else None,
        forfeited=forfeited,
    )


def _run_off(field: list[str], played: dict[str, list[Score]]) -> list[str]:
    """Drop the lowest mean, score the rest again without it, and repeat. The winner is first.

    Among equals, the last in `field` is dropped.
    """
    rates = {
        name: {
            _opponent(score, name): (1 if score.agents[0] == name else -1)
            * (score.chips.total / score.chips.hands)
            for score in played[name]
            if _opponent(score, name) in field
        }
        for name in field
    }
    order = []
    while rates:
        last = min(reversed(rates), key=lambda name: _mean(rates[name].values()))
        for rival in rates.pop(last):
            del rates[rival][last]
        order.append(last)
    return order[::-1]


def _mean(values: Collection[float]) -> float:
    return sum(values) / max(len(values), 1)


def _opponent(score: Score, name: str) -> str:
    return score.agents[score.agents[0] == name]
