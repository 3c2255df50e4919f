"""Three to ten seats at the compiled table, beside OpenSpiel and PokerKit."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pokerkit
import pyspiel
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from scipy.stats import chisquare

from dealer.settings import MatchSettings
from dealer.table.endings import decode_endings, encode_endings
from dealer.table.field_deals import FieldDeals
from dealer.table.luck import corrected_bound
from dealer.table.table import tables_for, winnings
from protocol import load_game
from protocol.rules.betting import Betting
from protocol.rules.step import FOLD, RAISE
from protocol.wire.columns import Choices, Sight, decisions_of, outcomes_of

LIMIT, NO_LIMIT = load_game("holdem-limit-6"), load_game("holdem-nolimit-6")
SIDE_POTS = replace(NO_LIMIT, stacks=(350, 10_000, 1130, 3000, 700, 10_000))
GAMES = pytest.mark.parametrize(
    "game", [LIMIT, NO_LIMIT, SIDE_POTS], ids=["limit", "no-limit", "side pots"]
)


def deals_for(game, agents, hands=60_000, departures=(), seed=3):
    settings = MatchSettings(game=game, seed=seed, hands=hands)
    return FieldDeals(settings, agents, [1] * len(agents), dict(departures))


def played(game, hands, watch=None, seed=3, weights=lambda at: [3, 6, 2, 0.6, 0.3]):
    """By agents who choose among folding, calling, the least raise, any raise and the most."""
    deals = deals_for(game, "abcdefghij"[: game.players], seed=seed)
    block, rng = deals.block(range(hands)), np.random.default_rng(0)
    table = tables_for(game, deals, block, block.seating)(slice(0, hands))

    def answer(player, at):
        if watch:
            watch(block, player, at)
        odds = at.legal[:, [0, 1, 2, 2, 2]] * np.array(weights(at))
        rows = (odds / odds.sum(axis=1, keepdims=True)).astype("f4")
        sizes = [at.min_raise, rng.integers(at.min_raise, at.max_raise + 1), at.max_raise]
        choices = Choices(rows, np.column_stack(sizes).astype("i4"))
        return choices if game.no_limit else Choices.unsized(choices.by_action)

    while asked := table.decisions():
        table.act({player: answer(player, at) for player, at in asked.items()})
    return block, table


def hands(game, count):
    """Each hand's cards, each point of its betting with the move made, and each seat's chips."""
    block, table = played(game, count)
    for cards, ending, won in zip(block.cards.tolist(), table.endings, table.chips, strict=True):
        path = list(Betting.path(game, ending.decode()))
        yield cards, [(at, at.move_to(then)) for at, then in pairwise(path)], won.tolist()


def test_the_named_games_are_the_acpcs_with_more_players(shared_data):
    for name, file in (("limit-3", "limit.3p"), ("nolimit-6", "nolimit.6p")):
        assert load_game(shared_data / f"holdem/games/holdem.{file}.game").name == f"holdem-{name}"


@pytest.mark.parametrize("game", [NO_LIMIT, SIDE_POTS], ids=["no-limit", "side pots"])
def test_each_hand_is_legal_and_pays_the_same_in_openspiel(game):
    """OpenSpiel 2.0.2 crashes as it loads a limit game of six."""
    theirs = pyspiel.load_game(
        "universal_poker",
        {"betting": "nolimit", "bettingAbstraction": "fullgame", "blind": "50 100 0 0 0 0"}
        | {"stack": " ".join(map(str, game.stacks)), "numPlayers": 6, "firstPlayer": "3 1 1 1"}
        | {"numRounds": 4, "numBoardCards": "0 3 1 1"}
        | {"numRanks": 13, "numSuits": 4, "numHoleCards": 2},
    )
    for cards, moves, won in hands(game, 150):
        state = theirs.new_initial_state()
        while not state.is_terminal():
            if state.is_chance_node():
                state.apply_action(cards.pop(0))
            else:
                at, move = moves.pop(0)
                assert state.current_player() == at.actor
                state.apply_action(move.raise_to or move.action)
        assert (state.returns(), moves) == (pytest.approx(won, abs=0.01), [])


@pytest.mark.parametrize("game", [LIMIT, NO_LIMIT], ids=["limit", "no-limit"])
def test_each_hand_pays_the_same_in_pokerkit_but_for_odd_chips(game):
    by_hand = {pokerkit.Automation.HOLE_DEALING, pokerkit.Automation.BOARD_DEALING}
    automations = tuple(set(pokerkit.Automation) - by_hand - {pokerkit.Automation.CARD_BURNING})
    if game.no_limit:
        rules = pokerkit.NoLimitTexasHoldem(automations, True, 0, (50, 100), 100)
    else:
        rules = pokerkit.FixedLimitTexasHoldem(automations, True, 0, (5, 10), 10, 20)
    for cards, moves, won in hands(game, 100):
        state, names = rules(10_000, 6), iter([game.deck[card] for card in cards])
        while state.status:
            if state.can_burn_card("??"):
                state.burn_card("??")
            elif state.actor_index is None and state.can_deal_hole():
                state.deal_hole(next(names) + next(names))
            elif state.actor_index is None:
                state.deal_board(next(names))
            else:
                at, move = moves.pop(0)
                assert state.actor_index == at.actor
                if move.action == RAISE:  # its sizes are totals for the round
                    state.complete_bet_or_raise_to(move.raise_to - max(at.stakes) + max(state.bets))
                else:
                    (state.fold if move.action == FOLD else state.check_or_call)()
        odd_chips = 0 if all(chips.is_integer() for chips in won) else 5
        assert (list(state.payoffs), moves) == (pytest.approx(won, abs=odd_chips), [])


@given(st.integers(3, 10), st.booleans(), st.data())
def test_chips_are_conserved_and_nobody_loses_more_than_a_stack(seats, no_limit, data):
    stacks = data.draw(st.tuples(*[st.integers(101, 1500)] * seats))
    game = replace(load_game(f"holdem-{'no' * no_limit}limit-{seats}"), stacks=stacks)
    block, table = played(game, 40, seed=data.draw(st.integers(0, 3)))
    assert table.chips.sum(axis=1) == pytest.approx(0, abs=1e-9)
    assert table.corrected.sum(axis=1) == pytest.approx(0, abs=0.01)
    assert (table.chips >= -np.array(stacks)).all()
    stored = decode_endings(game, encode_endings(game, table.endings))
    assert (winnings(game, block, stored) == table.chips).all()


@GAMES
def test_a_seat_is_shown_its_own_cards_the_open_board_and_no_folded_card(game):
    def watch(block, player, at):
        assert (block.seating[at.hand, at.seat] == player).all()
        assert (at.agents == block.numbers[block.seating[at.hand]]).all()
        points = [Betting.parse(game, text.decode()) for text in at.betting]
        sights = [*map(Sight, at.hand, at.seat, points, block.cards[at.hand])]
        expected = decisions_of(game, sights)._replace(agents=at.agents)
        assert all(map(np.array_equal, at, expected))

    block, table = played(game, 60, watch)
    holes = block.cards[:, :12].reshape(-1, 6, 2)
    for player in range(6):
        seen = table.outcomes(player)
        ends = [Betting.parse(game, text.decode()) for text in seen.betting]
        expected = outcomes_of(
            game, [*map(Sight, seen.hand, seen.seat, ends, block.cards.tolist())]
        )
        assert all(map(np.array_equal, seen, expected._replace(agents=seen.agents)))
        still_in = np.array([[not end.folded(seat) for seat in range(6)] for end in ends])
        shown = (still_in & (still_in.sum(axis=1) > 1)[:, None]) | (block.seating == player)
        assert (seen.holes == np.where(shown[..., None], holes, -1)).all()
        assert 0 < shown.mean() < 1


@GAMES
def test_the_luck_that_is_removed_is_nothing_on_average_even_if_play_follows_the_cards(game):
    def by_cards(at):
        paired = (at.board // 4 == at.hole[:, :1] // 4).any(axis=1)
        good = paired | (at.hole.min(axis=1) >= 32)
        return np.where(good[:, None], [0, 3, 3, 1, 1], [6, 4, 0.3, 0.1, 0.1])

    _, table = played(game, 30_000, weights=by_cards)
    luck = table.chips - table.corrected
    assert (abs(luck.mean(axis=0)) < 3 * luck.std(axis=0) / len(luck) ** 0.5).all()
    assert table.corrected.std() < 0.8 * table.chips.std()
    assert abs(table.corrected).max() <= corrected_bound(game)


@pytest.mark.parametrize("game", [NO_LIMIT, SIDE_POTS], ids=["no-limit", "side pots"])
def test_where_only_the_cards_decide_a_pot_its_luck_is_all_removed(game):
    _, table = played(game, 200, weights=lambda at: [0, 1, 0, 0, 0])
    assert table.chips.any()
    assert table.corrected == pytest.approx(0, abs=1e-3)


def test_every_seating_of_every_line_up_is_as_likely_as_any_other():
    block = deals_for(load_game("holdem-limit-3"), "abcde").block(range(30_000))
    seatings = Counter(map(tuple, block.seating.tolist()))
    assert len(seatings) == 5 * 4 * 3
    assert chisquare(list(seatings.values())).pvalue > 0.01
    assert len(np.unique(block.cards, axis=0)) == len(block)


def test_a_field_that_shrinks_is_dealt_fewer_hands_so_that_each_agent_plays_as_many():
    deals = deals_for(NO_LIMIT, "abcdefghijkl", hands=1000, departures={"a": 500, "b": 500})
    first, second = map(deals.block, deals.spans())
    assert (len(first), len(second), deals.hands) == (500, 1250, 1750)  # 250 each, and then 750
    assert (set(first.seating.flat), set(second.seating.flat)) == ({*range(12)}, {*range(2, 12)})
    assert deals_for(NO_LIMIT, "abcdef", departures={"a": 70}).hands == 70
