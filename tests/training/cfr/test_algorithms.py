"""The solver loop's tabular algorithms and abstractions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from protocol import KUHN, LEDUC, Game
from training import exploitability, train
from training.cfr.sampling import draw, every_deal, make_sampler
from training.estimators.abstraction import stand_ins
from training.exact.layout import lay_out


@pytest.mark.parametrize(
    ("algorithm", "updates", "game", "after_10", "after_100"),
    [
        ("cfr", None, LEDUC, 927.018572, 173.0343119),
        ("cfr", None, KUHN, 96.2085002, 25.67473585),
        ("cfr", "alternating", LEDUC, 888.5789832, 95.716353),
        ("cfr", "alternating", KUHN, 68.69879382, 8.225977316),
        ("cfr+", None, LEDUC, 610.4389016, 13.41599497),
        ("cfr+", None, KUHN, 32.68709067, 1.194404101),
    ],
)
def test_iterations_match_openspiel(algorithm, updates, game, after_10, after_100):
    strategy = train(algorithm, game, iterations=100, updates=updates)
    curve = {point.iteration: point.exploitability_mbh for point in strategy.history.curve}
    assert curve[10] == pytest.approx(after_10, rel=1e-7)
    assert curve[100] == pytest.approx(after_100, rel=1e-7)
    assert exploitability(strategy) == pytest.approx(after_100, rel=1e-7)


@pytest.mark.parametrize(
    ("algorithm", "options", "iterations", "kuhn_mbh", "leduc_mbh"),
    [
        ("cfr", {}, 10_000, 4, 15),
        ("cfr+", {}, 2_000, 0.1, 0.1),
        ("dcfr", {}, 2_000, 0.1, 0.1),
        ("cs-cfr", {}, 100_000, 5, 30),
        ("cfr", {"sampling": "board"}, 30_000, 4, 30),
        ("cfr", {"sampling": "external"}, 100_000, 6, 50),
        ("cfr", {"sampling": "outcome"}, 200_000, 15, 250),
        ("rcfr", {}, 5_000, 5, 20),
        ("rcfr", {"shared": True}, 2_000, 8, 35),
        ("rcfr", {"sampling": "chance"}, 20_000, 15, 100),
        ("rcfr+", {}, 2_000, 0.1, 0.1),
        ("rcfr+", {"fit": "mean", "shared": True}, 2_000, 0.1, 0.1),
        ("rcfr+", {"bootstrap": True}, 2_000, 0.1, 0.1),
    ],
)
def test_every_algorithm_converges(algorithm, options, iterations, kuhn_mbh, leduc_mbh):
    for game, mbh in ((KUHN, kuhn_mbh), (LEDUC, leduc_mbh)):
        assert exploitability(train(algorithm, game, iterations=iterations, **options)) < mbh


@pytest.mark.parametrize(
    ("algorithm", "target", "about"),
    [("cfr+", 1, 460), ("cfr+", 0.1, 1_610), ("dcfr", 1, 300), ("dcfr", 0.1, 1_380)],
)
def test_a_target_stops_training_about_when_it_stops_other_solvers(algorithm, target, about):
    strategy = train(algorithm, target=target)
    assert 0.8 * target < exploitability(strategy) <= target
    assert strategy.provenance.iterations == pytest.approx(about, rel=0.2)


@st.composite
def games(draw):
    rounds = draw(st.integers(1, 3))

    def each_round(least, most):
        return draw(st.tuples(*[st.integers(least, most)] * rounds))

    board_round = draw(st.integers(0, rounds))
    return Game(
        blinds=draw(st.sampled_from([(1, 1), (1, 2), (3, 0)])),
        raise_sizes=each_round(1, 4),
        max_raises=each_round(0, 2 if rounds < 3 else 1),
        first_seats=each_round(0, 1),
        board_cards=tuple(int(number == board_round) for number in range(rounds)),
        **draw(st.sampled_from([{"ranks": r, "suits": s} for r, s in ((1, 3), (2, 2), (4, 1))])),
    )


@settings(max_examples=25)
@given(games())
def test_any_game_is_solved_and_both_measures_of_it_agree(game):
    strategy = train("dcfr", game, iterations=1_000)
    compiled = strategy.history.curve[-1].exploitability_mbh
    assert exploitability(strategy) == pytest.approx(compiled, abs=1e-6)
    assert compiled < 1
    assert exploitability(train("lp", game)) < 1e-6
    small = train("rcfr+", game, iterations=20, abstraction="kmeans:2", max_leaves=4)
    assert small.provenance.size.peak * lay_out(game).start[-1] <= 4


@pytest.mark.parametrize("name", ["board", "chance"])
def test_sampled_deals_average_to_the_true_ones(name):
    sampler, total = make_sampler(name, LEDUC, seed=1), 0
    for iteration in range(1, 20_001):
        draw(sampler, iteration)
        total = total + sampler.deals.chance
    assert total / 20_000 == pytest.approx(every_deal(LEDUC).chance, abs=0.006)


def test_the_seed_decides_a_sampled_run():
    a, again, b = (train("cs-cfr", iterations=200, seed=seed).probabilities for seed in (1, 1, 2))
    assert np.array_equal(a, again)
    assert not np.array_equal(a, b)


@pytest.mark.parametrize(
    ("abstraction", "sequences"),
    [("JQK", 154), ("J.QK", 308), ("JQ.K", 308), ("J.Q.K", 462), ("kj.q", 308)],
)
def test_the_sizes_of_abstractions(abstraction, sequences):
    size = train("cfr", iterations=3, abstraction=abstraction).provenance.size
    assert size.mean == pytest.approx(sequences / 672)


def test_an_abstraction_plays_alike_in_a_group_and_sees_only_a_pair():
    table = train("cs-cfr", iterations=2_000, abstraction="J.QK").to_dict()
    assert table["Q:r"] == table["K:r"] != table["J:r"]
    assert table["Q:cc/Q:r"] == table["K:cc/K:r"] != table["K:cc/Q:r"]
    assert table["Q:cc/J:r"] == table["Q:cc/K:r"] == table["K:cc/Q:r"]


@pytest.mark.parametrize("features", ["paper", "strength"])
def test_kmeans_keeps_perfect_recall_with_the_buckets_asked_for(features):
    game = replace(LEDUC, ranks=13)
    stand_in, layout = stand_ins(game, "kmeans:4,3", features, seed=0), lay_out(game)
    assert len(set(stand_in)) == 4 * 14 + 4 * 3 * 70  # sequences for each card and each board
    parent = np.repeat(layout.parent, np.diff(layout.start))
    abstract_parent = np.append(stand_in, len(stand_in))[parent]
    assert np.array_equal(abstract_parent, abstract_parent[stand_in])


def test_kmeans_with_a_bucket_for_every_card_is_the_whole_game():
    clustered = train("cfr", iterations=50, abstraction="kmeans:3", features="paper")
    assert np.array_equal(clustered.probabilities, train("cfr", iterations=50).probabilities)
