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
from protocol.files import StrPath, decode_text, read_bytes
from protocol.wire.address import Address
from protocol.wire.messages import MAX_MESSAGE_BYTES
from protocol.wire.names import DEALER

PREFIX = "croupier"
KEEPALIVE_SECONDS = 20
MAX_PACKET_BYTES = MAX_MESSAGE_BYTES + 1024  # room for the topic
MAX_CERTIFICATE_BYTES = 16 * 1024 * 1024  # of one file. All public authorities take 0.2 MiB.
_REPLY_SECONDS = 5

# What to do about a certificate that fails, by OpenSSL's X509_V_ERR numbers.
_CERTIFICATE_REMEDIES = {
    (2, 7, 18, 19, 20, 21): "Give the certificate of the authority that signed it with --cafile.",
    (9, 10): "Check this machine's clock, or have the certificate renewed.",
    (62, 64): "Connect by a host name that the certificate lists.",
}
_MAKE_IT_AGAIN = (
    "It or its authority's certificate breaks a rule, and Python checks more of those from 3.13 "
    "on. Have both made again, by the recipe in docs/competition.md."
)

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

    def close(self) -> None:
        """Free the socket, however far it got. aiomqtt does so only after a clean goodbye."""
        self._client._sock_close()
        for outcome in (self._connected, self._disconnected):
            if not outcome.cancel() and not outcome.cancelled():
                outcome.exception()  # asyncio would print one that nobody has looked at

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        """As aiomqtt's, which would go on waiting for a broker that hangs up without an answer."""
        if not self._connected.done():
            # paho reports the refusal of our version as a protocol error.
            cause = "does not speak MQTT 3.1.1" if reason_code == "Protocol error" else "hung up"
            self._connected.set_exception(aiomqtt.MqttError(f"it {cause}"))
        elif not self._connected.cancelled():
            super()._on_disconnect(client, userdata, flags, reason_code, properties)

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
    except MqttConnectError as error:
        raise _refusal(address, str(error.rc)) from None
    except (aiomqtt.MqttError, TimeoutError) as error:
        if connected:
            raise ConnectionLost(f"Lost the broker at {address}.") from None
        if isinstance(error.__context__, ssl.SSLCertVerificationError):
            raise _distrust(address, error.__context__) from None
        raise ConnectionLost(
            f"No connection to the broker at {address} ({str(error) or 'timed out'}). "
            "Check that it is running, and the URL's scheme, host and port."
        ) from None
    finally:
        client.close()


def read_pem(path: StrPath) -> str:
    """A file of certificates or a key, without any comment's letters that are not ASCII."""
    data = read_bytes(path, MAX_CERTIFICATE_BYTES + 1)
    if len(data) > MAX_CERTIFICATE_BYTES:
        raise InputError(f"{path} is over {MAX_CERTIFICATE_BYTES >> 20} MiB. Give a PEM file.")
    return decode_text(data).encode("ascii", "ignore").decode()


def _refusal(address: Address, reason: str) -> ConnectionLost:
    """`reason` is paho's name for the return code (MQTT 3.1.1, section 3.2.2.3)."""
    refused = f"The broker at {address} refused {address.user or 'an anonymous client'}"
    match reason:
        case "Bad user name or password" | "Not authorized":
            return Refused(
                f"{refused}: the token is wrong, replaced or revoked. "
                "Get a new URL from whoever runs it."
            )
        case "Client identifier not valid":
            return Refused(
                f"{refused}: it does not accept the client id {address.user or DEALER}. "
                "Ask whoever runs it to allow that id."
            )
    return ConnectionLost(f"{refused}: {reason.lower()}. Try later, or ask whoever runs it.")


def _distrust(address: Address, error: ssl.SSLCertVerificationError) -> InputError:
    remedies = (text for codes, text in _CERTIFICATE_REMEDIES.items() if error.verify_code in codes)
    return InputError(
        f"The certificate of {address} is not trusted: {error.verify_message.rstrip('.')}. "
        + next(remedies, _MAKE_IT_AGAIN)
    )


def _tls_context(cafile: str | None) -> ssl.SSLContext:
    # No text at all would mean the system's authorities.
    trusted = read_pem(cafile) + "\n" if cafile else None
    try:
        return ssl.create_default_context(cadata=trusted)
    except ssl.SSLError:
        raise InputError(
            f"Cannot read certificates from {cafile}. Give a PEM file: one that has the line "
            "-----BEGIN CERTIFICATE-----."
        ) from None
