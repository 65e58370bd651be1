"""A network of stages and streams, as the kernel takes it: its start profile and its Newton solve.

A state is one flat array: ln of the component flows that leave each node (n, 2, C), then T (n,),
then the logit of each split. `c/network.h` has the rest of the conventions.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.kernel.fluids import KernelFluid
from vminlab.bridge.kernel.library import (
    ADDRESS,
    INDEX,
    NUMBER,
    Status,
    Struct,
    call,
    checked,
    fields,
)
from vminlab.result.arrays import Array

PRODUCT = -1  # the target of a stream that leaves the network
ADIABATIC = -1  # in place of the phase that a node's free duty drives
# In place of a port's phase. A duty is read with the network's `latent_heat` added.
TEMPERATURE, HEAT_IN, HEAT_OUT = 2, 3, 4
WHOLE = -1  # in place of a port's stream
TOLERANCE = 1e-9


class KernelNetwork(Struct):
    """n nodes, joined by `streams` of (source, phase, target).

    `routes` (streams, splits) holds 1 where a stream takes a split fraction, and −1 where it takes
    the rest. `driven` is, for each node, the phase whose flow its free duty sets. In `order`, each
    stream's two ends should be close. `freedom` counts the splits and the free duties, and
    `latent_heat` is the scale of the energy balances. A node's liquid leaves at its `subcooled`
    temperature, where that lies between 0 and its own.
    """

    _fields_ = (
        ("fluid", ADDRESS), *fields(INDEX, "nodes streams splits"), ("latent_heat", NUMBER),
        *fields(ADDRESS, "P murphree subcooled inflow heat driven stream route order"),
    )  # fmt: skip

    def __init__(
        self,
        fluid: KernelFluid,
        streams: ArrayLike,
        routes: ArrayLike,
        *,
        driven: ArrayLike,
        order: ArrayLike,
        freedom: int,
        P: Array,
        inflow: Array,
        heat: Array,
        murphree: Array,
        latent_heat: float,
        subcooled: Array | None = None,
    ) -> None:
        n, C, (count, splits) = len(P), fluid.count, np.shape(routes)
        super().__init__(
            fluid, n, count, splits, latent_heat, checked(P, (n,)), checked(murphree, (n,)),
            np.zeros(n) if subcooled is None else checked(subcooled, (n,)),
            checked(inflow, (n, C)), checked(heat, (n,)), checked(driven, (n,), np.intp),
            checked(streams, (count, 3), np.intp), checked(routes, (count, splits), np.intp),
            checked(order, (n,), np.intp),
        )  # fmt: skip
        self.count, self.freedom, self.state_size = C, freedom, n * (2 * C + 1) + splits


class Port(NamedTuple):
    """Where something is read: a stream, all of a node's phase, or its temperature or duty."""

    node: int
    phase: int
    stream: int = WHOLE


class Equation(NamedTuple):
    """ln(over / under) = level, where each side is a constant plus weighted sums at ports."""

    over: Sequence[tuple[Port, ArrayLike]]
    under: Sequence[tuple[Port, ArrayLike]]
    level: float
    constants: tuple[float, float] = (0.0, 0.0)
    floor: float = 0.0  # the least that a side is taken to be


class Outcome(NamedTuple):
    """Where Newton ended: `DONE`, `FAILED`, or `STALLED` where only the balances hold.

    `slopes` are those of the levels along the `responses`, which are changes of the state that keep
    its balances, orthonormal in the `metric`. `duty` is the heat that each node takes in, beyond
    its fixed `heat`.
    """

    status: Status
    steps: int
    state: Array
    residuals: tuple[float, float, float]  # mass, equilibrium, energy
    levels: Array  # (equations,)
    slopes: Array  # (freedom, equations)
    ln_K: Array  # (n, C)
    H: Array  # (n, 2)
    contrast: Array  # (n,)
    duty: Array  # (n,)
    fractions: Array  # (n, 2, C)
    total: Array  # (n, 2): that of a phase which no stream carries away means nothing
    splits: Array  # (streams,): the fraction of its phase that each takes
    responses: Array  # (freedom, state size)
    metric: Array  # (state size,)


class _Specs(Struct):
    _fields_ = (*fields(INDEX, "count terms"), *fields(ADDRESS, "term weight constant floor"))


class _Search(Struct):
    _fields_ = (
        ("wanted_count", INDEX), ("wanted", ADDRESS), *fields(INDEX, "most_steps way"),
        *fields(NUMBER, "ceiling damping tolerance"), *fields(ADDRESS, "push responses state"),
        *fields(INDEX, "freedom steps"), *fields(NUMBER, "mass equilibrium energy"),
        *fields(ADDRESS, "levels slopes ln_K H contrast duty x total split"),
    )  # fmt: skip


class _Start(Struct):
    _fields_ = (
        *fields(ADDRESS, "ln_alpha total"), ("flashed", INDEX), *fields(ADDRESS, "state drawn"),
        *fields(INDEX, "top bottom feed"), *fields(NUMBER, "above below"),
    )  # fmt: skip


def newton(
    network: KernelNetwork,
    equations: Sequence[Equation],
    state: Array,
    most_steps: int,
    watched: Sequence[Equation] = (),
    *,
    time_step: float = inf,
    way: int = 0,
    ceiling: float = inf,
    push: Array | None = None,
    tolerance: float = TOLERANCE,
) -> Outcome:
    """Steer from a state, or a `push` beyond it, to where the equations hold.

    The `watched` are only measured. With a `time_step`, the first steps follow the column's
    dynamics, which converge from a poor start. With a `way` of ±1, the search sets off toward or
    away from the last equation, along the curve on which the others hold. It follows that curve
    round its turns until it passes the level, or the first of the watched passes the `ceiling`.
    """
    n, C, size, every = network.nodes, network.count, network.state_size, (*equations, *watched)
    state, wanted = checked(state, (size,)), np.array([each.level for each in equations], float)
    levels, slopes = np.zeros(len(every)), np.zeros((network.freedom, len(every)))
    shapes = (n, C), (n, 2), n, n, (n, 2, C), (n, 2), network.streams
    nodes = list(map(np.empty, shapes))
    responses = np.empty((network.freedom + 1, size))
    search = _Search(
        len(wanted), wanted, most_steps, way, ceiling, 1 / time_step, tolerance,
        None if push is None else checked(push, (size,)), responses, state, network.freedom,
        0, 0, 0, 0, levels, slopes, *nodes,
    )  # fmt: skip
    status = call("newton", network, _packed(every, C), search)
    residuals = search.mass, search.equilibrium, search.energy
    found = status, search.steps, state, residuals, levels, slopes
    return Outcome._make((*found, *nodes, responses[:-1], responses[-1]))


class Ends(NamedTuple):
    """A plain column's products: their component flows (2, C), and their two streams.

    `feed` is the feed's place in the network's `order`, and the last two are the vapour flows.
    """

    drawn: ArrayLike
    top: int
    bottom: int
    feed: int
    above: float
    below: float


def start(
    network: KernelNetwork, ln_K: Array, logits: ArrayLike, flows: Array | Ends, *, flashed: bool
) -> Array:
    """A state at constant α = K, with these total `flows` (n, 2), or else between these ends.

    `flashed` puts each node at its real bubble point.
    """
    n, C, state = network.nodes, network.count, np.zeros(network.state_size)
    state[n * (2 * C + 1) :] = logits
    ends: tuple[object, ...]
    if isinstance(flows, Ends):
        total, ends = np.empty((n, 2)), (checked(flows.drawn, (2, C)), *flows[1:])
    else:
        total, ends = checked(flows, (n, 2)), (None, 0, 0, 0, 0.0, 0.0)
    call("start", network, _Start(checked(ln_K, (C,)), total, flashed, state, *ends))
    return state


def _packed(equations: Sequence[Equation], C: int) -> _Specs:
    terms = [
        ((number, side, *port), weight)
        for number, equation in enumerate(equations)
        for side, ports in enumerate((equation.over, equation.under))
        for port, weight in ports
    ]
    places, weights = np.empty((len(terms), 5), np.intp), np.empty((len(terms), C))
    for row, (place, weight) in enumerate(terms):
        places[row], weights[row] = place, weight
    constants = np.array([each.constants for each in equations], float).reshape(-1, 2)
    floors = np.array([each.floor for each in equations], float)
    return _Specs(len(equations), len(terms), places, weights, constants, floors)
