"""Pictures of training."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle, product
from pathlib import Path

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from protocol.errors import InputError
from protocol.files import StrPath, write_atomically
from protocol.strategies.strategy import History
from protocol.strategies.strategy_file import AnyStrategy, as_strategy
from protocol.text import printable, tell

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_FORMATS = ("png", "svg", "pdf")
_NAME_COLUMNS = 36


def plot_curves(strategies: Mapping[str, "AnyStrategy | StrPath"], path: StrPath) -> None:
    """Draw the named strategies' training curves, as a .png, .svg or .pdf.

    A curve is the exploitability or, in a game too large for that, the gains from point to point.
    """
    if not isinstance(strategies, Mapping):
        raise InputError('Give the strategies by name, as in {"mine": strategy}.')
    histories = [_history(name, as_strategy(given)) for name, given in strategies.items()]
    if len({bool(history.curve) for history in histories}) > 1:
        raise InputError("Some curves are of exploitability, and some of gains. Draw them apart.")
    axes = blank_axes("Iterations")
    axes.set_xscale("log")
    styles = cycle(product(("-", "--", ":"), COLOURS))
    lines = [
        (_draw_exploitability if history.curve else _draw_gains)(axes, history, *next(styles))
        for history in histories
    ]
    names = [
        textwrap.fill(printable(name), _NAME_COLUMNS).replace("$", r"\$") for name in strategies
    ]
    legend = axes.legend(lines, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure = axes.get_figure(root=True)
    assert figure is not None
    with _plain_warnings():
        # The picture grows to hold the names, so that the axes keep their size.
        width, height = (dots / figure.dpi for dots in legend.get_window_extent().size)
        figure.set_size_inches(6 + width, max(figure.get_figheight(), height + 1))
        save_figure(axes, path)


def _history(name: str, strategy: AnyStrategy) -> History:
    history = strategy.history
    if history is None or not (history.curve or history.gains):
        raise InputError(f"{name} has no training curve. Leave it out.")
    return history


def _draw_exploitability(axes: Axes, history: History, dashes: str, colour: str) -> Artist:
    iterations = [point.iteration for point in history.curve]
    mbh = [point.exploitability_mbh for point in history.curve]
    marker = "o" if len(mbh) == 1 else ""
    return axes.plot(iterations, mbh, color=colour, linestyle=dashes, marker=marker)[0]


def _draw_gains(axes: Axes, history: History, dashes: str, colour: str) -> Artist:
    axes.set_yscale("linear")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_ylabel("Won from the point before (mb/h, 95% interval)")
    axes.axhline(0, color="0.4", linewidth=0.8)
    iterations = [gain.iteration for gain in history.gains]
    mbh = [gain.mbh for gain in history.gains]
    ci95 = [gain.ci95 for gain in history.gains]
    drawn = axes.errorbar(iterations, mbh, ci95, color=colour, linestyle=dashes, marker="o")
    return drawn.lines[0]


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """One sentence in place of matplotlib's warning for each character that its font lacks."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    lacking = "The font lacks some characters of the names. An .svg uses its viewer's fonts."
    texts = (str(warning.message) for warning in caught)
    for text in dict.fromkeys(lacking if text.startswith("Glyph") else text for text in texts):
        tell(text)


def blank_axes(across: str) -> Axes:
    """Axes with exploitability up the side, on a logarithmic scale."""
    axes = Figure(figsize=(7, 4.2), layout="constrained").subplots()
    axes.set(xlabel=across, ylabel="Exploitability (mb/h)", yscale="log")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    return axes


def save_figure(axes: Axes, path: StrPath) -> None:
    """Write a picture in the format that its name ends with."""
    kind = Path(path).suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"Cannot draw {os.fspath(path)}. End its name with .png, .svg or .pdf.")
    figure, picture = axes.get_figure(root=True), io.BytesIO()
    assert figure is not None
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format=kind, dpi=130)
    write_atomically(path, picture.getvalue())
