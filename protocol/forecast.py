"""How long a piece of work has left, from how its progress has grown."""

import time

_SECONDS_TO_JUDGE = 3.0
_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60))


class Forecast:
    """Times the work from its first step forward, so that starting up is left out."""

    def __init__(self) -> None:
        self._share: float | None = None
        self._first: tuple[float, float] | None = None  # the time and the share at that step
        self._ends_at: float | None = None

    def seconds_left(self, share: float) -> float | None:
        """Given the share that is done by now. None while it is too early to say."""
        now = time.monotonic()
        if self._share is not None and share > self._share:
            began, share_then = self._first = self._first or (now, share)
            if now - began >= _SECONDS_TO_JUDGE and share > share_then:
                self._ends_at = now + (now - began) * (1 - share) / (share - share_then)
        self._share = share
        return None if self._ends_at is None else max(self._ends_at - now, 0.0)

    def words(self, share: float) -> str:
        """Such as "12 minutes left", or nothing."""
        seconds = self.seconds_left(share)
        return "" if seconds is None else f"{duration_in_words(seconds)} left"


def duration_in_words(seconds: float) -> str:
    """In the largest unit of which there are two."""
    for unit, length in _UNITS:
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
