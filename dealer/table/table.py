"""The table: any number of hands in play at once. It takes answers and does no I/O.

Whoever answers for a seat is a *player*, known here by a number. In a match that is one of the
agents' processes. Players change seats from hand to hand, and one may have several seats of a hand.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

from dealer.table.deals import Block, Deals
from dealer.table.endings import Endings, pay, replay
from dealer.table.field_luck import field_luck
from dealer.table.pair_luck import pair_luck
from dealer.table.step_table import StepTable
from dealer.table.tree_table import TreeTable, tree_winnings
from protocol.arrays import FloatArray, IntArray
from protocol.rules.game import Game
from protocol.wire.columns import AnyDecisions, AnyOutcomes, Choices


class Table(Protocol):
    """Consecutive hands, from their deal to their ends."""

    hands: range

    @property
    def endings(self) -> Endings:
        """Each hand's betting so far."""

    @property
    def chips(self) -> FloatArray:
        """(hands, seats): what each seat has won, once all hands are over."""

    @property
    def corrected(self) -> FloatArray:
        """The same without the luck, in 32 bits."""

    def decisions(self) -> Mapping[int, AnyDecisions]:
        """By player, what it may see wherever it is its turn. Empty once all hands are over."""

    def act(self, answers: Mapping[int, Choices]) -> None:
        """Draw an action from these players' probabilities, in each hand where it is their turn.

        An answer has a float32 row for each of the player's `decisions`, with weight on legal
        actions and sizes only.
        """

    def outcomes(self, player: int) -> AnyOutcomes:
        """What a player has seen from each seat that it had, once all hands are over."""


def tables_for(
    game: Game, deals: Deals, block: Block, players: IntArray
) -> Callable[[slice], Table]:
    """The function that lays a table for some rows of this block. `players` is (hands, seats).

    In a small game the players are the two agents.
    """
    if game.small:
        return partial(TreeTable, game, block)
    luck = pair_luck if game.players == 2 else field_luck
    return partial(StepTable, game, block, players, luck(game, block, *deals.runout_dice(block)))


def winnings(game: Game, block: Block, endings: Endings) -> FloatArray:
    """(hands, seats): the chips won in the block's first hands, which ended so."""
    if game.small:
        return tree_winnings(game, block.cards, endings)
    return pay(game, replay(game, endings).states, block.cards)
