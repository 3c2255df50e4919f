"""The average strategy held in a tree, fitted by DAgger (Ross, Gordon and Bagnell, 2011).

A tree that imitates a strategy where that strategy goes will, by its own errors, reach states where
it has learnt nothing. DAgger lets the tree play, labels the states that it reaches with the
strategy's choices, adds them to the data, and fits again. The game is small, so a state's weight
in the data is its exact probability and not a count of sampled hands.
"""

from dataclasses import replace

import numpy as np

from protocol.arrays import FloatArray
from protocol.errors import InputError, check_whole
from protocol.files import StrPath
from protocol.notebook import shows_progress
from protocol.strategies.policy_tree import PolicyTree, Split
from protocol.strategies.strategy import Provenance, Size, Strategy
from protocol.strategies.strategy_file import AnyStrategy, as_table
from protocol.text import OnProgress
from training.cfr.settings import check_share
from training.estimators.features import FEATURE_SETS, Features, named_features
from training.estimators.regression_tree import Forest, Sample, fit, make_forest
from training.exact.exploitability import best_response, exploitability
from training.exact.layout import sequences
from training.exact.sequence_form import SEATS, by_action, sequence_form

ROUNDS = 50
_LEAST_WEIGHT = 1e-9  # of a state that is never reached, since the tree needs positive weights


@shows_progress
def compress(
    strategy: "AnyStrategy | StrPath",
    size: float,
    *,
    rounds: int = ROUNDS,
    on_progress: OnProgress | None = None,
) -> Strategy:
    """Imitate `strategy` with one tree, whose leaves are at most `size` of the game's sequences.

    The first round learns where `strategy` plays itself. Each later one adds where the last tree
    goes, against itself and against its best response. The least exploitable tree is returned,
    and a strategy file then holds that tree alone.
    """
    strategy = as_table(strategy, "compress", "`croupier train --parameters` sets a model's size.")
    game, (row, action) = strategy.game, sequences(strategy.game)
    rounds, leaves = (
        check_whole("rounds", rounds, least=1),
        int(check_share("size", size) * len(row)),
    )
    if strategy.suited:
        raise InputError("The strategy tells suits apart, and a tree cannot. Give one by rank.")
    if leaves < 1:
        raise InputError(f"--size leaves no leaf among {len(row):,} sequences. Give a larger one.")

    features = named_features(game, (*FEATURE_SETS["paper"], "seat"))
    forest = make_forest(features.values)
    # As shares of the likeliest, every set's main action is 1, and they can all share a leaf.
    labels = strategy.probabilities / strategy.probabilities.max(axis=1, keepdims=True)
    weights = _visits(strategy, strategy)[row] + _LEAST_WEIGHT
    sample = Sample(labels[row, action], weights, np.zeros(len(row)), np.zeros(len(features.names)))

    best, least = strategy, np.inf
    for done in range(1, rounds + 1):
        fit(forest, sample, 0, len(row), 0.0, leaves)
        pupil = Strategy.from_tree(game, _as_data(forest, features, sample.predictions))
        if (mbh := exploitability(pupil)) < least:
            best, least = pupil, mbh
        weights += (_visits(pupil, pupil) + _visits(pupil, best_response(pupil)))[row]
        if on_progress:
            on_progress(done / rounds, f"round {done}, {least:.3f} mb/h")

    assert best.tree is not None
    share = best.tree.leaves / len(row)
    provenance = Provenance(
        algorithm="dagger", iterations=rounds, settings={"size": size}, size=Size(*[share] * 3)
    )
    return replace(best, provenance=provenance)


def _visits(player: Strategy, opponent: Strategy) -> FloatArray:
    """(information sets,): the probability that `player`, from the set's seat, comes to it."""
    form = sequence_form(player.game)
    ours, theirs = form.plan(player.probabilities), form.plan(opponent.probabilities)
    reached = np.zeros(len(ours))
    for seat in SEATS:
        endings = ours[form.last[seat]] * (form.chance @ theirs[form.last[1 - seat]])
        np.add.at(reached, form.last[seat], endings)
    for rows in reversed(form.levels):
        np.add.at(reached, form.parent[rows], by_action(reached)[rows].sum(axis=1))
    return np.asarray(by_action(reached).sum(axis=1))


def _as_data(forest: Forest, features: Features, predictions: FloatArray) -> PolicyTree:
    nodes: list[Split | float] = []
    waiting: list[tuple[int, int | None]] = [(0, None)]  # a node, and the split that it is above
    while waiting:
        number, parent = waiting.pop()
        if parent is not None and isinstance(split := nodes[parent], Split):
            nodes[parent] = Split(split.feature, split.limit, len(nodes))
        start, cut, end, depth, feature = forest.nodes[number].tolist()[:5]
        if cut == 0:
            nodes.append(float(predictions[forest.order[depth, start]].clip(0, 1)))
            continue
        values = features.values[forest.order[depth + 1, start:end], feature]
        limit = (values[: cut - start].max() + values[cut - start :].min()) / 2
        waiting += [(2 * cut + 1, len(nodes)), (2 * cut, None)]
        nodes.append(Split(feature, float(limit), 0))
    return PolicyTree(list(features.names), nodes)
