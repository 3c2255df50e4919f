"""An agent that always calls, written against docs/protocol.md, with a habit named in argv."""

import struct
import sys
import time
from pathlib import Path

from msgspec import msgpack

HABIT = sys.argv[1]


def write(data):
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def frame(data):
    return struct.pack("<I", len(data)) + data


def send(kind, **fields):
    write(frame(msgpack.encode({"type": kind, **fields})))


def messages():
    while prefix := sys.stdin.buffer.read(4):
        data = sys.stdin.buffer.read(struct.unpack("<I", prefix)[0])
        if HABIT == "spy":
            with Path("overheard").open("ab") as file:
                file.write(frame(data))
        yield msgpack.decode(data)


def answer(request, rows):
    match HABIT:
        case "garbage" if request == 1:
            write(frame(b"\xc1 no message"))
        case "oversized":
            write(struct.pack("<I", 2**31))
        case "flood":
            for _ in range(200_000):
                send("answer", request=0, actions="c")
        case "stale":
            send("answer", request=request + 1, actions="r" * rows)
            send("answer", request=request - 1, actions="r" * rows)
        case "long":
            rows += 1
        case "parts":
            for first in range(rows):
                send("answer", request=request, first=first, actions="c")
    send("answer", request=request, actions="c" * rows)
    if HABIT == "stale":
        send("answer", request=request, actions="r" * rows)


if HABIT == "mute":
    time.sleep(200)
send("hello", version=99 if HABIT == "future" else 1, tables=50, observes=HABIT == "spy")
for message in messages():
    if message["type"] == "start" and HABIT == "decline":
        send("decline", match=message["match"], reason="I play only chess\x1b[2J.")
    elif message["type"] == "start":
        declared = {"strategy": Path("declared").read_bytes()} if HABIT == "liar" else {}
        send("ready", match=message["match"], **declared)
        if HABIT == "deaf":
            time.sleep(200)
    elif message["type"] == "ask":
        answer(message["request"], len(message["hand"]) // 4)
