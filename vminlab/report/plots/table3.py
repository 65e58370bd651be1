"""Figure 7 of Halvorsen and Skogestad (2003)."""

from typing import Any

from matplotlib.figure import Figure

from vminlab.data import table3 as paper
from vminlab.ideal import IdealFeed
from vminlab.report.figures import REAL, new_figure
from vminlab.report.plots.ideal_diagram import draw_diagram
from vminlab.studies.reproduce.table3 import Table3


def _figure_7(table: Table3) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot(title="Pentane (A), hexane (B) and heptane (C) at 745 kPa, q = 0.8")
    draw_diagram(
        axes, IdealFeed(table.alpha, [1, 1, 1], paper.Q), linestyle="--", point_names=False,
        label="Underwood, the paper's α", contours=paper.CONTOURS,
    )  # fmt: skip
    places = {row.row: (row.D, row.VT) for row in table.rows}
    for runs in paper.BOUNDARIES:
        path = [(0.0, 0.0), *(places[run] for run in runs), (1.0, 1 - paper.Q)]
        axes.plot(*zip(*path, strict=True), color=REAL, zorder=1.5)
    circles: dict[str, Any] = {"marker": "o", "color": REAL, "markerfacecolor": "white"}
    axes.plot(*zip(*places.values(), strict=True), linestyle="", markersize=13, **circles)
    axes.plot([], [], label="rigorous runs, Peng-Robinson", **circles)
    for run, place in places.items():
        axes.text(*place, str(run), ha="center", va="center_baseline", fontsize=7.5, color=REAL)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


VIEWS = {"diagram": _figure_7}
