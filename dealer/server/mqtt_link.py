"""The link to one agent that connects: its two topics at the broker, and its `Peer`."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from dealer.seats.peer import Peer
from dealer.server.brokers.connection import BrokerConnection
from dealer.server.brokers.downtime import Leniency
from protocol.wire.messages import Goodbye, Hello, MalformedMessage, decode_from_agent

FIRST_MUTE_SECONDS = 5.0  # doubles with each flood
LONGEST_MUTE_SECONDS = 320.0
_SESSIONS_REMEMBERED = 8
_LONGEST_GOODBYE = 256  # bytes, so that no large message is decoded twice


class MqttLink:
    """A `dealer.seats.peer.Link` through the broker. It lasts as long as the dealer does."""

    def __init__(
        self, name: str, connection: BrokerConnection, report: Callable[[str], None]
    ) -> None:
        self.peer = Peer(name, self)
        self._name = name
        self._connection = connection
        self._report = report
        self._leniency = Leniency(connection.downtime)
        self._heard_at = 0.0
        self._sessions: deque[str] = deque(maxlen=_SESSIONS_REMEMBERED)  # the newest is last
        self._mute_seconds = FIRST_MUTE_SECONDS
        self._unmute: asyncio.TimerHandle | None = None
        self._parting: asyncio.Task[None] | None = None

    @property
    def hello(self) -> Hello | None:
        """Its hello, if it is connected. A dying broker does not say who died with it."""
        return self.peer.hello if self._heard_at > self._connection.lost_at else None

    def open(self) -> None:
        self._connection.listen(self._name, self._receive)

    def close(self, reason: str) -> None:
        """Turn the agent away, and stop listening to it."""
        if self._unmute:
            self._unmute.cancel()
        self._connection.ignore(self._name)
        self.peer.send(Goodbye(reason=f"It {reason}"))
        self.peer.left(reason)
        self._report(f"{self._name} {reason}")

    def send(self, message: bytes) -> None:
        self._connection.send(self._name, message)

    async def revive(self) -> None:
        """Only its owner can start it again."""

    async def release(self) -> None:
        """It stays for the next tournament."""

    def cut_off(self) -> None:
        if self._unmute:
            self._unmute.cancel()
        self._connection.ignore(self._name)
        self._report(f"{self._name} is flooding the dealer. Ignored for {self._mute_seconds:g} s.")
        self._unmute = asyncio.get_running_loop().call_later(self._mute_seconds, self.open)
        self._mute_seconds = min(2 * self._mute_seconds, LONGEST_MUTE_SECONDS)

    async def excuse(self, since: float) -> bool:
        deadline = time.monotonic()
        await self._connection.await_calm()
        return self._leniency.excuses(since, deadline, time.monotonic())

    def _receive(self, data: bytes) -> None:
        self._heard_at = time.monotonic()
        if self.peer.hello and not self._parting and _is_goodbye(data):
            self._parting = asyncio.create_task(self._part_unless_back(data, self.peer.hello))
        else:
            self._deliver(data)

    async def _part_unless_back(self, goodbye: bytes, hello: Hello) -> None:
        """A broker that shuts down publishes every agent's will, though none of them has left."""
        await self._connection.await_calm()
        self._parting = None
        if self.peer.hello is hello:
            self._deliver(goodbye)

    def _deliver(self, data: bytes) -> None:
        before = self.peer.hello
        self.peer.receive(data)
        after = self.peer.hello
        if after and after is not before and self._is_superseded(after.session):
            # Two processes with one token would push each other off the broker for ever.
            reason = "was replaced by another process with the same name and token."
            self.peer.send(Goodbye(after.session, f"It {reason}"))
            self.peer.left(reason)
        elif bool(before) != bool(after):
            self._report(f"{self._name} has {'connected' if after else 'left'}.")

    def _is_superseded(self, session: str) -> bool:
        if session not in self._sessions:
            self._sessions.append(session)
        return bool(session) and session != self._sessions[-1]


def _is_goodbye(data: bytes) -> bool:
    try:
        return len(data) <= _LONGEST_GOODBYE and isinstance(decode_from_agent(data), Goodbye)
    except MalformedMessage:
        return False
