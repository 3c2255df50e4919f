"""The algorithms by name. Each one's update rule is a discounted CFR (Brown and Sandholm, 2019)."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple


class UpdateRule(NamedTuple):
    """After iteration t, a running regret keeps the share tᵃ / (tᵃ + 1) of itself."""

    alpha: float  # the exponent a for positive regrets: inf keeps all
    beta: float  # the same for negative regrets: -inf keeps none
    gamma: float  # iteration t has weight t^gamma in the average strategy


PLAIN = UpdateRule(alpha=inf, beta=inf, gamma=0.0)
PLUS = UpdateRule(alpha=inf, beta=-inf, gamma=1.0)  # Tammelin, 2014
DISCOUNTED = UpdateRule(alpha=1.5, beta=0.0, gamma=2.0)
LINEAR = UpdateRule(alpha=1.0, beta=1.0, gamma=2.0)


@dataclass(frozen=True)
class Algorithm:
    rule: UpdateRule
    updates: str
    sampling: str = "none"
    fit: str | None = None  # only those that regress have one


ALGORITHMS = {
    "cfr": Algorithm(PLAIN, "simultaneous"),
    "cfr+": Algorithm(PLUS, "alternating"),
    "dcfr": Algorithm(DISCOUNTED, "alternating"),
    "cs-cfr": Algorithm(PLAIN, "simultaneous", sampling="chance"),
    "rcfr": Algorithm(PLAIN, "simultaneous", fit="mean"),
    "rcfr+": Algorithm(PLUS, "alternating", fit="relative"),
}
