"""A scheme at given pressures by the shortcut: its least heat, and what it would cost to build."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from vminlab.case.shell import BOTTOM
from vminlab.equipment.costing import Heat, costs_of, end_name, vessel_of
from vminlab.equipment.sizing import diameter_of
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.reading.spoken import say_P, say_T
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.layout import (
    FEWEST,
    Laid,
    Plan,
    has_the_lightest,
    laid_out,
    leaves_as_vapour,
)
from vminlab.studies.options.shortcut import Pinch, Split, areas_of, pinch_of, stages_for
from vminlab.studies.options.templates import FEED, Part, Scheme, Tower, outlet

SPARE = 1.15  # times the least vapour, in a column that is built
SLACK = 0.3  # K by which a utility's approach may fall short, until the pressures are settled
FEWEST_BUILT = FEWEST + 1
WATER_LATENT_HEAT = 41e3  # J/mol


class Duties(NamedTuple):
    """A part at the scheme's least heat. `excess` is what its neighbours force on it."""

    pinch: Pinch
    Q_condenser: float
    Q_reboiler: float
    excess: float = 0.0

    def vapour(self, end: int) -> float:
        return self.pinch[end] + self.excess / self.pinch.latent_heat


@dataclass(frozen=True, eq=False)
class Shortcuts:
    """Remembers the parts that many schemes share."""

    brief: Brief
    _stages: dict[tuple[object, ...], tuple[float, float, float]] = field(default_factory=dict)
    _pinches: dict[tuple[object, ...], Pinch] = field(default_factory=dict)
    _areas: dict[tuple[object, ...], Array] = field(default_factory=dict)

    def __reduce__(self) -> tuple[object, ...]:
        return Shortcuts, (self.brief,)

    def stages(self, split: Split, P: float) -> tuple[float, float, float]:
        if (key := (*_key(split), P)) not in self._stages:
            self._stages[key] = stages_for(self.brief.fluids, split, P)
        return self._stages[key]

    def pinch(self, split: Split, P: float, H: float, vapour: float | None) -> Pinch:
        if (key := (*_key(split), P, round(H), vapour)) not in self._pinches:
            self._pinches[key] = pinch_of(self.brief.fluids, split, P, H, vapour)
        return self._pinches[key]

    def areas(self, split: Split, pinch: Pinch, P: float) -> Array:
        if (key := (*_key(split), P)) not in self._areas:
            self._areas[key] = areas_of(self.brief.fluids, split, pinch, P)
        return self._areas[key]


def _key(split: Split) -> tuple[bytes, bytes]:
    return split.top.tobytes(), split.bottom.tobytes()


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each figure raises a `NoSolutionError` that says why the scheme cannot run so.

    A heat link's hot column runs at its pressure or else at the least that keeps the approach.
    """

    shortcuts: Shortcuts
    scheme: Scheme
    pressures: Mapping[str, float]
    share: float = 0.5

    @property
    def brief(self) -> Brief:
        return self.shortcuts.brief

    @cached_property
    def splits(self) -> dict[Part, Split]:
        brief, splits, share = self.brief, {}, self.share
        streams, K, place = {FEED: brief.flows}, brief.feed.K, np.arange(len(brief.flows))[:, None]
        for part in self.scheme.parts:
            (first, last), fed = part.cuts, streams[part.source]
            keys = light, heavy = brief.cuts[first][0], brief.cuts[last][1]
            # What goes both ways does so as in the preferred split, or leans by the share's odds.
            preferred = (K - K[heavy]) / (K[light] - K[heavy])
            odds = np.divide(
                preferred, 1 - preferred, np.ones(len(K)), where=abs(preferred - 0.5) < 0.499
            )
            odds *= share / (1 - share)
            up = np.where(place <= first, 1.0, np.where(place > last, 0.0, odds / (1 + odds)))
            fed = fed * {"share": share, "rest": 1 - share}.get(part.takes, 1.0)
            top = fed * up * (share if part.takes == "top" else 1.0)
            bottom = streams[part.bottom] = fed - top
            streams[part.top] = top + streams.get(part.top, 0.0)  # two parts may make one draw
            is_vapour = leaves_as_vapour(brief, self.scheme, part.top)
            splits[part] = Split(top.sum(axis=0), bottom.sum(axis=0), keys, is_vapour)
        return splits

    @cached_property
    def flows(self) -> dict[str, Array]:
        """The component flows of each stream that a part makes. A coupled one's are net."""
        flows: dict[str, Array] = {}
        for part, split in self.splits.items():
            for stream, each in ((part.top, split.top), (part.bottom, split.bottom)):
                flows[stream] = flows.get(stream, 0.0) + each
        return flows

    def condensate(self, part: Part) -> Array:
        """The part's top, with the second liquid that boils off with the lightest product."""
        split, k = self.splits[part], self.brief.decanted
        if k is None or split.is_vapour or not has_the_lightest(self.scheme, part.top):
            return split.top
        flows = split.top.copy()
        flows[k] = min(self.brief.case.feed[k], flows.sum())
        return flows

    @cached_property
    def _stacked(self) -> list[tuple[Part, Part]]:
        return [pair for unit in self.scheme.units for pair in unit.stacked]

    @cached_property
    def levels(self) -> dict[Part, str]:
        """The main column at whose pressure each part runs."""
        towers = self.scheme.towers
        return {
            s.part: t.name if t.beside is None else t.beside for t in towers for s in t.sections
        }

    def ends_of(self, tower: Tower) -> tuple[Part, Part]:
        """The parts whose top and bottom are the column's."""
        own = tower.sections[: -2 if tower.has_wall else None]
        return own[0].part, own[-1].part

    def _end(self, name: str, end: int) -> Part:
        return self.ends_of(next(each for each in self.scheme.towers if each.name == name))[end]

    def plan_at(self, pressures: Mapping[str, float]) -> Plan:
        lengths: list[int] = []
        for tower in self.scheme.towers:
            own = np.array([
                self.shortcuts.stages(self.splits[part], pressures[self.levels[part]])[end]
                for part, end in tower.sections
            ])  # fmt: skip
            if tower.has_wall:
                own[1:-3] *= max(own[-2:].sum() / own[1:-3].sum(), 1)
            lengths += [max(ceil(each), FEWEST_BUILT) for each in own.tolist()]
        return Plan(tuple(lengths), pressures, self.share)

    @cached_property
    def plan(self) -> Plan:
        pressures, fluids = dict(self.pressures), self.brief.fluids
        if (link := self.scheme.link) and not (self.brief.as_given and pressures[link.source]):
            plan = self.plan_at(pressures | {link.source: pressures[link.target]})
            P = laid_out(self.brief, self.scheme, plan).pressure_of(outlet(link.target, BOTTOM))
            cold = fluids.boiling_point(self.splits[self._end(link.target, 1)].bottom, P or 0.0)
            hot, T = self.splits[self._end(link.source, 0)], cold + self.brief.case.site.approach
            top = self.condensate(self._end(link.source, 0))
            least = fluids.pressure_at(top, T, float(hot.is_vapour))
            if least > fluids.pressure_limit(hot.top):
                raise NoSolutionError(
                    f"To heat {link.target}, {fluids.describe(hot.top)} must condense at "
                    f"{say_T(T, 0)}, which is near its critical point or beyond.",
                    False,
                    Code.CRITICAL,
                )
            pressures[link.source] = max(pressures[link.source], least)
        return self.plan_at(pressures)

    @cached_property
    def laid(self) -> Laid:
        laid = laid_out(self.brief, self.scheme, self.plan)
        if (link := self.scheme.link) and laid.columns[link.source].pressure < 0.99 * (
            P := self.plan.pressures[link.source]
        ):
            raise NoSolutionError(
                f"{link.source} must run at {say_P(P, 3)}, and its feed is a vapour at a "
                "lower pressure, which would take a compressor.",
                False,
                Code.COMPRESSION,
            )
        return laid

    def _pressure(self, part: Part, stream: str = "") -> float:
        """Of an outlet, or else half way down the part's column."""
        column = self.laid.columns[self.levels[part]]
        return self.laid.pressure_of(stream) or column.pressure + column.pressure_drop / 2

    def leaving(self, part: Part, end: int) -> tuple[float, float]:
        """The temperature and the enthalpy flow of a part's top or bottom, as a product."""
        split, fluids = self.splits[part], self.brief.fluids
        flows, P = (
            (split.top, split.bottom)[end],
            self._pressure(part, (part.top, part.bottom)[end]),
        )
        phase = VAPOUR if split.is_vapour and not end else LIQUID
        if phase == LIQUID and fluids.pressure_limit(flows) < P and not self.brief.as_given:
            raise NoSolutionError(
                f"At {say_P(P, 3)}, {fluids.describe(flows)} is near its critical point.",
                False,
                Code.CRITICAL,
            )
        flash = fluids.flash(flows, P, float(phase))
        T = fluids.boiling_point(flows if end else self.condensate(part), P, float(phase))
        if T < self.brief.coldest:
            raise NoSolutionError(
                f"At {say_P(P, 3)}, its condenser is at {say_T(T, 0)}, where "
                f"{fluids.case.names[self.brief.decanted or 0]} freezes.",
                False,
                Code.FREEZING,
            )
        return T, float(flows.sum() * flash.H[phase, 0])

    @cached_property
    def duties(self) -> dict[Part, Duties]:
        duties: dict[Part, Duties] = {}
        streams: dict[str, tuple[float, float | None]] = {FEED: (self.brief.feed.H, None)}
        for part, split in self.splits.items():
            H, vapour = streams[part.source]
            H *= float((split.top + split.bottom).sum()) if part.source == FEED else 1.0
            pinch = self.shortcuts.pinch(split, self._pressure(part), H, vapour)
            rising, ends = pinch.rising, []
            for end, name in enumerate((part.top, part.bottom)):
                net = H - rising if end else rising
                left = net if part.coupled[end] else self.leaving(part, end)[1]
                carried = (pinch.V, -pinch.V_below)[end] if part.coupled[end] else None
                streams[name] = left + streams.get(name, (0.0,))[0], carried
                ends.append(left - net if end else net - left)
            lack = max(-min(ends), 0.0) * (not any(part.coupled))
            if part.source == FEED and self.brief.decanted is not None:
                share = float((split.top + split.bottom).sum() / self.brief.flows.sum())
                lack += share * self.brief.case.feed[self.brief.decanted] * WATER_LATENT_HEAT
            duties[part] = Duties(pinch, ends[0] + lack, ends[1] + lack)
        pairs = list(self._stacked)
        if link := self.scheme.link:
            pairs.append((self._end(link.source, 0), self._end(link.target, 1)))
        for giver, taker in pairs * 3:
            gap = duties[giver].Q_condenser - duties[taker].Q_reboiler
            own = duties[part := taker if gap > 0 else giver]
            duties[part] = Duties(own.pinch, *(Q + abs(gap) for Q in own[1:]))
        return duties

    def _heats(self) -> Iterator[tuple[str, int, float, float]]:
        """Each condenser (0) and reboiler (1), with its column, its duty and its temperature."""
        for tower in self.scheme.towers:
            for end, part in enumerate(self.ends_of(tower)):
                if tower.lacks != ("condenser", "reboiler")[end]:
                    duty = self.duties[part].Q_reboiler if end else self.duties[part].Q_condenser
                    yield tower.name, end, duty, self.leaving(part, end)[0]

    @cached_property
    def heat(self) -> float:
        """The least that the reboilers take, from utilities or from a heat pump."""
        linked = self.scheme.link.target if self.scheme.link else None
        return sum(Q for name, end, Q, _ in self._heats() if end and name != linked)

    @cached_property
    def costs(self) -> Costs:
        case, link, pump = self.brief.case, self.scheme.link, self.scheme.pump
        heats = {
            (name, end): Heat(
                end_name(name, ("condenser", "reboiler")[end]), SPARE * Q * (2 * end - 1), T
            )
            for name, end, Q, T in self._heats()
        }
        passed, powers = [], []
        if join := link or pump:
            hot, cold = heats[join.source, 0], heats[join.target, 1]
            T_hot, lift = hot.T, 0.0
            if pump:
                T_hot = self._condensing(cold.T + pump.approach)
                lift = min((1 - hot.T / T_hot) / pump.efficiency, 0.9)
            duty = min(cold.duty, -hot.duty / (1 - lift))
            heats[join.source, 0] = hot._replace(duty=hot.duty + duty * (1 - lift))
            heats[join.target, 1] = cold._replace(duty=cold.duty - duty)
            passed, powers = [Heat("", duty, cold.T, T_hot)], [duty * lift] * bool(pump)
        rate = case.feed_rate or 1.0
        vessels = [
            vessel_of(
                self.laid.columns[t.name], diameter_of(rate * SPARE * self._area(t)), case.site
            )
            for t in self.scheme.towers
        ]
        return costs_of(case.site, rate, vessels, [*heats.values(), *passed], powers, SLACK)

    def _condensing(self, T: float) -> float:
        """The temperature, if the heat pump's vapour can condense there."""
        assert self.scheme.pump
        top, fluids = self.splits[self._end(self.scheme.pump.source, 0)].top, self.brief.fluids
        if fluids.pressure_at(top, round(T, 1)) > fluids.pressure_limit(top):
            raise NoSolutionError(
                f"The compressed {fluids.describe(top)} must condense at {say_T(T, 0)}, "
                "which is near its critical point or beyond.",
                False,
                Code.CRITICAL,
            )
        return T

    def _area(self, tower: Tower) -> float:
        areas = []
        for part, end in ((part, min(end, 1)) for part, end in tower.sections):
            own, P = self.duties[part], self.plan.pressures[self.levels[part]]
            areas.append(
                self.shortcuts.areas(self.splits[part], own.pinch, P)[end] * own.vapour(end)
            )
        return float(max(areas))
