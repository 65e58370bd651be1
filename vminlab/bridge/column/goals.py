"""Specs as equations. Fractions are written as logits and flows as logarithms."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, log, log1p
from typing import NamedTuple

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.equations import Balances
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.specs import COMPONENT_KINDS, PURITY_KINDS, Spec

_FRACTION_KINDS = (*COMPONENT_KINDS, "D")


class Goal(NamedTuple):
    """What `spec` measures, and the level that it is to have. The spec's own value is unused."""

    spec: Spec
    level: float

    @classmethod
    def of(cls, spec: Spec) -> "Goal":
        rest = log1p(-spec.value) if spec.kind in _FRACTION_KINDS else 0.0
        return cls(spec, log(spec.value) - rest)

    def as_spec(self) -> Spec:
        ratio = exp(min(self.level, 700))
        fraction = self.spec.kind in _FRACTION_KINDS
        return replace(self.spec, value=ratio / (1 + ratio) if fraction else ratio)


def measure(balances: Balances, goals: Sequence[Goal]) -> tuple[Array, Array]:
    """Each goal's present level, and its gradient by the unknowns, row after row."""
    count, _, n = balances.fractions.shape
    gradient = np.zeros((len(goals), n, 2 * count + 1))
    levels = [_level(balances, goal.spec, row) for goal, row in zip(goals, gradient, strict=True)]
    return np.array(levels), gradient.reshape(len(goals), -1)


def _level(balances: Balances, spec: Spec, gradient: Array) -> float:
    column, fractions, ln_total = balances.column, balances.fractions, balances.ln_total
    count = len(fractions)
    by_flow = (gradient[:, count + 1 :], gradient[:, :count])  # by phase, row and component
    top, bottom = (column.distillate_phase, 0), (LIQUID, -1)

    def total(phase: int, row: int, sign: float) -> float:
        by_flow[phase][row] += sign * fractions[:, phase, row]
        return sign * float(ln_total[phase, row])

    def part(phase: int, row: int, sign: float) -> float:
        by_flow[phase][row, spec.component] += sign
        return sign * float(balances.state.ln_flow[spec.component, phase, row])

    if spec.kind in PURITY_KINDS:
        phase, row = top if spec.kind == "x_top" else bottom
        others = balances.state.ln_flow[:, phase, row].copy()
        if spec.basis == "mass" and column.molar_mass is not None:
            others += np.log(column.molar_mass / column.molar_mass[spec.component])
        others[spec.component] = -np.inf
        ln_others = float(np.logaddexp.reduce(others))
        by_flow[phase][row] = -np.exp(others - ln_others)
        return part(phase, row, 1) - ln_others
    if spec.kind == "recovery":
        return part(*top, 1) + total(*top, -1) + total(VAPOUR, 0, 1) + part(*bottom, -1)
    if spec.kind == "D":
        return total(VAPOUR, 0, 1) + total(*bottom, -1)
    if spec.kind == "reflux_ratio":
        return total(LIQUID, 0, 1) + total(VAPOUR, 0, -1)
    if spec.kind == "boilup_ratio":
        return total(VAPOUR, -1, 1) + total(*bottom, -1)
    V = balances.total[VAPOUR, column.feed_row]
    total(VAPOUR, column.feed_row, V / (V + column.bypass))
    return float(np.log(V + column.bypass))
