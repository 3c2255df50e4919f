"""A match outlives its agents' connections, its broker and its dealer."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from msgspec.structs import replace

import dealer
from dealer.matches.options import PlayOptions
from dealer.server.control_client import request_tournament
from dealer.settings import MatchSettings
from dealer.stats.results import Faults
from protocol.errors import CroupierError

QUICK = MatchSettings(hands=3000, seed=3, timeout=1.0)
SLOW = replace(QUICK, tables=32)  # the same hands, in enough messages to break in on


@pytest.fixture
def begin(workdir):
    """Starts a tournament, and gives the future of its result."""
    threads = ThreadPoolExecutor()
    yield lambda settings, **options: threads.submit(
        request_tournament, PlayOptions(settings, **options)
    )
    threads.shutdown(wait=False)


def test_an_agent_that_is_killed_may_come_back_and_the_match_goes_on(club, begin):
    victim, _ = club.seat(a="random", b="call")
    playing = begin(replace(SLOW, timeout=30.0))
    club.await_play()
    victim.kill()
    victim.wait()
    club.seat(a="random")
    (match,) = playing.result(100).matches
    assert (match.status, match.hands) == ("complete", 3000)
    assert match.faults == {"a": Faults(crashes=1), "b": Faults()}


def test_an_agent_that_stays_away_forfeits(open_club, begin):
    club = open_club()
    victim, _ = club.seat(a="random", b="call")
    playing = begin(replace(SLOW, startup_timeout=1.0))
    club.await_play()
    victim.terminate()
    (match,) = playing.result(100).matches
    assert (match.status, match.forfeited) == ("forfeit", ("a",))


def test_broker_outages_longer_than_the_time_limit_change_nothing_and_are_nobodys_fault(
    start_mosquitto, open_club, begin
):
    broker = start_mosquitto()
    club = open_club(broker)
    club.seat(a="random", b="raise")
    unbroken = request_tournament(PlayOptions(QUICK)).matches
    playing = begin(SLOW)
    share = 0.0
    for blow in (signal.SIGSTOP, signal.SIGTERM, signal.SIGKILL):  # SIGTERM sends all wills
        club.await_play(share)
        broker.process.send_signal(blow)
        time.sleep(1.5 * SLOW.timeout)
        share = dealer.dealer_status().tournament.share_done
        if blow == signal.SIGSTOP:
            broker.process.send_signal(signal.SIGCONT)
        else:
            broker.process.wait()
            broker.start()
    (match,) = playing.result(100).matches
    assert match.faults == {"a": Faults(), "b": Faults()}
    assert (match,) == unbroken


def test_agents_find_a_killed_dealers_successor_which_resumes_to_the_same_result(open_club, begin):
    club = open_club()
    club.seat(a="random", b="raise")
    unbroken = request_tournament(PlayOptions(QUICK)).matches
    playing = begin(SLOW, out=Path("results"))
    club.await_play()
    club.dealer.kill()
    with pytest.raises(CroupierError, match="repeat this command to resume"):
        playing.result(100)
    club.dealer.wait()
    club.serve()
    assert request_tournament(PlayOptions(SLOW, Path("results"), wait_for=2)).matches == unbroken


def test_an_agent_ends_when_its_dealer_is_gone_for_good(open_club):
    club = open_club()
    (agent,) = club.seat("--patience", 1, a="call")
    club.dealer.kill()
    assert "No dealer is running" in agent.communicate(timeout=30)[1]
    assert agent.returncode == 1


def test_a_think_that_holds_the_gil_past_the_keepalive_drops_nobody(open_club, write_bot):
    bot = write_bot("""
        import ctypes
        thinks = [5]
        def act(view):
            if thinks:
                ctypes.PyDLL(None).sleep(thinks.pop())
            return "c"
    """)
    hurried = "import protocol.wire.mqtt as m; m.KEEPALIVE_SECONDS = 3"  # dropped after 4.5 s
    script = f"{hurried}; import agents; agents.run_agent({bot!r})"
    club = open_club()
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as thinker:
        try:
            club.seat(other="call")
            settings = MatchSettings(hands=4, timeout=60.0)
            (match,) = request_tournament(PlayOptions(settings, wait_for=2)).matches
            dealer.stop_dealer()
            said = thinker.communicate(timeout=30)[1].decode()
        finally:
            thinker.kill()
    assert match.faults == {"bot": Faults(), "other": Faults()}
    assert said.count("Playing leduc") == said.count("Match over") == 1
    assert thinker.returncode == 0
