"""Win rates and their 95% intervals. docs/statistics.md explains the choices."""

import math
from collections.abc import Sequence
from typing import Self

import msgspec
import numpy as np
from scipy.special import stdtrit

from dealer.stats.results import Estimate
from protocol.arrays import FloatArray, IntArray

GROUPS = 256
ALPHA = 0.05
_BETS = 2.0 ** -np.arange(1, 17)


class Tally(msgspec.Struct, frozen=True):
    """Sums over a match's samples, in chips. A sample is a pair of hands, or else a single hand.

    Sample i is in group i mod GROUPS. Matches that share their deals share their groups, which is
    how `mean_of` sees the correlation between them.
    """

    samples: int = 0
    squares: float = 0.0
    groups: tuple[float, ...] = ()
    hands_per_sample: int = 2

    @property
    def hands(self) -> int:
        return self.samples * self.hands_per_sample

    @property
    def total(self) -> float:
        return math.fsum(self.groups)

    def plus(self, chips: FloatArray | IntArray) -> Self:
        """This tally and the next samples, in the order of their deals."""
        lead = self.samples % GROUPS
        padded = np.zeros(-(-(lead + len(chips)) // GROUPS) * GROUPS)
        padded[lead : lead + len(chips)] = chips
        groups = padded.reshape(-1, GROUPS).sum(axis=0)
        groups[: len(self.groups)] += self.groups
        samples = self.samples + len(chips)
        squares = self.squares + float(np.square(padded).sum())
        return type(self)(samples, squares, tuple(groups[:samples].tolist()), self.hands_per_sample)

    def __neg__(self) -> Self:
        """The opponent's tally."""
        return msgspec.structs.replace(self, groups=tuple(0.0 - total for total in self.groups))


def estimate(
    tally: Tally, big_blind: int, bound: float | None = None, alpha: float = ALPHA
) -> Estimate:
    """The win rate, with Student's interval.

    Given `bound`, the most chips that a sample can win or lose, the interval is instead one that
    holds at every moment of the match at once.
    """
    count, to_mbh = tally.samples, 1000 / (big_blind * tally.hands_per_sample)
    mean = tally.total / max(count, 1)
    if count < 2:
        return Estimate(mean * to_mbh, None)
    if bound is None:
        variance = max(tally.squares - count * mean**2, 0.0) / (count - 1)
        radius = _student(count - 1, alpha) * math.sqrt(variance / count)
    else:
        radius = _anytime_radius(tally, bound, alpha)
    return Estimate(mean * to_mbh, radius * to_mbh)


def mean_of(
    tallies: Sequence[Tally], big_blind: int, bound: float | None = None, alpha: float = ALPHA
) -> Estimate:
    """An agent's mean win rate over several matches, which may share their deals.

    The groups are independent of each other however the matches are correlated, so the variance
    comes from each group's part in the error of the mean: a cluster-robust estimate.
    """
    each = [estimate(tally, big_blind, bound, alpha) for tally in tallies]
    if len(each) < 2:
        return each[0] if each else Estimate(0.0, None)
    mbh = math.fsum(one.mbh for one in each) / len(each)
    widths = [one.ci95 for one in each if one.ci95 is not None]
    if len(widths) < len(each):
        return Estimate(mbh, None)
    if bound is not None:  # matches that stopped when it suited them: assume the worst correlation
        return Estimate(mbh, math.fsum(widths) / len(each))
    errors = np.zeros(GROUPS)
    for tally in tallies:
        groups = np.array(tally.groups)
        sizes = (tally.samples - np.arange(len(groups)) + GROUPS - 1) // GROUPS
        errors[: len(groups)] += (groups - sizes * tally.total / tally.samples) / tally.hands
    count = max(len(tally.groups) for tally in tallies)
    deviation = math.sqrt(float(errors @ errors) * count / (count - 1)) / len(each)
    return Estimate(mbh, _student(count - 1, alpha) * deviation * 1000 / big_blind)


def rare_loss(
    tallies: Sequence[Tally],
    big_blind: int,
    most_at_stake: float,
    odds: float = 1,
    alpha: float = ALPHA,
) -> float:
    """The half-width, in mb/h, that allows for a result too rare to have happened yet.

    It is what two imagined samples, one at each end of what a sample can win, add to the variance.
    One loses `most_at_stake` in each hand, and the other wins `odds` times as much.
    Over several matches they are the same deals, since an agent may repeat its mistake in each.
    """
    share = math.fsum(1 / max(tally.samples, 1) for tally in tallies) / max(len(tallies), 1)
    ends = math.sqrt(1 + odds**2)
    return _student(math.inf, alpha) * ends * share * most_at_stake * 1000 / big_blind


def _student(degrees_of_freedom: float, alpha: float) -> float:
    return float(stdtrit(degrees_of_freedom, 1 - alpha / 2))


def _anytime_radius(tally: Tally, bound: float, alpha: float) -> float:
    """An empirical-Bernstein confidence sequence (Howard et al., 2021).

    For samples x in [−1, 1] with mean μ, and a bet λ in (0, 1), the product over the samples of
    exp(λ(x − μ) − ψx²), with ψ = −log(1 − λ) − λ, is a supermartingale. By Ville's inequality it
    ever passes 1/α with probability at most α. We share α among both signs and all of `_BETS`.
    """
    if bound == 0:
        return 0.0
    evidence = math.log(2 * len(_BETS) / alpha)
    penalty = (-np.log1p(-_BETS) - _BETS) * tally.squares / bound**2
    return float(((evidence + penalty) / _BETS).min()) * bound / tally.samples
