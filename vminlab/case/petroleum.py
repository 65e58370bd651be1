"""A petroleum cut's constants, from any two of its boiling point, gravity and molar mass.

Tc, Pc and the molar mass are by Twu (Fluid Phase Equilibria 16, 1984, 137). ω and the gas's Cp are
by Kesler and Lee (Hydrocarbon Processing 55(3), 1976, 153). Both work in °R and psia.
"""

from collections.abc import Callable
from math import exp, log, sqrt

from vminlab.case.components import Component, OwnConstants
from vminlab.errors import Code, InputError

_RANKINE = 1.8  # °R in one kelvin
_PSI = 6894.757  # Pa
_BTU_PER_LB_R = 4186.8  # J/kg/K
# The ranges in which the correlations hold.
_BOILING_POINTS = (270, 900)  # K
_WATSON_FACTORS = (9.3, 13.6)
GRAVITIES = (0.55, 1.2)


def cut_of(name: str, Tb: float | None, SG: float | None, molar_mass: float | None) -> Component:
    """Return a petroleum cut from two of Tb in K, SG at 60 °F and the molar mass in kg/mol."""
    if Tb is not None and not _BOILING_POINTS[0] <= Tb <= _BOILING_POINTS[1]:
        raise InputError(
            f"Tb of {name} is {Tb:.4g} K, but a petroleum cut must boil between "
            f"{_BOILING_POINTS[0]} and {_BOILING_POINTS[1]} K. Check the unit, or name a compound.",
            Code.OUT_OF_RANGE,
        )
    if Tb and SG and not molar_mass:
        return _checked_cut(name, Tb, SG)
    if SG and molar_mass and not Tb:
        low, high = (_clipped((K * SG) ** 3 / _RANKINE, _BOILING_POINTS) for K in _WATSON_FACTORS)
        found = _with_mass(molar_mass, lambda Tb: petroleum_cut(Tb, SG)[1], low, high, name)
        return _checked_cut(name, found, SG)
    if Tb and molar_mass and not SG:
        dense, thin = (_clipped(watson_factor(Tb, 1) / K, GRAVITIES) for K in _WATSON_FACTORS)
        found = _with_mass(molar_mass, lambda SG: petroleum_cut(Tb, SG)[1], dense, thin, name)
        return _checked_cut(name, Tb, found)
    raise InputError(
        f"The petroleum cut {name} needs exactly two of Tb, a gravity and molar_mass. The third "
        'follows from those two. Write it like { name = "kerosene", Tb = "200 C", SG = 0.8 }.',
        Code.CONFLICT if Tb and SG else Code.MISSING,
    )


def _checked_cut(name: str, Tb: float, SG: float) -> Component:
    K = watson_factor(Tb, SG)
    if not _WATSON_FACTORS[0] <= K <= _WATSON_FACTORS[1]:
        raise InputError(
            f"Tb and the gravity of {name} give a Watson factor of {K:.1f}, but petroleum has "
            f"{_WATSON_FACTORS[0]} to {_WATSON_FACTORS[1]}. Check both figures.",
            Code.OUT_OF_RANGE,
        )
    constants, molar_mass = petroleum_cut(Tb, SG)
    return Component(name, "a petroleum cut", molar_mass=molar_mass, own=constants)


def _clipped(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])


def _with_mass(
    mass: float, mass_at: Callable[[float], float], light: float, heavy: float, name: str
) -> float:
    """Return the Tb or SG, between `light` and `heavy`, that gives a cut this molar mass."""
    least, most = mass_at(light), mass_at(heavy)
    if not least < mass < most:
        raise InputError(
            f"molar_mass of {name} is {1e3 * mass:.4g} g/mol, but such a petroleum cut has "
            f"{1e3 * least:.0f} to {1e3 * most:.0f} g/mol. Check both of its figures.",
            Code.OUT_OF_RANGE,
        )
    return float(f"{_bisect(mass_at, mass, light, heavy, 40):.9g}")


def _bisect(
    function: Callable[[float], float], target: float, below: float, above: float, steps: int
) -> float:
    """Return where a function reaches `target`. Importing scipy for this would take too long."""
    for _ in range(steps):
        middle = (below + above) / 2
        if function(middle) < target:
            below = middle
        else:
            above = middle
    return middle


def watson_factor(Tb: float, SG: float) -> float:
    """Return Watson's factor, which is about 12.5 for paraffins and 10 for aromatics."""
    return float((_RANKINE * Tb) ** (1 / 3) / SG)


def petroleum_cut(Tb: float, SG: float) -> tuple[OwnConstants, float]:
    """Return a cut's constants and its molar mass in kg/mol, from Tb in K and SG at 60 °F."""
    T = _RANKINE * Tb
    root = sqrt(T)
    # Twu starts from the n-paraffin that boils at Tb, and corrects it for the gravity.
    Tb_over_Tc = (
        0.533272 + T * (1.91017e-4 + T * (7.79681e-8 - 2.84376e-11 * T)) + 9.59468e27 / T**13
    )
    a = 1 - Tb_over_Tc
    SG_0 = 0.843593 - 0.128624 * a - 3.36159 * a**3 - 13749.5 * a**12
    Pc_0 = (3.83354 + 1.19629 * sqrt(a) + 34.8888 * a + 36.1952 * a**2 + 104.193 * a**4) ** 2

    def factor(exponent: float, linear: float, square: float) -> float:
        shift = exp(exponent) - 1
        f = shift * (linear + square * shift)
        return ((1 + 2 * f) / (1 - 2 * f)) ** 2

    of_T = factor(5 * (SG_0 - SG), -0.362456 / root, 0.0398285 - 0.948125 / root)
    of_V = factor(4 * (SG_0**2 - SG**2), 0.466590 / root, 3.01721 / root - 0.182421)
    of_P = factor(
        (SG_0 - SG) / 2,
        2.53262 - 46.1955 / root - 1.27885e-3 * T,
        252.140 / root - 11.4277 + 2.30535e-3 * T,
    )
    of_M = factor(5 * (SG_0 - SG), abs(0.012342 - 0.328086 / root), 0.193168 / root - 0.0175691)
    Tc = Tb / Tb_over_Tc * of_T
    Pc = _PSI * Pc_0 * of_T / of_V * of_P
    mass = exp(_ln_paraffin_mass(T) * of_M) / 1000
    omega = _omega(Tb / Tc, Pc)
    Cp = _heat_capacity(watson_factor(Tb, SG), omega, mass)
    return OwnConstants(Tc, Pc, omega, Cp, Tb, SG), mass


def _ln_paraffin_mass(T: float) -> float:
    """Return ln of the molar mass, in g/mol, of the n-paraffin that boils at T in °R."""

    def boiling_point(m: float) -> float:
        power = 5.71419 + 2.71579 * m - 0.286590 * m**2 - 39.8544 / m - 0.122488 / m**2
        return exp(power) - 24.7522 * m + 35.3155 * m**2

    return _bisect(boiling_point, T, log(10), log(3000), 50)


def _omega(Tr: float, Pc: float) -> float:
    simple = 5.92714 - 6.09648 / Tr - 1.28862 * log(Tr) + 0.169347 * Tr**6
    per_omega = 15.2518 - 15.6875 / Tr - 13.4721 * log(Tr) + 0.43577 * Tr**6
    return (log(101325 / Pc) - simple) / per_omega


def _heat_capacity(K: float, omega: float, mass: float) -> tuple[float, ...]:
    rings = ((12.8 - K) * (10 - K) / (10 * omega)) ** 2 if 10 < K < 12.8 else 0.0
    terms = (
        -0.33886 + 0.02827 * K - rings * (0.26105 - 0.59332 * omega),
        1e-4 * (-0.9291 + 1.1543 * K - 0.0368 * K**2 + rings * (4.56 - 9.48 * omega)),
        1e-7 * (-1.6658 + rings * (0.536 - 0.6828 * omega)),
    )
    return tuple(_BTU_PER_LB_R * mass * term * _RANKINE**power for power, term in enumerate(terms))
