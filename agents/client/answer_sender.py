"""Sending the rows of an answer in parts, as they become ready.

Each part restarts the dealer's clock, so a bot is timed by the decision however many tables it was
given. A timer thread does the sending, so that when a bot hangs, the first row that the dealer
lacks is the one that it hangs on.
"""

import threading
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from agents.players.player import Mistake
from protocol.text import tell
from protocol.wire.conduct import MISTAKES_QUOTED
from protocol.wire.messages import MAX_MESSAGE_BYTES, PROBABILITIES, Answer, FromAgent

Send = Callable[[FromAgent], None]
"""Sends a message, from any thread."""

SECONDS_BETWEEN_PARTS = 0.02
_MOST_BYTES = MAX_MESSAGE_BYTES // 2


@dataclass(slots=True)
class _Run:
    """Consecutive rows that have the same number of sizes."""

    first: int
    sizes: int
    data: bytearray = field(default_factory=bytearray)

    @property
    def row_bytes(self) -> int:
        return 8 + 8 * self.sizes if self.sizes else PROBABILITIES.itemsize

    @property
    def stop(self) -> int:
        return self.first + len(self.data) // self.row_bytes

    def columns(self, start: int, stop: int) -> tuple[bytes, bytes | None]:
        """The probabilities and the sizes of some rows of the answer."""
        size, split = self.row_bytes, 2 + max(self.sizes, 1)
        data = memoryview(self.data)[(start - self.first) * size : (stop - self.first) * size]
        if stop - start == 1 or not self.sizes:  # nothing has to be taken apart
            return bytes(data[: len(data) - 4 * self.sizes]), bytes(data[4 * split : size]) or None
        rows = np.frombuffer(data, "<u4").reshape(stop - start, -1)
        return rows[:, :split].tobytes(), rows[:, split:].tobytes()


class AnswerSender:
    """A context manager, whose timer runs for as long as it lasts."""

    def __init__(self, send: Send) -> None:
        self.request: int | None = None
        self._send = send
        self._ready: deque[bytes] = deque()
        self._runs, self._sent = [_Run(0, 0)], 0
        self._mistakes: list[tuple[int, str]] = []  # by row, for all of this answer
        self._late: list[int] = []  # rows
        self._lock = threading.Lock()
        self._closed = threading.Event()

    def __enter__(self) -> None:
        threading.Thread(target=self._flush_regularly, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def begin(self, request: int | None) -> Callable[[bytes], None]:
        """Start a new answer. Returns the function that takes its rows."""
        with self._lock:
            self.request, self._runs, self._sent = request, [_Run(0, 0)], 0
            self._mistakes.clear()
            self._late.clear()
        return self._ready.append

    def resize(self, sizes: int) -> None:
        """The rows that follow have this many sizes."""
        if sizes != self._runs[-1].sizes:
            with self._lock:
                self._runs.append(_Run(self._collect(), sizes))

    def quote(self, mistake: Mistake) -> None:
        """Note what the bot gave for the row that is about to be ready."""
        with self._lock:
            self._mistakes.append((self._collect(), mistake.text))

    def mark_late(self) -> None:
        """The row that is about to be ready stands in for one that ran out of time."""
        with self._lock:
            self._late.append(self._collect())

    def repeat(self) -> None:
        """Have the next flush send the whole answer again."""
        with self._lock:
            self._sent = 0

    def flush(self) -> None:
        with self._lock:
            self._collect()
            for run in self._runs:
                while self._sent < run.stop:
                    stop = min(run.stop, self._sent + _MOST_BYTES // run.row_bytes)
                    self._send_part(run, self._sent, stop)
                    self._sent = stop

    def _collect(self) -> int:
        """Take in the rows that are ready. Returns how many the answer has."""
        run = self._runs[-1]
        run.data += b"".join([self._ready.popleft() for _ in range(len(self._ready))])
        return run.stop

    def _send_part(self, run: _Run, first: int, stop: int) -> None:
        if self.request is not None:
            at = bisect_left(self._mistakes, (first,))
            quoted = self._mistakes[at : at + MISTAKES_QUOTED]
            mistakes = tuple((row - first, text) for row, text in quoted if row < stop)
            probabilities, raise_to = run.columns(first, stop)
            late = tuple([row - first for row in self._late if first <= row < stop])
            self._send(Answer(self.request, first, None, probabilities, mistakes, raise_to, late))

    def _flush_regularly(self) -> None:
        try:
            while not self._closed.wait(SECONDS_BETWEEN_PARTS):
                self.flush()
        except OSError as error:
            tell(f"The dealer is gone: {error.strerror}.")
