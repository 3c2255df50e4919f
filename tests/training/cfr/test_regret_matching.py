import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

from protocol import InputError
from training import RegressionRegretMatching

ACTIONS = 8
PLACES = np.linspace(-1, 1, ACTIONS)[:, None]


def test_indicator_features_give_plain_regret_matching():
    learner = RegressionRegretMatching(np.eye(ACTIONS), LinearRegression())
    regrets, policy = np.zeros(ACTIONS), np.full(ACTIONS, 1 / ACTIONS)
    for rewards in np.random.default_rng(0).random((100, ACTIONS)):
        assert learner.policy == pytest.approx(policy, abs=1e-9)
        learner.observe(rewards)
        regrets += rewards - policy @ rewards
        policy = np.maximum(regrets, 0) / np.maximum(regrets, 0).sum()
    assert learner.regret == pytest.approx(regrets.max())
    assert learner.error < 1e-9


@pytest.mark.parametrize(
    ("regressor", "noise", "bites"),
    [
        (None, 0.5, True),
        (LinearRegression(), 0.0003, True),
        (DecisionTreeRegressor(max_leaf_nodes=2), 0.5, False),
    ],
)
def test_regret_stays_within_theorem_2_for_the_measured_error(regressor, noise, bites):
    random, learner = np.random.default_rng(1), RegressionRegretMatching(PLACES, regressor)
    totals, longest = np.zeros(ACTIONS), 0.0
    for rounds in range(1, 401):
        rewards = random.uniform(-0.3, 1) * PLACES[:, 0] + noise * random.uniform(-1, 1, ACTIONS)
        immediate = rewards - learner.policy @ rewards
        longest = max(longest, np.linalg.norm(rewards), np.linalg.norm(immediate))
        learner.observe(rewards)
        totals += rewards
        bound = longest * (np.sqrt(rounds) + 2 * rounds * learner.error)
        assert learner.regret <= bound
    # Where the error is small, a learner that stayed uniform would have broken the bound.
    assert (totals.max() - totals.mean() > bound) == bites


def test_the_error_is_the_distance_between_regrets_and_estimates():
    learner = RegressionRegretMatching([[0], [0]])
    learner.observe([1, 0])  # regrets of 1/2 and -1/2, both estimated as 0
    assert learner.error == pytest.approx(np.sqrt(0.5))


def test_bad_shapes_are_refused():
    with pytest.raises(InputError, match="a row for each action"):
        RegressionRegretMatching([1, 2, 3])
    with pytest.raises(InputError, match="each of 8 actions"):
        RegressionRegretMatching(PLACES).observe([1.0])
