"""Petlyuk columns, which are fully thermally coupled and have one reboiler and one condenser.

If every sub-column runs at its preferred split, the common roots carry over from each sub-column to
the next. The flows in a section are then the difference between two points of the feed's own Vmin
diagram, and the highest peak between the products sets the vapour. The source is Halvorsen and
Skogestad (1999), slides 25 to 32.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vminlab.case.specs import Spec
from vminlab.errors import Code, InputError, NoSolutionError, wrong_kind
from vminlab.ideal.arrangements.flat_optimum import Cut, flat_range, sharp_cut, vapour_curve
from vminlab.ideal.arrangements.products import product_starts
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
from vminlab.ideal.underwood.solve import conditions_of, intersections, solve_specs
from vminlab.result.arrays import Array
from vminlab.result.wording import brief

BACKWARDS = 1e-9  # a smaller negative flow is a rounding error


@dataclass(frozen=True, eq=False)
class Section:
    """One section of a Petlyuk column, with flows per mole of feed.

    Attributes:
        column: The letters of the components that enter the section's sub-column.
        end: "top" for the section above the sub-column's feed, and "bottom" for the one below.
        V: The vapour flow.
        L: The liquid flow.
        V_min: The least vapour that the section needs for itself.
        net_flow: The net flow of each component upwards.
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

    Attributes:
        products: The letters of each product, from the top down.
        VT: The vapour that reaches the condenser.
        V_boilup: The vapour that leaves the reboiler.
        D_preferred: The prefractionator's distillate at its preferred split.
        D_balanced: The end of `D_flat` that is farthest from `D_preferred`.
        D_flat: The prefractionator's least and greatest distillate that cost no extra vapour.
        limiting_cut: The name of the cut that needs the most vapour.
        cuts: The splits between the products, each at its own least vapour.
        sections: The flows in every section, with the prefractionator at its preferred split.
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
    """Return the least vapour of a Petlyuk column, its flat optimum and the flows in every section.

    Args:
        feed: The feed, with its relative volatilities.
        products: The components of each product from the top down, as in "AB/CD/E" or "AB,CD,E".
            By default, each component is a product.
        top: Two specs for the top cut, written as for a single column. By default the cut is sharp.
        bottom: Two specs for the bottom cut. A recovery counts all that leaves above the cut.

    >>> column = petlyuk(IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1]))
    >>> [round(value, 5) for value in (column.VT, column.D_preferred, column.D_balanced)]
    [1.36572, 0.44444, 0.52508]
    """
    require_feed(feed)
    top, bottom = specs_of(feed, top), specs_of(feed, bottom)
    mesh = mesh_of(feed)
    starts = product_starts(feed, products)
    cuts = [sharp_cut(feed, heavy - 1, heavy) for heavy in starts[1:-1]]
    if top and bottom and len(cuts) == 1:
        raise InputError(
            "Two products have one cut. Give specs for `top` or for `bottom`, not both.",
            Code.CONFLICT,
        )
    if top:
        cuts[0] = _specified_cut(feed, starts[1], top)
    if bottom:
        cuts[-1] = _specified_cut(feed, starts[-2], bottom)
    if any(a.light > b.light or a.heavy > b.heavy for a, b in pairwise(cuts)):
        raise _too_far_from_sharp("These products")

    names = [split_name(feed, heavy - 1, heavy) for heavy in starts[1:-1]]
    peaks = [float(cut.state[VAPOUR]) for cut in cuts]
    VT = max(peaks)
    sections = tuple(_sections(feed, starts, cuts, VT))
    if (top or bottom) and _runs_backwards(feed, sections):
        raise _too_far_from_sharp("These products")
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
    """Return rows of (D, V_T): a Petlyuk column's vapour against its prefractionator's distillate.

    The prefractionator runs at its own least vapour for each D.

    Args:
        feed: The feed for which `column` was found.
        column: The result of `petlyuk`.
        samples: The number of rows on each side of the preferred split. Each kink adds one more.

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
        _cut_with(feed, heavy, by_group(feed, cut.recovery), by_group(feed, cut.recovery_bottom))
        for heavy, cut in zip(starts[1:-1], column.cuts.values(), strict=True)
    ]
    return vapour_curve(feed, cuts, max(int(samples), 2))


def _specified_cut(feed: IdealFeed, heavy: int, specs: Sequence[Spec]) -> Cut:
    """Return the cut above the volatility group `heavy` that meets two specs.

    In a column of its own, this cut may need a negative reflux or boil-up. The other cuts of the
    Petlyuk column make up for that.
    """
    points = intersections(feed, specs, conditions_of(feed, specs))
    point = min(points or solve_specs(feed, specs), key=lambda each: each.VT)
    top, bottom = by_group(feed, point.recovery), by_group(feed, point.recovery_bottom)
    if not (top[heavy - 1] and bottom[heavy]):
        raise _too_far_from_sharp(" and ".join(spec.describe(feed.letters) for spec in specs))
    return _cut_with(feed, heavy, top, bottom)


def _cut_with(feed: IdealFeed, heavy: int, top: Array, bottom: Array) -> Cut:
    """Return the cut above the volatility group `heavy` that has these recoveries."""
    mesh = mesh_of(feed)
    light = min(heavy - 1, int(np.flatnonzero(bottom)[0]))
    heavy = max(heavy, int(np.flatnonzero(top)[-1]))
    state = np.array([*top, *bottom, 0.0, 1.0])
    state[VAPOUR] = np.max(np.sum(mesh.alpha * mesh.z * top / mesh.gaps[light:heavy], axis=1))
    return Cut(state, light, heavy)


def _too_far_from_sharp(subject: str) -> NoSolutionError:
    """Return the error for products that the prefractionator's preferred split cannot supply."""
    return NoSolutionError(
        f"{subject} are too far from a sharp split for a Petlyuk column at its preferred split, "
        "because a flow would have to run backwards. Ask for purer products.",
        proven=False,
        code=Code.LOOSE_SPECS,
    )


def _preferred_split(feed: IdealFeed, cuts: list[Cut], upper: int, lower: int) -> Array:
    """Return the state of the mesh at which the products between two cuts distribute."""
    mesh = mesh_of(feed)
    if upper < 0:
        return np.asarray(mesh.corners[P0])
    if lower == len(cuts):
        return np.asarray(mesh.corners[P1])
    if upper == lower:
        return cuts[upper].state
    return np.asarray(mesh.corners[corner(cuts[upper].light, cuts[lower].heavy, mesh.size)])


def _sections(feed: IdealFeed, starts: list[int], cuts: list[Cut], VT: float) -> Iterator[Section]:
    """Yield every section, from the prefractionator to the main column, and from the top down."""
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
                V_min = float(flows[VAPOUR])
                V = V_min + float(surplus)
                yield Section(name, end, V, V - float(net_flow.sum()), V_min, net_flow)


def _runs_backwards(feed: IdealFeed, sections: Sequence[Section]) -> bool:
    """Return whether any vapour, liquid or component flow has the wrong sign."""
    return any(
        min(section.V, section.L) < -BACKWARDS
        or np.any(section.net_flow * (1 if section.end == "top" else -1) < -BACKWARDS * feed.z)
        for section in sections
    )
