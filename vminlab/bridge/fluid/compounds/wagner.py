"""Wagner's vapour-pressure equation, in its 2.5-5 form."""

from dataclasses import dataclass

import numpy as np

from vminlab.result.arrays import Array

POWERS = np.array([1, 1.5, 2.5, 5])


@dataclass(frozen=True)
class Wagner:
    """ln(P/Pc) = (a·τ + b·τ^1.5 + c·τ^2.5 + d·τ^5)·Tc/T with τ = 1 − T/Tc, in K and Pa.

    Below `Tmin` and above `Tc`, ln P goes on as a straight line in 1/T.
    """

    Tc: float
    Pc: float
    a: float
    b: float
    c: float
    d: float
    Tmin: float


def fit_wagner(Tc: float, Pc: float, T: Array, P: Array, weights: Array) -> Wagner:
    """The equation through the critical point that is nearest to these points in ln P."""
    terms = (1 - T / Tc)[:, None] ** POWERS * (weights * Tc / T)[:, None]
    a, b, c, d = np.linalg.lstsq(terms, weights * np.log(P / Pc))[0].round(6).tolist()
    return Wagner(Tc, Pc, a, b, c, d, round(float(T.min()), 2))
