"""A user's own thermo flasher, as a fluid that the kernel calls back."""

from itertools import product
from typing import Any

import numpy as np

from vminlab.bridge.fluid.compounds.correlations import ATMOSPHERE, DENSEST_VAPOUR, T_ROOM
from vminlab.case.components import Component
from vminlab.errors import Code, InputError
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Phases, Slopes
from vminlab.result.arrays import Array

THERMO_ERRORS = (ArithmeticError, ValueError, TypeError)  # what thermo raises outside its range
MIN_FRACTION = 1e-100  # Some of thermo's models divide by a mole fraction.
# Forward differences work for every class of phase, whichever derivatives the class implements.
DIFFERENCE_STEP = 1e-7
# Derivatives are interpolated between stages that are this close in every mole fraction.
INTERPOLATION_SPAN = 0.02


def flasher_phases(components: tuple[Component, ...], flasher: Any) -> tuple[Any, Any]:
    """Return a flasher's first liquid and its gas. Raises InputError if they cannot be used."""
    gas = getattr(flasher, "gas", None)
    liquids = getattr(flasher, "liquids", None)
    if gas is None or not liquids:
        raise InputError(
            "`flasher` must be a thermo flasher with a gas and a liquid phase, such as FlashVL."
        )
    numbers = list(flasher.constants.CASs or [None] * gas.N)
    if len(numbers) != len(components) or any(
        cas and each.cas and cas != each.cas for cas, each in zip(numbers, components, strict=True)
    ):
        raise InputError(
            f"The flasher holds {', '.join(map(str, numbers))}, but the case holds "
            f"{', '.join(each.cas or each.name for each in components)}. List the same components "
            "in the same order.",
            Code.CONFLICT,
        )
    for phase in (liquids[0], gas):
        try:
            phase.to(T=T_ROOM, P=ATMOSPHERE, zs=[1 / gas.N] * gas.N).H()
        except (TypeError, AttributeError, ValueError) as error:
            raise InputError(
                f"The flasher's {type(phase).__name__} gives no enthalpy, which the energy "
                "balances need. Build that phase with HeatCapacityGases.",
                Code.MISSING,
            ) from error
    return liquids[0], gas


class ThermoPhases:
    """A liquid and a gas phase of thermo. They are about 100 times slower than the kernel's."""

    def __init__(self, liquid: Any, gas: Any) -> None:
        self._phases = (liquid, gas)
        # An activity model is a liquid at any state, and may not know its volume.
        self._has_critical_point = getattr(liquid, "force_phase", None) != "l"
        self._are_cubics = all(hasattr(phase, "eos_class") for phase in self._phases)

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        """Evaluate both phases at n states, one at a time. `fractions` has the shape (C, 2, n)."""
        C, _, n = fractions.shape
        x = np.maximum(fractions, MIN_FRACTION)
        values = np.full((C + 1, 2, n), np.nan)  # each ln φ, and then H
        states = {}
        try:
            for phase, j in product((LIQUID, VAPOUR), range(n)):
                state = self._phases[phase].to(T=T.item(j), P=P.item(j), zs=x[:, phase, j].tolist())
                values[:, phase, j] = _ln_phi_and_H(state)
                states[phase, j] = state
            contrast = self._contrast(list(states.values()))
        except THERMO_ERRORS:
            contrast = np.zeros(n)

        def slopes() -> Slopes:
            derivatives = np.empty((C + 1, C + 1, 2, n))  # by each amount, and then by T
            for phase in (LIQUID, VAPOUR):
                steps = np.abs(np.diff(np.vstack((x[:, phase], np.log(T), 0.1 * np.log(P)))))
                path = np.append(0, steps.max(axis=0).cumsum())
                chosen = _states_to_differentiate(path)
                exact = np.array(
                    [_derivatives(states[phase, j], values[:, phase, j]) for j in chosen]
                )
                for i, k in np.ndindex(exact.shape[1:]):
                    derivatives[i, k, phase] = np.interp(path, path[chosen], exact[:, i, k])
            by_T = derivatives[:, C]
            by_n = derivatives[:, :C] * x
            by_n -= by_n.sum(axis=1, keepdims=True) * x  # Scaling all amounts changes nothing.
            return Slopes(by_T[:C], by_n[:C], by_T[C], by_n[C])

        return Phases(values[:C], values[C], contrast, slopes)

    def _contrast(self, states: list[Any]) -> Array:
        """Return ln(vapour volume / liquid volume), from all the liquids and then all the gases."""
        if not self._has_critical_point:
            return np.ones(len(states) // 2)
        volumes = np.reshape([float(state.V()) for state in states], (2, -1))
        if self._are_cubics:
            volumes /= np.reshape([state.eos_mix.b for state in states], (2, -1))
            volumes[LIQUID] = np.maximum(volumes[LIQUID], DENSEST_VAPOUR)
        return np.asarray(np.log(volumes[VAPOUR] / volumes[LIQUID]))


def _states_to_differentiate(path: Array) -> list[int]:
    """Return both ends of a path, and states between them at most `INTERPOLATION_SPAN` apart."""
    chosen = [0]
    while chosen[-1] < len(path) - 1:
        furthest = np.searchsorted(path, path[chosen[-1]] + INTERPOLATION_SPAN, side="right") - 1
        chosen.append(max(int(furthest), chosen[-1] + 1))
    return chosen


def _ln_phi_and_H(state: Any) -> Array:
    return np.array([*state.lnphis(), state.H()], dtype=float)


def _derivatives(state: Any, values: Array) -> Array:
    """Return the derivatives of ln φ and H by each amount and by T, or NaN if thermo fails.

    The derivatives by the amounts are relative to that of the most plentiful component.
    """
    T = state.T
    x = np.array(state.zs)
    derivatives = np.zeros((len(values), len(values)))
    try:
        warmer = state.to(T=T * (1 + DIFFERENCE_STEP), P=state.P, zs=state.zs)
        derivatives[:, -1] = (_ln_phi_and_H(warmer) - values) / (T * DIFFERENCE_STEP)
        # If H is consistent with ln φ, the Gibbs-Helmholtz equation gives the partial enthalpies.
        partial_H = np.array(state.Cpig_integrals_pure()) - R * T**2 * derivatives[:-1, -1]
        is_consistent = abs(partial_H @ x - values[-1]) < 1e-4 * R * T
        main = int(x.argmax())
        if is_consistent:
            derivatives[-1, :-1] = partial_H - partial_H[main]
            if not values[:-1].any():  # an ideal gas
                return derivatives
        for k in set(range(len(x))) - {main}:
            moved = x.copy()
            moved[[k, main]] += DIFFERENCE_STEP, -DIFFERENCE_STEP
            richer = state.to(T=T, P=state.P, zs=moved.tolist())
            changed = richer.lnphis() if is_consistent else _ln_phi_and_H(richer)
            derivatives[: len(changed), k] = (changed - values[: len(changed)]) / DIFFERENCE_STEP
    except THERMO_ERRORS:
        derivatives[:] = np.nan
    return derivatives
