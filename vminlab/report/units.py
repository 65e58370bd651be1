"""SI figures in the units that a case asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vminlab.case.components import sizes_of
from vminlab.case.display import FLOWS, drop_unit
from vminlab.case.model import Case
from vminlab.case.numerals import PERCENT as PERCENT
from vminlab.case.numerals import Basis
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, STREAM_KINDS, Spec
from vminlab.case.unit_tables import FOOT
from vminlab.case.units import Unit, find_unit, flow_basis
from vminlab.report.document import Cell, Heading
from vminlab.result.arrays import Array

# "heat" is J per mole of feed. The "duty" and the flows "moles", "mass" and "volume" are given per
# mole of feed too, and shown at the case's feed rate. "rate" is in mol/s of the feed.
Quantity = Literal[
    "P", "dP", "T", "dT", "heat", "duty", "power", "moles", "mass", "volume", "rate", "length"
]  # fmt: skip
Series = tuple[Heading, Sequence[Cell]]

FLOW: dict[Basis, Quantity] = {"mole": "moles", "mass": "mass", "volume": "volume"}
_FORMATS = {"T": ".1f", "dT": ".1f", "length": ".2f"}


@dataclass(frozen=True)
class Shown:
    """How one case's figures are shown."""

    case: Case

    def sizes(self, basis: Basis) -> Array:
        """What a mole of each component counts for."""
        return np.array(sizes_of(self.case.components, basis))

    @cached_property
    def bases(self) -> tuple[Basis, ...]:
        """Those that can be shown, the case's own first. Volume is only if the case uses it."""
        case = self.case
        limits = (limit.spec for grade in case.products for limit in grade.limits)
        used = flow_basis(case.units.flow), *(spec.basis for spec in (*case.specs, *limits))
        every = dict.fromkeys((case.units.basis, *FLOW))
        return tuple(
            basis
            for basis in every
            if (basis != "volume" or basis in (case.units.basis, *used))
            and np.isfinite(self.sizes(basis)).all()
        )

    @property
    def flow_basis(self) -> Basis:
        return own if (own := flow_basis(self.case.units.flow)) in self.bases else "mole"

    @cached_property
    def _units(self) -> dict[Quantity, tuple[str, Unit]]:
        units, rate = self.case.units, self.case.feed_rate or 1.0
        T, drop = find_unit(units.temperature, "temperature", ""), drop_unit(units)
        is_us = T.scale != 1
        names = FLOWS["US" if is_us else "SI"] | {flow_basis(units.flow): units.flow}
        scales = {basis: find_unit(name, "flow", "", 1.0).scale for basis, name in names.items()}
        heat, own = "Btu/lbmol" if is_us else "kJ/mol", self.flow_basis
        power = units.duty if units.duty.endswith("W") else "kW"
        return {
            "P": (units.pressure, find_unit(units.pressure, "pressure", "")),
            "dP": (drop, find_unit(drop, "pressure", "")),
            "T": (units.temperature, T),
            "dT": ("°F" if is_us else "K", Unit(T.scale)),
            "heat": (heat, find_unit(heat, "molar energy", "")),
            "duty": (units.duty, Unit(find_unit(units.duty, "duty", "").scale / rate)),
            "power": (power, Unit(find_unit(power, "duty", "").scale / rate)),
            **{FLOW[basis]: (names[basis], Unit(scales[basis] / rate)) for basis in FLOW},
            "rate": (names[own], Unit(scales[own] / float(self.sizes(own) @ self.case.feed))),
            "length": ("ft", Unit(FOOT)) if is_us else ("m", Unit(1.0)),
        }

    def unit(self, quantity: Quantity) -> str:
        return self._units[quantity][0]

    def array(self, quantity: Quantity, si: object) -> Array:
        return np.asarray(self._units[quantity][1].from_si(np.array(si, dtype=float)))

    def label(self, title: str, quantity: Quantity) -> str:
        return f"{title} [{self.unit(quantity)}]"

    def text(self, quantity: Quantity, si: float, digits: int = 5) -> str:
        return f"{figure(float(self.array(quantity, si)), digits)} {self.unit(quantity)}"

    def temperature(self, T: float) -> str:
        return f"{float(self.array('T', T)):z.1f} {self.unit('T')}"

    def series(
        self, title: str, quantity: Quantity, si: Sequence[float | None] | Array, format: str = ""
    ) -> Series:
        """A table's column."""
        values = self.array(quantity, si)
        is_large = bool((abs(values) >= 99_999).any())
        format = format or _FORMATS.get(quantity, ".0f" if is_large else "z.5g")
        return Heading(self.label(title, quantity), format), cells_of(values)

    def duties(
        self, title: str, heats: Sequence[float | None], brief: bool = False
    ) -> list[Series]:
        """A column of heats per mole of feed and, with a feed rate, one of duties."""
        is_SI = self.unit("heat") == "kJ/mol"
        columns = [
            self.series(title, "heat", heats, "z.4g" if brief else ".2f" if is_SI else ".0f"),
            self.series(title, "duty", heats, "z.4g" * brief),
        ]
        return columns[: 1 + bool(self.case.feed_rate)]

    def duty(self, heat: float, quantity: Quantity = "duty") -> str:
        if self.case.feed_rate:
            return self.text(quantity, heat, 4)
        return f"{self.text('heat', heat, 4)} of feed"

    def percent(self, x: Sequence[float] | Array, basis: Basis | None = None) -> Array:
        """Mole fractions, along the last axis, as percentages: by default on the case's basis."""
        parts = np.array(x) * self.sizes(basis or self.bases[0])
        return np.asarray(100 * parts / parts.sum(axis=-1, keepdims=True))

    def flow(self, flow: float, x: Sequence[float] | Array) -> str:
        """A stream's flow, which is given per mole of feed."""
        if not self.case.feed_rate:
            return f"{flow:.4g} mol/mol feed"
        return self.text(FLOW[self.flow_basis], flow * float(self.sizes(self.flow_basis) @ x), 4)

    def spec(self, spec: Spec) -> str:
        """The spec as it could be typed."""
        case = self.case
        if spec.kind == "T":
            value = self.text("T", spec.value)
        elif spec.kind in PURITY_KINDS and spec.basis != "mole":
            value = f"{100 * spec.value:.6g} {PERCENT[spec.basis]}"
        elif spec.kind in DUTY_KINDS:
            value = self.text("duty" if case.feed_rate else "heat", spec.value)
        elif spec.kind in (*STREAM_KINDS, "VT") and case.feed_rate:
            value = self.text(FLOW[spec.basis], spec.value * self.sizes(spec.basis).dot(case.feed))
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
