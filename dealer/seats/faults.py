"""An agent's faults in one match, and its speed."""

from typing import Literal

import msgspec

from dealer.stats.results import Faults

FaultKind = Literal["illegal", "timeouts", "crashes"]
REPORTS = 3
"""How many different faults of each kind are put into words in one match. All are counted."""


class FaultRecord(msgspec.Struct, kw_only=True):
    """One agent's record in one match."""

    faults: Faults = Faults()
    reports: list[str] = []
    decisions: int = 0
    seconds: float = 0.0  # that the dealer waited for those decisions
    longest_wait: float = 0.0
    broke_declaration: bool = False  # it declared one strategy and played another

    def count(self, kind: FaultKind, number: int = 1) -> int:
        """Returns the new total of that kind."""
        total: int = getattr(self.faults, kind) + number
        self.faults = msgspec.structs.replace(self.faults, **{kind: total})
        return total

    def time(self, decisions: int, seconds: float) -> None:
        self.decisions += decisions
        self.seconds += seconds
        self.longest_wait = max(self.longest_wait, seconds)
