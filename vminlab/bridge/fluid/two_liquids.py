"""A liquid that splits in two: its layers, and which of them a decanter calls water."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.fluid.liquid import volume_and_tension
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.kernel.conventions import OTHER_LAYER as OTHER_LAYER
from vminlab.kernel.conventions import WATER_LAYER as WATER_LAYER
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.two_liquids import settled
from vminlab.result.arrays import Array

LEAST_WATER = 1e-30  # a mole fraction. A liquid with less holds none.
THIRD_LIQUID = 1e-6  # a smaller share is the rounding of a layer that is just saturated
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


def has_third_liquid(fluid: Fluid, T: Array, P: Array, x: Array) -> NDArray[np.bool_]:
    """Whether the layers of each liquid in x, of shape (C, n), would split again."""
    main = settled(fluid, T, P, np.stack((x, x), axis=1)).fractions[:, [0, 0]]
    return settled(fluid, T, P, main).share > THIRD_LIQUID


def wetness(record: FluidRecord, z: Array) -> Array:
    """The weights (2, C) of two sums over a layer, whose ratio is larger in the water layer.

    The ratio is water's mole fraction. In a mixture z that holds no water, it is the density.
    """
    is_water = np.array([each.cas == WATER for each in record.components], float)
    if is_water @ z > LEAST_WATER:
        return np.array([is_water, np.ones(len(z))])
    T = np.full(len(z), DENSITY_T)
    volumes = volume_and_tension(record.components, T, np.eye(len(z)))[0]
    return np.array([[each.molar_mass or 0.0 for each in record.components], volumes])
