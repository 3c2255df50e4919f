"""Neither broker lets one client read, forge, end or hold up another's messages.

Mosquitto grants a forbidden subscription and filters on delivery, so these tests look at what
arrives: a marker, sent after the forbidden message, must be the first thing to do so.
"""

import asyncio
import random
import threading
from contextlib import contextmanager, suppress

import pytest

from dealer.server.brokers import client_socket
from dealer.server.brokers.embedded import embedded_broker
from protocol.wire.home import Home, hash_token
from protocol.wire.messages import MAX_MESSAGE_BYTES
from protocol.wire.mqtt import MAX_PACKET_BYTES, inbox_topic, outbox_topic
from protocol.wire.names import DEALER

PONG = (0xD0, b"")


@contextmanager
def embedded_in_thread(tokens):
    hashes = {name: hash_token(token) for name, token in tokens.items()}
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    context = embedded_broker("127.0.0.1", 0, hashes.get)
    try:
        yield asyncio.run_coroutine_threadsafe(context.__aenter__(), loop).result().port
        asyncio.run_coroutine_threadsafe(context.__aexit__(None, None, None), loop).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class Room:
    """A broker with the dealer and Alice signed in and listening. Eve is invited too."""

    def __init__(self, port, tokens, raw_client):
        self.tokens = tokens
        self.connect = lambda: raw_client(port)
        self.dealer = self.join(DEALER)
        self.alice = self.join("alice")
        self.alice.subscribe(inbox_topic("alice"))
        for name in ("alice", "eve"):
            self.dealer.subscribe(outbox_topic(name))

    def join(self, name, **options):
        client = self.connect()
        assert client.sign_in(name, self.tokens[name], **options)
        return client

    def assert_undisturbed(self):
        self.dealer.publish(inbox_topic("alice"), b"marker")
        assert self.alice.receive() == b"marker"
        self.alice.publish(outbox_topic("alice"), b"marker")
        assert self.dealer.receive() == b"marker"


@pytest.fixture(params=["embedded", "mosquitto"])
def room(request, workdir, raw_client):
    tokens = {name: Home().issue_token(name) for name in ("alice", "eve")}
    if request.param == "mosquitto":
        address = request.getfixturevalue("start_mosquitto")(for_raw_dealer=True).address
        yield Room(address.port, tokens | {DEALER: address.token}, raw_client)
    else:
        tokens[DEALER] = "the dealer's token"
        with embedded_in_thread(tokens) as port:
            yield Room(port, tokens, raw_client)


embedded_only = pytest.mark.parametrize("room", ["embedded"], indirect=True)


def test_only_a_name_with_its_own_token_signs_in(room):
    eve = room.tokens["eve"]
    for user, token in [(None, None), ("eve", ""), ("alice", eve), (DEALER, eve), ("zed", eve)]:
        assert not room.connect().sign_in(user, token)
    room.assert_undisturbed()


def test_no_subscription_shows_an_agent_another_agents_messages(room):
    eve = room.join("eve")
    for topic in ("#", "croupier/#", "croupier/+/in", "+/+/out", "$SYS/#", inbox_topic("alice")):
        eve.subscribe(topic)
    eve.subscribe(outbox_topic("alice"))
    eve.subscribe(inbox_topic("eve"))
    room.assert_undisturbed()
    room.dealer.publish(inbox_topic("eve"), b"marker")
    assert eve.receive() == b"marker"


def test_an_agent_cannot_speak_for_another_or_for_the_dealer(room):
    eve = room.join("eve")
    eve.publish(outbox_topic("alice"), b"forged")
    eve.publish(inbox_topic("alice"), b"forged")
    assert eve.settle() == PONG
    room.assert_undisturbed()


def test_a_newcomer_gets_no_retained_message(room):
    for name in ("alice", "eve"):
        room.dealer = room.join(DEALER)  # Mosquitto hangs up on a client that retains
        room.dealer.publish(inbox_topic(name), b"retained", retain=True)
        room.dealer.settle()
    eve = room.join("eve")
    eve.subscribe(inbox_topic("eve"))
    room.join(DEALER).publish(inbox_topic("eve"), b"marker")
    assert eve.receive() == b"marker"


@pytest.mark.parametrize("clean", [True, False])
def test_anothers_client_id_neither_ends_nor_inherits_their_session(room, clean):
    for victim in ("alice", DEALER):
        assert not room.connect().sign_in(victim, "wrong", clean=clean)
        eve = room.connect()
        eve.sign_in("eve", room.tokens["eve"], client_id=victim, clean=clean)
        room.assert_undisturbed()
        assert eve.settle() == PONG


@pytest.mark.parametrize("topic", [outbox_topic("alice"), inbox_topic("alice")])
def test_a_will_cannot_forge_a_message(room, topic):
    eve = room.connect()
    eve.sign_in("eve", room.tokens["eve"], will=(topic, b"forged"))
    eve.close()
    room.join("eve").settle()
    room.assert_undisturbed()


def test_an_agents_own_will_tells_the_dealer_that_it_has_vanished(room):
    room.join("eve", will=(outbox_topic("eve"), b"gone")).close()
    assert room.dealer.receive() == b"gone"


def test_what_an_agent_says_as_it_leaves_all_arrives_in_order(room):
    eve = room.join("eve", will=(outbox_topic("eve"), b"gone"))
    for number in range(100):
        eve.publish(outbox_topic("eve"), b"%d" % number)
    eve.socket.sendall(eve.packet(0xE0))
    eve.close()
    assert [int(room.dealer.receive()) for _ in range(100)] == list(range(100))
    room.assert_undisturbed()


def test_a_second_connection_under_one_name_replaces_the_first(room):
    first, room.alice = room.alice, room.join("alice")
    room.alice.subscribe(inbox_topic("alice"))
    assert first.read() is None
    room.assert_undisturbed()


def test_the_largest_message_passes_and_a_larger_packet_ends_only_its_sender(room):
    eve = room.join("eve")
    eve.publish(outbox_topic("eve"), bytes(MAX_MESSAGE_BYTES))
    assert len(room.dealer.receive()) == MAX_MESSAGE_BYTES
    with suppress(ConnectionError):
        eve.publish(outbox_topic("eve"), bytes(MAX_PACKET_BYTES))
    assert eve.settle() is None
    room.assert_undisturbed()


def test_garbage_harms_only_its_sender(room, caplog):
    rng = random.Random(1)
    for attempt in range(120):
        client = room.join("eve") if attempt % 2 else room.connect()
        noise = rng.randbytes(rng.randrange(200))
        client.socket.sendall(client.packet(rng.randrange(256), noise) if attempt % 3 else noise)
        client.close()
    room.assert_undisturbed()
    assert not caplog.records


def test_a_client_that_never_reads_holds_up_nobody(room):
    room.join("eve").subscribe(inbox_topic("eve"))
    for _ in range(30):
        room.dealer.publish(inbox_topic("eve"), bytes(1_000_000))
    room.assert_undisturbed()


@pytest.mark.parametrize("room", ["mosquitto"], indirect=True)
def test_mosquitto_holds_1000_messages_for_a_client_that_does_not_read(room):
    size = 50_000  # so that they come to more than any limit in bytes would allow
    for _ in range(1500):
        room.dealer.publish(inbox_topic("alice"), bytes(size))
    assert room.dealer.settle() == PONG
    assert all(len(room.alice.receive()) == size for _ in range(1000))
    room.alice.socket.sendall(room.alice.packet(0xC0))  # a full queue would have dropped its reply
    assert sum(1 for _ in iter(room.alice.read, PONG)) < 300  # what the sockets' buffers took


@embedded_only
@pytest.mark.parametrize(
    ("name", "version", "properties"), [("MQIsdp", 3, b""), ("MQTT", 5, b"\3\x21\0\x14")]
)
def test_another_version_of_mqtt_gets_the_standards_refusal(room, name, version, properties):
    eve = room.connect()
    start = eve.field(name) + bytes([version, 0xC2, 0, 60]) + properties
    login = b"".join(map(eve.field, ("eve", "eve", room.tokens["eve"])))
    eve.socket.sendall(eve.packet(0x10, start + login))
    assert eve.read() == (0x20, b"\0\1")
    assert eve.read() is None


@embedded_only
def test_a_client_that_never_reads_is_cut_off(room):
    room.join("eve", will=(outbox_topic("eve"), b"gone")).subscribe(inbox_topic("eve"))
    for _ in range(40):
        room.dealer.publish(inbox_topic("eve"), bytes(1_000_000))
    assert room.dealer.receive() == b"gone"


@embedded_only
def test_a_client_that_outstays_its_keepalive_is_cut_off(room):
    assert room.join("eve", keepalive=1).read() is None
    room.assert_undisturbed()


@embedded_only
def test_a_client_that_never_signs_in_is_cut_off(room, monkeypatch):
    monkeypatch.setattr(client_socket, "CONNECT_SECONDS", 0.1)
    assert room.connect().read() is None


@embedded_only
def test_a_crowd_of_silent_connections_keeps_nobody_out(room, monkeypatch):
    monkeypatch.setattr(client_socket, "CONNECT_SECONDS", 1000)
    crowd = [room.connect() for _ in range(300)]
    assert crowd[0].read() is None
    assert room.join("eve").settle() == PONG
    room.assert_undisturbed()


@embedded_only
def test_a_flood_is_read_more_slowly_than_a_conversation(room):
    eve = room.join("eve")
    eve.socket.sendall(eve.packet(0x30, eve.field(outbox_topic("eve")) + b"flood") * 20_000)
    flood = 0
    for _ in range(1000):
        room.dealer.publish(inbox_topic("alice"), b"ask")
        room.alice.publish(outbox_topic("alice"), room.alice.receive())
        while room.dealer.receive() == b"flood":
            flood += 1
    assert 0 < flood < 2500  # unchecked, it gets in a packet on every turn of the loop
