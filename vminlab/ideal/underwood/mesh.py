"""The diagram as a mesh of triangles, within each of which everything is linear.

A *state* is one row of numbers: each group's recovery to the top, the same to the bottom, V_T,
and the feed flow. Both recoveries are kept, because 1 − r would lose a trace. Every operating
point is a sum, with positive weights, of the three states at the corners of one triangle.

The corners are the sharp splits P_ij, then P_0 (no distillate), P_1 (no bottoms) and *up*: vapour
with no feed, which is the far corner of the triangles above the mountain.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from vminlab.ideal.underwood.feed import IdealFeed, common_roots, merged
from vminlab.result.arrays import Array

VAPOUR, FEED = -2, -1  # places in a state
P0, P1, UP = -3, -2, -1  # places among the corners


@dataclass(frozen=True, eq=False)
class Mesh:
    """A feed's groups, by falling α, and the corners of its diagram."""

    alpha: Array
    z: Array
    theta: Array
    gaps: Array  # α − θ without cancellation, shape (roots, groups)
    corners: Array  # one state a row
    membership: Array  # 1 where a component is in a group, shape (groups, components)

    @property
    def size(self) -> int:
        return len(self.z)

    def top(self, states: Array) -> Array:
        """Each group's recovery to the top."""
        return states[..., : self.size]

    def bottom(self, states: Array) -> Array:
        """Each group's recovery to the bottom."""
        return states[..., self.size : VAPOUR]

    def in_plane(self, states: Array) -> Array:
        """(D, V_T) along the last axis."""
        return np.stack([self.top(states) @ self.z, states[..., VAPOUR]], axis=-1)


def corner(light: int, heavy: int, size: int) -> int:
    """The row of the sharp split between two groups. A key beyond either end gives P_0 or P_1."""
    if light < 0:
        return P0
    if heavy >= size:
        return P1
    return light * (2 * size - light - 3) // 2 + heavy - 1


def outline(first: int, last: int, size: int) -> list[int]:
    """The corners, anticlockwise from the top, of the region where `first` to `last` distribute."""
    keys = [(first - 1, last), (first - 1, last + 1), (first, last + 1)]
    if first == 0 and last == size - 1:
        return [corner(first, last, size), P0, P1]
    apex = UP if first == last else corner(first, last, size)
    return list(dict.fromkeys([apex, *(corner(i, j, size) for i, j in keys)]))


@cache
def triangles(size: int) -> tuple[tuple[int, int, int], ...]:
    """The three corners of every triangle. A region with four corners is cut in two."""
    outlines = [outline(i, j, size) for i in range(size) for j in range(i, size)]
    return tuple((o[0], o[k], o[k + 1]) for o in outlines for k in range(1, len(o) - 1))


@lru_cache(maxsize=16)
def mesh_of(feed: IdealFeed) -> Mesh:
    """The mesh of a feed's diagram."""
    alpha, z = np.array(merged(feed))
    pole, offset = np.array(list(zip(*common_roots(feed), strict=True)))
    gaps = alpha - pole[:, None] - offset[:, None]
    membership = np.zeros((len(z), len(feed.z)))
    for place, group in enumerate(feed.groups):
        for component in group:
            membership[place, component] = 1.0
    return Mesh(alpha, z, pole + offset, gaps, _corners(alpha, z, gaps, feed.q), membership)


def residues(alpha: Array, gaps: Array) -> Array:
    """The fractions y for which Σ y / (α − t) = 0 at one given root t between each two α.

    `gaps` holds α − t, one row for each root.
    """
    spacing = alpha - alpha[:, None] + np.eye(len(alpha))
    return np.asarray(abs(np.prod(gaps / spacing[:-1], axis=0) / spacing[-1]))


def _corners(alpha: Array, z: Array, gaps: Array, q: float) -> Array:
    """Every sharp split at once, in a closed form whose sums have terms of one sign.

    With keys i and j, f(t) = Σ α w / (α − t) − V_T vanishes at the roots θ_i … θ_j−1. Let
    Q(t) = Π (t − θ_m) / Π (t − α_k) over those roots and the components between the keys. Then
    f / Q has poles only at the components that go wholly to the top, so it is the sum of its
    partial fractions there. Its limit at infinity gives V_T, and the poles of Q the recoveries.
    """
    size = len(z)
    layout = _layout(size)
    spacing = alpha - alpha[:, None] + layout.identity  # [m, k] is α_k − α_m, or 1 where k = m
    products = np.multiply.accumulate(gaps / spacing[:-1])
    # Q at each α, shape (splits, groups); between the keys, its residue.
    Q = (gaps / products).take(layout.first_root, 0) * products.take(layout.last_root, 0)
    feed_terms = alpha * z / Q
    fractions = feed_terms * layout.wholly  # shape (top or bottom, splits, groups)
    recoveries = layout.wholly + layout.between * (fractions @ (1 / spacing)) / feed_terms

    corners = layout.blank.copy()
    corners[:P0, :size], corners[:P0, size:VAPOUR] = np.minimum(recoveries, 1.0)
    corners[:P0, VAPOUR] = np.add.reduce(fractions[0], axis=1)
    corners[P1, VAPOUR] = 1 - q
    return corners


@dataclass(frozen=True)
class _Layout:
    """What depends on the number of groups alone."""

    first_root: NDArray[np.intp]
    last_root: NDArray[np.intp]
    wholly: Array  # 1 where a group goes wholly to a product, shape (top or bottom, splits, groups)
    between: Array  # 1 where it lies between the keys
    identity: Array
    blank: Array  # the corners, with all that is known beforehand


@lru_cache(maxsize=16)
def _layout(size: int) -> _Layout:
    light, heavy = np.array(list(combinations(range(size), 2))).T
    groups = np.arange(size)
    wholly = np.array([groups <= light[:, None], groups >= heavy[:, None]], dtype=float)
    blank = np.zeros((len(light) + 3, 2 * size + 2))
    blank[:UP, FEED] = blank[UP, VAPOUR] = blank[P0, size:VAPOUR] = blank[P1, :size] = 1.0
    return _Layout(light, heavy - 1, wholly, 1 - wholly.sum(axis=0), np.eye(size), blank)
