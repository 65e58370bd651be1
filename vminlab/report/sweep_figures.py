"""A sweep's variables and figures, with the names and units that its page and plots show."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from vminlab.case.specs import letter
from vminlab.report.document import PER_FEED, PERCENTAGE, PLAIN, YEARLY_COST, Quantity, Series
from vminlab.report.mixture import title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.result.arrays import Array
from vminlab.sweeps.points import MOLE_FRACTION, Variable
from vminlab.sweeps.result import LIGHTER_THAN, Sweep

# The page and the plots lead with the first of these pairs of figures that the table has.
LEADING_FIGURES: tuple[tuple[str, ...], ...] = (
    ("VT", "error"),
    ("annual_cost", "Q_reboiler"),
    ("Q_rigorous", "saving_rigorous"),
    ("Q_shortcut", "saving_shortcut"),
    ("V", "saving"),
    ("Q_rigorous", "V"),
    ("Nmin", "Q_reboiler"),
    ("Q_reboiler", "reflux_ratio"),
    ("Q_reboiler", "stages"),
    ("alpha_feed", "T_feed"),
    ("worst_error",),
)
LABELS = {
    "VT": "V_T",
    "error": "shortcut's error",
    "Q_reboiler": "reboiler",
    "Q_condenser": "condenser",
    "Q_rigorous": "heat",
    "Q_shortcut": "shortcut's heat",
    "saving_rigorous": "saving",
    "saving_shortcut": "saving",
    "T_top": "T_top",
    "T_bottom": "T_bottom",
}
SIGNED_PERCENTAGE = replace(PERCENTAGE, format="+z.1f")


class SweepView:
    """A sweep's columns as `Series` in the case's units, for its page and its plots.

    `settings` are the columns that place a point. `leading` names the one or two figures that say
    most about a point. `parts` are the diagram's splits or the ranked alternatives, or [""].
    """

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.units = DisplayUnits(sweep.case)
        self.winners = [best or "" for best in sweep.column("best")]
        self.wins = Counter(filter(None, self.winners))
        variables = {variable.name: variable for variable in sweep.variables}
        self.settings = {
            name: self._setting(variables.get(name) or Variable(name, name[2:], "fraction"))
            for name in sweep.setting_columns
        }
        self.fractions = [name for name in self.settings if name.startswith(MOLE_FRACTION)]
        pairs = (pair for pair in LEADING_FIGURES if self._parts_with(pair))
        self.leading = next(pairs, tuple(sweep.result_columns[:1]))
        self.parts = [part for part in self._parts_with(self.leading) if part != "best"]
        has_one_pressure = "pressure" not in self.settings and not sweep.case.is_flowsheet
        what = f"Sweep of the {sweep.study}"
        self.title = title_of(sweep.case, what, None if has_one_pressure else "")

    def _parts_with(self, figures: Sequence[str]) -> list[str]:
        columns = self.sweep.columns
        if all(figure in columns for figure in figures):
            return [""]
        parts = (name.removeprefix(f"{figures[0]}_") for name in columns)
        return [part for part in parts if all(f"{each}_{part}" in columns for each in figures)]

    def _setting(self, variable: Variable) -> Series:
        units = self.units
        label = variable.key if variable.role == "spec" else variable.key.replace("_", " ")
        quantities: dict[str | None, Quantity] = {
            "pressure": units.P,
            "pressure difference": units.dP,
            "temperature": units.T,
            "temperature difference": units.dT,
            "molar energy": units.heat,
            "duty": units.heat_flow,
            "length": units.length,
            "flow": units.absolute_flow(variable.basis),
        }
        quantity = quantities.get(variable.dimension, PLAIN)
        if variable.role == "fraction" or (variable.basis != "mole" and not variable.dimension):
            quantity = units.share(variable.basis)
        return Series(label, self.sweep.column(variable.name), quantity, ".6g")

    def describe(self, place: int, columns: Iterable[str]) -> str:
        """Return one row's values in these `settings`, such as "pressure = 2 bar, q = 1"."""
        return ", ".join(
            f"{series.name} = {series.show(series.cells[place])} {series.quantity.unit}".strip()
            for series in map(self.settings.__getitem__, columns)
            if series.cells[place] is not None
        )

    def numbers(self, column: str) -> Array:
        """Return a column's numbers in SI units, with NaN for any other cell."""
        cells = self.sweep.column(column)
        return np.array([None if isinstance(cell, str) else cell for cell in cells], dtype=float)

    def splits(self, most: int) -> list[str]:
        """Return the diagram's splits or, if there are more than `most`, only its peaks."""
        peaks = {re.findall(r"[A-Z]\d*", part)[0]: part for part in reversed(self.parts)}
        return sorted(peaks.values()) if len(self.parts) > most else self.parts

    def figure(self, name: str, part: str = "") -> Series:
        """Return the named figure at every point. A heat becomes a duty if the feed has a rate."""
        values = self.numbers(f"{name}_{part}" if part else name)
        label = LABELS.get(name, name.replace("_", " "))
        label = label if part in ("", "best") else f"{label} {part}"
        rate = self.numbers("feed_rate") if self.sweep.varies_rate else self.sweep.case.feed_rate
        if name.startswith("Q_") and rate is not None:
            return Series(label, values * rate, self.units.heat_flow, "z.5g")
        by_first_word = {
            "Q": self.units.heat,
            "T": self.units.T,
            "V": PER_FEED,
            "VT": PER_FEED,
            "error": SIGNED_PERCENTAGE,
            "worst": PERCENTAGE,
            "saving": Quantity("%", format="z.1f"),
            "annual": YEARLY_COST,
        }
        return Series(label, values, by_first_word.get(name.partition("_")[0], PLAIN))

    def worst_errors(self) -> Series:
        """Return the shortcut's largest error in each row of a diagram's sweep, with its sign."""
        errors = np.array([self.numbers(f"error_{split}") for split in self.parts])
        worst = np.nan_to_num(abs(errors), nan=-1).argmax(axis=0)
        return Series("worst error", errors[worst, np.arange(len(worst))], SIGNED_PERCENTAGE)

    def letters(self) -> Sequence[str]:
        """Return each component's letter, or "" for each if the order of volatility varies."""
        orders = {order for order in self.sweep.column("order") if order}
        ranked = orders.pop().removeprefix("'").split(LIGHTER_THAN) if len(orders) == 1 else []
        names = self.sweep.case.names
        return self.sweep.letters or [letter(ranked.index(n)) if n in ranked else "" for n in names]
