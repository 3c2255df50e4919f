"""Update rules, each a point in the family of discounted CFR (Brown and Sandholm, 2019)."""

from math import inf
from typing import NamedTuple


class Rule(NamedTuple):
    """After iteration t, a running regret keeps the share tᵃ / (tᵃ + 1) of itself."""

    alpha: float  # the exponent a for positive regrets: inf keeps all
    beta: float  # the same for negative regrets: -inf keeps none
    gamma: float  # iteration t has weight t^gamma in the average strategy


PLAIN = Rule(alpha=inf, beta=inf, gamma=0.0)
PLUS = Rule(alpha=inf, beta=-inf, gamma=1.0)  # Tammelin, 2014
DISCOUNTED = Rule(alpha=1.5, beta=0.0, gamma=2.0)
