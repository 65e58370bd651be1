"""Measured bubble points beside the model, before and after its kij is fitted."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from vminlab.fitting.kij.result import KijFit, KijPoint
from vminlab.report.canvas import COLOURS, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.pages.kij import title_of
from vminlab.result.arrays import Array

KEY_COLOUR = "0.3"
WIDE_RANGE = 30  # pressures that span more than this factor get a logarithmic axis


def _fit(fit: KijFit) -> Figure | None:
    """The P-x-y or T-x-y diagram, where the points lie on a few isotherms or isobars."""
    if not fit.series:
        return None
    figure, diagram, errors = _frame(fit)
    is_isothermal = fit.series[0].held == "T"
    name, scale = ("P", 1e3) if is_isothermal else ("T", 1.0)
    for series, colour in zip(fit.series, COLOURS, strict=False):
        lines = set(series.lines)
        points = [point for point in fit.points if point.line in lines]
        label = f"{series.value:.2f} K" if is_isothermal else f"{series.value / 1e3:.5g} kPa"
        diagram.plot(series.x, series.before / scale, "--", color=colour, linewidth=1)
        diagram.plot(series.x, series.after / scale, color=colour, label=label)
        diagram.plot(series.y, series.after / scale, color=colour)
        measured = _values(points, name) / scale
        diagram.plot(_values(points, "x"), measured, "o", color=colour, markersize=5)
        diagram.plot(_values(points, "y"), measured, "^", color=colour, markersize=5)
        _draw_errors(errors, points, colour)
    diagram.set(
        xlabel=f"mole fraction of {literal(fit.components[0])}",
        ylabel="pressure [kPa]" if is_isothermal else "temperature [K]",
        xlim=(0, 1),
    )
    if is_isothermal:
        _frame_pressures(diagram, fit)
    keys = [_key("o", "liquid"), _key("^", "vapour")][: 1 + (fit.aad_y_after is not None)]
    keys += [_key("", fit.labels[1], "-"), _key("", fit.labels[0], "--")]
    handles = [*diagram.get_legend_handles_labels()[0], *keys]
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 6))
    return figure


def _parity(fit: KijFit) -> Figure | None:
    """The model's pressure against the measured one, unless all points share one pressure."""
    if [series.held for series in fit.series] == ["P"]:
        return None
    figure, parity, errors = _frame(fit)
    P = _values(fit.points, "P") / 1e3
    parity.plot([P.min(), P.max()], [P.min(), P.max()], color="0.7", linewidth=1)
    before, after = (_values(fit.points, f"P_{when}") / 1e3 for when in ("before", "after"))
    _draw_pairs(parity, P, before, after, REAL)
    parity.set(xlabel="measured pressure [kPa]", ylabel="bubble pressure of the model [kPa]")
    if P.max() > WIDE_RANGE * P.min():
        parity.set(xscale="log", yscale="log")
    _draw_errors(errors, fit.points, REAL)
    return figure


def _frame(fit: KijFit) -> tuple[Figure, Axes, Axes]:
    figure = new_figure(10, 5)
    figure.suptitle(literal(title_of(fit)), fontsize="medium")
    main, errors = figure.subplots(1, 2, width_ratios=(3, 2))
    errors.axhline(0, color="0.7", linewidth=1)
    errors.set(
        xlabel=f"{literal(fit.components[0])} in the liquid", ylabel="error in bubble pressure"
    )
    errors.yaxis.set_major_formatter(PercentFormatter(1))
    keys = [_key("x", fit.labels[0]), _key("o", fit.labels[1])]
    errors.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return figure, main, errors


def _frame_pressures(axes: Axes, fit: KijFit) -> None:
    """Keep the points in view, where the lines run on to far higher pressures."""
    P = _values(fit.points, "P") / 1e3
    levels = [np.median([p.P for p in fit.points if p.line in s.lines]) for s in fit.series]
    if max(levels) > WIDE_RANGE * min(levels):
        axes.set(yscale="log", ylim=(P.min() / 2, P.max() * 2))
    else:
        low, high = axes.get_ylim()
        high = min(high, 1.5 * P.max())
        axes.set_ylim(max(low, 0), high)


def _draw_errors(axes: Axes, points: Sequence[KijPoint], colour: str) -> None:
    P = _values(points, "P")
    before, after = (_values(points, f"P_{when}") / P - 1 for when in ("before", "after"))
    _draw_pairs(axes, _values(points, "x"), before, after, colour)


def _draw_pairs(axes: Axes, along: Array, before: Array, after: Array, colour: str) -> None:
    axes.plot(along, before, "x", color=colour, markersize=5, alpha=0.6)
    axes.plot(along, after, "o", color=colour, markersize=5)


def _values(points: Sequence[KijPoint], name: str) -> Array:
    return np.array([getattr(point, name) for point in points], dtype=float)


def _key(marker: str, label: str, line: Literal["", "-", "--"] = "") -> Line2D:
    return Line2D([], [], marker=marker, linestyle=line, color=KEY_COLOUR, label=label)


VIEWS = {"fit": _fit, "parity": _parity}
