"""How a compound boils under an activity model, in the plain form that the disk cache holds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import thermo
from chemicals import Yamada_Gunn

from vminlab.bridge.fluid.compounds.dimers import Dimer, monomer_pressure
from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE
from vminlab.bridge.fluid.compounds.latent_heat import HOTTEST, LatentHeat, fit_latent_heat
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.result.arrays import Array

CLAPEYRON = "from the vapour pressure"
SAME_HEAT = 0.1  # relative: Clapeyron's equation is good to well within this
LEAST_PRESSURE = 1e-200  # Pa
TOLERANCE, NARROWEST = 3e-9, 1e-4  # in ln P, and in K
_NODES = np.array([0, 0.25, 0.75, 1])
_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_CHECKS = np.array([0.1, 0.5, 0.9])


@dataclass(frozen=True, eq=False)
class PureLiquid:
    """A compound under its own vapour: a real one, with any `dimer`, or else an ideal gas."""

    cas: str | None
    critical: dict[str, float]
    Tb: float | None
    vapour_pressure: Any  # thermo's
    associates: bool
    dimer: Dimer | None
    has_real_vapour: bool

    @cached_property
    def eos(self) -> Any:
        return thermo.PR(**self.critical, T=self.critical["Tc"], P=ATMOSPHERE)

    @property
    def volume(self) -> float:
        return liquid_volume(**self.critical) if self.has_real_vapour else 0.0

    def pressures(self, T: Array) -> Array:
        """The vapour pressure, or for an acid that of its monomer."""
        P = np.array([self.vapour_pressure(t) for t in T.tolist()])
        return monomer_pressure(self.dimer, T, P) if self.dimer else P

    def latent_heat(self) -> tuple[LatentHeat, str]:
        """thermo's and its source, unless the vapour pressure contradicts it.

        It is the heat from the liquid all the way to the ideal gas, and for an acid to the monomer.
        Clapeyron's equation, with Haggenmacher's volumes, holds for an associating vapour only if
        the model has its dimers.
        """
        Tc, Pc = self.critical["Tc"], self.critical["Pc"]
        T = Tc * np.linspace(0.45, HOTTEST, 26)
        P, above = self.pressures(T), self.pressures(T + 0.01)
        gap = np.sqrt(np.maximum(1 - P / Pc * (Tc / T) ** 3, 0.05))
        heat, source = R * T**2 * np.log(above / P) / 0.01 * gap, CLAPEYRON
        if self.cas and not self.dimer:
            theirs = thermo.EnthalpyVaporization(CASRN=self.cas, Tb=self.Tb, **self.critical)
            stated = np.array([(theirs.method and theirs(t)) or 0.0 for t in T.tolist()])
            usual = (T > 0.55 * Tc) & (T < 0.85 * Tc)
            agrees = self.associates or np.median(abs(stated / heat - 1)[usual]) < SAME_HEAT
            if stated[usual].all() and agrees:
                heat, source = stated, theirs.method
        T, P, heat = T[heat > 0], P[heat > 0], heat[heat > 0]
        if self.has_real_vapour:
            states = zip(T.tolist(), P.tolist(), strict=True)
            heat -= [_vapour_departure(self.eos, *state) for state in states]
        return fit_latent_heat(Tc, T, heat), source


def _vapour_departure(eos: Any, T: float, P: float) -> float:
    """At P, or at the equation's own saturation if it has no vapour there."""
    state = eos.to(T=T, P=P)
    return float((state if hasattr(state, "V_g") else eos.to(T=T, P=eos.Psat(T))).H_dep_g)


def liquid_volume(Tc: float, Pc: float, omega: float) -> float:
    """For Poynting's factor: Rackett's, at 0.7·Tc."""
    return float(Yamada_Gunn(0.7 * Tc, Tc, Pc, min(omega, 1.5)))


def pieces_of(liquid: PureLiquid) -> list[list[float]]:
    """T·ln f of the liquid at no pressure, as cubics that follow thermo's, kinks and all.

    Under an ideal gas, f is the vapour pressure. A piece is its first temperature, then its powers.
    The two outer ones are straight.
    """
    ln_phi = _saturated_ln_phi(liquid.eos) if liquid.has_real_vapour else np.zeros_like
    volume, highest = liquid.volume, liquid.critical["Pc"]

    def curve(T: Array) -> Array:
        P = liquid.pressures(T)
        return np.asarray(T * (np.log(P) + ln_phi(T)) - volume * P.clip(max=highest) / R)

    knots = [T for T in np.geomspace(1, 1500, 60).tolist() if _is_sound(liquid, T)]
    inner = [piece for span in pairwise(knots) for piece in _subdivided(curve, *span)]
    end, before = curve(np.array([knots[-1], knots[-1] - 1]))
    return [[*inner[0][:3], 0, 0], *inner, [knots[-1], end, end - before, 0, 0]]


def _saturated_ln_phi(eos: Any) -> Callable[[Array], Array]:
    """thermo's, through a polynomial: each of its own takes an iteration."""

    def exact(roots: Array) -> Array:
        return np.log([eos.phi_sat(root**2, polish=True) for root in roots.tolist()])

    span = np.sqrt([0.12 * eos.Tc, eos.Tc])
    curve = np.polynomial.Chebyshev.interpolate(exact, 40, span)
    return lambda T: np.asarray(curve(np.sqrt(T).clip(*span)))


def _is_sound(liquid: PureLiquid, T: float) -> bool:
    try:
        return bool(LEAST_PRESSURE < liquid.pressures(np.array([T]))[0] < 1 / LEAST_PRESSURE)
    except (ArithmeticError, TypeError):  # thermo gives None where it has no value
        return False


def _subdivided(curve: Callable[[Array], Array], start: float, end: float) -> Iterator[list[float]]:
    width = end - start
    values = curve(start + width * _NODES)
    powers = _POWERS @ (values - values[0])
    powers[0] = values[0]
    miss = np.polyval(powers[::-1], _CHECKS) - curve(start + width * _CHECKS)
    # Where it hardly evaporates, a looser fit saves many pieces.
    if width < NARROWEST or abs(miss).max() < TOLERANCE * start * (
        1 + 30 * (values[3] < -60 * end)
    ):
        yield [start, *(powers / width ** np.arange(4)).tolist()]
    else:
        yield from _subdivided(curve, start, start + width / 2)
        yield from _subdivided(curve, start + width / 2, end)
