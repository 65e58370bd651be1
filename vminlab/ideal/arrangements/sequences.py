"""Every sequence of two-product columns for a feed, both simple and thermally coupled.

Products are numbered from 0 at the top. A coupled column passes on its product as a net flow with
its own vapour, so its actual roots become the common roots of the next column. In Underwood's feed
equation, a coupled top is a superheated feed, and a coupled bottom is a subcooled feed. The source
is Halvorsen and Skogestad (1999), slides 25 to 32.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from vminlab.case.specs import letter
from vminlab.ideal.arrangements.flat_optimum import flat_range, sharp_cut
from vminlab.ideal.underwood.conditions import group_of
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import P0, P1, VAPOUR, corner, mesh_of
from vminlab.result.arrays import Array


class Split(NamedTuple):
    """A column for the products `first` to `last`, which takes `first` to `cut` overhead."""

    first: int
    cut: int
    last: int

    @property
    def name(self) -> str:
        """Return the letters of the top and of the bottom, such as A/BCD."""
        top = "".join(map(letter, range(self.first, self.cut + 1)))
        bottom = "".join(map(letter, range(self.cut + 1, self.last + 1)))
        return f"{top}/{bottom}"


SplitSequence = tuple[Split, ...]
"""The first split, then all splits of its top product, then all splits of its bottom product."""


@cache
def sequences_of(first: int, last: int) -> tuple[SplitSequence, ...]:
    """Return every sequence for the products `first` to `last`, from direct to indirect.

    >>> [sequence_name(sequence) for sequence in sequences_of(0, 2)]
    ['A/BC B/C', 'AB/C A/B']
    """
    if first == last:
        return ((),)
    return tuple(
        (Split(first, cut, last), *top, *bottom)
        for cut in range(first, last)
        for top, bottom in product(sequences_of(first, cut), sequences_of(cut + 1, last))
    )


def sequence_name(sequence: SplitSequence) -> str:
    """Return the name of a sequence, such as "AB/CD A/B C/D"."""
    return " ".join(split.name for split in sequence)


def splits_of(count: int) -> list[Split]:
    """Return the distinct splits in all the sequences for this number of products."""
    splits = (split for sequence in sequences_of(0, count - 1) for split in sequence)
    return list(dict.fromkeys(splits))


@dataclass(frozen=True, eq=False)
class Separation:
    """A feed, with the light and the heavy key between each two products from the top down.

    A component between two keys is shared as it is in the sharp split of the whole feed.
    """

    feed: IdealFeed
    keys: Sequence[tuple[int, int]]
    _peaks: dict[tuple[int, int, float], list[float]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        """Return the number of products."""
        return len(self.keys) + 1

    @cached_property
    def products(self) -> Array:
        """Return the component flows of the products, one row for each."""
        mesh = mesh_of(self.feed)
        cuts = mesh.corners[[P0, *(_corner(self.feed, keys) for keys in self.keys), P1]]
        recoveries = np.diff(mesh.by_component(mesh.top(cuts)), axis=0).clip(min=0)
        return np.asarray(recoveries * self.feed.z)

    def fed_to(self, split: Split) -> Array:
        """Return the component flows that enter the column of a split."""
        return np.asarray(self.products[split.first : split.last + 1].sum(axis=0))

    def q_of(self, split: Split) -> float:
        """Return q of a simple column's feed. All but the first column get saturated liquid."""
        return self.feed.q if (split.first, split.last) == (0, self.count - 1) else 1.0

    def boilup(self, split: Split) -> float:
        """Return the least boil-up of the simple column that makes a split."""
        fed_vapour = 1 - self.q_of(split)
        return self._top_vapour(split, fed_vapour) - fed_vapour

    def coupled(self, sequence: SplitSequence) -> float:
        """Return the total boil-up of a sequence in which all columns are thermally coupled."""
        vapours = self._coupled_vapours(sequence)
        return sum(V_below for split, _, V_below in vapours if split.cut + 1 == split.last)

    def petlyuk(self) -> float:
        """Return the boil-up of the Petlyuk arrangement, which is that of the highest peak."""
        return max(self.boilup(Split(0, cut, self.count - 1)) for cut in range(self.count - 1))

    def kaibel(self) -> float:
        """Return the boil-up of Kaibel's column: AB/CD, with A/B and C/D in one main column.

        >>> feed = IdealFeed([6, 4, 2, 1], [0.3, 0.2, 0.2, 0.3])
        >>> round(Separation(feed, [(0, 1), (1, 2), (2, 3)]).kaibel(), 6)
        1.826075
        """
        splits = Split(0, 1, 3), Split(0, 0, 1), Split(2, 2, 3)
        _, (_, V_top, _), (_, _, V_bottom) = self._coupled_vapours(splits)
        return max(V_top - (1 - self.feed.q), V_bottom)

    def flat_splits(self) -> Array:
        """Return rows of the liquid and the vapour split to a wall's feed side, at least vapour.

        Three products have a range of such splits. The four products of Kaibel's column have one.
        """
        mesh = mesh_of(self.feed)
        if self.count == 4:
            D, V = mesh.in_plane(mesh.corners[[_corner(self.feed, self.keys[1])]]).T
            boilup = self.kaibel()
        else:
            upper, lower = (sharp_cut(self.feed, *_groups(self.feed, each)) for each in self.keys)
            path = [(upper.light, k) for k in range(upper.heavy, lower.heavy)]
            path += [(k, lower.heavy) for k in range(upper.light, lower.light + 1)]
            corners = mesh.corners[[corner(*keys, mesh.size) for keys in path]]
            D_path, V_path = mesh.in_plane(corners).T
            D = np.unique(D_path.clip(*flat_range(self.feed, [upper, lower])))
            V = np.interp(D, D_path, V_path)
            boilup = self.petlyuk()
        fed_vapour = 1 - self.feed.q
        reflux = boilup + fed_vapour - self.products[0].sum()
        return np.column_stack(((V - D) / reflux, (V - fed_vapour) / boilup))

    def _coupled_vapours(self, sequence: SplitSequence) -> Iterator[tuple[Split, float, float]]:
        """Yield each coupled column with the least vapour above and below its feed."""
        fed_vapour = {(0, self.count - 1): 1 - self.feed.q}  # by the feed's first and last product
        for split in sequence:
            vapour = fed_vapour[split.first, split.last]
            VT = self._top_vapour(split, vapour)
            fed_vapour[split.first, split.cut] = VT
            fed_vapour[split.cut + 1, split.last] = vapour - VT
            yield split, VT, VT - vapour

    def _top_vapour(self, split: Split, fed_vapour: float) -> float:
        """Return a column's least V_T. One solution serves every cut of the same feed."""
        key = split.first, split.last, fed_vapour
        if key not in self._peaks:
            flows = self.fed_to(split)
            F = float(flows.sum())
            feed = IdealFeed(self.feed.alpha, flows, 1 - fed_vapour / F)
            rows = [_corner(feed, keys) for keys in self.keys[split.first : split.last]]
            self._peaks[key] = (F * mesh_of(feed).corners[rows, VAPOUR]).tolist()
        return self._peaks[key][split.cut - split.first]


def _groups(feed: IdealFeed, keys: tuple[int, int]) -> tuple[int, int]:
    return group_of(feed, keys[0]), group_of(feed, keys[1])


def _corner(feed: IdealFeed, keys: tuple[int, int]) -> int:
    """Return the mesh's row for the sharp split between two components."""
    return corner(*_groups(feed, keys), len(feed.groups))
