"""Any gas and liquid phase of thermo as a fluid, one stage at a time."""

from itertools import product
from typing import Any

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.protocol import Phases, Slopes

# Forward differences work for every phase class, whichever derivatives it implements.
NUDGE = 1e-7
LEAST_FRACTION = 1e-100  # some of thermo's models divide by a mole fraction


class ThermoPhases:
    """A pair of thermo's phase objects. They cost about a hundred times the cubic kernel."""

    def __init__(self, liquid: Any, gas: Any, boiling_line: tuple[Array, Array]) -> None:
        self.boiling_line = boiling_line
        self._pair = (liquid, gas)
        # An activity model is a liquid at any state, and need not know its volume.
        self._may_merge = getattr(liquid, "force_phase", None) != "l"

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        count, _, n = fractions.shape
        x = np.maximum(fractions, LEAST_FRACTION)
        values = np.empty((count + 1, 2, n))  # ln φ, then H
        states = {}
        for side, row in product(range(2), range(n)):
            states[side, row], values[:, side, row] = _evaluate(
                self._pair[side], T[row], P[row], x[:, side, row]
            )
        contrast = np.ones(n)
        if self._may_merge and np.isfinite(values).all():
            contrast = np.log([_volume(states[1, k]) / _volume(states[0, k]) for k in range(n)])

        def slopes() -> Slopes:
            by_T, by_n = np.empty_like(values), np.zeros((count + 1, count, 2, n))
            for (side, row), state in states.items():
                here, base = x[:, side, row], values[:, side, row]
                most = here.argmax()
                for k in range(count):
                    if k != most and here[k] > 1e-12:
                        richer = here.copy()
                        richer[k] += NUDGE
                        change = _evaluate(state, T[row], P[row], richer / (1 + NUDGE))[1] - base
                        by_n[:, k, side, row] = change * (here[k] / NUDGE)
                # Scaling all amounts changes nothing.
                by_n[:, most, side, row] = -by_n[:, :, side, row].sum(axis=1)
                warmer = _evaluate(state, T[row] * (1 + NUDGE), P[row], here)[1]
                by_T[:, side, row] = (warmer - base) / (T[row] * NUDGE)
            return Slopes(by_T[:count], by_n[:count], by_T[count], by_n[count])

        return Phases(values[:count], values[count], contrast, slopes)


def _evaluate(phase: Any, T: float, P: float, x: Array) -> tuple[Any, Array]:
    """The phase at a state, and its ln φ and H: NaN where thermo cannot give them."""
    try:
        state = phase.to(T=float(T), P=float(P), zs=x.tolist())
        return state, np.array([*state.lnphis(), state.H()], dtype=float)
    except (ArithmeticError, ValueError, TypeError):
        return phase, np.full(len(x) + 1, np.nan)


def _volume(state: Any) -> float:
    """The molar volume, over the covolume where the phase has one."""
    return float(state.V() / getattr(getattr(state, "eos_mix", None), "b", 1.0))
