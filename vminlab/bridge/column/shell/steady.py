"""A shell whose balances hold, and what can be read from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vminlab.bridge.column.plain.goals import spec_at
from vminlab.bridge.column.plain.layout import Rows
from vminlab.bridge.column.plain.steady import STEPS, Settled, Work
from vminlab.bridge.column.shell.goals import goal_of, goals_of, heat_and_wall_flows
from vminlab.bridge.column.shell.layout import Shell
from vminlab.bridge.fluid.protocol import LIQUID
from vminlab.bridge.kernel.network import Goal, Stream
from vminlab.case.specs import DUTY_KINDS, Spec
from vminlab.result.arrays import Array

TINY = 1e-300


@dataclass(frozen=True, eq=False)
class SteadyShell(Settled):
    """A shell's steady state.

    With a wall, the last three of `outcome.levels` are those of `heat_and_wall_flows`.
    """

    shell: Shell

    @cached_property
    def ln_flow(self) -> Array:
        n, C = self.shell.inflow.shape
        return self.outcome.state[: 2 * n * C].reshape(n, 2, C)

    @property
    def T(self) -> Array:
        return self.outcome.state[self.ln_flow.size :][: self.shell.size]

    @property
    def logits(self) -> Array:
        return self.outcome.state[self.ln_flow.size + self.shell.size :]

    @cached_property
    def fractions(self) -> Array:
        return np.exp(self.ln_flow - np.logaddexp.reduce(self.ln_flow, axis=2, keepdims=True))

    @cached_property
    def shares(self) -> Array:
        """Of each link."""
        routes = self.shell.wiring.routes
        return np.asarray(np.exp(-(np.logaddexp(0, -routes * self.logits) * abs(routes)).sum(1)))

    @property
    def heat(self) -> float:
        return float(self.outcome.duty[-1])

    def flows(self, stream: Stream) -> Array:
        share = self.shares[stream.link] if stream.link >= 0 else 1.0
        return np.asarray(share * np.exp(self.ln_flow[stream.node, stream.phase]))

    def level(self, goal: Goal) -> float:
        """Of a goal that is made of flows."""
        over, under = (
            constant
            + sum(float(np.multiply(self.flows(stream), weight).sum()) for stream, weight in terms)
            for terms, constant in zip((goal.over, goal.under), goal.constants, strict=True)
        )
        return float(np.log(max(over, TINY)) - np.log(max(under, TINY)))

    def reached(self, spec: Spec) -> float:
        """The value that a spec has here."""
        if spec.kind in DUTY_KINDS:
            return self.heat if spec.kind == "Q_reboiler" else -float(self.outcome.duty[0])
        if spec.stage is not None:
            return float(self.T[self.shell.node(spec.stage)])
        probe = spec if spec.value else spec_at(spec, 0.0)
        return spec_at(probe, self.level(goal_of(self.shell, probe))).value

    def restaged(self, shell: Shell) -> Array:
        """This state for a shell of the same parts: each section's flattest rows come or go."""
        rows = np.empty(shell.size, np.intp)
        rows[shell.marks] = self.shell.marks
        for old, new in zip(self.shell.sections, shell.sections, strict=True):
            if len(new):
                nearest = self.shell.marks[abs(shell.marks - new[0]).argmin()]
                rows[new] = self._resized(old, len(new)) if len(old) else nearest
        return np.concatenate((self.ln_flow[rows].ravel(), self.T[rows], self.logits))

    def _resized(self, rows: Rows, count: int) -> Rows:
        """A row is not flat where a spec's component dies away."""
        if count == len(rows):
            return rows
        x = self.fractions[rows, LIQUID]
        keys = [spec.component for spec in self.specs if spec.component is not None]
        change = abs(np.diff(np.hstack((x, 0.1 * np.log(x[:, keys] + TINY))), axis=0)).sum(1)
        flattest = np.append(change, np.inf).argsort(kind="stable")
        repeats = np.ones(len(rows), np.intp)
        repeats[flattest[0]] += max(count - len(rows), 0)
        repeats[flattest[: max(len(rows) - count, 0)]] = 0
        return np.repeat(rows, repeats)


def settle(
    work: Work,
    shell: Shell,
    specs: Sequence[Spec],
    state: Array,
    steps: int = STEPS,
    holdup: float = 0.0,
    walk: int = 0,
    more: Sequence[Goal] = (),
) -> SteadyShell | None:
    """The shell that meets the specs and any `more` goals, or else where Newton came to rest."""
    goals = [*goals_of(shell, specs), *more]
    watched = heat_and_wall_flows(shell) if shell.case.wall else []
    found = work.newton(shell.network, goals, state, steps, holdup, watched, walk)
    return SteadyShell(tuple(specs), *found, shell) if found else None
