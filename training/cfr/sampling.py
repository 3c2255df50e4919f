"""Which deals an iteration looks at (Lanctot, Waugh, Zinkevich and Bowling, 2009).

A sampler splits the deals into blocks. Each iteration draws one block and divides its deals'
probabilities by the block's, so that the regrets are unbiased.

*External* sampling draws one deal and the other seat's actions. *Outcome* sampling draws the seat's
own actions too, so that it sees a single hand.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel
from protocol.rules.game import Game
from training.exact.layout import Layout, lay_out
from training.exact.sequence_form import sequence_form

BLOCK_SIZES: dict[str, Callable[[Game], int]] = {
    "none": lambda game: game.ranks**3,  # every deal
    "board": lambda game: game.ranks**2,  # one board card, with every pair of hole cards
    "chance": lambda game: 1,  # one deal
    "external": lambda game: 1,
    "outcome": lambda game: 1,
}
_SEATS_DRAWN = {"external": 1, "outcome": 2}
_EXPLORATION = 0.6  # the share of a seat's own draws that are uniform, as in that paper


class WeightedDeals(NamedTuple):
    """Some deals, and the room to add up their winnings."""

    chance: FloatArray  # (board, seat 0's hole, seat 1's hole): the weight of each deal
    winner: FloatArray  # the same: 1, 0 or -1 as seat 0 wins, ties or loses a showdown
    reach: FloatArray  # (hole, endings)
    chips: FloatArray  # (endings,)


class Sampler(NamedTuple):
    deals: WeightedDeals  # those of the present iteration
    blocks: FloatArray  # (blocks, deals in each): a deal's probability, given its block
    bounds: FloatArray  # (blocks,): the probability of drawing this block or an earlier one
    key: IntArray  # (1,): what the seed stands for
    seats_drawn: int  # how many seats' actions are drawn too
    drawn: FloatArray  # (sequences + 1,): room for them, as a plan


def every_deal(game: Game) -> WeightedDeals:
    form = sequence_form(game)
    room = np.empty(form.last.shape[2:])
    return WeightedDeals(form.chance.copy(), np.sign(form.edge), room, room[0].copy())


def make_sampler(name: str, game: Game, seed: int) -> Sampler:
    deals = every_deal(game)
    blocks = deals.chance.reshape(-1, min(BLOCK_SIZES[name](game), deals.chance.size))
    totals = blocks.sum(axis=1, keepdims=True)
    bounds = totals.cumsum()
    key = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    blocks, room = blocks / np.where(totals > 0, totals, 1), np.ones(lay_out(game).start[-1] + 1)
    return Sampler(deals, blocks, bounds / bounds[-1], key, _SEATS_DRAWN.get(name, 0), room)


@inner_kernel
def draw(sampler: Sampler, iteration: int) -> None:
    """Set `sampler.deals`. The draw depends on the seed and the iteration alone, so runs resume."""
    blocks, size = sampler.blocks.shape
    if blocks == 1:
        return
    uniform, drawn = _uniform(sampler, iteration), 0
    while sampler.bounds[drawn] <= uniform:
        drawn += 1
    chance = sampler.deals.chance.flat
    for deal in range(blocks * size):
        chance[deal] = 0.0
    for deal in range(size):
        chance[drawn * size + deal] = sampler.blocks[drawn, deal]


@inner_kernel
def draw_actions(
    layout: Layout, sampler: Sampler, iteration: int, learner: int, policy: FloatArray
) -> None:
    """Set `sampler.drawn` to a plan that takes one action in each information set that it reaches.

    For the other seat its mean is the plan of `policy`. The learner explores, and its entries are
    divided by their chances, so that their mean is 1.
    """
    drawn, infosets = sampler.drawn, np.int64(layout.seats[2])
    for seat in range(2):
        exploration = _EXPLORATION if seat == learner else 0.0
        for infoset in range(layout.seats[seat], layout.seats[seat + 1]):
            first, end = layout.start[infoset], layout.start[infoset + 1]
            reach = drawn[layout.parent[infoset]]
            left = _uniform(sampler, int(-(2 * iteration + learner) * infosets - infoset))
            for sequence in range(first, end):
                chance = exploration / (end - first) + (1 - exploration) * policy[sequence]
                taken, left = 0 <= left < chance, left - chance
                drawn[sequence] = (reach / chance if seat == learner else reach) if taken else 0.0


@inner_kernel
def _uniform(sampler: Sampler, place: int) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014) gives any number of its stream directly."""
    bits = sampler.key[0] + np.uint64(place) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53
