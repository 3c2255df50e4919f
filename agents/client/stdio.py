"""The process that the dealer starts for a spec: `python -m agents.client.stdio SPEC`."""

import os
import sys
import threading
from typing import BinaryIO

from agents.client.loop import Client
from agents.specs.parse import parse_unnamed
from agents.specs.spec_types import PlayerSpec
from protocol.errors import CroupierError, InputError
from protocol.text import tell
from protocol.wire.messages import FromAgent, decode_from_dealer, encode
from protocol.wire.pipe import frame, read_frames


def play_over_stdio(text: str) -> None:
    """Play until standard input ends."""
    incoming, outgoing = _take_standard_streams()
    lock = threading.Lock()

    def send(message: FromAgent) -> None:
        with lock:
            outgoing.write(frame(encode(message)))
            outgoing.flush()

    spec = parse_unnamed(text)
    if not isinstance(spec, PlayerSpec):
        raise InputError(f"{text} speaks the messages itself. Give it to the dealer directly.")
    send(spec.hello())
    Client(spec, send, report=None).run(map(decode_from_dealer, read_frames(incoming)))


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes for messages. What a bot prints, even from C, then goes to its log."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return incoming, outgoing


if __name__ == "__main__":
    try:
        play_over_stdio(sys.argv[1])
    except CroupierError as error:
        tell(str(error))
        sys.exit(error.exit_status)
    except BrokenPipeError:
        sys.exit(1)
