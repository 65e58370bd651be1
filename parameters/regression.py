"""The second pass over a pair: its row of the table, from its measurements and its estimate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from activities import Activities
from evidence import Evidence
from guides import Guide, first_error, in_a_gap, of_one_liquid
from misses import FAR_SOURCE, Misses, Points
from references import CPA, HENRY
from sets import Smoothed

from vminlab.bridge.fluid.compounds.cubic_forms import ROOM
from vminlab.bridge.fluid.pairs.binary import HOTTEST, Binary, Liquids, X, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP
from vminlab.bridge.fluid.pairs.estimate import (
    SIZES,
    Candidate,
    Expected,
    estimate,
    expected,
    kij_or_usual,
    kij_reach,
    surprise_basis,
)
from vminlab.bridge.fluid.pairs.excess import (
    asked_of_local,
    dilute_of,
    false_liquids,
    matched_kij,
    matched_local,
    nearest_terms,
    softened,
    splitting_grid,
    weights_of,
)
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.bridge.fluid.pairs.known import fluid_of
from vminlab.data.pairs import Pair
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

WORST_SCATTER = 0.35  # in ln α: a pair that the model fits no better than this is left out
ROUGH_REFERENCE = 0.05  # a cubic fits a true nonpolar pair better than this
INCREDIBLE = 5.0  # standard errors from a pair's estimate; half that for CoolProp's pairs
WELL_MEASURED = 0.85  # the measurements' share in a pair, above which they have all the say
NINE_IN_TEN = 1.645
SHARE = 0.02  # of ln α, by which the pure compounds may leave it in doubt
UNBOILED_SHARE = 0.05  # the same where no vapour pressure of the mixture was measured
SURE, STRONG = 0.3, 0.6  # an ideal pair's errors are this share of those of a pair with this ln γ
# A heat of mixing that is unknown by R·T/3 for each unit of ln γ moves that by this much a kelvin.
LEAST_DRIFT, DRIFT, GAS_DRIFT = 3e-4, 1.2e-3, 4e-3
GAS_ERROR = 0.3  # in ln K, of one kij beyond a gas's measurements
# Fitted terms displace a gas's kij, or ChemSep's row, if they lower the squares by more than
# `NO_GAIN` and this share of what is left.
BEYOND_KIJ, BEYOND_ROW, NO_GAIN = 0.3, 0.05, 12.0
SURELY_SPLITS = 4.0  # a pair with both dilute ln γ above this is not held to one liquid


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
    how far the two are apart in it, and `distance` the same in standard errors.
    """

    ln_gammas: Array
    error: float
    trust: float = 1.0
    gap: float = 0.0
    distance: float = 0.0


def regressed(binary: Binary, evidence: Evidence, guide: Guide) -> Pair | None:
    """None for a pair whose measurements cannot be fitted, or cannot be believed."""
    sets, activities = of_one_liquid(evidence), evidence.activities
    if not (sets or activities):
        return None
    prior = _of_a_gas(binary, guide) if binary.has_a_gas else expected(binary)
    own = Measured(binary, sets, activities, guide, prior)
    weighed = _weighed(own) if guide.surprise else _weighed_by_kij(own)
    is_reference = bool(sets) and not sets[0].count
    is_few = len(sets) + sum(bool(each.source) for each in activities) < 3 or is_reference
    is_incredible = is_few and weighed.distance > INCREDIBLE / (2 if is_reference else 1)
    if is_incredible and not binary.is_polar:
        return None

    misses = Misses(sets, activities, binary.has_a_gas)
    pair = _with_kij(own, misses, weighed)
    if binary.is_polar:
        pair = _with_terms(own, misses, weighed, pair)
    banded = _with_band(own, misses, pair, weighed.error)
    if banded and is_incredible:
        return replace(banded, tilt=max(banded.tilt, weighed.gap / 2))
    return banded


def _of_a_gas(binary: Binary, guide: Guide) -> Expected:
    """The liquid and the compressed gas that its best kij gives."""
    T = np.repeat(binary.usual_T * np.array([0.9, 1.1, 1.3]), 4)
    at = Liquids(T, np.full(len(T), 50e5), np.tile([*X[:3], X[-1]], 3))
    ln_gamma = ln_gammas(binary.cubic(guide.kij, guide.slope), at)
    return Expected(at, ln_gamma, 0 * SIZES, np.full(len(SIZES), GAS_ERROR))


def _weighed(own: Measured) -> Weighed:
    """Term by term. The estimate's errors have heavy tails, so a far measurement is believed."""
    prior = own.prior
    measured, errors = np.reshape(own.guide.surprise[:-1], (2, -1))
    gaps = measured - prior.surprise
    likely = prior.errors**2 + np.maximum(gaps**2 - 4 * (errors**2 + prior.errors**2), 0)
    trust = likely / (likely + errors**2)
    ln_gamma = prior.ln_gammas + surprise_basis(own.binary, prior.at) @ (trust * gaps)
    distance = abs(gaps[0]) / np.hypot(errors[0], prior.errors[0])
    return Weighed(ln_gamma, errors[0] * trust[0] ** 0.5, trust[0], abs(gaps[0]), distance)


def _weighed_by_kij(own: Measured) -> Weighed:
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


def _with_kij(own: Measured, misses: Misses, weighed: Weighed) -> Pair:
    """A row with its kij and its source, and as yet no band."""
    binary, guide, points = own.binary, own.guide, misses.points
    source, (kij, slope) = _source(own), guide[:2]
    reach = kij_reach(binary, float(np.median(misses.T)))
    if guide.surprise and (share := weighed.trust if own.sets else 0.0) < WELL_MEASURED:
        likeliest = matched_kij(binary, weighed.ln_gammas, own.prior.at)[0]
        kij, slope = share * kij + (1 - share) * likeliest, share * slope

    def off(*other: float) -> float:
        if own.sets:
            return points.scatter(binary.cubic(*other))
        return reach * abs(other[0] - kij + (other[1] - slope) * (binary.usual_T - ROOM))

    pinch = float(np.percentile(abs(points.ln_alpha), 10)) if own.sets else np.inf
    doubt = guide.anchor[1] if guide.anchor else weighed.error / reach
    new = Candidate(kij, slope, source, NINE_IN_TEN * doubt, max(len(own.sets), 1))
    return Pair(source, 0, 0, 0, 0, 0, 0, **kij_or_usual(binary, new, off, pinch))


def _source(own: Measured) -> str:
    if own.sets and not own.sets[0].count:
        return own.sets[0].source
    for each in own.activities:
        if each.source.startswith((HENRY, CPA)):
            return each.source
    counts = {
        "VLE set": len(own.sets),
        "solubility set": len({a.source for a in own.activities if a.is_solubility}),
        "γ∞ set": sum(bool(a.source) and not a.is_solubility for a in own.activities),
    }
    named = [f"{count} {name}{'s' if count > 1 else ''}" for name, count in counts.items() if count]
    return ", ".join(["measured", *named])


def _with_terms(own: Measured, misses: Misses, weighed: Weighed, pair: Pair) -> Pair:
    """Huron and Vidal's, unless the pair is a dissolved gas for which a kij does nearly as well.

    ChemSep's row is kept unless the measurements contradict it.
    """
    binary, at, target = own.binary, own.prior.at, weighed.ln_gammas
    if not binary.has_a_gas:
        target = softened(target, at.x)
    residuals = _residuals(own, target)
    dilute = asked_of_local(binary, dilute_of(target, at))
    middle = float(np.median(misses.T))
    terms = nearest_terms(lambda terms: residuals(binary.local(terms)), middle, dilute)
    if binary.has_a_gas:
        plain = binary.cubic(own.guide.kij, own.guide.slope)
        new, old = (np.square(residuals(each)).sum() for each in (binary.local(terms), plain))
        if old - new < NO_GAIN + BEYOND_KIJ * new:
            return pair
    elif own.sets and not own.activities and weighed.trust < WELL_MEASURED:
        fitted = ln_gammas(binary.local(terms), at)
        terms = matched_local(binary, target + weighed.trust * (fitted - target), at)
    if own.prior.tabulated is not None:
        row = matched_local(binary, own.prior.tabulated, at)
        new, old = (np.square(misses(binary.local(each))[0]).sum() for each in (terms, row))
        if old - new < NO_GAIN + BEYOND_ROW * new:
            return replace(pair, terms=tuple(row.ravel()), source=CHEMSEP)
    return replace(pair, terms=tuple(terms.ravel()))


def _residuals(own: Measured, target: Array) -> Callable[[Fluid], Array]:
    """Of the measurements, of the likeliest ln γ, and of any liquid too many.

    Those ln γ count as about one measurement of each term, and one of its change with T.
    """
    binary, at, error = own.binary, own.prior.at, own.prior.errors[0]
    ln_phi = target + at.pure_ln_phi(binary.cubic(0.0))
    shape = 1 / np.hypot(1 / weights_of(target, at.x), 3 * error + 0.1 + 0.05 * abs(target))
    change = 1 / (error + 0.04 + 0.02 * abs(target[:, : len(at.x) // 3]))
    mixing = _mixing_temperatures(own, dilute_of(target, at))
    extra = Liquids(*np.hstack((at, splitting_grid(binary, target, at, mixing))))
    misses = Misses(own.sets, own.activities, binary.has_a_gas, extra)

    def residuals(fluid: Fluid) -> Array:
        of_data, found = misses(fluid)
        off = found[:, : len(at.x)] - ln_phi
        cold, usual, hot = np.split(off, 3, axis=1)
        of_prior = (off * shape).ravel(), *((cold - usual) * change / 2), *((hot - usual) * change)
        others = np.concatenate((*of_prior, false_liquids(found[:, len(at.x) :], len(mixing))))
        return np.append(of_data, others / (1 + others**2 / 4) ** 0.25)

    return residuals


def _mixing_temperatures(own: Measured, dilute: Array) -> Array:
    """Some temperatures at which the two are taken to mix.

    Those are the sets' own, where no gap is measured. With water, room temperature is one too,
    because the table of solubilities has most of the common compounds that do not mix with it.
    """
    binary, hottest = own.binary, HOTTEST * own.binary.critical[0][0]
    whole = [each for each in own.sets if np.diff([0, *each.x, 1]).max() < 0.35]
    T = np.array([each.T[abs(each.x - 0.5).argmin()] for each in whole])
    if WATER in binary.numbers and whole:
        T = np.append(T, ROOM)
    T = T[hottest > T]
    for x in (0.1, 0.3, 0.5, 0.7, 0.9):
        T = T[~in_a_gap(T, np.full(len(T), x), own.activities)]
    if binary.has_a_gas or not len(T) or dilute.mean() > SURELY_SPLITS:
        return np.ones(0)
    return np.unique([T.min(), np.median(T), T.max()])


def _with_band(own: Measured, misses: Misses, pair: Pair, error: float) -> Pair | None:
    binary, fluid = own.binary, fluid_of(own.binary, pair)
    by_source = misses.by_source(fluid)
    is_sound = by_source < FAR_SOURCE * max(np.median(by_source), 1)
    sets = [each for each, kept in zip(own.sets, is_sound, strict=False) if kept]
    others = [
        each for each, kept in zip(own.activities, is_sound[len(own.sets) :], strict=True) if kept
    ]
    dilute = abs(dilute_of(ln_gammas(fluid, own.prior.at), own.prior.at))
    strength = float(dilute.mean())
    drift = GAS_DRIFT if binary.has_a_gas else LEAST_DRIFT + DRIFT * min(strength, 4)
    henry = [each for each in others if each.source.startswith(HENRY)]
    T = np.concatenate([each.T for each in (henry + sets) or others])
    known = {"T_low": T.min(), "T_high": T.max(), "drift": drift}
    known["points"] = sum(each.count for each in sets) + sum(
        len(each.T) for each in others if not henry
    )
    if henry or not sets:
        errors = np.concatenate([each.error for each in henry or others])
        missed = Misses([], henry or others, binary.has_a_gas).plain(fluid)[0] * errors
        tilt = NINE_IN_TEN * np.hypot(
            np.median(errors) if binary.has_a_gas else error, np.median(abs(missed))
        )
        level = tilt if binary.has_a_gas else np.hypot(0.018, 0.35 * tilt)
        share = 0.0 if henry else UNBOILED_SHARE
        return replace(pair, share=share, level=level, tilt=tilt, scatter=0.0, **known)

    points = Points.of(sets)
    missed = points.scatter(fluid)
    best = min(missed, points.scatter(binary.cubic(*own.guide[:2])))
    if best > WORST_SCATTER * max(abs(points.ln_alpha).mean() / 2, 1):
        return None
    if not (binary.is_polar or sets[0].count or binary.has_a_gas) and missed > ROUGH_REFERENCE:
        return None
    strength = min(strength, 1.0) if binary.has_a_gas else strength
    scale = min(SURE + (1 - SURE) * strength / STRONG, 1 + 0.15 * strength)
    second = np.linalg.inv(own.guide.information + np.diag([0.5**-2, 0.05**-2]))[1, 1] ** 0.5
    level = np.hypot(0.008 * (1 + strength) / len(sets) ** 0.25, 0.6 * scale * second)
    offset = 0.0
    if with_y := [each for each in sets if each.has_y]:
        seen = Points.of(with_y)
        offset = float(np.median(seen.ln_alpha + np.diff(seen.ln_K(fluid), axis=0)[0]))
    noise = min(0.97 * best, 1.4 * np.mean(points.error**-2) ** -0.5)
    band = {"share": SHARE, "level": NINE_IN_TEN * level, "tilt": NINE_IN_TEN * scale * error}
    return replace(pair, scatter=missed, noise=noise, offset=offset, **band, **known)
