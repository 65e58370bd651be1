"""The real Vmin diagram beside the ideal one: the result of `vminlab diagram`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import nan
from typing import Any, Self

from vminlab.bridge.flowsheet.ranges import with_ranges
from vminlab.bridge.flowsheet.result import ColumnResult, Range, case_as_solved
from vminlab.bridge.flowsheet.simulate import feed_case, simulate
from vminlab.bridge.flowsheet.stages import with_stages
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.boundaries import Curve, contour_specs, trace_lines
from vminlab.bridge.points.locate import locate_points, underwood_sharp_point
from vminlab.bridge.points.sharp_splits import SpecPair
from vminlab.case.columns import MAX_STAGES
from vminlab.case.display import in_its_units
from vminlab.case.model import Case, for_flasher
from vminlab.case.specs import Spec
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.fitting.alpha import DEFAULT_METHOD, choose_alpha, method_named
from vminlab.ideal import IdealFeed
from vminlab.parallel import in_threads
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.studies.verdict import Judged, Verdict, judge

ENOUGH_STAGES = 0.005  # the most that V_T may change when the stages are doubled


@dataclass(frozen=True)
class Flows:
    """A column's distillate, vapour flows and duties, per mole of feed.

    `VT` leaves the feed stage, `V_top` enters the condenser, and `V_boilup` leaves the reboiler.
    The duties are in J.
    """

    D: float
    VT: float
    V_top: float
    V_boilup: float
    Q_condenser: float
    Q_reboiler: float

    @classmethod
    def of(cls, column: ColumnResult) -> Self:
        """Take the flows from a solved column."""
        V_top = column.D * (1 + column.reflux_ratio)
        return cls(
            column.D, column.VT, V_top, column.V_boilup, column.Q_condenser, column.Q_reboiler
        )


@dataclass(frozen=True)
class StageCheck:
    """A point of the diagram, solved again with more `stages`. `shift` is V_T's relative change."""

    stages: int
    D: float
    VT: float
    shift: float


@dataclass(frozen=True, eq=False)
class Point:
    """One peak or knot of the diagram: a rigorous column, and the shortcut for the same two specs.

    `D` and `VT` are the rigorous distillate and vapour, per mole of feed. `D_ideal` and `VT_ideal`
    are Underwood's, or None if the shortcut cannot meet the specs. `error` is VT_ideal / VT − 1,
    so it is negative where the shortcut gives too little vapour.

    `column` is the whole rigorous column, which has `stages` stages. `flows` has the vapour at its
    two ends, and its duties. `stage_check` is the same point with twice the stages, if that was
    asked for. `VT_range` is the 90% interval of V_T, from the uncertainty in the mixture's data.
    Its upper end is None if an azeotrope may prevent the split.
    """

    D: float
    VT: float
    D_ideal: float | None
    VT_ideal: float | None
    error: float | None
    stages: int
    column: ColumnResult = field(repr=False)
    stage_check: StageCheck | None = None
    flows: Flows | None = None
    VT_range: Range | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """The result of `compare`: the real Vmin diagram of a mixture, beside Underwood's.

    `points` holds each peak and knot by its name, such as "AB". `letters` gives each of the
    `components` its letter, by falling volatility. `q` is the feed's liquid fraction.

    `alpha` is the shortcut's α, relative to the heaviest component. `alpha_method` and
    `alpha_source` say how it was chosen. `worst_error` is the shortcut's largest error in V_T, as
    a positive fraction, and `verdict` explains it. Both are None if the shortcut has no answer.

    `missing` gives the reason for each point that has no rigorous column. `unsolved` names the
    missing points for which a column may exist, although none was found. `curves` are the traced
    boundaries and contours. `fluid` records the model, and `case` is the case that was solved.
    """

    kind = "diagram"

    components: tuple[str, ...]
    letters: tuple[str, ...]
    q: float
    alpha: Array
    alpha_source: str
    worst_error: float | None
    points: dict[str, Point]
    missing: dict[str, str]
    unsolved: tuple[str, ...] = ()
    alpha_method: str = "feed-stage"
    verdict: Verdict | None = None
    curves: tuple[Curve, ...] = field(default=(), repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def ideal_feed(self) -> IdealFeed:
        """Return the feed of the ideal diagram, for the functions of `vminlab.ideal`."""
        return IdealFeed(self.alpha, self.case.feed, self.q)


@in_its_units
def compare(
    case: Case,
    *,
    alpha_method: str | None = None,
    trace: bool = False,
    contours: Sequence[Spec | str] = (),
    flasher: Any = None,
    check_stages: bool = False,
    explain: bool = True,
    ranges: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Solve each point of a case's Vmin diagram rigorously, and by Underwood's shortcut.

    `alpha_method` chooses the shortcut's α: "feed-stage" (the default, from the feed stage of the
    preferred split), "feed-flash", "geometric-mean", "least-squares" or "minimax".

    `trace` solves further columns along the boundaries between the points. `contours` does the
    same along lines of constant recovery, such as "recovery:hexane=0.5". `check_stages` solves each
    point again with twice the stages.

    Two steps can be skipped to save time: `explain` splits the worst error by its causes, and
    `ranges` gives each V_T its 90% interval. A thermo `flasher` replaces the case's model.
    `progress` is called with the number of columns done and the number in all.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    if alpha_method is None:
        alpha_method = case.view.alpha_method or DEFAULT_METHOD
    method = method_named(alpha_method)
    recoveries = contour_specs(case, contours)
    mixture = mixture_of(case, flasher)
    real = locate_points(case, mixture, progress)
    choice = choose_alpha(method, case, mixture, real, progress)
    ideal = IdealFeed(choice.alpha, case.feed, real.feed.q)
    columns = _with_intervals(real.columns, mixture) if ranges else real.columns
    points, judged = {}, {}
    for name, column in columns.items():
        points[name], judged[f"P_{name}"] = _beside_ideal(column, ideal, real.specs[name])
    too_short = [f"P_{name}" for name in real.missing if name not in real.barred]
    verdict, verdict_warnings = judge(
        judged, mixture, choice.alpha, real.barred, explain, too_short, case.stages
    )
    curves, trace_warnings = trace_lines(case, mixture, real, trace, recoveries, progress)
    warnings = [*real.warnings, *choice.warnings, *verdict_warnings, *trace_warnings]
    for name, point in points.items():
        if point.error is None:
            text = f"With this α the shortcut has no answer to the specs of P_{name}."
            warnings.append(Caution(text, Code.UNSUPPORTED))
    for done, (name, column) in enumerate(real.columns.items() if check_stages else ()):
        if progress:
            progress(done, len(real.columns))
        check, check_warnings = _check_stages(f"P_{name}", column, mixture)
        points[name] = replace(points[name], stage_check=check)
        warnings += check_warnings
    return Comparison(
        components=case.names,
        letters=real.letters,
        q=real.feed.q,
        alpha=choice.alpha,
        alpha_source=choice.source,
        worst_error=abs(verdict.error) if verdict else None,
        points=points,
        missing=real.missing,
        unsolved=real.unsolved,
        alpha_method=method,
        verdict=verdict,
        curves=curves,
        fluid=mixture.record,
        case=case,
        warnings=tuple(warnings),
    )


def _with_intervals(columns: dict[str, ColumnResult], mixture: Mixture) -> dict[str, ColumnResult]:
    distinct = list(dict.fromkeys(columns.values()))  # points with no reflux share a column
    add_intervals = partial(with_ranges, mixture=mixture, is_sharp=True)
    found = in_threads(add_intervals, distinct, mixture.suits_threads)
    by_column = dict(zip(distinct, found, strict=True))
    return {name: by_column[column] for name, column in columns.items()}


def _beside_ideal(column: ColumnResult, feed: IdealFeed, specs: SpecPair) -> tuple[Point, Judged]:
    """Compare a rigorous column with Underwood's, as a diagram's point and as a run to judge."""
    point = Point(
        D=column.D,
        VT=column.VT,
        D_ideal=None,
        VT_ideal=None,
        error=None,
        stages=column.stages,
        column=column,
        flows=Flows.of(column),
        VT_range=column.VT_range,
    )
    answer = underwood_sharp_point(column, feed, specs)
    if answer is None:
        return point, Judged(column.VT, nan, column)
    ideal, ideal_specs = answer
    error = ideal.VT / column.VT - 1
    point = replace(point, D_ideal=ideal.D, VT_ideal=ideal.VT, error=error)
    return point, Judged(column.VT, error, column, ideal_specs == column.case.specs)


def _check_stages(
    name: str, column: ColumnResult, mixture: Mixture
) -> tuple[StageCheck | None, list[str]]:
    """Solve a point again with twice the stages, and warn if it moves or cannot be checked."""
    stages = min(2 * column.stages, MAX_STAGES)
    if stages == column.stages:
        text = f"{name} is at the limit of {stages:,} stages, so it is not checked."
        return None, [Caution(text, Code.TOO_LARGE)]
    try:
        longer = simulate(with_stages(case_as_solved(column), stages), mixture)
    except NoSolutionError as error:
        text = f"{name} could not be checked with {stages} stages. {error}"
        return None, [Caution(text, Code.SEARCH_UNFINISHED)]
    check = StageCheck(stages, longer.D, longer.VT, longer.VT / column.VT - 1)
    if abs(check.shift) <= ENOUGH_STAGES:
        return check, []
    text = (
        f"{column.stages} stages are too few for {name}: with {stages}, its V_T moves by "
        f"{check.shift:+.1%}. Raise `stages`."
    )
    return check, [Caution(text, Code.TOO_FEW_STAGES)]
