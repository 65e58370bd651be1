"""The real Vmin diagram beside the ideal one, and how wrong the shortcut is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import nan
from typing import Any

from vminlab.bridge.flowsheet.ranges import with_ranges
from vminlab.bridge.flowsheet.result import ColumnResult, Range
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.boundaries import Curve, contour_specs, trace_lines
from vminlab.bridge.points.locate import locate_points, underwood_sharp_point
from vminlab.bridge.points.sharp_splits import SpecPair
from vminlab.case.model import Case, for_flasher
from vminlab.case.specs import Spec
from vminlab.fitting.alpha import DEFAULT_METHOD, choose_alpha, method_named
from vminlab.ideal import IdealFeed
from vminlab.parallel import in_threads
from vminlab.reading.spoken import in_its_units
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.studies.diagram.flows import Flows
from vminlab.studies.diagram.stage_check import StageCheck, recheck_stages
from vminlab.studies.diagram.verdict import Judged, Verdict, judge


@dataclass(frozen=True, eq=False)
class Point:
    """A rigorous column, and Underwood's answer to the same two specs where it has one.

    `error` is VT_ideal / VT − 1: below zero, the shortcut gives too little vapour. `flows` has
    the column's vapour at its two ends, where it is not V_T, and its duties. `VT_range` is where
    the true V_T lies nine times in ten. It has no upper end where an azeotrope may bar the split.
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
    """Every peak and knot, real and ideal. `alpha` is relative to the heaviest component.

    `missing` gives the reason for each sharp point that has no column, and `unsolved` names those
    of them that may exist but were not found. There is no `verdict` if the shortcut has no answer
    at any point. `curves` are the traced boundaries and contours.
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
        """The feed of the ideal diagram, for the functions of `vminlab.ideal`."""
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
    """Locate every P_ij with a rigorous column, and solve the ideal column for the same specs.

    `alpha_method` is feed-stage (of the preferred split; the default), feed-flash, geometric-mean,
    least-squares or minimax. `trace` follows the boundaries between the points with further
    columns, and `contours` follows recoveries such as "recovery:hexane=0.5". `check_stages`
    solves each point again with twice the stages. `explain=False` saves the columns that
    split the worst error by its causes, and `ranges=False` those that give each V_T its range. A
    thermo `flasher` takes the place of the case's model.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    chosen = case.view.alpha_method or DEFAULT_METHOD if alpha_method is None else alpha_method
    method, recoveries = method_named(chosen), contour_specs(case, contours)
    mixture = mixture_of(case, flasher)
    real = locate_points(case, mixture, progress)
    choice = choose_alpha(method, case, mixture, real, progress)
    ideal = IdealFeed(choice.alpha, case.feed, real.feed.q)
    columns = real.columns
    if ranges:
        distinct = list(dict.fromkeys(columns.values()))  # points with no reflux share a column
        found = in_threads(
            partial(with_ranges, mixture=mixture, is_sharp=True), distinct, mixture.suits_threads
        )
        ranged = dict(zip(distinct, found, strict=True))
        columns = {name: ranged[column] for name, column in columns.items()}
    pairs = {name: _beside_ideal(c, ideal, real.specs[name]) for name, c in columns.items()}
    points = {name: point for name, (point, _) in pairs.items()}
    judged = {f"P_{name}": run for name, (_, run) in pairs.items()}
    too_short = [f"P_{name}" for name in real.missing if name not in real.barred]
    verdict, unexplained = judge(
        judged, mixture, choice.alpha, real.barred, explain, too_short, case.stages
    )
    curves, lost = trace_lines(case, mixture, real, trace, recoveries, progress)
    warnings = [*real.warnings, *choice.warnings, *unexplained, *lost]
    warnings += [
        f"With this α the shortcut has no answer to the specs of P_{name}."
        for name, point in points.items()
        if point.error is None
    ]
    if check_stages:
        checks, more = recheck_stages(real.columns, mixture, progress)
        points = {name: replace(p, stage_check=checks.get(name)) for name, p in points.items()}
        warnings += more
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


def _beside_ideal(column: ColumnResult, feed: IdealFeed, specs: SpecPair) -> tuple[Point, Judged]:
    """The column with Underwood's answer to its sharp split, and the same for the verdict."""
    D, VT = column.D, column.VT
    point = Point(
        D, VT, None, None, None, column.stages, column, None, Flows.of(column), column.VT_range
    )
    if (twin := underwood_sharp_point(column, feed, specs)) is None:
        return point, Judged(VT, nan, column)
    (ideal, held), error = twin, twin[0].VT / VT - 1
    point = replace(point, D_ideal=ideal.D, VT_ideal=ideal.VT, error=error)
    return point, Judged(VT, error, column, held == column.case.specs)
