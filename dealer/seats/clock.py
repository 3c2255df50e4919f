"""Waiting for an agent, with a time limit that never blames it for the dealer's own delays."""

import asyncio
import time

from dealer.seats.peer import Event, Peer

_SECONDS_TO_CATCH_UP = 0.05
_TICK = 0.05  # seconds
_LATE_WAKING = 0.01  # by which a wait may overrun when nothing is wrong


class Excused:
    """Time ran out while the dealer's side was down. The clock has started again."""


class Clock:
    """The events from one peer, until its time is up.

    It waits a tick at a time, and no wait counts for more than a tick. So it stands still while the
    dealer is stopped, swapped out or busy.
    """

    def __init__(self, peer: Peer) -> None:
        self._peer = peer
        self.start(0.0)

    def start(self, seconds: float) -> None:
        self._started = self._read_at = time.monotonic()
        self._seconds, self.elapsed = seconds, 0.0
        self._in_time: int | None = None  # once time is up, the unread events that still count

    async def next_event(self) -> Event | Excused | None:
        """None once the time is up."""
        while (left := self._seconds - self.elapsed) > 0:
            event = await self._peer.next_event(min(left, _TICK))
            now = time.monotonic()
            self.elapsed += min(now - self._read_at, _TICK + _LATE_WAKING)
            self._read_at = now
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
