"""Simultaneous Newton on all rows (Naphtali and Sandholm), with the two specs as a border."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.equations import Balances
from vminlab.bridge.column.goals import Goal, measure
from vminlab.bridge.column.layout import Column, State
from vminlab.bridge.fluid.protocol import LEAST_CONTRAST, LIQUID, VAPOUR

TOLERANCE = 1e-10
# The most that one step may change a total flow, a temperature and a mole fraction.
MAX_LN_FLOW_STEP = 1.0
MAX_LN_T_STEP = 0.05
MAX_FRACTION_STEP = 0.5


class WorkLimitError(Exception):
    """The search has used all the steps that it was allowed."""


@dataclass
class Work:
    """Counts Newton steps, and ends a search that takes too many."""

    limit: int
    steps: int = 0

    def spend(self) -> None:
        if self.steps >= self.limit:
            raise WorkLimitError
        self.steps += 1


def usable(balances: Balances) -> bool:
    """Whether every equation has a value, and every row two phases."""
    two_phases = balances.phases.contrast.min() > LEAST_CONTRAST
    return bool(two_phases and np.isfinite(balances.residual.sum()))


def directions(balances: Balances, inertia: float = 0.0) -> Array:
    """The Newton step at fixed reflux and boil-up, and the response to the logarithm of each."""
    m, n = balances.residual.shape
    right = np.zeros((3, n, m))
    np.negative(balances.residual.T, out=right[0])
    right[1, 0, m // 2] = right[2, -1, m // 2] = 1
    return balances.jacobian(inertia).factorise()(right.reshape(3, -1))


def advance(balances: Balances, step: Array) -> tuple[State, float]:
    """The state after as much of a step as is safe, and the share of the step that was taken.

    A trace may move many decades at once, but may not rise past a mole fraction of one.
    """
    state, count = balances.state, len(balances.fractions)
    step = step.reshape(len(state.T), -1).T
    change = np.empty_like(state.ln_flow)
    change[:, LIQUID], change[:, VAPOUR] = step[count + 1 :], step[:count]
    of_total = np.add.reduce(balances.fractions * change)
    change -= of_total
    of_T = step[count] / state.T
    share = 1 / max(
        np.abs(of_total).max() / MAX_LN_FLOW_STEP,
        np.abs(of_T).max() / MAX_LN_T_STEP,
        np.abs(balances.fractions * change).max() / MAX_FRACTION_STEP,
        (change / np.maximum(-balances.ln_fractions, MAX_FRACTION_STEP)).max(),
        1.0,
    )
    ln_flow = balances.ln_fractions + share * change
    ln_flow += balances.ln_total + share * of_total - np.log(np.add.reduce(np.exp(ln_flow)))
    return State(ln_flow, state.T / (1 - share * of_T)), share


def newton(
    column: Column,
    goals: Sequence[Goal],
    state: State,
    work: Work,
    max_steps: int = 25,
    tolerance: float = TOLERANCE,
) -> Balances | None:
    """The converged column, or None."""
    wanted = np.array([goal.level for goal in goals])
    balances = Balances(column, state)
    if not usable(balances):
        return None
    for _ in range(max_steps + 1):
        levels, gradient = measure(balances, goals)
        miss = wanted - levels
        error = max(np.abs(balances.residual).max(), np.abs(miss).max())
        if error < tolerance:
            return balances
        work.spend()
        basis = directions(balances)
        (a, b, c), (d, e, f) = (gradient @ basis.T).tolist()
        u, v = miss[0] - a, miss[1] - d
        det = b * f - c * e
        if det == 0:
            return None
        step = np.array([1.0, (u * f - c * v) / det, (b * v - e * u) / det]) @ basis
        for _ in range(4):
            state, share = advance(balances, step)
            trial = Balances(column, state)
            if usable(trial):
                break
            step *= 0.3 * share
        else:
            return None
        balances = trial
    return None
