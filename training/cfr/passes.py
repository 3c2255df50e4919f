"""The compiled passes over a game, of which an iteration and a best response are made."""

import numpy as np

from protocol.arrays import FloatArray
from protocol.compiled import inner_kernel
from training.cfr.sampling import WeightedDeals
from training.exact.layout import Layout


@inner_kernel
def match_regrets(
    layout: Layout, seat: int, regrets: FloatArray, policy: FloatArray, plan: FloatArray
) -> None:
    """Play each action in proportion to its positive regret (Hart and Mas-Colell, 2000).

    `policy` receives the seat's action probabilities, and `plan` their products from the root.
    """
    start, parent = layout.start, layout.parent
    for infoset in range(layout.seats[seat], layout.seats[seat + 1]):
        first, end = start[infoset], start[infoset + 1]
        total = 0.0
        for sequence in range(first, end):
            total += max(regrets[sequence], 0.0)
        reach = plan[parent[infoset]]
        for sequence in range(first, end):
            share = max(regrets[sequence], 0.0) / total if total > 0 else 1 / (end - first)
            policy[sequence] = share
            plan[sequence] = reach * share


@inner_kernel
def collect_winnings(
    layout: Layout, deals: WeightedDeals, seat: int, plan: FloatArray, values: FloatArray
) -> None:
    """Set `values` to the chips from the hands that end with no more from `seat`.

    They are counterfactual: weighted by chance and by the other seat's `plan`, but not its own.
    """
    for sequence in range(layout.start[layout.seats[seat]], layout.start[layout.seats[seat + 1]]):
        values[sequence] = 0.0
    values[-1] = 0.0
    last, stakes, folds = layout.last, layout.stakes, np.uint32(layout.folds)
    _, boards, ranks, endings = last.shape
    reach, chips = deals.reach, deals.chips
    for board in range(boards):
        for other in range(ranks):
            for ending in range(endings):
                reach[other, ending] = plan[last[1 - seat, board, other, ending]]
        for hole in range(ranks):
            for ending in range(endings):
                chips[ending] = 0.0
            for other in range(ranks):
                deal = (board, hole, other) if seat == 0 else (board, other, hole)
                chance = deals.chance[deal]
                edge = chance * deals.winner[board, hole, other]
                if chance > 0:
                    for ending in range(endings):
                        chips[ending] += (chance if ending < folds else edge) * reach[other, ending]
            for ending in range(endings):
                values[last[seat, board, hole, ending]] += chips[ending] * stakes[seat, ending]


@inner_kernel
def values_to_regrets(layout: Layout, seat: int, policy: FloatArray, values: FloatArray) -> None:
    """Turn the seat's winnings, in place, into its immediate counterfactual regrets."""
    start, parent = layout.start, layout.parent
    for infoset in range(layout.seats[seat + 1] - 1, layout.seats[seat] - 1, -1):
        first, end = start[infoset], start[infoset + 1]
        expected = 0.0
        for sequence in range(first, end):
            expected += policy[sequence] * values[sequence]
        for sequence in range(first, end):
            values[sequence] -= expected
        values[parent[infoset]] += expected


@inner_kernel
def best_response_chips(
    layout: Layout, deals: WeightedDeals, weights: FloatArray, plan: FloatArray, values: FloatArray
) -> float:
    """What a best response wins, as the mean over seats, from play in proportion to `weights`.

    `plan` and `values` are room to work in.
    """
    plan[-1] = 1.0
    chips = 0.0
    for seat in range(2):
        match_regrets(layout, 1 - seat, weights, values, plan)
        collect_winnings(layout, deals, seat, plan, values)
        for infoset in range(layout.seats[seat + 1] - 1, layout.seats[seat] - 1, -1):
            best = -np.inf
            for sequence in range(layout.start[infoset], layout.start[infoset + 1]):
                best = max(best, values[sequence])
            values[layout.parent[infoset]] += best
        chips += values[-1] / 2
    return chips
