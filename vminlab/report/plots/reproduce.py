"""The papers' figures, drawn from the computed tables."""

from itertools import groupby
from typing import Any

from matplotlib.figure import Figure

from vminlab.data import table3 as paper
from vminlab.ideal import IdealFeed
from vminlab.report.canvas import REAL
from vminlab.report.figures import new_figure
from vminlab.report.plots import arrangements
from vminlab.report.plots.extended_diagram import add_legend, draw_extended
from vminlab.report.plots.ideal_diagram import draw_diagram
from vminlab.studies.reproduce.btx import Btx
from vminlab.studies.reproduce.entropy import EntropyTable
from vminlab.studies.reproduce.savings import Savings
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


def _savings(table: Savings) -> Figure:
    figure = new_figure(11, 4.5)
    blocks = [list(rows) for _, rows in groupby(table.rows, key=lambda row: row.feed)]
    panels = figure.subplots(1, len(blocks), sharey=True)
    for axes, rows in zip(panels, blocks, strict=True):
        for name in dict.fromkeys(row.arrangement for row in rows):
            own = [row for row in rows if row.arrangement == name]
            alphas = ["/".join(f"{value:g}" for value in row.alpha) for row in own]
            axes.plot(alphas, [row.saving for row in own], ".-", linewidth=0.8, label=name)
        axes.plot(
            [alpha for alpha in alphas for _ in range(len(rows) // len(alphas))],
            [row.saving_paper for row in rows], "o", color="0.3", markerfacecolor="none",
            markeredgewidth=0.5, label="as printed",
        )  # fmt: skip
        axes.set(title="Feed " + "/".join(f"{z:.2f}" for z in rows[0].feed), xlabel="α")
        axes.tick_params(axis="x", rotation=90)
    panels[0].set_ylabel("Saving against the better of DS and IS [%]")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    return figure


def _figures_8_and_9(btx: Btx) -> Figure:
    figure = new_figure(10, 8.5)
    for axes, row in zip(figure.subplots(2, 2).flat, btx.rows, strict=True):
        draw_extended(axes, row.study, row.arrangement)
        feed = "/".join(f"{z:.2f}" for z in row.feed)
        axes.set_title(f"Figure {row.figure}, feed {feed}\n{axes.get_title()}")
    add_legend(figure)
    return figure


def _beside_printed(table: EntropyTable) -> Figure:
    names = [row.arrangement for row in table.rows]
    printed = [(r.paper["entropy"], r.paper["V"]) for r in table.rows if "entropy" in r.paper]
    return arrangements.entropy_figure(table.study, names, printed)


def _reversible(table: EntropyTable) -> Figure | None:
    return arrangements.reversible_figure(table.study)


VIEWS = {
    "table3": {"diagram": _figure_7},
    "savings": {"savings": _savings},
    "btx": {"diagram": _figures_8_and_9},
    "entropy": {"entropy": _beside_printed, "reversible": _reversible},
}
