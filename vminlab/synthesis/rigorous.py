"""A scheme's rigorous flowsheet within the products' limits, for any lengths and pressures."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.assemble import unchecked_result
from vminlab.bridge.flowsheet.continuation import solutions_near, solve_restaged, start_up
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.optimise import limit_equation, minimise_cost, move_within_limits
from vminlab.bridge.flowsheet.problem import Problem, problem_for, wall_ports
from vminlab.bridge.flowsheet.product_flows import likely_cuts
from vminlab.bridge.flowsheet.ranges import EASY, HARD, BandEdges, range_of
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.strategy import converge
from vminlab.bridge.flowsheet.tuning import Steer
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import Case
from vminlab.case.site import Limit
from vminlab.case.specs import SPLIT_KINDS, Spec
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.kernel.conventions import HEAT_IN, HEAT_OUT, LIQUID, VAPOUR
from vminlab.kernel.records import Equation, Port
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.layout import Plan, flowsheet_case, lay_out
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import LOWER, UPPER, Scheme, Tower

logger = logging.getLogger(__name__)
ALMOST_ONE = 1 - 1e-9  # a spec on a fraction must be below 1
STILL_FALLING = Caution(
    "The heat was still falling at the greatest number of stages tried, so a little less heat "
    "may be enough.",
    Code.SEARCH_UNFINISHED,
)


@dataclass(frozen=True, eq=False)
class Trial:
    """A converged flowsheet for one plan, which keeps every limit."""

    plan: Plan
    solution: Solution

    @property
    def case(self) -> Case:
        """The flowsheet's case, without specs."""
        return self.solution.network.case

    @property
    def heat(self) -> float:
        """The heat that the reboilers take from utilities or a heat pump, in J per mole of feed."""
        return self.solution.heat

    @cached_property
    def column(self) -> ColumnResult:
        return unchecked_result(self.solution, self.case)


class Constraint(NamedTuple):
    """A limit on one outlet, or on the sum of `outlets`, or on a column's ratio or split."""

    limit: Limit
    outlets: Sequence[str] = ()


def start_at_duties(
    estimate: Estimate, network: Network, margin: float, search: Search
) -> Solution | None:
    """Find a first flowsheet by specifying the shortcut's reboiler duties and flows."""
    specs: list[Spec] = []
    net_flows: list[Equation] = []
    for tower in estimate.scheme.towers:
        name = tower.name or None
        outlets = network.columns[tower.name].outlets
        specs += _flow_specs(estimate, outlets[:-1] if tower.has_condenser else outlets)
        if not tower.has_reboiler:
            specs += _ratio_specs(estimate, tower, margin)
            continue
        duties = estimate.duties[tower.ends[LOWER]]
        vapour = max(duties.vapour(UPPER), duties.vapour(LOWER))
        extra = (margin - 1) * duties.pinch.latent_heat * vapour
        specs.append(Spec("Q_reboiler", max(duties.Q_reboiler, 0) + extra, column=name))
        if tower.feed_side:
            (rising,) = network.wiring.onward[network.wiring.landmarks[tower.name, 1], VAPOUR]
            falling = wall_ports(network, tower.name, LIQUID)[0]
            net = float(estimate.flows[tower.feed_side.top].sum())
            net_flows.append(Equation([(rising, 1.0)], [(falling, 1.0)], 0.0, (0.0, net)))
            specs.append(Spec("VT", margin * estimate.duties[tower.feed_side].pinch.V, column=name))
    problem = Problem(network, tuple(specs), tuple(net_flows), tuple(range(len(net_flows))))
    return start_up(problem, _constant_flows(estimate, network, margin), search, Steer.AT_ONCE)


def start_at_purities(
    estimate: Estimate, network: Network, margin: float, search: Search
) -> Solution | None:
    """Find a first flowsheet by specifying each outlet's purity from the mass balance."""
    specs = []
    for name, (first, last) in estimate.scheme.products_in.items():
        products = estimate.task.products[first : last + 1]
        own = list(dict.fromkeys(k for each in products for k in (*each.own, *each.shared)))
        flows = estimate.flows[name]
        purity = min(float(flows[own].sum() / flows.sum()), ALMOST_ONE)
        specs.append(Spec("x", purity, own[0], others=tuple(own[1:]), product=name))
    return converge(Problem(network, tuple(specs)), None, search) or search.closest


def start_at_ratios(
    estimate: Estimate, network: Network, margin: float, search: Search
) -> Solution | None:
    """Find a first flowsheet from the reflux ratios and product flows at constant molar flow."""
    flows = _constant_flows(estimate, network, margin)
    return start_up(Problem(network, ()), flows, search, Steer.WHEN_WHOLE)


class Start(NamedTuple):
    """One way to a scheme's first rigorous flowsheet, from the shortcut's flows.

    The `method` returns a flowsheet whose balances hold and whose products are near their limits.
    It gets these multiples of the shortcut's `stages` and of the least `vapour`.
    """

    method: Callable[[Estimate, Network, float, Search], Solution | None]
    stages: float = 1.0
    vapour: float = settings.VAPOUR_OVER_MINIMUM

    def __str__(self) -> str:
        return f"{self.method.__name__} (stages × {self.stages:g}, vapour × {self.vapour:g})"


# In the order in which they are tried. The later ones are for a shortcut that is too optimistic.
STARTS = (
    Start(start_at_duties),
    Start(start_at_purities),
    Start(start_at_ratios),
    Start(start_at_duties, stages=1.5, vapour=1.3),
    Start(start_at_purities, stages=2.0),
    Start(start_at_ratios, vapour=1.8),
    Start(start_at_duties, stages=2.5, vapour=1.5),
)


def _constant_flows(estimate: Estimate, network: Network, margin: float) -> Array:
    specs = list(_flow_specs(estimate, tuple(network.wiring.outlets)))
    for tower in estimate.scheme.towers:
        specs += _ratio_specs(estimate, tower, margin)
    guide = Problem(network, tuple(specs))
    return initial_flows(guide, likely_cuts(guide, 1)[0])


def _flow_specs(estimate: Estimate, outlets: Sequence[str]) -> Iterator[Spec]:
    for name in outlets:
        if name in estimate.flows:
            yield Spec("flow", min(float(estimate.flows[name].sum()), ALMOST_ONE), product=name)


def _ratio_specs(estimate: Estimate, tower: Tower, margin: float) -> Iterator[Spec]:
    name = tower.name or None
    upper, lower = tower.ends
    boilup = margin * estimate.duties[lower].vapour(LOWER)
    if not tower.has_condenser:
        yield Spec("boilup_ratio", boilup / float(estimate.flows[lower.bottom].sum()), column=name)
        return
    D = float(estimate.flows[upper.top].sum())
    reflux = margin * estimate.duties[upper].vapour(UPPER) - D
    yield Spec("reflux_ratio", reflux / D, column=name)
    if tower.feed_side:
        duties = estimate.duties[tower.feed_side]
        extra = (margin - 1) * duties.vapour(UPPER)
        net = float(estimate.flows[tower.feed_side.top].sum())
        liquid_split = (duties.vapour(UPPER) + extra - net) / reflux
        vapour_split = (duties.vapour(LOWER) + extra) / boilup
        for kind, split in zip(SPLIT_KINDS, (liquid_split, vapour_split), strict=True):
            yield Spec(kind, min(max(split, 0.01), 0.95), column=name)


@dataclass(frozen=True, eq=False)
class SchemeSolver:
    """Solves an estimate's scheme rigorously, choosing reflux, draws and splits within the limits.

    Attributes:
        prices: The price of each column's condenser duty and reboiler duty, in any one unit. With
            no prices, the solver minimises the heat.
        mixture: A mixture in place of the task's, such as one at an edge of the data's range.
    """

    estimate: Estimate
    prices: dict[str, tuple[float, float]] | None = None
    mixture: Mixture | None = None

    @property
    def task(self) -> SeparationTask:
        return self.estimate.task

    @property
    def scheme(self) -> Scheme:
        return self.estimate.scheme

    @property
    def products(self) -> dict[str, tuple[str, ...]]:
        """The outlets that make up each product, by the product's name."""
        grades = enumerate(self.task.grades)
        return {grade.name: tuple(self.scheme.outlets_of(place)) for place, grade in grades}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The products' limits, and those that keep every section of a column from running dry.

        If a product has several outlets, each must keep its purity, but their sum its recovery.
        """
        constraints = []
        for place, limit in self.task.limits:
            outlets = self.scheme.outlets_of(place)
            each_outlet = [replace(limit, spec=replace(limit.spec, product=k)) for k in outlets]
            if limit.spec.kind == "recovery" and len(outlets) > 1:
                constraints.append(Constraint(each_outlet[0], outlets))
            else:
                constraints += map(Constraint, each_outlet)
        return constraints + [Constraint(limit) for limit in _wetting_limits(self.scheme)]

    def solve(self, *, ample: bool = False) -> Trial:
        """Return the optimised flowsheet with the shortcut's stages, or with more if `ample`.

        Raises NoSolutionError if no start leads to a flowsheet that keeps the limits.
        """
        trials: list[Trial] = []
        plausible = 0
        for start in STARTS:
            length = start.stages * (settings.AMPLE_STAGES if ample else 1)
            trial = self._start(self.estimate.plan.scaled(length), start)
            if not trial:
                continue
            trial = self.optimise(trial)
            trials.append(trial)
            network = trial.solution.network
            latent = network.feed.latent_heat
            expected = start.vapour * (self.estimate.heat + latent)
            if trial.heat + latent < settings.PLAUSIBLE_HEAT * expected:
                plausible += 1
            # A wall's heat has false minima, so a small wall needs two plausible results.
            is_small = network.entries < settings.SMALL_NETWORK
            needed = 2 if self.scheme.has_wall and is_small else 1
            if plausible >= needed or len(trials) >= (4 if is_small else 2):
                break
        if not trials:
            raise NoSolutionError(
                "No rigorous columns were found that keep the limits.",
                False,
                Code.SEARCH_UNFINISHED,
            )
        return min(trials, key=lambda trial: trial.solution.ln_cost)

    def resolve(self, plan: Plan, known: Trial, *, stretch: bool = False) -> Trial | None:
        """Solve `plan`, starting from a converged trial. Return None if that does not converge.

        With `stretch`, the known profile is only stretched, which is quicker but less reliable.
        """
        with suppress(IterationLimitError, NoSolutionError):
            problem = self._problem(plan, known.solution.problem.binding)
            search = Search.allowing(settings.RESOLVE_PATIENCE, problem.network)
            if stretch:
                moved = next(solutions_near(known.solution.state, problem, search), None)
            else:
                moved = solve_restaged(known.solution, problem, search)
            if solution := moved and move_within_limits(moved, search):
                return Trial(plan, solution)
        logger.debug("No flowsheet for %s was reached from %s", plan, known.plan)
        return None

    def resolve_or_restart(self, plan: Plan, known: Trial) -> Trial | None:
        """Solve and optimise `plan`, starting from a converged trial or else from the shortcut."""
        trial = self.resolve(plan, known)
        for start in STARTS[:3]:
            trial = trial or self._start(plan, start)
        return trial and self.optimise(trial)

    def optimise(self, trial: Trial, tolerance: float = settings.FINE_TOLERANCE) -> Trial:
        """Return the trial with the reflux, draws and splits that cost least on the same plan."""
        solution = trial.solution
        search = Search.allowing(settings.OPTIMISE_PATIENCE, solution.network)
        priced = replace(solution.problem, cost=self._cost(solution.network))
        start = search.measured(priced, solution.outcome.state) or solution
        return Trial(trial.plan, minimise_cost(start, search, tolerance))

    def _start(self, plan: Plan, start: Start) -> Trial | None:
        solution = None
        with suppress(IterationLimitError, NoSolutionError):
            problem = self._problem(plan)
            network = problem.network
            unlinked = replace(network, case=replace(network.case, heat_links=()))
            search = Search.allowing(settings.START_PATIENCE, network)
            started = start.method(self.estimate, unlinked, start.vapour, search)
            search = Search.allowing(settings.START_PATIENCE, network)
            started = started and search.measured(problem, started.outcome.state)
            solution = started and move_within_limits(started, search)
        logger.debug("%s %s for %s", start, "converged" if solution else "failed", plan)
        return Trial(plan, solution) if solution else None

    def _problem(self, plan: Plan, binding: tuple[int, ...] = ()) -> Problem:
        case = flowsheet_case(self.task, self.scheme, plan)
        network = problem_for(case, self.mixture or self.task.mixture).network
        bounds = tuple(
            limit_equation(network, limit, outlets) for limit, outlets in self.constraints
        )
        return Problem(network, (), bounds, binding, self._cost(network))

    def _cost(self, network: Network) -> Equation | None:
        terms = []
        for name, (cooling, heating) in (self.prices or {}).items():
            condenser, reboiler = network.wiring.ends[name]
            if cooling:
                terms.append((Port(condenser, HEAT_OUT), cooling))
            if heating:
                terms.append((Port(reboiler, HEAT_IN), heating))
        return Equation(terms, [], 0.0, (0.0, 1.0)) if terms else None

    def solve_at_edges(
        self, trial: Trial, *, restage: bool
    ) -> tuple[BandEdges, list[Trial | None]]:
        """Solve the trial again with α at the easy and at the hard edge of the data's range.

        With `restage`, the stages change to suit each edge. An edge that is not reached gives None.
        """
        solution = trial.solution
        edges = BandEdges.of(trial.column, solution.state, self.task.mixture, solution.network.P)
        if not edges.cuts:
            return edges, [None, None]

        def walk(ways: Sequence[float]) -> Trial | None:
            reached: Trial | None = trial
            for way in ways:
                solver = replace(self, mixture=edges.mixture_at(way))
                plan = trial.plan.scaled(edges.growth(way)) if restage else trial.plan
                reached = reached and solver.resolve(plan, reached)
            return reached and solver.optimise(reached, settings.ROUGH_TOLERANCE)

        return edges, [walk([end]) or walk([0.3 * end, 0.6 * end, end]) for end in (EASY, HARD)]

    def lengthen(self, trial: Trial, tolerance: float) -> tuple[list[Trial], bool]:
        """Add stages at the same pressures until more would save less than `tolerance` of the heat.

        Return the ever longer trials, and whether the tolerance was reached. The heat approaches
        its least about exponentially, so the last two gains predict the next one.
        """
        columns = lay_out(self.task, self.scheme, trial.plan).columns
        drops = {name: column.pressure_drop for name, column in columns.items()}
        fine = tolerance / 5
        trials = [self.optimise(replace(trial, plan=trial.plan._replace(drops=drops)), fine)]
        growth = settings.GROWTH
        last_gain = 0.0
        is_steady = False  # whether optimising gained nothing, so that stretching is enough

        def gain_of(longer: Trial) -> float:
            """Return the fall in ln heat, scaled to a whole step of growth."""
            fall = trials[-1].solution.ln_cost - longer.solution.ln_cost
            return fall * (settings.GROWTH - 1) / (growth - 1)

        def is_final(gain: float) -> bool:
            return gain < 3 * tolerance or gain**2 < tolerance * last_gain

        for _ in range(settings.MAX_GROWTH_STEPS):
            last = trials[-1]
            if len(trials) > 1 and growth * last.solution.network.entries > settings.MAX_NETWORK:
                break
            plan = self._grown(last, growth)
            if plan == last.plan:
                return [*trials[:-1], self.optimise(last, fine)], True
            longer = self.resolve(plan, last, stretch=True) if is_steady else None
            if longer is None or is_final(gain_of(longer)):
                rough = longer or self.resolve(plan, last) or self._start(plan, STARTS[0])
                if rough:
                    longer = self.optimise(rough, fine)
                    is_steady = rough.solution.ln_cost < longer.solution.ln_cost + tolerance
            if not longer or longer.solution.ln_cost > last.solution.ln_cost + tolerance:
                growth **= 0.5
                if growth < settings.MIN_GROWTH:
                    break
                continue
            gain = gain_of(longer)
            if gain > 0:
                trials.append(longer)
            if is_final(gain):
                return trials, True
            last_gain = gain
        return [*trials[:-1], self.optimise(trials[-1], fine)], False

    def _grown(self, trial: Trial, growth: float) -> Plan:
        """Return the plan with more stages in every section that has no pinch, or has a wall."""
        lengths = list(trial.plan.scaled(growth).lengths)
        index = 0
        for tower in self.scheme.towers:
            x = trial.column.shells[tower.name].profile.x
            for _ in tower.sections:
                length = trial.plan.lengths[index]
                if not tower.feed_side and _has_pinch(x[:length]):
                    lengths[index] = length
                x = x[length:]
                index += 1
        return trial.plan._replace(lengths=tuple(lengths))


def _wetting_limits(scheme: Scheme) -> Iterator[Limit]:
    for tower in scheme.towers:
        name = tower.name or None
        if tower.has_condenser:
            yield Limit(Spec("reflux_ratio", settings.MIN_RATIO, column=name), is_least=True)
        if tower.has_reboiler:
            yield Limit(Spec("boilup_ratio", settings.MIN_RATIO, column=name), is_least=True)
        for kind in SPLIT_KINDS if tower.feed_side else ():
            yield Limit(Spec(kind, settings.MIN_WALL_SPLIT, column=name), is_least=True)
            yield Limit(Spec(kind, 1 - settings.MIN_WALL_SPLIT, column=name), is_least=False)


def _has_pinch(x: Array) -> bool:
    """Return whether two neighbouring stages have the same liquid. `x` is (stages, components)."""
    change = abs(np.diff(np.log(np.maximum(x, settings.NO_TRACE)), axis=0)).max(axis=1)
    return bool(change.min(initial=inf) < settings.PINCH_CHANGE)


def with_edge_ranges(
    column: ColumnResult, edges: BandEdges, trials: list[Trial | None]
) -> ColumnResult:
    """Return the column with the ranges of vapour and heat that `solve_at_edges` found."""
    easy, hard = (trial and trial.column for trial in trials)
    if not easy:
        return column
    VT = range_of(column.VT, easy.VT, hard.VT if hard else None)
    heat = range_of(column.Q_reboiler, easy.Q_reboiler, hard.Q_reboiler if hard else None)
    return replace(column, VT_range=VT, Q_reboiler_range=heat, unsure=edges.unsure)
