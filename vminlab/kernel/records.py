"""What the kernel takes from Python and gives back. These classes are not compiled.

A fluid's arrays put the component first and the state last. A network's put the node first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vminlab.kernel.conventions import ALMOST_SHARP, WHOLE

Array = NDArray[np.float64]


class Slopes(NamedTuple):
    """Derivatives of `Phases` at constant pressure."""

    ln_phi_T: Array  # (C, 2, n): ∂ln φ_i/∂T
    ln_phi_n: Array  # (C, C, 2, n): ∂ln φ_i/∂ln n_k
    H_T: Array  # (2, n): the heat capacity
    H_n: Array  # (C, 2, n): ∂H/∂ln n_k, of the molar enthalpy


class Phases(NamedTuple):
    """A liquid and a vapour on each of n stages."""

    ln_phi: Array  # (C, 2, n)
    H: Array  # (2, n), J/mol
    contrast: Array  # (n,): about ln(liquid density / vapour density); 0 where K = 1 is trivial
    slopes: Callable[[], Slopes]  # computed only when asked for


class Settled(NamedTuple):
    """The main and the smaller layer of n liquids. One that does not split is given twice."""

    share: Array  # (n,): the smaller layer's
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)


class Flashes(NamedTuple):
    """n flashes. Those after the first that is not `DONE` hold nothing."""

    status: int
    T: Array  # (n,)
    P: Array  # (n,): after `SUPERCRITICAL`, the highest with two phases
    vapour: Array  # (n,)
    ln_K: Array  # (C, n)
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)


class Groups(NamedTuple):
    """UNIFAC's description of C components by g main groups."""

    sizes: Array  # (3, C): r, q, and r to the power that the variant takes
    surfaces: Array  # (g, C): each group's part of q
    interactions: Array  # (g, g, 3): a, b and c of Ψ = exp(−a/T − b − c·T)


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


class Ends(NamedTuple):
    """A plain column's products: their component flows (2, C), and their two streams.

    A flow of zero is for the start to find. `feed` is the feed's place in the graph's order, which
    runs from the top down. `above` and `below` are the vapour flows on the two sides of the feed.
    """

    drawn: ArrayLike
    top: int
    bottom: int
    feed: int
    above: float
    below: float


class Outcome(NamedTuple):
    """Where Newton ended: `DONE`, `FAILED`, or `STALLED` where only the balances hold.

    `slopes` are those of the levels along the `responses`, which are changes of the state that keep
    its balances, orthonormal in the `metric`. `duty` is the heat that each node takes in, beyond
    its fixed `heat`. After `FAILED`, the arrays mean nothing.
    """

    status: int
    steps: int
    state: Array
    residuals: tuple[float, float, float]  # mass, equilibrium, energy
    levels: Array  # (equations,)
    slopes: Array  # (freedom, equations)
    ln_K: Array  # (n, C)
    H: Array  # (n, 2)
    contrast: Array  # (n,)
    second_liquid: Array  # (n,): the smaller layer's share of the liquid that leaves
    duty: Array  # (n,)
    fractions: Array  # (n, 2, C)
    total: Array  # (n, 2): that of a phase which no stream carries away means nothing
    splits: Array  # (streams,): the fraction of its phase that each takes
    responses: Array  # (freedom, state size)
    metric: Array  # (state size,)


class Root(NamedTuple):
    """One of Underwood's roots: θ = pole + offset."""

    pole: float
    offset: float


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """A column with infinitely many stages. Flows are per mole of feed.

    `recovery` is each component's share to the top, and `recovery_bottom` the rest, exact even
    where it is tiny. `VT_min` is the least vapour that gives the same products: above the
    mountain, it is less than `VT`.
    """

    D: float
    VT: float
    recovery: Array
    recovery_bottom: Array
    VT_min: float

    @property
    def waste(self) -> float:
        """The vapour that buys no separation."""
        return self.VT - self.VT_min

    @property
    def is_peak(self) -> bool:
        """Whether this is a sharp split at its least vapour, with no component in both products."""
        return not (self.waste or np.minimum(self.recovery, self.recovery_bottom).any())


class Condition(NamedTuple):
    """A spec's quantity is part / (part + rest) for a fraction, and part / rest otherwise.

    `part` and `rest` hold the coefficients of a state of the Vmin diagram.
    """

    part: list[float]
    rest: list[float]
    value: float
    is_fraction: bool

    @property
    def is_sharp(self) -> bool:
        return self.is_fraction and (self.value < ALMOST_SHARP or self.value == 1)

    def quantity(self, states: Array) -> Array:
        """The spec's quantity at each state: NaN where it has no meaning."""
        part, rest = states @ self.part, states @ self.rest
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(part / (part + rest if self.is_fraction else rest))


class Crossing(NamedTuple):
    """A triangle of the Vmin diagram in which two conditions hold, at these points."""

    corners: tuple[int, int, int]
    is_several: bool  # whether they hold at more than one place, even one with only one product
    points: list[OperatingPoint]
