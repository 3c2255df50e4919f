"""The agent's side of the conversation, the same over any link.

The player thinks on the calling thread. Links do their waiting elsewhere, so a slow bot never keeps
a connection from being served.
"""

import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable

from agents.players.player import Mistake, Player
from agents.specs.spec_types import PlayerSpec
from protocol.errors import CroupierError
from protocol.strategies.strategy_file import encode_strategy
from protocol.text import tell
from protocol.wire.conduct import MISTAKES_QUOTED
from protocol.wire.messages import (
    MAX_MESSAGE_BYTES,
    PROBABILITIES,
    Answer,
    Ask,
    Crash,
    Decline,
    End,
    FromAgent,
    FromDealer,
    Goodbye,
    Notice,
    Outcomes,
    Ready,
    ResultsMessage,
    Start,
    keep_buffers_warm,
)

Send = Callable[[FromAgent], None]
"""Sends a message, from any thread."""

_SECONDS_BETWEEN_PARTS = 0.02
_CRASH_REPORTS = 100  # in one match: more would only count as a flood


class Client:
    """Answers the dealer's messages on behalf of one agent."""

    def __init__(self, spec: PlayerSpec, send: Send, report: Callable[[str], None] | None) -> None:
        """`report` is told of each match and fault. Without it, faults go to standard error."""
        self._spec = spec
        self._send = send
        self._report = report or (lambda text: None)
        self._warn = report or tell
        self._answers = _AnswerSender(send)
        self._start: Start | None = None
        self._player: Player | None = None
        self._crashes = 0

    def run(self, messages: Iterable[FromDealer]) -> None:
        """Play until the dealer says goodbye or the messages end."""
        keep_buffers_warm()
        with self._answers:
            for message in messages:
                match message:
                    case Ask():
                        self._answer(message)
                    case ResultsMessage():
                        self._observe(message.outcomes())
                    case Start():
                        self._send(self._sit_down(message))
                    case Notice(text):
                        self._warn(text)
                    case End(_, hands, chips):
                        self._report(f"Match over: {chips:+,} chips in {hands:,} hands.")
                    case Goodbye(reason=reason) if reason:
                        raise CroupierError(f"The dealer turned {self._spec.name} away: {reason}")
                    case Goodbye():
                        return

    def _sit_down(self, start: Start) -> Ready | Decline:
        if self._player is None or start != self._start:
            self._start, self._player, self._crashes = start, None, 0
            self._answers.begin(request=None)
            try:
                self._player = self._spec.player(start.game, start.timeout)
            except CroupierError as error:
                self._report(str(error))
                return Decline(start.match, str(error))
            self._report(f"Playing {start.game.name}. Seed commitment: {start.commitment}")
        declared = encode_strategy(self._player.strategy) if self._player.strategy else None
        fits = declared is not None and len(declared) < MAX_MESSAGE_BYTES - 1024
        unobserved = 0 if self._spec.reports_observing else None
        return Ready(start.match, declared if fits else None, unobserved)

    def _observe(self, outcomes: Outcomes) -> None:
        if self._player is None or self._start is None:
            return
        told_at, hands = time.monotonic(), len(outcomes.hand)
        for item in self._player.observe(outcomes):
            if isinstance(item, Crash):
                self._report_crash(item)
            elif item < hands and time.monotonic() - told_at > _SECONDS_BETWEEN_PARTS:
                self._send(Ready(self._start.match, unobserved=hands - item))
                told_at = time.monotonic()
        if self._spec.reports_observing:
            self._send(Ready(self._start.match, unobserved=0))

    def _answer(self, ask: Ask) -> None:
        if self._player is None:
            return  # meant for the process that had this name before us
        if ask.request == self._answers.request:
            self._answers.repeat()  # our answer was lost, and the bot must not decide twice
        else:
            ready, size = self._answers.begin(ask.request), 0
            for item in self._player.decide(ask.decisions()):
                if isinstance(item, bytes):
                    ready(item)
                    size += len(item)
                elif isinstance(item, Mistake):
                    self._answers.quote(size // PROBABILITIES.itemsize, item)
                else:
                    self._report_crash(item)
        self._answers.flush()

    def _report_crash(self, crash: Crash) -> None:
        self._crashes += 1
        if self._crashes <= _CRASH_REPORTS:
            self._send(crash)


class _AnswerSender:
    """Sends the rows of an answer in parts, as they become ready.

    Each part restarts the dealer's clock, so a bot is timed by the decision however many tables it
    was given. A timer thread does the sending, so that when a bot hangs, the first row that the
    dealer lacks is the one that it hangs on.
    """

    def __init__(self, send: Send) -> None:
        self.request: int | None = None
        self._send = send
        self._unsent: deque[bytes] = deque()
        self._sent = bytearray()
        self._mistakes: list[tuple[int, str]] = []  # by row, for all of this answer
        self._lock = threading.Lock()
        self._closed = threading.Event()

    def __enter__(self) -> None:
        threading.Thread(target=self._flush_regularly, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def begin(self, request: int | None) -> Callable[[bytes], None]:
        """Start a new answer. Returns the function that takes its rows."""
        with self._lock:
            self.request = request
            self._sent.clear()
            self._mistakes.clear()
        return self._unsent.append

    def quote(self, row: int, mistake: Mistake) -> None:
        """Note what the bot gave for a row that is about to be ready."""
        self._mistakes.append((row, mistake.text))

    def repeat(self) -> None:
        with self._lock:
            self._send_part(bytes(self._sent), 0)

    def flush(self) -> None:
        with self._lock:
            first = len(self._sent) // PROBABILITIES.itemsize
            rows = b"".join([self._unsent.popleft() for _ in range(len(self._unsent))])
            self._sent += rows
            self._send_part(rows, first)

    def _send_part(self, rows: bytes, first: int) -> None:
        if rows and self.request is not None:
            start = bisect_left(self._mistakes, (first,))
            mistakes = tuple(
                (row - first, text)
                for row, text in self._mistakes[start : start + MISTAKES_QUOTED]
                if row - first < len(rows) // PROBABILITIES.itemsize
            )
            self._send(Answer(self.request, first, probabilities=rows, mistakes=mistakes))

    def _flush_regularly(self) -> None:
        try:
            while not self._closed.wait(_SECONDS_BETWEEN_PARTS):
                self.flush()
        except OSError as error:
            tell(f"The dealer is gone: {error.strerror}.")
