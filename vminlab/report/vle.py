"""The page and the plot of `vle`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.report.binary import MeasuredPoints, PhaseDiagram, measurements_table, values_of
from vminlab.report.canvas import COLOURS, REAL, Canvas, literal, log_if_wide
from vminlab.report.document import Block, Page, Series, Table, Verdict, details, format_share
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.studies.uncertainty import rests_on
from vminlab.studies.vle import Vle

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RESULT = Vle
TITLE = "Vapour-liquid equilibrium"
MAX_SHOWN = 40  # with more measurements, the terminal shows their table only with --details
SAME_P = 0.03  # relative: a measurement further than this from the case's pressure is not drawn
WIDE_ALPHA = 8.0  # an α that spans more than this factor gets a logarithmic axis


def page(study: Vle) -> Page:
    """Lay out the bubble points, and any measurements beside them."""
    case = study.case
    blocks: list[Block] = [
        Verdict(" ".join(_verdict(study))),
        _points_table(study),
        _measured_table(study) if study.measured else None,
        *model_blocks(study.fluid),
        *details(
            _other_models_table(study) if study.others else None,
            component_table(case, ("1", "2"), with_feed=False),
        ),
        constants_table(study.fluid, case),
    ]
    return Page(title_of(case, TITLE), blocks)


def _verdict(study: Vle) -> Iterator[str]:
    T = DisplayUnits(study.case).T
    first, second = study.components
    lines = study.lines
    ends = np.flatnonzero(~np.isnan(lines.T))[[0, -1]]
    lean, rich = (f"{lines.alpha[k]:.3g} at x = {lines.x[k]:.2g}" for k in ends)
    yield f"α of {first} over {second} runs from {lean} to {rich}."
    if gap := study.two_liquids:
        low, high = (format_share(100 * x) for x in gap.x)
        yield (
            f"From {low} to {high} mol% {first} there are two liquids, which boil at "
            f"{T.text(gap.T, 4)} to a vapour of {100 * gap.y:.3g} mol%."
        )
    for azeotrope in study.azeotropes:
        if azeotrope.splits:
            yield "That vapour is a heteroazeotrope, which a decanter can split."
        else:
            boiling_point = T.text(azeotrope.T, 4)
            yield f"There is an azeotrope at {azeotrope.x:.3f} {first} and {boiling_point}."
    if not study.azeotropes:
        yield "No azeotrope was found."
        if ((study.band[0] < 1) & (study.band[1] > 1)).any():
            yield "The 90% interval of α includes 1, so an azeotrope is still possible."
    span = study.T_range and " to ".join(T.text(each, 3) for each in sorted({*study.T_range}))
    yield f"α {rests_on(study.source, span)}."
    if judged := [(m.alpha, m.model.alpha_range) for m in study.measured if m.alpha and m.model]:
        inside = sum(low <= alpha <= high for alpha, (low, high) in judged)
        yield f"The 90% interval holds {inside} of your {len(judged)} measured values of α."


def _points_table(study: Vle) -> Table:
    points = study.points
    series = [
        Series("x", values_of(points, "x"), format=".4f"),
        Series("T", values_of(points, "T"), DisplayUnits(study.case).T, ".2f"),
        Series("y", values_of(points, "y"), format=".4f"),
        Series("α", values_of(points, "alpha")),
        Series("α low", [point.alpha_range[0] for point in points]),
        Series("α high", [point.alpha_range[1] for point in points]),
    ]
    return Table(f"Bubble points, by mole of {study.components[0]}", series, main=True)


def _other_models_table(study: Vle) -> Table:
    x = values_of(study.points, "x")
    series = [
        Series(name, np.exp(np.interp(x, lines.x, np.log(lines.alpha))), format=".3g")
        for name, lines in study.others.items()
    ]
    return Table("α by other models", [Series("x", x, format=".4f"), *series])


def _measured_table(study: Vle) -> Table:
    units = DisplayUnits(study.case)
    models = [point.model for point in study.measured]
    series = [
        Series("α", values_of(study.measured, "alpha"), format=".3g", optional=True),
        Series("model's T", values_of(models, "T"), units.T, ".2f"),
        Series("model's y", values_of(models, "y"), format=".4f"),
        Series("model's α", values_of(models, "alpha"), format=".3g"),
    ]
    points = MeasuredPoints.of(study.measured)
    table = measurements_table(study.components[0], points, units.T, units.P, series)
    return replace(table, detail=len(study.measured) > MAX_SHOWN)


def draw_diagrams(study: Vle, canvas: Canvas) -> None:
    """Draw T-x-y, y-x and α side by side, with the 90% interval and the other models."""
    left, vapour, alpha = canvas.panels(title_of(study.case, TITLE), 3, size=(11, 4.6))
    T = DisplayUnits(study.case).T
    boiling = PhaseDiagram(left, study.components[0], "T", T)
    own = study.lines
    style: dict[str, Any] = {"color": REAL, "linewidth": 2, "zorder": 3}
    curves = [(own, style, str(study.fluid.model_key))]
    for (name, lines), colour in zip(study.others.items(), COLOURS[1:], strict=False):
        label = f"{name} (default parameters)" if name == study.fluid.model_key else name
        curves.append((lines, {"color": colour, "linewidth": 0.9, "linestyle": "--"}, label))
    for lines, style, label in curves:
        boiling.draw_model(lines.x, lines.y, lines.T, **style)
        vapour.plot(lines.x, lines.y, **style)
        alpha.plot(lines.x, lines.alpha, label=label, **style)

    style = {"color": REAL, "alpha": 0.18, "linewidth": 0}
    y_band = study.band * own.x / (1 + (study.band - 1) * own.x)
    left.fill_betweenx(T.convert(own.T), *y_band, **style)
    vapour.fill_between(own.x, *y_band, **style)
    alpha.fill_between(own.x, *study.band, label="90% interval", **style)

    if gap := study.two_liquids:
        style = {"color": REAL, "markerfacecolor": "white", "zorder": 4, "clip_on": False}
        left.plot(gap.x, T.convert((gap.T, gap.T)), "o", **style)
        vapour.plot(gap.x, (gap.y, gap.y), "o", label="two liquids", **style)
    for azeotrope in study.azeotropes:
        label = "heteroazeotrope" if azeotrope.splits else "azeotrope"
        left.plot(azeotrope.x, T.convert(azeotrope.T), "D", color=REAL, zorder=4)
        vapour.plot(azeotrope.x, azeotrope.x, "D", color=REAL, zorder=4, label=label)
    if near := [m for m in study.measured if abs(m.P / study.case.pressure - 1) < SAME_P]:
        points = MeasuredPoints.of(near)
        style = {"color": "black", "markersize": 4.5, "zorder": 4}
        boiling.draw_points(points, "black")
        vapour.plot(points.x, points.y, "o", **style)
        alpha.plot(points.x, values_of(near, "alpha"), "o", label="measured", **style)

    in_liquid = f"{literal(study.components[0])} in the liquid"
    vapour.plot((0, 1), (0, 1), color="0.7", linewidth=0.8)
    vapour.set(xlim=(0, 1), ylim=(0, 1), xlabel=in_liquid, ylabel="in the vapour")
    alpha.set(xlim=(0, 1), xlabel=in_liquid, ylabel="relative volatility α")
    _scale_alpha(alpha, study)
    canvas.legend(ncols=8)


def _scale_alpha(axes: Axes, study: Vle) -> None:
    """Scale the α axis to show the case's own model, even if another model is far from it."""
    low, high = np.nanmin(study.band), np.nanmax(study.band)
    log_if_wide(axes, "y", np.array([low, high]), WIDE_ALPHA)
    bottom, top = axes.get_ylim()
    if axes.get_yscale() == "log":
        bottom, top = axes.set_ylim(max(bottom, low / WIDE_ALPHA), min(top, high * WIDE_ALPHA))
    if bottom < 1 < top:
        axes.axhline(1, color="0.7", linewidth=0.8)


VIEWS = {"vle": draw_diagrams}
