"""How far a pair's measurements are believed, against each other and against its estimate."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from activities import Activities
from guides import (
    Guide,
    first_error,
    information_of,
    with_free_ends,
)
from misses import FAR_SOURCE, Misses, Points
from sets import Smoothed

from vminlab.bridge.fluid.compounds.cubic_forms import ROOM
from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, X, ln_gammas
from vminlab.bridge.fluid.pairs.estimate import (
    SIZES,
    Expected,
    estimate,
    kij_reach,
    surprise_basis,
)
from vminlab.bridge.fluid.pairs.excess import (
    dilute_of,
    matched_kij,
)
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

WELL_MEASURED = 0.85  # the measurements' share in a pair, above which they have all the say
SURPRISING = 3.0  # standard errors from the estimate, beyond which a measurement gains on it
KIJ_DOUBT = 3.0  # times the error of an estimate, because one kij cannot take its whole shape
NINE_IN_TEN = 1.645
SURE, STRONG = 0.3, 0.6  # an ideal pair's errors are this share of those of a pair with this ln γ
GAS_ERROR = 0.3  # in ln K, of one kij beyond a gas's measurements

Source = TypeVar("Source", Smoothed, Activities)


class Measured(NamedTuple):
    """A pair's sets and activities, with the estimate that stands in where they say nothing."""

    binary: Binary
    sets: Sequence[Smoothed]
    activities: Sequence[Activities]
    guide: Guide
    prior: Expected


class Weighed(NamedTuple):
    """The likeliest ln γ at the estimate's liquids, by the measurements and the estimate.

    `error` is that of their first term, and `trust` the measurements' share in that term. `gap` is
    what they add to the estimate in it, and `distance` the same in standard errors.
    """

    ln_gammas: Array
    error: float
    trust: float = 1.0
    gap: float = 0.0
    distance: float = 0.0


def sound(binary: Binary, fluid: Fluid, sources: Sequence[Source]) -> list[Source]:
    """Without the sources that this fit misses by far more than it does the better ones."""
    if not sources:
        return []
    kinds = (sources, []) if isinstance(sources[0], Smoothed) else ([], sources)
    by_source = Misses(*kinds, binary.has_a_gas).by_source(fluid)
    is_sound = by_source < FAR_SOURCE * max(np.quantile(by_source, 0.25), 1)
    return [each for each, kept in zip(sources, is_sound, strict=True) if kept]


def expected_of_a_gas(binary: Binary, guide: Guide) -> Expected:
    """The liquid and the compressed gas that its best kij gives."""
    T = np.repeat(binary.usual_T * np.array([0.9, 1.1, 1.3]), 4)
    at = Liquids(T, np.full(len(T), 50e5), np.tile([*X[:3], X[-1]], 3))
    ln_gamma = ln_gammas(binary.cubic(guide.kij, guide.slope), at)
    return Expected(at, ln_gamma, 0 * SIZES, np.full(len(SIZES), GAS_ERROR))


def weighed_by_terms(own: Measured) -> Weighed:
    """By Bayes's rule. The estimate's errors have heavy tails, so a far measurement is believed."""
    prior, information = own.prior, own.guide.information
    pull = own.guide.score - information @ prior.surprise
    covariance = np.diag(with_free_ends(prior.errors, prior.ln_gammas) ** 2)
    gaps = np.linalg.solve(information + 1e-4 * np.linalg.inv(covariance), pull)
    shift = np.linalg.solve(information + np.linalg.inv(covariance), pull)
    distance = float(np.sqrt(max(gaps @ np.linalg.solve(covariance, shift), 0)))
    covariance *= max(distance / SURPRISING, 1) ** 2
    left = np.linalg.inv(information + np.linalg.inv(covariance))
    ln_gamma = prior.ln_gammas + surprise_basis(own.binary, prior.at) @ left @ pull
    trust = 1 - left[0, 0] / covariance[0, 0]
    return Weighed(ln_gamma, left[0, 0] ** 0.5, trust, (left @ pull)[0], distance)


def weighed_by_kij(own: Measured) -> Weighed:
    """For a gas, or for liquids that were measured only near a critical point."""
    binary, guide = own.binary, own.guide
    if not guide.anchor:
        return Weighed(own.prior.ln_gammas, first_error(guide.information))
    like, reach = estimate(binary), kij_reach(binary, binary.usual_T)
    gap, error = reach * abs(guide.anchor[0] - like.kij), reach * guide.anchor[1]
    distance = gap / np.hypot(like.tilt / NINE_IN_TEN, error)
    return Weighed(
        own.prior.ln_gammas, min(first_error(guide.information), error), 1.0, gap, distance
    )


def drawn_to_the_estimate(own: Measured, T: float, reach: float) -> tuple[float, float, float]:
    """The sets' kij and slope, and the error in their first term. Few or noisy sets say less."""
    guide, prior = own.guide, own.prior
    expected_kij = matched_kij(own.binary, prior.ln_gammas, prior.at)[0]
    gap = reach * (guide.kij + guide.slope * (T - ROOM) - expected_kij)
    strength = abs(dilute_of(prior.ln_gammas, prior.at)).mean()
    missed = Points.of(own.sets).scatter(own.binary.cubic(guide.kij, guide.slope))
    error = first_error(information_of(own.sets)) * sureness(strength)
    error = float(np.hypot(error, missed / len(own.sets) ** 0.5))
    trust = 1 / (1 + (error / (KIJ_DOUBT * prior.errors[0])) ** 2)
    if trust > WELL_MEASURED:
        return guide.kij, guide.slope, error
    return guide.kij - (1 - trust) * gap / reach, trust * guide.slope, error * trust**0.5


def sureness(strength: float) -> float:
    """Of a pair with this dilute ln γ: its measurements' errors, over the usual ones."""
    return min(SURE + (1 - SURE) * strength / STRONG, 1 + 0.15 * strength)
