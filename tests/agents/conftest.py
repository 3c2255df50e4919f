import sys
from pathlib import Path
from textwrap import dedent

import pytest


@pytest.fixture
def write(workdir):
    """Saves a bot's source in the working directory, and gives its name."""

    def save(source, name="bot.py"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(dedent(source))
        return name

    return save


@pytest.fixture
def program(write):
    """Gives the `cmd:` spec of a script that has `send(**message)` and `messages()`."""
    framing = """
        import struct, sys, msgspec
        def send(**message):
            data = msgspec.msgpack.encode(message)
            sys.stdout.buffer.write(struct.pack("<I", len(data)) + data)
            sys.stdout.flush()
        def messages():
            while length := sys.stdin.buffer.read(4):
                yield msgspec.msgpack.decode(sys.stdin.buffer.read(*struct.unpack("<I", length)))
    """
    return lambda body: f"cmd:{sys.executable} {write(dedent(framing) + dedent(body), 'raw.py')}"
