"""The rules on faults, for one agent in one match. All of the agent's processes share them."""

from collections import defaultdict
from collections.abc import Callable

from dealer.seats.faults import REPORTS, FaultKind, FaultRecord
from dealer.settings import MatchSettings
from protocol.wire.conduct import OBSERVING_FACTOR


class Forfeit(Exception):
    """Its message completes a sentence that begins with the agent's name."""


class Referee:
    """Counts an agent's faults and its time, puts them into words, and says when it forfeits."""

    def __init__(
        self,
        name: str,
        settings: MatchSettings,
        conduct: FaultRecord,
        note: Callable[[str], None],
        told: set[str] | None = None,
    ) -> None:
        """`told` holds the gist of each of its faults that `note` has been given, in any match."""
        self.name = name
        self.conduct = conduct
        self.forfeit: str | None = None  # why the agent has forfeited, once it has
        self.observing_seconds = 0.0
        self._settings = settings
        self._note = note
        self._told = set() if told is None else told
        self._reported: dict[str, set[str]] = defaultdict(set)  # in this match: gists by kind

    def rule_out(self, forfeit: Forfeit) -> None:
        """The first reason stands."""
        self.forfeit = self.forfeit or str(forfeit)

    def check_faults(self, kind: FaultKind) -> None:
        total: int = getattr(self.conduct.faults, kind)
        if kind != "illegal" and total >= self._settings.max_faults:
            verb = "crashed" if kind == "crashes" else "timed out"
            times = "1 time" if total == 1 else f"{total} times"
            raise Forfeit(f"{verb} {times} in one match (--max-faults).")

    def check_budget(self) -> None:
        budget = self._settings.time_budget
        if budget is not None and self.conduct.seconds > budget:
            raise Forfeit(f"thought for more than {budget:g} s in one match (--time-budget).")
        if budget is not None and self.observing_seconds > OBSERVING_FACTOR * budget:
            raise Forfeit(
                f"observed for more than {OBSERVING_FACTOR * budget:g} s in one match "
                f"({OBSERVING_FACTOR} times --time-budget)."
            )

    def report(self, what: str, kind: str, summary: str) -> str | None:
        """Put a fault into words and return them, unless one with the same `summary` has been."""
        reported = self._reported[kind]
        if summary in reported or len(reported) >= REPORTS:
            return None
        reported.add(summary)
        text = f"{self.name} {what}".rstrip()
        if text not in self.conduct.reports:
            self.conduct.reports.append(text)
        if summary not in self._told:
            self._told.add(summary)
            self._note(text)
        return text
