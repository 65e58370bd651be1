"""A scheme's rigorous flowsheet within the products' limits, for any lengths and pressures."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.assemble import unchecked_result
from vminlab.bridge.flowsheet.continuation import solutions_near, solve_restaged
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.optimise import limit_equation, minimise_cost, move_within_limits
from vminlab.bridge.flowsheet.problem import Problem, problem_for
from vminlab.bridge.flowsheet.ranges import EASY, HARD, BandEdges, range_of
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import Case
from vminlab.case.site import Limit
from vminlab.case.specs import SPLIT_KINDS, Spec
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import HEAT_IN, HEAT_OUT
from vminlab.kernel.records import Equation, Port
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.layout import Plan, flowsheet_case, lay_out
from vminlab.synthesis.starts import STARTS, Start
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import Scheme

logger = logging.getLogger(__name__)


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
        logger.debug("Start %s %s for %s", start, "converged" if solution else "failed", plan)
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
