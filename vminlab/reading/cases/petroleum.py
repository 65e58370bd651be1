"""A petroleum cut's constants, from its boiling point and its specific gravity.

Tc, Pc and the molar mass are by Twu (Fluid Phase Equilibria 16, 1984, 137). ω and the gas's Cp are
by Kesler and Lee (Hydrocarbon Processing 55(3), 1976, 153). Both work in °R and psia.
"""

from math import exp, log, sqrt

from vminlab.case.model import OwnConstants

RANKINE, PSI, BTU_PER_LB_R = 1.8, 6894.757, 4186.8  # in a kelvin; Pa; J/kg/K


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
