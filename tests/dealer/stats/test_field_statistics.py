"""Three-player games against exact values. Every match here has a fixed seed."""

from functools import cache
from itertools import permutations

import numpy as np
import pyspiel
import pytest
from msgspec.structs import replace

import dealer
from dealer.stats.estimates import Tally
from dealer.stats.scale import Scale
from protocol import KUHN, LEDUC

KUHN_3 = replace(KUHN, blinds=(1, 1, 1), ranks=4)
LEDUC_3 = replace(LEDUC, blinds=(1, 1, 1), ranks=4)


def high(views):
    """Raises with the top rank or a pair, folds the lowest rank, and otherwise calls."""
    good = (views.hole_rank == 3) | (views.hole_rank == views.board_rank)
    action = np.where(good, 2, np.where(views.hole_rank == 0, 0, 1))
    return np.where(views.legal[np.arange(len(views)), action], action, 1)


class High:
    act_batch = staticmethod(high)


# Each Kuhn player's odds of putting a chip in, by its rank: if it faces no bet, and if it faces one
BETS = {
    "random": lambda rank: (0.5, 0.5),
    "call": lambda rank: (0, 1),
    "raise": lambda rank: (1, 1),
    "high": lambda rank: (rank == 3, rank > 0),
}


def kuhn_player(name):
    odds = np.array([BETS[name](rank) for rank in range(4)], float)

    def decide(at):
        bets, faces = odds[at.hole[:, 0]].T
        facing = np.column_stack([1 - faces, faces, 0 * faces])
        return np.where(at.to_call[:, None], facing, np.column_stack([0 * bets, 1 - bets, bets]))

    return (decide,)


@cache
def exact_mbh(field):
    """Each agent's rate over every seating of three of the field, by OpenSpiel."""

    def value(state, seating):
        if state.is_terminal():
            return np.array(state.returns())
        if state.is_chance_node():
            choices = state.chance_outcomes()
        else:
            seat, history = state.current_player(), state.history()
            bets = BETS[seating[seat]](history[seat])[1 in history[3:]]
            choices = [(0, 1 - bets), (1, bets)]
        return sum(odds * value(state.child(action), seating) for action, odds in choices if odds)

    start = pyspiel.load_game("kuhn_poker", {"players": 3}).new_initial_state()
    won = {name: [] for name in field}
    for seating in permutations(field, 3):
        for name, chips in zip(seating, value(start, seating), strict=True):
            won[name].append(1000 * chips)
    return {name: np.mean(rates) for name, rates in won.items()}


@pytest.mark.parametrize(
    ("game", "field", "exact"),
    [
        (KUHN_3, ["random", "call", "raise"], [-375, 187.5, 187.5]),
        (KUHN_3, ["random", "raise", High], [-442.708, 15.625, 427.083]),
        (LEDUC_3, ["random", "call", "raise"], [-1899.306, 949.653, 949.653]),
        (LEDUC_3, ["random", "raise", High], [-2161.446, -523.797, 2685.243]),
    ],
)
def test_three_players_win_their_exact_values(workdir, game, field, exact):
    match = dealer.play_match(*field, game=game, hands=300_000, seed=1)
    rows = {row.name: row for row in match.standings}
    for name, value in zip(match.agents, exact, strict=True):
        for figure in (rows[name], rows[name].luck_corrected):
            assert abs(figure.mbh - value) < 1.5 * figure.ci95 < 0.04 * max(map(abs, exact))


@pytest.mark.parametrize(
    ("game", "by_seat"),
    [(KUHN_3, [15 / 64, -3 / 64, -3 / 16]), (LEDUC_3, [-3289 / 20736, -11 / 576, 3685 / 20736])],
)
def test_three_random_players_win_their_exact_values_by_seat(workdir, game, by_seat):
    dealer.play_match("random", "random", game=game, hands=200_000, seed=1, out="run")
    chips = dealer.read_hands("run")[["chips_0", "chips_1", "chips_2"]]
    assert (abs(chips.mean() - by_seat) < 3 * chips.sem()).all()


@pytest.mark.parametrize("field", [("random", "raise", "high"), tuple(BETS)], ids=["3", "4 of 3"])
def test_intervals_hold_the_exact_value_however_many_sit_out(play_directly, field):
    players, exact = {name: kuhn_player(name) for name in field}, exact_mbh(field)
    rows = [
        row
        for seed in range(200)
        for row in play_directly(players, game=KUHN_3, hands=1000, seed=seed).standings
    ]
    assert np.mean([row.hands for row in rows]) == pytest.approx(1000, abs=1)
    assert 0.93 <= np.mean([abs(row.mbh - exact[row.name]) <= row.ci95 for row in rows]) <= 0.975
    corrected = [(row.luck_corrected, exact[row.name]) for row in rows]
    assert np.mean([abs(found.mbh - value) <= found.ci95 for found, value in corrected]) >= 0.93


@pytest.mark.parametrize("until_clear", [False, True])
def test_equal_agents_seldom_have_a_winner(play_directly, until_clear):
    players = dict.fromkeys("abcd", kuhn_player("random"))
    terms = {"game": KUHN_3, "hands": 6000, "until_clear": until_clear}
    winners = [play_directly(players, seed=seed, **terms).field.winner for seed in range(60)]
    assert sum(winner is not None for winner in winners) <= 3


def test_until_clear_waits_for_a_lead_over_every_other_agent(play_directly):
    terms = {"game": KUHN_3, "hands": 60_000, "until_clear": True, "seed": 1}
    one_best = play_directly({name: kuhn_player(name) for name in BETS}, **terms).field
    assert one_best.winner == max(BETS, key=exact_mbh(tuple(BETS)).get)
    assert one_best.hands < 30_000
    two_best = {"a": kuhn_player("high"), "b": kuhn_player("high"), "c": kuhn_player("random")}
    tied = play_directly(two_best, **terms).field
    assert (tied.winner, tied.hands) == (None, 60_000)


def test_precision_waits_for_the_widest_interval(play_directly):
    players = {name: kuhn_player(name) for name in BETS}
    result = play_directly(players, game=KUHN_3, precision=10, seed=1)
    assert 7 < max(row.luck_corrected.ci95 for row in result.standings) <= 10


def test_the_allowance_imagines_one_stake_lost_and_one_won_from_every_other_seat():
    quiet = Tally(hands_per_sample=1).plus(np.zeros(10_000))
    imagined = np.concatenate([np.zeros(10_000), [-100, 500]])
    expected = 1.96 * 1000 * np.sqrt(np.square(imagined).sum()) / 10_000
    assert Scale(1, 100, seats=6).corrected([quiet]).ci95 == pytest.approx(expected, rel=1e-3)
