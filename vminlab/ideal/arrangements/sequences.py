"""Every sequence of two-product columns that parts a feed, plain and thermally coupled.

Products count from 0 at the top. A coupled column passes its product on as a net flow with its
own vapour, so its actual roots become the next column's common roots (slides 25-32). In Underwood's
feed equation that is a superheated feed from a top, and a subcooled one from a bottom.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from vminlab.case.specs import letter
from vminlab.ideal.arrangements.cuts import Cut
from vminlab.ideal.arrangements.flat_optimum import flat_range
from vminlab.ideal.underwood.conditions import group_of
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import P0, P1, VAPOUR, corner, mesh_of
from vminlab.result.arrays import Array


class Split(NamedTuple):
    """The column that is fed the products `first` to `last`, and sends those to `cut` overhead."""

    first: int
    cut: int
    last: int

    @property
    def name(self) -> str:
        """Such as A/BCD."""
        top, bottom = range(self.first, self.cut + 1), range(self.cut + 1, self.last + 1)
        return "/".join("".join(map(letter, end)) for end in (top, bottom))


SplitSequence = tuple[Split, ...]
"""The first split, then all of its top branch, and then all of its bottom branch."""


@cache
def sequences_of(first: int, last: int) -> tuple[SplitSequence, ...]:
    """Every sequence for these products, from the direct one to the indirect one.

    >>> [name_of(sequence) for sequence in sequences_of(0, 2)]
    ['A/BC B/C', 'AB/C A/B']
    """
    if first == last:
        return ((),)
    return tuple(
        (Split(first, cut, last), *top, *bottom)
        for cut in range(first, last)
        for top, bottom in product(sequences_of(first, cut), sequences_of(cut + 1, last))
    )


def name_of(sequence: SplitSequence) -> str:
    return " ".join(split.name for split in sequence)


def splits_of(count: int) -> list[Split]:
    """The distinct splits in all the sequences for so many products."""
    return list(
        dict.fromkeys(split for sequence in sequences_of(0, count - 1) for split in sequence)
    )


@dataclass(frozen=True, eq=False)
class Separation:
    """A feed with the light and the heavy key between each two products, from the top down.

    A component between two keys is shared out as the whole feed's own sharp split shares it.
    """

    feed: IdealFeed
    keys: Sequence[tuple[int, int]]
    _peaks: dict[tuple[int, int, float], list[float]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return len(self.keys) + 1

    @cached_property
    def products(self) -> Array:
        """Each product's component flows."""
        mesh, z = mesh_of(self.feed), self.feed.z
        cuts = mesh.corners[[P0, *(_corner(self.feed, keys) for keys in self.keys), P1]]
        return np.asarray(np.diff(mesh.by_component(mesh.top(cuts)), axis=0).clip(min=0) * z)

    def fed_to(self, split: Split) -> Array:
        return np.asarray(self.products[split.first : split.last + 1].sum(axis=0))

    def is_first(self, split: Split) -> bool:
        return (split.first, split.last) == (0, self.count - 1)

    def boilup(self, split: Split) -> float:
        """The least boil-up of a simple column. All but the first are fed saturated liquid."""
        vapour = (1 - self.feed.q) * self.is_first(split)
        return self._top_vapour(split, vapour) - vapour

    def coupled(self, sequence: SplitSequence) -> float:
        """The boil-up of all the reboilers, with each column coupled to the one that feeds it."""
        return sum(V for split, _, V in self._vapours(sequence) if split.cut + 1 == split.last)

    def petlyuk(self) -> float:
        """The boil-up of the highest peak."""
        return max(self.boilup(Split(0, cut, self.count - 1)) for cut in range(self.count - 1))

    def kaibel(self) -> float:
        """The boil-up for four products: AB/CD, with A/B and C/D in one main column.

        >>> feed = IdealFeed([6, 4, 2, 1], [0.3, 0.2, 0.2, 0.3])
        >>> round(Separation(feed, [(0, 1), (1, 2), (2, 3)]).kaibel(), 6)
        1.826075
        """
        _, upper, lower = self._vapours((Split(0, 1, 3), Split(0, 0, 1), Split(2, 2, 3)))
        return max(upper[1] - (1 - self.feed.q), lower[2])

    def _vapours(self, sequence: SplitSequence) -> Iterator[tuple[Split, float, float]]:
        """Each coupled column's least vapour, in its top and in its bottom section."""
        fed = {(0, self.count - 1): 1 - self.feed.q}  # the vapour that comes with each feed
        for split in sequence:
            VT = self._top_vapour(split, vapour := fed[split.first, split.last])
            fed[split.first, split.cut], fed[split.cut + 1, split.last] = VT, vapour - VT
            yield split, VT, VT - vapour

    def _top_vapour(self, split: Split, vapour: float) -> float:
        """One solve gives the peak of every cut in that feed, and many sequences share it."""
        key = split.first, split.last, vapour
        if key not in self._peaks:
            F = float((flows := self.fed_to(split)).sum())
            feed = IdealFeed(self.feed.alpha, flows, 1 - vapour / F)
            rows = [_corner(feed, keys) for keys in self.keys[split.first : split.last]]
            self._peaks[key] = (F * mesh_of(feed).corners[rows, VAPOUR]).tolist()
        return self._peaks[key][split.cut - split.first]

    def flat_splits(self) -> Array:
        """The liquid and the vapour split to a wall's feed side at the least vapour, as rows.

        Three products have a range of them, and Kaibel's four have one pair.
        """
        mesh, keys, fed = mesh_of(self.feed), self.keys, 1 - self.feed.q
        if self.count == 4:
            D, V = mesh.in_plane(mesh.corners[[_corner(self.feed, keys[1])]]).T
            boilup = self.kaibel()
        else:
            groups = [_groups(self.feed, each) for each in keys]
            cuts = [Cut(mesh.corners[corner(*each, mesh.size)], *each) for each in groups]
            (light, upper), (lower, heavy) = groups
            path = [(light, k) for k in range(upper, heavy)]
            path += [(k, heavy) for k in range(light, lower + 1)]
            along, least = mesh.in_plane(mesh.corners[[corner(*k, mesh.size) for k in path]]).T
            D = np.unique(along.clip(*flat_range(self.feed, cuts)))
            V, boilup = np.interp(D, along, least), self.petlyuk()
        reflux = boilup + fed - self.products[0].sum()
        return np.column_stack(((V - D) / reflux, (V - fed) / boilup))


def _groups(feed: IdealFeed, keys: tuple[int, int]) -> tuple[int, int]:
    return group_of(feed, keys[0]), group_of(feed, keys[1])


def _corner(feed: IdealFeed, keys: tuple[int, int]) -> int:
    """The mesh's row of the sharp split between two components."""
    return corner(*_groups(feed, keys), len(feed.groups))
