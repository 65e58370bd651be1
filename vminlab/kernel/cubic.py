"""A cubic equation of state with van der Waals mixing: Peng-Robinson or Soave-Redlich-Kwong.

The slopes come from the residual Helmholtz energy F = −ln(1 − B/Z) − A·f(Z, B), in units where
P/RT = 1, so that the molar volume is Z.
"""

from typing import NamedTuple

import numpy as np

from vminlab.kernel.arithmetic import add, clamp, dot, fill, polynomial
from vminlab.kernel.arrays import matrix_of, vector_of
from vminlab.kernel.conventions import GAS_CONSTANT, LIQUID, VAPOUR
from vminlab.kernel.fluid import BoilingLine, Fluid, States
from vminlab.kernel.language import (
    Matrix,
    Vector,
    cbrt,
    compiled,
    copysign,
    inline,
    log,
    scratch,
    sqrt,
    tail,
    unrolled,
)
from vminlab.kernel.records import Array
from vminlab.kernel.vapour import IdealGas, gas_enthalpies

# A phase whose volume is fewer covolumes than this is a liquid. The critical volume is 3.9.
DENSEST_VAPOUR = 2.5


class CubicFluid(Fluid):
    """P = RT/(v − b) − a/((v + δ₁·b)(v + δ₂·b)), with a kij that is linear in T."""

    gas: IdealGas
    delta1: float
    delta2: float
    per_root_Tc: Vector  # 1/√Tc
    # √a/R is a polynomial in 1 − √Tr between 0 and `reach`, and a straight line outside that.
    degree: int
    terms: Matrix  # (C, degree + 1)
    reach: Vector
    covolume: Vector  # b/R
    attraction: Matrix  # (C, C): 1 − kij at 0 K
    drifts: bool  # whether any kij changes with T
    drift: Matrix  # (C, C): the slope of `attraction` by T

    def __init__(
        self,
        boiling_line: BoilingLine,
        gas: IdealGas,
        deltas: tuple[float, float],
        Tc: Array,
        terms: Array,
        reach: Array,
        covolume: Array,
        kij: Array,
        kij_slope: Array,
    ) -> None:
        Fluid.__init__(self, boiling_line)
        C = self.C
        if gas.C != C:
            raise ValueError("The parts of a fluid must have the same components.")
        self.gas = gas
        self.delta1, self.delta2 = deltas
        self.per_root_Tc = vector_of(self.memory, 1 / np.sqrt(Tc), C)
        self.degree = terms.shape[1] - 1
        self.terms = matrix_of(self.memory, terms, C, self.degree + 1)
        self.reach = vector_of(self.memory, reach, C)
        self.covolume = vector_of(self.memory, covolume, C)
        self.attraction = matrix_of(self.memory, 1 - kij, C, C)
        self.drifts = bool(np.any(kij_slope))
        self.drift = matrix_of(self.memory, -kij_slope, C, C)

    @compiled
    def fill_in(self, states: States, start: int, end: int) -> None:
        fill_in_cubic(self.C, self, states, start, end, LIQUID)


class Pure(NamedTuple):
    """Each component's terms at one T and P. Both phases use them."""

    s: Vector  # √A
    s_T: Vector  # T·∂√a/∂T, on the same scale
    s_TT: Vector  # T²·∂²√a/∂T²
    B: Vector
    H: Vector  # of the ideal gas
    Cp: Vector


class Volume(NamedTuple):
    """One phase's root of the cubic, and the terms that depend only on that root."""

    A: float
    B: float
    Z: float
    ln_h: float  # h = 1/(Z − B)
    f: float  # ln((Z + δ₁·B)/(Z + δ₂·B)) / ((δ₁ − δ₂)·B)


class Attraction(NamedTuple):
    """The derivatives of A from a mixing rule. Those by T are at constant volume."""

    A_i: Vector  # ½·∂(n²A)/∂n_i
    A_T: float  # T·∂A/∂T
    A_iT: Vector  # T·∂A_i/∂T
    A_TT: float  # T²·∂²a/∂T², on the scale of A


@unrolled
def fill_in_cubic(
    C: int, cubic: CubicFluid, states: States, start: int, end: int, first_phase: int
) -> None:
    """Evaluate a batch of states, from `first_phase` on.

    Within one phase, each step needs the result of the step before. So each step is done for the
    whole batch, which lets the processor work on several phases at once.
    """
    batch = Pure(scratch(), scratch(), scratch(), scratch(), scratch(), scratch())
    pull = scratch()  # Σ_k x_k·s_k·(1 − kij), for each component i
    A = scratch()
    B = scratch()
    Z = scratch()
    ln_h = scratch()
    f = scratch()
    densest = scratch()  # the volume, in covolumes, that `contrast` compares the vapour with
    count = end - start
    fill(count, DENSEST_VAPOUR, densest)
    for k in range(count):
        pure_terms(C, cubic, states.T[start + k], states.P[start + k], _pure_at(batch, k * C))
    for phase in range(first_phase, 2):
        for k in range(count):
            x = states.x[start + k][phase]
            pure = _pure_at(batch, k * C)
            own_pull = tail(pull, k * C)
            _attract(C, cubic, states.T[start + k], x, pure.s, own_pull)
            A[k] = 0.0
            for i in range(C):
                A[k] += x[i] * pure.s[i] * own_pull[i]
            B[k] = dot(C, x, pure.B)
        u = cubic.delta1 + cubic.delta2
        for k in range(count):
            Z[k] = compressibility(A[k], B[k], u, cubic.delta1 * cubic.delta2, phase)
        for k in range(count):
            ln_h[k] = -log(Z[k] - B[k])
            ratio = (Z[k] + cubic.delta1 * B[k]) / (Z[k] + cubic.delta2 * B[k])
            f[k] = log(ratio) / ((cubic.delta1 - cubic.delta2) * B[k])
        for k in range(count):
            j = start + k
            volume = Volume(A[k], B[k], Z[k], ln_h[k], f[k])
            pure = _pure_at(batch, k * C)
            _fill_in_mixed(C, cubic, pure, tail(pull, k * C), volume, states, j, phase)
            if phase == LIQUID:
                densest[k] = max(Z[k] / B[k], DENSEST_VAPOUR)
    for k in range(count):
        states.contrast[start + k] = log(Z[k] / (B[k] * densest[k]))


@inline
def _pure_at(batch: Pure, at: int) -> Pure:
    return Pure(
        tail(batch.s, at),
        tail(batch.s_T, at),
        tail(batch.s_TT, at),
        tail(batch.B, at),
        tail(batch.H, at),
        tail(batch.Cp, at),
    )


@inline
def pure_terms(C: int, cubic: CubicFluid, T: float, P: float, pure: Pure) -> None:
    """Write each component's terms at T and P into `pure`."""
    root_T = sqrt(T)
    scale = sqrt(P) / T
    for i in range(C):
        root = root_T * cubic.per_root_Tc[i]
        d = 1 - root
        within = clamp(d, 0.0, cubic.reach[i])
        root_a = polynomial(cubic.degree, cubic.terms[i], within)
        value = root_a.value + (d - within) * root_a.slope
        bend = root_a.bend if d == within else 0.0
        sign = copysign(scale, value)
        pure.s[i] = sign * value
        pure.s_T[i] = -0.5 * sign * root * root_a.slope
        pure.s_TT[i] = 0.25 * sign * root * (root_a.slope + root * bend)
        pure.B[i] = cubic.covolume[i] * (P / T)
    gas_enthalpies(C, cubic.gas, T, pure.H, pure.Cp)


@inline
def _attract(C: int, cubic: CubicFluid, T: float, x: Vector, s: Vector, pull: Vector) -> None:
    """Write the matrix product (1 − kij)·(x·s) into `pull`."""
    weighted = scratch()
    for k in range(C):
        weighted[k] = x[k] * s[k]
    for i in range(C):
        pull[i] = dot(C, weighted, cubic.attraction[i])
    if cubic.drifts:
        for i in range(C):
            pull[i] += T * dot(C, weighted, cubic.drift[i])


@inline
def _fill_in_mixed(
    C: int,
    cubic: CubicFluid,
    pure: Pure,
    pull: Vector,
    volume: Volume,
    states: States,
    j: int,
    phase: int,
) -> None:
    """Evaluate one phase with the van der Waals mixing rule."""
    x = states.x[j][phase]
    T = states.T[j]
    drift = scratch()  # T times the slope of `pull` that comes from kij
    fill(C, 0.0, drift)
    if cubic.drifts:
        for k in range(C):
            add(C, T * x[k] * pure.s[k], cubic.drift[k], drift)
    A_i = scratch()
    A_iT = scratch()
    A_T = -volume.A
    A_TT = 0.0
    for i in range(C):
        A_i[i] = pure.s[i] * pull[i]
        A_T += x[i] * (2 * pure.s_T[i] * pull[i] + pure.s[i] * drift[i])
    if states.wants_slopes:
        pull_T = scratch()  # T times the slope of `pull` that comes from s
        _attract(C, cubic, T, x, pure.s_T, pull_T)
        for i in range(C):
            A_iT[i] = pure.s_T[i] * pull[i] + pure.s[i] * (pull_T[i] + drift[i]) - A_i[i]
            A_TT += 2 * x[i] * (pure.s_TT[i] * pull[i] + pure.s_T[i] * (pull_T[i] + 2 * drift[i]))
            row = states.ln_phi_n[j][phase][i]
            own = pure.s[i]
            for k in range(C):
                row[k] = own * pure.s[k] * (cubic.attraction[i][k] + T * cubic.drift[i][k])
    attraction = Attraction(A_i, A_T, A_iT, A_TT)
    fill_in_phase(C, cubic, pure, attraction, volume, states, j, phase, scratch())


@inline
def fill_in_phase(
    C: int,
    cubic: CubicFluid,
    pure: Pure,
    attraction: Attraction,
    volume: Volume,
    states: States,
    j: int,
    phase: int,
    swelling: Vector,
) -> None:
    """Evaluate one phase, for any mixing rule in which the covolumes add up.

    If slopes are wanted, the phase's `ln_phi_n` must hold ∂A_i/∂n_k on entry. On return,
    `swelling` then holds each partial molar Z, followed by T·∂V/∂T on the same scale.
    """
    x = states.x[j][phase]
    T = states.T[j]
    A = volume.A
    A_i = attraction.A_i
    A_T = attraction.A_T
    B = volume.B
    Z = volume.Z
    f = volume.f
    upper = Z + cubic.delta1 * B
    lower = Z + cubic.delta2 * B
    h = 1 / (Z - B)
    g = 1 / (upper * lower)
    per_B = 1 / B
    f_B = (Z * g - f) * per_B
    for i in range(C):
        states.ln_phi[j][phase][i] = volume.ln_h + pure.B[i] * (h - A * f_B) - 2 * f * A_i[i]
    RT = GAS_CONSTANT * T
    H = dot(C, x, pure.H) + RT * (Z - 1 + A_T * f)
    states.H[j][phase] = H
    if not states.wants_slopes:
        return

    A_f_BZ = A * g * g * (cubic.delta1 * lower + cubic.delta2 * upper)
    per_P_Z = 1 / (A * g * g * (upper + lower) - h * h)
    P_T = 1 - A_T * g
    F_BB = h * h + (2 * A * f_B + Z * A_f_BZ) * per_B
    P_i = scratch()
    E_i = scratch()  # what multiplies B_k in ∂²F/∂n_i∂n_k
    swelling[C] = -P_T * per_P_Z
    for i in range(C):
        P_i[i] = h + (h * h + A_f_BZ) * pure.B[i] - 2 * g * A_i[i]
        E_i[i] = h - 2 * f_B * A_i[i] + 0.5 * F_BB * pure.B[i]
        swelling[i] = -P_i[i] * per_P_Z
        T_ln_phi_T = 1 - P_i[i] * swelling[C] - 2 * f * attraction.A_iT[i] - f_B * A_T * pure.B[i]
        states.ln_phi_T[j][phase][i] = T_ln_phi_T * (1 / T)
        states.H_n[j][phase][i] = x[i] * (pure.H[i] - RT * T_ln_phi_T - H)
    residual_Cp = GAS_CONSTANT * (attraction.A_TT * f + P_T * swelling[C] - 1)
    states.H_T[j][phase] = dot(C, x, pure.Cp) + residual_Cp
    for i in range(C):
        row = states.ln_phi_n[j][phase][i]
        B_own = pure.B[i]
        E_own = E_i[i]
        swell = swelling[i]
        for k in range(C):
            pair = B_own * E_i[k] + E_own * pure.B[k] - swell * P_i[k]
            row[k] = x[k] * (1 + pair - 2 * f * row[k])


@inline
def compressibility(A: float, B: float, u: float, w: float, phase: int) -> float:
    """Solve Z³ + c2·Z² + c1·Z = c0, for a liquid's smallest root or a vapour's largest."""
    c2 = (u - 1) * B - 1
    c1 = A + B * ((w - u) * B - u)
    c0 = B * (A + w * B * (1 + B))

    shift = c2 * (1 / 3)
    p = shift * shift - c1 * (1 / 3)
    r = shift * (0.5 * c1 - shift * shift) + 0.5 * c0
    gap = r * r - p * p * p
    if gap > 0:
        cardano = cbrt(r + copysign(sqrt(gap), r))
        Z = cardano + p / cardano - shift
    else:
        Z = 2 * sqrt(abs(p)) * _trisected(r / sqrt(r * r - gap + 1e-300)) - shift
    inner = Z + c2
    outer = inner * Z + c1
    Z -= (outer * Z - c0) / (outer + (inner + Z) * Z)  # One Newton step restores the last digits.
    if phase == VAPOUR:
        return Z

    # Dividing out the largest root keeps the smallest one accurate under vacuum.
    per_Z = 1 / Z
    product = c0 * per_Z
    half_sum = (c1 - product) * (0.5 * per_Z)
    spread = half_sum * half_sum - product
    least = product / (half_sum + sqrt(spread)) if spread >= 0 else Z
    return least if B < least < Z else Z


@inline
def _trisected(cosine: float) -> float:
    """Return cos(θ/3) from cos θ, faster than acos and cos would.

    The result c is a simple root of (2c − 1)·√(c + 1) = √(1 + cos θ). A fitted polynomial gives the
    start for one Newton step.
    """
    s = sqrt(max(0.0, 1 + cosine))
    c = 0.5 + s * (0.4081969 + s * (-0.0550311 + s * (0.0170114 + s * (-0.0049205 + s * 7.696e-4))))
    return c - ((2 * c - 1) * (c + 1) - s * sqrt(c + 1)) / (3 * c + 1.5)
