"""The built-in player `trained`, and a no-limit model wherever a strategy file goes."""

import json
import re
from pathlib import Path

import pytest

import agents
import dealer
import training
from agents.players.trained import model_files
from protocol import InputError, load_strategy

NO_LIMIT = "holdem-nolimit"
GAMES = ["flop-holdem", "holdem-limit", NO_LIMIT]


def test_each_game_has_a_small_file():
    assert [*model_files()] == GAMES
    assert all(path.stat().st_size < 2_000_000 for path in model_files().values())


@pytest.mark.parametrize("game", GAMES)
def test_it_beats_strength_with_no_fault(game):
    match = dealer.play_match("trained", "strength", game=game, hands=30_000, seed=1)
    assert match.winner == "trained"
    assert not any(sum(each.values()) for each in match.to_dict()["faults"].values())


def test_in_a_small_game_it_is_the_equilibrium():
    assert training.exploitability(agents.strategy_of("trained", "leduc")) < 1e-6


@pytest.mark.parametrize(
    ("game", "words"),
    [
        ("holdem-nolimit-6", "no model for holdem-nolimit-6.* At a full table, try `strength`"),
        ("leduc-nolimit", r"no model .*`croupier train rcfr\+ --game leduc-nolimit --seconds"),
    ],
)
def test_a_game_with_no_model_gets_the_remedy(game, words):
    with pytest.raises(InputError, match=words):
        dealer.play_match("trained", "call", game=game, hands=10)


def test_a_folder_of_that_name_still_plays(workdir):
    Path("trained").mkdir()
    Path("trained/bot.py").write_text("def act(view): return 'f' if 'f' in view.legal else 'c'")
    assert dealer.play_match("trained", "raise", game="holdem-limit", hands=10).mbh == -750


def test_a_no_limit_model_passes_its_check_from_memory_and_has_grids_in_a_report(workdir):
    model = load_strategy(model_files()[NO_LIMIT])
    assert not agents.check_agent(model).problems
    dealer.play_match(f"mine={model_files()[NO_LIMIT]}", "call", hands=100, out="run")
    page = Path("run/report.html").read_text()
    report = json.loads(re.search(r'id="report"[^>]*>(.*?)</script>', page, re.S)[1])
    (profile,) = report["models"]
    assert {number for number, _, _ in profile["boards"]} == {0, 1, 2, 3}


def test_a_batch_of_several_sizes_plays_as_the_file_does(workdir):
    Path("batches.py").write_text(
        "import croupier\n"
        f"model = croupier.strategy_of('trained', {NO_LIMIT!r})\n"
        "def act_batch(views):\n"
        "    return model.answer_sized(views.hole, views.board, views.betting)\n"
    )
    by_batch, by_file = (
        dealer.play_match(f"a={spec}", "call", game=NO_LIMIT, hands=200, seed=1)
        for spec in ("batches.py", "trained")
    )
    assert by_batch.chips == by_file.chips != 0


def test_local_best_response_bets_the_sizes_that_it_is_given(croupier):
    caller, first_bets = agents.strategy_of("call", "leduc-nolimit"), set()
    answer = caller.play_sized

    def noting_bets(board, point, holes):
        first_bets.update(re.findall(r"^c?r(\d+)$", point.text))
        return answer(board, point, holes)

    caller.play_sized = noting_bets
    bound = training.local_best_response(caller, hands=100, bet_sizes=[0.75, 3])
    assert first_bets == {"250", "700", "1200"}  # the antes make a pot of 200

    terms = ["--game", "leduc-nolimit", "--hands", 100, "--bet-sizes", "0.75,3", "--json"]
    assert (
        json.loads(croupier("evaluate", "call", *terms).stdout)["lower_bound"]["mbh"] == bound.mbh
    )


@pytest.mark.parametrize("sizes", ["0", "1,-2", "half", "nan", "inf", "", "1,,2"])
def test_bet_sizes_that_are_not_positive_numbers_are_refused(croupier, sizes):
    done = croupier("evaluate", "call", "--game", NO_LIMIT, "--bet-sizes", sizes, status=2)
    assert "Give shares of the pot above 0" in done.stderr
