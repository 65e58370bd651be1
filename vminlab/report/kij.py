"""The page and the plots of `fit-kij`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vminlab.report.binary import MeasuredPoints, PhaseDiagram, measurements_table, values_of
from vminlab.report.canvas import COLOURS, GREY, REAL, Canvas, literal, log_if_wide
from vminlab.report.document import (
    KELVIN,
    KILOPASCAL,
    Block,
    Page,
    Series,
    Table,
    Verbatim,
    Verdict,
)
from vminlab.report.mixture import MODEL_NAMES, constants_table
from vminlab.result.arrays import Array
from vminlab.result.wording import counted
from vminlab.studies.fit_kij import KijFit, KijPoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RESULT = KijFit
WIDE_RANGE = 30  # pressures that span more than this factor get a logarithmic axis


def page(fit: KijFit) -> Page:
    """Lay out the fitted parameters, the text to paste into a case, and the fit's errors."""
    where = 'a case that has model = "SRK"' if fit.fluid.model == "SRK" else "a case"
    unused = [(point.line, point.reason) for point in fit.unused]
    blocks: list[Block] = [
        Verdict(_verdict(fit)),
        f"Paste this into {where}:",
        Verbatim(fit.case_line),
        _errors_table(fit),
        _series_table(fit) if len(fit.series) > 1 and fit.kij is not None else None,
        _meanings_table(fit),
        _points_table(fit),
        Table.of_rows("Points not used", ["line", "reason"], unused) if unused else None,
        constants_table(fit.fluid),
    ]
    return Page(_title(fit), blocks)


def _title(fit: KijFit) -> str:
    pair = "/".join(fit.components)
    return f"NRTL for {pair}" if fit.nrtl else f"kij of {pair}, {MODEL_NAMES[fit.fluid.model]}"


def _verdict(fit: KijFit) -> str:
    before, after = fit.labels
    if fit.standard_error is not None:
        after += f" ± {fit.standard_error:.2g} (standard error)"
    T = values_of(fit.points, "T")
    span = " to ".join(dict.fromkeys((f"{T.min():.5g}", f"{T.max():.5g}")))
    error = f"{fit.aad_after:.1%}"
    if fit.aad_before is not None:
        error += f", against {fit.aad_before:.1%} with {before}"
    return (
        f"{after}, from {counted(len(T), 'points')} at {span} K.\n"
        f"The mean error in bubble pressure is {error}."
    )


def _errors_table(fit: KijFit) -> Table:
    rows = [
        ("before", 0.0, fit.aad_before, fit.aad_y_before),
        ("after", fit.kij, fit.aad_after, fit.aad_y_after),
    ]
    if fit.kij_auto or fit.nrtl:
        rows.insert(1, ("a case's default", fit.kij_auto, fit.aad_auto, None))
    names, kijs, P_errors, y_errors = zip(*rows, strict=True)
    series = [
        Series("", names),
        None if fit.nrtl else Series("kij", kijs, format=".4f"),
        Series("in P", P_errors, format=".2%"),
        Series("in y", y_errors, format=".4f", optional=True),
    ]
    return Table(f"Mean deviation over {counted(fit.compared, 'points')}", series)


def _series_table(fit: KijFit) -> Table:
    values = [series.value for series in fit.series]
    is_isothermal = fit.series[0].held == "T"
    series = [
        Series("T", values, KELVIN, ".2f") if is_isothermal else Series("P", values, KILOPASCAL),
        Series("points", [len(series.lines) for series in fit.series], format="d"),
        Series("kij", [series.kij for series in fit.series], format=".4f"),
    ]
    return Table(f"Each {'isotherm' if is_isothermal else 'isobar'} by itself", series)


def _meanings_table(fit: KijFit) -> Table:
    names = [
        (each.name, f"{each.taken_as} ({each.cas})" if each.cas else each.taken_as)
        for each in fit.fluid.components
    ]
    title = f"How {fit.source} was read" if fit.source else "Components"
    return Table.of_rows(title, ["given", "taken as"], [*names, *fit.read_as.items()])


def _points_table(fit: KijFit) -> Table:
    before, after = _pressure_errors(fit.points)
    series = [
        Series("model's P", values_of(fit.points, "P_after"), KILOPASCAL),
        Series("model's y", values_of(fit.points, "y_after"), format=".4f"),
        Series("error before", before, format="+.1%"),
        Series("error after", after, format="+.1%"),
    ]
    points = MeasuredPoints.of(fit.points)
    table = measurements_table(fit.components[0], points, KELVIN, KILOPASCAL, series)
    lines = Series("line", [point.line for point in fit.points], format="d")
    return replace(table, series=[lines, *table.series], main=True, detail=True)


def _pressure_errors(points: Sequence[KijPoint]) -> tuple[Array, Array]:
    """Return the model's relative error in each pressure, before the fit and after the fit."""
    P = values_of(points, "P")
    return values_of(points, "P_before") / P - 1, values_of(points, "P_after") / P - 1


def draw_fit(fit: KijFit, canvas: Canvas) -> None:
    """Draw P-x-y or T-x-y, if the points lie on a few isotherms or isobars."""
    if not fit.series:
        return
    main, errors = _panels(fit, canvas)
    is_isothermal = fit.series[0].held == "T"
    name, quantity = ("P", KILOPASCAL) if is_isothermal else ("T", KELVIN)
    diagram = PhaseDiagram(main, fit.components[0], name, quantity)
    levels = []
    for series, colour in zip(fit.series, COLOURS, strict=False):
        lines = set(series.lines)
        points = [point for point in fit.points if point.line in lines]
        label = f"{series.value:.2f} K" if is_isothermal else KILOPASCAL.text(series.value)
        diagram.draw_model(series.x, None, series.before, color=colour, linestyle="--", linewidth=1)
        diagram.draw_model(series.x, series.y, series.after, color=colour, label=label)
        diagram.draw_points(MeasuredPoints.of(points), colour)
        _draw_before_and_after(errors, values_of(points, "x"), *_pressure_errors(points), colour)
        levels.append(np.median(values_of(points, "P")))
    if is_isothermal:
        log_if_wide(main, "y", np.array(levels), WIDE_RANGE)
    before, after = fit.labels
    keys = {"o": "liquid", "^": "vapour", "-": after, "--": before}
    if fit.aad_y_after is None:
        del keys["^"]
    for style, label in keys.items():
        main.plot([], [], style, color=GREY, label=label)
    canvas.legend(*main.get_legend_handles_labels(), ncols=6)


def draw_parity(fit: KijFit, canvas: Canvas) -> None:
    """Draw the model's pressure against the measured one, unless all points share one pressure."""
    if [series.held for series in fit.series] == ["P"]:
        return
    main, errors = _panels(fit, canvas)
    P, before, after = (
        KILOPASCAL.convert(values_of(fit.points, name)) for name in ("P", "P_before", "P_after")
    )
    main.plot([P.min(), P.max()], [P.min(), P.max()], color="0.7", linewidth=1)
    _draw_before_and_after(main, P, before, after, REAL)
    main.set(xlabel="measured pressure [kPa]", ylabel="bubble pressure of the model [kPa]")
    log_if_wide(main, "x", P, WIDE_RANGE)
    log_if_wide(main, "y", P, WIDE_RANGE)
    _draw_before_and_after(errors, values_of(fit.points, "x"), *_pressure_errors(fit.points), REAL)


def _panels(fit: KijFit, canvas: Canvas) -> tuple[Axes, Axes]:
    """Return the main panel, and a labelled panel for the errors in pressure."""
    main, errors = canvas.panels(_title(fit), 2, size=(10, 5), width_ratios=(3, 2))
    errors.axhline(0, color="0.7", linewidth=1)
    in_liquid = f"{literal(fit.components[0])} in the liquid"
    errors.set(xlabel=in_liquid, ylabel="error in bubble pressure")
    errors.yaxis.set_major_formatter("{x:.1%}")
    for marker, label in zip("xo", fit.labels, strict=True):
        errors.plot([], [], marker, color=GREY, label=label)
    errors.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return main, errors


def _draw_before_and_after(axes: Axes, x: Array, before: Array, after: Array, colour: str) -> None:
    axes.plot(x, before, "x", color=colour, markersize=5, alpha=0.6)
    axes.plot(x, after, "o", color=colour, markersize=5)


VIEWS = {"fit": draw_fit, "parity": draw_parity}
