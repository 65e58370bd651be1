"""The products of an ideal feed, and the two-product columns that separate them sharply."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from vminlab.errors import Code, InputError, NoSolutionError, wrong_kind
from vminlab.ideal.underwood.feed import SAME_ALPHA, IdealFeed
from vminlab.ideal.underwood.points import group_letters, split_name, vmin_points
from vminlab.result.arrays import Array

TOP, MIDDLE, BOTTOM = range(3)  # of two products, the heavy one has the position MIDDLE
NO_PRODUCT = -1  # for a component that is not in the feed
TRACE = 1e-40  # a flow that changes no figure, but keeps its Underwood root


@dataclass(frozen=True, eq=False)
class Products:
    """The two or three sharp products of a feed.

    `names` are the products' letters, from the top down. `z` is the feed, and `product` holds the
    position of the product that each component goes to.
    """

    names: tuple[str, ...]
    z: Array
    product: NDArray[np.intp]

    @property
    def cuts(self) -> range:
        """Return the cuts between the products, each as the position of the product above it."""
        return range(len(self.names) - 1)

    def flows(self, position: int) -> Array:
        """Return the component flows of one product."""
        return np.where(self.product == position, self.z, 0.0)

    def keys(self, alpha: Array, cut: int) -> tuple[int, int]:
        """Return the light and the heavy key of a cut, at these relative volatilities."""
        light = np.argmin(np.where(self.product == cut, alpha, np.inf))
        heavy = np.argmax(np.where(self.product == cut + 1, alpha, -np.inf))
        return int(light), int(heavy)

    def is_in_order(self, alpha: Array, cut: int) -> bool:
        """Return whether the product above a cut is more volatile than the product below it."""
        light, heavy = self.keys(alpha, cut)
        return bool(alpha[light] - alpha[heavy] > SAME_ALPHA * alpha[heavy])


@dataclass(frozen=True, eq=False)
class IdealColumn:
    """A two-product column at its least vapour, with flows per mole of the arrangement's feed.

    `top` and `bottom` are component flows, `q` is the liquid fraction of the column's own feed, and
    `VT` is the vapour above that feed.
    """

    alpha: Array
    top: Array
    bottom: Array
    q: float
    VT: float

    @property
    def feed(self) -> Array:
        """Return the component flows that enter the column."""
        return self.top + self.bottom

    @property
    def V_boilup(self) -> float:
        """Return the vapour that leaves the reboiler."""
        return self.VT - (1 - self.q) * float(self.feed.sum())


def product_starts(feed: IdealFeed, products: str | None) -> list[int]:
    """Return the first volatility group of each product, followed by the number of groups.

    A group is a set of components with the same α. With no `products`, each group is a product.

    >>> product_starts(IdealFeed(alpha=[5, 4, 3, 2, 1], z=[1] * 5), "AB/CD/E")
    [0, 2, 4, 5]
    """
    size = len(feed.groups)
    if products is None:
        return list(range(size + 1))
    if not isinstance(products, str):
        raise wrong_kind(products, "text as `products`", "Group the letters, as in 'AB/C/D'.")
    group_of = {k: place for place, members in enumerate(feed.groups) for k in members}
    groups = []
    for letters in re.split("[/,]", products):
        components = map(feed.position, re.findall(r"\S\d*", letters))
        groups.append(sorted({group_of[k] for k in components if k in group_of}))
    in_order = [group for own in groups for group in own]
    if len(groups) < 2 or not all(groups) or in_order != list(range(size)):
        example = "/".join(group_letters(feed, k, k) for k in range(size))
        raise InputError(
            f"No column makes the products {products!r}. Name at least two products from the top "
            f"down, as in {example}. Use every letter once, and keep components of equal α "
            "together."
        )
    return [0, *accumulate(map(len, groups))]


def products_of_feed(feed: IdealFeed, grouping: str | None = None) -> Products:
    """Return the two or three products of a feed. `grouping` is as in "AB,CD,E" or "AB/CD/E".

    >>> products_of_feed(IdealFeed(alpha=[1, 2, 3, 4], z=[1] * 4), "A,BC,D").product.tolist()
    [2, 1, 1, 0]
    """
    starts = product_starts(feed, grouping)
    if len(starts) > 4:
        last = len(feed.groups) - 1
        spans = (0, last - 2), (last - 1, last - 1), (last, last)
        example = ",".join(group_letters(feed, *span) for span in spans)
        raise InputError(
            f"Arrangements make two or three products, and this feed has {len(starts) - 1}. Group "
            "the components by their letters, in order of falling volatility, as in "
            f"--products {example}. For more products, use `vminlab sequences`.",
            Code.UNSUPPORTED,
        )
    product = np.full(len(feed.z), NO_PRODUCT)
    for position, (first, end) in enumerate(pairwise(starts)):
        for group in feed.groups[first:end]:
            product[list(group)] = position
    names = tuple(group_letters(feed, first, end - 1) for first, end in pairwise(starts))
    return Products(names, feed.z, product)


def sharp_split(products: Products, alpha: Array, flows: Array, q: float, cut: int) -> IdealColumn:
    """Return the column that makes one cut, for a feed of only the two products beside that cut."""
    require_order(products, alpha, cut)
    is_light = products.product == cut
    is_heavy = products.product == cut + 1
    feed = IdealFeed(alpha, np.where(is_light | is_heavy, np.maximum(flows, TRACE), 0.0), q)
    heavy = sum(bool(is_light[group[0]]) for group in feed.groups)
    peak = vmin_points(feed)[split_name(feed, heavy - 1, heavy)]
    return IdealColumn(alpha, flows * is_light, flows * is_heavy, q, peak.VT * float(flows.sum()))


def prefractionator_path(products: Products, alpha: Array, q: float) -> list[IdealColumn]:
    """Return the first column at each corner of the Vmin diagram, from one peak to the other.

    Along this path the top product is separated sharply from the bottom product, with the least
    vapour for each distillate flow. The preferred split is the middle entry.
    """
    require_order(products, alpha, TOP)
    require_order(products, alpha, MIDDLE)
    feed = IdealFeed(alpha, products.z, q)
    points = vmin_points(feed)
    middle = [k for k, group in enumerate(feed.groups) if products.product[group[0]] == MIDDLE]
    light, heavy = middle[0] - 1, middle[-1] + 1
    keys = [*((light, k) for k in middle), (light, heavy), *((k, heavy) for k in middle)]
    return [
        IdealColumn(alpha, feed.z * point.recovery, feed.z * point.recovery_bottom, q, point.VT)
        for point in (points[split_name(feed, *pair)] for pair in keys)
    ]


def require_order(products: Products, alpha: Array, cut: int) -> None:
    """Raise NoSolutionError unless the product above a cut is the more volatile one."""
    if not products.is_in_order(alpha, cut):
        upper, lower = products.names[cut : cut + 2]
        raise NoSolutionError(
            f"Product {upper} is not more volatile than product {lower} in the column that must "
            "separate them.",
            code=Code.VOLATILITY_ORDER,
        )
