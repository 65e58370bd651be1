"""By how many standard errors a fluid misses each of a pair's measurements."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from activities import Activities
from sets import Smoothed

from vminlab.bridge.fluid.pairs.binary import Liquids
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

SPREAD = np.array([0.005, 0.03, 0.1, 0.25, 0.375, 0.5, 0.625, 0.75, 0.9, 0.97, 0.995])
FEWEST_PICKS = 5
SET_LEVEL = 0.015  # what one sound set misses the truth by, all along its ln α
P_ERROR = 0.018  # in ln P
# A wide-boiling mixture's boiling points are too high, because its still holds up much of the light
# component. This is their error in ln P, for each unit of ln α beyond 2.
HOLD_UP = 0.1
MOST_END_ERROR = 0.08  # a small mole fraction is measured to this share of itself
Y_ERROR = 0.002
RARE_PRESSURE = 25e5  # Pa: a point of two liquids here counts half, as few columns run so high
ENOUGH_SETS = 6  # more sources of one kind share the weight of so many, and leave the others a say
FAR_POINT, FAR_SOURCE = 2.0, 2.5  # standard errors, beyond which each counts for ever less
FAR_ALONE = 8.0  # the same for a source of activities that too few others could outvote


def thinned(each: Smoothed) -> Smoothed:
    """At most a point for each mole fraction of `SPREAD`."""
    picks = np.unique(abs(each.x - SPREAD[:, None]).argmin(axis=1))
    if len(picks) < FEWEST_PICKS:
        picks = np.unique(np.linspace(0, len(each.x) - 1, FEWEST_PICKS + 2).round().astype(int))
    return each.at(picks)


def errors_of(each: Smoothed) -> Array:
    """The standard error of the light component's ln K, at each point."""
    ends = np.minimum(0.001 / (each.x * (1 - each.x)), MOST_END_ERROR)
    size = 0.02 * np.maximum(abs(each.ln_alpha) - 1, 0)
    errors = np.sqrt(SET_LEVEL**2 + each.noise**2 + each.level**2 + ends**2 + size**2)
    return np.asarray(errors if each.has_y else 1.5 * errors)


def alpha_errors(each: Smoothed) -> Array:
    """The same, with the vapour's part. Where it is nearly pure, only the pressure says much."""
    y = 1 / (1 + (1 / each.x - 1) * np.exp(-each.ln_alpha))
    is_purer = y * (1 - y) < each.x * (1 - each.x)
    return np.hypot(errors_of(each), np.minimum(Y_ERROR / (y * (1 - y) + 1e-12), 3.0) * is_purer)


class Points(NamedTuple):
    """A pair's sets end to end, with the standard `error` of each ln α, and that of each ln P."""

    T: Array
    P: Array
    x: Array
    ln_alpha: Array
    error: Array
    P_error: Array
    weights: Array  # an error in a small ln α is worth more vapour, and is where a column pinches
    fractions: Array

    @classmethod
    def of(cls, sets: Sequence[Smoothed]) -> "Points":
        rows = []
        for each in sets:
            noise = np.maximum(errors_of(each._replace(has_y=True)) / 0.025, 1)
            P_error = P_ERROR * np.minimum(noise * (1 + abs(each.ln_alpha) / 2), 5)
            if np.ptp(np.log(each.P)) < 0.02 and each.count:
                P_error = np.hypot(P_error, HOLD_UP * np.maximum(abs(each.ln_alpha) - 2, 0))
            rows.append((each.T, each.P, each.x, each.ln_alpha, alpha_errors(each), P_error))
        T, P, x, ln_alpha, error, P_error = np.hstack(rows) if rows else np.ones((6, 0))
        typical = np.median(abs(ln_alpha)) if rows else 1.0
        weights = np.clip((typical / (abs(ln_alpha) + 1e-9)) ** 1.5, 0.4, 6.0) / error
        y = 1 / (1 + (1 / x - 1) * np.exp(-ln_alpha))
        fractions = np.array([[x, y], [1 - x, 1 - y]]).clip(1e-12)
        return cls(T, P, x, ln_alpha, error, P_error, weights, fractions)

    def ln_K(self, fluid: Fluid) -> Array:
        ln_phi = fluid.phases(self.T, self.P, self.fractions).ln_phi
        return np.nan_to_num(ln_phi[:, LIQUID] - ln_phi[:, VAPOUR])

    def misses(self, ln_K: Array) -> Array:
        """In α, and then in the pressure."""
        in_P = np.logaddexp(*(np.log(self.fractions[:, LIQUID]) + ln_K))
        return np.append((ln_K[0] - ln_K[1] - self.ln_alpha) * self.weights, in_P / self.P_error)

    def scatter(self, fluid: Fluid) -> float:
        """In ln α, where a large one is left to the pressure, and a far point counts less."""
        errors = -np.diff(self.ln_K(fluid), axis=0)[0] - self.ln_alpha
        trust = 1 / (1 + abs(errors * self.weights) * FAR_POINT / 9)
        return float(np.sqrt(np.average(errors**2, weights=self.weights**2 * trust)))


class Misses:
    """Of all the measurements, for a least-squares fit that far points and sources cannot sway.

    One call of the fluid serves them all, and the `extra` liquids too.
    """

    def __init__(
        self,
        sets: Sequence[Smoothed],
        activities: Sequence[Activities],
        has_a_gas: bool,
        extra: Liquids | None = None,
    ) -> None:
        self.points = points = Points.of(sets)
        heres = [Liquids(each.T, each.P, each.here) for each in activities]
        theres = [Liquids(each.T, each.P, each.there) for each in activities]
        T, P, x = np.hstack([np.ones((3, 0)), *heres, *theres, *([extra] if extra else [])])
        self.T, self.P = np.append(points.T, T), np.append(points.P, P)
        self.fractions = np.concatenate((points.fractions, [[x, x], [1 - x, 1 - x]]), axis=2)

        sizes = [len(each.T) for each in (*sets, *sets, *activities)]
        places = [*range(len(sets)), *range(len(sets) + len(activities))]
        self.sources = np.repeat(places, sizes).astype(int)
        self.sizes = np.bincount(self.sources)
        self.components = np.repeat(
            [a.component for a in activities], sizes[2 * len(sets) :]
        ).astype(int)
        self.values, self.errors = np.hstack(
            [np.ones((2, 0)), *((a.value, a.error) for a in activities)]
        )
        limits = [-np.inf if not each.is_limit else 0.0 for each in activities]
        self.least = np.repeat(limits, sizes[2 * len(sets) :])
        usual = 1 / (1 + points.P / RARE_PRESSURE * (not has_a_gas))
        usual *= min(ENOUGH_SETS / max(len(sets), 1), 1) ** 0.5
        sources = np.bincount([each.component for each in activities], minlength=2)
        of_liquids = np.minimum(ENOUGH_SETS / np.maximum(sources, 1), 1)[self.components] ** 0.5
        is_derived = np.repeat([not each.source for each in activities], sizes[2 * len(sets) :])
        of_liquids = np.where(is_derived, 1.0, of_liquids)
        measured = np.bincount([each.component for each in activities if each.source], minlength=2)
        is_alone = [False] * len(sets) + [measured[each.component] < 3 for each in activities]
        self.far = np.where(is_alone, FAR_ALONE, FAR_SOURCE)
        self.shares = np.concatenate((usual, usual, of_liquids))

    def __call__(self, fluid: Fluid) -> tuple[Array, Array]:
        """The residuals, and ln φ (2, n) of the extra liquids."""
        plain, extra = self.plain(fluid)
        softened = plain / (1 + (plain / FAR_POINT) ** 2) ** 0.25
        squares = np.bincount(self.sources, softened**2) / self.sizes / self.far**2 + 1e-12
        return softened * np.sqrt(np.log1p(squares) / squares)[self.sources] * self.shares, extra

    def plain(self, fluid: Fluid) -> tuple[Array, Array]:
        ln_phi = np.nan_to_num(fluid.phases(self.T, self.P, self.fractions).ln_phi, nan=50.0)
        n, count = len(self.points.T), len(self.values)
        liquid, rows = ln_phi[:, LIQUID], n + np.arange(count)
        found = liquid[self.components, rows] - liquid[self.components, rows + count]
        of_sets = self.points.misses(liquid[:, :n] - ln_phi[:, VAPOUR, :n])
        return np.append(
            of_sets, np.maximum(found - self.values, self.least) / self.errors
        ), liquid[:, n + 2 * count :]

    def by_source(self, fluid: Fluid) -> Array:
        """The root mean square miss of each set, and then of each source of activities."""
        return np.sqrt(np.bincount(self.sources, self.plain(fluid)[0] ** 2) / self.sizes)
