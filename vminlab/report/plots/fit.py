"""The errors that each choice of α leaves."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from vminlab.case.products import cuts_in_order, order_by_letter
from vminlab.fitting.alpha.methods import DEFAULT
from vminlab.report.canvas import COLOURS, GREY, IDEAL, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.mixture import title_of
from vminlab.report.plots.column import along_column
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.fit.alpha import AlphaFit


def _errors(fit: AlphaFit) -> Figure:
    figure = new_figure(8, 4.5)
    axes = figure.add_subplot(title=literal(title_of(fit.case, "Shortcut's error in the diagram")))
    errors = np.array([list(run.errors.values()) for run in fit.runs], dtype=float)
    fitted = np.array([run.fitted for run in fit.runs])
    rows = np.broadcast_to(np.arange(len(fit.methods)), errors.shape)
    apart = 0.0 if fitted.all() else 0.12
    for chosen, shift, face, label in (
        (fitted, -apart, REAL, "fitted runs"),
        (~fitted, apart, "none", "held-out runs"),
    ):
        if chosen.any():
            axes.plot(
                errors[chosen].ravel(), rows[chosen].ravel() + shift, "o", color=REAL,
                markerfacecolor=face, markersize=5, alpha=0.8, label=label,
            )  # fmt: skip
    reach = 1.1 * max(np.nanmax(np.abs(errors)), 1e-4)
    axes.axvspan(-reach, 0, color="0.93", zorder=0)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.text(0.01, 0.015, "unsafe: too little vapour", color=GREY, transform=axes.transAxes)
    axes.set(xlim=(-reach, reach), ylim=(len(fit.methods) - 0.3, -0.5), xlabel="Error in $V_T$")
    axes.set_yticks(range(len(fit.methods)), list(fit.methods))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    if apart:
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _diagram(fit: AlphaFit) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot(title=literal(title_of(fit.case, "Vmin diagram")))
    ceiling = 1.15 * max(run.VT for run in fit.runs)
    cuts = cuts_in_order(fit.case, order_by_letter(fit.case, fit.letters)) if fit.case.cuts else []
    if fit.best != DEFAULT:
        draw_diagram(
            axes, fit.ideal_feed(), colour=COLOURS[2], label=f"{fit.best} α",
            region_names=False, point_names=False, infeasible=False, ceiling=ceiling, cuts=cuts,
        )  # fmt: skip
    draw_diagram(
        axes, fit.ideal_feed(DEFAULT), colour=IDEAL, linestyle="--", label=f"{DEFAULT} α",
        region_names=False, point_names=False, ceiling=ceiling, cuts=cuts,
    )  # fmt: skip
    is_table = fit.runs_from == "table"
    for places, marker, face, label in (
        ([r for r in fit.runs if r.fitted], "o", REAL, "your runs" if is_table else "fitted runs"),
        ([r for r in fit.runs if not r.fitted], "o", "white", "held-out runs"),
        ([r.rigorous for r in fit.runs if r.rigorous and is_table], "x", REAL, "vminlab's columns"),
    ):
        if places:
            axes.plot(
                *zip(*((place.D, place.VT) for place in places), strict=True), marker,
                color=REAL if marker == "o" else "black", markerfacecolor=face, markersize=5,
                label=label,
            )  # fmt: skip
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _column(fit: AlphaFit) -> Figure | None:
    if not (fit.worst_column and fit.verdict):
        return None
    return along_column(fit.worst_column, fit.ideal_feed(DEFAULT), fit.verdict.where)


VIEWS = {"errors": _errors, "diagram": _diagram, "column": _column}
