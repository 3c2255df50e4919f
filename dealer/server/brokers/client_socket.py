"""One client's socket as the embedded broker sees it, with the limits that amqtt lacks.

A client that breaks a limit is cut off, and one that floods is read slowly. Writing never waits, so
no client can hold up another.
"""

import asyncio
import io
import time

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.mqtt.connack import UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket

from protocol.wire.mqtt import MAX_PACKET_BYTES

CONNECT_SECONDS = 5.0
_MAX_CONNECT_BYTES = 4096
_MAX_UNREAD_BYTES = 8 * MAX_PACKET_BYTES
_MAX_FIELDS = 64  # in one packet; amqtt would read the rest of a bad packet as further packets
_CONNECT = 0x10
_MQTT, _MQTT_3_1 = b"\0\4MQTT", b"\0\6MQIsdp"  # how a CONNECT begins, before its version
_VERSION_3_1_1 = b"\4"

# An agent that talks this much without being spoken to is slowed to these rates.
_PACKETS_PER_SECOND = 200
_BYTES_PER_SECOND = MAX_PACKET_BYTES
_BURST_SECONDS = 2.0


class ClientSocket(ReaderAdapter, WriterAdapter):
    """Reads a whole packet under the limits, then lets amqtt parse it."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer
        self._max_bytes = _MAX_CONNECT_BYTES
        self._patience: float | None = CONNECT_SECONDS
        self._trusted = False
        self._paid_until = 0.0
        self._packet = io.BytesIO()
        self._unparsed = self._fields = 0
        self._cut_off = False

    def admit(self, keepalive: int, *, trusted: bool) -> None:
        """Change to the limits for a client that has signed in."""
        self._max_bytes = MAX_PACKET_BYTES
        self._patience = 1.5 * keepalive or None  # MQTT 3.1.1, section 3.1.2.10
        self._trusted = trusted

    def deliver(self, packet: bytes) -> None:
        """Pass on another client's message, which earns this one the right to answer at once."""
        self._paid_until = 0.0
        self.write(packet)

    def cut_off(self) -> None:
        self._cut_off = True
        self._writer.transport.abort()

    async def read(self, n: int = -1) -> bytes:
        try:
            if not self._unparsed:
                await self._read_packet()
            self._fields += 1
            if self._cut_off or n > self._unparsed or self._fields > _MAX_FIELDS:
                raise ConnectionError
        except (OSError, EOFError):
            self.cut_off()
            raise ConnectionResetError from None  # the one error that stops amqtt reading
        self._unparsed -= n
        return self._packet.read(n)

    async def _read_packet(self) -> None:
        # Even a wait of nothing gives other clients their turn.
        await asyncio.sleep(self._paid_until - time.monotonic() - _BURST_SECONDS)
        async with asyncio.timeout(self._patience):
            header = await self._reader.readexactly(2)
            while header[-1] & 0x80 and len(header) < 5:
                header += await self._reader.readexactly(1)
            length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))
            if length > self._max_bytes:
                raise ConnectionError
            body = await self._reader.readexactly(length)
        if header[0] == _CONNECT and _is_another_version(body):
            # MQTT 3.1.1, section 3.1.2.2. amqtt would fail on the rest before it got to say so.
            self.write(ConnackPacket.build(0, UNACCEPTABLE_PROTOCOL_VERSION).to_bytes())
            raise ConnectionError
        self._packet = io.BytesIO(header + body)
        self._unparsed, self._fields = len(header) + length, 0
        if not self._trusted:
            cost = max(1 / _PACKETS_PER_SECOND, length / _BYTES_PER_SECOND)
            self._paid_until = max(self._paid_until, time.monotonic()) + cost

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if transport.get_write_buffer_size() > _MAX_UNREAD_BYTES and not self._trusted:
            self.cut_off()
        if not transport.is_closing():
            transport.write(data)

    async def close(self) -> None:
        self.cut_off()

    async def drain(self) -> None:
        pass

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    def get_peer_info(self) -> tuple[str, int] | None:
        peer = self._writer.get_extra_info("peername")
        return (peer[0], peer[1]) if peer else None

    def get_ssl_info(self) -> None:
        return None


def _is_another_version(connect: bytes) -> bool:
    return connect.startswith((_MQTT, _MQTT_3_1)) and not connect.startswith(_MQTT + _VERSION_3_1_1)
