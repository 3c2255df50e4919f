"""The link to an agent in the dealer's own process, which thinks on a thread of its own."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from agents.client.thread import ClientThread
from agents.specs.in_memory import InMemorySpec
from dealer.seats.peer import Peer

_SECONDS_TO_RETURN = 2.0


class ThreadLink:
    """Starts a thread when it is first needed, and another if that one hangs."""

    def __init__(self, spec: InMemorySpec) -> None:
        self.peer = Peer(spec.name, self)
        self._spec = spec
        self._thread: ClientThread | None = None
        self._inbox: SimpleQueue[bytes] = SimpleQueue()  # an empty message ends it

    def send(self, message: bytes) -> None:
        if self._thread:
            self._inbox.put(message)

    async def revive(self) -> None:
        self._stop()
        loop, inbox = asyncio.get_running_loop(), self._inbox

        def on_our_loop(handle: Callable[[Any], None]) -> Callable[[Any], None]:
            def take(value: object) -> None:
                if inbox is self._inbox:  # else it is from a thread that was left behind
                    handle(value)

            def pass_on(value: object) -> None:
                with suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(take, value)

            return pass_on

        receive, ended = on_our_loop(self.peer.receive), on_our_loop(self._ended)
        self._thread = ClientThread(self._spec, iter(inbox.get, b""), receive, ended)

    async def release(self) -> None:
        """Wait a moment for a call in progress, so that the caller gets its object back at rest."""
        if thread := self._thread:
            self._stop()
            await asyncio.to_thread(thread.wait, _SECONDS_TO_RETURN)

    def cut_off(self) -> None:
        self._stop()

    async def excuse(self, since: float) -> bool:
        return self._thread is not None and self._thread.in_debugger

    def _ended(self, failure: str) -> None:
        self._stop()
        self.peer.left(f"stopped playing. {failure}")

    def _stop(self) -> None:
        if self._thread:
            self._thread.stop()
            self._inbox.put(b"")
        self.peer.hello, self._thread, self._inbox = None, None, SimpleQueue()
