"""Figures 8 and 9 of the multi-effect paper."""

from matplotlib.figure import Figure

from vminlab.report.figures import new_figure
from vminlab.report.plots.extended_diagram import add_legend, draw_extended
from vminlab.studies.reproduce.btx import Btx


def _figures_8_and_9(btx: Btx) -> Figure:
    figure = new_figure(10, 8.5)
    for axes, row in zip(figure.subplots(2, 2).flat, btx.rows, strict=True):
        draw_extended(axes, row.study, row.arrangement)
        feed = "/".join(f"{z:.2f}" for z in row.feed)
        axes.set_title(f"Figure {row.figure}, feed {feed}\n{axes.get_title()}")
    add_legend(figure)
    return figure


VIEWS = {"diagram": _figures_8_and_9}
