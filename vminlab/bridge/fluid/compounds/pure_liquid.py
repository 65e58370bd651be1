"""A pure liquid in an activity model: its vapour pressure, fugacity and heat of vaporisation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import exp, log
from typing import Any

import numpy as np
import thermo
from chemicals import Yamada_Gunn

from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    LATENT_HEAT_MAX_TR,
    Dimer,
    LatentHeat,
    Wagner,
    fit_latent_heat,
    monomer_pressure,
)
from vminlab.bridge.fluid.compounds.sources import default_vapour_pressure
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.result.arrays import Array

CLAPEYRON = "from the vapour pressure"  # the source of a heat of vaporisation that is not thermo's
SAME_HEAT = 0.1  # relative. Clapeyron's equation is much more accurate than this.

STRAIGHT_LINE = "AntoineAB"  # thermo's name for extrapolating ln P as a straight line in 1/T
NEAR_CRITICAL_TR = 0.9  # Only an equation that ends above this can extrapolate badly.
# An extrapolation is rejected if, at 1.1·Tc, it is this many times the straight line. Ambrose and
# Walton's equation gives 30 or more.
MAX_OVERSHOOT = 10.0

# The fugacity's spline.
MIN_PRESSURE = 1e-200  # Pa
SPLINE_TOLERANCE = 3e-9  # in ln f
NARROWEST_PIECE = 1e-4  # K
NEGLIGIBLE_LN_F = -60.0  # Below this the liquid hardly evaporates, so a looser fit saves pieces.
_NODES = np.array([0, 0.25, 0.75, 1])
_NODES_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_CHECK_POINTS = np.array([0.1, 0.5, 0.9])


def wagner_in_thermo(equation: Wagner) -> Any:
    """Return a Wagner equation as thermo's `VaporPressure`."""
    parameters = {"fitted": {**vars(equation), "Tmax": equation.Tc}}
    return thermo.VaporPressure(Wagner_parameters=parameters, extrapolation=STRAIGHT_LINE)


def vapour_pressure_of(cas: str | None, equation: Wagner | None, **critical: float) -> Any:
    """Return a compound's `VaporPressure`: the fitted `equation`, or else thermo's default.

    A component with no CAS number gets an estimate from its `Tc`, `Pc` and `omega`.
    """
    if cas is None:
        return thermo.VaporPressure(
            **critical, method="AMBROSE_WALTON", extrapolation=STRAIGHT_LINE
        )
    if equation:
        return wagner_in_thermo(equation)
    default = default_vapour_pressure(cas)
    if _extrapolates_badly(default, critical["Tc"]):
        return default_vapour_pressure(cas, extrapolation=STRAIGHT_LINE)
    return default


def liquid_volume(Tc: float, Pc: float, omega: float) -> float:
    """Return the molar volume for Poynting's factor, in m³/mol: Yamada and Gunn's at 0.7·Tc."""
    return float(Yamada_Gunn(0.7 * Tc, Tc, Pc, min(omega, 1.5)))


@dataclass(frozen=True, eq=False)
class PureLiquid:
    """A liquid under its own vapour, which is PR's with any dimers, or else an ideal gas."""

    cas: str | None
    critical: dict[str, float]  # Tc, Pc and omega, as keyword arguments for thermo
    Tb: float | None
    vapour_pressure: Any  # thermo's
    associates: bool
    dimer: Dimer | None
    has_real_vapour: bool

    @property
    def volume(self) -> float:
        """The molar volume for Poynting's factor, which Raoult's law leaves out."""
        return liquid_volume(**self.critical) if self.has_real_vapour else 0.0

    def latent_heat(self) -> tuple[LatentHeat, str]:
        """Return the heat from the liquid to the ideal gas of monomers, and the heat's source.

        thermo's value is used unless it contradicts Clapeyron's equation with Haggenmacher's
        volumes. That equation holds for an associating vapour only if the model has its dimers.
        """
        Tc = self.critical["Tc"]
        T = Tc * np.linspace(0.45, LATENT_HEAT_MAX_TR, 26)
        P = self._pressures(T)
        delta_Z = np.sqrt(np.maximum(1 - P / self.critical["Pc"] * (Tc / T) ** 3, 0.05))
        heat = R * T**2 * np.log(self._pressures(T + 0.01) / P) / 0.01 * delta_Z
        source = CLAPEYRON
        if self.cas and not self.dimer:
            default = thermo.EnthalpyVaporization(CASRN=self.cas, Tb=self.Tb, **self.critical)
            stated = np.array([(default.method and default(t)) or 0.0 for t in T.tolist()])
            usual = (T > 0.55 * Tc) & (T < 0.85 * Tc)
            agrees = self.associates or np.median(abs(stated / heat - 1)[usual]) < SAME_HEAT
            if stated[usual].all() and agrees:
                heat = stated
                source = default.method
        T, P, heat = (values[heat > 0] for values in (T, P, heat))
        if self.has_real_vapour:
            heat -= list(map(self._vapour_departure, T.tolist(), P.tolist()))
        return fit_latent_heat(Tc, T, heat), source

    def fugacity_spline(self) -> list[list[float]]:
        """Return T·ln f at zero pressure as cubic pieces that follow thermo, even at its kinks.

        A piece is its first temperature and then its four coefficients. The two outer pieces are
        straight lines. Under an ideal gas, f is the vapour pressure.
        """
        ln_phi = self._saturated_ln_phi() if self.has_real_vapour else np.zeros_like
        volume = self.volume

        def curve(T: Array) -> Array:
            P = self._pressures(T)
            poynting = volume * P.clip(max=self.critical["Pc"]) / R
            return np.asarray(T * (np.log(P) + ln_phi(T)) - poynting)

        knots = list(filter(self._has_pressure_at, np.geomspace(1, 1500, 60).tolist()))
        inner = [piece for span in pairwise(knots) for piece in _cubic_pieces(curve, *span)]
        end, before_end = curve(np.array([knots[-1], knots[-1] - 1]))
        return [[*inner[0][:3], 0, 0], *inner, [knots[-1], end, end - before_end, 0, 0]]

    @cached_property
    def _eos(self) -> Any:
        return thermo.PR(**self.critical, T=self.critical["Tc"], P=ATMOSPHERE)

    def _pressures(self, T: Array) -> Array:
        """Return the vapour pressure at each T, or for an acid the monomer's partial pressure."""
        P = np.array([self.vapour_pressure(t) for t in T.tolist()])
        return monomer_pressure(self.dimer, T, P) if self.dimer else P

    def _has_pressure_at(self, T: float) -> bool:
        try:
            return bool(MIN_PRESSURE < self._pressures(np.array([T]))[0] < 1 / MIN_PRESSURE)
        except (ArithmeticError, TypeError):  # thermo gives None where it has no value.
            return False

    def _vapour_departure(self, T: float, P: float) -> float:
        """Return the vapour's departure enthalpy at P, or at saturation if PR has none at P."""
        state = self._eos.to(T=T, P=P)
        if not hasattr(state, "V_g"):
            state = self._eos.to(T=T, P=self._eos.Psat(T))
        return float(state.H_dep_g)

    def _saturated_ln_phi(self) -> Callable[[Array], Array]:
        """Return PR's ln φ at saturation as a polynomial in √T, because thermo iterates for it."""

        def exact(root_T: Array) -> Array:
            return np.log([self._eos.phi_sat(root**2, polish=True) for root in root_T.tolist()])

        span = np.sqrt([0.12 * self._eos.Tc, self._eos.Tc])
        polynomial = np.polynomial.Chebyshev.interpolate(exact, 40, span)
        return lambda T: np.asarray(polynomial(np.sqrt(T).clip(*span)))


def _extrapolates_badly(curve: Any, Tc: float) -> bool:
    """Return whether thermo's vapour pressure turns back or rises far too fast above Tc.

    thermo continues the curvature at an equation's end, which is infinite at a critical point. A
    mild curvature is accepted, because the NRTL terms of dissolved gases were fitted with it.
    """
    end = curve.T_limits[curve.method][1]
    if end < NEAR_CRITICAL_TR * Tc:
        return False
    slope = log(curve(end) / curve(end - 1)) / (1 / (end - 1) - 1 / end)
    straight = curve(end) * exp(slope * (1 / end - 1 / (1.1 * end)))
    turns_back = curve(1.5 * end + 1) <= curve(1.5 * end)
    return bool(turns_back or curve(1.1 * end) > MAX_OVERSHOOT * straight)


def _cubic_pieces(
    curve: Callable[[Array], Array], start: float, end: float
) -> Iterator[list[float]]:
    """Yield cubic pieces that fit the curve, by halving the range of T until each piece fits."""
    width = end - start
    values = curve(start + width * _NODES)
    powers = _NODES_TO_POWERS @ (values - values[0])
    powers[0] = values[0]
    miss = np.polyval(powers[::-1], _CHECK_POINTS) - curve(start + width * _CHECK_POINTS)
    tolerance = SPLINE_TOLERANCE * start
    if values[-1] < NEGLIGIBLE_LN_F * end:
        tolerance *= 31
    if width < NARROWEST_PIECE or abs(miss).max() < tolerance:
        yield [start, *(powers / width ** np.arange(4)).tolist()]
    else:
        yield from _cubic_pieces(curve, start, start + width / 2)
        yield from _cubic_pieces(curve, start + width / 2, end)
