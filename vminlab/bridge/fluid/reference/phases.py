"""Each model as a liquid and a gas phase of thermo, built from a result's record.

thermo lacks Huron and Vidal's mixing rule and the acids' dimers. Those two are written here from
their definitions, with numerical derivatives. Every phase answers `to(T=, P=, zs=)` as thermo's do.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import log
from typing import Any, NamedTuple

import numpy as np
import thermo
from scipy.optimize import brentq
from thermo.eos_volume import volume_solutions_halley

from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    CUBICS,
    DENSEST_VAPOUR,
    T_ROOM,
    LatentHeat,
    monomer_pressure,
)
from vminlab.bridge.fluid.compounds.correlations import PENG_ROBINSON as PR
from vminlab.bridge.fluid.compounds.pure_liquid import liquid_volume, vapour_pressure_of
from vminlab.bridge.fluid.compounds.sources import (
    CHEMSEP_FILE,
    chemsep_heat_capacity,
    default_heat_capacity,
)
from vminlab.bridge.fluid.pairs.published import unifac_in_thermo
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.case.components import Component
from vminlab.kernel.conventions import COLDEST_HEAT, HOTTEST_HEAT, MOST_LN_K_DIMER
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.result.arrays import Array

T_STEP = 0.003  # K, for central differences
COMPLEX_STEP = 1e-30  # in an amount, for derivatives with no rounding error
ANY_T = 1.0, 1e4  # K: the range of a correlation that holds everywhere


def model_phases(components: tuple[Component, ...], record: FluidRecord) -> tuple[Any, Any]:
    """Return the liquid and the gas of a record's model.

    The constants come from the record, so a saved result is checked with those that made it.
    """
    shared = {
        "HeatCapacityGases": list(map(_heat_capacity, components, record.components)),
        "T": T_ROOM,
        "P": ATMOSPHERE,
        "zs": [1 / len(components)] * len(components),
    }
    if record.huron_vidal is not None:
        ideal_gas = thermo.IdealGas(**shared)
        liquid = _HuronVidalPhase(record, ideal_gas, is_liquid=True)
        vapour = _HuronVidalPhase(record, ideal_gas, is_liquid=False)
        return liquid, _DimerisingVapour(vapour, record.components)
    if record.kij is None:
        return _activity_phases(record, shared)
    liquid_at = partial(_plain_cubic, record, shared, thermo.CEOSLiquid)
    gas_at = partial(_plain_cubic, record, shared, thermo.CEOSGas)
    if record.kij_slope is None and not any(c.alpha_terms for c in record.components):
        return liquid_at(T_ROOM), gas_at(T_ROOM)
    return _VaryingCubic(liquid_at), _VaryingCubic(gas_at)


class _State(NamedTuple):
    """The part of a thermo phase's interface that the audit uses."""

    lnphis: Callable[[], Array]
    H: Callable[[], float]
    is_dense: bool = False


def _gibbs_helmholtz(ln_phi: Callable[[float], Array], T: float, x: Array) -> float:
    """Return the enthalpy that follows from a term of ln φ, as a function of T."""
    return float(-R * T**2 * x @ (ln_phi(T + T_STEP) - ln_phi(T - T_STEP)) / (2 * T_STEP))


def _heat_capacity(component: Component, record: ComponentRecord) -> Any:
    if component.own:
        return thermo.HeatCapacityGas(poly_fit=(*ANY_T, list(component.own.Cp[::-1])))
    if record.sources.get("Cp") == CHEMSEP_FILE:
        return chemsep_heat_capacity(str(component.cas))
    return default_heat_capacity(str(component.cas))


def _kij_at(record: FluidRecord, T: float) -> Array:
    if record.kij is None:
        return np.zeros((len(record.components), len(record.components)))
    return record.kij if record.kij_slope is None else record.kij + record.kij_slope * (T - T_ROOM)


def _plain_cubic(record: FluidRecord, shared: dict[str, Any], phase: Any, T: float) -> Any:
    """Return thermo's plain cubic, with the kij and ω that give the record's attraction at T."""
    model = record.vapour or record.model
    Tc, Pc, omega = record.critical
    m0, m1, m2 = CUBICS[model].m
    for k, c in enumerate(record.components):
        if c.alpha_terms:
            m = np.polyval(c.alpha_terms[::-1], max(1 - (T / c.Tc) ** 0.5, 0))
            omega[k] = 2 * (m - m0) / (m1 + (m1**2 + 4 * m2 * (m - m0)) ** 0.5)
    arrays = {"Tcs": Tc, "Pcs": Pc, "omegas": omega, "kijs": _kij_at(record, T)}
    eos = thermo.PRMIX if model == "PR" else thermo.SRKMIX
    return phase(eos, {key: array.tolist() for key, array in arrays.items()}, **shared)


class _VaryingCubic(NamedTuple):
    """A cubic whose kij or ω change with T. `at` returns thermo's phase with the values at one T.

    thermo takes those parameters as constant, so their effect on H is found from ln φ.
    """

    at: Callable[[float], Any]

    def to(self, T: float, P: float, zs: list[float]) -> _State:
        state = self.at(T).to(T=T, P=P, zs=zs)

        def ln_phi(parameters_T: float) -> Array:
            return np.array(self.at(parameters_T).to(T=T, P=P, zs=zs).lnphis())

        return _State(state.lnphis, lambda: state.H() + _gibbs_helmholtz(ln_phi, T, np.array(zs)))


def _activity_phases(record: FluidRecord, shared: dict[str, Any]) -> tuple[Any, Any]:
    """Return an activity model's liquid, and its vapour, which is PR's or an ideal gas."""
    heats = [_latent_heat(c.latent_heat) for c in record.components if c.latent_heat]
    liquid = {
        "VaporPressures": list(map(_vapour_pressure, record.components)),
        "EnthalpyVaporizations": heats or None,
        "GibbsExcessModel": _excess_model(record, shared["zs"]),
        "caloric_basis": "Hvap" if heats else "Psat",
    }
    ideal_gas = thermo.IdealGas(**shared)
    if not record.vapour:
        return thermo.GibbsExcessLiquid(equilibrium_basis="Psat", **liquid, **shared), ideal_gas
    critical = [{"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega} for c in record.components]
    liquid |= {
        "equilibrium_basis": "Poynting&PhiSat",
        "eos_pure_instances": [thermo.PR(**each, T=T_ROOM, P=ATMOSPHERE) for each in critical],
        "VolumeLiquids": [
            thermo.VolumeLiquid(poly_fit=(*ANY_T, [liquid_volume(**each)])) for each in critical
        ],
    }
    vapour = _RealVapour(_plain_cubic(record, shared, thermo.CEOSGas, T_ROOM), ideal_gas)
    return _ActivityLiquid(**liquid, **shared), _DimerisingVapour(vapour, record.components)


class _ActivityLiquid(thermo.GibbsExcessLiquid):  # type: ignore[misc]
    """thermo's liquid, with Poynting's factor counted from Pc if the vapour pressure is higher."""

    def Poyntings(self) -> list[float]:
        start = np.minimum(self.Psats(), [eos.Pc for eos in self.eos_pure_instances])
        return list(np.exp(np.multiply(self.Vms_sat(), self.P - start) / (R * self.T)))


class _RealVapour(NamedTuple):
    """A cubic's vapour, or the ideal gas where the cubic has only a liquid's root."""

    cubic: Any
    ideal_gas: Any

    def to(self, **conditions: Any) -> Any:
        state = self.cubic.to(**conditions)
        is_vapour = state.V() > DENSEST_VAPOUR * state.eos_mix.b
        return state if is_vapour else self.ideal_gas.to(**conditions)


def _vapour_pressure(c: ComponentRecord) -> Any:
    """Return thermo's vapour pressure. For an acid it is the partial pressure of the monomer."""
    curve = vapour_pressure_of(c.cas, c.vapour_pressure, Tc=c.Tc, Pc=c.Pc, omega=c.omega)
    if c.dimer is None:
        return curve
    a, b = c.dimer
    monomer = thermo.VaporPressure()
    monomer.add_method(
        lambda T: float(monomer_pressure((a, b), T, curve(T))), Tmin=ANY_T[0], Tmax=ANY_T[1]
    )
    return monomer


def _latent_heat(equation: LatentHeat) -> Any:
    parameters = {"fitted": {**vars(equation), "E": 0.0, "Tmin": 0.0}}
    return thermo.EnthalpyVaporization(DIPPR106_parameters=parameters, extrapolation="constant")


def _excess_model(record: FluidRecord, zs: list[float]) -> Any:
    if record.model == "Raoult":
        return thermo.IdealSolution(T=T_ROOM, xs=zs)
    if record.nrtl is None:
        return unifac_in_thermo([c.cas for c in record.components], record.model)
    a, b, c, d, e, f = record.nrtl.transpose(2, 0, 1)
    return thermo.NRTL(
        T=T_ROOM,
        xs=zs,
        tau_as=a.tolist(),
        tau_bs=b.tolist(),
        tau_es=e.tolist(),
        tau_fs=f.tolist(),
        alpha_cs=(c - 273.15 * d).tolist(),
        alpha_ds=d.tolist(),
    )


class _HuronVidalPhase:
    """PR-HV, with the cubic's smallest root for a liquid and its largest for a vapour."""

    def __init__(self, record: FluidRecord, ideal_gas: Any, is_liquid: bool) -> None:
        Tc, Pc, _ = record.critical
        self._record = record
        self._ideal_gas = ideal_gas
        self._choose_root = min if is_liquid else max
        self._b = PR.omega_b * R * Tc / Pc
        self._parameters_at = lru_cache(maxsize=8)(self._parameters)

    def to(self, T: float, P: float, zs: Sequence[float]) -> _State:
        x = np.array(zs)
        ln_phi, volume = self._solve(T, P, x)

        def enthalpy() -> float:
            H = self._ideal_gas.to(T=T, P=P, zs=list(zs)).H()
            H += _gibbs_helmholtz(lambda T: self._solve(T, P, x)[0], T, x)
            heats = [_added_heat(each, T) for each in self._record.components]
            return float(H + max(1 / volume - 1 / DENSEST_VAPOUR, 0) * (x @ heats))

        return _State(lambda: ln_phi, enthalpy, is_dense=volume <= DENSEST_VAPOUR)

    def _solve(self, T: float, P: float, x: Array) -> tuple[Array, float]:
        """Return ln φ, and the volume in covolumes."""
        cohesion, tau, G = self._parameters_at(T)
        amounts = x + 1j * COMPLEX_STEP * np.eye(len(x))
        excess = (amounts * (amounts @ (tau * G)) / (amounts @ G)).sum(axis=1)
        cohesion_n = cohesion - excess.imag / COMPLEX_STEP / _packing(1.0)  # ∂(n·a/bRT)/∂n
        b = float(x @ self._b)
        roots = volume_solutions_halley(T, P, b, 2 * b, -b * b, float(x @ cohesion_n) * b * R * T)
        V = self._choose_root(root.real for root in roots if not root.imag and root.real > b)
        Z = P * V / (R * T)
        return self._b / b * (Z - 1) - log(Z * (1 - b / V)) - cohesion_n * _packing(V / b), V / b

    def _parameters(self, T: float) -> tuple[Array, Array, Array]:
        """Return each component's a/bRT, and τ and G of each ordered pair."""
        b = self._b
        Tc, Pc, _ = self._record.critical
        root_alpha = np.array([_root_alpha(each, T) for each in self._record.components])
        a = PR.omega_a * (R * Tc * root_alpha) ** 2 / Pc
        cross = 2 * np.sqrt(np.outer(a, a)) * (1 - _kij_at(self._record, T)) / np.add.outer(b, b)
        van_der_waals_tau = _packing(1.0) * (a / b - cross) / (R * T)
        terms = np.asarray(self._record.huron_vidal)
        alpha = terms[:, :, 2]
        tau = np.where(alpha != 0, terms @ [1, 1 / T, 0, 0, log(T), T], van_der_waals_tau)
        return a / (b * R * T), tau, b[:, None] * np.exp(-alpha * tau)


def _packing(volume: float) -> float:
    """Return the logarithmic term of PR's fugacity, at a volume in covolumes."""
    return log((volume + PR.delta1) / (volume + PR.delta2)) / (PR.delta1 - PR.delta2)


def _root_alpha(c: ComponentRecord, T: float) -> float:
    curve = np.polynomial.Polynomial([1, *(c.alpha_terms or [PR.slope(np.array(c.omega))])])
    d = 1 - (T / c.Tc) ** 0.5
    within = min(max(d, 0.0), c.alpha_reach or 1.0)
    return float(curve(within) + (d - within) * curve.deriv()(within))


def _added_heat(c: ComponentRecord, T: float) -> float:
    Tr = min(max(T / c.Tc, COLDEST_HEAT), HOTTEST_HEAT)
    return sum(term * Tr**power for power, term in enumerate(c.heat_terms or ()))


class _DimerisingVapour(NamedTuple):
    """A vapour in which the acids form dimers, with themselves and with each other."""

    vapour: Any
    components: Sequence[ComponentRecord]

    def to(self, T: float, P: float, zs: Sequence[float]) -> Any:
        state = self.vapour.to(T=T, P=P, zs=zs)
        if not any(c.dimer for c in self.components) or getattr(state, "is_dense", False):
            return state
        y = np.array(zs)
        of_dimers = partial(self._ln_phi, P=P, y=y)
        ln_phi = np.array(state.lnphis()) + of_dimers(T)
        return _State(lambda: ln_phi, lambda: state.H() + _gibbs_helmholtz(of_dimers, T, y))

    def _ln_phi(self, T: float, P: float, y: Array) -> Array:
        """Return ln of each monomer's partial pressure over y·P, its value with no dimers."""
        ln_K = [c.dimer[0] + c.dimer[1] / T if c.dimer else -np.inf for c in self.components]
        root_K = np.exp(np.minimum(ln_K, MOST_LN_K_DIMER) / 2)

        # The unknown u is the square root of the dimers' partial pressure.
        def phi(u: float) -> Array:
            return np.asarray((1 + u**2 / P) / (1 + 2 * root_K * u))

        def balance(u: float) -> float:
            return float(root_K @ (y * P * phi(u)) - u)

        return np.log(phi(brentq(balance, 0, P**0.5, xtol=1e-300, rtol=1e-15)))
