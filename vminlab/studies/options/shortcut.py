"""One two-section column by Underwood's equations, at its own α, with an energy balance.

Underwood's flows are those of the pinch. So the heat that rises through the column is taken there,
and the condenser's and the reboiler's duties follow from the real enthalpies of what enters and
leaves. Flows and heats are per mole of the whole feed.
"""

from math import log
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import Profile
from vminlab.bridge.fluid.feed import feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.model import KeyPair
from vminlab.equipment.sizing import tray_areas
from vminlab.errors import Code, NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.underwood.points import mesh_of
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.reading.spoken import say_P
from vminlab.result.arrays import Array
from vminlab.studies.options.brief import Fluids

LEAST_RATIO = 0.03  # of reflux or boil-up to its product
PER_NMIN = 2.2  # stages, at the usual reflux
TOWARD_THE_TOP = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.87, 0.95])  # where a tangent pinch may lie
NOT_FED = 1e-9


class Split(NamedTuple):
    """The component flows of a column's products, and its keys. The top may leave as vapour."""

    top: Array
    bottom: Array
    keys: KeyPair
    is_vapour: bool


class Pinch(NamedTuple):
    """The least vapour above and below the feed, and the enthalpy that rises with the first."""

    V: float
    V_below: float
    rising: float
    latent_heat: float
    alpha: float


def stages_for(fluids: Fluids, split: Split, P: float) -> tuple[float, float, float]:
    """Above the feed, below it, and Nmin: by Fenske, with each section's own mean of ln α.

    It raises where the keys change places, or an azeotrope bars a product.
    """
    (light, heavy), fed, names = split.keys, split.top + split.bottom, fluids.case.names
    middle = fluids.flash(fed, P, float(split.top.sum() / fed.sum()) * split.is_vapour)
    ln_K = middle.ln_K[:, 0]
    if ln_K[light] <= ln_K[heavy]:
        raise NoSolutionError(
            f"At {say_P(P, 3)}, {names[light]} is no more volatile than {names[heavy]} in a "
            f"feed of {fluids.describe(fed)}.",
            False,
            Code.VOLATILITY_ORDER,
        )
    pairs = np.eye(len(fed))[[light, heavy]], np.array([ln_K >= ln_K[light], ln_K <= ln_K[heavy]])
    needs = []
    for product, vapour in ((split.top, float(split.is_vapour)), (split.bottom, 0.0)):
        end, stages = fluids.flash(product, P, vapour), 0.0
        for pair in pairs:
            at_feed, at_end = (_ln_alpha(each, pair) for each in (middle, end))
            if at_end <= 0 and pair is pairs[1]:
                raise NoSolutionError(
                    f"At {say_P(P, 3)}, an azeotrope lies between the feed and a product of "
                    f"{fluids.describe(product)} that is as pure as you ask.",
                    False,
                    Code.AZEOTROPE,
                )
            at_end = at_end if at_end > 0 else at_feed / 3
            mean = (at_feed - at_end) / log(at_feed / at_end) if at_end != at_feed else at_end
            stages = max(stages, abs(np.diff(np.log(pair @ product / (pair @ fed)))[0]) / mean)
        needs.append(stages / fluids.case.murphree)
    return PER_NMIN * needs[0], PER_NMIN * needs[1], sum(needs)


def _ln_alpha(flash: Saturation, pair: Array) -> float:
    """Of two groups of components."""
    (x_light, y_light), (x_heavy, y_heavy) = pair @ flash.fractions[:, :, 0]
    return log(y_light / x_light * x_heavy / y_heavy)


def pinch_of(fluids: Fluids, split: Split, P: float, H: float, vapour: float | None) -> Pinch:
    """`H` is the feed's enthalpy flow. A coupled feed brings `vapour`, which may be negative."""
    fluid, top, fed = fluids.mixture.fluid, split.top, split.top + split.bottom
    F, D, (light, heavy) = float(fed.sum()), float(top.sum()), split.keys
    z = np.maximum(fed / F, ABSENT)
    if vapour is None:
        feed = feed_at_enthalpy(fluid, P, z, H / F)
        vapour = F * (1 - feed.q)
    else:
        feed = feed_at_q(fluid, P, z, min(max(1 - vapour / F, 0.0), 1.0))
    K, own = feed.K, z > NOT_FED * z[[light, heavy]].min()
    needs = [(1 + LEAST_RATIO) * D, vapour + LEAST_RATIO * (F - D)]
    mesh = mesh_of(IdealFeed(K[own], z[own], 1 - vapour / F))
    needs += (mesh.by_component(1 / mesh.gaps) @ (K * top)[own]).tolist()
    V, lighter = max(needs), K[heavy] < K
    # Above the feed, what is heavier than the heavy key dies out, and that key fills the pinch.
    above = np.divide(top / (V - D), K / K[heavy] - 1, np.zeros(len(z)), where=lighter)
    below = np.divide(
        split.bottom / (V - vapour + F - D), 1 - K / K[light], 0 * z, where=K[light] > K
    )
    above[heavy], below[light] = max(1 - above.sum(), 1e-3), max(1 - below.sum(), 1e-3)
    places = TOWARD_THE_TOP if fluids.mixture.nonideal and not split.is_vapour else np.zeros(1)
    x = np.outer(above / above.sum(), 1 - places) + np.outer(top / D, places)
    x = np.maximum(np.column_stack((x, below / below.sum())), ABSENT)
    try:
        pinches = saturate(fluid, P, x, 0.0)
    except NoSolutionError:
        pinches = Saturation(*(np.repeat(each, 2, axis=-1) for each in feed.flash))
    x, y = pinches.fractions[:, LIQUID], pinches.fractions[:, VAPOUR]
    refluxes = (lighter @ top - D * (lighter @ y)) / np.maximum(lighter @ (y - x), 1e-6)
    refluxes[0] = V - D
    at = int(refluxes[:-1].argmax())
    V = float(refluxes[at]) + D
    vapours, nets = np.array([V, V - vapour]), np.column_stack((top, -split.bottom))
    liquids, x = vapours - nets.sum(axis=0), x[:, [at, -1]]
    y = np.maximum(liquids * x + nets, ABSENT)
    h, H_V = fluid.phases(pinches.T[[at, -1]], np.full(2, P), np.stack((x, y / y.sum(axis=0)), 1)).H
    # Each pinch gives the same figure but for the error in its flows, so the smaller counts most.
    weights = (1, 0) if at else (vapours[1], liquids[0])
    rising = np.average(vapours * H_V - liquids * h + (0, H), weights=weights)
    latent = max(float(H_V[0] - h[0]), 0.3 * feed.latent_heat)
    return Pinch(V, V - vapour, float(rising), latent, float(K[light] / K[heavy]))


def areas_of(fluids: Fluids, split: Split, pinch: Pinch, P: float) -> Array:
    """The cross-section of the top and the bottom for each mol/s of their vapour, in m²."""
    ends = fluids.flash(split.top, P, float(split.is_vapour)), fluids.flash(split.bottom, P)
    x, y = np.concatenate([each.fractions for each in ends], axis=2).transpose(1, 2, 0)
    L = np.array([1 - split.top.sum() / pinch.V, 1 + split.bottom.sum() / pinch.V_below])
    T = np.concatenate([each.T for each in ends])
    trays = Profile(T, np.full(2, P), L.clip(max=3), np.ones(2), x, y, y)
    return tray_areas(fluids.mixture, trays, fluids.case.tray_spacing)
