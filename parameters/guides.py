"""The first pass over a pair: its best kij, and what its measurements add to the predictions.

The estimates of all other pairs are interpolated between these figures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from activities import HENRY, Activities
from evidence import Evidence
from misses import SET_LEVEL, Misses, Points, alpha_errors, errors_of, thinned
from scipy.linalg import block_diag
from scipy.optimize import least_squares
from scipy.stats import theilslopes
from sets import Smoothed

from vminlab.bridge.fluid.compounds.cubic_forms import ROOM
from vminlab.bridge.fluid.pairs.binary import HOTTEST, Binary
from vminlab.bridge.fluid.pairs.estimate import SIZES, kij_reach, surprise_basis
from vminlab.bridge.fluid.pairs.excess import MAY_SPLIT, redlich_kister
from vminlab.bridge.fluid.pairs.predictions import Predicted, predicted
from vminlab.result.arrays import Array

SET_TILT = 0.03  # what one sound set misses the truth by, in the first Redlich-Kister term
TILT_SHARE = 0.03  # and what each unit of ln γ adds to that
BROAD = np.array([4.0, 2.0, 2.0, 2.0])  # times each term's usual size: any sound source can speak
LIKELY_SLOPE, LEAST_SPAN = 5e-4, 20.0  # of kij per kelvin, and the kelvins that can show one
HENRY_SLOPE = 1e-2  # the same for a gas in water
LARGEST_KIJ = 0.6
GAP_REACH = 10.0  # K: a narrow gap between two liquids is known to exist only so near its data
WIDE_GAP = 0.5
WARM_WATER = 330.0  # K: one kij cannot follow Henry's constant past its peak, so it is fitted below
LIQUID_ROOT = 0.88  # T/Tc, below which the cubic has a pure liquid at any pressure
CLOSING_REACH = 40.0  # K beyond its data, within which a gap's closing can be foreseen


class Guide(NamedTuple):
    """`surprise` and `anchor` are as in `Pair`.

    `information` is the measurements' inverse covariance of the terms of `surprise`, and `score`
    is that times their best values. Without a `surprise`, they are of the first two terms alone.
    """

    kij: float
    slope: float
    anchor: tuple[float, ...]
    surprise: tuple[float, ...]
    information: Array
    score: Array


def in_a_gap(T: Array, x: Array, activities: Sequence[Activities]) -> Array:
    """Whether each liquid would split in two, by the nearest measured solubilities."""
    rows = [(each.T, each.here, each.there) for each in activities if each.is_solubility]
    if not rows:
        return np.zeros(len(T), bool)
    T_known, *ends = np.hstack(rows)
    apart = abs(T[:, None] - T_known)
    is_near = apart < 2 * apart.min(axis=1, keepdims=True) + GAP_REACH
    low, high = (
        np.nanmedian(np.where(is_near, end, np.nan), axis=1) for end in np.sort(ends, axis=0)
    )
    exists = (apart.min(axis=1) < GAP_REACH) | (high - low > WIDE_GAP)
    exists &= T < closing_temperature(activities)
    return np.asarray(exists & (x > 1.2 * low) & (1 - x > 1.2 * (1 - high)))


def closing_temperature(activities: Sequence[Activities]) -> float:
    """The upper critical solution temperature, if it is near. The gap's cube is a line in T."""
    rows = [(a.T, abs(a.there - a.here)) for a in activities if a.is_solubility]
    T, width = np.hstack([np.ones((2, 0)), *rows])
    T, width = T[width < 0.9], width[width < 0.9]
    is_hot = T > T.max(initial=0) - CLOSING_REACH
    if is_hot.sum() < 4 or np.ptp(T[is_hot]) < GAP_REACH:
        return np.inf
    slope, level, *_ = theilslopes(width[is_hot] ** 3, T[is_hot], method="joint")
    closing = -level / slope if slope < 0 else np.inf
    return float(max(closing, T.max())) if closing < T.max() + CLOSING_REACH else np.inf


def of_one_liquid(evidence: Evidence) -> list[Smoothed]:
    """The sets, thinned, and without the points at which two liquids boil together."""
    sets = [each.at(~in_a_gap(each.T, each.x, evidence.activities)) for each in evidence.sets]
    return [thinned(each) for each in sets if len(each.x) > 1]


def guide_of(binary: Binary, evidence: Evidence) -> Guide:
    sets = of_one_liquid(evidence)
    surprise, information, score = (), information_of(sets), np.zeros(2)
    cold = [each for each in sets if each.T.mean() < HOTTEST * binary.critical[0][0]]
    liquid = [each.below(LIQUID_ROOT * binary.critical[0][0]) for each in evidence.activities]
    liquid = [each for each in liquid if len(each.T) and not each.is_limit]
    if not binary.has_a_gas and (cold or liquid):
        surprise, information, score = _surprise(binary, cold, liquid)
    # A gas's solubility has the say in its kij. Water's kij for the gas itself is quite another.
    dissolved = [a for a in evidence.activities if a.component == 0 or not binary.has_a_gas]
    own = [] if sets and not binary.has_a_gas else dissolved
    if henry := [each for each in dissolved if each.source.startswith(HENRY)]:
        sets, own = [], [each.below(WARM_WATER) for each in henry]
    if not (sets or own):
        return Guide(0.0, 0.0, (), surprise, information, score)
    misses = Misses(sets, own, binary.has_a_gas)
    kij, slope = best_kij(binary, misses, HENRY_SLOPE if henry else LIKELY_SLOPE)
    middle = float(np.median(misses.T))
    at_middle, anchor = kij + slope * (middle - ROOM), ()
    if (sets or binary.has_a_gas) and abs(at_middle) < LARGEST_KIJ:
        missed = misses.points.scatter(binary.cubic(kij, slope)) if sets else 0.1
        error = np.hypot(min(first_error(information), 0.1), min(missed, 0.5))
        anchor = at_middle, float(error / kij_reach(binary, middle))
    return Guide(kij, slope, anchor, surprise, information, score)


def first_error(information: Array) -> float:
    """The standard error of the first term, where nothing else is known of it."""
    return float(np.sqrt(np.linalg.inv(information[:2, :2] + np.diag([2.0**-2, 0.05**-2]))[0, 0]))


def best_kij(binary: Binary, misses: Misses, likely_slope: float) -> tuple[float, float]:
    """kij at `ROOM`, and its slope if the points show one."""
    middle = float(np.median(misses.T))

    def sloping(unknowns: Array) -> Array:
        slope = unknowns[1] * likely_slope
        fluid = binary.cubic(unknowns[0] + slope * (ROOM - middle), slope)
        return np.append(misses(fluid)[0], 2 * unknowns[1])

    def flat(kij: Array) -> Array:
        return misses(binary.cubic(kij[0]))[0]

    start = min(
        (0.001, 0.03, 0.1, 0.25, -0.1), key=lambda kij: np.square(flat(np.array([kij]))).sum()
    )
    level = least_squares(flat, [start], method="lm", xtol=1e-4, ftol=1e-5)
    if np.ptp(misses.T) >= LEAST_SPAN:
        tilted = least_squares(
            sloping, [level.x[0], 0.01], x_scale=[0.01, 1], method="lm", ftol=1e-4
        )
        if tilted.cost < 0.75 * level.cost - 2:
            slope = tilted.x[1] * likely_slope
            return float(tilted.x[0] + slope * (ROOM - middle)), float(slope)
    return float(level.x[0].clip(-0.9, 0.9)), 0.0


class _Source(NamedTuple):
    """What a source adds to the predictions, and what a unit of each of its terms would add."""

    values: Array
    basis: Array
    precision: Array


def _surprise(
    binary: Binary, sets: Sequence[Smoothed], activities: Sequence[Activities]
) -> tuple[tuple[float, ...], Array, Array]:
    """By generalised least squares, in which a source that is far from the others counts less."""
    expected = predicted(binary)
    sources = [_of_set(binary, expected, each) for each in sets]
    sources += [_of_activities(binary, expected, each) for each in activities]
    informations = np.array([s.basis.T @ s.precision @ s.basis for s in sources])
    scores = np.array([s.basis.T @ s.precision @ s.values for s in sources])
    ln_gamma = expected.ln_gammas(binary.isotherms(binary.middle_T))
    prior = np.diag(with_free_ends(expected.doubt * BROAD * SIZES, ln_gamma) ** -2)
    terms, weights = np.zeros(len(SIZES)), np.ones(len(sources))
    for _ in range(12):
        information = np.tensordot(weights, informations, 1)
        terms = np.linalg.solve(information + prior, weights @ scores)
        left = [s.values - s.basis @ terms for s in sources]
        squares = [r @ s.precision @ r / len(r) for r, s in zip(left, sources, strict=True)]
        weights = (2 + min(squares)) / (2 + np.array(squares))
    shared = np.sqrt(max(weights.sum(), 1))  # sources share their mistakes
    information = np.tensordot(weights, informations, 1) / shared
    score = weights @ scores / shared
    errors = np.sqrt(np.diag(np.linalg.inv(information + prior)))
    return (*terms.tolist(), *errors.tolist(), expected.doubt), information, score


def with_free_ends(errors: Array, ln_gamma: Array) -> Array:
    """The terms' errors, made alike across a wide gap, where one end says nothing of the other."""
    apart = np.clip(ln_gamma.max() - MAY_SPLIT, 0, 2) / 2
    return np.asarray(errors + apart * np.maximum(errors[[0, 0, 2, 2]] - errors, 0))


def _of_set(binary: Binary, expected: Predicted, each: Smoothed) -> _Source:
    """Its α, and then its pressures."""
    at, points = binary.liquids(each.T, each.x), Points.of([each])
    ln_gamma = expected.ln_gammas(at)
    ln_K = points.ln_K(binary.activity()) + ln_gamma
    ln_y = np.log([each.x, 1 - each.x]) + ln_K
    ln_sum = np.logaddexp(*ln_y)
    terms = surprise_basis(binary, at)
    basis = np.vstack(
        (terms[0] - terms[1], (np.exp(ln_y - ln_sum)[:, :, None] * terms).sum(axis=0))
    )
    errors = alpha_errors(each), points.P_error
    levels = np.hypot(SET_LEVEL, each.level) + 0 * each.x, points.P_error
    covariance = block_diag(
        *(np.diag(e**2) + np.outer(v, v) for e, v in zip(errors, levels, strict=True))
    )
    tilt = np.hypot(SET_TILT, TILT_SHARE * abs(ln_gamma).max())
    covariance += tilt**2 * np.outer(basis[:, 0], basis[:, 0])
    values = np.append(each.ln_alpha - ln_K[0] + ln_K[1], -ln_sum)
    return _Source(values, basis, np.linalg.inv(covariance))


def _of_activities(binary: Binary, expected: Predicted, each: Activities) -> _Source:
    at = each.liquids
    value = np.subtract(*np.split(expected.ln_gammas(at)[each.component], 2))
    basis = np.subtract(*np.split(surprise_basis(binary, at)[each.component], 2))
    tilt = np.hypot(SET_TILT, TILT_SHARE * abs(each.value).mean())
    covariance = np.diag(each.error**2) + np.outer(each.error, each.error)
    covariance += tilt**2 * np.outer(basis[:, 0], basis[:, 0])
    return _Source(each.value - value, basis, np.linalg.inv(covariance))


def information_of(sets: Sequence[Smoothed]) -> Array:
    """A set errs as a whole, as well as point by point."""
    information = np.zeros((2, 2))
    for each in sets:
        basis = np.subtract(*redlich_kister(each.x))
        covariance = np.diag(errors_of(each) ** 2) + SET_LEVEL**2 + each.level**2
        covariance += SET_TILT**2 * np.outer(basis[:, 0], basis[:, 0])
        information += basis.T @ np.linalg.solve(covariance, basis) / np.sqrt(len(sets))
    return information
