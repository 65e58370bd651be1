"""Estimate the parameters of a pair that has no measurements.

The prediction is a weighted mean of the published methods. It is then corrected by the residuals
that those methods left on similar measured pairs, and by those pairs' kij. `benchmarks/pairs.py`
measures the errors of the estimates, and how often their intervals hold the measurement.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from math import hypot
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, are_paraffins
from vminlab.bridge.fluid.pairs.kriging import (
    CompoundSpace,
    CovarianceKernel,
    Descriptors,
    Kriging,
    descriptors_of,
)
from vminlab.bridge.fluid.pairs.matching import (
    KIJ_LIMITS,
    kij_sensitivity,
    ln_alpha_error,
    match_huron_vidal,
    match_kij,
    nrtl_ln_gammas,
    redlich_kister,
    with_gap_correction,
)
from vminlab.bridge.fluid.pairs.published import (
    UNIFAC_VARIANTS,
    chemsep_kij,
    chemsep_nrtl,
    complete_unifac_groups,
    is_misfiled,
)
from vminlab.data.pairs import CHEMSEP, ESTIMATED, ZERO, Pair, table_column
from vminlab.result.arrays import Array

CHEMSEP_NRTL = "ChemSep NRTL"
CHEMSEP_KIJ = "ChemSep kij"
NO_KIJ = "no kij"
# Each method's weight follows how well it predicts measurements.
METHOD_WEIGHTS = {
    "UNIFAC-Dortmund": 4.0,
    CHEMSEP_NRTL: 3.0,
    "Dortmund 2.0": 2.5,
    "UNIFAC 2.0": 2.0,
    CHEMSEP_KIJ: 2.0,
    "UNIFAC": 0.2,
    NO_KIJ: 1e-3,  # It matters only where no other method applies.
}
# A method is left out if its ln γ at infinite dilution is further than these from the others.
MAX_VARIANT_GAP = 1.2  # between one variant of UNIFAC and the median of all
MAX_CHEMSEP_GAP = 3.0  # A correct NRTL row can differ from UNIFAC by a factor of ten.
MAX_RELATIVE_GAP = 0.5  # Either gap may be this share of a large ln γ.
MAX_LN_GAMMA = 35.0
PLAUSIBLE_LN_GAMMA = (-6.0, 20.0)  # for an NRTL row, where there is no UNIFAC to compare with

# The variance of the prediction's first Redlich-Kister term is the sum of these parts.
BASE_VARIANCE = 0.0004
POLAR_VARIANCE = 0.0039
VARIANCE_PER_SIZE = 0.03  # times the square of the predicted effect on ln α
VARIANCE_PER_SPREAD = 2.7  # times the variance between the methods
NO_UNIFAC_VARIANCE = 0.01
NO_METHOD_VARIANCE = 0.22

# The settings of the kriging, from `parameters/tune.py`.
RESIDUAL_KERNEL = CovarianceKernel((0.23, 0.74, 1.82, 1.09, 1.41, 4.7, 1.33), 0.098, 0.02, 0.015)
KIJ_KERNEL = CovarianceKernel((0.16, 0.62, 0.77, 0.78, 0.5, 0.96, 0.47), 0.0017, 0.028, 0.00056)
KIJ_SCALE = 0.054  # the usual size of a kij
RESIDUAL_SCALES = np.array([0.9, 0.4, 1.8, 0.9])  # of each term, over the prediction's error
# One kij describes a pair to the first error at best, and ever worse above this ln γ.
KIJ_MODEL_ERROR = 0.02
KIJ_MAX_LN_GAMMA = 3.0

# An estimate's interval. Each error is the root sum of squares of a floor, and of a factor times
# the estimate's standard error.
BASE_ERROR_FLOOR = 0.018
BASE_ERROR_FACTOR = 0.75
DILUTE_ERROR_FLOOR = 0.03
DILUTE_ERROR_FACTOR = 2.4
ERROR_PER_KELVIN = 0.0012
POLAR_RELATIVE_ERROR = 0.066
NONPOLAR_RELATIVE_ERROR = 0.05
PARAFFIN_RELATIVE_ERROR = 0.025

# A new kij replaces ChemSep's or zero only if the gain exceeds both of these.
MIN_GAIN_OVER_NOISE = 0.3  # times the error that remains
MIN_GAIN_IN_VAPOUR = 0.02


class Prediction(NamedTuple):
    """The published methods that apply to a pair. Each gives both ln γ at any liquids."""

    methods: dict[str, Callable[[Liquids], Array]]
    error: float  # the standard error of the first Redlich-Kister term of their mean

    def ln_gammas(self, at: Liquids) -> Array:
        """Return both ln γ in these liquids, as a weighted mean of the published methods."""
        return _weighted_mean({name: method(at) for name, method in self.methods.items()})


class EstimatedActivities(NamedTuple):
    """The most probable ln γ of two liquids."""

    at: Liquids
    ln_gammas: Array
    residuals: Array  # what was added to the prediction, as the four terms of `Pair.residuals`
    errors: Array  # the standard errors of those terms
    from_chemsep: Array | None = None  # ln γ by ChemSep's NRTL row, if a polar pair has one


class KijCandidate(NamedTuple):
    """A fitted or estimated kij at room temperature."""

    kij: float
    slope: float
    source: str
    error: float
    sets: int = 1  # the number of measured sets behind it


class Interpolators(NamedTuple):
    kij: Kriging
    residuals: tuple[Kriging, ...]  # one for each term


def estimate(binary: Binary) -> Pair:
    """Estimate a pair's parameters and their interval. The pair's own row is never used."""
    if binary.has_a_gas:
        return _estimate_dissolved_gas(binary)
    at, target, _, errors, from_chemsep = estimate_activities(binary)
    target = with_gap_correction(target, at.x)
    source = ESTIMATED
    error = float(errors[0])
    if from_chemsep is not None:
        error = hypot(error, ln_alpha_error(from_chemsep, target, at.x))
        source = CHEMSEP
        target = from_chemsep

    def error_with(kij: float, slope: float) -> float:
        return ln_alpha_error(at.ln_gamma(binary.with_kij(kij, slope)), target, at.x)

    kij, sensitivity = match_kij(binary, target, at)
    candidate = KijCandidate(round(kij, 4), 0.0, ESTIMATED, error / sensitivity)
    pair = _with_interval(binary, Pair(source, float(at.T.min()), float(at.T.max())), error)
    pair = with_best_kij(binary, pair, candidate, error_with, binary.ideal_ln_alpha)
    if not binary.is_polar:
        return pair
    terms = match_huron_vidal(binary, target, at)
    scatter = ln_alpha_error(at.ln_gamma(binary.with_terms(terms)), target, at.x)
    return replace(pair, terms=tuple(terms.ravel().tolist()), scatter=scatter)


def _estimate_dissolved_gas(binary: Binary) -> Pair:
    """Estimate a gas's kij from similar pairs alone, since no published method applies."""
    T = binary.usual_T
    kriged, kij_error = _kriged_kij(binary)
    sensitivity = kij_sensitivity(binary, T)
    pair = _with_interval(binary, Pair(ESTIMATED, T, T), sensitivity * kij_error)
    candidate = KijCandidate(round(kriged, 4), 0.0, ESTIMATED, kij_error)
    return with_best_kij(
        binary, pair, candidate, lambda kij, _: sensitivity * abs(kij - kriged), np.inf
    )


def _with_interval(binary: Binary, pair: Pair, error: float) -> Pair:
    if are_paraffins(binary.first, binary.second):
        relative_error = PARAFFIN_RELATIVE_ERROR
    elif binary.is_polar:
        relative_error = POLAR_RELATIVE_ERROR
    else:
        relative_error = NONPOLAR_RELATIVE_ERROR
    return replace(
        pair,
        relative_error=relative_error,
        base_error=hypot(BASE_ERROR_FLOOR, BASE_ERROR_FACTOR * error),
        dilute_error=hypot(DILUTE_ERROR_FLOOR, DILUTE_ERROR_FACTOR * error),
        error_per_kelvin=ERROR_PER_KELVIN,
    )


def with_best_kij(
    binary: Binary,
    pair: Pair,
    candidate: KijCandidate,
    error_with: Callable[[float, float], float],
    ln_alpha: float,
) -> Pair:
    """Return the pair with the candidate kij if that is clearly better, or else with the usual kij.

    The usual kij is ChemSep's, which only measurements can replace. If ChemSep has none it is zero,
    which only a kij larger than its own error can replace. Paraffins from ethane up always keep
    zero, as in commercial simulators. `error_with` gives the error in ln α for a kij and its slope,
    and `ln_alpha` is the size of ln α where the column pinches.
    """
    keeps_zero = are_paraffins(binary.first, binary.second)
    tabulated = None if keeps_zero else chemsep_kij(binary.numbers).screened
    if tabulated is None:
        is_significant = bool(candidate.slope) or abs(candidate.kij) >= candidate.error
        may_replace = is_significant and not keeps_zero
        usual = replace(pair, kij=0.0, kij_source=ZERO)
    else:
        may_replace = candidate.source != ESTIMATED
        usual = replace(pair, kij=tabulated, kij_source=CHEMSEP)

    old_error = error_with(usual.kij, 0.0)
    new_error = error_with(candidate.kij, candidate.slope)
    min_gain = max(
        MIN_GAIN_OVER_NOISE * new_error / candidate.sets**0.5,
        MIN_GAIN_IN_VAPOUR * min(max(ln_alpha, 0.2), 1.5),
    )
    if may_replace and old_error**2 - new_error**2 > min_gain**2:
        kij, slope, source, *_ = candidate
        return replace(pair, kij=kij, kij_slope=slope, kij_source=source, scatter=new_error)
    return replace(usual, scatter=old_error)


def estimate_activities(binary: Binary) -> EstimatedActivities:
    """Return the prediction for two liquids, corrected by similar pairs' residuals and kij."""
    at = binary.usual_liquids()
    prediction = predict(binary)
    predicted = prediction.ln_gammas(at)
    kriged = np.array([each.predict(_descriptors(binary)) for each in interpolators().residuals])
    residuals, errors = prediction.error * RESIDUAL_SCALES * kriged.T

    # The kij of similar pairs gives a second estimate of the first term. The two are averaged.
    predicted_kij, sensitivity = match_kij(binary, predicted, at)
    kriged_kij, kij_error = _kriged_kij(binary)
    error_by_kij = hypot(sensitivity * kij_error, KIJ_MODEL_ERROR)
    error_by_kij = hypot(error_by_kij, max(predicted.max() - KIJ_MAX_LN_GAMMA, 0.0))
    both = np.array([residuals[0], sensitivity * (kriged_kij - predicted_kij)])
    sigmas = np.array([errors[0], error_by_kij])
    disagreement = 0.3 * np.ptp(both) * sigmas.min() / sigmas.max()
    residuals[0] = np.average(both, weights=sigmas**-2)
    errors[0] = hypot((sigmas**-2).sum() ** -0.5, disagreement)

    ln_gammas = predicted + residual_basis(binary, at) @ residuals
    from_chemsep = None
    if binary.is_polar and CHEMSEP_NRTL in prediction.methods:
        from_chemsep = prediction.methods[CHEMSEP_NRTL](at)
    return EstimatedActivities(at, ln_gammas, residuals, errors, from_chemsep)


def residual_basis(binary: Binary, at: Liquids) -> Array:
    """Return both ln γ for a unit of each term of `Pair.residuals`, with the shape (2, n, 4)."""
    constant = redlich_kister(at.x)
    coldness = binary.middle_T / at.T - 1
    return np.concatenate((constant, constant * coldness[:, None]), axis=2)


@cache
def interpolators() -> Interpolators:
    """Return the kriging of the fitted kij and of each residual term, over the shipped table."""
    fitted = table_column("fitted_kij")
    kij, kij_errors = np.array(list(fitted.values())).T / KIJ_SCALE
    of_kij = Kriging(CompoundSpace(KIJ_KERNEL), list(fitted), kij, kij_errors)

    residuals = table_column("residuals")
    table = np.array(list(residuals.values()))
    scaled = table[:, :-1] / table[:, -1:] / np.tile(RESIDUAL_SCALES, 2)
    values, errors = np.split(scaled, 2, axis=1)
    space = CompoundSpace(RESIDUAL_KERNEL)
    terms = zip(values.T, errors.T, (1, -1, 1, -1), strict=True)
    return Interpolators(of_kij, tuple(Kriging(space, list(residuals), *term) for term in terms))


def _kriged_kij(binary: Binary) -> tuple[float, float]:
    """Return the kij that similar pairs suggest, and its standard error."""
    kij, error = interpolators().kij.predict(_descriptors(binary))
    return float(np.clip(KIJ_SCALE * kij, *KIJ_LIMITS)), KIJ_SCALE * error


def _descriptors(binary: Binary) -> dict[str, Descriptors]:
    return {str(each.cas): descriptors_of(each) for each in binary.components}


def predict(binary: Binary) -> Prediction:
    """Return the published methods that give plausible ln γ for two liquids."""
    at = binary.isotherms(0.9 * binary.usual_T, 1.1 * binary.usual_T)
    methods: dict[str, Callable[[Liquids], Array]] = {}
    for variant in UNIFAC_VARIANTS:
        if groups := complete_unifac_groups(binary.numbers, variant):
            methods[variant] = partial(Liquids.ln_gamma, fluid=binary.unifac(groups))
    by_unifac = _agreeing_variants({name: method(at) for name, method in methods.items()})
    values = dict(by_unifac)

    if (terms := chemsep_nrtl(*binary.numbers)) is not None:
        methods[CHEMSEP_NRTL] = lambda at: nrtl_ln_gammas(terms, at.T, at.x)
        by_nrtl = methods[CHEMSEP_NRTL](at)
        if _is_plausible(by_nrtl, list(by_unifac.values())) and not is_misfiled(*binary.numbers):
            values[CHEMSEP_NRTL] = by_nrtl
    kij = chemsep_kij(binary.numbers).screened
    cubic = NO_KIJ if kij is None else CHEMSEP_KIJ
    methods[cubic] = partial(Liquids.ln_gamma, fluid=binary.with_kij(kij or 0.0))
    values[cubic] = methods[cubic](at)

    mean = _weighted_mean(values)
    squares = {
        name: np.array(ln_alpha_error(each, mean, at.x) ** 2) for name, each in values.items()
    }
    variance = BASE_VARIANCE
    if binary.is_polar:
        variance += POLAR_VARIANCE
    variance += VARIANCE_PER_SIZE * ln_alpha_error(mean, np.zeros_like(mean), at.x) ** 2
    variance += VARIANCE_PER_SPREAD * float(_weighted_mean(squares))
    if not by_unifac:
        variance += NO_METHOD_VARIANCE if list(values) == [NO_KIJ] else NO_UNIFAC_VARIANCE
    return Prediction({name: methods[name] for name in values}, float(np.sqrt(variance)))


def _weighted_mean(values: dict[str, Array]) -> Array:
    weights = [METHOD_WEIGHTS[name] for name in values]
    return np.asarray(np.average(list(values.values()), axis=0, weights=weights))


def _dilute_ends(ln_gammas: Array) -> Array:
    return ln_gammas[[0, 1], [0, -1]]


def _agreeing_variants(values: dict[str, Array]) -> dict[str, Array]:
    """Leave out any variant of UNIFAC that is far from the others, due to a bad parameter."""
    finite = {
        name: each
        for name, each in values.items()
        if np.isfinite(each).all() and abs(_dilute_ends(each)).max() < MAX_LN_GAMMA
    }
    if len(finite) < 3:
        return finite
    median = np.median(list(map(_dilute_ends, finite.values())), axis=0)
    allowed = np.maximum(MAX_VARIANT_GAP, MAX_RELATIVE_GAP * abs(median))
    near = {
        name: each
        for name, each in finite.items()
        if (abs(_dilute_ends(each) - median) < allowed).all()
    }
    return near or finite


def _is_plausible(by_nrtl: Array, by_unifac: list[Array]) -> bool:
    """Return whether ChemSep's NRTL ln γ at infinite dilution are near any UNIFAC variant's."""
    ends = _dilute_ends(by_nrtl)
    if not by_unifac:
        low, high = PLAUSIBLE_LN_GAMMA
        return bool(np.all((low < ends) & (ends < high)))
    return any(
        np.all(abs(ends - other) < np.maximum(MAX_CHEMSEP_GAP, MAX_RELATIVE_GAP * other))
        for other in map(_dilute_ends, by_unifac)
    )
