"""The table: any number of two-player hands in play at once. It takes answers and does no I/O.

The two agents are *players* 0 and 1, who may change seats from hand to hand. All hands move in
step: each call of `act` takes one action in every hand that is not over.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from dealer.table.deals import Block, Deals
from dealer.table.endings import Endings, pay, replay
from dealer.table.luck import sampled_edges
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
    def corrected(self) -> FloatArray:
        """Seat 0's chips in each hand, without its luck, once all are over."""

    @property
    def over(self) -> bool: ...

    def decisions(self, player: int) -> AnyDecisions:
        """What a player may see wherever it is their turn."""

    def act(self, answers: tuple[Choices, Choices]) -> None:
        """Draw each action from its player's probabilities.

        An answer has a float32 row for each of `decisions(player)`, with weight on legal actions
        and sizes only.
        """

    def winnings(self) -> IntArray:
        """Player 0's chips in each hand, once all are over."""

    def outcomes(self, player: int) -> AnyOutcomes:
        """What a player has seen of the hands, once all are over."""


def tables_for(game: Game, deals: Deals, block: Block) -> Callable[[slice], Table]:
    """The function that lays a table for some rows of this block."""
    if game.small:
        return partial(TreeTable, game, block)
    return partial(StepTable, game, block, sampled_edges(game, block, *deals.runout_dice(block)))


def winnings(game: Game, block: Block, endings: Endings) -> IntArray:
    """Player 0's chips in the block's first hands, which ended so."""
    if game.small:
        return tree_winnings(game, block.cards, block.seats, endings)
    return pay(game, replay(game, endings).states, block.cards, block.seats)
