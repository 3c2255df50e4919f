"""What the recordings do not show: the faults that we mend, and bad input."""

import re
import socket
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from protocol import CroupierError, InputError


def call_down(seat, extra=b""):
    """A Leduc client that always calls."""
    seat.write(b"VERSION:2.0.0\r\n")
    for line in seat:
        _, position, _, betting, _ = line.decode().split(":")
        if len(betting.rpartition("/")[2]) == int(position):
            seat.write(extra + line.rstrip() + b":c\r\n")


@pytest.fixture
def play(deal, connect, threads):
    def to_the_end(extra=b"", **terms):
        match = deal(**terms)
        list(threads.map(call_down, map(connect, match.ports), [extra, b""]))
        match.chips.result()
        return match

    return to_the_end


def states():
    return re.findall("(?m)^(?:STATE|SCORE).*", Path("match.log").read_text())


def test_the_dealer_listens_on_loopback_at_ports_that_do_not_tell_the_seed(deal):
    matches = [deal(start_timeout=500, log=False) for _ in range(2)]
    ports = {port for match in matches for port in match.ports}
    listening = {each.laddr for each in psutil.Process().net_connections()}
    assert len(ports) == 4
    assert {("127.0.0.1", port) for port in ports} <= listening
    with pytest.raises(CroupierError, match="timed out waiting for seat 1 to connect"):
        matches[0].chips.result()


@pytest.mark.parametrize("limit", ["t_response", "start_timeout"])
def test_the_version_line_has_a_time_limit(limit, deal, connect):
    match = deal(**{limit: 500})
    list(map(connect, match.ports))
    with pytest.raises(CroupierError, match="could not read version string from seat 1"):
        match.chips.result()


def test_without_q_every_line_is_shown_as_the_original_shows_it(play):
    said = re.sub(r" at \d+\.\d{6}", "", "\n".join(play(hands=1, quiet=False).said)).splitlines()
    assert said[4:8] == [
        "STARTED",
        "TO 1 MATCHSTATE:0:0::Qs|",
        "TO 2 MATCHSTATE:1:0::|Ah",
        "FROM 1 MATCHSTATE:0:0::Qs|:c",
    ]
    assert said[-2:] == ["FINISHED", "SCORE:-1|1:Alice|Bob"]


def test_a_seat_is_told_the_state_while_another_thinks(deal, connect):
    seats = list(map(connect, deal().ports))
    for seat in seats:
        seat.write(b"VERSION:2.0.0\r\n")
    assert seats[1].readline() == b"MATCHSTATE:1:0::|Ah\r\n"
    seats[0].close()


def test_endless_comments_do_not_stop_the_clock(deal, connect):
    match = deal(t_hand=200)
    seats = list(map(connect, match.ports))
    for seat in seats:
        seat.write(b"VERSION:2.0.0\r\n")
    with suppress(ConnectionError):
        while not match.chips.done():
            seats[0].write(b"# thinking\n" * 10_000)
    with pytest.raises(CroupierError, match="seat 1 ran out of time"):
        match.chips.result()


def test_a_clients_noise_cannot_fill_the_log_or_get_into_it(play):
    match = play(hands=2, extra=b"\xff\x1b[2J\n" * 300 + b"x" * 20_000 + b"\n")
    log = Path("match.log").read_text()
    assert match.said.count("WARNING: bad state format in response") == 4 * 301
    assert log.count("# WARNING: hand 0, seat 1: bad state format in response\n") == 2 * 301
    assert log.count("# WARNING") == 1001
    assert len(states()) == 3


@pytest.mark.parametrize("cut", [0, 1, 9])
def test_a_transaction_log_that_a_crash_cut_is_resumed(cut, play):
    play(hands=6)
    whole = states()
    play(hands=3, transactions=True)
    transactions = Path("match.tlog").read_bytes()
    Path("match.tlog").write_bytes(transactions[: len(transactions) - cut])
    play(hands=6, transactions=True, append=True)
    assert states()[-4:] == whole[-4:]
    assert re.fullmatch(r"(c \d \d+\.\d{6} \d+\.\d{6}\n){24}", Path("match.tlog").read_text())


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("c 3 1.000000 1.000000", "cannot come next"),
        ("f 0 1.000000 1.000000", "cannot come next"),
        ("call", "is not `action hand"),
    ],
)
def test_a_transaction_log_of_another_match_is_refused_and_kept(line, complaint, deal):
    Path("match.tlog").write_text(line + "\n")
    with pytest.raises(InputError, match=f"match.tlog, line 1.*{complaint}"):
        deal(transactions=True, append=True)
    assert Path("match.tlog").read_text() == line + "\n"


def test_a_port_in_use_costs_no_earlier_log(deal):
    Path("match.log").write_text("earlier")
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        deal(ports=(0, taken.getsockname()[1]))
    assert Path("match.log").read_text() == "earlier"


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"players": ("a|b", "c")}, "cannot be a name"),
        ({"name": "a\nSTATE"}, "printable"),
        ({"name": "no/such/folder"}, "Cannot write no/such/folder.log"),
        ({"players": ("a", "b", "c")}, "leduc is a game for 2 players, but 3 are named"),
        ({"ports": (0, 0, 1)}, "more ports than the 2 players"),
        ({"hands": 0}, "cannot have 0 hands"),
        ({"ports": (70_000, 0)}, "A port is"),
        ({"t_hand": -1}, "--t_hand is negative"),
        ({"game": "chess"}, "no game called chess"),
    ],
)
def test_bad_terms_are_refused(terms, complaint, deal):
    with pytest.raises(InputError, match=complaint):
        deal(**terms)


def test_options_are_written_as_getopt_takes_them(background, connect, threads):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["-Lql", f"-p{port}", "-tT", "--t_hand=9000", "--start_timeout", "-1"]
    dealer = background("acpc-dealer", *options, "ma partie", "leduc", 1, 2**32 + 7, "Zoë", "=B")
    ports = dealer.stdout.readline().split()
    list(threads.map(call_down, map(connect, ports)))
    assert ports[0] == str(port)
    assert dealer.stdout.read() == "SCORE:-1|1:Zoë|=B\n"
    assert "ma partie leduc 1 7\n#--t_response 600000\n#--t_hand 9000\n" in dealer.stderr.read()
    assert [path.name for path in Path().glob("ma*")] == ["ma partie.tlog"]


def test_resuming_with_another_seed_is_refused_and_changes_no_log(play, deal):
    play(seed=42, transactions=True)
    before = Path("match.log").read_text(), Path("match.tlog").read_text()
    with pytest.raises(InputError, match="seed 42, not 43"):
        deal(hands=8, seed=43, transactions=True, append=True)
    assert (Path("match.log").read_text(), Path("match.tlog").read_text()) == before
