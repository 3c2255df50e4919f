"""Showing text on a terminal without letting the text give it orders."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console


def printable(text: str) -> str:
    """`text` with every control character but the newline spelled out, as in `\\x1b`."""
    return "".join(
        letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text
    )


def tell(text: str) -> None:
    """Say something on standard error, which is for everything that is not the result."""
    print(printable(text), file=sys.stderr, flush=True)


def console(*, stderr: bool = False) -> "Console":
    """A Rich console that reads no markup, so a name such as `[red]` stays a name."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)
