"""A strategy that is a model: its file, and its answers."""

import msgspec
import numpy as np
import pytest

from protocol import InputError, load_strategy
from protocol.rules.betting import Betting
from protocol.rules.game import BUILT_IN_GAMES
from protocol.strategies.models.card_features import describe, feature_names
from protocol.strategies.models.model_file import PackedModel, _checksum
from protocol.strategies.strategy_file import decode_any_strategy, encode_strategy
from training import exploitability, train

HOLDEM = BUILT_IN_GAMES["holdem-limit"]


@pytest.fixture(scope="module")
def sample(samples):
    return load_strategy(samples / "model-v2.strategy")


def cards(text):
    return [HOLDEM.deck.index(name) for name in text.split()]


def test_a_version_2_file_plays_as_it_did_and_resumes(sample, samples, tmp_path):
    stored = sample.history.curve[-1].exploitability_mbh
    assert exploitability(sample) == pytest.approx(stored, abs=0.01)
    (tmp_path / "file").write_bytes((samples / "model-v2.strategy").read_bytes())
    assert train("rcfr+", iterations=201, out=tmp_path / "file", resume=True).parameters < 2001


def test_a_batch_is_answered_as_each_hand_is_alone(sample):
    game, random = sample.game, np.random.default_rng(0)
    deals = np.array([random.permutation(game.cards)[:5] for _ in range(200)])
    bettings = random.choice(["", "cr", "rc/", "cc/cr", "crc/r"], len(deals))
    deals[["/" not in each for each in bettings], 2:] = -1
    alone = [
        sample.play(tuple(deal[2:][deal[2:] >= 0]), [Betting.parse(game, text)], deal[None, :2])
        for deal, text in zip(deals, bettings, strict=True)
    ]
    together = sample.answer(deals[:, :2], deals[:, 2:], bettings)
    assert together == pytest.approx(np.squeeze(alone), abs=1e-4)


def test_features_see_draws_and_not_the_names_of_suits():
    def features(hole, board):
        values = describe(HOLDEM, tuple(cards(board)), np.array([cards(hole)]))[:, 0]
        return dict(zip(feature_names(HOLDEM, 3), values.tolist(), strict=True))

    draw = features("9h 8h", "7h 6c Kh")
    assert (draw["flush draw"], draw["straight outs"], draw["category"]) == (1, 2, 0)
    assert draw["strength"] > 0.6 > 0.2 > draw["equity against all"]
    assert draw == features("8s 9s", "Ks 7s 6d")
    assert features("Ah Kh", "Qh Jh Th")["equity against all"] == 1


def test_a_damaged_weight_is_noticed(sample):
    data = bytearray(encode_strategy(sample))
    data[-500] ^= 1
    with pytest.raises(InputError, match="damaged"):
        decode_any_strategy(bytes(data))


@pytest.mark.parametrize(
    "edit",
    [
        lambda rounds: rounds.pop(),
        lambda rounds: rounds.reverse(),
        lambda rounds: rounds[1]["arrays"].pop("layer 1"),
        lambda rounds: rounds[1].update(kind="tree"),
        lambda rounds: rounds[0]["arrays"]["table"][1].reverse(),
        lambda rounds: rounds[1]["arrays"]["shift"].__setitem__(1, [2**62, 2**62]),
        lambda rounds: (at := rounds[1]["arrays"]["shift"]).append(b"\xff" * len(at.pop())),
    ],
)
def test_a_model_that_does_not_fit_its_game_is_refused(sample, edit):
    file = msgspec.msgpack.decode(encode_strategy(sample))
    edit(rounds := file["models"]["rounds"])
    file["models"]["checksum"] = _checksum(msgspec.convert(rounds, list[PackedModel]))
    with pytest.raises(InputError, match="damaged"):
        decode_any_strategy(msgspec.msgpack.encode(file))
