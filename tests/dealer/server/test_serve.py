"""`serve`, `agent` and `tournament` as separate processes that find each other."""

import json
import signal
import stat
import sys
from pathlib import Path

import pytest

import dealer
from dealer.matches.options import PlayOptions
from dealer.server.control_client import request_tournament
from dealer.settings import MatchSettings
from protocol.errors import CroupierError, InputError
from protocol.wire.home import Home

PLAY = ("--hands", 60_000, "--seed", 5, "--json")


def by_pairing(done):
    return {tuple(match["agents"]): match for match in json.loads(done.stdout)["matches"]}


def test_a_tournament_through_a_broker_equals_one_over_pipes_and_agrees_with_exact_values(
    club, croupier, background
):
    specs = ["call", "raise", "random"]
    agents = [background("agent", spec) for spec in specs]
    played = by_pairing(croupier("tournament", "--wait-for", 3, *PLAY))
    assert played == by_pairing(croupier("tournament", *specs, *PLAY))
    assert len(played) == 3
    for match in played.values():
        assert (match["status"], match["hands"]) == ("complete", 60_000)
        assert abs(match["mbh"] - match["exact_mbh"]) <= match["ci95"] + 1e-6

    dealer.stop_dealer()
    assert [process.wait(30) for process in (club.dealer, *agents)] == [0] * 4


def test_holdem_through_a_broker_equals_holdem_over_pipes(club):
    old = f"cmd:{sys.executable} {Path(__file__).parents[1] / 'raw_agent.py'} spy"
    club.seat(a="random", b="raise", old=old)
    notes, terms = [], {"game": "holdem-nolimit", "hands": 4000, "seed": 5}
    played = dealer.play_tournament(on_note=notes.append, duplicate=True, **terms)
    assert played.matches == (dealer.play_match("a=random", "b=raise", **terms),)
    assert "old is left out: it speaks version 1" in notes[0]


def test_a_json_program_plays_through_a_broker_as_over_pipes(open_club, installed):
    starter = Path(__file__).parents[3] / "examples/starters/bot.js"
    program = f"json:{installed('node')} {starter}"
    open_club().seat(a=program, b="raise")
    played = dealer.play_tournament(hands=2000, seed=5)
    assert played.matches == (dealer.play_match(f"a={program}", "b=raise", hands=2000, seed=5),)


def test_bots_and_programs_connect_and_an_agent_for_another_game_is_left_out(
    open_club, croupier, workdir
):
    Path("bot.py").write_text("def act(view):\n    return 'r' if 'r' in view.legal else 'c'\n")
    croupier("train", "lp", "--game", "kuhn", "-o", "kuhn.strategy")
    program = f"cmd:{sys.executable} -m agents.client.stdio fold"
    open_club().seat(bot="bot.py", program=program, small="kuhn.strategy")
    done = croupier("tournament", "--hands", 2000, "--json")
    assert "small is left out: it plays kuhn" in done.stderr
    assert {pair: match["chips"] for pair, match in by_pairing(done).items()} == {
        ("bot", "program"): 2000
    }


def test_the_organiser_can_interrupt_or_stop_a_tournament_and_the_agents_stay(
    open_club, background, wait_until
):
    club = open_club()
    with pytest.raises(CroupierError, match="needs 2 agents, and the dealer has 0"):
        request_tournament(PlayOptions(MatchSettings()))
    agents = club.seat(a="random", b="call")

    asker = background("tournament", "--hands", "1e9", "--tables", 16)
    club.await_play()
    assert dealer.dealer_status().tournament.playing == (("a", "b"),)
    with pytest.raises(CroupierError, match="busy with another tournament"):
        request_tournament(PlayOptions(MatchSettings()))
    asker.send_signal(signal.SIGINT)
    assert "Traceback" not in asker.communicate(timeout=30)[1]
    assert dealer.dealer_status().tournament is None

    asker = background("tournament", "--hands", "1e9", "--tables", 16)
    club.await_play()
    dealer.stop_dealer(tournament_only=True)
    assert "was stopped at the dealer" in asker.communicate(timeout=30)[1]

    (match,) = request_tournament(PlayOptions(MatchSettings(hands=1000))).matches
    assert match.status == "complete"
    assert all(sum(faults.to_dict().values()) == 0 for faults in match.faults.values())
    club.dealer.terminate()
    assert [process.wait(30) for process in (club.dealer, *agents)] == [0] * 3


@pytest.mark.parametrize("home", ["short", "long" * 40])
def test_only_the_organisers_account_can_reach_the_control_socket(
    home, workdir, monkeypatch, open_club
):
    monkeypatch.setenv("CROUPIER_HOME", str(workdir / home))
    club = open_club()
    path = Path(Home().running_dealer().control_socket)
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, path.parent)] == [0o600, 0o700]
    dealer.stop_dealer()
    assert club.dealer.wait(30) == 0
    assert not path.exists()


def test_a_second_dealer_on_one_home_or_one_port_is_refused(open_club, workdir):
    club = open_club()
    with pytest.raises(CroupierError, match="already running"):
        dealer.serve(port=0)
    with pytest.raises(InputError, match="Address already in use"):
        dealer.serve(port=club.port, home=workdir / "second")


def test_without_a_dealer_each_command_says_how_to_start_one(croupier):
    for command in (["status"], ["tournament"], ["agent", "call", "--patience", 0.2]):
        assert "`croupier serve`" in croupier(*command, status=1).stderr


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"port": 70_000}, "is not a port"),
        ({"host": "localhost:1883"}, "is not a host"),
        ({"broker": "localhost"}, "not a broker's URL"),
        ({"broker": "mqtt://localhost", "port": 0}, "not with --broker"),
        ({"cafile": "ca.pem"}, "for an outside broker"),
    ],
)
def test_a_wrong_option_is_refused_with_its_remedy(workdir, options, complaint):
    with pytest.raises(InputError, match=complaint):
        dealer.serve(**options)


def test_an_agent_that_connects_can_be_kept_in_a_sandbox(open_club, spy):
    club = open_club()
    club.seat("--sandbox", spy=spy, bully="raise")
    assert dealer.play_tournament(hands=4).match("bully", "spy").mbh == 1000
    assert Path("secret").read_text() == ""
