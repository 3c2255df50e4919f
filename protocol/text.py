"""Telling the user something, without letting an agent's text give orders to a terminal."""

import sys
from collections.abc import Callable

OnProgress = Callable[[float, str], None]
"""Takes the share of the work that is done, from 0 to 1, and a few words on where it stands."""


def printable(text: str) -> str:
    """`text` with every control character but the newline spelled out, as in `\\x1b`."""
    return "".join(
        letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text
    )


def tell(text: str) -> None:
    """Say something on standard error, which is for everything that is not the result."""
    print(printable(text), file=sys.stderr, flush=True)
