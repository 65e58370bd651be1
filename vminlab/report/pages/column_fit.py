"""A fitted tray efficiency, each run's balances, and every reading beside its fitted value."""

from dataclasses import replace
from typing import Any

from vminlab.fitting.column.model import THERMOMETER
from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.mixture import constants_table, model_sentence, title_of
from vminlab.report.units import PERCENT, Quantity, Series, Shown
from vminlab.result.wording import listed
from vminlab.studies.column_fit import ColumnFit, Matched

_QUANTITIES: dict[str, Quantity] = {
    "K": "T", "Pa": "P", "W": "duty", "J/mol": "heat", "mol/s": "moles", "kg/s": "mass",
    "m3/s": "volume",
}  # fmt: skip
_PERCENT: dict[Any, str] = PERCENT


def page(fit: ColumnFit) -> Page:
    basis = (
        f"Each meter and analysis is taken as good to {100 * fit.accuracy:.3g}%, and each "
        f"temperature to {Shown(fit.case).text('dT', THERMOMETER)}, with errors that differ from "
        "run to run. The efficiency holds with this model: it makes up for any error in its α."
    )
    blocks: list[Table | str] = [
        Verdict(f"{_efficiency(fit)} {_agreement(fit)}"),
        _runs(fit),
        basis,
        *details(model_sentence(fit.fluid), _readings(fit)),
        constants_table(fit.fluid, fit.case),
    ]
    return Page(title_of(fit.case, "Test runs"), blocks)


def in_units(fit: ColumnFit, reading: Matched) -> tuple[str, float, float]:
    """The unit, and the measured and the fitted value in it."""
    pair, shown = (reading.measured, reading.fitted), Shown(replace(fit.case, feed_rate=None))
    if quantity := _QUANTITIES.get(reading.unit):
        measured, fitted = shown.array(quantity, pair).tolist()
        return shown.unit(quantity), measured, fitted
    scale = 100 if reading.unit else 1
    return _PERCENT.get(reading.unit, ""), scale * pair[0], scale * pair[1]


def _efficiency(fit: ColumnFit) -> str:
    def told(value: float | None, span: Any) -> str:
        digits = 2 + (span[1] - span[0] < 0.04)
        ends = f"{span[0]:.{digits}f} to {span[1]:.{digits}f}"
        return f"{value:.{digits}f} ({ends})" if value else f"anything from {ends}"

    if not isinstance(fit.murphree, tuple):
        if fit.murphree is None:
            span = told(None, fit.murphree_range)
            return f"These runs cannot tell the tray efficiency: it may be {span}."
        parts = [told(fit.murphree, fit.murphree_range)]
    else:
        parts = [
            f"{told(each.value, span)} on stages {each.first} to {each.last}"
            for each, span in zip(fit.murphree, fit.murphree_range, strict=True)
        ]
    return (
        f"The trays' Murphree efficiency is {listed(parts, 'and')}. A range holds the truth nine "
        "times in ten."
    )


def _agreement(fit: ColumnFit) -> str:
    names = list({k.name: None for run in fit.runs for k in run.readings if k.is_left_out})
    if names:
        return f"Left out, for not fitting the rest: {listed(names, 'and')}."
    runs = f"{len(fit.runs)} runs" if fit.runs[1:] else "run"
    return f"No reading of the {runs} stands out as wrong."


def _runs(fit: ColumnFit) -> Table:
    worst = [max(run.readings, key=lambda each: abs(each.residual)) for run in fit.runs]
    units, measured, fitted = zip(*(in_units(fit, each) for each in worst), strict=True)
    balances: list[Series] = [
        (Heading("mass balance", "+z.1%"), [run.mass_balance for run in fit.runs]),
        (Heading("heat balance", "+z.1%"), [run.heat_balance for run in fit.runs]),
    ]
    columns: list[Series] = [
        (Heading("run"), [run.name for run in fit.runs]),
        *(each for each in balances if any(cell is not None for cell in each[1])),
        (
            Heading("furthest off"),
            [f"{k.name} [{u}]".removesuffix(" []") for k, u in zip(worst, units, strict=True)],
        ),
        (Heading("measured"), measured),
        (Heading("fitted"), fitted),
    ]
    return table_of("The runs, with their balances as the meters read", columns)


def _readings(fit: ColumnFit) -> Table:
    rows: list[list[Cell]] = [
        [run.name, each.name, *in_units(fit, each), each.residual, "left out" * each.is_left_out]
        for run in fit.runs
        for each in run.readings
    ]
    titles = "run", "reading", "unit", "measured", "fitted"
    headings = [*map(Heading, titles), Heading("miss [errors]", "+z.1f"), Heading("note")]
    return Table("Readings", headings, rows, main=True)
