"""The operating points that meet two specs.

Both specs are linear within each triangle of the mesh, so trying every triangle finds every
solution, and with it the components that distribute. Nothing is iterated.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vminlab.errors import InputError
from vminlab.ideal.conditions import Condition, at_corners, condition
from vminlab.ideal.feed import IdealFeed
from vminlab.ideal.mesh import FEED, UP, mesh_of, triangles
from vminlab.ideal.points import FLOW_ROUNDING, OperatingPoint, point_at
from vminlab.ideal.reasons import refuse_a_range, why_not
from vminlab.specs import Spec

SAME_POINT = 1e-9
_BOTH_CHANGE_SIGN = 0b1111


def solve_specs(
    feed: IdealFeed, specs: Sequence[Spec], molar_mass: ArrayLike | None = None
) -> tuple[OperatingPoint, ...]:
    """Every operating point that meets two specs of any kind, least vapour first.

    A sharp spec, 0 or 1, puts its component at the limit of distributing. Where more vapour would
    give the same products, the least is returned. `molar_mass` serves purities by mass.

    Raises `NoSolutionError`, with the reason, where no column meets the specs, and `InputError`
    where one spec repeats the other, so that they leave the products open.

    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> (point,) = solve_specs(feed, [Spec("recovery", 0.95, 0), Spec("recovery", 0.05, 2)])
    >>> round(point.D, 6), round(point.VT, 6), point.recovery.round(6).tolist()
    (0.45, 0.7, [0.95, 0.35, 0.05])
    """
    conditions = conditions_of(feed, specs, molar_mass)
    solutions: list[OperatingPoint] = []
    infeasible = []
    for point in intersections(feed, specs, conditions):
        if max(point.D, 1 - feed.q) > point.VT + FLOW_ROUNDING * max(point.VT, abs(1 - feed.q)):
            infeasible.append(point)
        elif not any(_same(point, other) for other in solutions):
            solutions.append(point)
    if not solutions:
        raise why_not(feed, specs, conditions, infeasible)
    return tuple(sorted(solutions, key=lambda point: (point.VT, point.D)))


def operating_point(feed: IdealFeed, D: float, VT: float) -> OperatingPoint:
    """The column at one place in the diagram, or a `NoSolutionError` that says why there is none.

    >>> point = operating_point(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]), D=1 / 3, VT=1.5)
    >>> point.recovery.tolist(), round(point.VT_min, 3), round(point.waste, 3)
    ([1.0, 0.0, 0.0], 1.072, 0.428)
    """
    return solve_specs(feed, [Spec("D", D), Spec("VT", VT)])[0]


def conditions_of(
    feed: IdealFeed, specs: Sequence[Spec], molar_mass: ArrayLike | None = None
) -> list[Condition]:
    """The conditions of a column's two specs."""
    if not isinstance(specs, Sequence) or not all(isinstance(spec, Spec) for spec in specs):
        raise InputError("Give the specs as a list, each like Spec('recovery', 0.95, component=0).")
    if len(specs) != 2:
        raise InputError(
            f"A column has two degrees of freedom. Give exactly two specs, not {len(specs)}."
        )
    if len({(spec.kind, spec.component, spec.basis) for spec in specs}) == 1:
        raise InputError(
            f"Both specs set the same {specs[0].kind}. Replace one with another quantity."
        )
    return [condition(feed, spec, molar_mass) for spec in specs]


def intersections(
    feed: IdealFeed, specs: Sequence[Spec], conditions: list[Condition]
) -> Iterator[OperatingPoint]:
    """The points with two products where both conditions hold, even with negative reflux."""
    mesh = mesh_of(feed)
    sharp_ones = [each for each in conditions if each.is_sharp]
    values, rounding = at_corners(mesh.corners, [c.residual() for c in conditions])
    (f, g), (df, dg) = values.tolist(), rounding.tolist()
    signs = [
        (u <= 0) + 2 * (u >= 0) + 4 * (v <= 0) + 8 * (v >= 0) for u, v in zip(f, g, strict=True)
    ]

    def cross(i: int, j: int) -> float:
        # Two triangles get the same number for the edge they share, so no point falls between.
        value = f[i] * g[j] - f[j] * g[i]
        noise = (abs(f[i]) * dg[j] + df[i] * abs(g[j])) + (abs(f[j]) * dg[i] + df[j] * abs(g[i]))
        return value if abs(value) > noise else 0.0

    for a, b, c in triangles(mesh.size):
        if signs[a] | signs[b] | signs[c] != _BOTH_CHANGE_SIGN:
            continue
        weights = [cross(b, c), cross(c, a), cross(a, b)]
        if min(weights) < 0 < max(weights):
            continue
        corners = mesh.corners.take((a, b, c), 0)
        if not any(weights):
            if not sharp_ones:
                refuse_a_range(feed, specs, conditions, corners)
            continue
        shares = np.abs(weights)
        for sharp in sharp_ones:
            shares[corners @ (sharp.rest if sharp.value == 1 else sharp.part) != 0] = 0.0
        state = shares @ corners
        if mesh.top(state)[0] > 0 and mesh.bottom(state)[-1] > 0:
            spare_vapour = float(shares[0] / state[FEED]) if a == UP else 0.0
            yield point_at(feed, state / state[FEED], spare_vapour)


def _same(one: OperatingPoint, other: OperatingPoint) -> bool:
    return abs(one.VT - other.VT) <= SAME_POINT * one.VT and bool(
        abs(one.recovery - other.recovery).max() <= SAME_POINT
    )
