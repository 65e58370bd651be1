"""The first pass over a pair: its best kij, and the residuals of the published predictions.

The estimates of all other pairs are interpolated between these figures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from measurements import HENRY, Activities, Measurements, VleSet
from objective import (
    SET_ERROR,
    Objective,
    VlePoints,
    ln_alpha_errors,
    ln_K_errors,
    one_liquid_sets,
)
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from vminlab.bridge.fluid.compounds.correlations import T_ROOM
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.estimate import (
    RESIDUAL_SCALES,
    Prediction,
    predict,
    residual_basis,
)
from vminlab.bridge.fluid.pairs.matching import MAY_SPLIT_LN_GAMMA, kij_sensitivity, redlich_kister
from vminlab.result.arrays import Array

# One good source misses the first Redlich-Kister term by this much, plus a share of its ln γ.
SOURCE_ERROR = 0.03
SOURCE_RELATIVE_ERROR = 0.03
# The prior of the residuals, as multiples of their usual sizes. Any good source outweighs it.
BROAD_PRIOR = np.array([4.0, 2.0, 2.0, 2.0])
LIQUID_ROOT_TR = 0.88  # Below this T/Tc, the cubic has a pure liquid at any pressure.

KIJ_STARTS = (0.001, 0.03, 0.1, 0.25, -0.1)
MAX_KIJ = 0.6  # A larger kij is no guide to other pairs.
KIJ_SLOPE_SIGMA = 5e-4  # per kelvin
HENRY_SLOPE_SIGMA = 1e-2  # the same for a gas in water
MIN_T_SPAN = 20.0  # K of measurements that can show a slope
HENRY_MAX_T = 330.0  # K. One kij cannot follow Henry's constant past its peak.


class FirstPass(NamedTuple):
    """What the first pass finds. `Pair` explains `fitted_kij` and `residuals`.

    `information` is the measurements' inverse covariance of the residual terms, and `score` is that
    matrix times the terms' best values. With no `residuals`, both cover only the first two terms.
    """

    kij: float
    slope: float
    fitted_kij: tuple[float, ...]
    residuals: tuple[float, ...]
    information: Array
    score: Array


def first_pass(binary: Binary, measurements: Measurements) -> FirstPass:
    """Fit a pair's kij, and the Redlich-Kister terms that its data add to the prediction."""
    sets = one_liquid_sets(measurements)
    found = FirstPass(0.0, 0.0, (), (), information_of(sets), np.zeros(2))
    cold_sets = [each for each in sets if each.T.mean() < binary.max_liquid_T]
    cold = [each.below(LIQUID_ROOT_TR * binary.Tc[0]) for each in measurements.activities]
    cold = [each for each in cold if len(each.T) and not each.is_upper_limit]
    if not binary.has_a_gas and (cold_sets or cold):
        residuals, information, score = _fit_residuals(binary, cold_sets, cold)
        found = found._replace(residuals=residuals, information=information, score=score)

    # A gas's kij is fitted to its solubility. The water in the gas would need a very different one.
    activities = [a for a in measurements.activities if a.component == 0 or not binary.has_a_gas]
    henry = [each.below(HENRY_MAX_T) for each in activities if each.source.startswith(HENRY)]
    if henry:
        sets = []
        activities = henry
    elif sets and not binary.has_a_gas:
        activities = []
    if not (sets or activities):
        return found
    objective = Objective(sets, activities, binary.has_a_gas)
    kij, slope = _fit_kij(binary, objective, HENRY_SLOPE_SIGMA if henry else KIJ_SLOPE_SIGMA)
    found = found._replace(kij=kij, slope=slope)

    middle_T = float(np.median(objective.T))
    at_middle = kij + slope * (middle_T - T_ROOM)
    if not (sets or binary.has_a_gas) or not abs(at_middle) < MAX_KIJ:
        return found
    scatter = objective.points.scatter(binary.with_kij(kij, slope)) if sets else 0.1
    error = np.hypot(min(first_term_error(found.information), 0.1), min(scatter, 0.5))
    return found._replace(fitted_kij=(at_middle, float(error / kij_sensitivity(binary, middle_T))))


def information_of(sets: Sequence[VleSet]) -> Array:
    """Return the sets' inverse covariance of the first two Redlich-Kister terms.

    Each set has an error as a whole, in addition to the error of each point.
    """
    information = np.zeros((2, 2))
    for each in sets:
        basis = np.subtract(*redlich_kister(each.x))
        covariance = np.diag(ln_K_errors(each) ** 2) + SET_ERROR**2 + each.bias**2
        covariance += SOURCE_ERROR**2 * np.outer(basis[:, 0], basis[:, 0])
        information += basis.T @ np.linalg.solve(covariance, basis) / np.sqrt(len(sets))
    return information


def first_term_error(information: Array) -> float:
    """Return the standard error of the first Redlich-Kister term, from the measurements alone."""
    covariance = np.linalg.inv(information[:2, :2] + np.diag([2.0**-2, 0.05**-2]))
    return float(np.sqrt(covariance[0, 0]))


def with_independent_ends(errors: Array, ln_gamma: Array) -> Array:
    """Widen the terms' errors across a wide gap, where one dilute end says nothing of the other."""
    independence = np.clip(ln_gamma.max() - MAY_SPLIT_LN_GAMMA, 0, 2) / 2
    return np.asarray(errors + independence * np.maximum(errors[[0, 0, 2, 2]] - errors, 0))


def _fit_kij(binary: Binary, objective: Objective, slope_sigma: float) -> tuple[float, float]:
    """Return the best kij at room temperature, and its slope if the measurements show one."""
    middle_T = float(np.median(objective.T))

    def constant(unknowns: Sequence[float]) -> Array:
        return objective(binary.with_kij(unknowns[0]))[0]

    def kij_and_slope(unknowns: Array) -> tuple[float, float]:
        slope = unknowns[1] * slope_sigma
        return float(unknowns[0] + slope * (T_ROOM - middle_T)), float(slope)

    def sloping(unknowns: Array) -> Array:
        return np.append(objective(binary.with_kij(*kij_and_slope(unknowns)))[0], 2 * unknowns[1])

    start = min(KIJ_STARTS, key=lambda kij: np.square(constant([kij])).sum())
    flat = least_squares(constant, [start], method="lm", xtol=1e-4, ftol=1e-5)
    if np.ptp(objective.T) >= MIN_T_SPAN:
        sloped = least_squares(
            sloping, [flat.x[0], 0.01], x_scale=[0.01, 1], method="lm", ftol=1e-4
        )
        if sloped.cost < 0.75 * flat.cost - 2:
            return kij_and_slope(sloped.x)
    return float(flat.x[0].clip(-0.9, 0.9)), 0.0


class _Source(NamedTuple):
    """One source in a generalised least-squares fit of the residual terms."""

    values: Array  # the measurements minus the prediction
    basis: Array  # what a unit of each term adds to those
    precision: Array  # their inverse covariance


def _fit_residuals(
    binary: Binary, sets: Sequence[VleSet], activities: Sequence[Activities]
) -> tuple[tuple[float, ...], Array, Array]:
    """Return `residuals`, `information` and `score`. A source far from the others counts less."""
    prediction = predict(binary)
    sources = [_set_as_source(binary, prediction, each) for each in sets]
    sources += [_activities_as_source(binary, prediction, each) for each in activities]
    informations = np.array([s.basis.T @ s.precision @ s.basis for s in sources])
    scores = np.array([s.basis.T @ s.precision @ s.values for s in sources])
    ln_gamma = prediction.ln_gammas(binary.isotherms(binary.middle_T))
    sigmas = with_independent_ends(prediction.error * BROAD_PRIOR * RESIDUAL_SCALES, ln_gamma)
    prior = np.diag(sigmas**-2)
    weights = np.ones(len(sources))
    for _ in range(12):
        terms = np.linalg.solve(np.tensordot(weights, informations, 1) + prior, weights @ scores)
        left = [s.values - s.basis @ terms for s in sources]
        squares = [r @ s.precision @ r / len(r) for r, s in zip(left, sources, strict=True)]
        weights = (2 + min(squares)) / (2 + np.array(squares))
    redundancy = np.sqrt(max(weights.sum(), 1))  # Sources share their mistakes.
    information = np.tensordot(weights, informations, 1) / redundancy
    score = weights @ scores / redundancy
    errors = np.sqrt(np.diag(np.linalg.inv(information + prior)))
    return (*terms.tolist(), *errors.tolist(), prediction.error), information, score


def _set_as_source(binary: Binary, prediction: Prediction, vle: VleSet) -> _Source:
    """Return a set's residuals in ln α, followed by those in ln P."""
    at = binary.liquids(vle.T, vle.x)
    points = VlePoints.of([vle])
    ln_gamma = prediction.ln_gammas(at)
    ln_K = points.ln_K(binary.activity()) + ln_gamma
    ln_y = np.log([vle.x, 1 - vle.x]) + ln_K
    ln_sum = np.logaddexp(*ln_y)
    terms = residual_basis(binary, at)
    of_pressure = (np.exp(ln_y - ln_sum)[:, :, None] * terms).sum(axis=0)
    basis = np.vstack((terms[0] - terms[1], of_pressure))
    shared_error = np.full(len(vle.x), np.hypot(SET_ERROR, vle.bias))
    covariance = block_diag(
        np.diag(ln_alpha_errors(vle) ** 2) + np.outer(shared_error, shared_error),
        np.diag(points.P_error**2) + np.outer(points.P_error, points.P_error),
    )
    source_error = np.hypot(SOURCE_ERROR, SOURCE_RELATIVE_ERROR * abs(ln_gamma).max())
    covariance += source_error**2 * np.outer(basis[:, 0], basis[:, 0])
    values = np.append(vle.ln_alpha - ln_K[0] + ln_K[1], -ln_sum)
    return _Source(values, basis, np.linalg.inv(covariance))


def _activities_as_source(binary: Binary, prediction: Prediction, measured: Activities) -> _Source:
    at = measured.liquids
    predicted = np.subtract(*np.split(prediction.ln_gammas(at)[measured.component], 2))
    basis = np.subtract(*np.split(residual_basis(binary, at)[measured.component], 2))
    covariance = np.diag(measured.error**2) + np.outer(measured.error, measured.error)
    source_error = np.hypot(SOURCE_ERROR, SOURCE_RELATIVE_ERROR * abs(measured.value).mean())
    covariance += source_error**2 * np.outer(basis[:, 0], basis[:, 0])
    return _Source(measured.value - predicted, basis, np.linalg.inv(covariance))
