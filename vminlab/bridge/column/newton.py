"""Simultaneous Newton on all rows (Naphtali and Sandholm), with the two specs as a border."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.banded import Solver
from vminlab.bridge.column.equations import Balances
from vminlab.bridge.column.goals import Goal, measure
from vminlab.bridge.column.layout import Column, State
from vminlab.bridge.fluid.protocol import LEAST_CONTRAST, LIQUID, VAPOUR

TOLERANCE = 1e-9
# The most that one step may change a total flow, a temperature and a mole fraction.
MAX_LN_FLOW_STEP = 1.0
MAX_LN_T_STEP = 0.05
MAX_FRACTION_STEP = 0.5
STEP_OVERHEAD = 50  # rows
LONG, LARGE = 1000, 1e5  # rows, and rows × (C + 1)², beyond which the budget stops growing
FEWEST_STEPS = 40
MAX_RETREATS = 3  # from a state where a row has lost one of its phases
# Newton is given up after this many steps in a row of which so small a share was safe.
MAX_BLOCKED_STEPS, BLOCKED_SHARE = 5, 0.01


class WorkLimitError(Exception):
    """The search has used all the steps that it was allowed."""


@dataclass
class Work:
    """Counts Newton steps, ends a search that has spent its `budget`, and keeps what it passed.

    A step costs its column's rows, plus an overhead. The clock plays no part, so a case gives
    the same answer on every machine.
    """

    budget: float
    steps: int = 0
    passed: list["Converged"] = field(default_factory=list)

    @classmethod
    def allowing(cls, steps: int, column: Column) -> "Work":
        """A budget of so many steps, or of fewer where the column is very long or wide."""
        entries = column.size * (len(column.inflow) + 1) ** 2
        share = min(1.0, LONG / column.size, LARGE / entries)
        return cls(max(share * steps, min(steps, FEWEST_STEPS)) * (column.size + STEP_OVERHEAD))

    def spend(self, column: Column) -> None:
        self.budget -= column.size + STEP_OVERHEAD
        self.steps += 1
        if self.budget < 0:
            raise WorkLimitError


class Converged(NamedTuple):
    """A solution, and how its unknowns respond to ln(reflux) and to ln(boil-up)."""

    balances: Balances
    response: Array

    @classmethod
    def at(cls, balances: Balances) -> "Converged":
        return cls(balances, directions(balances, balances.jacobian().factorise())[1:])

    @property
    def state(self) -> State:
        return self.balances.state

    def gauge(self, goals: Sequence[Goal]) -> tuple[Array, Array]:
        """Each goal's level, and its derivatives by the same two."""
        levels, gradient = measure(self.balances, goals)
        return levels, gradient @ self.response.T


def usable(balances: Balances) -> bool:
    """Whether every equation has a value, and every row two phases."""
    two_phases = balances.phases.contrast.min() > LEAST_CONTRAST
    return bool(two_phases and np.isfinite(balances.residual.sum()))


def directions(balances: Balances, solver: Solver) -> Array:
    """The Newton step at fixed reflux and boil-up, and the response to the logarithm of each."""
    m, n = balances.residual.shape
    right = np.zeros((3, n, m))
    np.negative(balances.residual.T, out=right[0])
    right[1, 0, m // 2] = right[2, -1, m // 2] = 1
    return solver(right.reshape(3, -1))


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
    inertia: float = 0.0,
    tolerance: float = TOLERANCE,
) -> Converged | None:
    """The converged column, or None.

    With `inertia`, the first steps follow the column's dynamics, which settle from a poor start.
    """
    wanted = np.array([goal.level for goal in goals])
    balances, blocked, before = Balances(column, state), 0, np.inf
    solver, basis = None, None
    if not usable(balances):
        return None
    for steps_left in range(max_steps, -1, -1):
        levels, gradient = measure(balances, goals)
        miss = wanted - levels
        error = max(np.abs(balances.residual).max(), *map(abs, miss.tolist()))
        if error < tolerance:
            return Converged.at(balances) if basis is None else Converged(balances, basis[1:])
        if not steps_left or blocked == MAX_BLOCKED_STEPS:
            break
        work.spend(column)
        # A step with the last factorisation cuts the error by about the last step's size.
        if solver is None or error * before > 0.3 * tolerance:
            solver, before = balances.jacobian(inertia).factorise(), np.inf if inertia else error
        else:
            before = np.inf
        basis = directions(balances, solver)
        step = _combine(gradient @ basis.T, miss) @ basis
        state, share = advance(balances, step)
        trial = Balances(column, state)
        for _ in range(MAX_RETREATS):
            if usable(trial):
                break
            share *= 0.3
            trial = Balances(column, advance(balances, share * step)[0])
        if not usable(trial):
            break
        balances = trial
        blocked = blocked + 1 if share < BLOCKED_SHARE else 0
        inertia *= min(0.4 / share, 4.0) * (error > 1e-5)
    return None


def _combine(effects: Array, miss: Array) -> Array:
    """The weights of the three directions that meet both goals, given their effects on them."""
    (a, b, c), (d, e, f) = effects
    u, v = miss[0] - a, miss[1] - d
    determinant = b * f - c * e
    return np.array([1.0, (u * f - c * v) / determinant, (b * v - e * u) / determinant])
