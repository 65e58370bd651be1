"""Vapour-liquid flashes on thermo's phases, in which the liquid may have two layers."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.optimize import brentq, minimize_scalar, root

from vminlab.bridge.fluid.flasher import THERMO_ERRORS
from vminlab.bridge.fluid.reference.layers import (
    LN_K_TOLERANCE,
    LayeredLiquid,
    ReferenceLiquid,
    phase_at,
    phase_compositions,
    rachford_rice,
    second_phase_share,
    substitute,
)
from vminlab.result.arrays import Array

WARM_UP_STEPS = 40  # substitutions before Powell's method, if the liquid may split
START_FACTORS = (0.9, 1.1, 0.7, 1.3, 0.5)  # further starts, as multiples of the given temperature
GAUSS_POINTS = 12  # for the integral over temperature in the entropy
FAR_FROM_CRITICAL = 2e5  # Pa
TRIVIAL_LN_K = 1e-4  # If every ln K is smaller, the flash has found the same phase twice.
MIN_LATENT_HEAT = 1.0  # J/mol. Two phases that differ by less are the same phase.


class VapourSplit(NamedTuple):
    """A vapour's composition, with the molar enthalpies of its liquid (h) and of the vapour (H)."""

    y: Array
    h: float
    H: float


class ReferenceFlash(NamedTuple):
    """A liquid that may split, thermo's gas, and (a, b) of Wilson's ln K = a − b/T − ln P."""

    liquid: ReferenceLiquid
    gas: Any
    line: tuple[Array, Array]

    def equilibrium(
        self, T: float, P: float, x: Array, y: Array
    ) -> tuple[Array, LayeredLiquid, Any]:
        """Return ln K at the given compositions, with the states of the liquid and the gas."""
        liquid = self.liquid.settled(T, P, x)
        gas = self._gas(T, P, y)
        return liquid.lnphis() - gas.lnphis(), liquid, gas

    def boiling_sum(self, T: float, P: float, liquid: LayeredLiquid, y: Array) -> float:
        """Return ΣKx, which is 1 at the liquid's bubble point. y is a first guess of the vapour."""
        ln_f = liquid.layers[0].ln_f
        start = ln_f - self._gas(T, P, y).lnphis()
        ln_y = substitute(lambda ln_y: ln_f - self._gas(T, P, np.exp(ln_y)).lnphis(), start)
        return float(np.exp(ln_y).sum())

    def enthalpy(self, T: float, P: float, z: Array) -> float:
        """Return the molar enthalpy of z, in as many phases as it forms."""
        return float(sum(share * state.H() for share, _, state in self._flash(T, P, z)))

    def isentropic_work(self, T: float, P: float, y: Array, P_out: float) -> float:
        """Return the work in J/mol that compresses a vapour at constant entropy, wet or dry."""
        H = self._gas(T, P, y).H()
        points, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)

        def work_at(T_out: float) -> float:
            """Return G + T·S − H with the suction's S and H. It is largest at constant entropy."""
            path = T + (T_out - T) * (points + 1) / 2
            heats = np.array([self._gas(each, P, y).H() - H for each in path])
            heating = -T_out * (T_out - T) / 2 * weights @ (heats / path**2)
            _, x, after = self._flash(T_out, P_out, y)[0]
            before = phase_at(self.gas, T_out, P, y)
            ln_ratio = np.log(np.maximum(x, 1e-300) * P_out / P) + after.lnphis() - before.ln_f
            return float(heating + gas_constant * T_out * y @ ln_ratio)

        bounds = T, T * (P_out / P) ** 0.5 + 1e-6
        best = minimize_scalar(lambda T: -work_at(T), bounds=bounds, options={"xatol": 1e-7})
        return float(-best.fun)

    def splits(
        self, P: float, z: Array, vapour: float, T: float, K: Array
    ) -> Iterator[VapourSplit]:
        """Yield the flashes of z to a vapour fraction, from several starts that include T and K.

        A feed with hydrogen can have two solutions, so the caller takes the one that it checks.
        """
        wilson_T = self._wilson_T(P, z, vapour)
        starts = [(self._wilson_ln_K(wilson_T, P), wilson_T), (np.log(K), T)]
        starts += [(ln_K, T) for ln_K in self._ln_K_over_solvents(T, P, z)]
        starts += [(np.log(K), factor * T) for factor in START_FACTORS]
        may_split = bool(self.liquid.solvents(T, P, len(z)))
        for ln_K, start_T in starts:
            with suppress(*THERMO_ERRORS), np.errstate(all="ignore"):
                unknowns = np.append(ln_K, np.log(start_T))
                if may_split:  # Powell's method stalls at the kink where a second liquid appears.
                    improved = partial(self._substitution_step, P=P, z=z, vapour=vapour)
                    unknowns = substitute(improved, unknowns, max_steps=WARM_UP_STEPS)
                if found := self._converge(P, z, vapour, unknowns):
                    yield found
        if P > FAR_FROM_CRITICAL:
            with suppress(*THERMO_ERRORS), np.errstate(all="ignore"):
                if found := self._follow_from_low_pressure(P, z, vapour):
                    yield found

    def _flash(self, T: float, P: float, z: Array) -> list[tuple[float, Array, Any]]:
        """Return the share, the composition and the state of each phase that z forms at T and P."""
        all_liquid = self.liquid.settled(T, P, z)

        def improved(ln_K: Array) -> Array:
            vapour = second_phase_share(z, ln_K)
            x, y = phase_compositions(z, ln_K, vapour)
            if vapour == 1:  # A first drop is not split, because each kind of liquid gets a start.
                liquid = phase_at(self.liquid.phase, T, P, x).state
            else:
                liquid = self.liquid.settled(T, P, x) if vapour else all_liquid
            return np.asarray(np.subtract(liquid.lnphis(), self._gas(T, P, y).lnphis()))

        for start in (self._wilson_ln_K(T, P), *self._ln_K_over_solvents(T, P, z)):
            ln_K = substitute(improved, start)
            vapour = second_phase_share(z, ln_K)
            if vapour == 0:  # The liquid is in its stable layers, so no other start makes it boil.
                break
            if vapour < 1 and np.abs(ln_K).max() > TRIVIAL_LN_K:
                x, y = phase_compositions(z, ln_K, vapour)
                _, liquid, gas = self.equilibrium(T, P, x, y)
                return [(1 - vapour, x, liquid), (vapour, y, gas)]
        single_phases = all_liquid, self._gas(T, P, z)
        return [(1.0, z, min(single_phases, key=lambda state: z @ state.lnphis()))]

    def _ln_K_over_solvents(self, T: float, P: float, z: Array) -> Iterator[Array]:
        """Yield ln K of the vapour z over each kind of liquid that it could form."""
        for pure in self.liquid.solvents(T, P, len(z)):
            solvent = phase_at(self.liquid.phase, T, P, pure.x).state
            yield np.subtract(solvent.lnphis(), self._gas(T, P, z).lnphis())

    def _substitution_step(self, unknowns: Array, P: float, z: Array, vapour: float) -> Array:
        """Return the next ln K and ln T of a successive substitution, with Wilson's slopes in T."""
        T = np.exp(unknowns[-1])
        ln_K, _, _ = self.equilibrium(T, P, *phase_compositions(z, unknowns[:-1], vapour))
        offset = ln_K - self._wilson_ln_K(T, P)
        T = self._wilson_T(P, z, vapour, offset)
        return np.append(offset + self._wilson_ln_K(T, P), np.log(T))

    def _follow_from_low_pressure(self, P: float, z: Array, vapour: float) -> VapourSplit | None:
        """Follow the solution up from a fifth of P, which is needed near the critical region."""
        pressures = P * (1 - 0.8 * np.linspace(1, 0, 30) ** 2)
        T = self._wilson_T(pressures[0], z, vapour)
        unknowns = np.append(self._wilson_ln_K(T, pressures[0]), np.log(T))
        for pressure in pressures:
            unknowns = root(self._residuals, unknowns, (pressure, z, vapour), tol=1e-13).x
        return self._converge(P, z, vapour, unknowns)

    def _converge(self, P: float, z: Array, vapour: float, unknowns: Array) -> VapourSplit | None:
        """Solve the flash by Powell's method, from an estimate of each ln K and of ln T."""
        if not np.abs(self._residuals(unknowns, P, z, vapour)).max() < LN_K_TOLERANCE:
            answer = root(self._residuals, unknowns, (P, z, vapour), tol=1e-13)
            if not np.abs(answer.fun).max() < 1e-9:
                return None
            unknowns = answer.x
        x, y = phase_compositions(z, unknowns[:-1], vapour)
        _, liquid, gas = self.equilibrium(np.exp(unknowns[-1]), P, x, y)
        split = VapourSplit(y / y.sum(), liquid.H(), gas.H())
        return split if abs(split.H - split.h) > MIN_LATENT_HEAT else None

    def _residuals(self, unknowns: Array, P: float, z: Array, vapour: float) -> Array:
        ln_K = unknowns[:-1]
        x, y = phase_compositions(z, ln_K, vapour)
        by_model, _, _ = self.equilibrium(np.exp(unknowns[-1]), P, x, y)
        return np.append(by_model - ln_K, rachford_rice(z, ln_K, vapour))

    def _wilson_ln_K(self, T: float, P: float) -> Array:
        return np.asarray(self.line[0] - self.line[1] / T - np.log(P))

    def _wilson_T(self, P: float, z: Array, vapour: float, offset: Array | float = 0.0) -> float:
        """Return the T at which Wilson's ln K, plus `offset`, give the vapour fraction."""

        def imbalance(T: float) -> float:
            return rachford_rice(z, offset + self._wilson_ln_K(T, P), vapour)

        return float(brentq(imbalance, 1.0, 1e5))

    def _gas(self, T: float, P: float, y: Array) -> Any:
        return phase_at(self.gas, T, P, y).state
