"""Binary azeotropes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.errors import NoSolutionError
from vminlab.kernel.bracketing import bracketed_root
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.two_liquids import settled
from vminlab.reading.spoken import say_T
from vminlab.result.arrays import Array

GRID = np.array([1e-5, 0.01, 0.04, *np.linspace(0.1, 0.9, 9), 0.96, 0.99, 1 - 1e-5])


@dataclass(frozen=True)
class Azeotrope:
    """Where two components boil unchanged. `x` is the first one's mole fraction.

    Where the liquid `splits`, x is the vapour's over the two `liquids`.
    """

    first: int
    second: int
    x: float
    T: float
    splits: bool = False
    liquids: tuple[float, float] | None = None

    def may_be_false(self, record: FluidRecord) -> bool:
        """Whether a vapour associates in a way that the model does not describe."""
        pair = record.components[self.first], record.components[self.second]
        return any(each.associates and not each.dimer for each in pair)

    def is_firm(self, record: FluidRecord) -> bool:
        """Whether it proves that no column without a decanter can pass it."""
        return not self.may_be_false(record)

    def describe(self, names: Sequence[str], record: FluidRecord) -> str:
        first, second = names[self.first], names[self.second]
        text = f"With {record.model}, {first}/{second} "
        if self.liquids:
            text += (
                f"has a heteroazeotrope at {say_T(self.T)}: a vapour of {self.x:.3f} {first} over "
                f"two liquids, of {self.liquids[0]:.3g} and {self.liquids[1]:.4g}. It takes a "
                "decanter to part them."
            )
        else:
            text += f"has an azeotrope at x = {self.x:.3f} {first} and {say_T(self.T)}."
        if self.may_be_false(record):
            text += " The vapour associates, which the model lacks, so the azeotrope may be false."
        return text


@lru_cache(maxsize=1024)
def azeotropes(fluid: Fluid, P: float, first: int, second: int) -> tuple[Azeotrope, ...]:
    """The pair's azeotropes at P. None where the pair does not boil throughout."""

    def ln_alpha(x: float) -> float:
        return float(_boiling(fluid, P, first, second, np.array([x]))[1][0])

    try:
        changes = np.flatnonzero(np.diff(_boiling(fluid, P, first, second, GRID)[1] > 0))
        if not len(changes):
            return ()
        roots = np.array([bracketed_root(ln_alpha, GRID[k], GRID[k + 1], 1e-7) for k in changes])
        T = _boiling(fluid, P, first, second, roots)[0]
    except NoSolutionError:
        return ()
    z = _pair(fluid, first, second, roots)
    shares, layers, _ = settled(fluid, T, np.full(len(T), P), np.stack((z, z), axis=1))
    found = []
    for k, share in enumerate(shares.tolist()):
        lean, rich = sorted(layers[first, :, k].tolist())
        liquids = (lean, rich) if share else None
        found.append(Azeotrope(first, second, roots.item(k), T.item(k), share > 0, liquids))
    return tuple(found)


def least_alpha(fluid: Fluid, P: float, light: int, heavy: int) -> float:
    """The pair's least α at any composition, or infinity where it does not boil throughout."""
    try:
        return float(np.exp(_boiling(fluid, P, light, heavy, GRID)[1].min()))
    except NoSolutionError:
        return np.inf


def _boiling(fluid: Fluid, P: float, first: int, second: int, x: Array) -> tuple[Array, Array]:
    """T and ln α of the pair at its bubble points."""
    T, ln_K, _, _ = saturate(fluid, P, _pair(fluid, first, second, x), 0.0)
    return T, ln_K[first] - ln_K[second]


def _pair(fluid: Fluid, first: int, second: int, x: Array) -> Array:
    """The mole fractions of all the components, of shape (C, n)."""
    z = np.full((len(fluid.boiling_line[0]), len(x)), 1e-20)
    z[first], z[second] = x, 1 - x
    return z
