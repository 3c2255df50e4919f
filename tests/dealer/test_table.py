import numpy as np
import pyspiel
import pytest

from dealer.deals import Deals
from dealer.luck import advantages, corrected_bound
from dealer.settings import Settings
from dealer.table import Table
from protocol.game import LEDUC
from protocol.tree import betting_tree

TREE = betting_tree(LEDUC)


def played(weights, pairs):
    deals = Deals(Settings(seed=3), ("a", "b"))
    block = deals.block(range(pairs))
    table = Table(LEDUC, block.cards, block.seats, 0, advantages(LEDUC))
    while not table.over:
        rows = [TREE.legal[table.decisions(player).node] * weights for player in (0, 1)]
        answers = tuple((row / row.sum(axis=1, keepdims=True)).astype("f4") for row in rows)
        table.act(answers, deals.draws(table.depth, table.hands))
    return block, table


def test_each_hand_pays_what_it_pays_in_openspiel():
    block, table = played([1, 2, 2], 1000)
    game = pyspiel.load_game("leduc_poker")
    assert len(set(table.nodes)) == 49
    for row, (first, second, board) in enumerate(block.cards.tolist()):
        state = game.new_initial_state()
        letters = TREE.betting[table.nodes[row]]
        for action in (first, second, *(board if x == "/" else "fcr".index(x) for x in letters)):
            state.apply_action(action)
        assert state.is_terminal()
        for player in (0, 1):
            seen = table.outcomes(player)
            assert seen.chips[row] == state.returns()[block.seats[row] ^ player]


def test_actions_are_drawn_with_the_agents_own_probabilities():
    _, table = played([0.1, 0.6, 0.3], 50_000)
    bettings = np.array(TREE.betting)[table.nodes]
    opening_bet = np.char.startswith(bettings, "r")
    assert opening_bet.mean() == pytest.approx(1 / 3, abs=0.005)
    assert (bettings[opening_bet] == "rf").mean() == pytest.approx(0.1, abs=0.005)


def test_an_action_with_no_weight_is_never_drawn_even_by_the_extreme_draws():
    cards, seats = np.array([[0, 2, 4]] * 2), np.zeros(2)
    table = Table(LEDUC, cards, seats)
    nothing, extremes = np.empty((0, 3), "f4"), np.array([0, 2**32 - 1], "u4")
    table.act((np.array([[0, 0.9995, 0]] * 2, "f4"), nothing), extremes)
    assert [TREE.betting[node] for node in table.nodes] == ["c", "c"]


def test_no_corrected_pair_passes_the_bound_that_early_stopping_relies_on():
    block, table = played([1, 1e-3, 30], 20_000)
    pairs = np.bincount(block.pairs, table.corrected * (1 - 2 * block.seats))
    assert 1 < abs(pairs).max() <= corrected_bound(LEDUC)
