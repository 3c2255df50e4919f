import numpy as np
import pyspiel
import pytest

from dealer.settings import MatchSettings
from dealer.table.luck import corrected_bound
from dealer.table.pair_deals import PairDeals
from dealer.table.tree_table import TreeTable
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import LEDUC
from protocol.wire.columns import Choices

TREE = betting_tree(LEDUC)


def played(weights, pairs):
    block = PairDeals(MatchSettings(seed=3), ("a", "b")).block(range(2 * pairs))
    table = TreeTable(LEDUC, block, slice(0, len(block)))

    def answer(at):
        rows = TREE.legal[at.node] * weights
        return Choices.unsized((rows / rows.sum(axis=1, keepdims=True)).astype("f4"))

    while asked := table.decisions():
        table.act({player: answer(at) for player, at in asked.items()})
    return block, table


def test_each_hand_pays_what_it_pays_in_openspiel():
    block, table = played([1, 2, 2], 1000)
    game = pyspiel.load_game("leduc_poker")
    assert len(set(table.endings)) == 49
    for row, (first, second, board) in enumerate(block.cards.tolist()):
        state = game.new_initial_state()
        letters = TREE.betting[table.endings[row]]
        for action in (first, second, *(board if x == "/" else "fcr".index(x) for x in letters)):
            state.apply_action(action)
        assert state.is_terminal()
        for player in (0, 1):
            seen = table.outcomes(player)
            assert seen.chips[row] == state.returns()[block.seats[row] ^ player]


def test_actions_are_drawn_with_the_agents_own_probabilities():
    _, table = played([0.1, 0.6, 0.3], 50_000)
    bettings = np.array(TREE.betting)[table.endings]
    opening_bet = np.char.startswith(bettings, "r")
    assert opening_bet.mean() == pytest.approx(1 / 3, abs=0.005)
    assert (bettings[opening_bet] == "rf").mean() == pytest.approx(0.1, abs=0.005)


def test_an_action_with_no_weight_is_never_drawn_though_the_rest_sum_to_less_than_1():
    block = PairDeals(MatchSettings(seed=3), ("a", "b")).block(range(100_000))
    table = TreeTable(LEDUC, block, slice(0, len(block)))
    table.act(dict.fromkeys((0, 1), Choices.unsized(np.array([[0, 0.9991, 0]] * 50_000, "f4"))))
    assert {TREE.betting[node] for node in table.endings} == {"c"}


def test_no_corrected_pair_passes_the_bound_that_early_stopping_relies_on():
    block, table = played([1, 1e-3, 30], 20_000)
    pairs = np.bincount(block.samples, table.corrected[block.agents == 0])
    assert 1 < abs(pairs).max() <= corrected_bound(LEDUC)
