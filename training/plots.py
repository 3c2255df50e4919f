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
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from protocol.errors import InputError
from protocol.files import StrPath, write_atomically
from protocol.strategies.strategy_file import AnyStrategy, as_strategy
from protocol.text import printable, tell

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_FORMATS = ("png", "svg", "pdf")
_NAME_COLUMNS = 36


def plot_curves(strategies: Mapping[str, "AnyStrategy | StrPath"], path: StrPath) -> None:
    """Draw the named strategies' exploitability against iterations, as a .png, .svg or .pdf."""
    if not isinstance(strategies, Mapping):
        raise InputError('Give the strategies by name, as in {"mine": strategy}.')
    axes = blank_axes("Iterations")
    axes.set_xscale("log")
    lines, styles = [], cycle(product(("-", "--", ":"), COLOURS))
    for name, given in strategies.items():
        strategy = as_strategy(given)
        if strategy.history is None or not strategy.history.curve:
            raise InputError(f"{name} has no training curve. Leave it out.")
        curve, (dashes, colour) = strategy.history.curve, next(styles)
        lines += axes.plot(
            [point.iteration for point in curve],
            [point.exploitability_mbh for point in curve],
            color=colour,
            linestyle=dashes,
            marker="o" if len(curve) == 1 else "",
        )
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
