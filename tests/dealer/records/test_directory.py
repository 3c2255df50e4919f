"""Recording, resuming and checking a tournament."""

import json
import resource
import shlex
import shutil
import signal
import sqlite3
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest

import agents
import dealer
from dealer.records import store
from dealer.records.archive import Archive
from protocol.errors import CroupierError, InputError
from protocol.strategies.strategy_file import save_strategy

LONG = ("match", "equilibrium", "random", "--hands", "600k", "--seed", "9", "--out", "a run")


def hands_saved():
    with suppress(CroupierError):
        return dealer.read_tournament("a run").matches[0].hands
    return 0


def change(sql):
    with closing(sqlite3.connect("run/results.sqlite")) as db, db:
        db.execute(sql)


@pytest.fixture(scope="module")
def unbroken():
    return dealer.play_match("equilibrium", "random", hands=600_000, seed=9)


@pytest.fixture
def finished(workdir, samples):
    """A tournament of `call`, `random` and `bot.py`, as version 1 of the format stored it."""
    shutil.copytree(samples / "tournament-v1", "run")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_a_broken_run_leaves_no_process_and_resumes_to_the_unbroken_result(
    background, run_json, eventually, all_ended, unbroken, how
):
    process = background(*LONG, "--tables", 100)
    eventually(hands_saved)
    children = psutil.Process(process.pid).children(recursive=True)
    with pytest.raises(InputError, match="Another dealer is playing in a run"):
        dealer.play_match("equilibrium", "random", out="a run")
    process.send_signal(how)
    said = process.communicate()[1]
    eventually(lambda: all_ended(children))
    assert len(children) == 3
    assert 0 < hands_saved() < 600_000
    assert dealer.read_tournament("a run").seed is None
    if how == signal.SIGINT:
        assert shlex.split(said.splitlines()[-1]) == ["croupier", *LONG, "--tables", "100"]
    assert run_json(*LONG)[0] == unbroken.to_dict()
    assert dealer.verify_tournament("a run").ok


def test_a_full_disk_is_explained_and_loses_nothing(croupier, run_json, workdir, unbroken):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    assert "free space" in croupier(*LONG, status=1, preexec_fn=limit).stderr
    assert run_json(*LONG)[0] == unbroken.to_dict()
    assert (workdir / "a run/results.sqlite").stat().st_size < 1.3 * 600_000


def test_a_hung_bot_and_its_children_end_with_a_killed_dealer(
    background, write_bot, workdir, eventually, all_ended
):
    bot = write_bot("""
        import signal, subprocess
        def act(view):
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            child = subprocess.Popen(["sleep", "200"])
            open("hung", "w").close()
            child.wait()
    """)
    process = background("match", bot, "call", "--timeout", 100)
    eventually((workdir / "hung").exists)
    children = psutil.Process(process.pid).children(recursive=True)
    assert "sleep" in [child.name() for child in children]
    process.kill()
    eventually(lambda: all_ended(children))


def test_a_newcomer_plays_only_its_own_matches_in_an_order_that_the_seed_does_not_give(workdir):
    def cards(directory):
        with Archive(directory) as archive:
            return next(archive.blocks(archive.match("random", "raise"))).deal.cards

    before = dealer.play_tournament(["call", "random"], hands=2000, out="run")
    change("UPDATE matches SET record = json_set(record, '$.score.exact_mbh', 42.0)")
    after = dealer.play_tournament(["raise", "random", "call"], hands=2000, out="run")
    assert (after.seed, len(after.matches)) == (before.seed, 3)
    assert after.matches[0].exact_mbh == 42  # so it was not played again

    dealer.play_match("random", "raise", hands=2000, seed=before.seed, out="guess")
    assert sorted(cards("run").tolist()) == sorted(cards("guess").tolist())
    assert np.mean((cards("run") == cards("guess")).all(axis=1)) < 0.03
    assert dealer.verify_tournament("run").ok


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hands": 400}, "played with --hands 200, and this run has --hands 400"),
        ({"seed": 2}, "played with another seed"),
        ({"game": "kuhn"}, "--game leduc"),
        ({"duplicate": False}, "played with no --plain"),
        ({"timeout": 1.0}, "--timeout"),
    ],
)
def test_other_settings_are_refused_by_name(finished, options, cause):
    with pytest.raises(InputError, match=cause):
        dealer.play_tournament(["call", "random"], **{"hands": 200, "out": "run"} | options)


def test_a_directory_is_not_taken_over_by_other_agents(finished):
    with pytest.raises(InputError, match="matches left for bot, call, random"):
        dealer.play_match("fold", "raise", hands=200, out="run")
    assert dealer.read_tournament("run").agents == ("call", "random", "bot")


def test_a_changed_strategy_file_is_noticed(workdir):
    save_strategy(agents.strategy_of("call"), "mine.strategy")
    dealer.play_match("mine.strategy", "random", hands=10, out="run")
    save_strategy(agents.strategy_of("raise"), "mine.strategy")
    with pytest.raises(InputError, match=r"mine\.strategy has changed"):
        dealer.play_match("mine.strategy", "random", hands=10, out="run")


def test_a_bot_whose_helper_has_changed_can_be_erased_and_enter_afresh(finished, write_bot):
    def play():
        agents = ["call", "random", write_bot("from helper import act", "mine.py")]
        return dealer.play_tournament(agents, hands=200, out="run")

    dealer.withdraw("run", "bot", erase=True)
    write_bot("act = lambda view: 'c'", "helper.py")
    assert play().match("mine", "call").chips == 0
    write_bot("act = lambda view: view.legal[0]", "helper.py")
    with pytest.raises(InputError, match="croupier withdraw run mine --erase"):
        play()
    assert dealer.withdraw("run", "mine", erase=True).agents == ("call", "random")
    assert play().match("mine", "random").mbh < -500
    assert dealer.verify_tournament("run").ok


def test_a_tournament_finishes_without_an_agent_that_was_withdrawn_in_mid_match(
    background, croupier, write_bot, eventually
):
    bot = write_bot("import time\ntables = 2\ndef act(view): time.sleep(0.05); return 'c'")
    process = background("tournament", bot, "raise", "fold", "--out", "a run")
    eventually(hands_saved)
    process.terminate()
    process.communicate()
    assert "bot is withdrawn" in croupier("withdraw", "a run", "bot").stderr
    result = dealer.play_tournament(["raise", "fold"], out="a run")
    assert [(row.name, row.mbh) for row in result.standings[:2]] == [
        ("raise", 1000),
        ("fold", -1000),
    ]
    assert result.forfeits == {"bot": "was withdrawn by the organiser."}
    assert dealer.verify_tournament("a run").ok


def test_running_out_of_files_is_no_agents_fault(croupier, run_json):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24))

    command = ("tournament", *["random"] * 6, "--hands", 100, "--out", "run")
    assert "Too many open files" in croupier(*command, status=1, preexec_fn=limit).stderr
    assert run_json(*command)[0]["forfeits"] == {}


def test_version_1_opens_whole_and_deals_the_same_cards(finished, workdir, croupier):
    published = json.loads((workdir / "run/results.json").read_text())
    stored = dealer.read_tournament("run").to_dict()
    for key in ("matches", "standings"):
        for now, then in zip(stored[key], published[key], strict=True):
            assert (now["mbh"], now["ci95"]) == pytest.approx((then["mbh"], then["ci95"]))
    said = croupier("verify", "run", "--commitment", published["commitment"]).stdout
    assert "agrees with the 600 recorded hands" in said


def test_a_recorded_hand_is_what_the_bot_saw(finished, workdir, croupier):
    seen = (workdir / "run/logs/bot.log").read_text().splitlines()[200:]
    assert len(seen) == 200
    for number, line in enumerate(seen):
        hand = dealer.read_hand("run", number, "bot", "call")
        seat = hand.agents.index("bot")
        assert line == f"{number} {hand.holes[seat]} {hand.betting} {hand.chips[seat]}"
    assert f"bot holds {seen[3].split()[1]}." in croupier("hand", "run", 3, "call", "bot").stdout
    with pytest.raises(InputError, match="no hand 200"):
        dealer.read_hand("run", 200, "bot", "call")
    with pytest.raises(InputError, match="Name two of its agents"):
        dealer.read_hand("run", 0)


@pytest.mark.parametrize(
    ("forgery", "problem"),
    [
        ("UPDATE tournament SET record = json_set(record, '$.settings.seed', 2)", "commitment"),
        ("UPDATE blocks SET endings = zeroblob(200) WHERE second = 'random'", "the hands come to"),
        ("DELETE FROM blocks WHERE first = 'random'", "but 0 are recorded"),
        ("UPDATE matches SET record = json_set(record, '$.score.chips.squares', 1)", "interval"),
        ("UPDATE matches SET record = json_set(record, '$.breakdown.stride', 9)", "by card"),
    ],
)
def test_the_check_finds_a_forgery(finished, forgery, problem):
    change(forgery)
    audit = dealer.verify_tournament("run")
    assert not audit.ok
    assert problem in audit.problems[0]


def test_the_check_fails_on_another_commitment(finished, croupier):
    assert "not that one" in croupier("verify", "run", "--commitment", "00", status=1).stdout


def test_a_later_format_or_a_damaged_file_is_explained(finished, workdir):
    change("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format version 99"):
        dealer.read_tournament("run")
    (workdir / "run/results.sqlite").write_bytes(b"not a database at all" * 100)
    with pytest.raises(InputError, match="damaged"):
        dealer.play_match("call", "random", hands=200, out="run")
    with pytest.raises(InputError, match="holds no tournament"):
        dealer.read_tournament("elsewhere")


@pytest.mark.parametrize("begun", ["finished", "new"])
def test_a_reader_that_never_lets_go_stops_no_tournament(workdir, samples, monkeypatch, begun):
    monkeypatch.setattr(store, "_SECONDS_TO_WAIT", 0.1)
    entrants = ["call", "random"]
    if begun == "finished":  # by a release that kept no write-ahead log
        shutil.copytree(samples / "tournament-v1", "run")
        dealer.withdraw("run", "bot", erase=True)
    dealer.play_tournament(entrants, hands=200, out="run")
    with closing(sqlite3.connect("run/results.sqlite")) as reader:
        reader.execute("BEGIN")
        assert reader.execute("SELECT count(*) FROM matches").fetchall() == [(1,)]
        result = dealer.play_tournament([*entrants, "raise"], hands=200, out="run")
        assert dealer.read_tournament("run") == result
    assert [match.hands for match in result.matches] == [200] * 3
    assert [path.name for path in workdir.glob("run/*sqlite*")] == ["results.sqlite"]


def test_the_manuals_copy_is_whole_whenever_it_is_taken(background, workdir, eventually):
    process = background(*LONG, "--tables", 100)
    eventually(hands_saved)
    for number in range(20):
        (workdir / str(number)).mkdir()
        with closing(sqlite3.connect("a run/results.sqlite")) as db:
            db.execute(f"VACUUM INTO '{number}/results.sqlite'")
        with Archive(str(number)) as copy:
            (match,) = copy.matches
            assert sum(len(block.endings) for block in copy.blocks(match)) == match.score.hands > 0
    process.terminate()
    process.communicate()


def test_results_are_read_where_nothing_can_be_written(croupier, workdir):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    dealer.play_match("call", "random", hands=200, out="a run?")
    dealer.verify_tournament("a run?")  # compiles what it needs
    for _ in range(2):  # the first attempt may leave an empty log behind
        assert "200 recorded hands" in croupier("verify", "a run?", preexec_fn=limit).stdout
