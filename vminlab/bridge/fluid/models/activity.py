"""Raoult's law under an ideal gas, and NRTL and UNIFAC under Peng and Robinson's vapour."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.constants import Boiling
from vminlab.bridge.fluid.models.cubic import cubic_fluid, dimers_of
from vminlab.bridge.fluid.record import ComponentRecord
from vminlab.kernel.activity import ActivityFluid, PureLiquids
from vminlab.kernel.excess import Excess, Nrtl, Unifac
from vminlab.kernel.fluid import Fluid
from vminlab.kernel.ideal_gas import IdealGas
from vminlab.kernel.records import Groups
from vminlab.result.arrays import Array


def activity_fluid(
    components: Sequence[ComponentRecord],
    ideal_gas: IdealGas,
    boiling: Sequence[Boiling],
    nrtl: Array | None = None,
    groups: Groups | None = None,
) -> Fluid:
    """With neither NRTL's terms (C, C, 6) nor UNIFAC's groups, the liquid mixes ideally."""
    C = len(boiling)
    volumes = [each.volume for each in boiling]
    heats = [astuple(each.latent_heat) for each in boiling]
    liquids = PureLiquids([each.pieces for each in boiling], heats, volumes)
    excess = Excess(C)
    if nrtl is not None:
        excess = Nrtl(nrtl)
    elif groups:
        excess = Unifac(groups)
    vapour = cubic_fluid(FORMS["PR"], components, ideal_gas, np.zeros((C, C)))
    return ActivityFluid(liquids, excess, vapour, any(volumes), dimers_of(components))
