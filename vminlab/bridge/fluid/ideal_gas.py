"""Ideal-gas enthalpies of all components on all stages in a few array calls."""

import numpy as np

from vminlab.arrays import Array

T_REFERENCE = 298.15  # K, where the ideal gas has no enthalpy, as in thermo
STEP = 2.0  # K
GRID = np.arange(1, 751) * STEP


class IdealGas:
    """Cubic Hermite splines through H and Cp on `GRID`, each of shape (C, len(GRID)).

    Whatever correlation thermo picks for a component, this follows it to about 1e-3 J/mol.
    """

    def __init__(self, H: Array, Cp: Array) -> None:
        rise, left, right = np.diff(H), STEP * Cp[:, :-1], STEP * Cp[:, 1:]
        self._powers = np.array(
            [H[:, :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]
        )

    def __call__(self, T: Array) -> tuple[Array, Array]:
        """H and Cp, each of shape (C, n)."""
        place = T / STEP - 1
        cell = np.minimum(np.maximum(place.astype(np.intp), 0), len(GRID) - 2)
        t = place - cell
        c0, c1, c2, c3 = self._powers.take(cell, axis=2)
        cubic = c3 * t
        quadratic = (c2 + cubic) * t
        linear = c1 + quadratic
        return c0 + linear * t, (linear + quadratic + cubic * t) / STEP
