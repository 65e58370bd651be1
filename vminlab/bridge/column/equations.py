"""Mass, equilibrium and energy balances of every row, and their analytic Jacobian.

A row's unknowns are ordered (ln v, T, ln l) and its equations (mass, energy, equilibrium), which
keeps the band as narrow as one block. The energy balances of the condenser and the reboiler only
give their duties, so their places hold the reflux and the boil-up fixed; `newton` trades those
two for the specs.
"""

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.banded import Band, diagonal
from vminlab.bridge.column.layout import Column, State
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR


class Balances:
    """The equations of a column at one state. `residual` has shape (2C + 1, n)."""

    def __init__(self, column: Column, state: State) -> None:
        self.column, self.state = column, state
        flow = np.exp(state.ln_flow)
        self.total = np.add.reduce(flow)  # (2, n)
        self.fractions = flow / self.total
        self.ln_total = np.log(self.total)
        self.ln_fractions = state.ln_flow - self.ln_total
        self.phases = column.fluid.phases(state.T, column.P, self.fractions)
        self.residual = np.concatenate((self._mass(), self._energy()[None], self._equilibrium()))

    def _mass(self) -> Array:
        """ln(in/out), with every flow over the row's own liquid, so that no trace underflows."""
        column = self.column
        ln_l, ln_v = self.state.ln_flow[:, LIQUID], self.state.ln_flow[:, VAPOUR]
        self._from_above = np.exp(ln_l[:, :-1] - ln_l[:, 1:])
        self._from_below = np.exp(ln_v[:, 1:] - ln_l[:, :-1])
        self._entering = np.exp(column.ln_inflow - ln_l)
        self._entering[:, 1:] += self._from_above
        self._entering[:, :-1] += self._from_below
        self._going_up = np.exp(ln_v - ln_l) * (1 + column.draw[VAPOUR])
        if column.total_condenser:
            self._going_up[:, 0] = self.total[VAPOUR, 0] / self.total[LIQUID, 0]
        self._leaving = self._going_up + (1 + column.draw[LIQUID])
        return np.asarray(np.log(self._entering / self._leaving))

    def _energy(self) -> Array:
        """Heat in minus heat out, measured from the row's liquid, over its vapour's latent heat."""
        column = self.column
        (L, V), (h, H) = self.total, self.phases.H
        self._heat_scale = 1 / (column.feed.latent_heat * V)
        self._heat_from_above = L[:-1] * (h[:-1] - h[1:])
        self._heat_from_below = V[1:] * (H[1:] - h[:-1])
        self._heat_in = column.heat - column.total_inflow * h
        self._heat_in[1:] += self._heat_from_above
        self._heat_in[:-1] += self._heat_from_below
        self._vapour_out = V * (1 + column.draw[VAPOUR])
        energy = (self._heat_in - self._vapour_out * (H - h)) * self._heat_scale
        energy[0] = energy[-1] = 0
        return np.asarray(energy)

    def _equilibrium(self) -> Array:
        """ln(y*/y), where y* is K·x, blended with the vapour from below on a Murphree tray."""
        ln_phi, ln_y = self.phases.ln_phi, self.ln_fractions[:, VAPOUR]
        gap = self.ln_fractions[:, LIQUID] + ln_phi[:, LIQUID] - ln_phi[:, VAPOUR] - ln_y
        if self.column.ideal_trays:
            return np.asarray(gap)
        efficiency = self.column.murphree
        blend = efficiency * np.exp(gap)
        unchanged = (1 - efficiency[:-1]) * np.exp(ln_y[:, 1:] - ln_y[:, :-1])
        blend[:, :-1] += unchanged
        self._unchanged = unchanged / blend[:, :-1]
        return np.asarray(np.log(blend))

    def duties(self) -> tuple[float, float]:
        """The heat that the condenser removes and the reboiler supplies."""
        h, H = self.phases.H
        taken_up = self._vapour_out * (H - h)
        vented = 0.0 if self.column.total_condenser else taken_up[0]
        return float(self._heat_in[0] - vented), float(taken_up[-1] - self._heat_in[-1])

    def jacobian(self, inertia: float = 0.0) -> Band:
        """The derivatives of `residual`.

        `inertia` is a row's holdup over its throughput and a time step. It turns a Newton step
        into an implicit Euler step of the column's dynamics.
        """
        count = len(self.fractions)
        band = Band(2 * count + 1, self.column.size)
        first, middle, last = slice(count), count, slice(count + 1, None)
        x, y = self.fractions[:, LIQUID], self.fractions[:, VAPOUR]
        slopes = self.phases.slopes()

        rising = self._going_up / self._leaving
        diagonal(band.own[first, first])[:] = -rising
        diagonal(band.own[first, last])[:] = rising - (1 + inertia)
        diagonal(band.above[first, last])[:] = self._from_above / self._entering[:, 1:]
        diagonal(band.below[first, first])[:] = self._from_below / self._entering[:, :-1]
        if inertia:
            band.own[first, last] += inertia * x
        if self.column.total_condenser:
            band.own[first, first, 0] = -rising[0, 0] * y[:, 0]
            band.own[first, last, 0] += rising[0, 0] * (x[:, 0] - np.eye(count))

        (L, V), scale = self.total, self._heat_scale
        h_n, H_n = slopes.H_n[:, LIQUID], slopes.H_n[:, VAPOUR]
        h_T, H_T = slopes.H_T
        by_h = self._vapour_out - self.column.total_inflow
        by_h[1:] -= L[:-1]
        by_h[:-1] -= V[1:]
        by_h *= scale
        by_H = -self._vapour_out * scale
        band.own[middle, first] = by_H * H_n - (self._heat_in * scale) * y
        band.own[middle, middle] = by_h * h_T + by_H * H_T
        band.own[middle, last] = by_h * h_n
        trays, upper, lower = slice(1, -1), slice(-2), slice(2, None)
        by_above, by_below = L[upper] * scale[trays], V[lower] * scale[trays]
        band.above[middle, middle, :-1] = by_above * h_T[upper]
        band.above[middle, last, :-1] = (
            by_above * h_n[:, upper] + (self._heat_from_above[:-1] * scale[trays]) * x[:, upper]
        )
        band.below[middle, middle, 1:] = by_below * H_T[lower]
        band.below[middle, first, 1:] = (
            by_below * H_n[:, lower] + (self._heat_from_below[1:] * scale[trays]) * y[:, lower]
        )
        band.own[middle, :, 0] = band.own[middle, :, -1] = 0
        band.own[middle, last, 0] = x[:, 0]
        band.own[middle, first, -1] = y[:, -1]

        identity = np.eye(count)[:, :, None]
        ln_fugacity_n = slopes.ln_phi_n - self.fractions + identity[..., None]
        band.own[last, first] = -ln_fugacity_n[:, :, VAPOUR]
        band.own[last, middle] = slopes.ln_phi_T[:, LIQUID] - slopes.ln_phi_T[:, VAPOUR]
        band.own[last, last] = ln_fugacity_n[:, :, LIQUID]
        if not self.column.ideal_trays:
            unchanged = self._unchanged[:, None]
            band.own[last, :, :-1] *= 1 - unchanged
            band.own[last, first, :-1] -= unchanged * (identity - y[:, :-1])
            band.below[last, first] = unchanged * (identity - y[:, 1:])
        return band
