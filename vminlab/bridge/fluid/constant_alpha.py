"""The fluid of Underwood's equations: constant α and constant molar flows."""

from math import log

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Phases, R, Slopes

# α alone fixes the profiles. These only set the scale of the temperatures and duties.
LATENT_HEAT = 30e3  # J/mol
T_BOIL = 350.0  # K, of a component whose α is the geometric mean


class ConstantAlpha:
    """ln K = ln α + (λ/R)(1/T_boil − 1/T) at every pressure, with no sensible heat."""

    def __init__(self, alpha: Array, P: float) -> None:
        ln_alpha = np.log(alpha) - np.log(alpha).mean()
        # A wide range of α would otherwise need a negative temperature.
        self._latent_heat = LATENT_HEAT * max(1.0, float(np.ptp(ln_alpha)) / 5)
        self._b = self._latent_heat / R
        self._a = ln_alpha + self._b / T_BOIL
        self.boiling_line = (self._a + log(P), np.full(len(alpha), self._b))

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        ln_phi, H = np.zeros_like(fractions), np.zeros(fractions.shape[1:])
        ln_phi[:, LIQUID] = self._a[:, None] - self._b / T
        H[VAPOUR] = self._latent_heat

        def slopes() -> Slopes:
            ln_phi_T = np.zeros_like(fractions)
            ln_phi_T[:, LIQUID] = self._b / T**2
            ln_phi_n = np.zeros((len(fractions), *fractions.shape))
            return Slopes(ln_phi_T, ln_phi_n, np.zeros_like(H), np.zeros_like(fractions))

        return Phases(ln_phi, H, np.ones_like(T), slopes)
