"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from protocol.terminal import console, printable, tell

Update = Callable[[float, str], None]
"""Takes the share of the work that is done, from 0 to 1, and a few words on where it stands."""

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress_bar(title: str) -> Iterator[Update]:
    """Show the progress of one piece of work for as long as the context lasts."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield _line_writer(title)
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.fields[note]}", markup=False),
    )
    with Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(title), total=1.0, note="")
        yield lambda share, note: bar.update(task, completed=share, note=printable(note))


def _line_writer(title: str) -> Update:
    last = time.monotonic()

    def update(share: float, note: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            tell(f"{title}: {share:.0%}  {note}")

    return update
