"""Peng and Robinson's equation, fitted to a polar compound's vapour pressure and latent heat."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial

from vminlab.bridge.fluid.compounds.cubic_forms import DENSEST_VAPOUR, FORMS
from vminlab.bridge.fluid.compounds.dimers import Dimer, monomer_pressure
from vminlab.bridge.fluid.compounds.saturation import root_alpha_at
from vminlab.kernel.conventions import COLDEST_HEAT, HEAT_DEGREE, HOTTEST_HEAT
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.result.arrays import Array

PR = FORMS["PR"]
# Three terms miss 1-octanol's boiling point by 2 K at 5 bar. Six follow it within 0.1 K.
ALPHA_DEGREE = 6
HOTTEST, HOTTEST_ACID = 0.98, 0.85  # T/Tc. Nearer to Tc, a cubic and the dimers count twice
SMOOTHING = 1e-4  # of the curvature of √α, beside an error in it


def alpha_polynomial(
    Tc: float, Pc: float, T: Array, P: Array, dimer: Dimer | None
) -> tuple[list[float], float]:
    """The terms of √α − 1 in d = 1 − √(T/Tc) for these boiling points, and the largest d.

    An acid's liquid gets the fugacity of the monomer in its vapour.
    """
    is_used = T < (HOTTEST_ACID if dimer else HOTTEST) * Tc
    T, P = T[is_used], P[is_used]
    Tr = T / Tc
    if dimer:
        monomer = monomer_pressure(dimer, T, P)
        virial = (PR.omega_b - PR.omega_a * root_alpha_at("PR", Tr, monomer / Pc) ** 2 / Tr) / Tr
        P = monomer * np.exp(virial * (P - monomer) / Pc)
    d = 1 - np.sqrt(Tr)
    powers = np.arange(1, ALPHA_DEGREE + 1)
    grid = np.linspace(1e-3, d.max(), 20)[:, None]
    curvature = SMOOTHING * powers * (powers - 1) * grid ** (powers - 2.0)
    rows = np.vstack((d[:, None] ** powers / Tr[:, None], curvature))
    rise = np.append((root_alpha_at("PR", Tr, P / Pc) - 1) / Tr, np.zeros(len(grid)))
    return np.linalg.lstsq(rows, rise)[0].round(7).tolist(), round(float(d.max()), 4)


def heat_polynomial(
    Tc: float, alpha_terms: list[float], reach: float, heat_at: Callable[[Array], Array]
) -> list[float]:
    """The kernel's added heat, in T/Tc, with which the liquid lies `heat_at` below the ideal gas.

    The liquid is taken at no pressure, where its volume is the root of a quadratic.
    """
    Tr = np.linspace(max(COLDEST_HEAT, (1 - reach) ** 2), HOTTEST_HEAT - 0.04, 15)
    root_alpha = Polynomial([1, *alpha_terms])
    d = 1 - np.sqrt(Tr)
    cohesion = PR.omega_a / PR.omega_b * root_alpha(d) ** 2 / Tr  # a/bRT
    cohesion_T = -cohesion * (1 + np.sqrt(Tr) * root_alpha.deriv()(d) / root_alpha(d))
    volume = (cohesion - 2 - np.sqrt(np.maximum(cohesion**2 - 8 * cohesion + 8, 0))) / 2  # v/b
    packing = np.log((volume + PR.delta1) / (volume + PR.delta2)) / (PR.delta1 - PR.delta2)
    departure = R * Tr * Tc * (cohesion_T * packing - 1)
    rows = (1 / volume - 1 / DENSEST_VAPOUR)[:, None] * Tr[:, None] ** np.arange(HEAT_DEGREE + 1)
    return list(np.linalg.lstsq(rows, -heat_at(Tr * Tc) - departure)[0].round(2).tolist())
