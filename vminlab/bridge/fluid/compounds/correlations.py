"""The equations that describe a pure compound, and the pressure grid on which they are compared."""

from dataclasses import dataclass
from math import ceil, log, sqrt
from typing import NamedTuple

import numpy as np

from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import MOST_LN_K_DIMER
from vminlab.result.arrays import Array

ATMOSPHERE = 101325.0  # Pa
MMHG = ATMOSPHERE / 760  # Pa
T_ROOM = 298.15  # K. A kij that changes with temperature is stated at this temperature.
DENSEST_VAPOUR = 2.5  # A phase whose volume is fewer covolumes is a liquid, as in the kernel.

# A vapour-pressure curve is held as its boiling temperature at each pressure of one fixed grid.
# Curves from any source can then be compared point by point, in kelvins.
NORMAL_INDEX = 16  # the grid point at 1 atm
GRID_PRESSURES = ATMOSPHERE * 10 ** ((np.arange(28) - NORMAL_INDEX) / 4)  # 10 Pa to 570 bar
GRID_LN_P = np.log(GRID_PRESSURES)
GRID_SPACING = float(GRID_LN_P[1] - GRID_LN_P[0])

# A heat of vaporisation is fitted up to this T/Tc. Few columns run above the second value, so the
# points there count less.
LATENT_HEAT_MAX_TR = 0.95
LATENT_HEAT_USUAL_TR = 0.86

Dimer = tuple[float, float]
"""a and b of ln(K·Pa) = a + b/T, where K = p_dimer / p_monomer² in a carboxylic acid's vapour."""

# A and B of log10(K·mmHg) = A + B/T.
MEASURED_DIMERS = {
    "64-18-6": (-10.743, 3083.0),  # formic acid, by Coolidge (1928)
    "64-19-7": (-10.4205, 3166.0),  # acetic acid, by Marek (1955)
    "79-09-4": (-10.834, 3316.0),  # propionic acid
    "107-92-6": (-10.100, 3040.0),  # butyric acid
}
TYPICAL_DIMER = -136 / R - log(ATMOSPHERE), 58500 / R  # any other acid, by Miyamoto et al. (1999)


def on_pressure_grid(T: Array, ln_P: Array) -> Array:
    """Return a curve's boiling temperature at each grid pressure, or NaN outside the curve's range.

    The curve is sampled at rising T. If it turns back, only the part that rises to its highest
    pressure is used.
    """
    is_known = np.isfinite(ln_P)
    T = T[is_known]
    ln_P = ln_P[is_known]
    if len(T) < 2:
        return np.full(len(GRID_LN_P), np.nan)
    last = int(ln_P.argmax()) + 1
    first = int(np.flatnonzero(np.diff(ln_P[:last], prepend=np.inf) <= 0)[-1])
    rising = slice(first, last)
    inverse_T = np.interp(GRID_LN_P, ln_P[rising], 1 / T[rising], left=np.nan, right=np.nan)
    return np.asarray(1 / inverse_T)


class BoilingPoint(NamedTuple):
    """A compound's boiling temperature at one pressure, and how well a model gives it, in K."""

    T: float  # from the data
    error: float  # the model's temperature minus T
    doubt: float  # how far the model's temperature may be from the true one


@dataclass(frozen=True, eq=False)
class BoilingAccuracy:
    """The fields of `BoilingPoint` at each grid pressure, up to the critical point.

    `measured` is the range of temperature that data cover.
    """

    T: Array
    error: Array
    doubt: Array
    measured: tuple[float, float]

    def at(self, P: float) -> BoilingPoint:
        """Interpolate to P. Outside the grid, T is extrapolated and the errors stay constant."""
        position = log(P / GRID_PRESSURES.item(0)) / GRID_SPACING
        low = min(max(ceil(position) - 1, 0), len(self.T) - 2)
        weight = min(position - low, 2.0)
        T = 1 / ((1 - weight) / self.T.item(low) + weight / self.T.item(low + 1))
        weight = min(max(weight, 0.0), 1.0)
        error = (1 - weight) * self.error.item(low) + weight * self.error.item(low + 1)
        doubt = (1 - weight) * self.doubt.item(low) + weight * self.doubt.item(low + 1)
        return BoilingPoint(T, error, doubt)


@dataclass(frozen=True)
class CubicForm:
    """The constants of P = RT/(V − b) − a/((V + δ1·b)(V + δ2·b)), with Soave's alpha function."""

    delta1: float
    delta2: float
    omega_a: float
    omega_b: float
    m: tuple[float, float, float]  # the coefficients of `slope` as a polynomial in ω

    def slope(self, omega: Array) -> Array:
        """Return m of Soave's √α = 1 + m·(1 − √Tr), for each acentric factor."""
        return np.asarray(self.m[0] + omega * (self.m[1] + omega * self.m[2]))


PENG_ROBINSON = CubicForm(
    delta1=1 + sqrt(2),
    delta2=1 - sqrt(2),
    omega_a=0.4572355289213822,
    omega_b=0.07779607390388846,
    m=(0.37464, 1.54226, -0.26992),
)
SOAVE_REDLICH_KWONG = CubicForm(
    delta1=1.0,
    delta2=0.0,
    omega_a=0.4274802335403414,
    omega_b=0.08664034996495772,
    m=(0.480, 1.574, -0.176),
)
CUBICS = {"PR": PENG_ROBINSON, "SRK": SOAVE_REDLICH_KWONG, "PR-HV": PENG_ROBINSON}


def wilson_line(Tc: Array, Pc: Array, omega: Array) -> tuple[Array, Array]:
    """Return a and b of Wilson's estimate of the vapour pressure, ln(Psat/Pa) = a − b/T."""
    steepness = 7 / 3 * log(10) * (1 + omega)
    return np.log(Pc) + steepness, steepness * Tc


@dataclass(frozen=True)
class Wagner:
    """Wagner's vapour pressure, ln(P/Pc) = (a·τ + b·τ^1.5 + c·τ^2.5 + d·τ^5)·Tc/T, in K and Pa.

    τ is 1 − T/Tc. Below `Tmin` and above `Tc`, ln P continues as a straight line in 1/T.
    """

    Tc: float
    Pc: float
    a: float
    b: float
    c: float
    d: float
    Tmin: float


def fit_wagner(Tc: float, Pc: float, T: Array, P: Array, weights: Array) -> Wagner:
    """Fit Wagner's equation to boiling points, by weighted least squares in ln P."""
    basis = (1 - T / Tc)[:, None] ** np.array([1, 1.5, 2.5, 5]) * (weights * Tc / T)[:, None]
    a, b, c, d = np.linalg.lstsq(basis, weights * np.log(P / Pc))[0].round(6).tolist()
    return Wagner(Tc, Pc, a, b, c, d, Tmin=round(float(T.min()), 2))


@dataclass(frozen=True)
class LatentHeat:
    """The heat of vaporisation in J/mol by DIPPR's equation 106, A·(1 − Tr)^(B + C·Tr + D·Tr²).

    Tr is T/Tc. Above `Tmax` the heat is constant, and serves as a dissolved gas's heat of solution.
    """

    Tc: float
    A: float
    B: float
    C: float
    D: float
    Tmax: float

    def at(self, T: Array) -> Array:
        """Return the heat of vaporisation at each temperature."""
        Tr = np.minimum(T, self.Tmax) / self.Tc
        return np.asarray(self.A * (1 - Tr) ** (self.B + Tr * (self.C + Tr * self.D)))


def fit_latent_heat(Tc: float, T: Array, H: Array) -> LatentHeat:
    """Fit DIPPR's equation 106 to heats of vaporisation, by least squares in ln H."""
    Tr = (T / Tc)[:, None]
    basis = np.hstack((np.ones_like(Tr), np.log1p(-Tr) * Tr ** np.arange(3)))
    weights = np.where(Tr > LATENT_HEAT_USUAL_TR, 0.2, 1.0)
    ln_A, B, C, D = np.linalg.lstsq(basis * weights, np.log(H) * weights[:, 0])[0].round(6).tolist()
    A = round(float(np.exp(ln_A)), 2)
    return LatentHeat(Tc, A, B, C, D, Tmax=round(LATENT_HEAT_MAX_TR * Tc, 2))


def dimer_of(cas: str) -> Dimer:
    """Return the dimerisation constants of a carboxylic acid.

    >>> a, b = dimer_of("64-19-7")
    >>> print(round(101325 * np.exp(a + b / 391.05), 1))  # K per atm, at the boiling point
    3.6
    """
    if cas not in MEASURED_DIMERS:
        return TYPICAL_DIMER
    A, B = MEASURED_DIMERS[cas]
    return A * log(10) - log(MMHG), B * log(10)


def monomer_pressure(dimer: Dimer, T: Array | float, P: Array | float) -> Array:
    """Return the monomer's partial pressure p in a pure acid's vapour, from p + K·p² = P."""
    K = np.exp(np.minimum(dimer[0] + dimer[1] / T, MOST_LN_K_DIMER))
    return np.asarray(2 * P / (1 + np.sqrt(1 + 4 * K * P)))
