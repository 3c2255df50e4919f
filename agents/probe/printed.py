"""What an agent prints while it is questioned: kept in a log, with its last lines at hand."""

import os
import tempfile
import threading
from contextlib import ExitStack, suppress
from typing import IO

from protocol.text import printable

MAX_LOG_BYTES = 10 * 1024 * 1024
_TAIL_BYTES = 4000
_SECONDS_TO_END = 2.0


class Printed:
    """Reads a process's standard error, on a thread. The log is made at its first word."""

    def __init__(self, output: IO[bytes], *, keep: bool) -> None:
        self._path: str | None = None
        self._tail = b""
        copy = os.dup(output.fileno())
        self._reader = threading.Thread(target=self._read, args=[copy, keep], daemon=True)
        self._reader.start()

    def log(self) -> str | None:
        """Once the process has ended: the log's path, if it printed anything that was kept."""
        self._reader.join(_SECONDS_TO_END)
        return self._path

    def last_lines(self, count: int) -> str:
        """Once the process has ended."""
        self._reader.join(_SECONDS_TO_END)
        return "\n".join(self._tail.decode(errors="replace").strip().splitlines()[-count:])

    def _read(self, descriptor: int, keep: bool) -> None:
        with ExitStack() as files:
            pipe = files.enter_context(os.fdopen(descriptor, "rb", buffering=0))
            log: IO[bytes] | None = None
            while data := pipe.read(1 << 16):
                self._tail = (self._tail + data)[-_TAIL_BYTES:]
                with suppress(OSError):  # a full disk only costs the log
                    if keep and log is None:
                        made, self._path = tempfile.mkstemp(".log", "croupier-")
                        log = files.enter_context(os.fdopen(made, "wb", buffering=0))
                    if log and log.tell() < MAX_LOG_BYTES:
                        log.write(printable(data.decode(errors="replace").expandtabs()).encode())
