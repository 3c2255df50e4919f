"""Local best response, beside exact values."""

import pytest
from msgspec.structs import replace

from agents.players.built_in import built_in_strategy
from agents.probe.asked_strategy import BuiltInStrategy
from protocol import LEDUC
from protocol.rules.game import BUILT_IN_GAMES
from training import exploitability, local_best_response
from training.exact.board_response import BoardResponse

SHORT = replace(BUILT_IN_GAMES["flop-holdem"], ranks=5, suits=2)


def test_it_is_a_best_response_to_a_player_who_always_calls():
    call = BuiltInStrategy(SHORT, "call")
    bound = local_best_response(call, hands=400)
    assert bound.mbh == pytest.approx(BoardResponse(call).mbh, abs=bound.ci95)
    assert bound.ci95 < 0.15 * bound.mbh


@pytest.mark.parametrize("name", ["random", "equilibrium"])
def test_it_never_wins_more_than_a_best_response(name):
    strategy = built_in_strategy(name, LEDUC)
    bound = local_best_response(strategy, hands=400)
    assert bound.mbh - bound.ci95 < exploitability(strategy)
    assert (bound.mbh > 1000) == (name == "random")


@pytest.mark.parametrize(("name", "mbh"), [("fold", 1000), ("call", 2500), ("all-in", 1200)])
def test_no_limit_players_are_found_out(name, mbh):
    player = BuiltInStrategy(BUILT_IN_GAMES["leduc-nolimit"], name)
    bound = local_best_response(player, hands=300, seed=1)
    assert bound.mbh + bound.ci95 >= mbh - 1e-6
    assert bound.mbh - bound.ci95 > mbh / 2


def test_a_seed_repeats_its_figure():
    player = BuiltInStrategy(SHORT, "raise")
    first, again, other = (local_best_response(player, hands=100, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
