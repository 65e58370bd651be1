"""The second pass over a pair: its row of the table, from its measurements and its estimate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from activities import CPA, HENRY
from bands import with_band
from evidence import Evidence
from guides import (
    Guide,
    closing_temperature,
    in_a_gap,
    of_one_liquid,
)
from misses import Misses
from weighing import (
    NINE_IN_TEN,
    WELL_MEASURED,
    Measured,
    Weighed,
    drawn_to_the_estimate,
    expected_of_a_gas,
    sound,
    weighed_by_kij,
    weighed_by_terms,
)

from vminlab.bridge.fluid.compounds.cubic_forms import ROOM
from vminlab.bridge.fluid.pairs.binary import HOTTEST, Binary, Liquids, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP
from vminlab.bridge.fluid.pairs.estimate import (
    Candidate,
    expected,
    ideal_ln_alpha,
    kij_or_usual,
    kij_reach,
)
from vminlab.bridge.fluid.pairs.excess import (
    dilute_of,
    false_liquids,
    matched_kij,
    matched_local,
    softened,
    splitting_grid,
    weights_of,
)
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.data.pairs import Pair
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

INCREDIBLE = 5.0  # standard errors from a pair's estimate; half that for CoolProp's pairs
# Fitted terms displace a gas's kij, or ChemSep's row, if they lower the squares by more than
# `NO_GAIN` and this share of what is left.
BEYOND_KIJ, BEYOND_ROW, NO_GAIN = 0.3, 0.05, 12.0
BEYOND_CLOSING = 8.0  # K: no such model follows the flat top of a gap, so it closes this much later
SURELY_SPLITS = 4.0  # a pair with both dilute ln γ above this is not held to one liquid


def regressed(binary: Binary, evidence: Evidence, guide: Guide) -> Pair | None:
    """None for a pair whose measurements cannot be fitted, or cannot be believed."""
    sets, activities = of_one_liquid(evidence), evidence.activities
    if not (sets or activities):
        return None
    if (binary.has_a_gas and WATER not in binary.numbers) or not binary.is_polar:
        sets = sound(binary, binary.cubic(*guide[:2]), sets)
    prior = expected_of_a_gas(binary, guide) if binary.has_a_gas else expected(binary)
    own = Measured(binary, sets, activities, guide, prior)
    weighed = weighed_by_terms(own) if guide.surprise else weighed_by_kij(own)
    is_reference = bool(sets) and not sets[0].count
    is_few = len(sets) + sum(bool(each.source) for each in activities) < 3 or is_reference
    is_incredible = is_few and weighed.distance > INCREDIBLE / (2 if is_reference else 1)
    if is_incredible and not binary.is_polar:
        return None

    misses = Misses(sets, activities, binary.has_a_gas)
    pair = _with_kij(own, misses, weighed)
    if binary.is_polar:
        pair = _with_terms(own, misses, weighed, pair)
    banded = with_band(own, pair, weighed)
    if banded and is_incredible:
        return replace(banded, tilt=max(banded.tilt, abs(weighed.gap) / 2))
    return banded


def _with_kij(own: Measured, misses: Misses, weighed: Weighed) -> Pair:
    """A row with its kij and its source, and as yet no band."""
    binary, guide, points = own.binary, own.guide, misses.points
    source, (kij, slope) = _source(own), guide[:2]
    reach = kij_reach(binary, float(np.median(misses.T)))
    error = weighed.error
    if guide.surprise and not (own.sets or source.startswith(HENRY)):
        kij, slope = matched_kij(binary, weighed.ln_gammas, own.prior.at)[0], 0.0
    elif guide.surprise and not source.startswith(HENRY):
        kij, slope, error = drawn_to_the_estimate(own, float(np.median(misses.T)), reach)

    def off(*other: float) -> float:
        """In ln α: from a gas's sets, or else from the likeliest kij at an end of the range."""
        if own.sets and not guide.surprise:
            return points.scatter(binary.cubic(*other))
        apart = other[0] - kij + (other[1] - slope) * (misses.T - ROOM)
        return float(reach * np.sqrt(np.mean(apart**2)))

    pinch = float(np.percentile(abs(points.ln_alpha), 10)) if own.sets else ideal_ln_alpha(binary)
    new = Candidate(kij, slope, source, NINE_IN_TEN * error / reach, max(len(own.sets), 1))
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
    terms = matched_local(binary, target, at, then=lambda terms: residuals(binary.local(terms)))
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
    change = 1 / np.hypot(1 / weights_of(target, at.x), error + 0.04)[:, : len(at.x) // 3]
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

    Those are the sets' own, where no gap is measured, and one just above a gap that closes.
    With water, room temperature is one too, because the table of solubilities has most of the
    common compounds that do not mix with it.
    """
    binary, hottest = own.binary, HOTTEST * own.binary.critical[0][0]
    whole = [each for each in own.sets if np.diff([0, *each.x, 1]).max() < 0.35]
    T = np.array([each.T[abs(each.x - 0.5).argmin()] for each in whole])
    if WATER in binary.numbers and whole:
        T = np.append(T, ROOM)
    T = np.append(T, closing_temperature(own.activities) + BEYOND_CLOSING)
    T = T[hottest > T]
    for x in (0.1, 0.3, 0.5, 0.7, 0.9):
        T = T[~in_a_gap(T, np.full(len(T), x), own.activities)]
    if binary.has_a_gas or not len(T) or dilute.mean() > SURELY_SPLITS:
        return np.ones(0)
    return np.unique([T.min(), np.median(T), T.max()])
