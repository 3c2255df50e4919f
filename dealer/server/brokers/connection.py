"""The dealer's one connection to the broker, which carries every agent's link."""

import asyncio
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress

from dealer.server.brokers.downtime import Downtime
from protocol.wire import mqtt
from protocol.wire.address import Address
from protocol.wire.names import DEALER

_ECHO_TOPIC = mqtt.inbox_topic(DEALER)
_SLOW_ECHO_SECONDS = 1.0
_SECONDS_BETWEEN_ECHOES = 0.2
_RECONNECT_SECONDS = 2.0  # what agents get, after the dealer is back, to find the broker too
_FIRST_CONTACT_SECONDS = 3.0

Receive = Callable[[bytes], None]


class BrokerConnection:
    """Stays connected, listens to the agents it is told to, and knows when the broker was down."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._connection: mqtt.Connection | None = None
        self._receivers: dict[str, Receive] = {_ECHO_TOPIC: self._hear_echo}
        self._receivers_changed = asyncio.Event()
        self._echoes: dict[bytes, asyncio.Event] = {}
        self.downtime = Downtime()
        self.lost_at = -math.inf  # when the connection last broke, by `time.monotonic`
        self.connected = asyncio.Event()

    def send(self, name: str, data: bytes) -> None:
        """Send if the broker is there. What is lost is sent again after the agent's next hello."""
        if self._connection:
            self._connection.send(mqtt.inbox_topic(name), data)

    def listen(self, name: str, receive: Receive) -> None:
        self._receivers[mqtt.outbox_topic(name)] = receive
        self._receivers_changed.set()

    def ignore(self, name: str) -> None:
        """Have the broker keep an agent's messages from us."""
        self._receivers.pop(mqtt.outbox_topic(name), None)
        self._receivers_changed.set()

    async def await_calm(self) -> None:
        """Wait until the broker is well, and agents have had the time to notice."""
        await self._await_prompt_echo()
        while (rest := self.downtime.end - time.monotonic()) > 0:
            await asyncio.sleep(rest)
            await self._await_prompt_echo()

    async def watch_for_stalls(self) -> None:
        """A stall that is over by an agent's deadline has still used up the agent's time."""
        await self.connected.wait()
        while True:
            await self._await_prompt_echo()
            await asyncio.sleep(_SECONDS_BETWEEN_ECHOES)

    async def echo(self, seconds: float) -> bool:
        """Send ourselves a message. Once it is back, the broker has passed on all before it."""
        mark, heard = secrets.token_bytes(8), asyncio.Event()
        self._echoes[mark] = heard
        self.send(DEALER, mark)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await heard.wait()
        finally:
            del self._echoes[mark]
        return heard.is_set()

    async def stay_connected(self, address: Address) -> None:
        """Fail soon if the broker never accepts us. Once it has, try for ever."""
        give_up, delays = time.monotonic() + _FIRST_CONTACT_SECONDS, mqtt.retry_delays()
        while True:
            try:
                async with mqtt.connect(address) as connection:
                    await connection.run(self._receive, self._hold(connection, address))
            except mqtt.ConnectionLost as error:
                if self.connected.is_set():
                    self._report(f"{error} Play waits until it is back.")
                    self.lost_at = time.monotonic()
                    give_up, delays = math.inf, mqtt.retry_delays()
                elif time.monotonic() > give_up:
                    raise
            finally:
                self._connection = None
                self.connected.clear()
            await asyncio.sleep(next(delays))

    async def _await_prompt_echo(self) -> None:
        began = time.monotonic()
        while not await self.echo(_SLOW_ECHO_SECONDS):
            self.downtime.add(began, time.monotonic())

    async def _hold(self, connection: mqtt.Connection, address: Address) -> None:
        subscribed: set[str] = set()
        await self._subscribe(connection, subscribed)
        self._connection = connection
        if self.lost_at > -math.inf:
            self.downtime.add(self.lost_at, time.monotonic() + _RECONNECT_SECONDS)
            self._report(f"The broker at {address} is back.")
        self.connected.set()
        while True:
            await self._receivers_changed.wait()
            await self._subscribe(connection, subscribed)

    async def _subscribe(self, connection: mqtt.Connection, subscribed: set[str]) -> None:
        """Make the subscriptions those that are wanted."""
        self._receivers_changed.clear()
        wanted = set(self._receivers)
        for topic in subscribed - wanted:
            await connection.ignore(topic)
        for topic in wanted - subscribed:
            await connection.listen(topic)
        subscribed.clear()
        subscribed.update(wanted)

    def _receive(self, topic: str, data: bytes) -> None:
        if receive := self._receivers.get(topic):
            receive(data)

    def _hear_echo(self, mark: bytes) -> None:
        if heard := self._echoes.get(mark):
            heard.set()
