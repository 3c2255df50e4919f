"""The player that asks an ACPC client: a program that we start, and deal to on a loopback port."""

import math
import socket
import subprocess
import time
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import psutil

from agents.players.player import ClientEnded, Mistake
from protocol.errors import CroupierError
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, CALL
from protocol.strategies.strategy import Strategy
from protocol.text import tell
from protocol.wire.acpc_link import LineLink
from protocol.wire.acpc_notation import HIDDEN, VERSION_LINE, MatchState, notation, read_version
from protocol.wire.address import LOOPBACK
from protocol.wire.columns import TreeDecisions, TreeOutcomes
from protocol.wire.conduct import how_it_ended
from protocol.wire.messages import PROBABILITIES, Crash

_ROWS = [row.tobytes() for row in np.eye(len(ACTIONS), dtype=PROBABILITIES.base)]
_LETTERS = frozenset("fcrkb")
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
            ending.callback(_stop, self._process)
            deadline = time.monotonic() + _SECONDS_TO_CONNECT
            self._link = ending.enter_context(LineLink(self._accept(server, deadline)))
            self._hear_version(deadline)

    def decide(self, decisions: TreeDecisions) -> Iterator[bytes | Mistake]:
        tree = self._notation.tree
        for hand, node, hole, board in zip(*(column.tolist() for column in decisions), strict=True):
            state = MatchState(int(tree.actor[node]), hand, node, hole, HIDDEN, board)
            with self._watching():
                action = self._hear(self._catch_up(state), node)
            if isinstance(action, Mistake):
                yield action
                action = CALL
            yield _ROWS[action]

    def observe(self, outcomes: TreeOutcomes) -> Iterator[Crash]:
        rows = zip(*(column.tolist() for column in outcomes), strict=True)
        with self._watching():
            for hand, node, seat, hole, board, opponent, _ in rows:
                self._catch_up(MatchState(seat, hand, node, hole, opponent, board))
        yield from ()

    def _catch_up(self, state: MatchState) -> str:
        """Send the states of the hand that the client has not seen. Returns the last line.

        Turns that the dealer took for the client are left out, since it would answer them.
        """
        tree = self._notation.tree
        *earlier, _ = line = tree.path_to(state.node)
        known = self._told[1] if self._told[0] == state.hand else 0
        nodes = [node for node in earlier[known:] if tree.actor[node] != state.position]
        lines = [self._notation.line(state._replace(node=node)) for node in (*nodes, state.node)]
        self._link.send(*lines)
        self._told = state.hand, len(line)
        return lines[-1]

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

    def _hear(self, question: str, node: int) -> int | Mistake:
        """The client's action. As in ACPC, a line that is not meant as the answer is ignored."""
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
            action, warning = self._notation.reply(question, node, line)
            if warning is None:
                if action is not None:
                    return action
            elif (
                action is not None
                and line.rpartition(":")[2].rstrip("0123456789 ").lower() in _LETTERS
            ):
                return Mistake(
                    f"answered {line.rpartition(':')[2][:20]!r} to {question!r}, where only "
                    f"{self._notation.tree.points[node].legal!r} is legal. Keep to the legal "
                    "actions: no fold unless facing a bet, and no raise past the cap."
                )
            elif action is not None or _is_meant_for(question, line):
                return Mistake(
                    f"sent the malformed answer {line[:200]!r} to {question!r}. Send that state "
                    "back unchanged, then a colon and f, c or r."
                )
            else:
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


def _is_meant_for(question: str, line: str) -> bool:
    """Whether a line is a bare action, or repeats the question as far as its cards."""
    words = line.strip().lower()
    return words in _LETTERS or words.startswith(question.rpartition(":")[0].lower() + ":")


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """End a client that has been hung up on, once it has had a moment to save its work."""
    try:
        process.wait(_SECONDS_TO_LEAVE)
    except subprocess.TimeoutExpired:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()
