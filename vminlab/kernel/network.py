"""A flowsheet as a network. Its nodes are stages, and a stream carries a fraction of a phase.

A *state* is one flat array. It holds ln of the component flows that leave each node, with the shape
(n, 2, C), then each node's T, and then the logit of each split. A *step* has the same layout.

A phase that no stream carries away is absent, as a total condenser's vapour is. The entries of an
absent phase hold the first bubble or drop, with an arbitrary total. That fixes the node's
temperature.

A decanter is two nodes. Each has one stream from the condenser, which brings it one layer.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vminlab.kernel.arithmetic import fill
from vminlab.kernel.arrays import checked, index_in, indices_of, matrix_of, new_matrix, vector_of
from vminlab.kernel.conventions import (
    ADIABATIC,
    LIQUID,
    MOST_SPECS,
    NO_LAYER,
    PRODUCT,
    SHUT,
    VAPOUR,
    WATER_LAYER,
)
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.language import (
    INFINITY,
    Indices,
    Matrix,
    Memory,
    Vector,
    inline,
    load,
    log,
    with_gil,
)
from vminlab.kernel.records import Array

MOST_NODES = 1000000


class Graph:
    """The nodes of a network, and the streams that join them."""

    memory: Memory
    nodes: int
    streams: int
    splits: int
    freedom: int  # the splits, and the free duties
    source: Indices
    phase: Indices
    target: Indices  # a node, or PRODUCT
    # (streams, splits): a stream's fraction is the product of s where this is 1, and of 1 − s where
    # it is −1.
    route: Matrix
    # ADIABATIC, or the phase whose flow a node's free duty sets. If that phase is absent, the duty
    # keeps it so. Otherwise the duty is a free quantity, as each split is.
    driven: Indices
    layers: int  # two for each decanter
    layer: Indices  # the one that each node holds, or NO_LAYER
    ln_opening: Vector  # added to ln of each stream's fraction: 0, or ln SHUT
    order: Indices  # the nodes, in an order that keeps each stream's two ends close
    rank: Indices  # each node's place in that order
    present: Matrix  # (n, 2): 1 for a phase that a stream carries away, and else 0
    # The streams that enter node j are incoming[first_in[j]] to incoming[first_in[j + 1] − 1].
    first_in: Indices
    incoming: Indices
    farthest_down: int  # the most places that a stream goes down the order
    farthest_up: int
    is_against_gravity: bool  # whether any vapour goes down the order, or any liquid up

    def __init__(
        self,
        streams: ArrayLike,
        routes: ArrayLike,
        driven: ArrayLike,
        order: ArrayLike,
        layers: Sequence[int] = (),
        shut: Sequence[int] = (),
    ) -> None:
        """Check and copy the tables. Each of the `streams` is (source, phase, target).

        `layers` lists the nodes that hold a decanter's layers, and `shut` lists the streams that
        have no flow.
        """
        memory = Memory()
        n = index_in(np.size(driven), 1, MOST_NODES)
        self.memory = memory
        self.nodes = n
        self.streams, self.splits = np.shape(routes)
        source, phase, target = checked(streams, (self.streams, 3)).T
        self.source = indices_of(memory, source, self.streams, 0, n - 1)
        self.phase = indices_of(memory, phase, self.streams, LIQUID, VAPOUR)
        self.target = indices_of(memory, target, self.streams, PRODUCT, n - 1)
        self.route = matrix_of(memory, routes, self.streams, self.splits)
        self.driven = indices_of(memory, driven, n, ADIABATIC, VAPOUR)
        self.order = indices_of(memory, order, n, 0, n - 1)
        self.rank = memory.indices(n)
        self.present = new_matrix(memory, n, 2)
        self.first_in = memory.indices(n + 1)
        self.incoming = memory.indices(self.streams)
        _rank_nodes(self)
        _index_streams(self)
        _measure_reach(self)
        _mark_layers(self, layers)
        self.ln_opening = _given_or(memory, None, self.streams, 0.0)
        for stream in shut:
            self.ln_opening[index_in(stream, 0, self.streams - 1)] = log(SHUT)
        freedom = self.splits
        for j in range(n):
            if has_free_duty(self, j):
                freedom += 1
        self.freedom = index_in(freedom, 0, MOST_SPECS)


@inline
def has_free_duty(graph: Graph, j: int) -> bool:
    """Return whether the duty of node j is a degree of freedom."""
    return graph.driven[j] != ADIABATIC and graph.present[j][graph.driven[j]] != 0


@inline
def settling_stream(graph: Graph, j: int) -> int:
    """Return the stream that brings a decanter's layer to its node j."""
    return graph.incoming[graph.first_in[j]]


@inline
def may_be_dry(graph: Graph, k: int) -> bool:
    """Return whether stream k is shut or carries a water layer, and so may have no flow."""
    if graph.ln_opening[k] < 0 or _holds_water(graph, graph.source[k]):
        return True
    return graph.target[k] != PRODUCT and _holds_water(graph, graph.target[k])


@inline
def _holds_water(graph: Graph, j: int) -> bool:
    return graph.layer[j] != NO_LAYER and graph.layer[j] % 2 == WATER_LAYER


@with_gil
def _mark_layers(graph: Graph, nodes: Sequence[int]) -> None:
    graph.layers = len(nodes)
    graph.layer = graph.memory.indices(graph.nodes)
    for j in range(graph.nodes):
        graph.layer[j] = NO_LAYER
    for layer in range(graph.layers):
        j = index_in(nodes[layer], 0, graph.nodes - 1)
        is_fed_once: bool = graph.first_in[j + 1] == graph.first_in[j] + 1
        if graph.layers % 2 or graph.layer[j] != NO_LAYER or not is_fed_once:
            raise ValueError("A decanter has two nodes, with one stream into each.")
        graph.layer[j] = layer


@with_gil
def _rank_nodes(graph: Graph) -> None:
    for j in range(graph.nodes):
        graph.rank[j] = -1
    for place in range(graph.nodes):
        if graph.rank[graph.order[place]] >= 0:
            raise ValueError("The order must list each node once.")
        graph.rank[graph.order[place]] = place


@inline
def _index_streams(graph: Graph) -> None:
    """Mark the phases that streams carry away, and list the streams that enter each node."""
    for j in range(graph.nodes):
        fill(2, 0.0, graph.present[j])
    for j in range(graph.nodes + 1):
        graph.first_in[j] = 0
    for k in range(graph.streams):
        graph.present[graph.source[k]][graph.phase[k]] = 1.0
        if graph.target[k] != PRODUCT:
            graph.first_in[graph.target[k]] += 1
    for j in range(graph.nodes):
        graph.first_in[j + 1] += graph.first_in[j]
    for k in range(graph.streams):
        if graph.target[k] != PRODUCT:
            graph.first_in[graph.target[k]] -= 1
            graph.incoming[graph.first_in[graph.target[k]]] = k


@inline
def _measure_reach(graph: Graph) -> None:
    """Find how far the streams go up and down the order, which sets the width of the band."""
    graph.farthest_down = 0
    graph.farthest_up = 0
    graph.is_against_gravity = False
    for k in range(graph.streams):
        if graph.target[k] == PRODUCT:
            continue
        descent = graph.rank[graph.target[k]] - graph.rank[graph.source[k]]
        graph.farthest_down = max(graph.farthest_down, descent)
        graph.farthest_up = max(graph.farthest_up, -descent)
        against_gravity = descent if graph.phase[k] == VAPOUR else -descent
        if against_gravity > 0:
            graph.is_against_gravity = True


class KernelNetwork:
    """A graph together with its fluid, its pressures, and all that enters from outside."""

    memory: Memory
    graph: Graph
    fluid: Fluid
    size: int  # of a state
    latent_heat: float  # the scale of the energy balances
    P: Vector
    murphree: Vector
    has_murphree_trays: bool
    subcooled: Vector  # the temperature to which a node's liquid is cooled, or 0
    inflow: Matrix  # (n, C)
    ln_inflow: Matrix
    heat: Vector  # the inflow's enthalpy, and any fixed duty
    wetness: Matrix  # (2, C): the weights of two sums, whose ratio is larger in the water layer

    def __init__(
        self,
        graph: Graph,
        fluid: Fluid,
        P: Array,
        inflow: Array,
        heat: Array,
        latent_heat: float,
        murphree: Array | None = None,
        subcooled: Array | None = None,
        wetness: Array | None = None,
    ) -> None:
        """Check and copy the arrays. `inflow` and `heat` may leave out the last nodes."""
        memory = Memory()
        n = graph.nodes
        C = fluid.C
        fed = index_in(len(inflow), 0, n)
        self.memory = memory
        self.graph = graph
        self.fluid = fluid
        self.size = n * (2 * C + 1) + graph.splits
        self.latent_heat = latent_heat
        self.P = vector_of(memory, P, n)
        self.murphree = _given_or(memory, murphree, n, 1.0)
        self.subcooled = _given_or(memory, subcooled, n, 0.0)
        self.heat = _given_or(memory, None, n, 0.0)
        self.inflow = new_matrix(memory, n, C)
        self.ln_inflow = new_matrix(memory, n, C)
        for j in range(fed, n):
            fill(C, 0.0, self.inflow[j])
        load(checked(inflow, (fed, C)), self.inflow[0])
        load(checked(heat, (fed,)), self.heat)
        if graph.layers:
            self.wetness = matrix_of(memory, np.asarray(wetness), 2, C)
        self.has_murphree_trays = False
        for j in range(n):
            if self.murphree[j] < 1:
                self.has_murphree_trays = True
            for i in range(C):
                flow = self.inflow[j][i]
                self.ln_inflow[j][i] = log(flow) if flow > 0 else -INFINITY


@with_gil
def _given_or(memory: Memory, values: Array | None, count: int, default: float) -> Vector:
    """Return a copy of the values, or a vector of the default if there are no values."""
    if values is not None:
        return vector_of(memory, values, count)
    vector = memory.vector(count)
    fill(count, default, vector)
    return vector
