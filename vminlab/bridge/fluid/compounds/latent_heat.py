"""The heat of vaporisation, in the form of DIPPR's equation 106."""

from dataclasses import dataclass

import numpy as np

from vminlab.result.arrays import Array

USUAL, HOTTEST = 0.86, 0.95  # T/Tc: few columns run between these


@dataclass(frozen=True)
class LatentHeat:
    """A·(1 − Tr)^(B + C·Tr + D·Tr²) in J/mol, with Tr = T/Tc.

    Above `Tmax` it stays as it is there, and stands for a gas's heat of solution.
    """

    Tc: float
    A: float
    B: float
    C: float
    D: float
    Tmax: float

    def at(self, T: Array) -> Array:
        Tr = np.minimum(T, self.Tmax) / self.Tc
        return np.asarray(self.A * (1 - Tr) ** (self.B + Tr * (self.C + Tr * self.D)))


def fit_latent_heat(Tc: float, T: Array, H: Array) -> LatentHeat:
    """The equation that is nearest to these points in ln H."""
    Tr = (T / Tc)[:, None]
    terms = np.hstack((np.ones_like(Tr), np.log1p(-Tr) * Tr ** np.arange(3)))
    weights = np.where(Tr > USUAL, 0.2, 1.0)
    ln_A, B, C, D = np.linalg.lstsq(terms * weights, np.log(H) * weights[:, 0])[0].round(6).tolist()
    return LatentHeat(Tc, round(float(np.exp(ln_A)), 2), B, C, D, round(HOTTEST * Tc, 2))
