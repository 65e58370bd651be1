"""A liquid that splits in two: its layers, and which of them a decanter calls water."""

from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.liquid import volume_and_tension
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.conventions import OTHER_LAYER as OTHER_LAYER
from vminlab.kernel.conventions import WATER_LAYER as WATER_LAYER
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.two_liquids import TwoLiquids, settled
from vminlab.result.arrays import Array

LOGITS = np.sinh(np.linspace(-3.7, 3.7, 121))  # of x, from 2e-9 to as near to 1
ABOVE_HULL = 1e-7  # in g/RT
WATER_CAS = "7732-18-5"
LEAST_WATER = 1e-30  # a mole fraction. A liquid with less holds none.
DENSITY_T = 298.15  # K, at which two layers with no water are compared


class Layers(NamedTuple):
    """The layers of n liquids: `OTHER_LAYER`, then `WATER_LAYER`. One liquid is given twice."""

    water: Array  # (n,): the water layer's share, which is 0 with one liquid
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)

    @property
    def second_liquid(self) -> Array:
        """The smaller layer's share."""
        return np.minimum(self.water, 1 - self.water)


def layers_of(
    fluid: Fluid, record: FluidRecord, T: Array | float, P: Array | float, x: Array
) -> Layers:
    """Let each column of x, of shape (C, n), settle as a liquid at T and P."""
    n = x.shape[1]
    share, fractions, H = settled(fluid, np.full(n, T), np.full(n, P), np.stack((x, x), axis=1))
    for k in np.flatnonzero(share):
        over, under = wetness(record, x[:, k]) @ fractions[:, :, k]
        if over[0] * under[1] > over[1] * under[0]:
            share[k] = 1 - share[k]
            fractions[:, :, k] = fractions[:, ::-1, k]
            H[:, k] = H[::-1, k]
    return Layers(share, fractions, H)


def wetness(record: FluidRecord, z: Array) -> Array:
    """The weights (2, C) of two sums over a layer, whose ratio is larger in the water layer.

    The ratio is water's mole fraction. In a mixture z that holds no water, it is the density.
    """
    is_water = np.array([each.cas == WATER_CAS for each in record.components], float)
    if is_water @ z > LEAST_WATER:
        return np.array([is_water, np.ones(len(z))])
    T = np.full(len(z), DENSITY_T)
    volumes = volume_and_tension(record.components, T, np.eye(len(z)))[0]
    return np.array([[each.molar_mass or 0.0 for each in record.components], volumes])


class ThreePhases(NamedTuple):
    """The first component's mole fraction in each liquid and in the vapour."""

    lean: float
    rich: float
    y: float
    T: float


def with_two_liquids(fluid: Fluid, record: FluidRecord) -> Fluid:
    """The fluid that columns and flashes use, for a mixture that is not ideal."""
    return TwoLiquids(fluid)


def gap_around(
    fluid: Fluid, T: float, P: float, pair: tuple[int, int], x: float
) -> tuple[float, float] | None:
    """The logits of the two liquids into which x would split: the ends of a common tangent."""
    grid = 1 / (1 + np.exp(-LOGITS))
    g = (np.array([grid, 1 - grid]) * _ln_fugacities(fluid, T, P, pair, LOGITS)[:, LIQUID]).sum(0)
    hull: list[int] = []
    for k in range(len(grid)):
        while len(hull) > 1 and g[hull[-1]] > np.interp(
            grid[hull[-1]], grid[[hull[-2], k]], g[[hull[-2], k]]
        ):
            hull.pop()
        hull.append(k)
    place = min(max(int(np.searchsorted(grid[hull], x)), 1), len(hull) - 1)
    low, high = hull[place - 1], hull[place]
    height = (g - np.interp(grid, grid[hull], g[hull]))[low:high].max()
    return (float(LOGITS[low]), float(LOGITS[high])) if height > ABOVE_HULL else None


def three_phases(
    fluid: Fluid, T: float, P: float, pair: tuple[int, int], x: float, gap: tuple[float, float]
) -> ThreePhases | None:
    """The boiling point of two liquids, from where one liquid would have boiled unchanged."""
    from scipy.optimize import root

    def residuals(unknowns: Array) -> Array:
        ln_f = _ln_fugacities(fluid, T * np.exp(unknowns[3] / 10), P, pair, unknowns[:3])
        return np.asarray(ln_f[:, LIQUID, :2] - ln_f[:, VAPOUR, 2:]).ravel()

    with np.errstate(all="ignore"):
        answer = root(residuals, [*gap, np.log(x / (1 - x)), 0.0])
        lean, rich, y = (1 / (1 + np.exp(-answer.x[:3]))).tolist()
    if not (np.abs(answer.fun).max() < 1e-6 and rich - lean > 1e-3):
        return None
    return ThreePhases(lean, rich, y, float(T * np.exp(answer.x[3] / 10)))


def _ln_fugacities(fluid: Fluid, T: float, P: float, pair: tuple[int, int], logits: Array) -> Array:
    """ln(f/P) of the two components in a liquid and in a vapour of each composition, (2, 2, n)."""
    n, ln_x = len(logits), -np.logaddexp(0, [-logits, logits])[:, None]
    x = np.full((len(fluid.boiling_line[0]), 2, n), 1e-20)
    x[list(pair)] = np.exp(ln_x)
    phases = fluid.one_liquid().phases(np.full(n, T), np.full(n, P), x)
    return np.asarray(ln_x + phases.ln_phi[list(pair)])
