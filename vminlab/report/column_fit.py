"""The page and the plot of `fit-column`: the efficiency, and the readings as fitted."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from vminlab.case.numerals import PERCENT
from vminlab.fitting.run_models import THERMOMETER_ERROR
from vminlab.report.canvas import Canvas, literal, log_if_wide
from vminlab.report.document import PLAIN, Block, Page, Quantity, Series, Table, Verdict, details
from vminlab.report.mixture import constants_table, model_sentence, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import counted, listed
from vminlab.studies.fit_column import ColumnFit, MatchedReading

RESULT = ColumnFit
TITLE = "Test runs"


def page(fit: ColumnFit) -> Page:
    """Lay out the fitted efficiency, the balances of each run, and every reading."""
    assumptions = (
        f"Each meter and analysis is assumed to scatter by {100 * fit.accuracy:.3g}%, and each "
        f"temperature by {DisplayUnits(fit.case).dT.text(THERMOMETER_ERROR)}. Each may also have a "
        "steady offset of that size. Use the efficiency only with this model, because it also "
        "makes up for any error in the model's α."
    )
    blocks: list[Block] = [
        Verdict(f"{_describe_efficiency(fit)} {_describe_agreement(fit)}"),
        _runs_table(fit),
        assumptions,
        *details(model_sentence(fit.fluid), _readings_table(fit)),
        constants_table(fit.fluid, fit.case),
    ]
    return Page(title_of(fit.case, TITLE), blocks)


def _quantities(fit: ColumnFit) -> dict[str, tuple[str, Quantity]]:
    """Return the kind of reading that has each SI unit, and the quantity in which it is shown."""
    units = DisplayUnits(fit.case)
    return {
        "K": ("temperatures", units.T),
        "Pa": ("pressure", units.P),
        "W": ("duties", units.heat_flow),
        "J/mol": ("duties", units.heat),
        "mol/s": ("flows", units.absolute_flow("mole")),
        "kg/s": ("flows", units.absolute_flow("mass")),
        "m3/s": ("flows", units.absolute_flow("volume")),
        "": ("ratios", PLAIN),
        **{basis: ("analyses", Quantity(unit, scale=0.01)) for basis, unit in PERCENT.items()},
    }


def _shown_values(
    fit: ColumnFit, readings: list[MatchedReading]
) -> tuple[list[str], list[float], list[float]]:
    """Return the unit of each reading, and its measured and fitted values in that unit."""
    quantities = _quantities(fit)
    pairs = [(quantities[reading.unit][1], reading) for reading in readings]
    return (
        [quantity.unit for quantity, _ in pairs],
        [float(quantity.convert(reading.measured)) for quantity, reading in pairs],
        [float(quantity.convert(reading.fitted)) for quantity, reading in pairs],
    )


def _describe_efficiency(fit: ColumnFit) -> str:
    def describe(value: float | None, interval: Any) -> str:
        low, high = interval
        digits = 3 if high - low < 0.1 else 2
        ends = f"{low:.{digits}f} to {high:.{digits}f}"
        return f"{value:.{digits}f} (90% interval: {ends})" if value else f"anything from {ends}"

    if fit.murphree is None:
        span = describe(None, fit.murphree_range)
        return f"These runs do not determine the tray efficiency. It may be {span}."
    if isinstance(fit.murphree, tuple):
        parts = [
            f"{describe(section.value, interval)} on stages {section.first} to {section.last}"
            for section, interval in zip(fit.murphree, fit.murphree_range, strict=True)
        ]
    else:
        parts = [describe(fit.murphree, fit.murphree_range)]
    return f"The trays' Murphree efficiency is {listed(parts, 'and')}."


def _describe_agreement(fit: ColumnFit) -> str:
    sentences = []
    if names := {each.name: None for run in fit.runs for each in run.readings if each.is_left_out}:
        sentences.append(f"Left out, for not fitting the other readings: {listed(names, 'and')}.")
    if fit.far_off:
        sentences.append(f"The matched column is far from {listed(fit.far_off, 'and')}.")
    runs = counted(len(fit.runs), "runs")
    return " ".join(sentences) or f"No reading in the {runs} stands out as wrong."


def _runs_table(fit: ColumnFit) -> Table:
    runs = fit.runs
    worst = [max(run.readings, key=lambda each: abs(each.residual)) for run in runs]
    units, measured, fitted = _shown_values(fit, worst)
    labels = [Quantity(unit).label(each.name) for each, unit in zip(worst, units, strict=True)]
    series = [
        Series("run", [run.name for run in runs]),
        Series("mass balance", [run.mass_balance for run in runs], format="+z.1%", optional=True),
        Series("heat balance", [run.heat_balance for run in runs], format="+z.1%", optional=True),
        Series("furthest off", labels),
        Series("measured", measured),
        Series("fitted", fitted),
    ]
    return Table("The runs, with their balances as the meters read", series)


def _readings_table(fit: ColumnFit) -> Table:
    readings = [reading for run in fit.runs for reading in run.readings]
    units, measured, fitted = _shown_values(fit, readings)
    series = [
        Series("run", [run.name for run in fit.runs for _ in run.readings]),
        Series("reading", [each.name for each in readings]),
        Series("unit", units, only="page"),
        Series("measured", measured, only="page"),
        Series("fitted", fitted, only="page"),
        Series("unit", [each.unit for each in readings], only="frame"),
        Series("measured", [each.measured for each in readings], only="frame"),
        Series("fitted", [each.fitted for each in readings], only="frame"),
        Series("miss [errors]", [each.residual for each in readings], format="+z.1f"),
        Series("note", ["left out" if each.is_left_out else "" for each in readings]),
    ]
    return Table("Readings", series, main=True)


def draw_parity(fit: ColumnFit, canvas: Canvas) -> None:
    """Draw the fitted against the measured values, in one panel for each unit."""
    panels: dict[str, dict[str, list[MatchedReading]]] = defaultdict(lambda: defaultdict(list))
    for reading in (reading for run in fit.runs for reading in run.readings):
        # The feed's analysis, the pressure and the case's own values move too little to show.
        is_input = reading.unit == "Pa" or reading.name.startswith(("feed:", "the case's"))
        if reading.is_left_out or not is_input:
            panels[reading.unit][reading.name].append(reading)
    size = (8, 0.6 + 3.6 * math.ceil(len(panels) / 2))
    grid = canvas.panels(title_of(fit.case, TITLE), len(panels), across=2, size=size)
    quantities = _quantities(fit)
    for axes, (unit, meters) in zip(grid, panels.items(), strict=True):
        title, quantity = quantities[unit]
        for name, readings in meters.items():
            axes.plot(*_shown_values(fit, readings)[1:], "o", label=literal(name))
        every = [reading for readings in meters.values() for reading in readings]
        if left_out := [reading for reading in every if reading.is_left_out]:
            axes.plot(*_shown_values(fit, left_out)[1:], "kx", markersize=13, label="left out")
        values = np.sort(_shown_values(fit, every)[1:], axis=None)
        axes.plot(values, values, color="0.6", linewidth=1, zorder=0)
        if title == "analyses":
            log_if_wide(axes, "x", values, 20)
            log_if_wide(axes, "y", values, 20)
        axes.set(title=title, xlabel=quantity.label("measured"), ylabel=quantity.label("fitted"))
        axes.legend(frameon=True)


VIEWS = {"parity": draw_parity}
