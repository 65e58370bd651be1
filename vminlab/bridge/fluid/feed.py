"""The feed as it enters the column."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid
from vminlab.errors import NoSolutionError


@dataclass(frozen=True, eq=False)
class Feed:
    """One mole of feed at the feed stage's pressure.

    Between 0 and 1, q is the liquid fraction. Outside, q = (H_dew − H)/(H_dew − H_bubble), and
    `flash` is the nearer of the bubble and the dew point.
    """

    z: Array
    q: float
    H: float
    flash: Saturation

    @cached_property
    def K(self) -> Array:
        return np.exp(self.flash.ln_K[:, 0])

    @property
    def T(self) -> float:
        """The temperature of `flash`."""
        return float(self.flash.T[0])

    @property
    def latent_heat(self) -> float:
        return float(self.flash.H[VAPOUR, 0] - self.flash.H[LIQUID, 0])

    def vapour_part(self) -> tuple[Array, float]:
        """The component flows and the enthalpy flow of what is vapour."""
        if self.q <= 0:
            return self.z, self.H
        vapour = max(1 - self.q, 0.0)
        flash = self.flash
        return vapour * flash.fractions[:, VAPOUR, 0], vapour * float(flash.H[VAPOUR, 0])


def feed_at_q(fluid: Fluid, P: float, z: Array, q: float) -> Feed:
    """The feed with a given liquid fraction."""
    liquid = min(max(q, 0.0), 1.0)
    flash = saturate(fluid, P, z[:, None], 1 - liquid)
    H = float(flash.H[:, 0] @ (liquid, 1 - liquid))
    if q != liquid:
        H += (q - liquid) / (2 * liquid - 1) * (H - feed_at_q(fluid, P, z, 1 - liquid).H)
    return Feed(z, q, H, flash)


def feed_at_enthalpy(fluid: Fluid, P: float, z: Array, H: float) -> Feed:
    """The feed with a given molar enthalpy."""
    from scipy.optimize import brentq

    at = cache(lambda q: feed_at_q(fluid, P, z, q))
    dew = wettest = at(0.0)
    # A feed that holds a light gas may have no bubble point, so go only as far as is needed.
    for q in (0.5, 0.75, 0.9, 0.97, 0.99, 0.999, 1.0):
        try:
            wettest = at(q)
        except NoSolutionError:
            if H < wettest.H or wettest is dew:
                raise
            break
        if wettest.H <= H <= dew.H:
            return at(brentq(lambda q: at(q).H - H, 0, q, xtol=1e-14))
    q = wettest.q * (dew.H - H) / (dew.H - wettest.H)
    return Feed(z, q, H, dew.flash if q < 0 else wettest.flash)
