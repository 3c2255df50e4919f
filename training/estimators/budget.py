"""An estimator for each round of a large game, as large as a budget of parameters allows."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.ranges import hands_on, starting_hands
from protocol.strategies.models.card_features import CardFeatures, HandsOnBoard
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.models.round_models import RoundSequences, round_sequences
from training.estimators.cells import (
    GrowingTree,
    RegretCells,
    buckets_size,
    make_buckets,
    tree_size,
)
from training.estimators.perceptron import RegretPerceptron, perceptron_size
from training.estimators.round_estimator import EstimatorMaker, RoundEstimator, RoundShape

_BOARDS, _HANDS = 400, 150  # in the sample of features


class _EstimatorKind(NamedTuple):
    make: Callable[[RoundShape, int], RoundEstimator]  # with so many units or cells
    size: Callable[[RoundShape, int], int]
    by_cells: bool


KINDS = {
    "perceptron": _EstimatorKind(RegretPerceptron, perceptron_size, by_cells=False),
    "tree": _EstimatorKind(GrowingTree, tree_size, by_cells=True),
    "buckets": _EstimatorKind(make_buckets, buckets_size, by_cells=True),
}


def usual_parameters(game: Game) -> int:
    """25,000 in flop hold'em, and 200,000 in limit hold'em with its longer betting."""
    sequences, starting = sum(map(len, round_sequences(game))), _starting_size(game)
    return 25_000 * -(-max(12 * sequences, 2 * starting) // 25_000)


def round_shapes(
    game: Game, kind: type[ModelStrategy], features: CardFeatures | None, seed: int
) -> list[RoundShape]:
    return [_shape(game, kind, each, features, seed) for each in round_sequences(game)]


def make_estimators(
    game: Game, shapes: Sequence[RoundShape], kind: str | EstimatorMaker, parameters: int
) -> list[RoundEstimator]:
    modelled = [shape for shape in shapes if shape.round.modelled]
    if isinstance(kind, str):
        counts = _counts(KINDS[kind], modelled, parameters, _starting_size(game))
        made = map(KINDS[kind].make, modelled, counts)
    else:
        made = map(kind, modelled)
    kinds = int(starting_hands(game).max()) + 1
    return [
        next(made) if shape.round.modelled else RegretCells.of_starting_hands(shape, kinds)
        for shape in shapes
    ]


def _counts(
    kind: _EstimatorKind, shapes: Sequence[RoundShape], parameters: int, spent: int
) -> list[int]:
    """Perceptrons are all as wide. Cells go by the inverse root of what one costs in each round."""
    dearest = max((len(shape.round) for shape in shapes), default=1)
    ratios = [sqrt(dearest / len(shape.round)) if kind.by_cells else 1 for shape in shapes]

    def counts(level: int) -> list[int]:
        return [max(1, int(level * ratio / max(ratios))) for ratio in ratios]

    def size(level: int) -> int:
        return spent + sum(map(kind.size, shapes, counts(level)))

    return counts(largest_within(parameters, size, range(1, parameters + 1)))


def largest_within(parameters: int, size: Callable[[int], int], levels: range) -> int:
    """The last of the levels, such as a network's widths, whose `size` the budget allows."""
    if size(levels[0]) > parameters:
        raise InputError(
            f"--parameters is {parameters:,}, and the smallest such strategy for this game holds "
            f"{size(levels[0]):,} numbers. Give at least that."
        )
    return levels[bisect_right(levels, parameters, key=size) - 1]


def _starting_size(game: Game) -> int:
    tabled = (len(each) for each in round_sequences(game) if not each.modelled)
    return sum(tabled) * (int(starting_hands(game).max()) + 1)


def _shape(
    game: Game,
    kind: type[ModelStrategy],
    sequences: RoundSequences,
    own: CardFeatures | None,
    seed: int,
) -> RoundShape:
    random = np.random.default_rng(seed)
    names: set[tuple[str, ...]] = set()

    def noting_names(hands: HandsOnBoard) -> Mapping[str, ArrayLike]:
        given = own(hands) if own else {}
        names.add(tuple(map(str, given)) if isinstance(given, Mapping) else ())
        return given

    samples = []
    for _ in range(_BOARDS if sequences.shown else 1):
        board = tuple(random.permutation(game.cards)[: sequences.shown].tolist())
        holes = random.permutation(hands_on(game, board).holes)[:_HANDS]
        samples.append(kind.describe(game, board, holes, noting_names if own else None))
    if len(names) > 1:
        raise InputError("The feature function must give the same names on every board of a round.")
    named = names.pop() if names else kind.feature_names(game, sequences.shown)
    return RoundShape(sequences, named, np.hstack(samples), seed)
