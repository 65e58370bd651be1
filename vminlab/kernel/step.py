"""The size of a step, and how a step is applied to a state."""

from vminlab.kernel.arithmetic import add, dot, exp_or_zero, fill, ln_near_one, rescale, sum_of
from vminlab.kernel.balances import Balances, flows_in, ln_fraction, logits_in, temperatures_in
from vminlab.kernel.conventions import LIQUID, NO_LAYER
from vminlab.kernel.language import (
    INFINITY,
    Matrix,
    Vector,
    compiled,
    exp,
    inline,
    isfinite,
    log,
    scratch,
    sqrt,
    unrolled,
)

# The most that one step may change ln of a total flow, ln T, a mole fraction and a logit.
MOST_LN_FLOW_STEP = 1.0
MOST_LN_T_STEP = 0.05
MOST_FRACTION_STEP = 0.5
MOST_LOGIT_STEP = 2.0
# In one step, a trace's ln x may rise by this share of its distance from 0, and may fall by this
# multiple of that distance.
TRACE_RISES = 0.5
TRACE_FALLS = 1e3
# A phase whose ln flow is more than MINOR_PHASE below the other's may take longer steps: they grow
# by MINOR_PHASE_ROOM for each further unit.
MINOR_PHASE = 2.0
MINOR_PHASE_ROOM = 4.0
# A trace whose ln x rises by more than the first of these, to above the second, is held back. It
# may grow by the factor e^0.5, and then by a tenth.
SHOOTING_UP = 0.5
LN_NO_TRACE = -3.0
SHOOTING_FACTOR = 1.65
SHOOTING_ROOM = 0.1
DEEPEST_FALL = 1.5  # the most that ln of a total flow falls in one step
# The least shares of a total flow and of a mole fraction that a linear step leaves.
LEAST_FLOW_KEPT = 0.3
LEAST_FRACTION_KEPT = 0.1
TRACE_WEIGHT = 0.01  # the weight of a trace in the metric, where any other weight is x


@unrolled
def step_size(C: int, b: Balances, step: Vector) -> float:
    """Return a step's size as a multiple of the largest safe step. A trace may move by decades."""
    size = 0.0
    total = 0.0
    for j in range(b.n):
        if b.graph.layer[j] != NO_LAYER:
            continue
        largest = abs(temperatures_in(b, step)[j]) / (MOST_LN_T_STEP * b.T[j])
        for phase in range(2):
            x = b.x[j][phase]
            own = flows_in(C, step, j, phase)
            growth = dot(C, x, own)
            total += growth
            minor = max(0.0, b.ln_total[j][1 - phase] - b.ln_total[j][phase] - MINOR_PHASE)
            largest = max(largest, abs(growth) / (MOST_LN_FLOW_STEP + MINOR_PHASE_ROOM * minor))
            for i in range(C):
                change = own[i] - growth
                of_trace = max(change * (1 / TRACE_RISES), change * (-1 / TRACE_FALLS))
                of_trace /= 1 - ln_fraction(b, j, phase, i)
                if b.is_linear:
                    of_trace = 0.0
                largest = max(largest, max(abs(x[i] * change) / MOST_FRACTION_STEP, of_trace))
        size = max(size, largest)
    for s in range(b.graph.splits):
        size = max(size, abs(logits_in(b, step)[s]) / MOST_LOGIT_STEP)
    return size if isfinite(total) else INFINITY


@unrolled
def advance(C: int, b: Balances, step: Vector, part: float) -> None:
    """Move the state by a share of a step, applied to ln of each total, to ln x and to 1/T.

    The phases' flows, totals and mole fractions are updated too, as `add_up_flows` would do.
    """
    for j in range(b.n):
        for phase in range(2):
            x = b.x[j][phase]
            own = flows_in(C, step, j, phase)
            ln_flow = b.ln_flow[j][phase]
            growth = dot(C, x, own)
            grown = max(1 + part * growth, LEAST_FLOW_KEPT)
            for i in range(C):
                change = part * (own[i] - growth)
                ln_x = ln_fraction(b, j, phase, i) + change
                if b.is_linear:
                    ln_x += log(max(1 + change / grown, LEAST_FRACTION_KEPT)) - change
                elif change > SHOOTING_UP and ln_x > LN_NO_TRACE:
                    ln_x = min(ln_x, log(x[i] * SHOOTING_FACTOR + SHOOTING_ROOM))
                ln_flow[i] = ln_x
            growth = log(grown) if b.is_linear else part * growth
            b.ln_total[j][phase] += 1 + log(growth) if growth > 1 else max(-DEEPEST_FALL, growth)
        b.T[j] /= 1 - part * temperatures_in(b, step)[j] / b.T[j]
    for j in range(b.n):
        for phase in range(2):
            for i in range(C):
                b.x[j][phase][i] = exp_or_zero(b.ln_flow[j][phase][i])
            b.total[j][phase] = exp(b.ln_total[j][phase])
    for j in range(b.n):
        for phase in range(2):
            x = b.x[j][phase]
            whole = sum_of(C, x)
            shift = b.ln_total[j][phase] - ln_near_one(whole)
            rescale(C, 1 / whole, x)
            for i in range(C):
                b.ln_flow[j][phase][i] += shift
                b.flow[j][phase][i] = x[i] * b.total[j][phase]
    add(b.graph.splits, part, logits_in(b, step), b.logit)


@inline
def inner(size: int, metric: Vector, one: Vector, other: Vector) -> float:
    """Return the inner product of two steps. Its four partial sums fit one vector instruction."""
    sums = scratch()
    fill(4, 0.0, sums)
    for k in range(0, size - 3, 4):
        for lane in range(4):
            sums[lane] += metric[k + lane] * one[k + lane] * other[k + lane]
    total = sum_of(4, sums)
    for k in range(size & ~3, size):
        total += metric[k] * one[k] * other[k]
    return total


@unrolled
def _find_metric(C: int, b: Balances, metric: Vector) -> None:
    """Fill `metric` with the weight of each entry of a step in the inner product."""
    for j in range(b.n):
        for phase in range(2):
            for i in range(C):
                room = 1 - ln_fraction(b, j, phase, i)
                flows_in(C, metric, j, phase)[i] = b.x[j][phase][i] + TRACE_WEIGHT / (room * room)
        most = MOST_LN_T_STEP * b.T[j]
        temperatures_in(b, metric)[j] = 1 / (most * most)
        if b.graph.layer[j] != NO_LAYER:
            fill(2 * C, 0.0, flows_in(C, metric, j, LIQUID))
    fill(b.graph.splits, 1.0, logits_in(b, metric))


@compiled
def orthogonalise(b: Balances, steps: Matrix, metric: Vector) -> None:
    """Make the responses orthonormal, and the first step the shortest that restores the balances.

    At fixed degrees of freedom, a small error in D can be corrected only by moving a composition
    front through half of the column. The shortest step lets D change instead.
    """
    size = b.network.size
    _find_metric(b.C, b, metric)
    for k in range(1, b.graph.freedom + 1):
        for other in range(1, k):
            add(size, -inner(size, metric, steps[k], steps[other]), steps[other], steps[k])
        rescale(size, 1 / sqrt(inner(size, metric, steps[k], steps[k])), steps[k])
        add(size, -inner(size, metric, steps[0], steps[k]), steps[k], steps[0])
