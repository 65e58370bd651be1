"""The excess Gibbs energy of a liquid, by NRTL and by UNIFAC, with its slopes."""

from typing import NamedTuple

from vminlab.kernel.arithmetic import (
    Jet,
    Jets,
    decay,
    dot,
    jet_at,
    logarithm,
    over,
    plus,
    put_jet,
    times,
)
from vminlab.kernel.arrays import index_in, matrix_of, vector_of
from vminlab.kernel.conventions import MOST_COMPONENTS
from vminlab.kernel.language import Matrix, Memory, Vector, compiled, inline, log, scratch
from vminlab.kernel.records import Array, Groups


class Mixing(NamedTuple):
    """The arrays to which an activity model adds ln γ and its slopes."""

    ln_gamma: Vector
    ln_gamma_T: Vector
    wants_slopes: bool
    ln_gamma_n: Matrix  # (C, C): ∂ln γ_i/∂n_k in one mole of liquid


class Excess:
    """An ideal solution of C components, which is the base class of the activity models."""

    memory: Memory
    C: int

    def __init__(self, C: int) -> None:
        self.memory = Memory()
        self.C = index_in(C, 1, MOST_COMPONENTS)

    @compiled
    def mix(self, T: float, x: Vector, mixing: Mixing) -> float:
        """Add ln γ and its slopes to `mixing`, and return ∂²(gE/RT)/∂T²."""
        return 0.0


class Nrtl(Excess):
    """NRTL, with τ = a + b/T + e·ln T + f·T and α = c + d·(T − 273.15) for each ordered pair."""

    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix
    e: Matrix
    f: Matrix

    def __init__(self, terms: Array) -> None:
        """`terms` holds a to f, with the shape (C, C, 6)."""
        C = len(terms)
        Excess.__init__(self, C)
        a, b, c, d, e, f = terms.transpose(2, 0, 1)
        self.a = matrix_of(self.memory, a, C, C)
        self.b = matrix_of(self.memory, b, C, C)
        self.c = matrix_of(self.memory, c, C, C)
        self.d = matrix_of(self.memory, d, C, C)
        self.e = matrix_of(self.memory, e, C, C)
        self.f = matrix_of(self.memory, f, C, C)

    @compiled
    def mix(self, T: float, x: Vector, mixing: Mixing) -> float:
        ln_T = log(T)
        tau = Jets(scratch(), scratch(), scratch())
        G = Jets(scratch(), scratch(), scratch())
        curvature = 0.0
        for j in range(self.C):
            for i in range(self.C):
                tau_ij = nrtl_tau(self, i, j, T, ln_T)
                alpha = Jet(self.c[i][j] + self.d[i][j] * (T - 273.15), self.d[i][j], 0.0)
                put_jet(tau, i, tau_ij)
                put_jet(G, i, decay(times(alpha, tau_ij)))
            curvature += add_surroundings(self.C, j, tau, G, x, mixing)
        return curvature


@inline
def add_surroundings(C: int, j: int, tau: Jets, G: Jets, x: Vector, mixing: Mixing) -> float:
    """Add NRTL's term for the molecules around component j, and return its ∂²(gE/RT)/∂T².

    gE/RT = Σ x_j·mean_j, where mean_j is the mean of τ_ij, weighted by x_i·G_ij.
    """
    weight = Jet(0.0, 0.0, 0.0)
    weighted = Jet(0.0, 0.0, 0.0)
    for i in range(C):
        weight = plus(weight, x[i], jet_at(G, i))
        weighted = plus(weighted, x[i], times(jet_at(G, i), jet_at(tau, i)))
    mean = over(weighted, weight)
    mixing.ln_gamma[j] += mean.value
    mixing.ln_gamma_T[j] += mean.slope
    share = scratch()  # G_ij over the sum of the weights
    mean_n = scratch()  # ∂mean_j/∂n_i
    for i in range(C):
        own = over(jet_at(G, i), weight)
        pull = times(own, plus(jet_at(tau, i), -1.0, mean))
        mixing.ln_gamma[i] += x[j] * pull.value
        mixing.ln_gamma_T[i] += x[j] * pull.slope
        share[i] = own.value
        mean_n[i] = pull.value
    if mixing.wants_slopes:
        for i in range(C):
            mixing.ln_gamma_n[i][j] += mean_n[i]
            mixing.ln_gamma_n[j][i] += mean_n[i]
            for k in range(C):
                mixing.ln_gamma_n[i][k] -= x[j] * (share[k] * mean_n[i] + share[i] * mean_n[k])
    return x[j] * mean.bend


@inline
def nrtl_tau(nrtl: Nrtl, i: int, j: int, T: float, ln_T: float) -> Jet:
    coldness = 1 / T
    b = nrtl.b[i][j] * coldness
    e = nrtl.e[i][j]
    f = nrtl.f[i][j]
    value = nrtl.a[i][j] + b + e * ln_T + f * T
    return Jet(value, (e - b) * coldness + f, (2 * b - e) * coldness * coldness)


class Unifac(Excess):
    """UNIFAC, in the original variant or in Dortmund's, with Ψ_mn = exp(−a/T − b − c·T)."""

    groups: int
    r: Vector
    q: Vector
    scaled_r: Vector  # r, or r^(3/4) in Dortmund's variant
    surfaces: Matrix  # (groups, C): each main group's part of q
    shares: Matrix  # the same, divided by q
    a: Matrix  # (groups, groups)
    b: Matrix
    c: Matrix

    def __init__(self, groups: Groups) -> None:
        r, q, scaled_r = groups.sizes
        a, b, c = groups.interactions.transpose(2, 0, 1)
        C = len(r)
        Excess.__init__(self, C)
        self.groups = len(groups.surfaces)
        self.r = vector_of(self.memory, r, C)
        self.q = vector_of(self.memory, q, C)
        self.scaled_r = vector_of(self.memory, scaled_r, C)
        self.surfaces = matrix_of(self.memory, groups.surfaces, self.groups, C)
        self.shares = matrix_of(self.memory, groups.surfaces / q, self.groups, C)
        self.a = matrix_of(self.memory, a, self.groups, self.groups)
        self.b = matrix_of(self.memory, b, self.groups, self.groups)
        self.c = matrix_of(self.memory, c, self.groups, self.groups)

    @compiled
    def mix(self, T: float, x: Vector, mixing: Mixing) -> float:
        _add_combinatorial(self, x, mixing)
        curvature = 0.0
        for n in range(self.groups):
            curvature += _add_residual(self, n, T, x, mixing)
        return curvature


@inline
def _add_combinatorial(unifac: Unifac, x: Vector, mixing: Mixing) -> None:
    """Add the part of ln γ that comes from the molecules' sizes and shapes."""
    C = unifac.C
    r = unifac.r
    q = unifac.q
    volume = dot(C, x, r)
    area = dot(C, x, q)
    mean = dot(C, x, unifac.scaled_r)
    for i in range(C):
        size = unifac.scaled_r[i] / mean
        shape = r[i] * area / (q[i] * volume)
        mixing.ln_gamma[i] += 1 - size + log(size) - 5 * q[i] * (1 - shape + log(shape))
        if not mixing.wants_slopes:
            continue
        for k in range(C):
            of_size = (1 - size) * (1 - unifac.scaled_r[k] * (1 / mean))
            of_shape = 5 * q[i] * (1 - shape) * (q[k] * (1 / area) - r[k] * (1 / volume))
            mixing.ln_gamma_n[i][k] += of_size - of_shape


@inline
def _add_residual(unifac: Unifac, n: int, T: float, x: Vector, mixing: Mixing) -> float:
    """Add the residual part of ln γ for main group n, and return its ∂²(gE/RT)/∂T²."""
    C = unifac.C
    q = unifac.q
    surface = unifac.surfaces[n]
    per_area = 1 / dot(C, x, q)
    theta = dot(C, x, surface) * per_area
    coldness = 1 / T
    own = Jets(scratch(), scratch(), scratch())  # the mean Ψ_mn over a component's own surface
    for i in range(C):
        put_jet(own, i, Jet(0.0, 0.0, 0.0))
    for m in range(unifac.groups):
        a = unifac.a[m][n] * coldness
        c = unifac.c[m][n]
        psi = decay(Jet(a + unifac.b[m][n] + c * T, c - a * coldness, 2 * a * coldness * coldness))
        for i in range(C):
            put_jet(own, i, plus(jet_at(own, i), unifac.shares[m][i], psi))
    mixed = Jet(0.0, 0.0, 0.0)  # the same over the whole liquid's surface
    for i in range(C):
        mixed = plus(mixed, x[i] * q[i] * per_area, jet_at(own, i))

    held = scratch()
    curvature = 0.0
    for i in range(C):
        ratio = over(jet_at(own, i), mixed)
        held[i] = q[i] * (ratio.value - 1)
        mixing.ln_gamma[i] -= theta * held[i]
        mixing.ln_gamma_T[i] -= theta * q[i] * ratio.slope
        if surface[i]:
            ln_ratio = logarithm(ratio)
            mixing.ln_gamma[i] += surface[i] * ln_ratio.value
            mixing.ln_gamma_T[i] += surface[i] * ln_ratio.slope
            curvature += x[i] * surface[i] * ln_ratio.bend
    if not mixing.wants_slopes:
        return curvature
    for i in range(C):
        of_i = surface[i] - theta * q[i]
        for k in range(C):
            of_k = surface[k] - theta * q[k]
            both = theta * held[i] * held[k] - of_i * held[k] - of_k * held[i]
            mixing.ln_gamma_n[i][k] += both * per_area
    return curvature
