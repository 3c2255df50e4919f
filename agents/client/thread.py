"""An agent in the caller's own process: the usual client, on a thread in place of a process."""

import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from agents.client.loop import Client
from agents.specs.spec_types import PlayerSpec
from protocol.text import tell
from protocol.wire.messages import FromAgent, decode_from_dealer, encode
from protocol.wire.pipe import frame, read_frames

# Where a thread waits at a breakpoint: in pdb and its kin, and in Jupyter, VS Code or PyCharm.
_DEBUGGER_FUNCTIONS = ("interaction", "do_wait_suspend")


class ClientThread:
    """Plays until the messages end or it is stopped. A call that hangs is left behind."""

    def __init__(
        self,
        spec: PlayerSpec,
        messages: Iterable[bytes],
        send: Callable[[bytes], None],
        ended: Callable[[str], None],
    ) -> None:
        """`ended` is given the traceback that ended it, or nothing."""
        self._send, self._lock = send, threading.Lock()
        self._client = Client(spec, self._say, report=lambda text: None)
        self._thread = threading.Thread(
            target=self._play, args=(spec, messages, ended), name=spec.name, daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        """Let the bot finish the call that it is in, and make no other."""
        self._client.stopped = True

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    @property
    def in_debugger(self) -> bool:
        top = sys._current_frames().get(self._thread.ident or 0)
        return top is not None and any(
            each.f_code.co_name in _DEBUGGER_FUNCTIONS for each, _ in traceback.walk_stack(top)
        )

    def _play(
        self, spec: PlayerSpec, messages: Iterable[bytes], ended: Callable[[str], None]
    ) -> None:
        try:
            self._say(spec.hello())
            self._client.run(map(decode_from_dealer, messages))
        except BaseException:
            ended(traceback.format_exc(-3).rstrip())
        else:
            ended("")

    def _say(self, message: FromAgent) -> None:
        with self._lock:
            if not self._client.stopped:
                self._send(encode(message))


class PipedThread:
    """A client thread with the pipes of a process, for a probe to question."""

    returncode = None

    def __init__(self, spec: PlayerSpec) -> None:
        (theirs, to_agent), (from_agent, answers) = os.pipe(), os.pipe()
        self.stdin, self.stdout = os.fdopen(to_agent, "wb", 0), os.fdopen(from_agent, "rb", 0)
        self._incoming, self._outgoing = os.fdopen(theirs, "rb"), os.fdopen(answers, "wb")
        self._client = ClientThread(spec, read_frames(self._incoming), self._write, self._ended)

    @classmethod
    @contextmanager
    def running(cls, spec: PlayerSpec) -> Iterator["PipedThread"]:
        piped = cls(spec)
        with piped.stdin, piped.stdout:
            try:
                yield piped
            finally:
                piped._client.stop()

    def wait(self, timeout: float) -> None:
        self._client.wait(timeout)

    def _write(self, message: bytes) -> None:
        with suppress(BrokenPipeError, ValueError):  # the probe, or the client, has gone
            self._outgoing.write(frame(message))
            self._outgoing.flush()

    def _ended(self, failure: str) -> None:
        if failure:
            tell(failure)
        with suppress(BrokenPipeError), self._incoming:
            self._outgoing.close()
