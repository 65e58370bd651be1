"""A whole scheme at given pressures, by the shortcut: its least heat, its stages and its costs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from vminlab.case.columns import BOTTOM
from vminlab.case.connections import HeatLink, HeatPump
from vminlab.case.display import say_P, say_T
from vminlab.equipment.costing import HeatDuty, costs_of, exchanger_name, vessel_of
from vminlab.equipment.sizing import diameter_of
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs
from vminlab.synthesis import settings
from vminlab.synthesis.layout import Layout, Plan, lay_out, leaves_as_vapour
from vminlab.synthesis.shortcut import Pinch, ProductSplit, areas_of, pinch_of, stages_for
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import FEED, LOWER, UPPER, Scheme, Subcolumn, Tower, outlet

WATER_LATENT_HEAT = 41e3  # J/mol
MAX_WORK_FRACTION = 0.9  # of the heat that a heat pump delivers


class Duties(NamedTuple):
    """A subcolumn's duties at the scheme's least heat. `excess` is the heat above its own need."""

    pinch: Pinch
    Q_condenser: float
    Q_reboiler: float
    excess: float = 0.0

    def vapour(self, side: int) -> float:
        """Return the vapour flow above the feed (UPPER) or below it (LOWER)."""
        least = self.pinch.V if side == UPPER else self.pinch.V_below
        return least + self.excess / self.pinch.latent_heat

    def with_excess(self, heat: float) -> "Duties":
        return Duties(
            self.pinch, self.Q_condenser + heat, self.Q_reboiler + heat, self.excess + heat
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    """The shortcut's figures for a scheme, per mole of feed, each computed when it is first read.

    Reading a figure raises NoSolutionError if the scheme cannot run at these pressures.

    Attributes:
        pressures: The top pressure of each main column, in Pa. A heat link's hot column is raised
            until it keeps the approach. With fixed pressures, it is raised only if it is given 0.
        share: The fraction that goes up, or to the first column, of a product that goes two ways.
    """

    task: SeparationTask
    scheme: Scheme
    pressures: Mapping[str, float]
    share: float = 0.5

    def with_pressures(self, pressures: Mapping[str, float]) -> "Estimate":
        """Return the estimate with new top pressures for the named columns."""
        return replace(self, pressures={**self.pressures, **pressures})

    @cached_property
    def splits(self) -> dict[Subcolumn, ProductSplit]:
        """The products of each subcolumn."""
        task, share, K = self.task, self.share, self.task.feed.K
        streams = {FEED: task.product_flows}  # each has shape (products, components)
        place = np.arange(len(task.product_flows))[:, None]
        splits = {}
        for subcolumn in self.scheme.subcolumns:
            first, last = subcolumn.cuts
            light, heavy = task.cuts[first][0], task.cuts[last][1]
            # A middle product distributes as in the preferred split, with its odds of going up
            # multiplied by the odds of the share.
            preferred = (K - K[heavy]) / (K[light] - K[heavy])
            distributes = abs(preferred - 0.5) < 0.499
            odds = np.divide(preferred, 1 - preferred, np.ones(len(K)), where=distributes)
            odds *= share / (1 - share)
            up = np.where(place <= first, 1.0, np.where(place > last, 0.0, odds / (1 + odds)))
            fed = streams[subcolumn.source]
            if subcolumn.takes == "share of feed":
                fed = fed * share
            elif subcolumn.takes == "rest of feed":
                fed = fed * (1 - share)
            top = fed * up
            if subcolumn.takes == "share of top":
                top *= share
            bottom = fed - top
            streams[subcolumn.bottom] = bottom
            streams[subcolumn.top] = top + streams.get(subcolumn.top, 0.0)  # a draw has two sources
            is_vapour = leaves_as_vapour(task, self.scheme, subcolumn.top)
            splits[subcolumn] = ProductSplit(
                top.sum(axis=0), bottom.sum(axis=0), (light, heavy), is_vapour
            )
        return splits

    @cached_property
    def flows(self) -> dict[str, Array]:
        """The component flows of each stream. Those of a thermal coupling are net flows."""
        flows = {each.bottom: split.bottom for each, split in self.splits.items()}
        for each, split in self.splits.items():
            flows[each.top] = flows.get(each.top, 0.0) + split.top
        return flows

    def condensate(self, subcolumn: Subcolumn) -> Array:
        """Return a subcolumn's top product, with any second liquid that boils off with it."""
        split, water = self.splits[subcolumn], self.task.decanted
        if water is None or split.is_vapour or not self.scheme.holds_lightest(subcolumn.top):
            return split.top
        flows = split.top.copy()
        flows[water] = min(self.task.case.feed[water], flows.sum())
        return flows

    def plan_at(self, pressures: Mapping[str, float]) -> Plan:
        """Return the plan with the stages that the shortcut gives at these pressures."""
        lengths: list[int] = []
        for tower in self.scheme.towers:
            stages = [self._stages(each, pressures)[side] for each, side in tower.sections]
            if tower.feed_side:  # the product side of a wall is at least as long as the feed side
                stretch = max(sum(stages[-2:]) / sum(stages[1:-3]), 1)
                stages[1:-3] = [stretch * each for each in stages[1:-3]]
            lengths += [max(ceil(each), settings.MIN_SECTION_STAGES + 1) for each in stages]
        return Plan(tuple(lengths), pressures, self.share)

    def _stages(self, subcolumn: Subcolumn, pressures: Mapping[str, float]) -> tuple[float, ...]:
        flashes, split = self.task.flashes, self.splits[subcolumn]
        P = pressures[self.scheme.main_column_of[subcolumn]]
        return flashes.cached(("stages", split.cache_key, P), lambda: stages_for(flashes, split, P))

    @cached_property
    def plan(self) -> Plan:
        """The shortcut's stages, at pressures that keep a heat link's approach."""
        pressures, link = dict(self.pressures), self.scheme.link
        if link and not (self.task.fixed_pressures and pressures[link.source]):
            pressures[link.source] = max(pressures[link.source], self._least_hot_pressure(link))
        return self.plan_at(pressures)

    def _least_hot_pressure(self, link: HeatLink) -> float:
        flashes = self.task.flashes
        hot = self.scheme.tower(link.source).ends[UPPER]
        cold = self.scheme.tower(link.target).ends[LOWER]
        plan = self.plan_at({**self.pressures, link.source: self.pressures[link.target]})
        P_cold = lay_out(self.task, self.scheme, plan).pressure_of(outlet(link.target, BOTTOM))
        T = flashes.boiling_point(self.splits[cold].bottom, P_cold or 0.0)
        T += self.task.case.site.approach
        P = flashes.pressure_at(self.condensate(hot), T, float(self.splits[hot].is_vapour))
        self._require_subcritical(self.splits[hot].top, P, T, f"To heat column {link.target}")
        return P

    def _require_subcritical(self, flows: Array, P: float, T: float, purpose: str) -> None:
        if P > self.task.flashes.pressure_limit(flows):
            raise NoSolutionError(
                f"{purpose}, {self.task.flashes.describe(flows)} must condense at {say_T(T, 0)}, "
                "which is near or above its critical point.",
                False,
                Code.CRITICAL,
            )

    @cached_property
    def layout(self) -> Layout:
        """The columns of the shortcut's plan."""
        layout, link = lay_out(self.task, self.scheme, self.plan), self.scheme.link
        if link and layout.columns[link.source].pressure < 0.99 * self.plan.pressures[link.source]:
            raise NoSolutionError(
                f"Column {link.source} must run at {say_P(self.plan.pressures[link.source], 3)}, "
                "but its feed is a vapour at a lower pressure, which would need a compressor.",
                False,
                Code.COMPRESSION,
            )
        return layout

    def _mean_pressure(self, subcolumn: Subcolumn) -> float:
        column = self.layout.columns[self.scheme.main_column_of[subcolumn]]
        return column.pressure + column.pressure_drop / 2

    def leaving(self, subcolumn: Subcolumn, end: int) -> tuple[float, float]:
        """Return the temperature and the enthalpy flow of a subcolumn's top or bottom product."""
        task, flashes, split = self.task, self.task.flashes, self.splits[subcolumn]
        if end == UPPER:
            stream, flows, boiling = subcolumn.top, split.top, self.condensate(subcolumn)
        else:
            stream, flows, boiling = subcolumn.bottom, split.bottom, split.bottom
        P = self.layout.pressure_of(stream) or self._mean_pressure(subcolumn)
        phase = VAPOUR if split.is_vapour and end == UPPER else LIQUID
        # A column at the case's own pressure is accepted, because the user chose that pressure.
        link = self.scheme.link
        is_hot = link and link.source == self.scheme.main_column_of[subcolumn]
        limit = flashes.pressure_limit(flows)
        if phase == LIQUID and limit < P and (is_hot or not task.fixed_pressures):
            raise NoSolutionError(
                f"At {say_P(P, 3)}, {flashes.describe(flows)} is in its critical region, which "
                f"starts at about {say_P(limit, 3)}.",
                False,
                Code.CRITICAL,
            )
        H = flashes.flash(flows, P, float(phase)).H[phase, 0]
        T = flashes.boiling_point(boiling, P, float(phase))
        if T < task.freezing_point:
            raise NoSolutionError(
                f"At {say_P(P, 3)}, a condenser is at {say_T(T, 0)}, where "
                f"{task.case.names[task.decanted or 0]} freezes.",
                False,
                Code.FREEZING,
            )
        return T, float(flows.sum() * H)

    @cached_property
    def duties(self) -> dict[Subcolumn, Duties]:
        """Each subcolumn's duties, raised until a duty that supplies another one equals it."""
        duties = dict(self._own_duties())
        pairs = [pair for unit in self.scheme.units for pair in unit.stacked]
        if link := self.scheme.link:
            hot, cold = self.scheme.tower(link.source), self.scheme.tower(link.target)
            pairs.append((hot.ends[UPPER], cold.ends[LOWER]))
        for giver, taker in pairs * 3:  # matching one pair can unmatch another
            surplus = duties[giver].Q_condenser - duties[taker].Q_reboiler
            smaller = taker if surplus > 0 else giver
            duties[smaller] = duties[smaller].with_excess(abs(surplus))
        return duties

    def _own_duties(self) -> Iterator[tuple[Subcolumn, Duties]]:
        """Yield the least duties of each subcolumn, following the enthalpy from one to the next."""
        task = self.task
        enthalpies: dict[str, float] = {}
        coupling_vapour: dict[str, float] = {}
        for subcolumn, split in self.splits.items():
            F = float((split.top + split.bottom).sum())
            H = task.feed.H * F if subcolumn.source == FEED else enthalpies[subcolumn.source]
            pinch = self._pinch(subcolumn, H, coupling_vapour.get(subcolumn.source))
            H_top, H_bottom = pinch.rising, H - pinch.rising
            if subcolumn.coupled[UPPER]:
                coupling_vapour[subcolumn.top] = pinch.V
            else:
                _, H_top = self.leaving(subcolumn, UPPER)
            if subcolumn.coupled[LOWER]:
                coupling_vapour[subcolumn.bottom] = -pinch.V_below
            else:
                _, H_bottom = self.leaving(subcolumn, LOWER)
            enthalpies[subcolumn.top] = H_top + enthalpies.get(subcolumn.top, 0.0)
            enthalpies[subcolumn.bottom] = H_bottom + enthalpies.get(subcolumn.bottom, 0.0)
            Q_condenser = pinch.rising - H_top
            Q_reboiler = H_bottom - (H - pinch.rising)
            # Neither duty may be negative, and any water in the feed must be boiled off.
            extra = 0.0 if any(subcolumn.coupled) else max(-Q_condenser, -Q_reboiler, 0.0)
            if subcolumn.source == FEED and task.decanted is not None:
                water = F / float(task.product_flows.sum()) * task.case.feed[task.decanted]
                extra += water * WATER_LATENT_HEAT
            yield subcolumn, Duties(pinch, Q_condenser + extra, Q_reboiler + extra)

    def _pinch(self, subcolumn: Subcolumn, H: float, vapour: float | None) -> Pinch:
        flashes, split = self.task.flashes, self.splits[subcolumn]
        P = self._mean_pressure(subcolumn)
        key = "pinch", split.cache_key, P, round(H), vapour
        return flashes.cached(key, lambda: pinch_of(flashes, split, P, H, vapour))

    @cached_property
    def _exchangers(self) -> dict[tuple[str, int], HeatDuty]:
        """Each condenser and reboiler at the least heat, by its column and its end."""
        exchangers = {}
        for tower in self.scheme.towers:
            top, bottom = tower.ends
            if tower.has_condenser:
                name = exchanger_name(tower.name, "condenser")
                duty = -self.duties[top].Q_condenser
                exchangers[tower.name, UPPER] = HeatDuty(name, duty, self.leaving(top, UPPER)[0])
            if tower.has_reboiler:
                name = exchanger_name(tower.name, "reboiler")
                duty = self.duties[bottom].Q_reboiler
                exchangers[tower.name, LOWER] = HeatDuty(name, duty, self.leaving(bottom, LOWER)[0])
        return exchangers

    @cached_property
    def heat(self) -> float:
        """The least heat that the reboilers take from utilities or a heat pump, in J/mol."""
        linked = self.scheme.link.target if self.scheme.link else None
        return sum(
            exchanger.duty
            for (column, end), exchanger in self._exchangers.items()
            if end == LOWER and column != linked
        )

    @cached_property
    def costs(self) -> Costs:
        """The costs of the scheme, built for the usual margin above its least vapour."""
        case, pump, margin = self.task.case, self.scheme.pump, settings.VAPOUR_OVER_MINIMUM
        duties = {key: e._replace(duty=margin * e.duty) for key, e in self._exchangers.items()}
        internal, powers = [], []
        if join := self.scheme.link or pump:
            hot, cold = duties[join.source, UPPER], duties[join.target, LOWER]
            T_hot, work_fraction = self._lift(pump, hot.T, cold.T) if pump else (hot.T, 0.0)
            passed = min(cold.duty, -hot.duty / (1 - work_fraction))
            duties[join.source, UPPER] = hot._replace(duty=hot.duty + passed * (1 - work_fraction))
            duties[join.target, LOWER] = cold._replace(duty=cold.duty - passed)
            internal.append(HeatDuty("", passed, cold.T, T_hot))
            if pump:
                powers.append(passed * work_fraction)
        rate = case.feed_rate or 1.0
        vessels = []
        for tower in self.scheme.towers:
            diameter = diameter_of(rate * margin * self._area(tower))
            vessels.append(vessel_of(self.layout.columns[tower.name], diameter, case.site))
        heats = [*duties.values(), *internal]
        return costs_of(case.site, rate, vessels, heats, powers, settings.APPROACH_SLACK)

    def _lift(self, pump: HeatPump, T_top: float, T_reboiler: float) -> tuple[float, float]:
        """Return a heat pump's condensing temperature in K, and its work per unit of heat."""
        T = T_reboiler + pump.approach
        top = self.splits[self.scheme.tower(pump.source).ends[UPPER]].top
        P = self.task.flashes.pressure_at(top, round(T, 1))
        self._require_subcritical(top, P, T, "After the compressor")
        return T, min((1 - T_top / T) / pump.efficiency, MAX_WORK_FRACTION)

    def _area(self, tower: Tower) -> float:
        """Return the cross-section of a tower's most loaded section, in m² per mol/s of feed."""
        return max(self._section_area(each, min(side, LOWER)) for each, side in tower.sections)

    def _section_area(self, subcolumn: Subcolumn, side: int) -> float:
        flashes, split, duties = self.task.flashes, self.splits[subcolumn], self.duties[subcolumn]
        P = self.plan.pressures[self.scheme.main_column_of[subcolumn]]
        key = "areas", split.cache_key, P  # the area per unit of vapour hardly depends on the pinch
        areas = flashes.cached(key, lambda: areas_of(flashes, split, duties.pinch, P))
        return float(areas[side] * duties.vapour(side))
