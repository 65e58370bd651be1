"""A liquid's density and surface tension, roughly, for sizing a column.

Each compound's are looked up at 0.7 Tc, and carried to other temperatures by Rackett's equation and
by the 11/9 power law. A mixture's volume and tension are its components' means by mole.
"""

from collections.abc import Sequence

import numpy as np

from vminlab.bridge.fluid.record import ComponentRecord
from vminlab.result.arrays import Array
from vminlab.storage.cache import cached

REFERENCE, HOTTEST = 0.7, 0.97  # reduced temperatures. A dissolved gas is taken at the second


def volume_and_tension(
    components: Sequence[ComponentRecord], T: Array, x: Array
) -> tuple[Array, Array]:
    """In m³/mol and N/m, for n liquids with mole fractions of shape (n, C)."""
    volume, tension = np.array([_at_reference(each) for each in components]).T
    Tc, omega = np.array([(each.Tc, each.omega) for each in components]).T
    cooling = 1 - np.minimum(T[:, None] / Tc, HOTTEST)
    swelling = (0.29056 - 0.08775 * omega) ** (cooling ** (2 / 7) - (1 - REFERENCE) ** (2 / 7))
    return (x * swelling) @ volume, (x * (cooling / (1 - REFERENCE)) ** (11 / 9)) @ tension


def _at_reference(c: ComponentRecord) -> list[float]:
    def look_up() -> list[float]:
        from chemicals import Pitzer_sigma, Yamada_Gunn
        from thermo import SurfaceTension, VolumeLiquid

        T, critical = REFERENCE * c.Tc, {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega}
        known = {"CASRN": c.cas, "MW": 1e3 * (c.molar_mass or 0), "Tb": c.Tb, **critical}
        return [
            (c.cas and table(**known).T_dependent_property(T)) or estimate(T, **critical)
            for table, estimate in ((VolumeLiquid, Yamada_Gunn), (SurfaceTension, Pitzer_sigma))
        ]

    found: list[float] = cached(f"liquid {c.cas} {c.Tc} {c.Pc} {c.omega}", look_up)
    return found
