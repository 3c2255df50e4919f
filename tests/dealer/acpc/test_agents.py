"""ACPC clients in our matches, our agents at an ACPC dealer, and our matches as logs."""

import io
import json
import re
import sys
from pathlib import Path

import psutil
import pytest

from agents import check_agent, run_acpc_agent
from dealer import acpc_log_lines, play_match, play_tournament, score_logs
from protocol import CroupierError, InputError, load_game
from protocol.wire.acpc_notation import notation

pytestmark = pytest.mark.usefixtures("workdir")

CLIENT = r"""
import os, socket, sys
_, last_hand, host, port = sys.argv
print(os.getpid(), file=open("pids", "a"), flush=True)
link = socket.create_connection((host, port)).makefile("rw", newline="")
print("VERSION:2.0.0", end="\r\n", file=link, flush=True)
heard = []
for line in link:
    heard.append(line)
    _, position, hand, betting, cards = line.strip().split(":")
    if hand == last_hand:
        sys.exit(3)
    bets = betting.rpartition("/")[2]
    if len(bets) % 2 == int(position) and not (bets[1:].endswith("c") or "f" in bets):
        action = "r" if "A" in cards.partition("/")[0] and bets.count("r") < 2 else "c"
        print(f"{line.strip()}:{action}", end="\r\n", file=link, flush=True)
open("heard", "w", newline="").writelines(heard)
"""
SAME_AS_A_BOT = 'def act(view): return "r" if view.key[0] == "K" and "r" in view.legal else "c"'


def client(last_hand=-1):
    Path("client.py").write_text(CLIENT)
    return f"acpc:{sys.executable} client.py {last_hand}"


def states_seen(log, player):
    """The lines that ACPC's protocol owes a player, worked out from the log of a Leduc match."""
    for line in (line for line in log if line.startswith("STATE")):
        _, hand, betting, cards, _, names = line.split(":")
        position, (holes, _, board) = names.split("|").index(player), cards.partition("/")
        own = holes[2:] if position else holes[:3]
        for end in range(len(betting) + 1):
            if betting[end : end + 1] != "/":
                shown = holes if end == len(betting) and "f" not in betting else own
                shown += f"/{board}" if "/" in betting[:end] else ""
                yield f"MATCHSTATE:{position}:{hand}:{betting[:end]}:{shown}\r\n"


def test_a_client_is_told_every_state_and_plays_as_the_same_bot_would():
    Path("bot.py").write_text(SAME_AS_A_BOT)
    ours = play_match("client=bot.py", "random", hands=300, seed=5)
    theirs = play_match(client(), "random", hands=300, seed=5, out="out")
    assert theirs == ours
    expected = states_seen(acpc_log_lines("out"), "client")
    assert Path("heard").read_bytes().decode() == "".join(expected)


def test_a_client_is_started_afresh_for_each_match_and_none_is_left():
    result = play_tournament([client(), "call", "raise"], hands=20, jobs=1)
    assert [match.status for match in result.matches] == ["complete"] * 3
    pids = set(map(int, Path("pids").read_text().split()))
    assert len(pids) == 2
    assert not any(map(psutil.pid_exists, pids))


def test_a_client_that_dies_is_a_crash_and_not_the_end_of_the_dealer():
    notes = []
    match = play_match(client(3), "call", hands=20, max_faults=1, on_note=notes.append)
    assert (match.status, match.forfeited) == ("forfeit", ("client",))
    assert "client.py is gone" in notes[0]


def test_a_client_can_be_checked():
    assert check_agent(client(), "leduc").problems == ()
    assert "did not connect" in check_agent("acpc:false").problems[0]


def test_our_agents_play_at_an_acpc_dealer(deal, threads, croupier):
    Path("bot.py").write_text(
        SAME_AS_A_BOT + "\ndef observe(result): print(result.chips, file=open('won', 'a'))"
    )
    match = deal(hands=200)
    first, second = (f"acpc://127.0.0.1:{port}" for port in match.ports)
    bot = threads.submit(run_acpc_agent, "bot.py", first)
    done = croupier("agent", "random", "--connect", second, "--seed", 1)
    chips, log = match.chips.result(), Path("match.log").read_text()
    assert bot.result() == sum(map(int, Path("won").read_text().split())) == chips
    assert done.stderr == f"Match over: {-chips:+,} chips in 200 hands.\n"
    assert "WARNING" not in log
    openings = re.findall(r"STATE:\d+:(.)[^:]*:(.).*:Alice\|", log)
    assert set(openings) == {("r", "A"), ("c", "K"), ("c", "Q")}


def test_an_agent_at_a_dealer_of_another_game_says_so(deal, threads):
    first, second = (f"acpc://127.0.0.1:{port}" for port in deal(hands=50).ports)
    threads.submit(run_acpc_agent, "call", second)
    with pytest.raises(InputError, match=r"cannot happen in kuhn\. Give the dealer's game"):
        run_acpc_agent("call", first, "kuhn")


def test_a_seat_that_is_not_there_is_explained(deal):
    match = deal(start_timeout=0)
    assert match.chips.exception()
    with pytest.raises(CroupierError, match="Use a port that the dealer printed"):
        run_acpc_agent("call", f"acpc://127.0.0.1:{match.ports[0]}")
    with pytest.raises(InputError, match="names the seat's port"):
        run_acpc_agent("call", "acpc://127.0.0.1")


def test_a_recorded_match_as_a_log_scores_as_it_did(croupier):
    result = play_tournament(["random", "best-response:call", "Zoë=raise"], hands=500, out="out")
    Path("a.log").write_text(croupier("acpc-log", "out", "random", "best-response:call").stdout)
    played, scored = result.matches[0], score_logs(["a.log"], on_note=pytest.fail)
    assert set(scored.agents) == {"random", "best-response_call"}
    assert scored.match("random", "best-response_call").mbh == pytest.approx(played.mbh)
    assert (scored.matches[0].hands, scored.seed) == (500, result.seed)
    lines = Path("a.log").read_text().splitlines()
    first = next(line for line in lines if line.startswith("STATE"))
    assert first.split(":")[-1] == lines[-1].split(":")[-1]  # the seats, as of hand 0
    with pytest.raises(InputError, match="Name two of its agents"):
        list(acpc_log_lines("out"))


def game_file(players):
    Path("table.game").write_text(
        f"nolimit\nnumPlayers = {players}\nnumRounds = 2\nnumBoardCards = 0 3\nnumHoleCards = 2\n"
        f"numSuits = 4\nnumRanks = 5\nblind = 1 2{' 0' * (players - 2)}\n"
        f"stack = {' '.join(str(20 + 7 * seat) for seat in range(players))}\n"
    )
    return "table.game"


NOTING_BOT = """
import json
def note(*values): print(json.dumps(values), file=open("seen", "a"))
def act(view):
    note("act", view.hand, view.seat, view.hole, view.board, view.betting, view.stakes, view.stacks)
    return {"r5": 0.3, "r1000": 0.2, "c": 0.5} if "r" in view.legal else "c"
def observe(result):
    note("end", result.hand, result.seat, result.hole, result.board, result.betting, result.chips)
"""


def always_call(seat, game):
    seat.write(b"VERSION:2.0.0\r\n")
    for line in io.BufferedReader(seat):
        sight = notation(load_game(game)).read(line.decode())
        if sight.betting.actor == sight.seat:
            seat.write(line.strip() + b":c\r\n")


@pytest.mark.parametrize("players", [3, 6])
def test_a_bot_at_a_table_of_many_sees_what_the_log_records(players, deal, connect, threads):
    Path("bot.py").write_text(NOTING_BOT)
    game, said = game_file(players), []
    match = deal(game=game, hands=24, players=tuple("abcdef"[:players]))
    for port in match.ports[1:]:
        threads.submit(always_call, connect(port), game)
    url = f"acpc://127.0.0.1:{match.ports[0]}"
    chips = run_acpc_agent("bot.py", url, game, seed=1, report=said.append)
    assert chips == pytest.approx(match.chips.result()[0])
    assert "nearest legal raise" in said[0]

    log = Path("match.log").read_text()
    assert "WARNING" not in log
    hands = [line.split(":")[2:] for line in log.splitlines() if line.startswith("STATE")]
    seen = list(map(json.loads, Path("seen").read_text().splitlines()))
    assert [note[1] for note in seen if note[0] == "end"] == list(range(24))
    for kind, hand, seat, hole, board, betting, *rest in seen:
        whole, cards, values, names = hands[hand]
        holes, _, flop = cards.partition("/")
        assert (names.split("|")[seat], holes.split("|")[seat]) == ("a", "".join(hole))
        assert "".join(board) == (flop if "/" in betting else "")
        if kind == "end":
            assert (betting, *rest) == (whole, pytest.approx(float(values.split("|")[seat])))
        else:
            assert whole.startswith(betting)
            assert list(map(sum, zip(*rest, strict=True))) == list(range(20, 20 + 7 * players, 7))


def test_a_no_limit_match_of_many_is_resumed_from_its_transactions(deal, connect, threads):
    Path("match.tlog").write_text("r9 0 1.000000 2.000000\nf 0 2.000000 3.000000\nr1")
    game, resume = game_file(3), {"transactions": True, "append": True}
    match = deal(game=game, hands=1, players=("a", "b", "c"), **resume)
    list(threads.map(always_call, map(connect, match.ports), [game] * 3))
    assert match.chips.result()[1] == -2
    assert "STATE:0:r9fc/cc:" in Path("match.log").read_text()
    Path("match.tlog").write_text("r21 0 1.000000 2.000000\n")
    with pytest.raises(InputError, match="line 1: this action cannot come next"):
        deal(game=game, players=("a", "b", "c"), **resume)
