"""A start profile from constant α and constant molar flows.

Each section is marched from its product toward the feed, which gives its pinch at once. A few
Thiele-Geddes sweeps then bring in the components that do not distribute. The split of those
that do is held, because left free it drifts a stage a sweep in a long column.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vminlab.bridge.column.plain.layout import BOTTOM, TOP, Column
from vminlab.bridge.column.plain.steady import Steady, Work
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.kernel.network import march, start
from vminlab.case.specs import Spec
from vminlab.ideal import IdealFeed, OperatingPoint, operating_point
from vminlab.result.arrays import Array

FALSE_START = 3  # steps within which a profile that lacks a phase somewhere shows it
LEAST_RATIO = 0.02  # of reflux and boil-up to their products


class Estimate(NamedTuple):
    """The component flows of the two products, and the vapour. A zero is for the column to fill."""

    top: Array
    bottom: Array
    VT: float

    @property
    def D(self) -> float:
        return float(self.top.sum())

    @classmethod
    def at(cls, point: OperatingPoint, z: Array) -> "Estimate":
        return cls(point.recovery * z, point.recovery_bottom * z, point.VT)

    @classmethod
    def near(cls, feed: IdealFeed, D: float, VT: float) -> "Estimate":
        """Underwood's products at a place in the diagram, or at the nearest feasible one."""
        D = min(max(D, 1e-12), 1 - 1e-12)
        return cls.at(operating_point(feed, D, _feasible(VT, D, 1 - D, feed.q)), feed.z)


def from_estimate(
    column: Column, specs: Sequence[Spec], estimate: Estimate, work: Work
) -> Steady | None:
    """Newton from the estimate's start profile, at real bubble points if the rough ones fail."""
    before = work.steps
    found = work.settle(column, specs, start_profile(column, estimate))
    if found or work.steps - before > FALSE_START:
        return found
    return work.settle(column, specs, start_profile(column, estimate, flashed=True))


def by_way_of_flows(
    column: Column, specs: Sequence[Spec], estimate: Estimate, work: Work
) -> Steady | None:
    """Solve for the estimate's D and V_T first, and steer to the specs from there."""
    flows = [Spec("D", min(estimate.D, 1 - 1e-12)), Spec("VT", estimate.VT)][: len(specs)]
    found = from_estimate(column, flows, estimate, work)
    return found and work.settle(column, specs, found.outcome.state)


def start_profile(column: Column, estimate: Estimate, *, flashed: bool = False) -> Array:
    """A state with the estimate's products. `flashed` puts each row at its real bubble point."""
    feed, row, n, first = column.feed, column.feed_row, column.size, int(column.total_condenser)
    total, ln_reflux_ratio = _molar_flows(column, estimate)
    D, B, (L, V) = estimate.D, float(estimate.bottom.sum()), total[row]
    mean = np.empty(n)  # Σαx
    mean[first : row + 1] = 1 / march(estimate.top / D, 1 / feed.K, min(D / V, 1), row + 1 - first)
    mean[0], from_above = mean[first], mean[row]
    mean[row:] = march(estimate.bottom / B, feed.K, min(B / L, 1), n - row)[::-1]
    mean[row] = np.sqrt(mean[row] * from_above)

    ln_drawn = np.full((column.network.links, len(feed.z)), np.nan)
    held = (estimate.top > 0) & (estimate.bottom > 0)
    np.log(estimate.top, out=ln_drawn[TOP], where=held)
    np.log(estimate.bottom, out=ln_drawn[BOTTOM], where=held)
    return start(
        column.network,
        feed.flash.ln_K[:, 0],
        total=total,
        logits=ln_reflux_ratio,
        mean=mean,
        home=np.where(np.arange(n) < row, TOP, BOTTOM),
        ln_drawn=ln_drawn,
        flashed=flashed,
    )


def flat_profile(column: Column, estimate: Estimate) -> Array:
    """The feed's own two phases on every row: far from the answer, but never without a phase."""
    total, ln_reflux_ratio = _molar_flows(column, estimate)
    ln_flow = np.log(column.feed.flash.fractions.T) + np.log(total)[:, :, None]
    return column.state(ln_flow, np.full(column.size, column.feed.T), ln_reflux_ratio)


def _feasible(VT: float, D: float, B: float, q: float) -> float:
    return max(VT, (1 + LEAST_RATIO) * D, 1 - q + LEAST_RATIO * B)


def _molar_flows(column: Column, estimate: Estimate) -> tuple[Array, float]:
    """All that leaves each row, (n, 2), and ln of the reflux ratio."""
    row, vaporised = column.feed_row, 1 - column.feed.q
    D, B = estimate.D, float(estimate.bottom.sum())
    VT = _feasible(estimate.VT, D, B, column.feed.q)
    total = np.empty((column.size, 2))
    L, V = total[:, LIQUID], total[:, VAPOUR]
    L[:row], L[row:], L[-1] = VT - D, VT - vaporised + B, B
    V[: row + 1], V[row + 1 :], V[0] = VT, VT - vaporised, D
    ln_reflux_ratio = float(np.log(L[0] / D))
    L[0] += D * column.total_condenser
    return total, ln_reflux_ratio
