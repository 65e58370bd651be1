"""An independent check of a solved flowsheet, made with the thermo library alone.

Nothing here calls the solver or the kernel. The audit reads only what the result reports, so it
also checks a result that was loaded from a file.

A *stream* here is one array: the flow of each component, and last the flow of enthalpy.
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
from vminlab.case.columns import BOTTOM, TOP, WATER, Column
from vminlab.case.components import sizes_of
from vminlab.case.feeds import FeedStream
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import Code, InputError
from vminlab.result.arrays import Array
from vminlab.result.base import OWN_FLASHER

if TYPE_CHECKING:
    from vminlab.bridge.flowsheet.result import ColumnResult, Profile

LIQUID, VAPOUR = range(2)
LARGEST_ERROR = 1e-6  # relative: with a larger one, the audit fails
SAME_HEAT = 1e-3  # J/mol
INSOLUBLE = 1e-20  # a smaller mole fraction in a decanter's layer counts as none
UNDERFLOW = 1e-250  # a smaller number may have lost digits
LEAST_THROUGHPUT = 1e-3  # of a column's median vapour: the least scale of a stage's energy balance
# The liquid and the vapour of a stage are one phase if they differ less in every ln K, and in
# J/mol.
SAME_LN_K = 1e-6
SAME_ENTHALPY = 1.0


@dataclass(frozen=True)
class Audit:
    """The outcome of `ColumnResult.audit()`. It is true if the result passed.

    `mass`, `equilibrium`, `energy` and `specs` are the largest relative errors of each kind.
    `equilibrium` includes the layers of every liquid, which the audit finds for itself.
    `two_phases` says whether the liquid and the vapour differ on every stage.
    """

    mass: float
    equilibrium: float
    energy: float
    specs: float
    two_phases: bool

    @property
    def passed(self) -> bool:
        """Whether every stage has two phases, and every error is under 1e-6."""
        errors = (self.mass, self.equilibrium, self.energy, self.specs)
        return self.two_phases and all(error < LARGEST_ERROR for error in errors)

    def __bool__(self) -> bool:
        return self.passed


def audit(result: ColumnResult, flasher: Any = None) -> Audit:
    """Check a result's feeds, stages, condensers, streams, duties and specs."""
    case = result.case
    reference = _reference_of(result, flasher)
    columns = {each.name: _AuditedColumn(result, each, reference) for each in result.layouts}
    outlets = {name: flows for each in columns.values() for name, flows in each.outlets.items()}
    VT = _add_feeds(result, columns, reference)
    for stream in case.streams:
        target = columns[stream.target]
        flows = outlets[stream.source].copy()
        flows[-1] += stream.duty / (case.feed_rate or 1.0)
        row = stream.stage if stream.source in target.outlets else target.feed_row(stream.stage)
        target.fed[row] += flows
        target.vapour_led_in[row] += flows * result.streams[stream.source].vapour_fraction

    first = columns[case.column.name]
    top, *_, bottom = first.outlets.values()
    mass, equilibrium, energy = np.max([each.errors() for each in columns.values()], axis=0)
    mass_errors = [
        mass,
        _mismatch(top[:-1], result.D * result.x_top),
        _mismatch(bottom[:-1] / bottom[:-1].sum(), result.x_bottom),
    ]
    heat_errors = list(_heat_errors(result, columns, reference))
    for name, reported in (result.products | result.streams).items():
        mass_errors.append(_mismatch(outlets[name][:-1], reported.flow * reported.x))
        heat_errors.append(abs(outlets[name][-1] - reported.flow * reported.H))
    heat_error = np.max(heat_errors) / first.latent_heat / (1 + result.VT)

    pairs = [(_value_of(spec, result, columns, outlets), spec.value) for spec in case.specs]
    pairs.append((result.VT, VT))
    pairs.append((result.T_top, first.top.T))
    pairs.append((result.T_bottom, first.figures.profile.T[-1]))
    for column in columns.values():
        if column.top.flow:
            pairs.append((column.figures.reflux_ratio * column.top.flow, column.figures.reflux))
    spec_errors = [_mismatch(value, wanted) if wanted else abs(value) for value, wanted in pairs]
    # Unlike `max`, `np.max` passes on a NaN, which then fails the audit.
    return Audit(
        mass=float(np.max(mass_errors)),
        equilibrium=float(equilibrium),
        energy=float(np.max([energy, heat_error])),
        specs=float(np.max(spec_errors)),
        two_phases=all(column.has_two_phases for column in columns.values()),
    )


def _reference_of(result: ColumnResult, flasher: Any) -> ReferenceFlash:
    """Return thermo's own phases for the result's fluid."""
    if flasher is not None:
        liquid, gas = flasher_phases(result.case.components, flasher)
    elif result.fluid.model == OWN_FLASHER:
        raise InputError(
            "This column was solved with your own flasher, which a file cannot hold. "
            "Give it again, as in audit(flasher).",
            Code.MISSING,
        )
    else:
        liquid, gas = model_phases(result.case.components, result.fluid)
    return ReferenceFlash(ReferenceLiquid(liquid), gas, wilson_line(*result.fluid.critical))


class _AuditedColumn:
    """The streams of one column, in one row for each stage.

    Row 0 is for a total condenser. The rows of a wall's feed side follow all the other rows.
    """

    def __init__(self, result: ColumnResult, column: Column, reference: ReferenceFlash) -> None:
        self.result = result
        self.column = column
        self.figures = result.shells[column.name]
        self.reported = result.products | result.streams
        self.top = self.reported[column.outlet(TOP)]
        trays = self.figures.trays
        stages = zip(trays.T, trays.P, trays.x, trays.y, strict=True)
        ln_K, liquids, gases = zip(*(reference.equilibrium(*each) for each in stages), strict=True)
        self.ln_K = np.array(ln_K)
        self.H_vapour = np.array([gas.H() for gas in gases])
        H_liquid = np.array([liquid.H() for liquid in liquids])
        latent_heats = abs(self.H_vapour - H_liquid)
        self.latent_heat = float(latent_heats.max())
        differ = (abs(self.ln_K).max(axis=1) > SAME_LN_K) | (latent_heats > SAME_ENTHALPY)
        self.has_two_phases = bool(differ.all())
        # The errors in the layers of each liquid, and in the state of the condensate.
        self.liquid_errors = list(map(_layer_error, liquids, trays.second_liquid))

        self.leaving = np.zeros((2, len(trays.T) + 1, trays.x.shape[1] + 1))
        self.leaving[LIQUID, 1:] = trays.L[:, None] * np.column_stack((trays.x, H_liquid))
        self.leaving[VAPOUR, 1:] = trays.V[:, None] * np.column_stack((trays.y, self.H_vapour))
        self.onward = self.leaving.copy()  # what is left once the outlets have taken their part
        self.outlets = dict.fromkeys(column.outlets, np.zeros(0))
        if column.condenser == "total":
            self._condense(reference, trays)
        else:
            self._draw(TOP, VAPOUR, 1)
            if column.decanter:
                self._decant(liquids[0], trays.L[0], 1)
        for draw in column.side_draws:
            self._draw(draw.name, VAPOUR if draw.phase == "vapour" else LIQUID, draw.stage)
        self._draw(BOTTOM, LIQUID, column.stages)

        self.fed = np.zeros_like(self.leaving[LIQUID])  # all that enters from outside the column
        self.vapour_led_in = np.zeros_like(self.fed)
        self.fed[column.condenser_stage or 0, -1] -= self.figures.Q_condenser
        self.fed[column.stages, -1] += self.figures.Q_reboiler
        for side_duty in column.side_duties:
            self.fed[side_duty.stage, -1] += side_duty.duty / (result.case.feed_rate or 1.0)

    def _draw(self, part: str, phase: int, row: int) -> None:
        """Take an outlet's reported flow from one phase of a row."""
        name = self.column.outlet(part)
        available = self.onward[phase, row]
        self.outlets[name] = available * self.reported[name].flow / available[:-1].sum()
        available -= self.outlets[name]

    def _condense(self, reference: ReferenceFlash, trays: Profile) -> None:
        """Fill row 0. The condensate must be at its bubble point, or be a subcooled liquid."""
        T = self.top.T
        P = trays.P[0]
        flows = (self.top.flow + self.figures.reflux) * self.top.x
        if self.column.decanter:
            water = self.reported[self.column.outlet(WATER)]
            flows = flows + water.flow * water.x
        liquid = reference.liquid.settled(T, P, flows)
        self.liquid_errors.append(0.0 if liquid.is_stable else 1.0)
        if T == self.column.reflux_temperature:
            boiled = reference.enthalpy(T, P, liquid.x) - liquid.H()
            self.liquid_errors.append(abs(boiled) / self.latent_heat)
        else:
            self.liquid_errors.append(abs(reference.boiling_sum(T, P, liquid, trays.y[0]) - 1))
            self.liquid_errors.append(max(T - (self.column.reflux_temperature or np.inf), 0.0))
        condensate = np.append(flows, flows.sum() * liquid.H())
        self.leaving[LIQUID, 0] = self.onward[LIQUID, 0] = condensate
        if self.column.decanter:
            self._decant(liquid, flows.sum(), 0)
        self._draw(TOP, LIQUID, 0)

    def _decant(self, liquid: LayeredLiquid, total: float, row: int) -> None:
        """Take the water layer out of the condenser's row, whose liquid has this `total` flow."""
        name = self.column.outlet(WATER)
        reported = self.reported[name]
        if len(liquid.layers) == 1:
            self.liquid_errors.append(reported.flow / total)
            self.outlets[name] = self.onward[LIQUID, row] * reported.flow / total
            return
        over, under = water_layer_weights(self.result.fluid, np.array(self.result.case.feed))
        other, water = sorted(liquid.layers, key=lambda layer: over @ layer.x / (under @ layer.x))
        self.liquid_errors.append(abs(reported.flow / total - water.share))
        self.liquid_errors.append(_mismatch(water.x, reported.x, INSOLUBLE))
        self.outlets[name] = reported.flow * np.append(reported.x, water.state.H())
        self.onward[LIQUID, row] = (total - reported.flow) * np.append(other.x, other.state.H())
        if row == 0:
            self.liquid_errors.append(_mismatch(other.x, self.top.x, INSOLUBLE))

    def feed_row(self, stage: int) -> int:
        """Return the row that a feed to this stage enters."""
        wall = self.column.wall
        if wall and wall.holds(stage):
            return self.column.stages + 1 + stage - wall.first
        return stage

    def errors(self) -> tuple[float, float, float]:
        """Return the largest errors of mass, equilibrium and energy, by row and for the column."""
        trays = self.figures.trays
        falling, rising = self._arriving()
        # The last row of each is for the whole column.
        entering = np.vstack((falling + rising + self.fed, self.fed.sum(axis=0)))
        leaving = np.vstack((self.leaving.sum(axis=0), sum(self.outlets.values())))
        present = np.flatnonzero(self.result.case.feed)
        mass = _mismatch(entering[:, present], leaving[:, present])

        V = float(np.median(trays.V))
        throughput = np.maximum(entering[:, :-1].sum(axis=1), LEAST_THROUGHPUT * V)
        throughput[-1] += V
        energy = (abs(entering - leaving)[:, -1] / throughput).max() / self.latent_heat

        y = self._murphree_vapour((rising + self.vapour_led_in)[1:, :-1])
        sums = trays.x.sum(axis=1)
        equilibrium = np.max([_mismatch(y, trays.y), _mismatch(sums, 1.0), *self.liquid_errors])
        return mass, float(equilibrium), float(energy)

    def _murphree_vapour(self, from_below: Array) -> Array:
        """Return the y that each stage must have, given the component flows that rise into it."""
        column = self.column
        stages = list(range(1, column.stages + 1))
        if column.wall:
            stages += range(column.wall.first, column.wall.last + 1)
        y = np.exp(self.ln_K) * self.figures.trays.x
        for row, stage in enumerate(stages):
            total = from_below[row].sum()
            if stage in column.tray_stages and total > 0:
                y[row] += (1 - column.efficiency_on(stage)) * (from_below[row] / total - y[row])
        return np.asarray(y)

    def _arriving(self) -> tuple[Array, Array]:
        """Return the liquid that falls onto each row, and the vapour that rises into it."""
        falling, rising = np.zeros_like(self.onward)
        # A path is a list of rows, with the share of each phase that passes from one to the next.
        shares = np.ones((2, self.column.stages))
        paths = [(np.arange(self.column.stages + 1), shares)]
        if wall := self.column.wall:
            rows = np.array([self.feed_row(k) for k in range(wall.first - 1, wall.last + 2)])
            feed_side = np.ones((2, len(rows) - 1))
            feed_side[LIQUID, 0] = self.figures.liquid_split or 0.0
            feed_side[VAPOUR, -1] = self.figures.vapour_split or 0.0
            shares[LIQUID, wall.first - 1] -= feed_side[LIQUID, 0]
            shares[VAPOUR, wall.last] -= feed_side[VAPOUR, -1]
            paths.append((rows, feed_side))
        for rows, passing in paths:
            falling[rows[1:]] += passing[LIQUID, :, None] * self.onward[LIQUID, rows[:-1]]
            rising[rows[:-1]] += passing[VAPOUR, :, None] * self.onward[VAPOUR, rows[1:]]
        if self.column.condenser != "total":
            rising[0] = falling[1] = 0.0
        return falling, rising


def _layer_error(liquid: LayeredLiquid, second_liquid: float) -> float:
    """Return the moles that the reported `second_liquid` misplaces, per mole of the liquid."""
    if not liquid.is_stable:
        return 1.0
    if len(liquid.layers) == 1:
        return second_liquid
    one, other = liquid.layers
    return float(abs(min(one.share, other.share) - second_liquid) * abs(one.x - other.x).max())


def _mismatch(one: Array | float, other: Array | float, least: float = UNDERFLOW) -> float:
    """Return the largest relative difference, whose denominator is never less than `least`."""
    scale = np.maximum(np.maximum(np.abs(one), np.abs(other)), least)
    return float(np.max(np.abs(np.subtract(one, other)) / scale))


def _heat_errors(
    result: ColumnResult, columns: dict[str, _AuditedColumn], reference: ReferenceFlash
) -> Iterator[float]:
    """Yield the errors, in J/mol, of the heat links, the heat pumps and the outside heat."""
    shells = result.shells
    passed_inside = 0.0
    for link in result.case.heat_links:
        passed_inside += shells[link.target].Q_reboiler
        yield abs(shells[link.source].Q_condenser - shells[link.target].Q_reboiler)
    for pump, reported in zip(result.case.heat_pumps, result.heat_pumps, strict=True):
        passed_inside += reported.duty
        source = columns[pump.source]
        profile = source.figures.profile
        tray = source.column.tray_stages.start - 1
        y = profile.y[tray]
        work = reference.isentropic_work(profile.T[tray], profile.P[tray], y, reported.P_out)
        condensate = reference.liquid.settled(reported.T, reported.P_out, y)
        latent_heat = source.H_vapour[tray] - condensate.H()
        sum_y = reference.boiling_sum(reported.T, reported.P_out, condensate, y)
        too_cold = max(shells[pump.target].profile.T[-1] + pump.approach - reported.T, 0)
        yield abs(reported.flow * work / pump.efficiency - reported.power)
        yield abs(reported.flow * latent_heat + reported.power - reported.duty)
        yield abs(sum_y - 1) * source.latent_heat
        yield too_cold * source.latent_heat
    heating = sum(shell.Q_reboiler for shell in shells.values()) - passed_inside
    cooling = sum(shell.Q_condenser for shell in shells.values()) + result.power - passed_inside
    yield abs(sum(pump.power for pump in result.heat_pumps) - result.power)
    yield abs(heating - result.Q_reboiler)
    yield abs(cooling - result.Q_condenser)


def _add_feeds(
    result: ColumnResult, columns: dict[str, _AuditedColumn], reference: ReferenceFlash
) -> float:
    """Add each feed to the rows that it enters, and return V_T."""
    case = result.case
    is_lone_feed = len(case.feeds) == 1
    if is_lone_feed:
        reported = [(result.feed_stage, result.H_feed, result.q)]
    else:
        feeds = zip(case.feed_stages, result.feeds, strict=True)
        reported = [(stage, feed.H, 1 - feed.vapour_fraction) for stage, feed in feeds]
    vapours = []
    for given, share, (stage, H, q) in zip(case.feeds, case.feed_shares, reported, strict=True):
        target = columns[given.column]
        row = target.feed_row(stage)
        tray = max(row - 1, 0)
        top_stage = 0 if target.column.condenser == "total" else 1
        rises = target.column.feed_entry == "above-stage" and stage > top_stage
        whole, above = _feed(given, reference, target.figures.trays, tray, rises, H, q)
        target.fed[row] += share * (whole - above)
        target.fed[target.feed_row(stage - 1)] += share * above
        vapours.append(target.figures.trays.V[tray] + (above[:-1].sum() if is_lone_feed else 0.0))
    return float(vapours[0])


def _feed(
    given: FeedStream,
    reference: ReferenceFlash,
    trays: Profile,
    tray: int,
    rises: bool,
    reported_H: float,
    reported_q: float,
) -> tuple[Array, Array]:
    """Return one mole of a feed, and the part that joins the stage above if its vapour `rises`.

    The reported figures only choose among several flashes. With no flash, the enthalpy is NaN.
    """
    z = np.maximum(given.feed, ABSENT)
    P = float(trays.P[tray])
    q = given.q if given.feed_temperature is None else reported_q
    H = np.nan
    vapour = np.full(len(z) + 1, np.nan)
    if given.feed_temperature is None or (rises and 0 < q < 1):
        for flash in _flashes(reference, P, z, q, trays.T[tray], trays.K[tray]):
            H, vapour = flash
            if abs(H - reported_H) < SAME_HEAT:
                break
    if given.feed_temperature is not None:
        H = reference.enthalpy(given.feed_temperature, given.feed_pressure or P, z)
    whole = np.append(z, H)
    if not rises or q >= 1:
        return whole, np.zeros_like(whole)
    return whole, whole if q <= 0 else vapour


def _flashes(
    reference: ReferenceFlash, P: float, z: Array, q: float, T: float, K: Array
) -> Iterator[tuple[float, Array]]:
    """Yield each possible enthalpy of a feed at q, with its vapour. T and K are first guesses."""
    if 0 <= q <= 1:
        for y, h, H in reference.splits(P, z, 1 - q, T, K):
            yield q * h + (1 - q) * H, (1 - q) * np.append(y, H)
        return
    for bubble in reference.splits(P, z, 0.0, T, K):
        for dew in reference.splits(P, z, 1.0, T, K):
            yield q * bubble.h + (1 - q) * dew.H, np.zeros(len(z) + 1)


def _value_of(
    spec: Spec, result: ColumnResult, columns: dict[str, _AuditedColumn], outlets: dict[str, Array]
) -> float:
    """Return the value that a spec's quantity has in the result."""
    case = result.case
    sizes = np.array(sizes_of(case.components, spec.basis))
    if spec.of is not None:
        named = list(spec.components) or slice(None)
        if spec.kind in PURITY_KINDS:  # an outlet with no flow still has a composition
            product = sizes * (result.products | result.streams)[spec.of].x
            return float(product[named].sum() / product.sum())
        return float(
            (sizes * outlets[spec.of][:-1])[named].sum() / (sizes * case.feed)[named].sum()
        )
    audited = columns[column_of(case, spec)]
    top, *_, bottom = audited.outlets.values()
    if spec.stage is not None:
        return float(audited.figures.profile.T[spec.stage - 1])
    if spec.kind in ("reflux", "reflux_ratio"):
        reflux = audited.onward[LIQUID, 0 if audited.column.condenser == "total" else 1, :-1]
        basis = case.feed if spec.kind == "reflux" else top[:-1]
        return float(sizes @ reflux / (sizes @ basis))
    if spec.kind == "boilup_ratio":
        return float(audited.onward[VAPOUR, audited.column.stages, :-1].sum() / bottom[:-1].sum())
    # The balances have already checked V_T, the duties and the splits.
    return result.VT if spec.kind == "VT" else float(getattr(audited.figures, spec.kind))
