"""A scheme's rigorous flowsheet within the products' limits, and the same on other plans."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from math import ceil, inf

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
from vminlab.case.site import Limit
from vminlab.case.specs import RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.equipment.costing import costed
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import HEAT_IN, HEAT_OUT
from vminlab.kernel.records import Equation, Port
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.estimate import SLACK, SPARE, Estimate
from vminlab.studies.options.layout import Plan, case_of, laid_out
from vminlab.studies.options.shortcut import LEAST_RATIO
from vminlab.studies.options.starts import Start, at_pinches, at_purities, at_ratios
from vminlab.studies.options.templates import Scheme

# Each start: how, times the shortcut's stages, and times its least vapour.
STARTS = (
    (at_pinches, 1.0, SPARE), (at_purities, 1.0, SPARE), (at_ratios, 1.0, SPARE),
    (at_pinches, 1.5, 1.3), (at_purities, 2.0, SPARE), (at_ratios, 1.0, 1.8),
    (at_pinches, 2.5, 1.5),
)  # fmt: skip
AMPLE = 1.5
FINE, ROUGH = 2e-4, 3e-3  # of the cost
GROWTH, MOST_GROWTHS = 1.6, 7
PINCH = 1e-5  # in ln x from stage to stage: the heat's excess is of the same order
NO_TRACE = 1e-10  # a mole fraction below any limit, whose changes do not count
SMALL, LARGEST = 3e4, 2.2e5  # entries of a network. Columns are not grown beyond the second
LEAST_SPLIT = 0.002
LIKELY = 1.4  # times the heat that a start was given: beyond this, Newton may have gone astray
Carry = Callable[[Solution, Problem, Search], Solution | None]


@dataclass(frozen=True, eq=False)
class Trial:
    """A flowsheet that keeps every limit."""

    plan: Plan
    found: Solution

    @cached_property
    def column(self) -> ColumnResult:
        return unchecked_result(self.found, self.found.network.case)

    @cached_property
    def costs(self) -> Costs:
        """It raises where a utility is lacking."""
        return costed(self.column, self.found.network.mixture, SLACK)


@dataclass(frozen=True, eq=False)
class Flowsheets:
    """Those of an estimate's scheme. Spare freedom goes to the least heat, or to the least cost.

    `prices` are those of each column's condenser duty and reboiler duty, in any one unit.
    """

    estimate: Estimate
    prices: dict[str, tuple[float, float]] | None = None
    specs: tuple[Spec, ...] = ()
    mixture: Mixture | None = None  # in place of the brief's

    @property
    def brief(self) -> Brief:
        return self.estimate.brief

    @property
    def scheme(self) -> Scheme:
        return self.estimate.scheme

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
        case = case_of(self.brief, self.scheme, plan)
        network = problem_for(case, self.mixture or self.brief.mixture).network
        bounds = tuple(limit_equation(network, limit, summed) for _, limit, summed in self.limits)
        return Problem(network, self.specs, bounds, binding, self._cost(network))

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

    def first(self, *, ample: bool = False) -> Trial:
        """From the shortcut alone, with its spare freedom spent. An `ample` one is longer.

        A wall's least heat has false minima, so a small one gets a second start.
        """
        found, estimate, likely = list[Trial](), self.estimate, 0
        for start, length, spare in STARTS:
            plan = scaled(estimate.plan, length * (AMPLE if ample else 1))
            if trial := self._started(plan, start, spare):
                found.append(trial := self.polished(trial))
                latent = trial.found.network.feed.latent_heat
                likely += trial.found.heat + latent < LIKELY * spare * (estimate.heat + latent)
                has_wall = any(tower.has_wall for tower in self.scheme.towers)
                is_small = trial.found.network.entries < SMALL
                if likely > (has_wall and is_small) or found[3 if is_small else 1 :]:
                    break
        if not found:
            raise NoSolutionError("No rigorous columns were found that keep the limits.", False)
        return min(found, key=lambda trial: trial.found.ln_cost)

    def on(self, plan: Plan, known: Trial) -> Trial | None:
        """That of a plan, from a known one or else from the shortcut, with its freedom spent."""
        found = self.near(plan, known)
        for start, _, spare in STARTS[:3]:
            found = found or self._started(plan, start, spare)
        return found and self.polished(found)

    def _started(self, plan: Plan, start: Start, spare: float) -> Trial | None:
        with suppress(IterationLimitError, NoSolutionError):
            problem = self.problem(plan)
            network, search = problem.network, Search.allowing(0.4, problem.network)
            unlinked = replace(network, case=replace(network.case, heat_links=()))
            started = start(self.estimate, unlinked, spare, search)
            search = Search.allowing(0.4, network)
            started = started and search.measured(problem, started.outcome.state)
            if found := started and move_within_limits(started, search):
                return Trial(plan, found)
        return None

    def near(self, plan: Plan, known: Trial, carry: Carry = solve_restaged) -> Trial | None:
        """That of another plan, if Newton reaches it from a known one."""
        with suppress(IterationLimitError, NoSolutionError):
            problem = self.problem(plan, known.found.problem.binding)
            search = Search.allowing(0.2, problem.network)
            moved = carry(known.found, problem, search)
            if found := moved and move_within_limits(moved, search):
                return Trial(plan, found)
        return None

    def polished(self, trial: Trial, fine: float = FINE) -> Trial:
        """The same plan, with the best use of its spare freedom."""
        found, problem = trial.found, trial.found.problem
        search = Search.allowing(0.6, found.network)
        priced = replace(problem, cost=self._cost(found.network))
        start = search.measured(priced, found.outcome.state) or found
        return Trial(trial.plan, minimise_cost(start, search, fine))

    def at_edges(self, trial: Trial, *, restage: bool) -> tuple[BandEdges, list[Trial | None]]:
        """The same at the easy and the hard edge of its mixture's band, where it is found."""
        edges, found = (
            BandEdges.of(
                trial.column, trial.found.state, self.brief.mixture, trial.found.network.P
            ),
            [],
        )
        for way in (EASY, HARD) if edges.cuts else ():
            moved: Trial | None = trial
            for strides in ((1,), (0.3, 0.6, 1)):
                moved = trial
                for share in strides:
                    there = replace(self, mixture=edges.mixture_at(share * way))
                    plan = scaled(trial.plan, edges.growth(share * way)) if restage else trial.plan
                    moved = moved and there.near(plan, moved)
                if moved:
                    moved = there.polished(moved, ROUGH)
                    break
            found.append(moved)
        return edges, found or [None, None]

    def ever_longer(self, trial: Trial, settled: float) -> tuple[list[Trial], bool]:
        """At the same pressures, and whether more stages would now save less than `settled`.

        The heat nears its least about exponentially, so each gain foretells the next. A section
        that has a pinch does not grow. While polishing gains nothing, the search is steady: the
        profile is only stretched, and polished again if that trial may be the last.
        """
        columns, growth = laid_out(self.brief, self.scheme, trial.plan).columns, GROWTH
        drops = {name: column.pressure_drop for name, column in columns.items()}
        found = [self.polished(replace(trial, plan=trial.plan._replace(drops=drops)), settled / 5)]
        before, is_steady = 0.0, False

        def gain_of(longer: Trial) -> float:
            """As if it had grown by `GROWTH`."""
            return (found[-1].found.ln_cost - longer.found.ln_cost) * (GROWTH - 1) / (growth - 1)

        def is_the_last(gain: float) -> bool:
            return gain < 3 * settled or gain**2 < settled * before

        for _ in range(MOST_GROWTHS):
            if found[1:] and growth * found[-1].found.network.entries > LARGEST:
                break
            plan = self._grown(found[-1], growth)
            if plan == found[-1].plan:
                return [*found[:-1], self.polished(found[-1], settled / 5)], True
            longer = self.near(plan, found[-1], _stretched) if is_steady else None
            if longer is None or is_the_last(gain_of(longer)):
                longer = longer or self.near(plan, found[-1])
                if rough := longer or self._started(plan, at_pinches, SPARE):
                    longer = self.polished(rough, settled / 5)
                    is_steady = rough.found.ln_cost < longer.found.ln_cost + settled
            if not longer or longer.found.ln_cost > found[-1].found.ln_cost + settled:
                if (growth := growth**0.5) < 1.1:
                    break
                continue
            if (gain := gain_of(longer)) > 0:
                found.append(longer)
            if is_the_last(gain):
                return found, True
            before = gain
        return [*found[:-1], self.polished(found[-1], settled / 5)], False

    def _grown(self, trial: Trial, growth: float) -> Plan:
        """The plan with more stages in each section that has no pinch, and all along a wall."""
        lengths, longer = trial.plan.lengths, scaled(trial.plan, growth).lengths
        is_pinched: list[bool] = []
        for tower in self.scheme.towers:
            own = lengths[len(is_pinched) :][: len(tower.sections)]
            x = trial.column.shells[tower.name].profile.x
            for first, end in pairwise(accumulate(own, initial=0)):
                is_pinched.append(not tower.has_wall and _has_a_pinch(x[first:end]))
        return trial.plan._replace(lengths=tuple(np.where(is_pinched, lengths, longer).tolist()))


def _stretched(known: Solution, problem: Problem, search: Search) -> Solution | None:
    """The solution on longer sections, from a profile that is stretched to them."""
    return next(solutions_near(known.state, problem, search), None)


def _has_a_pinch(x: Array) -> bool:
    """Whether some stage has the same liquid as the next. `x` is (stages, components)."""
    change = abs(np.diff(np.log(np.maximum(x, NO_TRACE)), axis=0)).max(axis=1)
    return bool(change.min(initial=inf) < PINCH)


def with_its_ranges(
    column: ColumnResult, edges: BandEdges, trials: list[Trial | None]
) -> ColumnResult:
    easy, hard = (each and each.column for each in trials)
    if not easy:
        return column
    VT = range_of(column.VT, easy.VT, hard.VT if hard else None)
    heat = range_of(column.Q_reboiler, easy.Q_reboiler, hard.Q_reboiler if hard else None)
    return replace(column, VT_range=VT, Q_reboiler_range=heat, unsure=edges.unsure)


def scaled(plan: Plan, factor: float) -> Plan:
    return plan._replace(lengths=tuple(max(ceil(factor * each), 2) for each in plan.lengths))
