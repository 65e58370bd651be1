"""The second pass over a pair: its row of the table, from its measurements and its estimate.

The estimate is the prior, and decides wherever the measurements say nothing. A row gets a kij, then
Huron and Vidal's terms if the pair is polar, and then its 90% interval.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from first_pass import FirstPass, first_term_error, information_of, with_independent_ends
from measurements import (
    CPA,
    HENRY,
    Activities,
    Measurements,
    VleSet,
    closing_temperature,
    is_in_a_gap,
)
from objective import OUTLIER_SOURCE, Objective, VlePoints, one_liquid_sets

from vminlab.bridge.fluid.compounds.correlations import T_ROOM
from vminlab.bridge.fluid.compounds.structure import WATER
from vminlab.bridge.fluid.pairs.binary import X_SAMPLES, Binary, Liquids
from vminlab.bridge.fluid.pairs.estimate import (
    EstimatedActivities,
    KijCandidate,
    estimate,
    estimate_activities,
    residual_basis,
    with_best_kij,
)
from vminlab.bridge.fluid.pairs.matching import (
    dilute_ln_gammas,
    false_liquid_penalties,
    kij_sensitivity,
    match_huron_vidal,
    match_kij,
    stability_grid,
    target_weights,
    with_gap_correction,
)
from vminlab.bridge.fluid.uncertainty import SIGMAS_IN_90_PERCENT
from vminlab.data.pairs import CHEMSEP, Pair
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

# Measurements against the estimate, in standard errors.
HEAVY_TAIL_SIGMAS = 3.0  # Beyond this, the estimate is taken to be less certain than it claims.
INCREDIBLE_SIGMAS = 5.0  # Beyond this, one or two sources are doubted. Half of it for CoolProp.
WELL_MEASURED = 0.85  # If the measurements' weight is above this, the estimate is ignored.
KIJ_ERROR_FACTOR = 3.0  # times the estimate's error, since one kij cannot follow its whole shape
GAS_ERROR = 0.3  # in ln K, of one kij outside a gas's measurements
# An ideal pair's measurements have this share of the errors of a pair with the usual dilute ln γ.
IDEAL_ERROR_SHARE = 0.3
USUAL_LN_GAMMA = 0.6

# Fitted terms replace a gas's kij, or ChemSep's row, if they lower the sum of squares by more than
# `MIN_GAIN` plus a share of what remains.
MIN_GAIN = 12.0
GAIN_SHARE_OVER_KIJ = 0.3
GAIN_SHARE_OVER_CHEMSEP = 0.05
CLOSING_MARGIN = (
    8.0  # K. No such model follows a gap's flat top, so its gap closes this much later.
)
SURELY_SPLITS = 4.0  # A pair with a larger mean dilute ln γ is never forced to mix.

# The interval, in ln α.
MAX_SCATTER = 0.35  # A pair that the model fits no better is left out.
MAX_REFERENCE_SCATTER = 0.05  # A cubic fits any true nonpolar pair better than this.
RELATIVE_ERROR = 0.02  # from the doubt in the pure compounds
RELATIVE_ERROR_WITHOUT_VLE = 0.05
# The error per kelvin. The second value is for each unit of ln γ, and corresponds to a heat of
# mixing that is unknown by R·T/3.
MIN_ERROR_PER_KELVIN = 3e-4
ERROR_PER_KELVIN = 1.2e-3
GAS_ERROR_PER_KELVIN = 4e-3
MIN_GAS_ERROR = 0.03  # A dissolved gas is seldom both dilute and at a low pressure.
# SO2 and chlorine partly ionise in water, and the more so the more dilute they are.
IONISING_GASES = ("7446-09-5", "7782-50-5")
IONISING_ERROR = 0.7

Source = TypeVar("Source", VleSet, Activities)


class PairData(NamedTuple):
    """A pair's measurements, the result of its first pass, and its estimate."""

    binary: Binary
    sets: Sequence[VleSet]
    activities: Sequence[Activities]
    first: FirstPass
    prior: EstimatedActivities

    @property
    def is_from_reference_equation(self) -> bool:
        return bool(self.sets) and not self.sets[0].is_measured

    @property
    def with_fitted_kij(self) -> Fluid:
        return self.binary.with_kij(self.first.kij, self.first.slope)


class Posterior(NamedTuple):
    """The most probable ln γ at the prior's liquids, given the measurements and the estimate."""

    ln_gammas: Array
    error: float  # the standard error of the first Redlich-Kister term
    trust: float = 1.0  # the measurements' weight in that term
    shift: float = 0.0  # what the measurements add to the estimate of that term
    distance: float = 0.0  # between the measurements and the estimate, in standard errors


def second_pass(binary: Binary, measurements: Measurements, first: FirstPass) -> Pair | None:
    """Return a pair's row, or None if its measurements cannot be fitted or cannot be believed."""
    sets = one_liquid_sets(measurements)
    activities = measurements.activities
    if not (sets or activities):
        return None
    if (binary.has_a_gas and WATER not in binary.numbers) or not binary.is_polar:
        sets = _without_outliers(binary, binary.with_kij(first.kij, first.slope), sets)
    prior = _prior_of_a_gas(binary, first) if binary.has_a_gas else estimate_activities(binary)
    data = PairData(binary, sets, activities, first, prior)
    posterior = _posterior_by_terms(data) if first.residuals else _posterior_by_kij(data)
    if data.is_from_reference_equation:
        is_incredible = posterior.distance > INCREDIBLE_SIGMAS / 2
    else:
        sources = len(sets) + sum(bool(each.source) for each in activities)
        is_incredible = sources < 3 and posterior.distance > INCREDIBLE_SIGMAS
    if is_incredible and not binary.is_polar:
        return None

    objective = Objective(sets, activities, binary.has_a_gas)
    pair = _row_with_kij(data, objective, posterior)
    if binary.is_polar:
        pair = _with_terms(data, objective, posterior, pair)
    row = _with_interval(data, pair, posterior)
    if row and is_incredible:
        return replace(row, dilute_error=max(row.dilute_error, abs(posterior.shift) / 2))
    return row


def _without_outliers(binary: Binary, fluid: Fluid, sources: Sequence[Source]) -> list[Source]:
    """Leave out the sources that a fit misses by far more than it misses the better sources."""
    if not sources:
        return []
    kinds = (sources, []) if isinstance(sources[0], VleSet) else ([], sources)
    errors = Objective(*kinds, binary.has_a_gas).by_source(fluid)
    limit = OUTLIER_SOURCE * max(np.quantile(errors, 0.25), 1)
    return [each for each, error in zip(sources, errors, strict=True) if error < limit]


def _prior_of_a_gas(binary: Binary, first: FirstPass) -> EstimatedActivities:
    """Return the ln γ that a gas's best kij gives, in the liquid and in the compressed gas."""
    T = np.repeat(binary.usual_T * np.array([0.9, 1.1, 1.3]), 4)
    at = Liquids(T, np.full(len(T), 50e5), np.tile([*X_SAMPLES[:3], X_SAMPLES[-1]], 3))
    ln_gamma = at.ln_gamma(binary.with_kij(first.kij, first.slope))
    return EstimatedActivities(at, ln_gamma, np.zeros(4), np.full(4, GAS_ERROR))


def _posterior_by_terms(data: PairData) -> Posterior:
    """Combine the measurements and the estimate by Bayes' rule. The estimate has heavy tails."""
    prior = data.prior
    information = data.first.information
    score = data.first.score - information @ prior.residuals
    covariance = np.diag(with_independent_ends(prior.errors, prior.ln_gammas) ** 2)
    by_data_alone = np.linalg.solve(information + 1e-4 * np.linalg.inv(covariance), score)
    by_both = np.linalg.solve(information + np.linalg.inv(covariance), score)
    distance = float(np.sqrt(max(by_data_alone @ np.linalg.solve(covariance, by_both), 0)))
    covariance *= max(distance / HEAVY_TAIL_SIGMAS, 1) ** 2
    remaining = np.linalg.inv(information + np.linalg.inv(covariance))
    ln_gamma = prior.ln_gammas + residual_basis(data.binary, prior.at) @ remaining @ score
    trust = 1 - remaining[0, 0] / covariance[0, 0]
    return Posterior(ln_gamma, remaining[0, 0] ** 0.5, trust, (remaining @ score)[0], distance)


def _posterior_by_kij(data: PairData) -> Posterior:
    """Compare the fitted kij with the estimate, for a gas or for data near a critical point."""
    error = first_term_error(data.first.information)
    if not data.first.fitted_kij:
        return Posterior(data.prior.ln_gammas, error)
    kij, kij_error = data.first.fitted_kij
    estimated = estimate(data.binary)
    sensitivity = kij_sensitivity(data.binary, data.binary.usual_T)
    shift = sensitivity * abs(kij - estimated.kij)
    spread = np.hypot(estimated.dilute_error / SIGMAS_IN_90_PERCENT, sensitivity * kij_error)
    error = min(error, sensitivity * kij_error)
    return Posterior(data.prior.ln_gammas, error, 1.0, shift, shift / spread)


def _error_factor(dilute_ln_gamma: float) -> float:
    """Return how large a pair's measurement errors are, relative to those of a usual pair."""
    rising = IDEAL_ERROR_SHARE + (1 - IDEAL_ERROR_SHARE) * dilute_ln_gamma / USUAL_LN_GAMMA
    return min(rising, 1 + 0.15 * dilute_ln_gamma)


def _row_with_kij(data: PairData, objective: Objective, posterior: Posterior) -> Pair:
    """Return a row that has only its source and its kij."""
    binary = data.binary
    source = _describe_sources(data)
    middle_T = float(np.median(objective.T))
    sensitivity = kij_sensitivity(binary, middle_T)
    kij, slope = data.first.kij, data.first.slope
    error = posterior.error
    if data.first.residuals and not source.startswith(HENRY):
        if data.sets:
            kij, slope, error = _kij_with_prior(data, middle_T, sensitivity)
        else:
            kij, _ = match_kij(binary, posterior.ln_gammas, data.prior.at)
            slope = 0.0

    def error_with(other_kij: float, other_slope: float) -> float:
        """Return the error in ln α: against a gas's sets, or else against the best kij."""
        if data.sets and not data.first.residuals:
            return objective.points.scatter(binary.with_kij(other_kij, other_slope))
        apart = other_kij - kij + (other_slope - slope) * (objective.T - T_ROOM)
        return float(sensitivity * np.sqrt(np.mean(apart**2)))

    at_pinch = binary.ideal_ln_alpha
    if data.sets:
        at_pinch = float(np.percentile(abs(objective.points.ln_alpha), 10))
    kij_error = SIGMAS_IN_90_PERCENT * error / sensitivity
    candidate = KijCandidate(kij, slope, source, kij_error, max(len(data.sets), 1))
    return with_best_kij(binary, Pair(source, 0, 0), candidate, error_with, at_pinch)


def _kij_with_prior(data: PairData, T: float, sensitivity: float) -> tuple[float, float, float]:
    """Return the sets' kij, slope and error, moved toward the estimate if the sets are weak."""
    kij, slope = data.first.kij, data.first.slope
    prior = data.prior
    estimated_kij, _ = match_kij(data.binary, prior.ln_gammas, prior.at)
    gap = sensitivity * (kij + slope * (T - T_ROOM) - estimated_kij)
    strength = abs(dilute_ln_gammas(prior.ln_gammas, prior.at)).mean()
    scatter = VlePoints.of(data.sets).scatter(data.with_fitted_kij)
    error = first_term_error(information_of(data.sets)) * _error_factor(strength)
    error = float(np.hypot(error, scatter / len(data.sets) ** 0.5))
    trust = 1 / (1 + (error / (KIJ_ERROR_FACTOR * prior.errors[0])) ** 2)
    if trust > WELL_MEASURED:
        return kij, slope, error
    return kij - (1 - trust) * gap / sensitivity, trust * slope, error * trust**0.5


def _describe_sources(data: PairData) -> str:
    if data.is_from_reference_equation:
        return data.sets[0].source
    for each in data.activities:
        if each.source.startswith((HENRY, CPA)):
            return each.source
    counts = {
        "VLE set": len(data.sets),
        "solubility set": len({a.source for a in data.activities if a.is_solubility}),
        "γ∞ set": sum(bool(a.source) and not a.is_solubility for a in data.activities),
    }
    named = [f"{count} {name}{'s' if count > 1 else ''}" for name, count in counts.items() if count]
    return ", ".join(["measured", *named])


def _with_terms(data: PairData, objective: Objective, posterior: Posterior, pair: Pair) -> Pair:
    """Return the row with Huron and Vidal's terms, unless a gas's kij fits nearly as well.

    The terms reproduce ChemSep's NRTL row, if there is one and the measurements agree with it.
    """
    binary = data.binary
    at = data.prior.at
    target = posterior.ln_gammas
    if not binary.has_a_gas:
        target = with_gap_correction(target, at.x)
    residuals = _all_residuals(data, target)
    terms = match_huron_vidal(binary, target, at, lambda trial: residuals(binary.with_terms(trial)))
    if binary.has_a_gas:
        new = np.square(residuals(binary.with_terms(terms))).sum()
        old = np.square(residuals(data.with_fitted_kij)).sum()
        if old - new < MIN_GAIN + GAIN_SHARE_OVER_KIJ * new:
            return pair
    elif data.sets and not data.activities and posterior.trust < WELL_MEASURED:
        fitted = at.ln_gamma(binary.with_terms(terms))
        terms = match_huron_vidal(binary, target + posterior.trust * (fitted - target), at)
    if data.prior.from_chemsep is not None:
        tabulated = match_huron_vidal(binary, data.prior.from_chemsep, at)
        new = np.square(objective(binary.with_terms(terms))[0]).sum()
        old = np.square(objective(binary.with_terms(tabulated))[0]).sum()
        if old - new < MIN_GAIN + GAIN_SHARE_OVER_CHEMSEP * new:
            return replace(pair, terms=tuple(tabulated.ravel()), source=CHEMSEP)
    return replace(pair, terms=tuple(terms.ravel()))


def _all_residuals(data: PairData, target: Array) -> Callable[[Fluid], Array]:
    """Return the function that gives a fluid's residuals: of the data, the target and stability.

    The target counts as about one measurement of each term, and one of each term's change with T.
    """
    binary = data.binary
    at = data.prior.at
    n = len(at.x)
    error = data.prior.errors[0]
    target_ln_phi = target + at.pure_ln_phi(binary.with_kij(0.0))
    target_errors = 1 / target_weights(target, at.x)
    value_weights = 1 / np.hypot(target_errors, 3 * error + 0.1 + 0.05 * abs(target))
    slope_weights = 1 / np.hypot(target_errors, error + 0.04)[:, : n // 3]
    miscible_T = _miscible_temperatures(data, dilute_ln_gammas(target, at))
    extra = Liquids(*np.hstack((at, stability_grid(binary, target, at, miscible_T))))
    objective = Objective(data.sets, data.activities, binary.has_a_gas, extra)

    def residuals(fluid: Fluid) -> Array:
        of_data, ln_phi = objective(fluid)
        errors = ln_phi[:, :n] - target_ln_phi
        cold, usual, hot = np.split(errors, 3, axis=1)
        others = np.concatenate(
            (
                (errors * value_weights).ravel(),
                ((cold - usual) * slope_weights / 2).ravel(),
                ((hot - usual) * slope_weights).ravel(),
                false_liquid_penalties(ln_phi[:, n:], len(miscible_T)),
            )
        )
        return np.append(of_data, others / (1 + others**2 / 4) ** 0.25)

    return residuals


def _miscible_temperatures(data: PairData, dilute: Array) -> Array:
    """Return up to three temperatures at which the two liquids are known to mix.

    They come from the sets that cover all compositions, and from just above a gap that closes. With
    water, room temperature counts too, because the table of solubilities lists most of the common
    compounds that do not mix with water.
    """
    complete = [each for each in data.sets if np.diff([0, *each.x, 1]).max() < 0.35]
    T = np.array([each.T[abs(each.x - 0.5).argmin()] for each in complete])
    if WATER in data.binary.numbers and complete:
        T = np.append(T, T_ROOM)
    T = np.append(T, closing_temperature(data.activities) + CLOSING_MARGIN)
    T = T[T < data.binary.max_liquid_T]
    for x in (0.1, 0.3, 0.5, 0.7, 0.9):
        T = T[~is_in_a_gap(T, np.full(len(T), x), data.activities)]
    if data.binary.has_a_gas or not len(T) or dilute.mean() > SURELY_SPLITS:
        return np.ones(0)
    return np.unique([T.min(), np.median(T), T.max()])


def _with_interval(data: PairData, pair: Pair, posterior: Posterior) -> Pair | None:
    """Return the row with its temperatures and its errors, or None if it does not fit its sets."""
    binary = data.binary
    fluid = binary.with_parameters(pair)
    sets = _without_outliers(binary, fluid, data.sets)
    activities = _without_outliers(binary, fluid, data.activities)
    measured = [each for each in (*sets, *activities) if each.source] or activities
    T = np.concatenate([each.T for each in measured])
    at = data.prior.at
    strength = float(abs(dilute_ln_gammas(at.ln_gamma(fluid), at)).mean())
    per_kelvin = MIN_ERROR_PER_KELVIN + ERROR_PER_KELVIN * min(strength, 4)
    if binary.has_a_gas:
        per_kelvin = GAS_ERROR_PER_KELVIN
    pair = replace(pair, T_low=T.min(), T_high=T.max(), error_per_kelvin=per_kelvin)

    if henry := [each for each in activities if each.source.startswith(HENRY)]:
        row = replace(_with_activity_errors(binary, henry, pair, posterior), relative_error=0.0)
    elif sets:
        row = _with_set_errors(data, sets, pair, posterior, strength)
    else:
        row = _with_activity_errors(binary, activities, pair, posterior)
    if row and binary.numbers[0] in IONISING_GASES and binary.numbers[1] == WATER:
        return replace(row, base_error=IONISING_ERROR, dilute_error=IONISING_ERROR)
    return row


def _with_activity_errors(
    binary: Binary, activities: Sequence[Activities], pair: Pair, posterior: Posterior
) -> Pair:
    errors = np.concatenate([each.error for each in activities])
    objective = Objective([], activities, binary.has_a_gas)
    misses = objective.plain_residuals(binary.with_parameters(pair))[0] * errors
    error = max(float(np.median(errors)), MIN_GAS_ERROR) if binary.has_a_gas else posterior.error
    dilute_error = SIGMAS_IN_90_PERCENT * np.hypot(error, np.median(abs(misses)))
    return replace(
        pair,
        relative_error=RELATIVE_ERROR_WITHOUT_VLE,
        base_error=dilute_error if binary.has_a_gas else np.hypot(0.018, 0.35 * dilute_error),
        dilute_error=dilute_error,
        scatter=0.0,
    )


def _with_set_errors(
    data: PairData, sets: Sequence[VleSet], pair: Pair, posterior: Posterior, strength: float
) -> Pair | None:
    binary = data.binary
    fluid = binary.with_parameters(pair)
    points = VlePoints.of(sets)
    scatter = points.scatter(fluid)
    least_scatter = min(scatter, points.scatter(data.with_fitted_kij))
    if least_scatter > MAX_SCATTER * max(abs(points.ln_alpha).mean() / 2, 1):
        return None
    are_nonpolar_liquids = not (binary.is_polar or binary.has_a_gas)
    if are_nonpolar_liquids and not sets[0].is_measured and scatter > MAX_REFERENCE_SCATTER:
        return None

    if binary.has_a_gas:
        strength = min(strength, 1.0)
    covariance = np.linalg.inv(data.first.information[:2, :2] + np.diag([0.5**-2, 0.05**-2]))
    second_term_error = _error_factor(strength) * covariance[1, 1] ** 0.5
    base_error = np.hypot(0.008 * (1 + strength) / len(sets) ** 0.25, 0.6 * second_term_error)
    offset = 0.0
    if with_vapours := [each for each in sets if each.has_y]:
        measured = VlePoints.of(with_vapours)
        offset = float(np.median(measured.ln_alpha + np.diff(measured.ln_K(fluid), axis=0)[0]))
    # If the estimate is more certain than the sets, most of their scatter is their own noise.
    weight = posterior.trust**0.5
    return replace(
        pair,
        relative_error=RELATIVE_ERROR,
        base_error=SIGMAS_IN_90_PERCENT * base_error,
        dilute_error=SIGMAS_IN_90_PERCENT * _error_factor(strength) * posterior.error,
        scatter=weight * scatter,
        noise=weight * min(0.97 * least_scatter, 1.4 * np.mean(points.error**-2) ** -0.5),
        offset=weight * offset,
    )
