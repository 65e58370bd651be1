"""A network whose balances hold, and the search that finds one within a limit on its work."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import hypot
from typing import Any, TypeGuard

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, spec_equation, spec_weights
from vminlab.bridge.flowsheet.state import TINY, State
from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.kernel.conventions import DONE, FAILED, LIQUID, SHUT, VAPOUR, WHOLE
from vminlab.kernel.newton import newton
from vminlab.kernel.records import Equation, Outcome, Port
from vminlab.result.arrays import Array

logger = logging.getLogger("vminlab.solver")  # one name for all its modules, so the lines align

NO_FLOW = 1e6 * SHUT  # a smaller flow is the trickle that the kernel leaves in a shut stream


@dataclass(frozen=True, eq=False)
class Solution:
    """A state at which Newton's method stopped. Its balances hold, but it may miss the specs.

    `residual` is its distance from the equations that Newton's method was given. `outcome.levels`
    has the levels of those equations, and then the levels of the problem's `watched` equations.
    """

    problem: Problem
    outcome: Outcome
    residual: float

    @property
    def network(self) -> Network:
        """The network that was solved."""
        return self.problem.network

    @property
    def is_converged(self) -> bool:
        """Whether the equations are met closely enough for a result."""
        return self.residual < tuning.CONVERGED

    @property
    def is_exact(self) -> bool:
        """Whether the equations are met to the kernel's own, tighter tolerance."""
        return self.outcome.status == DONE

    @property
    def gaps(self) -> list[float]:
        """The absolute residual of each of the problem's own equations."""
        pairs = zip(self.outcome.levels.tolist(), self.problem.equations, strict=False)
        return [abs(level - equation.level) for level, equation in pairs]

    @property
    def slack(self) -> Array:
        """The distance from each of the problem's limits. It is negative beyond the limit."""
        wanted = [limit.level for limit in self.problem.limits]
        return np.asarray(self.outcome.levels[-1 - len(wanted) : -1] - wanted)

    @property
    def is_within_limits(self) -> bool:
        """Whether all the problem's limits are kept."""
        return not self.problem.limits or bool(self.slack.min() > -tuning.CONVERGED)

    @property
    def ln_cost(self) -> float:
        """The logarithm of the problem's cost."""
        return float(self.outcome.levels[-1])

    @property
    def heat(self) -> float:
        """The heat that the reboilers take from outside, in J per mole of feed."""
        return float(self.outcome.duty[self.problem.reboilers].sum())

    @property
    def has_two_liquids(self) -> bool:
        """Whether any node holds two liquids."""
        shares = self.outcome.second_liquid
        return bool(shares.item(shares.argmax()))

    @cached_property
    def state(self) -> State:
        """The kernel's flat state, divided into its parts."""
        layout = self.network.layout
        values = self.outcome.state
        fractions = self.outcome.fractions
        end_of_T = fractions.size + layout.size
        return State(
            layout=layout,
            ln_flow=values[: fractions.size].reshape(fractions.shape),
            T=values[fractions.size : end_of_T],
            logits=values[end_of_T:],
            fractions=fractions,
            total=self.outcome.total,
        )

    def flows(self, port: Port) -> Array:
        """Return the flow of each component in a stream."""
        flows: Array = self.flow(port) * self.outcome.fractions[port.node, port.phase]
        return flows

    def flow(self, *ports: Port) -> float:
        """Return the total flow of these streams."""
        total = 0.0
        for port in ports:
            total += self.split(port) * self.outcome.total.item(port.node, port.phase)
        return total

    def passing(self, node: int) -> float:
        """Return the larger of the liquid flow and the vapour flow that leave a node."""
        return float((self.outcome.total[node] * self.network.layout.is_carried[node]).max())

    def split(self, port: Port) -> float:
        """Return the fraction of its phase that a stream takes."""
        return 1.0 if port.stream == WHOLE else self.outcome.splits.item(port.stream)

    def has_flow(self, port: Port) -> bool:
        """Return False for a shut stream, and for the water of a decanter that has one liquid."""
        return port.stream not in self.network.wiring.may_be_dry or self.flow(port) > NO_FLOW

    def leaving_at(self, node: int) -> float:
        """Return the temperature at which streams leave a node. A condenser may subcool them."""
        T = self.state.T.item(node)
        for name, column in self.network.columns.items():
            if column.reflux_temperature and self.network.wiring.ends[name][0] == node:
                return min(column.reflux_temperature, T)
        return T

    def vapour(self) -> float:
        """Return V_T, the vapour that leaves the stage of the first feed."""
        equation = self.problem.watched[0]
        return self.flow(equation.over[0][0]) + equation.constants[0]

    def value_of(self, spec: Spec) -> float:
        """Return the value that a spec's quantity has in this solution."""
        network = self.network
        whole, named = spec_weights(network.case, spec)
        if spec.of is not None:
            flows = self.flows(network.wiring.outlets[spec.of])
            basis = whole @ flows if spec.kind in PURITY_KINDS else named @ network.case.feed
            return float(named @ flows) / max(float(basis), TINY)
        top, bottom = network.wiring.ends[column_of(network.case, spec)]
        if spec.kind == "Q_reboiler":
            return self.outcome.duty.item(bottom)
        if spec.kind == "Q_condenser":
            return -self.outcome.duty.item(top)
        equation = spec_equation(network, spec)
        over = [port for port, _ in equation.over]
        under = [port for port, _ in equation.under]
        if spec.kind == "reflux":
            return float(whole @ sum(map(self.flows, over)) / (whole @ network.case.feed))
        if spec.kind in RATIO_KINDS:
            return self.flow(*over) / self.flow(*under)
        if spec.kind in SPLIT_KINDS:
            return self.flow(*over) / self.flow(*under, *over)
        return self.state.T.item(over[0].node) if spec.stage else self.vapour()

    def ratios(self) -> Iterator[Spec]:
        """Yield each reflux and boil-up ratio as a spec. With no distillate, there is no ratio."""
        network = self.network
        for name, column in network.columns.items():
            for phase, end in ((LIQUID, TOP), (VAPOUR, BOTTOM)):
                returned = network.returned(name, phase)
                product = network.wiring.outlets[column.outlet(end)]
                if returned and product.stream not in network.wiring.shut:
                    ratio = self.flow(*returned) / self.flow(product)
                    yield Spec(RATIO_KINDS[phase], ratio, column=name or None)


def converged(found: Solution | None) -> TypeGuard[Solution]:
    """Return whether Newton's method found a solution that meets its equations."""
    return found is not None and found.is_converged


class IterationLimitError(Exception):
    """The search has used all the work that it was allowed."""


@dataclass
class Search:
    """A series of Newton solves that share one limit on their work.

    The work of a Newton step is the number of nodes, plus an overhead. The clock plays no part, so
    a case has the same answer on every machine.
    """

    allowance: float  # the work that is left
    hurried: bool = False  # whether each solve gives up as soon as its residual stops changing
    steps: int = 0
    missed: list[Solution] = field(default_factory=list)  # the solutions that missed the specs
    fresh_residuals: list[float] = field(default_factory=list)  # reached from independent starts

    @classmethod
    def allowing(cls, times: float, network: Network, *, hurried: bool = False) -> "Search":
        """Return a search with `times` the iteration limit, or with less for a large network."""
        steps = times * network.mixture.iteration_limit
        entries = network.entries
        share = min(
            1.0,
            max(tuning.SMALL_NETWORK / entries, tuning.MEDIUM_NETWORK_SHARE),
            tuning.LONG_NETWORK / network.layout.size,
            tuning.LARGE_NETWORK / entries,
        )
        steps = max(share * steps, min(steps, tuning.FEWEST_STEPS))
        return cls(steps * (network.layout.size + tuning.STEP_OVERHEAD), hurried)

    @property
    def closest(self) -> Solution | None:
        """The solution that came closest to the specs, among those that missed them."""
        return min(self.missed, key=lambda found: found.residual, default=None)

    def measured(self, problem: Problem, state: Array) -> Solution | None:
        """Return a state whose balances already hold as a solution of `problem`, unchanged."""
        return self.converge(problem, state, steps=0)

    def converge(
        self,
        problem: Problem,
        state: Array,
        equations: Sequence[Equation] | None = None,
        steps: int = tuning.NEWTON_STEPS,
        **options: Any,
    ) -> Solution | None:
        """Run Newton's method from a state, toward the problem's equations or toward `equations`.

        Returns the solution at which it stopped, or None if not even the balances hold there.
        `options` are those of the kernel's `newton`. Raises IterationLimitError if no work is left.
        """
        network = problem.network
        step_work = network.layout.size + tuning.STEP_OVERHEAD
        if self.allowance < step_work:
            logger.debug("This search has reached its iteration limit, after %d steps.", self.steps)
            raise IterationLimitError
        if equations is None:
            equations = problem.equations
        outcome = newton(
            network.in_kernel,
            equations,
            state,
            int(min(steps, self.allowance / step_work)),
            problem.watched,
            hurried=self.hurried,
            **options,
        )
        self.allowance -= step_work * max(outcome.steps, 1)
        self.steps += outcome.steps
        if outcome.status == FAILED:
            logger.debug("  %d nodes, %d steps: failed", network.layout.size, outcome.steps)
            return None
        levels = zip(outcome.levels.tolist(), equations, strict=False)
        residual = hypot(*[level - equation.level for level, equation in levels])
        logger.debug(
            "  %d nodes, %d steps: residual %.2g", network.layout.size, outcome.steps, residual
        )
        return Solution(problem, outcome, residual)
