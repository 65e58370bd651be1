"""α as a smooth function of pressure."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from vminlab.case.units import parse_quantity
from vminlab.errors import Code, InputError
from vminlab.result.arrays import Array

CLOSE_ENOUGH = 1e-3  # a higher degree is tried only while the relative error in α is larger
MAX_DEGREE = 8
NARROW_RANGE = 0.05  # in ln P: over a shorter range, powers above 2 cannot be told apart
ROUNDING = 1e-9  # relative: a pressure this close to the fitted range is inside it


@dataclass(frozen=True, eq=False)
class PressureCurve:
    """ln α = Σₖ cₖ·[ln(P / P_ref)]ᵏ from `P_min` to `P_max`, in Pa.

    `coefficients` has one row for each component. They give α relative to the component at the
    position `reference`. `error` is the worst relative error in α over all the pressures that were
    computed. About half of those pressures were not used in the fit.
    """

    coefficients: Array
    reference: int
    P_ref: float
    P_min: float
    P_max: float
    error: float

    def __call__(self, pressure: str | ArrayLike, *, extrapolate: bool = False) -> Array:
        """Return α relative to the heaviest component, along a new last axis.

        `pressure` is text with a unit, or numbers in Pa. A pressure outside the fitted range raises
        InputError, unless `extrapolate` is true.
        """
        P = in_pascals(pressure)
        outside = (self.P_min * (1 - ROUNDING) > P) | (self.P_max * (1 + ROUNDING) < P)
        if outside.any() and self.P_min == self.P_max:
            raise InputError(
                f"α is known only at {self.P_min / 1e5:.4g} bar. Fit it at two or more pressures.",
                Code.OUT_OF_RANGE,
            )
        if outside.any() and not extrapolate:
            raise InputError(
                f"{P[outside][0] / 1e5:.4g} bar is outside the fit's range of "
                f"{self.P_min / 1e5:.4g} to {self.P_max / 1e5:.4g} bar. Fit a wider range, or pass "
                "extrapolate=True. Plain numbers are in Pa.",
                Code.OUT_OF_RANGE,
            )
        ln_alpha = self.ln_alpha(P)
        return np.asarray(np.exp(ln_alpha - ln_alpha.min(axis=-1, keepdims=True)))

    def ln_alpha(self, P: Array) -> Array:
        """Evaluate the polynomials at pressures in Pa, with no check of the range."""
        by_component = polynomial.polyval(np.log(P / self.P_ref), self.coefficients.T)
        return np.moveaxis(np.asarray(by_component, dtype=float), 0, -1)


@dataclass(frozen=True)
class Crossing:
    """A pressure at which two components, given by position, change their order of volatility."""

    pressure: float
    lighter_below: int
    lighter_above: int


def nodes_between(low: float, high: float, count: int) -> Array:
    """Return Chebyshev's extreme points in ln P, which keep a polynomial steady at its ends."""
    nodes = low * (high / low) ** ((1 - np.cos(np.linspace(0, np.pi, count))) / 2)
    nodes[-1] = high
    return np.asarray(nodes)


def fit_curve(P: Array, alpha: Array, fitted: list[int]) -> PressureCurve:
    """Fit the polynomials of the lowest degree that come close to α at every pressure.

    P is in rising order, and α has a row for each pressure. Only the rows `fitted` enter the fit.
    """
    reference = int(alpha[0].argmin())
    P_ref = float(f"{np.sqrt(P[0] * P[-1]):.2g}")
    u = np.log(P / P_ref)
    ln_alpha = np.log(alpha / alpha[:, [reference]])
    curves = []
    highest = min(len(fitted) - 1, MAX_DEGREE if np.ptp(u) > NARROW_RANGE else 2)
    for degree in range(min(1, highest), highest + 1):
        solution, _ = polynomial.polyfit(u[fitted], ln_alpha[fitted], degree, full=True)
        coefficients = np.asarray(solution, dtype=float)
        error = float(np.abs(np.expm1(polynomial.polyval(u, coefficients).T - ln_alpha)).max())
        curves.append(
            PressureCurve(coefficients.T, reference, P_ref, float(P[0]), float(P[-1]), error)
        )
        if error < CLOSE_ENOUGH:
            break
    return min(curves, key=lambda curve: curve.error)


def crossings(P: Array, alpha: Array) -> list[Crossing]:
    """Find each pressure at which the order of volatility changes, by interpolation in ln P."""
    found = []
    ln_P = np.log(P)
    for i, j in combinations(range(alpha.shape[1]), 2):
        lead = np.log(alpha[:, i] / alpha[:, j])
        for k in np.flatnonzero((lead[:-1] > 0) != (lead[1:] > 0)):
            share = lead[k] / (lead[k] - lead[k + 1])
            pressure = float(np.exp(ln_P[k] + share * (ln_P[k + 1] - ln_P[k])))
            found.append(Crossing(pressure, i, j) if lead[k] > 0 else Crossing(pressure, j, i))
    return sorted(found, key=lambda crossing: crossing.pressure)


def in_pascals(pressure: str | ArrayLike) -> Array:
    """Convert text with units, or numbers that are in Pa already, to an array in Pa."""
    items = np.asarray(pressure, dtype=object)
    try:
        P = np.array(
            [
                parse_quantity(p, "pressure", "Pressure") if isinstance(p, str) else p
                for p in items.flat
            ],
            dtype=float,
        ).reshape(items.shape)
    except TypeError:
        P = np.array(np.nan)
    if not (np.isfinite(P) & (P > 0)).all():
        raise InputError(
            'A pressure is text with a unit, like "3 bar", or a positive number of Pa.'
        )
    return P
