"""The objective of every fit: by how many standard errors a fluid misses a pair's measurements."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from measurements import Activities, Measurements, VleSet, is_in_a_gap

from vminlab.bridge.fluid.pairs.binary import Liquids
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

# A set keeps at most one point near each of these mole fractions, and at least a few points.
KEPT_FRACTIONS = np.array([0.005, 0.03, 0.1, 0.25, 0.375, 0.5, 0.625, 0.75, 0.9, 0.97, 0.995])
MIN_KEPT = 5

# The standard errors of a good set.
SET_ERROR = 0.015  # in ln α, shared by all its points
P_ERROR = 0.018  # in ln P
Y_ERROR = 0.002
MAX_DILUTE_ERROR = 0.08  # A small mole fraction is measured to this share of itself.
# A wide-boiling mixture's boiling points are too high, because the still holds up much of the light
# component. This is their error in ln P, for each unit of ln α above 2.
HOLD_UP_ERROR = 0.1

RARE_PRESSURE = 25e5  # Pa. A point of two liquids counts half here, as few columns run so high.
MAX_SOURCES = 6  # More sources of one kind share this weight, so that the other kinds still count.
# Beyond these numbers of standard errors, a point or a source counts ever less.
OUTLIER_POINT = 2.0
OUTLIER_SOURCE = 2.5
OUTLIER_LONE_SOURCE = 8.0  # for activities with too few other sources to contradict them


def one_liquid_sets(measurements: Measurements) -> list[VleSet]:
    """Return a pair's sets, thinned, and without the points at which two liquids boil together."""
    activities = measurements.activities
    sets = [each.at(~is_in_a_gap(each.T, each.x, activities)) for each in measurements.sets]
    return [_thinned(each) for each in sets if len(each.x) > 1]


def _thinned(vle: VleSet) -> VleSet:
    rows = np.unique(abs(vle.x - KEPT_FRACTIONS[:, None]).argmin(axis=1))
    if len(rows) < MIN_KEPT:
        rows = np.unique(np.linspace(0, len(vle.x) - 1, MIN_KEPT + 2).round().astype(int))
    return vle.at(rows)


def ln_K_errors(vle: VleSet) -> Array:
    """Return the standard error of the light component's ln K at each point of a set."""
    dilute = np.minimum(0.001 / (vle.x * (1 - vle.x)), MAX_DILUTE_ERROR)
    wide_boiling = 0.02 * np.maximum(abs(vle.ln_alpha) - 1, 0)
    errors = np.sqrt(SET_ERROR**2 + vle.noise**2 + vle.bias**2 + dilute**2 + wide_boiling**2)
    return np.asarray(errors if vle.has_y else 1.5 * errors)


def ln_alpha_errors(vle: VleSet) -> Array:
    """Return the standard error of each ln α, which is large where the vapour is nearly pure."""
    y = _vapour_fraction(vle.x, vle.ln_alpha)
    is_purer = y * (1 - y) < vle.x * (1 - vle.x)
    from_y = np.minimum(Y_ERROR / (y * (1 - y) + 1e-12), 3.0)
    return np.hypot(ln_K_errors(vle), np.where(is_purer, from_y, 0.0))


def _vapour_fraction(x: Array, ln_alpha: Array) -> Array:
    return 1 / (1 + (1 / x - 1) * np.exp(-ln_alpha))


class VlePoints(NamedTuple):
    """The points of all a pair's sets, end to end."""

    T: Array
    P: Array
    x: Array
    ln_alpha: Array
    error: Array  # the standard error of ln α
    P_error: Array  # that of ln P
    weights: Array  # of ln α. A small ln α counts more, because that is where a column pinches.
    fractions: Array  # (2, 2, n)

    @classmethod
    def of(cls, sets: Sequence[VleSet]) -> "VlePoints":
        rows = []
        for each in sets:
            noisiness = np.maximum(ln_K_errors(each._replace(has_y=True)) / 0.025, 1)
            P_error = P_ERROR * np.minimum(noisiness * (1 + abs(each.ln_alpha) / 2), 5)
            if each.is_measured and np.ptp(np.log(each.P)) < 0.02:
                P_error = np.hypot(P_error, HOLD_UP_ERROR * np.maximum(abs(each.ln_alpha) - 2, 0))
            rows.append((each.T, each.P, each.x, each.ln_alpha, ln_alpha_errors(each), P_error))
        T, P, x, ln_alpha, error, P_error = np.hstack([np.ones((6, 0)), *rows])
        typical = np.median(abs(ln_alpha)) if rows else 1.0
        weights = np.clip((typical / (abs(ln_alpha) + 1e-9)) ** 1.5, 0.4, 6.0) / error
        y = _vapour_fraction(x, ln_alpha)
        fractions = np.array([[x, y], [1 - x, 1 - y]]).clip(1e-12)
        return cls(T, P, x, ln_alpha, error, P_error, weights, fractions)

    def ln_K(self, fluid: Fluid) -> Array:
        """Return the fluid's ln K at the measured compositions, with the shape (2, n)."""
        ln_phi = fluid.phases(self.T, self.P, self.fractions).ln_phi
        return np.nan_to_num(ln_phi[:, LIQUID] - ln_phi[:, VAPOUR])

    def residuals(self, ln_K: Array) -> Array:
        """Return the weighted errors in ln α, followed by those in ln P."""
        in_P = np.logaddexp(*(np.log(self.fractions[:, LIQUID]) + ln_K))
        return np.append((ln_K[0] - ln_K[1] - self.ln_alpha) * self.weights, in_P / self.P_error)

    def scatter(self, fluid: Fluid) -> float:
        """Return the fluid's weighted root mean square error in ln α. Outliers count less."""
        ln_K = self.ln_K(fluid)
        errors = ln_K[0] - ln_K[1] - self.ln_alpha
        trust = 1 / (1 + abs(errors * self.weights) * OUTLIER_POINT / 9)
        return float(np.sqrt(np.average(errors**2, weights=self.weights**2 * trust)))


class Objective:
    """The residuals of all a pair's measurements, for a least-squares fit that resists outliers.

    One call of the fluid evaluates every measurement, and any `extra` liquids too. The residuals
    come in this order: each set's ln α, each set's ln P, and then each source of activities.
    """

    def __init__(
        self,
        sets: Sequence[VleSet],
        activities: Sequence[Activities],
        has_a_gas: bool,
        extra: Liquids | None = None,
    ) -> None:
        self.points = VlePoints.of(sets)
        liquids = [Liquids(each.T, each.P, each.here) for each in activities]
        liquids += [Liquids(each.T, each.P, each.there) for each in activities]
        if extra:
            liquids.append(extra)
        T, P, x = np.hstack([np.ones((3, 0)), *liquids])
        self.T = np.append(self.points.T, T)
        self._P = np.append(self.points.P, P)
        self._fractions = np.concatenate((self.points.fractions, [[x, x], [1 - x, 1 - x]]), axis=2)

        def for_each_value(by_source: list[float]) -> Array:
            return np.repeat(by_source, [len(each.T) for each in activities])

        self._components = for_each_value([each.component for each in activities]).astype(int)
        self._values = np.concatenate([[], *(each.value for each in activities)])
        self._errors = np.concatenate([[], *(each.error for each in activities)])
        self._floors = for_each_value([0.0 if a.is_upper_limit else -np.inf for a in activities])

        # The source of each residual, and the weights that keep one kind from swamping the others.
        sizes = [len(each.T) for each in (*sets, *sets, *activities)]
        sources = [*range(len(sets)), *range(len(sets) + len(activities))]
        self._sources = np.repeat(sources, sizes).astype(int)
        self._sizes = np.bincount(self._sources)
        of_sets = (
            np.ones(len(self.points.P)) if has_a_gas else 1 / (1 + self.points.P / RARE_PRESSURE)
        )
        of_sets *= _share_of_weight(len(sets))
        counts = np.bincount([each.component for each in activities], minlength=2)
        of_activities = [
            _share_of_weight(counts[a.component]) if a.source else 1.0 for a in activities
        ]
        self._weights = np.concatenate((of_sets, of_sets, for_each_value(of_activities)))
        measured = np.bincount([each.component for each in activities if each.source], minlength=2)
        is_lone = [False] * len(sets) + [measured[each.component] < 3 for each in activities]
        self._outlier_limits = np.where(is_lone, OUTLIER_LONE_SOURCE, OUTLIER_SOURCE)

    def __call__(self, fluid: Fluid) -> tuple[Array, Array]:
        """Return the robust residuals, and ln φ of the extra liquids with the shape (2, n)."""
        plain, extra = self.plain_residuals(fluid)
        damped = plain / (1 + (plain / OUTLIER_POINT) ** 2) ** 0.25
        squares = np.bincount(self._sources, damped**2) / self._sizes / self._outlier_limits**2
        squares += 1e-12
        return damped * np.sqrt(np.log1p(squares) / squares)[self._sources] * self._weights, extra

    def plain_residuals(self, fluid: Fluid) -> tuple[Array, Array]:
        """Return the errors over their standard errors, and ln φ of the extra liquids."""
        ln_phi = np.nan_to_num(fluid.phases(self.T, self._P, self._fractions).ln_phi, nan=50.0)
        liquid = ln_phi[:, LIQUID]
        n = len(self.points.T)
        count = len(self._values)
        here = n + np.arange(count)
        by_model = liquid[self._components, here] - liquid[self._components, here + count]
        of_sets = self.points.residuals(liquid[:, :n] - ln_phi[:, VAPOUR, :n])
        of_activities = np.maximum(by_model - self._values, self._floors) / self._errors
        return np.append(of_sets, of_activities), liquid[:, n + 2 * count :]

    def by_source(self, fluid: Fluid) -> Array:
        """Return the root mean square residual of each set, and then of each other source."""
        plain, _ = self.plain_residuals(fluid)
        return np.sqrt(np.bincount(self._sources, plain**2) / self._sizes)


def _share_of_weight(sources: int) -> float:
    return min(MAX_SOURCES / max(sources, 1), 1) ** 0.5
