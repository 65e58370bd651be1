"""Fitting tray efficiencies to test runs, together with each run's true values.

The method is data reconciliation by generalised least squares. Every trial is a rigorous column,
so it keeps the mass and heat balances. A reading that cannot agree with the others is a gross
error, and is found by the likelihood ratio test of Narasimhan and Mah (1987).
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtri, ndtri

from vminlab.fitting.run_models import RunModel, kind_of
from vminlab.result.arrays import Array

MIN_EFFICIENCY = 0.05
# Besides its scatter from run to run, each meter has an offset that is the same in all runs. This
# is the offset's standard error, as a share of the scatter's.
OFFSET_ERROR = 1.0
Z_90 = 1.645  # standard errors on each side of a 90% interval
FALSE_ALARM = 0.02  # the chance that sound runs get a warning of a gross error
AS_LIKELY = 4.0  # in χ²: a second suspect that explains this little less is named too
MIN_CORRELATION = 0.7  # between the effects of two suspects that cannot be told apart
LEFT_OUT_WEIGHT = 1e-3  # not zero, so that the unknowns behind a bad reading do not drift
EFFICIENCY_STEP = 0.03  # a typical change
FINITE_STEP = 1e-3  # of a typical change, for the slopes
MAX_ROUNDS = 10  # each round leaves out one gross error, or widens one kind of error


class Suspect(NamedTuple):
    """One reading, or all the readings of one meter, by their `places` among all readings."""

    name: str
    places: tuple[int, ...]


class Reconciliation:
    """The fit of all runs at once.

    Attributes:
        x: The efficiencies, followed by the unknowns of each run.
        readings: The readings of all runs, in order.
        columns: The part of `x` that belongs to each run.
        rows: The part of `readings` that belongs to each run.
        gross_errors: For each gross error, the suspects. One suspect in each list is wrong.
        scatter: For each kind of reading that scatters more than expected, by what factor.
    """

    def __init__(
        self, models: Sequence[RunModel], guess: Array, on_step: Callable[[], None]
    ) -> None:
        self.models = models
        self.x = np.concatenate((guess, *(model.start for model in models)))
        self.readings = [reading for model in models for reading in model.run.readings]
        self.columns = _slices((len(model.start) for model in models), len(guess))
        self.rows = _slices((len(model.run.readings) for model in models), 0)
        self.gross_errors: list[list[Suspect]] = []
        self.scatter: dict[str, float] = {}
        self._count = len(guess)
        self._on_step = on_step
        steps = np.full(len(guess), EFFICIENCY_STEP)
        self._scale = np.concatenate((steps, *(model.scale for model in models)))
        self._kinds = np.array([kind_of(reading) for reading in self.readings])
        self._weights = np.ones(len(self.readings))
        self.is_left_out = np.zeros(len(self.readings), dtype=bool)
        self._decorrelation = self._decorrelate()

    @property
    def efficiencies(self) -> Array:
        return self.x[: self._count].clip(max=1)

    def reconcile(self) -> None:
        """Fit the runs repeatedly, each time dropping a gross error or widening assumed errors."""
        for _ in range(MAX_ROUNDS):
            self.x, _ = self._minimise(self.x)
            residuals = self._residuals(self.x)
            axes, sizes, _ = np.linalg.svd(self._slopes(self.x) * self._scale, full_matrices=False)
            axes = axes[:, sizes > 1e-6]
            # This projects a change in the residuals on the part that the unknowns cannot absorb.
            projection = np.eye(len(residuals)) - axes @ axes.T
            if suspects := self._find_gross_error(projection @ residuals, projection):
                self.gross_errors.append(suspects)
                self.is_left_out[[k for suspect in suspects for k in suspect.places]] = True
                self._weights[self.is_left_out] = LEFT_OUT_WEIGHT
                self._decorrelation = self._decorrelate()
            elif not self._widen_errors(residuals, projection):
                return
        self.x, _ = self._minimise(self.x)

    def interval(self, k: int) -> tuple[float, float]:
        """Return the 90% interval of efficiency number k, from its profile likelihood."""
        return self._interval_end(k, MIN_EFFICIENCY), self._interval_end(k, 1.0)

    def _interval_end(self, k: int, bound: float) -> float:
        """Return the end of efficiency k's 90% interval toward `bound`, where √Δχ² is `Z_90`."""
        least = float((self._residuals(self.x) ** 2).sum())
        x = self.x.copy()
        best = float(x[k])
        direction = float(np.sign(bound - best))
        distances = [0.0]
        rises = [0.0]
        stride = 0.02
        while rises[-1] < Z_90 and distances[-1] < abs(bound - best):
            distances.append(min(distances[-1] + stride, abs(bound - best)))
            x[k] = best + direction * distances[-1]
            x, chi_square = self._minimise(x, held=k)
            rises.append(max(chi_square - least, 0.0) ** 0.5)
            # The rise is nearly linear, so aim a little beyond the end.
            growth = max(1.1 * Z_90 / max(rises[-1], 1e-9) - 1, 0.2)
            stride = min(growth * distances[-1], 0.15)
        if Z_90 < rises[-1] < np.inf:
            return best + direction * float(np.interp(Z_90, rises[-2:], distances[-2:]))
        return best + direction * distances[-1]

    def _minimise(self, start: Array, held: int | None = None) -> tuple[Array, float]:
        """Return the best x and its χ², which is infinite if the start has no solution."""
        self._on_step()
        if not np.isfinite(self._residuals(start)).all():
            return start, np.inf
        is_free = np.arange(len(start)) != held
        limits = np.outer([-np.inf, np.inf], np.ones(len(start)))
        limits[:, : self._count] = [[MIN_EFFICIENCY], [1.0]]

        # The scaled unknowns u start at 1, because their norm is the first trust region's radius.
        def unscale(u: Array) -> Array:
            x = start.copy()
            x[is_free] += (u - 1) * self._scale[is_free]
            return x

        is_rough = held is not None  # the end of an interval needs fewer digits
        found = least_squares(
            lambda u: self._residuals(unscale(u)),
            np.ones(is_free.sum()),
            jac=lambda u: (self._slopes(unscale(u)) * self._scale)[:, is_free],
            bounds=((limits - start) / self._scale + 1)[:, is_free],
            ftol=2e-3 if is_rough else 1e-5,
            xtol=1e-5,
            gtol=1e-4,
            max_nfev=12 if is_rough else 60,
        )
        return unscale(found.x), 2 * float(found.cost)

    def _residuals(self, x: Array) -> Array:
        """Return the residuals of all runs, as independent errors with a variance of 1."""
        runs = [self._run_residuals(k, x, keep=True) for k in range(len(self.models))]
        return np.asarray(self._decorrelation @ (self._weights * np.concatenate(runs)))

    def _slopes(self, x: Array) -> Array:
        slopes = np.zeros((len(self.readings), len(x)))
        for run, (rows, own) in enumerate(zip(self.rows, self.columns, strict=True)):
            here = self._run_residuals(run, x, keep=True)
            for k in (*range(self._count), *range(own.start, own.stop)):
                step = -FINITE_STEP * self._scale[k]  # downward, as an efficiency may be 1
                moved = x.copy()
                moved[k] += step
                slopes[rows, k] = (self._run_residuals(run, moved) - here) / step
        return np.asarray(self._decorrelation @ (self._weights[:, None] * np.nan_to_num(slopes)))

    def _run_residuals(self, run: int, x: Array, keep: bool = False) -> Array:
        return self.models[run].residuals(x[: self._count].clip(max=1), x[self.columns[run]], keep)

    def _meters(self) -> dict[str, list[int]]:
        """Return the indices of each meter's readings, except the readings that are left out."""
        meters = defaultdict(list)
        for k in np.flatnonzero(~self.is_left_out).tolist():
            meters[self.readings[k].name].append(k)
        return meters

    def _decorrelate(self) -> Array:
        """Return the inverse square root of the covariance of the weighted residuals.

        The n readings of a meter share its offset, so their covariance is I + OFFSET_ERROR²·11ᵀ.
        """
        matrix = np.eye(len(self.readings))
        for places in self._meters().values():
            n = len(places)
            matrix[np.ix_(places, places)] -= (1 - (1 + n * OFFSET_ERROR**2) ** -0.5) / n
        return matrix

    def _suspects(self) -> Iterator[Suspect]:
        for name, places in self._meters().items():
            yield from (Suspect(name, (k,)) for k in places)
            if len(places) > 1:
                yield Suspect(name, tuple(places))

    def _find_gross_error(self, residuals: Array, projection: Array) -> list[Suspect]:
        """Return the likeliest faulty reading or meter, if any, and other suspects as likely."""
        effects = projection @ self._decorrelation  # of an error in each reading, by column
        traces = {}
        for suspect in self._suspects():
            effect = effects[:, list(suspect.places)].sum(axis=1)
            if effect @ effect > 1e-4:  # otherwise the other readings cannot check this one
                traces[suspect] = effect / np.linalg.norm(effect)
        if not traces:
            return []
        scores = {suspect: float(trace @ residuals) ** 2 for suspect, trace in traces.items()}
        first = max(scores, key=lambda suspect: scores[suspect])
        trace = traces[first]
        # The other readings of the same kind show the scatter that the suspect must stand out from.
        alike = (self._kinds == self._kinds[first.places[0]]) & ~self.is_left_out
        rest = (residuals - trace * (trace @ residuals))[alike]
        variance = max((rest @ rest + 3) / (projection.diagonal()[alike].sum() + 2), 1.0)
        if scores[first] < variance * ndtri(FALSE_ALARM / 2 / len(residuals)) ** 2:
            return []
        rivals = [
            suspect
            for suspect, score in scores.items()
            if suspect.name != first.name
            and len(suspect.places) == len(first.places)
            and score > scores[first] - AS_LIKELY * variance
            and abs(trace @ traces[suspect]) > MIN_CORRELATION
        ]
        return [first, *rivals]

    def _widen_errors(self, residuals: Array, projection: Array) -> bool:
        """Raise the standard error of the most scattered kind of reading. Return whether it did."""
        factors = {}
        for kind in dict.fromkeys(self._kinds.tolist()):
            own = (self._kinds == kind) & ~self.is_left_out
            chi_square = residuals[own] @ residuals[own]
            freedom = projection.diagonal()[own].sum()
            if freedom > 0.5 and chi_square > chdtri(freedom, FALSE_ALARM / 3):
                factors[kind] = float(chi_square / freedom) ** 0.5
        if not factors:
            return False
        kind = max(factors, key=lambda kind: factors[kind])
        self._weights[(self._kinds == kind) & ~self.is_left_out] /= factors[kind]
        self.scatter[kind] = self.scatter.get(kind, 1.0) * factors[kind]
        return True


def _slices(lengths: Iterable[int], first: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=first))]
