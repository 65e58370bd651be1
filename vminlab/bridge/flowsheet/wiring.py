"""The stages of a flowsheet, and the streams that join them.

The solver calls each stage a *node*. A *junction* is a node at which a column ends, or at which
something enters, leaves or is measured. Below each junction lies a *section* of plain trays, which
may be empty. The junctions and their streams are numbered first, so a spec keeps its meaning when
the sections change in length. A total condenser is a junction on stage 0, and the two layers of a
decanter are two more junctions, which come before their condenser.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vminlab.case.columns import BOTTOM, TOP, WATER, Column
from vminlab.case.connections import Transfer
from vminlab.case.specs import SPLIT_KINDS
from vminlab.kernel.conventions import ADIABATIC, LIQUID, OTHER_LAYER, PRODUCT, VAPOUR, WATER_LAYER
from vminlab.kernel.network import Graph
from vminlab.kernel.ordering import narrow_order
from vminlab.kernel.records import Port
from vminlab.result.arrays import Array, Rows

PHASES = {"liquid": LIQUID, "vapour": VAPOUR}
LAYER_STAGES = (-1, -2)  # the stage numbers of a decanter's other layer and of its water layer
# The four stages at the ends of a wall, as seen from the feed side.
ABOVE_WALL, FIRST_BESIDE_WALL, LAST_BESIDE_WALL, BELOW_WALL = range(4)


class Place(NamedTuple):
    """A stage of a column. Beside a wall, each stage number has a feed side and a draw side."""

    column: str
    is_feed_side: bool
    stage: int

    def is_in_line_with(self, other: "Place") -> bool:
        """Return whether both places are in the same column, and on the same side of any wall."""
        return self.column == other.column and self.is_feed_side == other.is_feed_side


def place_of(column: Column, stage: int, *, fed: bool = False) -> Place:
    """Return the place of a stage. Beside a wall, that is the feed side only if it is `fed`."""
    return Place(column.name, fed and column.wall is not None and column.wall.holds(stage), stage)


def ends_of(column: Column) -> tuple[Place, Place]:
    """Return the places of a column's top and bottom. A total condenser is on stage 0."""
    top = 0 if column.condenser == "total" else 1
    return place_of(column, top), place_of(column, column.stages)


def entry_of(stream: Transfer, column: Column) -> Place:
    """Return the place at which a stream enters a column.

    Beside a wall, a stream from another column enters on the feed side. A pump-around stays on the
    draw side.
    """
    return place_of(column, stream.stage, fed=stream.source not in column.outlets)


@dataclass(frozen=True, eq=False)
class Wiring:
    """The junctions of a flowsheet, and the streams that leave them."""

    junctions: dict[Place, int]
    # The junctions by their roles, such as (column, "top"). The same role finds the same junction
    # in a flowsheet whose feeds and draws are on other stages.
    landmarks: dict[Hashable, int]
    streams: Rows  # (streams, 3): the source, the phase and the target of each
    on_trays: Rows  # the streams that pass through a section
    routes: Rows  # (streams, splits): 1 if a stream takes a split, and −1 if it takes the rest
    splits: tuple[str, ...]  # each is named after the outlet that it draws, or after its wall
    outlets: dict[str, Port]
    # The streams from a junction and a phase to the next junctions, with a wall's feed side first.
    onward: dict[tuple[int, int], list[Port]]
    driven: Rows  # of each junction: the phase whose flow its duty sets, or ADIABATIC
    trays: tuple[int, ...]  # in the section below each junction
    freedom: int  # the degrees of freedom: the splits and the free duties
    ends: dict[str, tuple[int, ...]]  # the junctions at the top and the bottom of each column
    downstream: dict[str, tuple[str, ...]]  # the products that each column and outlet leads to
    products: tuple[str, ...]  # from light to heavy, as far as the streams show
    decanters: dict[str, tuple[int, ...]]  # the junctions of each decanter's two layers
    shut: tuple[int, ...]  # the streams whose flow a spec sets to zero
    may_be_dry: tuple[int, ...]  # the shut streams, and the streams into and out of a water layer

    def layout(self, trays: tuple[int, ...]) -> "Layout":
        """Return all the nodes, for these numbers of trays in the sections."""
        return _layout(self, trays)


@lru_cache(maxsize=256)
def wire(
    columns: tuple[Column, ...],
    streams: tuple[Transfer, ...],
    taps: tuple[tuple[Hashable, Place], ...],
    idle: frozenset[tuple[Place, int]],
    fed_columns: tuple[str, ...],
    shut: frozenset[str],
) -> Wiring:
    """Return the wiring of these columns and of the streams between them.

    `taps` names further places that must be junctions, such as the feed stages. `idle` has the
    ends that return none of a phase, as a condenser does with no reflux. `fed_columns` names the
    column of each feed, and `shut` names the outlets that have no flow.
    """
    by_name = {column.name: column for column in columns}
    entries = {stream.source: entry_of(stream, by_name[stream.target]) for stream in streams}
    landmarks: dict[Hashable, Place] = dict([*taps, *entries.items()])
    drawn: dict[tuple[Place, int], list[str]] = {}
    for column in columns:
        landmarks |= _landmarks_of(column)
        for part, place, phase in _outlets_of(column):
            drawn.setdefault((place, phase), []).append(column.outlet(part))
    names = list(by_name)
    places = sorted(set(landmarks.values()), key=lambda place: (names.index(place.column), place))
    junctions = {place: number for number, place in enumerate(places)}
    sections = [
        (upper, lower)
        for upper, lower in pairwise(places)
        if upper.is_in_line_with(lower) and upper.stage >= 0
    ]
    neighbours = _neighbours(columns, landmarks, sections)

    table = _StreamTable(junctions, entries, shut)
    for column in columns:
        if column.decanter:
            table.add_decanter(column)
    for place, phase in dict.fromkeys([*drawn, *neighbours]):
        onward_to = [] if (place, phase) in idle else neighbours.get((place, phase), [])
        table.divide(by_name[place.column], place, phase, drawn.get((place, phase), []), onward_to)

    driven, free_duties = _duties(columns, junctions, idle)
    shut_streams = tuple(table.outlets[name].stream for name in shut)
    trays = {upper: lower.stage - upper.stage - 1 for upper, lower in sections}
    downstream = _downstream(by_name, streams, fed_columns)
    return Wiring(
        junctions=junctions,
        landmarks={role: junctions[place] for role, place in landmarks.items()},
        streams=np.array(table.streams),
        on_trays=np.array(table.on_trays, np.intp),
        routes=table.route_matrix(),
        splits=tuple(table.splits),
        outlets=table.outlets,
        onward=table.onward,
        driven=driven,
        trays=tuple(trays.get(place, 0) for place in places),
        freedom=len(table.splits) + free_duties,
        ends={each.name: tuple(junctions[end] for end in ends_of(each)) for each in columns},
        downstream=downstream,
        products=tuple(dict.fromkeys(each for name in fed_columns for each in downstream[name])),
        decanters=table.decanters,
        shut=shut_streams,
        may_be_dry=shut_streams + table.water_streams(),
    )


def _layers_of(column: Column) -> list[Place]:
    """Return the places of a decanter's two layers, or none if the column has no decanter."""
    return [place_of(column, stage) for stage in LAYER_STAGES] if column.decanter else []


def _outlets_of(column: Column) -> list[tuple[str, Place, int]]:
    """Return the name, the place and the phase of each stream that leaves a column."""
    top, bottom = ends_of(column)
    outlets = [
        (draw.name, place_of(column, draw.stage), PHASES[draw.phase]) for draw in column.side_draws
    ]
    outlets.append((TOP, top, LIQUID if column.condenser == "total" else VAPOUR))
    outlets.append((BOTTOM, bottom, LIQUID))
    if column.decanter:
        outlets.append((WATER, _layers_of(column)[WATER_LAYER], LIQUID))
    return outlets


def _landmarks_of(column: Column) -> dict[Hashable, Place]:
    """Return the places of a column's decanter, its outlets and the ends of its wall."""
    landmarks: dict[Hashable, Place] = {}
    if column.decanter:
        landmarks[column.name, "decanter"] = _layers_of(column)[OTHER_LAYER]
    for part, place, _ in _outlets_of(column):
        landmarks[column.name, part] = place
    if wall := column.wall:
        for corner, stage in enumerate((wall.first - 1, wall.first, wall.last, wall.last + 1)):
            landmarks[column.name, corner] = place_of(column, stage, fed=True)
    return landmarks


def _neighbours(
    columns: tuple[Column, ...],
    landmarks: dict[Hashable, Place],
    sections: list[tuple[Place, Place]],
) -> dict[tuple[Place, int], list[Place]]:
    """Return the junctions to which each junction's liquid falls and its vapour rises."""
    links = []
    for name in (column.name for column in columns if column.wall):
        links.append((landmarks[name, ABOVE_WALL], landmarks[name, FIRST_BESIDE_WALL]))
        links.append((landmarks[name, LAST_BESIDE_WALL], landmarks[name, BELOW_WALL]))
    neighbours: dict[tuple[Place, int], list[Place]] = {}
    for upper, lower in links + sections:
        neighbours.setdefault((upper, LIQUID), []).append(lower)
        neighbours.setdefault((lower, VAPOUR), []).append(upper)
    return neighbours


@dataclass
class _StreamTable:
    """The streams between the junctions while they are listed. `Wiring` explains the fields."""

    junctions: dict[Place, int]
    entries: dict[str, Place]  # the place to which an outlet is led, unless it is a product
    shut: frozenset[str]
    streams: list[tuple[int, int, int]] = field(default_factory=list)
    routes: list[dict[int, int]] = field(default_factory=list)
    on_trays: list[int] = field(default_factory=list)
    splits: list[str] = field(default_factory=list)
    outlets: dict[str, Port] = field(default_factory=dict)
    onward: dict[tuple[int, int], list[Port]] = field(default_factory=dict)
    decanters: dict[str, tuple[int, ...]] = field(default_factory=dict)

    def add_decanter(self, column: Column) -> None:
        """Add the streams from a column's condenser to the two layers of its decanter."""
        condenser = self.junctions[ends_of(column)[0]]
        self.decanters[column.name] = tuple(self.junctions[each] for each in _layers_of(column))
        for layer in self.decanters[column.name]:
            self.streams.append((condenser, LIQUID, layer))
            self.routes.append({})

    def divide(
        self, column: Column, place: Place, phase: int, outlets: list[str], onward_to: list[Place]
    ) -> None:
        """Add the streams that share one phase of a junction: its outlets, then the onward flow.

        Each stream takes a split of what the earlier streams leave, and the last takes the rest.
        """
        source = self.junctions[place]
        if phase == LIQUID and column.decanter and place == ends_of(column)[0]:
            source = self.decanters[column.name][OTHER_LAYER]
        takers = [(name, self.entries.get(name)) for name in outlets]
        takers += [(column.outlet(SPLIT_KINDS[phase]), target) for target in onward_to]
        rest: dict[int, int] = {}
        for position, (name, target) in enumerate(takers):
            port = Port(source, phase, len(self.streams))
            self.streams.append((source, phase, self.junctions[target] if target else PRODUCT))
            if position == len(takers) - 1 or name in self.shut:
                self.routes.append(rest)
            else:
                self.routes.append(rest | {len(self.splits): 1})
                rest = rest | {len(self.splits): -1}
                self.splits.append(name)
            if position < len(outlets):
                self.outlets[name] = port
            else:
                self.onward.setdefault((self.junctions[place], phase), []).append(port)
                if target and target.is_in_line_with(place):
                    self.on_trays.append(port.stream)

    def route_matrix(self) -> Rows:
        """Return the routes as an array, with a row for each stream and a column for each split."""
        splits = range(len(self.splits))
        return np.array([[route.get(k, 0) for k in splits] for route in self.routes], np.intp)

    def water_streams(self) -> tuple[int, ...]:
        """Return the streams that enter or leave the water layer of a decanter."""
        waters = {layers[WATER_LAYER] for layers in self.decanters.values()}
        return tuple(
            stream
            for stream, (source, _, target) in enumerate(self.streams)
            if source in waters or target in waters
        )


def _duties(
    columns: tuple[Column, ...], junctions: dict[Place, int], idle: frozenset[tuple[Place, int]]
) -> tuple[Rows, int]:
    """Return the phase that each junction's duty sets, and the number of duties that are free.

    The duty of a total condenser or of a decanter's layer is not free: it keeps the vapour at zero.
    """
    driven = np.full(len(junctions), ADIABATIC)
    free_duties = 0
    for column in columns:
        top, bottom = ends_of(column)
        ends = (top, column.condenser, LIQUID), (bottom, column.reboiler, VAPOUR)
        for place, kind, phase in ends:
            if kind == "total":
                driven[junctions[place]] = VAPOUR
            elif kind == "partial":
                driven[junctions[place]] = phase
                if (place, phase) not in idle:
                    free_duties += 1
        for layer in _layers_of(column):
            driven[junctions[layer]] = VAPOUR
    return driven, free_duties


def _downstream(
    columns: dict[str, Column], streams: tuple[Transfer, ...], fed_columns: tuple[str, ...]
) -> dict[str, tuple[str, ...]]:
    """Return the products that each column and each outlet leads to first, from the top down."""
    led_to = {stream.source: stream.target for stream in streams}
    products: dict[str, tuple[str, ...]] = {}

    def visit(name: str) -> tuple[str, ...]:
        if name in products:
            return ()
        products[name] = ()
        for outlet in columns[name].outlets:
            products[outlet] = visit(led_to[outlet]) if outlet in led_to else (outlet,)
            products[name] += products[outlet]
        return products[name]

    for name in fed_columns:
        visit(name)
    return products


@dataclass(frozen=True, eq=False)
class Layout:
    """All the nodes of a wiring, for given numbers of trays in its sections."""

    wiring: Wiring
    trays: tuple[int, ...]
    # The nodes column by column, from the top down. A wall's feed side follows its column.
    rows: Rows
    row_of: Rows  # the position of each node in `rows`
    junction: Rows  # the junction at each node, or else the junction above it
    stage: Array  # of each node. It is a fraction in a section that is not of its own length.
    streams: Rows
    routes: Rows
    driven: Rows

    @cached_property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.rows)

    @cached_property
    def column(self) -> Rows:
        """The position of each node's column among the columns."""
        names = list(self.wiring.ends)
        of_junctions = np.array([names.index(place.column) for place in self.wiring.junctions])
        return of_junctions[self.junction]

    @cached_property
    def nodes(self) -> list[Rows]:
        """The nodes of each column."""
        return [np.flatnonzero(self.column == k) for k in range(len(self.wiring.ends))]

    @cached_property
    def is_carried(self) -> Array:
        """An array of shape (nodes, 2), with 1 for each phase that a stream carries away."""
        marks = np.zeros((self.size, 2))
        marks[self.streams[:, 0], self.streams[:, 1]] = 1.0
        return marks


@lru_cache(maxsize=64)
def graph_of(layout: Layout) -> Graph:
    """Return the kernel's form of a layout, with its nodes in an order that keeps the band narrow.

    The graph is not an attribute of the layout, because a result with it could not be pickled.
    """
    layers = [node for nodes in layout.wiring.decanters.values() for node in nodes]
    shut = layout.wiring.shut
    graph = Graph(layout.streams, layout.routes, layout.driven, layout.rows, layers, shut)
    if max(graph.farthest_down, graph.farthest_up) <= 1:
        return graph
    return Graph(layout.streams, layout.routes, layout.driven, narrow_order(graph), layers, shut)


@lru_cache(maxsize=256)
def _layout(wiring: Wiring, trays: tuple[int, ...]) -> Layout:
    lengths = np.array(trays) + 1  # of each junction with its section
    junction_rows = lengths.cumsum() - lengths
    tray_rows = np.delete(np.arange(lengths.sum()), junction_rows)
    row_of = np.append(junction_rows, tray_rows)
    rows = row_of.argsort()

    # A stream through a section now ends on the row that is next to its source.
    streams = wiring.streams.copy()
    _, phase, target = streams[wiring.on_trays].T
    direction = np.where(phase == LIQUID, 1, -1)
    streams[wiring.on_trays, 2] = rows[junction_rows[target - direction] + direction]
    tray_nodes = rows[tray_rows]
    falling = np.column_stack((tray_nodes, np.full_like(tray_rows, LIQUID), rows[tray_rows + 1]))
    rising = np.column_stack((tray_nodes, np.full_like(tray_rows, VAPOUR), rows[tray_rows - 1]))
    unsplit = np.zeros((2 * len(tray_rows), len(wiring.splits)), np.intp)

    stage = np.interp(row_of, junction_rows, [place.stage for place in wiring.junctions]).round(9)
    for name, layers in wiring.decanters.items():
        stage[list(layers)] = stage[wiring.ends[name][0]]
    return Layout(
        wiring=wiring,
        trays=trays,
        rows=rows,
        row_of=row_of,
        junction=np.repeat(np.arange(len(trays)), lengths)[row_of],
        stage=stage,
        streams=np.vstack((streams, falling, rising)),
        routes=np.vstack((wiring.routes, unsplit)),
        driven=np.append(wiring.driven, np.full(len(tray_rows), ADIABATIC)),
    )
