"""What a started agent writes to standard error."""

import hashlib
from contextlib import suppress
from pathlib import Path

from agents.probe.printed import MAX_LOG_BYTES
from protocol.text import printable
from protocol.wire.names import as_login

_TAIL_BYTES = 4000
_TAIL_LINES = 20
_LONGEST_LINE = 65_536


class AgentLog:
    """A file of bounded size, made when there is first something to write, and its last lines."""

    def __init__(self, folder: Path, name: str) -> None:
        stem = as_login(name)[:48].lstrip(".")
        if stem != name:  # keep apart names that differ only in what a file name cannot hold
            stem += "-" + hashlib.sha256(name.encode()).hexdigest()[:6]
        self.path = folder / f"{stem}.log"
        self._tail = b""
        self._unfinished = b""  # the start of a line

    def write_lines(self, data: bytes) -> None:
        """Write only whole lines, since the agent's other processes have the same file."""
        self._tail = (self._tail + data)[-_TAIL_BYTES:]
        lines, newline, self._unfinished = (self._unfinished + data).rpartition(b"\n")
        if newline:
            self.write(lines + newline)
        if len(self._unfinished) > _LONGEST_LINE:
            self.flush()

    def flush(self) -> None:
        if self._unfinished:
            self.write(self._unfinished)
            self._unfinished = b""

    def write(self, data: bytes) -> None:
        with suppress(OSError):  # a full disk stops the match at its next save
            self.path.parent.mkdir(exist_ok=True)
            with self.path.open("ab") as file:
                room = MAX_LOG_BYTES - file.tell()
                if room > 0:
                    text = printable(data.decode(errors="replace").expandtabs()).encode()
                    file.write(text[:room] + b"\n[The log is full.]\n" * (len(text) >= room))

    def take_tail(self) -> str:
        """The last lines written since the last call."""
        tail, self._tail = self._tail, b""
        return "\n".join(tail.decode(errors="replace").splitlines()[-_TAIL_LINES:])
