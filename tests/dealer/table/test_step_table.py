"""Hold'em at the compiled table, beside two other engines."""

from itertools import pairwise

import numpy as np
import pokerkit
import pyspiel
import pytest
from msgspec.structs import replace

from dealer.settings import MatchSettings
from dealer.table.endings import decode_endings, encode_endings
from dealer.table.luck import corrected_bound
from dealer.table.pair_deals import PairDeals
from dealer.table.table import tables_for, winnings
from protocol import load_game
from protocol.rules.betting import Betting
from protocol.rules.step import FOLD, RAISE
from protocol.wire.columns import Choices, Sight, decisions_of, outcomes_of

LIMIT, NO_LIMIT = load_game("holdem-limit"), load_game("holdem-nolimit")
UNEVEN = replace(NO_LIMIT, stacks=(1130, 3000))
GAMES = pytest.mark.parametrize(
    "game", [LIMIT, NO_LIMIT, UNEVEN], ids=["limit", "no-limit", "uneven"]
)


def played(game, pairs, watch=None):
    """By two agents who choose among the least raise, any raise and the most."""
    deals, rng = PairDeals(MatchSettings(game=game, seed=3), ("a", "b")), np.random.default_rng(0)
    block = deals.block(range(2 * pairs))
    table = tables_for(game, deals, block, block.seating)(slice(0, len(block)))

    def answer(at):
        if watch and len(at.hand):
            watch(block, at)
        weights = at.legal[:, [0, 1, 2, 2, 2]] * [1, 8, 4, 0.6, 0.2]
        rows = (weights / weights.sum(axis=1, keepdims=True)).astype("f4")
        sizes = [at.min_raise, rng.integers(at.min_raise, at.max_raise + 1), at.max_raise]
        choices = Choices(rows, np.column_stack(sizes).astype("i4"))
        return choices if game.no_limit else Choices.unsized(choices.by_action)

    while asked := table.decisions():
        table.act({player: answer(at) for player, at in asked.items()})
    return block, table


def hands(game, pairs):
    """Each hand's cards, each point of its betting with the move made, and seat 0's chips."""
    block, table = played(game, pairs)
    chips = table.chips[:, 0]
    for cards, ending, won in zip(block.cards.tolist(), table.endings, chips, strict=True):
        path = list(Betting.path(game, ending.decode()))
        yield cards, [(at, at.move_to(then)) for at, then in pairwise(path)], won


@GAMES
def test_each_hand_is_legal_and_pays_the_same_in_openspiel(game):
    def listed(values):
        return " ".join(map(str, values))

    betting = {"raiseSize": listed(game.raise_sizes), "maxRaises": listed(game.max_raises)}
    if game.no_limit:
        betting = {"stack": listed(game.stacks), "bettingAbstraction": "fullgame"}
    theirs = pyspiel.load_game(
        "universal_poker",
        betting
        | {"betting": "nolimit" if game.no_limit else "limit", "blind": listed(game.blinds)}
        | {"numRounds": 4, "firstPlayer": "2 1 1 1", "numBoardCards": "0 3 1 1"}
        | {"numRanks": 13, "numSuits": 4, "numHoleCards": 2},
    )
    for cards, moves, won in hands(game, 75):
        state = theirs.new_initial_state()
        while not state.is_terminal():
            if state.is_chance_node():
                state.apply_action(cards.pop(0))
                continue
            (at, move), legal = moves.pop(0), state.legal_actions()
            raises = [action for action in legal if action >= RAISE]
            assert (state.current_player(), FOLD in legal) == (at.actor, "f" in at.legal)
            assert bool(raises) == ("r" in at.legal)
            if game.no_limit and raises:
                assert (raises[0], raises[-1]) == at.raise_range
            state.apply_action((game.no_limit and move.raise_to) or move.action)
        assert (state.returns(), moves) == ([won, -won], [])


@pytest.mark.parametrize("game", [LIMIT, NO_LIMIT], ids=["limit", "no-limit"])
def test_each_hand_pays_the_same_in_pokerkit(game):
    by_hand = {pokerkit.Automation.HOLE_DEALING, pokerkit.Automation.BOARD_DEALING}
    automations = tuple(set(pokerkit.Automation) - by_hand - {pokerkit.Automation.CARD_BURNING})
    if game.no_limit:
        rules = pokerkit.NoLimitTexasHoldem(automations, True, 0, (50, 100), 100)
    else:
        rules = pokerkit.FixedLimitTexasHoldem(automations, True, 0, (5, 10), 10, 20)
    for cards, moves, won in hands(game, 75):
        state, names = rules(20_000, 2), iter([game.deck[card] for card in cards])
        while state.status:
            if state.can_burn_card("??"):
                state.burn_card("??")
            elif state.actor_index is None and state.can_deal_hole():
                state.deal_hole(next(names) + next(names))
            elif state.actor_index is None:
                state.deal_board(next(names))
            elif not moves or moves[0][0].round > state.street_index:
                state.check_or_call()
            else:
                at, move = moves.pop(0)
                assert state.actor_index == at.actor
                if move.action == RAISE:  # its sizes are totals for the round
                    state.complete_bet_or_raise_to(move.raise_to - max(at.stakes) + max(state.bets))
                else:
                    (state.fold if move.action == FOLD else state.check_or_call)()
        assert (list(state.payoffs), moves) == ([won, -won], [])


@GAMES
def test_a_seat_is_shown_its_own_cards_and_the_open_board_and_nothing_else(game):
    def watch(block, at):
        points = [Betting.parse(game, text.decode()) for text in at.betting]
        sights = [
            Sight(hand, point.actor, point, block.cards[hand])
            for hand, point in zip(at.hand, points, strict=True)
        ]
        assert all(map(np.array_equal, at[:-1], decisions_of(game, sights)))  # but for `agents`
        assert ((at.board >= 0).sum(axis=1) == np.array([0, 3, 4, 5])[at.round]).all()
        assert (at.hole[:, 0] == block.cards[at.hand, 2 * at.seat]).all()

    block, table = played(game, 100, watch)
    for player in (0, 1):
        seen = table.outcomes(player)
        folded = np.char.endswith(seen.betting, b"f")
        assert 0 < folded.sum() < len(folded)
        assert ((seen.opponent < 0).all(axis=1) == folded).all()
        ends = [Betting.parse(game, text.decode()) for text in seen.betting]
        sights = [*map(Sight, seen.hand, block.seats ^ player, ends, block.cards.tolist())]
        expected = outcomes_of(game, sights)._replace(agents=seen.agents)
        assert all(map(np.array_equal, seen, expected))


@GAMES
def test_stored_betting_comes_back_whole_in_half_a_byte_a_letter(game):
    block, table = played(game, 500)
    stored = encode_endings(game, table.endings)
    assert len(stored) == (sum(len(text) + 1 for text in table.endings) + 1) // 2
    assert decode_endings(game, stored).tolist() == table.endings.tolist()
    assert (winnings(game, block, decode_endings(game, stored)) == table.chips).all()
    with pytest.raises(ValueError, match="does not allow"):
        decode_endings(game, encode_endings(game, np.array([b"cc/ff"])))


@GAMES
def test_the_luck_that_is_removed_is_nothing_on_average_and_within_its_bound(game):
    block, table = played(game, 16_000)
    luck = (table.chips - table.corrected)[:, 0]
    assert abs(luck.mean()) < 3 * luck.std() / len(luck) ** 0.5
    assert luck.std() > table.corrected.std() / 2
    pairs = np.bincount(block.samples, table.corrected[block.agents == 0])
    assert abs(pairs).max() <= corrected_bound(game)
