"""Arrangements of two columns, at one pressure and as double effects.

In a double effect, the condenser of the high-pressure column is the reboiler of the low-pressure
column. The first column is C1, and the second is C2. After a prefractionator, the second column has
two sections: C21 above the side draw, and C22 below it. The equations are those of the multi-effect
paper, section 3.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

import numpy as np

from vminlab.ideal.arrangements.products import (
    MIDDLE,
    TOP,
    IdealColumn,
    Products,
    prefractionator_path,
    sharp_split,
)
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import VAPOUR, corner, mesh_of
from vminlab.kernel.bracketing import bracketed_root
from vminlab.result.arrays import Array

NO_EXCESS = 1e-9  # of the supply: a smaller excess of vapour is a rounding error
SAME_HEIGHT = 1e-12  # two lines of a minimax are level if they differ by less than this share
MOST_CROSSINGS = 60  # that a minimax tries, where its lines bend
SHARE_RANGE = (0.02, 0.98)  # so that neither of the two columns vanishes


class PaperScheme(NamedTuple):
    """One of the papers' schemes: what the first column does, and which way the heat flows.

    The first three kinds of `first` column make three products, and the others make two. With
    "feed", both columns make both products from a share of the feed. With "light", the first column
    takes a share of the light product overhead, and the second column separates the rest.
    """

    first: Literal["direct", "indirect", "prefractionator", "alone", "feed", "light"]
    heat: Literal["forward", "backward"] | None = None

    @property
    def second(self) -> tuple[str, ...]:
        """Return the sections of the second column, from its reboiler upwards."""
        return {"prefractionator": ("C22", "C21"), "alone": ()}.get(self.first, ("C2",))

    @property
    def sections(self) -> tuple[str, ...]:
        """Return all sections: C1, and then those of the second column from the top down."""
        return ("C1", *reversed(self.second))

    @property
    def high(self) -> tuple[str, ...]:
        """Return the sections that run at the high pressure."""
        return {"forward": ("C1",), "backward": self.second, None: ()}[self.heat]

    @property
    def linked(self) -> tuple[str, str]:
        """Return the section whose condenser gives heat, and the one whose reboiler takes it."""
        return ("C1", self.second[0]) if self.heat == "forward" else (self.second[-1], "C1")

    @property
    def heat_paths(self) -> tuple[tuple[str, ...], ...]:
        """Return the sections that the heat passes in turn, for each reboiler with outside heat."""
        if self.heat == "forward":
            return (("C1", *self.second),)
        if self.heat == "backward":
            return ((*self.second, "C1"),)
        return (("C1",), self.second) if self.second else (("C1",),)

    @property
    def passes_vapour(self) -> bool:
        """Return whether the second column is fed vapour. A double effect passes on liquid."""
        return self.first == "indirect" and self.heat is None

    def cut(self, section: str) -> int:
        """Return the cut that a section of the second column makes."""
        return MIDDLE if section == "C22" or self.first == "direct" else TOP


SCHEMES = {
    "DS": PaperScheme("direct"),
    "IS": PaperScheme("indirect"),
    "P": PaperScheme("prefractionator"),
    "DSF": PaperScheme("direct", "forward"),
    "DSB": PaperScheme("direct", "backward"),
    "ISF": PaperScheme("indirect", "forward"),
    "ISB": PaperScheme("indirect", "backward"),
    "PF": PaperScheme("prefractionator", "forward"),
    "PB": PaperScheme("prefractionator", "backward"),
    "single": PaperScheme("alone"),
    "FS": PaperScheme("feed", "forward"),
    "LSF": PaperScheme("light", "forward"),
    "LSB": PaperScheme("light", "backward"),
}


@dataclass(frozen=True, eq=False)
class IdealDesign:
    """A scheme with each of its `sections` at the least vapour that the section needs.

    `eta_range` holds the prefractionator's least and greatest distillate that cost no more vapour.
    `share` is the first column's share of the feed or of the light product, for two products.
    """

    scheme: PaperScheme
    sections: dict[str, IdealColumn]
    eta_range: tuple[float, float] | None = None
    share: float | None = None

    @property
    def V(self) -> float:
        """Return the boil-up that outside heat must raise."""
        return max(self.supply_lines())

    @property
    def eta(self) -> float:
        """Return the distillate of the first column, which the paper calls η."""
        return float(self.sections["C1"].top.sum())

    def supply_lines(self) -> list[float]:
        """Return the boil-up from outside heat, if each section in turn were the limiting one."""
        *others, last = (self._demands(path).values() for path in self.scheme.heat_paths)
        return [sum(map(max, others)) + demand for demand in last]

    def excess(self) -> dict[str, float]:
        """Return the vapour that each section gets beyond its need: zero in a limiting section."""
        excess = {}
        for path in self.scheme.heat_paths:
            demands = self._demands(path)
            supply = max(demands.values())
            for name, demand in demands.items():
                excess[name] = supply - demand if supply - demand > NO_EXCESS * supply else 0.0
        return {name: excess[name] for name in self.scheme.sections}

    def _demands(self, path: Sequence[str]) -> dict[str, float]:
        """Return the boil-up that each section of a heat path needs from the path's reboiler.

        Vapour that enters with a section's feed is passed on to the sections after it.
        """
        demands = {}
        gained = 0.0
        for name in path:
            section = self.sections[name]
            demands[name] = section.V_boilup - gained
            gained += section.VT - section.V_boilup
        return demands


def limiting_case(excess: Mapping[str, float]) -> int:
    """Return case 1 to 5 of the paper's Table 1, from the excess vapour in C1, C21 and C22.

    At an end of the range of η, one section of the main column can limit alone. The table does not
    list that optimum, so it counts as case 3, in which the main column limits too.
    """
    if excess["C1"]:
        return 3
    if excess["C21"]:
        return 4 if excess["C22"] else 1
    return 2 if excess["C22"] else 5


def best_design(
    scheme: PaperScheme, products: Products, q: float, alpha: Mapping[str, Array]
) -> IdealDesign:
    """Return the scheme at its least boil-up, given the α of each of its sections.

    >>> from vminlab.ideal.arrangements.products import products_of_feed
    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> alpha = dict.fromkeys(["C1", "C21", "C22"], feed.alpha)
    >>> best = best_design(SCHEMES["PF"], products_of_feed(feed), 1.0, alpha)
    >>> round(best.V, 4), round(best.eta, 4)
    (0.7778, 0.4444)
    """
    if scheme.first == "alone":
        return IdealDesign(scheme, {"C1": sharp_split(products, alpha["C1"], products.z, q, TOP)})
    if scheme.first in ("feed", "light"):
        return _at_best_share(lambda share: _shared_design(scheme, products, q, alpha, share))

    path = prefractionator_path(products, alpha["C1"], q)
    if scheme.first == "direct":
        second = sharp_split(products, alpha["C2"], path[0].bottom, 1.0, MIDDLE)
        return IdealDesign(scheme, {"C1": path[0], "C2": second})
    if scheme.first == "indirect":
        q_second = 0.0 if scheme.passes_vapour else 1.0
        second = sharp_split(products, alpha["C2"], path[-1].top, q_second, TOP)
        return IdealDesign(scheme, {"C1": path[-1], "C2": second})

    def lines(place: float) -> list[float]:
        return IdealDesign(scheme, _sections_at(products, path, alpha, place)).supply_lines()

    best = minimax(lines, range(len(path)))
    low, high = (float(_along(path, place).top.sum()) for place in best.interval)
    return IdealDesign(scheme, _sections_at(products, path, alpha, best.place), (low, high))


def extended_lines(products: Products, design: IdealDesign, samples: int = 8) -> Array:
    """Return the lines of the extended diagram, as rows of η and the top vapour of C1, C21 and C22.

    The first row holds the points P_M1 and P_M3, and the last row P_M2 and P_M4. The lines bend
    only if a product has several components. Each leg of the path then gets `samples` rows.
    """
    alpha = {name: section.alpha for name, section in design.sections.items()}
    path = prefractionator_path(products, alpha["C1"], design.sections["C1"].q)
    legs = len(path) - 1
    rows_per_leg = 1 if np.count_nonzero(products.z) == 3 else samples
    rows = []
    for place in np.linspace(0, legs, rows_per_leg * legs + 1).tolist():
        sections = _sections_at(products, path, alpha, place)
        rows.append([sections["C1"].top.sum(), *(each.VT for each in sections.values())])
    return np.array(rows)


def _sections_at(
    products: Products, path: Sequence[IdealColumn], alpha: Mapping[str, Array], place: float
) -> dict[str, IdealColumn]:
    """Return C1, C21 and C22, with the prefractionator at one place along its path."""
    first = _along(path, place)
    return {
        "C1": first,
        "C21": sharp_split(products, alpha["C21"], first.top, 1.0, TOP),
        "C22": sharp_split(products, alpha["C22"], first.bottom, 1.0, MIDDLE),
    }


def _along(path: Sequence[IdealColumn], place: float) -> IdealColumn:
    """Return the column between two corners of a path. `place` counts the corners from 0."""
    leg = min(int(place), len(path) - 2)
    start, end = path[leg : leg + 2]
    share = place - leg
    return IdealColumn(
        start.alpha,
        (1 - share) * start.top + share * end.top,
        (1 - share) * start.bottom + share * end.bottom,
        start.q,
        (1 - share) * start.VT + share * end.VT,
    )


def _shared_design(
    scheme: PaperScheme, products: Products, q: float, alpha: Mapping[str, Array], share: float
) -> IdealDesign:
    """Return a double effect in which C1 takes `share` of the feed or of the light product."""
    if scheme.first == "feed":
        first = sharp_split(products, alpha["C1"], share * products.z, q, TOP)
        second = sharp_split(products, alpha["C2"], (1 - share) * products.z, q, TOP)
    else:
        first = _light_split(products, alpha["C1"], q, share)
        second = sharp_split(products, alpha["C2"], first.bottom, 1.0, TOP)
    return IdealDesign(scheme, {"C1": first, "C2": second}, share=share)


def _light_split(products: Products, alpha: Array, q: float, share: float) -> IdealColumn:
    """Return the column that takes `share` of the light product overhead, and nothing heavier."""
    feed = IdealFeed(alpha, products.z, q)
    mesh = mesh_of(feed)
    heavy = sum(int(products.product[group[0]] != MIDDLE) for group in feed.groups)
    boundary = mesh.corners[[corner(light, heavy, mesh.size) for light in range(-1, heavy)]]
    D = share * products.flows(TOP).sum()
    state = np.array([np.interp(D, mesh.top(boundary) @ mesh.z, each) for each in boundary.T])
    top = mesh.by_component(mesh.top(state)) * feed.z
    return IdealColumn(alpha, top, feed.z - top, q, max(float(state[VAPOUR]), 1 - q))


def _at_best_share(design_at: Callable[[float], IdealDesign]) -> IdealDesign:
    """Divide the load so that both columns need equal boil-up, or else take the better extreme."""

    def imbalance(design: IdealDesign) -> float:
        first, second = design.supply_lines()
        return second - first

    low, high = map(design_at, SHARE_RANGE)
    if imbalance(low) * imbalance(high) >= 0:
        return min(low, high, key=lambda design: design.V)
    return design_at(bracketed_root(lambda share: imbalance(design_at(share)), *SHARE_RANGE, 1e-12))


class Minimax(NamedTuple):
    """The best `place`, and the `interval` around it in which the highest line is equally low."""

    place: float
    interval: tuple[float, float]


def minimax(lines: Callable[[float], Sequence[float]], knots: Iterable[float]) -> Minimax:
    """Minimise max(lines(x)) between the first and the last of the `knots`.

    If the lines are straight between the knots, the optimum is a knot or a crossing, and is exact.
    If they bend, the best crossing becomes a new knot, until the crossing no longer moves.

    >>> minimax(lambda x: (2 - 4 * x, 1, 4 * x - 2), [0, 1]).interval
    (0.25, 0.75)
    """
    heights = {knot: np.array(lines(knot), dtype=float) for knot in knots}
    for _ in range(MOST_CROSSINGS):
        place, expected = min(_knots_and_crossings(heights), key=lambda each: each[1].max())
        if place in heights:
            break
        found = heights[place] = np.array(lines(place), dtype=float)
        if np.abs(found - expected).max() <= SAME_HEIGHT * abs(found.max()):
            break
    place = min(heights, key=lambda knot: heights[knot].max())
    least = heights[place].max()
    ceiling = least + SAME_HEIGHT * abs(least)
    level = [x for x, each in _knots_and_crossings(heights) if each.max() <= ceiling]
    return Minimax(place, (min(level), max(level)))


def _knots_and_crossings(heights: dict[float, Array]) -> Iterator[tuple[float, Array]]:
    """Yield each knot and each crossing of two interpolated lines, with all heights there."""
    yield from heights.items()
    for left, right in pairwise(sorted(heights)):
        for i, j in combinations(range(len(heights[left])), 2):
            before = float(heights[left][i] - heights[left][j])
            after = float(heights[right][i] - heights[right][j])
            if before * after < 0:
                share = before / (before - after)
                between = heights[left] + share * (heights[right] - heights[left])
                yield left + share * (right - left), between
