"""The ideal gas's enthalpy, and the dimers that carboxylic acids form in a vapour."""

import numpy as np

from vminlab.kernel.arithmetic import add, clamp, dot
from vminlab.kernel.arrays import cube_of, index_in, vector_of
from vminlab.kernel.conventions import GAS_CONSTANT, MOST_COMPONENTS, MOST_LN_K_DIMER, VAPOUR
from vminlab.kernel.fluid import States
from vminlab.kernel.language import (
    Cube,
    Memory,
    Vector,
    compiled,
    exp,
    inline,
    log1p,
    scratch,
    sqrt,
)
from vminlab.kernel.records import Array

MAX_DIMER_STEPS = 200
T_REFERENCE = 298.15  # K. The ideal gas's enthalpy is zero here, as in thermo.
GRID_STEP = 2.0  # K
GRID_CELLS = 749
GRID = np.arange(1, GRID_CELLS + 2) * GRID_STEP  # the temperatures of the tabulated H and Cp


class IdealGas:
    """Cubic Hermite splines through each component's H and Cp on `GRID`, of shape (C, len(GRID)).

    They follow any correlation of thermo's to about 1e-3 J/mol.
    """

    memory: Memory
    C: int
    powers: Cube  # (cells, 4, C): H as a cubic in the position within the cell, from 0 to 1

    def __init__(self, H: Array, Cp: Array) -> None:
        rise = np.diff(H)
        left = GRID_STEP * Cp[:, :GRID_CELLS]
        right = GRID_STEP * Cp[:, 1:]
        powers = [H[:, :GRID_CELLS], left, 3 * rise - 2 * left - right, left + right - 2 * rise]
        self.memory = Memory()
        self.C = index_in(len(H), 1, MOST_COMPONENTS)
        self.powers = cube_of(self.memory, np.transpose(powers, (2, 0, 1)), GRID_CELLS, 4, self.C)


@inline
def gas_enthalpies(C: int, gas: IdealGas, T: float, H: Vector, Cp: Vector) -> None:
    """Write each component's ideal-gas enthalpy and heat capacity at T into H and Cp."""
    place = T / GRID_STEP - 1
    cell = int(clamp(place, 0, GRID_CELLS - 1))
    t = place - cell
    c = gas.powers[cell]
    for i in range(C):
        H[i] = c[0][i] + t * (c[1][i] + t * (c[2][i] + t * c[3][i]))
        Cp[i] = (c[1][i] + t * (2 * c[2][i] + 3 * t * c[3][i])) * (1 / GRID_STEP)


class Dimers:
    """The chemical theory of a vapour, with ln(K·Pa) = a + b/T. b is 0 if no dimers form.

    Mole fractions and enthalpies are per mole of monomer. Two acids form a mixed dimer with the
    constant 2·√(K₁·K₂). With k = √(K·P) for each acid, the dimers' share of the pressure is u²,
    where u/(1 + u²) = Σ y·k/(1 + 2·k·u).
    """

    memory: Memory
    C: int
    are_formed: bool
    a: Vector
    b: Vector

    def __init__(self, terms: Array) -> None:
        """`terms` holds a and b of each component, with the shape (C, 2)."""
        self.memory = Memory()
        self.C = len(terms)
        self.are_formed = bool(np.any(terms))
        self.a = vector_of(self.memory, terms[:, 0], self.C)
        self.b = vector_of(self.memory, terms[:, 1], self.C)


@compiled
def add_dimers(dimers: Dimers, states: States, j: int) -> None:
    """Add the dimers' terms to ln φ, H and their slopes, in the vapour of state j."""
    if not dimers.are_formed:
        return
    C = dimers.C
    T = states.T[j]
    y = states.x[j][VAPOUR]
    k = scratch()
    for i in range(C):
        ln_K = min(dimers.a[i] + dimers.b[i] / T, MOST_LN_K_DIMER)
        k[i] = sqrt(exp(ln_K) * states.P[j]) if dimers.b[i] else 0.0
    bound = scratch()  # k times the share of each acid that is monomer
    u, balance_u = _dimer_root(C, y, k, bound)
    H = 0.0
    for i in range(C):
        states.ln_phi[j][VAPOUR][i] += log1p(u * u) - log1p(2 * k[i] * u)
        H -= GAS_CONSTANT * u * y[i] * bound[i] * dimers.b[i]
    states.H[j][VAPOUR] += H
    if not states.wants_slopes:
        return

    ln_k_T = scratch()
    u_n = scratch()
    mean = dot(C, y, bound)
    u_T = 0.0
    for i in range(C):
        ln_k_T[i] = -0.5 * dimers.b[i] / (T * T)
        u_n[i] = y[i] * (bound[i] - mean) / balance_u
        u_T += y[i] * ln_k_T[i] * bound[i] / ((1 + 2 * k[i] * u) * balance_u)
    for i in range(C):
        ln_phi_u = 2 * u / (1 + u * u) - 2 * bound[i]
        ln_phi_T = ln_phi_u * u_T - 2 * u * bound[i] * ln_k_T[i]
        states.ln_phi_T[j][VAPOUR][i] += ln_phi_T
        add(C, ln_phi_u, u_n, states.ln_phi_n[j][VAPOUR][i])
        states.H_n[j][VAPOUR][i] -= y[i] * (GAS_CONSTANT * T * T * ln_phi_T + H)
        pairing_T = (u_T + u * ln_k_T[i]) * bound[i] / (1 + 2 * k[i] * u)
        states.H_T[j][VAPOUR] -= GAS_CONSTANT * y[i] * dimers.b[i] * pairing_T


@inline
def _dimer_root(C: int, y: Vector, k: Vector, bound: Vector) -> tuple[float, float]:
    """Return u, and the slope of its equation. That is concave, so Newton converges from 0."""
    u = 0.0
    slope = 1.0
    for _ in range(MAX_DIMER_STEPS):
        whole = 1 + u * u
        lack = -u / whole
        slope = (1 - u * u) / (whole * whole)
        for i in range(C):
            bound[i] = k[i] / (1 + 2 * k[i] * u)
            lack += y[i] * bound[i]
            slope += 2 * y[i] * bound[i] * bound[i]
        if not lack > 1e-15 * u * slope:
            break
        u += lack / slope
    return u, slope
