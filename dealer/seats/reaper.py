"""Ends the agents' processes when the dealer ends, even by `kill -9`.

Run as a script, this reads process groups from standard input: `+N` to watch one and `-N` to forget
it. The input ends when the dealer does, and then every group still watched is killed.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress


class Reaper:
    """The dealer's handle on that script."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def watch(self, group: int) -> None:
        self._tell(group)

    def kill(self, group: int) -> None:
        """End a group now."""
        _kill(group)
        self._tell(-group)

    def close(self) -> None:
        self._process.communicate()

    def _tell(self, number: int) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(b"%+d\n" % number)


def _kill(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def _reap() -> None:
    groups: set[int] = set()
    for number in map(int, sys.stdin):
        if number > 0:
            groups.add(number)
        else:
            groups.discard(-number)
    for group in groups:
        _kill(group)


if __name__ == "__main__":
    _reap()
