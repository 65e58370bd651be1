"""The feed as it enters the column."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from vminlab.bridge.fluid.flash import Saturation, flash_at, saturate
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

MATCHED = 1e-9  # of the latent heat
COOLING = 0.9 ** np.arange(1, 25)  # of the dew point: where a feed's temperature is looked for
BISECTIONS = 45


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
    dew = at(0.0)
    try:
        bubble = at(1.0)
        if not bubble.H < H < dew.H:
            q = (dew.H - H) / (dew.H - bubble.H)
            return Feed(z, q, H, dew.flash if q <= 0 else bubble.flash)
        found = at(brentq(lambda q: at(q).H - H, 0, 1, xtol=1e-14))
    except NoSolutionError:
        return _by_temperature(fluid, P, dew, H)
    return (
        found if abs(found.H - H) < MATCHED * dew.latent_heat else _by_temperature(fluid, P, dew, H)
    )


def temperature_of(fluid: Fluid, feed: Feed, P: float) -> float:
    """The feed's own temperature, which is not its flash's if it is subcooled or superheated."""
    if 0 <= feed.q <= 1:
        return feed.T
    T, z, phase = (
        np.array([feed.T]),
        np.stack((feed.z, feed.z), axis=1)[:, :, None],
        int(feed.q < 0),
    )
    for _ in range(50):
        state = fluid.phases(T, np.array([P]), z)
        if not (Cp := float(state.slopes().H_T[phase, 0])) > 0:  # as with constant molar flows
            break
        T += (change := np.clip((feed.H - state.H[phase, 0]) / Cp, -0.3 * T, 0.3 * T))
        if abs(change[0]) < 1e-8:
            break
    return float(T[0])


def _by_temperature(fluid: Fluid, P: float, dew: Feed, H: float) -> Feed:
    """The same for a feed that holds a light gas, and has no bubble point.

    Hydrogen dissolves less as it cools, so one vapour fraction may have two temperatures, or none.
    """
    from scipy.optimize import brentq

    at = cache(lambda T: flash_at(fluid, T, P, dew.z))
    if dew.H <= H:  # the heat of vaporisation at the dew point stands in for H_dew − H_bubble
        return Feed(dew.z, (dew.H - H) / dew.latent_heat, H, dew.flash)
    warm = dew.T * 1.001
    for cold in dew.T * COOLING:
        if at(cold).H < H:
            T = brentq(lambda T: at(T).H - H, cold, warm, xtol=1e-12)
            break
        warm = cold
    else:
        raise NoSolutionError(f"The feed is colder than {warm:.0f} K.", proven=False)
    if split := at(T).split:
        return Feed(dew.z, 1 - at(T).vapour, H, split)
    # It is all liquid. Its bubble point is the nearest above, though there is another below.
    cold, warm = T, dew.T * 0.999
    for _ in range(BISECTIONS):
        middle = (cold + warm) / 2
        cold, warm = (cold, middle) if at(middle).split else (middle, warm)
    if not (bubble := at(warm).split):
        raise NoSolutionError(f"The feed has no two phases at {P / 1e5:.4g} bar.", proven=False)
    return Feed(dew.z, (dew.H - H) / (dew.H - at(warm).H), H, bubble)
