"""A column whose balances hold, and Newton's way to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import hypot
from typing import Protocol

import numpy as np

from vminlab.bridge.column.plain.goals import goal_of, level_of, product_level
from vminlab.bridge.column.plain.layout import Column
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.kernel.library import Status
from vminlab.bridge.kernel.network import Goal, Network, Outcome, newton
from vminlab.case.specs import FLOW_KINDS, Spec
from vminlab.result.arrays import Array

STEPS = 40  # of one Newton solve
STEP_OVERHEAD = 10  # rows
SMALL = 7000  # rows × (C + 1)², up to which a column gets all its steps
LONG, LARGE = 1000, 1e5  # rows, and the same product, beyond which the budget stops growing
FEWEST_STEPS = 60
NEAR_CRITICAL = 0.35  # the contrast of a liquid with about 1.4 times its vapour's density
_VAPOUR = Spec("VT", 1.0)


@dataclass(frozen=True, eq=False)
class Settled:
    """Where Newton came to rest on its way to `specs`, and by how much it misses its goals."""

    specs: tuple[Spec, ...]
    outcome: Outcome
    miss: float

    @property
    def met(self) -> bool:
        return self.outcome.status == Status.DONE


@dataclass(frozen=True, eq=False)
class Steady(Settled):
    """A column's steady state. `outcome.levels` are those of the `specs`, and then ln V_T."""

    column: Column

    @property
    def ln_flow(self) -> Array:
        """ln of the component flows that leave each row, (n, 2, C)."""
        n, C = self.column.inflow.shape
        return self.outcome.state[: 2 * n * C].reshape(n, 2, C)

    @property
    def T(self) -> Array:
        n, C = self.column.inflow.shape
        return self.outcome.state[2 * n * C : 2 * n * C + n]

    @cached_property
    def flow(self) -> Array:
        return np.exp(self.ln_flow)

    @cached_property
    def total(self) -> Array:
        """(n, 2). That of a phase which no link carries away means nothing."""
        return np.asarray(self.flow @ np.ones(self.flow.shape[2]))

    @cached_property
    def fractions(self) -> Array:
        return np.asarray(self.flow / self.total[:, :, None])

    @cached_property
    def reflux_ratio(self) -> float:
        if self.column.has_share:
            return float(np.exp(self.outcome.state[-1]))
        return float(self.total[0, LIQUID] / self.total[0, VAPOUR]) * self.column.refluxed

    @property
    def boilup_ratio(self) -> float:
        return float(self.total[-1, VAPOUR] / self.total[-1, LIQUID]) * self.column.reboiled

    @property
    def VT(self) -> float:
        return float(self.total[self.column.feed_row, VAPOUR]) + self.column.bypass

    @cached_property
    def ln_products(self) -> tuple[Array, Array]:
        """The logarithms of the component flows in the distillate and in the bottoms."""
        returned = np.log1p(self.reflux_ratio) * self.column.total_condenser
        return self.ln_flow[0, self.column.top.phase] - returned, self.ln_flow[-1, LIQUID]

    @property
    def D(self) -> float:
        return float(np.exp(self.ln_products[0]).sum())

    def level(self, spec: Spec) -> float:
        """The logit or the logarithm of what a spec measures."""
        if spec.kind in FLOW_KINDS:
            return float(np.log(getattr(self, spec.kind)))
        return float(product_level(spec, *self.ln_products, self.column.molar_mass))

    def miss_of(self, specs: Sequence[Spec]) -> float:
        return hypot(*(self.level(spec) - level_of(spec) for spec in specs))


class Sized(Protocol):
    """A column or a shell."""

    @property
    def size(self) -> int: ...

    @property
    def inflow(self) -> Array: ...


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
    passed: list[Steady] = field(default_factory=list)

    @classmethod
    def allowing(cls, steps: int, column: Sized) -> "Work":
        """A budget of so many steps, or of fewer where the column is very long or wide."""
        entries = column.size * (column.inflow.shape[1] + 1) ** 2
        share = min(1.0, max(SMALL / entries, 0.6), LONG / column.size, LARGE / entries)
        return cls(max(share * steps, min(steps, FEWEST_STEPS)) * (column.size + STEP_OVERHEAD))

    def newton(
        self,
        network: Network,
        goals: Sequence[Goal],
        state: Array,
        steps: int,
        holdup: float,
        watched: Sequence[Goal],
        walk: int,
    ) -> tuple[Outcome, float] | None:
        """The kernel's Newton, within the budget, and its distance from the goals."""
        cost = network.nodes + STEP_OVERHEAD
        if self.budget < cost:
            raise WorkLimitError
        steps = int(min(steps, self.budget / cost))
        outcome = newton(network, goals, state, steps, holdup, watched, walk)
        self.budget -= cost * max(outcome.steps, 1)
        self.steps += outcome.steps
        if outcome.status == Status.FAILED:
            return None
        levels = zip(outcome.levels.tolist(), goals, strict=False)
        return outcome, hypot(*(level - goal.level for level, goal in levels))

    def settle(
        self,
        column: Column,
        specs: Sequence[Spec],
        state: Array,
        steps: int = STEPS,
        holdup: float = 0.0,
        walk: int = 0,
    ) -> Steady | None:
        """The column that meets the specs or, failing that, the one where Newton came to rest."""
        goals, watched = [goal_of(column, spec) for spec in specs], [goal_of(column, _VAPOUR)]
        found = self.newton(column.network, goals, state, steps, holdup, watched, walk)
        return Steady(tuple(specs), *found, column) if found else None
