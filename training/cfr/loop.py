"""The one solver loop: counterfactual regret minimisation (Zinkevich et al., 2008).

Every algorithm is this loop with three parts chosen. A *sampler* picks the deals that an iteration
sees, a *rule* folds its regrets into the running ones, and an *estimator* stands between those and
the policy. With a regressor as the estimator, the loop is RCFR (Waugh et al., 2015).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload_method

from protocol.arrays import IntArray
from protocol.compiled import inner_kernel
from training.cfr.algorithms import UpdateRule
from training.cfr.passes import collect_winnings, match_regrets, values_to_regrets
from training.cfr.sampling import Sampler, draw, draw_actions
from training.estimators.estimator import PEAK, SUM, Estimator, SolverState
from training.exact.layout import Layout


class Method(NamedTuple):
    sampler: Sampler
    rule: UpdateRule
    alternating: bool  # whether the second seat meets the first seat's updated policy
    shared: bool  # whether one estimate covers both seats
    bootstrap: bool  # whether the estimates are all that is remembered of past regrets
    abstract: IntArray  # each sequence's stand-in in an abstraction; empty if there is none


@inner_kernel
def iterate(
    layout: Layout, method: Method, estimator: Estimator, state: SolverState, done: int, until: int
) -> None:
    """Run the iterations after `done`, up to and including `until`."""
    for iteration in range(done + 1, until + 1):
        draw(method.sampler, iteration)
        for seat in range(2):
            _sample_winnings(layout, method.sampler, state, seat, iteration)
            values_to_regrets(layout, seat, state.policy, state.immediate)
            _accumulate(layout, method, state, seat, iteration)
            if not method.alternating and seat == 0:
                continue
            alone = method.alternating and not method.shared
            for changed in range(seat, seat + 1) if alone else range(2):
                if changed == 0 or not method.shared:
                    first = layout.start[layout.seats[changed]]
                    end = layout.start[layout.seats[2 if method.shared else changed + 1]]
                    estimator.refit(state, iteration, changed, first, end)
                    if method.bootstrap:
                        for sequence in range(first, end):
                            state.regrets[sequence] = state.estimates[sequence] * iteration
                match_regrets(layout, changed, state.estimates, state.policy, state.plan)
            state.sizes[PEAK] = max(state.sizes[PEAK], state.held[0] + state.held[1])
        state.sizes[SUM] += state.held[0] + state.held[1]


@inner_kernel
def _sample_winnings(
    layout: Layout, sampler: Sampler, state: SolverState, seat: int, iteration: int
) -> None:
    if sampler.seats_drawn:
        draw_actions(layout, sampler, iteration, seat, state.policy)
    plan = sampler.drawn if sampler.seats_drawn else state.plan
    collect_winnings(layout, sampler.deals, seat, plan, state.immediate)
    if sampler.seats_drawn == 2:
        for row in range(layout.start[layout.seats[seat]], layout.start[layout.seats[seat + 1]]):
            state.immediate[row] *= sampler.drawn[row]


@inner_kernel
def _accumulate(
    layout: Layout, method: Method, state: SolverState, seat: int, iteration: int
) -> None:
    """Add the seat's immediate regrets to the running ones, and its plan to the average."""
    first, end = layout.start[layout.seats[seat]], layout.start[layout.seats[seat + 1]]
    regrets, immediate, average, plan = state.regrets, state.immediate, state.average, state.plan
    abstract, rule, t = method.abstract, method.rule, np.float64(iteration)
    if len(abstract):  # an abstract sequence's regret is the sum of its members'
        for sequence in range(first, end):
            if abstract[sequence] != sequence:
                immediate[abstract[sequence]] += immediate[sequence]
        for sequence in range(first, end):
            immediate[sequence] = immediate[abstract[sequence]]

    keep_positive, keep_negative = kept(t, rule.alpha), kept(t, rule.beta)
    weight = t**rule.gamma
    for sequence in range(first, end):
        regret = regrets[sequence] + immediate[sequence]
        regrets[sequence] = regret * (keep_positive if regret > 0 else keep_negative)
        average[sequence] += weight * plan[sequence]


@inner_kernel
def kept(t: float, exponent: float) -> float:
    return (1.0 if exponent > 0 else 0.0) if np.isinf(exponent) else 1 / (1 + t**-exponent)


@overload_method(  # type: ignore[call-arg]
    types.BaseNamedTuple, "refit", jit_options={"error_model": "numpy", "_nrt": False}, strict=False
)
def _compile_refit(self: Any, state: Any, iteration: Any, seat: Any, first: Any, end: Any) -> Any:
    """Lets compiled code call a named tuple's own `refit`."""
    return self.instance_class.refit
