"""Inside an ideal column: each section's roots and pinch, Fenske's stages and King's formula.

The two sections obey one equation. With net flows w upwards and b downwards,

    top:     Σ w / (α − φ)         + L_T / (0 − φ)   = 0
    bottom:  Σ b / (1/α − 1/ψ)     + V_B / (0 − 1/ψ) = 0

The bottom section can therefore be solved as a top section, with 1/α in place of α and the boil-up
in place of the reflux.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vminlab.case.specs import Spec
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal.underwood.conditions import group_of
from vminlab.ideal.underwood.feed import IdealFeed, require_feed, require_numbers
from vminlab.ideal.underwood.points import (
    FLOW_ROUNDING,
    OperatingPoint,
    by_group,
    mesh_of,
    require_point,
    residues,
)
from vminlab.kernel.records import Root
from vminlab.kernel.roots import roots_between
from vminlab.result.arrays import Array


@dataclass(frozen=True, eq=False)
class Interior:
    """The inside of a column with infinitely many stages.

    `phi` and `psi` are the actual Underwood roots of the top and the bottom section, largest
    first. If a section does not carry a component, that component's α is one of its roots.

    `x_pinch_top`, `x_feed_stage` and `x_pinch_bottom` are liquid mole fractions. Straight above a
    peak, `x_feed_stage` is NaN, because it then depends on the stages in each section.
    """

    phi: Array
    psi: Array
    x_pinch_top: Array
    x_feed_stage: Array
    x_pinch_bottom: Array


class MinimumStages(NamedTuple):
    """The equilibrium stages that each section of a column needs at total reflux.

    `top` includes the feed stage, and `bottom` includes the reboiler.
    """

    top: float
    bottom: float


def interior(feed: IdealFeed, point: OperatingPoint) -> Interior:
    """Return each section's Underwood roots and pinch composition, at an operating point.

    Halvorsen and Skogestad (2003), eqs 8 and 9, and eq. 30 for any number of components.

    >>> from vminlab.ideal import vmin_points
    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> inside = interior(feed, vmin_points(feed)["AC"])
    >>> inside.phi.round(3).tolist(), inside.x_pinch_top.round(3).tolist()
    ([2.756, 1.244, 1.0], [0.451, 0.549, 0.0])
    """
    require_feed(feed)
    require_point(point)
    mesh = mesh_of(feed)
    alpha = mesh.alpha
    mirrored = 1 / alpha[::-1]
    w = mesh.z * by_group(feed, point.recovery)
    b = mesh.z * by_group(feed, point.recovery_bottom)
    phi, top_gaps = section_roots(alpha, w, point.VT - point.D)
    inverse_psi, mirrored_gaps = section_roots(mirrored, b[::-1], point.VT - (1 - feed.q))
    with np.errstate(divide="ignore"):
        psi = 1 / inverse_psi[::-1]
    bottom_gaps = mirrored_gaps[::-1, ::-1]  # 1/α − 1/ψ

    last = np.flatnonzero(w)[-1]  # the heaviest group in the top section
    first = np.flatnonzero(b)[0]  # the lightest group in the bottom section
    x_top = np.divide(w, top_gaps[last], out=np.zeros_like(w), where=w > 0)
    x_bottom = np.divide(b / alpha, bottom_gaps[first], out=np.zeros_like(b), where=b > 0)
    # Each section's profile must lead from the feed stage to its pinch, which fixes x_feed.
    below = slice(last + 1, None)
    gaps = np.vstack([top_gaps[:last], -bottom_gaps[below] * alpha * psi[below, None]])
    x_feed = residues(alpha, gaps) / alpha
    if first > last and point.waste:
        x_feed[:] = np.nan
    shares = mesh.by_component(np.eye(mesh.size)) * feed.z / mesh.z[:, None]
    return Interior(phi, psi, *(x / x.sum() @ shares for x in (x_top, x_feed, x_bottom)))


def minimum_stages(feed: IdealFeed, point: OperatingPoint, light: int, heavy: int) -> MinimumStages:
    """Return Fenske's minimum stages above and below the feed, at an operating point.

    `light` and `heavy` are the positions of the key components in the feed. The sections meet at
    the feed stage's composition. A section that removes a key completely needs infinite stages.

    >>> from vminlab.ideal import solve_specs
    >>> feed = IdealFeed(alpha=[2, 1], z=[1, 1])
    >>> (point,) = solve_specs(feed, [Spec("x_top", 1 / 33, 1), Spec("x_bottom", 1 / 9, 0)])
    >>> [round(stages, 6) for stages in minimum_stages(feed, point, light=0, heavy=1)]
    [5.0, 3.0]
    """
    require_feed(feed)
    if group_of(feed, light) >= group_of(feed, heavy):
        raise InputError(
            "The light key must have the higher alpha. Swap or change the keys.",
            Code.VOLATILITY_ORDER,
        )
    x_feed = interior(feed, point).x_feed_stage
    top = point.recovery * feed.z
    bottom = point.recovery_bottom * feed.z
    if not (top[light] and bottom[heavy] and x_feed[light] and x_feed[heavy]):
        raise InputError(
            f"This column does not separate {feed.letters[light]} from {feed.letters[heavy]} at "
            "its feed stage. Choose keys among the components that distribute.",
            Code.NO_SEPARATION,
        )

    def stages(upper: Array, lower: Array) -> float:
        if not (upper[heavy] and lower[light]):
            return math.inf
        separation = math.log(upper[light] / upper[heavy]) - math.log(lower[light] / lower[heavy])
        return separation / math.log(feed.alpha[light] / feed.alpha[heavy])

    return MinimumStages(stages(top, x_feed), stages(x_feed, bottom))


def king_vapour(feed: IdealFeed, light_recovery: float, heavy_recovery: float) -> float:
    """Return the least top vapour V_T per mole of feed, by King's formula.

    The recoveries are those of the lightest and the heaviest component to the top. The formula is
    exact, because every component distributes and the column pinches at the flashed feed. For a
    saturated liquid feed, it reads L_T = (r_light − α r_heavy) / (α − 1).

    >>> round(king_vapour(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]), 0.95, 0.05), 6)
    0.7
    """
    require_feed(feed)
    require_numbers(light_recovery=light_recovery, heavy_recovery=heavy_recovery)
    mesh = mesh_of(feed)
    r = np.array([Spec("recovery", value, 0).value for value in (light_recovery, heavy_recovery)])
    y = residues(mesh.alpha, mesh.gaps)  # the flashed feed's vapour
    K = mesh.alpha * np.sum(y / mesh.alpha)
    # At the pinch each net flow is w = V y − L x, so w / y = V − L / K.
    light, heavy = r * mesh.z[[0, -1]] / y[[0, -1]]
    VT = float((K[0] * light - K[-1] * heavy) / (K[0] - K[-1]))
    reflux = float(K[0] * K[-1] * (light - heavy) / (K[0] - K[-1]))
    if min(reflux, VT - (1 - feed.q)) < -FLOW_ROUNDING * abs(VT):
        raise NoSolutionError(
            f"Recoveries of {r[0]:g} and {r[1]:g} need negative reflux or boil-up: L_T = "
            f"{reflux:.4g} and V_B = {VT - (1 - feed.q):.4g}. Ask for a sharper split.",
            code=Code.NEGATIVE_FLOW,
        )
    return VT


def section_roots(alpha: Array, flows: Array, reflux: float) -> tuple[Array, Array]:
    """Return a top section's roots φ, largest first, and α − φ with one row for each root."""
    poles = np.append(alpha, 0.0)
    weights = np.append(flows, reflux)
    carried = weights > 0
    roots = roots_between(poles[carried].tolist(), weights[carried].tolist(), 0.0)
    roots += [Root(pole, 0.0) for pole in poles[~carried].tolist()]
    pole, offset = np.array(sorted(roots, key=lambda root: (sum(root), root.offset))[::-1]).T
    return pole + offset, alpha - pole[:, None] - offset[:, None]
