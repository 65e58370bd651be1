"""One two-section column by Fenske's and Underwood's equations, with an energy balance.

Underwood's flows hold at the pinch, so the heat that rises through the column is taken there. The
duties of the condenser and the reboiler then follow from the real enthalpies of the feed and the
products. Flows and heats are per mole of the whole arrangement's feed.
"""

from math import log
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import Profile
from vminlab.bridge.fluid.feed import feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.display import say_P
from vminlab.case.pairs import KeyPair
from vminlab.equipment.sizing import tray_areas
from vminlab.errors import Code, NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.underwood.points import mesh_of
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.task import Flashes

NOT_FED = 1e-9  # of the scarcer key: a component below this is left out of Underwood's equations


class ProductSplit(NamedTuple):
    """The component flows of a column's two products, its keys, and whether its top is vapour."""

    top: Array
    bottom: Array
    keys: KeyPair
    is_vapour: bool

    @property
    def cache_key(self) -> bytes:
        return self.top.tobytes() + self.bottom.tobytes()


class Pinch(NamedTuple):
    """A column at its least vapour.

    `V` and `V_below` are the vapour flows above and below the feed. `rising` is the net enthalpy
    flow up through the rectifying section.
    """

    V: float
    V_below: float
    rising: float
    latent_heat: float


def stages_for(flashes: Flashes, split: ProductSplit, P: float) -> tuple[float, float, float]:
    """Return the stages to build above the feed, the stages to build below it, and Nmin.

    Fenske's equation is applied to each section with its own mean of ln α: once to the keys, and
    once to the groups of components that go with them. Raises NoSolutionError if the keys change
    order, or if an azeotrope lies between the feed and a product.
    """
    light, heavy = split.keys
    fed = split.top + split.bottom
    vapour = float(split.top.sum() / fed.sum()) if split.is_vapour else 0.0
    feed = flashes.flash(fed, P, vapour)
    ln_K = feed.ln_K[:, 0]
    if ln_K[light] <= ln_K[heavy]:
        names = flashes.case.names
        raise NoSolutionError(
            f"At {say_P(P, 3)}, {names[light]} is not more volatile than {names[heavy]} in a "
            f"feed of {flashes.describe(fed)}.",
            False,
            Code.VOLATILITY_ORDER,
        )
    keys = np.eye(len(fed))[[light, heavy]]
    groups = np.array([ln_K >= ln_K[light], ln_K <= ln_K[heavy]])

    def minimum_stages(product: Array, end: Saturation, pair: Array) -> float:
        at_feed, at_end = _ln_alpha(feed, pair), _ln_alpha(end, pair)
        if at_end <= 0 and pair is groups:
            raise NoSolutionError(
                f"At {say_P(P, 3)}, an azeotrope lies between the feed and a product of "
                f"{flashes.describe(product)} with the purity that is asked for.",
                False,
                Code.AZEOTROPE,
            )
        if at_end <= 0:  # other components reverse the keys at this end only
            at_end = at_feed / 3
        mean = (at_feed - at_end) / log(at_feed / at_end) if at_end != at_feed else at_end
        return float(abs(np.diff(np.log(pair @ product / (pair @ fed)))[0]) / mean)

    above, below = (
        max(minimum_stages(product, flashes.flash(product, P, q), pair) for pair in (keys, groups))
        / flashes.case.murphree
        for product, q in ((split.top, float(split.is_vapour)), (split.bottom, 0.0))
    )
    return settings.STAGES_OVER_MINIMUM * above, settings.STAGES_OVER_MINIMUM * below, above + below


def _ln_alpha(flash: Saturation, pair: Array) -> float:
    """Return ln α between two groups of components, which the two rows of `pair` select."""
    (x_light, y_light), (x_heavy, y_heavy) = pair @ flash.fractions[:, :, 0]
    return log(y_light / x_light * x_heavy / y_heavy)


def pinch_of(
    flashes: Flashes, split: ProductSplit, P: float, H: float, vapour: float | None
) -> Pinch:
    """Return a column's flows at its least vapour, given its feed's enthalpy flow H.

    A thermally coupled feed brings a known net `vapour` flow, which may be negative.
    """
    fluid, top, bottom = flashes.mixture.fluid, split.top, split.bottom
    light, heavy = split.keys
    F, D = float((top + bottom).sum()), float(top.sum())
    z = np.maximum((top + bottom) / F, ABSENT)
    if vapour is None:
        feed = feed_at_enthalpy(fluid, P, z, H / F)
        vapour = F * (1 - feed.q)
    else:
        feed = feed_at_q(fluid, P, z, min(max(1 - vapour / F, 0.0), 1.0))
    K = feed.K

    present = z > NOT_FED * z[[light, heavy]].min()
    mesh = mesh_of(IdealFeed(K[present], z[present], 1 - vapour / F))
    underwood = (mesh.by_component(1 / mesh.gaps) @ (K * top)[present]).tolist()
    V = max((1 + settings.MIN_RATIO) * D, vapour + settings.MIN_RATIO * (F - D), *underwood)

    # In the upper pinch, the components heavier than the heavy key have died out, and the heavy key
    # makes up the rest. The lower pinch is the mirror image.
    lighter, heavier = K[heavy] < K, K[light] > K
    above = np.divide(top / (V - D), K / K[heavy] - 1, np.zeros(len(z)), where=lighter)
    below = np.divide(bottom / (V - vapour + F - D), 1 - K / K[light], 0 * z, where=heavier)
    above[heavy] = max(1 - above.sum(), 1e-3)
    below[light] = max(1 - below.sum(), 1e-3)

    # The candidates are the upper pinch, any tangent pinches above it, and last the lower pinch.
    may_be_tangent = flashes.mixture.nonideal and not split.is_vapour
    points = np.array(settings.TANGENT_PINCH_POINTS if may_be_tangent else [0.0])
    x = np.outer(above / above.sum(), 1 - points) + np.outer(top / D, points)
    x = np.maximum(np.column_stack((x, below / below.sum())), ABSENT)
    try:
        pinches = saturate(fluid, P, x, 0.0)
    except NoSolutionError:
        pinches = Saturation(*(np.repeat(each, 2, axis=-1) for each in feed.flash))
    x, y = pinches.fractions[:, LIQUID], pinches.fractions[:, VAPOUR]
    refluxes = (lighter @ top - D * (lighter @ y)) / np.maximum(lighter @ (y - x), 1e-6)
    refluxes[0] = V - D
    limiting = int(refluxes[:-1].argmax())
    V = float(refluxes[limiting]) + D

    # The energy balance, at the limiting upper pinch and at the lower pinch.
    vapours = np.array([V, V - vapour])
    net_flows = np.column_stack((top, -bottom))
    liquids = vapours - net_flows.sum(axis=0)
    x = x[:, [limiting, -1]]
    y = np.maximum(liquids * x + net_flows, ABSENT)
    phases = np.stack((x, y / y.sum(axis=0)), 1)
    H_L, H_V = fluid.phases(pinches.T[[limiting, -1]], np.full(2, P), phases).H
    # The two pinches differ only by errors in their flows, so the one with less flow counts more.
    weights = (1, 0) if limiting else (vapours[1], liquids[0])
    rising = np.average(vapours * H_V - liquids * H_L + (0, H), weights=weights)
    latent_heat = max(float(H_V[0] - H_L[0]), 0.3 * feed.latent_heat)
    return Pinch(V, V - vapour, float(rising), latent_heat)


def areas_of(flashes: Flashes, split: ProductSplit, pinch: Pinch, P: float) -> Array:
    """Return the cross-sections of a column's top and bottom, in m² for each mol/s of vapour."""
    ends = flashes.flash(split.top, P, float(split.is_vapour)), flashes.flash(split.bottom, P)
    x, y = np.concatenate([each.fractions for each in ends], axis=2).transpose(1, 2, 0)
    L_over_V = np.array([1 - split.top.sum() / pinch.V, 1 + split.bottom.sum() / pinch.V_below])
    T = np.concatenate([each.T for each in ends])
    trays = Profile(T, np.full(2, P), L_over_V.clip(max=3), np.ones(2), x, y, y)
    return tray_areas(flashes.mixture, trays, flashes.case.tray_spacing)
