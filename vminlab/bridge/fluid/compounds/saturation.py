"""Boiling curves from critical constants, and a cubic's parameters from a boiling curve.

At saturation, a cubic's ln(Pr/Tr) depends only on α/Tr. That one function is sampled from thermo,
and then serves every compound and every alpha function. Boiling curves are on the pressure grid.
"""

from collections.abc import Callable
from functools import cache
from math import log, sqrt

import numpy as np
import thermo
from chemicals import Ambrose_Walton
from numpy.polynomial import Polynomial

from vminlab.bridge.fluid.compounds.correlations import (
    CUBICS,
    DENSEST_VAPOUR,
    Dimer,
    monomer_pressure,
    on_pressure_grid,
)
from vminlab.bridge.fluid.compounds.correlations import PENG_ROBINSON as PR
from vminlab.kernel.conventions import COLDEST_HEAT, HEAT_DEGREE, HOTTEST_HEAT
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.result.arrays import Array

TR_SAMPLES = np.linspace(0.15, 1.0, 341)
OMEGA_SAMPLES = np.linspace(-0.5, 2.5, 301)  # every ω that a molecule can have

# Mathias and Copeman's alpha. Most columns run in this range of pressure, so it counts most.
USUAL_MIN_P = 1e4  # Pa
USUAL_MAX_PR = 0.15
# An extra point, colder than any column, keeps the fitted cubic from curving away below the data.
COLD_POINT = 0.5  # 1 − √Tr
COLD_POINT_WEIGHT = 0.012  # It is raised until √α there is within the next limit.
COLD_POINT_MAX_MISS = 0.15

# A polar compound's alpha. Three terms miss 1-octanol's boiling point at 5 bar by 2 K, and six
# terms follow it within 0.1 K.
POLAR_ALPHA_DEGREE = 6
POLAR_ALPHA_MAX_TR = 0.98
ACID_ALPHA_MAX_TR = 0.85  # Nearer to Tc, the cubic and the dimers count the same attraction twice.
POLAR_ALPHA_SMOOTHING = 1e-4  # the weight of the curvature of √α, relative to an error in √α


def soave_boiling(model: str, Tc: float, Pc: float, omega: float) -> Array:
    """Return the boiling curve of PR or SRK with Soave's alpha."""
    alpha = (1 + CUBICS[model].slope(np.array(omega)) * (1 - np.sqrt(TR_SAMPLES))) ** 2
    return _cubic_boiling(model, Tc, Pc, alpha)


def soave_omega(model: str, Tc: float, Pc: float, T: float, P: float) -> float:
    """Return the ω with which PR or SRK boils at T and P, or comes nearest to that point."""
    m = (_root_alpha(model, np.array(T / Tc), np.array(P / Pc)) - 1) / (1 - sqrt(T / Tc))
    return float(np.interp(m, CUBICS[model].slope(OMEGA_SAMPLES), OMEGA_SAMPLES))


def twu_boiling(Tc: float, Pc: float, L: float, M: float, N: float) -> Array:
    """Return the boiling curve of PR with Twu's alpha, the form of two large published sets."""
    alpha = TR_SAMPLES ** (N * (M - 1)) * np.exp(L * (1 - TR_SAMPLES ** (N * M)))
    return _cubic_boiling("PR", Tc, Pc, alpha)


def ambrose_walton_boiling(Tc: float, Pc: float, omega: float) -> Array:
    """Return the boiling curve by Ambrose and Walton's corresponding states."""
    ln_P = log(Pc) + omega ** np.arange(3) @ _ambrose_walton_terms()
    return on_pressure_grid(Tc * TR_SAMPLES, ln_P)


def ambrose_walton_omega(Tc: float, Pc: float, T: float, P: float) -> float:
    """Return the ω with which Ambrose and Walton's curve passes through T and P, or NaN."""
    if not TR_SAMPLES[0] < T / Tc < 1:
        return np.nan
    terms = [
        np.interp(T / Tc, TR_SAMPLES, row * TR_SAMPLES) * Tc / T for row in _ambrose_walton_terms()
    ]
    ln_Pr = np.polynomial.polynomial.polyval(OMEGA_SAMPLES, terms)
    return float(np.interp(-log(P / Pc), -ln_Pr, OMEGA_SAMPLES, left=np.nan, right=np.nan))


def fit_mathias_copeman(Tc: float, Pc: float, T: Array, P: Array) -> list[float]:
    """Return the three terms of √α − 1, in d = 1 − √Tr, with which PR best fits boiling points."""
    Tr = T / Tc
    is_usual = (P > USUAL_MIN_P) & (P < USUAL_MAX_PR * Pc)
    weights = np.append(np.where(is_usual, 1.0, 0.3) / Tr, COLD_POINT_WEIGHT)
    d = np.append(1 - np.sqrt(Tr), COLD_POINT)
    basis = d[:, None] ** [1, 2, 3]
    target = _root_alpha("PR", Tr, P / Pc) - 1
    target = np.append(target, target[0] * COLD_POINT / d[0])  # on the line of the coldest point
    while True:
        terms = np.linalg.lstsq(basis * weights[:, None], target * weights)[0]
        if abs(basis[-1] @ terms - target[-1]) < COLD_POINT_MAX_MISS:
            return list(terms.round(6).tolist())
        weights[-1] *= 1.5


def fit_polar_alpha(
    Tc: float, Pc: float, T: Array, P: Array, dimer: Dimer | None
) -> tuple[list[float], float]:
    """Return the terms of PR's √α − 1 in d = 1 − √Tr that fit boiling points, and the largest d.

    For an acid, the liquid's fugacity is fitted to that of the monomer in the vapour.
    """
    is_used = T < (ACID_ALPHA_MAX_TR if dimer else POLAR_ALPHA_MAX_TR) * Tc
    T = T[is_used]
    P = P[is_used]
    Tr = T / Tc
    if dimer:
        monomer = monomer_pressure(dimer, T, P)
        virial = (PR.omega_b - PR.omega_a * _root_alpha("PR", Tr, monomer / Pc) ** 2 / Tr) / Tr
        P = monomer * np.exp(virial * (P - monomer) / Pc)
    d = 1 - np.sqrt(Tr)
    powers = np.arange(1, POLAR_ALPHA_DEGREE + 1)
    samples = np.linspace(1e-3, d.max(), 20)[:, None]
    curvature = POLAR_ALPHA_SMOOTHING * powers * (powers - 1) * samples ** (powers - 2.0)
    basis = np.vstack((d[:, None] ** powers / Tr[:, None], curvature))
    target = np.append((_root_alpha("PR", Tr, P / Pc) - 1) / Tr, np.zeros(len(samples)))
    return np.linalg.lstsq(basis, target)[0].round(7).tolist(), round(float(d.max()), 4)


def fit_added_heat(
    Tc: float, alpha_terms: list[float], reach: float, latent_heat: Callable[[Array], Array]
) -> list[float]:
    """Return the polynomial in T/Tc that PR-HV adds to a liquid's enthalpy to match `latent_heat`.

    `alpha_terms` and `reach` come from `fit_polar_alpha`. The liquid is taken at zero pressure,
    where its volume is the root of a quadratic.
    """
    Tr = np.linspace(max(COLDEST_HEAT, (1 - reach) ** 2), HOTTEST_HEAT - 0.04, 15)
    root_alpha = Polynomial([1, *alpha_terms])
    d = 1 - np.sqrt(Tr)
    cohesion = PR.omega_a / PR.omega_b * root_alpha(d) ** 2 / Tr  # a/bRT
    cohesion_T = -cohesion * (1 + np.sqrt(Tr) * root_alpha.deriv()(d) / root_alpha(d))
    volume = (cohesion - 2 - np.sqrt(np.maximum(cohesion**2 - 8 * cohesion + 8, 0))) / 2  # v/b
    packing = np.log((volume + PR.delta1) / (volume + PR.delta2)) / (PR.delta1 - PR.delta2)
    departure = R * Tr * Tc * (cohesion_T * packing - 1)
    basis = (1 / volume - 1 / DENSEST_VAPOUR)[:, None] * Tr[:, None] ** np.arange(HEAT_DEGREE + 1)
    return list(np.linalg.lstsq(basis, -latent_heat(Tr * Tc) - departure)[0].round(2).tolist())


def _root_alpha(model: str, Tr: Array, Pr: Array) -> Array:
    """Return the √α with which the cubic boils at each reduced temperature and pressure."""
    ratios, ln_pressures = _saturation_curve(model)
    return np.asarray(np.sqrt(Tr * np.interp(-np.log(Pr / Tr), -ln_pressures, ratios)))


def _cubic_boiling(model: str, Tc: float, Pc: float, alpha: Array) -> Array:
    ln_pressure = np.interp(alpha / TR_SAMPLES, *_saturation_curve(model), right=np.nan)
    return on_pressure_grid(Tc * TR_SAMPLES, np.log(Pc * TR_SAMPLES) + ln_pressure)


@cache
def _saturation_curve(model: str) -> tuple[Array, Array]:
    """Return values of α/Tr that rise from 1, and the cubic's saturated ln(Pr/Tr) at each."""
    Tc = 500.0  # Any compound gives the same curve.
    Pc = 1e6
    eos = getattr(thermo, model)(Tc=Tc, Pc=Pc, omega=0.5, T=Tc / 2, P=Pc)
    T = Tc * np.linspace(1, 0.25, 400)
    a = np.array([eos.a_alpha_and_derivatives(t, full=False) for t in T.tolist()])
    P = np.array([eos.Psat(t) for t in T.tolist()])
    return a / a[0] * Tc / T, np.log(P / Pc * Tc / T)


@cache
def _ambrose_walton_terms() -> Array:
    """Return the three coefficients of ln Pr as a quadratic in ω, at each of `TR_SAMPLES`."""
    omegas = [0.0, 0.25, 0.5]
    Pr = [[Ambrose_Walton(Tr, 1.0, 1.0, omega) for Tr in TR_SAMPLES.tolist()] for omega in omegas]
    return np.asarray(np.linalg.solve(np.vander(omegas, increasing=True), np.log(Pr)))
