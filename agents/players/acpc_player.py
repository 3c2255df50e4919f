"""The player that asks an ACPC client: a program that we start, and deal to on a loopback port."""

import socket
import subprocess
import time
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import psutil

from protocol.errors import CroupierError
from protocol.rules.betting_tree import ACTIONS
from protocol.rules.game import Game
from protocol.strategies.strategy import Strategy
from protocol.text import tell
from protocol.wire.acpc_link import LineLink
from protocol.wire.acpc_notation import HIDDEN, MatchState, notation, read_version
from protocol.wire.address import LOOPBACK
from protocol.wire.messages import PROBABILITIES, Crash, Decisions, Outcomes

_ROWS = [row.tobytes() for row in np.eye(len(ACTIONS), dtype=PROBABILITIES.base)]
_SECONDS_TO_CONNECT = 600.0  # the dealer's own limit normally comes first
_SECONDS_TO_LEAVE = 1.0
_WARNINGS = 3


class AcpcPlayer:
    """Plays one table, as ACPC clients do. The client ends when the player is dropped."""

    strategy: Strategy | None = None

    def __init__(self, command: list[str], program: str, game: Game) -> None:
        """`program` names the client in messages."""
        self._program = program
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
            greeting = self._link.receive(deadline)
        if read_version(greeting) is None:
            raise CroupierError(f"{self._program} began with {greeting[:60]!r}, not VERSION:2.0.0.")

    def decide(self, decisions: Decisions) -> Iterator[bytes]:
        tree = self._notation.tree
        for hand, node, hole, board in zip(*(column.tolist() for column in decisions), strict=True):
            state = MatchState(int(tree.actor[node]), hand, node, hole, HIDDEN, board)
            with self._watching():
                action = self._hear(self._catch_up(state), node)
            yield _ROWS[action]

    def observe(self, outcomes: Outcomes) -> Iterator[Crash]:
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

    def _hear(self, question: str, node: int) -> int:
        while True:
            line = self._link.receive()
            action, warning = self._notation.reply(question, node, line)
            if warning and self._warnings < _WARNINGS:
                self._warnings += 1
                tell(f"WARNING: {warning}: {self._program} sent {line[:100]!r} at {question}")
            if action is not None:
                return action

    def _accept(self, server: socket.socket, deadline: float) -> socket.socket:
        server.settimeout(0.05)
        # A script that succeeds may have left the real client starting in the background.
        while not self._process.poll() and time.monotonic() < deadline:
            with suppress(TimeoutError):
                return server.accept()[0]
        raise CroupierError(
            f"{self._program} did not connect. It is run with a host and a port after its "
            "arguments, and must connect there."
        )

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CroupierError(f"{self._program} is gone: {error.strerror or error}.") from None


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
