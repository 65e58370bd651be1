"""What can be done to a column that stands. Each measure keeps its products' limits.

To add one, write a function from a `Revamp` to those that it might become, and list it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.stages import feed_stage_range, minimise_over
from vminlab.bridge.fluid.feed import feed_at_enthalpy, temperature_of
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.model import Case
from vminlab.case.shell import BOTTOM, TOP, HeatPump
from vminlab.equipment import prices
from vminlab.equipment.costing import area_for, costed, decanted_from, ratings_of
from vminlab.equipment.utilities import reach_of
from vminlab.errors import NoSolutionError
from vminlab.fitting.run_models import efficiencies_of, with_efficiencies
from vminlab.result.costs import Costs, Exchanger
from vminlab.studies.options.brief import feed_without
from vminlab.studies.options.estimate import Estimate, Shortcuts
from vminlab.studies.options.pressures import MARGIN
from vminlab.studies.options.rigorous import Flowsheets, Trial

SPARE_AREA = 1.1  # an exchanger is taken to have this times the area that it uses now
BETTER = 1 / 3  # of what the trays lack of an efficiency of 1
PRESSURES, PREHEATS = 6, (1.0, 0.7, 0.4)  # that are tried, and shares of the most
LOWER = 0.98  # of the pressure: less of a fall is not worth the name


@dataclass(frozen=True, eq=False)
class Revamp:
    """The column at its limits after some measures. `now` are its costs as it runs."""

    flowsheets: Flowsheets
    trial: Trial
    now: Costs
    spent: float = 0.0  # USD, on the shell
    preheater: Exchanger | None = None

    @property
    def case(self) -> Case:
        return self.trial.found.network.case

    @property
    def heat(self) -> float:
        return self.trial.found.heat

    @cached_property
    def flooding(self) -> float:
        return ratings_of(self.trial.column, self.flowsheets.brief.mixture)[""].flooding

    def changed(self, case: Case | None = None, **keys: Any) -> "Revamp":
        """It raises if no such column is found that keeps the limits."""
        case, old = replace(case or self.case, **keys), self.flowsheets.estimate
        brief, stages, fed = old.brief, case.stages or 0, case.feed_streams[0].feed_stage
        feed = feed_without(case, brief.mixture, brief.decanted)
        brief = replace(brief, fluids=replace(brief.fluids, case=case), feed=feed)
        scheme = replace(old.scheme, pump=next(iter(case.heat_pumps), None))
        plan = self.trial.plan._replace(lengths=(fed, stages - fed), pressures={"": case.pressure})
        flowsheets = Flowsheets(Estimate(Shortcuts(brief), scheme, plan.pressures))
        if not (trial := flowsheets.on(plan, self.trial)):
            raise NoSolutionError("No such column was found that keeps the limits.", False)
        return replace(self, flowsheets=flowsheets, trial=trial)

    def costs(self, new: Costs | None = None) -> Costs:
        """With capital only for what is added. `new` are the costs of building it all."""
        new = new or costed(self.trial.column, self.flowsheets.brief.mixture)
        there = {each.name: SPARE_AREA * each.area for each in self.now.exchangers}
        exchangers = [self.preheater] if self.preheater else []
        for each in new.exchangers:
            lack = each.area - there.get(each.name, 0.0)
            kind = prices.REBOILER if "reboiler" in each.name else prices.CONDENSER
            exchangers.append(replace(each, cost=kind.installed(lack) if lack > 0 else 0.0))
        capital = self.spent + (new.compressor_cost or 0.0) + sum(each.cost for each in exchangers)
        return replace(
            new, vessels=(replace(new.vessels[0], cost=self.spent),), exchangers=tuple(exchangers),
            decanters=tuple(replace(each, cost=0.0) for each in new.decanters),
            capital_cost=capital,
            annual_cost=(new.operating_cost or 0.0) + capital / self.case.site.payback,
        )  # fmt: skip


def at_best_feed(column: Revamp) -> Revamp:
    case, tried = column.case, {column.case.feed_streams[0].feed_stage: column}

    def heat(stage: int) -> float:
        nearest = tried[min(tried, key=lambda other: abs(other - stage))]
        try:
            tried[stage] = tried.get(stage) or nearest.changed(feed_stage=stage)
        except NoSolutionError:
            return inf
        return tried[stage].heat / abs(column.heat)

    return tried[
        minimise_over(feed_stage_range(case, case.stages or 0)[:-1], next(iter(tried)), heat)
    ]


def ever_lower(column: Revamp) -> Iterator[Revamp]:
    """Down to the pressure at which its coolant just condenses its top, with no new vacuum."""
    case, fed, start = column.case, column.trial.column.feeds[0], column.case.pressure
    served = next((each.utility for each in column.now.exchangers if each.name == "condenser"), "")
    coolant = next((each for each in case.site.utilities if each.name == served), None)
    # The feed keeps its heat, and the condenser no longer subcools.
    keys: dict[str, Any] = {"q": 1.0, "feed_temperature": case.feed_temperature or fed.T}
    keys |= {"feed_pressure": case.feed_pressure or fed.P, "reflux_temperature": None}
    fluids = column.flowsheets.brief.fluids
    for left in range(PRESSURES, -1, -1) if coolant else ():
        top, T = column.trial.column.products[TOP], reach_of(case.site, coolant) + MARGIN  # type: ignore[arg-type]
        condensate = top.flow * top.x
        for layer in decanted_from(column.trial.column).values():
            condensate = condensate + layer.flow * layer.x
        least = fluids.condensing_pressure(condensate, T, top.vapour_fraction)
        if least > LOWER * start:
            return
        P = column.case.pressure * (least / column.case.pressure) ** (1 / max(left, 1))
        yield (column := column.changed(pressure=float(f"{P:.5g}"), **keys))


def _move_the_feed(column: Revamp) -> Iterator[Revamp]:
    if (moved := at_best_feed(column)) is column:
        raise NoSolutionError("The feed is on its best stage already.")
    yield replace(moved, spent=column.spent + prices.NOZZLE)


def _lower_the_pressure(column: Revamp) -> Iterator[Revamp]:
    if not (lower := list(ever_lower(column))):
        raise NoSolutionError("It is as low as its coolant allows, without a vacuum.")
    yield from lower


def _preheat_the_feed(column: Revamp) -> Iterator[Revamp]:
    """Against the bottoms, with the site's approach all along the exchanger."""
    result, fluid, site = column.trial.column, column.trial.found.network.fluid, column.case.site
    fed, bottom = result.feeds[0], result.products[BOTTOM]

    def state(stream: Any, heat: float) -> tuple[float, float]:
        z, H = stream.x.clip(min=ABSENT), stream.H + heat / stream.flow
        feed = feed_at_enthalpy(fluid, stream.P, z, H, stream.T)
        return temperature_of(fluid, feed, stream.P), feed.q

    def differences(duty: float) -> list[float]:
        shares = np.linspace(0, 1, 5).tolist()
        return [state(bottom, (k - 1) * duty)[0] - state(fed, k * duty)[0] for k in shares]

    if bottom.T - fed.T < site.approach + 1:
        raise NoSolutionError("The bottoms are not hot enough to heat the feed.")
    low, high = (
        0.0,
        bottom.flow * (bottom.T - fed.T) * column.trial.found.network.feed.latent_heat / 20,
    )
    for _ in range(14):
        try:
            is_near = min(differences((low + high) / 2)) < site.approach + MARGIN
        except NoSolutionError:
            is_near = True
        low, high = (low, (low + high) / 2) if is_near else ((low + high) / 2, high)
    for duty in (share * low for share in PREHEATS if low):
        (T, q), gaps = state(fed, duty), differences(duty)
        area = area_for(
            (column.case.feed_rate or 1.0) * duty, 1 / float(np.mean(1 / np.array(gaps)))
        )
        heater = Exchanger(
            "feed preheater", None, duty, T, min(gaps), area, prices.CONDENSER.installed(area)
        )
        warmer = column.changed(q=round(q, 5), feed_temperature=None, feed_pressure=None)
        yield replace(warmer, preheater=heater)


def _better_trays(column: Revamp) -> Iterator[Revamp]:
    case, vessel = column.case, column.now.vessels[0]
    own = efficiencies_of(case)
    if case.murphree < 1:
        better = column.changed(with_efficiencies(case, (own + BETTER * (1 - own)).round(3)))
    else:  # the same trays are worth more equilibrium stages
        was, stages, fed = (
            case.site.tray_efficiency,
            case.stages or 0,
            case.feed_streams[0].feed_stage,
        )
        more = round((stages - 1) * BETTER * (1 - was) / was)
        site = replace(case.site, tray_efficiency=min(was * (1 + more / max(stages - 1, 1)), 1))
        better = column.changed(
            stages=stages + more, feed_stage=fed + ceil(more * fed / stages), site=site
        )
    trays = vessel.trays * prices.BETTER_TRAY * prices.TRAY.installed(vessel.diameter)
    yield replace(better, spent=column.spent + trays)


def _heat_pump(column: Revamp) -> Iterator[Revamp]:
    if column.case.heat_pumps:
        raise NoSolutionError("It has one already.")
    yield column.changed(heat_pumps=(HeatPump(approach=column.case.site.approach),))


class Measure(NamedTuple):
    name: str
    kind: str
    tried: Callable[[Revamp], Iterator[Revamp]]


MEASURES = (
    Measure("lower the pressure", "operation", _lower_the_pressure),
    Measure("better trays", "retrofit", _better_trays),
    Measure("move the feed", "retrofit", _move_the_feed),
    Measure("preheat the feed", "retrofit", _preheat_the_feed),
    Measure("heat pump", "heat-pump", _heat_pump),
)
