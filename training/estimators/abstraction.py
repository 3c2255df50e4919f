"""Card abstractions: a player forgets which card of a bucket they hold, but never the betting.

A later bucket lies within one earlier bucket, so recall is perfect.
"""

import re

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD, information_sets
from training.estimators.features import FeatureFunction, features_of
from training.exact.layout import sequences

_KMEANS = re.compile(r"kmeans:([1-9]\d{0,5})(?:,([1-9]\d{0,5}))?")


def stand_ins(game: Game, abstraction: str, features: str | FeatureFunction, seed: int) -> IntArray:
    """For each sequence of the layout, the first one that the abstraction cannot tell from it."""
    infosets, (row, action) = information_sets(game), sequences(game)
    hole, board = infosets.hole[row], infosets.board[row]
    if abstraction.startswith("kmeans"):
        early, late = _clusters(game, abstraction, features_of(game, features).values, seed)
    else:
        early, late = _rank_groups(game, abstraction), np.eye(game.ranks, dtype=np.int64)
    late_bucket = np.where(board == NO_BOARD, 0, late[hole, board])
    seen = np.column_stack([infosets.node[row], action, early[hole], late_bucket])
    _, first, group = np.unique(seen, axis=0, return_index=True, return_inverse=True)
    return first[group.ravel()].astype(np.uint32)


def _rank_groups(game: Game, abstraction: str) -> IntArray:
    """The group of each rank in a text such as J.QK. The board then shows only pair or no pair."""
    names, groups = game.rank_names, abstraction.upper().split(".")
    written = "".join(groups)
    faults = [
        *(f"names {rank!r}, which is not a rank" for rank in written if rank not in names),
        *(f"leaves out {rank}" for rank in names if rank not in written),
        *(f"names {rank} twice" for rank in names if written.count(rank) > 1),
        *("has an empty group" for group in groups if not group),
    ]
    if faults:
        raise InputError(
            f"The abstraction {abstraction!r} {faults[0]}. Name each of {names} once, with dots "
            f"between groups as in {names[0]}.{names[1:]}, or give kmeans:BUCKETS."
        )
    return np.array([[rank in group for group in groups].index(True) for rank in names])


def _clusters(
    game: Game, abstraction: str, features: FloatArray, seed: int
) -> tuple[IntArray, IntArray]:
    """The bucket of each hole card, and within it that of each (hole, board)."""
    counts = _KMEANS.fullmatch(abstraction)
    if counts is None:
        raise InputError(
            f"The abstraction {abstraction!r} needs its numbers of buckets, from 1. kmeans:4,3 has "
            "4 for the hole card, and splits each into 3 when the board is shown."
        )
    infosets, (row, _) = information_sets(game), sequences(game)
    cards = infosets.hole[row], infosets.board[row]
    # Cards are described by the mean of each feature, in standard deviations, over their sequences.
    scaled = features / np.where(features.std(axis=0) > 1e-12, features.std(axis=0), 1)
    totals = np.zeros((game.ranks, game.ranks + 1, features.shape[1]))
    seen = np.zeros((game.ranks, game.ranks + 1, 1))
    np.add.at(totals, cards, scaled)
    np.add.at(seen, cards, 1)
    points, occurs = totals / np.maximum(seen, 1), seen[:, :NO_BOARD, 0] > 0

    early = _kmeans(points[:, NO_BOARD], int(counts[1]), seed)
    late = np.zeros(occurs.shape, dtype=np.int64)
    for bucket in np.unique(early) if game.has_board else []:
        members = occurs & (early == bucket)[:, None]
        late[members] = _kmeans(points[:, :NO_BOARD][members], int(counts[2] or counts[1]), seed)
    return early, late


def _kmeans(points: FloatArray, buckets: int, seed: int) -> IntArray:
    from sklearn.cluster import KMeans

    points = points.round(9)
    distinct = len(np.unique(points, axis=0))
    kmeans = KMeans(min(buckets, distinct), n_init=10, random_state=seed % 2**32)
    return np.asarray(kmeans.fit_predict(points))
