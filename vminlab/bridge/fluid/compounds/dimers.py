"""The constants of carboxylic acids' dimers: K = p_dimer / p_monomer², with ln(K·Pa) = a + b/T."""

from math import log

import numpy as np

from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import MOST_LN_K_DIMER
from vminlab.result.arrays import Array

HYDROGEN_FLUORIDE = "7664-39-3"  # its vapour holds chains and rings, which no model here has
MMHG = 101325 / 760  # Pa
# A and B of log10(K·mmHg) = A + B/T.
MEASURED = {
    "64-18-6": (-10.743, 3083.0),  # formic, by Coolidge (1928)
    "64-19-7": (-10.4205, 3166.0),  # acetic, by Marek (1955)
    "79-09-4": (-10.834, 3316.0),  # propionic
    "107-92-6": (-10.100, 3040.0),  # butyric
}
# Of any other acid, by Miyamoto et al. (1999).
USUAL = -136 / R - log(101325), 58500 / R

Dimer = tuple[float, float]


def dimer_of(cas: str) -> Dimer:
    """a and b of an acid.

    >>> a, b = dimer_of("64-19-7")
    >>> print(round(101325 * np.exp(a + b / 391.05), 1))  # per atm, at its boiling point
    3.6
    """
    if cas not in MEASURED:
        return USUAL
    A, B = MEASURED[cas]
    return A * log(10) - log(MMHG), B * log(10)


def monomer_pressure(dimer: Dimer, T: Array | float, P: Array | float) -> Array:
    """The partial pressure p of the monomer in the pure acid's vapour, from p + K·p² = P."""
    K = np.exp(np.minimum(dimer[0] + dimer[1] / T, MOST_LN_K_DIMER))
    return np.asarray(2 * P / (1 + np.sqrt(1 + 4 * K * P)))
