"""The process that the dealer starts for a spec: `python -m agents.client.stdio SPEC`."""

import io
import os
import resource
import signal
import sys
import threading
from contextlib import suppress
from typing import Any, BinaryIO

from agents.client.loop import Client
from agents.players.player import ClientEnded
from agents.specs.parse import parse_unnamed
from agents.specs.spec_types import PlayerSpec
from protocol.errors import CroupierError, InputError
from protocol.text import tell
from protocol.wire.messages import FromAgent, decode_from_dealer, encode
from protocol.wire.pipe import frame, read_frames


def play_over_stdio(text: str, sandbox: str | None = None) -> None:
    """Play until standard input ends. A best response may be given a `sandbox` for its target."""
    incoming, outgoing = _take_standard_streams()
    lock = threading.Lock()

    def send(message: FromAgent) -> None:
        with lock:
            outgoing.write(frame(encode(message)))
            outgoing.flush()

    spec = parse_unnamed(text)
    if sandbox:
        from agents.specs.sandboxed import sandbox_in, sandboxed

        (spec,) = sandboxed([spec], sandbox_in(sandbox))
    if not isinstance(spec, PlayerSpec):
        raise InputError(f"{text} speaks the messages itself. Give it to the dealer directly.")
    send(spec.hello())
    Client(spec, send, report=None).run(map(decode_from_dealer, read_frames(incoming)))


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes for messages. What a bot prints, even from C, then goes to its log."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout, sys.stderr = (
        io.TextIOWrapper(_LogFile(number, "w"), "utf-8", "backslashreplace", write_through=True)
        for number in (1, 2)
    )
    return incoming, outgoing


class _LogFile(io.FileIO):
    """Stays open whatever a bot does, since we and its next match still write here."""

    def close(self) -> None:
        pass

    def write(self, data: Any) -> int:
        with suppress(OSError):
            return super().write(data)
        return len(data)


def _end_alike(status: int) -> None:
    """End as the program did, since to the dealer this process is the program."""
    if status < 0:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(OSError):  # SIGKILL has no handler to remove
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    sys.exit(status)


if __name__ == "__main__":
    try:
        play_over_stdio(*sys.argv[1:])
    except CroupierError as error:
        tell(str(error))
        if isinstance(error, ClientEnded):
            _end_alike(error.status)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        sys.exit(1)
