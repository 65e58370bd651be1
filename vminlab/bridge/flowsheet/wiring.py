"""Which stages a flowsheet has, and the streams that join them.

A *junction* is a stage at which a column ends, or something enters, leaves or is read. Below each
runs a *section* of plain trays, which may be empty. The junctions and their streams come first in
every numbering, so a spec means the same whatever the sections' lengths. A total condenser is a
junction, on stage 0. A decanter's two layers are junctions that come before their condenser.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vminlab.case.shell import BOTTOM, TOP, WATER, Column, Transfer
from vminlab.case.specs import SPLIT_KINDS
from vminlab.kernel.conventions import ADIABATIC, LIQUID, OTHER_LAYER, PRODUCT, VAPOUR, WATER_LAYER
from vminlab.kernel.network import Graph
from vminlab.kernel.ordering import narrow_order
from vminlab.kernel.records import Port
from vminlab.result.arrays import Array, Rows

PHASES = {"liquid": LIQUID, "vapour": VAPOUR}

LAYER_STAGES = (-1, -2)  # in the place of a stage: a decanter's other layer, and its water layer


class Place(NamedTuple):
    column: str
    is_feed_side: bool
    stage: int


def place_of(column: Column, stage: int, *, fed: bool = False) -> Place:
    """Beside a wall, what is `fed` enters on one side, and all else is on the other."""
    return Place(column.name, fed and column.wall is not None and column.wall.holds(stage), stage)


def ends_of(column: Column) -> tuple[Place, Place]:
    return place_of(column, int(column.condenser != "total")), place_of(column, column.stages)


def layers_in(column: Column) -> list[Place]:
    return [place_of(column, stage) for stage in LAYER_STAGES] if column.decanter else []


def entry_of(stream: Transfer, column: Column) -> Place:
    """A stream enters as a feed does, but a pump-around stays on its own side of a wall."""
    return place_of(column, stream.stage, fed=stream.source not in column.outlets)


@dataclass(frozen=True, eq=False)
class Wiring:
    """The junctions, and the streams that leave them, as (source, phase, target).

    A split is named after the outlet that it draws, or is a wall's. `landmarks` names each junction
    by its part, so that it can be found again in a flowsheet whose parts have moved.
    """

    junctions: dict[Place, int]
    landmarks: dict[Hashable, int]
    streams: Rows
    on_trays: Rows  # the streams that pass through a section
    routes: Rows
    splits: tuple[str, ...]
    outlets: dict[str, Port]
    onward: dict[tuple[int, int], list[Port]]  # to a junction's neighbours, the feed side first
    driven: Rows
    trays: tuple[int, ...]  # below each junction
    freedom: int
    ends: dict[str, tuple[int, ...]]  # the junctions at each column's top and bottom
    downstream: dict[str, tuple[str, ...]]
    products: tuple[str, ...]  # from light to heavy, as far as the streams tell
    decanters: dict[str, tuple[int, ...]]  # the junctions of each one's layers
    shut: tuple[int, ...]  # the streams that a spec leaves with no flow
    may_be_dry: tuple[int, ...]  # those, and the streams into and out of each water layer

    def layout(self, trays: tuple[int, ...]) -> "Layout":
        return _layout(self, trays)


@lru_cache(maxsize=256)
def wire(
    columns: tuple[Column, ...],
    streams: tuple[Transfer, ...],
    taps: tuple[tuple[Hashable, Place], ...],
    idle: frozenset[tuple[Place, int]],
    fed: tuple[str, ...],
    shut: frozenset[str] = frozenset(),
) -> Wiring:
    """`taps` are further junctions, by name. An `idle` end sends none of that phase onward.

    `fed` names the column of each inlet, and `shut` the outlets that have no flow.
    """
    named = {column.name: column for column in columns}
    entries = {each.source: entry_of(each, named[each.target]) for each in streams}
    marks: dict[Hashable, Place] = dict(taps)
    marks |= entries.items()
    drawn: dict[tuple[Place, int], list[str]] = {}
    settling: dict[Place, list[Place]] = {}  # each decanter's condenser, and its layers
    for column in columns:
        (top, bottom), wall = ends_of(column), column.wall
        parts = [(d.name, place_of(column, d.stage), PHASES[d.phase]) for d in column.side_draws]
        parts += [(TOP, top, VAPOUR if top.stage else LIQUID), (BOTTOM, bottom, LIQUID)]
        if layers := layers_in(column):
            settling[top] = layers
            marks[column.name, "decanter"] = layers[OTHER_LAYER]
            parts.append((WATER, layers[WATER_LAYER], LIQUID))
        for name, place, phase in parts:
            marks[column.name, name] = place
            drawn.setdefault((place, phase), []).append(column.outlet(name))
        corners = (wall.first - 1, wall.first, wall.last, wall.last + 1) if wall else ()
        marks |= {(column.name, k): place_of(column, s, fed=True) for k, s in enumerate(corners)}
    places = sorted(set(marks.values()), key=lambda p: (list(named).index(p.column), p))
    junctions = {place: k for k, place in enumerate(places)}

    neighbours: dict[tuple[Place, int], list[Place]] = {}
    sections = [(upper, lower) for upper, lower in pairwise(places) if upper[:2] == lower[:2]]
    sections = [(upper, lower) for upper, lower in sections if upper.stage >= 0]
    walls = [(marks[c.name, k], marks[c.name, k + 1]) for c in columns if c.wall for k in (0, 2)]
    for upper, lower in walls + sections:
        neighbours.setdefault((upper, LIQUID), []).append(lower)
        neighbours.setdefault((lower, VAPOUR), []).append(upper)

    table: list[tuple[int, int, int]] = []
    routes: list[dict[int, int]] = []
    onward: dict[tuple[int, int], list[Port]] = {}
    splits, outlets, on_trays = list[str](), {}, []
    for condenser, layers in settling.items():
        table += [(junctions[condenser], LIQUID, junctions[layer]) for layer in layers]
        routes += [{}, {}]
    for place, phase in dict.fromkeys([*drawn, *neighbours]):
        node, rest = junctions[place], dict[int, int]()
        if phase == LIQUID and place in settling:
            node = junctions[settling[place][OTHER_LAYER]]
        takers = [*drawn.get((place, phase), ())]
        beside = [] if (place, phase) in idle else neighbours.get((place, phase), [])
        names = takers + [named[place.column].outlet(SPLIT_KINDS[phase])] * len(beside)
        targets = [entries.get(name) for name in takers] + [*beside]
        for k, (name, target) in enumerate(zip(names, targets, strict=True)):
            port, is_split = Port(node, phase, len(table)), k < len(names) - 1 and name not in shut
            table.append((node, phase, PRODUCT if target is None else junctions[target]))
            routes.append(rest | {len(splits): 1} if is_split else rest)
            if is_split:
                rest = rest | {len(splits): -1}
                splits.append(name)
            if k < len(takers):
                outlets[name] = port
                continue
            onward.setdefault((junctions[place], phase), []).append(port)
            on_trays += [port.stream] * (target is not None and target[:2] == place[:2])
    matrix = np.array([[r.get(s, 0) for s in range(len(splits))] for r in routes], np.intp)

    driven, duties = np.full(len(places), ADIABATIC), 0
    for column in columns:
        top, bottom = ends_of(column)
        for end, kind, phase in (
            (top, column.condenser, LIQUID),
            (bottom, column.reboiler, VAPOUR),
        ):
            if kind != "none":
                driven[junctions[end]] = VAPOUR if kind == "total" else phase
                duties += kind != "total" and (end, phase) not in idle
    decanters = {top.column: tuple(junctions[k] for k in own) for top, own in settling.items()}
    closed = tuple(outlets[name].stream for name in shut)
    may_be_dry = closed
    for nodes in decanters.values():
        driven[list(nodes)] = VAPOUR
        may_be_dry += tuple(k for k, row in enumerate(table) if nodes[WATER_LAYER] in row[::2])
    lengths = {upper: lower.stage - upper.stage - 1 for upper, lower in sections}
    downstream = _downstream(named, streams, fed)
    return Wiring(
        junctions, {name: junctions[place] for name, place in marks.items()}, np.array(table),
        np.array(on_trays, np.intp), matrix, tuple(splits), outlets, onward, driven,
        tuple(lengths.get(place, 0) for place in places), len(splits) + duties,
        {each.name: tuple(junctions[end] for end in ends_of(each)) for each in columns},
        downstream, tuple(dict.fromkeys(name for column in fed for name in downstream[column])),
        decanters, closed, may_be_dry,
    )  # fmt: skip


def _downstream(
    columns: dict[str, Column], streams: tuple[Transfer, ...], fed: tuple[str, ...]
) -> dict[str, tuple[str, ...]]:
    """The products that each column and each outlet leads to first, from the top down."""
    led_on, found = {s.source: s.target for s in streams}, dict[str, tuple[str, ...]]()

    def visit(name: str) -> tuple[str, ...]:
        if name in found:
            return ()
        found[name] = ()
        for outlet in columns[name].outlets:
            found[outlet] = visit(led_on[outlet]) if outlet in led_on else (outlet,)
            found[name] += found[outlet]
        return found[name]

    for name in fed:
        visit(name)
    return found


@dataclass(frozen=True, eq=False)
class Layout:
    """A wiring with so many trays in each section, node by node.

    `rows` lists the nodes column by column from the top, with a wall's feed side after the rest of
    its column. In a column that is not of its own length, a `stage` may be a fraction.
    """

    wiring: Wiring
    trays: tuple[int, ...]
    rows: Rows
    row_of: Rows
    junction: Rows  # the one at each node, or else the one above it
    stage: Array
    streams: Rows
    routes: Rows
    driven: Rows

    @cached_property
    def size(self) -> int:
        return len(self.rows)

    @cached_property
    def column(self) -> Rows:
        """The position of each node's column."""
        names = [place.column for place in self.wiring.junctions]
        return np.array([list(dict.fromkeys(names)).index(name) for name in names])[self.junction]

    @cached_property
    def nodes(self) -> list[Rows]:
        """Each column's."""
        return [np.flatnonzero(self.column == k) for k in range(len(self.wiring.ends))]

    @cached_property
    def is_carried(self) -> Array:
        """1 for each node's phases that a stream carries away, and else 0."""
        marks = np.zeros((self.size, 2))
        marks[self.streams[:, 0], self.streams[:, 1]] = 1.0
        return marks


@lru_cache(maxsize=64)
def graph_of(layout: Layout) -> Graph:
    """The layout for the kernel. A result holds its layout, and could not be pickled with this."""
    parts = layout.streams, layout.routes, layout.driven
    layers = [node for nodes in layout.wiring.decanters.values() for node in nodes]
    by_rows = Graph(*parts, layout.rows, layers, layout.wiring.shut)
    if max(by_rows.farthest_down, by_rows.farthest_up) <= 1:
        return by_rows
    return Graph(*parts, narrow_order(by_rows), layers, layout.wiring.shut)


@lru_cache(maxsize=256)
def _layout(wiring: Wiring, trays: tuple[int, ...]) -> Layout:
    count, lengths = len(trays), np.array(trays) + 1
    at, n = lengths.cumsum() - lengths, int(lengths.sum())
    plain = np.delete(np.arange(n), at)
    row_of = np.append(at, plain)
    rows = row_of.argsort()
    own = wiring.streams.copy()
    _, phase, target = own[wiring.on_trays].T
    way = np.where(phase == LIQUID, 1, -1)
    own[wiring.on_trays, 2] = rows[at[target - way] + way]
    falling, rising = (
        np.column_stack((rows[plain], np.full_like(plain, phase), rows[plain + step]))
        for phase, step in ((LIQUID, 1), (VAPOUR, -1))
    )
    stage = np.interp(row_of, at, [place.stage for place in wiring.junctions]).round(9)
    for name, nodes in wiring.decanters.items():
        stage[list(nodes)] = stage[wiring.ends[name][0]]
    return Layout(
        wiring, trays, rows, row_of, np.repeat(np.arange(count), lengths)[row_of], stage,
        np.vstack((own, falling, rising)),
        np.vstack((wiring.routes, np.zeros((2 * len(plain), len(wiring.splits)), np.intp))),
        np.append(wiring.driven, np.full(len(plain), ADIABATIC)),
    )  # fmt: skip
