"""The state of a feed as it enters a stage."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import pairwise
from math import log

import numpy as np

from vminlab.bridge.fluid.flash import Saturation, both_phases, flash_at, saturate
from vminlab.case.display import say_T
from vminlab.errors import NoSolutionError
from vminlab.kernel.bracketing import bracketed_root
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.flash import liquid_fraction_at, temperature_at
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

ENTHALPY_TOLERANCE = 1e-5  # J/mol, in a search by temperature
RELATIVE_ENTHALPY_TOLERANCE = 1e-9  # of the latent heat, in a search by liquid fraction
# A temperature is looked for at these ever more distant multiples of a first guess.
SEARCH_FACTORS = 1.01 ** (np.arange(16) ** 2)
BISECTIONS = 45
# A gas such as hydrogen boils below this share of the feed's temperature. The search for the bubble
# point of such a feed is slow and usually fails, so isothermal flashes are tried first.
PERMANENT_GAS_SHARE = 0.15
# A feed is wide-boiling if H_vapour − H_liquid is less than this share of Wilson's latent heat.
WIDE_BOILING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Feed:
    """One mole of feed at the feed stage's pressure.

    Between 0 and 1, q is the liquid fraction. Outside that range, q is defined as
    (H_dew − H)/(H_dew − H_bubble), and `flash` is the bubble or the dew point, whichever is nearer.
    `latent_heat` is 0 if `flash` has only one phase.
    """

    z: Array
    q: float
    H: float
    flash: Saturation
    latent_heat: float

    @cached_property
    def K(self) -> Array:
        return np.exp(self.flash.ln_K[:, 0])

    @property
    def T(self) -> float:
        """The temperature of `flash`. `temperature_of` gives that of a cold or superheated feed."""
        return self.flash.T.item(0)

    @property
    def is_split(self) -> bool:
        """Whether `flash` holds two phases."""
        return self.latent_heat != 0

    def vapour_part(self) -> tuple[Array, float]:
        """Return the component flows and the enthalpy flow of the feed's vapour."""
        if self.q <= 0:
            return self.z, self.H
        vapour = max(1 - self.q, 0.0)
        return vapour * self.flash.fractions[:, VAPOUR, 0], vapour * float(self.flash.H[VAPOUR, 0])


def feed_at_q(fluid: Fluid, P: float, z: Array, q: float) -> Feed:
    """Return the feed with a given q."""
    liquid = min(max(q, 0.0), 1.0)
    flash = saturate(fluid, P, z[:, None], 1 - liquid)
    H: float = liquid * flash.H.item(LIQUID) + (1 - liquid) * flash.H.item(VAPOUR)
    if q != liquid:
        H_other_end = feed_at_q(fluid, P, z, 1 - liquid).H
        H += abs(q - liquid) * (H - H_other_end)
    return Feed(z, q, H, flash, _latent_heat(fluid, P, flash))


def feed_at_enthalpy(fluid: Fluid, P: float, z: Array, H: float, T: float | None = None) -> Feed:
    """Return the feed with a given molar enthalpy. `T` is a first guess of its temperature."""
    if T and _has_permanent_gas(fluid, P, T):
        flashed = _by_isothermal_flashes(fluid, P, z, H, T)
        if flashed and flashed.is_split:
            return flashed

    at_q = cache(partial(feed_at_q, fluid, P, z))
    with suppress(NoSolutionError):
        dew = at_q(0.0)
        bubble = at_q(1.0)
        if not bubble.H < H < dew.H:
            q = (dew.H - H) / (dew.H - bubble.H)
            return replace(dew if q <= 0 else bubble, q=q, H=H)
        liquid = liquid_fraction_at(fluid, P, z, H, dew.H, bubble.H)
        tolerance = RELATIVE_ENTHALPY_TOLERANCE * dew.latent_heat
        if liquid is not None and abs(at_q(liquid).H - H) < tolerance:
            return at_q(liquid)

    # A feed with a light gas has no bubble point. Hydrogen also dissolves less as it cools, so one
    # vapour fraction may have two temperatures, or none. The search is then by temperature.
    with suppress(NoSolutionError):
        dew = at_q(0.0)
        if dew.H <= H:  # The latent heat replaces H_dew − H_bubble in the definition of q.
            return replace(dew, q=(dew.H - H) / dew.latent_heat, H=H)
    found = _search_temperature(fluid, P, z, H, T or at_q(0.0).T)
    if found.is_split:
        return found
    try:
        saturated = _nearest_saturation(fluid, P, found) or at_q(0.0)
    except NoSolutionError:  # This happens where the liquid is about to split in two.
        saturated = at_q(found.q)
    heat_per_q = saturated.latent_heat
    if found.q:
        with suppress(NoSolutionError):
            heat_per_q = at_q(0.0).H - saturated.H
    return replace(saturated, q=found.q + (saturated.H - H) / heat_per_q, H=H)


def feed_in_any_phase(fluid: Fluid, P: float, z: Array, H: float, T: float) -> Feed:
    """Return a gas or a solvent with a given enthalpy, even if it has no two-phase region at P.

    If the feed has one phase, its q is 0 or 1 and its `flash` holds that phase twice.
    """
    return _by_isothermal_flashes(fluid, P, z, H, T) or feed_at_enthalpy(fluid, P, z, H, T)


def temperature_of(fluid: Fluid, feed: Feed, P: float) -> float:
    """Return the feed's real temperature, also if the feed is subcooled or superheated."""
    if 0 <= feed.q <= 1:
        return feed.T
    return temperature_at(fluid, P, feed.z, VAPOUR if feed.q < 0 else LIQUID, feed.H, feed.T)


def _has_permanent_gas(fluid: Fluid, P: float, T: float) -> bool:
    a, b = fluid.boiling_line
    return bool((a - b / (PERMANENT_GAS_SHARE * T)).max() > log(P))


def _latent_heat(fluid: Fluid, P: float, flash: Saturation) -> float:
    """Estimate the heat that makes one more mole of the vapour.

    In a hot, wide-boiling feed, the liquid's large molecules hold more heat than the vapour's small
    ones. The phases' enthalpies are then no guide, and the slopes of K by T are used.
    """
    y = flash.fractions[:, VAPOUR, 0]
    difference = flash.H.item(VAPOUR) - flash.H.item(LIQUID)
    if difference > WIDE_BOILING_SHARE * R * y.dot(fluid.boiling_line[1]):
        return difference
    ln_phi_T = fluid.phases(flash.T, np.array([P]), flash.fractions).slopes().ln_phi_T[:, :, 0]
    return float(R * flash.T[0] ** 2 * y @ abs(ln_phi_T[:, LIQUID] - ln_phi_T[:, VAPOUR]))


def _by_isothermal_flashes(fluid: Fluid, P: float, z: Array, H: float, T: float) -> Feed | None:
    """Return the feed with enthalpy H, or None if T does not fix H, as in a boiling pure liquid."""
    with suppress(NoSolutionError):
        found = _search_temperature(fluid, P, z, H, T)
        if abs(flash_at(fluid, found.T, P, z).H - H) < ENTHALPY_TOLERANCE:
            return found
    return None


def _search_temperature(fluid: Fluid, P: float, z: Array, H: float, T: float) -> Feed:
    """Find the feed with the enthalpy H by isothermal flashes, starting from T."""
    at_T = cache(lambda T: flash_at(fluid, T, P, z))
    if abs(at_T(T).H - H) > ENTHALPY_TOLERANCE:
        direction = 1 if at_T(T).H < H else -1
        for near, far in pairwise((T * SEARCH_FACTORS**direction).tolist()):
            if direction * (at_T(far).H - H) > 0:
                T = bracketed_root(lambda T: at_T(T).H - H, near, far, 1e-12)
                break
        else:
            raise NoSolutionError(
                f"No temperature between {say_T(T, 0)} and {say_T(far, 0)} gives the feed's "
                "enthalpy. Check the feed's temperature or `q`.",
                proven=False,
            )
    q = 1 - at_T(T).vapour
    if split := at_T(T).split:
        return Feed(z, q, H, split, _latent_heat(fluid, P, split))
    a, b = fluid.boiling_line
    wilson_ln_K = (a - b / T - np.log(P))[:, None]
    one_phase = Saturation(np.array([T]), wilson_ln_K, both_phases(z), np.full((2, 1), H))
    return Feed(z, q, H, one_phase, latent_heat=0.0)


def _nearest_saturation(fluid: Fluid, P: float, feed: Feed) -> Feed | None:
    """Return the bubble point just above a liquid feed, or the dew point just below a vapour."""
    at_T = cache(lambda T: flash_at(fluid, T, P, feed.z))
    vapour = 1 - feed.q
    direction = 1 if feed.q else -1
    for near, far in pairwise((feed.T * SEARCH_FACTORS**direction).tolist()):
        if at_T(far).vapour == vapour:
            continue
        for _ in range(BISECTIONS):
            middle = (near + far) / 2
            if at_T(middle).vapour == vapour:
                near = middle
            else:
                far = middle
        H, _, split = at_T(far)
        return Feed(feed.z, feed.q, H, split, _latent_heat(fluid, P, split)) if split else None
    return None
