"""Two components alone, as a fluid of either kind with any parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.compounds.latent_heat import LatentHeat
from vminlab.bridge.fluid.constants import (
    HURON_VIDAL,
    Boiling,
    boiling_of,
    constants_of,
    ideal_gas_of,
)
from vminlab.bridge.fluid.models.activity import activity_fluid
from vminlab.bridge.fluid.models.cubic import PolarParts, cubic_fluid, wilson_line
from vminlab.bridge.fluid.record import ComponentRecord, component_records
from vminlab.case.model import Component
from vminlab.kernel.conventions import LIQUID
from vminlab.kernel.cubic import CubicFluid
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.ideal_gas import IdealGas
from vminlab.kernel.records import Groups
from vminlab.result.arrays import Array

X = np.array([1e-6, 0.03, 0.1, 0.25, 0.375, 0.5, 0.625, 0.75, 0.9, 0.97, 1 - 1e-6])
COLDEST, HOTTEST = 0.5, 0.9  # T/Tc of a liquid in a column
GAS, SOLVENT = 320.0, 450.0  # K: a Tc below which it is a gas beside one with a Tc above
COLD, HOT, DECANTER = 0.87, 1.13, 305.0  # two shares of a pair's usual temperature, and one in K
_BETWEEN = 1 - np.eye(2)
_ANY_BOILING = Boiling(LatentHeat(1e4, 1.0, 0.0, 0.0, 0.0, 1e3), "", np.zeros((1, 5)), 0.0)


class Liquids(NamedTuple):
    """Some states of a binary, by the first component's mole fraction."""

    T: Array
    P: Array
    x: Array

    def ln_phi(self, fluid: Fluid) -> Array:
        """Of the two components in each liquid, (2, n)."""
        fractions = np.empty((2, 2, len(self.x)))
        fractions[0], fractions[1] = self.x, 1 - self.x
        return fluid.phases(self.T, self.P, fractions).ln_phi[:, LIQUID]

    def pure_ln_phi(self, fluid: Fluid) -> Array:
        """Of each component alone, at the same temperatures and pressures."""
        first, second = (self._replace(x=np.full(len(self.x), x)) for x in (1 - 1e-12, 1e-12))
        return np.array([first.ln_phi(fluid)[0], second.ln_phi(fluid)[1]])


@dataclass(frozen=True)
class Binary:
    first: Component
    second: Component

    @classmethod
    def of(cls, *pair: Component) -> "Binary":
        """In the tables' order: the lower critical temperature first."""
        return cls(*sorted(pair, key=lambda each: (constants_of(each).Tc, str(each.cas))))

    @property
    def numbers(self) -> tuple[str, str]:
        return str(self.first.cas), str(self.second.cas)

    @cached_property
    def critical(self) -> tuple[Array, Array, Array]:
        constants = constants_of(self.first), constants_of(self.second)
        Tc, Pc, omega = np.array([(c.Tc, c.Pc, c.omega) for c in constants]).T
        return Tc, Pc, omega

    @property
    def has_a_gas(self) -> bool:
        """Whether the first is no liquid at the temperatures at which the second is."""
        light, heavy = self.critical[0].tolist()
        return bool(HOTTEST * light < COLDEST * heavy or (light < GAS and heavy > SOLVENT))

    @property
    def is_polar(self) -> bool:
        return constants_of(self.first).polar or constants_of(self.second).polar

    @cached_property
    def usual_T(self) -> float:
        """About where the two are distilled, or where the gas is absorbed."""
        (light, heavy), (a, b) = self.critical[0].tolist(), wilson_line(*self.critical)
        if self.has_a_gas:
            return float(np.clip(300.0, COLDEST * heavy, 0.8 * heavy))
        boiling = b / (a - np.log(1e5))
        return float(np.clip(2 / (1 / boiling).sum(), COLDEST * heavy, HOTTEST * light))

    @property
    def middle_T(self) -> float:
        """The usual temperature, or a lower one with room for a hotter liquid above it."""
        return float(min(self.usual_T, HOTTEST * self.critical[0][0] / HOT))

    def liquids(self, T: Array, x: Array) -> Liquids:
        """At a pressure that keeps both liquid."""
        a, b = wilson_line(*self.critical)
        return Liquids(T, 2 * np.exp(a[:, None] - b[:, None] / T).max(axis=0) + 1e5, x)

    def isotherms(self, *temperatures: float) -> Liquids:
        T = np.repeat(np.minimum(temperatures, HOTTEST * self.critical[0][0]), len(X))
        return self.liquids(T, np.tile(X, len(temperatures)))

    def usual_liquids(self) -> Liquids:
        """From a decanter's temperature, or a cold column's, up to that of a hot column."""
        T = self.middle_T
        return self.isotherms(min(COLD * T, DECANTER), T, HOT * T)

    def cubic(self, kij: float, slope: float = 0.0, terms: Array | None = None) -> Fluid:
        """PR-HV, with Huron and Vidal's `terms` both ways (2, 6), or else with this kij.

        It follows the vapour pressures, so its parameters are for the mixing alone.
        """
        cubic = self._with_kij(kij, slope) if kij or slope else self._without_kij
        if terms is None and not any(c.dimer for c in self.records):
            return cubic
        return self._polar_parts.fluid(
            cubic, _both_ways(np.zeros((2, 6)) if terms is None else terms)
        )

    def local(self, terms: Array) -> Fluid:
        return self.cubic(0.0, 0.0, terms)

    def activity(self, terms: Array | None = None) -> Fluid:
        """With NRTL's terms both ways (2, 6), or else with an ideal liquid."""
        pair = self.first, self.second
        boiling = [boiling_of(each, True) for each in pair]
        nrtl = None if terms is None else _both_ways(terms)
        return activity_fluid(component_records(pair, "NRTL"), self._gas, boiling, nrtl)

    def by_groups(self, groups: Groups) -> Fluid:
        """For UNIFAC's activity coefficients, and nothing else."""
        return activity_fluid(self.records, self._gas, [_ANY_BOILING] * 2, None, groups)

    @cached_property
    def records(self) -> tuple[ComponentRecord, ...]:
        return tuple(component_records((c,), HURON_VIDAL)[0] for c in (self.first, self.second))

    def _with_kij(self, kij: float, slope: float) -> CubicFluid:
        return cubic_fluid(FORMS["PR"], self.records, self._gas, kij * _BETWEEN, slope * _BETWEEN)

    @cached_property
    def _without_kij(self) -> CubicFluid:
        return self._with_kij(0.0, 0.0)

    @cached_property
    def _polar_parts(self) -> PolarParts:
        return PolarParts.of(self.records)

    @cached_property
    def _gas(self) -> IdealGas:
        return ideal_gas_of((self.first, self.second))


def are_paraffins(one: Component, other: Component) -> bool:
    return constants_of(one).paraffin and constants_of(other).paraffin


def _both_ways(terms: Array) -> Array:
    return np.asarray(_BETWEEN[:, :, None] * terms[:, None])


def ln_gammas(fluid: Fluid, at: Liquids) -> Array:
    """(2, n), of a cubic as well as of an activity model."""
    return np.asarray(at.ln_phi(fluid) - at.pure_ln_phi(fluid))
