"""Why no column meets the specs, read from the columns that came nearest."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.check import ln_products
from vminlab.bridge.column.continuation import flow_goals, from_estimate
from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.newton import Converged, Work
from vminlab.bridge.column.question import Question
from vminlab.bridge.column.scan import HIGHEST, least_ratio
from vminlab.bridge.column.start import Estimate
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.errors import NoSolutionError, TooFewStagesError
from vminlab.specs import FLOW_KINDS, Spec

STARVED = 0.01  # a reflux or boil-up ratio at the edge of the feasible area
NEAR_CRITICAL = 0.35  # the contrast of a liquid with about 1.4 times its vapour's density
SURELY_SHORT = 1.2  # Fenske's estimate is good to well within this factor


def refuse_too_few_stages(question: Question, work: Work, margin: float = SURELY_SHORT) -> None:
    """Raise where even total reflux needs `margin` times the column's stages."""
    column, needs = question.column, []
    if any(goal.spec.kind in FLOW_KINDS for goal in question.goals):
        return
    for estimate in question.estimates:
        flood = Estimate.near(question.ideal, estimate.D, HIGHEST * max(estimate.VT, 1))
        flooded = from_estimate(column, flow_goals(flood), flood, work)
        needed = flooded and _stages_at_total_reflux(flooded, question.goals)
        if needed is None or needed <= margin * column.stages:
            return
        needs.append(needed)
    if needs:
        raise TooFewStagesError(
            f"{column.stages} stage{'s' * (column.stages > 1)} cannot reach these specs: even total "
            f"reflux needs about {ceil(min(needs)):,}. Raise `stages`, or leave it out to use 4·Nmin.",
            needed=min(needs),
        )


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
        return NoSolutionError(
            f"The specs need negative {flow}: with almost none, the closest specs reached are "
            f"{reached}. Ask for a sharper split or for more vapour, or change q.",
            proven=not question.estimates,
        )
    if closest.balances.phases.contrast.min() < NEAR_CRITICAL:
        advice = "There a stage is close to its critical point. Lower the pressure."
    elif question.estimates:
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


def _stages_at_total_reflux(flooded: Converged, goals: Sequence[Goal]) -> float | None:
    """The stages with which total reflux meets the goals, from a column that is close to it.

    By Fenske, each ln(d/b) grows in proportion to the stages, plus a term that all share.
    """
    from scipy.optimize import root

    column = flooded.balances.column
    split, ln_z = np.subtract(*ln_products(flooded.balances)), np.log(column.feed.z)

    def misses(unknowns: Array) -> list[float]:
        stretched = np.exp(unknowns[0]) * split + unknowns[1]
        ln_d, ln_b = ln_z - np.logaddexp(0, -stretched), ln_z - np.logaddexp(0, stretched)
        return [_level(goal.spec, ln_d, ln_b, column.molar_mass) - goal.level for goal in goals]

    for stretch in (0.0, 1.0, 3.0):
        answer = root(misses, [stretch, 0.0])
        if np.abs(answer.fun).max() < 1e-8:
            return float(column.stages * np.exp(answer.x[0]))
    return None


def _level(spec: Spec, ln_d: Array, ln_b: Array, molar_mass: Array | None) -> float:
    ln_sum = np.logaddexp.reduce
    if spec.component is None:
        return float(ln_sum(ln_d) - ln_sum(ln_b))
    if spec.kind == "recovery":
        return float((ln_d - ln_b)[spec.component])
    product = ln_d if spec.kind == "x_top" else ln_b
    if spec.basis == "mass" and molar_mass is not None:
        product = product + np.log(molar_mass)
    return float(product[spec.component] - ln_sum(np.delete(product, spec.component)))
