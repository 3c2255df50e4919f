import json

import msgspec
import numpy as np
import pytest

from agents import strategy_of
from protocol import KUHN, InputError, load_strategy, save_strategy
from training import compress, exploitability, head_to_head, train
from training.dagger import _visits


@pytest.fixture(scope="module")
def teacher():
    return train("cfr+", iterations=3_000)


def test_visits_worked_by_hand():
    random = strategy_of("random", KUHN)
    visits = dict(
        zip(random.infosets.keys, _visits(random, strategy_of("raise", KUHN)), strict=True)
    )
    expected = {"K:": 1 / 3, "K:cr": 1 / 6, "K:r": 1 / 3, "K:c": 0}
    assert {key: visits[key] for key in expected} == pytest.approx(expected)


def test_dagger_beats_imitation_alone_within_its_size(teacher):
    imitated, aggregated = compress(teacher, 0.1, rounds=1), compress(teacher, 0.1)
    assert aggregated.tree.leaves <= 67
    assert exploitability(aggregated) < exploitability(imitated) / 2


def test_a_large_enough_tree_is_the_strategy(teacher):
    assert np.allclose(compress(teacher, 1, rounds=1).probabilities, teacher.probabilities)


def test_suits_and_empty_trees_are_refused(teacher):
    with pytest.raises(InputError, match="suits"):
        compress(teacher.with_suits(), 0.5)
    with pytest.raises(InputError, match="no leaf"):
        compress(teacher, 0.001)


def test_the_file_holds_the_tree_alone_and_plays_as_an_agent(teacher, croupier, workdir):
    save_strategy(teacher, "big.strategy")
    croupier("compress", "big.strategy", "-o", "big.strategy", "--size", "20%", status=2)
    croupier("compress", "big.strategy", "-o", "small.strategy", "--size", "20%")
    assert "probabilities" not in msgspec.msgpack.decode((workdir / "small.strategy").read_bytes())
    exact = head_to_head(compress(teacher, 0.2), strategy_of("raise"))
    assert head_to_head(load_strategy("small.strategy"), strategy_of("raise")) == exact
    arguments = "match", "small.strategy", "raise", "--hands", "100k", "--seed", 1, "--json"
    match = json.loads(croupier(*arguments).stdout)
    assert match["mbh"] == pytest.approx(exact, abs=2 * match["ci95"])
