"""A `json:` program's process, and the lines that pass to it and from it.

All of a message's views are written ahead while the answers are read, so a program that reads a
line and answers it never waits for us.
"""

import fcntl
import math
import os
import select
import subprocess
import sys
import termios
import time
import weakref
from collections import deque
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any, BinaryIO, Literal, NoReturn

import msgspec

from agents.players.bot import DEFAULT_TABLES, OVERLAPPING_TABLES, quoted
from agents.players.player import CannotPlay, ClientEnded
from agents.players.programs.acpc_player import stop_program
from agents.players.view import View
from protocol.errors import CroupierError
from protocol.rules.game import Game
from protocol.text import tell

encode_lines = msgspec.json.Encoder().encode_lines

_LONGEST_LINE = 1 << 14
_EARLY_LINES_KEPT = 100
_SECONDS_TO_EXIT = 0.5
_SECONDS_TO_GATHER = 0.0005  # waking for every line would cost more than the line does
_LINES_WORTH_GATHERING = 100
# Shares of the time limit. The rest of it is for telling the dealer.
_SILENCE, _SECOND_SILENCE, _TO_READ, _LAST_WORDS = 0.8, 0.2, 0.05, 0.1
_PING = encode_lines([{"type": "ping"}])
ONLY_ANSWERS = "Standard output is for answers alone: print anything else to standard error."


class ProgramTerms(msgspec.Struct, frozen=True):
    """The line that a program may print before it first reads."""

    type: Literal["hello"] = "hello"
    observes: bool = False
    tables: Annotated[int, msgspec.Meta(ge=1)] | None = None
    overlaps: bool = False  # its answers name their views, and may come in any order


class JsonProgram:
    """One run of a program, which ends when this is dropped. Making it waits until it reads."""

    def __init__(self, command: list[str], name: str) -> None:
        self._command, self._name = command, name
        self._unsent, self._unfinished = bytearray(), b""
        self._lines: deque[bytes] = deque()
        self.stray: object = None  # its latest line that was no answer
        self._due = 0  # answers
        self._flushes = False  # known once it has answered all that it was asked
        self._held_back = False  # whether answers have come just when its input ended
        self._timeout = math.inf
        self._greeting = encode_lines([{"type": "hello", "version": 1}])
        terms = self._launch()
        self.observes = terms.observes
        self.overlaps = terms.overlaps
        usual = 1 if terms.observes else DEFAULT_TABLES
        self.tables = terms.tables or (OVERLAPPING_TABLES if terms.overlaps else usual)

    def start(self, game: Game, timeout: float) -> None:
        rules = msgspec.to_builtins(game) | {"hole_cards": game.hole_cards, "stacks": game.stacks}
        start = {"type": "start", "game": game.name, "rules": rules, "deck": game.deck}
        self._timeout, line = timeout, encode_lines([start | {"timeout": timeout}])
        self._greeting += line  # in case it has to be launched again
        self.send(line, answers=0)

    def send(self, lines: bytes, answers: int) -> None:
        """Write lines that want this many answers. `act` gives those, and goes on writing."""
        if self._input.closed:  # by `_explain_silence`
            self._launch()
        self._exchange(0)
        self._refuse_surplus()
        self._unsent += lines
        self._due = answers
        self._write()
        while self._unsent and not answers:
            self._exchange(math.inf)
            self._refuse_surplus()

    def act(self, view: View) -> Any:
        """The next answer, which is the one for `view`."""
        if not self._lines:
            self._await_line()
        line = self._lines.popleft()
        self._due -= 1
        if not self._due:
            self._flushes |= not self._input.closed
            self._refuse_surplus()
        return _read_line(line)

    def line_before(self, deadline: float) -> Any:
        """For a program that overlaps: its next line, or None if there is none by then."""
        self._exchange(0)
        if self._has_line_within(deadline - time.monotonic()):
            return _read_line(self._lines.popleft())
        return None

    def _launch(self) -> ProgramTerms:
        """Loading may take long, so it is no part of a decision. It ends with the first read."""
        theirs, ours = os.pipe()
        self._input = os.fdopen(ours, "wb", buffering=0)
        self._input.write(self._greeting)
        os.set_blocking(ours, False)
        try:
            self._process = subprocess.Popen(self._command, stdin=theirs, stdout=subprocess.PIPE)
            assert self._process.stdout
            self._output = self._process.stdout.fileno()
            weakref.finalize(self, _hang_up, self._input, self._process)
            while _unread_bytes(theirs) == len(self._greeting):
                self._exchange(0.005)
                self._lines = deque(self._lines, maxlen=_EARLY_LINES_KEPT)
        except OSError as error:
            raise CroupierError(f"Cannot run {self._command[0]}: {error.strerror}.") from None
        finally:
            os.close(theirs)
        self._exchange(0)
        early, self._lines = self._lines, deque()
        return self._terms_among(early)

    def _terms_among(self, lines: deque[bytes]) -> ProgramTerms:
        terms = ProgramTerms()
        for line in map(_read_line, lines):
            if not (isinstance(line, dict) and line.get("type") == "hello"):
                tell(f"{self._name} printed {quoted(line)} before any view. {ONLY_ANSWERS}")
                continue
            try:
                terms = msgspec.convert(line, ProgramTerms)
            except msgspec.ValidationError as error:
                raise CroupierError(f"{self._name} has a mistake in its hello: {error}.") from None
        return terms

    def _await_line(self) -> None:
        if self._due > _LINES_WORTH_GATHERING and not self._unsent:
            time.sleep(_SECONDS_TO_GATHER)
        silence = _SECOND_SILENCE if self._held_back else _SILENCE
        if not self._has_line_within(silence * self._timeout):
            self._explain_silence()
            self._has_line_within(math.inf)  # it is only slow, which is for the dealer to judge

    def _has_line_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._lines and (left := deadline - time.monotonic()) > 0:
            self._exchange(left)
        return bool(self._lines)

    def _explain_silence(self) -> None:
        """Answers that were left in a buffer come out as the program exits, so end its input.

        A slow answer may come just then by chance, but not twice and after different waits.
        """
        if not (self._flushes or self._unsent or self._input.closed) and self._reads_on():
            self._input.close()
            came = False
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(min(_LAST_WORDS * self._timeout, _SECONDS_TO_EXIT))
                came = self._exchange(0) and bool(self._lines)
            if came and self._held_back:
                raise CannotPlay(
                    f"{self._name} did not flush its output: its answers came only when it exited. "
                    "Flush standard output after each line."
                )
            self._held_back, self._flushes = came, self._held_back
        if self._unfinished and not self._lines:
            self._refuse_unfinished()

    def _reads_on(self) -> bool:
        """Whether it takes another line without having answered. One that is thinking does not."""
        self._unsent += _PING
        answered = self._has_line_within(min(_TO_READ * self._timeout, _SECONDS_TO_EXIT))
        return not (answered or self._unsent or _unread_bytes(self._input.fileno()))

    def _exchange(self, seconds: float) -> bool:
        """Wait until either pipe is ready, and use it. Returns whether anything was read."""
        pipes = select.poll()
        pipes.register(self._output, select.POLLIN)
        if self._unsent:
            pipes.register(self._input, select.POLLOUT)
        ready = dict(pipes.poll(1000 * min(seconds, 86_400)))
        self._write()
        if self._output not in ready:
            return False
        if data := os.read(self._output, 1 << 20):
            *lines, self._unfinished = (self._unfinished + data).split(b"\n")
            self._lines.extend(filter(bytes.strip, lines))
        else:
            self._ended()
        if len(self._unfinished) > _LONGEST_LINE:
            self._refuse_unfinished()
        return True

    def _write(self) -> None:
        if self._unsent:
            try:
                del self._unsent[: self._input.write(self._unsent) or 0]
            except BrokenPipeError:  # its last answers still count, and then its output ends
                self._unsent.clear()

    def _refuse_surplus(self) -> None:
        """After one line too many, each answer would go to the wrong view, unless it names one."""
        if self._lines and not self.overlaps:
            stray = self.stray or max(map(_read_line, self._lines), key=lambda line: len(str(line)))
            raise CroupierError(
                f"{self._name} printed more lines than it was given views, such as "
                f"{quoted(stray)}. Print one line for each whose `type` is `view`. {ONLY_ANSWERS}"
            )

    def _refuse_unfinished(self) -> NoReturn:
        raise CannotPlay(
            f"{self._name} printed {quoted(_read_line(self._unfinished))} and no end of line. "
            "End each answer with a newline, and flush."
        )

    def _ended(self) -> NoReturn:
        if self._input.closed:  # by `_explain_silence`
            if self._unfinished:
                self._refuse_unfinished()
            raise CroupierError(f"{self._name} read a view and printed no answer, or a blank line.")
        try:
            raise ClientEnded(self._name, self._process.wait(2 * _SECONDS_TO_EXIT))
        except subprocess.TimeoutExpired:
            raise CroupierError(f"{self._name} closed its standard output.") from None


@lru_cache(maxsize=4096)
def _read_line(line: bytes) -> Any:
    """Its value as JSON, or else its text."""
    try:
        return msgspec.json.decode(line)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return line.decode("utf-8-sig", errors="replace").strip()


def _unread_bytes(pipe: int) -> int:
    return int.from_bytes(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)), sys.byteorder)


def _hang_up(its_input: BinaryIO, process: "subprocess.Popen[bytes]") -> None:
    assert process.stdout
    its_input.close()
    stop_program(process)
    process.stdout.close()
