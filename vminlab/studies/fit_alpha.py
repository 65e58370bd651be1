"""`fit`: which constant α describes the diagram of a real mixture best."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isnan, nan
from typing import Any

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, volatility_letters
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, feed_of, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.locate import locate_points
from vminlab.case.display import in_its_units
from vminlab.case.model import Case, for_flasher
from vminlab.case.specs import Spec
from vminlab.errors import Caution, Code, NoSolutionError, code_of
from vminlab.fitting.alpha import (
    DEFAULT_METHOD,
    FITTED_METHODS,
    METHODS,
    AlphaChoice,
    method_named,
    read_alpha,
    regress_alpha,
    solve_preferred_split,
    start_regression,
)
from vminlab.fitting.alpha_regression import (
    shortcut_errors,
    solve_fitting_runs,
    solve_held_out_runs,
    solve_runs,
)
from vminlab.ideal import IdealFeed
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import counted, listed
from vminlab.storage.files import PathLike
from vminlab.studies.diagram import Flows
from vminlab.studies.verdict import Judged, Verdict, judge
from vminlab.tables.simulator_runs import ReferenceRun, Run, check_runs, read_runs

# Two simulators that solve the same column differ by less than this.
MAX_GAP_IN_VT = 0.05  # relative
MAX_GAP_IN_D = 0.02  # per mole of feed


@dataclass(frozen=True, eq=False)
class MethodFit:
    """One method's α, and the relative errors in V_T that it leaves, as positive fractions.

    Attributes:
        alpha: The relative volatilities, relative to the heaviest component.
        source: Where α comes from, in words.
        worst_error: The largest error over the fitted runs.
        worst_run: The name of the run that has the largest error.
        rms_error: The root mean square of the errors over the fitted runs.
        held_out_error: The largest error over runs that α was not fitted to.
        rigorous_error: The largest error against vminlab's own columns at the fitted runs' specs.
        worst_D_miss: The largest error in D over the fitted runs, per mole of feed.
        unanswered: The runs whose specs Underwood's equations cannot meet. No error counts them.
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
    """One run, with its D and VT per mole of feed, and the error of each method on it.

    `fitted` is false for a held-out run. `errors` holds VT_ideal / VT − 1 for each method.
    `rigorous` holds the flows of vminlab's own column for the same specs, if it has one.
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
    """The result of `fit_alpha`: five methods of choosing α, judged on the same runs.

    Attributes:
        components: The names of the components.
        letters: The letter of each component, by falling volatility.
        q: The liquid fraction of the feed.
        methods: The α and the errors of each method, by its name.
        best: The method with the least worst error, held-out runs included.
        verdict: Why feed-stage α has its error.
        runs_from: "design" for runs that vminlab chose, "specs" for vminlab's columns at your
            specs, and "table" for your own flows.
        runs: Every run, with the error of each method.
        worst_column: The rigorous column on which feed-stage α has its largest error.
        fluid: The model and the constants that were used.
        case: The case.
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
        """Return the feed with the α of one method, by default the best, for `vminlab.ideal`."""
        name = self.best if method is None else method_named(method)
        return IdealFeed(self.methods[name].alpha, self.case.feed, self.q)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Runs:
    """The runs to fit and to hold out, with vminlab's `columns` for them by name."""

    origin: str
    fitted: list[ReferenceRun]
    held_out: Sequence[ReferenceRun] = ()
    columns: dict[str, ColumnResult]
    preferred: ColumnResult | None
    missing_points: Sequence[str] = ()
    warnings: list[str]

    @property
    def every(self) -> list[ReferenceRun]:
        return [*self.fitted, *self.held_out]


@in_its_units
def fit_alpha(
    case: Case,
    *,
    runs: PathLike | Sequence[Run] | None = None,
    flasher: Any = None,
    progress: Progress | None = None,
) -> AlphaFit:
    """Compare five methods of choosing α, by the error that each leaves in the Vmin diagram.

    Args:
        case: The feed and its pressure.
        runs: The runs to fit α to, as the path of a table or as a list of `Run`. By default,
            vminlab solves rigorous columns all over the diagram, and tests α on further columns.
        flasher: A thermo flasher, which takes the place of the case's model.
        progress: A function that is called with the steps done and the steps in all.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    mixture = mixture_of(case, flasher)
    if runs is None:
        solved = _design_runs(case, mixture, progress)
    elif isinstance(runs, str | os.PathLike):
        solved = _solve_given_runs(case, mixture, *read_runs(runs, case), progress)
    else:
        solved = _solve_given_runs(case, mixture, check_runs(runs, case), (), progress)
    return _compare_methods(case, mixture, solved, progress)


def _design_runs(case: Case, mixture: Mixture, progress: Progress | None) -> _Runs:
    real = locate_points(case, mixture, progress)
    fitted = solve_fitting_runs(case, mixture, real, progress)
    held_out = solve_held_out_runs(case, mixture, real, progress)
    return _Runs(
        origin="design",
        fitted=fitted.runs,
        held_out=held_out.runs,
        columns=fitted.columns | held_out.columns,
        preferred=real.columns.get(real.preferred),
        missing_points=real.barred,
        warnings=[*real.warnings, *fitted.warnings, *held_out.warnings],
    )


def _solve_given_runs(
    case: Case,
    mixture: Mixture,
    given: list[ReferenceRun],
    file_warnings: Sequence[str],
    progress: Progress | None,
) -> _Runs:
    preferred = solve_preferred_split(case, mixture, feed_of(case, mixture))
    ours = solve_runs(
        {run.name: case.copy_with(specs=run.specs) for run in given}, mixture, progress
    )
    has_flows = not isnan(given[0].VT)
    runs = given if has_flows else ours.runs
    if not runs:
        raise NoSolutionError(ours.warnings[0], proven=False)
    warnings = [*common_warnings(case, mixture), *file_warnings, *ours.warnings]
    warnings += [
        Caution(f"At {name}: {warning}", code_of(warning))
        for name, column in ours.columns.items()
        for warning in column.warnings
        if warning not in warnings
    ]
    return _Runs(
        origin="table" if has_flows else "specs",
        fitted=runs,
        columns=ours.columns,
        preferred=preferred,
        warnings=[*warnings, *_warn_about_runs(case, runs, ours.columns)],
    )


def _warn_about_runs(
    case: Case, runs: Sequence[ReferenceRun], ours: Mapping[str, ColumnResult]
) -> Iterator[str]:
    """Warn about runs that say nothing about α, too few runs, and runs far from our columns."""
    fixed = [run.name for run in runs if _specs_set_the_vapour(run)]
    if fixed:
        yield Caution(
            f"The specs of {listed(fixed, 'and')} set the vapour directly, so its error says "
            "nothing about α. Give two purities or recoveries of the same column instead.",
            Code.UNSUPPORTED,
        )
    unknowns = int(np.count_nonzero(case.feed)) - 1
    if len(runs) - len(fixed) <= unknowns:
        yield Caution(
            f"A fit of α can match {counted(unknowns, 'runs')} exactly, for any mixture. Add more "
            "runs before you trust its error.",
            Code.TOO_FEW_DATA,
        )
    pairs = [(run, Flows.of(ours[run.name])) for run in runs if run.name in ours]
    far = [
        run.name
        for run, flows in pairs
        if abs(flows.VT / run.VT - 1) > MAX_GAP_IN_VT or abs(flows.D - run.D) > MAX_GAP_IN_D
    ]
    if far:
        yield Caution(
            f"vminlab's column differs by over {MAX_GAP_IN_VT:.0%} in V_T, or by over "
            f"{MAX_GAP_IN_D:g} in D, at {listed(far, 'and')}. {_explain_gap(pairs)}",
            Code.DOUBTFUL_DATA,
        )


def _specs_set_the_vapour(run: ReferenceRun) -> bool:
    kinds = {spec.kind for spec in run.specs}
    return "VT" in kinds or kinds <= {"D", "reflux_ratio", "boilup_ratio"}


def _explain_gap(pairs: list[tuple[ReferenceRun, Flows]]) -> str:
    """Suggest why the user's VT differs from vminlab's, such as a vapour from another stage."""

    def mean_gap(vapour: str) -> float:
        return float(np.mean([abs(getattr(flows, vapour) / run.VT - 1) for run, flows in pairs]))

    places = {"V_top": "enters the condenser", "V_boilup": "leaves the reboiler"}
    closest = min(places, key=mean_gap)
    if mean_gap(closest) < mean_gap("VT") / 2:
        return (
            f"Your VT looks like the vapour that {places[closest]}. Give the vapour that leaves "
            "the feed stage."
        )
    return "Check that the case has the same feed, q, pressure, stages and model as your runs."


def _compare_methods(
    case: Case, mixture: Mixture, runs: _Runs, progress: Progress | None
) -> AlphaFit:
    feed = feed_of(case, mixture)
    regression = start_regression(case, feed, runs.preferred, runs.fitted)
    cross_validated = {} if runs.held_out else regression.cross_validate(progress)
    methods: dict[str, MethodFit] = {}
    errors: dict[str, Array] = {}
    warnings = list(runs.warnings)
    for method in METHODS:
        if method in FITTED_METHODS:
            choice = regress_alpha(method, regression)
        else:
            choice = read_alpha(method, case, feed, runs.preferred)
        VT, D = shortcut_errors(case, IdealFeed(choice.alpha, case.feed, feed.q), runs.every)
        unseen = VT[len(runs.fitted) :] if runs.held_out else cross_validated.get(method, VT)
        methods[method] = _score(choice, runs, VT, D, unseen)
        errors[method] = VT
        warnings += choice.warnings
    if all(each.worst_error is None for each in methods.values()):
        raise NoSolutionError(
            "Underwood's equations have no answer for any of the runs. Check that the specs suit "
            "this feed, and that each recovery is the share that goes to the top.",
            code=Code.MASS_BALANCE,
        )
    for name, each in methods.items():
        if each.unanswered:
            text = (
                f"With {name} α, Underwood's equations have no answer for the specs of "
                f"{listed(each.unanswered, 'and')}."
            )
            warnings.append(Caution(text, Code.IGNORED))
    judged = {
        run.name: Judged(run.VT, error, runs.columns.get(run.name))
        for run, error in zip(runs.fitted, errors[DEFAULT_METHOD].tolist(), strict=False)
    }
    verdict, unexplained = judge(
        judged, mixture, methods[DEFAULT_METHOD].alpha, runs.missing_points, stages=case.stages
    )
    return AlphaFit(
        components=case.names,
        letters=volatility_letters(feed.K),
        q=feed.q,
        methods=methods,
        best=min(methods, key=lambda method: _rank(methods[method])),
        verdict=verdict,
        runs_from=runs.origin,
        runs=tuple(_describe_runs(runs, errors)),
        worst_column=runs.columns.get(verdict.where) if verdict else None,
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys([*warnings, *unexplained])),
    )


def _describe_runs(runs: _Runs, errors: dict[str, Array]) -> Iterator[RunFit]:
    for place, run in enumerate(runs.every):
        column = runs.columns.get(run.name)
        yield RunFit(
            name=run.name,
            specs=run.specs,
            fitted=place < len(runs.fitted),
            D=run.D,
            VT=run.VT,
            errors={
                name: None if isnan(e[place]) else float(e[place]) for name, e in errors.items()
            },
            rigorous=Flows.of(column) if column else None,
        )


def _score(choice: AlphaChoice, runs: _Runs, VT: Array, D: Array, unseen: Array) -> MethodFit:
    """Summarise an α method's errors. `VT` and `D` hold those of all runs, fitted runs first."""
    count = len(runs.fitted)
    ours = {name: column.VT for name, column in runs.columns.items()}
    over_ours = np.array([run.VT / ours.get(run.name, nan) for run in runs.fitted])
    sizes = np.abs(VT[:count])
    is_answered = bool(np.isfinite(sizes).any())
    return MethodFit(
        alpha=choice.alpha,
        source=choice.source,
        worst_error=_largest(sizes),
        worst_run=runs.fitted[np.nanargmax(sizes.round(6))].name if is_answered else None,
        rms_error=float(np.sqrt(np.nanmean(sizes**2))) if is_answered else None,
        held_out_error=_largest(abs(unseen)),
        rigorous_error=_largest(abs((1 + VT[:count]) * over_ours - 1)),
        worst_D_miss=_largest(abs(D[:count])),
        unanswered=tuple(run.name for run, e in zip(runs.every, VT, strict=True) if isnan(e)),
    )


def _rank(method: MethodFit) -> tuple[int, float]:
    worst = inf if method.worst_error is None else method.worst_error
    return len(method.unanswered), max(worst, method.held_out_error or 0.0)


def _largest(values: Array) -> float | None:
    """Return the largest value that is not NaN, or None if there is none."""
    largest = float(np.fmax.reduce(values, initial=np.nan))
    return None if isnan(largest) else largest
