"""Raoult's law, NRTL and UNIFAC: a liquid with its vapour pressures, under an ideal gas."""

from collections.abc import Sequence
from dataclasses import astuple

from vminlab.bridge.fluid.constants import Boiling
from vminlab.bridge.fluid.ideal_gas import STEP, IdealGas
from vminlab.bridge.fluid.protocol import Compiled
from vminlab.bridge.kernel import fluids
from vminlab.bridge.kernel.fluids import Groups
from vminlab.result.arrays import Array


class Activity(Compiled):
    """The liquid's enthalpy is the gas's, less the heats of vaporisation, plus that of mixing."""

    def __init__(
        self,
        line: tuple[Array, Array],
        boiling: Sequence[Boiling],
        ideal_gas: IdealGas,
        nrtl: Array | None = None,
        groups: Groups | None = None,
    ) -> None:
        pieces, heats = [c.pieces for c in boiling], [astuple(c.latent_heat) for c in boiling]
        in_kernel = fluids.activity(line, pieces, heats, STEP, ideal_gas.powers, nrtl, groups)
        super().__init__(line, in_kernel)
