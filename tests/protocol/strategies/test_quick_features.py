"""Version 2 of the features, beside counts over every opposing hand, and the files that use it."""

from itertools import combinations

import msgspec
import numpy as np
import pytest

from protocol import InputError, load_game, load_strategy
from protocol.rules.betting import Betting
from protocol.rules.ranking import value_of
from protocol.strategies.models.model_file import PackedModel, _checksum
from protocol.strategies.models.model_strategy import answer_rows
from protocol.strategies.models.quick_features import QUICK_FEATURES, quick_features
from training import train

HOLDEM = load_game("holdem-limit")


def deals(count, shown, deck=range(52)):
    cards = np.random.default_rng(shown).permuted(np.tile(deck, (count, 1)), axis=1)
    return cards[:, :2], cards[:, 2 : 2 + shown]


@pytest.mark.parametrize("shown", [3, 4, 5])
def test_equities_are_those_of_a_count_over_every_hand(shown):
    holes, boards = deals(15, shown, deck=range(0, 52, 2))  # two suits, for many flushes
    features = dict(zip(QUICK_FEATURES, quick_features(HOLDEM, holes, boards), strict=True))
    for row, (hole, board) in enumerate(zip(holes.tolist(), boards.tolist(), strict=True)):
        others = np.array([*combinations(sorted(set(range(52)) - {*hole, *board}), 2)])
        values = np.array([value_of(HOLDEM, [*other, *board]) for other in others])
        shares = (1 + np.sign(value_of(HOLDEM, hole + board) - values)) / 2
        has_one_ace = (others >= 48).sum(axis=1) == 1
        expected = shares.mean(), shares[has_one_ace].mean(), np.mean(shares == 0.5)
        names = "equity against all", "equity against an ace", "ties"
        assert [features[name][row] for name in names] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("shown", [0, 3, 4, 5])
def test_neither_suits_nor_the_order_of_cards_that_come_together_changes_them(shown):
    holes, boards = deals(500, shown)
    renamed = np.arange(52) // 4 * 4 + np.tile([2, 0, 3, 1], 13)
    order = [2, 0, 1, 3, 4][:shown]
    other = quick_features(HOLDEM, renamed[holes[:, ::-1]], renamed[boards[:, order]])
    assert np.array_equal(quick_features(HOLDEM, holes, boards), other)


def test_hands_that_share_a_board_get_the_features_that_each_gets_alone():
    board = np.array([[0, 12, 24, 25, 44]])
    holes = np.array([*combinations(sorted(set(range(52)) - set(board[0])), 2)])
    alone = np.hstack([quick_features(HOLDEM, hole[None], board) for hole in holes])
    assert np.array_equal(quick_features(HOLDEM, holes, board), alone)


@pytest.mark.parametrize("regressor", ["perceptron", "tree"])
def test_a_limit_model_answers_hand_by_hand_as_it_does_board_by_board(regressor, monkeypatch):
    monkeypatch.setattr("training.estimators.budget._BOARDS", 30)
    game = msgspec.structs.replace(HOLDEM, max_raises=(1, 1, 1, 1), ranks=6)
    model = train("rcfr+", game, features="quick", regressor=regressor, iterations=20)
    holes, boards = deals(60, 5, deck=range(24))
    betting = ["", "r", "rc/", "cc/cr", "rc/rc/c", "cc/rc/cc/r"] * 10
    expected = answer_rows(model, holes, boards, betting)
    assert model.answer(holes, boards, betting) == pytest.approx(expected, abs=1e-4)


def test_a_stored_no_limit_model_keeps_its_probabilities(samples):
    model = load_strategy(samples / "no-limit-v3.strategy")
    recorded = msgspec.json.decode((samples / "no-limit-v3.json").read_bytes())
    for board, betting, shares, raise_to in recorded:
        point = Betting.parse(model.game, betting)
        found = model.play_sized(tuple(board), point, np.array([[50, 45]]))
        assert found[0][0] == pytest.approx(shares, abs=1e-4)
        assert found[1][0].tolist() == raise_to


def with_nan(models):
    array = models["rounds"][1]["arrays"]["betting 0"]
    array[2] = np.float32("nan").tobytes() + array[2][4:]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda models: models.update(feature_version=9), "version 9 of the features"),
        (lambda models: models.update(feature_version=1), "not for its game"),
        (with_nan, "round 2 is NaN"),
        (lambda models: models["rounds"][2]["arrays"]["cards 0"][1].reverse(), "wrong shape"),
        (lambda models: models["rounds"][0]["arrays"].pop("betting 2"), "wrong shape"),
        (lambda models: models["rounds"][0].update(kind="perceptron"), "wrong shape"),
        (lambda models: models["rounds"].pop(), "not as it was saved"),
    ],
)
def test_a_model_that_cannot_play_is_refused_by_its_reason(samples, tmp_path, change, words):
    file = msgspec.msgpack.decode((samples / "no-limit-v3.strategy").read_bytes())
    change(file["models"])
    rounds = msgspec.convert(file["models"]["rounds"], list[PackedModel])
    file["models"]["checksum"] = _checksum(rounds)
    (tmp_path / "file").write_bytes(msgspec.msgpack.encode(file))
    with pytest.raises(InputError, match=words):
        load_strategy(tmp_path / "file")


def test_a_model_is_refused_at_other_stacks(samples):
    deeper = msgspec.structs.replace(load_game("holdem-nolimit"), stacks=(30_000, 30_000))
    with pytest.raises(InputError, match=r"for holdem-nolimit, but .* stacks 30000/30000"):
        load_strategy(samples / "no-limit-v3.strategy", deeper)
