"""What the flashes and the column ask of a fluid.

Arrays put the component first and the stage last. An axis of length 2 is the phase: `LIQUID`,
then `VAPOUR`.
"""

from collections.abc import Hashable
from typing import Protocol

from vminlab.bridge.kernel import fluids
from vminlab.bridge.kernel.fluids import LIQUID as LIQUID
from vminlab.bridge.kernel.fluids import VAPOUR as VAPOUR
from vminlab.bridge.kernel.fluids import KernelFluid
from vminlab.bridge.kernel.fluids import Phases as Phases
from vminlab.bridge.kernel.fluids import Slopes as Slopes
from vminlab.result.arrays import Array

R = 8.31446261815324  # J/mol/K
# Below this `contrast`, the two phases count as one.
LEAST_CONTRAST = 0.02


class Fluid(Hashable, Protocol):
    """Phase equilibrium and enthalpy of C components."""

    @property
    def boiling_line(self) -> tuple[Array, Array]:
        """(a, b) of the rough estimate ln K = a − b/T − ln P, which starts every flash."""

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        """Both phases at T and P, each (n,), and at mole fractions of shape (C, 2, n)."""


class Compiled:
    """A fluid that the kernel computes by itself."""

    def __init__(self, boiling_line: tuple[Array, Array], in_kernel: KernelFluid) -> None:
        self.boiling_line, self.in_kernel = boiling_line, in_kernel

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        return fluids.phases_of(self.in_kernel, T, P, fractions)


def for_kernel(fluid: Fluid) -> KernelFluid:
    """The fluid for the kernel's flashes and columns. One that is not compiled is called back."""
    if isinstance(fluid, Compiled):
        return fluid.in_kernel
    return fluids.foreign(fluid.boiling_line, fluid.phases)
