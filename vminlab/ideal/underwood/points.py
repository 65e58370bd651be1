"""The peaks and knots of the Vmin diagram, and the recoveries at any other point of it.

The diagram is a mesh of triangles, and every flow is linear within each triangle. The module
`kernel/mesh.py` describes the corners of the mesh, and the state vector of each corner.
"""

from functools import cache, lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vminlab.errors import Code, InputError, wrong_kind
from vminlab.ideal.underwood.feed import IdealFeed, require_feed
from vminlab.kernel.mesh import Mesh
from vminlab.kernel.records import OperatingPoint as OperatingPoint
from vminlab.result.arrays import Array

FLOW_ROUNDING = 1e-13  # how far below zero rounding may take a flow, relative to V_T

# The last two entries of a state vector
VAPOUR = -2
FEED = -1

# The last three corners of the mesh: the two ends of the diagram, and the direction of more vapour
P0 = -3
P1 = -2
UP = -1


def corner(light: int, heavy: int, size: int) -> int:
    """Return the mesh's corner for the sharp split between two of its `size` groups.

    A light key before the first group gives P_0, and a heavy key after the last group gives P_1.
    """
    if light < 0:
        return P0
    if heavy >= size:
        return P1
    return light * (2 * size - light - 3) // 2 + heavy - 1


def outline(first: int, last: int, size: int) -> list[int]:
    """Return the corners of the region in which the groups `first` to `last` distribute.

    The corners run anticlockwise from the top of the region.
    """
    keys = [(first - 1, last), (first - 1, last + 1), (first, last + 1)]
    if first == 0 and last == size - 1:
        return [corner(first, last, size), P0, P1]
    apex = UP if first == last else corner(first, last, size)
    return list(dict.fromkeys([apex, *(corner(i, j, size) for i, j in keys)]))


@cache
def triangles(size: int) -> tuple[tuple[int, int, int], ...]:
    """Return the corners of each triangle of the mesh. A four-sided region gives two triangles."""
    outlines = [outline(i, j, size) for i in range(size) for j in range(i, size)]
    return tuple((o[0], o[k], o[k + 1]) for o in outlines for k in range(1, len(o) - 1))


@lru_cache(maxsize=16)
def mesh_of(feed: IdealFeed) -> Mesh:
    """Return the mesh of a feed's Vmin diagram."""
    return Mesh(feed.alpha, feed.z, feed.q, feed.groups)


def residues(alpha: Array, gaps: Array) -> Array:
    """Return the mole fractions y for which Σ y / (α − t) = 0 at each of the given roots t.

    One root lies between each two neighbouring α. `gaps` holds α − t, with one row for each root.
    """
    spacing = alpha - alpha[:, None] + np.eye(len(alpha))
    return np.asarray(abs(np.prod(gaps / spacing[:-1], axis=0) / spacing[-1]))


def require_point(point: object) -> None:
    """Raise InputError unless a caller's argument is an OperatingPoint."""
    if not isinstance(point, OperatingPoint):
        raise wrong_kind(
            point,
            "an OperatingPoint",
            "Use a point that vmin_points or solve_specs returns, such as vmin_points(feed)['AB'].",
        )


def vmin_points(feed: IdealFeed) -> dict[str, OperatingPoint]:
    """Return the peaks and knots of a feed's Vmin diagram, named by their keys, such as "AC".

    Each point is the sharp split between two key components at the least vapour. Halvorsen
    and Skogestad (2003), Table 2.

    >>> points = vmin_points(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]))
    >>> {name: round(point.VT, 3) for name, point in points.items()}
    {'AB': 1.072, 'AC': 0.778, 'BC': 1.366}
    """
    require_feed(feed)
    mesh = mesh_of(feed)
    states = mesh.corners[:P0]
    top = mesh.by_component(mesh.top(states))
    bottom = mesh.by_component(mesh.bottom(states))
    places = mesh.in_plane(states).tolist()
    names = [split_name(feed, *keys) for keys in combinations(range(mesh.size), 2)]
    return {
        name: OperatingPoint(D, VT, top[row], bottom[row], VT)
        for row, (name, (D, VT)) in enumerate(zip(names, places, strict=True))
    }


def split_name(feed: IdealFeed, light: int, heavy: int) -> str:
    """Return the name of the sharp split between two groups of components, such as "AC"."""
    return feed.letters[feed.groups[light][-1]] + feed.letters[feed.groups[heavy][0]]


def group_letters(feed: IdealFeed, first: int, last: int) -> str:
    """Return the letters of the components in the groups `first` to `last`, such as "BCD"."""
    return "".join(feed.letters[k] for group in feed.groups[first : last + 1] for k in group)


def by_group(feed: IdealFeed, recovery: Array) -> Array:
    """Return one recovery for each group of equal α, from the recovery of each component."""
    if recovery.shape != feed.z.shape:
        raise InputError(
            "This operating point belongs to another feed. Solve it for this feed.", Code.CONFLICT
        )
    return recovery[[group[0] for group in feed.groups]]


def recoveries(feed: IdealFeed, D: ArrayLike, VT: ArrayLike) -> Array:
    """Return each component's recovery to the top, at distillate flow `D` and top vapour `VT`.

    `D` and `VT` are numbers or arrays that broadcast together, and the components lie along a new
    last axis. The recoveries are NaN where no column can run, which is outside 0 ≤ D ≤ 1 or below
    V_T = max(D, 1 − q).

    >>> recoveries(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]), 0.45, [0.7, 2.0, 0.1]).round(3)
    array([[0.95, 0.35, 0.05],
           [1.  , 0.35, 0.  ],
           [ nan,  nan,  nan]])
    """
    require_feed(feed)
    try:
        D, VT = np.broadcast_arrays(np.asarray(D, dtype=float), np.asarray(VT, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(
            "D and VT must be numbers, or arrays whose shapes broadcast together."
        ) from error
    mesh = mesh_of(feed)
    floor = np.maximum(D, 1 - feed.q) * (1 - FLOW_ROUNDING)
    feasible = (D >= 0) & (D <= 1) & (floor <= VT) & np.isfinite(VT)
    result = np.full((*D.shape, len(feed.z)), np.nan)
    if feasible.any():
        result[feasible] = mesh.by_component(_group_recoveries(mesh, D[feasible], VT[feasible]))
    return result


def _group_recoveries(mesh: Mesh, D: Array, VT: Array) -> Array:
    plane = mesh.in_plane(mesh.corners)
    first, last = _distributing(plane, mesh.size, D, VT)
    codes, region = np.unique(first * mesh.size + last, return_inverse=True)
    spans = [divmod(code, mesh.size) for code in codes.tolist()]
    # Each region is linear, so one known corner and two slopes give all of it.
    origins = [corner(i if i < j else i - 1, j, mesh.size) for i, j in spans]
    per_D, per_VT = np.stack([_slopes(mesh, *span) for span in spans], axis=1)
    origin_D, origin_VT = plane[origins].T
    recovery: Array = mesh.top(mesh.corners[origins])[region]
    recovery += per_D[region] * (D - origin_D[region])[:, None]
    recovery += per_VT[region] * (VT - origin_VT[region])[:, None]
    return np.clip(recovery, 0.0, 1.0)


def _distributing(
    plane: Array, size: int, D: Array, VT: Array
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Find each point's first and last distributing group, by counting the boundaries below it."""

    def above(keys: list[tuple[int, int]]) -> NDArray[np.bool_]:
        along, height = plane[[corner(i, j, size) for i, j in keys]].T
        boundary: Array = np.interp(D, np.maximum.accumulate(along), height, np.inf, np.inf)
        return boundary <= VT

    first = np.zeros(len(D), dtype=np.intp)
    last = np.full(len(D), size - 1)
    for k in range(size - 1):
        first += above([(k, heavy) for heavy in range(k + 1, size + 1)])
        last -= above([(light, k + 1) for light in range(-1, k + 1)])
    return first, np.maximum(first, last)


def _slopes(mesh: Mesh, first: int, last: int) -> Array:
    """Return the slopes ∂r/∂D and ∂r/∂V_T of the recoveries r, within one region."""
    inside = slice(first, last + 1)
    active = slice(first, last)
    alpha = mesh.alpha[inside]
    residue = residues(alpha, mesh.gaps[active, inside])
    per_D = residue * np.prod(alpha[:-1] / mesh.theta[active]) * (alpha[-1] / alpha)
    slopes = np.zeros((2, mesh.size))
    slopes[:, inside] = np.array([per_D, residue - per_D]) / mesh.z[inside]
    return slopes
