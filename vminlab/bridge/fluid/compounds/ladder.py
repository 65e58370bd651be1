"""A vapour-pressure curve as its boiling temperatures on one fixed ladder of pressures.

Curves from any source can then be compared rung by rung, in kelvins.
"""

import numpy as np

from vminlab.result.arrays import Array

ATMOSPHERE = 101325.0  # Pa
NORMAL = 16  # the rung of the normal boiling point
PRESSURES = ATMOSPHERE * 10 ** ((np.arange(28) - NORMAL) / 4)  # 10 Pa to 570 bar
LN_P = np.log(PRESSURES)
RUNG = float(LN_P[1] - LN_P[0])


def on_ladder(T: Array, ln_P: Array) -> Array:
    """The boiling temperatures of a curve that is sampled at rising T, and NaN beyond its ends.

    Where the curve turns back, only the part that rises to its highest pressure is taken.
    """
    T, ln_P = T[np.isfinite(ln_P)], ln_P[np.isfinite(ln_P)]
    if len(T) < 2:
        return np.full(len(LN_P), np.nan)
    last = int(ln_P.argmax()) + 1
    first = int(np.flatnonzero(np.diff(ln_P[:last], prepend=np.inf) <= 0)[-1])
    rising = slice(first, last)
    return np.asarray(1 / np.interp(LN_P, ln_P[rising], 1 / T[rising], left=np.nan, right=np.nan))


def at_pressure(values: Array, P: float) -> float:
    """A quantity between two rungs, or on the nearest that has one."""
    known = np.isfinite(values)
    return float(np.interp(np.log(P), LN_P[known], values[known])) if known.any() else np.nan
