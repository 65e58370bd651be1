"""The vapour that two specs need, against the number of stages."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from math import ceil
from typing import Any

from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.flowsheet.simulate import (
    feed_case,
    require_case,
    simulate,
    stages_at_total_reflux,
)
from vminlab.bridge.flowsheet.stages import fenske_stages, with_stages
from vminlab.bridge.fluid.mixture import FluidRecord, common_warnings, feed_of, mixture_of
from vminlab.bridge.points.locate import group_warnings
from vminlab.bridge.points.sharp_splits import preferred_split, sharp_splits
from vminlab.case.model import MAX_STAGES, Case, for_flasher
from vminlab.case.specs import FLOW_KINDS, TOP
from vminlab.errors import InputError, NoSolutionError, wrong_kind
from vminlab.reading.numerals import parse_number
from vminlab.reading.ranges import parse_range
from vminlab.reading.spoken import in_its_units
from vminlab.result import Progress, Result, require_progress

MULTIPLES = (1.05, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7, 10)  # of Nmin
MAX_COUNTS = 200


@dataclass(frozen=True)
class StagePoint:
    """One column of the curve, or the reason why there is none with these stages."""

    stages: int
    feed_stage: int | None = None
    D: float | None = None
    VT: float | None = None
    reflux_ratio: float | None = None
    Q_reboiler: float | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class StageCurve(Result):
    """`Nmin` is the stages that meet the specs at total reflux.

    `knee` is the stages of the point with the least product of stages and vapour.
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
    """Solve the case's specs with each number of stages, by default from just over Nmin to 10·Nmin.

    `stages` is a list of counts, or a range like "30:200:10".
    `point`, such as "AB", takes that sharp split's specs instead; a case with no specs takes the
    preferred split's. The feed stays at the same share of the height, or at the best stage.
    """
    require_case(case)
    decanter = case.decanter and not case.columns
    if decanter and any(spec.of == TOP and not spec.value for spec in case.specs):
        raise InputError(
            "A column that returns all of its top has no least vapour to compare with. Use "
            "`vminlab sweep --study column --vary stages=...`."
        )
    case = for_flasher(feed_case(replace(case, decanter=False)), flasher)
    require_progress(progress)
    mixture = mixture_of(case, flasher)
    feed, name = feed_of(case, mixture), None
    if point is not None or not case.specs:
        splits = sharp_splits(replace(case, cuts=()), feed)
        name = str(point).upper().removeprefix("P_") if point else preferred_split(case, feed)
        if name not in splits:
            raise InputError(f"There is no point {point!r}. Choose from {', '.join(splits)}.")
        case = replace(case, specs=splits[name])
    if flows := [spec.kind for spec in case.specs if spec.kind in FLOW_KINDS]:
        raise InputError(
            f"A spec on {flows[0]} sets the vapour, whatever the stages. Replace it with a purity "
            "or a recovery, or name a sharp split with --point."
        )
    if any(spec.stage for spec in case.specs):
        raise InputError("A temperature spec is tied to one stage. Replace it with a purity.")
    plain = replace(case, specs=tuple(spec.in_plain_terms() for spec in case.specs))
    Nmin = (least := stages_at_total_reflux(plain, mixture)) or fenske_stages(case, feed.K)
    counts = _counts(stages, Nmin)
    case = replace(case, decanter=decanter)
    points: list[StagePoint] = []
    warnings, failure = list(common_warnings(case, mixture)), None
    own: list[tuple[str, str]] = []
    for count in counts:
        if progress:
            progress(len(points), len(counts))
        try:
            c = simulate(with_stages(case, count), mixture)
        except NoSolutionError as error:
            points.append(StagePoint(count, reason=str(failure := error)))
        else:
            points.append(StagePoint(count, c.feed_stage, c.D, c.VT, c.reflux_ratio, c.Q_reboiler))
            own += [(f"{count} stages", text) for text in c.warnings if text not in warnings]
    if failure and all(each.reason for each in points):
        if name is None:
            raise failure
        advice = "Or name another split with --point, or give two specs."
        raise NoSolutionError(f"At P_{name}: {failure.reason} {advice}", failure.proven)
    if stages is None:
        points = list(dropwhile(lambda each: each.reason, points))
    if least is None:
        warnings.append(
            "No column at total reflux was found, so Nmin is Fenske's for a sharp split."
        )
    if isinstance(case.feed_stage, int) and case.stages is None:
        warnings.append("`feed_stage` needs `stages` to scale with, so the middle is used.")
    return StageCurve(
        components=case.names,
        letters=volatility_letters(feed.K),
        specs=tuple(spec.describe(case.names) for spec in case.specs),
        Nmin=Nmin,
        points=tuple(points),
        knee=min((each.stages * each.VT, each.stages) for each in points if each.VT)[1],
        fluid=mixture.record,
        case=case,
        warnings=(*warnings, *group_warnings(own)),
    )


def _counts(stages: str | Sequence[float] | None, Nmin: float) -> list[int]:
    if stages is None:
        stages = [
            min(max(multiple * Nmin, ceil(Nmin + 0.2), 2), MAX_STAGES) for multiple in MULTIPLES
        ]
    elif isinstance(stages, str):
        stages = parse_range(stages, None, "stages")
    elif isinstance(stages, Iterable):
        stages = [parse_number(count, "A stage count") for count in stages]
    else:
        raise wrong_kind(stages, "several stage counts", 'Give [30, 50, 100] or "30:200:10".')
    if not 0 < len(stages) <= MAX_COUNTS or not all(1 <= n <= MAX_STAGES for n in stages):
        raise InputError(f"Give up to {MAX_COUNTS} stage counts, each from 1 to {MAX_STAGES:,}.")
    return sorted({round(count) for count in stages})
