"""Talking to one agent's process in a dealer's place: to question it, or to relay for it."""

import os
import selectors
import signal
import subprocess
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from enum import Enum, auto
from typing import IO, Protocol

import numpy as np

from agents.probe.pace import Pace
from agents.probe.printed import Printed
from agents.probe.trace import describe
from agents.sandbox.monitor import LIMIT_OF_STATUS
from protocol.errors import CroupierError
from protocol.rules.game import Game
from protocol.text import tell
from protocol.wire.columns import AnyDecisions, AnyOutcomes, Choices, key_at, rows_of, spell_out
from protocol.wire.conduct import (
    OBSERVING_FACTOR,
    gist,
    how_it_ended,
    mistakes_in,
    needs_newer_version,
    seconds_to_answer,
)
from protocol.wire.messages import (
    MAX_TABLES,
    VERSION,
    Answer,
    Ask,
    Crash,
    Decline,
    End,
    FromAgent,
    FromDealer,
    Goodbye,
    Hello,
    MalformedMessage,
    Ready,
    ResultsMessage,
    Start,
    Welcome,
    decode_from_agent,
    encode,
    rows_in_a_message,
)
from protocol.wire.pipe import FrameSplitter, frame

Trace = Callable[[str], None]

_MATCH = "practice"
_FIRST_MESSAGE = "its first message"
_SECONDS_TO_START = 60.0
_SECONDS_TO_LEAVE = 2.0
_FAULTS_KEPT = 100
_LAST_LINES = 20


class AgentFailure(CroupierError):
    """The agent cannot go on. The message says what it did, as a sentence about "it"."""


class _Ended(AgentFailure):
    """What it printed last may say why."""


class Output(Enum):
    """Where what an agent prints goes."""

    LOG = auto()  # a file, which the user is told of
    NOWHERE = auto()
    STANDARD_ERROR = auto()


class Piped(Protocol):
    """A process, or something that has its pipes."""

    @property
    def stdin(self) -> IO[bytes] | None: ...
    @property
    def stdout(self) -> IO[bytes] | None: ...
    @property
    def returncode(self) -> int | None: ...
    def wait(self, timeout: float) -> object: ...


Launch = list[str] | Callable[[], AbstractContextManager[Piped]]
"""An agent's command, or a function that runs it in this process."""


@contextmanager
def converse(
    command: Launch,
    game: Game,
    hands: int,
    timeout: float,
    trace: Trace | None = None,
    *,
    output: Output = Output.LOG,
) -> Iterator["Conversation"]:
    """Start an agent and seat it at `game`. Its process and their children end with the context."""
    if callable(command):
        with command() as thread:
            yield Conversation(thread, game, hands, timeout, trace)
        return
    pipe = subprocess.PIPE
    errors = None if output == Output.STANDARD_ERROR else pipe
    try:
        process = subprocess.Popen(
            command, 0, stdin=pipe, stdout=pipe, stderr=errors, process_group=0
        )
    except OSError as error:
        raise AgentFailure(f"It cannot be run: {error.strerror}.") from None
    with process:
        printed = process.stderr and Printed(process.stderr, keep=output == Output.LOG)
        try:
            yield Conversation(process, game, hands, timeout, trace)
        except _Ended as ended:
            why = " Anything that it printed is above."
            if printed:
                why = "\n" + printed.last_lines(_LAST_LINES if output == Output.LOG else 1)
            raise AgentFailure(f"{ended}{why}".rstrip()) from None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            if printed and (log := printed.log()):
                tell(f"What the agent printed is in {log}")


class Conversation:
    """A match with one agent, in which the caller makes up the cards and the opponent."""

    def __init__(
        self,
        process: Piped,
        game: Game,
        hands: int,
        timeout: float,
        trace: Trace | None,
    ) -> None:
        assert process.stdin
        assert process.stdout
        self.crashes: list[str] = []  # the tracebacks that the agent has reported
        self.mistakes: dict[str, tuple[str, str]] = {}  # each kind's first: its words and its key
        self._process, self._game, self._timeout, self._trace = process, game, timeout, trace
        self._to_agent, self._from_agent = process.stdin, process.stdout
        os.set_blocking(self._to_agent.fileno(), False)
        self._selector = selectors.PollSelector()
        self._selector.register(self._from_agent, selectors.EVENT_READ)
        self._splitter = FrameSplitter()
        self._inbox: deque[FromAgent] = deque()
        self._request = 0
        began = time.monotonic()
        hello = self._greet(hands)
        self.seconds_to_start = time.monotonic() - began
        self.tables, self.observes = min(hello.tables, MAX_TABLES), hello.observes
        self.overlaps = hello.overlaps
        self.pace = Pace(fewest=self.tables if hello.overlaps else 1)
        self._seconds_to_answer = seconds_to_answer(hello, timeout)

    def ask(self, decisions: AnyDecisions) -> Choices:
        """The agent's answers, legal or not. It is asked as many at once as it takes."""
        most, parts = min(self.tables, rows_in_a_message(decisions)), list[Choices]()
        for first in range(0, len(decisions.hand), most):
            parts += self._ask(rows_of(decisions, slice(first, first + most)))
        if len(parts) > 1 and (sizes := max(part.raise_to.shape[1] for part in parts)):
            stops = np.cumsum([len(part.raise_to) for part in parts])
            least = np.split(spell_out(self._game, decisions).min_raise, stops[:-1])
            parts = [part.widened(sizes, each) for part, each in zip(parts, least, strict=True)]
        return Choices(*map(np.concatenate, zip(*parts, strict=True)))

    def _ask(self, decisions: AnyDecisions) -> Iterator[Choices]:
        self._request += 1
        self._send(Ask.of(self._request, decisions))
        received, count = 0, len(decisions.hand)
        while received < count:
            due = f"the answer for hand {decisions.hand[received]}"
            answer = self._receive(due, self._seconds_to_answer)
            if not isinstance(answer, Answer) or answer.request != self._request:
                raise self._out_of_turn(answer, f"an `answer` with `request` {self._request}")
            if answer.first != received or received + answer.rows > count:
                raise AgentFailure(
                    f"It answered {answer.rows} rows from row {answer.first}, when rows "
                    f"{received} to {count - 1} were due. Answer each row once, in order."
                )
            if answer.late:
                raise AgentFailure(
                    f"It took over {self._timeout:g} s for one decision. Look for a call that "
                    "blocks the others, such as time.sleep, or allow more with --timeout."
                )
            for row, text in mistakes_in(answer).items():
                if row < count and len(self.mistakes) < _FAULTS_KEPT:
                    self.mistakes.setdefault(gist(text), (text, key_at(self._game, decisions, row)))
            received += answer.rows
            yield answer.choices()

    def show(self, outcomes: AnyOutcomes) -> None:
        most = rows_in_a_message(outcomes)
        for first in range(0, len(outcomes.hand) if self.observes else 0, most):
            part = rows_of(outcomes, slice(first, first + most))
            self._send(ResultsMessage.of(part))
            unobserved = len(part.hand) if self._reports_observing else 0
            while unobserved:
                word = self._receive("the end of its observing", OBSERVING_FACTOR * self._timeout)
                if not isinstance(word, Ready) or (word.unobserved or 0) >= unobserved:
                    raise self._out_of_turn(word, "a `ready` with a smaller `unobserved`")
                unobserved = word.unobserved or 0

    def finish(self, hands: int, chips: int) -> None:
        """End the match, and give the agent a moment to save its work."""
        with suppress(AgentFailure):
            self._send(End(_MATCH, hands, chips))
            self._send(Goodbye())
            self._to_agent.close()
            self._receive("its leaving", _SECONDS_TO_LEAVE)

    def _greet(self, hands: int) -> Hello:
        patience, game = max(self._timeout, _SECONDS_TO_START), self._game
        hello = self._receive(_FIRST_MESSAGE, patience)
        if not isinstance(hello, Hello):
            raise self._out_of_turn(hello, "`hello`")
        if not 1 <= hello.version <= VERSION:
            raise AgentFailure(f"It speaks version {hello.version} of the protocol. Use {VERSION}.")
        if why := needs_newer_version(hello, game):
            raise AgentFailure(f"It {why}")
        self._send(Welcome(hello.version))
        self._send(Start.of(game, _MATCH, hands, self._timeout, commitment=""))
        ready = self._receive("its `ready`", patience)
        if not isinstance(ready, Ready) or ready.match != _MATCH:
            raise self._out_of_turn(ready, "a `ready` with the `match` of the `start`")
        self._reports_observing = ready.unobserved is not None
        return hello

    def _send(self, message: FromDealer) -> None:
        if self._trace:
            self._trace(describe(message, self._game))
        unsent, deadline = frame(encode(message)), time.monotonic() + self._timeout
        try:
            while unsent := unsent[self._to_agent.write(unsent) or 0 :]:
                self._selector.register(self._to_agent, selectors.EVENT_WRITE)
                try:
                    self._wait("room for a message that it should read", deadline, self._timeout)
                finally:
                    self._selector.unregister(self._to_agent)
        except BrokenPipeError:
            raise self._ended("a message that it should read") from None

    def _receive(self, due: str, seconds: float) -> FromAgent:
        deadline = time.monotonic() + seconds
        while not self._inbox:
            self._wait(due, deadline, seconds)
        return self._inbox.popleft()

    def _wait(self, due: str, deadline: float, seconds: float) -> None:
        """Wait until either pipe is ready, and take in whatever the agent has sent."""
        left = deadline - time.monotonic()
        if left <= 0 or not (ready := self._selector.select(min(left, 86_400))):
            raise AgentFailure(
                f"It kept us waiting {seconds:g} s for {due}. Look for an endless loop or "
                "unflushed output, or allow more with --timeout."
                + " A program that reads lines of JSON needs a json: spec."
                * (due == _FIRST_MESSAGE)
            )
        if any(key.fileobj is self._from_agent for key, _ in ready):
            if not (data := self._from_agent.read(1 << 16)):
                raise self._ended(due)
            try:
                for message in map(decode_from_agent, self._splitter.feed(data)):
                    self._take(message)
            except MalformedMessage as error:
                raise AgentFailure(f"It sent something that is not a message: {error}.") from None

    def _take(self, message: FromAgent) -> None:
        if self._trace:
            self._trace(describe(message, self._game))
        if isinstance(message, Decline):
            raise AgentFailure(f"It cannot play {self._game.name}: {message.reason}")
        if not isinstance(message, Crash):
            self._inbox.append(message)
        elif len(self.crashes) < _FAULTS_KEPT:
            self.crashes.append(message.traceback)

    def _ended(self, due: str) -> AgentFailure:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_LEAVE)
        status = self._process.returncode
        if status in LIMIT_OF_STATUS:
            return AgentFailure(f"It {LIMIT_OF_STATUS[status]}.")
        how = "closed its pipe" if status is None else how_it_ended(status)
        return _Ended(f"It {how} before {due}.")

    def _out_of_turn(self, message: FromAgent, due: str) -> AgentFailure:
        sent = describe(message, self._game).splitlines()[0].removeprefix("agent: ")
        return AgentFailure(f"It sent `{sent[:200]}` when {due} was due. See docs/protocol.md.")
