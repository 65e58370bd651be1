"""The corners of a Vmin diagram, between which everything is linear.

A *state* is one row of numbers here: each group's recovery to the top, the same to the bottom, V_T,
and the feed flow. Both recoveries are kept, because 1 − r would lose a trace. Every operating
point is a sum, with positive weights, of the three states at the corners of one triangle.

The corners are the sharp splits P_ij, then P_0 (no distillate), P_1 (no bottoms) and *up*: vapour
with no feed, which is the far corner of the triangles above the mountain.
"""

from collections.abc import Sequence

import numpy as np

from vminlab.kernel.arithmetic import fill
from vminlab.kernel.arrays import index_in, new_matrix, vector_of
from vminlab.kernel.language import (
    Indices,
    Matrix,
    Memory,
    Vector,
    compiled,
    exported,
    inline,
    tail,
    with_gil,
)
from vminlab.kernel.records import Array, OperatingPoint
from vminlab.kernel.roots import RootEquation, find_root


class Mesh:
    """The corners of a feed's Vmin diagram. Components with the same α form one *group*."""

    size: int  # of the groups
    alpha: Array
    z: Array
    theta: Array
    gaps: Array  # α − θ without cancellation, shape (roots, groups)
    corners: Array  # one state a row
    # The same for the kernel.
    memory: Memory
    q: float
    components: int
    group_of: Indices  # each component, or −1 for one that is absent
    feed: Vector  # of each component
    corner_count: int
    states: Matrix

    def __init__(self, alpha: Array, z: Array, q: float, groups: Sequence[Sequence[int]]) -> None:
        """Compute the roots and the corners. `groups` has each group's components."""
        memory = Memory()
        size = index_in(len(groups), 2, len(z))
        self.memory = memory
        self.size = size
        self.q = q
        self.components = len(z)
        self.feed = vector_of(memory, z, self.components)
        self.group_of = memory.indices(self.components)
        for i in range(self.components):
            self.group_of[i] = -1
        volatility = vector_of(memory, alpha, self.components)
        amounts = memory.vector(size)
        equation = RootEquation()  # Halvorsen and Skogestad (2003), eq. 14
        equation.count = size
        equation.poles = memory.vector(size)
        equation.weights = memory.vector(size)
        equation.constant = 1 - q
        for k in range(size):
            amounts[k] = 0.0
            for position in groups[k]:
                i = index_in(position, 0, self.components - 1)
                self.group_of[i] = k
                amounts[k] += self.feed[i]
            equation.poles[k] = volatility[groups[k][0]]
            equation.weights[k] = equation.poles[k] * amounts[k]

        theta = memory.vector(size - 1)
        gaps = new_matrix(memory, size - 1, size)
        for m in range(size - 1):
            find_root(equation, m)
            theta[m] = equation.pole + equation.offset
            for k in range(size):
                gaps[m][k] = equation.poles[k] - equation.pole - equation.offset
        self.corner_count = size * (size - 1) // 2 + 3
        self.states = new_matrix(memory, self.corner_count, 2 * size + 2)
        _fill_in_corners(self, equation, gaps, memory.vector(size), memory.vector(size))
        self.alpha = exported(equation.poles, (size,))
        self.z = exported(amounts, (size,))
        self.theta = exported(theta, (size - 1,))
        self.gaps = exported(gaps[0], (size - 1, size))
        self.corners = exported(self.states[0], (self.corner_count, 2 * size + 2))

    def top(self, states: Array) -> Array:
        """Return each group's recovery to the top."""
        return states[..., : self.size]

    def bottom(self, states: Array) -> Array:
        """Return each group's recovery to the bottom."""
        return states[..., self.size : 2 * self.size]

    def in_plane(self, states: Array) -> Array:
        """Return (D, V_T) of each state, along the last axis."""
        return np.stack([self.top(states) @ self.z, states[..., 2 * self.size]], axis=-1)

    def by_component(self, of_groups: Array) -> Array:
        """Spread the groups' values over their components. An absent component gets 0."""
        groups = np.array([self.group_of[i] for i in range(self.components)])
        return np.where(groups >= 0, of_groups[..., groups], 0.0)

    def point_at(self, state: Array) -> OperatingPoint:
        """Return the operating point of a state that is not above the mountain."""
        memory = Memory()
        return operating_point_of(self, memory, vector_of(memory, state, 2 * self.size + 2), 0.0)


@with_gil
def operating_point_of(mesh: Mesh, memory: Memory, state: Vector, spare: float) -> OperatingPoint:
    """Return the point of a state with one mole of feed and `spare` vapour above the mountain."""
    C = mesh.components
    top = memory.vector(C)
    bottom = memory.vector(C)
    D = 0.0
    for i in range(C):
        k = mesh.group_of[i]
        top[i] = state[k] if k >= 0 else 0.0
        bottom[i] = state[mesh.size + k] if k >= 0 else 0.0
        D += top[i] * mesh.feed[i]
    VT = state[2 * mesh.size]
    least = min(VT, max(VT - spare, D, 1 - mesh.q))
    return OperatingPoint(
        float(D), float(VT), exported(top, (C,)), exported(bottom, (C,)), float(least)
    )


@compiled
def _fill_in_corners(
    mesh: Mesh, equation: RootEquation, gaps: Matrix, Q: Vector, terms: Vector
) -> None:
    """Compute every sharp split, by a closed form in which each sum has terms of one sign.

    With keys i and j, f(t) = Σ α w / (α − t) − V_T vanishes at the roots θ_i … θ_j−1. Let Q(t) = Π
    (t − θ_m) / Π (t − α_k) over those roots and the components between the keys. Then f / Q has
    poles only at the components that go wholly to the top, so it is the sum of its partial
    fractions there. Its limit at infinity gives V_T, and the poles of Q the recoveries.
    """
    size = mesh.size
    alpha = equation.poles
    row = 0
    for light in range(size - 1):
        fill(size, 1.0, Q)  # at each α; between the keys, its residue
        for heavy in range(light + 1, size):
            m = heavy - 1
            for k in range(size):
                is_pole: bool = m > light and k != m
                Q[k] *= gaps[m][k] / (alpha[k] - alpha[m]) if is_pole else gaps[m][k]
                terms[k] = equation.weights[k] / Q[k]
            _sharp_split(size, light, heavy, alpha, terms, mesh.states[row])
            row += 1
    no_distillate = mesh.states[row]
    no_bottoms = mesh.states[row + 1]
    up = mesh.states[row + 2]
    fill(2 * size + 2, 0.0, no_distillate)
    fill(size, 1.0, tail(no_distillate, size))
    no_distillate[2 * size + 1] = 1.0
    fill(2 * size + 2, 0.0, no_bottoms)
    fill(size, 1.0, no_bottoms)
    no_bottoms[2 * size] = 1 - mesh.q
    no_bottoms[2 * size + 1] = 1.0
    fill(2 * size + 2, 0.0, up)
    up[2 * size] = 1.0


@inline
def _sharp_split(
    size: int, light: int, heavy: int, alpha: Vector, terms: Vector, state: Vector
) -> None:
    """Fill `state` with the sharp split between two keys. `terms` holds α·z/Q of each group."""
    top = state
    bottom = tail(state, size)
    VT = 0.0
    for k in range(size):
        top[k] = 1.0 if k <= light else 0.0
        bottom[k] = 1.0 if k >= heavy else 0.0
        VT += terms[k] if k <= light else 0.0
    for k in range(light + 1, heavy):
        top[k] = min(1.0, _partial_fractions(alpha, terms, k, 0, light + 1))
        bottom[k] = min(1.0, _partial_fractions(alpha, terms, k, heavy, size))
    state[2 * size] = VT
    state[2 * size + 1] = 1.0


@inline
def _partial_fractions(alpha: Vector, terms: Vector, k: int, first: int, end: int) -> float:
    """Return group k's recovery to the product that takes the groups `first` to `end − 1`."""
    total = 0.0
    for m in range(first, end):
        total += terms[m] / (alpha[k] - alpha[m])
    return total / terms[k]
