"""A start profile from constant α and constant molar flows.

Each section is marched from its product toward the feed, which gives its pinch at once. A few
Thiele-Geddes sweeps then bring in the components that do not distribute. The split of those
that do is held, because left free it drifts a stage a sweep in a long column.
"""

from typing import NamedTuple

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.layout import Column, State
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.ideal import IdealFeed, OperatingPoint, operating_point

SWEEPS = 3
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


def start_profile(column: Column, estimate: Estimate, *, flashed: bool = False) -> State:
    """A profile with the estimate's products. `flashed` puts each row at its real bubble point."""
    total = _molar_flows(column, estimate)
    ln_total = np.log(total)
    ln_x = _liquid_profile(column, estimate, total, ln_total[VAPOUR] - ln_total[LIQUID])
    x = np.exp(ln_x)
    if flashed:
        T, ln_K, _, _ = saturate(column.fluid, column.P, x, 0.0)
    else:
        ln_K = column.feed.flash.ln_K - np.log(column.feed.K @ x)
        # The boiling line is weighted by the liquid, as it is far off for a dissolved gas.
        a, b = column.fluid.boiling_line
        T = (b @ x) / (a @ x - np.log(column.P) - np.add.reduce(x * ln_K))
    ln_flow = ln_x[:, None] + ln_total
    ln_flow[:, VAPOUR] += ln_K
    return State(ln_flow, T)


def flat_profile(column: Column, estimate: Estimate) -> State:
    """The feed's own two phases on every row: far from the answer, but never without a phase."""
    flash = column.feed.flash
    ln_flow = np.log(flash.fractions) + np.log(_molar_flows(column, estimate))
    return State(ln_flow, np.full(column.size, flash.T[0]))


def _feasible(VT: float, D: float, B: float, q: float) -> float:
    return max(VT, (1 + LEAST_RATIO) * D, 1 - q + LEAST_RATIO * B)


def _molar_flows(column: Column, estimate: Estimate) -> Array:
    row, vaporised = column.feed_row, 1 - column.feed.q
    D, B = estimate.D, float(estimate.bottom.sum())
    VT = _feasible(estimate.VT, D, B, column.feed.q)
    total = np.empty((2, column.size))
    L, V = total
    L[:row], L[row:], L[-1] = VT - D, VT - vaporised + B, B
    V[: row + 1], V[row + 1 :], V[0] = VT, VT - vaporised, D
    return total


def _liquid_profile(column: Column, estimate: Estimate, total: Array, ln_V_L: Array) -> Array:
    """ln x on every row."""
    feed, row, first = column.feed, column.feed_row, int(column.total_condenser)
    L, V = total
    mean = np.empty(column.size)  # Σαx
    y = _march(estimate.top / V[0], V[0] / V[row], 1 / feed.K, row + 1 - first)
    mean[first : row + 1] = 1 / ((1 / feed.K) @ y)
    mean[0], from_above = mean[first], mean[row]
    x = _march(estimate.bottom / L[-1], L[-1] / L[row], feed.K, column.size - row)
    mean[row:] = (feed.K @ x)[::-1]
    mean[row] = np.sqrt(mean[row] * from_above)

    held = np.log(estimate.top / estimate.bottom)
    is_held = np.isfinite(held)
    ln_l = np.empty((len(held), column.size))
    for _ in range(SWEEPS):
        ln_S = feed.flash.ln_K + (ln_V_L - np.log(mean))  # stripping factors
        if column.total_condenser:
            ln_S[:, 0] = ln_V_L[0]
        over_top = _build_up(ln_S[:, : row + 1]) - ln_S[:, : row + 1]  # ln(l/d)
        over_bottom = _build_up(-ln_S[:, row:][:, ::-1])[:, ::-1]  # ln(l/b)
        split = np.where(is_held, held, over_bottom[:, 0] - over_top[:, -1])  # ln(d/b)
        ln_b = np.log(feed.z) - np.logaddexp(0, split)
        ln_l[:, :row] = over_top[:, :-1] + (ln_b + split)[:, None]
        ln_l[:, row:] = over_bottom + ln_b[:, None]
        ln_l -= ln_l.max(axis=0)
        l = np.exp(ln_l)
        sums = np.add.reduce(l)
        mean = feed.K @ l / sums
    return np.asarray(ln_l - np.log(sums))


def _build_up(ln_S: Array) -> Array:
    """ln a along a section, where a₀ = 1 and aⱼ₊₁ = aⱼ/Sⱼ + 1. Nothing in it can overflow."""
    so_far = np.add.accumulate(ln_S, axis=1) - ln_S
    return np.asarray(np.logaddexp.accumulate(so_far, axis=1) - so_far)


def _march(product: Array, share: float, volatility: Array, count: int) -> Array:
    """Compositions on `count` stages from one end, where the product is `share` of the flow.

    Up to a scale, one stage is a linear map, so squaring it doubles the profile.
    """
    volatility = volatility * (product > 0)
    stage = np.diag((1 - share) * volatility) + (share * product)[:, None] * volatility
    profile = product[:, None]
    while profile.shape[1] < count:
        stage /= stage.max()
        profile = np.concatenate((profile, stage @ profile), axis=1)
        stage = stage @ stage
    profile = profile[:, :count]
    return np.asarray(profile / np.add.reduce(profile))
