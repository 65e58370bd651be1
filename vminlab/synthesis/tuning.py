"""A pattern search for a scheme's best section lengths, pressures and division of the feed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import exp, log
from typing import Any, Generic, Protocol, TypeVar
from weakref import WeakKeyDictionary

from vminlab.bridge.flowsheet.result import Stream
from vminlab.case.columns import BOTTOM, TOP
from vminlab.equipment.utilities import reach_of, utility_for
from vminlab.errors import NoSolutionError
from vminlab.synthesis import settings
from vminlab.synthesis.layout import Plan, lay_out
from vminlab.synthesis.rigorous import SchemeSolver, Trial
from vminlab.synthesis.screen import or_infinity
from vminlab.synthesis.task import Flashes
from vminlab.synthesis.templates import Scheme, outlet

TrialT = TypeVar("TrialT", bound="HasPlan")
Move = Callable[[Any, float], Any]  # takes a plan, and changes some of its variables by a factor


class HasPlan(Protocol):
    """A solved trial of any solver, which holds the plan that it was solved for."""

    @property
    def plan(self) -> Any: ...


class Solver(Protocol[TrialT]):
    """What a pattern search needs of a solver. `SchemeSolver` describes the two methods."""

    def resolve(self, plan: Any, known: TrialT) -> TrialT | None: ...

    def optimise(self, trial: TrialT) -> TrialT: ...


@dataclass(frozen=True, eq=False)
class PatternSearch(Generic[TrialT]):
    """A local search for the plan with the least `objective`, which tries each move in turn.

    `adjust` corrects each plan before it is solved, given a trial near that plan. The objective and
    `adjust` may raise NoSolutionError to rule a plan out.
    """

    solver: Solver[TrialT]
    objective: Callable[[TrialT], float]
    moves: Sequence[Move]
    adjust: Callable[[Any, TrialT], Any] = lambda plan, near: plan
    max_passes: int = settings.MAX_PASSES
    _directions: dict[Move, int] = field(default_factory=dict)
    _values: WeakKeyDictionary[TrialT, float] = field(default_factory=WeakKeyDictionary)

    def minimise(self, best: TrialT, strides: Sequence[float] = settings.STRIDES) -> TrialT:
        """Search from the trial `best` with each step size in turn, and return the best trial."""
        best = self._optimised(self._adjusted(best))
        for stride in strides:
            for _ in range(self.max_passes):
                before = self._value(best)
                for move in self.moves:
                    best = self._along(move, stride, best)
                if self._value(best) < before:
                    best = self._optimised(best)
                if not self._value(best) < (1 - settings.MIN_GAIN_PER_PASS) * before:
                    break
        return self._adjusted(best)

    def _value(self, trial: TrialT) -> float:
        if trial not in self._values:
            self._values[trial] = or_infinity(self.objective, trial)
        return self._values[trial]

    def _try(self, plan: Any, near: TrialT) -> TrialT | None:
        """Solve a plan from a trial near it. Return None if that fails or changes nothing."""
        try:
            plan = self.adjust(plan, near)
        except NoSolutionError:
            return None
        return None if plan == near.plan else self.solver.resolve(plan, near)

    def _adjusted(self, trial: TrialT) -> TrialT:
        """Apply `adjust` to a trial's plan and solve again, until the plan stops changing."""
        for _ in range(settings.MAX_PRESSURE_ADJUSTMENTS):
            moved = self._try(trial.plan, trial)
            if not moved:
                break
            trial = moved
        return trial

    def _optimised(self, trial: TrialT) -> TrialT:
        optimised = self.solver.optimise(trial)
        return min(self._try(optimised.plan, optimised) or optimised, trial, key=self._value)

    def _along(self, move: Move, stride: float, best: TrialT) -> TrialT:
        """Repeat a move while the objective falls, trying its last useful direction first."""
        start = best
        first = self._directions.get(move, -1)
        for direction in (first, -first):
            for _ in range(settings.MAX_MOVES):
                plan = move(best.plan, (1 + stride) ** direction)
                trial = None if plan == best.plan else self._try(plan, best)
                target = (1 - settings.MIN_GAIN_PER_MOVE) * self._value(best)
                if not (trial and self._value(trial) < target):
                    break
                best = trial
                self._directions[move] = direction
            if best is not start:
                break
        return best


def stage_moves(scheme: Scheme) -> list[Move]:
    """Return the moves that change the length of each whole column, and then of each section."""
    columns: list[Move] = []
    sections: list[Move] = []
    first = 0
    for tower in scheme.towers:
        own = range(first, first + len(tower.sections))
        if len(own) > 1:
            columns.append(partial(_lengthened, own))
        # The two lengths on a wall's feed side count only by their ratio, so one move is enough.
        sections += [partial(_lengthened, [k]) for k in (own[:-1] if tower.feed_side else own)]
        first = own.stop
    return columns + sections


def pressure_moves(scheme: Scheme) -> Iterator[Move]:
    """Yield a move for each main column's pressure. A hot column moves with the one it heats."""
    link = scheme.link
    for tower in scheme.towers:
        if link and tower.name == link.target:
            yield partial(_pressurised, (link.target, link.source))
        elif tower.beside is None:
            yield partial(_pressurised, (tower.name,))


def share_moves(scheme: Scheme) -> Iterator[Move]:
    """Yield the move that changes how the feed is divided between two columns, if it is."""
    if any(each.takes == "share of feed" for each in scheme.subcolumns):
        yield _shared


def changed_length(length: int, factor: float, least_step: int = 1) -> int:
    """Return about `factor` times a number of stages, changed by at least `least_step` stages."""
    step = max(round(abs(factor - 1) * length), least_step)
    return max(length + (step if factor > 1 else -step), settings.MIN_SECTION_STAGES)


def _lengthened(sections: Sequence[int], plan: Plan, factor: float) -> Plan:
    lengths = list(plan.lengths)
    for k in sections:
        lengths[k] = changed_length(lengths[k], factor, least_step=1 if len(sections) == 1 else 0)
    return plan._replace(lengths=tuple(lengths))


def _pressurised(columns: Sequence[str], plan: Plan, factor: float) -> Plan:
    ratio = factor**settings.PRESSURE_STRIDE
    return plan.with_pressures({name: plan.pressures[name] * ratio for name in columns})


def _shared(plan: Plan, factor: float) -> Plan:
    share = min(plan.share * factor**settings.SHARE_STRIDE, settings.MAX_SHARE)
    return plan._replace(share=round(share, 4))


def with_approaches(solver: SchemeSolver, plan: Plan, near: Trial) -> Plan:
    """Return the plan with each pressure moved just enough to keep its exchangers' approaches.

    The products' boiling points are taken from a solved trial `near` the plan.
    """
    task, site, link = solver.task, solver.task.case.site, solver.scheme.link
    streams = near.column.products | near.column.streams
    hot, cold = (link.source, link.target) if link else (None, None)
    for name in sorted(plan.pressures, key=lambda name: name == hot):  # the hot column comes last
        layout = lay_out(task, solver.scheme, plan)
        top = _BoilingLine(task.flashes, streams[outlet(name, TOP)])
        bottom = _BoilingLine(task.flashes, streams[outlet(name, BOTTOM)])
        P = layout.columns[name].pressure
        P_bottom = layout.pressure_of(outlet(name, BOTTOM)) or 0.0
        heating = utility_for(site, "heating", bottom.T_at(P_bottom), settings.UTILITY_NEAR_MISS)
        coolant = utility_for(site, "cooling", top.T_at(P), settings.UTILITY_NEAR_MISS)
        if heating and name != cold:
            hottest = reach_of(site, heating) - settings.APPROACH_MARGIN
            P *= min(bottom.P_at(hottest) / P_bottom, 1.0)
        coldest = reach_of(site, coolant) if coolant else None
        if cold and name == hot:
            boiled = outlet(cold, BOTTOM)
            line = _BoilingLine(task.flashes, streams[boiled])
            coldest = line.T_at(layout.pressure_of(boiled) or 0.0) + site.approach
        if coldest:
            P = max(P, top.P_at(coldest + settings.APPROACH_MARGIN))
        plan = plan.with_pressures({name: float(f"{P:.5g}")})
    return plan


class _BoilingLine:
    """A stream's boiling line near its present state, where ln P is linear in 1/T."""

    def __init__(self, flashes: Flashes, stream: Stream) -> None:
        self.T = stream.T
        self.P = stream.P
        T_lower = flashes.boiling_point(stream.x, 0.98 * stream.P, stream.vapour_fraction)
        self.slope = log(0.98) / (1 / T_lower - 1 / stream.T)

    def T_at(self, P: float) -> float:
        return 1 / (1 / self.T + log(P / self.P) / self.slope)

    def P_at(self, T: float) -> float:
        return self.P * exp(self.slope * (1 / T - 1 / self.T))
