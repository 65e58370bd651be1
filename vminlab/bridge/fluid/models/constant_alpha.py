"""The fluid of Underwood's equations: constant α and constant molar flows."""

from math import log

import numpy as np

from vminlab.bridge.fluid.protocol import Compiled, R
from vminlab.bridge.kernel import fluids
from vminlab.result.arrays import Array

# α alone fixes the profiles. These only set the scale of the temperatures and duties.
LATENT_HEAT = 30e3  # J/mol
T_BOIL = 350.0  # K, of a component whose α is the geometric mean


class ConstantAlpha(Compiled):
    """ln K = ln α + (λ/R)(1/T_boil − 1/T) at every pressure, with no sensible heat."""

    def __init__(self, alpha: Array, P: float) -> None:
        ln_alpha = np.log(alpha) - np.log(alpha).mean()
        # A wide range of α would otherwise need a negative temperature.
        latent_heat = LATENT_HEAT * max(1.0, float(np.ptp(ln_alpha)) / 5)
        b = np.full(len(alpha), latent_heat / R)
        line = ln_alpha + b / T_BOIL + log(P), b
        super().__init__(line, fluids.constant_alpha(line, P, latent_heat))
