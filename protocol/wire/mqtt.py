"""The link through an MQTT broker: one connection, as both dealer and agents hold it.

Messages go at QoS 0 in clean sessions, and nothing is retained. Whatever a broken connection loses
is asked for again, under the same request number, after the agent's next hello.
"""

import asyncio
import logging
import math
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import asynccontextmanager
from typing import Any

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from protocol.errors import CroupierError, InputError
from protocol.wire.address import Address
from protocol.wire.messages import MAX_MESSAGE_BYTES
from protocol.wire.names import DEALER

PREFIX = "croupier"
KEEPALIVE_SECONDS = 20
MAX_PACKET_BYTES = MAX_MESSAGE_BYTES + 1024  # room for the topic
_REPLY_SECONDS = 5

logging.getLogger("mqtt").addHandler(logging.NullHandler())  # we report what aiomqtt would log


class ConnectionLost(CroupierError):
    """The broker cannot be reached, for now."""


class Refused(ConnectionLost):
    """The broker does not accept this name and token, or this subscription."""


def inbox_topic(name: str) -> str:
    """Where the dealer writes to an agent."""
    return f"{PREFIX}/{name}/in"


def outbox_topic(name: str) -> str:
    """Where an agent writes to the dealer."""
    return f"{PREFIX}/{name}/out"


def retry_delays() -> Iterator[float]:
    """Seconds to wait between one attempt and the next."""
    yield from (0.05, 0.1, 0.2, 0.4)
    while True:
        yield 0.8


class Connection(aiomqtt.Client):
    """A live connection. Sending never blocks, and messages leave in the order they were sent.

    aiomqtt connects, subscribes and keeps alive. Messages go straight to and from its paho client,
    since the tasks and acknowledgements that it wraps around each cost more than the message.
    """

    _receive: Callable[[str, bytes], None] | None = None

    def send(self, topic: str, payload: bytes) -> None:
        self._client.on_publish = None
        self._client.publish(topic, payload)
        self._client.loop_write()

    # Deadlines are ours and not aiomqtt's, whose `wait_for` can swallow a cancellation.

    async def listen(self, topic: str) -> None:
        async with asyncio.timeout(_REPLY_SECONDS):
            (code,) = await self.subscribe(topic, timeout=math.inf)
        if not isinstance(code, int) and code.is_failure:
            raise Refused(f"The broker does not let us read {topic}. Check its permissions.")

    async def ignore(self, topic: str) -> None:
        async with asyncio.timeout(_REPLY_SECONDS):
            await self.unsubscribe(topic, timeout=math.inf)

    async def run(
        self, receive: Callable[[str, bytes], None], work: Coroutine[Any, Any, None]
    ) -> None:
        """Give messages to `receive` until `work` ends or the connection is lost."""
        self._receive = receive
        loss = anext(self.messages)  # no message reaches this queue, so it can only raise
        tasks = [asyncio.ensure_future(job) for job in (work, loss)]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        if self._receive and not message.retain:  # a retained one is from an earlier conversation
            self._loop.call_soon(self._receive, message.topic, message.payload)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """As aiomqtt's, but the socket may be written or closed before its turn comes."""

        def watch() -> None:
            if client.want_write() and sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        if self._receive:
            self._loop.call_soon(watch)
        else:  # still connecting, which happens in another thread
            self._loop.call_soon_threadsafe(watch)


@asynccontextmanager
async def connect(
    address: Address, will: tuple[str, bytes] | None = None
) -> AsyncIterator[Connection]:
    """Connect once. The broker publishes `will`, a topic and a payload, if we vanish."""
    client = Connection(
        address.host,
        address.port,
        username=address.user,
        password=address.token,
        identifier=address.user or DEALER,
        clean_session=True,
        keepalive=KEEPALIVE_SECONDS,
        timeout=_REPLY_SECONDS,
        will=aiomqtt.Will(*will) if will else None,
        tls_context=_tls_context(address.cafile) if address.tls else None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    connected = False
    try:
        async with client:
            connected = True
            yield client
    except MqttConnectError:
        raise Refused(
            f"The broker at {address} refused {address.user or 'an anonymous client'}: the token "
            "is wrong, replaced or revoked. Get a new URL from whoever runs it."
        ) from None
    except (aiomqtt.MqttError, TimeoutError) as error:
        if connected:
            raise ConnectionLost(f"Lost the broker at {address}.") from None
        cause = str(error) or "timed out"
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            raise InputError(
                f"The certificate of {address} is not trusted ({cause}). "
                "Check the host name, and give its authority's certificate with --cafile."
            ) from None
        raise ConnectionLost(
            f"No connection to the broker at {address} ({cause}). "
            "Check that it is running, and the URL's scheme, host and port."
        ) from None


def _tls_context(cafile: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=cafile)
    except OSError as error:
        raise InputError(
            f"Cannot read certificates from {cafile}: {error.strerror}. Give a PEM file, in ASCII."
        ) from None
