"""The two models that thermo lacks, for the audit: Huron and Vidal's mixing rule, and dimers.

They share no code with the kernel's. Only each model's definition is written here, and its
derivatives are numerical. A phase answers `to(T=, P=, zs=)` as one of thermo's does.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import log
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from thermo.eos_volume import volume_solutions_halley

from vminlab.bridge.fluid.compounds.cubic_forms import DENSEST_VAPOUR, FORMS, ROOM
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.kernel.conventions import COLDEST_HEAT, HOTTEST_HEAT, MOST_LN_K_DIMER
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.result.arrays import Array

PR = FORMS["PR"]
T_STEP = 0.003  # K
IMAGINARY_STEP = 1e-30  # of an amount


class State(NamedTuple):
    lnphis: Callable[[], Array]
    H: Callable[[], float]
    is_dense: bool = False


def heat_of(ln_phi: Callable[[float], Array], T: float, x: Array) -> float:
    """The enthalpy that goes with a part of ln φ, by Gibbs and Helmholtz."""
    return float(-R * T**2 * x @ (ln_phi(T + T_STEP) - ln_phi(T - T_STEP)) / (2 * T_STEP))


def _packing(volume: float) -> float:
    """The cubic's logarithm, at a volume in covolumes."""
    return log((volume + PR.delta1) / (volume + PR.delta2)) / (PR.delta1 - PR.delta2)


class HuronVidalPhase:
    """The least root of the cubic for a liquid, and the greatest for a vapour."""

    def __init__(self, record: FluidRecord, ideal_gas: Any, is_liquid: bool) -> None:
        self._record = record
        self._ideal_gas = ideal_gas
        self._choose = min if is_liquid else max
        Tc, Pc, _ = record.critical
        self._b = PR.omega_b * R * Tc / Pc
        self._at = lru_cache(maxsize=8)(self._parameters)

    def to(self, T: float, P: float, zs: Sequence[float]) -> State:
        x = np.array(zs)
        ln_phi, volume = self._solved(T, P, x)

        def enthalpy() -> float:
            H = self._ideal_gas.to(T=T, P=P, zs=list(zs)).H()
            H += heat_of(lambda T: self._solved(T, P, x)[0], T, x)
            heats = [_added_heat(each, T) for each in self._record.components]
            return float(H + max(1 / volume - 1 / DENSEST_VAPOUR, 0) * (x @ heats))

        return State(lambda: ln_phi, enthalpy, volume <= DENSEST_VAPOUR)

    def _solved(self, T: float, P: float, x: Array) -> tuple[Array, float]:
        """ln φ, and the volume in covolumes."""
        cohesion, tau, G = self._at(T)
        amounts = x + 1j * IMAGINARY_STEP * np.eye(len(x))
        excess = (amounts * (amounts @ (tau * G)) / (amounts @ G)).sum(axis=1)
        partial = cohesion - excess.imag / IMAGINARY_STEP / _packing(1.0)  # ∂(n·a/bRT)/∂n
        b = float(x @ self._b)
        roots = volume_solutions_halley(T, P, b, 2 * b, -b * b, float(x @ partial) * b * R * T)
        V = self._choose(root.real for root in roots if not root.imag and root.real > b)
        Z = P * V / (R * T)
        return self._b / b * (Z - 1) - log(Z * (1 - b / V)) - partial * _packing(V / b), V / b

    def _parameters(self, T: float) -> tuple[Array, Array, Array]:
        """Each a/bRT, and τ and G of each ordered pair."""
        record, b = self._record, self._b
        Tc, Pc, _ = record.critical
        root_alpha = np.array([_root_alpha(each, T) for each in record.components])
        a = PR.omega_a * (R * Tc * root_alpha) ** 2 / Pc
        kij = np.asarray(record.kij)
        if record.kij_slope is not None:
            kij = kij + record.kij_slope * (T - ROOM)
        cross = 2 * np.sqrt(np.outer(a, a)) * (1 - kij) / np.add.outer(b, b)
        classical = _packing(1.0) * (a / b - cross) / (R * T)
        terms = np.asarray(record.huron_vidal)
        alpha = terms[:, :, 2]
        tau = np.where(alpha != 0, terms @ [1, 1 / T, 0, 0, log(T), T], classical)
        return a / (b * R * T), tau, b[:, None] * np.exp(-alpha * tau)


def _root_alpha(c: ComponentRecord, T: float) -> float:
    curve = np.polynomial.Polynomial([1, *(c.alpha_terms or [PR.slope(np.array(c.omega))])])
    d = 1 - (T / c.Tc) ** 0.5
    within = min(max(d, 0.0), c.alpha_reach or 1.0)
    return float(curve(within) + (d - within) * curve.deriv()(within))


def _added_heat(c: ComponentRecord, T: float) -> float:
    Tr = min(max(T / c.Tc, COLDEST_HEAT), HOTTEST_HEAT)
    return sum(term * Tr**power for power, term in enumerate(c.heat_terms or ()))


class Dimerising(NamedTuple):
    """A vapour in which the acids form dimers, with themselves and with each other."""

    vapour: Any
    components: Sequence[ComponentRecord]

    def to(self, T: float, P: float, zs: Sequence[float]) -> Any:
        plain = self.vapour.to(T=T, P=P, zs=zs)
        if not any(c.dimer for c in self.components) or getattr(plain, "is_dense", False):
            return plain
        y = np.array(zs)
        ln_phi = np.array(plain.lnphis()) + self._ln_phi(T, P, y)
        return State(
            lambda: ln_phi, lambda: plain.H() + heat_of(lambda T: self._ln_phi(T, P, y), T, y)
        )

    def _ln_phi(self, T: float, P: float, y: Array) -> Array:
        """Each monomer's partial pressure, over the y·P that it would have with no dimers."""
        ln_K = [c.dimer[0] + c.dimer[1] / T if c.dimer else -np.inf for c in self.components]
        root_K = np.exp(np.minimum(ln_K, MOST_LN_K_DIMER) / 2)

        def phi(root_of_dimers: float) -> Array:
            return np.asarray((1 + root_of_dimers**2 / P) / (1 + 2 * root_K * root_of_dimers))

        def excess(root_of_dimers: float) -> float:
            return float(root_K @ (y * P * phi(root_of_dimers)) - root_of_dimers)

        return np.log(phi(brentq(excess, 0, P**0.5, xtol=1e-300, rtol=1e-15)))
