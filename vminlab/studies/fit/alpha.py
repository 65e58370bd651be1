"""Which constant α describes a real mixture's diagram best."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf, isnan, nan
from os import PathLike as OsPathLike
from typing import Any

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, volatility_letters
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, feed_of, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.locate import locate_points
from vminlab.case.model import Case, for_flasher
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.fitting.alpha.choice_of_runs import checking_runs, fitting_runs, solve_each
from vminlab.fitting.alpha.cross_validation import left_out_errors
from vminlab.fitting.alpha.methods import (
    DEFAULT,
    FITTED,
    METHODS,
    Choice,
    fitted_alpha,
    method_named,
    preferred_column,
    read_alpha,
    regression_for,
)
from vminlab.fitting.alpha.regression import shortcut_residuals
from vminlab.ideal import IdealFeed
from vminlab.reading.runs import Run, RunTable, checked_runs, read_runs
from vminlab.reading.spoken import in_its_units
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed
from vminlab.storage.files import PathLike
from vminlab.studies.diagram.flows import Flows
from vminlab.studies.diagram.verdict import Judged, Verdict, judge
from vminlab.studies.fit.given_runs import warnings_about


@dataclass(frozen=True, eq=False)
class MethodFit:
    """One method's α, and the errors in V_T that it leaves, as positive fractions.

    `worst_error`, at `worst_run`, and `rms_error` are over the fitted runs, as is `worst_D_miss`,
    which is per mole of feed. `held_out_error` is the worst on runs that α was not fitted to.
    `rigorous_error` is the worst against vminlab's own columns at the fitted runs' specs.
    The shortcut has no answer to the `unanswered` runs, which count in no error.
    """

    alpha: Array
    source: str
    worst_error: float | None
    worst_run: str | None
    rms_error: float | None
    held_out_error: float | None
    rigorous_error: float | None
    worst_D_miss: float | None
    unanswered: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class RunFit:
    """A run, and each method's VT_ideal / VT − 1 on it.

    `rigorous` is vminlab's own column for the same specs, if it has one.
    """

    name: str
    specs: tuple[Spec, ...]
    fitted: bool
    D: float
    VT: float
    errors: dict[str, float | None]
    rigorous: Flows | None


@dataclass(frozen=True, kw_only=True, eq=False)
class AlphaFit(Result):
    """Every method of choosing α, judged on the same runs. α is relative to the heaviest.

    `best` has the least worst error, counting the held-out runs. The `verdict` is on feed-stage α,
    and `worst_column` is the rigorous column where that errs most. `runs_from` is "design" for
    runs that vminlab chose, "specs" for its columns at your specs, and "table" for your own flows.
    """

    kind = "fit"

    components: tuple[str, ...]
    letters: tuple[str, ...]
    q: float
    methods: dict[str, MethodFit]
    best: str
    verdict: Verdict | None
    runs_from: str
    runs: tuple[RunFit, ...] = field(repr=False)
    worst_column: ColumnResult | None = field(repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def ideal_feed(self, method: str | None = None) -> IdealFeed:
        """The feed with one method's α, by default the best one's, for `vminlab.ideal`."""
        name = self.best if method is None else method_named(method)
        return IdealFeed(self.methods[name].alpha, self.case.feed, self.q)


@dataclass(frozen=True, eq=False)
class _Evidence:
    """The runs to fit and to hold out, with vminlab's columns for them by name."""

    origin: str
    fitted: list[Run]
    held_out: list[Run]
    columns: dict[str, ColumnResult]
    preferred: ColumnResult | None
    missing: Sequence[str]
    warnings: list[str]


@in_its_units
def fit_alpha(
    case: Case,
    *,
    runs: PathLike | Sequence[Run] | None = None,
    flasher: Any = None,
    progress: Progress | None = None,
) -> AlphaFit:
    """Compare five ways to choose α by the error that each leaves in the diagram.

    By default they are fitted to rigorous columns at the peaks and knots, on the slopes and
    inside the regions, and checked on others. `runs` takes their place: a table's path, or a list
    of `Run`. A thermo `flasher` takes the place of the case's model.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    mixture = mixture_of(case, flasher)
    if runs is None:
        return _compare_methods(case, mixture, _by_design(case, mixture, progress), progress)
    table = (
        read_runs(runs, case) if isinstance(runs, str | OsPathLike) else checked_runs(runs, case)
    )
    return _compare_methods(case, mixture, _from_table(case, mixture, table, progress), progress)


def _by_design(case: Case, mixture: Mixture, progress: Progress | None) -> _Evidence:
    real = locate_points(case, mixture, progress)
    fitted, others = (
        solve(case, mixture, real, progress) for solve in (fitting_runs, checking_runs)
    )
    return _Evidence(
        "design", fitted.runs, others.runs, fitted.columns | others.columns,
        real.columns.get(real.preferred), real.barred,
        [*real.warnings, *fitted.warnings, *others.warnings],
    )  # fmt: skip


def _from_table(
    case: Case, mixture: Mixture, table: RunTable, progress: Progress | None
) -> _Evidence:
    preferred = preferred_column(case, mixture, feed_of(case, mixture))
    cases = {run.name: replace(case, specs=run.specs) for run in table.runs}
    ours = solve_each(cases, mixture, progress)
    has_flows = not isnan(table.runs[0].VT)
    runs = list(table.runs) if has_flows else ours.runs
    if not runs:
        raise NoSolutionError(ours.warnings[0], proven=False)
    warnings = [*common_warnings(case, mixture), *table.warnings, *ours.warnings]
    warnings += [
        f"At {name}: {warning}"
        for name, column in ours.columns.items()
        for warning in column.warnings
        if warning not in warnings
    ]
    warnings += warnings_about(case, runs, ours.columns)
    origin = "table" if has_flows else "specs"
    return _Evidence(origin, runs, [], ours.columns, preferred, [], warnings)


def _compare_methods(
    case: Case, mixture: Mixture, evidence: _Evidence, progress: Progress | None
) -> AlphaFit:
    feed, runs = feed_of(case, mixture), [*evidence.fitted, *evidence.held_out]
    fit, count = (
        regression_for(case, feed, evidence.preferred, evidence.fitted),
        len(evidence.fitted),
    )
    left_out = {} if evidence.held_out else left_out_errors(fit, progress)
    methods: dict[str, MethodFit] = {}
    errors: dict[str, Array] = {}
    warnings = list(evidence.warnings)
    for method in METHODS:
        if method in FITTED:
            choice = fitted_alpha(method, fit)
        else:
            choice = read_alpha(method, case, feed, evidence.preferred)
        VT, D = shortcut_residuals(case, IdealFeed(choice.alpha, case.feed, feed.q), runs)
        unseen = VT[count:] if evidence.held_out else left_out.get(method, VT)
        methods[method], errors[method] = _score(choice, evidence, VT, D, unseen), VT
        warnings += choice.warnings
    if all(found.worst_error is None for found in methods.values()):
        raise NoSolutionError(
            "The shortcut has no answer to any of the runs. Check that their specs suit this feed, "
            "and that a recovery is the share that goes to the top."
        )
    warnings += [
        f"With {method} α the shortcut has no answer to the specs of {listed(names, 'and')}."
        for method, found in methods.items()
        if (names := found.unanswered)
    ]
    judged = {
        run.name: Judged(run.VT, error, evidence.columns.get(run.name))
        for run, error in zip(evidence.fitted, errors[DEFAULT].tolist(), strict=False)
    }
    verdict, unexplained = judge(
        judged, mixture, methods[DEFAULT].alpha, evidence.missing, stages=case.stages
    )
    return AlphaFit(
        components=case.names,
        letters=volatility_letters(feed.K),
        q=feed.q,
        methods=methods,
        best=min(methods, key=lambda method: _rank(methods[method])),
        verdict=verdict,
        runs_from=evidence.origin,
        runs=tuple(
            RunFit(
                run.name,
                run.specs,
                place < count,
                run.D,
                run.VT,
                {method: _or_none(found[place]) for method, found in errors.items()},
                Flows.of(column) if (column := evidence.columns.get(run.name)) else None,
            )
            for place, run in enumerate(runs)
        ),
        worst_column=evidence.columns.get(verdict.where) if verdict else None,
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys([*warnings, *unexplained])),
    )


def _score(choice: Choice, evidence: _Evidence, VT: Array, D: Array, unseen: Array) -> MethodFit:
    """`VT` and `D` are the misses on the fitted runs, and then on the held-out ones."""
    runs, count = [*evidence.fitted, *evidence.held_out], len(evidence.fitted)
    ours = {name: column.VT for name, column in evidence.columns.items()}
    over_ours = np.array([run.VT / ours.get(run.name, nan) for run in evidence.fitted])
    fitted = np.abs(VT[:count])
    answered = bool(np.isfinite(fitted).any())
    return MethodFit(
        alpha=choice.alpha,
        source=choice.source,
        worst_error=_worst(fitted),
        worst_run=runs[np.nanargmax(fitted.round(6))].name if answered else None,
        rms_error=float(np.sqrt(np.nanmean(fitted**2))) if answered else None,
        held_out_error=_worst(unseen),
        rigorous_error=_worst((1 + VT[:count]) * over_ours - 1),
        worst_D_miss=_worst(D[:count]),
        unanswered=tuple(run.name for run, error in zip(runs, VT, strict=True) if isnan(error)),
    )


def _rank(found: MethodFit) -> tuple[int, float]:
    worst = inf if found.worst_error is None else found.worst_error
    return len(found.unanswered), max(worst, found.held_out_error or 0.0)


def _worst(errors: Array) -> float | None:
    return _or_none(np.fmax.reduce(np.abs(errors), initial=np.nan))


def _or_none(value: float) -> float | None:
    return None if isnan(value) else float(value)
