"""The α that brings Underwood's V_T closest to a set of runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from vminlab.bridge.points.locate import relative_volatility, underwood_point
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.model import Case
from vminlab.case.products import keys_among
from vminlab.ideal import IdealFeed
from vminlab.reading.runs import Run
from vminlab.result.arrays import Array

# V_T decides. What it leaves open, D decides, and what both leave open stays at the start.
WEIGHT_OF_D = 0.05
WEIGHT_OF_START = 5e-4
NO_ANSWER = 1.0  # the error that is charged for specs that the shortcut cannot meet
WIDEST_MOVE = 3.0  # of each unknown
NUDGE = 1e-6
LOOSEST = 100.0  # the change in an unknown, over the change in the runs that would cause it


def shortcut_residuals(case: Case, feed: IdealFeed, runs: Sequence[Run]) -> tuple[Array, Array]:
    """VT_ideal / VT − 1 and D_ideal − D of each run: NaN where the shortcut has no answer."""
    misses = np.full((2, len(runs)), np.nan)
    for place, run in enumerate(runs):
        if twin := underwood_point(case, feed, run.specs, run.D, run.VT):
            misses[:, place] = twin.VT / run.VT - 1, twin.D - run.D
    return misses[0], misses[1]


@dataclass(frozen=True, eq=False)
class Regression:
    """A fit of α to runs, from the α `start`.

    The unknowns are ln ln α from each key to the next, less the start's, so that the order of
    volatility cannot change. Without `cuts`, every component in the feed is a key. The others keep
    their place between the keys, and their distance beyond them.
    """

    case: Case
    q: float
    runs: Sequence[Run]
    start: Array

    def least_squares(self) -> Array:
        """The α with the least sum of squared relative errors in V_T."""
        return self._alpha(self._least_squares[0])

    def minimax(self) -> Array:
        """The α with the least worst error. Of equally good ones, that with the least squares."""
        from scipy.optimize import approx_fprime, minimize

        x, _ = self._least_squares
        errors = self._of_both(x)[0]
        answered = np.flatnonzero(np.isfinite(errors))
        worst = np.abs(errors[answered]).max(initial=0)
        if worst < 1e-9:
            return self._alpha(x)

        # Minimise t, where −t ≤ error ≤ t, in units of the worst error so far.
        def scaled(u: Array) -> Array:
            return np.asarray(self._residuals(worst * u + x) / worst)

        value = lru_cache(4)(lambda u: scaled(np.array(u)))
        slope = lru_cache(4)(lambda u: approx_fprime(np.array(u), scaled, NUDGE / worst))
        sides = np.repeat([1.0, -1.0], len(answered))
        rows, tie = np.tile(answered, 2), 1e-3 / len(self.runs)

        def cost(v: Array) -> tuple[float, Array]:
            r, J = value(tuple(v[1:])), slope(tuple(v[1:]))
            return v[0] + tie * r @ r, np.append(1.0, 2 * tie * r @ J)

        within = {
            "type": "ineq",
            "fun": lambda v: v[0] + sides * value(tuple(v[1:]))[rows],
            "jac": lambda v: np.insert(sides[:, None] * slope(tuple(v[1:]))[rows], 0, 1, axis=1),
        }
        found = minimize(
            cost, np.append(1.0, 0 * x), jac=True, method="SLSQP", constraints=within,
            options={"ftol": 1e-6, "maxiter": 40},
        )  # fmt: skip
        better = np.abs(scaled(found.x[1:])[answered]).max() < 1
        return self._alpha(worst * found.x[1:] + x if better else x)

    def open_pairs(self) -> list[tuple[int, int]]:
        """The adjacent pairs of keys whose α the runs hardly fix."""
        count, (x, slopes) = len(self.runs), self._least_squares
        J = np.vstack((slopes[:count], slopes[count : 2 * count] / WEIGHT_OF_D))
        looseness = np.sqrt(np.diag(np.linalg.inv(J.T @ J + 1e-8 * np.eye(len(x)))))
        is_open = (looseness > LOOSEST) | (np.abs(x) > 0.99 * WIDEST_MOVE)
        return [pair for pair, found in zip(pairwise(self._order), is_open, strict=True) if found]

    def without(self, places: Sequence[int]) -> "Regression":
        """The same fit, blind to some of the runs."""
        return replace(self, runs=[run for k, run in enumerate(self.runs) if k not in places])

    @cached_property
    def _least_squares(self) -> tuple[Array, Array]:
        from scipy.optimize import least_squares

        found = least_squares(
            self._residuals, np.zeros(len(self._order) - 1), bounds=(-WIDEST_MOVE, WIDEST_MOVE),
            method="dogbox", xtol=1e-7, ftol=1e-9, gtol=1e-12, max_nfev=60,
        )  # fmt: skip
        return found.x, found.jac

    @cached_property
    def _order(self) -> list[int]:
        return keys_among(self.case, by_volatility(self.case, self.start))

    def _alpha(self, x: Array) -> Array:
        ln_start = np.log(self.start)
        rising = ln_start[self._order[::-1]]
        gaps = np.diff(rising) * np.exp(np.clip(x[::-1], -WIDEST_MOVE, WIDEST_MOVE))
        shift = np.append(0.0, np.cumsum(gaps - np.diff(rising)))
        return relative_volatility(np.exp(ln_start + np.interp(ln_start, rising, shift)))

    def _of_both(self, x: Array) -> tuple[Array, Array]:
        feed = IdealFeed(np.minimum(self._alpha(x), 1e40), self.case.feed, self.q)
        return shortcut_residuals(self.case, feed, self.runs)

    def _residuals(self, x: Array) -> Array:
        VT, D = self._of_both(x)
        return np.concatenate(
            (np.nan_to_num(VT, nan=NO_ANSWER), WEIGHT_OF_D * np.nan_to_num(D), WEIGHT_OF_START * x)
        )
