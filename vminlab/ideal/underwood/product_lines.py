"""The part of a diagram that bears on its products: the boundaries down from each cut."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.mesh import corner, mesh_of
from vminlab.result.arrays import Array

Split = tuple[int, int]
Lines = dict[tuple[Split, Split], Array]


def links(count: int) -> list[tuple[Split, Split]]:
    """The two ends of each line in the diagram of so many cuts, the upper end first.

    A point (i, j) has the light key of cut i and the heavy key of cut j. With i = −1 it is P_0,
    and with j = `count` it is P_1.

    >>> links(1)
    [((0, 0), (-1, 0)), ((0, 0), (0, 1))]
    """
    points = combinations_with_replacement(range(count), 2)
    return [((i, j), end) for i, j in points for end in ((i - 1, j), (i, j + 1))]


def product_lines(feed: IdealFeed, cuts: Sequence[Split]) -> Lines:
    """Each of the `links` as rows of (D, V_T), with a corner where a component joins in.

    `cuts` holds the positions of the keys, top first. A line is left out if its keys do not have
    that order in this feed.

    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> product_lines(feed, [(1, 2)])[(0, 0), (-1, 0)].round(3).tolist()
    [[0.667, 1.366], [0.444, 0.778], [0.0, 0.0]]
    """
    mesh = mesh_of(feed)
    rank = {k: place for place, group in enumerate(feed.groups) for k in group}
    lights = [*(rank[light] for light, _ in cuts), -1]
    heavies = [*(rank[heavy] for _, heavy in cuts), mesh.size]
    lines = {}
    for start, end in links(len(cuts)):
        (light, heavy), (lighter, heavier) = ((lights[i], heavies[j]) for i, j in (start, end))
        if lighter <= light < heavy <= heavier:
            splits = [(k, heavy) for k in range(light, lighter, -1)]
            splits += [(lighter, k) for k in range(heavy, heavier + 1)]
            lines[start, end] = mesh.in_plane(mesh.corners[[corner(*s, mesh.size) for s in splits]])
    return lines


def stretched(line: Array, start: Sequence[float], end: Sequence[float]) -> Array:
    """The line with its ends moved to these places, and its corners in proportion.

    >>> stretched(np.array([[0, 0], [1, 3], [2, 4]]), (0, 0), (2, 5)).tolist()
    [[0.0, 0.0], [1.0, 3.5], [2.0, 5.0]]
    """
    share = np.abs(line[:, :1] - line[0, 0]) / max(abs(line[-1, 0] - line[0, 0]), 1e-12)
    return np.asarray(line + (1 - share) * (start - line[0]) + share * (end - line[-1]))
