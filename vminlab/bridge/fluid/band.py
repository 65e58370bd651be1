"""How far a model's α may be from nature's, nine times in ten."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.choice import favoured
from vminlab.bridge.fluid.constants import FITTED_PR, HURON_VIDAL, constants_of
from vminlab.bridge.fluid.mixture import Mixture, of_model
from vminlab.bridge.fluid.models.cubic import wilson_line
from vminlab.bridge.fluid.pairs.binary import Binary, are_paraffins
from vminlab.bridge.fluid.pairs.kij import GIVEN
from vminlab.bridge.fluid.pairs.known import UNKNOWN, pair_of
from vminlab.bridge.fluid.two_liquids import layers_of
from vminlab.case.model import Case, Component, KeyPair
from vminlab.data.pairs import ESTIMATED, Pair
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Shifted
from vminlab.kernel.records import Phases
from vminlab.result.arrays import Array

# `benchmarks/pairs.py` shows what these cover.
PER_SCATTER = 1.645  # what a model's misfit to a pair's source adds to its band
PER_OFFSET = 0.7
LEVEL_PER_TILT = 0.3  # of the doubt that grows away from the measured temperatures
DIMERS_TILT = 0.15  # where an acid or its partner is dilute, the fits miss most sets by this much
PER_REDUCED_P = 0.1  # of ln α, at the critical pressure
USUAL_DOUBT = 1.0  # K: a pair's band holds this much doubt in a boiling temperature
# Of parameters that the case gives, which are taken as a fit to good measurements.
USERS_SHARE, USERS_LEVEL, USERS_TILT = 0.02, 0.012, 0.03
OFF_THE_DATA = "another model"  # the source of a band that is mostly the case's choice of model
PARAFFINS = "like paraffins"  # the source of two paraffins' band, where they were not measured
# A cubic's ln α is too low near a critical point: by this much there, and not from this contrast.
CRITICAL_LEVEL, CRITICAL_CONTRAST = 0.25, 0.8


class States(NamedTuple):
    """Liquids with their vapours. `fractions` is (C, 2, n)."""

    T: Array
    P: Array
    fractions: Array


class Band(NamedTuple):
    """The model's ln α at each state, what to add for the two edges, and what those rest on."""

    ln_alpha: Array
    low: Array
    high: Array
    source: str


def band_of(case: Case, mixture: Mixture, keys: KeyPair, states: States) -> Band:
    """It lies around the model that measurements favour, and reaches to the mixture's own.

    Parameters that the case gives are trusted, unless measurements contradict them.
    """
    is_polar = favoured(case.components).model == HURON_VIDAL
    best = of_model(case.components, HURON_VIDAL if is_polar else FITTED_PR, "auto", ())
    phases = best.fluid.phases(*states)
    own = ln_alpha = _ln_alpha(phases, keys)
    if best.fluid is not mixture.fluid:
        own = _ln_alpha(mixture.fluid.phases(*states), keys)
    two = [case.components[k] for k in keys]
    bias, pair = ln_alpha - own, pair_of(*two)
    light, heavy = keys
    x, together = _around_the_keys(best, keys, states)
    names = {f"{case.names[i]}/{case.names[j]}" for i, j in (keys, keys[::-1])}
    sources = mixture.record.kij_sources | mixture.record.nrtl_sources
    share, level, tilts = _doubts(case.components, keys, float(states.T.mean()))
    lean = tilts[light] * (x[heavy] - x[light])
    others = np.delete(tilts[:, None] * x, keys, axis=0)
    variance = (others**2).sum(axis=0) + _of_boiling(case.components, keys, states.T) ** 2
    reduced = np.minimum(states.P / (best.record.critical[1] @ x), 1.0)
    variance += (PER_REDUCED_P * reduced * ln_alpha) ** 2
    variance += (CRITICAL_LEVEL * np.clip(1 - phases.contrast / CRITICAL_CONTRAST, 0, 1)) ** 2
    half = np.sqrt(variance + together * ((share * ln_alpha) ** 2 + level**2 + lean**2))
    is_off = np.mean((bias / half) ** 2) > 1
    source = OFF_THE_DATA if is_off else pair.source
    if source == ESTIMATED and are_paraffins(*two):
        source = PARAFFINS
    offset = PER_OFFSET * pair.offset * (1 if Binary.of(*two).first is two[0] else -1)
    is_given = any(sources.get(name) == GIVEN for name in names)
    if is_given and (pair.source in (ESTIMATED, UNKNOWN) or not is_off):
        misfit = _misfit(pair)
        variance += USERS_LEVEL**2 + (USERS_SHARE * ln_alpha) ** 2 + misfit**2
        variance += (USERS_TILT**2 + misfit**2) * (x[heavy] - x[light]) ** 2
        bias, half, source = 0 * bias, np.minimum(np.sqrt(variance), half + abs(bias)), GIVEN
        offset = 0.0
    low, high = bias - half + min(offset, 0), bias + half + max(offset, 0)
    return Band(own, np.minimum(low, 0), np.maximum(high, 0), source)


def _around_the_keys(mixture: Mixture, keys: KeyPair, states: States) -> tuple[Array, Array]:
    """The liquid that the keys are in, and how far they are in one and the same layer.

    Where each has a layer of its own, their mixing hardly matters to α.
    """
    x = states.fractions[:, LIQUID]
    if not mixture.nonideal:
        return x, np.ones(len(states.T))
    layers = layers_of(mixture.fluid, mixture.record, states.T, states.P, x)
    held = layers.fractions[list(keys)] * [1 - layers.water, layers.water] + 1e-300
    held /= held.sum(axis=1, keepdims=True)  # (key, layer, state)
    together = np.sqrt(held.prod(axis=0)).sum(axis=0)
    return (layers.fractions * held.mean(axis=0)).sum(axis=1), together**2


class Move(NamedTuple):
    """How each component leans; and at some liquids their mean lean, ln α, and its shift."""

    lean: Array
    share: Array
    ln_alpha: Array
    shift: Array


def shifted(mixture: Mixture, moves: Sequence[Move]) -> Mixture:
    """The mixture with each shift added to ln K of what leans one way, against the rest.

    Between the liquids, a shift's square follows a parabola, most closely where α is least.
    """
    leans, forms = [], []
    for lean, share, ln_alpha, shift in moves:
        weights = 1 / (abs(shift) + 0.3 * abs(shift).max() + 1e-9) / (abs(ln_alpha + shift) + 0.03)
        basis = np.array([share**2, 2 * share * (1 - share), (1 - share) ** 2]) * weights
        mean = float(np.mean(shift**2))  # it leans toward this where the liquids are all alike
        normal = basis @ basis.T + 1e-4 * weights.min() ** 2 * np.eye(3)
        a, b, c = mean + np.linalg.solve(normal, basis @ ((shift**2 - mean) * weights))
        a, c = max(a, 0.01 * mean), max(c, 0.01 * mean)
        sides, b = np.array([lean, 1 - lean]), max(b, -0.95 * (a * c) ** 0.5)
        forms.append(sides.T @ [[a, b], [b, c]] @ sides)
        leans.append(lean * np.sign(shift.sum()))
    return replace(mixture, fluid=Shifted(mixture.fluid, np.array(leans), np.array(forms)))


def _ln_alpha(phases: Phases, keys: KeyPair) -> Array:
    light, heavy = (phases.ln_phi[k, LIQUID] - phases.ln_phi[k, VAPOUR] for k in keys)
    return np.asarray(light - heavy)


def _doubts(
    components: tuple[Component, ...], keys: KeyPair, T: float
) -> tuple[float, float, Array]:
    """The keys' own share and level, and what a liquid of each component does to their ln α."""
    share, level, tilt, drift, low, high = _rows(components, keys)
    drifted = drift * np.maximum(np.maximum(low - T, T - high), 0)
    level = np.hypot(level, LEVEL_PER_TILT * drifted)
    return float(share[0, keys[1]]), float(level[0, keys[1]]), np.hypot(*np.hypot(tilt, drifted))


@lru_cache(maxsize=256)
def _rows(components: tuple[Component, ...], keys: KeyPair) -> Array:
    """A `Pair`'s band and temperatures, for each key with each component, (6, 2, C)."""
    rows = np.zeros((2, len(components), 6))
    for row, key in zip(rows, keys, strict=True):
        for k in set(range(len(components))) - {key}:
            pair = pair_of(*(components[each] for each in sorted((key, k))))
            level, tilt = np.hypot((pair.level, pair.tilt), _misfit(pair))
            if any(constants_of(components[each]).associates for each in (key, k)):
                tilt = np.hypot(tilt, DIMERS_TILT)
            row[k] = pair.share, level, tilt, pair.drift, pair.T_low, pair.T_high
    return rows.transpose(2, 0, 1)


def _misfit(pair: Pair) -> float:
    return PER_SCATTER * sqrt(max(pair.scatter**2 - pair.noise**2, 0.0))


def _of_boiling(components: tuple[Component, ...], keys: KeyPair, T: Array) -> Array:
    """The doubt in ln α from that in the keys' vapour pressures."""
    variance = np.zeros(len(T))
    for c in (constants_of(components[k], "Raoult") for k in keys):
        if c.accuracy:
            per_kelvin = wilson_line(*map(np.array, (c.Tc, c.Pc, c.omega)))[1] / T**2
            doubt = np.interp(T, c.accuracy.T, c.accuracy.doubt) * (T < c.Tc)
            variance += per_kelvin**2 * np.maximum(doubt**2 - USUAL_DOUBT**2, 0)
    return np.sqrt(variance)
