"""The agent's side of the conversation, the same over any link.

The player thinks on the calling thread. Links do their waiting elsewhere, so a slow bot never keeps
a connection from being served.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable

from agents.players.player import Player
from agents.specs.spec_types import PlayerSpec
from protocol.errors import CroupierError
from protocol.strategies.strategy_file import encode_strategy
from protocol.text import tell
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
                    case ResultsMessage() if self._player:
                        for crash in self._player.observe(message.outcomes()):
                            self._report_crash(crash)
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
                self._player = self._spec.player(start.game)
            except CroupierError as error:
                self._report(str(error))
                return Decline(start.match, str(error))
            self._report(f"Playing {start.game.name}. Seed commitment: {start.commitment}")
        declared = encode_strategy(self._player.strategy) if self._player.strategy else None
        fits = declared is not None and len(declared) < MAX_MESSAGE_BYTES - 1024
        return Ready(start.match, declared if fits else None)

    def _answer(self, ask: Ask) -> None:
        if self._player is None:
            return  # meant for the process that had this name before us
        if ask.request == self._answers.request:
            self._answers.rewind()  # our answer was lost, and the bot must not decide twice
        else:
            ready = self._answers.begin(ask.request)
            for item in self._player.decide(ask.decisions()):
                if isinstance(item, bytes):
                    ready(item)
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
        return self._unsent.append

    def rewind(self) -> None:
        with self._lock:
            self._unsent.append(bytes(self._sent))
            self._sent.clear()

    def flush(self) -> None:
        with self._lock:
            rows = b"".join([self._unsent.popleft() for _ in range(len(self._unsent))])
            if rows and self.request is not None:
                first = len(self._sent) // PROBABILITIES.itemsize
                self._sent += rows
                self._send(Answer(self.request, first, probabilities=rows))

    def _flush_regularly(self) -> None:
        try:
            while not self._closed.wait(_SECONDS_BETWEEN_PARTS):
                self.flush()
        except OSError as error:
            tell(f"The dealer is gone: {error.strerror}.")
