"""Any gas and liquid phase of thermo as a fluid, one stage at a time."""

from itertools import product
from typing import Any

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import DENSEST_VAPOUR
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Phases, Slopes
from vminlab.result.arrays import Array

# Forward differences work for every phase class, whichever derivatives it implements.
NUDGE = 1e-7
LEAST_FRACTION = 1e-100  # some of thermo's models divide by a mole fraction
# Derivatives are interpolated between stages this close in every mole fraction, as in a pinch.
SPACING = 0.02
_THERMO_FAILS = (ArithmeticError, ValueError, TypeError)


class ThermoPhases:
    """A pair of thermo's phase objects. They cost about a hundred times the kernel's own."""

    def __init__(self, liquid: Any, gas: Any) -> None:
        self._pair = (liquid, gas)
        # An activity model is a liquid at any state, and need not know its volume.
        self._may_merge = getattr(liquid, "force_phase", None) != "l"
        self._are_cubics = all(hasattr(phase, "eos_class") for phase in self._pair)

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        count, _, n = fractions.shape
        x = np.maximum(fractions, LEAST_FRACTION)
        values = np.full((count + 1, 2, n), np.nan)  # ln φ, then H
        states, contrast = {}, np.ones(n)
        try:
            for side, row in product((LIQUID, VAPOUR), range(n)):
                state = self._pair[side].to(
                    T=T.item(row), P=P.item(row), zs=x[:, side, row].tolist()
                )
                states[side, row], values[:, side, row] = state, _values(state)
            if self._may_merge:
                volumes = np.reshape([self._volume(state) for state in states.values()], (2, n))
                if self._are_cubics:
                    volumes[LIQUID] = np.maximum(volumes[LIQUID], DENSEST_VAPOUR)
                contrast = np.log(volumes[VAPOUR] / volumes[LIQUID])
        except _THERMO_FAILS:
            contrast[:] = 0.0

        def slopes() -> Slopes:
            changes = np.empty((count + 1, count + 1, 2, n))  # by each amount, then by T
            for side in (LIQUID, VAPOUR):
                path = np.abs(np.diff(np.vstack((x[:, side], np.log(T), 0.1 * np.log(P)))))
                path = np.append(0, path.max(axis=0).cumsum())
                marks = _marks(path)
                found = np.array([_derivatives(states[side, k], values[:, side, k]) for k in marks])
                for i, j in np.ndindex(found.shape[1:]):
                    changes[i, j, side] = np.interp(path, path[marks], found[:, i, j])
            by_T, by_n = changes[:, count], changes[:, :count] * x
            by_n -= by_n.sum(axis=1, keepdims=True) * x  # scaling all amounts changes nothing
            return Slopes(by_T[:count], by_n[:count], by_T[count], by_n[count])

        return Phases(values[:count], values[count], contrast, slopes)

    def _volume(self, state: Any) -> float:
        """The molar volume, over the covolume where both phases have one."""
        return float(state.V() / (state.eos_mix.b if self._are_cubics else 1.0))


def _marks(path: Array) -> list[int]:
    """The stages to differentiate at: both ends, and others so that no gap is over `SPACING`."""
    marks = [0]
    while marks[-1] < len(path) - 1:
        within = int(np.searchsorted(path, path[marks[-1]] + SPACING, side="right")) - 1
        marks.append(max(within, marks[-1] + 1))
    return marks


def _values(state: Any) -> Array:
    return np.array([*state.lnphis(), state.H()], dtype=float)


def _derivatives(state: Any, values: Array) -> Array:
    """ln φ and H by each amount and by T. The amounts' may all be off by one shared term."""
    T, P, x = state.T, state.P, np.array(state.zs)
    changes = np.zeros((len(values), len(values)))
    try:
        changes[:, -1] = (_values(state.to(T=T * (1 + NUDGE), P=P, zs=state.zs)) - values) / (
            T * NUDGE
        )
        # Gibbs-Helmholtz gives the partial enthalpies for nothing, where H follows from ln φ.
        partial = np.array(state.Cpig_integrals_pure()) - R * T**2 * changes[:-1, -1]
        consistent = abs(partial @ x - values[-1]) < 1e-4 * R * T
        most = int(x.argmax())
        changes[-1, :-1] = (partial - partial[most]) * consistent
        if consistent and not values[:-1].any():  # an ideal gas
            return changes
        for k in set(range(len(x))) - {most}:
            swapped = x.copy()
            swapped[[k, most]] += NUDGE, -NUDGE
            richer = state.to(T=T, P=P, zs=swapped.tolist())
            changed = richer.lnphis() if consistent else _values(richer)
            changes[: len(changed), k] = (changed - values[: len(changed)]) / NUDGE
    except _THERMO_FAILS:
        changes[:] = np.nan
    return changes
