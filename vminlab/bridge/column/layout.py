"""A column as arrays over its rows, and the unknowns that live on them.

Row 0 is the condenser, total or partial, and the last row is the reboiler.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vminlab.arrays import Array
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid

Rows = NDArray[np.intp]


class State(NamedTuple):
    """The unknowns.

    A total condenser has no vapour. Its vapour entries hold the first bubble's composition,
    which fixes its temperature, scaled to the distillate's flow.
    """

    ln_flow: Array  # (C, 2, n): what goes on to the next row
    T: Array  # (n,)

    def lengthened(self, feed_row: int, column: "Column") -> "State":
        """A start for a column with longer sections: each section's flattest row is repeated."""
        liquid, n = np.exp(self.ln_flow[:, LIQUID]), len(self.T)
        change = np.abs(np.diff(liquid / liquid.sum(axis=0), prepend=np.inf)).sum(axis=0)
        above = column.feed_row - feed_row
        repeats = np.ones(n, dtype=int)
        for first, end, more in ((0, feed_row, above), (feed_row, n - 1, column.size - n - above)):
            repeats[first + (change[first:end].argmin() if end > first else 0)] += more
        rows = np.repeat(np.arange(n), repeats)
        return State(self.ln_flow.take(rows, axis=2), self.T[rows])


@dataclass(frozen=True, eq=False)
class Column:
    """Everything about a column but its two specs. Flows are per mole of feed."""

    fluid: Fluid
    feed: Feed
    feed_row: int
    total_condenser: bool
    P: Array  # (n,)
    inflow: Array  # (C, n)
    heat: Array  # (n,): the enthalpy that the inflow brings, plus any side duty
    draw: Array  # (2, n): a side draw over the flow that goes on
    murphree: Array  # (n,)
    molar_mass: Array | None = None

    @property
    def size(self) -> int:
        return len(self.P)

    @property
    def stages(self) -> int:
        return self.size - self.total_condenser

    @cached_property
    def ln_inflow(self) -> Array:
        return np.log(self.inflow, out=np.full_like(self.inflow, -np.inf), where=self.inflow > 0)

    @cached_property
    def total_inflow(self) -> Array:
        return np.asarray(self.inflow.sum(axis=0))

    @cached_property
    def bypass(self) -> float:
        """The feed's vapour that joins the stage above. It counts toward V_T."""
        return float(self.total_inflow[: self.feed_row].sum())

    @cached_property
    def ideal_trays(self) -> bool:
        return bool((self.murphree == 1).all())

    @property
    def distillate_phase(self) -> int:
        """The phase of row 0 that has the distillate's composition."""
        return LIQUID if self.total_condenser else VAPOUR

    def take(self, rows: Rows) -> "Column":
        """The column made of these rows. Rows with an inflow must be there exactly once."""
        return replace(
            self,
            feed_row=int(np.searchsorted(rows, self.feed_row)),
            P=self.P[rows],
            inflow=self.inflow[:, rows],
            heat=self.heat[rows],
            draw=self.draw[:, rows],
            murphree=self.murphree[rows],
        )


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
) -> Column:
    """A column with one feed and two products. P has one entry for each equilibrium stage."""
    if total_condenser:
        P = np.concatenate((P[:1], P))
    n, row = len(P), feed_stage - (not total_condenser)
    inflow, heat = np.zeros((len(feed.z), n)), np.zeros(n)
    inflow[:, row], heat[row] = feed.z, feed.H
    if vapour_above and row > 0:
        inflow[:, row - 1], heat[row - 1] = feed.vapour_part()
        inflow[:, row] = np.maximum(feed.z - inflow[:, row - 1], 0)
        heat[row] -= heat[row - 1]
    efficiency = np.ones(n)
    efficiency[1:-1] = murphree
    draw = np.zeros((2, n))
    return Column(fluid, feed, row, total_condenser, P, inflow, heat, draw, efficiency, molar_mass)
