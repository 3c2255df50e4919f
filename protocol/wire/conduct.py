"""How an agent's conduct is judged, the same by the dealer and by `croupier check`."""

import re
import signal
from collections.abc import Iterator
from itertools import islice

import numpy as np

from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, RAISE
from protocol.strategies.probabilities import BadRows, bad_rows
from protocol.wire.columns import MAX_SIZES, Choices, Decisions
from protocol.wire.messages import Answer, Hello

STARTUP_SECONDS = 30.0
"""The time that a match allows for starting up, unless `--startup-timeout` gives another."""

OBSERVING_FACTOR = 10
"""Observing is not charged to decisions. It has this many times their limits, for itself."""

MISTAKES_QUOTED = 3
"""How many mistakes one message need put into words."""

OUT_OF_RANGE = "raises to a size that is out of range"
"""The one problem that is mended, to the nearest legal size. It still counts as illegal."""

_SECONDS_TO_SAY_LATE = 1.0
_UNKNOWN_ACTION = re.compile(f"[^{ACTIONS}]")


def mistakes_in(answer: Answer) -> dict[int, str]:
    """What the agent gave in place of a legal answer, by row of the ask, where that is known.

    Each text completes a sentence that begins with the agent's name.
    """
    found = {answer.first + row: text for row, text in answer.mistakes}
    if answer.sizes > MAX_SIZES:
        found.setdefault(answer.first, too_many_sizes(answer.sizes))
    if answer.actions:
        for letter in islice(_UNKNOWN_ACTION.finditer(answer.actions), MISTAKES_QUOTED):
            text = f'answered {letter[0]!r}, which is no action. Answer "f", "c" or "r".'
            found.setdefault(answer.first + letter.start(), text)
    return found


def seconds_to_answer(hello: Hello, timeout: float) -> float:
    """How long to wait for a row. An agent that overlaps gets a moment to say that one is late."""
    return timeout + _SECONDS_TO_SAY_LATE if hello.overlaps else timeout


def too_many_sizes(count: int) -> str:
    return f"answered with {count:,} raise sizes at once. Choose among at most {MAX_SIZES}."


def needs_newer_version(hello: Hello, game: Game) -> str | None:
    """Why an agent cannot be dealt a game, as the rest of a sentence about it."""
    if hello.version >= 2 or game.small:
        return None
    return (
        f"speaks version 1 of the protocol, and {game.name} needs version 2. Upgrade its "
        "Croupier, or see docs/protocol.md."
    )


def bad_choices(game: Game, decisions: Decisions, choices: Choices) -> Iterator[BadRows]:
    """Each way in which some answers are wrong. Limit games ignore the sizes."""
    yield from bad_rows(choices.by_action, decisions.legal)
    if game.no_limit and (sizes := choices.raise_to).size:
        least, most = decisions.min_raise[:, None], decisions.max_raise[:, None]
        used = (choices.probabilities[:, RAISE:] > 0) & (most > 0)
        for wrong, problem in (
            (sizes < 0, "raises to a negative size"),
            ((sizes >= 0) & ((sizes < least) | (sizes > most)), OUT_OF_RANGE),
        ):
            if len(found := np.flatnonzero((used & wrong).any(axis=1))):
                remedy = "A size is a total for the hand, from `min_raise` to `max_raise`."
                yield BadRows(found, problem, remedy)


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
