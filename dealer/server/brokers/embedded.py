"""The embedded broker: amqtt, changed so that no client can read, forge or end another's messages.

As shipped, amqtt hands retained messages to the wrong clients, lets a stranger end a session by
naming its client id, and publishes wills unchecked. Closing those holes takes overrides of private
methods, which is why its version is pinned.
"""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any

from amqtt.broker import Broker
from amqtt.contexts import Action
from amqtt.errors import AMQTTError
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.mqtt.publish import PublishPacket
from amqtt.session import ApplicationMessage, Session

from dealer.server.brokers.client_socket import ClientSocket
from protocol.errors import InputError
from protocol.wire.home import token_matches
from protocol.wire.mqtt import inbox_topic, outbox_topic
from protocol.wire.names import DEALER

_MAX_STRANGERS = 256  # connections that have yet to sign in; the oldest makes way
_LISTENER = "default"

TokenHash = Callable[[str], str | None]
"""Gives the hash of a user's token, or None if there is no such user."""


class EmbeddedBroker(Broker):
    """Clean sessions, delivery at QoS 0, no wildcards, and nothing retained."""

    def __init__(self, token_hash: TokenHash) -> None:
        super().__init__({"listeners": {_LISTENER: {"type": "external"}}, "plugins": {}})
        self.port = 0
        self._token_hash = token_hash
        self._strangers: dict[ClientSocket, None] = {}
        self._clients: dict[str, tuple[ClientSocket, Session]] = {}
        self._connections: dict[ClientSocket, asyncio.Task[None]] = {}

    def expel(self, name: str) -> None:
        """End a client's connection, and publish its will."""
        if name in self._clients:
            client, session = self._clients.pop(name)
            if session.will_flag and session.transitions.state == "connected":
                self._route(session, session.will_topic or "", session.will_message or b"")
            session.will_flag = False
            client.cut_off()

    def expel_unless(self, name: str, token_hash: str | None) -> None:
        """End a client's connection if the token that it signed in with no longer holds."""
        if name in self._clients and not _signed_with(self._clients[name][1], token_hash):
            self.expel(name)

    def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._strangers) >= _MAX_STRANGERS:
            oldest = next(iter(self._strangers))
            del self._strangers[oldest]
            oldest.cut_off()
        client = ClientSocket(reader, writer)
        self._strangers[client] = None
        self._connections[client] = asyncio.create_task(self._attend(client))

    async def shutdown(self) -> None:
        for client in self._connections:
            client.cut_off()
        if self._connections:
            await asyncio.wait(self._connections.values(), timeout=2.0)
        await super().shutdown()

    async def _attend(self, client: ClientSocket) -> None:
        try:
            with suppress(Exception):  # amqtt's parser fails in many ways on what is not MQTT
                await self.external_connected(client, client, _LISTENER)
        finally:
            client.cut_off()
            self._strangers.pop(client, None)
            del self._connections[client]
            for name in [name for name, (held, _) in self._clients.items() if held is client]:
                self.expel(name)
                await self._delete_session(name)

    async def _initialize_client_session(
        self, reader: Any, writer: Any, remote_address: str, remote_port: int
    ) -> tuple[BrokerProtocolHandler, Session]:
        """Authenticate before anything is done to the session of the client that is named."""
        client: ClientSocket = reader
        handler, session = await BrokerProtocolHandler.init_from_connect(
            client, client, self.plugins_manager
        )
        name = session.username or ""
        if not (
            _signed_with(session, self._token_hash(name))
            and (not session.will_flag or _may(name, Action.PUBLISH, session.will_topic or ""))
        ):
            await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(client)
            raise AMQTTError("not authorised")
        self.expel(name)
        await self._delete_session(name)
        self._strangers.pop(client, None)
        self._clients[name] = client, session
        client.admit(session.keep_alive, trusted=name == DEALER)
        session.client_id, session.clean_session, session.keep_alive = name, True, 0
        session.delivered_message_queue = _Forwarder(partial(self._route, session))
        return handler, session

    async def _authenticate(self, session: Session, _: Any) -> bool:
        return True  # only a client that has signed in gets this far

    async def _topic_filtering(self, session: Session, topic: str, action: Action) -> bool:
        return _may(session.username or "", action, topic)

    async def retain_message(self, *_: Any, **__: Any) -> None:
        pass

    async def _broadcast_message(
        self, session: Session | None, topic: Any, data: Any, force_qos: int | None = None
    ) -> None:
        if session:
            self._route(session, topic, data)

    def _route(self, sender: Session, topic: str, data: bytes | bytearray) -> None:
        if _may(sender.username or "", Action.PUBLISH, topic):
            for subscriber, _ in self._subscriptions.get(topic, ()):
                if found := self._clients.get(subscriber.username or ""):
                    packet = PublishPacket.build(topic, bytes(data), None, False, 0, False)
                    found[0].deliver(packet.to_bytes())


class _Forwarder(asyncio.Queue[ApplicationMessage]):
    """Takes the place of a session's queue, and passes each message on at once.

    amqtt's own queues are unbounded, lose what a client says just before it leaves, and format
    every payload into a debug string.
    """

    def __init__(self, route: Callable[[str, bytes | bytearray], None]) -> None:
        super().__init__()
        self._route = route

    def put_nowait(self, item: ApplicationMessage) -> None:
        self._route(item.topic, item.data)


def _signed_with(session: Session, token_hash: str | None) -> bool:
    return token_hash is not None and token_matches(session.password or "", token_hash)


def _may(user: str, action: Action, topic: str) -> bool:
    if user == DEALER:
        return "+" not in topic and "#" not in topic
    return topic == (outbox_topic(user) if action == Action.PUBLISH else inbox_topic(user))


@asynccontextmanager
async def embedded_broker(
    host: str, port: int, token_hash: TokenHash
) -> AsyncIterator[EmbeddedBroker]:
    """Run a broker on this event loop. With `port` 0, its `port` is a free one."""
    for library in ("amqtt", "transitions"):  # they would log what any stranger sends
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    broker = EmbeddedBroker(token_hash)
    await broker.start()
    try:
        server = await _listen(broker, host, port)
        try:
            broker.port = server.sockets[0].getsockname()[1]
            yield broker
        finally:
            server.close()
    finally:
        await broker.shutdown()


async def _listen(broker: EmbeddedBroker, host: str, port: int) -> asyncio.Server:
    try:
        return await asyncio.start_server(broker.accept, host, port, limit=256 * 1024)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such host"
        raise InputError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --host or --port; "
            "--port 0 picks a free one."
        ) from None
