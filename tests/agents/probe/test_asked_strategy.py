"""`evaluate` and `best-response:` in games too large for a table."""

import json

import pytest
from msgspec.structs import replace

from agents import strategy_of
from agents.probe import asked_strategy
from agents.specs.parse import parse_spec
from dealer import Faults, play_match
from protocol import InputError, load_strategy
from protocol.rules.game import BUILT_IN_GAMES
from training import exploitability, local_best_response, train
from training.exact.board_response import BoardResponse

SHORT = replace(BUILT_IN_GAMES["flop-holdem"], ranks=4, suits=2, max_raises=(1, 1))
BY_CARDS = """
    def act(view):
        ranks = ["JQKA".index(card[0]) for card in view.hole]
        pairs = sum(card[0] in [each[0] for each in view.board] for card in view.hole)
        suited = view.hole[0][1] == view.hole[1][1]
        weights = {"f": 1, "r": 1 + sum(ranks) + 3 * suited + 5 * pairs}
        total = 2 + sum(weights.values())
        shares = {key: weights[key] / total for key in view.legal if key != "c"}
        return shares | {"c": 1 - sum(shares.values())}
"""


@pytest.fixture(autouse=True)
def few_checks(monkeypatch):
    monkeypatch.setattr(asked_strategy, "_MOST_CHECKS", 3)
    monkeypatch.setattr(asked_strategy, "_FEWEST_CHECKS", 3)


def test_a_plain_bot_has_openspiels_exploitability(write):
    with parse_spec(write(BY_CARDS)).function(SHORT) as bot:
        assert BoardResponse(bot).mbh == pytest.approx(349.122191, abs=1e-3)
        assert (bot.doubt, bot.suits_alike) == (None, False)  # every board was asked


def test_a_bot_that_reads_suits_or_the_order_of_its_cards_is_found_out(write):
    source = "def act(view): return view.legal[-1] if view.hole[0][1] == 'h' else 'c'"
    with parse_spec(write(source)).function(BUILT_IN_GAMES["holdem-nolimit"]) as bot:
        assert not bot.suits_alike
        assert "order of its cards" in bot.doubt


def test_a_bot_that_draws_its_own_actions_has_no_exact_response(write):
    spec = parse_spec(write("import random\ndef act(view): return random.choice(view.legal)"))
    with spec.function(SHORT) as bot, pytest.raises(InputError, match="return probabilities"):
        BoardResponse(bot)


def test_strength_is_the_same_by_boards_as_by_rows():
    by_boards = asked_strategy.BuiltInStrategy(SHORT, "strength")
    by_rows = asked_strategy.AskedStrategy(SHORT, by_boards._ask)
    assert BoardResponse(by_boards).seats_mbh == pytest.approx(BoardResponse(by_rows).seats_mbh)


def test_the_best_response_wins_the_exact_figure_at_the_table(samples):
    file = samples / "model-v2.strategy"
    match = play_match(f"best-response:{file}", load_strategy(file), hands=6_000, seed=1)
    assert match.mbh == pytest.approx(exploitability(file), abs=1.5 * match.ci95)
    assert match.mbh > 2 * match.ci95


def test_evaluate_never_calls_a_bound_exact(croupier):
    done = croupier("evaluate", "fold", "--game", "leduc-nolimit", "--hands", 100, "--json")
    document = json.loads(done.stdout)
    assert (document["exact"], document["exploitability_mbh"]) == (False, None)
    assert document["lower_bound"]["mbh"] == pytest.approx(1000)
    assert "Local best response gives a lower bound" in done.stderr


def test_the_exact_value_of_a_match_is_refused_in_a_large_game(croupier):
    done = croupier("evaluate", "call", "raise", "--game", "flop-holdem", status=2)
    assert "`croupier match` estimates it" in done.stderr


def test_a_bot_in_memory_is_measured_as_a_file_is():
    def act(view):
        return "r" if "r" in view.legal else "c"

    raiser = strategy_of(act, SHORT)
    assert exploitability(raiser) == pytest.approx(260.714286, abs=1e-6)
    assert local_best_response(raiser, hands=100) == local_best_response(
        strategy_of("raise", SHORT), hands=100
    )


def test_a_model_with_features_of_ones_own_plays_from_memory():
    def features(hands):
        return {"equity": hands.features["equity against all"]}

    model = train("rcfr+", SHORT, features=features, parameters=1000, iterations=100)
    match = play_match(model, "random", hands=2000, seed=1)
    assert match.mbh > match.ci95
    assert match.faults["model"] == Faults()
