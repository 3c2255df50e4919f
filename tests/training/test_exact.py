"""Exact values, against those that OpenSpiel 2.0.2 gives."""

import subprocess
import sys

import numpy as np
import pytest
from msgspec.structs import replace

from agents import strategy_of
from protocol import KUHN, LEDUC, InputError
from protocol.infosets import information_sets
from training import best_response, equilibrium, exploitability, head_to_head, seat_values, train
from training.solved import _kept

ONE_RAISE = replace(LEDUC, max_raises=(1, 1))
LEDUC_13 = replace(LEDUC, ranks=13)
BIG_DECK_KUHN = replace(ONE_RAISE, raise_sizes=(1, 2), ranks=2)


@pytest.mark.parametrize(
    ("spec", "game", "mbh"),
    [
        ("random", LEDUC, 2373.6111111),
        ("call", LEDUC, 1466.6666667),
        ("raise", LEDUC, 2366.6666667),
        ("fold", LEDUC, 1000),
        ("random", KUHN, 458.3333333),
        ("call", KUHN, 333.3333333),
        ("raise", KUHN, 333.3333333),
        ("fold", KUHN, 1000),
        ("random", ONE_RAISE, 1241.6666667),
        ("random", LEDUC_13, 2439.2539174),
        ("random", BIG_DECK_KUHN, 812.5),
    ],
)
def test_a_best_response_wins_the_exploitability(spec, game, mbh):
    strategy = strategy_of(spec, game)
    assert exploitability(strategy) == pytest.approx(mbh, abs=1e-6)
    assert head_to_head(best_response(strategy), strategy) == pytest.approx(mbh, abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b", "mbh"),
    [
        ("raise", "random", 1899.3056),
        ("raise", "fold", 1000),
        ("random", "fold", 750),
        *(("call", other, 0) for other in ("raise", "random", "fold")),
    ],
)
def test_head_to_head_values(a, b, mbh):
    a, b = strategy_of(a), strategy_of(b)
    assert head_to_head(a, b) == pytest.approx(mbh, abs=1e-4)
    assert head_to_head(b, a) == -head_to_head(a, b)
    assert head_to_head(a.with_suits(), b) == pytest.approx(mbh, abs=1e-4)


def test_strategies_for_different_games_are_not_compared():
    with pytest.raises(InputError, match=r"leduc.*kuhn"):
        head_to_head(strategy_of("call"), strategy_of("call", KUHN))


@pytest.mark.parametrize(("game", "sequences"), [(LEDUC, 672), (KUHN, 24), (LEDUC_13, 12_012)])
def test_the_count_of_sequences(game, sequences):
    assert information_sets(game).legal.sum() == sequences


@pytest.mark.parametrize(("game", "mbh"), [(LEDUC, -85.606424078), (KUHN, -1000 / 18)])
def test_the_linear_program_finds_the_games_value(game, mbh):
    solved = train("lp", game)
    assert seat_values(solved, solved)[0] == pytest.approx(mbh, abs=1e-9)
    assert exploitability(solved) < 1e-9


def test_the_equilibrium_never_folds_a_pair_even_off_its_path():
    pairs = {
        key: row["f"]
        for key, row in equilibrium(LEDUC).to_dict().items()
        if key.partition("/")[2].startswith(key[0])
    }
    assert len(pairs) == 90
    assert not any(pairs.values())


def test_the_equilibrium_is_solved_once_and_a_damaged_cache_is_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    first = _kept.__wrapped__(KUHN)
    script = (
        "import sys, protocol, training; training.equilibrium(protocol.KUHN); "
        "print([name for name in ('scipy', 'numba') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
    (cached,) = tmp_path.glob("croupier/*")
    whole = cached.read_bytes()
    cached.write_bytes(whole[:100])
    assert np.array_equal(_kept.__wrapped__(KUHN).probabilities, first.probabilities)
    assert cached.read_bytes() == whole


def test_a_larger_games_equilibrium_is_close_and_needs_no_cache(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null")
    assert exploitability(_kept.__wrapped__(replace(LEDUC, ranks=7))) < 0.01
