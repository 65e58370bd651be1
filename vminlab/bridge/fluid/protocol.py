"""What the flashes and the column ask of a fluid.

Arrays put the component first and the stage last, so that numpy's inner loops are long. An axis
of length 2 is the phase: `LIQUID`, then `VAPOUR`.
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple, Protocol

from vminlab.arrays import Array

R = 8.31446261815324  # J/mol/K
LIQUID, VAPOUR = 0, 1
# Below this `contrast`, the two phases count as one.
LEAST_CONTRAST = 0.02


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


class Fluid(Hashable, Protocol):
    """Phase equilibrium and enthalpy of C components."""

    @property
    def boiling_line(self) -> tuple[Array, Array]:
        """(a, b) of the rough estimate ln K = a − b/T − ln P, which starts every flash."""

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        """Both phases at T and P, each (n,), and at mole fractions of shape (C, 2, n)."""
