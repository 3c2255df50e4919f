"""What `croupier evaluate` finds: how exploitable one agent is, or what it wins from another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

import training
from agents.players.player import KnownStrategy
from protocol.rules.size import size_in_words
from protocol.strategies.strategy import Strategy, StrategyFunction, draws_its_actions
from protocol.text import OnProgress

if TYPE_CHECKING:
    from training.exact.local_response import LowerBound

_MOST_SECONDS = 600.0  # for a bot to answer all that an exact best response asks


@dataclass(frozen=True, slots=True)
class Exploitation:
    """What a best response wins from an agent, in mb/h. The fields are `evaluate`'s JSON keys."""

    exploitability_mbh: float | None = None  # the mean of the two seats; None beside a bound alone
    nashconv_mbh: float | None = None  # their sum
    best_response_mbh: tuple[float, float] | None = None  # by the best response's seat
    exploitability_range_mbh: tuple[float, float] | None = None  # 95%, for a bot that draws
    size: float | None = None
    parameters: int | None = None
    lower_bound: "LowerBound | None" = None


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


def exploit_by_boards(strategy: StrategyFunction, on_progress: OnProgress | None) -> Exploitation:
    """In a game too large for a table, unless there is a `why_not_exact`."""
    from training.exact.board_response import BoardResponse

    response = BoardResponse(strategy, on_progress)
    return Exploitation(response.mbh, 2 * response.mbh, response.seats_mbh)


def why_not_exact(name: str, strategy: StrategyFunction) -> str | None:
    from training.exact.board_response import has_exact_response

    if not has_exact_response(game := strategy.game):
        return (
            f"{game.name} has {size_in_words(game)}, too large a game for an exact best response."
        )
    if draws_its_actions(strategy):
        return f"{name} draws its own actions, and {game.name} is too large to sample them all."
    if (seconds := getattr(strategy, "seconds_for_exact", 0)) > _MOST_SECONDS:
        return (
            f"{name} would take about {seconds / 60:,.0f} minutes to answer all that an exact best "
            f"response asks in {game.name}. A bot with `act_batch` is faster."
        )
    return None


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
