"""The rules of every game: what always holds, and what the notes say of the ACPC dealer."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from protocol import Game, InputError, load_game
from protocol.rules.betting import Betting, Move
from protocol.rules.step import ACTIONS, NOBODY, RAISE

NO_LIMIT = load_game("holdem-nolimit")


@st.composite
def games(draw):
    def each(count, least, most):
        return tuple(draw(st.lists(st.integers(least, most), min_size=count, max_size=count)))

    players, rounds, no_limit = (
        draw(st.integers(2, 10)),
        draw(st.integers(1, 4)),
        draw(st.booleans()),
    )
    blinds = each(players, 0, 4)
    stacks = tuple(max(pair) for pair in zip(blinds, each(players, 1, 60), strict=True))
    try:
        return Game(
            blinds=blinds,
            stacks=stacks if no_limit or draw(st.booleans()) else None,
            raise_sizes=() if no_limit else each(rounds, 1, 9),
            max_raises=each(rounds, 0, draw(st.sampled_from([4, 255]))),
            first_seats=each(rounds, 0, players - 1),
            board_cards=each(rounds, 0, 7 // rounds),
            hole_cards=draw(st.integers(1, 3)),
            ranks=draw(st.sampled_from([4, 9, 13])),
            suits=4,
        ).as_in_acpc()
    except InputError:
        assume(False)


@settings(max_examples=300)
@given(games(), st.randoms(use_true_random=True))
def test_every_hand_ends_and_no_chip_is_made_or_lost(game, dice):
    for eagerness in (0.5, 2, 50):
        at, turns = Betting.start(game), 0
        while at.actor != NOBODY:
            (letter,) = dice.choices(at.legal, [eagerness if x == "r" else 1 for x in at.legal])
            least, most = at.raise_range
            size = dice.choice([least, least, dice.randint(least, most)]) * (letter == "r")
            before, at, turns = at, at.after(Move(ACTIONS.index(letter), size)), turns + 1
            assert all(a <= b for a, b in zip(before.stakes, at.stakes, strict=True))
            assert turns <= 64 * game.rounds
        chips = at.winnings(dice.sample(range(game.cards), game.cards_dealt))
        assert sum(chips) == pytest.approx(0, abs=1e-9)
        for seat, (won, stake) in enumerate(zip(chips, at.stakes, strict=True)):
            assert -stake <= won <= sum(min(stake, other) for other in at.stakes) - stake
            assert won == -stake or not at.folded(seat)
            assert stake <= (game.stacks or at.stakes)[seat]
            assert -won <= game.most_at_stake
        assert Betting.parse(game, at.text).stakes == at.stakes


def test_a_raise_is_a_total_for_the_hand_and_the_least_follows_the_last():
    ranges = {
        "": (200, 20_000),
        "r300": (500, 20_000),
        "r300c/": (400, 20_000),
        "r19950": (20_000,) * 2,
    }
    assert {text: Betting.parse(NO_LIMIT, text).raise_range for text in ranges} == ranges
    assert Betting.parse(NO_LIMIT, "r20000").legal == "fc"
    assert Betting.parse(NO_LIMIT, "r20000c").text == "r20000c///"


def test_a_short_all_in_reopens_the_betting_and_need_not_lift_the_minimum():
    game = replace(
        NO_LIMIT, blinds=(50, 100, 0), stacks=(5000, 5000, 755), first_seats=(2, 0, 0, 0)
    )
    at = Betting.parse(game, "r400cr700r755")
    assert (at.actor, at.raise_range) == (0, (1000, 5000))


def test_a_side_pot_goes_to_the_best_hand_that_paid_into_it():
    game = replace(
        NO_LIMIT, blinds=(50, 100, 0), stacks=(300, 1000, 5000), first_seats=(2, 0, 0, 0)
    )
    cards = [
        game.deck.index(name)
        for name in ["As", "Ah", "Ks", "Kh", "Qs", "Qh", "2c", "7d", "9c", "3d", "4s"]
    ]
    assert Betting.parse(game, "r5000cc").winnings(cards) == [600, 400, -1000]


def test_a_limit_raise_that_cannot_exceed_the_bet_is_not_legal():
    game = replace(load_game("holdem-limit"), stacks=(20, 500))
    assert not Betting.parse(game, "r").allows(Move(RAISE))
