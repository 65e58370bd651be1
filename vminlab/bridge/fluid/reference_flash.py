"""Equilibria and flashes from thermo's phases and scipy alone, for the audit.

They are slow, and share no code with the kernel's, which they are there to check.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.optimize import brentq, minimize_scalar, root

from vminlab.bridge.fluid.reference_layers import (
    SETTLED,
    ReferenceLiquid,
    Settled,
    excess,
    parts,
    phase_at,
    second_share,
    substitute,
)
from vminlab.result.arrays import Array

WARM_UP = 40  # substitutions, before Powell's method
GAUSS_POINTS = 12
FAR_FROM_CRITICAL = 2e5  # Pa
TRIVIAL = 1e-4  # K-values this close to one, in ln K, are one phase twice over
_THERMO_FAILS = (ArithmeticError, ValueError, TypeError)


class Split(NamedTuple):
    """A vapour, and the molar enthalpies of it and of the liquid beside it."""

    y: Array
    h: float
    H: float


class ReferenceFlash(NamedTuple):
    """A liquid that may split, thermo's gas, and (a, b) of the estimate ln K = a − b/T − ln P."""

    liquid: ReferenceLiquid
    gas: Any
    line: tuple[Array, Array]

    def equilibrium(self, T: float, P: float, x: Array, y: Array) -> tuple[Array, Settled, Any]:
        """ln K, and the states of the liquid and the gas."""
        liquid, gas = self.liquid.settled(T, P, x), self._gas(T, P, y)
        return liquid.lnphis() - gas.lnphis(), liquid, gas

    def boiling_sum(self, T: float, P: float, liquid: Settled, y: Array) -> float:
        """ΣKx, which is 1 at the liquid's bubble point. y is a first guess."""
        ln_f = liquid.layers[0].ln_f
        start = ln_f - self._gas(T, P, y).lnphis()
        ln_y = substitute(lambda ln_y: ln_f - self._gas(T, P, np.exp(ln_y)).lnphis(), start)
        return float(np.exp(ln_y).sum())

    def enthalpy(self, T: float, P: float, z: Array) -> float:
        """The molar enthalpy of z, in as many phases as it forms."""
        return float(sum(part * state.H() for part, _, state in self._flashed(T, P, z)))

    def isentropic_work(self, T: float, P: float, y: Array, P_out: float) -> float:
        """The work that compresses a mole of vapour at constant entropy, wet or dry."""
        H = self._gas(T, P, y).H()
        points, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)

        def surplus(T_out: float) -> float:
            """G + T·S − H with the suction's S and H. It is greatest where the entropy is kept."""
            path = T + (T_out - T) * (points + 1) / 2
            heats = np.array([self._gas(each, P, y).H() - H for each in path])
            heating = -T_out * (T_out - T) / 2 * weights @ (heats / path**2)
            _, x, after = self._flashed(T_out, P_out, y)[0]
            before = phase_at(self.gas, T_out, P, y)
            ln_ratio = np.log(np.maximum(x, 1e-300) * P_out / P) + after.lnphis() - before.ln_f
            return float(heating + gas_constant * T_out * y @ ln_ratio)

        bounds = T, T * (P_out / P) ** 0.5 + 1e-6
        best = minimize_scalar(lambda T: -surplus(T), bounds=bounds, options={"xatol": 1e-7})
        return float(-best.fun)

    def _flashed(self, T: float, P: float, z: Array) -> list[tuple[float, Array, Any]]:
        """The share, the composition and the state of the liquid and of the gas, or of one."""
        whole = self.liquid.settled(T, P, z)

        def improved(ln_K: Array) -> Array:
            vapour = second_share(z, ln_K)
            x, y = parts(z, ln_K, vapour)
            if vapour == 1:  # a first drop need not be settled, as each kind of liquid is tried
                liquid = phase_at(self.liquid.phase, T, P, x).state
            else:
                liquid = self.liquid.settled(T, P, x) if vapour else whole
            return np.asarray(np.subtract(liquid.lnphis(), self._gas(T, P, y).lnphis()))

        for start in (self._rough(T, P), *self._over_solvents(T, P, z)):
            ln_K = substitute(improved, start)
            vapour = second_share(z, ln_K)
            if vapour == 0:  # the liquid is settled, and no other start would make it boil
                break
            if vapour < 1 and np.abs(ln_K).max() > TRIVIAL:
                x, y = parts(z, ln_K, vapour)
                _, liquid, gas = self.equilibrium(T, P, x, y)
                return [(1 - vapour, x, liquid), (vapour, y, gas)]
        alone = whole, self._gas(T, P, z)
        return [(1.0, z, min(alone, key=lambda state: z @ state.lnphis()))]

    def _over_solvents(self, T: float, P: float, z: Array) -> Iterator[Array]:
        """ln K of the vapour z over each kind of liquid that it could form."""
        for pure in self.liquid.solvents(T, P, len(z)):
            solvent = phase_at(self.liquid.phase, T, P, pure.x).state
            yield np.subtract(solvent.lnphis(), self._gas(T, P, z).lnphis())

    def splits(self, P: float, z: Array, vapour: float, T: float, K: Array) -> Iterator[Split]:
        """Flashes to a vapour fraction, from several starts, of which T and K are one.

        A feed that holds hydrogen can have two, so the caller takes the one that it is checking.
        """
        rough_T = brentq(lambda T: excess(z, self._rough(T, P), vapour), 1.0, 1e5)
        starts = [(self._rough(rough_T, P), rough_T), (np.log(K), T)]
        starts += [(ln_K, T) for ln_K in self._over_solvents(T, P, z)]
        starts += [(np.log(K), share * T) for share in (0.9, 1.1, 0.7, 1.3, 0.5)]
        may_split = bool(self.liquid.solvents(T, P, len(z)))
        for ln_K, start in starts:
            with suppress(*_THERMO_FAILS), np.errstate(all="ignore"):
                unknowns = np.append(ln_K, np.log(start))
                if may_split:  # Powell's method stalls at the kink where a second liquid appears
                    improved = partial(self._improved, P=P, z=z, vapour=vapour)
                    unknowns = substitute(improved, unknowns, most=WARM_UP)
                if found := self._split(P, z, vapour, unknowns):
                    yield found
        if P > FAR_FROM_CRITICAL:
            with suppress(*_THERMO_FAILS), np.errstate(all="ignore"):
                yield from self._split_from_below(P, z, vapour)

    def _improved(self, unknowns: Array, P: float, z: Array, vapour: float) -> Array:
        """The model's ln K, moved with ln T to where the estimate gives that vapour fraction."""
        T = np.exp(unknowns[-1])
        offset = self.equilibrium(T, P, *parts(z, unknowns[:-1], vapour))[0] - self._rough(T, P)
        T = brentq(lambda T: excess(z, offset + self._rough(T, P), vapour), 1.0, 1e5)
        return np.append(offset + self._rough(T, P), np.log(T))

    def _split_from_below(self, P: float, z: Array, vapour: float) -> Iterator[Split]:
        """Near the critical region, the answer has to be followed up from a lower pressure."""
        pressures = P * (1 - 0.8 * np.linspace(1, 0, 30) ** 2)
        T = brentq(lambda T: excess(z, self._rough(T, pressures[0]), vapour), 1.0, 1e5)
        unknowns = np.append(self._rough(T, pressures[0]), np.log(T))
        for pressure in pressures:
            unknowns = root(self._residuals, unknowns, (pressure, z, vapour), tol=1e-13).x
        if found := self._split(P, z, vapour, unknowns):
            yield found

    def _split(self, P: float, z: Array, vapour: float, unknowns: Array) -> Split | None:
        """From an estimate of ln K and ln T."""
        if not np.abs(self._residuals(unknowns, P, z, vapour)).max() < SETTLED:
            answer = root(self._residuals, unknowns, (P, z, vapour), tol=1e-13)
            if not np.abs(answer.fun).max() < 1e-9:
                return None
            unknowns = answer.x
        x, y = parts(z, unknowns[:-1], vapour)
        _, liquid, gas = self.equilibrium(np.exp(unknowns[-1]), P, x, y)
        h, H = liquid.H(), gas.H()
        return Split(y / y.sum(), h, H) if abs(H - h) > 1.0 else None

    def _residuals(self, unknowns: Array, P: float, z: Array, vapour: float) -> Array:
        ln_K, T = unknowns[:-1], np.exp(unknowns[-1])
        found = self.equilibrium(T, P, *parts(z, ln_K, vapour))[0]
        return np.append(found - ln_K, excess(z, ln_K, vapour))

    def _rough(self, T: float, P: float) -> Array:
        return np.asarray(self.line[0] - self.line[1] / T - np.log(P))

    def _gas(self, T: float, P: float, y: Array) -> Any:
        return phase_at(self.gas, T, P, y).state
