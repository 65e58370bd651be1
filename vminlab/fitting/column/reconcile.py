"""The efficiencies and the true values that fit all the runs best, by weighted least squares.

Every trial is a rigorous column, so it keeps each run's mass and heat balances. A reading that
cannot be squared with the others is a gross error, which Narasimhan and Mah's test finds (1987).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtri, ndtri

from vminlab.fitting.column.model import RunModel, kind_of
from vminlab.result.arrays import Array

LOWEST = 0.05  # efficiency
NINE_IN_TEN = 1.645  # standard errors
FALSE_ALARM = 0.02  # the chance that sound runs get one
LEFT_OUT = 1e-3  # the weight that only keeps the unknowns from drifting
AS_LIKELY = 4.0  # in χ²: another suspect that explains this little less is named too
LEAST_BIAS = 2.0  # standard errors: a meter that is off by less in every run is sound
NUDGE, MOST_ROUNDS = 1e-3, 10


class Suspect(NamedTuple):
    """One reading, or one meter's in every run, by their places among all the readings."""

    name: str
    places: tuple[int, ...]


class Reconciliation:
    """`x` holds the efficiencies, and then each run's unknowns."""

    def __init__(self, models: Sequence[RunModel], start: Array, step: Callable[[], None]) -> None:
        self.models, self.count, self._step = models, len(start), step
        self.x = np.concatenate((start, *(each.start for each in models)))
        self._scale = np.concatenate((0 * start + 0.03, *(each.scale for each in models)))
        self.readings = [reading for each in models for reading in each.run.readings]
        self.columns = _slices((len(each.start) for each in models), self.count)
        self.rows = _slices((len(each.run.readings) for each in models), 0)
        self.weights, self._kinds = (
            np.ones(len(self.readings)),
            np.array(list(map(kind_of, self.readings))),
        )
        self.misfits: list[list[Suspect]] = []  # of each list, one is wrong
        self.scatter: dict[str, float] = {}  # times the accuracy, where the runs show more

    def reconcile(self) -> None:
        """Fit, and then leave out a gross error or widen a kind's errors, until neither is due."""
        for _ in range(MOST_ROUNDS):
            self.x = self._fitted(self.x)[0]
            residuals, slopes = self._residuals(self.x), self._slopes(self.x)
            axes, sizes, _ = np.linalg.svd(slopes * self._scale, full_matrices=False)
            axes = axes[:, sizes > 1e-6]
            free = np.eye(len(residuals)) - axes @ axes.T  # what the unknowns cannot absorb
            if suspects := self._suspects(free @ residuals, free):
                self.misfits.append(suspects)
                self.weights[[k for each in suspects for k in each.places]] = LEFT_OUT
            elif not self._widened(residuals, free):
                return
        self.x = self._fitted(self.x)[0]

    def range_of(self, k: int) -> tuple[float, float]:
        """Where an efficiency lies nine times in ten: its profile likelihood."""
        least, ends = float((self._residuals(self.x) ** 2).sum()), []
        for bound in (LOWEST, 1.0):
            x, best = self.x.copy(), float(self.x[k])
            reach, rise, stride = 0.0, 0.0, 0.02
            while rise < NINE_IN_TEN and reach < abs(bound - best):
                before, reach = (reach, rise), min(reach + stride, abs(bound - best))
                x[k] = best + np.sign(bound - best) * reach
                x, cost = self._fitted(x, held=k)
                rise = max(cost - least, 0.0) ** 0.5
                stride = min(max(1.1 * NINE_IN_TEN / max(rise, 1e-9) - 1, 0.2) * reach, 0.15)
            if NINE_IN_TEN < rise < np.inf:
                reach = float(np.interp(NINE_IN_TEN, (before[1], rise), (before[0], reach)))
            ends.append(best + float(np.sign(bound - best)) * reach)
            self._residuals(self.x)
        return ends[0], ends[1]

    def _fitted(self, start: Array, held: int | None = None) -> tuple[Array, float]:
        """The unknowns of least χ², and that. It is infinite where the start has no columns."""
        self._step()
        moves, lower = np.arange(len(start)) != held, np.full(len(start), -np.inf)
        upper, x = -lower, start.copy()
        lower[: self.count], upper[: self.count] = LOWEST, 1.0

        def whole(moved: Array) -> Array:
            x[moves] = start[moves] + (moved - 1) * self._scale[moves]
            return x

        if not np.isfinite(self._residuals(start)).all():
            return start, np.inf
        # From ones, as the first trust region is as wide as the start is long.
        bounds = [((each - start) / self._scale + 1)[moves] for each in (lower, upper)]
        found = least_squares(
            lambda moved: self._residuals(whole(moved)), np.ones(moves.sum()),
            lambda moved: (self._slopes(whole(moved)) * self._scale)[:, moves], bounds,
            ftol=1e-5 if held is None else 2e-3, xtol=1e-5, gtol=1e-4,
            max_nfev=60 if held is None else 12,
        )  # fmt: skip
        return whole(found.x).copy(), 2 * float(found.cost)

    def _residuals(self, x: Array) -> Array:
        E, pairs = x[: self.count].clip(max=1), zip(self.models, self.columns, strict=True)
        residuals: Array = np.concatenate([m.residuals(E, x[own], keep=True) for m, own in pairs])
        return self.weights * residuals

    def _slopes(self, x: Array) -> Array:
        slopes = np.zeros((len(self.readings), len(x)))
        for model, rows, own in zip(self.models, self.rows, self.columns, strict=True):
            here = model.residuals(x[: self.count].clip(max=1), x[own], keep=True)
            for k in (*range(self.count), *range(own.start, own.stop)):
                moved, nudge = x.copy(), -NUDGE * self._scale[k]
                moved[k] += nudge
                slopes[rows, k] = (
                    model.residuals(moved[: self.count].clip(max=1), moved[own]) - here
                ) / nudge
        return self.weights[:, None] * np.nan_to_num(slopes)

    def _candidates(self) -> Iterator[Suspect]:
        meters: dict[str, list[int]] = {}
        for k in np.flatnonzero(self.weights > LEFT_OUT).tolist():
            meters.setdefault(self.readings[k].name, []).append(k)
            yield Suspect(self.readings[k].name, (k,))
        yield from (Suspect(name, (*places,)) for name, places in meters.items() if places[1:])

    def _suspects(self, residuals: Array, free: Array) -> list[Suspect]:
        """The likeliest gross error, if there is one, with any that would explain it as well."""
        scores = {}
        for each in self._candidates():
            own = list(each.places)
            pull, room = residuals[own].sum(), free[np.ix_(own, own)].sum()
            if room > 1e-4 and abs(pull) > LEAST_BIAS * room:
                scores[each] = pull**2 / room, free[:, own].sum(axis=1) / room**0.5
        if not scores:
            return []
        score, trace = scores[first := max(scores, key=lambda each: scores[each][0])]
        alike = (self._kinds == self._kinds[first.places[0]]) & (self.weights > LEFT_OUT)
        rest = (residuals - trace * (trace @ residuals))[alike]
        spread = max((rest @ rest + 3) / (free.diagonal()[alike].sum() + 2), 1.0)
        if score < spread * ndtri(FALSE_ALARM / 2 / len(residuals)) ** 2:
            return []
        return [first] + [
            each
            for each, (other, its_trace) in scores.items()
            if each.name != first.name
            and len(each.places) == len(first.places)
            and other > score - AS_LIKELY * spread
            and abs(trace @ its_trace) > 0.7
        ]

    def _widened(self, residuals: Array, free: Array) -> bool:
        """Give the kind of reading that scatters most too widely the error that it shows."""
        excess = {}
        for kind in set(self._kinds.tolist()):
            own = (self._kinds == kind) & (self.weights > LEFT_OUT)
            cost, room = residuals[own] @ residuals[own], free.diagonal()[own].sum()
            if room > 0.5 and cost > chdtri(room, FALSE_ALARM / 3):
                excess[kind] = float(cost / room) ** 0.5, own
        if excess:
            factor, own = excess[kind := max(excess, key=lambda kind: excess[kind][0])]
            self.weights[own] = (self.weights[own] / factor).clip(min=2 * LEFT_OUT)
            self.scatter[kind] = self.scatter.get(kind, 1.0) * factor
        return bool(excess)


def _slices(lengths: Iterator[int], first: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=first))]
