"""Each side plays on through what a later release, or another language, may send."""

import shlex
import subprocess
import sys

from msgspec import msgpack

import dealer
from dealer.stats.results import Faults
from protocol import LEDUC
from protocol.wire.messages import Start, encode
from protocol.wire.pipe import frame

CHATTY = """
import sys
from msgspec import msgpack
from protocol.wire.pipe import frame, read_frames

def send(**message):
    for each in ({"type": "chat", "text": "good luck"}, message):
        sys.stdout.buffer.write(frame(msgpack.encode(each)))
    sys.stdout.buffer.flush()

send(type="hello", version=1.0, tables=5.0, session=None)
for message in map(msgpack.decode, read_frames(sys.stdin.buffer)):
    if message["type"] == "start":
        send(type="ready", match=message["match"], strategy=None)
    elif message["type"] == "ask":
        calls = "c" * len(message["hole"])
        send(type="answer", request=float(message["request"]), first=None, actions=calls)
"""


def test_the_dealer_ignores_a_new_type_and_takes_nil_and_whole_floats(workdir):
    (workdir / "chatty.py").write_text(CHATTY)
    spec = f"cmd:{shlex.quote(sys.executable)} chatty.py"
    match = dealer.play_match(spec, "raise", hands=20)
    assert (match.status, match.faults["chatty"]) == ("complete", Faults())


def test_an_agent_ignores_a_new_type():
    said = msgpack.encode({"type": "weather"}), encode(Start.of(LEDUC, "the match", 2, 1.0, ""))
    command = [sys.executable, "-m", "agents.client.stdio", "call"]
    done = subprocess.run(command, input=b"".join(map(frame, said)), capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"the match" in done.stdout
