"""How an agent's conduct is judged, the same by the dealer and by `croupier check`."""

import re
import signal
from itertools import islice

from protocol.rules.step import ACTIONS
from protocol.wire.messages import Answer

STARTUP_SECONDS = 30.0
"""The time that a match allows for starting up, unless `--startup-timeout` gives another."""

OBSERVING_FACTOR = 10
"""Observing is not charged to decisions. It has this many times their limits, for itself."""

MISTAKES_QUOTED = 3
"""How many mistakes one message need put into words."""

_UNKNOWN_ACTION = re.compile(f"[^{ACTIONS}]")


def mistakes_in(answer: Answer) -> dict[int, str]:
    """What the agent gave in place of a legal answer, by row of the ask, where that is known.

    Each text completes a sentence that begins with the agent's name.
    """
    found = {answer.first + row: text for row, text in answer.mistakes}
    if answer.actions:
        for letter in islice(_UNKNOWN_ACTION.finditer(answer.actions), MISTAKES_QUOTED):
            text = f'answered {letter[0]!r}, which is no action. Answer "f", "c" or "r".'
            found.setdefault(answer.first + letter.start(), text)
    return found


def how_it_ended(status: int) -> str:
    """A process's exit status, negative for a signal, as the rest of a sentence about it."""
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"


def gist(fault: str) -> str:
    """What repeats of a fault share: a traceback's places, or else the last line's words."""
    places = re.findall(r'^ +File ".*', fault, re.MULTILINE)
    last_line = fault.rstrip().rpartition("\n")[2]
    return "\n".join(dict.fromkeys(places)) or re.sub(r"MATCHSTATE\S*|0x\w+|[-\d.]+", "", last_line)
