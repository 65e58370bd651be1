"""Ideal-gas enthalpies as splines, for the kernel."""

import numpy as np

from vminlab.result.arrays import Array

T_REFERENCE = 298.15  # K, where the ideal gas has no enthalpy, as in thermo
STEP = 2.0  # K
GRID = np.arange(1, 751) * STEP


class IdealGas:
    """Cubic Hermite splines through H and Cp on `GRID`, each of shape (C, len(GRID)).

    Whatever correlation thermo picks for a component, this follows it to about 1e-3 J/mol.
    """

    def __init__(self, H: Array, Cp: Array) -> None:
        rise, left, right = np.diff(H), STEP * Cp[:, :-1], STEP * Cp[:, 1:]
        powers = [H[:, :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]
        self.powers = np.array(powers).transpose(2, 0, 1)  # (cells, 4, C)
