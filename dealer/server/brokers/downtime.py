"""When the broker was down or choked, so that an agent's clock can leave that time out."""

import math
from collections import deque

_SPELLS_REMEMBERED = 1000
_SAME_MOMENT = 0.1  # seconds


class Downtime:
    """Spells of lost time, by `time.monotonic`."""

    def __init__(self) -> None:
        self._spells: deque[tuple[float, float]] = deque(maxlen=_SPELLS_REMEMBERED)

    @property
    def end(self) -> float:
        """When the last spell ended, or will end."""
        return self._spells[-1][1] if self._spells else -math.inf

    def add(self, start: float, end: float) -> None:
        while self.end >= start:
            earlier = self._spells.pop()
            start, end = min(start, earlier[0]), max(end, earlier[1])
        self._spells.append((start, end))

    def between(self, start: float, end: float) -> float:
        """The seconds lost in that stretch."""
        return sum(max(0.0, min(end, last) - max(start, first)) for first, last in self._spells)


class Leniency:
    """Decides which of one agent's missed deadlines the downtime excuses.

    An excuse starts the agent's clock afresh. With frequent outages that would spare a dead agent
    for ever, so the good time in a run of excused waits is added up.
    """

    def __init__(self, downtime: Downtime) -> None:
        self._downtime = downtime
        self._excused_at = -math.inf
        self._good_seconds = 0.0

    def excuses(self, since: float, deadline: float, now: float) -> bool:
        lost = self._downtime.between(since, now)
        if abs(since - self._excused_at) > _SAME_MOMENT:
            self._good_seconds = 0.0
        had_its_time = self._good_seconds >= deadline - since
        self._good_seconds += now - since - lost
        self._excused_at = now if lost and not had_its_time else -math.inf
        return self._excused_at == now
