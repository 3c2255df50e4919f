"""How many hands to put in play together, when an agent may turn out to be slow."""

import math
import time
from collections.abc import Iterator

_FIRST_HANDS = 2
_GROWTH = 4
_SECONDS_A_BATCH = 2.0


class Pace:
    """Batches start small, and grow for as long as each takes a moment.

    So a slow agent's hands finish all along. A quick one's batches do not depend on the clock.
    """

    def __init__(self, fewest: int = 1) -> None:
        self.hands = max(_FIRST_HANDS, fewest)  # in the next batch, at most
        self._fewest = fewest
        self._has_been_slow = False

    def note(self, hands: int, seconds: float) -> None:
        """A batch of so many hands has taken so long."""
        self.hands = max(self.hands, _GROWTH * hands)
        self._has_been_slow |= seconds > _SECONDS_A_BATCH
        if self._has_been_slow:
            in_a_moment = int(hands * _SECONDS_A_BATCH / max(seconds, 1e-9))
            self.hands = max(min(self.hands, in_a_moment), self._fewest)

    def batches(self, hands: int, most: int, deadline: float = math.inf) -> Iterator[range]:
        """Cut some hands into batches of at most `most`, and time the caller's work on each.

        None is begun after the `deadline`, by `time.monotonic`.
        """
        done = 0
        while done < hands and (began := time.monotonic()) < deadline:
            batch = range(done, min(done + min(self.hands, most), hands))
            yield batch
            self.note(len(batch), time.monotonic() - began)
            done = batch.stop
