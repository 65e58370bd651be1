"""The real Vmin diagram beside the ideal one, and how wrong the shortcut is."""

from dataclasses import dataclass, field, replace
from typing import Any

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.mixture import FluidRecord, mixture_of
from vminlab.bridge.points import feed_stage_alpha, ideal_twin, locate_points, relative
from vminlab.bridge.simulate import require_case
from vminlab.case.model import Case
from vminlab.ideal import IdealFeed
from vminlab.result import Progress, Result
from vminlab.studies.stage_check import StageCheck, recheck_stages


@dataclass(frozen=True, eq=False)
class Point:
    """A rigorous column, and Underwood's answer to the same two specs where it has one.

    `error` is VT_ideal / VT − 1: below zero, the shortcut gives too little vapour.
    """

    D: float
    VT: float
    D_ideal: float | None
    VT_ideal: float | None
    error: float | None
    stages: int
    column: ColumnResult = field(repr=False)
    stage_check: StageCheck | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """Every peak and knot, real and ideal. `alpha` is relative to the heaviest component.

    `missing` gives the reason for each sharp point that does not exist.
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
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    @property
    def ideal_feed(self) -> IdealFeed:
        """The feed of the ideal diagram, for the functions of `vminlab.ideal`."""
        return IdealFeed(self.alpha, self.case.feed, self.q)


def compare(
    case: Case,
    *,
    flasher: Any = None,
    check_stages: bool = False,
    explain: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Locate every P_ij with a rigorous column, and solve the ideal column for the same specs.

    α comes from the feed stage of the preferred split. `check_stages` solves each point again
    with twice the stages. A thermo `flasher` takes the place of the case's model.
    `explain=False` saves the columns that split the worst error by its causes.
    """
    require_case(case)
    mixture = mixture_of(case, flasher)
    real = locate_points(case, mixture, progress)
    warnings = list(real.warnings)
    if real.preferred in real.columns:
        alpha = feed_stage_alpha(real.columns[real.preferred])
        source = f"the feed stage of P_{real.preferred}"
    else:
        alpha, source = relative(real.feed.K), "the feed's flash"
        warnings.append("There is no preferred split, so α comes from the feed's flash.")
    ideal = IdealFeed(alpha, case.feed, real.feed.q)
    points = {name: beside_ideal(column, ideal) for name, column in real.columns.items()}
    warnings += [
        f"With this α the shortcut has no answer to the specs of P_{name}."
        for name, point in points.items()
        if point.error is None
    ]
    if check_stages:
        checks, doubts = recheck_stages(real.columns, mixture, progress)
        points = {name: replace(p, stage_check=checks.get(name)) for name, p in points.items()}
        warnings += doubts
    errors = [abs(point.error) for point in points.values() if point.error is not None]
    return Comparison(
        components=case.names,
        letters=real.letters,
        q=real.feed.q,
        alpha=alpha,
        alpha_source=source,
        worst_error=max(errors, default=None),
        points=points,
        missing=real.missing,
        fluid=mixture.record,
        case=case,
        warnings=tuple(warnings),
    )


def beside_ideal(column: ColumnResult, feed: IdealFeed) -> Point:
    """The column, with Underwood's answer to its specs."""
    D, VT = column.D, column.VT
    if ideal := ideal_twin(column.case, feed, column.case.specs, D, VT):
        return Point(D, VT, ideal.D, ideal.VT, ideal.VT / VT - 1, column.stages, column)
    return Point(D, VT, None, None, None, column.stages, column)
