"""An agent's connection to the dealer through a broker, kept alive by a thread of its own."""

import asyncio
import math
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import Self

from msgspec.structs import replace

from protocol.errors import CroupierError
from protocol.wire import mqtt
from protocol.wire.address import Address
from protocol.wire.messages import (
    FromAgent,
    FromDealer,
    Goodbye,
    Hello,
    MalformedMessage,
    Welcome,
    decode_from_dealer,
    encode,
)

_QUIET_SECONDS = 2.0  # an idle agent that has heard nothing for this long says hello again
_FIRST_CONTACT_SECONDS = 15.0


class BrokerLink:
    """Messages from the dealer as an iterator, and `send` for the way back."""

    def __init__(
        self,
        name: str,
        locate: Callable[[], Address],
        hello: Hello,
        patience: float,
        refusal_seconds: float,
        report: Callable[[str], None],
    ) -> None:
        """`locate` is asked before each attempt, since a restarted dealer may have moved.

        A broker takes time to learn of a new token, so a refusal is final after `refusal_seconds`.
        """
        self._name = name
        self._locate = locate
        self._hello = replace(hello, session=secrets.token_hex(8))
        self._patience = patience
        self._refusal_seconds = refusal_seconds
        self._report = report
        self._goodbye = (mqtt.outbox_topic(name), encode(Goodbye(self._hello.session)))
        self._incoming: SimpleQueue[FromDealer | Exception] = SimpleQueue()
        self._connection: mqtt.Connection | None = None
        self._ever_welcomed = self._welcomed = self._thinking = False
        self._last_contact = time.monotonic()
        self._loop = asyncio.new_event_loop()
        self._leaving = asyncio.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._call_soon(self._leaving.set)
        self._thread.join(timeout=2.0)

    def __iter__(self) -> Iterator[FromDealer]:
        while True:
            item = self._incoming.get()
            if isinstance(item, Exception):
                raise item
            self._thinking = True
            yield item
            self._thinking, self._last_contact = False, time.monotonic()

    def send(self, message: FromAgent) -> None:
        data = encode(message)
        self._call_soon(lambda: self._publish(data))

    def fail(self, error: Exception) -> None:
        """From any thread, make the iteration end with this error."""
        self._incoming.put(error)

    def _call_soon(self, callback: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # the loop has ended, and has queued its reason
            self._loop.call_soon_threadsafe(callback)

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                runner.run(self._stay_connected())
        except Exception as error:
            self.fail(error)

    async def _stay_connected(self) -> None:
        delays, refused_since = mqtt.retry_delays(), math.inf
        while not self._leaving.is_set():
            try:
                async with mqtt.connect(self._locate(), will=self._goodbye) as connection:
                    await connection.run(self._receive, self._keep_in_touch(connection))
            except mqtt.ConnectionLost as error:
                if self._leaving.is_set():
                    return
                if self._welcomed:
                    self._report(f"{error} Trying again for {self._patience:g} s.")
                    self._welcomed, self._last_contact = False, time.monotonic()
                    delays, refused_since = mqtt.retry_delays(), math.inf
                now = time.monotonic()
                refused = isinstance(error, mqtt.Refused)
                refused_since = min(refused_since, now) if refused else math.inf
                if now - refused_since > self._refusal_seconds:
                    raise
                if not refused and self._silence() > self._longest_silence():
                    raise
                await asyncio.sleep(next(delays))
            finally:
                self._connection = None

    async def _keep_in_touch(self, connection: mqtt.Connection) -> None:
        """Say hello until welcomed, and again whenever it is quiet, until it is time to leave."""
        await connection.listen(mqtt.inbox_topic(self._name))
        self._connection = connection
        for delay in mqtt.retry_delays():
            if not self._welcomed or (self._silence() > _QUIET_SECONDS and not self._thinking):
                self._publish(encode(self._hello))
            if self._silence() > self._longest_silence() and not self._thinking:
                raise CroupierError(
                    f"The broker is there, but no dealer has answered {self._name} for "
                    f"{self._silence():.0f} s. Check that `croupier serve` is running and "
                    "has invited this name."
                )
            with suppress(TimeoutError):
                async with asyncio.timeout(delay):
                    await self._leaving.wait()
                break
        connection.send(*self._goodbye)

    def _silence(self) -> float:
        return time.monotonic() - self._last_contact

    def _longest_silence(self) -> float:
        if self._ever_welcomed:
            return self._patience
        return min(self._patience, _FIRST_CONTACT_SECONDS)

    def _publish(self, data: bytes) -> None:
        if self._connection:
            self._connection.send(mqtt.outbox_topic(self._name), data)

    def _receive(self, topic: str, data: bytes) -> None:
        try:
            message = decode_from_dealer(data)
        except MalformedMessage as error:
            self._report(f"Ignored a message from the dealer: {error}.")
            return
        self._last_contact = time.monotonic()
        if isinstance(message, Goodbye):
            if message.session in ("", self._hello.session):  # not for an earlier process
                self._incoming.put(message)
                self._leaving.set()
        elif not isinstance(message, Welcome):
            self._incoming.put(message)
        elif not self._welcomed:
            self._ever_welcomed = self._welcomed = True
            self._report(f"Connected as {self._name}. Waiting for a match.")
