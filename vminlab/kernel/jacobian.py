"""The analytic slopes of the balances, as a banded matrix with a border.

The unknowns of a node are ln V, ln l and T, where l is a component's liquid flow. Its rows are the
energy balance, the mass balances and Σy = 1. The equilibrium rows of an ideal stage involve only
that stage, so they are first solved for ln y, which halves the block. The rows of a Murphree tray
involve the tray below, so a network that has one keeps ln y and those rows.

The band holds every degree of freedom fixed: each split, and each flow that a free duty drives. The
row that fixes such a flow replaces that node's energy balance. The border gives the response to a
change in each degree of freedom.
"""

from typing import NamedTuple

from vminlab.kernel.arithmetic import add, clamp, dot, exp_or_zero, fill, rescale, sum_of
from vminlab.kernel.arrays import new_cube
from vminlab.kernel.balances import (
    Balances,
    flows_in,
    heat_scale,
    is_subcooled,
    ln_vapour_entering,
    logits_in,
    stream_flow,
    subcool,
    temperatures_in,
)
from vminlab.kernel.band import Band, clear_rows, take_rows
from vminlab.kernel.conventions import ADIABATIC, LIQUID, NO_LAYER, VAPOUR, WHOLE
from vminlab.kernel.language import (
    Cube,
    Indices,
    Matrix,
    Vector,
    compiled,
    exp,
    inline,
    scratch,
    tail,
    unrolled,
)
from vminlab.kernel.network import has_free_duty, settling_stream

NODES_AT_ONCE = 8  # the rows of so many nodes are eliminated while they are still in the cache
TRACE_MULTIPLIER = 1e-18  # a smaller multiplier comes from a trace, and changes no digit
MOST_IMBALANCE = 30.0  # the largest ln(in/out) that a linear step takes into account


class Jacobian:
    """The band of a network. A node's columns are ln y if that is kept, then ln V, ln l, T."""

    keeps_y: bool
    block: int  # the unknowns of a node
    V_column: Indices  # of each node
    duty_side: Indices  # of a node with a free duty: the right side that is the response to it
    band: Band
    # Where ln y is solved for: its slopes by ln l and by T, and then its step if those stay.
    y_slope: Cube  # (n, C, C + 2)

    def __init__(self, b: Balances) -> None:
        graph = b.graph
        C = b.C
        self.keeps_y = b.network.has_murphree_trays
        block = 2 * C + 2 if self.keeps_y else C + 2
        self.block = block
        self.V_column = b.session.indices(b.n)
        self.duty_side = b.session.indices(b.n)
        side = 1 + graph.splits
        for j in range(b.n):
            self.V_column[j] = (graph.rank[j] + 1) * block - C - 2
            if has_free_duty(graph, j):
                self.duty_side[j] = side
                side += 1
        below = (graph.farthest_down + 1) * block
        above = (graph.farthest_up + 1) * block
        # Liquid that falls and vapour that rises reach only a part of their last block.
        if graph.farthest_down and not graph.is_against_gravity:
            below -= block
        if graph.farthest_up and not graph.is_against_gravity:
            above -= block - C - 1
        self.band = Band(b.session, b.n * block, below, above, 1 + graph.freedom)
        self.y_slope = new_cube(b.session, 0 if self.keeps_y else b.n, C, C + 2)


@compiled
def directions(jacobian: Jacobian, b: Balances, damping: float, steps: Matrix) -> bool:
    """Fill `steps` with Newton's step at fixed degrees of freedom, and then the response to each.

    `damping` is the inverse of a time step, in units of a node's residence time. It turns Newton's
    step into an implicit Euler step of the column's dynamics. Call `weigh` again before a second
    call. Returns False if the matrix is singular.
    """
    b.network.fluid.differentiate(b)
    subcool(b, True)
    for first in range(0, b.n, NODES_AT_ONCE):
        end = min(first + NODES_AT_ONCE, b.n)
        _assemble(b.C, jacobian, b, damping, first, end)
        if not take_rows(b.session, jacobian.band, first * jacobian.block, end * jacobian.block):
            return False
    _expand(b.C, jacobian, b, steps)
    return True


class Row(NamedTuple):
    """One equation of the band, with the tables that locate a node's columns in it."""

    entries: Vector
    right: Vector  # its residual's negative, and then its border
    C: int
    V_column: Indices
    keeps_y: bool
    y_slope: Cube


@inline
def _start_row(C: int, jacobian: Jacobian, index: int, residual: float) -> Row:
    right = jacobian.band.right[index]
    right[0] = -residual
    entries = jacobian.band.rows[index]
    return Row(entries, right, C, jacobian.V_column, jacobian.keeps_y, jacobian.y_slope)


@inline
def _of_l_and_T(row: Row, j: int) -> Vector:
    """Return a row's entries for the ln l of node j, which are followed by the entry for its T."""
    return tail(row.entries, row.V_column[j] + 1)


@inline
def _of_y(row: Row, j: int) -> Vector:
    """Return a row's entries for the ln y of node j, in a Jacobian that keeps those."""
    return tail(row.entries, row.V_column[j] - row.C)


@inline
def _by_y(row: Row, j: int, i: int, slope: float) -> None:
    """Add to a row its slope by one ln y. Each `_by_…` function does so for its quantity."""
    if row.keeps_y:
        _of_y(row, j)[i] += slope
    else:
        add(row.C + 1, slope, row.y_slope[j][i], _of_l_and_T(row, j))
        row.right[0] -= slope * row.y_slope[j][i][row.C + 1]


@inline
def _by_flow(row: Row, j: int, phase: int, i: int, slope: float) -> None:
    if phase == LIQUID:
        _of_l_and_T(row, j)[i] += slope
    else:
        row.entries[row.V_column[j]] += slope
        _by_y(row, j, i, slope)


@inline
def _by_total(row: Row, b: Balances, j: int, phase: int, slope: float) -> None:
    if phase == LIQUID:
        add(row.C, slope, b.x[j][LIQUID], _of_l_and_T(row, j))
    else:
        row.entries[row.V_column[j]] += slope


@inline
def _by_enthalpy(row: Row, b: Balances, j: int, phase: int, slope: float) -> None:
    _of_l_and_T(row, j)[row.C] += slope * b.H_T[j][phase]
    if phase == LIQUID:
        add(row.C, slope, b.H_n[j][LIQUID], _of_l_and_T(row, j))
    else:
        for i in range(row.C):
            _by_y(row, j, i, slope * b.H_n[j][VAPOUR][i])


@inline
def _by_split(row: Row, b: Balances, k: int, slope: float) -> None:
    if b.split[k] < 1:
        for s in range(b.graph.splits):
            row.right[1 + s] -= slope * b.split_slope[k][s]


@unrolled
def _assemble(
    C: int, jacobian: Jacobian, b: Balances, damping: float, first_place: int, end_place: int
) -> None:
    """Fill in the rows of the nodes at these places in the order."""
    order = b.graph.order
    clear_rows(jacobian.band, first_place * jacobian.block, end_place * jacobian.block)
    if not jacobian.keeps_y:
        ahead = b.graph.farthest_up  # the rows need the vapour of nodes so much further on
        for place in range(first_place + ahead if first_place else 0, min(end_place + ahead, b.n)):
            _eliminate_y(C, b, order[place], jacobian.y_slope[order[place]])
    for place in range(first_place, end_place):
        j = order[place]
        first = jacobian.V_column[j]
        if b.graph.driven[j] == ADIABATIC:
            _energy_row(C, jacobian, b, j, damping)
        else:
            row = _start_row(C, jacobian, first, 0.0)
            _by_total(row, b, j, b.graph.driven[j], 1.0)
            if has_free_duty(b.graph, j):
                row.right[jacobian.duty_side[j]] = 1.0
        if b.graph.layer[j] == NO_LAYER:
            for i in range(C):
                _mass_row(_start_row(C, jacobian, first + 1 + i, b.mass[j][i]), b, j, i, damping)
            row = _start_row(C, jacobian, first + 1 + C, 0.0)
            for i in range(C):
                _by_y(row, j, i, b.x[j][VAPOUR][i])
        else:
            _layer_rows(jacobian, b, j)
        if jacobian.keeps_y:
            for i in range(C):
                row = _start_row(C, jacobian, first - C + i, b.equilibrium[j][i])
                _equilibrium_row(row, b, j, i)


@inline
def _slopes_of_Kx(C: int, b: Balances, j: int, i: int, slopes: Vector) -> None:
    """Fill `slopes` with ∂ln(K·x)/∂ln l of component i, and then with its ∂ln K/∂T."""
    for k in range(C):
        slopes[k] = b.ln_phi_n[j][LIQUID][i][k] - b.x[j][LIQUID][k]
    slopes[i] += 1
    slopes[C] = b.ln_phi_T[j][LIQUID][i] - b.ln_phi_T[j][VAPOUR][i]


@inline
def _eliminate_y(C: int, b: Balances, j: int, y_slope: Matrix) -> None:
    """Solve a node's equilibrium rows for δln y. A nearly ideal vapour needs no pivoting."""
    matrix = b.ln_phi_n[j][VAPOUR]  # used up here
    for i in range(C):
        matrix[i][i] += 1
        _slopes_of_Kx(C, b, j, i, y_slope[i])
        y_slope[i][C + 1] = b.equilibrium[j][i]
    for k in range(C):
        inverse = 1 / matrix[k][k]
        rescale(C - k - 1, inverse, tail(matrix[k], k + 1))
        rescale(C + 2, inverse, y_slope[k])
        for i in range(C):
            factor = -matrix[i][k]
            if i != k and abs(factor) >= TRACE_MULTIPLIER:
                add(C - k - 1, factor, tail(matrix[k], k + 1), tail(matrix[i], k + 1))
                add(C + 2, factor, y_slope[k], y_slope[i])


@inline
def _energy_row(C: int, jacobian: Jacobian, b: Balances, j: int, damping: float) -> None:
    h = b.H[j][LIQUID]
    V = b.total[j][VAPOUR]
    flow = heat_scale(b, j)
    scale = 1 / (flow * b.network.latent_heat)
    residual = scale * b.duty[j]
    row = _start_row(C, jacobian, jacobian.V_column[j], residual)
    leaving = V if b.graph.present[j][VAPOUR] else 0.0
    by_h = damping * b.total[j][LIQUID] - leaving + sum_of(C, b.network.inflow[j])
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        source = b.graph.source[k]
        phase = b.graph.phase[k]
        entering = stream_flow(b, k)
        brought = scale * entering * (b.H[source][phase] - h)
        _by_total(row, b, source, phase, -brought)
        _by_split(row, b, k, -brought)
        _by_enthalpy(row, b, source, phase, -scale * entering)
        by_h += entering
    _by_enthalpy(row, b, j, LIQUID, scale * by_h)
    _by_enthalpy(row, b, j, VAPOUR, scale * leaving)
    if b.is_linear:  # the scale is then held constant
        residual = 0.0
    _by_total(row, b, j, VAPOUR, scale * leaving * (b.H[j][VAPOUR] - h) - residual * V / flow)
    _by_total(row, b, j, LIQUID, -residual * (flow - V) / flow)


@inline
def _mass_row(row: Row, b: Balances, j: int, i: int, damping: float) -> None:
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        _by_flow(row, b.graph.source[k], b.graph.phase[k], i, b.portion[k][i])
        _by_split(row, b, k, b.portion[k][i])
    leaving = 1.0  # over what enters
    if b.is_linear:
        leaving = exp(-clamp(b.mass[j][i], -MOST_IMBALANCE, MOST_IMBALANCE))
        row.right[0] += b.mass[j][i] + leaving - 1
    _by_flow(row, j, VAPOUR, i, -leaving * b.rising[j][i])
    falling = leaving * (1 - b.rising[j][i])  # only the liquid is held up
    _by_total(row, b, j, LIQUID, falling * damping)
    _by_flow(row, j, LIQUID, i, -falling * (1 + damping))


@inline
def _layer_rows(jacobian: Jacobian, b: Balances, j: int) -> None:
    """Fill in the rows by which a layer follows its condenser. A subcooled one has a fixed T."""
    C = b.C
    condenser = b.graph.source[settling_stream(b.graph, j)]
    followed = C if is_subcooled(b, condenser) else C + 1
    for i in range(C + 1):
        row = _start_row(C, jacobian, jacobian.V_column[j] + 1 + i, 0.0)
        _of_l_and_T(row, j)[i] = -1.0
        if i < followed:
            _of_l_and_T(row, condenser)[i] = 1.0
        if i < C:
            add(followed, 1.0, b.part_slope[b.graph.layer[j]][i], _of_l_and_T(row, condenser))


@inline
def _equilibrium_row(row: Row, b: Balances, j: int, i: int) -> None:
    unchanged = b.unchanged[j][i]
    slopes = scratch()
    _slopes_of_Kx(row.C, b, j, i, slopes)
    add(row.C + 1, 1 - unchanged, slopes, _of_l_and_T(row, j))
    add(row.C, unchanged - 1, b.ln_phi_n[j][VAPOUR][i], _of_y(row, j))
    _by_y(row, j, i, -1.0)
    if unchanged == 0:
        return
    ln_own = ln_vapour_entering(b, j, i)
    ln_all = ln_vapour_entering(b, j, WHOLE)
    for e in range(b.graph.first_in[j], b.graph.first_in[j + 1]):
        k = b.graph.incoming[e]
        source = b.graph.source[k]
        if b.graph.phase[k] == VAPOUR:
            part = unchanged * exp_or_zero(b.ln_split[k] + b.ln_flow[source][VAPOUR][i] - ln_own)
            whole = unchanged * exp_or_zero(b.ln_split[k] + b.ln_total[source][VAPOUR] - ln_all)
            _by_flow(row, source, VAPOUR, i, part)
            _by_total(row, b, source, VAPOUR, -whole)
            _by_split(row, b, k, part - whole)


@unrolled
def _expand(C: int, jacobian: Jacobian, b: Balances, steps: Matrix) -> None:
    """Turn each solution of the band into a step of the whole state."""
    sides = 1 + b.graph.freedom
    for j in range(b.n):
        for side in range(sides):
            _expand_node(C, jacobian, b, j, side, steps[side])
    for side in range(sides):
        fill(b.graph.splits, 0.0, logits_in(b, steps[side]))
        if 0 < side <= b.graph.splits:
            logits_in(b, steps[side])[side - 1] = 1.0


@inline
def _expand_node(C: int, jacobian: Jacobian, b: Balances, j: int, side: int, step: Vector) -> None:
    solution = jacobian.band.right
    first = jacobian.V_column[j]
    own = scratch()  # the steps of ln l and of T
    for i in range(C + 1):
        own[i] = solution[first + 1 + i][side]
    for i in range(C):
        if jacobian.keeps_y:
            of_y = solution[first - C + i][side]
        else:
            of_y = dot(C + 1, jacobian.y_slope[j][i], own)
            if side == 0:  # only the first solution meets the residuals
                of_y += jacobian.y_slope[j][i][C + 1]
        flows_in(C, step, j, LIQUID)[i] = own[i]
        flows_in(C, step, j, VAPOUR)[i] = solution[first][side] + of_y
    temperatures_in(b, step)[j] = own[C]
