"""A flowsheet without its specs: its stages, and the material and heat that enter them.

All flows are per mole of all the feeds of the case.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.flowsheet.wiring import (
    Layout,
    Place,
    Wiring,
    ends_of,
    entry_of,
    graph_of,
    place_of,
    wire,
)
from vminlab.bridge.fluid.feed import Feed, feed_at_enthalpy, feed_at_q, feed_in_any_phase
from vminlab.bridge.fluid.flash import flash_at
from vminlab.bridge.fluid.liquids import water_layer_weights
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.columns import Column
from vminlab.case.connections import Transfer
from vminlab.case.flowsheet import column_named, column_of, outlets_of
from vminlab.case.model import Case
from vminlab.case.specs import RATIO_KINDS
from vminlab.kernel.conventions import ADIABATIC
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.network import KernelNetwork
from vminlab.kernel.records import Port
from vminlab.result.arrays import Array


class Inlet(NamedTuple):
    """A stream that enters the network: a feed, or the product of an earlier column."""

    name: Hashable
    place: Place
    vapour_place: Place  # where its vapour enters, which may be the stage above `place`
    flow: float
    feed: Feed


@dataclass(frozen=True, eq=False)
class Network:
    """All or some of the columns of a case, with their mixture and their inlets."""

    case: Case
    mixture: Mixture
    columns: dict[str, Column]
    streams: tuple[Transfer, ...]  # between these columns
    inlets: tuple[Inlet, ...]
    flow: float  # of all the inlets
    feed: Feed  # one mole of all the inlets, mixed
    wiring: Wiring
    layout: Layout
    inflow: Array  # (junctions, C): the component flows of the inlets
    heat: Array  # (junctions,): the enthalpy of the inlets, plus any fixed duty
    vaporised: Array  # (junctions,): an estimate of the vapour that this heat adds

    @property
    def fluid(self) -> Fluid:
        """The mixture's thermodynamic model."""
        return self.mixture.fluid

    @property
    def is_plain(self) -> bool:
        """Whether this is one column with one feed, a condenser, a reboiler and nothing else."""
        if len(self.columns) > 1 or len(self.inlets) > 1 or self.streams:
            return False
        (column,) = self.columns.values()
        if column.wall or column.side_draws or column.side_duties or column.decanter:
            return False
        feeds_condenser = self.inlets[0].place.stage == column.condenser_stage
        return not feeds_condenser and "none" not in (column.condenser, column.reboiler)

    @property
    def products(self) -> tuple[str, ...]:
        """The names of the outlets that leave the network, from light to heavy."""
        return self.wiring.products

    @property
    def entries(self) -> int:
        """Nodes × (C + 1)², which is proportional to the size of the Jacobian."""
        return self.layout.size * (len(self.feed.z) + 1) ** 2

    def junctions_in(self, column: str) -> NDArray[np.bool_]:
        """Return, for each junction, whether it belongs to this column."""
        return np.array([place.column == column for place in self.wiring.junctions])

    def returned(self, column: str, phase: int) -> list[Port]:
        """Return the streams of a column's reflux (LIQUID) or boil-up (VAPOUR), if it has any."""
        node = self.wiring.ends[column][phase]
        if self.wiring.driven[node] == ADIABATIC:
            return []
        return self.wiring.onward.get((node, phase), [])

    def resized(self, trays: Iterable[int]) -> "Network":
        """Return the network with these numbers of trays in its sections.

        The two sides of a wall may then differ in length.
        """
        return replace(self, layout=self.wiring.layout(tuple(trays)))

    @cached_property
    def P(self) -> Array:
        """The pressure on each node, in Pa. A resized column keeps its whole pressure drop."""
        P = np.empty(self.layout.size)
        for column, nodes in zip(self.columns.values(), self.layout.nodes, strict=True):
            P[nodes] = column.pressure
            if column.pressure_drop:
                per_stage = column.pressure_drop / max(column.stages - 1, 1)
                P[nodes] += np.maximum(self.layout.stage[nodes] - 1, 0) * per_stage
        return P

    @cached_property
    def in_kernel(self) -> KernelNetwork:
        """The network in the form that the kernel solves."""
        murphree = None  # the kernel's default, 1
        subcooled = None
        for column, nodes in zip(self.columns.values(), self.layout.nodes, strict=True):
            if column.murphree < 1 or column.efficiencies:
                murphree = np.ones(self.layout.size) if murphree is None else murphree
                murphree[nodes] = list(map(column.efficiency_on, self.layout.stage[nodes].tolist()))
                murphree[self.layout.driven != ADIABATIC] = 1.0
            if column.reflux_temperature:
                subcooled = np.zeros(self.layout.size) if subcooled is None else subcooled
                subcooled[self.wiring.ends[column.name][0]] = column.reflux_temperature
        return KernelNetwork(
            graph_of(self.layout),
            self.fluid,
            self.P,
            self.inflow,
            self.heat,
            self.feed.latent_heat,
            murphree,
            subcooled,
            water_layer_weights(self.mixture.record, self.feed.z)
            if self.wiring.decanters
            else None,
        )


def inlets_of(case: Case, mixture: Mixture) -> list[Inlet]:
    """Return the feeds of a case as inlets, each flashed at the pressure of its stage."""
    inlets = []
    fluid = mixture.fluid
    # A lone feed must have two phases at some temperature. An absorber's gas or solvent need not.
    flash_feed = feed_at_enthalpy if len(case.feeds) == 1 else feed_in_any_phase
    feeds = zip(case.feeds, case.feed_stages, case.feed_shares, strict=True)
    for number, (given, stage, share) in enumerate(feeds):
        column = column_named(case, given.column)
        P = column.pressure_on(stage)
        z = np.array([max(fraction, ABSENT) for fraction in given.feed])
        if (T := given.feed_temperature) is None:
            feed = feed_at_q(fluid, P, z, given.q)
        else:
            feed = flash_feed(fluid, P, z, flash_at(fluid, T, given.feed_pressure or P, z).H, T)
        place = vapour_place = place_of(column, stage, fed=True)
        if column.feed_entry == "above-stage" and stage > ends_of(column)[0].stage:
            vapour_place = place_of(column, stage - 1, fed=True)
        inlets.append(Inlet(number, place, vapour_place, share, feed))
    return inlets


def network_of(
    case: Case, mixture: Mixture, inlets: Sequence[Inlet], names: Sequence[str] | None = None
) -> Network:
    """Return the network of a case's columns, or of the columns in `names`, with these inlets."""
    columns = {each.name: each for each in case.columns if names is None or each.name in names}
    streams = tuple(
        stream
        for stream in case.streams
        if stream.target in columns and outlets_of(case)[stream.source].name in columns
    )
    wiring = _wiring_of(case, columns, streams, inlets)
    feed = _mixed_feed(mixture.fluid, columns[inlets[0].place.column].pressure, inlets)
    inflow, heat, vaporised = _inflows(wiring, inlets)

    duties: list[tuple[Hashable, float]] = [(stream.source, stream.duty) for stream in streams]
    for name, column in columns.items():
        for number, side_duty in enumerate(column.side_duties):
            duties.append((("duty", name, number), side_duty.duty))
    for landmark, duty in duties:
        per_mole = duty / (case.feed_rate or 1.0)
        heat[wiring.landmarks[landmark]] += per_mole
        vaporised[wiring.landmarks[landmark]] += per_mole / feed.latent_heat
    return Network(
        case=case,
        mixture=mixture,
        columns=columns,
        streams=streams,
        inlets=tuple(inlets),
        flow=sum([inlet.flow for inlet in inlets]),
        feed=feed,
        wiring=wiring,
        layout=wiring.layout(wiring.trays),
        inflow=inflow,
        heat=heat,
        vaporised=vaporised,
    )


def _wiring_of(
    case: Case, columns: dict[str, Column], streams: tuple[Transfer, ...], inlets: Sequence[Inlet]
) -> Wiring:
    """Return a wiring that has a junction wherever a duty, an inlet or a spec needs one."""
    taps: list[tuple[Hashable, Place]] = []
    for name, column in columns.items():
        for number, side_duty in enumerate(column.side_duties):
            taps.append((("duty", name, number), place_of(column, side_duty.stage)))
    for inlet in inlets:
        taps.append((inlet.name, inlet.place))
        taps.append((("vapour", inlet.name), inlet.vapour_place))
    entries = [inlet.place for inlet in inlets]
    entries += [entry_of(stream, columns[stream.target]) for stream in streams]
    for name, _, stage in entries:
        if stage == 0:  # for a feed into a total condenser, V_T is read on the first stage
            taps.append((("first", name), place_of(columns[name], 1)))

    idle = set()
    shut = set()
    for spec in case.specs:
        needs_wiring = spec.stage or spec.value == 0
        if not needs_wiring or (name := column_of(case, spec)) not in columns:
            continue
        if spec.stage:
            taps.append((("T", name, spec.stage), place_of(columns[name], spec.stage)))
        elif spec.kind in RATIO_KINDS:
            phase = RATIO_KINDS.index(spec.kind)
            idle.add((ends_of(columns[name])[phase], phase))
        elif spec.of:
            shut.add(spec.of)
    return wire(
        tuple(map(Column.bare, columns.values())),
        streams,
        tuple(taps),
        frozenset(idle),
        tuple([inlet.place.column for inlet in inlets]),
        frozenset(shut),
    )


def _inflows(wiring: Wiring, inlets: Sequence[Inlet]) -> tuple[Array, Array, Array]:
    """Return the component flows, the enthalpy and the vapour that enter each junction."""
    count = len(wiring.junctions)
    inflow = np.zeros((count, len(inlets[0].feed.z)))
    heat = np.zeros(count)
    vaporised = np.zeros(count)
    for _, place, vapour_place, flow, feed in inlets:
        node = wiring.junctions[place]
        flows = flow * feed.z
        heat[node] += flow * feed.H
        vaporised[node] += flow * (1 - feed.q)
        if vapour_place != place:
            above = wiring.junctions[vapour_place]
            vapour_flows, vapour_heat = feed.vapour_part()
            flows = np.maximum(flows - flow * vapour_flows, 0)
            inflow[above] += flow * vapour_flows
            for sums, moved in ((heat, vapour_heat), (vaporised, max(1 - feed.q, 0))):
                sums[node] -= flow * moved
                sums[above] += flow * moved
        inflow[node] += flows
    return inflow, heat, vaporised


def _mixed_feed(fluid: Fluid, P: float, inlets: Sequence[Inlet]) -> Feed:
    """Return all the inlets as one feed at P. Its flash has two phases, which a start needs."""
    if len(inlets) == 1 and inlets[0].feed.is_split:
        return inlets[0].feed
    properties = np.array([[*inlet.feed.z, inlet.feed.H, inlet.feed.T] for inlet in inlets])
    flows = np.array([inlet.flow for inlet in inlets])
    mean = flows @ properties / flows.sum()
    z = mean[:-2]
    H, T = mean[-2:].tolist()
    feed = feed_in_any_phase(fluid, P, z, H, T)
    return feed if feed.is_split else feed_at_enthalpy(fluid, P, z, H, T)
