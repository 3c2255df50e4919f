"""The rules, against two engines that OpenSpiel holds: its own games, and ACPC's."""

import msgspec
import numpy as np
import pyspiel
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from protocol import KUHN, LEDUC, Game, InputError
from protocol.rules.betting import Betting, Move
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import MAX_NODES
from protocol.rules.information_sets import NO_BOARD, information_sets
from protocol.rules.step import CALL, NOBODY, RAISE
from protocol.wire.messages import describe_nodes


def compare_every_history(game, theirs, action_of, deal=lambda card: card):
    """Walk both games in step, and return the number of endings compared."""
    tree, endings = betting_tree(game), 0
    pending = [(theirs.new_initial_state(), 0, ())]
    while pending:
        state, node, cards = pending.pop()
        if state.is_chance_node():
            pending += [(state.child(c), node, (*cards, deal(c))) for c in state.legal_actions()]
        elif state.is_terminal():
            first, second, *board = (card // game.suits for card in cards)
            won = tree.payoffs[node, first, second, board[0] if board else 0]
            assert tree.actor[node] == NOBODY
            assert state.returns() == [won, -won], state
            endings += 1
        else:
            actions = {action_of(state, action): action for action in state.legal_actions()}
            assert tree.actor[node] == state.current_player()
            assert tree.points[node].legal == "".join(a for a in "fcr" if a in actions)
            assert tree.board_shown[node] == (len(cards) == 3)
            for letter, action in actions.items():
                child = tree.children[node, "fcr".index(letter)]
                pending.append((state.child(action), child, cards))
    return endings


def test_leduc_is_openspiels_leduc():
    theirs = pyspiel.load_game("leduc_poker")
    assert compare_every_history(LEDUC, theirs, lambda _, action: "fcr"[action]) == 5520


def test_kuhn_is_openspiels_kuhn():
    def letter(state, bet):
        facing_a_bet = state.history()[2:][-1:] == [1]
        return ("fc" if facing_a_bet else "cr")[bet]

    assert compare_every_history(KUHN, pyspiel.load_game("kuhn_poker"), letter) == 30


@pytest.mark.parametrize(
    ("blinds", "sizes", "raises", "first", "board", "ranks", "suits"),
    [
        ((2, 1), (2, 4), (2, 1), (1, 0), (0, 1), 2, 2),
        ((1, 2), (3, 5), (1, 2), (0, 1), (0, 1), 3, 1),
        ((1, 3), (3,), (3,), (1,), (0,), 3, 2),
        ((1, 1), (1, 2, 3), (1, 0, 1), (0, 1, 0), (0, 0, 1), 2, 2),
        ((1, 1), (2,), (2,), (0,), (1,), 2, 2),
    ],
)
def test_other_games_follow_acpcs_engine(blinds, sizes, raises, first, board, ranks, suits):
    def listed(values):
        return " ".join(map(str, values))

    game = Game(
        blinds=blinds,
        raise_sizes=sizes,
        max_raises=raises,
        first_seats=first,
        board_cards=board,
        ranks=ranks,
        suits=suits,
    )
    theirs = pyspiel.load_game(
        "universal_poker",
        {
            "betting": "limit",
            "numRounds": len(sizes),
            "blind": listed(blinds),
            "raiseSize": listed(sizes),
            "maxRaises": listed(raises),
            "firstPlayer": listed(seat + 1 for seat in first),
            "numBoardCards": listed(board),
            "numRanks": ranks,
            "numSuits": suits,
            "numHoleCards": 1,
        },
    )
    assert compare_every_history(game, theirs, lambda _, action: "fcr"[action]) > 50


def test_leduc_has_the_published_sizes():
    tree = betting_tree(LEDUC)
    assert (tree.decisions, len(tree) - tree.decisions) == (36, 49)
    assert tree.payoffs.max() == 13
    assert len(information_sets(LEDUC)) == 288
    assert information_sets(LEDUC).legal.sum() == 672
    assert len(information_sets(LEDUC, suited=True)) == 936


def test_a_key_is_own_rank_and_betting_then_board_rank_and_betting():
    infosets, deck = information_sets(LEDUC), LEDUC.deck
    node = betting_tree(LEDUC).betting.index("rc/r")
    row = infosets.row_of_cards[node, deck.index("Kh"), deck.index("Js")]
    assert infosets.keys[row] == "K:rc/J:r"
    assert infosets.keys[infosets.row_of_cards[0, deck.index("Qs"), NO_BOARD]] == "Q:"


@given(st.lists(st.integers(0, 9), min_size=1, max_size=3), st.integers(0, 2), st.integers(0, 1))
def test_a_tree_is_refused_or_has_the_size_that_was_foreseen(raises, small_blind, first):
    rounds = len(raises)
    try:
        game = Game(
            blinds=(small_blind, 2),
            raise_sizes=(2,) * rounds,
            max_raises=tuple(raises),
            first_seats=(first,) * rounds,
            board_cards=(0,) * rounds,
            ranks=3,
            suits=1,
        )
    except InputError:
        assume(False)
    assume(game.small)
    tree = betting_tree(game)
    assert len(tree) == game.tree_nodes <= MAX_NODES
    assert (tree.children > np.arange(len(tree))[:, None])[tree.legal].all()


def test_the_larger_blind_owes_nothing_when_it_acts_first():
    game = msgspec.structs.replace(LEDUC, blinds=(2, 1))
    owed = {node.betting: node.to_call for node in describe_nodes(game)}
    assert [owed[betting] for betting in ("", "c", "r", "cr", "cc/")] == [0, 1, 3, 2, 0]
    assert Betting.start(game).words(Move(CALL)) == ("check", "")
    assert Betting.start(game).words(Move(RAISE)) == ("bet", " 2")
