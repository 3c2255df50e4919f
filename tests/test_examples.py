"""The example bots, each as a real process."""

import runpy
import shlex
import subprocess
from pathlib import Path

import pytest

from agents import strategy_of
from dealer import play_match, play_tournament
from dealer.stats.results import Faults
from training import head_to_head, train

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.usefixtures("workdir")


def example(name):
    return str(ROOT / "examples" / name)


@pytest.mark.parametrize("name", ["rule_bot.py", "vectorised_bot.py"])
def test_a_bot_wins_from_random_what_its_answers_say_that_it_should(name):
    match = play_match(example(name), "random", hands=40_000, seed=1)
    exact = head_to_head(strategy_of(example(name)), strategy_of("random"))
    assert set(match.faults.values()) == {Faults()}
    assert match.luck_corrected.mbh == pytest.approx(exact, abs=1.5 * match.luck_corrected.ci95)
    assert match.winner == Path(name).stem


@pytest.mark.parametrize("game", ["holdem-limit", "holdem-nolimit"])
def test_the_holdem_bot_beats_the_simple_players(game):
    field = [example("holdem_bot.py"), "random", "call", "raise"]
    result = play_tournament(field, game=game, gauntlet="holdem_bot", hands=4000, seed=1)
    assert [match.winner for match in result.matches] == ["holdem_bot"] * 3
    assert {faults for match in result.matches for faults in match.faults.values()} == {Faults()}


def test_the_javascript_bot_plays_the_rule_bots_very_hands(installed):
    program = "cmd:" + shlex.join([installed("node"), example("javascript_bot.js")])
    in_javascript, in_python = (
        play_match(f"bot={spec}", "random", hands=40_000, seed=1)
        for spec in (program, example("rule_bot.py"))
    )
    assert in_javascript == in_python


def starter(language, installed):
    if language == "JavaScript":
        return [installed("node"), example("starters/bot.js")]
    if language == "Java":
        gson = installed("/usr/share/java/gson.jar")
        return [installed("java"), f"--class-path={gson}", example("starters/Bot.java")]
    installed("/usr/include/nlohmann/json.hpp")
    subprocess.run([installed("g++"), "-o", "bot", example("starters/bot.cpp")], check=True)
    return ["./bot"]


@pytest.mark.parametrize(
    "language",
    ["JavaScript", *(pytest.param(each, marks=pytest.mark.release) for each in ("C++", "Java"))],
)
def test_a_starter_plays_the_holdem_bots_very_hands(language, installed):
    program = "json:" + shlex.join(starter(language, installed))
    for game in ("leduc", "holdem-nolimit"):
        as_program, in_python = (
            play_match(f"bot={spec}", "random", game=game, hands=2000, seed=1)
            for spec in (program, example("holdem_bot.py"))
        )
        assert as_program == in_python
        assert as_program.faults["bot"] == Faults()


def test_the_learning_bot_wins_more_from_each_abstraction_than_an_equilibrium_does():
    rivals = {
        name: train("cs-cfr", abstraction=name, iterations=100_000, seed=0)
        for name in ("JQK", "J.QK", "JQ.K", "J.Q.K")
    }
    field = {"learner": example("learning_bot.py"), **rivals}
    result = play_tournament(field, gauntlet="learner", hands=10_000, seed=1)
    for name, rival in rivals.items():
        won = result.match("learner", name).luck_corrected
        assert won.mbh - won.ci95 > head_to_head(strategy_of("equilibrium"), rival)


@pytest.mark.release
def test_the_policy_that_is_trained_in_pettingzoo_wins_its_match(capsys):
    runpy.run_path(example("pettingzoo_policy.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "trained is better" in printed
    assert "Faults" not in printed
