"""Estimators that sort hands into cells, each with its regrets and its average strategy.

The cells are starting hands, clusters that are fixed beforehand, which is card abstraction, or the
leaves of a regression tree that grows where the regrets call for it.
"""

import warnings
from dataclasses import replace

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.strategies.models.card_features import DRAWS, EQUITIES, MADE_HAND
from protocol.strategies.models.round_models import Arrays, Buckets, CardTree, Cells
from training.estimators.round_estimator import RegretUpdate, RoundShape

_CLUSTERED = dict.fromkeys(EQUITIES, 1.0) | {DRAWS[0]: 4.0}  # features, and their scales
_MOST_SPREAD = 2_000  # first centres, beyond which k-means++ takes minutes
_GROWTH, _GROWING_EVERY = 0.25, 200  # a tree adds this share of leaves, after so many iterations
_EXAMPLES = 32, 128  # the fewest and the most hands kept from each iteration
_DIRECTIONS = 24  # in which the regrets of all sequences are compared


class RegretCells:
    """CFR with one information set for all the hands of a cell."""

    def __init__(self, cells: Cells) -> None:
        self._average, self._regrets = cells, np.zeros_like(cells.arrays["table"])

    @classmethod
    def of_starting_hands(cls, shape: RoundShape, count: int) -> "RegretCells":
        return cls(Cells(shape.round, {"table": _table(shape, count)}))

    def estimate(self, features: FloatArray, sequences: IntArray) -> FloatArray:
        self._cells = self._average.cells(features)
        return self._regrets[sequences].take(self._cells, axis=1)

    def update(self, found: RegretUpdate) -> None:
        average, where = self._average.arrays["table"], (found.sequences, self._cells)
        _add(self._regrets, *where, found.regrets, 1.0)
        _add(average, *where, found.reach, found.weight)
        _discount(self._regrets.ravel(), found.keep_positive, found.keep_negative)

    def model(self) -> Cells:
        return replace(self._average, arrays={k: v.copy() for k, v in self._average.arrays.items()})

    def state(self) -> Arrays:
        return {"regrets": self._regrets}

    def restore(self, model: Arrays, state: Arrays) -> None:
        self._average = replace(self._average, arrays={k: v.copy() for k, v in model.items()})
        self._regrets = state["regrets"].reshape(model["table"].shape).copy()


def buckets_size(shape: RoundShape, count: int) -> int:
    return count * len(shape.round) + (count + 2) * len(_clustered(shape)[0])


def make_buckets(shape: RoundShape, count: int) -> RegretCells:
    """k-means on the equities against fixed ranges, as in Johanson et al. (2013)."""
    from sklearn.cluster import KMeans

    used, scale = _clustered(shape)
    # Without repeats, the rare strong hands get more of the buckets than the many weak ones do.
    points = np.unique(shape.sample[used].T * scale, axis=0)
    start, seed = "k-means++" if count <= _MOST_SPREAD else "random", shape.seed % 2**32
    kmeans = KMeans(min(count, len(points)), init=start, n_init=1, max_iter=15, random_state=seed)
    with warnings.catch_warnings(action="ignore"):  # of points that are all but equal
        centres = kmeans.fit(points).cluster_centers_.astype(np.float32)
    arrays = {"features": used, "scale": scale, "centres": centres}
    return RegretCells(Buckets(shape.round, arrays | {"table": _table(shape, len(centres))}))


def _clustered(shape: RoundShape) -> tuple[IntArray, FloatArray]:
    """The features that k-means sees, and their scales. It sees all of a user's own."""
    if shape.names not in (MADE_HAND, MADE_HAND + DRAWS):
        return np.arange(len(shape.names), dtype=np.int32), shape.scale
    used = [at for at, name in enumerate(shape.names) if name in _CLUSTERED]
    scales = [_CLUSTERED[shape.names[at]] for at in used]
    return np.array(used, np.int32), np.array(scales, np.float32)


def tree_size(shape: RoundShape, leaves: int) -> int:
    return leaves * len(shape.round) + 3 * (leaves - 1)


class GrowingTree(RegretCells):
    """The paper's regressor, grown as play goes on, since there is no table to refit it to.

    A leaf is split where that most lowers the squared error of recent regrets. Both halves start
    with the leaf's regrets and its average.
    """

    def __init__(self, shape: RoundShape, leaves: int) -> None:
        none = np.zeros(0, np.int32)
        splits = {"parents": none, "features": none, "limits": none.astype(np.float32)}
        super().__init__(CardTree(shape.round, splits | {"table": _table(shape, 1)}))
        self._most, self._features = leaves, len(shape.names)
        # Random directions keep distances, and make an example short however many the sequences.
        random = np.random.default_rng(shape.seed)
        self._directions = random.standard_normal((len(shape.round), _DIRECTIONS), np.float32)
        self._examples: list[FloatArray] = []  # each (hands, features + directions)

    def update(self, found: RegretUpdate) -> None:
        super().update(found)
        if (leaves := self._regrets.shape[1]) == self._most:
            return
        hands = found.random.integers(len(self._cells), size=np.clip(leaves // 2, *_EXAMPLES))
        regrets = found.regrets[:, hands]
        # How bad an action is does not matter, where it is not played.
        regrets = np.where(found.estimates[:, hands] > 0, regrets, np.maximum(regrets, 0))
        targets = regrets.T @ self._directions[found.sequences]
        self._examples.append(np.hstack([found.features[:, hands].T, targets]))
        if found.iteration % _GROWING_EVERY == 0:
            self._grow(min(self._most - leaves, 2 + int(_GROWTH * leaves)))

    def state(self) -> Arrays:
        none = np.zeros((0, self._features + _DIRECTIONS), np.float32)
        return super().state() | {"examples": np.vstack([none, *self._examples])}

    def restore(self, model: Arrays, state: Arrays) -> None:
        super().restore(model, state)
        self._examples = [state["examples"].reshape(-1, self._features + _DIRECTIONS)]

    def _grow(self, count: int) -> None:
        from sklearn.tree import DecisionTreeRegressor

        features, targets = np.hsplit(np.vstack(self._examples), [self._features])
        cells, splits, self._examples = self._average.cells(features.T), [], []
        for cell in np.unique(cells):
            stump = DecisionTreeRegressor(max_depth=1, min_samples_leaf=8, random_state=0)
            tree = stump.fit(features[cells == cell], targets[cells == cell]).tree_
            if tree.node_count > 1:
                whole, *halves = tree.impurity * tree.n_node_samples
                splits.append((whole - sum(halves), cell, tree.feature[0], tree.threshold[0]))
        arrays = self._average.arrays
        for _, cell, feature, limit in sorted(splits, reverse=True)[:count]:
            for name, value in (("parents", cell), ("features", feature), ("limits", limit)):
                arrays[name] = np.append(arrays[name], value).astype(arrays[name].dtype)
            arrays["table"] = _halved(arrays["table"], cell)
            self._regrets = _halved(self._regrets, cell)


def _table(shape: RoundShape, cells: int) -> FloatArray:
    return np.zeros((len(shape.round), cells), np.float32)


def _halved(table: FloatArray, cell: int) -> FloatArray:
    """With a new last cell, which takes half of this one's sums."""
    table[:, cell] /= 2
    return np.ascontiguousarray(np.column_stack([table, table[:, cell]]))


@kernel
def _add(
    table: FloatArray, sequences: IntArray, cells: IntArray, values: FloatArray, weight: float
) -> None:
    sums = np.empty(table.shape[1], np.float32)  # apart, as one hand is little beside a long run
    for row in range(len(sequences)):
        for cell in range(len(sums)):
            sums[cell] = 0
        for hand in range(len(cells)):
            sums[np.uint64(cells[hand])] += values[row, hand]
        total = table[sequences[row]]
        for cell in range(len(sums)):
            total[cell] += np.float32(weight) * sums[cell]


@kernel
def _discount(regrets: FloatArray, keep_positive: float, keep_negative: float) -> None:
    for at in range(len(regrets)):
        regrets[at] *= np.float32(keep_positive if regrets[at] > 0 else keep_negative)
