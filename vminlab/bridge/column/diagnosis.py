"""Why no column meets the specs, read from the columns that came nearest."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.newton import Converged, Work
from vminlab.bridge.column.question import Question
from vminlab.bridge.column.scan import least_ratio
from vminlab.bridge.column.total_reflux import stages_at_total_reflux
from vminlab.bridge.fluid.flash import SupercriticalError, saturate
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.errors import NoSolutionError, TooFewStagesError
from vminlab.specs import FLOW_KINDS

STARVED = 0.01  # a reflux or boil-up ratio at the edge of the feasible area
NEAR_CRITICAL = 0.35  # the contrast of a liquid with about 1.4 times its vapour's density
SURELY_CRITICAL = 0.97  # allows for the real product differing from Underwood's
_VENT = ", or let light gases leave through a partial condenser"
SURELY_SHORT = 1.2  # Fenske's estimate is good to well within this factor


class NegativeFlowError(NoSolutionError):
    """The search for the specs ended where the reflux or the boil-up runs out."""


def refuse_too_few_stages(question: Question, work: Work, margin: float = SURELY_SHORT) -> None:
    """Raise where even total reflux needs `margin` times the column's stages."""
    column, needs = question.column, []
    if any(goal.spec.kind in FLOW_KINDS for goal in question.goals):
        return
    for estimate in question.estimates:
        needed = stages_at_total_reflux(column, question.goals, estimate, work)
        if needed is None or needed <= margin * column.stages:
            return
        needs.append(needed)
    if needs:
        raise TooFewStagesError(
            f"{column.stages} stage{'s' * (column.stages > 1)} cannot reach these specs: even "
            f"total reflux needs about {ceil(min(needs)):,}. Raise `stages`, or leave it out to "
            "use 4·Nmin.",
            proven=question.fixes_the_keys,
            needed=min(needs),
        )


def refuse_supercritical(question: Question, margin: float = SURELY_CRITICAL) -> None:
    """Raise where the specs fix a product that cannot boil at `margin` times its pressure."""
    column, reasons = question.column, []
    for estimate in question.estimates:
        for product, flows, row, vapour, way_out in (
            ("bottoms", estimate.bottom, -1, 0.0, ""),
            ("distillate", estimate.top, 0, float(not column.total_condenser), _VENT),
        ):
            try:
                saturate(column.fluid, margin * column.P[row], flows[:, None] / flows.sum(), vapour)
            except SupercriticalError:
                reason = (
                    f"The {product} that these specs ask for would have no two-phase region at "
                    f"{column.P[row] / 1e5:.4g} bar: it lies beyond its critical point. Lower the "
                    f"pressure{way_out * column.total_condenser}."
                )
                reasons.append(SupercriticalError(reason, proven=margin < 1))
                break
            except NoSolutionError:
                continue
    if reasons and len(reasons) == len(question.estimates):
        raise reasons[0]


def dead_end(question: Question, work: Work) -> NoSolutionError:
    """The error after a search, with the nearest column that it passed.

    No solution is said to exist only where Underwood's equations have none either, and the
    search bears out their reason.
    """
    goals, passed = question.goals, work.passed
    if question.objection:
        if passed and all(map(_keeps_its_order, passed)):
            return NoSolutionError(question.objection)
        caveat = "That holds at the feed; the order may change along this column."
        return NoSolutionError(f"{question.objection} {caveat}", proven=False)
    refuse_too_few_stages(question, Work(np.inf), margin=1.0)
    refuse_supercritical(question, margin=1.0)
    if not passed:
        return NoSolutionError(
            "No column converged, even at other specs. A product may be above its critical point, "
            "or a light gas may not condense: try another pressure or a partial condenser.",
            proven=False,
        )
    closest = nearest(passed, goals)
    reached = " and ".join(
        Goal(goal.spec, level).as_spec().describe(question.names)
        for goal, level in zip(goals, closest.gauge(goals)[0].tolist(), strict=True)
    )
    kind, ratio = least_ratio(closest)
    if ratio < STARVED:
        flow = "reflux" if kind == "reflux_ratio" else "boil-up"
        return NegativeFlowError(
            f"The specs need negative {flow}: with almost none, the closest specs reached are "
            f"{reached}. Ask for a sharper split or for more vapour, or change q.",
            proven=question.ideal_fails,
        )
    if closest.balances.phases.contrast.min() < NEAR_CRITICAL:
        advice = "There a stage is close to its critical point. Lower the pressure."
    elif not question.ideal_fails:
        advice = "Try specs nearer to these, or more stages."
    else:
        advice = "Underwood's equations have no solution either, so try specs nearer to these."
    return NoSolutionError(f"The closest specs reached are {reached}. {advice}", proven=False)


def nearest(passed: Sequence[Converged], goals: Sequence[Goal]) -> Converged:
    """The column that misses the goals by the least."""
    wanted = np.array([goal.level for goal in goals])
    return min(passed, key=lambda found: np.abs(found.gauge(goals)[0] - wanted).sum())


def _keeps_its_order(found: Converged) -> bool:
    ln_phi = found.balances.phases.ln_phi[np.argsort(found.balances.column.feed.K)]
    return bool((np.diff(ln_phi[:, LIQUID] - ln_phi[:, VAPOUR], axis=0) > 0).all())
