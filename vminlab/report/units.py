"""SI figures in the units that a case asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vminlab.case.model import Case
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, Basis, Spec
from vminlab.reading.units import Unit, find_unit, is_mass_flow
from vminlab.report.document import Cell, Heading
from vminlab.result.arrays import Array

# "heat" is J per mole of feed. The "duty" and the flows "moles" and "mass" are given per mole of
# feed too, and shown at the case's feed rate. "rate" is in mol/s of the feed.
Quantity = Literal["P", "dP", "T", "dT", "heat", "duty", "moles", "mass", "rate", "length"]
Series = tuple[Heading, Sequence[Cell]]

PERCENT: dict[Basis, str] = {"mole": "mol%", "mass": "wt%"}
_FORMATS = {"T": ".1f", "dT": ".1f", "length": ".2f"}
_FOOT = 0.3048


@dataclass(frozen=True)
class Shown:
    """How one case's figures are shown."""

    case: Case

    @cached_property
    def masses(self) -> Array | None:
        """The components' molar masses, if all are known."""
        masses = [component.molar_mass for component in self.case.components]
        return None if None in masses else np.array(masses)

    @property
    def bases(self) -> tuple[Basis, ...]:
        """Those that can be shown, the case's own first."""
        if self.masses is None:
            return ("mole",)
        return ("mass", "mole") if self.case.units.basis == "mass" else ("mole", "mass")

    @cached_property
    def _units(self) -> dict[Quantity, tuple[str, Unit]]:
        units, rate = self.case.units, self.case.feed_rate or 1.0
        P, T = (
            find_unit(units.pressure, "pressure", ""),
            find_unit(units.temperature, "temperature", ""),
        )
        is_us, by_mass = T.scale != 1, is_mass_flow(units.flow)
        other = (("kg/h", "kmol/h"), ("lb/h", "lbmol/h"))[is_us][by_mass]
        moles, mass = (other, units.flow) if by_mass else (units.flow, other)
        mol_s, kg_s = (find_unit(flow, "flow", "", 1.0).scale for flow in (moles, mass))
        heat = "Btu/lbmol" if is_us else "kJ/mol"
        feed = (
            (mass, Unit(kg_s / float(self.masses @ self.case.feed)))
            if by_mass and self.masses is not None
            else (moles, Unit(mol_s))
        )
        return {
            "P": (units.pressure, P),
            "dP": ("psi", find_unit("psi", "pressure", ""))
            if is_us
            else ("bar", Unit(1e5))
            if "bar" in units.pressure.lower()
            else ("kPa", Unit(1e3)),
            "T": (units.temperature, T),
            "dT": ("°F" if is_us else "K", Unit(T.scale)),
            "heat": (heat, find_unit(heat, "molar energy", "")),
            "duty": (units.duty, Unit(find_unit(units.duty, "duty", "").scale / rate)),
            "moles": (moles, Unit(mol_s / rate)),
            "mass": (mass, Unit(kg_s / rate)),
            "rate": feed,
            "length": ("ft", Unit(_FOOT)) if is_us else ("m", Unit(1.0)),
        }

    def unit(self, quantity: Quantity) -> str:
        return self._units[quantity][0]

    def array(self, quantity: Quantity, si: object) -> Array:
        unit = self._units[quantity][1]
        return np.asarray((np.array(si, dtype=float) - unit.zero) / unit.scale - unit.shift)

    def label(self, title: str, quantity: Quantity) -> str:
        return f"{title} [{self.unit(quantity)}]"

    def text(self, quantity: Quantity, si: float, digits: int = 5) -> str:
        return f"{figure(float(self.array(quantity, si)), digits)} {self.unit(quantity)}"

    def series(
        self, title: str, quantity: Quantity, si: Sequence[float | None] | Array, format: str = ""
    ) -> Series:
        """A table's column."""
        values = self.array(quantity, si)
        is_large = bool((abs(values) >= 99_999).any())
        format = format or _FORMATS.get(quantity, ".0f" if is_large else "z.5g")
        return Heading(self.label(title, quantity), format), cells_of(values)

    def duties(self, title: str, heats: Sequence[float | None]) -> list[Series]:
        """A column of heats per mole of feed and, with a feed rate, one of duties."""
        columns = [self.series(title, "heat", heats, ".2f"), self.series(title, "duty", heats)]
        return columns[: 1 + bool(self.case.feed_rate)]

    def duty(self, heat: float) -> str:
        if self.case.feed_rate:
            return self.text("duty", heat, 4)
        return f"{self.text('heat', heat, 4)} of feed"

    def percent(self, x: Sequence[float] | Array, basis: Basis | None = None) -> Array:
        """Mole fractions, along the last axis, as percentages: by default on the case's basis."""
        parts = np.array(x) * (self.masses if (basis or self.bases[0]) == "mass" else 1.0)
        return np.asarray(100 * parts / parts.sum(axis=-1, keepdims=True))

    def flow(self, flow: float, x: Sequence[float] | Array) -> str:
        """A stream's flow, which is given per mole of feed."""
        if not self.case.feed_rate:
            return f"{flow:.4g} mol/mol feed"
        if is_mass_flow(self.case.units.flow) and self.masses is not None:
            return self.text("mass", flow * float(self.masses @ x), 4)
        return self.text("moles", flow, 4)

    def spec(self, spec: Spec) -> str:
        """The spec as it could be typed."""
        case = self.case
        if spec.kind == "T":
            value = self.text("T", spec.value)
        elif spec.kind in PURITY_KINDS and spec.basis == "mass":
            value = f"{100 * spec.value:.10g} wt%"
        elif spec.kind in DUTY_KINDS:
            value = self.text("duty" if case.feed_rate else "heat", spec.value)
        elif spec.kind in ("D", "flow", "VT") and case.feed_rate:
            by_mass = spec.basis == "mass" and self.masses is not None
            mean = (
                float(np.dot(self.masses, case.feed))
                if by_mass and self.masses is not None
                else 1.0
            )
            value = self.text("mass" if by_mass else "moles", spec.value * mean)
        else:
            return spec.describe(case.names)
        return f"{spec.subject(case.names)}={value}"


def cells_of(values: Array) -> list[Cell]:
    """A table's cells, which are empty where a value is NaN."""
    return [None if value != value else value for value in values.tolist()]


def per_mole(name: str) -> Heading:
    """The heading of a flow per mole of feed."""
    return Heading(f"{name} [mol/mol]", ".4f", key=name)


def figure(value: float, digits: int) -> str:
    """A number to so many digits, with no exponent where it is large.

    >>> figure(92594.15, 4), figure(0.012345, 4)
    ('92594', '0.01235')
    """
    return f"{value:.0f}" if abs(value) >= 10**digits - 1 else f"{value:z.{digits}g}"
