"""A liquid's density and surface tension, and its layers if it splits in two."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.fluid.compounds.correlations import T_ROOM
from vminlab.bridge.fluid.compounds.structure import WATER
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.two_liquids import settled
from vminlab.result.arrays import Array
from vminlab.storage.cache import cached

# Each pure liquid's properties are tabulated at these T/Tc. A dissolved gas gets the last value.
TABLE_TR = np.linspace(0.37, 0.97, 16)
MIN_WATER = 1e-30  # A liquid with a smaller mole fraction of water counts as dry.
MIN_THIRD_LIQUID = 1e-6  # A smaller share is a rounding error in a layer that is just saturated.


class Layers(NamedTuple):
    """The two layers of n liquids, with the water layer second. A single liquid appears twice."""

    water: Array  # (n,): the water layer's share of the moles, or 0 for a single liquid
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)

    @property
    def second_liquid(self) -> Array:
        """The smaller layer's share of the moles."""
        return np.minimum(self.water, 1 - self.water)


def layers_of(
    fluid: Fluid, record: FluidRecord, T: Array | float, P: Array | float, x: Array
) -> Layers:
    """Return the layers that each liquid in x, of shape (C, n), forms at T and P."""
    n = x.shape[1]
    share, fractions, H = settled(fluid, np.full(n, T), np.full(n, P), np.stack((x, x), axis=1))
    for k in np.flatnonzero(share):
        numerators, denominators = water_layer_weights(record, x[:, k]) @ fractions[:, :, k]
        if numerators[0] * denominators[1] > numerators[1] * denominators[0]:
            share[k] = 1 - share[k]
            fractions[:, :, k] = fractions[:, ::-1, k]
            H[:, k] = H[::-1, k]
    return Layers(share, fractions, H)


def has_third_liquid(fluid: Fluid, T: Array, P: Array, x: Array) -> NDArray[np.bool_]:
    """Return whether the layers of each liquid in x, of shape (C, n), would split again.

    Both layers are tested. Water may hold so little oil that it sheds only a trace of the third
    liquid, while the other layer sheds much.
    """
    layers = settled(fluid, T, P, np.stack((x, x), axis=1)).fractions
    main, smaller = (settled(fluid, T, P, layers[:, [k, k]]).share for k in (0, 1))
    return np.asarray(np.maximum(main, smaller) > MIN_THIRD_LIQUID)


def water_layer_weights(record: FluidRecord, z: Array) -> Array:
    """Return weights w, of shape (2, C), for which w[0]·x / w[1]·x is larger in the water layer.

    The ratio is water's mole fraction or, if the mixture z is dry, the density at room temperature.
    """
    is_water = np.array([each.cas == WATER for each in record.components], float)
    if is_water @ z > MIN_WATER:
        return np.array([is_water, np.ones(len(z))])
    volumes, _ = volume_and_tension(record.components, np.full(len(z), T_ROOM), np.eye(len(z)))
    return np.array([[each.molar_mass or 0.0 for each in record.components], volumes])


def volume_and_tension(
    components: Sequence[ComponentRecord], T: Array, x: Array
) -> tuple[Array, Array]:
    """Return the molar volume in m³/mol and the surface tension in N/m of n liquids.

    x has the shape (n, C). The pure volumes add up. The tension follows Winterfeld, Scriven and
    Davis (1978), who average the square roots of the pure tensions by volume.
    """
    pure = np.array(
        [[np.interp(T / c.Tc, TABLE_TR, row) for row in _pure_properties(c)] for c in components]
    )
    volumes = x.T * pure[:, 0]
    volume = volumes.sum(axis=0)
    return volume, ((volumes * np.sqrt(pure[:, 1])).sum(axis=0) / volume) ** 2


@lru_cache(maxsize=256)
def _pure_properties(c: ComponentRecord) -> Array:
    """Return a pure liquid's volume and tension at `TABLE_TR`: thermo's, or else an estimate."""

    def compute() -> list[list[float]]:
        from chemicals import Pitzer_sigma, Yamada_Gunn
        from thermo import SurfaceTension, VolumeLiquid

        critical = {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega}
        known = {"CASRN": c.cas, "MW": 1e3 * (c.molar_mass or 0), "Tb": c.Tb, **critical}
        temperatures = (TABLE_TR * c.Tc).tolist()
        rows = []
        for correlation, estimate in ((VolumeLiquid, Yamada_Gunn), (SurfaceTension, Pitzer_sigma)):
            tabulated = correlation(**known).T_dependent_property if c.cas else lambda T: None
            rows.append([tabulated(T) or estimate(T, **critical) for T in temperatures])
        return rows

    return np.array(cached(f"liquid table {c.cas} {c.Tc} {c.Pc} {c.omega}", compute))
