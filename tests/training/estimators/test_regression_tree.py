import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from protocol import LEDUC
from training.estimators.features import features_of
from training.estimators.regression_tree import Sample, fit, make_forest

FEATURES = features_of(LEDUC, "paper").values[:336]
ROWS = len(FEATURES)


def fitted(forest, targets, threshold=0.0, max_leaves=ROWS, weights=None):
    weights = np.ones(ROWS) if weights is None else weights
    sample = Sample(targets, weights, np.zeros(ROWS), np.zeros(FEATURES.shape[1]))
    leaves = fit(forest, sample, 0, ROWS, threshold, max_leaves)
    assert sample.splits.sum() == leaves - 1
    return leaves, sample.predictions


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("threshold", "max_leaves"), [(0.0, ROWS), (0.3, ROWS), (2.0, ROWS), (0.0, 50), (1.0, 7)]
)
def test_the_tree_agrees_with_scikit_learns(threshold, max_leaves, weighted):
    random = np.random.default_rng(1)
    for _ in range(5):
        targets = random.normal(size=ROWS) + 3 * FEATURES[:, 0]
        weights = random.uniform(0.1, 2, ROWS) if weighted else np.ones(ROWS)
        theirs = DecisionTreeRegressor(
            min_impurity_decrease=threshold / weights.sum(), max_leaf_nodes=max_leaves
        ).fit(FEATURES, targets, sample_weight=weights)
        leaves, predictions = fitted(make_forest(FEATURES), targets, threshold, max_leaves, weights)
        assert leaves == theirs.get_n_leaves()
        assert predictions == pytest.approx(theirs.predict(FEATURES), abs=1e-12)


@pytest.mark.parametrize("step", [1e-4, 1e-2, 0.3])
def test_a_refit_is_exactly_a_fit_from_nothing(step):
    random, forest = np.random.default_rng(2), make_forest(FEATURES)
    targets, threshold = random.normal(size=ROWS).round(1), 0.2  # rounding makes ties
    for turn in range(400):
        targets = targets + step * random.normal(size=ROWS) * (random.random(ROWS) < 0.1)
        threshold *= np.exp(step * random.normal())
        cap = 40 if turn % 50 == 49 else ROWS
        leaves, predictions = fitted(forest, targets, threshold, cap)
        fresh = fitted(make_forest(FEATURES), targets, threshold, cap)
        assert leaves == fresh[0]
        assert np.array_equal(predictions, fresh[1])


def test_equal_targets_need_one_leaf():
    leaves, predictions = fitted(make_forest(FEATURES), np.full(ROWS, 0.1))
    assert leaves == 1
    assert set(predictions) == {0.1}
