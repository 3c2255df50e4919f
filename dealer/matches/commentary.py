"""What the organiser is told during play: notes, progress, and advice on what is slow."""

import time
from collections.abc import Callable, Iterator, Sequence

from dealer.matches.options import PlayOptions
from dealer.records.schema import AgentRecord, MatchRecord
from dealer.seats.seat import Seat
from protocol.forecast import Forecast, duration_in_words

PROGRESS_SECONDS = 0.2
_QUICK_DECISION = 0.002  # seconds: most of such a wait is the round trip, which tables would share
_LONG_RUN = 300.0


class Commentary:
    """Speaks for all the matches of one run."""

    def __init__(self, options: PlayOptions) -> None:
        self._options = options
        self._noted: set[str] = set()
        self._progress_due = time.monotonic() + PROGRESS_SECONDS
        self._forecast: Forecast | None = Forecast()  # None once it has been told

    def note(self, text: str) -> None:
        """What several matches have to say is said once."""
        if text not in self._noted:
            self._noted.add(text)
            self._options.on_note(text)

    def report(self, progress: Callable[[], tuple[float, str]]) -> None:
        """If it is time to: pass on the share that is done, and a few words on it."""
        if time.monotonic() >= self._progress_due:
            share, words = progress()
            self._options.on_progress(share, words)
            self._warn_of_length(share)
            self._progress_due = time.monotonic() + PROGRESS_SECONDS

    def _warn_of_length(self, share: float) -> None:
        seconds = self._forecast and self._forecast.seconds_left(share)
        if seconds and seconds > _LONG_RUN:
            self._forecast = None
            how_long = "up to" if self._options.settings.stops_early else "about"
            self.note(
                f"At this pace the rest will take {how_long} {duration_in_words(seconds)}. "
                "--hands sets the length."
            )


def held_back(
    match: MatchRecord, agents: Sequence[AgentRecord], seats: Sequence[Seat]
) -> Iterator[str]:
    """After some play: who is quick to answer, and slows the match by having only one table."""
    for agent, conduct in zip(agents, match.conduct, strict=True):
        has_one = any(seat.tables == 1 for seat in seats if seat.peer.name == agent.name)
        has_no_choice = agent.spec.startswith("acpc:")
        is_quick = conduct.seconds < _QUICK_DECISION * conduct.decisions
        if has_one and is_quick and not has_no_choice:
            yield (
                f"{agent.name} plays one table at a time, which holds this match back. If it can "
                "learn from results that come in batches, `tables = 64` in the bot would speed it."
            )
