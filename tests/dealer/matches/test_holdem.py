"""Hold'em between real processes."""

import json
import shutil
from pathlib import Path

import pytest

import agents
import dealer
from dealer.records.archive import Archive
from protocol import InputError, save_strategy

NO_LIMIT = {"game": "holdem-nolimit", "seed": 1}


def bettings(directory="run"):
    with Archive(directory) as archive:
        return [(hand.agents, hand.betting) for hand in archive.hands(archive.matches[0])]


@pytest.mark.parametrize("game", ["holdem-limit", "holdem-nolimit"])
def test_the_simple_players_win_what_the_blinds_say(workdir, game):
    result = dealer.play_tournament(["raise", "fold", "call", "all-in"], game=game, hands=200)
    assert result.match("raise", "fold").mbh == result.match("all-in", "fold").mbh == 750
    for match in (result.match("raise", "call"), result.match("all-in", "call")):
        assert (match.chips, match.luck_corrected.mbh) == (0, pytest.approx(0, abs=1e-3))


def test_a_bot_sees_the_hands_that_are_recorded_and_plays_as_its_vectorised_twin(write_bot):
    write_bot("""
        import json, msgspec
        tables = 7
        def act(view):
            print(json.dumps(msgspec.to_builtins(view)))
            if not view.max_raise or view.strength() <= 0.5:
                return "c"
            return {f"r{min(view.min_raise + view.pot, view.max_raise)}": 0.5, "c": 0.5}
        def observe(result):
            print(json.dumps(msgspec.to_builtins(result)))
    """)
    twin = write_bot(
        """
        import numpy as np
        def act_batch(views):
            assert views.key[0].startswith("".join(views.game.deck[card] for card in views.hole[0]))
            assert (views.stakes + views.stacks == 20_000).all()
            raises = 0.5 * ((views.max_raise > 0) & (views.strength() > 0.5))
            sizes = np.minimum(views.min_raise + views.pot, views.max_raise)
            return np.column_stack([0 * raises, 1 - raises, raises]), sizes
        """,
        "twin.py",
    )
    match = dealer.play_match("bot.py", "random", hands=300, out="run", **NO_LIMIT)
    assert match == dealer.play_match(f"bot={twin}", "random", hands=300, **NO_LIMIT)
    assert dealer.verify_tournament("run").ok
    with Archive("run") as archive:
        hands = list(archive.hands(archive.matches[0]))
    seen = [json.loads(line) for line in Path("run/logs/bot.log").read_text().splitlines()]
    assert sum("chips" in each for each in seen) == 300
    for each in seen:
        hand, seat = hands[each["hand"]], each["seat"]
        rounds = each["betting"].split("/")
        assert (hand.agents[seat], hand.holes[seat]) == ("bot", "".join(each["hole"]))
        assert hand.betting.startswith(each["betting"])
        assert tuple(each["board"]) == hand.board[: (0, 3, 4, 5)[len(rounds) - 1]]
        if "chips" in each:
            shown = "" if hand.betting.endswith("f") else hand.holes[1 - seat]
            assert (each["chips"], "".join(each["opponent_hole"])) == (hand.chips[seat], shown)
        elif each["round"] == 1:
            flop = "".join(hand.board[:3])
            assert each["key"] == f"{hand.holes[seat]}:{rounds[0]}/{flop}:{rounds[1]}"


@pytest.mark.parametrize(
    ("answer", "played", "said"),
    [
        ('"r"', "r200f", None),
        ('"Raise 450.0"', "r450f", None),
        ('{"r450": 1, "r5": 0, "f": 0}', "r450f", None),
        ('"r150"', "r200f", "out of range. That counts as a raise to 200"),
        ('"r" + "9" * 30', "r20000f", "out of range. That counts as a raise to 20000"),
        ('"r-5"', "f", "answered 'r-5', which is neither"),
        ('"r450.5"', "f", "a whole number of chips"),
        ('{"r450": float("nan"), "c": 1}', "f", "neither negative nor NaN"),
        ('{"r450": 2, "r500": -1}', "f", "neither negative nor NaN"),
        ('{f"r{200 + n}": 1 / 4000 for n in range(4000)}', "f", "4,000 raise sizes"),
        ("[2] * len(views), views.min_raise + 250.0", "r450f", None),
        ('["r450"] * len(views)', "r450f", None),
        ("[2] * len(views), views.min_raise * 1e30", "r20000f", "out of range"),
        ('[2] * len(views), views.pot * float("nan")', "f", "raised to nan"),
        ("[2] * len(views), [1, 2, 3]", "f", "sizes that are int64 of shape (3,)"),
        ("views.hole_rank", "f", "`hole_rank` is for one card, and holdem-nolimit has 2"),
        ("views.infoset", "f", "`infoset` is only in a small game"),
    ],
)
def test_a_size_is_played_or_mended_or_refused(write_bot, answer, played, said):
    bot = write_bot(
        f"def {'act_batch(views)' if 'views' in answer else 'act(view)'}: return {answer}"
    )
    notes = []
    match = dealer.play_match(bot, "fold", hands=2, out="run", on_note=notes.append, **NO_LIMIT)
    assert set(bettings()) == {(("bot", "fold"), "f"), (("fold", "bot"), played)}
    assert match.faults["bot"].illegal + match.faults["bot"].crashes == bool(said)
    assert not said or said in notes[0]


def test_the_dealer_draws_among_many_sizes_though_their_number_changes(write_bot, monkeypatch):
    monkeypatch.setattr("dealer.matches.batches._FIRST_TABLES", 8000)
    bot = write_bot("""
        def act(view):
            count = 100 if view.hand > 1000 else 1 + view.hand % 3
            return {f"r{200 + n}": 1 / count for n in range(count)}
    """)
    match = dealer.play_match(bot, "fold", hands=8000, out="run", **NO_LIMIT)
    sizes = [int(text[1:-1]) for _, text in bettings() if text != "f"]
    assert (match.mbh, match.faults["bot"].illegal) == (750, 0)
    assert max(sizes[:500]) == 202
    assert set(sizes[501:]) == set(range(200, 300))


def test_betting_too_long_for_one_message_is_asked_and_told_in_several(write_bot, monkeypatch):
    monkeypatch.setattr("dealer.matches.batches._FIRST_TABLES", 2000)
    monkeypatch.setattr("agents.probe.pace._FIRST_HANDS", 2000)
    bot = write_bot("""
        tables = 2000
        def act_batch(views): return 1 + (views.max_raise > 0)
        def observe_batch(results): print(len(results), len(results.betting[0]))
    """)
    match = dealer.play_match(bot, "raise", hands=2000, out="run", **NO_LIMIT)
    told = [line.split() for line in Path("run/logs/bot.log").read_text().splitlines()]
    assert (match.status, match.chips, len(told)) == ("complete", 0, 2)
    assert sum(int(rows) * int(letters) for rows, letters in told) > 2 * 2**20


def test_an_interrupted_match_resumes_to_the_unbroken_result(background, run_json, eventually):
    command = (
        "match",
        "random",
        "random",
        "--game",
        "holdem-nolimit",
        "--hands",
        "70k",
        "--seed",
        2,
    )
    process = background(*command, "--out", "run", "--tables", 10)
    eventually(lambda: Path("run/results.sqlite-wal").exists() and hands_saved())
    process.kill()
    process.wait()
    assert 0 < hands_saved() < 70_000
    assert run_json(*command, "--out", "run")[0] == run_json(*command)[0]
    assert dealer.verify_tournament("run").ok


def hands_saved():
    try:
        return dealer.read_tournament("run").matches[0].hands
    except InputError:
        return 0


def test_stopping_rules_stop(workdir):
    clear = dealer.play_match("strength", "random", game="holdem-limit", until_clear=True, seed=1)
    assert (clear.winner, clear.hands < 50_000) == ("strength", True)
    precise = dealer.play_match("strength", "random", game="holdem-limit", precision=40, seed=1)
    assert 25 < precise.luck_corrected.ci95 <= 40


def test_a_version_1_agent_is_told_that_the_game_needs_version_2(workdir, raw_agent):
    result = dealer.play_tournament([raw_agent("spy"), "call"], hands=2, **NO_LIMIT)
    assert "holdem-nolimit needs version 2" in result.forfeits["spy"]
    heard = Path("overheard").read_bytes()
    assert b"needs version 2" in heard
    assert b"start" not in heard


def test_what_cannot_play_a_game_is_refused_by_its_reason(workdir):
    save_strategy(agents.strategy_of("call"), "leduc.strategy")
    for spec, game, reason in [
        ("leduc.strategy", "holdem-limit", "strategy for leduc, but the game is holdem-limit"),
        ("equilibrium", "holdem-nolimit", "needs a small game.*Try `strength`"),
    ]:
        with pytest.raises(InputError, match=reason):
            dealer.play_match(spec, "call", game=game)


def test_a_file_wins_over_a_newer_built_in_player_of_its_name(workdir):
    save_strategy(agents.strategy_of("fold"), "strength")
    assert dealer.play_match("strength", "raise", hands=2).mbh == -1000


def test_version_2_opens_whole_and_deals_the_same_cards(workdir, samples):
    shutil.copytree(samples / "tournament-v2", "run")
    assert dealer.verify_tournament("run").ok
    seen = Path("run/logs/bot.log").read_text().splitlines()
    with Archive("run") as archive:
        for line, hand in zip(seen, archive.hands(archive.match()), strict=True):
            seat = hand.agents.index("bot")
            cards = hand.holes[seat] + "".join(hand.board)
            assert line == f"{hand.number} {cards} {hand.betting} {hand.chips[seat]}"


def test_correction_narrows_the_interval_though_most_all_ins_are_not_called(workdir):
    match = dealer.play_match("strength", "random", hands=20_000, **NO_LIMIT)
    assert match.luck_corrected.ci95 < 0.95 * match.ci95
