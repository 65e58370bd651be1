"""Petlyuk columns: fully thermally coupled, with one reboiler and one condenser.

With every sub-column at its preferred split, the common roots carry over from one to the next.
So each section's flows are the difference between two points of the feed's own diagram, and the
highest peak between the products sets the vapour. Halvorsen and Skogestad (1999), slides 25-32.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vminlab.errors import InputError, wrong_kind
from vminlab.ideal.arrangements.cuts import (
    Cut,
    cut_with,
    product_starts,
    sharp_cut,
    specified_cut,
    too_far_from_sharp,
)
from vminlab.ideal.arrangements.flat_optimum import flat_range, vapour_curve
from vminlab.ideal.underwood.conditions import Specs, specs_of
from vminlab.ideal.underwood.feed import IdealFeed, require_feed, require_numbers
from vminlab.ideal.underwood.points import (
    P0,
    P1,
    VAPOUR,
    OperatingPoint,
    by_group,
    corner,
    group_letters,
    mesh_of,
    split_name,
)
from vminlab.result.arrays import Array
from vminlab.result.wording import brief

BACKWARDS = 1e-9  # a smaller negative flow is rounding


@dataclass(frozen=True, eq=False)
class Section:
    """The `end`, "top" or "bottom", of the sub-column that is fed the components in `column`.

    `V_min` is the least vapour that the section itself needs. `net_flow` is each component's
    flow upwards.
    """

    column: str
    end: str
    V: float
    L: float
    V_min: float
    net_flow: Array


@dataclass(frozen=True, eq=False)
class Petlyuk:
    """A Petlyuk column at its least vapour, with liquid side draws. Flows are per mole of feed.

    `VT` reaches the condenser and `V_boilup` leaves the reboiler. `cuts` are the splits between
    the products, each at its own least vapour; the highest is named by `limiting_cut`.

    The prefractionator's distillate may lie anywhere in `D_flat` at no cost. That range holds
    `D_preferred`, where `sections` are given, and `D_balanced` is its end farthest from there.
    """

    products: tuple[str, ...]
    VT: float
    V_boilup: float
    D_preferred: float
    D_balanced: float
    D_flat: tuple[float, float]
    limiting_cut: str
    cuts: dict[str, OperatingPoint]
    sections: tuple[Section, ...]

    def __repr__(self) -> str:
        facts = [
            f"{name}={getattr(self, name):.4g}" for name in ("VT", "D_preferred", "D_balanced")
        ]
        return brief(self, self.products, [*facts, f"limiting_cut={self.limiting_cut!r}"])


def petlyuk(
    feed: IdealFeed,
    products: str | None = None,
    *,
    top: Specs = (),
    bottom: Specs = (),
) -> Petlyuk:
    """The least vapour of a Petlyuk column, its flat optimum and the flows in every section.

    `products` groups the components from top to bottom, as in "AB/CD/E" or "AB,CD,E"; by default
    each is a product of its own. The cuts are sharp, unless two specs in `top` or in `bottom`
    describe that product as they would for a single column. Their recoveries count what leaves
    above the cut.

    >>> column = petlyuk(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]))
    >>> [round(value, 5) for value in (column.VT, column.D_preferred, column.D_balanced)]
    [1.36572, 0.44444, 0.52508]
    """
    require_feed(feed)
    top, bottom = specs_of(feed, top), specs_of(feed, bottom)
    mesh, starts = mesh_of(feed), product_starts(feed, products)
    cuts = [sharp_cut(feed, heavy) for heavy in starts[1:-1]]
    if top and bottom and len(cuts) == 1:
        raise InputError("Two products have one cut. Specify the top or the bottom, not both.")
    if top:
        cuts[0] = specified_cut(feed, starts[1], top)
    if bottom:
        cuts[-1] = specified_cut(feed, starts[-2], bottom)
    if any(a.light > b.light or a.heavy > b.heavy for a, b in pairwise(cuts)):
        raise too_far_from_sharp("These products")

    names = [split_name(feed, heavy - 1, heavy) for heavy in starts[1:-1]]
    peaks = [float(cut.state[VAPOUR]) for cut in cuts]
    VT = max(peaks)
    sections = tuple(_sections(feed, starts, cuts, VT))
    if (top or bottom) and _runs_backwards(feed, sections):
        raise too_far_from_sharp("These products")
    D_preferred = float(mesh.top(_preferred_split(feed, cuts, 0, len(cuts) - 1)) @ mesh.z)
    low, high = flat_range(feed, cuts) if len(cuts) > 1 else (D_preferred, D_preferred)
    D_flat = min(low, D_preferred), max(high, D_preferred)
    return Petlyuk(
        products=tuple(group_letters(feed, first, end - 1) for first, end in pairwise(starts)),
        VT=VT,
        V_boilup=VT - (1 - feed.q),
        D_preferred=D_preferred,
        D_balanced=max(D_flat, key=lambda D: abs(D - D_preferred)),
        D_flat=D_flat,
        limiting_cut=names[peaks.index(VT)],
        cuts={name: mesh.point_at(cut.state) for name, cut in zip(names, cuts, strict=True)},
        sections=sections,
    )


def petlyuk_curve(feed: IdealFeed, column: Petlyuk, samples: int = 40) -> Array:
    """The column's V_T against its prefractionator's distillate, as rows of (D, V_T).

    The prefractionator runs at its own least vapour. There are `samples` rows on each side of
    the preferred split, and one more at each kink.

    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> petlyuk_curve(feed, petlyuk(feed), samples=2).round(3).tolist()
    [[0.333, 1.882], [0.444, 1.366], [0.525, 1.366], [0.667, 1.882]]
    """
    require_feed(feed)
    require_numbers(samples=samples)
    if not isinstance(column, Petlyuk):
        raise wrong_kind(column, "a Petlyuk column", "Give what petlyuk(feed) returns.")
    if len(column.cuts) == 1:
        return np.array([[column.D_preferred, column.VT]])
    starts = product_starts(feed, "/".join(column.products))
    cuts = [
        cut_with(feed, heavy, by_group(feed, cut.recovery), by_group(feed, cut.recovery_bottom))
        for heavy, cut in zip(starts[1:-1], column.cuts.values(), strict=True)
    ]
    return vapour_curve(feed, cuts, max(int(samples), 2))


def _preferred_split(feed: IdealFeed, cuts: list[Cut], upper: int, lower: int) -> Array:
    """The point of the diagram at which the products between two cuts distribute."""
    mesh = mesh_of(feed)
    if upper < 0 or lower == len(cuts):
        return np.asarray(mesh.corners[P0 if upper < 0 else P1])
    if upper == lower:
        return cuts[upper].state
    return np.asarray(mesh.corners[corner(cuts[upper].light, cuts[lower].heavy, mesh.size)])


def _sections(feed: IdealFeed, starts: list[int], cuts: list[Cut], VT: float) -> Iterator[Section]:
    """Every section, from the prefractionator to the main column, each row from the top down."""
    mesh = mesh_of(feed)
    for span in range(len(cuts), 0, -1):
        for first in range(len(cuts) + 1 - span):
            last = first + span
            name = group_letters(feed, starts[first], starts[last + 1] - 1)
            own = _preferred_split(feed, cuts, first, last - 1)
            surplus = VT - own[VAPOUR] if span == 1 else 0.0
            for end, neighbour in (
                ("top", _preferred_split(feed, cuts, first - 1, last - 1)),
                ("bottom", _preferred_split(feed, cuts, first, last)),
            ):
                flows = own - neighbour
                # Each end is taken from its own product's recoveries, which keeps traces exact.
                recovery = mesh.top(flows) if end == "top" else -mesh.bottom(flows)
                net_flow = mesh.by_component(recovery) * feed.z + 0.0
                V_min, V = float(flows[VAPOUR]), float(flows[VAPOUR] + surplus)
                yield Section(name, end, V, V - float(net_flow.sum()), V_min, net_flow)


def _runs_backwards(feed: IdealFeed, sections: Sequence[Section]) -> bool:
    """Whether any vapour, liquid or component flow has the wrong sign."""
    return any(
        min(section.V, section.L) < -BACKWARDS
        or np.any(section.net_flow * (1 if section.end == "top" else -1) < -BACKWARDS * feed.z)
        for section in sections
    )
