"""Specs as equations. The *level* of a spec is the logarithm of a ratio of two sums of terms.

A term is a weighted sum of the component flows in a stream or in a node's whole phase, or it is a
node's temperature or duty.
"""

from collections.abc import Sequence

from vminlab.kernel.arithmetic import exp_or_zero, fill, ln_sum
from vminlab.kernel.arrays import checked, index_in, new_matrix
from vminlab.kernel.balances import Balances, duty_slope, flows_in, ln_split_slope, temperatures_in
from vminlab.kernel.conventions import HEAT_IN, HEAT_OUT, MOST_SPECS, TEMPERATURE, VAPOUR, WHOLE
from vminlab.kernel.language import (
    INFINITY,
    Indices,
    Matrix,
    Vector,
    compiled,
    inline,
    load,
    log,
)
from vminlab.kernel.records import Equation

LEAST_READING = 1e-3  # of the latent heat: it keeps the logarithm of a very negative duty finite
BELOW_FLOOR = 1e-6  # a side whose logarithm is this far under its floor has no slope


class Specs:
    """Equations as tables. Spec g has the terms from `first_term[g]` to `first_term[g + 1] − 1`."""

    count: int
    wanted: Vector  # each spec's level
    ln_constant: Matrix  # (count, 2): added to each side
    ln_floor: Vector  # the least that a side is taken to be
    first_term: Indices
    side: Indices  # of each term: 0 over the line, and 1 under it
    node: Indices
    phase: Indices
    stream: Indices
    ln_weight: Matrix  # (terms, C)
    # What `measure` finds.
    level: Vector
    portion: Matrix  # (terms, C): the level's slopes by each term's unknowns

    def __init__(self, b: Balances, equations: Sequence[Equation]) -> None:
        memory = b.session
        count = index_in(len(equations), 0, MOST_SPECS)
        terms: int = sum([len(each.over) + len(each.under) for each in equations])
        self.count = count
        self.wanted = memory.vector(count)
        self.ln_constant = new_matrix(memory, count, 2)
        self.ln_floor = memory.vector(count)
        self.first_term = memory.indices(count + 1)
        self.side = memory.indices(terms)
        self.node = memory.indices(terms)
        self.phase = memory.indices(terms)
        self.stream = memory.indices(terms)
        self.ln_weight = new_matrix(memory, terms, b.C)
        self.level = memory.vector(count)
        self.portion = new_matrix(memory, terms, b.C)
        t = 0
        for g in range(count):
            equation = equations[g]
            self.first_term[g] = t
            self.wanted[g] = equation.level
            self.ln_floor[g] = _ln_or_none(equation.floor)
            for side in range(2):
                self.ln_constant[g][side] = _ln_or_none(equation.constants[side])
                for (node, phase, stream), weight in equation.under if side else equation.over:
                    self.side[t] = side
                    self.node[t] = index_in(node, 0, b.n - 1)
                    self.phase[t] = index_in(phase, 0, HEAT_OUT)
                    self.stream[t] = index_in(stream, WHOLE, b.graph.streams - 1)
                    if isinstance(weight, (int, float)):
                        fill(b.C, weight, self.ln_weight[t])
                    else:
                        load(checked(weight, (b.C,)), self.ln_weight[t])
                    for i in range(b.C):
                        self.ln_weight[t][i] = _ln_or_none(self.ln_weight[t][i])
                    t += 1
        self.first_term[count] = t


@inline
def _ln_or_none(value: float) -> float:
    return log(value) if value > 0 else -INFINITY


@inline
def _reading(b: Balances, specs: Specs, t: int) -> float:
    """Return the value of a term that is a temperature or a duty."""
    j = specs.node[t]
    if specs.phase[t] == TEMPERATURE:
        return b.T[j]
    scale = b.network.latent_heat
    duty = b.duty[j] if specs.phase[t] == HEAT_IN else -b.duty[j]
    return max(LEAST_READING * scale, scale + duty)


@compiled
def _reading_slope(b: Balances, specs: Specs, t: int, step: Vector) -> float:
    j = specs.node[t]
    if specs.phase[t] == TEMPERATURE:
        return temperatures_in(b, step)[j]
    slope = duty_slope(b, j, step)
    return slope if specs.phase[t] == HEAT_IN else -slope


@inline
def _ln_amount(b: Balances, specs: Specs, t: int, i: int) -> float:
    """Return ln of component i's part in term t. A temperature or a duty counts as component 0."""
    if specs.phase[t] > VAPOUR:
        return log(_reading(b, specs, t)) + specs.ln_weight[t][0] if i == 0 else -INFINITY
    ln_split = 0.0 if specs.stream[t] == WHOLE else b.ln_split[specs.stream[t]]
    return b.ln_flow[specs.node[t]][specs.phase[t]][i] + ln_split + specs.ln_weight[t][i]


@compiled
def measure(b: Balances, specs: Specs) -> None:
    """Compute the `level` of each spec, and each term's `portion` of its side."""
    for g in range(specs.count):
        ln_over = specs.ln_constant[g][0]
        ln_under = specs.ln_constant[g][1]
        for t in range(specs.first_term[g], specs.first_term[g + 1]):
            for i in range(b.C):
                specs.portion[t][i] = _ln_amount(b, specs, t, i)
                if specs.side[t]:
                    ln_under = ln_sum(ln_under, specs.portion[t][i])
                else:
                    ln_over = ln_sum(ln_over, specs.portion[t][i])
        least = specs.ln_floor[g]
        for t in range(specs.first_term[g], specs.first_term[g + 1]):
            ln_side = ln_under if specs.side[t] else ln_over
            sign = -1.0 if specs.side[t] else 1.0
            for i in range(b.C):
                specs.portion[t][i] = sign * exp_or_zero(specs.portion[t][i] - ln_side)
            if ln_side < least - BELOW_FLOOR:
                fill(b.C, 0.0, specs.portion[t])
        specs.level[g] = max(least, ln_over) - max(least, ln_under)


@compiled
def level_slopes(b: Balances, specs: Specs, step: Vector, slopes: Vector) -> None:
    """Fill `slopes` with the change that a step would make in the level of each spec."""
    for g in range(specs.count):
        slope = 0.0
        for t in range(specs.first_term[g], specs.first_term[g + 1]):
            portion = specs.portion[t]
            if specs.phase[t] > VAPOUR:
                slope += portion[0] * _reading_slope(b, specs, t, step) / _reading(b, specs, t)
                continue
            of_split = 0.0 if specs.stream[t] == WHOLE else ln_split_slope(b, specs.stream[t], step)
            own = flows_in(b.C, step, specs.node[t], specs.phase[t])
            for i in range(b.C):
                slope += portion[i] * (own[i] + of_split)
        slopes[g] = slope
