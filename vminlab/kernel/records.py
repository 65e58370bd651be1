"""The records that Python gives to the kernel and gets back from it. They are not compiled.

In a fluid's arrays, the component is the first axis and the state is the last. In a network's
arrays, the node is the first axis.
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
    """The main and the smaller layer of n liquids. A liquid that does not split is given twice."""

    share: Array  # (n,): the smaller layer's
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)


class Flashes(NamedTuple):
    """The outcomes of n flashes. After the first flash that is not `DONE`, the arrays are empty."""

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
    """A place at which to read a quantity: a stream, or a node's phase, temperature or duty."""

    node: int
    phase: int
    stream: int = WHOLE


class Equation(NamedTuple):
    """The equation ln(over / under) = level. A side is a constant plus weighted sums at ports."""

    over: Sequence[tuple[Port, ArrayLike]]
    under: Sequence[tuple[Port, ArrayLike]]
    level: float
    constants: tuple[float, float] = (0.0, 0.0)
    floor: float = 0.0  # the least that a side is taken to be


class Ends(NamedTuple):
    """The products of a plain column: their component flows, (2, C), and their two streams.

    The start fills in any flow that is zero. `feed` is the feed's place in the graph's order, which
    runs from the top down. `above` and `below` are the vapour flows above and below the feed.
    """

    drawn: ArrayLike
    top: int
    bottom: int
    feed: int
    above: float
    below: float


class Outcome(NamedTuple):
    """The end of a Newton solve: `DONE`, `FAILED`, or `STALLED` if only the balances hold.

    The `responses` are changes of the state that keep its balances, and they are orthonormal in the
    `metric`. `slopes` has the slopes of the levels along the responses. `duty` is the heat that
    each node takes in, in addition to its fixed heat. After `FAILED`, the arrays have no meaning.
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
    """A column with infinitely many stages and constant α. Flows are per mole of feed.

    `D` is the distillate, and `VT` is the vapour above the feed. `recovery` is the share of each
    component that goes to the top. `recovery_bottom` is the rest, and is exact even where it is
    tiny. `VT_min` is the least vapour that gives the same products. It is less than `VT` above the
    mountain of the Vmin diagram.
    """

    D: float
    VT: float
    recovery: Array
    recovery_bottom: Array
    VT_min: float

    @property
    def waste(self) -> float:
        """The vapour in excess of `VT_min`, which does not improve the separation."""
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
        """Return the spec's quantity at each state, or NaN where it has no meaning."""
        part, rest = states @ self.part, states @ self.rest
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(part / (part + rest if self.is_fraction else rest))


class Crossing(NamedTuple):
    """A triangle of the Vmin diagram in which two conditions hold, with those points."""

    corners: tuple[int, int, int]
    is_several: bool  # whether they hold at more than one place, even one with only one product
    points: list[OperatingPoint]
