"""A sweep's variables and figures, with the names and units that its page and plots show."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vminlab.case.specs import letter
from vminlab.report.document import PER_FEED, PERCENTAGE, PLAIN, YEARLY_COST, Quantity, Series
from vminlab.report.mixture import title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.result.arrays import Array
from vminlab.sweeps.points import MOLE_FRACTION, Variable
from vminlab.sweeps.result import LIGHTER_THAN, Sweep

# The page and the plots lead with the first of these pairs of figures that the table has.
LEADING_FIGURES = (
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
    ("worst_error", "worst_error"),
)
FIGURE_NAMES = {
    "VT": "V_T",
    "error": "shortcut's error",
    "Q_reboiler": "reboiler",
    "Q_condenser": "condenser",
    "Q_rigorous": "heat",
    "Q_shortcut": "shortcut's heat",
    "saving_rigorous": "saving",
    "saving_shortcut": "saving",
    "alpha_feed": "α of the feed",
    "T_feed": "bubble point",
    "T_top": "T_top",
    "T_bottom": "T_bottom",
}
SETTING_NAMES = {"epsilon": "ε", "murphree": "Murphree efficiency", "hp": "high pressure"}


@dataclass(frozen=True)
class SweepView:
    """A sweep's columns as `Series` in the case's units, for its page and its plots."""

    sweep: Sweep

    @cached_property
    def units(self) -> DisplayUnits:
        return DisplayUnits(self.sweep.case)

    @property
    def title(self) -> str:
        sweep = self.sweep
        if sweep.study == "column" and sweep.case.is_flowsheet:
            return title_of(sweep.case, "Sweep of the flowsheet", "")
        pressure = "against pressure" if "pressure" in sweep.setting_columns else None
        return title_of(sweep.case, f"Sweep of the {sweep.study}", pressure)

    def numbers(self, column: str) -> Array:
        """Return a column's numbers in SI units, with NaN in its empty cells."""
        return np.array(self.sweep.column(column), dtype=float)

    @cached_property
    def settings(self) -> dict[str, Series]:
        """The columns that place a point. Fractions varied by mass replace the mole fractions."""
        variables = {variable.name: variable for variable in self.sweep.variables}
        is_by_mass = any(v.role == "fraction" and v.basis == "mass" for v in variables.values())
        settings = {}
        for name in self.sweep.setting_columns:
            if name in variables:
                settings[name] = self._setting(variables[name])
            elif not is_by_mass:
                fraction = Variable(name, name.removeprefix(MOLE_FRACTION), "fraction")
                settings[name] = self._setting(fraction)
        return settings

    @property
    def fractions(self) -> list[str]:
        """The names of the `settings` that are mole fractions of the feed."""
        names = [MOLE_FRACTION + name for name in self.sweep.case.names]
        return [name for name in names if name in self.settings]

    def _setting(self, variable: Variable) -> Series:
        label = variable.key
        if variable.role == "fraction":
            label = f"{variable.key} in the feed"
        elif variable.role != "spec":
            column, _, key = variable.key.rpartition(".")
            label = SETTING_NAMES.get(key, key.replace("_", " "))
            label = f"{label} of {column}" if column else label
        return Series(label, self.sweep.column(variable.name), self.quantity_of(variable), ".6g")

    def quantity_of(self, variable: Variable) -> Quantity:
        """Return the unit in which a variable's values are shown."""
        units = self.units
        if variable.dimension == "flow":
            return units.absolute_flow(variable.basis)
        if variable.role == "fraction" or variable.basis != "mole":
            return units.share(variable.basis)
        quantities: dict[str | None, Quantity] = {
            "pressure": units.P,
            "pressure difference": units.dP,
            "temperature": units.T,
            "temperature difference": units.dT,
            "molar energy": units.heat,
            "duty": units.heat_flow,
            "length": units.length,
        }
        return quantities.get(variable.dimension, PLAIN)

    def describe(self, place: int, columns: Sequence[str] | None = None) -> str:
        """Return one row's values in these `settings`, or by default in all of them."""
        columns = list(self.settings) if columns is None else columns
        cells = {name: self.sweep.rows[place][self.sweep.columns.index(name)] for name in columns}
        cells = {name: cell for name, cell in cells.items() if cell is not None}
        is_whole_feed = bool(self.fractions) and cells.keys() >= set(self.fractions)
        feed = [f"{cells.pop(name):.3g}" for name in self.fractions if is_whole_feed]
        parts = []
        for name, cell in cells.items():
            series = self.settings[name]
            value = cell if isinstance(cell, str) else series.quantity.text(cell, 5)
            parts.append(f"{series.name} = {value}")
        if feed:
            parts.append(f"feed {'/'.join(feed)} by mole")
        return ", ".join(parts)

    @cached_property
    def leading(self) -> tuple[str, ...]:
        """The names of the one or two figures that say most about each point."""
        for pair in LEADING_FIGURES:
            if self._parts_with(pair):
                return tuple(dict.fromkeys(pair))
        numeric = (
            name
            for name in self.sweep.result_columns
            if not any(isinstance(cell, str) for cell in self.sweep.column(name))
        )
        return tuple(numeric)[:2]

    @cached_property
    def parts(self) -> list[str]:
        """The points of the diagram, or the ranked alternatives. A single result's part is ""."""
        return [part for part in self._parts_with(self.leading) if part != "best"]

    def _parts_with(self, figures: Sequence[str]) -> list[str]:
        columns = self.sweep.columns
        if all(figure in columns for figure in figures):
            return [""]
        start = f"{figures[0]}_"
        parts = (name.removeprefix(start) for name in columns if name.startswith(start))
        return [part for part in parts if all(f"{each}_{part}" in columns for each in figures)]

    @property
    def peaks(self) -> list[str]:
        """The diagram's points that lie on one cut: the first point of each light key."""
        firsts = {re.findall(r"[A-Z]\d*", part)[0]: part for part in reversed(self.parts)}
        return [part for part in self.parts if part in firsts.values()]

    @property
    def winners(self) -> list[str]:
        """The name of the best alternative at each point. It is empty if there is none."""
        return [best or "" for best in self.sweep.column("best")]

    @property
    def wins(self) -> Counter[str]:
        return Counter(filter(None, self.winners))

    def figure(self, name: str, part: str = "") -> Series:
        """Return one figure of each point. A heat becomes a duty if the feed has a rate."""
        values = self.numbers(f"{name}_{part}" if part else name)
        label = FIGURE_NAMES.get(name, name.replace("_", " "))
        label = label if part in ("", "best") else f"{label} {part}"
        if name.startswith("Q_") and not name.endswith("_kW"):
            return self._heat(label, values)
        quantity = PLAIN
        if name.startswith("T_"):
            quantity = self.units.T
        elif name in ("V", "VT", "VT_ideal"):
            quantity = PER_FEED
        elif name.endswith("error"):
            quantity = replace(PERCENTAGE, format="+z.1f")
        elif name.startswith("saving"):
            quantity = Quantity("%", format="z.1f")
        elif name == "annual_cost":
            quantity = YEARLY_COST
        return Series(label, values, quantity)

    def _heat(self, label: str, heats: Array) -> Series:
        rates = np.array(self.sweep.case.feed_rate, dtype=float)
        if self.sweep.varies_rate:
            rates = self.numbers("feed_rate")
        if np.isnan(rates).all():
            return Series(label, heats, self.units.heat, "z.5g")
        return Series(label, heats * rates, self.units.heat_flow, "z.5g")

    @property
    def worst_errors(self) -> Series:
        """The shortcut's largest error in each row of a diagram's sweep, with its sign."""
        errors = np.array([self.numbers(f"error_{split}") for split in self.parts])
        worst = np.nan_to_num(abs(errors), nan=-1).argmax(axis=0)
        values = errors[worst, np.arange(errors.shape[1])]
        return Series("worst error", values, PERCENTAGE, "+z.1f")

    @property
    def letters(self) -> list[str]:
        """Each component's letter. The letters are empty if their meaning changes between rows."""
        if self.sweep.letters:
            return list(self.sweep.letters)
        orders = {order for order in self.sweep.column("order") if order}
        ranked = orders.pop().removeprefix("'").split(LIGHTER_THAN) if len(orders) == 1 else []
        names = self.sweep.case.names
        return [letter(ranked.index(name)) if name in ranked else "" for name in names]
