"""The units in which one case's figures are shown."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from vminlab.case.components import sizes_of
from vminlab.case.display import FLOWS, drop_unit
from vminlab.case.model import Case
from vminlab.case.numerals import PERCENT, Basis
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, STREAM_KINDS, Spec
from vminlab.case.units import FOOT, Dimension, find_unit, flow_basis
from vminlab.report.document import SHARE, Quantity, Series
from vminlab.result.arrays import Array

SI_AMOUNT: dict[Basis, str] = {"mole": "mol", "mass": "kg", "volume": "m3"}
INCH = FOOT / 12


def _quantity(unit: str, dimension: Dimension, si_unit: str, format: str = "z.5g") -> Quantity:
    found = find_unit(unit, dimension, "", 1.0)
    return Quantity(unit, si_unit, found.scale, found.to_si(0.0), format)


class DisplayUnits:
    """The `Quantity` for each kind of figure, in the units that a case asks for.

    | attribute | the value that it takes |
    |---|---|
    | `T`, `dT`, `P`, `dP` | a temperature or a pressure, or a difference of two, in K or Pa |
    | `heat` | J per mole of feed, and shown per mole of feed |
    | `duty`, `power` | J per mole of feed, and shown at the case's feed rate if it has one |
    | `heat_flow` | W |
    | `feed_rate` | mol/s of the case's feed |
    | `length`, `thickness`, `area`, `volume` | m, m, m² and m³ |
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        units = case.units
        self.T = _quantity(units.temperature, "temperature", "K", "z.1f")
        self.P = _quantity(units.pressure, "pressure", "Pa")
        self.dP = _quantity(drop_unit(units), "pressure", "Pa")
        self.heat_flow = _quantity(units.duty, "duty", "W", "z.4g")
        self.is_US = self.T.scale != 1
        if self.is_US:
            self.dT = Quantity("°F", "K", self.T.scale, format=".1f")
            self.heat = _quantity("Btu/lbmol", "molar energy", "J/mol", "z.4g")
            self.length = Quantity("ft", "m", FOOT, format=".2f")
            self.thickness = Quantity("in", "m", INCH, format=".2g")
        else:
            self.dT = Quantity("K", "K", format=".1f")
            self.heat = _quantity("kJ/mol", "molar energy", "J/mol", "z.4g")
            self.length = Quantity("m", "m", format=".2f")
            self.thickness = Quantity("mm", "m", 1e-3, format=".0f")
        self.area = Quantity(f"{self.length.unit}²", "m²", self.length.scale**2, format=",.0f")
        self.volume = Quantity(f"{self.length.unit}³", "m³", self.length.scale**3, format=".3g")
        if case.feed_rate:
            power_unit = units.duty if units.duty.endswith("W") else "kW"
            self.duty = self._at_feed_rate(self.heat_flow)
            self.power = self._at_feed_rate(_quantity(power_unit, "duty", "W", "z.4g"))
        else:
            self.duty = self.power = replace(self.heat, unit=f"{self.heat.unit} feed")

    def _at_feed_rate(self, quantity: Quantity) -> Quantity:
        rate = self.case.feed_rate or 1.0
        return replace(quantity, scale=quantity.scale / rate, si_factor=rate)

    def sizes(self, basis: Basis) -> Array:
        """Return the size of one mole of each component on this basis, in mol, kg or m³."""
        return np.array(sizes_of(self.case.components, basis))

    @cached_property
    def bases(self) -> tuple[Basis, ...]:
        """Return the bases on which compositions are shown, with the case's own basis first.

        Liquid volume is among them only if the case uses it.
        """
        case = self.case
        specs = [*case.specs, *(limit.spec for grade in case.products for limit in grade.limits)]
        wanted: list[Basis] = [case.units.basis, "mole", "mass", flow_basis(case.units.flow)]
        wanted += [spec.basis for spec in specs]
        return tuple(each for each in dict.fromkeys(wanted) if np.isfinite(self.sizes(each)).all())

    @property
    def basis(self) -> Basis:
        """Return the basis on which compositions are shown first."""
        return self.bases[0]

    @property
    def flow_basis(self) -> Basis:
        """Return the basis on which flows are shown first."""
        own = flow_basis(self.case.units.flow)
        return own if own in self.bases else "mole"

    def absolute_flow(self, basis: Basis) -> Quantity:
        """Return the quantity for a flow that is given in mol/s, kg/s or m³/s."""
        unit = self.case.units.flow
        if flow_basis(unit) != basis:
            unit = FLOWS["US" if self.is_US else "SI"][basis]
        return _quantity(unit, "flow", f"{SI_AMOUNT[basis]}/s")

    def flow(self, basis: Basis = "mole") -> Quantity:
        """Return the quantity for a flow that is given in mol, kg or m³ per mole of feed.

        It is shown at the case's feed rate, or else as a fraction of the feed on the same basis.
        """
        if self.case.feed_rate:
            return self._at_feed_rate(self.absolute_flow(basis))
        amount = SI_AMOUNT[basis]
        unit = f"{amount}/{amount} feed"
        return Quantity(unit, f"{amount}/mol feed", self._feed_size(basis), format=".5g")

    @property
    def feed_rate(self) -> Quantity:
        """Return the quantity for a flow of the case's feed that is given in mol/s."""
        flow = self.absolute_flow(self.flow_basis)
        return replace(flow, si_unit="mol/s", scale=flow.scale / self._feed_size(self.flow_basis))

    def _feed_size(self, basis: Basis) -> float:
        return float(self.sizes(basis) @ self.case.feed)

    def share(self, basis: Basis | None = None) -> Quantity:
        """Return the quantity for the `fractions` on a basis, which are shown in per cent."""
        basis = basis or self.basis
        amount = SI_AMOUNT[basis]
        return Quantity(PERCENT[basis], f"{amount}/{amount}", 0.01, format=SHARE)

    def fractions(self, x: Sequence[float] | Array, basis: Basis | None = None) -> Array:
        """Convert mole fractions, along the last axis, to fractions on a basis.

        The default is the basis on which the case's compositions are shown first.
        """
        parts = np.array(x) * self.sizes(basis or self.basis)
        return np.asarray(parts / parts.sum(axis=-1, keepdims=True))

    def heat_and_duty(self, name: str, heats: Iterable[float | None]) -> list[Series]:
        """Return a table's column of heats per mole of feed and, with a feed rate, of duties."""
        heats = list(heats)
        series = [Series(name, heats, self.heat, ".0f" if self.is_US else ".2f")]
        if self.case.feed_rate:
            series.append(Series(name, heats, self.duty))
        return series

    def flow_text(self, flow: float, x: Sequence[float] | Array) -> str:
        """Return a stream's flow with its unit, from moles per mole of feed and mole fractions."""
        basis = self.flow_basis if self.case.feed_rate else "mole"
        return self.flow(basis).text(flow * float(self.sizes(basis) @ x), 4)

    def spec_text(self, spec: Spec) -> str:
        """Return a spec as the user could type it, in the case's units."""
        case = self.case
        if spec.kind == "T":
            value = self.T.text(spec.value, 5)
        elif spec.kind in PURITY_KINDS and spec.basis != "mole":
            value = self.share(spec.basis).text(spec.value, 6)
        elif spec.kind in DUTY_KINDS:
            value = (self.duty if case.feed_rate else self.heat).text(spec.value, 5)
        elif spec.kind in (*STREAM_KINDS, "VT") and case.feed_rate:
            value = self.flow(spec.basis).text(spec.value * self._feed_size(spec.basis))
        else:
            return spec.describe(case.names)
        return f"{spec.subject(case.names)}={value}"
