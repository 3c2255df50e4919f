"""The sequence form of a game (von Stengel, 1996), in which a seat's winnings are linear.

A *sequence* is an information set and an action, numbered 3 × row + action. One more, the last,
is the empty sequence. A *plan* gives each sequence the probability that its seat's own choices
lead to it and take it. One vector holds the plans of both seats.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD, InfoSets, information_sets
from protocol.rules.step import ACTIONS, CALL, FOLD, NOBODY, RAISE

SEATS = (0, 1)
_PREFERENCE = np.array([CALL, RAISE, FOLD])  # among equally good actions


@dataclass(frozen=True, eq=False)
class SequenceForm:
    """A game as arrays over sequences. A game with no board card has one, blank, board."""

    infosets: InfoSets
    parent: IntArray  # (information sets,): the seat's own sequence that leads there
    depth: IntArray  # (information sets,): how often the seat has acted before
    folds: int  # the endings below this are folds, and the rest are showdowns
    last: IntArray  # (seat, board, hole, endings): the seat's last sequence
    stakes: FloatArray  # (seat, endings): what the seat wins by a fold, or by the better hand
    chance: FloatArray  # (board, hole, other hole): the probability of the deal
    edge: FloatArray  # the same, times 1, 0 or -1 as `hole` wins, ties or loses a showdown

    @property
    def empty(self) -> int:
        """The number of the empty sequence."""
        return self.infosets.legal.size

    @property
    def mb_per_chip(self) -> float:
        return 1000 / self.infosets.tree.game.big_blind

    @cached_property
    def levels(self) -> list[IntArray]:
        """The information sets at each depth."""
        rows = np.argsort(self.depth, kind="stable")
        return list(np.split(rows, np.flatnonzero(np.diff(self.depth[rows])) + 1))

    def plan(self, probabilities: FloatArray) -> FloatArray:
        """The plan that plays by `probabilities`, of shape (information sets, 3)."""
        plan = np.append(probabilities / probabilities.sum(axis=1, keepdims=True), 1.0)
        for rows in self.levels:
            by_action(plan)[rows] *= plan[self.parent[rows], None]
        return plan

    def winnings(self, seat: int, against: FloatArray) -> FloatArray:
        """For each sequence, the expected chips from the hands that end with no more from `seat`.

        Its product with a plan is what that plan wins in `seat` from the plan `against`.
        """
        reach = against[self.last[1 - seat]]
        by_fold = self.chance @ reach[..., : self.folds]
        by_showdown = self.edge @ reach[..., self.folds :]
        chips = np.concatenate([by_fold, by_showdown], axis=-1) * self.stakes[seat]
        totals = np.bincount(self.last[seat].ravel(), chips.ravel(), minlength=self.empty + 1)
        return np.asarray(totals, dtype=np.float64)

    def respond(self, against: FloatArray) -> tuple[IntArray, float]:
        """The best action in each information set, and its chips a hand with seats alternating."""
        values = self.winnings(0, against) + self.winnings(1, against)
        by_action(values)[~self.infosets.legal] = -np.inf
        for rows in reversed(self.levels):
            np.add.at(values, self.parent[rows], by_action(values)[rows].max(axis=1))
        best = _PREFERENCE[by_action(values)[:, _PREFERENCE].argmax(axis=1)]
        return best, float(values[self.empty]) / 2


def by_action(vector: FloatArray) -> FloatArray:
    """A view of a vector over sequences, of shape (information sets, 3)."""
    return vector[:-1].reshape(-1, len(ACTIONS))


@cache
def sequence_form(game: Game, suited: bool = False) -> SequenceForm:
    """Compile a game's betting tree and deck into its sequence form."""
    infosets = information_sets(game, suited=suited)
    tree, empty = infosets.tree, infosets.legal.size
    chance, edge = _deals(game, len(infosets.faces))

    card = np.arange(len(infosets.faces)) * (game.cards // len(infosets.faces))  # one of each face
    boards = card if game.has_board else np.array([NO_BOARD])
    rows = infosets.row_of_cards[:, card[None, :], boards[:, None]]
    last = np.full((len(tree), len(SEATS), *rows.shape[1:]), empty, dtype=np.int32)
    depth = np.zeros((len(tree), len(SEATS)), dtype=np.int32)
    for node, action in zip(*np.nonzero(tree.legal), strict=True):
        child, seat = tree.children[node, action], tree.actor[node]
        last[child], depth[child] = last[node], depth[node]
        last[child, seat] = np.where(rows[node] >= 0, len(ACTIONS) * rows[node] + action, empty)
        depth[child, seat] += 1

    folds, showdowns = np.flatnonzero(tree.folder != NOBODY), np.flatnonzero(tree.showdown)
    endings = np.concatenate([folds, showdowns])
    first_wins = tree.payoffs[folds, 0, 0, 0]
    matched = tree.stakes[showdowns, 0]
    # A hidden board may be any that can be dealt with the hole card.
    board = np.where(infosets.board == NO_BOARD, (infosets.hole + 1) % len(boards), infosets.board)
    return SequenceForm(
        infosets=infosets,
        parent=last[infosets.node, infosets.seat, board, infosets.hole],
        depth=depth[infosets.node, infosets.seat],
        folds=len(folds),
        last=np.ascontiguousarray(np.moveaxis(last[endings], 0, -1)),
        stakes=np.array([[*first_wins, *matched], [*-first_wins, *matched]], dtype=np.float64),
        chance=chance,
        edge=edge,
    )


def _deals(game: Game, faces: int) -> tuple[FloatArray, FloatArray]:
    """`SequenceForm.chance` and `edge`, for a deck that shows this many faces."""
    copies = game.cards // faces
    board, hole, other = np.indices((faces if game.has_board else 1, faces, faces))
    ways = copies * (copies - (hole == other))
    if game.has_board:
        ways = ways * np.maximum(copies - (board == hole) - (board == other), 0)
    tree, rank = information_sets(game).tree, np.arange(faces) // (faces // game.ranks)
    winner = np.sign(tree.payoffs[tree.showdown.argmax(), rank[hole], rank[other], rank[board]])
    return ways / ways.sum(), winner * ways / ways.sum()
