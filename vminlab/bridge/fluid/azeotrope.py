"""Binary azeotropes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.protocol import Fluid
from vminlab.errors import NoSolutionError

GRID = np.array([1e-5, 0.01, 0.04, *np.linspace(0.1, 0.9, 9), 0.96, 0.99, 1 - 1e-5])


@dataclass(frozen=True)
class Azeotrope:
    """Where two components boil unchanged. `x` is the first one's mole fraction."""

    first: int
    second: int
    x: float
    T: float

    def describe(self, names: Sequence[str]) -> str:
        first, second = names[self.first], names[self.second]
        return f"{first}/{second} has an azeotrope at x = {self.x:.3f} {first} and {self.T:.1f} K."


@lru_cache(maxsize=1024)
def azeotropes(fluid: Fluid, P: float, first: int, second: int) -> tuple[Azeotrope, ...]:
    """The pair's azeotropes at P, in one liquid. None where the pair does not boil throughout."""
    from scipy.optimize import brentq

    def boiling(x: Array) -> Saturation:
        z = np.full((len(fluid.boiling_line[0]), len(x)), 1e-20)
        z[first], z[second] = x, 1 - x
        return saturate(fluid, P, z, 0.0)

    def ln_alpha(x: Array) -> Array:
        ln_K = boiling(x).ln_K
        return np.asarray(ln_K[first] - ln_K[second])

    try:
        changes = np.flatnonzero(np.diff(ln_alpha(GRID) > 0))
        roots = [
            brentq(lambda x: ln_alpha(np.array([x]))[0], *GRID[k : k + 2], xtol=1e-7)
            for k in changes
        ]
        return tuple(Azeotrope(first, second, x, float(boiling(np.array([x])).T[0])) for x in roots)
    except NoSolutionError:
        return ()
