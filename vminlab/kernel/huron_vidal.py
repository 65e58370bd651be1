"""A cubic equation of state with the mixing rule of Huron and Vidal (1979), for polar mixtures.

a/bRT = Σ x·a_i/b_iRT − (gE/RT)/Λ, where gE is NRTL's with each G_ij weighted by the covolume b_i. A
pair with no NRTL terms gets those that exactly reproduce van der Waals mixing with its kij.
"""

from typing import NamedTuple

from vminlab.kernel.arithmetic import (
    Jet,
    Jets,
    clamp,
    copy,
    decay,
    dot,
    fill,
    jet_at,
    plus,
    polynomial,
    put_jet,
    scaled_jet,
    times,
)
from vminlab.kernel.arrays import matrix_of
from vminlab.kernel.conventions import COLDEST_HEAT, HEAT_DEGREE, HOTTEST_HEAT, LIQUID, VAPOUR
from vminlab.kernel.cubic import (
    DENSEST_VAPOUR,
    Attraction,
    CubicFluid,
    Pure,
    Volume,
    compressibility,
    fill_in_phase,
    pure_terms,
)
from vminlab.kernel.excess import Mixing, Nrtl, add_surroundings, nrtl_tau
from vminlab.kernel.fluid import Fluid, States
from vminlab.kernel.language import Matrix, Vector, compiled, inline, log, scratch, unrolled
from vminlab.kernel.records import Array
from vminlab.kernel.vapour import Dimers, add_dimers


class HuronVidalFluid(Fluid):
    """PR-HV. `cubic` gives the pure components and the kij, and `local` the NRTL terms.

    A pair uses its NRTL terms if its α is not zero. A cubic that follows a polar compound's vapour
    pressure may still miss its heat of vaporisation by several percent, because the real vapour
    associates. So (b/v − 1/`DENSEST_VAPOUR`)·Σ x·heat is added to a dense phase's enthalpy, where
    each heat is a polynomial in T/Tc.
    """

    cubic: CubicFluid
    local: Nrtl
    dimers: Dimers
    heats: Matrix  # (C, HEAT_DEGREE + 1)
    packing: float  # Λ

    def __init__(self, cubic: CubicFluid, local: Nrtl, dimers: Dimers, heats: Array) -> None:
        Fluid.__init__(self, cubic.boiling_line)
        if not cubic.C == local.C == dimers.C:
            raise ValueError("The parts of a fluid must have the same components.")
        self.cubic = cubic
        self.local = local
        self.dimers = dimers
        self.heats = matrix_of(self.memory, heats, self.C, HEAT_DEGREE + 1)
        self.packing = log((1 + cubic.delta1) / (1 + cubic.delta2)) / (cubic.delta1 - cubic.delta2)

    @compiled
    def fill_in(self, states: States, start: int, end: int) -> None:
        for j in range(start, end):
            if _fill_in_huron_vidal(self.C, self, states, j) > DENSEST_VAPOUR:
                add_dimers(self.dimers, states, j)


class Local(NamedTuple):
    """One phase's excess Gibbs energy at infinite pressure."""

    mixing: Mixing
    curvature: float  # ∂²(gE/RT)/∂T²


@unrolled
def _fill_in_huron_vidal(C: int, fluid: HuronVidalFluid, states: States, j: int) -> float:
    """Evaluate both phases of state j, and return the vapour's volume in covolumes."""
    T = states.T[j]
    pure = Pure(scratch(), scratch(), scratch(), scratch(), scratch(), scratch())
    pure_terms(C, fluid.cubic, T, states.P[j], pure)
    root = Jets(scratch(), scratch(), scratch())  # √a, on the scale of √A
    cohesion = Jets(scratch(), scratch(), scratch())  # a/bRT
    coldness = Jet(1.0, -1 / T, 2 / (T * T))
    for i in range(C):
        own = Jet(pure.s[i], pure.s_T[i] / T, pure.s_TT[i] / (T * T))
        put_jet(root, i, own)
        put_jet(cohesion, i, scaled_jet(1 / pure.B[i], times(times(own, own), coldness)))

    liquid = _cleared_mixing(C, states, j, LIQUID, scratch(), scratch())
    vapour = _cleared_mixing(C, states, j, VAPOUR, scratch(), scratch())
    liquid_curvature = 0.0
    vapour_curvature = 0.0
    are_alike = True  # A stability test gives both phases one composition, which saves work.
    for i in range(C):
        if states.x[j][LIQUID][i] != states.x[j][VAPOUR][i]:
            are_alike = False
    ln_T = log(T)
    tau = Jets(scratch(), scratch(), scratch())
    G = Jets(scratch(), scratch(), scratch())
    for k in range(C):
        centre = times(jet_at(root, k), coldness)
        for i in range(C):
            weight = Jet(pure.B[i] / pure.B[k], 0.0, 0.0)
            if fluid.local.c[i][k]:
                tau_ik = nrtl_tau(fluid.local, i, k, T, ln_T)
                weight = scaled_jet(weight.value, decay(scaled_jet(fluid.local.c[i][k], tau_ik)))
            else:
                drift = fluid.cubic.drift[i][k]
                cross = Jet(fluid.cubic.attraction[i][k] + T * drift, drift, 0.0)
                cross = times(cross, times(jet_at(root, i), centre))
                tau_ik = plus(jet_at(cohesion, k), -2 / (pure.B[i] + pure.B[k]), cross)
                tau_ik = scaled_jet(fluid.packing, tau_ik)
            put_jet(tau, i, tau_ik)
            put_jet(G, i, weight)
        liquid_curvature += add_surroundings(C, k, tau, G, states.x[j][LIQUID], liquid)
        if not are_alike:
            vapour_curvature += add_surroundings(C, k, tau, G, states.x[j][VAPOUR], vapour)
    if are_alike:
        vapour_curvature = liquid_curvature
        _copy_mixing(C, liquid, vapour)

    dense = _fill_in_huron_vidal_phase(
        C, fluid, pure, cohesion, Local(liquid, liquid_curvature), states, j, LIQUID
    )
    light = _fill_in_huron_vidal_phase(
        C, fluid, pure, cohesion, Local(vapour, vapour_curvature), states, j, VAPOUR
    )
    states.contrast[j] = log(light / max(dense, DENSEST_VAPOUR))
    return light


@inline
def _cleared_mixing(
    C: int, states: States, j: int, phase: int, ln_gamma: Vector, ln_gamma_T: Vector
) -> Mixing:
    fill(C, 0.0, ln_gamma)
    fill(C, 0.0, ln_gamma_T)
    if not states.wants_slopes:
        return Mixing(ln_gamma, ln_gamma_T, False, states.x[j])  # The matrix is a placeholder.
    for i in range(C):
        fill(C, 0.0, states.ln_phi_n[j][phase][i])
    return Mixing(ln_gamma, ln_gamma_T, True, states.ln_phi_n[j][phase])


@inline
def _copy_mixing(C: int, source: Mixing, target: Mixing) -> None:
    copy(C, source.ln_gamma, target.ln_gamma)
    copy(C, source.ln_gamma_T, target.ln_gamma_T)
    if source.wants_slopes:
        for i in range(C):
            copy(C, source.ln_gamma_n[i], target.ln_gamma_n[i])


@inline
def _fill_in_huron_vidal_phase(
    C: int,
    fluid: HuronVidalFluid,
    pure: Pure,
    cohesion: Jets,
    local: Local,
    states: States,
    j: int,
    phase: int,
) -> float:
    """Evaluate one phase, and return its volume in covolumes. e is the mixture's a/bRT."""
    x = states.x[j][phase]
    T = states.T[j]
    per_packing = 1 / fluid.packing
    e_i = scratch()  # ∂(n·e)/∂n_i
    e_iT = scratch()  # T·∂e_i/∂T
    for i in range(C):
        e_i[i] = cohesion.value[i] - local.mixing.ln_gamma[i] * per_packing
        e_iT[i] = T * (cohesion.slope[i] - local.mixing.ln_gamma_T[i] * per_packing)
    e = dot(C, x, e_i)
    e_T = dot(C, x, e_iT)
    e_TT = T * T * (dot(C, x, cohesion.bend) - local.curvature * per_packing)
    B = dot(C, x, pure.B)
    A_i = scratch()
    A_iT = scratch()
    for i in range(C):
        A_i[i] = 0.5 * (pure.B[i] * e + B * e_i[i])
        A_iT[i] = 0.5 * (pure.B[i] * e_T + B * e_iT[i])
        if states.wants_slopes:
            row = local.mixing.ln_gamma_n[i]
            for k in range(C):
                row[k] = 0.5 * (pure.B[i] * e_i[k] + pure.B[k] * e_i[i] - B * row[k] * per_packing)

    delta1 = fluid.cubic.delta1
    delta2 = fluid.cubic.delta2
    Z = compressibility(B * e, B, delta1 + delta2, delta1 * delta2, phase)
    f = log((Z + delta1 * B) / (Z + delta2 * B)) / ((delta1 - delta2) * B)
    volume = Volume(B * e, B, Z, -log(Z - B), f)
    attraction = Attraction(A_i, B * e_T, A_iT, B * (2 * e_T + e_TT))
    swelling = scratch()
    fill_in_phase(C, fluid.cubic, pure, attraction, volume, states, j, phase, swelling)
    if Z < DENSEST_VAPOUR * B:
        _add_heats(C, fluid, pure, volume, swelling, states, j, phase)
    return Z / B


@inline
def _add_heats(
    C: int,
    fluid: HuronVidalFluid,
    pure: Pure,
    volume: Volume,
    swelling: Vector,
    states: States,
    j: int,
    phase: int,
) -> None:
    """Add the correction of the heat of vaporisation to a dense phase's H and its slopes."""
    x = states.x[j][phase]
    T = states.T[j]
    heats = scratch()
    heat_T = 0.0
    for i in range(C):
        per_Tc = fluid.cubic.per_root_Tc[i] * fluid.cubic.per_root_Tc[i]
        Tr = clamp(T * per_Tc, COLDEST_HEAT, HOTTEST_HEAT)
        own = polynomial(HEAT_DEGREE, fluid.heats[i], Tr)
        heats[i] = own.value
        if Tr == T * per_Tc:
            heat_T += x[i] * own.slope * per_Tc
    heat = dot(C, x, heats)
    density = volume.B / volume.Z
    weight = density - 1 / DENSEST_VAPOUR
    states.H[j][phase] += weight * heat
    if not states.wants_slopes:
        return
    states.H_T[j][phase] += weight * heat_T - heat * density * swelling[C] / (volume.Z * T)
    for i in range(C):
        density_n = (pure.B[i] - density * swelling[i]) / volume.Z
        states.H_n[j][phase][i] += x[i] * (weight * (heats[i] - heat) + heat * density_n)
