"""The best response that goes a board at a time, beside values from other programs."""

import signal
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pytest
from msgspec.structs import replace

from protocol import KUHN, LEDUC, Game, InputError, Strategy
from protocol.rules.betting import Betting, Move
from protocol.rules.game import BUILT_IN_GAMES
from protocol.rules.information_sets import information_sets
from protocol.rules.ranges import hands_on
from protocol.rules.ranking import value_of
from protocol.rules.step import NOBODY
from training import best_response, seat_values
from training.exact.board_response import BoardResponse

FLOP = BUILT_IN_GAMES["flop-holdem"]


@dataclass
class Weighted:
    """Weights of fold, call and raise. That of an illegal action goes to the call, if `to_call`."""

    game: Game
    weights: object
    to_call: bool = True
    suits_alike: bool = True

    def play(self, board, points, holes):
        weights = np.empty((len(points), 3, len(holes)))
        for action, weight in enumerate(self.weights(self.game, board, holes)):
            weights[:, action] = weight
        legal = np.array([[[letter in point.legal] for letter in "fcr"] for point in points])
        weights[:, 1] += self.to_call * (weights * ~legal).sum(axis=1)
        return weights * legal / (weights * legal).sum(axis=1, keepdims=True)


def by_cards(game, board, holes):
    ranks, suits = np.divmod(holes.astype(int), game.suits)
    pairs = np.isin(ranks, [card // game.suits for card in board]).sum(axis=1)
    return 1, 2, 1 + ranks.sum(axis=1) + 3 * (suits[:, 0] == suits[:, -1]) + 5 * pairs


@pytest.mark.parametrize(
    ("ranks", "suits", "raises", "uniform", "cards", "call", "raising"),
    [  # the first two of each row are OpenSpiel's
        (7, 1, 3, 1541.027337, 1667.053808, 809.523810, 2228.571429),
        (4, 2, 1, 816.666667, 349.122191, 483.333333, 260.714286),
        (2, 4, 1, 807.738095, 318.269057, 385.714286, 182.142857),
    ],
)
def test_short_decks_have_the_known_values(ranks, suits, raises, uniform, cards, call, raising):
    game = replace(FLOP, ranks=ranks, suits=suits, max_raises=(raises, raises))
    for strategy, mbh in (
        (Weighted(game, lambda *_: (1, 1, 1), to_call=False), uniform),
        (Weighted(game, by_cards), cards),
        (Weighted(game, by_cards, suits_alike=False), cards),
        (Weighted(game, lambda *_: (0, 1, 0)), call),
        (Weighted(game, lambda *_: (0, 0, 1)), raising),
        (Weighted(game, lambda *_: (1, 0, 0)), 750),
    ):
        assert BoardResponse(strategy).mbh == pytest.approx(mbh, abs=1e-6)


@pytest.mark.parametrize("game", [LEDUC, KUHN, replace(LEDUC, board_cards=(1, 0), blinds=(2, 1))])
@pytest.mark.parametrize("suited", [False, True])
def test_a_small_game_agrees_with_the_sequence_form(game, suited):
    weights = np.random.default_rng(0).random(information_sets(game, suited=suited).legal.shape)
    strategy = Strategy.from_weights(game, weights, suited=suited)
    expected = seat_values(best_response(strategy), strategy)
    assert BoardResponse(strategy).seats_mbh == pytest.approx(expected, abs=1e-8)


def played_out(players, point, cards):
    """Seat 0's expected chips from one deal, by the rules alone."""
    if point.actor == NOBODY:
        return point.winnings(cards)[0]
    hole, board = np.array([[cards[point.actor]]]), tuple(cards[2:][: point.board_shown])
    shares = players[point.actor].play(board, [point], hole)[0, :, 0]
    return sum(
        share * played_out(players, point.after(Move(action)), cards)
        for action, share in enumerate(shares)
        if share
    )


def test_it_wins_what_it_says_with_three_rounds_and_all_ins():
    game = Game(
        blinds=(2, 1), raise_sizes=(2, 2, 4), max_raises=(1, 1, 1), first_seats=(1, 0, 0),
        board_cards=(0, 1, 1), ranks=2, suits=3, stacks=(5, 9),
    )  # fmt: skip
    strategy = Weighted(game, by_cards)
    response, deals = BoardResponse(strategy), list(permutations(range(game.cards), 4))
    won = [
        sign * 500 * np.mean([played_out(players, Betting.start(game), deal) for deal in deals])
        for sign, players in ((1, (response, strategy)), (-1, (strategy, response)))
    ]
    assert response.seats_mbh == pytest.approx(won, abs=1e-3)


def test_a_hand_meets_only_hands_that_share_no_card_with_it():
    game, board = replace(FLOP, ranks=5, suits=3), (0, 4, 13)
    hands = hands_on(game, board)
    ranges = np.random.default_rng(0).random((11, len(hands.holes)))
    values = np.array([value_of(game, [*hole, *board]) for hole in hands.holes.tolist()])
    apart = (hands.holes[:, None, :, None] != hands.holes[None, :, None, :]).all(axis=(2, 3))
    met, edge = hands.versus(ranges)
    assert met == pytest.approx(ranges @ apart)
    assert edge == pytest.approx(ranges @ (apart * np.sign(values - values[:, None])))


def test_a_larger_game_is_refused_with_its_size_and_the_method_to_use():
    with pytest.raises(
        InputError, match=r"holdem-limit has [\d.]+ trillion sequences.*lower bound"
    ):
        BoardResponse(Weighted(BUILT_IN_GAMES["holdem-limit"], by_cards))


def test_ctrl_c_inside_a_kernel_is_still_an_interrupt():
    hands = hands_on(FLOP, (0, 4, 13))
    ranges = np.ones((100, len(hands.holes)))
    hands.versus(ranges)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(20):
            with pytest.raises(KeyboardInterrupt):  # noqa: PT012
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.002)
                while True:
                    hands.versus(ranges)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
