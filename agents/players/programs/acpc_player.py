"""The player that asks an ACPC client: a program that we start, and deal to on a loopback port."""

import math
import re
import socket
import struct
import subprocess
import time
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import repeat

import psutil

from agents.players.player import ClientEnded, Mistake, Reply, Sizes
from protocol.errors import CroupierError
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.step import CALL, FOLD, RAISE
from protocol.strategies.strategy import Strategy
from protocol.text import tell
from protocol.wire.acpc_link import LineLink
from protocol.wire.acpc_notation import VERSION_LINE, notation, read_version
from protocol.wire.address import LOOPBACK
from protocol.wire.columns import HIDDEN, AnyDecisions, AnyOutcomes, spell_out
from protocol.wire.conduct import how_it_ended
from protocol.wire.messages import Crash

_ROWS = [struct.pack("<3f", *(one == at for at in range(3))) for one in (FOLD, CALL, RAISE)]
_ACTION = re.compile(r"[fcrkb][-+ ]*[0-9 ]*", re.I)
_SECONDS_TO_CONNECT = 600.0  # the dealer's own limit normally comes first
_SECONDS_TO_LEAVE = 1.0
_SECONDS_TO_END_LINE = 1.0
_SHARE_OF_TIME_LIMIT = 0.9  # what is left of it is for telling the dealer the cause of a silence
_WARNINGS = 3


class AcpcPlayer:
    """Plays one table, as ACPC clients do. The client ends when the player is dropped."""

    strategy: Strategy | None = None

    def __init__(self, command: list[str], program: str, game: Game, timeout: float) -> None:
        """`program` names the client in messages. `timeout` is the dealer's, for a decision."""
        self._program, self._timeout = program, timeout
        self._notation = notation(game)
        self._told = (-1, 0)  # the hand that the client knows of, and how many of its states
        self._warnings = 0
        ending = ExitStack()
        weakref.finalize(self, ending.close)
        with socket.create_server((LOOPBACK, 0)) as server, self._watching():
            address = [LOOPBACK, str(server.getsockname()[1])]
            self._process = subprocess.Popen([*command, *address], stdin=subprocess.DEVNULL)
            ending.callback(stop_program, self._process)
            deadline = time.monotonic() + _SECONDS_TO_CONNECT
            self._link = ending.enter_context(LineLink(self._accept(server, deadline)))
            self._hear_version(deadline)

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        game = self._notation.game
        asked, hidden = spell_out(game, decisions), [HIDDEN] * game.hole_cards * (game.players - 1)
        columns = asked.hand, asked.seat, asked.betting, asked.hole, asked.board
        yield Sizes(int(game.no_limit))
        for row in zip(*(column.tolist() for column in columns), repeat(hidden), strict=False):
            with self._watching():
                move, mistake = self._hear(*self._catch_up(*row))
            if mistake:
                yield Mistake(mistake)
            yield _ROWS[move.action] + (struct.pack("<i", move.raise_to) if game.no_limit else b"")

    def observe(self, outcomes: AnyOutcomes) -> Iterator[Crash]:
        ended = spell_out(self._notation.game, outcomes)
        columns = ended.hand, ended.seat, ended.betting, ended.hole, ended.board, ended.opponent
        with self._watching():
            for row in zip(*(column.tolist() for column in columns), strict=True):
                self._catch_up(*row)
        yield from ()

    def _catch_up(
        self,
        hand: int,
        seat: int,
        betting: bytes,
        hole: list[int],
        board: list[int],
        others: list[int],
    ) -> tuple[str, Betting]:
        """Send the states of the hand that the client has not seen. Returns the last, both ways.

        Turns that the dealer took for the client are left out, since it would answer them.
        """
        before = seat * len(hole)
        text = self._notation.spell(hand, others[:before] + hole + others[before:] + board)
        *earlier, now = Betting.path(self._notation.game, betting.decode())
        known = self._told[1] if self._told[0] == hand else 0
        points = [point for point in earlier[known:] if point.actor != seat]
        lines = [text.states(point)[seat] for point in (*points, now)]
        self._link.send(*lines)
        self._told = hand, len(earlier) + 1
        return lines[-1], now

    def _hear_version(self, deadline: float) -> None:
        line, begun = None, ""
        while line is None:
            try:
                line = self._link.receive(time.monotonic() + _SECONDS_TO_END_LINE)
            except OSError as error:
                waiting = isinstance(error, TimeoutError) and time.monotonic() < deadline
                if self._link.unfinished and (begun or not waiting):
                    break
                if not waiting:
                    raise
                begun = self._link.unfinished
        if line is None or read_version(line) is None:
            sent = self._unfinished() if line is None else repr(line[:100])
            raise CroupierError(f"{self._program} sent {sent} where {VERSION_LINE} was due.")

    def _hear(self, question: str, betting: Betting) -> tuple[Move, str | None]:
        """The client's move, and its mistake. As in ACPC, a line that is no answer is ignored."""
        deadline, ignored = time.monotonic() + _SHARE_OF_TIME_LIMIT * self._timeout, ""
        while True:
            try:
                line = self._link.receive(deadline)
            except TimeoutError:
                if sent := self._unfinished() or ignored:
                    raise CroupierError(
                        f"{self._program} sent {sent}, which is no answer to {question!r}. Send "
                        "that state back, then a colon and an action, and end the line."
                    ) from None
                deadline = math.inf  # it is only slow, which is for the dealer to judge
                continue
            turn, warning = self._notation.reply(question, betting, line)
            if turn:
                return turn.move, warning and _mistake(question, betting, line)
            if warning and _is_meant_for(question, line):
                return Move(CALL), _malformed(question, betting, line)
            if warning:
                ignored = repr(line[:200])
                self._warnings += 1
                if self._warnings <= _WARNINGS:
                    tell(f"WARNING: {warning}: {self._program} sent {ignored} at {question}")

    def _unfinished(self) -> str:
        text = self._link.unfinished
        return text and f"{text[:200]!r} and no end of line"

    def _accept(self, server: socket.socket, deadline: float) -> socket.socket:
        server.settimeout(0.05)
        # A script that succeeds may have left the real client starting in the background.
        while not self._process.poll() and time.monotonic() < deadline:
            with suppress(TimeoutError):
                return server.accept()[0]
        status = self._process.returncode
        ended = "" if status is None else f" It {how_it_ended(status)}."
        raise CroupierError(
            f"{self._program} did not connect.{ended} It is run with a host and a port after its "
            "arguments, and must connect there."
        )

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if hasattr(self, "_link"):
                with suppress(subprocess.TimeoutExpired):
                    status = self._process.wait(_SECONDS_TO_LEAVE)
                    raise ClientEnded(self._program, status) from None
            raise CroupierError(f"{self._program} is gone: {error.strerror or error}.") from None


def _mistake(question: str, betting: Betting, line: str) -> str:
    """What is wrong with an answer that had to be changed."""
    if not _ACTION.fullmatch(action := line.rpartition(":")[2]):
        return _malformed(question, betting, line)
    answered, (least, most) = f"answered {action[:20]!r} to {question!r}", betting.raise_range
    if betting.game.no_limit and most and action[0] in "rRbB":
        return (
            f"{answered}, where a raise is r{least} to r{most}. Give its size, as a total for the "
            "hand."
        )
    return (
        f"{answered}, where only {betting.legal!r} is legal. Keep to the legal actions: no fold "
        "unless facing a bet, and no raise past the cap or of an all-in."
    )


def _malformed(question: str, betting: Betting, line: str) -> str:
    a_raise = "a raise such as r450" if betting.game.no_limit else "r"
    return (
        f"sent the malformed answer {line[:200]!r} to {question!r}. Send that state back "
        f"unchanged, then a colon and f, c or {a_raise}."
    )


def _is_meant_for(question: str, line: str) -> bool:
    """Whether a line is a bare action, or repeats the question as far as its cards."""
    words = line.strip().lower()
    begun = question.rpartition(":")[0].lower() + ":"
    return bool(_ACTION.fullmatch(words)) or words.startswith(begun)


def stop_program(process: "subprocess.Popen[bytes]") -> None:
    """End a client that has been hung up on, once it has had a moment to save its work."""
    try:
        process.wait(_SECONDS_TO_LEAVE)
    except subprocess.TimeoutExpired:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()
