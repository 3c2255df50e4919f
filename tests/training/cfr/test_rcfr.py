"""RCFR: its features, its regressors and its size."""

import numpy as np
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from protocol import KUHN, LEDUC, InputError
from protocol.features import FEATURES, choices
from training import exploitability, train


def same_play(a, b, tolerance=1e-7):
    return np.allclose(a.probabilities, b.probabilities, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("key", "action", "expected"),
    [
        # A king beats each lower card 3 times in 4, and ties the other king.
        ("K:", "r", [(4 * 0.75 + 0.5) / 5, 0, 2, 0, 0, 0, 0, 1, 0]),
        # With a jack up, a queen ties one card of the four that are left and loses to the rest.
        ("Q:rc/J:r", "f", [0.5 / 4, 1, 10, 0.4, 3, 2, 1, 0, 1]),
        ("J:cc/J:", "r", [1, 1, 2, 0, 2, 0, 0, 2, 0]),
    ],
)
def test_features_worked_by_hand(key, action, expected):
    (choice,) = (each for each in choices(LEDUC) if (each.key, each.action) == (key, action))
    assert [feature(choice) for feature in FEATURES.values()] == pytest.approx(expected)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("variant", ["cfr", "cfr+"])
def test_rcfr_at_threshold_0_follows_cfr(variant, shared):
    regressed = train(f"r{variant}", iterations=60, threshold=0, shared=shared)
    assert same_play(regressed, train(variant, iterations=60))
    assert regressed.provenance.size.mean < 1


def test_the_compiled_tree_trains_as_scikit_learns_does():
    tree = DecisionTreeRegressor(min_impurity_decrease=5e-4 / 336)
    # Two splits that tie may be taken in either order, so the features here allow few ties.
    noise = dict(zip(choices(LEDUC), np.random.default_rng(0).random(672), strict=True))
    options = {"iterations": 20, "features": lambda choice: [choice.strength + noise[choice]]}
    ours, theirs = (
        train("rcfr", threshold=5e-4, **options),
        train("rcfr", regressor=tree, **options),
    )
    assert same_play(ours, theirs)
    assert ours.provenance.size == theirs.provenance.size


@pytest.mark.parametrize("abstraction", ["JQK", "J.QK", "J.Q.K"])
def test_the_tabular_regressor_over_an_abstraction_is_cfr_on_it(abstraction):
    options = {"iterations": 60, "abstraction": abstraction}
    regressed, abstracted = train("rcfr", regressor="tabular", **options), train("cfr", **options)
    assert same_play(regressed, abstracted)
    assert regressed.provenance.size == abstracted.provenance.size


@pytest.mark.parametrize(
    ("regressor", "indicators", "kuhn_mbh", "leduc_mbh"),
    [("linear", True, 10, 200), ("kernel", False, 10, 200), ("forest", False, 10, 500)],
)
def test_the_named_regressors_converge(regressor, indicators, kuhn_mbh, leduc_mbh):
    for game, mbh in ((KUHN, kuhn_mbh), (LEDUC, leduc_mbh)):
        strategy = train("rcfr+", game, iterations=40, regressor=regressor, indicators=indicators)
        assert exploitability(strategy) < mbh


def test_a_linear_regressor_holds_a_weight_for_each_feature_and_an_intercept():
    size = train("rcfr", iterations=3, regressor="linear").provenance.size
    assert size.last * 672 == pytest.approx(2 * 9)


def test_any_regressor_will_do_and_is_left_unfitted():
    nearest = KNeighborsRegressor(n_neighbors=1)
    strategy = train("rcfr", KUHN, iterations=30, regressor=nearest)
    assert same_play(strategy, train("cfr", KUHN, iterations=30))
    assert strategy.provenance.size is None
    assert strategy.provenance.settings["regressor"] == "KNeighborsRegressor(n_neighbors=1)"
    assert not hasattr(nearest, "n_features_in_")


def test_a_regressor_that_predicts_nonsense_is_refused():
    class Broken(DummyRegressor):
        def predict(self, features):
            return np.full(len(features), np.nan)

    with pytest.raises(InputError, match="iteration 1 the regressor"):
        train("rcfr", KUHN, iterations=2, regressor=Broken())


def test_users_features_decide_what_can_be_told_apart():
    def blind(choice):
        return {"action": "fcr".index(choice.action), "length": len(choice.betting)}

    strategy = train("rcfr", KUHN, iterations=50, features=blind)
    table = strategy.to_dict()
    assert table["J:r"] == table["K:r"]
    assert strategy.history.splits.keys() == {"action", "length"}
    seeing = train("rcfr", KUHN, iterations=50, features=blind, indicators=True)
    assert same_play(seeing, train("cfr", KUHN, iterations=50))


@pytest.mark.parametrize(
    "features", [lambda _: [], lambda _: [np.nan], lambda _: None, lambda c: [1] * len(c.betting)]
)
def test_unusable_features_are_refused(features):
    with pytest.raises(InputError, match="The features of"):
        train("rcfr", KUHN, iterations=1, features=features)


@pytest.mark.parametrize("algorithm", ["rcfr", "rcfr+"])
@pytest.mark.parametrize("size", [0.05, 0.3])
def test_a_size_is_met_from_below(algorithm, size):
    strategy = train(algorithm, iterations=1_000, size=size)
    assert size - 0.003 < strategy.provenance.size.mean <= size
    assert train(algorithm, iterations=3, size=size).provenance.size.mean <= size


def test_the_threshold_that_a_size_finds_gives_about_that_size():
    found = train("rcfr", iterations=3_000, size=0.47).history.threshold
    size = train("rcfr", iterations=3_000, threshold=found).provenance.size
    assert size.mean == pytest.approx(0.47, abs=0.05)


@pytest.mark.parametrize("shared", [False, True])
def test_a_cap_on_leaves_holds_at_every_iteration(shared):
    strategy = train("rcfr+", iterations=300, max_leaves=100, shared=shared)
    assert strategy.provenance.size.peak == 100 / 672
    assert sum(strategy.history.splits.values()) == pytest.approx(99 if shared else 98, abs=1)


def test_a_bootstrapped_run_remembers_only_its_leaves():
    def distinct(strategy):
        arrays = strategy.history.checkpoint.arrays
        return len(set(np.frombuffer(arrays.get("regrets", arrays["estimates"]))[:-1]))

    options = {"iterations": 300, "max_leaves": 150, "fit": "mean"}
    assert distinct(train("rcfr+", bootstrap=True, **options)) <= 150
    assert distinct(train("rcfr+", **options)) > 150


@pytest.mark.parametrize(("size", "mbh"), [(0.22, 100), (0.47, 10), (0.66, 0.5)])
def test_rcfr_plus_is_far_less_exploitable_than_the_papers_method(size, mbh):
    strategy = train("rcfr+", iterations=5_000, size=size, shared=True)
    assert strategy.provenance.size.mean <= size
    assert exploitability(strategy) < mbh
