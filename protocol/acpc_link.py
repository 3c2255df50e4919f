"""The link that ACPC's text travels on: lines over a blocking TCP connection."""

import socket
import time
from typing import Self

MAX_LINE_BYTES = 4096


class LineLink:
    """One end of a connection. A failure is an OSError, and a missed deadline a TimeoutError."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = connection
        self._unread = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def send(self, *lines: str) -> None:
        self._socket.sendall(("\r\n".join(lines) + "\r\n").encode())

    def receive(self, deadline: float | None = None) -> str:
        """The next line, cut to the longest allowed. `deadline` is by `time.monotonic`."""
        while True:
            line, ended, rest = self._unread.partition(b"\n")
            if ended:
                self._unread = rest
                return line[:MAX_LINE_BYTES].removesuffix(b"\r").decode(errors="replace")
            seconds = None if deadline is None else deadline - time.monotonic()
            if seconds is not None and seconds <= 0:
                raise TimeoutError
            self._socket.settimeout(seconds)
            if not (data := self._socket.recv(MAX_LINE_BYTES)):
                raise ConnectionAbortedError("the connection was closed")
            self._unread = line[:MAX_LINE_BYTES] + data
