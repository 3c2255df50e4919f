import socket
import struct
import subprocess
import time

import pytest

import dealer
from dealer.server.brokers.mosquitto import configure_mosquitto, sign_dealer_in
from protocol.wire.address import Address
from protocol.wire.home import Home


def _wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return found


@pytest.fixture
def wait_until():
    return _wait_until


class MosquittoProcess:
    """Debian's Mosquitto on loopback, run from the configuration that Croupier writes."""

    def __init__(self, program, folder, for_raw_dealer=False, **options):
        self.url = configure_mosquitto(folder, port=0, **options)
        self.address = Address.parse(self.url)
        if for_raw_dealer:
            self.address = sign_dealer_in(self.address, Home())
        self._command = [program, "-c", str(folder / "mosquitto.conf")]
        self.start()

    def start(self):
        self.process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        _wait_until(self._listening)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _listening(self):
        assert self.process.poll() is None, "Mosquitto refused its configuration"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.address.port)) == 0


@pytest.fixture
def start_mosquitto(workdir, installed):
    started = []

    def start(**options):
        started.append(MosquittoProcess(installed("mosquitto"), workdir / "the broker", **options))
        return started[-1]

    yield start
    for broker in started:
        broker.kill()


class RawClient:
    """MQTT 3.1.1 spelled out on a socket, so that a test can say what no library would."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._stream = self.socket.makefile("rb")

    def close(self):
        self._stream.close()
        self.socket.close()

    @staticmethod
    def field(value):
        data = value.encode() if isinstance(value, str) else value
        return struct.pack("!H", len(data)) + data

    @staticmethod
    def packet(kind, body=b""):
        header, length = bytearray([kind]), len(body)
        while length > 127:
            header.append(length & 127 | 128)
            length >>= 7
        return bytes([*header, length]) + body

    def sign_in(self, user, token, *, client_id=None, will=(), clean=True, keepalive=0):
        """Whether the broker accepts us."""
        login = () if user is None else (user, token)
        flags = 0xC0 * bool(login) | 0x04 * bool(will) | 0x02 * clean
        fields = b"".join(map(self.field, (client_id or user or "anonymous", *will, *login)))
        start = self.field("MQTT") + struct.pack("!BBH", 4, flags, keepalive)
        self.socket.sendall(self.packet(0x10, start + fields))
        return self.read() == (0x20, b"\0\0")

    def subscribe(self, topic, qos=0):
        self.socket.sendall(self.packet(0x82, b"\0\1" + self.field(topic) + bytes([qos])))
        assert self.read()[0] == 0x90

    def publish(self, topic, payload, *, retain=False):
        self.socket.sendall(self.packet(0x30 | retain, self.field(topic) + payload))

    def read(self):
        """The next packet's first byte and body, or None once the broker has hung up."""
        try:
            (kind,), length, shift = self._stream.read(1), 0, 0
            while True:
                (byte,) = self._stream.read(1)
                length, shift = length | (byte & 127) << shift, shift + 7
                if byte < 128:
                    return kind, self._stream.read(length)
        except (ValueError, ConnectionError):
            return None

    def receive(self):
        """The next message's payload."""
        kind, body = self.read()
        assert kind >> 4 == 3
        return body[2 + int.from_bytes(body[:2]) :]

    def settle(self):
        """Wait until the broker has dealt with all that we sent, or has hung up."""
        try:
            self.socket.sendall(self.packet(0xC0))
        except ConnectionError:
            return None
        return self.read()


@pytest.fixture
def raw_client():
    opened = []

    def connect(port):
        opened.append(RawClient(port))
        return opened[-1]

    yield connect
    for client in opened:
        client.close()


class Club:
    """A real `croupier serve`, and the real agent processes that connect to it."""

    def __init__(self, background, folder, mosquitto, *options):
        self.mosquitto = mosquitto
        self._background = background
        self._folder = folder
        self._options = options or (("--broker", mosquitto.url) if mosquitto else ("--port", 0))
        self.serve()

    def serve(self):
        with (self._folder / "dealer.log").open("a") as log:
            self.dealer = self._background("serve", *self._options, stderr=log)
        assert "The dealer is at" in self.dealer.stdout.readline(), self.log
        self.port = Address.parse(dealer.dealer_status().broker).port

    @property
    def log(self):
        return (self._folder / "dealer.log").read_text()

    def connected(self):
        return {agent.name for agent in dealer.dealer_status().agents if agent.connected}

    def seat(self, *options, **specs):
        """Start an agent for each NAME=SPEC, and wait until all are connected."""
        agents = [self._background("agent", f"{n}={s}", *options) for n, s in specs.items()]
        _wait_until(lambda: self.connected() >= set(specs))
        return agents

    def await_play(self, share=0.0):
        """Wait until more than this share of a tournament has been played."""
        _wait_until(lambda: (now := dealer.dealer_status().tournament) and now.share_done > share)


@pytest.fixture
def open_club(background, workdir):
    return lambda mosquitto=None, *options: Club(background, workdir, mosquitto, *options)


@pytest.fixture(params=["embedded", "mosquitto"])
def club(request, open_club):
    if request.param == "mosquitto":
        return open_club(request.getfixturevalue("start_mosquitto")())
    return open_club()
