"""Whatever a connected agent sends, or fails to, the others' match comes out the same."""

import random
import threading
from contextlib import suppress

from msgspec.structs import replace

import dealer
from dealer.matches.options import PlayOptions
from dealer.server.control_client import request_tournament
from dealer.settings import MatchSettings
from protocol.wire.address import Address
from protocol.wire.messages import MAX_MESSAGE_BYTES, VERSION, Answer, Hello, encode
from protocol.wire.mqtt import inbox_topic, outbox_topic

SETTINGS = MatchSettings(hands=2000, seed=4, timeout=1.0, startup_timeout=1.0)


def garbles(say):
    rng = random.Random(0)
    for size in range(150):
        say(rng.randbytes(size))
        say(encode(Answer(size, actions="rrr")))


def oversizes(say):
    say(bytes(MAX_MESSAGE_BYTES + 100))  # too much for the dealer
    say(bytes(2 * MAX_MESSAGE_BYTES))  # and for the broker


def floods(say):
    for _ in range(200_000):
        say(encode(Hello(VERSION)))


def never_reads(say):
    pass


VICES = [garbles, oversizes, floods, never_reads]


def test_garbage_oversize_floods_and_silence_harm_only_their_senders(club, raw_client, wait_until):
    def join(name):
        token = Address.parse(dealer.invite(name)).token
        client = wait_until(lambda: (new := raw_client(club.port)).sign_in(name, token) and new)
        client.subscribe(inbox_topic(name))
        return lambda message: client.publish(outbox_topic(name), message)

    def misbehave(vice, say):
        club.await_play()
        with suppress(OSError):
            vice(say)

    club.seat(a="random", b="raise")
    (undisturbed,) = request_tournament(PlayOptions(SETTINGS)).matches
    join("never_says_hello")
    for vice in VICES:
        say = join(vice.__name__)
        wait_until(lambda: say(encode(Hello(VERSION))) or vice.__name__ in club.connected())  # noqa: B023
        threading.Thread(target=misbehave, args=(vice, say), daemon=True).start()

    result = request_tournament(PlayOptions(replace(SETTINGS, tables=16)))
    assert result.matches[0] == undisturbed
    assert set(result.forfeits) == {vice.__name__ for vice in VICES}
    assert "never_says_hello" not in result.agents
    wait_until(lambda: "floods is flooding the dealer" in club.log)
    assert club.connected() >= {"a", "b"}
    assert "Traceback" not in club.log
