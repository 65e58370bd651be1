"""A flowsheet with all but its specs: its stages, and what enters them.

Flows are per mole of all the case's feeds.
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
from vminlab.bridge.fluid.mixture import ABSENT, Mixture, feed_of
from vminlab.case.flowsheet import column_named, column_of, columns_of, outlets_of
from vminlab.case.model import Case
from vminlab.case.shell import Column, Transfer
from vminlab.case.specs import RATIO_KINDS
from vminlab.kernel.conventions import ADIABATIC
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.network import KernelNetwork
from vminlab.kernel.records import Port
from vminlab.result.arrays import Array


class Inlet(NamedTuple):
    """What enters from outside the network. Its vapour goes to `vapour_place`."""

    name: Hashable
    place: Place
    vapour_place: Place
    flow: float
    feed: Feed


@dataclass(frozen=True, eq=False)
class Network:
    """`feed` is a mole of the inlets' whole `flow`. The last three arrays are by junction.

    `heat` is the inlets' enthalpy and any fixed duty, and `vaporised` about how much vapour those
    add.
    """

    case: Case
    mixture: Mixture
    columns: dict[str, Column]
    streams: tuple[Transfer, ...]
    inlets: tuple[Inlet, ...]
    flow: float
    feed: Feed
    wiring: Wiring
    layout: Layout
    inflow: Array
    heat: Array
    vaporised: Array

    @property
    def fluid(self) -> Fluid:
        return self.mixture.fluid

    @property
    def is_plain(self) -> bool:
        """Whether it is one column with one feed, a condenser, a reboiler, and nothing else."""
        column, *others = self.columns.values()
        parts = others or self.streams or column.wall or column.side_draws or column.side_duties
        if column.decanter or self.inlets[0].place.stage == column.condenser_stage:
            return False
        return not (parts or self.inlets[1:] or "none" in (column.condenser, column.reboiler))

    @property
    def products(self) -> tuple[str, ...]:
        return self.wiring.products

    def nodes_in(self, column: str) -> NDArray[np.bool_]:
        return np.asarray(self.layout.column == list(self.columns).index(column))

    @property
    def entries(self) -> int:
        """Nodes × (C + 1)², to which the Jacobian's size is in proportion."""
        return self.layout.size * (len(self.feed.z) + 1) ** 2

    def returned(self, column: str, phase: int) -> list[Port]:
        """A column's reflux or its boil-up, if it has one."""
        node = self.wiring.ends[column][phase]
        is_driven = self.wiring.driven[node] != ADIABATIC
        return self.wiring.onward.get((node, phase), []) if is_driven else []

    def resized(self, trays: Iterable[int]) -> "Network":
        """The same with so many trays in each section. A wall's sides may then differ in length."""
        return replace(self, layout=self.wiring.layout(tuple(trays)))

    @cached_property
    def P(self) -> Array:
        """A column that is not of its own length keeps its whole pressure drop."""
        P = np.empty(self.layout.size)
        for column, nodes in zip(self.columns.values(), self.layout.nodes, strict=True):
            P[nodes] = column.pressure
            if column.pressure_drop:
                per_stage = column.pressure_drop / max(column.stages - 1, 1)
                P[nodes] += np.maximum(self.layout.stage[nodes] - 1, 0) * per_stage
        return P

    @cached_property
    def in_kernel(self) -> KernelNetwork:
        layout = self.layout
        murphree = subcooled = None
        for column, nodes in zip(self.columns.values(), layout.nodes, strict=True):
            if column.murphree < 1 or column.efficiencies:
                murphree = np.ones(layout.size) if murphree is None else murphree
                murphree[nodes] = list(map(column.efficiency_on, layout.stage[nodes].tolist()))
                murphree[layout.driven != ADIABATIC] = 1.0
            if column.reflux_temperature:
                subcooled = np.zeros(layout.size) if subcooled is None else subcooled
                subcooled[self.wiring.ends[column.name][0]] = column.reflux_temperature
        given = self.P, self.inflow, self.heat, self.feed.latent_heat
        weights = (
            water_layer_weights(self.mixture.record, self.feed.z) if self.wiring.decanters else None
        )
        return KernelNetwork(graph_of(layout), self.fluid, *given, murphree, subcooled, weights)


def inlets_of(case: Case, mixture: Mixture) -> list[Inlet]:
    """The case's feeds, each flashed at its stage's pressure."""
    inlets = []
    for k, given in enumerate(case.feed_streams):
        column, stage, T = (
            column_named(case, given.column),
            given.feed_stage,
            given.feed_temperature,
        )
        P = column.pressure_on(stage)
        if not case.feeds:
            feed = feed_of(case, mixture, P)
        elif T is None:
            feed = feed_at_q(mixture.fluid, P, np.maximum(given.feed, ABSENT), given.q)
        else:
            z = np.maximum(given.feed, ABSENT)
            H = flash_at(mixture.fluid, T, given.feed_pressure or P, z).H
            feed = feed_in_any_phase(mixture.fluid, P, z, H, T)
        rises = column.feed_entry == "above-stage" and stage > ends_of(column)[0].stage
        places = place_of(column, stage, fed=True), place_of(column, stage - rises, fed=True)
        inlets.append(Inlet(k, *places, given.feed_rate / (case.feed_rate or 1.0), feed))
    return inlets


def network_of(
    case: Case, mixture: Mixture, inlets: Sequence[Inlet], names: Sequence[str] | None = None
) -> Network:
    """The case's columns, or those of them that are named, with these inlets."""
    columns: dict[str, Column] = {}
    taps: list[tuple[Hashable, Place]] = []
    duties: list[tuple[Hashable, float]] = []  # by the name of the junction that takes each
    for column in columns_of(case):
        if names is None or column.name in names:
            columns[column.name] = column
            for k, each in enumerate(column.side_duties):
                taps.append((("duty", column.name, k), place_of(column, each.stage)))
                duties.append((("duty", column.name, k), each.duty))
    streams = []
    for stream in case.streams:
        if stream.target in columns and outlets_of(case)[stream.source].name in columns:
            streams.append(stream)
            duties.append((stream.source, stream.duty))
    fed_to, whole_flow = [], 0.0
    for inlet in inlets:
        taps += [(inlet.name, inlet.place), (("vapour", inlet.name), inlet.vapour_place)]
        fed_to.append(inlet.place.column)
        whole_flow += inlet.flow
    entries = [inlet.place for inlet in inlets] + [entry_of(s, columns[s.target]) for s in streams]
    for name, _, stage in entries:
        if stage == 0:  # V_T is then read on the first stage
            taps.append((("first", name), place_of(columns[name], 1)))
    idle, shut = [], []
    for spec in case.specs:
        own = columns.get(column_of(case, spec))
        if own and spec.stage:
            taps.append((("T", own.name, spec.stage), place_of(own, spec.stage)))
        elif own and spec.kind in RATIO_KINDS and not spec.value:
            phase = RATIO_KINDS.index(spec.kind)
            idle.append((ends_of(own)[phase], phase))
        elif own and spec.of and not spec.value:
            shut.append(spec.of)
    bare = tuple(map(Column.bare, columns.values()))
    wiring = wire(
        bare, tuple(streams), tuple(taps), frozenset(idle), tuple(fed_to), frozenset(shut)
    )

    feed = _mixed(mixture.fluid, columns[inlets[0].place.column], inlets)
    count = len(wiring.junctions)
    inflow, heat, vaporised = np.zeros((count, len(feed.z))), np.zeros(count), np.zeros(count)
    for _, place, vapour_place, flow, fed in inlets:
        node, flows = wiring.junctions[place], flow * fed.z
        heat[node] += flow * fed.H
        vaporised[node] += flow * (1 - fed.q)
        if vapour_place != place:
            above, (rising, its_heat) = wiring.junctions[vapour_place], fed.vapour_part()
            flows = np.maximum(flows - flow * rising, 0)
            inflow[above] += flow * rising
            for sums, moved in ((heat, its_heat), (vaporised, max(1 - fed.q, 0))):
                sums[node] -= flow * moved
                sums[above] += flow * moved
        inflow[node] += flows
    for junction, duty in duties:
        per_mole = duty / (case.feed_rate or 1.0)
        heat[wiring.landmarks[junction]] += per_mole
        vaporised[wiring.landmarks[junction]] += per_mole / feed.latent_heat
    parts = columns, tuple(streams), tuple(inlets)
    layout = wiring.layout(wiring.trays)
    return Network(case, mixture, *parts, whole_flow, feed, wiring, layout, inflow, heat, vaporised)


def _mixed(fluid: Fluid, column: Column, inlets: Sequence[Inlet]) -> Feed:
    """All the inlets together, in the first one's column. It has two phases, to start from."""
    if len(inlets) == 1 and inlets[0].feed.is_split:
        return inlets[0].feed
    parts = np.array([[*each.feed.z, each.feed.H, each.feed.T] for each in inlets])
    mean = np.average(parts, axis=0, weights=[each.flow for each in inlets])
    state = fluid, column.pressure, mean[:-2], float(mean[-2]), float(mean[-1])
    return feed if (feed := feed_in_any_phase(*state)).is_split else feed_at_enthalpy(*state)
