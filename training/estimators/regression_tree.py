"""The paper's regressor: a least-squares regression tree (Breiman et al., 1984), refitted quickly.

A node splits where the sum of squared errors drops most, if the drop reaches a threshold. Under a
cap on leaves, the largest drops are taken first.

Mean regrets move little from one iteration to the next, so most nodes would choose the same split
again. The root of a drop is the product of the targets with a unit vector, so it moves no further
than the node's targets do. Each node therefore adds up its *drift* since it last searched, and
searches again only when that could have changed its choice. The tree is exactly the one that a fit
from nothing would give.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel

_NODE = np.dtype(
    [
        *((name, np.uint32) for name in ("start", "cut", "end", "depth", "feature", "bin")),
        ("gain", np.float64),  # the root of the best split's drop; -inf if there is no split
        ("lead", np.float64),  # the drift after which another split could be the best
        ("drift", np.float64),
    ]
)
_ROUNDING = 1e-9  # drops that differ by less than this share are equal
_MOST_ORDER = 2**27  # entries of `Forest.order`, which limits depth only in the very largest games


class Forest(NamedTuple):
    """Fixed rows of features, and the room to fit a tree to each of some runs of those rows.

    A node owns positions `start` to `end` of `order`, and its children meet at `cut`, which is 0
    in a leaf. No two nodes share a cut, so the children are numbered 2 × cut and 2 × cut + 1, and
    a root 2 × start.
    """

    bins: IntArray  # (features, rows): each value's rank among those of its feature
    nodes: NDArray[Any]
    order: IntArray  # (depth, rows): the rows of each node at that depth, ascending
    by_leaf: IntArray  # (rows,): the rows as the leaves hold them
    fitted: FloatArray  # (rows,): the targets of the last fit
    moved: FloatArray  # (rows + 1,): the running sum, along `by_leaf`, of their squared changes
    sums: FloatArray  # (bins, 2): room for the weights and weighted targets of one feature
    frontier: IntArray  # (rows,): room for the nodes that are neither split nor leaves yet


def make_forest(features: FloatArray) -> Forest:
    """Room for trees over `features`, of shape (rows, features)."""
    rows = len(features)
    bins = np.array([np.unique(column, return_inverse=True)[1] for column in features.T])
    order = np.zeros((min(bins.max(axis=1).sum() + 2, _MOST_ORDER // rows), rows), dtype=np.uint32)
    order[0] = np.arange(rows)
    return Forest(
        bins=bins.astype(np.uint32),
        nodes=np.zeros(2 * rows, dtype=_NODE),
        order=order,
        by_leaf=order[0].copy(),
        fitted=np.zeros(rows),
        moved=np.zeros(rows + 1),
        sums=np.zeros((bins.max() + 1, 2)),
        frontier=np.zeros(rows, dtype=np.uint32),
    )


class Sample(NamedTuple):
    """What a tree is fitted to, and where its results go."""

    targets: FloatArray  # (rows,)
    weights: FloatArray  # (rows,): positive
    predictions: FloatArray  # (rows,)
    splits: FloatArray  # (features,): each split adds one to its feature's count


@inner_kernel
def fit(
    forest: Forest, sample: Sample, start: int, end: int, threshold: float, max_leaves: int
) -> int:
    """Fit a tree to the rows from `start` to `end`, predict them, and count its leaves."""
    nodes, moved, frontier = forest.nodes, forest.moved, forest.frontier
    capped, least_gain = max_leaves < end - start, np.sqrt(threshold)
    remember = not capped  # drift says nothing of the order of splits, nor of weights
    moved[start] = 0.0
    for place in range(np.uint32(start), np.uint32(end)):
        row = forest.by_leaf[place]
        moved[place + 1] = moved[place] + (sample.targets[row] - forest.fitted[row]) ** 2
        forest.fitted[row] = sample.targets[row]
        remember &= sample.weights[row] == 1
    rounding = 1e-15 * moved[end]

    first = last = 2 * start  # the nodes to look at: the root, and then each split's children
    if nodes[first].end == 0:
        _plant(nodes[first], start, end, 0)
    leaves, waiting = 1, 0
    while True:
        for number in range(np.uint32(first), np.uint32(last + 1)):
            node = nodes[number]
            if node.end - node.start > 1:
                node.drift += np.sqrt(moved[node.end] - moved[node.start] + rounding)
                slack = abs(max(node.gain, 0.0) - least_gain)
                if node.gain >= least_gain:
                    slack = min(slack, node.lead)
                if not remember or node.drift >= slack:
                    _search(forest, sample, node, remember)
            place, waiting = waiting, waiting + 1
            while capped and place > 0 and nodes[frontier[place - 1]].gain > node.gain:
                frontier[place] = frontier[place - 1]
                place -= 1
            frontier[place] = number
        while True:
            if waiting == 0:
                return leaves
            waiting -= 1
            node = nodes[frontier[waiting]]
            if node.gain >= least_gain and leaves < max_leaves:
                break
            _make_leaf(forest, sample, node)
        if node.cut == 0:
            _divide(forest, node)
        leaves += 1
        sample.splits[node.feature] += 1
        first, last = 2 * node.cut, 2 * node.cut + 1


@inner_kernel
def _plant(node: Any, start: int, end: int, depth: int) -> None:
    node.start, node.end, node.depth, node.cut = start, end, depth, 0
    node.gain, node.drift = -np.inf, np.inf


@inner_kernel
def _make_leaf(forest: Forest, sample: Sample, node: Any) -> None:
    order, targets, weights = forest.order, sample.targets, sample.weights
    # Measuring from one of the targets makes the mean of equal targets exact.
    origin, weight, total = targets[order[node.depth, node.start]], 0.0, 0.0
    for place in range(node.start, node.end):
        row = forest.by_leaf[place] = order[node.depth, place]
        weight += weights[row]
        total += weights[row] * (targets[row] - origin)
    for place in range(node.start, node.end):
        sample.predictions[forest.by_leaf[place]] = origin + total / weight
    node.cut = 0  # its children, if it had any, are forgotten


@inner_kernel
def _search(forest: Forest, sample: Sample, node: Any, remember: bool) -> None:
    """Find a node's best split. Its children stay if the split is the same as before."""
    bins, sums, order, depth = forest.bins, forest.sums, forest.order, node.depth
    targets, weights = sample.targets, sample.weights
    origin, weight, total, varies = targets[order[depth, node.start]], 0.0, 0.0, False
    for place in range(node.start, node.end):
        row = order[depth, place]
        weight += weights[row]
        total += weights[row] * (targets[row] - origin)
        varies |= targets[row] != origin

    best, second, best_feature, best_bin = -1.0, 0.0, 0, 0
    for feature in range(len(bins) if varies and depth + 1 < len(order) else 0):
        lowest = highest = bins[feature, order[depth, node.start]]
        for place in range(node.start, node.end):
            row = order[depth, place]
            bin_ = bins[feature, row]
            lowest, highest = min(lowest, bin_), max(highest, bin_)
            sums[bin_, 0] += weights[row]
            sums[bin_, 1] += weights[row] * (targets[row] - origin)
        left_weight = left_total = 0.0
        for bin_ in range(lowest, highest):
            if sums[bin_, 0] == 0:
                continue
            left_weight += sums[bin_, 0]
            left_total += sums[bin_, 1]
            sums[bin_, 0] = sums[bin_, 1] = 0.0
            excess = left_total * weight - total * left_weight
            drop = excess * excess / (weight * left_weight * (weight - left_weight))
            if drop > best * (1 + _ROUNDING):
                best, second, best_feature, best_bin = drop, max(second, best), feature, bin_
            elif remember and drop > second:
                tied = drop > best * (1 - _ROUNDING)
                if not (tied and _alike(forest, node, feature, bin_, best_feature, best_bin)):
                    second = drop
        sums[highest, 0] = sums[highest, 1] = 0.0

    if best_feature != node.feature or best_bin != node.bin:
        node.feature, node.bin, node.cut = best_feature, best_bin, 0
    root = np.sqrt(max(best, 0.0))
    node.gain = root if best >= 0 else -np.inf
    node.lead = (root - np.sqrt(second)) / 2
    node.drift = _ROUNDING * root if remember else np.inf


@inner_kernel
def _alike(forest: Forest, node: Any, feature: int, bin_: int, other: int, other_bin: int) -> bool:
    """Whether two splits part a node's rows in the same way."""
    agreed = 0
    for place in range(node.start, node.end):
        row = forest.order[node.depth, place]
        agreed += (forest.bins[feature, row] <= bin_) == (forest.bins[other, row] <= other_bin)
    return bool(agreed == 0 or agreed == node.end - node.start)


@inner_kernel
def _divide(forest: Forest, node: Any) -> None:
    """Hand a node's rows to two new children."""
    bins, order, feature, depth = forest.bins, forest.order, node.feature, node.depth
    cut = node.start
    for place in range(node.start, node.end):
        cut += bins[feature, order[depth, place]] <= node.bin
    left, right = node.start, cut
    for place in range(node.start, node.end):
        row = order[depth, place]
        goes_left = bins[feature, row] <= node.bin
        order[depth + 1, left if goes_left else right] = row
        left, right = left + goes_left, right + (not goes_left)
    node.cut = cut
    _plant(forest.nodes[2 * cut], node.start, cut, depth + 1)
    _plant(forest.nodes[2 * cut + 1], cut, node.end, depth + 1)
