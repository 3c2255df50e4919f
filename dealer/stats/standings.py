"""From the matches' tallies to their results and the rankings."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from dealer.stats.results import (
    Estimate,
    MatchResult,
    Standing,
    TournamentResult,
    whole_if_so,
)
from dealer.stats.scale import Scale
from dealer.stats.score import Score
from dealer.stats.verdict import FEWEST_HANDS, hands_needed, lead_in


def summarise(
    agents: Sequence[str],
    scores: Sequence[Score],
    scale: Scale,
    seed: int | None = None,
    forfeited: Collection[str] = (),
) -> TournamentResult:
    """Every match's result, and the agents ranked by bankroll and by instant run-off."""
    out = set(forfeited)
    if scale.seats > 2:
        field_match = match_result(scores[0], scale, seed, out)
        return TournamentResult(
            agents=tuple(agents),
            matches=(),
            standings=field_match.standings,
            run_off=(),
            seed=seed,
            anytime=scale.anytime,
            field=field_match,
        )
    played: dict[str, list[Score]] = {name: [] for name in agents}
    for score in scores:
        if score.status != "forfeit" and score.closed_hands:
            for name in score.agents:
                played[name].append(score)

    def standing(name: str, rivals: Collection[str]) -> Standing:
        counted = [score for score in played[name] if _opponent(score, name) in rivals]
        return mean_standing(name, counted, scale, forfeited=name in out)

    field = set(agents) - out
    standings = ranked(standing(name, field) for name in agents)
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


def match_result(
    score: Score, scale: Scale, seed: int | None = None, withdrawn: Collection[str] = ()
) -> MatchResult:
    """Those that were `withdrawn` are ranked last, like those that forfeited in the match."""
    out = {*score.forfeited, *score.departures, *withdrawn}
    rows = [_row(score, agent, scale, out) for agent in range(len(score.agents))]
    winner = needed = None
    if score.status == "complete" and not score.fixed_seats and (lead := lead_in(score, scale)):
        leader = rows[lead.leader]
        if lead.clear and leader.hands >= FEWEST_HANDS:
            winner = None if leader.forfeited else leader.name
        else:
            needed = hands_needed(lead, leader.hands)
    first = rows[0]
    return MatchResult(
        agents=score.agents,
        status=score.status,
        hands=score.hands,
        seed=seed,
        chips=first.chips,
        mbh=first.mbh,
        ci95=first.ci95,
        cautious_ci95=first.cautious_ci95,
        luck_corrected=first.luck_corrected,
        exact_mbh=first.exact_mbh,
        faults=dict(zip(score.agents, score.faults, strict=True)),
        forfeited=score.forfeited,
        winner=winner,
        hands_needed=needed,
        standings=tuple(ranked(rows)),
        seats=scale.seats,
        duplicate=score.accounts[0].chips.hands_per_sample == 2,
        departures=dict(score.departures),
    )


def ranked(rows: Iterable[Standing]) -> list[Standing]:
    """By bankroll, best first."""
    return sorted(rows, key=lambda row: (row.forfeited, -row.mbh, row.name))


def _row(score: Score, agent: int, scale: Scale, out: Collection[str]) -> Standing:
    """One agent's figures in one match."""
    account, scale = score.accounts[agent], replace(scale, copies=score.copies[agent])
    real = scale.real([account.chips])
    if account.open_hands:
        mbh = 1000 * account.total / scale.big_blind / account.hands
        real = Estimate(mbh, None if score.status == "forfeit" else real.ci95)
    corrected = account.corrected if account.chips.samples else None
    return Standing(
        name=score.agents[agent],
        mbh=real.mbh,
        ci95=real.ci95,
        cautious_ci95=None if score.fixed_seats else scale.cautious([account.chips]).ci95,
        luck_corrected=None if corrected is None else scale.corrected([corrected]),
        exact_mbh=_exact_mbh(score, agent),
        forfeited=score.agents[agent] in out,
        hands=account.hands,
        chips=whole_if_so(account.total),
        copies=score.copies[agent],
    )


def _exact_mbh(score: Score, agent: int) -> float | None:
    return 0.0 - score.exact_mbh if agent and score.exact_mbh else score.exact_mbh


def mean_standing(name: str, scores: list[Score], scale: Scale, *, forfeited: bool) -> Standing:
    """One agent's mean over some matches."""
    accounts = [score.account(name) for score in scores]
    chips = [account.chips for account in accounts]
    corrected = [account.corrected for account in accounts if account.corrected is not None]
    values = (_exact_mbh(score, score.agents.index(name)) for score in scores)
    exact = [value for value in values if value is not None]
    real, fixed_seats = scale.real(chips), any(score.fixed_seats for score in scores)
    return Standing(
        name=name,
        mbh=real.mbh,
        ci95=real.ci95,
        cautious_ci95=None if fixed_seats else scale.cautious(chips).ci95,
        luck_corrected=scale.corrected(corrected) if len(corrected) == len(scores) > 0 else None,
        exact_mbh=math.fsum(exact) / len(exact) if len(exact) == len(scores) > 0 else None,
        forfeited=forfeited,
        hands=sum(tally.hands for tally in chips),
        chips=whole_if_so(math.fsum(tally.total for tally in chips)),
    )


def _run_off(field: list[str], played: dict[str, list[Score]]) -> list[str]:
    """Drop the lowest mean, score the rest again without it, and repeat. The winner is first.

    Among equals, the last in `field` is dropped.
    """
    rates = {
        name: {
            _opponent(score, name): score.account(name).chips.total / score.closed_hands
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
