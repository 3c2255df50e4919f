"""Each way in which a started agent can misbehave, with real processes."""

from pathlib import Path

import pytest

import agents
import dealer
from dealer.stats.results import Faults
from protocol.strategies.strategy_file import save_strategy


@pytest.fixture
def play(workdir):
    """Plays a match, and gives its result and all that the organiser was told."""

    def run(first, second="raise", **options):
        notes = []
        options = {"hands": 100, "seed": 1, "on_note": notes.append} | options
        return dealer.play_match(first, second, **options), "\n".join(notes)

    return run


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        ("'x'", "answered 'x', which is neither an action nor a set of probabilities"),
        ("view.hand / 7", "answered 0.0, which is neither"),
        ("{'c': float('nan')}", "neither an action nor a set of probabilities"),
        ("{'c': 1.5, 'r': -0.5}", "neither an action nor a set of probabilities"),
        ("{'c': 0.5}", "does not sum to 1"),
        ("{'c': float('inf')}", "neither an action nor a set of probabilities"),
    ],
)
def test_an_answer_that_is_no_distribution_counts_as_a_fold(play, write_bot, answer, complaint):
    match, notes = play(write_bot(f"def act(view): return {answer}"))
    assert (match.status, match.mbh) == ("complete", -1000)  # its ante, in every hand
    assert match.faults["bot"] == Faults(illegal=150)  # twice a hand when first to act
    assert notes.count(complaint) == notes.count("bot answered") == 1
    assert "in hand 0, at " in notes


def test_weight_on_an_illegal_fold_counts_as_a_check_and_both_sides_are_told(play, write_bot):
    bot = write_bot("def act(view): return {'f': 0.1, 'c': 0.9}")
    match, notes = play(bot, "call", out="run")
    assert (match.chips, match.faults["bot"]) == (0, Faults(illegal=200))
    report = notes.splitlines()[0]
    assert "bot answered f 0.1, c 0.9, r 0 in hand 0" in report
    assert "That counts as a check. Keep to the legal actions" in report
    assert report in Path("run/logs/bot.log").read_text()


def test_each_fault_is_told_once_in_a_tournament_and_hides_no_other(croupier, write_bot):
    bot = write_bot("""
        def act(view):
            if view.hand in (2, 3):
                raise KeyError(view.key)
            return None if view.hand == 19 else "shove"
    """)
    done = croupier("tournament", bot, "call", "fold", "--hands", 20, "--tables", 1)
    for words in ("answered 'shove'", "answered None", "raised an exception"):
        assert done.stderr.count(words) == 1
    assert "Faults of bot: illegal answers 72, crashes 8." in done.stdout  # it checks twice a hand


def test_a_slow_bot_is_timed_by_the_decision_however_many_tables_it_has(play, write_bot):
    bot = write_bot("import time\ndef act(view): time.sleep(0.004); return view.legal[0]")
    match, _ = play(bot, hands=600, timeout=1)  # one ask takes 1.2 s
    assert (match.status, match.faults["bot"]) == ("complete", Faults())


@pytest.mark.parametrize("seconds", [1.5, 200], ids=["late", "hung"])
def test_a_late_answer_folds_that_hand_alone(play, write_bot, seconds):
    bot = write_bot(f"""
        import time
        def act(view):
            time.sleep({seconds} if view.hand == 7 else 0)
            return "c"
    """)
    match, notes = play(bot, timeout=1, out="run")
    assert (match.status, match.faults["bot"]) == ("complete", Faults(timeouts=1))
    assert "no answer within 1 s in hand 7" in notes
    assert [dealer.read_hand("run", n).betting for n in (5, 7, 9)] == ["rc/rc", "rf", "rc/rc"]


def test_a_bot_that_is_always_slow_forfeits_once_its_time_budget_is_spent(play, write_bot):
    bot = write_bot("import time\ndef act(view): time.sleep(0.1); return 'c'")
    match, notes = play(bot, hands=100_000, time_budget=1)
    assert (match.forfeited, match.faults["bot"]) == (("bot",), Faults())
    assert "more than 1 s in one match" in notes


def test_a_bot_that_rewrites_itself_is_not_restarted(play, write_bot):
    bot = write_bot("import os\ndef act(view): print(file=open(__file__, 'a')); os._exit(0)")
    match, notes = play(bot)
    assert match.forfeited == ("bot",)
    assert "bot.py has changed since play began" in notes


def test_an_agent_that_dies_is_restarted_and_must_finish_its_hands(play, write_bot):
    bot = write_bot("""
        import os
        def act(view):
            if view.board and not os.path.exists("died"):
                open("died", "w").close()
                print("out of memory")
                os._exit(3)
            return "c"
    """)
    match, notes = play(bot)
    assert match.faults["bot"] == Faults(crashes=1)
    assert "bot exited with status 3. Its last output:\nout of memory" in notes
    assert match.chips == 0  # every hand reached its showdown, and the mirrored hands cancel


def test_a_decision_that_always_kills_the_agent_is_folded(play, write_bot):
    bot = write_bot("import os\ndef act(view): return os.abort() if view.hand == 7 else 'c'")
    match, notes = play(bot, out="run")
    assert (match.status, match.faults["bot"]) == ("complete", Faults(crashes=2))
    assert "was ended by signal 6" in notes
    assert dealer.read_hand("run", 7).betting == "rf"


def test_a_forfeiter_is_ranked_last_and_counts_in_no_mean(run_json, write_bot, workdir):
    bot = write_bot("""
        import os
        class Bot:
            def __init__(self):
                self.broken = os.path.exists("played")
                open("played", "w").close()
            def act(self, view):
                if self.broken:
                    raise ValueError("bad \\x1b[2J luck")
                return view.legal[-1]
    """)
    specs = (f"bot={bot}:Bot", "fold", "random", "call")
    result, said = run_json("tournament", *specs, "--hands", 100, "--jobs", 1, "--out", "run")
    statuses = [match["status"] for match in result["matches"]]
    assert statuses == ["complete", "forfeit", "forfeit"] + ["complete"] * 3
    assert result["matches"][0]["mbh"] == 1000
    assert result["matches"][1]["faults"]["bot"]["crashes"] == 10
    assert result["standings"][-1]["name"] == result["run_off"][-1]["name"] == "bot"
    fold = next(row for row in result["standings"] if row["name"] == "fold")
    assert fold["mbh"] == pytest.approx(sum(match["mbh"] for match in result["matches"][3:5]) / 2)
    for text in (said, (workdir / "run/logs/bot.log").read_text()):
        assert 'bot.py", line 9' in text
        assert "ValueError: bad \\x1b[2J luck" in text
    assert dealer.verify_tournament("run").ok


@pytest.mark.parametrize(
    ("habit", "options", "reason"),
    [
        ("mute", {"startup_timeout": 3}, "was not ready within 3 s"),
        ("deaf", {"timeout": 0.3, "max_faults": 2}, "timed out 2 times"),
        ("decline", {}, "could not play: I play only chess"),
        ("future", {}, "speaks protocol version 99"),
        ("oversized", {"max_faults": 2}, "a length of at most 2,097,152 bytes"),
        ("flood", {"max_faults": 2}, "was cut off"),
    ],
)
def test_a_hopeless_agent_forfeits_and_harms_nobody_else(play, raw_agent, habit, options, reason):
    match, notes = play(raw_agent(habit), **options)
    assert (match.status, match.forfeited) == ("forfeit", (habit,))
    assert match.faults["raise"] == Faults()
    assert reason in notes


@pytest.mark.parametrize(("habit", "illegal"), [("stale", 0), ("parts", 0), ("garbage", 1)])
def test_stray_messages_change_no_hand(play, raw_agent, habit, illegal):
    match, _ = play(raw_agent(habit), out="run")
    assert match.faults[habit] == Faults(illegal=illegal)
    assert {dealer.read_hand("run", n).betting for n in range(100)} == {"rc/rc", "crc/crc"}


def test_an_answer_with_too_many_rows_is_not_guessed_at(play, raw_agent):
    match, notes = play(raw_agent("long"))
    assert match.mbh == -1000
    assert "more rows than it was asked" in notes


def test_a_false_declaration_gives_no_exact_value(play, raw_agent):
    save_strategy(agents.strategy_of("call"), "declared")
    assert play(raw_agent("liar"))[0].exact_mbh == pytest.approx(0)
    save_strategy(agents.strategy_of("equilibrium"), "declared")
    match, notes = play(raw_agent("liar"))
    assert match.exact_mbh is None
    assert "does not play the strategy that it declared" in notes


def test_a_bot_that_cannot_load_forfeits_with_its_traceback(play, write_bot):
    match, notes = play(write_bot("import no_such_library\ndef act(view): return 'c'"))
    assert (match.status, match.hands) == ("forfeit", 0)
    assert notes.count("No module named 'no_such_library'") == 1


def test_a_bot_that_prints_without_end_fills_only_its_own_log(play, write_bot, workdir):
    match, _ = play(write_bot("def act(view): print('x' * 50_000); return 'c'"), out="run")
    assert match.faults["bot"] == Faults()
    assert 10 * 2**20 <= (workdir / "run/logs/bot.log").stat().st_size < 11 * 2**20
