"""Pictures of training."""

import io
import os
from collections.abc import Mapping
from itertools import cycle, product
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from protocol.errors import InputError
from protocol.files import StrPath, write_atomically
from protocol.strategy import Strategy
from protocol.terminal import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_FORMATS = ("png", "svg", "pdf")


def plot_curves(strategies: Mapping[str, Strategy], path: StrPath) -> None:
    """Draw the named strategies' exploitability against iterations, as a .png, .svg or .pdf."""
    axes = blank_axes("Iterations")
    axes.set_xscale("log")
    lines, styles = [], cycle(product(("-", "--", ":"), COLOURS))
    for name, strategy in strategies.items():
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
    names = [printable(name).replace("$", r"\$") for name in strategies]
    axes.legend(lines, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    save_figure(axes, path)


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
