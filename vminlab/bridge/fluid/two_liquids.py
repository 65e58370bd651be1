"""Where a binary's two liquids boil together."""

from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

LOGITS = np.sinh(np.linspace(-3.7, 3.7, 121))  # of x, from 2e-9 to as near to 1
ABOVE_HULL = 1e-7  # in g/RT


class ThreePhases(NamedTuple):
    """The first component's mole fraction in each liquid and in the vapour."""

    lean: float
    rich: float
    y: float
    T: float


def with_two_liquids(fluid: Fluid, record: FluidRecord) -> Fluid:
    """The fluid that columns and flashes use, for a mixture that is not ideal."""
    return fluid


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
    return np.asarray(ln_x + fluid.phases(np.full(n, T), np.full(n, P), x).ln_phi[list(pair)])
