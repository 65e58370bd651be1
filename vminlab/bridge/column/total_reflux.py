"""The least stages for two specs: Fenske's equation, with α from a column near total reflux."""

from collections.abc import Sequence

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.check import ln_products
from vminlab.bridge.column.continuation import flow_goals, from_estimate
from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.layout import Column
from vminlab.bridge.column.newton import Work
from vminlab.bridge.column.scan import HIGHEST
from vminlab.bridge.column.start import Estimate
from vminlab.specs import Spec


def stages_at_total_reflux(
    column: Column, goals: Sequence[Goal], estimate: Estimate, work: Work
) -> float | None:
    """The stages with which total reflux meets the goals. None if these are plenty, or none do."""
    from scipy.optimize import brentq

    z = column.feed.z
    split = column.murphree[column.total_condenser :].sum() * np.log(column.feed.K)
    reach = np.abs(split).max() + 100
    D = min(max(estimate.D, 1e-12), 1 - 1e-12)
    split += brentq(lambda c: np.exp(_ln_flows(z, split + c)[0]).sum() - D, -reach, reach)
    if (_stretch(column, split, goals) or 0) < 0.3:
        return None
    top, bottom = np.exp(_ln_flows(z, split))
    flood = Estimate(top, bottom, HIGHEST * max(estimate.VT, 1))
    flooded = from_estimate(column, flow_goals(flood), flood, work)
    stretch = flooded and _stretch(column, np.subtract(*ln_products(flooded.balances)), goals)
    return stretch and stretch * column.stages


def _stretch(column: Column, split: Array, goals: Sequence[Goal]) -> float | None:
    """By what factor the stages must grow for `split`, each ln(d/b), to meet the goals.

    At total reflux ln(d/b) is in proportion to the stages, plus a term that all components share.
    """
    from scipy.optimize import root

    def misses(unknowns: Array) -> list[float]:
        ln_d, ln_b = _ln_flows(column.feed.z, np.exp(unknowns[0]) * split + unknowns[1])
        return [_level(goal.spec, ln_d, ln_b, column.molar_mass) - goal.level for goal in goals]

    for ln_stretch in (0.0, 1.0, 3.0):
        answer = root(misses, [ln_stretch, 0.0])
        if np.abs(answer.fun).max() < 1e-8:
            return float(np.exp(answer.x[0]))
    return None


def _ln_flows(z: Array, split: Array) -> Array:
    """ln d and ln b."""
    return np.asarray(np.log(z) - np.logaddexp(0, [-split, split]))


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
