"""What a client makes of a broker that refuses it, ignores it or hangs up on it."""

import asyncio
import gc
from contextlib import asynccontextmanager

import pytest

from protocol.errors import InputError
from protocol.wire import mqtt
from protocol.wire.address import Address


@asynccontextmanager
async def broker_that(attend):
    """Reads a CONNECT, and then calls `attend(reader, writer)`."""

    async def accept(reader, writer):
        try:
            await reader.read(1000)
            await attend(reader, writer)
        finally:
            writer.close()

    async with await asyncio.start_server(accept, "127.0.0.1", 0) as server:
        yield Address(port=server.sockets[0].getsockname()[1], user="ann", token="secret")


def connack(code):
    return bytes([0x20, 2, 0, code])


@pytest.mark.parametrize(
    ("answer", "cause", "final"),
    [
        (b"", "it hung up", False),
        (connack(1), "does not speak MQTT 3.1.1", False),
        (connack(2), "client id ann", True),
        (connack(3), "server unavailable", False),
        (connack(4), "token is wrong", True),
        (connack(5), "token is wrong", True),
        (connack(77), "refused ann", False),
    ],
)
async def test_a_refusal_is_given_its_own_cause(answer, cause, final):
    async def refuse(reader, writer):
        writer.write(answer)

    async with broker_that(refuse) as address:
        with pytest.raises(mqtt.ConnectionLost, match=cause) as caught:
            async with mqtt.connect(address):
                pass
    assert isinstance(caught.value, mqtt.Refused) == final
    assert ("token" in str(caught.value)) == ("token" in cause)


@pytest.mark.parametrize("answer", [b"", connack(3)], ids=["stalled", "refusing"])
async def test_a_failed_attempt_leaves_no_socket_open(answer, monkeypatch):
    monkeypatch.setattr(mqtt, "_REPLY_SECONDS", 0.1)
    closed = asyncio.Event()

    async def linger(reader, writer):
        writer.write(answer)
        await reader.read()
        closed.set()

    async with broker_that(linger) as address:
        with pytest.raises(mqtt.ConnectionLost):
            async with mqtt.connect(address):
                pass
        await asyncio.wait_for(closed.wait(), 10)


async def test_a_connection_lost_before_it_is_used_leaves_nothing_for_asyncio_to_print(caplog):
    async def drop(reader, writer):
        writer.write(connack(0))
        await reader.read(1)

    async def attempt(address):
        async with mqtt.connect(address) as connection, asyncio.timeout(0.2):
            await connection.listen("topic")

    async with broker_that(drop) as address:
        with pytest.raises(mqtt.ConnectionLost):
            await attempt(address)
    await asyncio.sleep(0.01)
    gc.collect()
    assert "never retrieved" not in caplog.text


@pytest.mark.parametrize(
    ("size", "cause"), [(0, "Give a PEM"), (100, "Give a PEM"), (2**32, "16 M")]
)
async def test_a_cafile_with_no_certificate_or_no_end_is_refused(tmp_path, size, cause):
    with (tmp_path / "ca.pem").open("wb") as file:
        file.truncate(size)
    async with broker_that(lambda *_: asyncio.sleep(0)) as plain:
        address = Address.parse(f"mqtts://127.0.0.1:{plain.port}", tmp_path / "ca.pem")
        with pytest.raises(InputError, match=cause):
            async with mqtt.connect(address):
                pass
