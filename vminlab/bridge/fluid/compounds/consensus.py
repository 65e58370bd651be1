"""The melting point, boiling curve and critical point that a compound's sources agree on.

Any single source may be far off, so each value is a weighted median of the largest group of sources
that agree. `benchmarks/compounds.py` measures how well the numbers below work.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import log

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    GRID_LN_P,
    GRID_PRESSURES,
    NORMAL_INDEX,
)
from vminlab.bridge.fluid.compounds.saturation import ambrose_walton_boiling, ambrose_walton_omega
from vminlab.bridge.fluid.compounds.sources import JOBACK, Sourced, TabulatedValues
from vminlab.result.arrays import Array

ESTIMATION_METHODS = (JOBACK, "WILSON_JASPERSON")
# A reference equation of state outweighs the other sources, unless nearly all of those agree.
# Evaluated collections count more than the rest, and the tables that scatter most count half. A
# source that is not listed has a weight of 1.
SOURCE_WEIGHTS = {
    **dict.fromkeys(("HEOS_FIT", "IAPWS_PSAT"), 10.0),
    "HEOS": 4.0,
    **dict.fromkeys(("CRC", "IUPAC", "MATTHEWS"), 2.0),
    **dict.fromkeys(("WAGNER_POLING", "DIPPR_PERRY_8E", "VDI_PPDS", "Fit 2023"), 2.0),
    **dict.fromkeys(("CRC_ORG", "CRC_INORG", "PINAMARTINES"), 1.5),
    **dict.fromkeys(("WIKIDATA", "ANTOINE_WEBBOOK", "VDI_TABULAR", "BELL"), 0.5),
    **dict.fromkeys(ESTIMATION_METHODS, 0.1),
    "COOLPROP": 0.0,  # Whether CoolProp is installed must not change a result.
}
CORRESPONDING_STATES_WEIGHT = 0.5  # as one more curve, above the boiling point
MIN_CURVE_WEIGHT = 0.05  # A curve that counts less than this is left out.
WELL_SUPPORTED = 2.0  # the summed weight of agreeing sources from which a value is trusted
SPREAD_QUANTILE = 0.55  # the share of the sources' weight that lies within a value's spread

# Two sources agree if they differ by less than these.
SAME_BOILING = 1.5  # K
SAME_MELTING = 3.0  # K
SAME_TC = 0.01  # relative
SAME_PC = 0.05  # relative
NEARLY_AS_GOOD = 0.85  # Among critical points with this share of the best score, the default wins.

SINGLE_SOURCE_DOUBT = 2.0  # K, in a boiling point from one source. More sources divide it.
ESTIMATE_DOUBT = 0.05  # relative, in a boiling point that nobody has measured
JOBACK_MAX_ERROR = 0.15  # relative. Joback's boiling point is seldom further off.
# No true curve departs from corresponding states by more than this share of T per grid point.
MAX_DEPARTURE = 0.008
# The doubt, in K, that each kelvin of extrapolation adds, with a tabulated or an estimated Tc.
EXTRAPOLATION_DOUBT = 0.025
EXTRAPOLATION_DOUBT_ESTIMATED_TC = 0.05


@dataclass(frozen=True)
class AgreedValue:
    """The value that most sources agree on."""

    value: float
    source: str
    spread: float  # how far the sources typically lie from the value
    support: float  # the summed weight of the sources that agree with the value


@dataclass(frozen=True)
class AgreedBoilingPoint:
    """The boiling temperature, in K, at the grid pressure where the curve is known best."""

    T: float
    source: str
    doubt: float
    alternatives: tuple[float, ...]  # T, and the value of the handbooks alone or the curves alone


@dataclass(frozen=True, eq=False)
class Consensus:
    """What the sources agree on for one compound.

    `T` is the boiling curve on the pressure grid, and `doubt` is its uncertainty in K. The curve
    passes through `boiling` at the grid point `reference`. That point is 1 atm or, for a solid that
    sublimes at 1 atm, the lowest grid pressure with a liquid. Outside the `measured` temperatures
    the curve follows corresponding states.
    """

    T: Array
    doubt: Array
    reference: int
    boiling: AgreedBoilingPoint
    measured: tuple[float, float]
    Tc: Sourced
    Pc: Sourced
    melting: AgreedValue | None

    @property
    def reference_T(self) -> float:
        return float(self.T[self.reference])

    @property
    def reference_P(self) -> float:
        return float(GRID_PRESSURES[self.reference])

    def doubt_in(self, T: Array) -> Array:
        """Return how far a model's boiling curve T may be from the true curve, in K."""
        alternatives = np.array(self.boiling.alternatives)
        doubt = np.hypot(T - self.T, self.doubt)
        doubt[self.reference] = max(doubt[self.reference], *abs(alternatives - T[self.reference]))
        return np.asarray(doubt.clip(min=abs(alternatives - self.reference_T).max()))


def consensus_of(tables: TabulatedValues) -> Consensus | None:
    """Return what the sources agree on, or None if no boiling and critical point fit together."""
    melting = _melting_point(tables.Tm, below=np.inf)
    reference = _reference_index(tables, melting)
    boiling = _boiling_point(tables, reference, melting)
    if boiling is None:
        return None
    if reference == NORMAL_INDEX and melting and melting.value > boiling.T:
        melting = _melting_point(tables.Tm, below=boiling.T)
    median, _ = _median_curve(tables.curves, reference, boiling.T)
    critical = _critical_point(tables, reference, median)
    if critical is None:
        return None
    (Tc_source, Tc), (_, Pc) = critical

    omega = ambrose_walton_omega(Tc, Pc, boiling.T, GRID_PRESSURES[reference])
    predicted = ambrose_walton_boiling(Tc, Pc, omega)
    median, spread = _median_curve(tables.curves, reference, boiling.T, predicted)
    known = np.isfinite(median + predicted) & (median < Tc)
    ratio = _without_jumps(median / predicted, np.flatnonzero(known), reference)
    T = predicted * np.interp(GRID_LN_P, [*GRID_LN_P[known], log(Pc)], [*ratio[known], 1.0])

    spread = np.maximum(spread, np.abs(T - median))
    spread = np.interp(GRID_LN_P, GRID_LN_P[known], spread[known])
    extrapolated = np.abs(T[:, None] - T[known]).min(axis=1)
    is_Tc_estimated = Tc_source in ESTIMATION_METHODS
    growth = EXTRAPOLATION_DOUBT_ESTIMATED_TC if is_Tc_estimated else EXTRAPOLATION_DOUBT
    doubt = np.hypot(boiling.doubt * T / boiling.T, spread + growth * extrapolated)

    reaches_critical_point = known[Pc > GRID_PRESSURES][-1]
    measured = float(T[known][0]), Tc if reaches_critical_point else float(T[known][-1])
    return Consensus(T, doubt, reference, boiling, measured, *critical, melting)


def agreed_value(values: list[Sourced], scale: float, trust: Array | float = 1.0) -> AgreedValue:
    """Return the weighted median of the heaviest cluster of values that lie within about `scale`.

    `trust` multiplies the weight of each value's source.

    >>> Tc = {"IUPAC": 0.869, "YAWS": 869.3, "WEBBOOK": 869.0, "PSRK": 873.0}
    >>> agreed_value([Sourced(*each) for each in Tc.items()], scale=9.0).value
    869.3
    """
    numbers = np.array([each.value for each in values])
    weights = trust * _weights(each.source for each in values)
    centre = numbers[(_closeness(numbers[:, None] - numbers, scale) @ weights).argmax()]
    near = np.abs(numbers - centre) <= 2 * scale
    median = _quantile(numbers[near], weights[near], 0.5)
    source = next(each.source for each in values if each.value == median)
    gaps = np.abs(numbers - median)
    support = float(weights[gaps <= scale].sum())
    return AgreedValue(median, source, _quantile(gaps, weights, SPREAD_QUANTILE), support)


def _weights(sources: Iterable[str]) -> Array:
    return np.array([SOURCE_WEIGHTS.get(source, 1.0) for source in sources])


def _closeness(gap: Array, scale: float | Array) -> Array:
    """Return 1 for no gap, 0.5 for a gap of `scale`, and nearly 0 for a much larger gap."""
    return np.asarray(1 / (1 + (gap / scale) ** 2))


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values, kind="stable")
    reached = np.searchsorted(weights[order].cumsum(), share * weights.sum() * (1 - 1e-9))
    return float(values[order][reached])


def _measured(values: dict[str, float]) -> list[Sourced]:
    return [
        Sourced(source, T)
        for source, T in values.items()
        if source not in ESTIMATION_METHODS and T > 0
    ]


def _curves_at(curves: dict[str, Array], index: int) -> list[Sourced]:
    return [Sourced(name, float(T[index])) for name, T in curves.items() if np.isfinite(T[index])]


def _melting_point(values: dict[str, float], below: float) -> AgreedValue | None:
    """Return the agreed melting point. Estimates are about 50 K off, so they are not used."""
    possible = [each for each in _measured(values) if each.value < below]
    return agreed_value(possible, SAME_MELTING) if possible else None


def _reference_index(tables: TabulatedValues, melting: AgreedValue | None) -> int:
    """Return the lowest grid point, from 1 atm up, at which the compound boils as a liquid."""
    if melting is None or melting.support < WELL_SUPPORTED:
        return NORMAL_INDEX
    for index in range(NORMAL_INDEX, len(GRID_PRESSURES)):
        curves = _curves_at(tables.curves, index)
        if curves and agreed_value(curves, SAME_BOILING).value > melting.value:
            return index
    return NORMAL_INDEX


def _boiling_point(
    tables: TabulatedValues, reference: int, melting: AgreedValue | None
) -> AgreedBoilingPoint | None:
    """Return the boiling temperature at the reference pressure, from handbooks and curves."""
    curves = _curves_at(tables.curves, reference)
    handbooks = _measured(tables.Tb) if reference == NORMAL_INDEX else []
    joback = tables.Tb.get(JOBACK) if reference == NORMAL_INDEX else None
    if melting and melting.support >= WELL_SUPPORTED:
        # A boiling point below the melting point was taken under vacuum, or is that of the solid.
        handbooks = [each for each in handbooks if each.value > melting.value]
    values = handbooks + curves
    if not values:
        return _estimated_boiling_point(tables)
    agreed = agreed_value(values, SAME_BOILING, _vacuum_discount(values, len(handbooks), joback))

    doubt = max(agreed.spread, SINGLE_SOURCE_DOUBT / max(agreed.support, 1.0))
    gaps = np.sort([abs(each.value - agreed.value) for each in values])
    if len(values) == 1:
        doubt = SINGLE_SOURCE_DOUBT if curves or joback else ESTIMATE_DOUBT * agreed.value
    elif gaps[1] > 2 * SAME_BOILING:  # No second source confirms the value.
        doubt = max(doubt, float(gaps[1]))
    if joback and not curves and agreed.support < WELL_SUPPORTED:
        gap = abs(joback - agreed.value)
        if gap > JOBACK_MAX_ERROR * agreed.value:  # It may have been measured under vacuum.
            doubt = max(doubt, gap)

    # Handbooks copy each other, and so do curves. So if the two kinds disagree, the gap between
    # them remains as a doubt, however many sources each kind has.
    alternatives = [agreed.value]
    stated = [each.value for each in handbooks]
    if len(stated) > 2 or (len(stated) == 2 and np.ptp(stated) <= SAME_BOILING):
        alternatives.append(float(np.median(stated)))
    if curves and (of_curves := agreed_value(curves, SAME_BOILING)).support > WELL_SUPPORTED:
        alternatives.append(of_curves.value)
    return AgreedBoilingPoint(agreed.value, agreed.source, doubt, tuple(alternatives))


def _vacuum_discount(values: list[Sourced], handbooks: int, joback: float | None) -> Array:
    """Return each boiling point's weight, which is halved if it seems measured under vacuum.

    That applies to the first `handbooks` values, if a much higher value is nearer to Joback's.
    """
    trust = np.ones(len(values))
    if joback:
        T = np.array([each.value for each in values])
        miss = np.abs(T - joback)
        is_better = (T > (1 + 2 * ESTIMATE_DOUBT) * T[:, None]) & (miss < miss[:, None])
        trust[:handbooks] = np.where(is_better.any(axis=1)[:handbooks], 0.5, 1.0)
    return trust


def _estimated_boiling_point(tables: TabulatedValues) -> AgreedBoilingPoint | None:
    """Estimate the normal boiling point from each table's Tc, Pc and ω, or from the defaults."""
    properties = tables.Tc, tables.Pc, tables.omega
    complete = [source for source in tables.omega if source in tables.Tc and source in tables.Pc]
    triples = [[values[source] for values in properties] for source in complete]
    if not triples and all(properties):
        triples = [[next(iter(values.values())) for values in properties]]
    points = [
        float(ambrose_walton_boiling(Tc, Pc, omega)[NORMAL_INDEX])
        for Tc, Pc, omega in triples
        if min(Tc, Pc) > 0
    ]
    estimates = [Sourced("ACENTRIC_FACTOR", T) for T in points if np.isfinite(T)]
    if not estimates:
        return None
    agreed = agreed_value(estimates, SAME_BOILING)
    from_joback = abs(tables.Tb.get(JOBACK, agreed.value) - agreed.value)
    doubt = max(agreed.spread, ESTIMATE_DOUBT * agreed.value, from_joback)
    return AgreedBoilingPoint(agreed.value, agreed.source, doubt, (agreed.value,))


def _median_curve(
    curves: dict[str, Array], reference: int, reference_T: float, predicted: Array | None = None
) -> tuple[Array, Array]:
    """Return the weighted median of the curves at each grid pressure, and their spread about it.

    Each curve is first shifted onto the agreed boiling point, by a correction that fades over two
    decades of pressure. A curve counts less the more it was shifted. Above the boiling point it
    also counts less the further it is from `predicted`, which ends at the critical point as every
    true curve must.
    """
    fading = np.maximum(1 - np.abs(GRID_LN_P - GRID_LN_P[reference]) / log(100), 0.0)
    shifted = []
    curve_weights = []
    for T, weight in zip(curves.values(), _weights(curves), strict=True):
        own_T, doubt = _extrapolate(T, reference)
        trust = float(_closeness(np.array(own_T - reference_T), 2 * SAME_BOILING + doubt))
        if trust * weight > MIN_CURVE_WEIGHT:
            shifted.append(T if doubt else T * (reference_T / own_T) ** fading)
            curve_weights.append(trust * weight)

    median = np.full(len(GRID_LN_P), np.nan)
    spread = np.zeros(len(GRID_LN_P))
    for index, column in enumerate(np.transpose(shifted)):
        in_range = np.isfinite(column)
        if not in_range.any():
            continue
        values = column[in_range]
        weights = np.array(curve_weights)[in_range]
        if predicted is not None and index > reference and np.isfinite(predicted[index]):
            values = np.append(values, predicted[index])
            weights = np.append(weights, CORRESPONDING_STATES_WEIGHT)
            weights *= _closeness(values / predicted[index] - 1, SAME_TC)
        median[index] = _quantile(values, weights, 0.5)
        spread[index] = _quantile(np.abs(values - median[index]), weights, SPREAD_QUANTILE)
    median[reference] = reference_T
    spread[reference] = 0.0
    return median, spread


def _extrapolate(T: Array, index: int) -> tuple[float, float]:
    """Return a curve's temperature at a grid point, and the doubt that extrapolation adds to it."""
    known = np.flatnonzero(np.isfinite(T))
    if index in known:
        return float(T[index]), 0.0
    if len(known) < 2:
        return np.nan, 0.0
    near, second = known[np.argsort(np.abs(known - index))[:2]]
    inverse = 1 / T[near] + (1 / T[second] - 1 / T[near]) * (index - near) / (second - near)
    if inverse <= 0:
        return np.nan, 0.0
    return float(1 / inverse), float(EXTRAPOLATION_DOUBT_ESTIMATED_TC * abs(1 / inverse - T[near]))


def _without_jumps(ratio: Array, indices: NDArray[np.intp], reference: int) -> Array:
    """Smooth the jumps that the median makes where one curve's range ends."""
    ratio = ratio.copy()
    for outward in (indices[indices >= reference], indices[indices <= reference][::-1]):
        for last, index in pairwise(outward):
            allowed = MAX_DEPARTURE * abs(index - last)
            ratio[index] = np.clip(ratio[index], ratio[last] - allowed, ratio[last] + allowed)
    return ratio


def _critical_point(
    tables: TabulatedValues, reference: int, median: Array
) -> tuple[Sourced, Sourced] | None:
    """Return the Tc and Pc that most tables confirm, and that the boiling curve leads to."""
    candidates = [(source, source) for source in tables.Tc if source in tables.Pc]
    if tables.Tc and tables.Pc:
        candidates.insert(0, (next(iter(tables.Tc)), next(iter(tables.Pc))))
    scores = {}
    for Tc_source, Pc_source in candidates:
        Tc = tables.Tc[Tc_source]
        Pc = tables.Pc[Pc_source]
        if Tc <= median[reference] or Pc <= 1.5 * GRID_PRESSURES[reference]:
            continue
        omega = ambrose_walton_omega(Tc, Pc, median[reference], GRID_PRESSURES[reference])
        predicted = ambrose_walton_boiling(Tc, Pc, omega)
        # Only metals and the lightest gases have an ω well below zero, and Joback covers neither.
        if not np.isfinite(predicted[reference]) or (omega < -0.05 and JOBACK in tables.Tb):
            continue
        gaps = (predicted / median - 1)[GRID_PRESSURES > 0.09 * ATMOSPHERE]
        misfit = np.sqrt(np.nanmean(gaps**2))
        support = np.sqrt(_support(tables.Tc, Tc, SAME_TC) * _support(tables.Pc, Pc, SAME_PC))
        point = Sourced(Tc_source, Tc), Sourced(Pc_source, Pc)
        scores[point] = support * _closeness(misfit, SAME_TC / 2)
    good = (point for point in scores if scores[point] >= NEARLY_AS_GOOD * max(scores.values()))
    return next(good, None)


def _support(values: dict[str, float], value: float, scale: float) -> float:
    gaps = np.array(list(values.values())) / value - 1
    return float(_closeness(gaps, scale) @ _weights(values))
