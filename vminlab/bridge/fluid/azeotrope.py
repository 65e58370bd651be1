"""Binary azeotropes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.flash import saturate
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

    def describe(self, names: Sequence[str], model: str) -> str:
        first, second = names[self.first], names[self.second]
        return (
            f"With {model}, {first}/{second} has an azeotrope at x = {self.x:.3f} {first} and "
            f"{self.T:.1f} K."
        )


@lru_cache(maxsize=1024)
def azeotropes(fluid: Fluid, P: float, first: int, second: int) -> tuple[Azeotrope, ...]:
    """The pair's azeotropes at P, in one liquid. None where the pair does not boil throughout."""
    from scipy.optimize import brentq

    def ln_alpha(x: float) -> float:
        return float(_boiling(fluid, P, first, second, np.array([x]))[1][0])

    try:
        changes = np.flatnonzero(np.diff(_boiling(fluid, P, first, second, GRID)[1] > 0))
        roots = np.array([brentq(ln_alpha, *GRID[k : k + 2], xtol=1e-7) for k in changes])
        T = _boiling(fluid, P, first, second, roots)[0] if len(roots) else roots
    except NoSolutionError:
        return ()
    return tuple(
        Azeotrope(first, second, *found) for found in zip(roots.tolist(), T.tolist(), strict=True)
    )


def least_alpha(fluid: Fluid, P: float, light: int, heavy: int) -> float:
    """The pair's least α at any composition, or infinity where it does not boil throughout."""
    try:
        return float(np.exp(_boiling(fluid, P, light, heavy, GRID)[1].min()))
    except NoSolutionError:
        return np.inf


def _boiling(fluid: Fluid, P: float, first: int, second: int, x: Array) -> tuple[Array, Array]:
    """T and ln α of the pair at its bubble points."""
    z = np.full((len(fluid.boiling_line[0]), len(x)), 1e-20)
    z[first], z[second] = x, 1 - x
    T, ln_K, _, _ = saturate(fluid, P, z, 0.0)
    return T, ln_K[first] - ln_K[second]
