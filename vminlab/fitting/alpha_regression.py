"""Fitting α so that Underwood's V_T comes closest to rigorous runs, and choosing those runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.boundaries import boundaries_of, same_column
from vminlab.bridge.points.locate import RealPoints, relative_volatility, underwood_point
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.cuts import keys_among
from vminlab.case.model import Case
from vminlab.case.specs import Spec
from vminlab.errors import Caution, Code, VminlabError
from vminlab.ideal import IdealFeed, diagram, recoveries
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed
from vminlab.tables.simulator_runs import ReferenceRun

# The errors in V_T decide the fit. The errors in D decide only what V_T leaves open, and whatever
# is still open then stays at its starting value.
WEIGHT_OF_D = 0.05
WEIGHT_OF_START = 5e-4
NO_ANSWER_ERROR = 1.0  # counted for a run whose specs Underwood's equations cannot meet
MAX_MOVE = 3.0  # of each unknown, which lets ln α of a pair change twentyfold
FINITE_STEP = 1e-6  # of an unknown, for the slopes
MAX_SENSITIVITY = 100.0  # an unknown is undetermined if it moves this much more than the runs do
TIE_BREAK = 1e-3  # the weight of the squares, which chooses among equally good minimax fits
MAX_LEFT_OUT_SINGLY = 20  # more runs than this are cross-validated in `FOLDS` groups, to save time
FOLDS = 5

MIN_FLOW = 0.05  # of V_T: with less reflux or boil-up than this, the real column may have none
MIN_SLOPE = 0.02  # of a boundary: a run on a shorter slope would only repeat its peak


@dataclass(frozen=True, eq=False)
class SolvedRuns:
    """Rigorous columns by name, with a warning about the columns that could not be solved."""

    columns: dict[str, ColumnResult]
    warnings: tuple[str, ...]

    @property
    def runs(self) -> list[ReferenceRun]:
        return [ReferenceRun(c.case.specs, c.D, c.VT, name) for name, c in self.columns.items()]


@dataclass(frozen=True, eq=False)
class AlphaRegression:
    """A fit of α to the `runs` of a case's feed, from the α `start`.

    The unknowns are the changes in ln ln α from each key to the next key, so the order of
    volatility cannot change. Without `cuts`, every component in the feed is a key. Any other
    component keeps its place between two keys, or its distance beyond the outer keys.
    """

    case: Case
    q: float
    runs: Sequence[ReferenceRun]
    start: Array

    def least_squares(self) -> Array:
        """Return the α with the least sum of squared relative errors in V_T."""
        return self._alpha(self._least_squares[0])

    def minimax(self) -> Array:
        """Return the α with the least worst error in V_T."""
        from scipy.optimize import approx_fprime, minimize

        start, _ = self._least_squares
        errors, _ = self._errors(start)
        answered = np.flatnonzero(np.isfinite(errors))
        worst = np.abs(errors[answered]).max(initial=0)
        if worst < 1e-9:
            return self._alpha(start)

        # Minimise t, where −t ≤ error ≤ t. The vector v holds t and then the move from the start,
        # and everything is in units of the worst error at the start.
        def residuals(move: Array) -> Array:
            return np.asarray(self._residuals(start + worst * move) / worst)

        values = lru_cache(4)(lambda *move: residuals(np.array(move)))
        slopes = lru_cache(4)(lambda *move: approx_fprime(move, residuals, FINITE_STEP / worst))
        signs = np.repeat([1.0, -1.0], len(answered))
        rows = np.tile(answered, 2)
        weight = TIE_BREAK / len(self.runs)

        def cost_and_gradient(v: Array) -> tuple[float, Array]:
            r, J = values(*v[1:]), slopes(*v[1:])
            return v[0] + weight * r @ r, np.append(1.0, 2 * weight * r @ J)

        found = minimize(
            cost_and_gradient,
            np.append(1.0, np.zeros(len(start))),
            jac=True,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda v: v[0] + signs * values(*v[1:])[rows],
                "jac": lambda v: np.insert(signs[:, None] * slopes(*v[1:])[rows], 0, 1, axis=1),
            },
            options={"ftol": 1e-6, "maxiter": 40},
        )
        move = found.x[1:]
        is_better = np.abs(residuals(move)[answered]).max() < 1
        return self._alpha(start + worst * move if is_better else start)

    def undetermined_pairs(self) -> list[tuple[int, int]]:
        """Return the pairs of adjacent keys whose α has hardly any effect on the runs."""
        count = len(self.runs)
        x, slopes = self._least_squares
        J = np.vstack((slopes[:count], slopes[count : 2 * count] / WEIGHT_OF_D))
        sensitivity = np.sqrt(np.diag(np.linalg.inv(J.T @ J + 1e-8 * np.eye(len(x)))))
        is_open = (sensitivity > MAX_SENSITIVITY) | (np.abs(x) > 0.99 * MAX_MOVE)
        return [pair for pair, found in zip(pairwise(self._keys), is_open, strict=True) if found]

    def cross_validate(self, progress: Progress | None = None) -> dict[str, Array]:
        """Return, for both fitted methods, each run's error with α fitted to the other runs."""
        count = len(self.runs)
        errors = {method: np.full(count, np.nan) for method in ("least-squares", "minimax")}
        if count == 1:
            return errors
        folds = count if count <= MAX_LEFT_OUT_SINGLY else FOLDS
        for fold in range(folds):
            if progress:
                progress(fold, folds)
            others = replace(self, runs=[r for k, r in enumerate(self.runs) if k % folds != fold])
            for method, alpha in zip(
                errors, (others.least_squares(), others.minimax()), strict=True
            ):
                feed = IdealFeed(alpha, self.case.feed, self.q)
                errors[method][fold::folds] = shortcut_errors(
                    self.case, feed, self.runs[fold::folds]
                )[0]
        return errors

    @cached_property
    def _least_squares(self) -> tuple[Array, Array]:
        """The least-squares values of the unknowns, and the Jacobian of the residuals there."""
        from scipy.optimize import least_squares

        found = least_squares(
            self._residuals,
            np.zeros(len(self._keys) - 1),
            bounds=(-MAX_MOVE, MAX_MOVE),
            method="dogbox",
            xtol=1e-7,
            ftol=1e-9,
            gtol=1e-12,
            max_nfev=60,
        )
        return found.x, found.jac

    @cached_property
    def _keys(self) -> list[int]:
        return keys_among(self.case, by_volatility(self.case, self.start))

    def _alpha(self, x: Array) -> Array:
        ln_start = np.log(self.start)
        rising = ln_start[self._keys[::-1]]
        gaps = np.diff(rising) * np.exp(np.clip(x[::-1], -MAX_MOVE, MAX_MOVE))
        shift = np.append(0.0, np.cumsum(gaps - np.diff(rising)))
        return relative_volatility(np.exp(ln_start + np.interp(ln_start, rising, shift)))

    def _errors(self, x: Array) -> tuple[Array, Array]:
        feed = IdealFeed(np.minimum(self._alpha(x), 1e40), self.case.feed, self.q)
        return shortcut_errors(self.case, feed, self.runs)

    def _residuals(self, x: Array) -> Array:
        VT_errors, D_errors = self._errors(x)
        return np.concatenate(
            (
                np.nan_to_num(VT_errors, nan=NO_ANSWER_ERROR),
                WEIGHT_OF_D * np.nan_to_num(D_errors),
                WEIGHT_OF_START * x,
            )
        )


def shortcut_errors(
    case: Case, feed: IdealFeed, runs: Sequence[ReferenceRun]
) -> tuple[Array, Array]:
    """Return VT_ideal / VT − 1 and D_ideal − D of each run, or NaN if Underwood has no answer."""
    errors = np.full((2, len(runs)), np.nan)
    for place, run in enumerate(runs):
        if ideal := underwood_point(case, feed, run.specs, run.D, run.VT):
            errors[:, place] = ideal.VT / run.VT - 1, ideal.D - run.D
    return errors[0], errors[1]


def solve_fitting_runs(
    case: Case, mixture: Mixture, real: RealPoints, progress: Progress | None = None
) -> SolvedRuns:
    """Solve the rigorous runs that α is fitted to: at each point, mid-slope and mid-region."""
    cases = dict((*_runs_on_slopes(case, real, 0.5), *_runs_in_regions(case, real, 0.0)))
    solved = solve_runs(cases, mixture, progress)
    points = {f"P_{name}": column for name, column in real.columns.items()}
    return SolvedRuns(points | solved.columns, solved.warnings)


def solve_held_out_runs(
    case: Case, mixture: Mixture, real: RealPoints, progress: Progress | None = None
) -> SolvedRuns:
    """Solve the runs that validate a fitted α. They lie away from the runs used in the fit."""
    cases = (*_runs_on_slopes(case, real, 0.7), *_runs_in_regions(case, real, 0.5))
    return solve_runs({f"{name}′": each for name, each in cases}, mixture, progress)


def solve_runs(cases: dict[str, Case], mixture: Mixture, progress: Progress | None) -> SolvedRuns:
    """Solve the column of each case, and warn about the cases that have no solution."""
    columns = {}
    failures = {}
    for done, (name, case) in enumerate(cases.items()):
        if progress:
            progress(done, len(cases))
        try:
            columns[name] = simulate(case, mixture)
        except VminlabError as error:
            failures[name] = error
    if not failures:
        return SolvedRuns(columns, ())
    name, first = next(iter(failures.items()))
    reason = f"For {name}: {first}" if len(failures) > 1 else str(first)
    text = f"There is no rigorous column for {listed(failures, 'and')}. {reason}"
    return SolvedRuns(columns, (Caution(text, Code.IGNORED),))


def _runs_on_slopes(case: Case, real: RealPoints, share: float) -> Iterator[tuple[str, Case]]:
    """Yield a run on each side of each Vmin peak, at this `share` of the way down the slope."""
    for edge in boundaries_of(case, real):
        if edge.on_mountain and edge.reach > MIN_SLOPE:
            # Half of the way to P_0 or P_1 may already lie below the last feasible column.
            along = share if edge.reach > 0.75 else share * edge.reach
            moving = edge.spec_at(along)
            recovery = _round_recovery(moving.value, digits=2 if along > 0.2 else 4)
            specs = edge.held, replace(moving, value=recovery)
            side = "left" if edge.name.endswith("0") else "right"
            yield f"P_{edge.start} {side}", same_column(edge.column, specs)


def _runs_in_regions(case: Case, real: RealPoints, share: float) -> Iterator[tuple[str, Case]]:
    """Yield a run in each region of the diagram, `share` of the way from its middle to its top."""
    feed = IdealFeed(real.feed.K, case.feed, real.feed.q)
    for name, region in diagram(feed).regions.items():
        light, heavy = region.distributing[0], region.distributing[-1]
        above = real.with_both_flows.get(real.letters[light] + real.letters[heavy])
        if above is None or len(region.polygon) < 3:
            continue
        top = region.polygon[region.polygon[:, 1].argmax()]
        D, VT = (1 - share) * region.polygon.mean(axis=0) + share * top
        recovery = recoveries(feed, D, VT)
        has_flows = VT - max(D, 1 - feed.q) > MIN_FLOW * VT
        if has_flows and 1 > recovery[light] > recovery[heavy] > 0:
            one, other = (Spec("recovery", _round_recovery(recovery[k]), k) for k in (light, heavy))
            yield f"region {name}", same_column(above, (one, other))


def _round_recovery(recovery: float, digits: int = 2) -> float:
    """Round a recovery's distance from 0 or 1, so that it is easy to type into a simulator."""
    margin = float(f"{min(recovery, 1 - recovery):.{digits}g}")
    return margin if recovery < 0.5 else round(1 - margin, 14)
