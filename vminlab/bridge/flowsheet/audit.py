"""A second opinion on a solved flowsheet, from thermo alone.

Nothing here calls the kernel: it reads only what the result reports, so it also vouches for a
result that was loaded from a file.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.bridge.fluid.compounds.correlations import wilson_line
from vminlab.bridge.fluid.flasher import flasher_phases
from vminlab.bridge.fluid.liquids import water_layer_weights
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.bridge.fluid.reference.flash import ReferenceFlash
from vminlab.bridge.fluid.reference.layers import LayeredLiquid, ReferenceLiquid
from vminlab.bridge.fluid.reference.phases import model_phases
from vminlab.case.flowsheet import column_of
from vminlab.case.shell import WATER, Column, FeedStream
from vminlab.case.specs import BOTTOM, PURITY_KINDS, TOP, Spec
from vminlab.errors import InputError
from vminlab.reading.bases import sizes_of
from vminlab.result.arrays import Array
from vminlab.result.base import OWN_FLASHER

if TYPE_CHECKING:
    from vminlab.bridge.flowsheet.result import ColumnFigures, Profile

LIMIT = 1e-6

SAME_HEAT = 1e-3  # J/mol

INSOLUBLE = 1e-20  # a smaller mole fraction in a decanter's layer counts as none

NEGLIGIBLE = 1e-250  # a smaller mole fraction may have lost digits to underflow


@dataclass(frozen=True)
class Audit:
    """The worst relative error of each kind. It is true when all are under 1e-6.

    `equilibrium` includes the layers of every liquid, which the audit finds for itself.
    """

    mass: float
    equilibrium: float
    energy: float
    specs: float
    two_phases: bool

    @property
    def passed(self) -> bool:
        errors = (self.mass, self.equilibrium, self.energy, self.specs)
        return self.two_phases and all(error < LIMIT for error in errors)

    def __bool__(self) -> bool:
        return self.passed


def reference_of(result: ColumnFigures, flasher: Any = None) -> ReferenceFlash:
    """thermo's own phases for the result's fluid."""
    if flasher is not None:
        liquid, gas = flasher_phases(result.case.components, flasher)
    elif result.fluid.model == OWN_FLASHER:
        raise InputError("This column was solved with your own flasher. Call audit(flasher).")
    else:
        liquid, gas = model_phases(result.case.components, result.fluid)
    return ReferenceFlash(ReferenceLiquid(liquid), gas, wilson_line(*result.fluid.critical))


def audit(result: ColumnFigures, flasher: Any = None) -> Audit:
    """Recheck the feeds, every stage, the condensers, the streams, the duties and the specs."""
    case, reference = result.case, reference_of(result, flasher)
    shells = {column.name: _Shell(result, column, reference) for column in result.layouts}
    outlets = {name: flows for shell in shells.values() for name, flows in shell.outlets.items()}
    VT = _add_feeds(result, shells, reference)
    for stream in case.streams:
        shell, flows = shells[stream.target], outlets[stream.source].copy()
        flows[-1] += stream.duty / (case.feed_rate or 1.0)
        row = stream.stage if stream.source in shell.outlets else shell.feed_row(stream.stage)
        shell.fed[row] += flows
        shell.led_in[row] += flows * result.streams[stream.source].vapour_fraction

    first = shells[case.feed_streams[0].column]
    top, *_, bottom = first.outlets.values()
    mass, equilibrium, energy = np.max([shell.errors() for shell in shells.values()], axis=0)
    reported = (result.products | result.streams).items()
    mass = max(
        mass,
        *(_mismatch(outlets[name][:-1], each.flow * each.x) for name, each in reported),
        _mismatch(top[:-1], result.D * result.x_top),
        _mismatch(bottom[:-1] / bottom[:-1].sum(), result.x_bottom),
    )
    enthalpies = [abs(outlets[name][-1] - each.flow * each.H) for name, each in reported]
    heat = (
        max(*enthalpies, *_heat_errors(result, shells, reference))
        / first.latent_heat
        / (1 + result.VT)
    )
    specs = [(_reached(result, spec, shells, outlets), spec.value) for spec in case.specs]
    specs += [(result.VT, VT), (result.T_top, first.top.T)]
    specs += [
        (shell.figures.reflux_ratio * shell.top.flow, shell.figures.reflux)
        for shell in shells.values()
        if shell.top.flow
    ]
    specs += [(result.T_bottom, first.figures.profile.T[-1])]
    return Audit(
        float(mass), float(equilibrium), float(np.max([energy, heat])),
        float(np.max([_mismatch(one, other) if other else abs(one) for one, other in specs])),
        all(shell.has_two_phases for shell in shells.values()),
    )  # fmt: skip


class _Shell:
    """One column's streams, each as its component flows and then its enthalpy flow.

    Row 0 is for a total condenser, and the rows of a wall's feed side follow all the others.
    """

    def __init__(self, result: ColumnFigures, column: Column, reference: ReferenceFlash) -> None:
        self.result, self.column, self.figures = result, column, result.shells[column.name]
        self.known = result.products | result.streams
        self.top = self.known[column.outlet(TOP)]
        trays = self.figures.trays
        stages = zip(trays.T, trays.P, trays.x, trays.y, strict=True)
        ln_K, liquids, gases = zip(*(reference.equilibrium(*each) for each in stages), strict=True)
        self.ln_K = np.array(ln_K)
        self.H = H = np.array([gas.H() for gas in gases])
        h = np.array([liquid.H() for liquid in liquids])
        self.latent_heat = float(abs(H - h).max())
        self.has_two_phases = bool(((abs(self.ln_K).max(axis=1) > 1e-6) | (abs(H - h) > 1.0)).all())
        # The errors of equilibrium, but for those between a stage's liquid and its vapour.
        self.misses = list(map(_layers_miss, liquids, trays.second_liquid))

        self.leaving = np.zeros((2, len(h) + 1, trays.x.shape[1] + 1))  # by phase
        self.leaving[0, 1:] = trays.L[:, None] * np.column_stack((trays.x, h))
        self.leaving[1, 1:] = trays.V[:, None] * np.column_stack((trays.y, H))
        self.onward = self.leaving.copy()
        self.outlets = dict.fromkeys(column.outlets, np.zeros(0))
        if column.condenser == "total":
            self._condense(reference, trays)
        else:
            self._draw(TOP, 1, 1)
            if column.decanter:
                self._decant(liquids[0], trays.L[0], 1)
        for draw in column.side_draws:
            self._draw(draw.name, int(draw.phase == "vapour"), draw.stage)
        self._draw(BOTTOM, 0, column.stages)

        self.fed, self.led_in = np.zeros_like(self.leaving)
        self.fed[int(column.condenser == "partial"), -1] -= self.figures.Q_condenser
        self.fed[column.stages, -1] += self.figures.Q_reboiler
        for each in column.side_duties:
            self.fed[each.stage, -1] += each.duty / (result.case.feed_rate or 1.0)

    def _draw(self, part: str, phase: int, row: int) -> None:
        name, whole = self.column.outlet(part), self.onward[phase, row]
        self.outlets[name] = whole * self.known[name].flow / whole[:-1].sum()
        whole -= self.outlets[name]

    def _condense(self, reference: ReferenceFlash, trays: Profile) -> None:
        """Fill row 0. The condensate is at its bubble point, or wholly liquid below that."""
        T, P, cold = self.top.T, trays.P[0], self.column.reflux_temperature
        flows = (self.top.flow + self.figures.reflux) * self.top.x
        if self.column.decanter:
            water = self.known[self.column.outlet(WATER)]
            flows = flows + water.flow * water.x
        liquid, total = reference.liquid.settled(T, P, flows), flows.sum()
        self.misses.append(float(not liquid.is_stable))
        if T == cold:
            boiled = reference.enthalpy(T, P, liquid.x) - liquid.H()
            self.misses.append(abs(boiled) / self.latent_heat)
        else:
            self.misses.append(abs(reference.boiling_sum(T, P, liquid, trays.y[0]) - 1))
            self.misses.append(max(T - (cold or np.inf), 0.0))
        self.leaving[0, 0] = self.onward[0, 0] = np.append(flows, total * liquid.H())
        if self.column.decanter:
            self._decant(liquid, total, 0)
        self._draw(TOP, 0, 0)

    def _decant(self, liquid: LayeredLiquid, total: float, row: int) -> None:
        """Let the water layer out of the condenser's row."""
        name = self.column.outlet(WATER)
        flow, x = self.known[name].flow, self.known[name].x
        if len(liquid.layers) == 1:
            self.misses.append(flow / total)
            self.outlets[name] = self.onward[0, row] * flow / total
            return
        over, under = water_layer_weights(self.result.fluid, np.array(self.result.case.feed))
        kept, water = sorted(liquid.layers, key=lambda layer: over @ layer.x / (under @ layer.x))
        self.misses.append(abs(flow / total - water.share))
        self.misses.append(_mismatch(water.x, x, INSOLUBLE))
        self.outlets[name] = flow * np.append(x, water.state.H())
        self.onward[0, row] = (total - flow) * np.append(kept.x, kept.state.H())
        if row == 0:
            self.misses.append(_mismatch(kept.x, self.top.x, INSOLUBLE))

    def feed_row(self, stage: int) -> int:
        wall = self.column.wall
        return self.column.stages + 1 + stage - wall.first if wall and wall.holds(stage) else stage

    def errors(self) -> tuple[float, float, float]:
        """Of mass, equilibrium and energy: on each row, and over the whole column."""
        trays, (falling, rising) = self.figures.trays, self._arriving()
        into = np.vstack((falling + rising + self.fed, self.fed.sum(axis=0)))
        out_of = np.vstack((self.leaving.sum(axis=0), sum(self.outlets.values())))
        present, V = np.flatnonzero(self.result.case.feed), float(np.median(trays.V))
        throughput = np.maximum(into[:, :-1].sum(axis=1), 1e-3 * V)
        throughput[-1] += V
        energy = (abs(into - out_of)[:, -1] / throughput).max() / self.latent_heat

        # Murphree's rule holds on each tray that vapour rises into.
        below, y = (rising + self.led_in)[1:, :-1], np.exp(self.ln_K) * trays.x
        total = below.sum(axis=1, keepdims=True)
        wall, stages = self.column.wall, list(range(1, self.column.stages + 1))
        stages += range(wall.first, wall.last + 1) if wall else ()
        passing = np.array([[1 - self.column.efficiency_on(k)] for k in stages]) * (total > 0)
        passing[0] *= self.column.condenser != "partial"
        passing[self.column.stages - 1] *= self.column.reboiler == "none"
        y += passing * (below / np.where(total > 0, total, 1) - y)
        sums = trays.x.sum(axis=1)
        equilibrium = np.max([_mismatch(y, trays.y), _mismatch(sums, 1.0), *self.misses])
        return _mismatch(into[:, present], out_of[:, present]), float(equilibrium), float(energy)

    def _arriving(self) -> tuple[Array, Array]:
        """The liquid that falls onto each row, and the vapour that rises into it."""
        (falling, rising), stages = np.zeros_like(self.onward), self.column.stages
        paths = [(np.arange(stages + 1), np.ones((2, stages)))]
        if wall := self.column.wall:
            side = np.array([self.feed_row(s) for s in range(wall.first - 1, wall.last + 2)])
            paths.append((side, np.ones((2, len(side) - 1))))
            liquid, vapour = self.figures.liquid_split or 0.0, self.figures.vapour_split or 0.0
            paths[0][1][(0, 1), (wall.first - 1, wall.last)] = 1 - liquid, 1 - vapour
            paths[1][1][(0, 1), (0, -1)] = liquid, vapour
        for rows, splits in paths:
            falling[rows[1:]] += splits[0, :, None] * self.onward[0, rows[:-1]]
            rising[rows[:-1]] += splits[1, :, None] * self.onward[1, rows[1:]]
        rising[0] *= self.column.condenser == "total"
        falling[1] *= self.column.condenser == "total"
        return falling, rising


def _layers_miss(liquid: LayeredLiquid, second_liquid: float) -> float:
    """The moles, of each one in the liquid, that the reported share puts in the wrong place."""
    if not liquid.is_stable:
        return 1.0
    if len(liquid.layers) == 1:
        return second_liquid
    one, other = liquid.layers
    return float(abs(min(one.share, other.share) - second_liquid) * abs(one.x - other.x).max())


def _mismatch(one: Array | float, other: Array | float, least: float = NEGLIGIBLE) -> float:
    scale = np.maximum(np.maximum(np.abs(one), np.abs(other)), least)
    return float(np.max(np.abs(np.subtract(one, other)) / scale))


def _heat_errors(
    result: ColumnFigures, shells: dict[str, _Shell], reference: ReferenceFlash
) -> Iterator[float]:
    """In J/mol: of the heat links, the heat pumps, and the heat from and to outside."""
    case, own, passed = result.case, result.shells, 0.0
    for link in case.heat_links:
        passed += own[link.target].Q_reboiler
        yield abs(own[link.source].Q_condenser - own[link.target].Q_reboiler)
    for pump, found in zip(case.heat_pumps, result.heat_pumps, strict=True):
        shell, passed = shells[pump.source], passed + found.duty
        trays, at = shell.figures.profile, int(shell.column.condenser == "partial")
        work = reference.isentropic_work(trays.T[at], trays.P[at], trays.y[at], found.P_out)
        condensate = reference.liquid.settled(found.T, found.P_out, trays.y[at])
        sum_y = reference.boiling_sum(found.T, found.P_out, condensate, trays.y[at])
        yield abs(found.flow * work / pump.efficiency - found.power)
        yield abs(found.flow * (shell.H[at] - condensate.H()) + found.power - found.duty)
        yield abs(sum_y - 1) * shell.latent_heat
        yield max(own[pump.target].profile.T[-1] + pump.approach - found.T, 0) * shell.latent_heat
    yield abs(sum(each.power for each in result.heat_pumps) - result.power)
    yield abs(sum(each.Q_reboiler for each in own.values()) - passed - result.Q_reboiler)
    cooling = sum(each.Q_condenser for each in own.values()) + result.power - passed
    yield abs(cooling - result.Q_condenser)


def _add_feeds(
    result: ColumnFigures, shells: dict[str, _Shell], reference: ReferenceFlash
) -> float:
    """Put what the feeds bring on their rows, and return V_T."""
    case, vapours = result.case, []
    found = [(each.H, 1 - each.vapour_fraction) for each in result.feeds]
    if not case.feeds:
        found = [(result.H_feed, result.q)]
    for given, (H, q) in zip(case.feed_streams, found, strict=True):
        shell, stage = shells[given.column], given.feed_stage if case.feeds else result.feed_stage
        column, row, trays = shell.column, shell.feed_row(stage), shell.figures.trays
        rises = column.feed_entry == "above-stage" and stage > (column.condenser != "total")
        at = max(row - 1, 0)
        whole, above = _feed(given, reference, trays, at, rises, H, q)
        flow = given.feed_rate / (case.feed_rate or 1.0)
        shell.fed[row] += flow * (whole - above)
        shell.fed[shell.feed_row(stage - 1)] += flow * above
        vapours.append(trays.V[at] + above[:-1].sum() * (not case.feeds))
    return float(vapours[0])


def _feed(
    given: FeedStream,
    reference: ReferenceFlash,
    trays: Profile,
    at: int,
    rises: bool,
    H_found: float,
    q: float,
) -> tuple[Array, Array]:
    """A mole of one feed, and the part that joins the stage above. NaN if no flash is found."""
    z, P = np.maximum(given.feed, ABSENT), float(trays.P[at])
    q = given.q if given.feed_temperature is None else q
    H, vapour = np.nan, np.full(len(z) + 1, np.nan)
    if given.feed_temperature is None or (rises and 0 < q < 1):
        for H, vapour in _flashes(reference, P, z, q, trays.T[at], trays.K[at]):  # noqa: B007
            if abs(H - H_found) < SAME_HEAT:
                break
    if given.feed_temperature is not None:
        H = reference.enthalpy(given.feed_temperature, given.feed_pressure or P, z)
    whole = np.append(z, H)
    return whole, 0 * whole if not rises or q >= 1 else whole if q <= 0 else vapour


def _flashes(
    reference: ReferenceFlash, P: float, z: Array, q: float, T: float, K: Array
) -> Iterator[tuple[float, Array]]:
    """The enthalpy that q may stand for, and the vapour's component flows and enthalpy flow."""
    if 0 <= q <= 1:
        for y, h, H in reference.splits(P, z, 1 - q, T, K):
            yield q * h + (1 - q) * H, (1 - q) * np.append(y, H)
        return
    for bubble in reference.splits(P, z, 0.0, T, K):
        for dew in reference.splits(P, z, 1.0, T, K):
            yield q * bubble.h + (1 - q) * dew.H, np.zeros(len(z) + 1)


def _reached(
    result: ColumnFigures, spec: Spec, shells: dict[str, _Shell], outlets: dict[str, Array]
) -> float:
    """The value that the spec has in the result."""
    case = result.case
    weight = np.array(sizes_of(case.components, spec.basis))
    if spec.of is not None:
        own = list(spec.components) or slice(None)
        if spec.kind in PURITY_KINDS:  # an outlet with no flow still has a composition
            product = weight * (result.products | result.streams)[spec.of].x
            return float(product[own].sum() / product.sum())
        return float((weight * outlets[spec.of][:-1])[own].sum() / (weight * case.feed)[own].sum())
    shell = shells[column_of(case, spec)]
    column, (top, *_, bottom) = shell.column, shell.outlets.values()
    if spec.stage is not None:
        return float(shell.figures.profile.T[spec.stage - 1])
    if spec.kind in ("reflux", "reflux_ratio"):
        whole = case.feed if spec.kind == "reflux" else top[:-1]
        reflux = shell.onward[0, int(column.condenser != "total"), :-1]
        return float(weight @ reflux / (weight @ whole))
    if spec.kind == "boilup_ratio":
        return float(shell.onward[1, column.stages, :-1].sum() / bottom[:-1].sum())
    # The balances have checked the rest.
    return result.VT if spec.kind == "VT" else float(getattr(shell.figures, spec.kind))
