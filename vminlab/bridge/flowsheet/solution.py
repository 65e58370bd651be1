"""A network whose balances hold, and Newton's way to it within an iteration limit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import hypot
from typing import Any

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, spec_equation, spec_weights
from vminlab.bridge.flowsheet.state import State
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.kernel.conventions import DONE, FAILED, SHUT, WHOLE
from vminlab.kernel.newton import newton
from vminlab.kernel.records import Equation, Outcome, Port
from vminlab.result.arrays import Array

STEPS = 40  # of one Newton solve

# Where the column hardly moves a spec, Newton cannot meet it more closely than this.
CLOSE_ENOUGH = 3e-7

ALMOST = 1e-4  # a residual that would not show in a message

STEP_OVERHEAD = 10  # nodes

SMALL = 7000  # entries, up to which a network gets all its steps

LONG, LARGE = 1000, 1e5  # nodes and entries beyond which the limit stops growing

FEWEST_STEPS = 60

TINY = 1e-300

NO_FLOW = 1e6 * SHUT


@dataclass(frozen=True, eq=False)
class Solution:
    """Where Newton came to rest. `residual` is its distance from the equations that it was given.

    `outcome.levels` are those of the equations, and then of the problem's `watched`.
    """

    problem: Problem
    outcome: Outcome
    residual: float

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def is_converged(self) -> bool:
        return self.residual < CLOSE_ENOUGH

    @property
    def gaps(self) -> list[float]:
        """From each of the problem's own equations."""
        pairs = zip(self.outcome.levels.tolist(), self.problem.equations, strict=False)
        return [abs(level - equation.level) for level, equation in pairs]

    @property
    def slack(self) -> Array:
        """How far within each of the problem's limits it lies."""
        limits = self.problem.limits
        return np.asarray(self.outcome.levels[-1 - len(limits) : -1] - [k.level for k in limits])

    @property
    def is_within_limits(self) -> bool:
        return not self.problem.limits or bool(self.slack.min() > -CLOSE_ENOUGH)

    @property
    def ln_cost(self) -> float:
        return float(self.outcome.levels[-1])

    @property
    def has_two_liquids(self) -> bool:
        return bool(self.outcome.second_liquid.any())

    @property
    def is_exact(self) -> bool:
        return self.outcome.status == DONE

    @property
    def is_as_good_as_met(self) -> bool:
        """Whether each spec's own figure is met. Near 1, that asks less than its logit does."""
        errors = (abs(self.value_of(spec) / spec.value - 1) for spec in self.problem.specs)
        is_near = self.residual < ALMOST and not self.problem.links
        return is_near and all(error < 3 * CLOSE_ENOUGH for error in errors)

    @cached_property
    def state(self) -> State:
        layout, outcome = self.network.layout, self.outcome
        values, x, end = outcome.state, outcome.fractions, outcome.fractions.size + layout.size
        parts = values[: x.size].reshape(x.shape), values[x.size : end], values[end:]
        return State(layout, *parts, x, outcome.total)

    @property
    def heat(self) -> float:
        """The reboilers' duty from outside."""
        return float(self.outcome.duty[self.problem.reboilers].sum())

    def flows(self, port: Port) -> Array:
        """Each component's, in a stream."""
        flows: Array = self.flow(port) * self.outcome.fractions[port.node, port.phase]
        return flows

    def flow(self, *ports: Port) -> float:
        total = 0.0
        for port in ports:
            total += self.split(port) * self.outcome.total.item(port.node, port.phase)
        return total

    def passing(self, node: int) -> float:
        """The larger of the liquid and the vapour that leave a node."""
        return float((self.outcome.total[node] * self.network.layout.is_carried[node]).max())

    def split(self, port: Port) -> float:
        """The fraction of its phase that a stream takes."""
        return 1.0 if port.stream == WHOLE else self.outcome.splits.item(port.stream)

    def has_flow(self, port: Port) -> bool:
        """False for a stream that is shut, and for a decanter's water with one liquid."""
        return port.stream not in self.network.wiring.may_be_dry or self.flow(port) > NO_FLOW

    def leaving_at(self, node: int) -> float:
        """The temperature of what leaves a node. A total condenser's may be subcooled."""
        ends, T = self.network.wiring.ends, self.state.T.item(node)
        for name, column in self.network.columns.items():
            if column.reflux_temperature and ends[name][0] == node:
                return min(column.reflux_temperature, T)
        return T

    def vapour(self) -> float:
        """V_T."""
        equation = self.problem.watched[0]
        return self.flow(equation.over[0][0]) + equation.constants[0]

    def value_of(self, spec: Spec) -> float:
        """The value that a spec has here."""
        network = self.network
        if spec.of is not None:
            weight, own = spec_weights(network.case, spec)
            flows = self.flows(network.wiring.outlets[spec.of])
            whole = weight @ flows if spec.kind in PURITY_KINDS else own @ network.case.feed
            return float(own @ flows) / max(float(whole), TINY)
        name = column_of(network.case, spec)
        if spec.kind in DUTY_KINDS:
            end = DUTY_KINDS.index(spec.kind)
            return float(self.outcome.duty[network.wiring.ends[name][1 - end]] * (1 - 2 * end))
        equation = spec_equation(network, spec)
        over, under = ([port for port, _ in side] for side in (equation.over, equation.under))
        if spec.kind == "reflux":
            weight = spec_weights(network.case, spec)[0]
            return float(weight @ sum(map(self.flows, over)) / (weight @ network.case.feed))
        if spec.kind in (*RATIO_KINDS, *SPLIT_KINDS):
            return self.flow(*over) / self.flow(*under, *over * (spec.kind in SPLIT_KINDS))
        return float(self.state.T[over[0].node]) if spec.stage else self.vapour()


class IterationLimitError(Exception):
    """The search has used all the steps that it was allowed."""


@dataclass
class Search:
    """Counts Newton steps, ends at its iteration limit, and keeps the solutions that fell short.

    A step costs its network's nodes, plus an overhead. The clock plays no part, so a case gives the
    same answer on every machine. A `hurried` search gives up each Newton solve as soon as its
    residual stops changing.
    """

    allowance: float
    hurried: bool = False
    steps: int = 0
    passed: list[Solution] = field(default_factory=list)
    rests: list[float] = field(default_factory=list)  # the residuals reached from fresh starts

    @classmethod
    def allowing(cls, times: float, network: Network, *, hurried: bool = False) -> "Search":
        """So many times the mixture's iteration limit, or less for a very long or wide network."""
        size, steps = network.layout.size, times * network.mixture.iteration_limit
        share = min(1.0, max(SMALL / network.entries, 0.6), LONG / size, LARGE / network.entries)
        return cls(max(share * steps, min(steps, FEWEST_STEPS)) * (size + STEP_OVERHEAD), hurried)

    @property
    def closest(self) -> Solution | None:
        return min(self.passed, key=lambda found: found.residual, default=None)

    def measured(self, problem: Problem, state: Array) -> Solution | None:
        """A state whose balances hold, as it is."""
        return self.converge(problem, state, steps=0)

    def converge(
        self,
        problem: Problem,
        state: Array,
        equations: Sequence[Equation] | None = None,
        steps: int = STEPS,
        **manner: Any,
    ) -> Solution | None:
        """The solution of the problem's own equations or of these, or else where Newton rested.

        None if the balances do not hold even there. `manner` is for the kernel's `newton`.
        """
        cost = problem.network.layout.size + STEP_OVERHEAD
        if self.allowance < cost:
            raise IterationLimitError
        equations = problem.equations if equations is None else equations
        steps = int(min(steps, self.allowance / cost))
        network = problem.network.in_kernel
        outcome = newton(
            network, equations, state, steps, problem.watched, hurried=self.hurried, **manner
        )
        self.allowance -= cost * max(outcome.steps, 1)
        self.steps += outcome.steps
        if outcome.status == FAILED:
            return None
        levels = zip(outcome.levels.tolist(), equations, strict=False)
        return Solution(problem, outcome, hypot(*(level - each.level for level, each in levels)))
