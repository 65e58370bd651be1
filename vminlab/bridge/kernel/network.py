"""A shell as a network of stages and shares: its start profile and its Newton solve.

A state is one flat array: ln of the component flows that leave each node (n, 2, C), then T (n,),
then the logit of each share. `c/network.h` has the rest of the conventions.
"""

from collections.abc import Sequence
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

PRODUCT = -1  # the target of a link that leaves the shell
ADIABATIC = -1  # in place of the phase that a node's free duty drives
# In place of a stream's phase. A duty is read with the network's `latent_heat` added.
TEMPERATURE, HEAT_IN, HEAT_OUT = 2, 3, 4
WHOLE = -1  # in place of a stream's link
MOST_FREEDOM = 16


class Network(Struct):
    """n nodes, joined by `links` of (source, phase, target).

    `routes` (links, shares) holds 1 where a link takes a share, and −1 where it takes the rest.
    `driven` is, for each node, the phase whose flow its free duty sets. `latent_heat` is the scale
    of the energy balances.
    """

    _fields_ = (
        ("fluid", ADDRESS), *fields(INDEX, "nodes links shares"), ("latent_heat", NUMBER),
        *fields(ADDRESS, "P murphree inflow heat driven link route"),
    )  # fmt: skip

    def __init__(
        self,
        fluid: KernelFluid,
        links: ArrayLike,
        routes: ArrayLike,
        *,
        driven: ArrayLike,
        P: Array,
        inflow: Array,
        heat: Array,
        murphree: Array,
        latent_heat: float,
    ) -> None:
        n, C, (count, shares) = len(P), fluid.count, np.shape(routes)
        super().__init__(
            fluid, n, count, shares, latent_heat, checked(P, (n,)), checked(murphree, (n,)),
            checked(inflow, (n, C)), checked(heat, (n,)), checked(driven, (n,), np.intp),
            checked(links, (count, 3), np.intp), checked(routes, (count, shares), np.intp),
        )  # fmt: skip
        self.count, self.state_size = C, n * (2 * C + 1) + shares


class Stream(NamedTuple):
    """What a link carries, or all of a node's phase."""

    node: int
    phase: int
    link: int = WHOLE


class Goal(NamedTuple):
    """ln(over / under) = level, where each side is a constant plus weighted sums of streams."""

    over: Sequence[tuple[Stream, ArrayLike]]
    under: Sequence[tuple[Stream, ArrayLike]]
    level: float
    constants: tuple[float, float] = (0.0, 0.0)
    floor: float = 0.0  # the least that a side is taken to be


class Outcome(NamedTuple):
    """Where Newton ended: `DONE` at the goals, `STALLED` at a column that misses them, or `FAILED`.

    `slopes` are those of the levels along orthonormal changes of the column, one row for each free
    quantity. `duty` is the heat that each node takes in, beyond its fixed `heat`.
    """

    status: Status
    steps: int
    state: Array
    residuals: tuple[float, float, float]  # mass, equilibrium, energy
    levels: Array  # (goals,)
    slopes: Array  # (freedom, goals)
    ln_K: Array  # (n, C)
    H: Array  # (n, 2)
    contrast: Array  # (n,)
    duty: Array  # (n,)


class _Goals(Struct):
    _fields_ = (*fields(INDEX, "count terms"), *fields(ADDRESS, "term weight constant floor"))


class _Search(Struct):
    _fields_ = (
        ("wanted_count", INDEX), ("wanted", ADDRESS), *fields(INDEX, "most_steps walk"),
        ("holdup", NUMBER), ("state", ADDRESS), *fields(INDEX, "steps freedom"),
        *fields(NUMBER, "mass equilibrium energy"),
        *fields(ADDRESS, "levels slopes ln_K H contrast duty"),
    )  # fmt: skip


class _Start(Struct):
    _fields_ = (
        *fields(ADDRESS, "ln_alpha total mean home ln_drawn"), ("flashed", INDEX),
        ("state", ADDRESS),
    )  # fmt: skip


def newton(
    network: Network,
    goals: Sequence[Goal],
    state: Array,
    most_steps: int,
    holdup: float = 0.0,
    watched: Sequence[Goal] = (),
    walk: int = 0,
) -> Outcome:
    """Steer from a state to the column that meets the goals. The `watched` are only measured.

    With a `holdup`, the first steps follow the column's dynamics, which settle from a poor start.
    """
    n, C, every = network.nodes, network.count, (*goals, *watched)
    state, wanted = checked(state, (network.state_size,)), [goal.level for goal in goals]
    levels, slopes = np.zeros(len(every)), np.zeros((MOST_FREEDOM, len(every)))
    nodes = np.zeros((n, C)), np.zeros((n, 2)), np.zeros(n), np.zeros(n)
    search = _Search(
        len(goals), checked(wanted, (len(goals),)), most_steps, walk, holdup, state, 0, 0, 0, 0, 0,
        levels, slopes, *nodes,
    )  # fmt: skip
    status = call("newton", network, _packed(every, C), search)
    residuals = search.mass, search.equilibrium, search.energy
    return Outcome(status, search.steps, state, residuals, levels, slopes[: search.freedom], *nodes)


def march(product: Array, volatility: Array, share: float, stages: int) -> Array:
    """Σ volatility·x on each stage from one end, where the product is `share` of the flow."""
    C, means = len(product), np.empty(stages)
    call("march", C, stages, checked(product, (C,)), checked(volatility, (C,)), share, means)
    return means


def start(
    network: Network,
    ln_K: Array,
    *,
    total: Array,
    logits: ArrayLike,
    mean: Array,
    home: ArrayLike,
    ln_drawn: Array,
    flashed: bool,
) -> Array:
    """A state at constant α = K, with these total flows (n, 2).

    `mean` is a first ΣKx on each node. A node's profile is scaled so that its `home` link carries
    `ln_drawn` (links, C), where that is finite. `flashed` puts each at its real bubble point.
    """
    n, C, state = network.nodes, network.count, np.zeros(network.state_size)
    state[n * (2 * C + 1) :] = logits
    request = _Start(
        checked(ln_K, (C,)), checked(total, (n, 2)), checked(mean, (n,)),
        checked(home, (n,), np.intp), checked(ln_drawn, (network.links, C)), flashed, state,
    )  # fmt: skip
    call("start", network, request)
    return state


def _packed(goals: Sequence[Goal], C: int) -> _Goals:
    terms = [
        ((number, side, *stream), weight)
        for number, goal in enumerate(goals)
        for side, streams in enumerate((goal.over, goal.under))
        for stream, weight in streams
    ]
    places, weights = np.empty((len(terms), 5), np.intp), np.empty((len(terms), C))
    for row, (place, weight) in enumerate(terms):
        places[row], weights[row] = place, weight
    constants = np.array([goal.constants for goal in goals], float).reshape(len(goals), 2)
    floors = np.array([goal.floor for goal in goals], float)
    return _Goals(len(goals), len(terms), places, weights, constants, floors)
