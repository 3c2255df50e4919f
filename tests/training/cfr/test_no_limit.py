"""Training in no-limit: its walk, its gradients, its checkpoints, and what it learns."""

import importlib
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from protocol import InputError, load_game, load_strategy
from protocol.rules.betting import Betting, Move
from protocol.rules.ranking import value_of
from protocol.rules.step import CALL, FOLD, NOBODY, RAISE
from protocol.strategies.models.round_models import StoredModel
from training import plot_curves, train
from training.cfr import board_solver, trainer
from training.cfr.forms.no_limit import NoLimitForm
from training.cfr.forms.some_hands import SomeHands
from training.cfr.lead import lead_mbh
from training.cfr.settings import TrainingSettings
from training.estimators import descent, regret_networks

HOLDEM = load_game("holdem-nolimit")
SHORT = replace(load_game("leduc-nolimit"), blinds=(2, 2), stacks=(12, 12))


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr("training.cfr.forms.no_limit._SAMPLED_BOARDS", 12)


@pytest.fixture(scope="module")
def short_stacks():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
        return importlib.import_module("short_stacks")


@pytest.fixture(scope="module")
def early_and_late():
    return [train("rcfr+", SHORT, iterations=count, parameters=8000) for count in (30, 1500)]


def test_exploitability_against_every_legal_size_falls(short_stacks, early_and_late):
    early, late = map(short_stacks.exploitability_mbh, early_and_late)
    assert 0 < late < min(early / 3, 250)


def test_the_exact_response_wins_what_a_hand_calculation_gives(short_stacks):
    class Folds:
        game = SHORT

        def play_sized(self, board, point, holes):
            row = [1, 0, 0] if point.to_call else [0, 1, 0]
            return np.array([row] * len(holes)), np.zeros((len(holes), 1), int)

    assert short_stacks.exploitability_mbh(Folds()) == pytest.approx(1000)  # every ante


def first_seat_wins(seats, point, cards):
    """Plain recursion over one deal."""
    if point.actor == NOBODY:
        return point.winnings(cards)[0]
    board, hole = cards[2:][: point.board_shown], np.array([[cards[point.actor]]])
    shares, raise_to = seats[point.actor].play_sized(board, point, hole)
    moves = [Move(FOLD), Move(CALL), *(Move(RAISE, to) for to in raise_to[0].tolist())]
    return sum(
        share * first_seat_wins(seats, point.after(move), cards)
        for move, share in zip(moves, shares[0], strict=True)
        if share
    )


def test_the_sampled_walk_gives_the_value_of_plain_recursion(early_and_late):
    early, late = early_and_late
    deals = [(a, b, c) for a in (0, 2, 4) for b in range(6) for c in range(6) if a != b != c != a]
    start = Betting.start(SHORT)
    chips = [
        first_seat_wins((late, early), start, cards) - first_seat_wins((early, late), start, cards)
        for cards in deals
    ]
    form = NoLimitForm(SHORT, TrainingSettings.of("rcfr+"))
    mbh, ci95 = lead_mbh(form, late, early, 1500, np.random.default_rng(1))
    assert 5 * ci95 < mbh == pytest.approx(1000 * np.mean(chips) / 4, abs=1.5 * ci95)
    assert lead_mbh(form, late, late, 3, np.random.default_rng(1)) == pytest.approx((0, 0), abs=5)


def test_run_outs_give_a_pair_of_hands_its_equity():
    """Two cards to come, in a deck so small that every pair of hands is dealt often."""
    game = replace(SHORT, ranks=4, board_cards=(0, 2))
    sums, counts = np.zeros((2, 8, 8))
    for seed in range(600):
        deal = SomeHands(game, 96, np.random.default_rng(seed))
        met, margin = deal.versus(0, np.eye(len(deal.holes), dtype="f4"))
        pairs = np.ix_(deal.holes[:, 0], deal.holes[:, 0])
        sums[pairs] += margin
        counts[pairs] += met
    for theirs, own in combinations(range(8), 2):
        boards = combinations(set(range(8)) - {theirs, own}, 2)
        wins = [value_of(game, [own, *b]) - value_of(game, [theirs, *b]) for b in boards]
        found = sums[theirs, own] / counts[theirs, own]
        assert found == pytest.approx(np.sign(wins).mean(), abs=0.06)


def test_the_gradients_agree_with_finite_differences(monkeypatch):
    form = NoLimitForm(HOLDEM, TrainingSettings.of("rcfr+", parameters=4000))
    random, estimator, steps = np.random.default_rng(0), form.estimators[0], {}
    for name, array in estimator.state().items():
        if name.startswith(("cards", "betting")):
            array[:] = random.normal(0, 0.4, array.shape)
    features = form.deal(random).features(0)[:, :5]
    offers = form.betting(0, form.first_lines, random).sequences
    error = random.normal(size=estimator.estimate(features, offers).shape).astype("f4")

    def note(layer, step, size):
        steps[id(layer.weights)] = step

    monkeypatch.setattr(descent.Layer, "descend", note)
    estimator.fit(error, offers, None)
    layers = [array for array in estimator.state().values() if id(array) in steps]
    assert len(layers) == 6
    for weights in layers:
        differences = np.empty(weights.shape)
        for place, weight in np.ndenumerate(weights.copy()):
            ends = []
            for nudge in (1e-3, -1e-3, 0):
                weights[place] = weight + nudge
                ends.append(np.vdot(error.astype(float), estimator.estimate(features, offers)))
            differences[place] = (ends[0] - ends[1]) / 2e-3
        step = steps[id(weights)]
        assert np.linalg.norm(differences - step) < 0.01 * np.linalg.norm(step)


@st.composite
def games(draw):
    rounds = draw(st.integers(1, 3))
    blinds = draw(st.tuples(st.integers(0, 5), st.integers(1, 9)))
    stacks = st.one_of(st.integers(10, 40), st.integers(10, 2**31 - 1))

    def by_round(values):
        return tuple(draw(st.lists(values, min_size=rounds, max_size=rounds)))

    return replace(
        HOLDEM,
        blinds=blinds,
        stacks=(draw(stacks), draw(stacks)),
        max_raises=by_round(st.sampled_from([0, 2, 255])),
        first_seats=by_round(st.integers(0, 1)),
        board_cards=by_round(st.integers(0, 2)),
        hole_cards=draw(st.integers(1, 3)),
        ranks=draw(st.integers(4, 13)),
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(games(), st.randoms(use_true_random=False))
def test_any_game_trains_and_every_answer_is_legal(game, random):
    model = train("rcfr+", game, iterations=4, parameters=6000)
    for _ in range(8):
        cards, point = random.sample(range(game.cards), game.cards_dealt), Betting.start(game)
        hole, board = np.array([cards[: game.hole_cards]]), cards[2 * game.hole_cards :]
        while point.actor != NOBODY:
            shares, raise_to = model.answer_sized(hole, np.array([board], int), [point.text])
            moves = [Move(FOLD), Move(CALL), *(Move(RAISE, to) for to in raise_to[0].tolist())]
            assert shares.sum() == pytest.approx(1)
            assert all(point.allows(moves[slot]) for slot in shares[0].nonzero()[0])
            by_board = model.play_sized(tuple(board[: point.board_shown]), point, hole)
            assert by_board[0] == pytest.approx(shares, abs=1e-4)
            least, most = point.raise_range
            sizes = [least, least, random.randint(least, most)] if most else []
            point = point.after(random.choice([Move(CALL), *(Move(RAISE, to) for to in sizes)]))


def weights_of(strategy):
    assert all(isinstance(model, StoredModel) for model in strategy.models)
    return [array.tobytes() for model in strategy.models for array in model.arrays.values()]


def test_a_killed_run_resumes_to_the_same_model(background, eventually, workdir, monkeypatch):
    monkeypatch.undo()  # the other process has the usual samples
    monkeypatch.chdir(workdir)
    terms = ["--game", "leduc-nolimit", "--parameters", "4000", "--iterations", "3000"]
    process = background("train", "rcfr+", *terms, "-o", "killed.strategy")
    eventually(Path("killed.strategy").exists)
    process.kill()
    process.wait()
    assert load_strategy("killed.strategy").provenance.iterations < 3000
    resumed = train("rcfr+", out="killed.strategy", resume=True)
    whole = train("rcfr+", "leduc-nolimit", parameters=4000, iterations=3000)
    assert weights_of(resumed) == weights_of(whole)


def test_a_run_that_diverges_says_so_and_keeps_its_last_good_checkpoint(tmp_path, monkeypatch):
    errors, calls = regret_networks._errors, iter(range(10**6))
    monkeypatch.setattr(trainer, "_STEP_SECONDS", 0)
    monkeypatch.setattr(
        regret_networks,
        "_errors",
        lambda *found: errors(*found) * (np.nan if next(calls) > 39 else 1),
    )
    with pytest.raises(InputError, match="diverged"):
        train("rcfr+", SHORT, iterations=100, parameters=4000, out=tmp_path / "file")
    assert load_strategy(tmp_path / "file").provenance.iterations == 20


def test_the_curve_has_each_gain_on_the_point_before(tmp_path, monkeypatch):
    monkeypatch.setattr(board_solver, "_FIRST_GAIN", 9)
    model = train("rcfr+", SHORT, iterations=150, parameters=4000, out=tmp_path / "file")
    gains = load_strategy(tmp_path / "file").history.gains
    assert [(gain.since, gain.iteration) for gain in gains] == [
        (10, 22),
        (22, 46),
        (46, 100),
        (100, 150),
    ]
    assert sum(gain.mbh for gain in gains) > 100
    plot_curves({"mine": model}, tmp_path / "curve.svg")
    assert "Won from the point before" in (tmp_path / "curve.svg").read_text()


@pytest.mark.parametrize(
    ("algorithm", "game", "options", "words"),
    [
        ("rcfr+", "holdem-nolimit-3", {}, "two players"),
        ("cfr+", SHORT, {}, r"trained by rcfr\+"),
        ("rcfr+", SHORT, {"regressor": "tree"}, "Drop --regressor"),
        ("rcfr+", SHORT, {"features": lambda hands: {}}, "Drop --features"),
        ("rcfr+", SHORT, {"parameters": 10}, "the smallest such strategy"),
        ("rcfr+", SHORT, {"target": 5}, "--target needs the exact"),
    ],
)
def test_what_cannot_be_trained_is_refused_by_its_reason(algorithm, game, options, words):
    with pytest.raises(InputError, match=words):
        train(algorithm, game, iterations=1, **options)
