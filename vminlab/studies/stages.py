"""How the vapour that two specs need falls as stages are added."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from math import ceil
from typing import Any

from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.flowsheet.simulate import feed_case, simulate, stages_at_total_reflux
from vminlab.bridge.flowsheet.stages import fenske_stages, with_stages
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, feed_of, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.locate import group_warnings
from vminlab.bridge.points.sharp_splits import preferred_split, sharp_splits
from vminlab.case.columns import MAX_STAGES, TOP
from vminlab.case.display import in_its_units
from vminlab.case.model import Case, for_flasher, require_case
from vminlab.case.numerals import parse_number
from vminlab.case.ranges import parse_range
from vminlab.case.specs import FLOW_KINDS
from vminlab.errors import Caution, Code, InputError, NoSolutionError, wrong_kind
from vminlab.result import Progress, Result, require_progress

DEFAULT_MULTIPLES = (1.05, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7, 10)  # of Nmin
MIN_SPARE_STAGES = 0.2  # above Nmin, because a column at Nmin itself needs infinite reflux
MAX_COUNTS = 200


@dataclass(frozen=True)
class StagePoint:
    """One column of a stage curve. Flows are per mole of feed, and the heat is in J per mole.

    If no column with these stages meets the specs, the figures are None and `reason` says why.
    """

    stages: int
    feed_stage: int | None = None
    D: float | None = None
    VT: float | None = None
    reflux_ratio: float | None = None
    Q_reboiler: float | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class StageCurve(Result):
    """The vapour that two specs need, for each of several numbers of stages.

    Attributes:
        components: The components' names, in the case's order.
        letters: Each component's letter, where A is the most volatile.
        specs: The two specs that every column meets.
        Nmin: The number of stages that meets the specs at total reflux.
        points: One column for each number of stages, from the shortest to the longest.
        knee: The stages of the column for which stages times vapour is least.
    """

    kind = "stages"

    components: tuple[str, ...]
    letters: tuple[str, ...]
    specs: tuple[str, ...]
    Nmin: float
    points: tuple[StagePoint, ...]
    knee: int | None = None
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)


@in_its_units
def stage_curve(
    case: Case,
    stages: str | Sequence[float] | None = None,
    *,
    point: str | None = None,
    flasher: Any = None,
    progress: Progress | None = None,
) -> StageCurve:
    """Solve the case's specs with several numbers of stages, to show how the vapour falls.

    The feed stays at the same fraction of the column's height, or at the best stage.

    Args:
        case: The feed and two specs. With no specs, the preferred split is solved.
        stages: A list of stage counts, or a range such as "30:200:10". By default, twelve counts
            from just above Nmin to 10·Nmin.
        point: A sharp split such as "AB", whose specs replace the case's own.
        flasher: A thermo flasher, which replaces the case's model.
        progress: A function that is called with the columns done and the columns in all.
    """
    require_case(case)
    require_progress(progress)
    has_decanter = case.column.decanter and not case.is_flowsheet
    _check_decanter(case, has_decanter)
    case = for_flasher(feed_case(case.copy_with(decanter=False)), flasher)
    mixture = mixture_of(case, flasher)
    feed = feed_of(case, mixture)
    split = None
    if point is not None or not case.specs:
        splits = sharp_splits(replace(case, cuts=()), feed)
        split = str(point).upper().removeprefix("P_") if point else preferred_split(case, feed)
        if split not in splits:
            raise InputError(
                f"The diagram has no point {point!r}. Choose from {', '.join(splits)}.",
                Code.UNKNOWN_NAME,
            )
        case = replace(case, specs=splits[split])
    _check_specs(case)

    warnings = list(common_warnings(case, mixture))
    plain = replace(case, specs=tuple(spec.in_plain_terms() for spec in case.specs))
    Nmin = stages_at_total_reflux(plain, mixture)
    if not Nmin:
        Nmin = fenske_stages(case, feed.K)
        text = "No column at total reflux was found, so Nmin is from Fenske's equation."
        warnings.append(Caution(text, Code.TOTAL_REFLUX))
    if isinstance(case.feed_stage, int) and case.stages is None:
        text = (
            "`feed_stage` is ignored because the case has no `stages`. The feed is in the middle."
        )
        warnings.append(Caution(text, Code.IGNORED))

    case = case.copy_with(decanter=has_decanter)
    counts = _stage_counts(stages, Nmin)
    try:
        points, own_warnings = _solve_columns(case, mixture, counts, progress)
    except NoSolutionError as error:
        if split is None:
            raise
        advice = "You can also name another split with --point, or give two specs."
        raise error.reworded(f"At P_{split}: {error.reason} {advice}", error.proven) from None
    if stages is None:
        points = list(dropwhile(lambda each: each.reason, points))
    warnings += group_warnings([pair for pair in own_warnings if pair[1] not in warnings])
    return StageCurve(
        components=case.names,
        letters=volatility_letters(feed.K),
        specs=tuple(spec.describe(case.names) for spec in case.specs),
        Nmin=Nmin,
        points=tuple(points),
        knee=min((each.stages * each.VT, each.stages) for each in points if each.VT)[1],
        fluid=mixture.record,
        case=case,
        warnings=tuple(warnings),
    )


def _check_decanter(case: Case, has_decanter: bool) -> None:
    if has_decanter and any(spec.of == TOP and not spec.value for spec in case.specs):
        raise InputError(
            "This column returns all of its top layer as reflux, so it has no least vapour to "
            "compare with. Use `vminlab sweep --study column --vary stages=...` instead.",
            Code.UNSUPPORTED,
        )


def _check_specs(case: Case) -> None:
    for spec in case.specs:
        if spec.kind in FLOW_KINDS:
            raise InputError(
                f"The spec on {spec.kind} sets the vapour for any number of stages. Replace it "
                "with a purity or a recovery, or name a sharp split with --point.",
                Code.UNSUPPORTED,
            )
        if spec.stage:
            raise InputError(
                "A temperature spec belongs to one stage, so it cannot hold while the number of "
                "stages changes. Replace it with a purity.",
                Code.UNSUPPORTED,
            )


def _solve_columns(
    case: Case, mixture: Mixture, counts: list[int], progress: Progress | None
) -> tuple[list[StagePoint], list[tuple[str, str]]]:
    """Return a point for each stage count, and each warning with the name of its column.

    If no column is solved, the error of the longest column is raised.
    """
    points: list[StagePoint] = []
    warnings = []
    for count in counts:
        if progress:
            progress(len(points), len(counts))
        try:
            column = simulate(with_stages(case, count), mixture)
        except NoSolutionError as error:
            if count == counts[-1] and all(each.reason for each in points):
                raise
            points.append(StagePoint(count, reason=str(error)))
            continue
        figures = column.D, column.VT, column.reflux_ratio, column.Q_reboiler
        points.append(StagePoint(count, column.feed_stage, *figures))
        warnings += [(f"{count} stages", text) for text in column.warnings]
    return points, warnings


def _stage_counts(stages: str | Sequence[float] | None, Nmin: float) -> list[int]:
    if stages is None:
        fewest = max(ceil(Nmin + MIN_SPARE_STAGES), 2)
        stages = [min(max(each * Nmin, fewest), MAX_STAGES) for each in DEFAULT_MULTIPLES]
    elif isinstance(stages, str):
        stages = parse_range(stages, None, "stages")
    elif isinstance(stages, Iterable):
        stages = [parse_number(count, "A stage count") for count in stages]
    else:
        raise wrong_kind(stages, "several stage counts", 'Give [30, 50, 100] or "30:200:10".')
    if not 0 < len(stages) <= MAX_COUNTS or not all(1 <= n <= MAX_STAGES for n in stages):
        raise InputError(
            f"Give 1 to {MAX_COUNTS} stage counts, each from 1 to {MAX_STAGES:,}.",
            Code.OUT_OF_RANGE,
        )
    return sorted({round(count) for count in stages})
