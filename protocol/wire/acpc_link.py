"""The link that ACPC's text travels on: lines over a TCP connection."""

import math
import os
import select
import socket
import time
from contextlib import suppress
from typing import Self

MAX_LINE_BYTES = 4096
_EAGER_SECONDS = 1e-4  # a quick peer answers in less time than it takes us to sleep and wake
_LONGEST_WAIT = 86_400.0  # poll cannot count much further


class LineLink:
    """One end of a connection. A failure is an OSError, and a missed deadline a TimeoutError.

    Deadlines are by `time.monotonic`. A socket's own time-out would cost two more system calls for
    each line, and system calls are most of what a hand costs.
    """

    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setblocking(False)
        self._socket = connection
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(connection, select.POLLIN)
        self._writable.register(connection, select.POLLOUT)
        self._unread = b""
        self._overrun = -math.inf  # the last deadline that has been read past

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._socket:
            # Closing with input unread resets the connection, which could lose our last lines.
            if self._readable.poll(0):
                with suppress(OSError):
                    self._socket.recv(1 << 20)

    @property
    def unfinished(self) -> str:
        """After `receive` has failed, what had come of the next line."""
        return self._unread.decode(errors="replace")

    def send(self, *lines: str, deadline: float = math.inf) -> None:
        unsent = ("\r\n".join(lines) + "\r\n").encode()
        while unsent:
            try:
                unsent = unsent[self._socket.send(unsent) :]
            except BlockingIOError:
                _wait(self._writable, deadline)

    def receive(self, deadline: float = math.inf) -> str:
        """The next line, cut to the longest allowed."""
        while b"\n" not in self._unread:
            if time.monotonic() > deadline:  # one more read, so that endless talk gains no time
                if deadline == self._overrun:
                    raise TimeoutError
                self._overrun = deadline
            try:
                data = self._socket.recv(MAX_LINE_BYTES)
            except BlockingIOError:
                _wait(self._readable, deadline)
                data = self._socket.recv(MAX_LINE_BYTES)
            if not data:
                raise ConnectionAbortedError("the connection was closed")
            self._unread = self._unread[:MAX_LINE_BYTES] + data
        line, _, self._unread = self._unread.partition(b"\n")
        return line[:MAX_LINE_BYTES].removesuffix(b"\r").decode(errors="replace")


def _wait(event: "select.poll", deadline: float) -> None:
    eager_until = time.monotonic() + _EAGER_SECONDS
    while time.monotonic() < eager_until:
        if event.poll(0):
            return
        os.sched_yield()
    while (seconds := deadline - time.monotonic()) > 0:
        if event.poll(1000 * min(seconds, _LONGEST_WAIT)):
            return
    raise TimeoutError
