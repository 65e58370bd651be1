"""Finding the operating points of an ideal column that meet two specs."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.specs import Spec
from vminlab.errors import Code, InputError
from vminlab.ideal.underwood.conditions import Specs, condition, specs_of
from vminlab.ideal.underwood.feed import IdealFeed, require_feed, require_numbers
from vminlab.ideal.underwood.infeasible import infeasibility, require_independent
from vminlab.ideal.underwood.points import (
    FLOW_ROUNDING,
    OperatingPoint,
    by_group,
    mesh_of,
    triangles,
)
from vminlab.kernel.crossings import crossings
from vminlab.kernel.records import Condition

SAME_POINT = 1e-9  # two solutions that agree this closely are the same solution


def solve_specs(
    feed: IdealFeed, specs: Specs, molar_mass: ArrayLike | None = None
) -> tuple[OperatingPoint, ...]:
    """Return every operating point that meets two specs of any kind, with the least vapour first.

    A spec of exactly 0 or 1 puts its component just at the limit of distributing. If more vapour
    would give the same products, only the point with the least vapour is returned. A purity by
    mass needs `molar_mass`, with one value for each component.

    Raises `NoSolutionError` if no column meets the specs. Raises `InputError` if the two specs are
    not independent, so that many different products meet both.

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
    """Solve like `solve_specs`, for checked specs, which may name several components."""
    conditions = conditions_of(feed, specs, molar_mass)
    solutions: list[OperatingPoint] = []
    infeasible = []
    for point in intersections(feed, specs, conditions):
        solution = _feasible(feed, conditions, point)
        if solution is None:
            infeasible.append(point)
        elif not solutions or not any(_same(solution, other) for other in solutions):
            solutions.append(solution)
    if not solutions:
        raise infeasibility(feed, specs, conditions, infeasible)
    return tuple(sorted(solutions, key=attrgetter("VT", "D")))


def operating_point(feed: IdealFeed, D: float, VT: float) -> OperatingPoint:
    """Return the operating point with distillate flow `D` and top vapour `VT`, per mole of feed.

    Raises `NoSolutionError` if that point would need a negative reflux or boil-up.

    >>> point = operating_point(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]), D=1 / 3, VT=1.5)
    >>> point.recovery.tolist(), round(point.VT_min, 3), round(point.waste, 3)
    ([1.0, 0.0, 0.0], 1.072, 0.428)
    """
    require_numbers(D=D, VT=VT)
    return solve_specs(feed, [Spec("D", D), Spec("VT", VT)])[0]


def conditions_of(
    feed: IdealFeed, specs: Sequence[Spec], molar_mass: ArrayLike | None = None
) -> list[Condition]:
    """Return the linear conditions of a column's two specs."""
    if len(specs) != 2:
        raise InputError(
            f"A column has two degrees of freedom. Give exactly two specs, not {len(specs)}.",
            Code.SPEC_COUNT,
        )
    one, other = specs
    if one.kind == other.kind and (one.components, one.basis) == (other.components, other.basis):
        raise InputError(
            f"Both specs set the same {one.kind}. Replace one with another quantity.",
            Code.DUPLICATE,
        )
    return [condition(feed, one, molar_mass), condition(feed, other, molar_mass)]


def intersections(
    feed: IdealFeed, specs: Sequence[Spec], conditions: list[Condition]
) -> list[OperatingPoint]:
    """Return the points where both conditions hold, including those with a negative reflux."""
    mesh = mesh_of(feed)
    points = []
    for crossing in crossings(mesh, triangles(mesh.size), *conditions):
        if crossing.is_several and not any(each.is_sharp for each in conditions):
            require_independent(feed, specs, conditions, mesh.corners[list(crossing.corners)])
        points += crossing.points
    return points


def _feasible(
    feed: IdealFeed, conditions: list[Condition], point: OperatingPoint
) -> OperatingPoint | None:
    """Return the lowest point that has the same products and no negative flow, or else None."""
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
