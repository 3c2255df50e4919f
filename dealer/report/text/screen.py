"""Writing to a terminal, so that an agent's name or words stay text."""

from rich.console import Console
from rich.text import Text

from protocol.text import printable


def console(*, stderr: bool = False) -> Console:
    """A Rich console that reads no markup, so a name such as `[red]` stays a name."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(screen: Console, text: str, style: str = "") -> None:
    screen.print(Text(printable(text), style), soft_wrap=True)
