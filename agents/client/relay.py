"""Seating a process that knows only pipes at a dealer that is reached by a broker."""

import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

from agents.client.broker_link import BrokerLink
from protocol.errors import CroupierError, InputError
from protocol.wire.messages import (
    VERSION,
    Answer,
    Ask,
    Decline,
    End,
    FromAgent,
    FromDealer,
    Goodbye,
    Hello,
    MalformedMessage,
    Notice,
    Ready,
    Start,
    Unknown,
    Welcome,
    decode_from_agent,
    encode,
)
from protocol.wire.pipe import frame, read_frames

_SECONDS_TO_EXIT = 2.0  # to save what it has learned, as when the dealer starts it


class Relay:
    """Passes messages both ways, and answers the dealer's repeats so that the program sees none."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        assert process.stdout
        self._input = process.stdin
        messages = map(decode_from_agent, read_frames(cast(BinaryIO, process.stdout)))
        self._output = (message for message in messages if not isinstance(message, Unknown))
        self._lock = threading.Lock()
        self._version = VERSION
        self._start: Start | None = None
        self._verdict: list[FromAgent] = []  # its Ready or Decline
        self._request: int | None = None
        self._answers: list[FromAgent] = []

    def hello(self) -> Hello:
        """Wait for the program's first message."""
        try:
            first = next(self._output, None)
        except MalformedMessage as error:
            raise InputError(f"The program's first message is malformed: {error}.") from None
        if first is None:
            raise InputError("The program ended before its hello. What it printed is above.")
        if not isinstance(first, Hello):
            raise InputError("The program must begin with a hello. See docs/protocol.md.")
        self._version = first.version
        return first

    def run(self, link: BrokerLink, report: Callable[[str], None]) -> None:
        """Play until the dealer says goodbye or the program ends."""
        threading.Thread(target=self._forward_output, args=[link], daemon=True).start()
        self._write(Welcome(self._version))
        for message in link:
            if isinstance(message, Start) and message != self._start:
                report(f"Playing {message.game.name}. Seed commitment: {message.commitment}")
            if not isinstance(message, Unknown):
                self._pass_on(message, link)
            match message:
                case End(_, hands, chips):
                    report(f"Match over: {chips:+,} chips in {hands:,} hands.")
                case Notice(text):
                    report(text)
                case Goodbye(reason=reason) if reason:
                    raise CroupierError(f"The dealer turned the program away: {reason}")
                case Goodbye():
                    return

    def _pass_on(self, message: FromDealer, link: BrokerLink) -> None:
        with self._lock:
            replies = self._replies_to_repeat(message)
            for reply in replies or ():
                link.send(reply)
        if replies is None:
            self._write(message)

    def _replies_to_repeat(self, message: FromDealer) -> list[FromAgent] | None:
        """What the program has said so far to this very message, or None if it is a new one."""
        if isinstance(message, Start):
            if message == self._start:
                return self._verdict
            self._start, self._verdict, self._request = message, [], None
        elif isinstance(message, Ask):
            if message.request == self._request or self._start is None:
                return self._answers
            self._request, self._answers = message.request, []
        return None

    def _write(self, message: FromDealer) -> None:
        with suppress(BrokenPipeError):  # the end of its output reports that
            self._input.write(frame(encode(message)))
            self._input.flush()

    def _forward_output(self, link: BrokerLink) -> None:
        try:
            for message in self._output:
                if isinstance(message, Hello | Goodbye):
                    continue  # the link says these, with its own session
                with self._lock:
                    if isinstance(message, Answer) and message.request == self._request:
                        self._answers.append(message)
                    elif isinstance(message, Ready | Decline):
                        self._verdict = [message]
                    link.send(message)
            link.fail(CroupierError("The program has ended. Start it again to rejoin."))
        except MalformedMessage as error:
            link.fail(CroupierError(f"The program sent a malformed message: {error}."))


class BotRelay(Relay):
    """For a Python bot, in our own client loop, which answers repeats itself.

    The bot needs a process apart from the link's. A long think in C can hold the GIL, and a link
    that sends nothing for that long is dropped by the broker.
    """

    def _pass_on(self, message: FromDealer, link: BrokerLink) -> None:
        if isinstance(message, Start):
            self._start = message
        if not isinstance(message, Notice | Goodbye):  # `run` tells the user of these
            self._write(message)


@contextmanager
def relay_to(command: list[str], kind: type[Relay]) -> Iterator[Relay]:
    """Run a program for as long as the context lasts."""
    try:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except OSError as error:
        raise InputError(f"Cannot run {command[0]}: {error.strerror}.") from None
    try:
        yield kind(process)
    finally:
        with suppress(OSError, subprocess.TimeoutExpired):
            if process.stdin:
                process.stdin.close()
            process.wait(_SECONDS_TO_EXIT)
        process.kill()
        process.wait()
