"""Played results against exact values. Every match here has a fixed seed."""

import numpy as np
import pytest
from scipy import stats

import agents
import training
from dealer.stats.crosstable import crosstable
from dealer.stats.estimates import Tally, estimate, mean_of
from dealer.stats.results import Estimate
from dealer.stats.scale import Scale
from dealer.stats.score import Account, Score
from dealer.stats.standings import summarise
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import LEDUC
from protocol.strategies.strategy import Strategy

TREE = betting_tree(LEDUC)
MATCHES = 200


def covers(figure, exact):
    return abs(figure.mbh - exact) <= figure.ci95


def deviation(figure, hands):
    return figure.ci95 / 1.96 * hands**0.5


def without_allowance(figure, hands):
    return Estimate(figure.mbh, max(figure.ci95**2 - (72_070 / hands) ** 2, 0) ** 0.5)


def test_intervals_cover_95_in_100_and_twins_rarely_have_a_winner(play_directly):
    """benchmarks/coverage.py is the same study, at length."""
    field = {name: agents.strategy_of(name) for name in ("equilibrium", "random", "raise")}
    exact = [training.head_to_head(field["equilibrium"], field[name]) for name in list(field)[1:]]
    pair, twins = dict(list(field.items())[:2]), dict.fromkeys("ab", field["random"])
    covered, false_winners = [], []
    for seed in range(MATCHES):  # one loop, since most of the time goes on each new seed's key
        result = play_directly(field, hands=4000, seed=seed, gauntlet="equilibrium")
        plain = play_directly(pair, hands=4000, seed=seed, duplicate=False).matches[0]
        standing = next(row for row in result.standings if row.name == "equilibrium")
        rows = ((result.matches[0], exact[0]), (plain, exact[0]), (standing, np.mean(exact)))
        covered.append(
            [covers(figure, value) for row, value in rows for figure in (row, row.luck_corrected)]
        )
        stopped = play_directly(twins, hands=4096, seed=seed, until_clear=True).matches[0]
        false_winners.append(stopped.winner is not None)
    assert np.mean(covered, axis=0) == pytest.approx([0.955] * 6, abs=0.04)
    assert np.mean(false_winners) <= 0.05


@pytest.mark.parametrize("hands", [100, 1000, 10_000])
def test_a_rare_blunder_that_has_not_happened_yet_wins_no_verdict(play_directly, hands):
    """One agent is worse by a rare, large loss. The other shows a small one in every match."""
    best = agents.strategy_of("equilibrium").to_dict()
    timid = {key: 0.998 * odds + 0.002 * (key == "f") for key, odds in best["K:r"].items()}
    pair = {
        "rare": Strategy.from_dict(LEDUC, best | {"K:rrc/K:rr": {"f": 1.0}}),
        "steady": Strategy.from_dict(LEDUC, best | {"K:r": timid}),
    }
    exact = training.head_to_head(*pair.values())
    results = [play_directly(pair, hands=hands, seed=seed) for seed in range(8)]
    assert exact < 0 < max(result.matches[0].luck_corrected.mbh for result in results)
    for result in results:
        match, rare = result.matches[0], next(row for row in result.standings if row.name == "rare")
        assert match.winner is None
        assert covers(match.luck_corrected, exact)
        assert covers(rare.luck_corrected, exact)


def test_the_allowance_is_that_of_one_imagined_pair_at_each_end():
    pairs = np.random.default_rng(4).normal(size=5000)
    tally, scale = Tally().plus(pairs), Scale(big_blind=1, most_at_stake=13)
    imagined = np.append(pairs, [-26, 26]).std() / 5000**0.5 * 1.96 * 500
    assert scale.corrected([tally]).ci95 == pytest.approx(imagined, rel=2e-3)
    assert scale.real([tally]) == estimate(tally, 1)


def test_a_real_cell_shows_students_interval_but_is_marked_by_the_cautious_one():
    def cells(pairs):
        score = Score.of_two("ab", Account(chips=Tally().plus(np.ones(pairs))), status="complete")
        row = crosstable(summarise(["a", "b"], [score], Scale(1, 13)))[0]
        return [(cell.mbh, cell.ci95, cell.significant) for cell in (row.cells[1], row.mean)]

    assert cells(50) == [(500, 0, False)] * 2
    assert cells(100) == [(500, 0, True)] * 2


def test_the_anytime_interval_survives_the_looks_that_break_the_ordinary_one():
    random, fooled = np.random.default_rng(1), np.zeros((200, 2), dtype=bool)
    for run in fooled:
        tally = Tally()
        for _ in range(100):
            tally = tally.plus(random.choice([-1, 1], 100))
            run |= [estimate(tally, 1).significant, estimate(tally, 1, bound=1).significant]
    ordinary, anytime = fooled.mean(axis=0)
    assert anytime <= 0.05 < 0.2 < ordinary


def test_a_match_stops_soon_after_its_winner_is_clear(play_directly):
    pair = {name: agents.strategy_of(name) for name in ("random", "equilibrium")}
    match = play_directly(pair, seed=1, until_clear=True).matches[0]
    assert match.winner == "equilibrium"
    assert match.hands < 5000


def test_a_precision_is_not_claimed_before_a_rare_blunder_has_had_its_chance(play_directly):
    best = agents.strategy_of("equilibrium")
    table = best.to_dict() | {"K:rrc/K:rr": {"f": 1.0}}
    blunderer = Strategy.from_dict(LEDUC, table)
    exact, pair = training.head_to_head(blunderer, best), {"a": blunderer, "b": best}
    assert exact < -2
    for seed in range(4):
        match = play_directly(pair, precision=2, seed=seed).matches[0]
        assert match.luck_corrected.mbh == pytest.approx(exact, abs=3)
        assert match.luck_corrected.ci95 > 0


def test_a_handful_of_hands_names_no_winner_and_says_how_many_would(play_directly):
    pair = {name: agents.strategy_of(name) for name in ("raise", "fold")}
    short = play_directly(pair, hands=30, seed=1).matches[0]
    assert short.winner is None
    assert play_directly(pair, hands=short.hands_needed, seed=1).matches[0].winner == "raise"


def test_the_correction_is_unbiased_against_an_agent_that_adapts_to_its_luck(play_directly):
    """Real chips are unbiased by definition, so the two must differ only by noise."""

    def tilting():
        mood = [0]

        def decide(at):
            rows = TREE.legal[at.node] * ([0.01, 0.2, 5] if mood[0] < 0 else [3, 1, 0.1])
            rows[at.hole >= 4, 0] = 0
            return rows / rows.sum(axis=1, keepdims=True)

        return decide, lambda seen: mood.__setitem__(0, seen.chips[-1]), 500

    pairs = ({"tilt": tilting(), "call": agents.strategy_of("call")} for _ in range(40))
    matches = [play_directly(p, hands=20_000, seed=n).matches[0] for n, p in enumerate(pairs)]
    luck = [match.mbh - match.luck_corrected.mbh for match in matches]
    assert stats.ttest_1samp(luck, 0).pvalue > 0.01
    assert stats.sem(luck) < 4  # so a bias of 10 mb/h would have shown


@pytest.fixture(scope="module")
def trained():
    def cfr(**options):
        return training.train("cfr", iterations=100_000, **options)

    return {"FULL": cfr(), "J.Q.K": cfr(abstraction="J.Q.K")}


def as_actions(strategy, seed):
    """The same play, but drawn by the agent, so that the dealer cannot correct it."""
    random, rows = np.random.default_rng(seed), strategy.infosets.row_of_cards

    def decide(at):
        odds = strategy.probabilities[rows[at.node, at.hole, at.board]].cumsum(axis=1)
        return np.eye(3)[(random.random((len(odds), 1)) * odds[:, 2:] >= odds).sum(axis=1)]

    return (decide,)


@pytest.mark.parametrize(
    ("names", "expected"),
    [  # plain, duplicate, cards corrected, and both agents' actions too: from the shared notes
        (("equilibrium", "equilibrium"), (3496, 2073, 1481, 0)),
        (("FULL", "J.Q.K"), (3552, 2208, 1652, 889)),
        (("equilibrium", "random"), (4374, 3531, 2928, 1774)),
    ],
)
def test_deviations_are_those_that_were_worked_out_exactly(play_directly, trained, names, expected):
    first, second = (trained.get(name) or agents.strategy_of(name) for name in names)
    pair, hands = {"a": first, "b": second}, 300_000
    plain = play_directly(pair, hands=hands, seed=1, duplicate=False).matches[0]
    duplicate = play_directly(pair, hands=hands, seed=1).matches[0]
    drawing = {"a": as_actions(first, 1), "b": as_actions(second, 2)}
    cards_only = play_directly(drawing, hands=hands, seed=1).matches[0].luck_corrected
    corrected = (without_allowance(each, hands) for each in (cards_only, duplicate.luck_corrected))
    figures = (plain, duplicate, *corrected)
    measured = [deviation(each, hands) for each in figures]
    assert measured[:3] == pytest.approx(expected[:3], rel=0.05)
    # Leduc has many equilibria, and what is left after correction depends on which one is used.
    assert 0.85 * expected[3] <= measured[3] <= 1.05 * expected[3] + 1


def remembering():
    """Against `call` it sees every card. It expects each deal again, with the seats swapped.

    It raises only with a queen, and only if more jacks than kings are owed to the opponent. That
    wins nothing on average unless the memory tells it something.
    """
    owed = np.zeros((2, 6, 6))  # [own seat][own card][the opponent's card]

    def observe(seen):
        seat, hole, other = seen.seat[0], seen.hole[0], seen.opponent[0]
        if owed[seat, hole, other] > 0:
            owed[seat, hole, other] -= 1
        else:
            owed[1 - seat, other, hole] += 1

    def decide(at):
        node, hole = at.node[0], at.hole[0]
        jacks, _, kings = owed[TREE.actor[node], hole].reshape(3, 2).sum(axis=1)
        return np.eye(3)[[2 if hole // 2 == 1 and jacks > kings else 1]]

    return {"memory": (decide, observe, 1), "call": agents.strategy_of("call")}


def test_a_perfect_memory_gains_nothing_measurable_from_duplicate_play(play_directly):
    match = play_directly(remembering(), hands=10_000, seed=5).matches[0]
    print("10,000 hands:", match.luck_corrected)
    assert abs(match.luck_corrected.mbh) <= match.luck_corrected.ci95 < 40


def test_counting_cards_pays_only_in_a_very_short_match(play_directly):
    short = [play_directly(remembering(), hands=20, seed=n).matches[0] for n in range(100)]
    gains = [match.luck_corrected.mbh for match in short]
    print(f"20 hands: {np.mean(gains):.0f} ± {1.96 * stats.sem(gains):.0f} mb/h")
    assert np.mean(gains) > 3 * stats.sem(gains)


def test_the_same_memory_would_win_if_the_order_were_no_secret(play_directly, monkeypatch):
    monkeypatch.setattr("dealer.table.pair_deals.permutation", lambda _, span: np.arange(len(span)))
    match = play_directly(remembering(), hands=2000, seed=5).matches[0]
    assert match.luck_corrected.mbh - match.luck_corrected.ci95 > 100


def test_an_interval_is_students_over_pairs():
    pairs = np.random.default_rng(2).integers(-9, 14, 700)
    low, high = stats.ttest_1samp(pairs / 2 / 5 * 1000, 0).confidence_interval()
    found = estimate(Tally().plus(pairs[:300]).plus(pairs[300:]), big_blind=5)
    assert (found.mbh - found.ci95, found.mbh + found.ci95) == pytest.approx((low, high))


def test_a_mean_over_matches_with_the_same_luck_is_no_surer_than_one_of_them():
    pairs = np.random.default_rng(3).normal(size=200)
    one, opposite = Tally().plus(pairs), Tally().plus(-pairs)
    assert mean_of([one] * 8, 1).ci95 == pytest.approx(estimate(one, 1).ci95)
    assert mean_of([one, opposite], 1) == Estimate(0, pytest.approx(0))


def test_run_off_keeps_a_very_weak_agent_from_deciding_the_order():
    won = {("solid", "shark"): 1, ("solid", "fish"): 2, ("shark", "fish"): 20}
    scores = [
        Score.of_two(pairing, Account(chips=Tally().plus(np.full(4, chips))), status="complete")
        for pairing, chips in won.items()
    ]
    result = summarise(["fish", "shark", "solid"], scores, Scale(1, 20))
    assert [(row.name, row.mbh) for row in result.standings] == [
        ("shark", 4750),
        ("solid", 750),
        ("fish", -5500),
    ]
    assert [(row.name, row.mbh) for row in result.run_off] == [
        ("solid", 500),
        ("shark", -500),
        ("fish", -5500),
    ]


def test_a_match_that_is_too_short_says_how_long_would_do(play_directly):
    timid = Strategy.from_weights(LEDUC, np.array([1.05, 1, 1]))
    pair = {"random": agents.strategy_of("random"), "timid": timid}
    short = play_directly(pair, hands=2000, seed=2).matches[0]
    assert short.winner is None
    long = play_directly(pair, hands=short.hands_needed, seed=2).matches[0].luck_corrected
    assert long.ci95 * 2.8 / 1.96 == pytest.approx(abs(short.luck_corrected.mbh), rel=0.1)
