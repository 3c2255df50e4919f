import random
from itertools import combinations

import msgspec
import numpy as np
import pytest
from phevaluator import evaluate_cards

from agents import View
from protocol import LEDUC, load_game
from protocol.rules.strength import Strengths, strengths_of

HOLDEM = load_game("holdem-limit")


def strength(game, hole, board="", strengths=None):
    cards = [[game.deck.index(name) for name in text.split()] for text in (hole, board)]
    cards[1] += [-1] * (game.board_size - len(cards[1]))
    return (strengths or strengths_of(game))(*(np.array([each]) for each in cards))[0]


def counted(game, hole, board):
    """Over every opponent and every run-out, by an independent library."""
    hole, board = hole.split(), board.split()
    unseen, shares = [card for card in game.deck if card not in hole + board], []
    for rest in combinations(unseen, game.board_size - len(board)):
        own = evaluate_cards(*hole, *board, *rest)
        for other in combinations([card for card in unseen if card not in rest], len(hole)):
            shares.append(np.sign(evaluate_cards(*other, *board, *rest) - own))
    return (1 + np.mean(shares)) / 2


@pytest.mark.parametrize(
    ("hole", "published"), [("As Ah", 0.8520), ("7c 2d", 0.3458), ("Ks As", 0.6704)]
)
def test_starting_hands_have_their_published_equities(hole, published):
    assert strength(HOLDEM, hole) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(
    ("hole", "board"),
    [
        ("Kh Ah", "Qh 7h 2c 3d"),
        ("5c 5s", "Qd 7d 2d 9s Qs"),
        ("Jc 9s", "Qc 7d 2d 9h Qs"),
        ("3d Ts", "Qd 7d 2d 9d Js"),
        ("Ac 4c", "9c 8c 7c 6c 2c"),
    ],
)
def test_later_rounds_are_exact(hole, board):
    assert strength(HOLDEM, hole, board) == pytest.approx(counted(HOLDEM, hole, board), abs=1e-4)


def test_a_short_deck_and_three_hole_cards_are_within_the_promise():
    short = msgspec.structs.replace(HOLDEM, ranks=7, suits=3)
    flop = ("Th Ad", "Jd 8s Qd")
    assert strength(short, *flop) == pytest.approx(counted(short, *flop), abs=1e-4)
    three = msgspec.structs.replace(short, hole_cards=3, board_cards=(0, 2, 1, 1))
    turn = ("Th Ad As", "Jd 8s Qd")
    assert strength(three, *turn) == pytest.approx(counted(three, *turn), abs=0.02)
    assert strength(three, *turn) == strength(three, "As Th Ad", "Qd Jd 8s")


def test_leduc_has_the_strengths_that_can_be_counted_by_hand():
    found = [strength(LEDUC, *cards) for cards in (["Ks"], ["Qh"], ["Js", "Jh"], ["Ks", "Qh"])]
    assert found == pytest.approx([0.7, 0.5, 1, 0.625], abs=1e-4)


def test_a_damaged_cache_is_worked_out_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    game = msgspec.structs.replace(HOLDEM, board_cards=(0, 3, 1, 0))
    before = strength(game, "As Ah", strengths=Strengths(game))
    (path,) = tmp_path.glob("croupier/*.npy")
    whole = path.read_bytes()
    path.write_bytes(whole[:5000])
    assert strength(game, "As Ah", strengths=Strengths(game)) == before
    assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("hole", "board", "opponents"),
    [("As Ah", "", 5), ("7c 2d", "", 2), ("Kh Ah", "Qh 7h 2c", 3), ("2c 3d", "As Ks Qs Js Ts", 4)],
)
def test_strength_against_several_hands_agrees_with_another_evaluator(hole, board, opponents):
    own, shown, dice = hole.split(), board.split(), random.Random(0)
    unseen, shares = [card for card in HOLDEM.deck if card not in own + shown], []
    for _ in range(15_000):
        drawn = dice.sample(unseen, 5 - len(shown) + 2 * opponents)
        full = shown + drawn[2 * opponents :]
        holes = [own, *(drawn[2 * each :][:2] for each in range(opponents))]
        ranks = [evaluate_cards(*each, *full) for each in holes]
        shares.append((ranks[0] == min(ranks)) / ranks.count(min(ranks)))
    view = View(0, 0, tuple(own), tuple(shown), "", "c", 0, 0, "")
    assert view.strength(opponents) == pytest.approx(np.mean(shares), abs=0.02)


@pytest.mark.parametrize("opponents", [0, 1.5, 23])
def test_a_number_of_opponents_that_cannot_be_dealt_is_refused(opponents):
    with pytest.raises(ValueError, match="from 1 to 22"):
        View(0, 0, ("As", "Ah"), (), "", "c", 0, 0, "").strength(opponents)
