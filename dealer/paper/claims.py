"""What the paper's text says, checked against nine strategies.

Values between strategies are exact, so no verdict depends on the number of hands. A figure that the
paper quotes holds if ours is within a tenth of it, unless the claim names another margin.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise, permutations
from statistics import mean

import numpy as np

import training
from dealer.paper.published import COUNTERPARTS, NAMES, RCFR, TABLE_1
from dealer.stats.results import Document
from protocol.features import choices
from protocol.rules.game import LEDUC
from protocol.strategies.strategy import Strategy
from training.estimators.features import features_of

Values = Mapping[tuple[str, str], float]


class Claim(Document, frozen=True):
    claim: str
    holds: bool
    found: str


class Measured(Document, frozen=True):
    """One strategy's place in Figure 2."""

    exploitability_mbh: float
    size: float

    @classmethod
    def of(cls, strategy: Strategy) -> "Measured":
        assert strategy.provenance is not None
        assert strategy.provenance.size is not None
        return cls(training.exploitability(strategy), strategy.provenance.size.mean)


def check_claims(strategies: Mapping[str, Strategy]) -> tuple[Claim, ...]:
    measured = {name: Measured.of(strategy) for name, strategy in strategies.items()}
    values = {
        (a, b): training.head_to_head(strategies[a], strategies[b])
        for a, b in permutations(NAMES, 2)
    }
    return (
        *_game(),
        *_convergence(strategies),
        *_exploitability(measured),
        *_competition(values),
        *_table(values),
    )


def _near(ours: float, quoted: float, margin: float = 0.1) -> bool:
    return abs(ours - quoted) <= margin * abs(quoted)


def _game() -> Iterator[Claim]:
    sequences = len(choices(LEDUC))
    yield Claim("Leduc has 672 sequences", sequences == 672, f"{sequences}")

    solved = training.equilibrium(LEDUC)
    loss = -training.seat_values(solved, solved)[0]
    yield Claim("The first seat loses 80 mb/h at equilibrium", _near(loss, 80), f"{loss:.1f}")

    features = features_of(LEDUC, "paper").values
    both, *each = (len(np.unique(rows, axis=0)) for rows in (features, *np.split(features, 2)))
    yield Claim(
        "The eight features tell every sequence apart",
        both == sequences,
        f"{both} distinct rows in all; {each[0]} and {each[1]} within the seats",
    )


def _convergence(strategies: Mapping[str, Strategy]) -> Iterator[Claim]:
    curves = {
        name: np.array([point.exploitability_mbh for point in strategy.history.curve])
        for name, strategy in strategies.items()
        if strategy.history
    }
    ratios = {
        name: np.maximum(curves[name] / curves["FULL"], curves["FULL"] / curves[name])
        for name in RCFR
    }
    # A curve has reached its plateau once it is within twice its last value.
    worst = max(ratios[name][curves[name] > 2 * curves[name][-1]].max(initial=1) for name in RCFR)
    yield Claim(
        "RCFR improves as FULL does, within a factor of 2, until a plateau",
        bool(worst <= 2),
        f"at worst a factor of {worst:.2f}",
    )
    worst = ratios["RCFR-96"].max()
    yield Claim(
        "RCFR-96 follows FULL throughout, within a factor of 1.5",
        bool(worst <= 1.5),
        f"at worst a factor of {worst:.2f}",
    )


def _exploitability(measured: Mapping[str, Measured]) -> Iterator[Claim]:
    mbh = {name: each.exploitability_mbh for name, each in measured.items()}
    yield Claim(
        "Each RCFR strategy has the size in its name, within 2 points",
        all(abs(100 * measured[name].size - int(name[-2:])) <= 2 for name in RCFR),
        ", ".join(f"{measured[name].size:.1%}" for name in RCFR),
    )
    yield Claim(
        "A smaller threshold, and so a larger tree, is less exploitable",
        all(mbh[smaller] > mbh[larger] for smaller, larger in pairwise(RCFR)),
        ", ".join(f"{mbh[name]:.1f}" for name in RCFR) + " mb/h",
    )
    times = {name: mbh[name] / mbh[rcfr] for name, rcfr in COUNTERPARTS.items() if name != "FULL"}
    yield Claim(
        "Each abstraction is more exploitable than RCFR of its size",
        min(times.values()) > 1,
        ", ".join(f"{name} {ratio:.1f}×" for name, ratio in times.items()),
    )
    smaller = 100 * (measured["J.Q.K"].size - measured["RCFR-66"].size)
    yield Claim(
        "RCFR-66 is 2 points smaller than J.Q.K, to the nearest point",
        round(smaller) == 2,
        f"{smaller:.1f} points",
    )
    for name, quoted in (("J.Q.K", 16), ("JQ.K", 3.5)):
        claim = f"{name} is {quoted} times as exploitable as {COUNTERPARTS[name]}"
        yield Claim(claim, _near(times[name], quoted), f"{times[name]:.1f} times")
    closest = min(times, key=times.__getitem__)
    yield Claim(
        "No abstraction is nearer to its RCFR counterpart than JQ.K",
        closest == "JQ.K",
        f"{closest} is nearest, at {times[closest]:.2f} times",
    )


def _competition(values: Values) -> Iterator[Claim]:
    better = [
        values[rcfr, opponent] > values[name, opponent]
        for name, rcfr in COUNTERPARTS.items()
        for opponent in NAMES
        if opponent not in (name, rcfr) and name != "FULL"
    ]
    yield Claim(
        "RCFR does better than its abstraction against almost every opponent (4 in 5)",
        mean(better) >= 0.8,
        f"{sum(better)} of {len(better)}",
    )
    won = {name: values[rcfr, name] for name, rcfr in COUNTERPARTS.items()}
    tie = TABLE_1["RCFR-96", "FULL"].ci95 or 0.0
    yield Claim(
        "RCFR beats each abstraction of its size, and RCFR-96 ties FULL",
        all(abs(mbh) <= tie if name == "FULL" else mbh > 0 for name, mbh in won.items()),
        ", ".join(f"{name} {mbh:+z.1f}" for name, mbh in won.items()),
    )
    for rcfr, larger in (("RCFR-22", "J.QK"), ("RCFR-47", "J.Q.K")):
        mbh = values[rcfr, larger]
        yield Claim(f"{rcfr} beats the larger {larger}", mbh > 0, f"{mbh:+.1f} mb/h")
    total = sum(values[rcfr, name] for rcfr in RCFR for name in COUNTERPARTS)
    yield Claim(
        "The RCFR team wins 2,033 mb/h in all, within 5%",
        _near(total, 2033.34, margin=0.05),
        f"{total:,.0f} mb/h",
    )


def _table(values: Values) -> Iterator[Claim]:
    agreed = [values[pair] * cell.mbh > 0 for pair, cell in TABLE_1.items() if cell.mbh]
    gap = mean(abs(values[pair] - cell.mbh) for pair, cell in TABLE_1.items())
    yield Claim(
        "Table 1, with at most one other sign and a mean difference up to 15 mb/h",
        agreed.count(False) <= 1 and gap <= 15,
        f"{sum(agreed)} of {len(agreed)} signs agree; the mean difference is {gap:.1f} mb/h",
    )
