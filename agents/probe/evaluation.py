"""What `croupier evaluate` finds: how exploitable one agent is, or what it wins from another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import training
from agents.players.player import KnownStrategy
from protocol.strategies.strategy import Strategy


@dataclass(frozen=True, slots=True)
class Exploitation:
    """What a best response wins from an agent, in mb/h. The fields are `evaluate`'s JSON keys."""

    exploitability_mbh: float  # the mean of the two seats
    nashconv_mbh: float  # their sum
    best_response_mbh: tuple[float, float]  # by the best response's seat
    exploitability_range_mbh: tuple[float, float] | None  # 95%, for a bot that draws its actions
    size: float | None


def exploit(known: KnownStrategy) -> Exploitation:
    strategy, provenance = known.strategy, known.strategy.provenance
    mbh = training.exploitability(strategy)
    return Exploitation(
        exploitability_mbh=mbh,
        nashconv_mbh=2 * mbh,
        best_response_mbh=training.seat_values(training.best_response(strategy), strategy),
        exploitability_range_mbh=sampled_range(mbh, known.samples) if known.samples else None,
        size=provenance.size.mean if provenance and provenance.size else None,
    )


def sampled_range(of_mean: float, samples: Sequence[Strategy]) -> tuple[float, float]:
    """A 95% range for a strategy's exploitability, from three or more independent estimates of it.

    That of their mean errs upwards, since exploitability is convex. A best response to some of them
    errs downwards, when it is scored on the others.
    """
    from scipy.special import stdtrit

    fitted, scored = samples[: len(samples) // 2], samples[len(samples) // 2 :]
    weights = np.sum([each.probabilities for each in fitted], axis=0)
    response = training.best_response(Strategy.from_weights(fitted[0].game, weights, suited=True))
    wins = np.array([training.head_to_head(response, each) for each in scored])
    spread = float(stdtrit(len(wins) - 1, 0.975) * wins.std(ddof=1))
    low = float(wins.mean()) - spread / math.sqrt(len(scored))
    if len(scored) < 3:  # two scores agree by chance too often to show their spread
        low = 0.0
    return min(max(low, 0.0), of_mean), of_mean + spread / math.sqrt(len(samples))
