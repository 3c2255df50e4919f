"""The organiser's side of the control socket: asking a running dealer to do something."""

import socket
import time
from contextlib import suppress

from dealer.matches.options import PlayOptions
from dealer.server.control_messages import (
    DealerStatus,
    Describe,
    Done,
    Failed,
    Note,
    Order,
    Play,
    Progress,
    Stop,
    decode_reply,
    encode_line,
)
from dealer.stats.results import TournamentResult
from protocol.errors import CroupierError, InputError
from protocol.files import StrPath
from protocol.wire.home import Home

_SECONDS_TO_START = 15.0
_SECONDS_TO_ANSWER = 60.0


def request_tournament(options: PlayOptions, home: StrPath | None = None) -> TournamentResult:
    """Have the running dealer play everyone who is connected, once `wait_for` agents are.

    An interrupt stops the play, and is raised again when the dealer has saved it.
    """
    out = str(options.out.absolute()) if options.out else None
    order = Play(options.settings, out, options.wait_for, list(options.command))
    with _connect(Home(home), _SECONDS_TO_START if options.wait_for else 0.0) as channel:
        channel.settimeout(None)
        try:
            result = _give(order, channel, options).result
        except KeyboardInterrupt:
            channel.shutdown(socket.SHUT_WR)
            _await_hang_up(channel)
            raise
    assert result
    return result


def dealer_status(*, home: StrPath | None = None) -> DealerStatus:
    """Who is connected to the running dealer, and what is being played."""
    with _connect(Home(home)) as channel:
        status = _give(Describe(), channel).status
    assert status
    return status


def stop_dealer(*, tournament_only: bool = False, home: StrPath | None = None) -> None:
    """End the running dealer and its agents, or only its tournament. What was played is saved."""
    place = Home(home)
    with _connect(place) as channel:
        _give(Stop(tournament_only), channel)
    deadline = time.monotonic() + _SECONDS_TO_ANSWER
    while not tournament_only and place.is_locked("dealer"):
        if time.monotonic() > deadline:
            raise CroupierError("The dealer has agreed to stop, but is still running.")
        time.sleep(0.02)


def _connect(home: Home, patience: float = 0.0) -> socket.socket:
    deadline = time.monotonic() + patience
    while True:
        if dealer := home.running_dealer():
            channel = socket.socket(socket.AF_UNIX)
            channel.settimeout(_SECONDS_TO_ANSWER)
            if channel.connect_ex(dealer.control_socket) == 0:
                return channel
            channel.close()
        if time.monotonic() >= deadline:
            raise CroupierError(
                f"No dealer is running for {home.path}. Start one with `croupier serve`."
            )
        time.sleep(0.05)


def _give(order: Order, channel: socket.socket, options: PlayOptions | None = None) -> Done:
    with suppress(ConnectionResetError, TimeoutError), channel.makefile("rb") as replies:
        channel.sendall(encode_line(order))
        while (line := replies.readline()).endswith(b"\n"):
            match reply := decode_reply(line):
                case Progress(share, note) if options:
                    options.on_progress(share, note)
                case Note(text) if options:
                    options.on_note(text)
                case Failed(text, bad_input):
                    raise InputError(text) if bad_input else CroupierError(text)
                case Done():
                    return reply
    resume = isinstance(order, Play) and order.out
    raise CroupierError(
        "The dealer has stopped answering. Start `croupier serve` again"
        + (", then repeat this command to resume." if resume else ".")
    )


def _await_hang_up(channel: socket.socket) -> None:
    channel.settimeout(_SECONDS_TO_ANSWER)
    with suppress(OSError):
        while channel.recv(65_536):
            pass
