"""Find the azeotropes of a pair of components."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.display import say_T
from vminlab.errors import NoSolutionError
from vminlab.kernel.bracketing import bracketed_root
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.two_liquids import settled
from vminlab.result.arrays import Array

# An azeotrope is looked for wherever ln α changes its sign between two of these mole fractions.
SEARCH_FRACTIONS = np.array([1e-5, 0.01, 0.04, *np.linspace(0.1, 0.9, 9), 0.96, 0.99, 1 - 1e-5])


@dataclass(frozen=True)
class Azeotrope:
    """A mixture of two components whose vapour has the same composition as its liquid.

    Attributes:
        first: The position of one component in the case.
        second: The position of the other component.
        x: The first component's mole fraction. At a heteroazeotrope, it is that of the vapour.
        T: The boiling temperature in K.
        splits: Whether the liquid has two layers, which makes this a heteroazeotrope.
        liquids: The first component's mole fraction in each layer, if there are two.
    """

    first: int
    second: int
    x: float
    T: float
    splits: bool = False
    liquids: tuple[float, float] | None = None

    def is_firm(self, record: FluidRecord) -> bool:
        """Return False if either component associates and the model lacks its dimers."""
        pair = record.components[self.first], record.components[self.second]
        return not any(each.associates and not each.dimer for each in pair)

    def describe(self, names: Sequence[str], record: FluidRecord) -> str:
        """Return sentences that give the azeotrope's composition and temperature."""
        first = names[self.first]
        text = f"With {record.model}, {first}/{names[self.second]} "
        if self.liquids:
            text += (
                f"has a heteroazeotrope at {say_T(self.T)}. The mole fraction of {first} is "
                f"{self.x:.3f} in the vapour, and {self.liquids[0]:.3g} and {self.liquids[1]:.4g} "
                "in the two liquids. A decanter is needed to separate this pair."
            )
        else:
            text += f"has an azeotrope at x = {self.x:.3f} {first} and {say_T(self.T)}."
        if not self.is_firm(record):
            text += " The model ignores that the vapour associates, so the azeotrope may be false."
        return text


@lru_cache(maxsize=1024)
def azeotropes(fluid: Fluid, P: float, first: int, second: int) -> tuple[Azeotrope, ...]:
    """Return a pair's azeotropes at P. There are none if some composition has no bubble point."""

    def ln_alpha_at(x: float) -> float:
        return float(_bubble_points(fluid, P, first, second, np.array([x]))[1][0])

    try:
        _, ln_alpha = _bubble_points(fluid, P, first, second, SEARCH_FRACTIONS)
        brackets = [SEARCH_FRACTIONS[k : k + 2] for k in np.flatnonzero(np.diff(ln_alpha > 0))]
        if not brackets:
            return ()
        x = np.array([bracketed_root(ln_alpha_at, low, high, 1e-7) for low, high in brackets])
        T, _ = _bubble_points(fluid, P, first, second, x)
    except NoSolutionError:
        return ()
    z = _all_fractions(fluid, first, second, x)
    shares, layers, _ = settled(fluid, T, np.full(len(T), P), np.stack((z, z), axis=1))
    found = []
    for k, share in enumerate(shares.tolist()):
        lean, rich = sorted(layers[first, :, k].tolist())
        liquids = (lean, rich) if share else None
        found.append(Azeotrope(first, second, x.item(k), T.item(k), share > 0, liquids))
    return tuple(found)


def least_alpha(fluid: Fluid, P: float, light: int, heavy: int) -> float:
    """Return a pair's least α at P, or infinity if some composition has no bubble point."""
    try:
        _, ln_alpha = _bubble_points(fluid, P, light, heavy, SEARCH_FRACTIONS)
    except NoSolutionError:
        return np.inf
    return float(np.exp(ln_alpha.min()))


def _bubble_points(
    fluid: Fluid, P: float, first: int, second: int, x: Array
) -> tuple[Array, Array]:
    """Return T and ln α at the pair's bubble points."""
    T, ln_K, _, _ = saturate(fluid, P, _all_fractions(fluid, first, second, x), 0.0)
    return T, ln_K[first] - ln_K[second]


def _all_fractions(fluid: Fluid, first: int, second: int, x: Array) -> Array:
    """Return the pair's liquids as mole fractions of all the components, with the shape (C, n)."""
    z = np.full((len(fluid.boiling_line[0]), len(x)), 1e-20)
    z[first] = x
    z[second] = 1 - x
    return z
