"""A real fluid with only one of Underwood's two assumptions forced on it."""

import numpy as np

from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid, Phases, Slopes
from vminlab.result.arrays import Array


class WithConstantFlows:
    """The real K-values, with one heat of vaporisation and no sensible heat."""

    def __init__(self, real: Fluid, latent_heat: float) -> None:
        self.boiling_line = real.boiling_line
        self._real, self._latent_heat = real, latent_heat

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        real = self._real.phases(T, P, fractions)
        H = np.zeros_like(real.H)
        H[VAPOUR] = self._latent_heat

        def slopes() -> Slopes:
            return real.slopes()._replace(H_T=np.zeros_like(H), H_n=np.zeros_like(fractions))

        return real._replace(H=H, slopes=slopes)


class WithConstantAlpha:
    """The real enthalpies at the real boiling temperatures, with y = αx / Σαx.

    K = (α / Σαx)·(Σxφ)_liquid / (Σyφ)_vapour. A stage is then at the temperature at which the two
    phases' fugacities have the same sum, as they do at the real bubble point.
    """

    def __init__(self, real: Fluid, alpha: Array) -> None:
        self.boiling_line = real.boiling_line
        self._real, self._alpha = real, alpha[:, None]

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        real, x = self._real.phases(T, P, fractions), fractions[:, LIQUID]
        fugacity = fractions * np.exp(real.ln_phi)  # (C, 2, n), over the pressure
        total, mean_alpha = fugacity.sum(axis=0), (self._alpha * x).sum(axis=0)
        ln_phi = np.zeros_like(fractions) + np.log(total)
        ln_phi[:, LIQUID] += np.log(self._alpha / mean_alpha)

        def slopes() -> Slopes:
            of_real, share = real.slopes(), fugacity / total
            by_T = (share * of_real.ln_phi_T).sum(axis=0)
            by_n = share - fractions + (share[:, None] * of_real.ln_phi_n).sum(axis=0)
            by_n[:, LIQUID] -= x * (self._alpha / mean_alpha - 1)
            return of_real._replace(
                ln_phi_T=np.broadcast_to(by_T, of_real.ln_phi_T.shape),
                ln_phi_n=np.broadcast_to(by_n, of_real.ln_phi_n.shape),
            )

        return real._replace(ln_phi=ln_phi, slopes=slopes)
