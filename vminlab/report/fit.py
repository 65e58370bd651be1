"""The page and the plots of `fit`: the methods of choosing α, and the errors that they leave."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.case.cuts import cuts_in_order, order_by_letter
from vminlab.fitting.alpha import DEFAULT_METHOD
from vminlab.report.canvas import COLOURS, GREY, IDEAL, REAL, Canvas
from vminlab.report.diagram import flows_table
from vminlab.report.diagram_plots import draw_along_column
from vminlab.report.document import PER_FEED, Block, Page, Series, Table, Verdict, details
from vminlab.report.mixture import (
    component_table,
    constants_table,
    model_blocks,
    product_tables,
    title_of,
)
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.fit_alpha import AlphaFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RESULT = AlphaFit
MAX_RUNS_SHOWN = 30  # with more runs, the terminal shows their table only with --details
ERROR_FORMAT = "+z.2%"


def page(fit: AlphaFit) -> Page:
    """Lay out each method's α and errors, and the runs."""
    case = fit.case
    flows = {run.name: run.rigorous for run in fit.runs if run.rigorous and run.fitted}
    verdict, *causes = fit.verdict.text.split("\n") if fit.verdict else [""]
    blocks: list[Block] = [
        Verdict(_describe_best(fit)),
        f"With {DEFAULT_METHOD} α, the default: {verdict}" if verdict else None,
        _alpha_table(fit),
        _methods_table(fit),
        f"q = {fit.q:.4g}. {_describe_runs(fit)}",
        *model_blocks(fit.fluid),
        _runs_table(fit),
        *details(
            *causes,
            component_table(case, fit.letters),
            *product_tables(case, fit.letters),
            flows_table("run", flows, case),
            _specs_table(fit),
            constants_table(fit.fluid, case),
        ),
    ]
    return Page(title_of(case, "Choice of α for the diagram"), blocks)


def _describe_best(fit: AlphaFit) -> str:
    best = fit.methods[fit.best]
    sentence = f"The best is {fit.best} α"
    if best.worst_error is not None:
        sentence += f", with a worst error of {best.worst_error:.1%}"
    if best.held_out_error is not None:
        sentence += f", and {best.held_out_error:.1%} on runs that it was not fitted to"
    shortfall = -min(run.errors[fit.best] or 0.0 for run in fit.runs)
    if shortfall >= 5e-4:
        return f"{sentence}. It gives up to {shortfall:.1%} too little vapour."
    return f"{sentence}."


def _describe_runs(fit: AlphaFit) -> str:
    count = sum(run.fitted for run in fit.runs)
    whose = "of your runs" if fit.runs_from == "table" else "rigorous runs"
    if held_out := len(fit.runs) - count:
        return f"α is fitted to {count} {whose}, and tested on {held_out} held-out runs (′)."
    return f"α is fitted to {count} {whose}. For the held-out error, each run is left out in turn."


def _alpha_table(fit: AlphaFit) -> Table:
    series = [Series(name, method.alpha) for name, method in fit.methods.items()]
    return Table("α, relative to the heaviest", [Series("component", fit.components), *series])


def _methods_table(fit: AlphaFit) -> Table:
    methods = fit.methods.values()
    series = [
        Series("method", fit.methods),
        Series("worst", [each.worst_error for each in methods], format=".2%"),
        Series("at", [each.worst_run for each in methods]),
        Series("RMS", [each.rms_error for each in methods], format=".2%"),
        Series("held out", [each.held_out_error for each in methods], format=".2%"),
        Series("miss in D", [each.worst_D_miss for each in methods], format=".4f"),
    ]
    if fit.runs_from == "table":
        errors = [each.rigorous_error for each in methods]
        series.append(Series("on our columns", errors, format=".2%"))
    return Table("The shortcut's error in V_T", series, main=True)


def _runs_table(fit: AlphaFit) -> Table:
    runs = fit.runs
    series = [
        Series("run", [run.name for run in runs]),
        Series("D", [run.D for run in runs], PER_FEED),
        Series("V_T", [run.VT for run in runs], PER_FEED),
    ]
    if fit.runs_from == "table":
        gaps = [run.rigorous.VT / run.VT - 1 if run.rigorous else None for run in runs]
        series += [
            Series("our D", [run.rigorous.D if run.rigorous else None for run in runs], PER_FEED),
            Series(
                "our V_T", [run.rigorous.VT if run.rigorous else None for run in runs], PER_FEED
            ),
            Series("gap", gaps, format=ERROR_FORMAT),
        ]
    series += _error_series(fit, list(dict.fromkeys((DEFAULT_METHOD, fit.best))))
    is_detail = fit.runs_from != "table" or len(runs) > MAX_RUNS_SHOWN
    return Table("Runs, per mole of feed, and the shortcut's error", series, detail=is_detail)


def _specs_table(fit: AlphaFit) -> Table:
    series = [
        Series("run", [run.name for run in fit.runs]),
        Series("spec 1", [run.specs[0].describe(fit.components) for run in fit.runs]),
        Series("spec 2", [run.specs[1].describe(fit.components) for run in fit.runs]),
        Series("fitted", ["yes" if run.fitted else "no" for run in fit.runs]),
        *_error_series(fit, list(fit.methods)),
    ]
    return Table("Specs, and the error of every method", series)


def _error_series(fit: AlphaFit, methods: list[str]) -> list[Series]:
    return [
        Series(method, [run.errors[method] for run in fit.runs], format=ERROR_FORMAT)
        for method in methods
    ]


def draw_errors(fit: AlphaFit, canvas: Canvas) -> None:
    """Draw a row of dots for each method, with one dot for its error on each run."""
    axes = canvas.axes(title_of(fit.case, "Shortcut's error in the diagram"), size=(8, 4.5))
    errors = np.array([list(run.errors.values()) for run in fit.runs], dtype=float)
    rows = np.broadcast_to(np.arange(len(fit.methods)), errors.shape)
    fitted = np.array([run.fitted for run in fit.runs])
    for runs, label, face in ((fitted, "fitted runs", REAL), (~fitted, "held-out runs", "none")):
        if runs.any():
            axes.plot(errors[runs].ravel(), rows[runs].ravel(), "o", c=REAL, mfc=face, label=label)
    canvas.legend()
    reach = 1.1 * max(np.nanmax(np.abs(errors)), 1e-4)
    axes.axvspan(-reach, 0, color="0.93", zorder=0)
    axes.text(0.01, 0.015, "unsafe: too little vapour", color=GREY, transform=axes.transAxes)
    axes.set(xlim=(-reach, reach), ylim=(len(fit.methods) - 0.3, -0.5), xlabel="Error in $V_T$")
    axes.set_yticks(range(len(fit.methods)), list(fit.methods))
    axes.xaxis.set_major_formatter("{x:.1%}")


def draw_runs(fit: AlphaFit, canvas: Canvas) -> None:
    """Draw the runs in the Vmin diagrams of the default α and of the best α."""
    case = fit.case
    axes = canvas.axes(title_of(case, "Vmin diagram"))
    style: dict[str, Any] = {
        "region_names": False,
        "point_names": False,
        "ceiling": 1.15 * max(run.VT for run in fit.runs),
        "cuts": cuts_in_order(case, order_by_letter(case, fit.letters)) if case.cuts else [],
    }
    if fit.best != DEFAULT_METHOD:
        label = f"{fit.best} α"
        best = fit.ideal_feed()
        draw_diagram(axes, best, colour=COLOURS[2], label=label, infeasible=False, **style)
    default = fit.ideal_feed(DEFAULT_METHOD)
    draw_diagram(axes, default, colour=IDEAL, linestyle="--", label=f"{DEFAULT_METHOD} α", **style)
    _draw_flows(axes, [run for run in fit.runs if run.fitted], "fitted runs", marker="o", c=REAL)
    if fit.runs_from == "table":
        ours = [run.rigorous for run in fit.runs if run.rigorous]
        _draw_flows(axes, ours, "vminlab's columns", marker="x", c="black")
    else:
        held_out = [run for run in fit.runs if not run.fitted]
        _draw_flows(axes, held_out, "held-out runs", marker="o", c=REAL, mfc="white")
    canvas.legend(ncols=4)


def _draw_flows(axes: Axes, points: Sequence[Any], label: str, **style: Any) -> None:
    if points:
        D = [point.D for point in points]
        VT = [point.VT for point in points]
        axes.plot(D, VT, linestyle="", markersize=5, label=label, **style)


def draw_worst_column(fit: AlphaFit, canvas: Canvas) -> None:
    """Draw α and the flows along the column on which the default α has its largest error."""
    if fit.worst_column and fit.verdict:
        feed = fit.ideal_feed(DEFAULT_METHOD)
        draw_along_column(canvas, fit.worst_column, feed, fit.verdict.where)


VIEWS = {"errors": draw_errors, "diagram": draw_runs, "column": draw_worst_column}
