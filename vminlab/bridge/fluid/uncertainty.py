"""The 90% interval of a key pair's α, and a fluid whose α is moved to one end of that interval.

Every error here is the half-width of a 90% interval in ln α. `benchmarks/pairs.py` measures how
often the intervals hold a measurement, and is the source of the numbers below.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.constants import PR_HV, PR_MC, constants_of
from vminlab.bridge.fluid.compounds.correlations import wilson_line
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import Mixture, best_model, mixture_with_model
from vminlab.bridge.fluid.pairs.binary import Binary, are_paraffins
from vminlab.bridge.fluid.pairs.lookup import pair_of
from vminlab.bridge.fluid.record import pair_name
from vminlab.case.components import Component
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.data.pairs import ESTIMATED, GIVEN, UNKNOWN, Pair
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Shifted
from vminlab.kernel.records import Phases
from vminlab.result.arrays import Array

# The sources of an interval, in addition to those of a `Pair`.
OTHER_MODEL = "another model"  # Most of the interval is due to the model that the case names.
LIKE_PARAFFINS = "like paraffins"  # The keys are two paraffins with no measurements.

SIGMAS_IN_90_PERCENT = 1.645
OFFSET_SHARE = 0.7  # of a pair's `offset`, which widens one side of its interval
BASE_SHARE_OF_DRIFT = 0.3  # of the error that grows outside the measured temperatures
ACID_DILUTE_ERROR = 0.15  # Where an acid or its partner is dilute, the fits miss most sets by this.
PRESSURE_ERROR = 0.1  # as a share of ln α, at the critical pressure
INCLUDED_BOILING_DOUBT = 1.0  # K. A pair's own errors already include this much.
# A cubic's ln α is too low near a critical point. The error grows to the first value as the phases'
# `contrast` falls from the second value to zero.
CRITICAL_ERROR = 0.25
CRITICAL_CONTRAST = 0.8
# Parameters that the case gives are assumed to be a fit to good measurements.
GIVEN_RELATIVE_ERROR = 0.02
GIVEN_BASE_ERROR = 0.012
GIVEN_DILUTE_ERROR = 0.03


class PhaseStates(NamedTuple):
    """n liquids with their vapours. `fractions` has the shape (C, 2, n)."""

    T: Array
    P: Array
    fractions: Array


class AlphaInterval(NamedTuple):
    """The model's ln α at each state, and what to add to it for each end of its 90% interval."""

    ln_alpha: Array
    low: Array
    high: Array
    source: str  # what the interval rests on


class AlphaShift(NamedTuple):
    """A change of ln α between the components that go to the top and those that go down."""

    lean: Array  # (C,): from 1 for a component that goes to the top, to 0 for the bottom
    share: Array  # (n,): the mean `lean` of each of n liquids
    ln_alpha: Array  # (n,): of the keys
    shift: Array  # (n,): the change that is wanted in `ln_alpha`


def alpha_interval(
    case: Case, mixture: Mixture, keys: KeyPair, states: PhaseStates
) -> AlphaInterval:
    """Return the 90% interval of the keys' ln α at each state.

    The interval is centred on the model that fits measurements best, and always includes the
    mixture's own value. Parameters that the case gives are trusted, unless shipped measurements
    contradict them.
    """
    components = case.components
    light, heavy = (components[k] for k in keys)
    pair = pair_of(light, heavy)
    is_polar = best_model(components).model == PR_HV
    best = mixture_with_model(components, PR_HV if is_polar else PR_MC, "auto", ())
    phases = best.fluid.phases(*states)
    ln_alpha = own_ln_alpha = _ln_alpha(phases, keys)
    if mixture.fluid is not best.fluid:
        own_ln_alpha = _ln_alpha(mixture.fluid.phases(*states), keys)
    bias = ln_alpha - own_ln_alpha

    x, overlap = _liquid_around_keys(best, keys, states)
    imbalance = x[keys[1]] - x[keys[0]]
    relative_error, base_error, dilute_errors = _errors_at(components, keys, float(states.T.mean()))
    from_keys = (relative_error * ln_alpha) ** 2 + base_error**2
    from_keys += (dilute_errors[keys[0]] * imbalance) ** 2
    variance = (np.delete(dilute_errors[:, None] * x, keys, axis=0) ** 2).sum(axis=0)
    variance += _vapour_pressure_error(light, heavy, states.T) ** 2
    reduced_P = np.minimum(states.P / (best.record.critical[1] @ x), 1.0)
    variance += (PRESSURE_ERROR * reduced_P * ln_alpha) ** 2
    variance += (CRITICAL_ERROR * np.clip(1 - phases.contrast / CRITICAL_CONTRAST, 0, 1)) ** 2
    half_width = np.sqrt(variance + overlap * from_keys)

    is_outside = np.mean((bias / half_width) ** 2) > 1
    is_contradicted = is_outside and pair.source not in (ESTIMATED, UNKNOWN)
    if _is_given(mixture, light, heavy) and not is_contradicted:
        misfit = _misfit(pair)
        variance += GIVEN_BASE_ERROR**2 + (GIVEN_RELATIVE_ERROR * ln_alpha) ** 2 + misfit**2
        variance += (GIVEN_DILUTE_ERROR**2 + misfit**2) * imbalance**2
        half_width = np.minimum(np.sqrt(variance), half_width + abs(bias))
        return AlphaInterval(own_ln_alpha, -half_width, half_width, GIVEN)

    source = OTHER_MODEL if is_outside else pair.source
    if source == ESTIMATED and are_paraffins(light, heavy):
        source = LIKE_PARAFFINS
    offset = OFFSET_SHARE * pair.offset
    if Binary.of(light, heavy).first != light:
        offset = -offset
    low = bias - half_width + min(offset, 0)
    high = bias + half_width + max(offset, 0)
    return AlphaInterval(own_ln_alpha, np.minimum(low, 0), np.maximum(high, 0), source)


def with_shifted_alpha(mixture: Mixture, shifts: Sequence[AlphaShift]) -> Mixture:
    """Return the mixture with each shift added to its ln α.

    The square of a shift is fitted as a parabola in `share`, most closely where α is least.
    """
    leans = []
    forms = []
    for lean, share, ln_alpha, shift in shifts:
        weights = 1 / (abs(shift) + 0.3 * abs(shift).max() + 1e-9) / (abs(ln_alpha + shift) + 0.03)
        basis = np.array([share**2, 2 * share * (1 - share), (1 - share) ** 2]) * weights
        # A little regularisation makes the parabola flat if all the liquids are alike.
        mean = float(np.mean(shift**2))
        normal = basis @ basis.T + 1e-4 * weights.min() ** 2 * np.eye(3)
        a, b, c = mean + np.linalg.solve(normal, basis @ ((shift**2 - mean) * weights))
        # These limits keep the parabola positive, because the kernel takes its square root.
        a = max(a, 0.01 * mean)
        c = max(c, 0.01 * mean)
        b = max(b, -0.95 * (a * c) ** 0.5)
        sides = np.array([lean, 1 - lean])
        forms.append(sides.T @ [[a, b], [b, c]] @ sides)
        leans.append(lean * np.sign(shift.sum()))
    return replace(mixture, fluid=Shifted(mixture.fluid, np.array(leans), np.array(forms)))


def _ln_alpha(phases: Phases, keys: KeyPair) -> Array:
    light, heavy = (phases.ln_phi[k, LIQUID] - phases.ln_phi[k, VAPOUR] for k in keys)
    return np.asarray(light - heavy)


def _is_given(mixture: Mixture, one: Component, other: Component) -> bool:
    sources = mixture.record.kij_sources | mixture.record.nrtl_sources
    return GIVEN in (sources.get(pair_name(one, other)), sources.get(pair_name(other, one)))


def _liquid_around_keys(
    mixture: Mixture, keys: KeyPair, states: PhaseStates
) -> tuple[Array, Array]:
    """Return the liquid that holds the keys, and the degree (0 to 1) to which they share a layer.

    If each key has a layer of its own, their interaction hardly affects α.
    """
    x = states.fractions[:, LIQUID]
    layers = layers_of(mixture.fluid, mixture.record, states.T, states.P, x)
    held = layers.fractions[list(keys)] * [1 - layers.water, layers.water] + 1e-300
    held /= held.sum(axis=1, keepdims=True)  # (key, layer, state)
    overlap = np.sqrt(held.prod(axis=0)).sum(axis=0) ** 2
    return (layers.fractions * held.mean(axis=0)).sum(axis=1), overlap


def _errors_at(
    components: tuple[Component, ...], keys: KeyPair, T: float
) -> tuple[float, float, Array]:
    """Return the keys' relative and base error in ln α at T, and the error in each pure solvent."""
    relative, base, dilute, per_kelvin, T_low, T_high = _pair_errors(components, keys)
    drift = per_kelvin * np.maximum(np.maximum(T_low - T, T - T_high), 0)
    base = np.hypot(base, BASE_SHARE_OF_DRIFT * drift)
    of_light, of_heavy = np.hypot(dilute, drift)
    return float(relative[0, keys[1]]), float(base[0, keys[1]]), np.hypot(of_light, of_heavy)


@lru_cache(maxsize=256)
def _pair_errors(components: tuple[Component, ...], keys: KeyPair) -> Array:
    """Return the four errors and the range of T of each key with each component, (6, 2, C)."""
    table = np.zeros((6, 2, len(components)))
    for row, key in enumerate(keys):
        for k in set(range(len(components))) - {key}:
            two = [components[each] for each in sorted((key, k))]
            pair = pair_of(*two)
            base, dilute = np.hypot((pair.base_error, pair.dilute_error), _misfit(pair))
            if any(constants_of(each).associates for each in two):
                dilute = np.hypot(dilute, ACID_DILUTE_ERROR)
            errors = pair.relative_error, base, dilute, pair.error_per_kelvin
            table[:, row, k] = *errors, pair.T_low, pair.T_high
    return table


def _misfit(pair: Pair) -> float:
    """Return the error of the model's fit to a pair's source, without the source's own noise."""
    return SIGMAS_IN_90_PERCENT * sqrt(max(pair.scatter**2 - pair.noise**2, 0.0))


def _vapour_pressure_error(light: Component, heavy: Component, T: Array) -> Array:
    """Return the error in ln α that the doubt in the keys' boiling temperatures causes."""
    variance = np.zeros(len(T))
    for c in (constants_of(light, "Raoult"), constants_of(heavy, "Raoult")):
        if c.accuracy:
            _, steepness = wilson_line(*map(np.array, (c.Tc, c.Pc, c.omega)))
            doubt = np.where(T < c.Tc, np.interp(T, c.accuracy.T, c.accuracy.doubt), 0.0)
            variance += (steepness / T**2) ** 2 * np.maximum(
                doubt**2 - INCLUDED_BOILING_DOUBT**2, 0
            )
    return np.sqrt(variance)
