"""Boiling temperatures on the ladder from critical constants: by a cubic, or Ambrose and Walton.

A cubic's ln(Pr/Tr) at saturation depends only on α/Tr. That one function is sampled from thermo,
and then serves every compound and every alpha function.
"""

from functools import cache
from math import log, sqrt

import numpy as np
import thermo
from chemicals import Ambrose_Walton

from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.compounds.ladder import on_ladder
from vminlab.result.arrays import Array

REDUCED = np.linspace(0.15, 1.0, 341)  # T/Tc
USUAL = (1e4, 0.15)  # most columns run above this many Pa, and below this share of Pc
# A 1 − √Tr below any column, its first weight, and how far √α may leave its line there.
COLD, RESTRAINT, MOST_STRAY = 0.5, 0.012, 0.15
OMEGAS = np.linspace(-0.5, 2.5, 301)  # all that a molecule can have


def soave_boiling(model: str, Tc: float, Pc: float, omega: float) -> Array:
    """By PR or SRK, with Soave's alpha."""
    alpha = (1 + FORMS[model].slope(np.array(omega)) * (1 - np.sqrt(REDUCED))) ** 2
    return _cubic_boiling(model, Tc, Pc, alpha)


def root_alpha_at(model: str, Tr: Array, Pr: Array) -> Array:
    """The √α with which the cubic boils at each reduced temperature and pressure."""
    ratios, ln_pressures = _universal(model)
    return np.asarray(np.sqrt(Tr * np.interp(-np.log(Pr / Tr), -ln_pressures, ratios)))


def soave_omega(model: str, Tc: float, Pc: float, T: float, P: float) -> float:
    """The ω with which the cubic boils at T under P, or comes nearest to that."""
    m = (root_alpha_at(model, np.array(T / Tc), np.array(P / Pc)) - 1) / (1 - sqrt(T / Tc))
    return float(np.interp(m, FORMS[model].slope(OMEGAS), OMEGAS))


def mathias_copeman(model: str, Tc: float, Pc: float, T: Array, P: Array) -> list[float]:
    """The three terms of √α with which the cubic comes nearest to these boiling points.

    Far below them, it is drawn toward the slope of the coldest.
    """
    Tr = T / Tc
    rise = root_alpha_at(model, Tr, P / Pc) - 1
    d = np.append(1 - np.sqrt(Tr), COLD)
    weights = np.append(np.where((P > USUAL[0]) & (P < USUAL[1] * Pc), 1.0, 0.3) / Tr, RESTRAINT)
    rows, rise = d[:, None] ** [1, 2, 3], np.append(rise, rise[0] * COLD / d[0])
    while True:
        terms = np.linalg.lstsq(rows * weights[:, None], rise * weights)[0]
        if abs(rows[-1] @ terms - rise[-1]) < MOST_STRAY:
            return list(terms.round(6).tolist())
        weights[-1] *= 1.5


def twu_boiling(Tc: float, Pc: float, L: float, M: float, N: float) -> Array:
    """By PR with Twu's alpha, which is how two large sets of vapour pressures are published."""
    alpha = REDUCED ** (N * (M - 1)) * np.exp(L * (1 - REDUCED ** (N * M)))
    return _cubic_boiling("PR", Tc, Pc, alpha)


def similar_boiling(Tc: float, Pc: float, omega: float) -> Array:
    """By corresponding states, after Ambrose and Walton."""
    return on_ladder(Tc * REDUCED, log(Pc) + omega ** np.arange(3) @ _ambrose_walton())


def similar_omega(Tc: float, Pc: float, T: float, P: float) -> float:
    """The ω with which `similar_boiling` passes through T and P, or NaN."""
    if not REDUCED[0] < T / Tc < 1:
        return np.nan
    terms = [np.interp(T / Tc, REDUCED, row * REDUCED) * Tc / T for row in _ambrose_walton()]
    ln_Pr = np.polynomial.polynomial.polyval(OMEGAS, terms)
    return float(np.interp(-log(P / Pc), -ln_Pr, OMEGAS, left=np.nan, right=np.nan))


def _cubic_boiling(model: str, Tc: float, Pc: float, alpha: Array) -> Array:
    ln_pressure = np.interp(alpha / REDUCED, *_universal(model), right=np.nan)
    return on_ladder(Tc * REDUCED, np.log(Pc * REDUCED) + ln_pressure)


@cache
def _universal(model: str) -> tuple[Array, Array]:
    """α/Tr, rising from 1, and ln(Pr/Tr) at each."""
    Tc, Pc = 500.0, 1e6
    eos = getattr(thermo, model)(Tc=Tc, Pc=Pc, omega=0.5, T=Tc / 2, P=Pc)
    T = Tc * np.linspace(1, 0.25, 400)
    a = np.array([eos.a_alpha_and_derivatives(t, full=False) for t in T.tolist()])
    P = np.array([eos.Psat(t) for t in T.tolist()])
    return a / a[0] * Tc / T, np.log(P / Pc * Tc / T)


@cache
def _ambrose_walton() -> Array:
    """ln Pr on `REDUCED` is a quadratic in ω. These are its three terms."""
    omegas = [0.0, 0.25, 0.5]
    ln_Pr = np.log([[Ambrose_Walton(Tr, 1.0, 1.0, w) for Tr in REDUCED.tolist()] for w in omegas])
    return np.asarray(np.linalg.solve(np.vander(omegas, increasing=True), ln_Pr))
