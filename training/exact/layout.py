"""The sequence form as compiled loops want it: only legal sequences, and each seat's together."""

from functools import cache
from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.step import ACTIONS
from protocol.strategies.strategy import Strategy
from training.exact.sequence_form import sequence_form


class Layout(NamedTuple):
    """Information sets run from the first seat's first to the second seat's last, parents first.

    A vector over sequences follows the same order, and ends with the empty sequence. Indices are
    unsigned, which spares compiled code a test for negative ones.
    """

    seats: IntArray  # (3,): each seat's first information set, then the count of all
    start: IntArray  # (information sets + 1,): each one's first sequence, then the count of all
    parent: IntArray  # (information sets,): the seat's own sequence that leads there
    last: IntArray  # (seat, board, hole, endings): the seat's last sequence
    stakes: FloatArray  # (seat, endings): what the seat wins by a fold, or by the better hand
    folds: int  # the endings below this are folds, and the rest are showdowns


@cache
def sequences(game: Game) -> tuple[IntArray, IntArray]:
    """For each sequence of the layout, its row in a strategy and its action."""
    infosets = information_sets(game)
    rows = np.argsort(infosets.seat, kind="stable")
    place, action = np.nonzero(infosets.legal[rows])
    return rows[place], action


@cache
def lay_out(game: Game) -> Layout:
    form, (row, action) = sequence_form(game), sequences(game)
    renumbered = np.full(form.empty + 1, len(row), dtype=np.uint32)
    renumbered[len(ACTIONS) * row + action] = np.arange(len(row))
    start = np.flatnonzero(np.diff(row, prepend=-1, append=-1))
    return Layout(
        seats=np.cumsum([0, *np.bincount(form.infosets.seat)]).astype(np.uint32),
        start=start.astype(np.uint32),
        parent=renumbered[form.parent[row[start[:-1]]]],
        last=renumbered[form.last],
        stakes=form.stakes,
        folds=form.folds,
    )


def strategy_from(game: Game, weights: FloatArray) -> Strategy:
    """Play in proportion to `weights`, a vector over the layout's sequences."""
    row, action = sequences(game)
    table = np.zeros(information_sets(game).legal.shape)
    table[row, action] = weights[: len(row)]
    return Strategy.from_weights(game, table)
