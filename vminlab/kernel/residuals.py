"""The evaluation of all the balances at a state, and the size of their errors."""

from typing import NamedTuple

from vminlab.kernel.arithmetic import add, fill, sum_of
from vminlab.kernel.balances import (
    Balances,
    add_up_flows,
    energy_balance,
    equilibrium_balances,
    heat_scale,
    mass_balances,
    split_flows,
    stream_flow,
    subcool,
)
from vminlab.kernel.conventions import ADIABATIC, LEAST_CONTRAST, PRODUCT
from vminlab.kernel.decanter import clear_layers, decant
from vminlab.kernel.language import compiled, inline, isfinite, scratch, unrolled
from vminlab.kernel.traces import Spread, mend_tails

NO_FEED = 1e-30  # a component with less feed is carried only for its volatility


class Errors(NamedTuple):
    """The largest relative error of each kind of balance."""

    mass: float
    equilibrium: float
    energy: float


@inline
def worst_of(errors: Errors) -> float:
    """Return the largest of the three errors."""
    return max(errors.mass, errors.equilibrium, errors.energy)


@compiled
def weigh(b: Balances, spread: Spread) -> bool:
    """Correct the traces of a state, and evaluate its balances. `add_up_flows` must come first.

    Returns False unless every balance is finite and every node has two different phases.
    """
    for j in range(b.n):
        if not b.T[j] > 0:
            return False
    split_flows(b)
    _weigh_flows(b)
    is_mended = False
    for i in range(b.C):
        if mend_tails(b, i, spread):
            is_mended = True
    if is_mended:
        add_up_flows(b.C, b)
        _weigh_flows(b)
    b.network.fluid.evaluate(b.session, b)
    subcool(b, False)
    is_weighed = _weigh_phases(b.C, b)
    if b.graph.layers:
        clear_layers(b)
    return is_weighed


@compiled
def _weigh_flows(b: Balances) -> None:
    if b.graph.layers:
        decant(b)
    mass_balances(b.C, b)
    if b.graph.layers:
        clear_layers(b)


@unrolled
def _weigh_phases(C: int, b: Balances) -> bool:
    total = 0.0
    for j in range(b.n):
        if not b.contrast[j] > LEAST_CONTRAST:
            return False
        equilibrium_balances(C, b, j)
        energy_balance(C, b, j)
        total += sum_of(C, b.mass[j]) + sum_of(C, b.equilibrium[j]) + b.duty[j]
    return isfinite(total)


@unrolled
def stage_errors(C: int, b: Balances) -> Errors:
    """Return the largest errors of the balances of single nodes."""
    mass = 0.0
    equilibrium = 0.0
    energy = 0.0
    for j in range(b.n):
        for i in range(C):
            mass = max(mass, abs(b.mass[j][i]))
            equilibrium = max(equilibrium, abs(b.equilibrium[j][i]))
        if b.graph.driven[j] == ADIABATIC:
            energy = max(energy, abs(b.duty[j]) / heat_scale(b, j))
    return Errors(mass, equilibrium, energy / b.network.latent_heat)


@inline
def overall_errors(b: Balances) -> Errors:
    """Return the errors of the whole network's balances, each component's relative to its feed."""
    fed = scratch()
    drawn = scratch()
    fill(b.C, 0.0, fed)
    fill(b.C, 0.0, drawn)
    heat = 0.0
    largest_duty = b.network.latent_heat
    for j in range(b.n):
        add(b.C, 1.0, b.network.inflow[j], fed)
        duty = 0.0 if b.graph.driven[j] == ADIABATIC else b.duty[j]
        heat += b.network.heat[j] + duty
        largest_duty = max(largest_duty, abs(duty))
    for k in range(b.graph.streams):
        if b.graph.target[k] == PRODUCT:
            source = b.graph.source[k]
            phase = b.graph.phase[k]
            add(b.C, stream_flow(b, k), b.x[source][phase], drawn)
            heat -= stream_flow(b, k) * b.H[source][phase]
    mass = 0.0
    for i in range(b.C):
        if fed[i] > NO_FEED:
            mass = max(mass, abs(drawn[i] / fed[i] - 1))
    return Errors(mass, 0.0, abs(heat) / largest_duty)
