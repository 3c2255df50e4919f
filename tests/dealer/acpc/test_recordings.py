"""Our dealer against recordings of the original."""

import re
import shlex
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pytest

from dealer.acpc.cards import original_deals
from protocol import LEDUC
from protocol.wire.acpc_notation import notation

# The recordings hold no times, so these say how long seat 1 thought: seconds, by hand.
THINKING = {
    "edge/t_response": {2: 1.2},
    "edge/t_hand": {2: 0.55},
    "edge/t_per_hand": {3: 1.3},
    "edge/comment_keepalive": {0: 0.2},
}
RECORDINGS = [
    "leduc",
    "kuhn",
    "leduc_fixed",
    "edge/illegal_leduc",
    "edge/illegal_kuhn",
    "edge/malformed",
    "edge/version_wrong",
    "edge/version_bad",
    *THINKING,
]
LARGER_GAMES = """
    limit2 nolimit2 nolimit2_unequal limit2_stacks leduc_nolimit kuhn3 limit3 nolimit3
    nolimit3_unequal nolimit6_unequal nolimit6 shortdeck3 two_hole_one_board ties5 edge/raise_text
    edge/action_cap edge/blind_all_in edge/three_hole edge/ten_cards edge/fixed3 edge/ten_players
"""


def play_back(seat, wire, thinking):
    """Say the client's lines of a recording. Returns what the dealer said, and what it should."""
    heard, expected, hand = [], [], None
    with seat, suppress(ConnectionError):
        for line in wire.read_bytes().splitlines(keepends=True):
            if line.startswith(b"S-> "):
                expected.append(line[4:])
                heard.append(seat.readline())
                hand = int(line.split(b":")[2])
            else:
                time.sleep(thinking.get(hand, 0))
                seat.write(line[4:])
        if "part1.seat1" not in wire.name:  # which is the client that hung up
            heard += seat.readlines()
    assert len(expected) == wire.read_bytes().count(b"S-> ")
    return heard, expected


def slowed(text):
    """The recordings' short time limits made five times as long, for the sake of busy machines."""
    return re.sub(r"(--t_\w+) ([12]00)\b", lambda found: f"{found[1]} {5 * int(found[2])}", text)


def without_times(text):
    return re.sub(r"\d+\.\d seconds .*|\d+\.\d{6}", "TIME", text)


@pytest.fixture
def replay(shared_data, workdir, background, connect, threads):
    recorded = shared_data / "acpc"
    (workdir / "games").symlink_to(shared_data / "games")
    (workdir / "edge").mkdir()
    commands = (recorded / "COMMANDS.txt").read_text()

    def run(name, files=None):
        status, words = re.search(rf"^{name}: exit=(\d): dealer (.*)", commands, re.M).groups()
        arguments = shlex.split(slowed(words))
        dealer = background("acpc-dealer", *arguments)
        ports = re.fullmatch(r"(\d+) (\d+)\n", dealer.stdout.readline()).groups()
        wires = [recorded / f"{name}.seat{seat}.wire" for seat in (1, 2)]
        clients = threads.map(play_back, map(connect, ports), wires, [THINKING.get(name, {}), {}])
        for heard, expected in clients:
            assert heard == expected
        assert dealer.wait() == int(status)
        assert dealer.stdout.read() == (recorded / f"{name}.stdout").read_text().split("\n", 1)[1]

        errors = dealer.stderr.read()
        if name == "edge/comment_keepalive":  # the original let the comments restart its clock
            assert "could not get action from seat 1" in errors
        elif name.startswith("edge/"):
            original = slowed((recorded / f"{name}.stderr").read_text())
            assert without_times(errors) == without_times(original)

        ours, theirs = Path(arguments[0]), recorded / (files or name)
        log, warnings = re.subn(rb"# WARNING: .*\n", b"", Path(f"{ours}.log").read_bytes())
        assert log.decode() == slowed(Path(f"{theirs}.log").read_bytes().decode())
        assert warnings == len(re.findall("WARNING|currently using version", errors))
        assert Path(f"{ours}.tlog").exists() == ("-T" in arguments)
        if "-T" in arguments:
            transactions = [Path(f"{stem}.tlog").read_text() for stem in (ours, theirs)]
            assert without_times(transactions[0]) == without_times(transactions[1])

    return run


@pytest.mark.parametrize("name", RECORDINGS)
def test_the_same_clients_get_the_same_lines_output_and_logs(name, replay):
    replay(name)


def play_back_at_once(seat, wire):
    """Like `play_back`, but it says every line before it listens, which is quicker."""
    lines = wire.read_bytes().splitlines(keepends=True)
    answers = b"".join(line[4:] for line in lines if line.startswith(b"<-C "))
    assert seat.write(answers) == len(answers)
    expected = [line[4:] for line in lines if line.startswith(b"S-> ")]
    return seat.read().splitlines(keepends=True), expected


@pytest.fixture
def deal_as_recorded(shared_data, workdir, deal, connect, threads):
    """Plays a recording's clients back to a dealer on a thread, which is quicker to start."""
    recorded = shared_data / "holdem"
    (workdir / "games").symlink_to(recorded / "games")
    (workdir / "edge").mkdir()

    def run(name):
        words = re.search(
            rf"^{name}: .* dealer (.*)", (recorded / "COMMANDS.txt").read_text(), re.M
        )
        _, game, hands, seed, *players = words[1].partition(" -")[0].split()
        flags = {"fixed_positions": "-f" in words[1].split(), "transactions": "-T" in words[1]}
        match = deal(name, game, int(hands), int(seed), players, t_response=600_000, **flags)
        wires = [recorded / f"{name}.seat{seat + 1}.wire" for seat in range(len(players))]
        talks = list(threads.map(play_back_at_once, map(connect, match.ports), wires))
        match.chips.result()
        return recorded / name, talks, match.said

    return run


@pytest.mark.parametrize("name", LARGER_GAMES.split())
def test_holdem_no_limit_and_many_players_replay_byte_for_byte(name, deal_as_recorded):
    original, talks, said = deal_as_recorded(name)
    for heard, expected in talks:
        assert heard == expected
    log = re.sub(rb"# WARNING: .*\n", b"", Path(f"{name}.log").read_bytes())
    assert log == original.with_suffix(".log").read_bytes()
    errors = re.sub("WARNING: #actions.*\n", "", original.with_suffix(".stderr").read_text())
    assert "\n".join([*said, ""]) == errors
    if (transactions := original.with_suffix(".tlog")).exists():
        ours = Path(f"{name}.tlog").read_text()
        assert without_times(ours) == without_times(transactions.read_text())


def test_a_limit_raise_that_would_lower_the_bet_is_a_call(shared_data, deal, connect):
    """The original lets Bob "raise" from 40 to his stack of 35, and scores -40|70|-35."""
    game = shared_data / "holdem" / "games" / "holdem.limit.3p.stacks.game"
    match = deal(game=game, hands=1, seed=3, players=("Alice", "Bob", "Carol"))
    seats = list(map(connect, match.ports))
    for seat in seats:
        seat.write(b"VERSION:2.0.0\r\n")
    for actor, action in zip("20120120202", "rrccrrccccc", strict=True):
        states = [seat.readline().strip() for seat in seats]
        seats[int(actor)].write(states[int(actor)] + f":{action}\r\n".encode())
    # Bob's kings win 35 from each. Alice's king, as a kicker, wins the other 5 from Carol.
    assert match.chips.result() == (-30, 70, -40)
    assert "WARNING: invalid action, changed to call" in match.said


def test_a_match_that_a_client_left_is_resumed_in_mid_hand(replay):
    replay("edge/resume.part1")
    replay("edge/resume.part2", files="edge/resume")


def test_the_cards_are_the_originals_for_fifty_thousand_hands(shared_data):
    lines = (shared_data / "public" / "leduc-50000.log").read_text().splitlines()
    seed, names = int(lines[0].split()[-1]), notation(LEDUC).deck
    logged = [line.split(":")[3] for line in lines if line.startswith("STATE")]
    assert len(logged) == 50_000
    for cards, dealt in zip(logged, islice(original_deals(LEDUC, seed), 50_000), strict=True):
        assert "{}|{}/{}".format(*(names[card] for card in dealt)).startswith(cards)
