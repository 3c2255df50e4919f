from dataclasses import replace

import msgspec
import numpy as np
import pytest

from protocol import KUHN, LEDUC, InputError, Strategy, load_strategy, save_strategy
from protocol.strategies.policy_tree import PolicyTree, Split
from protocol.strategies.strategy_file import decode_strategy, encode_strategy
from training import exploitability, train

NEVER_FOLD = PolicyTree(["is fold"], [Split(0, 0.5, 2), 1.0, 0.0])


@pytest.fixture
def sample(samples):
    return samples / "cfr-v1.strategy"


@pytest.fixture
def edited(tmp_path):
    """Loads a file with some of its entries changed."""

    def load(path, **changes):
        document = msgspec.msgpack.decode(path.read_bytes()) | changes
        (tmp_path / "edited").write_bytes(msgspec.msgpack.encode(document))
        return load_strategy(tmp_path / "edited")

    return load


def test_a_version_1_table_opens_and_resumes(sample, tmp_path):
    strategy = load_strategy(sample)
    assert (strategy.game, strategy.provenance.iterations) == (KUHN, 10)
    assert exploitability(strategy) == pytest.approx(96.2085002)  # OpenSpiel's, as is the next
    save_strategy(strategy, tmp_path / "s")
    resumed = train("cfr", KUHN, iterations=100, out=tmp_path / "s", resume=True)
    assert exploitability(resumed) == pytest.approx(25.67473585)


def test_a_version_1_tree_opens(samples):
    strategy = load_strategy(samples / "tree-v1.strategy")
    assert strategy.tree == NEVER_FOLD
    assert strategy.to_dict()["J:r"] == {"f": 0, "c": 0.5, "r": 0.5}


def test_a_strategy_comes_back_bit_for_bit(tmp_path):
    weights = np.random.default_rng(0).random((936, 3))
    strategy = Strategy.from_weights(LEDUC, weights, suited=True)
    save_strategy(strategy, tmp_path / "s")
    assert np.array_equal(load_strategy(tmp_path / "s").probabilities, strategy.probabilities)


def test_a_message_carries_a_table_and_no_checkpoint(sample):
    sent = decode_strategy(encode_strategy(load_strategy(sample)))
    assert (sent.history.checkpoint, sent.provenance.algorithm) == (None, "cfr")
    assert decode_strategy(encode_strategy(Strategy.from_tree(KUHN, NEVER_FOLD))).tree is None


def test_changed_probabilities_are_saved_and_not_the_tree_that_they_came_from(tmp_path):
    uniform = Strategy.from_weights(KUHN, np.ones(3)).probabilities
    changed = replace(Strategy.from_tree(KUHN, NEVER_FOLD), probabilities=uniform)
    save_strategy(changed, tmp_path / "s")
    assert np.array_equal(load_strategy(tmp_path / "s").probabilities, uniform)


@pytest.mark.parametrize("name", ["cfr-v1.strategy", "tree-v1.strategy"])
def test_no_cut_is_read_and_no_changed_byte_crashes(samples, name):
    data = (samples / name).read_bytes()
    for place in range(len(data)):
        with pytest.raises(InputError):
            decode_strategy(data[:place])
        try:
            strategy = decode_strategy(
                data[:place] + bytes([data[place] ^ 0x41]) + data[place + 1 :]
            )
        except InputError:
            continue
        assert strategy.probabilities.sum(axis=1) == pytest.approx(1, abs=1e-3)


def test_foreign_later_and_wrong_game_files_are_refused_by_their_reason(sample, edited):
    with pytest.raises(InputError, match="not a strategy file"):
        decode_strategy(b"\x89PNG")
    with pytest.raises(InputError, match="format version 4"):
        edited(sample, version=4)
    with pytest.raises(InputError, match="for kuhn, but the game is leduc"):
        load_strategy(sample, LEDUC)


@pytest.mark.parametrize(
    ("features", "nodes"),
    [
        (["luck"], [1.0]),
        (["pot"], []),
        (["pot"], [[0, 1.0, 0], 1.0]),  # a loop
        (["pot"], [[1, 1.0, 2], 1.0, 1.0]),
        (["pot"], [-1.0]),
    ],
)
def test_an_unsound_tree_is_refused(samples, edited, features, nodes):
    with pytest.raises(InputError, match="tree"):
        edited(samples / "tree-v1.strategy", tree={"features": features, "nodes": nodes})


def test_a_damaged_checkpoint_is_not_resumed(sample, tmp_path):
    strategy = load_strategy(sample)
    strategy.history.checkpoint.arrays["regrets"] = b"short"
    save_strategy(strategy, tmp_path / "s")
    with pytest.raises(InputError, match="without --resume"):
        train("cfr", KUHN, iterations=20, out=tmp_path / "s", resume=True)


def test_a_small_file_cannot_ask_for_much_work(samples, edited):
    chain = [[0, 9.0, place + 1] for place in range(1001)]
    with pytest.raises(InputError, match="over 1,000 splits deep"):
        edited(samples / "tree-v1.strategy", tree={"features": ["pot"], "nodes": [*chain, 1.0]})
    game = msgspec.structs.replace(LEDUC, ranks=13, suits=4, max_raises=(9, 9))
    with pytest.raises(InputError, match=r"Most information sets .* the file has 12\."):
        edited(samples / "cfr-v1.strategy", game=game, suited=True)


def test_deep_nesting_is_damage(sample):
    data = sample.read_bytes()
    with pytest.raises(InputError, match="damaged"):
        decode_strategy(bytes([data[0] + 1]) + data[1:] + b"\xa1x" + b"\x91" * 100_000)
