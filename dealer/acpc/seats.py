"""A seat at the ACPC dealer: its port, its client and its three clocks.

Errors and warnings are in the original dealer's words, which people search their output for.
"""

import socket
import time
from collections.abc import Callable
from contextlib import ExitStack

from dealer.acpc.terms import AcpcTerms
from protocol.errors import CroupierError, InputError
from protocol.rules.betting import Betting
from protocol.wire.acpc_link import LineLink
from protocol.wire.acpc_notation import Notation, Turn, read_version

_QUICK_SECONDS = 1e-3


class MatchAborted(CroupierError):
    """A client left, or ran out of time, so the match has no score."""


class AcpcSeat:
    """Listens from the moment that it is made. `resources` closes its sockets."""

    def __init__(
        self,
        number: int,
        terms: AcpcTerms,
        resources: ExitStack,
        report: Callable[[str], None],
        warn: Callable[[int, str], None],
    ) -> None:
        self.number = number  # from 1
        self._terms, self._resources, self._report, self._warn = terms, resources, report, warn
        port = terms.ports[number - 1] if number <= len(terms.ports) else 0
        self._server = resources.enter_context(_listen(terms.host, port))
        self.unsent: list[str] = []
        self.port: int = self._server.getsockname()[1]
        self._for_answer = terms.t_response / 1000  # this and the next two are seconds allowed
        self._for_hand = terms.t_hand / 1000
        self._for_match = terms.t_per_hand * terms.hands / 1000
        self.in_hand = self.in_match = 0.0  # seconds used

    def admit(self, deadline: float | None) -> None:
        self._server.settimeout(deadline and max(deadline - time.monotonic(), 1e-3))
        try:
            connection, _ = self._server.accept()
        except TimeoutError:
            raise MatchAborted(f"timed out waiting for seat {self.number} to connect") from None
        self._server.close()
        self._link = self._resources.enter_context(LineLink(connection))

    def hear_version(self, seconds: float) -> None:
        try:
            line = self._link.receive(time.monotonic() + min(seconds, self._for_answer))
        except OSError:
            raise MatchAborted(f"could not read version string from seat {self.number}") from None
        if (version := read_version(line)) is None:
            raise MatchAborted(f"invalid version string {line[:200]}")
        if version != (2, 0):
            self._warn(self.number, "ERROR: this server is currently using version 2.0.0")

    def flush(self) -> None:
        if self.unsent:
            lines, self.unsent = self.unsent, []
            try:
                self._link.send(*lines, deadline=time.monotonic() + self._for_answer)
            except OSError:
                raise MatchAborted(f"could not send state to seat {self.number}") from None

    def ask(self, notation: Notation, betting: Betting, if_slow: Callable[[], None]) -> Turn:
        """Send the unsent lines, and hear the answer to the last.

        `if_slow` is called unless that comes at once. Nothing that a client says stops its clock.
        """
        question = self.unsent[-1]
        self.flush()
        asked = time.monotonic()
        banked = min(self._for_hand - self.in_hand, self._for_match - self.in_match)
        deadline = asked + min(self._for_answer, banked)
        until = min(asked + _QUICK_SECONDS, deadline)
        while True:
            try:
                line = self._link.receive(until)
            except OSError as error:
                if isinstance(error, TimeoutError) and until < deadline:
                    if_slow()
                    until = deadline
                    continue
                if isinstance(error, TimeoutError) and banked < self._for_answer:
                    raise MatchAborted(f"seat {self.number} ran out of time") from None
                raise MatchAborted(
                    f"could not get action from seat {self.number}\n{time.monotonic() - asked:.1f} "
                    f"seconds spent waiting; timeout {self._for_answer:.1f}"
                ) from None
            if not self._terms.quiet:
                self._report(f"FROM {self.number} at {time.time():.6f} {line}")
            turn, warning = notation.reply(question, betting, line)
            if warning:
                self._warn(self.number, f"WARNING: {warning}")
            if turn:
                self.charge(time.monotonic() - asked)
                return turn
            if_slow()

    def charge(self, seconds: float) -> None:
        self.in_hand += seconds
        self.in_match += seconds


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on {host} port {port}: {reason}. Change -p or --host."
        ) from None
