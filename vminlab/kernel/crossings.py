"""The points of a Vmin diagram at which two conditions hold.

Both conditions are linear within each triangle of the mesh. So trying every triangle finds every
solution with no iteration, and also shows which components distribute.
"""

from collections.abc import Sequence

from vminlab.kernel.arithmetic import add, copy, dot, fill, rescale
from vminlab.kernel.arrays import index_in, matrix_of, new_matrix, vector_of
from vminlab.kernel.conventions import ALMOST_SHARP, EPSILON
from vminlab.kernel.language import (
    Indices,
    Matrix,
    Memory,
    Vector,
    compiled,
    exported,
    inline,
    scratch,
    with_gil,
)
from vminlab.kernel.mesh import Mesh, operating_point_of
from vminlab.kernel.records import Array, Condition, Crossing

RESIDUAL_ROUNDING = 2e-15  # relative to the terms that make it up
EMPTY_PRODUCT = 1e-40  # a product that recovers less of every component does not exist


class Heights:
    """A condition's residuals at some states. A residual within its rounding error is zero."""

    value: Vector
    rounding: Vector
    is_sharp: bool
    vanishing: Vector  # the coefficients of what a sharp spec asks to be zero

    def __init__(self, memory: Memory, count: int) -> None:
        self.value = memory.vector(count)
        self.rounding = memory.vector(count)


@with_gil
def _heights_at(
    memory: Memory, states: Matrix, count: int, wanted: Condition, margin: float, tolerance: float
) -> Heights:
    """Return a condition's residuals at `count` states.

    A sharp spec holds over whole regions. Stopping `margin` short of the spec selects the edge of
    those regions, where the component is just about to distribute.
    """
    width: int = len(wanted.part)
    part = vector_of(memory, wanted.part, width)
    rest = vector_of(memory, wanted.rest, width)
    value: float = wanted.value
    of_part = 1.0
    of_rest = value
    lost = 0.0
    if wanted.is_fraction:
        of_part = max(1 - value, margin)
        of_rest = max(value, margin)
        lost = min(EPSILON, of_part / 2)  # a float near 1 has few digits left for its complement
    heights = Heights(memory, count)
    heights.is_sharp = wanted.is_sharp
    heights.vanishing = rest if value == 1 else part
    for row in range(count):
        height = 0.0
        rounding = 0.0
        for k in range(width):
            height += states[row][k] * (of_part * part[k] - of_rest * rest[k])
            error = (tolerance * of_part + lost) * abs(part[k]) + tolerance * of_rest * abs(rest[k])
            rounding += abs(states[row][k]) * error
        heights.value[row] = 0.0 if abs(height) <= rounding else height
        heights.rounding[row] = rounding
    return heights


def heights_of(
    states: Array,
    wanted: Condition,
    margin: float = ALMOST_SHARP,
    tolerance: float = RESIDUAL_ROUNDING,
) -> Array:
    """Return a condition's residual at each state, or zero where that is only rounding error."""
    memory = Memory()
    rows = matrix_of(memory, states, len(states), len(wanted.part))
    heights = _heights_at(memory, rows, len(states), wanted, margin, tolerance)
    return exported(heights.value, (len(states),))


def crossings(
    mesh: Mesh, triangles: Sequence[tuple[int, int, int]], one: Condition, other: Condition
) -> list[Crossing]:
    """Return each triangle in which both conditions hold, with its two-product points."""
    memory = Memory()
    count = mesh.corner_count
    width = 2 * mesh.size + 2
    if not len(one.part) == len(other.part) == width:
        raise ValueError("The conditions are those of another feed.")
    f = _heights_at(memory, mesh.states, count, one, ALMOST_SHARP, RESIDUAL_ROUNDING)
    g = _heights_at(memory, mesh.states, count, other, ALMOST_SHARP, RESIDUAL_ROUNDING)
    corners = memory.indices(3)
    ends = new_matrix(memory, 3, 3)
    zeros = new_matrix(memory, 3, 3)
    state = memory.vector(width)
    found = []
    for triangle in triangles:
        for k in range(3):
            corner = index_in(triangle[k], -count, count - 1)
            corners[k] = corner + count if corner < 0 else corner
        if not (_changes_sign(f.value, corners) and _changes_sign(g.value, corners)):
            continue
        number = _common_zeros(f, g, corners, ends, zeros)
        points = []
        for z in range(number):
            _mix_corners(mesh, f, g, corners, zeros[z], state)
            feed = state[width - 1]
            if min(state[0], state[width - 3]) > EMPTY_PRODUCT * feed:
                spare = zeros[z][0] / feed if corners[0] == count - 1 else 0.0
                for k in range(width):
                    state[k] /= feed
                points.append(operating_point_of(mesh, memory, state, spare))
        if number:
            found.append(Crossing(triangle, number > 1, points))
    return found


@inline
def _changes_sign(height: Vector, corners: Indices) -> bool:
    a = height[corners[0]]
    b = height[corners[1]]
    c = height[corners[2]]
    return min(a, b, c) <= 0 <= max(a, b, c)


@inline
def _are_opposite(a: float, b: float) -> bool:
    return a < 0 < b or b < 0 < a


@compiled
def _common_zeros(f: Heights, g: Heights, corners: Indices, ends: Matrix, zeros: Matrix) -> int:
    """Fill `zeros` with the corners' shares of each point where f = g = 0, and return their count.

    Following the line f = 0 until g = 0 meets both conditions to rounding error, even if the lines
    are nearly parallel. Two triangles get the same g on their common edge, so no point is lost
    between them.
    """
    g_at = scratch()  # the ends of the line f = 0
    count = 0
    for i in range(3):
        j = (i + 1) % 3
        fill(3, 0.0, ends[count])
        if f.value[corners[i]] == 0:
            ends[count][i] = 1.0
            g_at[count] = g.value[corners[i]]
            count += 1
        elif _are_opposite(f.value[corners[i]], f.value[corners[j]]):
            ends[count][i], ends[count][j], g_at[count] = _on_edge(f, g, corners[i], corners[j])
            count += 1
    number = 0
    for one in range(count):
        if g_at[one] == 0:
            copy(3, ends[one], zeros[number])
            number += 1
    for one in range(count):
        for other in range(one + 1, count):
            if _are_opposite(g_at[one], g_at[other]):
                size = abs(g_at[one] - g_at[other])
                copy(3, ends[one], zeros[number])
                rescale(3, abs(g_at[other]) / size, zeros[number])
                add(3, abs(g_at[one]) / size, ends[other], zeros[number])
                number += 1
    return number


@inline
def _on_edge(f: Heights, g: Heights, i: int, j: int) -> tuple[float, float, float]:
    """Return the shares of corners i and j at the point between them where f = 0, and g there."""
    g_i = g.value[i]
    g_j = g.value[j]
    size = abs(f.value[i] - f.value[j])
    of_i = abs(f.value[j]) / size
    of_j = abs(f.value[i]) / size
    height = of_i * g_i + of_j * g_j
    if abs(height) <= of_i * g.rounding[i] + of_j * g.rounding[j]:
        return of_i, of_j, 0.0
    if g_i * g_j <= 0 and abs(height) * size <= f.rounding[j] * abs(g_i) + f.rounding[i] * abs(g_j):
        # The lines meet on this edge, to within f's rounding, and g knows better where.
        return abs(g_j / (g_i - g_j)), abs(g_i / (g_i - g_j)), 0.0
    return of_i, of_j, height


@compiled
def _mix_corners(
    mesh: Mesh, f: Heights, g: Heights, corners: Indices, shares: Vector, state: Vector
) -> None:
    """Fill `state` with this mix of corners, leaving out any that a sharp spec forbids."""
    width = 2 * mesh.size + 2
    fill(width, 0.0, state)
    for k in range(3):
        corner = mesh.states[corners[k]]
        if f.is_sharp and dot(width, corner, f.vanishing) != 0:
            shares[k] = 0.0
        if g.is_sharp and dot(width, corner, g.vanishing) != 0:
            shares[k] = 0.0
        add(width, shares[k], corner, state)
