"""Why no column meets the specs. Each cause is checked before it is named."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil

import numpy as np

from vminlab.bridge.column.plain.goals import spec_at
from vminlab.bridge.column.plain.growth import doubled
from vminlab.bridge.column.plain.question import Question
from vminlab.bridge.column.plain.start import Estimate
from vminlab.bridge.column.plain.steady import NEAR_CRITICAL, Steady, Work, WorkLimitError
from vminlab.bridge.column.plain.survey import likely_starts
from vminlab.bridge.column.plain.total_reflux import FLOODED, stages_at_total_reflux, stages_beyond
from vminlab.bridge.fluid.flash import SupercriticalError, flash_at, saturate
from vminlab.case.model import MAX_STAGES
from vminlab.case.specs import FLOW_KINDS
from vminlab.errors import NoSolutionError, TooFewStagesError, VminlabError
from vminlab.result.arrays import Array

STARVED = 0.01  # a reflux or boil-up ratio at the edge of the feasible area
SURELY_CRITICAL = 0.97  # allows for the real product differing from Underwood's
SURELY_SHORT = 1.2  # Fenske's estimate is good to well within this factor
COOLING = np.geomspace(0.98, 0.2, 25)  # of a distillate's dew point
ALMOST = 1e-4  # a miss that would not show in a message
EXTREME = 1e-12  # a smaller fraction is no figure to offer


class NotCondensableError(NoSolutionError):
    """The distillate holds a gas that a total condenser cannot dissolve."""


def refuse_the_impossible(question: Question, work: Work) -> None:
    """Raise where the specs fix the products, and no such column can make them."""
    if question.fixes_the_keys:
        _refuse_products(question, question.estimates, SURELY_CRITICAL)
        _refuse_too_few_stages(question, work, SURELY_SHORT)


def dead_end(question: Question, passed: Sequence[Steady], steps: int) -> NoSolutionError:
    """The error after a search, with the nearest column that it passed.

    No solution is said to exist only where Underwood's equations have none either, and the
    search bears out their reason.
    """
    if question.objection:
        if passed and all(map(_keeps_its_order, passed)):
            return NoSolutionError(question.objection)
        caveat = "That holds at the feed; the order may change along this column."
        return NoSolutionError(f"{question.objection} {caveat}", proven=False)
    _refuse_products(question, question.estimates or likely_starts(question)[:1], 1.0)
    closest = min(passed, key=lambda found: found.miss, default=None)
    work, longer = Work.allowing(steps, question.column), None
    work.passed += passed
    with suppress(WorkLimitError):
        _refuse_too_few_stages(question, work, 1.0)
        closest = closest and _meeting_one(closest, work)
        if closest and 2 * question.column.stages <= MAX_STAGES:
            longer = doubled(closest, question.specs, work)
    if closest is None:
        return NoSolutionError(
            "No column converged, even at other specs, and no cause was found. To see what this "
            "feed can do, try a few stages with D and a reflux ratio.",
            proven=False,
        )
    reached = f"closest specs reached are {_figures(closest, question)}"
    if longer and longer.met:
        stages = longer.column.stages
        reason = f"The {reached}. With {stages} stages both are met, so raise `stages`."
        return TooFewStagesError(reason, proven=False, needed=stages / 4)
    return _at_the_edge(closest, question, reached)


def _at_the_edge(closest: Steady, question: Question, reached: str) -> NoSolutionError:
    """What holds the closest column back, where that shows."""
    column, sought = closest.column, {spec.kind for spec in question.specs}
    ratios = {"reflux": closest.reflux_ratio, "boil-up": closest.boilup_ratio}
    free = {"reflux": column.refluxed and "reflux_ratio" not in sought}
    free["boil-up"] = column.reboiled and "boilup_ratio" not in sought
    if starved := [flow for flow, ratio in ratios.items() if free[flow] and ratio < STARVED]:
        return NoSolutionError(
            f"The specs need negative {starved[0]}: with almost none, the {reached}. Ask for a "
            "sharper split or for more vapour, or change q.",
            proven=question.ideal_fails,
        )
    if closest.miss < ALMOST:
        return NoSolutionError(
            f"The search came within {ALMOST:.2%} of both specs and no nearer, so one of them "
            "almost follows from the other. Replace it with D or a ratio.",
            proven=False,
        )
    if closest.outcome.contrast.min() < NEAR_CRITICAL:
        advice = "There a stage is close to its critical point. Lower the pressure."
    elif min(ratios.values()) > FLOODED:
        advice = "That is almost at total reflux. Ask for less."
    elif question.ideal_fails:
        advice = "Underwood's equations have no solution either, so ask for less."
    else:
        advice = "No cause was found. Ask for specs nearer to these."
    return NoSolutionError(f"The {reached}. {advice}", proven=False)


def _refuse_too_few_stages(question: Question, work: Work, margin: float) -> None:
    """Raise where even total reflux needs `margin` times the column's stages."""
    column, needs = question.column, []
    if len(question.specs) < 2 or any(spec.kind in FLOW_KINDS for spec in question.specs):
        return
    if question.fixes_the_keys and len(question.estimates) == 1:
        needs = list(filter(None, (stages_beyond(found, question.specs) for found in work.passed)))
    for estimate in () if needs else question.estimates:
        needs.append(stages_at_total_reflux(column, question.specs, estimate, work) or 0)
        if needs[-1] <= margin * column.stages:
            return
    if needs and min(needs) > column.stages:
        # Where the specs leave the keys open, less reflux can suit them better.
        can = "cannot" if question.fixes_the_keys else "may not"
        raise too_few_stages(column.stages, min(needs), can, proven=question.fixes_the_keys)


def too_few_stages(stages: int, needed: float, can: str, *, proven: bool) -> TooFewStagesError:
    """The error for a column that is shorter than total reflux has `needed`."""
    return TooFewStagesError(
        f"{stages} stage{'s' * (stages > 1)} {can} reach these specs: even total reflux needs "
        f"about {ceil(needed):,}. Raise `stages`, or leave it out to use 4·Nmin.",
        proven,
        needed,
    )


def _refuse_products(question: Question, estimates: Sequence[Estimate], margin: float) -> None:
    """Raise where each estimate has a product that cannot boil at `margin` times its pressure."""
    reasons = [_cannot_boil(question, estimate, margin) for estimate in estimates]
    if reasons and reasons[0] and all(reasons):
        raise reasons[0]


def _cannot_boil(question: Question, estimate: Estimate, margin: float) -> NoSolutionError | None:
    column = question.column
    vent = ", or let light gases leave through a partial condenser" * column.total_condenser
    for product, flows, row, vapour, way_out in (
        ("bottoms", estimate.bottom, -1, 0.0, ""),
        ("distillate", estimate.top, 0, float(not column.total_condenser), vent),
    ):
        z = flows / flows.sum()
        try:
            saturate(column.fluid, margin * column.P[row], z[:, None], vapour)
        except NoSolutionError as error:
            if row == 0 and column.total_condenser and (gas := _not_condensing(question, z)):
                return NotCondensableError(gas, proven=margin < 1)
            if isinstance(error, SupercriticalError):
                return SupercriticalError(
                    f"The {product} that these specs ask for would have no two-phase region at "
                    f"{column.P[row] / 1e5:.4g} bar: it lies beyond its critical point. Lower the "
                    f"pressure{way_out}.",
                    proven=margin < 1,
                )
    return None


def _not_condensing(question: Question, z: Array) -> str | None:
    """The reason, if the distillate has a dew point and keeps some vapour however cold it gets."""
    fluid, P = question.column.fluid, float(question.column.P[0])
    try:
        dew = saturate(fluid, P, z[:, None], 1.0)
        cooled = [flash_at(fluid, T, P, z) for T in (dew.T[0] * COOLING).tolist()]
    except VminlabError:
        return None
    least = min(cooled, key=lambda flash: flash.vapour)
    if least.split is None:
        return None
    gas = int(least.split.fractions[:, 1, 0].argmax())
    return (
        f"A distillate with {100 * z[gas]:.2g}% {question.names[gas]} cannot be wholly condensed "
        f"at {P / 1e5:.4g} bar, however cold the condenser. Use a partial condenser: "
        'condenser = "partial".'
    )


def _meeting_one(closest: Steady, work: Work) -> Steady:
    """A column beside the closest that meets one spec exactly, to show the other's gap."""
    column, specs, state = closest.column, closest.specs, closest.outcome.state
    beside = [work.settle(column, [spec], state, 8) for spec in specs]
    misses = {each: each.miss_of(specs) for each in beside if each and each.met}
    best = min(misses, key=misses.__getitem__, default=closest)
    return replace(best, miss=misses[best]) if misses else closest


def _figures(found: Steady, question: Question) -> str:
    texts = []
    for spec in question.specs:
        level = found.level(spec)
        text = spec_at(spec, level).describe(question.names)
        if level < np.log(EXTREME) and spec.value > EXTREME:
            text = f"{text.partition('=')[0]} of almost 0"
        elif level > -np.log(EXTREME):
            text = f"{text.partition('=')[0]} of almost 1"
        texts.append(text)
    return " and ".join(texts)


def _keeps_its_order(found: Steady) -> bool:
    return bool((np.diff(found.outcome.ln_K[:, np.argsort(found.column.feed.K)]) > 0).all())
