"""The paper's two figures, from our strategies."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.ticker import PercentFormatter

from dealer.paper.claims import Measured
from dealer.paper.published import COUNTERPARTS, RCFR
from protocol.strategies.strategy import Strategy
from training.plots import COLOURS, blank_axes, plot_curves, save_figure

FIGURES = ("figure1.png", "figure2.png")


def draw_figures(strategies: Mapping[str, Strategy], directory: Path) -> None:
    convergence, sizes = (directory / name for name in FIGURES)
    plot_curves({name: strategies[name] for name in (*RCFR, "FULL")}, convergence)

    axes = blank_axes("Size, as a share of the game's sequences")
    teams = (("RCFR", RCFR, "o-"), ("CFR on an abstraction, or in full", COUNTERPARTS, "s"))
    for (label, names, style), colour in zip(teams, COLOURS, strict=False):
        measured = {name: Measured.of(strategies[name]) for name in names}
        points = {name: (each.size, each.exploitability_mbh) for name, each in measured.items()}
        axes.plot(*zip(*points.values(), strict=True), style, color=colour, label=label)
        for name, point in points.items():
            left = name in RCFR or name == "J.QK"  # J.QK and JQ.K have the same size
            axes.annotate(
                name,
                point,
                xytext=(-7 if left else 7, -9 if name in RCFR else -3),
                textcoords="offset points",
                horizontalalignment="right" if left else "left",
                color=colour,
            )
    axes.set_xlim(0, 1.1)
    axes.margins(y=0.1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False, loc="lower left")
    save_figure(axes, sizes)
