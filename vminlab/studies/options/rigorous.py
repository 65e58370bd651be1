"""A scheme's rigorous flowsheet within the products' limits, and the same on other plans."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

from vminlab.bridge.flowsheet.assemble import figures_of
from vminlab.bridge.flowsheet.continuation import Steer, carried_over, start_up
from vminlab.bridge.flowsheet.initialise import estimates, molar_flows
from vminlab.bridge.flowsheet.limits import bound_of, least_cost, within_limits
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.specs import Problem, problem_for
from vminlab.bridge.kernel.network import HEAT_IN, HEAT_OUT, Equation, Port
from vminlab.case.site import Limit
from vminlab.case.specs import RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.equipment.costing import costed
from vminlab.errors import NoSolutionError
from vminlab.result.costs import Costs
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.estimate import SLACK, SPARE, Estimate
from vminlab.studies.options.layout import Plan, case_of, laid_out
from vminlab.studies.options.shortcut import LEAST_RATIO
from vminlab.studies.options.templates import Scheme

# Each start: times the shortcut's stages, times its least vapour, and when it is steered.
STARTS = (
    (1.0, SPARE, Steer.WHEN_WHOLE), (1.5, 1.3, Steer.WHEN_WHOLE), (1.0, 1.8, Steer.WHEN_WHOLE),
    (2.5, 1.5, Steer.WHEN_WHOLE), (0.6, 2.5, Steer.WHEN_WHOLE),
)  # fmt: skip
FINE = 2e-4  # of the cost
GROWTH, MOST_GROWTHS = 1.6, 7
LEAST_SPLIT = 0.02


@dataclass(frozen=True, eq=False)
class Trial:
    """A flowsheet that keeps every limit."""

    plan: Plan
    found: Solution

    @cached_property
    def column(self) -> ColumnResult:
        return figures_of(self.found, self.found.network.case)

    @cached_property
    def costs(self) -> Costs:
        """It raises where a utility is lacking."""
        return costed(self.column, self.found.network.mixture, SLACK)


@dataclass(frozen=True, eq=False)
class Flowsheets:
    """Those of one scheme. Spare freedom goes to the least heat, or to the least cost.

    `prices` are those of each column's condenser duty and reboiler duty, in any one unit.
    """

    brief: Brief
    scheme: Scheme
    prices: dict[str, tuple[float, float]] | None = None

    @cached_property
    def limits(self) -> list[tuple[Limit | None, Limit, list[str]]]:
        """Each as the brief has it, and as it is on an outlet, or on the sum of some."""
        found: list[tuple[Limit | None, Limit, list[str]]] = []
        for place, limit in self.brief.limits + self.brief.kept:
            names = self.scheme.outlets_of(place)
            summed = names if limit.spec.kind == "recovery" and names[1:] else []
            for name in names[:1] if summed else names:
                found.append(
                    (limit, replace(limit, spec=replace(limit.spec, product=name)), summed)
                )
        return found + [(None, limit, []) for limit in self._workable()]

    def _workable(self) -> Iterator[Limit]:
        """No section may run dry."""
        for tower in self.scheme.towers:
            name = tower.name or None
            for end, kind in zip(("condenser", "reboiler"), RATIO_KINDS, strict=True):
                if tower.lacks != end:
                    yield Limit(Spec(kind, LEAST_RATIO, column=name), True)
            for kind in SPLIT_KINDS if tower.has_wall else ():
                yield Limit(Spec(kind, LEAST_SPLIT, column=name), True)
                yield Limit(Spec(kind, 1 - LEAST_SPLIT, column=name), False)

    def problem(self, plan: Plan, binding: tuple[int, ...] = ()) -> Problem:
        network = problem_for(case_of(self.brief, self.scheme, plan), self.brief.mixture).network
        bounds = tuple(bound_of(network, limit, summed) for _, limit, summed in self.limits)
        return Problem(network, (), bounds, binding, self._cost(network))

    def _cost(self, network: Network) -> Equation | None:
        ports = [
            (Port(node, phase), price)
            for name, prices in (self.prices or {}).items()
            for node, phase, price in zip(
                network.wiring.ends[name], (HEAT_OUT, HEAT_IN), prices, strict=True
            )
            if price
        ]
        return Equation(ports, [], 0.0, (0.0, 1.0)) if ports else None

    def first(self, estimate: Estimate) -> Trial:
        """From the shortcut's flows, with no other guess."""
        for length, spare, steer in STARTS:
            plan = scaled(estimate.plan, length)
            with suppress(IterationLimitError):
                problem = self.problem(plan)
                network, search = problem.network, Search.allowing(0.4, problem.network)
                unlinked = replace(network, case=replace(network.case, heat_links=()))
                guide = Problem(unlinked, tuple(estimate.flow_specs(spare)))
                flows = molar_flows(guide, estimates(guide, 1)[0])
                started = start_up(problem, flows, search, steer)
                if found := started and within_limits(started, search):
                    return Trial(plan, found)
        raise NoSolutionError("No rigorous columns were found that keep the limits.", False)

    def near(self, plan: Plan, known: Trial) -> Trial | None:
        """That of another plan, if Newton reaches it from a known one."""
        with suppress(IterationLimitError, NoSolutionError):
            problem = self.problem(plan, known.found.problem.binding)
            search = Search.allowing(0.2, problem.network)
            moved = carried_over(known.found, problem, search)
            if found := moved and within_limits(moved, search):
                return Trial(plan, found)
        return None

    def polished(self, trial: Trial, fine: float = FINE) -> Trial:
        """The same plan, with the best use of its spare freedom."""
        found, problem = trial.found, trial.found.problem
        search = Search.allowing(0.6, found.network)
        priced = replace(problem, cost=self._cost(found.network))
        start = search.measured(priced, found.outcome.state) or found
        return Trial(trial.plan, least_cost(start, search, fine))

    def ever_longer(self, trial: Trial, settled: float) -> tuple[list[Trial], bool]:
        """At the same pressures, and whether the heat then fell by less than `settled`."""
        columns, growth = laid_out(self.brief, self.scheme, trial.plan).columns, GROWTH
        drops = {name: column.pressure_drop for name, column in columns.items()}
        found = [self.polished(replace(trial, plan=trial.plan._replace(drops=drops)), settled / 10)]
        for _ in range(MOST_GROWTHS):
            if longer := self.near(scaled(found[-1].plan, growth), found[-1]):
                longer = self.polished(longer, settled / 10)
            gain = 1 - longer.found.heat / found[-1].found.heat if longer else -1.0
            if not longer or gain < -settled:
                if (growth := growth**0.5) < 1.1:
                    break
                continue
            found.append(longer)
            if gain < settled * (growth - 1) / (GROWTH - 1):
                return found, True
        return found, False


def scaled(plan: Plan, factor: float) -> Plan:
    return plan._replace(lengths=tuple(max(ceil(factor * each), 2) for each in plan.lengths))
