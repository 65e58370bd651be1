"""A mixture of only two components, which can be evaluated with any trial parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.constants import (
    PR_HV,
    LiquidData,
    constants_of,
    ideal_gas_of,
    liquid_data_of,
)
from vminlab.bridge.fluid.compounds.correlations import PENG_ROBINSON, LatentHeat, wilson_line
from vminlab.bridge.fluid.models import activity_fluid, cubic_fluid, huron_vidal_fluid
from vminlab.bridge.fluid.record import ComponentRecord, component_records
from vminlab.case.components import Component
from vminlab.data.pairs import Pair
from vminlab.kernel.conventions import LIQUID
from vminlab.kernel.cubic import CubicFluid
from vminlab.kernel.excess import Excess, Nrtl, Unifac
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.records import Groups
from vminlab.kernel.vapour import IdealGas
from vminlab.result.arrays import Array

# The mole fractions at which an isotherm is sampled. The two ends stand for infinite dilution.
X_SAMPLES = np.array([1e-6, 0.03, 0.1, 0.25, 0.375, 0.5, 0.625, 0.75, 0.9, 0.97, 1 - 1e-6])
# The range of T/Tc in which a compound is a liquid in a column.
LIQUID_MIN_TR = 0.5
LIQUID_MAX_TR = 0.9
# A compound with a Tc below the first value is a dissolved gas in one with a Tc above the second.
GAS_MAX_TC = 320.0  # K
SOLVENT_MIN_TC = 450.0  # K
ABSORBER_T = 300.0  # K
# Parameters must hold between these multiples of a pair's usual temperature, and in a decanter.
COLD_FACTOR = 0.87
HOT_FACTOR = 1.13
DECANTER_T = 305.0  # K

_OFF_DIAGONAL = 1 - np.eye(2)
# The pure liquids cancel out of ln γ, so this placeholder saves looking them up.
_ANY_LIQUID = LiquidData(LatentHeat(1e4, 1.0, 0.0, 0.0, 0.0, 1e3), "", np.zeros((1, 5)), 0.0)


class Liquids(NamedTuple):
    """n liquid states of a binary. `x` is the first component's mole fraction."""

    T: Array
    P: Array
    x: Array

    def ln_phi(self, fluid: Fluid) -> Array:
        """Return ln φ of both components in each liquid, with the shape (2, n)."""
        fractions = np.empty((2, 2, len(self.x)))
        fractions[0] = self.x
        fractions[1] = 1 - self.x
        return fluid.phases(self.T, self.P, fractions).ln_phi[:, LIQUID]

    def pure_ln_phi(self, fluid: Fluid) -> Array:
        """Return ln φ of each pure liquid at the same temperatures and pressures."""
        first, second = (self._replace(x=np.full(len(self.x), x)) for x in (1 - 1e-12, 1e-12))
        return np.array([first.ln_phi(fluid)[0], second.ln_phi(fluid)[1]])

    def ln_gamma(self, fluid: Fluid) -> Array:
        """Return ln γ of both components in each liquid, for a cubic or an activity model."""
        return np.asarray(self.ln_phi(fluid) - self.pure_ln_phi(fluid))


@dataclass(frozen=True)
class Binary:
    """Two components. The `terms` of its methods are Aspen's a to f in both directions, (2, 6)."""

    first: Component
    second: Component

    @classmethod
    def of(cls, *pair: Component) -> "Binary":
        """Return the binary in the table's order, with the lower critical temperature first."""
        return cls(*sorted(pair, key=lambda each: (constants_of(each).Tc, str(each.cas))))

    @property
    def components(self) -> tuple[Component, Component]:
        return self.first, self.second

    @property
    def numbers(self) -> tuple[str, str]:
        """The two CAS numbers."""
        return str(self.first.cas), str(self.second.cas)

    @cached_property
    def Tc(self) -> Array:
        return np.array([constants_of(each).Tc for each in self.components])

    @cached_property
    def Pc(self) -> Array:
        return np.array([constants_of(each).Pc for each in self.components])

    @cached_property
    def records(self) -> tuple[ComponentRecord, ...]:
        """Each component's constants under PR-HV."""
        return tuple(component_records((each,), PR_HV)[0] for each in self.components)

    @property
    def has_a_gas(self) -> bool:
        """Whether the first component is a gas at the temperatures where the second is a liquid."""
        light, heavy = self.Tc.tolist()
        if light < GAS_MAX_TC and heavy > SOLVENT_MIN_TC:
            return True
        return bool(LIQUID_MAX_TR * light < LIQUID_MIN_TR * heavy)

    @property
    def are_gases(self) -> bool:
        """Whether both components are light gases."""
        return bool(self.Tc.max() < GAS_MAX_TC)

    @property
    def is_polar(self) -> bool:
        """Whether either component is polar."""
        return constants_of(self.first).polar or constants_of(self.second).polar

    @property
    def max_liquid_T(self) -> float:
        """The highest temperature at which the first component counts as a liquid."""
        return float(LIQUID_MAX_TR * self.Tc[0])

    @cached_property
    def usual_T(self) -> float:
        """A typical temperature at which the pair is distilled, or at which the gas is absorbed."""
        heavy = self.Tc[1]
        if self.has_a_gas:
            return float(np.clip(ABSORBER_T, LIQUID_MIN_TR * heavy, 0.8 * heavy))
        a, b = self._wilson_line
        boiling = b / (a - np.log(1e5))
        return float(np.clip(2 / (1 / boiling).sum(), LIQUID_MIN_TR * heavy, self.max_liquid_T))

    @property
    def middle_T(self) -> float:
        """`usual_T`, lowered if needed so that `HOT_FACTOR` times it is at most `max_liquid_T`."""
        return min(self.usual_T, self.max_liquid_T / HOT_FACTOR)

    @property
    def ideal_ln_alpha(self) -> float:
        """The size of ln α at the usual temperature, by Wilson's estimate."""
        a, b = self._wilson_line
        return float(np.ptp(a - b / self.usual_T))

    def liquids(self, T: Array, x: Array) -> Liquids:
        """Return states at these T and x, at a pressure that keeps both components liquid."""
        a, b = self._wilson_line
        return Liquids(T, 2 * np.exp(a[:, None] - b[:, None] / T).max(axis=0) + 1e5, x)

    def isotherms(self, *temperatures: float) -> Liquids:
        """Return the liquids at `X_SAMPLES` for each temperature."""
        T = np.repeat(np.minimum(temperatures, self.max_liquid_T), len(X_SAMPLES))
        return self.liquids(T, np.tile(X_SAMPLES, len(temperatures)))

    def usual_liquids(self) -> Liquids:
        """Return three isotherms, from a decanter or a cold column up to a hot column."""
        T = self.middle_T
        return self.isotherms(min(COLD_FACTOR * T, DECANTER_T), T, HOT_FACTOR * T)

    def with_kij(self, kij: float, slope: float = 0.0) -> Fluid:
        """Return PR-HV with a kij. Its vapour pressures are fitted, so kij is for mixing only."""
        cubic = self._cubic(kij, slope) if kij or slope else self._cubic_without_kij
        if any(each.dimer for each in self.records):
            return huron_vidal_fluid(cubic, self.records, np.zeros((2, 2, 6)))
        return cubic

    def with_terms(self, terms: Array) -> Fluid:
        """Return PR-HV with Huron and Vidal's terms."""
        return huron_vidal_fluid(self._cubic_without_kij, self.records, _as_matrix(terms))

    def with_parameters(self, pair: Pair) -> Fluid:
        """Return PR-HV with a pair's terms, or with its kij if it has no terms."""
        if pair.terms:
            return self.with_terms(np.reshape(pair.terms, (2, 6)))
        return self.with_kij(pair.kij, pair.kij_slope)

    def activity(self, terms: Array | None = None) -> Fluid:
        """Return the activity model with NRTL's terms, or with an ideal liquid."""
        liquids = [liquid_data_of(each, True) for each in self.components]
        excess = Excess(2) if terms is None else Nrtl(_as_matrix(terms))
        records = component_records(self.components, "NRTL")
        return activity_fluid(records, self._ideal_gas, liquids, excess)

    def unifac(self, groups: Groups) -> Fluid:
        """Return a fluid that has UNIFAC's activity coefficients, and is valid for nothing else."""
        return activity_fluid(self.records, self._ideal_gas, [_ANY_LIQUID] * 2, Unifac(groups))

    def _cubic(self, kij: float, slope: float) -> CubicFluid:
        matrices = kij * _OFF_DIAGONAL, slope * _OFF_DIAGONAL
        return cubic_fluid(PENG_ROBINSON, self.records, self._ideal_gas, *matrices)

    @cached_property
    def _cubic_without_kij(self) -> CubicFluid:
        return self._cubic(0.0, 0.0)

    @cached_property
    def _ideal_gas(self) -> IdealGas:
        return ideal_gas_of(self.components)

    @cached_property
    def _wilson_line(self) -> tuple[Array, Array]:
        omega = np.array([constants_of(each).omega for each in self.components])
        return wilson_line(self.Tc, self.Pc, omega)


def are_paraffins(one: Component, other: Component) -> bool:
    """Return whether both components are paraffins from ethane up."""
    return constants_of(one).paraffin and constants_of(other).paraffin


def _as_matrix(terms: Array) -> Array:
    return np.asarray(_OFF_DIAGONAL[:, :, None] * terms[:, None])
