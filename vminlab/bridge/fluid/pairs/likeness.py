"""A figure for a pair, interpolated between those of the most alike pairs that were measured.

This is kriging: it gives each estimate a standard error too.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.pairs.traits import NONPOLAR, SCALES
from vminlab.data.pairs import compound_traits
from vminlab.result.arrays import Array, Rows

NEIGHBOURS = 220
OUTLYING = 2.5  # standard errors, beyond which a neighbour counts for ever less

Traits = Mapping[str, float]


class Likeness(NamedTuple):
    """How alike two compounds mix.

    `weights` are of each of the traits' `SCALES`, of the polar groups, and of the others. `own` is
    the share that a compound has with itself alone, and `common` the share that all have. `noise`
    is the variance of a pair that its compounds do not explain.
    """

    weights: tuple[float, ...]
    own: float
    common: float
    noise: float


class Compounds:
    """The compounds of the table as points, between which likeness falls with the distance."""

    def __init__(self, likeness: Likeness) -> None:
        known = compound_traits()
        self.likeness = likeness
        self.names = list(dict.fromkeys(name for each in known.values() for name in each))
        self.places = {cas: k for k, cas in enumerate(known)}
        self.points = self._points(list(known.values()))

    def among(self, places: Rows) -> Array:
        """How alike these are to each other."""
        distinct, back = np.unique(places, return_inverse=True)
        points = self.points[distinct]
        alike = self._alike(points, points) + self.likeness.own * np.eye(len(distinct))
        return np.asarray(alike[back][:, back])

    def beside(self, compounds: Mapping[str, Traits]) -> tuple[Array, float]:
        """How alike each of two is to every known one, and how alike the two are."""
        points = self._points(list(compounds.values()))
        alike = self._alike(points, self.points)
        for row, cas in zip(alike, compounds, strict=True):
            if cas in self.places:
                row[self.places[cas]] += self.likeness.own
        return alike, float(self._alike(points, points)[0, 1])

    def _points(self, compounds: Sequence[Traits]) -> Array:
        """The last axis is for any groups that no measured compound has."""
        *weights, polar, nonpolar = self.likeness.weights
        own = {name: weight / SCALES[name] for name, weight in zip(SCALES, weights, strict=True)}
        scale = [own.get(name, nonpolar if name in NONPOLAR else polar) for name in self.names]
        known = np.array([[each.get(name, 0.0) for name in self.names] for each in compounds])
        novel = [sum(each[name] for name in each.keys() - self.names) for each in compounds]
        return np.column_stack((known * scale, polar * np.array(novel)))

    def _alike(self, points: Array, others: Array) -> Array:
        """By Matérn's function of the distance."""
        squares = (points**2).sum(1)[:, None] + (others**2).sum(1) - 2 * points @ others.T
        distance = np.sqrt(squares.clip(0))
        return np.asarray((1 + distance) * np.exp(-distance) + self.likeness.common)


class Kriging:
    """Between the `values` of the pairs with these CAS `numbers`, which have these `errors`.

    With a `sign` of −1, the figure changes its sign with the order of the two compounds.
    """

    def __init__(
        self,
        compounds: Compounds,
        numbers: Sequence[tuple[str, str]],
        values: Array,
        errors: Array,
        sign: int = 1,
    ) -> None:
        self.compounds = compounds
        self.numbers = numbers
        self.values = values
        self.errors = errors
        self.sign = sign
        self.pairs = np.array([[compounds.places[cas] for cas in pair] for pair in numbers]).T

    def at(self, two: Mapping[str, Traits]) -> tuple[float, float]:
        """The figure of two compounds, and its standard error. Their own row plays no part."""
        likeness, (alike, mutual) = self.compounds.likeness, self.compounds.beside(two)
        a, b = self.pairs
        shared = alike[0, a] * alike[1, b] + self.sign * alike[0, b] * alike[1, a]
        places = [self.compounds.places.get(cas, -1) for cas in two]
        shared[np.isin(a, places) & np.isin(b, places)] = 0.0
        telling = abs(shared) / np.sqrt(1 + self.errors**2)
        near = np.argsort(-telling, kind="stable")[:NEIGHBOURS]
        near = near[shared[near] != 0]
        among, shared, values = self.among(near), shared[near], self.values[near]
        inverse = np.linalg.inv(among)
        misses = (inverse @ values) ** 2 / np.diag(inverse)  # of each, foretold by the rest
        doubt = np.maximum(misses - OUTLYING**2, 0) / np.diag(inverse)
        weights = np.linalg.solve(among + np.diag(doubt), shared)
        itself = 1 + likeness.own + likeness.common
        variance = max(itself**2 + self.sign * mutual**2 - weights @ shared, 1e-12)
        # A compound mixes ideally with itself, and so nearly with its like, measured or not.
        most = (itself**2 - mutual**2) ** 2 / (itself**2 + mutual**2)
        kept = min(most / variance, 1.0)
        return float(kept * weights @ values), float(np.sqrt(kept * variance + likeness.noise))

    def among(self, rows: Rows) -> Array:
        """The covariance of these pairs' values."""
        count = len(rows)
        alike = self.compounds.among(self.pairs[:, rows].ravel())
        crossed = alike[:count, count:]
        shared = alike[:count, :count] * alike[count:, count:] + self.sign * crossed * crossed.T
        return np.asarray(shared + np.diag(self.errors[rows] ** 2 + self.compounds.likeness.noise))
