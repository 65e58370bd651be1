"""A petroleum cut's constants, from any two of its boiling point, gravity and molar mass.

Tc, Pc and the molar mass are by Twu (Fluid Phase Equilibria 16, 1984, 137). ω and the gas's Cp are
by Kesler and Lee (Hydrocarbon Processing 55(3), 1976, 153). Both work in °R and psia.
"""

from collections.abc import Callable
from math import exp, log, sqrt

from vminlab.case.model import Component, OwnConstants
from vminlab.case.names import checked_name
from vminlab.errors import InputError
from vminlab.reading.cases.schema import CutKeys

RANKINE, PSI, BTU_PER_LB_R = 1.8, 6894.757, 4186.8  # in a kelvin; Pa; J/kg/K
BOILS, WATSON = (270, 900), (9.3, 13.6)  # where the correlations hold


def cut_of(keys: CutKeys) -> Component:
    name, Tb, mass = checked_name(keys.name), keys.Tb, keys.molar_mass
    if keys.SG is not None and keys.API is not None:
        raise InputError(f"The cut {name} needs one gravity. Give SG or API, as in {keys.example}.")
    SG = keys.SG if keys.API is None else 141.5 / (131.5 + keys.API)
    if Tb is not None and not BOILS[0] <= Tb <= BOILS[1]:
        raise InputError(
            f"Tb of {name} is {Tb:.4g} K, and a petroleum cut's must be from {BOILS[0]} to "
            f"{BOILS[1]} K. Check its unit, or name a pure compound."
        )
    if [Tb, SG, mass].count(None) != 1:
        raise InputError(
            f"The cut {name} needs just two of Tb, a gravity and molar_mass, from which the third "
            f"follows. Give them as in {keys.example}."
        )
    if mass and SG:
        Tb = _with_mass(mass, lambda Tb: petroleum_cut(Tb, SG or 0)[1], *_boiling_range(SG), name)
    elif mass and Tb:
        dense, thin = (min(max(watson_factor(Tb, 1) / K, 0.55), 1.2) for K in WATSON)
        SG = _with_mass(mass, lambda SG: petroleum_cut(Tb or 0, SG)[1], dense, thin, name)
    assert Tb is not None and SG is not None
    if not WATSON[0] <= (K := watson_factor(Tb, SG)) <= WATSON[1]:
        raise InputError(
            f"Tb and the gravity of {name} give a Watson factor of {K:.1f}, and petroleum has "
            f"{WATSON[0]} to {WATSON[1]}. Check both."
        )
    own, mass = petroleum_cut(Tb, SG)
    return Component(name, "a petroleum cut", molar_mass=mass, own=own)


def _boiling_range(SG: float) -> tuple[float, float]:
    low, high = (min(max((K * SG) ** 3 / RANKINE, BOILS[0]), BOILS[1]) for K in WATSON)
    return low, high


def _with_mass(
    mass: float, mass_at: Callable[[float], float], light: float, heavy: float, name: str
) -> float:
    """The value between these two at which the cut has that molar mass."""
    least, most = mass_at(light), mass_at(heavy)
    if not least < mass < most:
        raise InputError(
            f"molar_mass of {name} is {1e3 * mass:.4g} g/mol, and such a petroleum cut's is from "
            f"{1e3 * least:.0f} to {1e3 * most:.0f} g/mol. Check both of its figures."
        )
    for _ in range(40):
        middle = (light + heavy) / 2
        light, heavy = (middle, heavy) if mass_at(middle) < mass else (light, middle)
    return float(f"{middle:.9g}")


def watson_factor(Tb: float, SG: float) -> float:
    """About 12.5 for paraffins and 10 for aromatics."""
    return float((RANKINE * Tb) ** (1 / 3) / SG)


def petroleum_cut(Tb: float, SG: float) -> tuple[OwnConstants, float]:
    """The constants in SI units, and the molar mass in kg/mol. SG is at 60 °F."""
    T, root = RANKINE * Tb, sqrt(RANKINE * Tb)
    # The n-paraffin that boils at Tb, and then the corrections for the gravity.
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
    Tc, Pc = Tb / Tb_over_Tc * of_T, PSI * Pc_0 * of_T / of_V * of_P
    mass = exp(_ln_paraffin_mass(T) * of_M) / 1000
    omega = _omega(Tb / Tc, Pc)
    Cp = _heat_capacity(watson_factor(Tb, SG), omega, mass)
    return OwnConstants(Tc, Pc, omega, Cp, Tb, SG), mass


def _ln_paraffin_mass(T: float) -> float:
    low, high = log(10), log(3000)
    for _ in range(50):
        m = (low + high) / 2
        boiling = exp(5.71419 + 2.71579 * m - 0.286590 * m**2 - 39.8544 / m - 0.122488 / m**2)
        low, high = (m, high) if boiling - 24.7522 * m + 35.3155 * m**2 < T else (low, m)
    return m


def _omega(Tr: float, Pc: float) -> float:
    simple = 5.92714 - 6.09648 / Tr - 1.28862 * log(Tr) + 0.169347 * Tr**6
    per_omega = 15.2518 - 15.6875 / Tr - 13.4721 * log(Tr) + 0.43577 * Tr**6
    return (log(101325 / Pc) - simple) / per_omega


def _heat_capacity(K: float, omega: float, mass: float) -> tuple[float, ...]:
    rings = ((12.8 - K) * (10 - K) / (10 * omega)) ** 2 * (10 < K < 12.8)
    terms = (
        -0.33886 + 0.02827 * K - rings * (0.26105 - 0.59332 * omega),
        1e-4 * (-0.9291 + 1.1543 * K - 0.0368 * K**2 + rings * (4.56 - 9.48 * omega)),
        1e-7 * (-1.6658 + rings * (0.536 - 0.6828 * omega)),
    )
    return tuple(BTU_PER_LB_R * mass * term * RANKINE**power for power, term in enumerate(terms))
