"""The measures that can be taken on an existing column. Each keeps the products' limits.

To add a measure, write a function that takes a `Revamp` and yields the revamps that it could
become, and list the function in `MEASURES`.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import Stream
from vminlab.bridge.flowsheet.stages import feed_stage_range, minimise_over
from vminlab.bridge.fluid.feed import feed_at_enthalpy, temperature_of
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.connections import HeatPump
from vminlab.case.model import Case
from vminlab.equipment import prices
from vminlab.equipment.costing import decanted_from, exchanger_area, flowsheet_costs
from vminlab.equipment.sizing import ratings_of
from vminlab.equipment.utilities import reach_of
from vminlab.errors import Code, NoSolutionError
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs, Exchanger
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.layout import Plan
from vminlab.synthesis.rigorous import SchemeSolver, Trial
from vminlab.synthesis.task import Flashes, SeparationTask, feed_without
from vminlab.synthesis.templates import SIMPLE, Scheme, Step

PREHEATER = "feed preheater"


def existing_plan(case: Case) -> Plan:
    """Return the plan of the case's own column."""
    feed_stage = case.feed_stages[0]
    return Plan((feed_stage, case.column.stages - feed_stage), {"": case.pressure})


def existing_solver(task: SeparationTask) -> SchemeSolver:
    """Return the solver for the task's existing column."""
    scheme = Scheme((Step(SIMPLE, 0, (0,), 1),), pump=next(iter(task.case.heat_pumps), None))
    return SchemeSolver(Estimate(task, scheme, {"": task.case.pressure}))


@dataclass(frozen=True, eq=False)
class Revamp:
    """An existing column that runs at its limits after some measures.

    Attributes:
        present: The column's equipment and costs as it runs today.
        spent: The capital that the measures have spent on the shell, in USD.
        preheater: The exchanger that preheats the feed, if one was added.
    """

    solver: SchemeSolver
    trial: Trial
    present: Costs
    spent: float = 0.0
    preheater: Exchanger | None = None

    @property
    def case(self) -> Case:
        return self.trial.case

    @property
    def heat(self) -> float:
        return self.trial.heat

    @cached_property
    def flooding(self) -> float:
        return ratings_of(self.trial.column, self.solver.task.mixture)[""].flooding

    def changed_to(self, case: Case) -> "Revamp":
        """Return the revamp for a changed case. Raises NoSolutionError if it misses the limits."""
        old = self.solver.task
        feed = feed_without(case, old.mixture, old.decanted)
        solver = existing_solver(replace(old, flashes=Flashes(case, old.mixture), feed=feed))
        trial = solver.resolve_or_restart(existing_plan(case), self.trial)
        if not trial:
            raise NoSolutionError(
                "After this change, no reflux was found that keeps the limits.",
                False,
                Code.SEARCH_UNFINISHED,
            )
        return replace(self, solver=solver, trial=trial)

    @cached_property
    def costs(self) -> Costs:
        return self.added(flowsheet_costs(self.trial.column, self.solver.task.mixture))

    def added(self, whole: Costs) -> Costs:
        """Return the `whole` flowsheet's costs, counting capital only for the new equipment."""
        available = {each.name: settings.SPARE_AREA * each.area for each in self.present.exchangers}
        exchangers = [self.preheater] if self.preheater else []
        for each in whole.exchangers:
            area = each.area - available.get(each.name, 0.0)
            price = prices.REBOILER if "reboiler" in each.name else prices.CONDENSER
            exchangers.append(replace(each, cost=price.installed(area) if area > 0 else 0.0))
        capital = self.spent + (whole.compressor_cost or 0.0) + sum(e.cost for e in exchangers)
        return replace(
            whole,
            vessels=(replace(whole.vessels[0], cost=self.spent),),
            exchangers=tuple(exchangers),
            decanters=tuple(replace(each, cost=0.0) for each in whole.decanters),
            capital_cost=capital,
            annual_cost=(whole.operating_cost or 0.0) + capital / self.case.site.payback,
        )


def at_best_feed_stage(column: Revamp) -> Revamp:
    """Return the column with its feed on the stage that needs the least heat."""
    case = column.case
    tried = {case.feed_stages[0]: column}

    def relative_heat(stage: int) -> float:
        if stage not in tried:
            nearest = tried[min(tried, key=lambda other: abs(other - stage))]
            try:
                tried[stage] = nearest.changed_to(case.copy_with(feed_stage=stage))
            except NoSolutionError:
                return inf
        return tried[stage].heat / abs(column.heat)

    stages = feed_stage_range(case, case.column.stages)[:-1]
    return tried[minimise_over(stages, case.feed_stages[0], relative_heat)]


def at_lower_pressures(column: Revamp) -> Iterator[Revamp]:
    """Yield the column at ever lower pressures, until its coolant only just condenses its top."""
    case, feed, flashes = column.case, column.trial.column.feeds[0], column.solver.task.flashes
    used = [each.utility for each in column.present.exchangers if each.name == "condenser"]
    coolant = next((each for each in case.site.utilities if each.name in used), None)
    if not coolant:
        return
    T = reach_of(case.site, coolant) + settings.APPROACH_MARGIN
    # The feed keeps its enthalpy, and the condenser no longer subcools.
    case = case.copy_with(
        q=1.0,
        feed_temperature=case.feed_temperature or feed.T,
        feed_pressure=case.feed_pressure or feed.P,
        reflux_temperature=None,
    )
    for steps_left in range(settings.PRESSURE_STEPS, -1, -1):
        top = column.trial.column.products[TOP]
        layers = decanted_from(column.trial.column).values()
        condensate = sum((each.flow * each.x for each in layers), top.flow * top.x)
        lowest = flashes.condensing_pressure(condensate, T, top.vapour_fraction)
        if lowest > (1 - settings.MIN_PRESSURE_FALL) * case.pressure:
            return
        P = column.case.pressure * (lowest / column.case.pressure) ** (1 / max(steps_left, 1))
        column = column.changed_to(case.copy_with(pressure=float(f"{P:.5g}")))
        yield column


def _move_the_feed(column: Revamp) -> Iterator[Revamp]:
    moved = at_best_feed_stage(column)
    if moved is not column:
        yield replace(moved, spent=column.spent + prices.NOZZLE)


def _preheat_the_feed(column: Revamp) -> Iterator[Revamp]:
    """Heat the feed with the bottoms, keeping the site's approach all along the exchanger."""
    case, network = column.case, column.trial.solution.network
    feed, bottoms = column.trial.column.feeds[0], column.trial.column.products[BOTTOM]
    if bottoms.T - feed.T < case.site.approach + 1:
        return

    def heated(stream: Stream, heat: float) -> tuple[float, float]:
        """Return a stream's temperature and liquid fraction after it has taken up this heat."""
        H = stream.H + heat / stream.flow
        state = feed_at_enthalpy(network.fluid, stream.P, stream.x.clip(min=ABSENT), H, stream.T)
        return temperature_of(network.fluid, state, stream.P), state.q

    def differences(duty: float) -> Array:
        """Return the temperature differences at five places along a countercurrent exchanger."""
        places = np.linspace(0, 1, 5).tolist()
        hot = [heated(bottoms, (place - 1) * duty)[0] for place in places]
        return np.subtract(hot, [heated(feed, place * duty)[0] for place in places])

    # Bisect for the greatest duty. No liquid's heat capacity is above its latent heat over 20 K.
    low, high = 0.0, bottoms.flow * (bottoms.T - feed.T) * network.feed.latent_heat / 20
    for _ in range(14):
        middle = (low + high) / 2
        with suppress(NoSolutionError):
            if differences(middle).min() >= case.site.approach + settings.APPROACH_MARGIN:
                low = middle
                continue
        high = middle
    for duty in (fraction * low for fraction in settings.PREHEAT_FRACTIONS if low):
        T, q = heated(feed, duty)
        gaps = differences(duty)
        area = exchanger_area((case.feed_rate or 1.0) * duty, 1 / float(np.mean(1 / gaps)))
        cost = prices.CONDENSER.installed(area)
        preheater = Exchanger(PREHEATER, None, duty, T, float(gaps.min()), area, cost)
        warmer = case.copy_with(q=round(q, 5), feed_temperature=None, feed_pressure=None)
        yield replace(column.changed_to(warmer), preheater=preheater)


def _better_trays(column: Revamp) -> Iterator[Revamp]:
    case, vessel = column.case, column.present.vessels[0]

    def improved(efficiency: float) -> float:
        return round(efficiency + settings.TRAY_IMPROVEMENT * (1 - efficiency), 3)

    if case.efficiencies:
        sections = tuple(replace(each, value=improved(each.value)) for each in case.efficiencies)
        better = case.copy_with(columns=(case.column.with_efficiencies(sections),))
    elif case.murphree < 1:
        better = case.copy_with(murphree=improved(case.murphree))
    else:  # the same trays are now worth more equilibrium stages
        stages, feed_stage = case.column.stages, case.feed_stages[0]
        efficiency = case.site.tray_efficiency
        more = round((stages - 1) * settings.TRAY_IMPROVEMENT * (1 - efficiency) / efficiency)
        efficiency = min(efficiency * (1 + more / max(stages - 1, 1)), 1)
        better = case.copy_with(
            stages=stages + more,
            feed_stage=feed_stage + ceil(more * feed_stage / stages),
            site=replace(case.site, tray_efficiency=efficiency),
        )
    cost = vessel.trays * prices.BETTER_TRAY * prices.TRAY.installed(vessel.diameter)
    yield replace(column.changed_to(better), spent=column.spent + cost)


def _add_a_heat_pump(column: Revamp) -> Iterator[Revamp]:
    case = column.case
    if not case.heat_pumps:
        yield column.changed_to(replace(case, heat_pumps=(HeatPump(approach=case.site.approach),)))


class Measure(NamedTuple):
    """One kind of change to an existing column. `obstacle` says why it may have no `variants`."""

    name: str
    kind: str
    variants: Callable[[Revamp], Iterator[Revamp]]
    obstacle: str = ""


MEASURES = (
    Measure(
        "lower the pressure",
        "operation",
        at_lower_pressures,
        "The pressure is already as low as the coolant allows without a vacuum.",
    ),
    Measure("better trays", "retrofit", _better_trays),
    Measure("move the feed", "retrofit", _move_the_feed, "The feed is already on its best stage."),
    Measure("preheat the feed", "retrofit", _preheat_the_feed, "The bottoms are not hot enough."),
    Measure("heat pump", "heat-pump", _add_a_heat_pump, "The column already has a heat pump."),
)
