"""A liquid with activity coefficients and real heats of vaporisation, under a gas or a cubic."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vminlab.kernel.arithmetic import dot, fill
from vminlab.kernel.arrays import index_in, indices_of, matrix_of, vector_of
from vminlab.kernel.conventions import GAS_CONSTANT, LIQUID, VAPOUR
from vminlab.kernel.cubic import CubicFluid, fill_in_cubic
from vminlab.kernel.excess import Excess, Mixing
from vminlab.kernel.fluid import Fluid, States, clear_slopes
from vminlab.kernel.language import (
    Indices,
    Matrix,
    Memory,
    Vector,
    compiled,
    exp,
    inline,
    log,
    log1p,
    scratch,
)
from vminlab.kernel.records import Array
from vminlab.kernel.vapour import Dimers, add_dimers, gas_enthalpies


class PureLiquids:
    """The fugacity, the heat of vaporisation and the volume of each pure liquid."""

    memory: Memory
    C: int
    # T·ln f at P = 0, as a spline. Each piece is a cubic in T minus the piece's `start`.
    first_piece: Indices  # (C + 1): where each component's pieces begin
    start: Vector
    powers: Matrix  # (pieces, 4)
    # The heat of vaporisation is A·(1 − Tr)^(B + C·Tr + D·Tr²), and constant above `T_max`.
    Tc: Vector
    heat_scale: Vector  # A
    heat_exponent: Matrix  # (C, 3): B, C and D
    T_max: Vector
    volume: Vector  # for Poynting's factor

    def __init__(self, pieces: Sequence[Array], heats: ArrayLike, volumes: ArrayLike) -> None:
        """A piece is its start and four coefficients. A heat is Tc, A, B, C, D and T_max."""
        memory = Memory()
        C = len(pieces)
        rows = np.vstack(pieces)
        counts = [index_in(len(own), 1, len(rows)) for own in pieces]
        terms = np.asarray(heats)
        self.memory = memory
        self.C = C
        self.first_piece = indices_of(memory, np.cumsum([0, *counts]), C + 1, 0, len(rows))
        self.start = vector_of(memory, rows[:, 0], len(rows))
        self.powers = matrix_of(memory, rows[:, 1:], len(rows), 4)
        self.Tc = vector_of(memory, terms[:, 0], C)
        self.heat_scale = vector_of(memory, terms[:, 1], C)
        self.heat_exponent = matrix_of(memory, terms[:, 2:5], C, 3)
        self.T_max = vector_of(memory, terms[:, 5], C)
        self.volume = vector_of(memory, volumes, C)


@inline
def _ln_fugacity(liquids: PureLiquids, i: int, T: float) -> tuple[float, float]:
    """Return ln f of a pure liquid at zero pressure, and its slope by T."""
    low = liquids.first_piece[i]
    high = liquids.first_piece[i + 1]
    while high - low > 1:
        middle = (low + high) // 2
        if liquids.start[middle] <= T:
            low = middle
        else:
            high = middle
    c = liquids.powers[low]
    t = T - liquids.start[low]
    ln_f = (c[0] + t * (c[1] + t * (c[2] + t * c[3]))) / T
    return ln_f, (c[1] + t * (2 * c[2] + 3 * t * c[3]) - ln_f) / T


@inline
def _latent_heat(liquids: PureLiquids, i: int, T: float) -> tuple[float, float]:
    """Return a pure liquid's heat of vaporisation, and its slope by T."""
    Tr = min(T, liquids.T_max[i]) / liquids.Tc[i]
    ln_tau = log1p(-Tr)
    c = liquids.heat_exponent[i]
    power = c[0] + Tr * (c[1] + Tr * c[2])
    heat = liquids.heat_scale[i] * exp(power * ln_tau)
    if T >= liquids.T_max[i]:
        return heat, 0.0
    ln_heat_Tr = (c[1] + 2 * Tr * c[2]) * ln_tau - power / (1 - Tr)
    return heat, heat * ln_heat_Tr / liquids.Tc[i]


class ActivityFluid(Fluid):
    """The γ-φ model. The liquid's H is the ideal gas's, minus latent heats, plus mixing heat."""

    liquids: PureLiquids
    excess: Excess
    cubic: CubicFluid  # It also supplies the boiling line and the ideal gas.
    has_real_vapour: bool
    dimers: Dimers

    def __init__(
        self,
        liquids: PureLiquids,
        excess: Excess,
        cubic: CubicFluid,
        has_real_vapour: bool,
        dimers: Dimers,
    ) -> None:
        Fluid.__init__(self, cubic.boiling_line)
        if not liquids.C == excess.C == cubic.C == dimers.C:
            raise ValueError("The parts of a fluid must have the same components.")
        self.liquids = liquids
        self.excess = excess
        self.cubic = cubic
        self.has_real_vapour = has_real_vapour
        self.dimers = dimers

    @compiled
    def fill_in(self, states: States, start: int, end: int) -> None:
        gas_H = scratch()
        gas_Cp = scratch()
        if self.has_real_vapour:
            fill_in_cubic(self.C, self.cubic, states, start, end, VAPOUR)
        for j in range(start, end):
            gas_enthalpies(self.C, self.cubic.gas, states.T[j], gas_H, gas_Cp)
            _fill_in_liquid(self, states, j, gas_H, gas_Cp)
            if not self.has_real_vapour:
                states.contrast[j] = 1.0
            # Where the cubic has only a liquid root, the vapour is taken as an ideal gas.
            if not (self.has_real_vapour and states.contrast[j] > 0):
                _fill_in_ideal_vapour(self.C, states, j, gas_H, gas_Cp)
            add_dimers(self.dimers, states, j)


@compiled
def _fill_in_liquid(
    fluid: ActivityFluid, states: States, j: int, gas_H: Vector, gas_Cp: Vector
) -> None:
    C = fluid.C
    T = states.T[j]
    P = states.P[j]
    x = states.x[j][LIQUID]
    ln_gamma = scratch()
    ln_gamma_T = scratch()
    fill(C, 0.0, ln_gamma)
    fill(C, 0.0, ln_gamma_T)
    ln_phi_n = states.x[j]  # a placeholder, which is not written to unless slopes are wanted
    if states.wants_slopes:
        clear_slopes(C, states, j, LIQUID)
        ln_phi_n = states.ln_phi_n[j][LIQUID]
    curvature = fluid.excess.mix(T, x, Mixing(ln_gamma, ln_gamma_T, states.wants_slopes, ln_phi_n))

    RT = GAS_CONSTANT * T
    ln_P = log(P)
    partial_H = scratch()
    ln_phi_T = scratch()
    Cp = -RT * T * curvature
    for i in range(C):
        heat, heat_T = _latent_heat(fluid.liquids, i, T)
        ln_f, ln_f_T = _ln_fugacity(fluid.liquids, i, T)
        poynting = fluid.liquids.volume[i] * P / RT
        states.ln_phi[j][LIQUID][i] = ln_gamma[i] + ln_f + poynting - ln_P
        ln_phi_T[i] = ln_gamma_T[i] + ln_f_T - poynting / T
        partial_H[i] = gas_H[i] - heat - RT * T * ln_gamma_T[i]
        Cp += x[i] * (gas_Cp[i] - heat_T - 2 * RT * ln_gamma_T[i])
    H = dot(C, x, partial_H)
    states.H[j][LIQUID] = H
    if not states.wants_slopes:
        return
    states.H_T[j][LIQUID] = Cp
    for i in range(C):
        states.ln_phi_T[j][LIQUID][i] = ln_phi_T[i]
        states.H_n[j][LIQUID][i] = x[i] * (partial_H[i] - H)
        for k in range(C):
            ln_phi_n[i][k] *= x[k]


@inline
def _fill_in_ideal_vapour(C: int, states: States, j: int, gas_H: Vector, gas_Cp: Vector) -> None:
    y = states.x[j][VAPOUR]
    H = dot(C, y, gas_H)
    states.H[j][VAPOUR] = H
    fill(C, 0.0, states.ln_phi[j][VAPOUR])
    if not states.wants_slopes:
        return
    clear_slopes(C, states, j, VAPOUR)
    states.H_T[j][VAPOUR] = dot(C, y, gas_Cp)
    for i in range(C):
        states.H_n[j][VAPOUR][i] = y[i] * (gas_H[i] - H)
