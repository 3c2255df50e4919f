import json
import sys

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as policies
from open_spiel.python.algorithms.exploitability import exploitability as their_measure

from agents import from_openspiel, strategy_of, to_openspiel
from protocol import KUHN, LEDUC, InputError, Strategy, load_strategy
from protocol.rules.information_sets import information_sets
from training import exploitability

UNIVERSAL = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=1 1,raiseSize=2 4,maxRaises=2 2,"
    "firstPlayer=1 1,numSuits=2,numRanks=3,numHoleCards=1,numBoardCards=0 1)"
)
GAMES = [
    (UNIVERSAL, LEDUC, True),
    ("kuhn_poker", KUHN, False),
    ("leduc_poker", LEDUC, True),
    ("leduc_poker(suit_isomorphism=True)", LEDUC, False),
]


def their_chips(policy):
    return pyspiel.exploitability(policy.game, policies.python_policy_to_pyspiel_policy(policy))


@pytest.mark.parametrize(("name", "game", "suited"), GAMES)
def test_openspiel_finds_our_strategy_as_exploitable_as_we_do(name, game, suited):
    weights = np.random.default_rng(1).random((len(information_sets(game, suited=suited)), 3))
    ours = Strategy.from_weights(game, weights, suited=suited)
    assert their_chips(to_openspiel(ours, name)) == pytest.approx(
        exploitability(ours) / 1000, abs=1e-9
    )


@pytest.mark.parametrize("name", [name for name, *_ in GAMES])
def test_we_find_openspiels_policy_as_exploitable_as_it_does(name, tmp_path):
    theirs = policies.TabularPolicy(pyspiel.load_game(name))
    weights = np.random.default_rng(2).random(theirs.legal_actions_mask.shape)
    weights *= theirs.legal_actions_mask
    theirs.action_probability_array = weights / weights.sum(axis=1, keepdims=True)
    table = theirs.to_dict()
    legal_only = {key: [p for _, p in row if p] for key, row in table.items()}
    (tmp_path / "saved").write_text(json.dumps(table))
    strategies = [
        *map(from_openspiel, (theirs, table, legal_only)),
        load_strategy(tmp_path / "saved"),
    ]
    mbh = 1000 * their_chips(theirs)
    assert list(map(exploitability, strategies)) == pytest.approx([mbh] * 4, abs=1e-6)


def test_the_kuhn_that_is_written_in_python():
    strategy = strategy_of("random", KUHN)
    theirs = to_openspiel(strategy, "python_kuhn_poker")
    assert their_measure(theirs.game, theirs) == pytest.approx(0.4583333)
    for given in (theirs, theirs.to_dict()):
        assert from_openspiel(given).to_dict() == strategy.to_dict()


def test_universal_poker_may_be_another_small_game():
    name = UNIVERSAL.replace("blind=1 1", "blind=2 1").replace("Player=1 1", "Player=2 1")
    theirs = policies.TabularPolicy(pyspiel.load_game(name.replace("Suits=2", "Suits=1")))
    for given in (theirs, theirs.to_dict()):
        mbh = exploitability(from_openspiel(given, theirs.game))
        assert mbh == pytest.approx(1000 * their_chips(theirs) / 2)


@pytest.mark.parametrize("name", ["leduc_poker", UNIVERSAL])
def test_a_policy_from_a_cpp_solver_needs_its_game_named(name):
    game = pyspiel.load_game(name)
    solver = pyspiel.CFRPlusSolver(game)
    for _ in range(10):
        solver.evaluate_and_update_policy()
    strategy = from_openspiel(solver.average_policy(), name)
    assert exploitability(strategy) == pytest.approx(610.4389016)
    assert exploitability(from_openspiel(solver.tabular_average_policy())) == pytest.approx(
        610.4389016
    )
    with pytest.raises(InputError, match="is not a policy"):
        from_openspiel(solver, game)
    with pytest.raises(InputError, match="does not know its game"):
        from_openspiel(solver.average_policy())


def test_a_strategy_by_rank_comes_back_by_rank():
    ours = strategy_of("raise")
    assert from_openspiel(to_openspiel(ours)).to_dict() == ours.to_dict()


def test_openspiel_agrees_on_the_public_strategy(shared_data):
    ours = load_strategy(shared_data / "public" / "leduc.limit.2p-equilibrium.strategy")
    assert their_chips(to_openspiel(ours)) == pytest.approx(exploitability(ours) / 1000, abs=1e-9)


@pytest.mark.parametrize(
    "name", ["tic_tac_toe", "kuhn_poker(players=3)", "leduk_poker", "universal_poker"]
)
def test_another_game_is_refused(name):
    with pytest.raises(InputError, match="Use leduc_poker or kuhn_poker"):
        from_openspiel(None, name)


def test_without_openspiel_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspiel", None)
    with pytest.raises(InputError, match=r"pip install '\.\[openspiel\]'"):
        to_openspiel(strategy_of("call"))
