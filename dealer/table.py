"""The table: any number of hands in play at once. It takes answers and does no I/O.

The two agents are *players* 0 and 1, who may change seats from hand to hand. All hands move in
step: each call of `act` takes one action in every hand that is not over.
"""

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.game import Game
from protocol.infosets import NO_BOARD
from protocol.messages import Decisions, Outcomes
from protocol.tree import betting_tree
from training.compiled import kernel

_OVER = 2
_NO_CORRECTION = np.zeros((0, 0, 0, 0, 3), dtype=np.float32)


class Table:
    """Consecutive hands, from their deal to their ends."""

    def __init__(
        self,
        game: Game,
        cards: IntArray,
        seats: IntArray,
        first_hand: int = 0,
        advantages: FloatArray = _NO_CORRECTION,
    ) -> None:
        """`cards` is (hands, 3): each seat's card, then the board or NO_BOARD. `seats` is player
        0's seat in each hand. `advantages` is that of `dealer.luck`.
        """
        self.hands = range(first_hand, first_hand + len(seats))
        self.depth = 0  # actions so far in each unfinished hand
        self.nodes = np.zeros(len(seats), dtype=np.uint16)
        self.corrected = np.zeros(len(seats), dtype=np.float32)  # seat 0's chips, without luck
        self._tree = betting_tree(game)
        self._cards = np.ascontiguousarray(cards, dtype=np.int8)
        self._seats = np.ascontiguousarray(seats, dtype=np.int8)
        self._ranks = _ranks(game, self._cards)
        self._advantages = advantages
        self._open: IntArray = np.arange(len(seats), dtype=np.uint32)
        self._find_decisions()

    @property
    def over(self) -> bool:
        return len(self._open) == 0

    def decisions(self, player: int) -> Decisions:
        """What a player may see wherever it is their turn."""
        return self._decisions[player]

    def act(self, answers: tuple[FloatArray, FloatArray], draws: IntArray) -> None:
        """Draw each action from its player's probabilities.

        An answer has a float32 row for each of `decisions(player)`, with weight on legal actions
        only. `draws` has 32 random bits for each hand of the table.
        """
        for decisions, answer in zip(self._decisions, answers, strict=True):
            if len(answer):
                _act(
                    decisions.hand,
                    self.hands.start,
                    answer,
                    draws,
                    self._tree.children,
                    self._ranks,
                    self._advantages,
                    self.nodes,
                    self.corrected,
                )
        self.depth += 1
        self._find_decisions()

    def winnings(self) -> IntArray:
        """Player 0's chips in each hand, once all are over."""
        return _winnings(self._tree.payoffs, self._ranks, self._seats, self.nodes)

    def outcomes(self, player: int) -> Outcomes:
        """What a player has seen of the hands, once all are over."""
        rows, seats = np.arange(len(self.hands)), self._seats ^ player
        return Outcomes(
            hand=rows + self.hands.start,
            node=self.nodes,
            seat=seats,
            hole=self._cards[rows, seats],
            board=np.where(self._tree.board_shown[self.nodes], self._cards[:, 2], NO_BOARD),
            opponent=np.where(self._tree.showdown[self.nodes], self._cards[rows, 1 - seats], -1),
            chips=self.winnings() * (1 - 2 * player),
        )

    def _find_decisions(self) -> None:
        tree = self._tree
        self._open, counts, *columns = _sort_by_player(
            self._open,
            self.hands.start,
            self.nodes,
            self._cards,
            self._seats,
            tree.actor,
            tree.board_shown,
        )
        self._decisions = [
            Decisions(*(column[player, : counts[player]] for column in columns))
            for player in (0, 1)
        ]


def winnings(game: Game, cards: IntArray, seats: IntArray, endings: IntArray) -> IntArray:
    """The chips won by whoever sat in `seats`, in hands that ended at these nodes."""
    return _winnings(betting_tree(game).payoffs, _ranks(game, cards), seats, endings)


def _ranks(game: Game, cards: IntArray) -> IntArray:
    """Each card's rank. A game with no board has the one board rank 0."""
    return (np.maximum(cards, 0) // np.int8(game.suits)).astype(np.uint8)


# The loops below avoid branches, which a processor cannot predict in random play.


@kernel
def _sort_by_player(
    rows: IntArray,
    first_hand: int,
    nodes: IntArray,
    cards: IntArray,
    seats: IntArray,
    actor: IntArray,
    board_shown: BoolArray,
) -> tuple[IntArray, IntArray, IntArray, IntArray, IntArray, IntArray]:
    """The rows that are not over; then, for each player, a count and the columns of Decisions."""
    shape = (_OVER + 1, len(rows))
    hand, node = np.empty(shape, np.uint32), np.empty(shape, np.uint16)
    hole, board = np.empty(shape, np.int8), np.empty(shape, np.int8)
    counts = np.zeros(_OVER + 1, np.uint32)
    still_open, kept = np.empty_like(rows), 0
    for row in rows:
        at = nodes[row]
        seat = actor[at] & 1
        over = np.int64(actor[at] < 0)
        player = np.uint8((seat ^ seats[row]) * (1 - over) + _OVER * over)
        place = counts[player]
        counts[player] += 1
        hand[player, place] = first_hand + row
        node[player, place] = at
        hole[player, place] = cards[row, seat]
        board[player, place] = (cards[row, 2] - NO_BOARD) * board_shown[at] + NO_BOARD
        still_open[kept] = row
        kept += int(1 - over)
    return still_open[:kept], counts, hand, node, hole, board


@kernel
def _act(
    hands: IntArray,
    first_hand: int,
    answer: FloatArray,
    draws: IntArray,
    children: IntArray,
    ranks: IntArray,
    advantages: FloatArray,
    nodes: IntArray,
    corrected: FloatArray,
) -> None:
    for index in range(len(hands)):
        row = np.uint32(hands[index] - first_hand)
        node = nodes[row]
        fold, call = np.float64(answer[index, 0]), np.float64(answer[index, 1])
        raise_ = np.float64(answer[index, 2])
        total = fold + call + raise_
        point = (draws[row] + 0.5) * 2.0**-32 * total
        nodes[row] = children[node, np.uint8(point >= fold) + np.uint8(point >= fold + call)]
        if len(advantages):
            gain = advantages[node, ranks[row, 0], ranks[row, 1], ranks[row, 2]]
            corrected[row] += (fold * gain[0] + call * gain[1] + raise_ * gain[2]) / total


@kernel
def _winnings(payoffs: IntArray, ranks: IntArray, seats: IntArray, endings: IntArray) -> IntArray:
    chips = np.empty(len(endings), np.int64)
    for row in range(len(endings)):
        first_seat = payoffs[endings[row], ranks[row, 0], ranks[row, 1], ranks[row, 2]]
        chips[row] = first_seat * (1 - 2 * seats[row])
    return chips
