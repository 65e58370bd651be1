"""The operating points that meet two specs.

Both specs are linear within each triangle of the mesh, so trying every triangle finds every
solution, and with it the components that distribute. Nothing is iterated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.specs import Spec
from vminlab.errors import InputError
from vminlab.ideal.underwood.arguments import Specs, require_feed, require_numbers, specs_of
from vminlab.ideal.underwood.conditions import Condition, condition, residuals
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.mesh import FEED, UP, mesh_of, triangles
from vminlab.ideal.underwood.points import FLOW_ROUNDING, OperatingPoint, by_group, point_at
from vminlab.ideal.underwood.reasons import refuse_a_range, why_not

SAME_POINT = 1e-9
EMPTY = 1e-40  # a product that recovers less of every component is a sharp spec's margin
_BOTH_CHANGE_SIGN = 0b1111


def solve_specs(
    feed: IdealFeed, specs: Specs, molar_mass: ArrayLike | None = None
) -> tuple[OperatingPoint, ...]:
    """Every operating point that meets two specs of any kind, least vapour first.

    A sharp spec, 0 or 1, puts its component at the limit of distributing. Where more vapour would
    give the same products, the least is returned. `molar_mass` serves purities by mass.

    Raises `NoSolutionError`, with the reason, where no column meets the specs, and `InputError`
    where one spec repeats the other, so that they leave the products open.

    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> (point,) = solve_specs(feed, ["recovery:A=0.95", "recovery:C=0.05"])
    >>> round(point.D, 6), round(point.VT, 6), point.recovery.round(6).tolist()
    (0.45, 0.7, [0.95, 0.35, 0.05])
    """
    require_feed(feed)
    return operating_points(feed, specs_of(feed, specs), molar_mass)


def operating_points(
    feed: IdealFeed, specs: Sequence[Spec], molar_mass: ArrayLike | None
) -> tuple[OperatingPoint, ...]:
    """The same for checked specs, which may be on sums of components."""
    conditions = conditions_of(feed, specs, molar_mass)
    solutions: list[OperatingPoint] = []
    infeasible = []
    for point in intersections(feed, specs, conditions):
        solution = _feasible(feed, conditions, point)
        if solution is None:
            infeasible.append(point)
        elif not any(_same(solution, other) for other in solutions):
            solutions.append(solution)
    if not solutions:
        raise why_not(feed, specs, conditions, infeasible)
    return tuple(sorted(solutions, key=lambda point: (point.VT, point.D)))


def operating_point(feed: IdealFeed, D: float, VT: float) -> OperatingPoint:
    """The column at one place in the diagram, or a `NoSolutionError` that says why there is none.

    >>> point = operating_point(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]), D=1 / 3, VT=1.5)
    >>> point.recovery.tolist(), round(point.VT_min, 3), round(point.waste, 3)
    ([1.0, 0.0, 0.0], 1.072, 0.428)
    """
    require_numbers(D=D, VT=VT)
    return solve_specs(feed, [Spec("D", D), Spec("VT", VT)])[0]


def conditions_of(
    feed: IdealFeed, specs: Sequence[Spec], molar_mass: ArrayLike | None = None
) -> list[Condition]:
    """The conditions of a column's two specs."""
    if len(specs) != 2:
        raise InputError(
            f"A column has two degrees of freedom. Give exactly two specs, not {len(specs)}."
        )
    if len({(spec.kind, spec.components, spec.basis) for spec in specs}) == 1:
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
    (f, df), (g, dg) = (residuals(mesh.corners, each) for each in conditions)
    signs = [
        (u <= 0) + 2 * (u >= 0) + 4 * (v <= 0) + 8 * (v >= 0) for u, v in zip(f, g, strict=True)
    ]
    for a, b, c in triangles(mesh.size):
        if signs[a] | signs[b] | signs[c] != _BOTH_CHANGE_SIGN:
            continue
        zeros = _common_zeros([(f[k], df[k], g[k], dg[k]) for k in (a, b, c)])
        if not zeros:
            continue
        corners = mesh.corners.take((a, b, c), 0)
        if len(zeros) > 1 and not sharp_ones:
            refuse_a_range(feed, specs, conditions, corners)
        for shares in map(np.array, zeros):
            for sharp in sharp_ones:
                shares[corners @ (sharp.rest if sharp.value == 1 else sharp.part) != 0] = 0.0
            state = shares.dot(corners)
            if min(mesh.top(state)[0], mesh.bottom(state)[-1]) > EMPTY * state[FEED]:
                spare_vapour = float(shares[0] / state[FEED]) if a == UP else 0.0
                yield point_at(feed, state / state[FEED], spare_vapour)


def _common_zeros(corners: list[tuple[float, float, float, float]]) -> list[list[float]]:
    """Each corner's share of the points in a triangle where f = g = 0.

    A corner holds f, its rounding, g and its rounding. Following the line f = 0 until g = 0 meets
    both to rounding, even where the lines are nearly parallel. Two triangles get the same g on the
    edge that they share, so no point falls between them.
    """
    ends = []
    for i, j in ((0, 1), (1, 2), (2, 0)):
        (f_i, df_i, g_i, dg_i), (f_j, df_j, g_j, dg_j) = corners[i], corners[j]
        shares = [0.0, 0.0, 0.0]
        if f_i == 0:
            shares[i] = 1.0
            ends.append((shares, g_i))
        elif f_i < 0 < f_j or f_j < 0 < f_i:
            size = abs(f_i - f_j)
            shares[i], shares[j] = abs(f_j) / size, abs(f_i) / size
            g = shares[i] * g_i + shares[j] * g_j
            rounding = shares[i] * dg_i + shares[j] * dg_j
            if abs(g) <= rounding:
                g = 0.0
            elif g_i * g_j <= 0 and abs(g) * size <= df_j * abs(g_i) + df_i * abs(g_j):
                # The lines meet on this edge, to within f's rounding, and g knows better where.
                shares[i], shares[j], g = abs(g_j / (g_i - g_j)), abs(g_i / (g_i - g_j)), 0.0
            ends.append((shares, g))
    zeros = [shares for shares, g in ends if g == 0]
    for (one, g_one), (other, g_other) in combinations(ends, 2):
        if g_one < 0 < g_other or g_other < 0 < g_one:
            size = abs(g_one - g_other)
            of_one, of_other = abs(g_other) / size, abs(g_one) / size
            zeros.append([of_one * u + of_other * v for u, v in zip(one, other, strict=True)])
    return zeros


def _feasible(
    feed: IdealFeed, conditions: list[Condition], point: OperatingPoint
) -> OperatingPoint | None:
    """The point itself, or the lowest one above it with reflux, boil-up and the same products."""
    floor = max(point.D, 1 - feed.q)
    if floor <= point.VT + FLOW_ROUNDING * max(point.VT, abs(1 - feed.q)):
        return point
    distributing = by_group(feed, np.minimum(point.recovery, point.recovery_bottom))
    if np.count_nonzero(distributing) <= 1 and all(each.is_fraction for each in conditions):
        return replace(point, VT=floor, VT_min=floor)
    return None


def _same(one: OperatingPoint, other: OperatingPoint) -> bool:
    return abs(one.VT - other.VT) <= SAME_POINT * one.VT and bool(
        abs(one.recovery - other.recovery).max() <= SAME_POINT
    )
