"""Equilibria and flashes from thermo's phases and scipy alone, for the audit.

They are slow, and share no code with the kernel's, which they are there to check.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, root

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


class Witness(NamedTuple):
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
        ln_K = self._rough(T, P)
        for _ in range(SUBSTITUTIONS):
            vapour = _vapour_fraction(z, ln_K)
            previous, (ln_K, h, H) = ln_K, self.equilibrium(T, P, *_parts(z, ln_K, vapour))
            if np.abs(ln_K - previous).sum() < SETTLED:
                break
        if 0 < vapour < 1 and np.abs(ln_K).max() > TRIVIAL:
            return h + vapour * (H - h)
        return float(min(self._states(T, P, z, z), key=lambda state: z @ state.lnphis()).H())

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
            unknowns = root(self._misses, unknowns, (pressure, z, vapour), tol=1e-13).x
        if found := self._split(P, z, vapour, unknowns[:-1], np.exp(unknowns[-1])):
            yield found

    def _split(self, P: float, z: Array, vapour: float, ln_K: Array, T: float) -> Split | None:
        answer = root(self._misses, np.append(ln_K, np.log(T)), (P, z, vapour), tol=1e-13)
        if not np.abs(answer.fun).max() < 1e-9:
            return None
        x, y = _parts(z, answer.x[:-1], vapour)
        _, h, H = self.equilibrium(np.exp(answer.x[-1]), P, x, y)
        return Split(y / y.sum(), h, H) if abs(H - h) > 1.0 else None

    def _misses(self, unknowns: Array, P: float, z: Array, vapour: float) -> Array:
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
