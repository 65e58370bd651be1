"""Equilibria and flashes from thermo's phases and scipy alone, for the audit.

They are slow, and share no code with the kernel's, which they are there to check.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.optimize import brentq, minimize_scalar, root

from vminlab.result.arrays import Array

SUBSTITUTIONS = 2000
SETTLED = 1e-11  # in ln K
TRIVIAL = 1e-4  # K-values this close to one, in ln K, are one phase twice over
_THERMO_FAILS = (ArithmeticError, ValueError, TypeError)


class Split(NamedTuple):
    """A vapour, and the molar enthalpies of it and of the liquid beside it."""

    y: Array
    h: float
    H: float


class ReferenceFlash(NamedTuple):
    """Two of thermo's phases, and (a, b) of the rough estimate ln K = a − b/T − ln P."""

    liquid: Any
    gas: Any
    line: tuple[Array, Array]

    def equilibrium(self, T: float, P: float, x: Array, y: Array) -> tuple[Array, float, float]:
        """ln K and the two molar enthalpies."""
        liquid, gas = self._states(T, P, x, y)
        return np.subtract(liquid.lnphis(), gas.lnphis()), liquid.H(), gas.H()

    def bubble(self, T: float, P: float, x: Array, y: Array) -> tuple[float, float]:
        """ΣKx, which is 1 at the bubble point, and the liquid's enthalpy. y is a first guess."""
        for _ in range(SUBSTITUTIONS):
            ln_K, h, _ = self.equilibrium(T, P, x, y)
            previous, y = y, np.exp(ln_K) * x
            if np.allclose(y, previous, rtol=1e-10, atol=0):
                break
        return float(y.sum()), h

    def enthalpy(self, T: float, P: float, z: Array) -> float:
        """The molar enthalpy of z, in one phase or two."""
        return float(sum(part * state.H() for part, state in self._flashed(T, P, z)))

    def isentropic_work(self, T: float, P: float, y: Array, P_out: float) -> float:
        """The work that compresses a mole of vapour at constant entropy, wet or dry."""
        suction = self._states(T, P, y, y)[1]

        def surplus(T_out: float) -> float:
            """H + T·(S of the suction − S), which is greatest where the two are equal."""
            before, after = self._states(T_out, P, y, y)[1], self._flashed(T_out, P_out, y)[0][1]
            ln_f = [
                np.log(state.zs) + state.lnphis() + np.log(state.P) for state in (before, after)
            ]
            G = before.H() - T_out * before.S() + gas_constant * T_out * y @ (ln_f[1] - ln_f[0])
            return float(G + T_out * suction.S() - suction.H())

        bounds = T, T * (P_out / P) ** 0.5 + 1e-6
        best = minimize_scalar(lambda T: -surplus(T), bounds=bounds, options={"xatol": 1e-7})
        return float(-best.fun)

    def _flashed(self, T: float, P: float, z: Array) -> list[tuple[float, Any]]:
        """Each phase, after its part of z."""
        ln_K = self._rough(T, P)
        for _ in range(SUBSTITUTIONS):
            vapour = _vapour_fraction(z, ln_K)
            states = self._states(T, P, *_parts(z, ln_K, vapour))
            previous, ln_K = ln_K, np.subtract(*(state.lnphis() for state in states))
            if np.abs(ln_K - previous).sum() < SETTLED:
                break
        if 0 < vapour < 1 and np.abs(ln_K).max() > TRIVIAL:
            return [(1 - vapour, states[0]), (vapour, states[1])]
        return [(1.0, min(self._states(T, P, z, z), key=lambda state: z @ state.lnphis()))]

    def splits(self, P: float, z: Array, vapour: float, T: float, K: Array) -> Iterator[Split]:
        """Flashes to a vapour fraction, from several starts, of which T and K are one.

        A feed that holds hydrogen can have two, so the caller takes the one that it is checking.
        """
        rough_T = brentq(lambda T: _excess(z, self._rough(T, P), vapour), 1.0, 1e5)
        starts = [(self._rough(rough_T, P), rough_T), (np.log(K), T)]
        starts += [(np.log(K), share * T) for share in (0.9, 1.1, 0.7, 1.3, 0.5)]
        for ln_K, start in starts:
            with suppress(*_THERMO_FAILS), np.errstate(all="ignore"):
                if found := self._split(P, z, vapour, ln_K, start):
                    yield found
        with suppress(*_THERMO_FAILS), np.errstate(all="ignore"):
            yield from self._split_from_below(P, z, vapour)

    def _split_from_below(self, P: float, z: Array, vapour: float) -> Iterator[Split]:
        """Near the critical region, the answer has to be followed up from a lower pressure."""
        pressures = P * (1 - 0.8 * np.linspace(1, 0, 30) ** 2)
        T = brentq(lambda T: _excess(z, self._rough(T, pressures[0]), vapour), 1.0, 1e5)
        unknowns = np.append(self._rough(T, pressures[0]), np.log(T))
        for pressure in pressures:
            unknowns = root(self._residuals, unknowns, (pressure, z, vapour), tol=1e-13).x
        if found := self._split(P, z, vapour, unknowns[:-1], np.exp(unknowns[-1])):
            yield found

    def _split(self, P: float, z: Array, vapour: float, ln_K: Array, T: float) -> Split | None:
        answer = root(self._residuals, np.append(ln_K, np.log(T)), (P, z, vapour), tol=1e-13)
        if not np.abs(answer.fun).max() < 1e-9:
            return None
        x, y = _parts(z, answer.x[:-1], vapour)
        _, h, H = self.equilibrium(np.exp(answer.x[-1]), P, x, y)
        return Split(y / y.sum(), h, H) if abs(H - h) > 1.0 else None

    def _residuals(self, unknowns: Array, P: float, z: Array, vapour: float) -> Array:
        ln_K, T = unknowns[:-1], np.exp(unknowns[-1])
        liquid, gas = self._states(T, P, *_parts(z, ln_K, vapour))
        return np.append(
            np.subtract(liquid.lnphis(), gas.lnphis()) - ln_K, _excess(z, ln_K, vapour)
        )

    def _rough(self, T: float, P: float) -> Array:
        return np.asarray(self.line[0] - self.line[1] / T - np.log(P))

    def _states(self, T: float, P: float, x: Array, y: Array) -> list[Any]:
        return [
            phase.to(T=float(T), P=float(P), zs=np.maximum(zs / zs.sum(), 1e-100).tolist())
            for phase, zs in ((self.liquid, x), (self.gas, y))
        ]


def _parts(z: Array, ln_K: Array, vapour: float) -> tuple[Array, Array]:
    """x and y, which add up to one only at the answer."""
    K = np.exp(np.clip(ln_K, -300, 300))
    x = z / (1 - vapour + vapour * K)
    return x, K * x


def _excess(z: Array, ln_K: Array, vapour: float) -> float:
    x, y = _parts(z, ln_K, vapour)
    return float(np.log(y.sum()) - np.log(x.sum()))


def _vapour_fraction(z: Array, ln_K: Array) -> float:
    if _excess(z, ln_K, 0) <= 0 or _excess(z, ln_K, 1) >= 0:
        return float(_excess(z, ln_K, 0) > 0)
    return float(brentq(lambda vapour: _excess(z, ln_K, vapour), 0, 1, xtol=1e-16))
