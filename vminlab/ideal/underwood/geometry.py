"""The Vmin diagram as shapes in the plane. Each line or polygon is an array of (D, V_T) rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.specs import Spec
from vminlab.errors import Code, InputError
from vminlab.ideal.underwood.conditions import condition, feasible_part, level_line, spec_of
from vminlab.ideal.underwood.feed import IdealFeed, require_feed, require_numbers
from vminlab.ideal.underwood.points import FEED, UP, VAPOUR, corner, group_letters, mesh_of, outline
from vminlab.result.arrays import Array
from vminlab.result.wording import brief, counted

HEADROOM = 1.2  # the default ceiling, as a multiple of the highest peak

Keys = tuple[int, int]  # a light key and a heavy key
Lines = dict[tuple[Keys, Keys], Array]


@dataclass(frozen=True, eq=False)
class Region:
    """An area of the Vmin diagram in which the same components distribute to both products.

    `distributing` holds the positions of those components in the feed. `active_roots` holds
    positions in `feed.roots`, and is empty above the peaks. `polygon` runs anticlockwise, and is
    convex for a region below the peaks.
    """

    distributing: tuple[int, ...]
    active_roots: tuple[int, ...]
    polygon: Array


@dataclass(frozen=True, eq=False)
class Diagram:
    """The shapes of a feed's Vmin diagram, up to a top vapour of `ceiling`.

    `regions` are named by their distributing components, such as "BC". `boundaries` are named by
    the recovery that holds along them, such as "A=1" and "C=0". Each boundary runs from a peak
    down to P_1 or P_0. `mountain` is the line over the peaks, above which more vapour gives no
    better products. `infeasible` is the polygon in which the reflux or the boil-up is negative.
    """

    regions: dict[str, Region]
    boundaries: dict[str, Array]
    mountain: Array
    infeasible: Array
    ceiling: float

    def __repr__(self) -> str:
        facts = [counted(len(self.regions), "regions"), f"{len(self.boundaries)} boundaries"]
        return brief(self, (), [*facts, f"ceiling={self.ceiling:.4g}"])


def diagram(feed: IdealFeed, ceiling: float | None = None) -> Diagram:
    """Return the regions, the boundaries and the infeasible area of a feed's Vmin diagram.

    `ceiling` is the highest top vapour to include, and by default lies above every peak.
    Halvorsen and Skogestad (2003), section 4.

    >>> shapes = diagram(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]))
    >>> {name: region.active_roots for name, region in shapes.regions.items()}
    {'A': (), 'AB': (0,), 'ABC': (0, 1), 'B': (), 'BC': (1,), 'C': ()}
    """
    require_feed(feed)
    mesh = mesh_of(feed)
    ceiling = ceiling_of(feed, ceiling)
    size = mesh.size
    plane = mesh.in_plane(mesh.corners)

    def through(keys: list[Keys]) -> Array:
        return plane[[corner(light, heavy, size) for light, heavy in keys]]

    boundaries = {}
    for k in range(size - 1):
        light, heavy = feed.letters[feed.groups[k][-1]], feed.letters[feed.groups[k + 1][0]]
        boundaries[f"{light}=1"] = through([(k, j) for j in range(k + 1, size + 1)])
        boundaries[f"{heavy}=0"] = through([(i, k + 1) for i in range(k, -2, -1)])
    ridge = [(k, k + step) for k in range(size - 1) for step in (1, 2)]
    floor = [(D, max(D, 1 - feed.q)) for D in sorted({0.0, min(max(1 - feed.q, 0.0), 1.0), 1.0})]
    return Diagram(
        regions={
            group_letters(feed, first, last): _region(feed, first, last, ceiling)
            for first in range(size)
            for last in range(first, size)
        },
        boundaries=boundaries,
        mountain=through([(-1, 0), *ridge]),
        infeasible=np.array(list(dict.fromkeys([(0.0, 0.0), (1.0, 0.0), *reversed(floor)]))),
        ceiling=ceiling,
    )


def contour(
    feed: IdealFeed,
    spec: Spec | str,
    ceiling: float | None = None,
    molar_mass: ArrayLike | None = None,
) -> tuple[Array, ...]:
    """Return the lines in the Vmin diagram along which one spec holds.

    A recovery has one such line, and a purity may have two. A vertical line ends at `ceiling`. A
    purity by mass needs `molar_mass`, with one value for each component.

    >>> (line,) = contour(IdealFeed(alpha=[2, 1], z=[1, 1]), "recovery:A=0.8", ceiling=2)
    >>> line.round(3).tolist()
    [[0.6, 0.6], [0.4, 1.2], [0.4, 2.0]]
    """
    require_feed(feed)
    mesh = mesh_of(feed)
    ceiling = ceiling_of(feed, ceiling)
    segments = []
    for ends in level_line(feed, condition(feed, spec_of(feed, spec), molar_mass)):
        start, end = sorted(ends, key=lambda state: -state[FEED])
        if not end[FEED]:  # the segment rises without limit
            end = _raised(start, max(ceiling, start[VAPOUR]))
        segments.append([tuple(mesh.in_plane(state).tolist()) for state in (start, end)])
    return tuple(np.array(line) for line in _joined(segments))


def ceiling_of(feed: IdealFeed, ceiling: float | None = None) -> float:
    """Check a caller's ceiling for the diagram, or choose one that lies above every peak."""
    highest = max(float(mesh_of(feed).corners[:UP, VAPOUR].max()), 1.0)
    if ceiling is None:
        return HEADROOM * highest
    require_numbers(ceiling=ceiling)
    if not highest <= ceiling < math.inf:
        raise InputError(
            f"A ceiling of {ceiling:g} cuts through the diagram. Give at least {highest:.4g}, "
            "or leave it out.",
            Code.OUT_OF_RANGE,
        )
    return float(ceiling)


def links(count: int) -> list[tuple[Keys, Keys]]:
    """Return the upper and the lower end of each line in a diagram with `count` cuts.

    The point (i, j) has the light key of cut i and the heavy key of cut j. It is P_0 if i is −1,
    and P_1 if j is `count`.

    >>> links(1)
    [((0, 0), (-1, 0)), ((0, 0), (0, 1))]
    """
    points = combinations_with_replacement(range(count), 2)
    return [((i, j), end) for i, j in points for end in ((i - 1, j), (i, j + 1))]


def product_lines(feed: IdealFeed, cuts: Sequence[Keys]) -> Lines:
    """Return the boundaries that lead down from each cut, keyed by their ends as in `links`.

    A boundary bends wherever another component starts to distribute. `cuts` holds the positions of
    each cut's keys, top first. A boundary is left out if its keys have another order in this feed.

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
        light, heavy = lights[start[0]], heavies[start[1]]
        lighter, heavier = lights[end[0]], heavies[end[1]]
        if lighter <= light < heavy <= heavier:
            splits = [(k, heavy) for k in range(light, lighter, -1)]
            splits += [(lighter, k) for k in range(heavy, heavier + 1)]
            lines[start, end] = mesh.in_plane(mesh.corners[[corner(*s, mesh.size) for s in splits]])
    return lines


def stretched(line: Array, start: Sequence[float], end: Sequence[float]) -> Array:
    """Move a line's ends to `start` and `end`, and move the points between them in proportion.

    >>> stretched(np.array([[0, 0], [1, 3], [2, 4]]), (0, 0), (2, 5)).tolist()
    [[0.0, 0.0], [1.0, 3.5], [2.0, 5.0]]
    """
    share = np.abs(line[:, :1] - line[0, 0]) / max(abs(line[-1, 0] - line[0, 0]), 1e-12)
    return np.asarray(line + (1 - share) * (start - line[0]) + share * (end - line[-1]))


def _region(feed: IdealFeed, first: int, last: int, ceiling: float) -> Region:
    mesh = mesh_of(feed)
    states = list(mesh.corners[outline(first, last, mesh.size)])
    if first == last:
        states[:1] = _raised(states[-1], ceiling), _raised(states[1], ceiling)
    return Region(
        distributing=tuple(k for group in feed.groups[first : last + 1] for k in group),
        active_roots=tuple(range(first, last)),
        polygon=mesh.in_plane(np.reshape(feasible_part(feed, states), (-1, len(states[0])))),
    )


def _raised(state: Array, VT: float) -> Array:
    raised = state.copy()
    raised[VAPOUR] = VT
    return raised


def _joined(segments: list[list[tuple[float, ...]]]) -> list[list[tuple[float, ...]]]:
    """Chain segments that share an end into lines, each starting from its lower end."""
    lines: list[list[tuple[float, ...]]] = []
    for line in (segment for segment in segments if segment[0] != segment[1]):
        for other in list(lines):
            shared = {line[0], line[-1]} & {other[0], other[-1]}
            if shared:
                lines.remove(other)
                joint = shared.pop()
                head = line if line[-1] == joint else line[::-1]
                line = head + (other if other[0] == joint else other[::-1])[1:]
        lines.append(line)
    return [line if line[0][1] <= line[-1][1] else line[::-1] for line in lines]
