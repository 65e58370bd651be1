"""How a sweep's page and plots name it, its variables and its points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vminlab.case.specs import letter
from vminlab.case.units import Dimension
from vminlab.report.mixture import title_of
from vminlab.report.units import FLOW, PERCENT, Quantity, Shown
from vminlab.result.arrays import Array
from vminlab.studies.sweep.columns import LIGHTER_THAN, setting_columns
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FRACTION, MASS_FRACTION, RATE, key_of

_QUANTITIES: dict[Dimension | None, Quantity] = {
    "pressure": "P", "pressure difference": "dP", "temperature": "T",
    "temperature difference": "dT", "molar energy": "heat", "duty": "duty", "flow": "moles",
}  # fmt: skip


def sweep_title(sweep: Sweep) -> str:
    if sweep.study == "column" and sweep.case.columns:
        return title_of(sweep.case, "Sweep of the flowsheet", "")
    is_varied = any(variable.name == "pressure" for variable in sweep.variables)
    return title_of(
        sweep.case, f"Sweep of the {sweep.study}", "against pressure" if is_varied else None
    )


def settings_of(sweep: Sweep) -> list[str]:
    """The columns that place a point. Fractions that were varied by mass stand for the others."""
    columns = setting_columns((variable.name for variable in sweep.variables), sweep.case.names)
    by_mass = any(name.startswith(MASS_FRACTION) for name in columns)
    return [name for name in columns if not (by_mass and name.startswith(FRACTION))]


def numbers(sweep: Sweep, column: str) -> Array:
    """A column, with NaN in its empty cells."""
    return np.array(sweep.column(column), dtype=float)


def worst_errors(sweep: Sweep) -> Array:
    """The shortcut's largest error at each point, with its sign."""
    errors = np.array([numbers(sweep, f"error_{split}") for split in sweep.splits()])
    worst = np.nan_to_num(abs(errors), nan=-1).argmax(axis=0)
    return np.asarray(errors[worst, np.arange(errors.shape[1])])


def setting(sweep: Sweep, column: str) -> tuple[str, str, Array]:
    """A variable's label, its unit and its values, as they are shown."""
    key, values = key_of(column), numbers(sweep, column)
    if quantity := _QUANTITIES.get(key.dimension):
        shown, quantity = _at_unit_rate(sweep), FLOW[key.basis] if quantity == "moles" else quantity
        return key.label, shown.unit(quantity), shown.array(quantity, values)
    if key.basis != "mole" or column.startswith(FRACTION):
        return key.label, PERCENT[key.basis], 100 * values
    return key.label, "", values


def heading(label: str, unit: str) -> str:
    return label + f" [{unit}]" * bool(unit)


def duties(sweep: Sweep, heats: Array) -> tuple[str, Array]:
    """The unit and the values of heats per mole of feed: as duties, if there is a feed rate."""
    shown, rates = _at_unit_rate(sweep), np.array(sweep.case.feed_rate, dtype=float)
    if sweep.rate_varies:
        rates = numbers(sweep, RATE) if RATE in sweep.columns else np.array(np.nan)
    if np.isnan(rates).all():
        return shown.unit("heat"), shown.array("heat", heats)
    return shown.unit("duty"), shown.array("duty", heats * rates)


def _at_unit_rate(sweep: Sweep) -> Shown:
    return Shown(replace(sweep.case, feed_rate=None))


def letters_in(sweep: Sweep) -> list[str]:
    """Each component's letter, or nothing where the columns' letters change their meaning."""
    if sweep.letters:
        return list(sweep.letters)
    orders = {order for order in sweep.column("order") if order}
    ranked = orders.pop().removeprefix("'").split(LIGHTER_THAN) if len(orders) == 1 else []
    return [letter(ranked.index(name)) if name in ranked else "" for name in sweep.case.names]


def describe_point(sweep: Sweep, place: int, columns: Sequence[str] | None = None) -> str:
    """The row's values in these columns, by default in all that are varied."""
    row = dict(zip(sweep.columns, sweep.rows[place], strict=True))
    shown = [c for c in (settings_of(sweep) if columns is None else columns) if row[c] is not None]
    fractions = [column for column in shown if column.startswith(FRACTION)]
    is_feed = len(fractions) == len(sweep.case.names)
    parts = [
        f"{label} = {values[place]:.5g} {unit}".strip()
        for column in shown
        if not (is_feed and column in fractions)
        for label, unit, values in [setting(sweep, column)]
    ]
    if is_feed:
        parts.append("feed " + "/".join(f"{row[column]:.3g}" for column in fractions) + " by mole")
    return ", ".join(parts)
