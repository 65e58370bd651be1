"""A fitted pair's band: how far its ln α may be from nature's, nine times in ten."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from activities import HENRY, Activities
from misses import Misses, Points
from sets import Smoothed
from weighing import NINE_IN_TEN, Measured, Weighed, sound, sureness

from vminlab.bridge.fluid.pairs.binary import ln_gammas
from vminlab.bridge.fluid.pairs.excess import (
    dilute_of,
)
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.bridge.fluid.pairs.known import fluid_of
from vminlab.data.pairs import Pair

WORST_SCATTER = 0.35  # in ln α: a pair that the model fits no better than this is left out
ROUGH_REFERENCE = 0.05  # a cubic fits a true nonpolar pair better than this
SHARE = 0.02  # of ln α, by which the pure compounds may leave it in doubt
UNBOILED_SHARE = 0.05  # the same where no vapour pressure of the mixture was measured
# A heat of mixing that is unknown by R·T/3 for each unit of ln γ moves that by this much a kelvin.
LEAST_DRIFT, DRIFT, GAS_DRIFT = 3e-4, 1.2e-3, 4e-3
LEAST_GAS_ERROR = 0.03  # in ln K, as a dissolved gas is seldom dilute and at a low pressure
# SO2 and chlorine partly ionise in water, the more so the less there is of them.
IONISING, IONISING_BAND = ("7446-09-5", "7782-50-5"), 0.7


def with_band(own: Measured, pair: Pair, weighed: Weighed) -> Pair | None:
    """None if the model does not fit the pair's sets."""
    binary, fluid = own.binary, fluid_of(own.binary, pair)
    sets, others = sound(binary, fluid, own.sets), sound(binary, fluid, own.activities)
    measured = [each for each in (*sets, *others) if each.source] or others
    T = np.concatenate([each.T for each in measured])
    strength = float(abs(dilute_of(ln_gammas(fluid, own.prior.at), own.prior.at)).mean())
    drift = GAS_DRIFT if binary.has_a_gas else LEAST_DRIFT + DRIFT * min(strength, 4)
    pair = replace(pair, T_low=T.min(), T_high=T.max(), drift=drift)
    if henry := [each for each in others if each.source.startswith(HENRY)]:
        banded = replace(_of_activities(own, henry, pair, weighed.error), share=0.0)
    elif sets:
        banded = _of_sets(own, sets, pair, weighed, strength)
    else:
        banded = _of_activities(own, others, pair, weighed.error)
    if banded and binary.numbers[0] in IONISING and binary.numbers[1] == WATER:
        return replace(banded, level=IONISING_BAND, tilt=IONISING_BAND)
    return banded


def _of_activities(own: Measured, sources: Sequence[Activities], pair: Pair, error: float) -> Pair:
    binary = own.binary
    errors = np.concatenate([each.error for each in sources])
    missed = Misses([], sources, binary.has_a_gas).plain(fluid_of(binary, pair))[0] * errors
    if binary.has_a_gas:
        error = max(float(np.median(errors)), LEAST_GAS_ERROR)
    tilt = NINE_IN_TEN * np.hypot(error, np.median(abs(missed)))
    level = tilt if binary.has_a_gas else np.hypot(0.018, 0.35 * tilt)
    return replace(pair, share=UNBOILED_SHARE, level=level, tilt=tilt, scatter=0.0)


def _of_sets(
    own: Measured, sets: Sequence[Smoothed], pair: Pair, weighed: Weighed, strength: float
) -> Pair | None:
    binary, fluid, points = own.binary, fluid_of(own.binary, pair), Points.of(sets)
    if binary.has_a_gas:
        strength = min(strength, 1.0)
    missed = points.scatter(fluid)
    best = min(missed, points.scatter(binary.cubic(own.guide.kij, own.guide.slope)))
    if best > WORST_SCATTER * max(abs(points.ln_alpha).mean() / 2, 1):
        return None
    if not (binary.is_polar or sets[0].count or binary.has_a_gas) and missed > ROUGH_REFERENCE:
        return None
    covariance = np.linalg.inv(own.guide.information[:2, :2] + np.diag([0.5**-2, 0.05**-2]))
    second_error = sureness(strength) * covariance[1, 1] ** 0.5
    level = np.hypot(0.008 * (1 + strength) / len(sets) ** 0.25, 0.6 * second_error)
    offset = 0.0
    if with_y := [each for each in sets if each.has_y]:
        seen = Points.of(with_y)
        offset = float(np.median(seen.ln_alpha + np.diff(seen.ln_K(fluid), axis=0)[0]))
    say = weighed.trust**0.5  # where the estimate is surer than the sets, their scatter is theirs
    return replace(
        pair,
        share=SHARE,
        level=NINE_IN_TEN * level,
        tilt=NINE_IN_TEN * sureness(strength) * weighed.error,
        scatter=say * missed,
        noise=say * min(0.97 * best, 1.4 * np.mean(points.error**-2) ** -0.5),
        offset=say * offset,
    )
