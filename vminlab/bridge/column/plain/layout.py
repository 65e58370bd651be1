"""A two-product column as the kernel's network.

Row 0 is the condenser, total or partial, and the last row is the reboiler.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid, for_kernel
from vminlab.bridge.kernel.network import ADIABATIC, PRODUCT, Network, Stream
from vminlab.result.arrays import Array

Rows = NDArray[np.intp]
TOP, BOTTOM, REFLUX = range(3)  # the first links


@dataclass(frozen=True, eq=False)
class Column:
    """Everything about a column but its specs. Flows are per mole of feed.

    A column that is not `refluxed`, or not `reboiled`, lacks that link and takes one spec fewer.
    """

    fluid: Fluid
    feed: Feed
    feed_row: int
    total_condenser: bool
    P: Array  # (n,)
    inflow: Array  # (n, C)
    heat: Array  # (n,): the enthalpy that the inflow brings
    murphree: Array  # (n,)
    molar_mass: Array | None = None
    refluxed: bool = True
    reboiled: bool = True

    @property
    def size(self) -> int:
        return len(self.P)

    @property
    def stages(self) -> int:
        return self.size - self.total_condenser

    @cached_property
    def bypass(self) -> float:
        """The feed's vapour that joins the stage above. It counts toward V_T."""
        return float(self.inflow[: self.feed_row].sum())

    @property
    def has_share(self) -> bool:
        """Whether a total condenser's liquid is shared between reflux and distillate."""
        return self.total_condenser and self.refluxed

    @property
    def top(self) -> Stream:
        return Stream(0, LIQUID if self.total_condenser else VAPOUR, TOP)

    @property
    def bottom(self) -> Stream:
        return Stream(self.size - 1, LIQUID, BOTTOM)

    @cached_property
    def network(self) -> Network:
        links, routes, driven = _wiring(
            self.size, self.total_condenser, self.refluxed, self.reboiled
        )
        return Network(
            for_kernel(self.fluid), links, routes, driven=driven, P=self.P, inflow=self.inflow,
            heat=self.heat, murphree=self.murphree, latent_heat=self.feed.latent_heat,
        )  # fmt: skip

    @cached_property
    def sections(self) -> tuple[Rows, Rows]:
        """The rows above and below the feed that can be left out: no end, and nothing enters."""
        plain = np.flatnonzero(~self.inflow[1:-1].any(axis=1)) + 1
        return plain[plain < self.feed_row], plain[plain > self.feed_row]

    def take(self, rows: Rows) -> "Column":
        """The column made of these rows. Rows with an inflow must be there exactly once."""
        return replace(
            self,
            feed_row=int(np.searchsorted(rows, self.feed_row)),
            P=self.P[rows],
            inflow=self.inflow[rows],
            heat=self.heat[rows],
            murphree=self.murphree[rows],
        )

    def state(self, ln_flow: Array, T: Array, ln_reflux_ratio: float) -> Array:
        """The kernel's state, from all that leaves each row, (n, 2, C)."""
        return np.concatenate((ln_flow.ravel(), T, [ln_reflux_ratio] * self.has_share))


def simple_column(
    fluid: Fluid,
    feed: Feed,
    P: Array,
    feed_stage: int,
    *,
    total_condenser: bool = True,
    murphree: float = 1.0,
    vapour_above: bool = False,
    molar_mass: Array | None = None,
    refluxed: bool = True,
    reboiled: bool = True,
) -> Column:
    """A column with one feed and two products. P has one entry for each equilibrium stage."""
    if total_condenser:
        P = np.concatenate((P[:1], P))
    n, row = len(P), feed_stage - (not total_condenser)
    inflow, heat = np.zeros((n, len(feed.z))), np.zeros(n)
    inflow[row], heat[row] = feed.z, feed.H
    if vapour_above and row > 0:
        inflow[row - 1], heat[row - 1] = feed.vapour_part()
        inflow[row] = np.maximum(feed.z - inflow[row - 1], 0)
        heat[row] -= heat[row - 1]
    efficiency = np.ones(n)
    efficiency[1:-1] = murphree
    return Column(
        fluid, feed, row, total_condenser, P, inflow, heat, efficiency, molar_mass, refluxed,
        reboiled,
    )  # fmt: skip


@lru_cache(maxsize=64)
def _wiring(n: int, total: bool, refluxed: bool, reboiled: bool) -> tuple[Rows, Rows, Rows]:
    """The links, the shares that each takes, and the flow that each duty drives."""
    falling, rising = np.arange(not refluxed, n - 1), np.arange(1, n - (not reboiled))
    links = np.vstack((
        [(0, LIQUID if total else VAPOUR, PRODUCT), (n - 1, LIQUID, PRODUCT)],
        np.column_stack((falling, np.full_like(falling, LIQUID), falling + 1)),
        np.column_stack((rising, np.full_like(rising, VAPOUR), rising - 1)),
    ))  # fmt: skip
    routes = np.zeros((len(links), int(total and refluxed)), np.intp)
    routes[TOP], routes[REFLUX : REFLUX + 1] = -1, 1
    driven = np.full(n, ADIABATIC)
    driven[0], driven[-1] = VAPOUR if total else LIQUID, VAPOUR
    return links, routes, driven
