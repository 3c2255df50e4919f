"""What a Jupyter notebook shows: tables, and the progress of a long call. All text is escaped."""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from html import escape
from typing import Any, ParamSpec, TypeVar

from protocol.forecast import Forecast

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_SECONDS_BEFORE_PROGRESS = 1.0
_SECONDS_BETWEEN_UPDATES = 0.2


def html_table(rows: Iterable[Sequence[str]], caption: str = "") -> str:
    """The first row and the first column are headings."""
    lines = [
        "".join(
            f"<td>{_text(cell)}</td>" if row and column else f"<th>{_text(cell)}</th>"
            for column, cell in enumerate(cells)
        )
        for row, cells in enumerate(rows)
    ] or [""]
    head, *body = (f"<tr>{line}</tr>" for line in lines)
    table = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
    return table + f"<p>{_text(caption)}</p>" * bool(caption)


def shows_progress(
    function: Callable[_Arguments, _Value],
) -> Callable[_Arguments, _Value]:
    """In a notebook, make a bar the default for the function's `on_progress`."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        ipython = sys.modules.get("IPython")
        if keywords.get("on_progress") or not (
            ipython and hasattr(ipython.get_ipython(), "kernel")
        ):
            return function(*arguments, **keywords)
        keywords["on_progress"] = bar = _NotebookBar()
        try:
            return function(*arguments, **keywords)
        finally:
            bar.close()

    return call


class _NotebookBar:
    """Appears only once a call has proved long, and leaves nothing behind."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _SECONDS_BEFORE_PROGRESS
        self._output: Any = None
        self._forecast = Forecast()

    def __call__(self, share: float, words: str) -> None:
        if left := self._forecast.words(share):
            words += f", {left}"
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_UPDATES
            self._show(f'<progress value="{share:.3f}"></progress> {share:.0%} {_text(words)}')

    def close(self) -> None:
        if self._output:
            self._show("")

    def _show(self, html: str) -> None:
        if self._output:
            self._output.update({"text/html": html}, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self._output = display({"text/html": html}, raw=True, display_id=True)


def _text(text: str) -> str:
    """Jupyter typesets whatever stands between two dollar signs in one element."""
    return escape(text).replace("$", "<span>$</span>")
