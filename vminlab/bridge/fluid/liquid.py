"""A liquid's density and surface tension, for sizing a column.

Each compound's are tabled over its liquid range. A mixture's volumes add up, and its tension
follows Winterfeld, Scriven and Davis (1978), who weight the roots of the tensions by volume.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vminlab.bridge.fluid.record import ComponentRecord
from vminlab.result.arrays import Array
from vminlab.storage.cache import cached

REDUCED = np.linspace(0.37, 0.97, 16)  # temperatures. A dissolved gas is taken at the last


def volume_and_tension(
    components: Sequence[ComponentRecord], T: Array, x: Array
) -> tuple[Array, Array]:
    """In m³/mol and N/m, for n liquids with mole fractions of shape (n, C)."""
    pure = np.array(
        [[np.interp(T / each.Tc, REDUCED, row) for row in _table(each)] for each in components]
    )
    volumes = x.T * pure[:, 0]
    volume = volumes.sum(axis=0)
    return volume, ((volumes * np.sqrt(pure[:, 1])).sum(axis=0) / volume) ** 2


@lru_cache(maxsize=256)
def _table(c: ComponentRecord) -> Array:
    def look_up() -> list[list[float]]:
        from chemicals import Pitzer_sigma, Yamada_Gunn
        from thermo import SurfaceTension, VolumeLiquid

        critical = {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega}
        known = {"CASRN": c.cas, "MW": 1e3 * (c.molar_mass or 0), "Tb": c.Tb, **critical}
        rows = []
        for kind, estimate in ((VolumeLiquid, Yamada_Gunn), (SurfaceTension, Pitzer_sigma)):
            tabled = kind(**known).T_dependent_property if c.cas else lambda T: None
            rows.append([tabled(T) or estimate(T, **critical) for T in (REDUCED * c.Tc).tolist()])
        return rows

    return np.array(cached(f"liquid table {c.cas} {c.Tc} {c.Pc} {c.omega}", look_up))
