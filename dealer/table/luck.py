"""Luck correction: the control variates of MIVAT (White and Bowling, 2009) and AIVAT (Burch et al.,
2018).

Let V(h) be a guess at a seat's winnings from history h. At every event whose odds the dealer knows,
we subtract V(what happened) − E[V], which has mean zero whatever the agents do, and whatever V is.

In a small game V comes from an equilibrium: see `tree_luck`. In a large game it is what the seat
wins if everyone still in calls and the board is run out: see `pair_luck` and `field_luck`. A few
sampled run-outs estimate that without bias. Their dice are apart from the real cards, and hidden
from the agents.
"""

from functools import lru_cache
from typing import Protocol

from dealer.table.tree_luck import pair_bound
from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel
from protocol.rules.game import Game
from protocol.wire.columns import Choices, Decisions

RUNOUTS = 16
LUCK_LIMIT = 2
"""A seat is corrected no more once its luck in a hand passes this many times the most it can win.

That bounds the result. It adds no bias, since it is decided before each draw.
"""

_HALF_CALLED = 8.0  # V expects a raise by this many times the bet to be called half of the time


class Luck(Protocol):
    """The luck of some hands of a large game, as they are played."""

    @property
    def by_seat(self) -> FloatArray:
        """(hands, seats): the chips of luck so far."""

    def add(
        self, rows: IntArray, asked: Decisions, answer: Choices, drawn: IntArray, states: IntArray
    ) -> None:
        """The luck of the choices that were `drawn` in these rows, and of any new board cards.

        `answer` has a size for each raise. `states` are those of all the hands, after the move.
        """


@lru_cache(maxsize=4)
def corrected_bound(game: Game) -> float:
    """The most chips, either way, that one sample can come to after correction."""
    if game.small:
        return pair_bound(game)
    most_won = (game.players - 1) * game.most_at_stake
    widest_swing = most_won + game.most_at_stake
    # The chips, the limit, and then one action's luck and one board's
    one_hand = most_won + LUCK_LIMIT * most_won + 2 * widest_swing
    return float(2 * one_hand if game.players == 2 else one_hand)


@inner_kernel
def likely_bet(bet: int, raise_to: int) -> float:
    """The bet that V expects after a raise. The larger the raise, the less of it is called."""
    more = max(raise_to - bet, 0)
    scale = _HALF_CALLED * bet
    return bet + more * scale / (more + scale)
