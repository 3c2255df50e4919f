"""Made-up hands that take an agent through every information set and every ending of a small game.

The betting of each hand is fixed beforehand, whatever the agent answers. It still meets each hand's
decisions in their natural order, so an agent that remembers the hand in play is not put out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from agents.probe.conversation import Conversation
from protocol.arrays import FloatArray, IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD, information_sets
from protocol.rules.step import CALL, NOBODY
from protocol.wire.columns import TreeDecisions, TreeOutcomes


class Answers(NamedTuple):
    """What an agent said, with one row for each decision."""

    infoset: IntArray  # among those that tell suits apart
    rows: FloatArray  # (decisions, 3): fold, call and raise


@dataclass(frozen=True, eq=False)
class Situations:
    """The made-up hands, with one row of each array for each hand."""

    game: Game
    seat: IntArray
    ending: IntArray
    cards: IntArray  # (3, hands): the agent's, the opponent's and the board's
    turns: IntArray  # (most turns, hands): the nodes where the agent acts, and then NOBODY

    def __len__(self) -> int:
        return len(self.seat)

    def play(self, agent: Conversation, first_hand: int) -> Answers:
        """Play every hand once, in an order that depends on `first_hand`."""
        return joined(list(self.play_until(math.inf, agent, first_hand)))

    def play_until(
        self, deadline: float, agent: Conversation, first_hand: int
    ) -> Iterator[Answers]:
        """The same, a message at a time. No hand is begun after `deadline`."""
        order = np.random.default_rng(first_hand).permutation(len(self))
        for batch in agent.pace.batches(len(self), agent.tables, deadline):
            yield from self._play_together(agent, order[batch], first_hand + np.array(batch))

    def _play_together(
        self, agent: Conversation, rows: IntArray, hand: IntArray
    ) -> Iterator[Answers]:
        tree, infosets = betting_tree(self.game), information_sets(self.game, suited=True)
        hole, opponent, board = self.cards[:, rows]
        for node in self.turns[:, rows]:
            if (acts := node != NOBODY).any():
                seen = np.where(tree.board_shown[node], board, NO_BOARD)
                asked = TreeDecisions(hand[acts], node[acts], hole[acts], seen[acts])
                yield Answers(infosets.row_of_cards[asked[1:]], agent.ask(asked).by_action)
        seat = self.seat[rows]
        cards = np.where(seat == 0, (hole, opponent, board), (opponent, hole, board)).T
        agent.show(TreeOutcomes.of(self.game, hand, self.ending[rows], seat, cards))


def joined(parts: list[Answers]) -> Answers:
    return Answers(*map(np.concatenate, zip(*parts, strict=True)))


@cache
def situations_of(game: Game) -> Situations:
    """Few hands that leave out no information set, and no ending from either seat."""
    tree, infosets = betting_tree(game), information_sets(game, suited=True)
    rng = np.random.default_rng(0)
    hands: list[tuple[int, ...]] = []
    turns: list[list[int]] = []
    visited = np.zeros(len(infosets), dtype=bool)

    def add(seat: int, node: int, hole: int, board: int) -> None:
        while node < tree.decisions:
            node = tree.children[node, CALL]
        spare = [card for card in rng.permutation(game.cards) if card not in (hole, board)]
        if game.has_board and board == NO_BOARD:
            board = spare.pop()
        hands.append((seat, node, hole, spare.pop(), board))
        turns.append([step for step in tree.path_to(node) if tree.actor[step] == seat])
        visited[infosets.row_of_cards[turns[-1], hole, board]] = True

    for row in reversed(range(len(infosets))):  # the deepest first, as they pass through the rest
        if not visited[row]:
            add(infosets.seat[row], infosets.node[row], infosets.hole[row], infosets.board[row])
    for ending in range(tree.decisions, len(tree)):
        for seat in (0, 1):
            add(seat, ending, int(rng.integers(game.cards)), NO_BOARD)

    most = max(map(len, turns))
    columns = np.array(hands).T
    padded = np.array([nodes + [NOBODY] * (most - len(nodes)) for nodes in turns]).T
    return Situations(game, columns[0], columns[1], columns[2:], padded)
