"""Waiting for an agent, with a time limit that never blames it for the dealer's own delays."""

import asyncio
import time

from dealer.seats.peer import Event, Peer

_SECONDS_TO_CATCH_UP = 0.05


class Excused:
    """Time ran out while the dealer's side was down. The clock has started again."""


class Clock:
    """The events from one peer, until its time is up."""

    def __init__(self, peer: Peer) -> None:
        self._peer = peer
        self.start(0.0)

    def start(self, seconds: float) -> None:
        self._started, self._seconds = time.monotonic(), seconds
        self._in_time: int | None = None  # once time is up, the unread events that still count

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    async def next_event(self) -> Event | Excused | None:
        """None once the time is up."""
        if (left := self._seconds - self.elapsed) > 0:
            event = await self._peer.next_event(left)
            if event is not None:
                return event
        if self._in_time is None:
            await asyncio.sleep(_SECONDS_TO_CATCH_UP)  # we may have been too busy to read
            self._in_time = self._peer.backlog
        if self._in_time:
            self._in_time -= 1
            return await self._peer.next_event(0)
        if await self._peer.link.excuse(self._started):
            self.start(self._seconds)
            return Excused()
        return None
