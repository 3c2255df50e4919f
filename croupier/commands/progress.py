"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from protocol.forecast import Forecast
from protocol.text import OnProgress, printable, tell

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress_bar(title: str) -> Iterator[OnProgress]:
    """Show the progress of one piece of work for as long as the context lasts."""
    from rich import progress
    from rich.console import Console

    screen = Console(stderr=True)
    if not screen.is_terminal:
        yield _with_time_left(_line_writer(title))
        return
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
    )
    with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(title), total=1.0, note="")
        yield _with_time_left(
            lambda share, note: bar.update(task, completed=share, note=printable(note))
        )


def _with_time_left(show: OnProgress) -> OnProgress:
    forecast = Forecast()

    def update(share: float, note: str) -> None:
        show(share, ", ".join(filter(None, [note, forecast.words(share)])))

    return update


def _line_writer(title: str) -> OnProgress:
    last = time.monotonic()

    def update(share: float, note: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            tell(f"{title}: {share:.0%}  {note}")

    return update
