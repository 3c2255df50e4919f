"""`croupier evaluate` on agents whose strategy must be found by asking."""

import json
from pathlib import Path

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.exploitability import nash_conv
from open_spiel.python.policy import UniformRandomPolicy

from agents import strategy_of
from agents.probe.evaluation import sampled_range
from protocol import KUHN, LEDUC, InputError, Strategy
from training import exploitability

UNIFORM = "def act(view): return dict.fromkeys(view.legal, 1 / len(view.legal))"
DICE = "import random\ndef act(view): return random.choice(view.legal)"


def test_a_bot_that_gives_probabilities_is_evaluated_exactly(write, croupier):
    done = croupier("evaluate", write(UNIFORM), "--json")
    document = json.loads(done.stdout)
    assert document["exploitability_mbh"] == pytest.approx(2373.6111111, abs=1e-6)
    assert (document["exact"], document["size"], done.stderr) == (True, None, "")


def test_a_bot_that_rolls_its_own_dice_is_never_called_exact(write, croupier):
    done = croupier("evaluate", write(DICE), "call", "--game", "kuhn")
    assert "roughly" in done.stdout
    assert "exact" not in done.stdout
    assert "bot answers differently to the same question" in done.stderr
    document = json.loads(croupier("evaluate", "bot.py", "call", "--game", "kuhn", "--json").stdout)
    assert (document["exact"], document["exact_mbh"]) == (False, None)
    with pytest.raises(InputError, match="no exact counter"):
        strategy_of("best-response:bot.py", KUHN)


def test_a_rare_bluff_is_noticed(write):
    bot = write("""
        import itertools
        asked = itertools.count(1)
        def act(view): return "r" if view.key == "J:" and next(asked) % 50 == 0 else "c"
    """)
    with pytest.warns(UserWarning, match="answers differently to the same question, at Js:"):
        strategy_of(bot, KUHN)


def test_a_bot_that_could_learn_is_not_called_exact(write):
    with pytest.warns(UserWarning, match="is told how each hand ends"):
        strategy_of(write(UNIFORM + "\ndef observe(result): pass"), KUHN)


def test_a_bot_that_looks_at_suits_is_evaluated_with_them(write):
    strategy = Strategy.from_weights(LEDUC, np.random.default_rng(0).random((936, 3)), suited=True)
    Path("table.json").write_text(json.dumps(strategy.to_dict()))
    bot = write("""
        import json
        table = json.load(open("table.json"))
        def act(view):
            rounds = zip(view.hole + view.board, view.betting.split("/"))
            return table["/".join(map(":".join, rounds))]
    """)
    assert exploitability(strategy_of(bot)) == pytest.approx(exploitability(strategy), abs=1e-3)


@pytest.mark.parametrize(
    ("source", "complaint"),
    [("def act(view): return 'r'", "illegal action"), ("def act(view): 1 / 0", "ZeroDivision")],
)
def test_a_faulty_bot_has_no_exploitability(source, complaint, write):
    with pytest.raises(InputError, match=f"bot has no strategy to measure.*{complaint}"):
        strategy_of(write(source), KUHN)


def test_an_export_can_be_played_and_names_its_probabilities_as_the_bot_did(write, croupier):
    bot = write("def act(v): return {'r': 0.8, 'c': 0.2} if 'r' in v.legal else 'c'")
    Path("mine").write_text(croupier("export", bot).stdout)
    assert strategy_of("mine").to_dict()["K:rc/J:r"] == {"f": 0, "c": 0.2, "r": 0.8}
    assert croupier("check", "mine").stdout.startswith("mine is ready to play leduc.")


def test_a_bot_that_draws_its_strategy_as_it_starts_is_not_called_exact(write):
    bot = write("""
        import random
        weights = {action: random.random() for action in "fcr"}
        def act(view):
            return {a: weights[a] / sum(map(weights.get, view.legal)) for a in view.legal}
    """)
    with pytest.warns(UserWarning, match="answers differently"):
        strategy_of(bot, KUHN)


def test_nashconv_and_each_seat_have_the_values_that_openspiel_gives(croupier):
    theirs = pyspiel.load_game("leduc_poker")
    reference = nash_conv(theirs, UniformRandomPolicy(theirs), return_only_nash_conv=False)
    found = json.loads(croupier("evaluate", "random", "--json").stdout)
    own = json.loads(croupier("evaluate", "random", "random", "--json").stdout)["seats_mbh"]
    assert found["nashconv_mbh"] == pytest.approx(1000 * reference.nash_conv)
    gains = np.subtract(found["best_response_mbh"], own)
    assert gains == pytest.approx(1000 * reference.player_improvements)
    assert found["exploitability_range_mbh"] is None
    assert "-85.6064 in the first seat" in croupier("evaluate", *["equilibrium"] * 2).stdout


def test_a_bot_that_rolls_its_own_dice_gets_a_range_that_more_samples_narrow(write, croupier):
    bot, widths = write(DICE.replace("random\n", "random\nrandom.seed(1)\n")), []
    for samples in (20, 1000):
        done = croupier("evaluate", bot, "--game", "kuhn", "--samples", samples, "--json")
        low, high = json.loads(done.stdout)["exploitability_range_mbh"]
        widths.append(high - low)
    assert low < 458.3333 < high
    assert widths[1] < widths[0] / 3
    assert "can only be sampled" in done.stderr
    assert "--samples is 2" in croupier("evaluate", bot, "--samples", 2, status=2).stderr


@pytest.mark.parametrize("samples", [3, 20])
@pytest.mark.parametrize(("name", "truth"), [("equilibrium", 0), ("random", 458.3333)])
def test_the_range_holds_the_truth_93_times_in_100(name, truth, samples):
    odds, random, held = strategy_of(name, KUHN).probabilities, np.random.default_rng(0), []
    for _ in range(200):
        draws = random.multinomial(1, odds, (samples, len(odds)))
        of_mean = exploitability(Strategy.from_weights(KUHN, draws.sum(axis=0)))
        estimates = [Strategy.from_weights(KUHN, each, suited=True) for each in draws]
        low, high = sampled_range(of_mean, estimates)
        held.append(low - 1e-6 <= truth <= high)
    assert np.mean(held) >= 0.93


def test_numbered_names_are_explained(croupier):
    done = croupier("evaluate", "best-response:call", "best-response:call", "--game", "kuhn")
    assert "best-response:call-2 is best-response:call" in done.stderr
