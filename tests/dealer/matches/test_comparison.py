"""`compare`, beside exact values and beside sums that are made from its recorded hands."""

import json
import shutil
import signal
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import croupier
from croupier import InputError
from dealer.records.archive import Archive
from protocol.rules.betting import Betting

pytestmark = pytest.mark.usefixtures("workdir")

NO_LIMIT, SIX = {"game": "holdem-nolimit", "seed": 1}, {"game": "holdem-nolimit-6", "seed": 1}
MIXES = """
def act(view):
    if "r" in view.legal and view.strength() > {above}:
        size = min(max(view.stakes) + int({pots} * view.pot), view.max_raise)
        return {{f"r{{max(size, view.min_raise)}}": 0.8, "c": 0.2}}
    return "f" if view.to_call and view.strength() < {folds} else "c"
"""
ROLLS_DICE = """
import random
def act(view):
    return random.choice(view.legal)
"""


def version(folder, above=0.7, pots=1, folds=0.4):
    Path(folder).mkdir()
    (path := Path(folder, "bot.py")).write_text(MIXES.format(above=above, pots=pots, folds=folds))
    return path


def noted(*agents, **options):
    notes = []
    return croupier.compare(*agents, **options, on_note=notes.append), " ".join(notes)


def both_playings(directory):
    with Archive(directory) as archive:
        hands = [list(archive.hands(match)) for match in archive.matches]
        pairs = zip(hands[0::2], hands[1::2], strict=True)
        return archive.game, [each for pair in pairs for each in zip(*pair, strict=True)]


def first_parting(game, old, new):
    """By stepping through the two hands: the round, and the two actions in words."""
    paths = (list(Betting.path(game, hand.betting)) for hand in (old, new))
    steps = list(zip(*paths, strict=False))
    fork = next(place for place, (one, other) in enumerate(steps) if one.text != other.text)
    before, words = steps[fork - 1][0], []
    for after in steps[fork]:
        letter = after.text[len(before.text)]
        passive, active = ("call", "raise") if before.to_call else ("check", "bet")
        words.append({"f": "fold", "c": passive, "r": active if before.round else "raise"}[letter])
    if words[0] == words[1]:
        stakes = [after.stakes[before.actor] for after in steps[fork]]
        words[1] += " more" if stakes[1] > stakes[0] else " less"
    return before.round, *words


@pytest.mark.parametrize("terms", [{"seed": 1}, NO_LIMIT, SIX], ids=["leduc", "two", "six"])
def test_a_copy_differs_in_no_hand_and_by_exactly_nothing(terms):
    result = croupier.compare(version("a"), version("b"), against="random", hands=2000, **terms)
    assert (result.mbh, result.differing, result.partings, result.winner) == (0, 0, (), None)
    assert result.identical
    assert result.agents == ("old", "new")
    assert result.standings[0].chips == result.standings[1].chips != 0


@pytest.mark.parametrize("terms", [NO_LIMIT, SIX], ids=["two", "six"])
def test_the_partings_are_those_of_the_recorded_hands_and_add_up(terms):
    old, new = version("a"), version("b", above=0.65, pots=0.5, folds=0.5)
    against = ["strength", "random"]
    result = croupier.compare(old, new, against=against, hands=3000, out="run", **terms)
    game, pairs = both_playings("run")
    counts, chips = defaultdict(int), 0
    for before, after in pairs:
        seat = before.agents.index("old")
        assert (before.holes, seat) == (after.holes, after.agents.index("new"))
        chips += after.chips[seat] - before.chips[seat]
        if before.betting != after.betting:
            counts[first_parting(game, before, after)] += 1
    by_action = [each for each in result.partings if each.cause != "odds"]
    assert {
        (each.round, each.old, each.new): round(3000 * each.share) for each in by_action
    } == counts
    assert {"bet less", "raise less", "fold"} <= {each.new for each in by_action}
    assert result.differing == sum(counts.values()) / 3000
    assert sum(each.mbh for each in result.partings) == pytest.approx(result.mbh)
    assert result.standings[1].chips - result.standings[0].chips == pytest.approx(chips)
    assert croupier.verify_tournament("run").ok


def test_neither_the_names_nor_the_order_of_the_versions_change_the_hands():
    old, new = version("a"), version("b", above=0.6)
    forward = croupier.compare(f"x={old}", f"zz={new}", against="random", hands=2000, **NO_LIMIT)
    backward = croupier.compare(f"a={new}", f"y={old}", against="random", hands=2000, **NO_LIMIT)
    assert (forward.mbh, forward.ci95) == pytest.approx((-backward.mbh, backward.ci95))


def test_a_version_is_shown_the_same_agents_as_the_other(write_bot):
    source = "def act(view):\n    print(view.hand, view.agents, view.key)\n    return 'c'"
    versions = write_bot(source, "first.py"), write_bot(source, "second.py")
    croupier.compare(*versions, against=["random", "call"], hands=50, out="run", **SIX)
    first, second = (
        sorted(Path(f"run/logs/{n}.log").read_text().splitlines()) for n in ("first", "second")
    )
    assert first == second != []


def test_no_process_of_an_opponent_sees_a_deal_twice(write_bot):
    witness = write_bot("""
        import os
        def act(view):
            if view.round == 3:
                print(os.getpid(), *view.board)
            return "c"
    """)
    croupier.compare("call", "raise", against=witness, game="holdem-limit", hands=200, out="run")
    seen = {tuple(line.split()) for line in Path("run/logs/bot.log").read_text().splitlines()}
    assert len(seen) == 400
    assert len({words[1:] for words in seen}) == 100


def test_the_gain_in_leduc_is_the_exact_one_over_several_opponents():
    old, new, *rivals = map(croupier.strategy_of, ["call", "equilibrium", "random", "raise"])
    gains = [croupier.head_to_head(new, each) - croupier.head_to_head(old, each) for each in rivals]
    result = croupier.compare("call", new, against=["random", "raise"], hands=40_000, seed=1)
    assert result.exact_mbh == pytest.approx(np.mean(gains))
    assert abs(result.mbh - np.mean(gains)) < 1.5 * result.ci95 < 60
    assert result.winner == result.agents[1]


def test_the_interval_holds_the_exact_gain_even_when_few_hands_differ(monkeypatch):
    monkeypatch.syspath_prepend(Path(croupier.__file__).parent.parent / "benchmarks")
    monkeypatch.setattr(sys, "argv", ["comparisons"])
    from comparisons import compared, studies

    rarest = 1
    for old, new, opponent in studies().values():
        exact = croupier.head_to_head(new, opponent) - croupier.head_to_head(old, opponent)
        found = [compared(old, new, opponent, 2000, seed) for seed in range(300)]
        assert np.mean([abs(gain.mbh - exact) <= gain.ci95 for gain, _ in found]) >= 0.93
        rarest = min(rarest, np.mean([share for _, share in found]))
    assert rarest < 0.0015


def test_three_lucky_hands_name_no_winner():
    def lucky(view):
        return "r" if view.hole[0][0] == view.hole[1][0] == "A" and view.round == 3 else "c"

    result = croupier.compare("call", lucky, against="call", hands=700, **NO_LIMIT)
    assert 0 < result.differing < 0.01
    assert result.mbh > 0
    assert result.winner is None
    assert result.hands_needed > 700


def test_bots_in_memory_are_compared_and_one_line_says_what_an_opponent_sees():
    def calls(view):
        return "c"

    def raises(view):
        return view.legal[-1] if view.strength() > 0.8 else "c"

    result, notes = noted(calls, raises, against=lambda view: "c", hands=4000, **NO_LIMIT)
    assert result.winner == "raises"
    assert notes.count("sees each deal twice") == 1
    assert "Gain, mb/h" in result._repr_html_()


@pytest.mark.parametrize("place", [1, 2], ids=["version", "opponent"])
def test_a_bot_with_its_own_dice_is_noticed(write_bot, place):
    agents = ["call", "same=call", "random"]
    agents[place] = write_bot(ROLLS_DICE, "dice.py")
    _, notes = noted(*agents[:2], against=agents[2], hands=4000, **NO_LIMIT)
    assert notes.count("dice answers one question in two ways") == 1
    assert "Returning probabilities would sharpen it" in notes


@pytest.mark.parametrize("rule", [{"until_clear": True}, {"precision": 20}])
def test_a_stopping_rule_ends_it_early(rule):
    result = croupier.compare("random", "equilibrium", against="raise", hands=10**6, seed=1, **rule)
    assert result.hands < 500_000
    assert result.ci95 <= rule.get("precision", result.mbh)
    assert result.winner == "equilibrium"


@pytest.mark.parametrize("terms", [{}, SIX], ids=["leduc", "six"])
def test_a_version_that_forfeits_gets_no_verdict(write_bot, terms):
    broken = write_bot("def act(view):\n    return 'c' if view.hand < 3000 else 1 / 0")
    result, notes = noted("fold", broken, against="call", hands=10_000, out="run", **terms)
    assert (result.status, result.winner, list(result.forfeits)) == ("forfeit", None, ["bot"])
    assert "bot forfeits" in notes
    assert croupier.verify_tournament("run").ok


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["call", "raise"], "--against"),
        (["call", "raise", *["--against=call"] * 3, "--game=holdem-limit-3"], "3 seats"),
        (["kuhn.strategy", "leduc.strategy", "--against=call"], "kuhn"),
    ],
)
def test_bad_input_names_its_cause(arguments, words, request):
    for game in ("kuhn", "leduc"):
        croupier.save_strategy(croupier.strategy_of("random", game), f"{game}.strategy")
    assert words in request.getfixturevalue("croupier")("compare", *arguments, status=2).stderr


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_a_broken_run_resumes_to_the_unbroken_result(background, run_json, eventually, how):
    def saved():
        with suppress(croupier.CroupierError), Archive("run") as archive:
            return all(match.score.hands for match in archive.matches) and archive.matches

    old, new = version("a"), version("b", above=0.6)
    command = ["compare", old, new, "--against", "random", "--hands", "150k", "--seed", 1]
    process = background(*command, "--tables", 50, "--out", "run")
    eventually(saved)
    process.send_signal(how)
    process.communicate()
    assert saved()[0].score.status == "unfinished"
    resumed, said = run_json(*command, "--out", "run")
    assert "Going on" in said
    assert resumed == run_json(*command)[0] == json.loads(Path("run/results.json").read_text())
    assert croupier.verify_tournament("run").ok


def test_a_directory_holds_one_comparison_of_unchanged_bots():
    old, new = version("a"), version("b")
    croupier.compare(old, new, against="call", hands=100, out="run")
    with pytest.raises(InputError, match="holds a comparison"):
        croupier.play_match("call", "raise", hands=100, out="run")
    with pytest.raises(InputError, match="compares old and new against call"):
        croupier.compare(old, new, against="raise", hands=100, out="run")
    new.write_text("def act(view):\n    return 'c'")
    with pytest.raises(InputError, match="has changed"):
        croupier.compare(old, new, against="call", hands=100, out="run")


def test_a_stored_comparison_opens_and_a_changed_one_fails_to_verify(samples):
    shutil.copytree(samples / "comparison-v3", "run")
    stored = json.loads(Path("run/results.json").read_text())
    again = croupier.compare("random", "raise", against="call", hands=200, seed=1, out="run")
    assert (again.mbh, again.ci95) == pytest.approx((stored["mbh"], stored["ci95"]))
    assert croupier.verify_tournament("run").ok
    Path("run/results.json").write_text(json.dumps(stored | {"mbh": stored["mbh"] + 1}))
    assert not croupier.verify_tournament("run").ok


@pytest.mark.parametrize("game", ["leduc", "holdem-nolimit-3"])
def test_the_worst_hands_are_an_agents_costliest_in_all_its_matches(game):
    croupier.play_tournament(["random", "raise", "call"], game=game, hands=3000, seed=1, out="run")
    with Archive("run") as archive:
        hands = [hand for match in archive.matches for hand in archive.hands(match)]
    for name, given in (("random", ()), ("call", ("call",))):
        own = sorted(hand.chips[hand.agents.index(name)] for hand in hands if name in hand.agents)
        worst = croupier.worst_hands("run", 400, *given)
        assert [hand.chips[hand.agents.index(name)] for hand in worst] == own[:400]
