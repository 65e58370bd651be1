"""Interpolate a pair's property between the most similar measured pairs, by kriging.

Kriging is regression with a Gaussian process, so each estimate comes with a standard error. Two
pairs are similar if their compounds have similar molecular descriptors.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.constants import constants_of
from vminlab.case.components import Component
from vminlab.data.pairs import compound_descriptors
from vminlab.result.arrays import Array, Rows

NEIGHBOURS = 220  # the measured pairs that one estimate uses
OUTLIER_SIGMAS = 2.5  # A neighbour that the others predict worse than this counts less.
# About how much each descriptor differs between compounds.
DESCRIPTOR_SCALES = {"volume": 0.6, "cohesion": 0.3, "Tc": 0.3, "shape": 0.13, "dipole": 1.0}
NONPOLAR_GROUPS = ("C", "CH", "C=", "ring CH", "ring C=")
TYPICAL_POLAR_DIPOLE = 1.5  # debye, for a polar compound with no tabulated dipole

Descriptors = Mapping[str, float]


@cache
def descriptors_of(component: Component) -> dict[str, float]:
    """Return a compound's size, cohesion and polarity, and the share of each functional group."""
    c = constants_of(component, "NRTL")
    volume = c.Tc / c.Pc * 1e4
    dipole = c.dipole
    if dipole is None:
        dipole = TYPICAL_POLAR_DIPOLE if c.polar else 0.0
    descriptors = {
        "volume": log(volume),
        "cohesion": sqrt(c.Pc / 4e6 * (1 + 1.5 * c.omega)),
        "Tc": log(c.Tc / 500),
        "shape": c.omega - 0.18 * log(volume),
        "dipole": dipole / sqrt(volume),
    }
    descriptors |= {name: sqrt(count / len(c.groups)) for name, count in Counter(c.groups).items()}
    return {name: round(value, 3) for name, value in descriptors.items()}


class CovarianceKernel(NamedTuple):
    """The settings of the covariance between two compounds. `parameters/tune.py` fits them."""

    # The weight of each of `DESCRIPTOR_SCALES`, then of polar groups, and then of nonpolar groups.
    weights: tuple[float, ...]
    own: float  # the covariance that a compound has only with itself
    common: float  # the covariance that all compounds share
    noise: float  # the variance of a pair that its compounds do not explain


class CompoundSpace:
    """The table's compounds as points, whose covariance falls with the distance between them."""

    def __init__(self, kernel: CovarianceKernel) -> None:
        known = compound_descriptors()
        self.kernel = kernel
        self.positions = {cas: k for k, cas in enumerate(known)}
        self._names = list(dict.fromkeys(name for each in known.values() for name in each))
        self._points = self._as_points(list(known.values()))

    def covariance(self, positions: Rows) -> Array:
        """Return the covariance matrix of the table's compounds at these positions."""
        distinct, back = np.unique(positions, return_inverse=True)
        points = self._points[distinct]
        matrix = self._matern(points, points) + self.kernel.own * np.eye(len(distinct))
        return np.asarray(matrix[back][:, back])

    def covariance_with(self, pair: Mapping[str, Descriptors]) -> tuple[Array, float]:
        """Return two compounds' covariance with each of the table's, and with each other."""
        points = self._as_points(list(pair.values()))
        with_table = self._matern(points, self._points)
        for row, cas in zip(with_table, pair, strict=True):
            if cas in self.positions:
                row[self.positions[cas]] += self.kernel.own
        return with_table, float(self._matern(points, points)[0, 1])

    def _as_points(self, compounds: Sequence[Descriptors]) -> Array:
        """Scale the descriptors. The last axis sums any groups that no measured compound has."""
        *weights, polar, nonpolar = self.kernel.weights
        scales = dict.fromkeys(NONPOLAR_GROUPS, nonpolar)
        for (name, size), weight in zip(DESCRIPTOR_SCALES.items(), weights, strict=True):
            scales[name] = weight / size
        known = np.array([[each.get(name, 0.0) for name in self._names] for each in compounds])
        known *= [scales.get(name, polar) for name in self._names]
        new = [sum(each[name] for name in each.keys() - self._names) for each in compounds]
        return np.column_stack((known, polar * np.array(new)))

    def _matern(self, points: Array, others: Array) -> Array:
        squares = (points**2).sum(1)[:, None] + (others**2).sum(1) - 2 * points @ others.T
        distance = np.sqrt(squares.clip(0))
        return np.asarray((1 + distance) * np.exp(-distance) + self.kernel.common)


class Kriging:
    """Interpolation between the `values` of the pairs with the given CAS `numbers`.

    `errors` are the values' standard errors. `sign` is −1 for a property that changes its sign
    when the two compounds change places.
    """

    def __init__(
        self,
        space: CompoundSpace,
        numbers: Sequence[tuple[str, str]],
        values: Array,
        errors: Array,
        sign: int = 1,
    ) -> None:
        self.space = space
        self.numbers = numbers
        self.values = values
        self.errors = errors
        self.sign = sign
        self._pairs = np.array([[space.positions[cas] for cas in pair] for pair in numbers]).T

    def predict(self, pair: Mapping[str, Descriptors]) -> tuple[float, float]:
        """Return a pair's value and its standard error. The pair's own row is never used."""
        kernel = self.space.kernel
        (of_first, of_second), mutual = self.space.covariance_with(pair)
        a, b = self._pairs
        shared = of_first[a] * of_second[b] + self.sign * of_first[b] * of_second[a]
        own = [self.space.positions.get(cas, -1) for cas in pair]
        shared[np.isin(a, own) & np.isin(b, own)] = 0.0
        relevance = abs(shared) / np.sqrt(1 + self.errors**2)
        near = np.argsort(-relevance, kind="stable")[:NEIGHBOURS]
        near = near[shared[near] != 0]

        covariance = self.covariance(near)
        inverse = np.linalg.inv(covariance)
        # The squared error, in standard errors, of each neighbour when the others predict it.
        left_out = (inverse @ self.values[near]) ** 2 / np.diag(inverse)
        extra_variance = np.maximum(left_out - OUTLIER_SIGMAS**2, 0) / np.diag(inverse)
        weights = np.linalg.solve(covariance + np.diag(extra_variance), shared[near])
        itself = 1 + kernel.own + kernel.common
        variance = max(itself**2 + self.sign * mutual**2 - weights @ shared[near], 1e-12)
        # A compound mixes ideally with itself, so two very similar compounds mix almost ideally,
        # whether or not any neighbours are measured.
        max_variance = (itself**2 - mutual**2) ** 2 / (itself**2 + mutual**2)
        shrinkage = min(max_variance / variance, 1.0)
        value = shrinkage * weights @ self.values[near]
        return float(value), float(np.sqrt(shrinkage * variance + kernel.noise))

    def covariance(self, rows: Rows) -> Array:
        """Return the covariance matrix of the values in these rows."""
        n = len(rows)
        compounds = self.space.covariance(self._pairs[:, rows].ravel())
        crossed = compounds[:n, n:]
        shared = compounds[:n, :n] * compounds[n:, n:] + self.sign * crossed * crossed.T
        return np.asarray(shared + np.diag(self.errors[rows] ** 2 + self.space.kernel.noise))
