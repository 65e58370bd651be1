"""Raoult's law under an ideal gas, and NRTL and UNIFAC under Peng and Robinson's vapour."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.constants import Boiling
from vminlab.bridge.fluid.ideal_gas import STEP, IdealGas
from vminlab.bridge.fluid.models.cubic import Cubic, wilson_line
from vminlab.bridge.fluid.protocol import Compiled
from vminlab.bridge.kernel import fluids
from vminlab.bridge.kernel.fluids import Groups
from vminlab.result.arrays import Array


class Activity(Compiled):
    """The liquid's enthalpy is the gas's, less the heats of vaporisation, plus that of mixing."""

    def __init__(
        self,
        critical: tuple[Array, Array, Array],
        ideal_gas: IdealGas,
        boiling: Sequence[Boiling],
        nrtl: Array | None = None,
        groups: Groups | None = None,
    ) -> None:
        pieces, heats = [c.pieces for c in boiling], [astuple(c.latent_heat) for c in boiling]
        line, volumes, vapour = wilson_line(*critical), [c.volume for c in boiling], None
        if any(volumes):
            no_kij = np.zeros((len(boiling),) * 2)
            vapour = Cubic(FORMS["PR"], critical, ideal_gas, no_kij).in_kernel
        in_kernel = fluids.activity(
            line, pieces, heats, volumes, vapour, STEP, ideal_gas.powers, nrtl, groups
        )
        super().__init__(line, in_kernel)
