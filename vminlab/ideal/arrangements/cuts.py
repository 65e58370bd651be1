"""The cuts between a Petlyuk column's products, each seen as one column with the same feed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from vminlab.case.specs import Spec
from vminlab.errors import InputError, NoSolutionError, wrong_kind
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import VAPOUR, by_group, corner, group_letters, mesh_of
from vminlab.ideal.underwood.solve import conditions_of, intersections, solve_specs
from vminlab.result.arrays import Array


@dataclass(frozen=True, eq=False)
class Cut:
    """A split of the feed at its least vapour, as a state of the mesh.

    The groups from `light` to `heavy` distribute, or are about to, so the roots between them
    are active.
    """

    state: Array
    light: int
    heavy: int


def product_starts(feed: IdealFeed, products: str | None) -> list[int]:
    """The first group of each product, and then the number of groups.

    >>> product_starts(IdealFeed(alpha=[5, 4, 3, 2, 1], z=[1] * 5), "AB/CD/E")
    [0, 2, 4, 5]
    """
    size = len(feed.groups)
    if products is None:
        return list(range(size + 1))
    if not isinstance(products, str):
        raise wrong_kind(products, "text as `products`", "Group the letters, as in 'AB/C/D'.")
    group = {k: place for place, members in enumerate(feed.groups) for k in members}
    parts = [
        {group[k] for k in map(feed.position, re.findall(r"\S\d*", part)) if k in group}
        for part in re.split("[/,]", products)
    ]
    in_order = [place for part in parts for place in sorted(part)]
    if len(parts) < 2 or not all(parts) or in_order != list(range(size)):
        example = "/".join(group_letters(feed, k, k) for k in range(size))
        raise InputError(
            f"No column makes the products {products!r}. Name at least two, from top to bottom, "
            f"with every component once and those of equal alpha together, as in {example}."
        )
    return [0, *accumulate(map(len, parts))]


def sharp_cut(feed: IdealFeed, heavy: int) -> Cut:
    """The peak above the group `heavy`."""
    mesh = mesh_of(feed)
    return Cut(mesh.corners[corner(heavy - 1, heavy, mesh.size)], heavy - 1, heavy)


def specified_cut(feed: IdealFeed, heavy: int, specs: Sequence[Spec]) -> Cut:
    """The cut above the group `heavy` that meets two specs.

    Its reflux or boil-up may be negative for a column of its own: the other cuts make that up.
    """
    points = intersections(feed, specs, conditions_of(feed, specs))
    point = min(points or solve_specs(feed, specs), key=lambda each: each.VT)
    top, bottom = by_group(feed, point.recovery), by_group(feed, point.recovery_bottom)
    if not (top[heavy - 1] and bottom[heavy]):
        raise too_far_from_sharp(" and ".join(spec.describe(feed.letters) for spec in specs))
    return cut_with(feed, heavy, top, bottom)


def cut_with(feed: IdealFeed, heavy: int, top: Array, bottom: Array) -> Cut:
    """The cut above the group `heavy` that has these recoveries."""
    mesh = mesh_of(feed)
    light = min(heavy - 1, int(np.flatnonzero(bottom)[0]))
    heavy = max(heavy, int(np.flatnonzero(top)[-1]))
    state = np.array([*top, *bottom, 0.0, 1.0])
    state[VAPOUR] = np.max(np.sum(mesh.alpha * mesh.z * top / mesh.gaps[light:heavy], axis=1))
    return Cut(state, light, heavy)


def too_far_from_sharp(what: str) -> NoSolutionError:
    """The error for products that the prefractionator's preferred split cannot supply."""
    return NoSolutionError(
        f"{what} are too far from a sharp split for a Petlyuk column at its preferred split: "
        "a flow would have to run backwards. Ask for purer products.",
        proven=False,
    )
