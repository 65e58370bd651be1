"""A shell as the kernel's network.

Nodes run from the top down, with the wall's two sides interleaved so that the matrix stays banded.
A total condenser is a node, on stage 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.column.plain.layout import Rows
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid, for_kernel
from vminlab.bridge.kernel.network import ADIABATIC, PRODUCT, Network, Stream
from vminlab.case.model import Case
from vminlab.case.specs import BOTTOM, NO_BOILUP, NO_REFLUX, SPLIT_KINDS, TOP
from vminlab.result.arrays import Array

ABOVE, FEED_SIDE, DRAW_SIDE, BELOW = range(4)  # the zones. With no wall, all is above it
PHASES = {"liquid": LIQUID, "vapour": VAPOUR}
_PER_NODE = ("zone", "stage", "P", "inflow", "heat", "vaporised", "murphree", "marked")


@dataclass(frozen=True, eq=False)
class Wiring:
    """`shares` names each share after the product that it draws, or the split that it is."""

    links: list[tuple[int, int, int]]
    routes: Rows
    shares: list[str]
    streams: dict[str, Stream]  # the products, and each split's link to the feed side

    def onward(self, node: int, phase: int) -> list[Stream]:
        """What a node sends to other nodes in one phase. At a wall, the feed side's is first."""
        return [
            Stream(node, phase, k)
            for k, link in enumerate(self.links)
            if link[0] == node and link[1] == phase and link[2] != PRODUCT
        ]


@dataclass(frozen=True, eq=False)
class Shell:
    """Everything about a shell but its specs. Flows are per mole of all the feeds.

    `feed` is their mixture. A shortened shell keeps the `marked` nodes, with their stages.
    """

    case: Case
    fluid: Fluid
    feed: Feed
    zone: Rows
    stage: Rows
    P: Array
    inflow: Array
    heat: Array  # the inflow's enthalpy, and any side duty
    vaporised: Array  # about how much vapour those add
    murphree: Array
    marked: NDArray[np.bool_]

    @property
    def size(self) -> int:
        return len(self.P)

    @property
    def refluxed(self) -> bool:
        return self.case.condenser != "none" and NO_REFLUX not in self.case.specs

    @property
    def reboiled(self) -> bool:
        return self.case.reboiler != "none" and NO_BOILUP not in self.case.specs

    @cached_property
    def products(self) -> tuple[str, ...]:
        """Their names, from the top down."""
        draws = sorted(self.case.side_draws, key=lambda draw: (draw.stage, -PHASES[draw.phase]))
        return (TOP, *(draw.name for draw in draws), BOTTOM)

    def node(self, stage: int, side: int = DRAW_SIDE) -> int:
        """The node of a marked stage. Beside a wall, it is the one on that side."""
        elsewhere = FEED_SIDE + DRAW_SIDE - side
        return int(((self.stage == stage) & (self.zone != elsewhere)).argmax())

    @cached_property
    def sections(self) -> list[Rows]:
        """The runs of unmarked nodes, zone by zone. Shells with the same parts have as many."""
        runs = []
        for zone in range(4):
            nodes = np.flatnonzero(self.zone == zone)
            pieces = np.split(nodes, np.flatnonzero(self.marked[nodes]))
            runs += [piece[~self.marked[piece]] for piece in pieces]
        return runs

    @cached_property
    def marks(self) -> Rows:
        """The marked nodes, zone by zone."""
        order = self.zone.argsort(kind="stable")
        return order[self.marked[order]]

    def take(self, rows: Rows) -> "Shell":
        """The shell of these nodes. Its wall may be longer on one side than on the other."""
        zone, height = self.zone[rows], np.zeros(len(rows))
        for side in (FEED_SIDE, DRAW_SIDE):
            count = int(np.count_nonzero(zone == side))
            height[zone == side] = 1 + (np.arange(count) + 0.5) / max(count, 1)
        rows = rows[(height + 3 * (zone == BELOW)).argsort(kind="stable")]
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_NODE})

    @cached_property
    def wiring(self) -> Wiring:
        case, last, shares = self.case, self.size - 1, list[str]()
        outlets = self._neighbours()
        if case.condenser != "none" and not self.refluxed:
            outlets[0, LIQUID] = []
        if case.condenser == "total":
            outlets[0, VAPOUR] = []
        if case.reboiler != "none" and not self.reboiled:
            outlets[last, VAPOUR] = []
        drawn = {(self.node(d.stage), PHASES[d.phase]): d.name for d in case.side_draws}
        ends = {(0, LIQUID if case.condenser == "total" else VAPOUR): TOP, (last, LIQUID): BOTTOM}
        links: list[tuple[int, int, int]] = []
        routes, streams = [], {}
        for (node, phase), targets in outlets.items():
            route: list[tuple[int, int]] = []
            if product := drawn.get((node, phase)) or ends.get((node, phase)):
                streams[product] = Stream(node, phase, len(links))
                if targets:
                    routes.append((len(links), len(shares), 1))
                    route, shares = [(len(shares), -1)], [*shares, product]
                links.append((node, phase, PRODUCT))
            if len(targets) == 2:
                streams[SPLIT_KINDS[phase]] = Stream(node, phase, len(links))
                routes += [(len(links), len(shares), 1), (len(links) + 1, len(shares), -1)]
                shares.append(SPLIT_KINDS[phase])
            for target in targets:
                routes += [(len(links), *way) for way in route]
                links.append((node, phase, target))
        table = np.zeros((len(links), len(shares)), np.intp)
        for link, share, way in routes:
            table[link, share] = way
        return Wiring(links, table, shares, streams)

    def _neighbours(self) -> dict[tuple[int, int], list[int]]:
        """Where each node's liquid falls and its vapour rises to."""
        outlets: dict[tuple[int, int], list[int]] = {
            (node, phase): [] for node in range(self.size) for phase in (LIQUID, VAPOUR)
        }
        for elsewhere in (DRAW_SIDE, FEED_SIDE):
            path = np.flatnonzero(self.zone != elsewhere).tolist()
            for upper, lower in pairwise(path):
                if lower not in outlets[upper, LIQUID]:
                    outlets[upper, LIQUID].append(lower)
                    outlets[lower, VAPOUR].append(upper)
        return outlets

    @cached_property
    def network(self) -> Network:
        driven = np.full(self.size, ADIABATIC)
        driven[0] = {"total": VAPOUR, "partial": LIQUID, "none": ADIABATIC}[self.case.condenser]
        driven[-1] = ADIABATIC if self.case.reboiler == "none" else VAPOUR
        return Network(
            for_kernel(self.fluid), self.wiring.links, self.wiring.routes, driven=driven, P=self.P,
            inflow=self.inflow, heat=self.heat, murphree=self.murphree,
            latent_heat=self.feed.latent_heat,
        )  # fmt: skip
