"""Carboxylic acids' dimers in a vapour, by the chemical theory.

Mole fractions and enthalpies are per mole of monomer. Two acids form a mixed dimer whose constant
is 2·√(K₁·K₂). With k = √(K·P) for each acid, the dimers' share of the pressure is then u², where
u/(1 + u²) = Σ y·k/(1 + 2·k·u).
"""

import numpy as np

from vminlab.kernel.arithmetic import add, dot
from vminlab.kernel.arrays import vector_of
from vminlab.kernel.conventions import GAS_CONSTANT, MOST_LN_K_DIMER, VAPOUR
from vminlab.kernel.fluid import States
from vminlab.kernel.language import Memory, Vector, compiled, exp, inline, log1p, scratch, sqrt
from vminlab.kernel.records import Array

MOST_DIMER_STEPS = 200


class Dimers:
    """ln(K·Pa) = a + b/T for each component. One that forms no dimers has b = 0."""

    memory: Memory
    C: int
    are_formed: bool
    a: Vector
    b: Vector

    def __init__(self, terms: Array) -> None:
        """`terms` has the shape (C, 2)."""
        self.memory = Memory()
        self.C = len(terms)
        self.are_formed = bool(np.any(terms))
        self.a = vector_of(self.memory, terms[:, 0], self.C)
        self.b = vector_of(self.memory, terms[:, 1], self.C)


@compiled
def add_dimers(dimers: Dimers, states: States, j: int) -> None:
    """Add their terms to ln φ and H of a state's vapour, and to the slopes."""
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
    """u, and its balance's slope. The balance is concave, so Newton rises to its root from 0."""
    u = 0.0
    slope = 1.0
    for _ in range(MOST_DIMER_STEPS):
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
