"""Read the measurements of each pair from the tables in one folder, and check them.

There are two kinds. A `VleSet` is one series of vapour-liquid equilibria. `Activities` come from a
liquid alone: activity coefficients at infinite dilution, and mutual solubilities.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from chemicals.identifiers import get_pubchem_db
from numpy.typing import NDArray
from scipy.stats import theilslopes

from vminlab import InputError
from vminlab.bridge.fluid.compounds.constants import constants_of
from vminlab.bridge.fluid.compounds.correlations import ATMOSPHERE, GRID_LN_P
from vminlab.bridge.fluid.compounds.structure import WATER
from vminlab.bridge.fluid.pairs.binary import Binary, Liquids
from vminlab.case.model import Component
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array, Rows

# Sources that get their own treatment.
HENRY = "Henry's constant"
CPA = "NeqSim's CPA"
AQSOLDB = "AqSolDB"  # Its temperatures are nominal, and it includes solids.
TRACE = 1e-12

# The check of a VLE set.
MAX_PRESSURE = 80e5  # Pa. No column runs above this.
MIN_POINTS = 4
# The standard errors of a good set: in ln P, in x, in ln α, and in each pure compound's ln Psat.
P_NOISE = 0.006
X_NOISE = 0.004
ALPHA_NOISE = 0.015
PURE_NOISE = 0.015
REDLICH_KISTER_SIGMAS = 2.0, 0.4, 0.2, 0.05  # the prior of each term
OUTLIER_SIGMAS = 5.0
GOOD_MISFIT = 0.6  # Below this, the set is not tried again with its two names swapped.
# A set is rejected beyond any of these.
MAX_SCATTER = 4.0  # in standard errors
MAX_PURE_MISS = 0.08  # in ln Psat
MAX_BIAS = 0.18  # as a share of ln α, relative to the ratio of the pure vapour pressures

# The standard errors of activities, in ln γ.
DILUTE_ERROR = 0.06
SOLUBILITY_ERROR = 0.01
ERROR_PER_LN_GAMMA = 0.01
ERROR_PER_GAP_WIDTH = 0.05  # times the difference in mole fraction between the two liquids
AQSOLDB_ERROR = 0.2
MAX_POINTS_PER_SOURCE = 4  # for one component

# A solubility needs the composition of the other liquid too.
MAX_T_GAP = 30.0  # K. That composition may be taken from a temperature this far away.
SPARINGLY_SOLUBLE = 0.03  # Below this solubility it may be guessed, up to the next value.
MAX_GUESSED = 0.3

# A saturated liquid is stable. In water, a solute's ln γ falls on the way to saturation about as
# Flory and Huggins predict, but by no more than this. That of 1-butanol falls by 0.55.
MAX_FALL = 1.0
# In any other solvent, ∂ln a/∂ln x is at least `MIN_RISE` times the gap's width, from this share of
# saturation on.
NEARLY_SATURATED = 0.7
MIN_RISE = 0.2

# The extent of a miscibility gap.
GAP_T_RANGE = 10.0  # K. A narrow gap is known to exist only this near to its measurements.
WIDE_GAP = 0.5  # in mole fraction
CLOSING_T_RANGE = 40.0  # K. A gap's closing can be predicted this far beyond its measurements.


class VleSet(NamedTuple):
    """One smoothed set, in order of rising x. The first compound is the one with the lower Tc."""

    source: str
    has_y: bool  # If the vapours were not measured, α follows from the pressures.
    T: Array
    P: Array
    x: Array
    ln_alpha: Array
    noise: float  # in ln α, about the smooth line
    bias: float  # see `MAX_BIAS`
    is_measured: bool = True  # false for a set from a reference equation

    def at(self, rows: Rows | NDArray[np.bool_]) -> "VleSet":
        """Return the set with only these points."""
        names = "T", "P", "x", "ln_alpha"
        return self._replace(**{name: getattr(self, name)[rows] for name in names})


class Activities(NamedTuple):
    """One source's values of a component's ln γ in the liquid `here`, minus that in `there`."""

    source: str  # empty for a condition that is derived, and not measured
    component: int  # 0 or 1
    T: Array
    P: Array
    here: Array  # the first component's mole fraction
    there: Array
    value: Array
    error: Array
    is_solubility: bool = False
    is_upper_limit: bool = False

    def below(self, T: float) -> "Activities":
        """Return only the values that are colder than T."""
        names = "T", "P", "here", "there", "value", "error"
        return self._replace(**{name: getattr(self, name)[self.T < T] for name in names})

    @property
    def liquids(self) -> Liquids:
        """The liquids `here`, followed by those `there`."""
        return Liquids(np.tile(self.T, 2), np.tile(self.P, 2), np.append(self.here, self.there))


class PairRows(NamedTuple):
    """One pair's rows in the tables of VLE, of mutual solubilities and of dilute activities."""

    numbers: tuple[str, str]
    vle: pd.DataFrame
    lle: pd.DataFrame
    dilute: pd.DataFrame


class Measurements(NamedTuple):
    """All the usable measurements of one pair."""

    numbers: tuple[str, str]  # in the order of `Binary.of`
    sets: list[VleSet]
    activities: list[Activities]


@cache
def compound(cas: str) -> Component | None:
    """Return the component with this CAS number, or None if it has too few constants."""
    found = get_pubchem_db().search_CAS(cas) if cas[-1].isdigit() else None
    if not found:
        return None
    component = Component(found.common_name, found.common_name, cas)
    try:
        constants_of(component)
    except InputError:
        return None
    return component


def binary_of(numbers: tuple[str, str]) -> Binary | None:
    """Return the binary of two CAS numbers, or None unless they are two usable compounds."""
    first, second = map(compound, numbers)
    return Binary.of(first, second) if first and second and first != second else None


def rows_by_pair(folder: Path) -> Iterator[PairRows]:
    """Read the four tables in a folder, and yield each pair's rows."""
    korean = pd.read_csv(folder / "vle.csv.gz").assign(source="KDB")
    vle = pd.concat([korean, pd.read_csv(folder / "vle_more.csv.gz")], ignore_index=True)
    tables = vle, pd.read_csv(folder / "lle.csv.gz"), pd.read_csv(folder / "gamma_inf.csv.gz")
    columns = ["cas1", "cas2"], ["cas1", "cas2"], ["solute", "solvent"]
    indices = []
    for table, names in zip(tables, columns, strict=True):
        first, second = np.sort(table[names].to_numpy(str)).T
        indices.append(table.groupby([first, second]).indices)
    for pair in sorted(set().union(*indices)):
        rows = (table.iloc[own.get(pair, [])] for table, own in zip(tables, indices, strict=True))
        yield PairRows((str(pair[0]), str(pair[1])), *rows)


def measurements_of(rows: PairRows) -> Measurements | None:
    """Return a pair's measurements that pass the checks, or None if there are none."""
    binary = binary_of(rows.numbers)
    if not binary:
        return None
    with np.errstate(all="ignore"):
        activities = [*_dilute_activities(binary, rows.dilute), *_solubilities(binary, rows.lle)]
        activities += list(_stability_conditions(binary, activities))
        sets = list(_vle_sets(binary, rows.vle))
    return Measurements(binary.numbers, sets, activities) if sets or activities else None


def vapour_pressure(component: Component, T: Array) -> Array:
    """Return the vapour pressure that a compound's sources agree on, in Pa."""
    boiling = constants_of(component, "Raoult").accuracy.T
    return np.asarray(np.exp(np.interp(-1 / T, -1 / boiling, GRID_LN_P[: len(boiling)])))


def is_in_a_gap(T: Array, x: Array, activities: Sequence[Activities]) -> Array:
    """Return whether each liquid would split in two, by the nearest measured solubilities."""
    rows = [(each.T, each.here, each.there) for each in activities if each.is_solubility]
    if not rows:
        return np.zeros(len(T), bool)
    measured_T, *ends = np.hstack(rows)
    apart = abs(T[:, None] - measured_T)
    is_near = apart < 2 * apart.min(axis=1, keepdims=True) + GAP_T_RANGE
    low, high = (
        np.nanmedian(np.where(is_near, end, np.nan), axis=1) for end in np.sort(ends, axis=0)
    )
    exists = (apart.min(axis=1) < GAP_T_RANGE) | (high - low > WIDE_GAP)
    exists &= T < closing_temperature(activities)
    return np.asarray(exists & (x > 1.2 * low) & (1 - x > 1.2 * (1 - high)))


def closing_temperature(activities: Sequence[Activities]) -> float:
    """Return the upper critical solution temperature, or infinity if it is not near the data.

    Near that temperature, the cube of the gap's width is linear in T.
    """
    rows = [(each.T, abs(each.there - each.here)) for each in activities if each.is_solubility]
    points = np.hstack([np.ones((2, 0)), *rows])
    T, width = points[:, points[1] < 0.9]
    is_hot = T > T.max(initial=0) - CLOSING_T_RANGE
    if is_hot.sum() < 4 or np.ptp(T[is_hot]) < GAP_T_RANGE:
        return np.inf
    slope, intercept, *_ = theilslopes(width[is_hot] ** 3, T[is_hot], method="joint")
    closing = -intercept / slope if slope < 0 else np.inf
    return float(max(closing, T.max())) if closing < T.max() + CLOSING_T_RANGE else np.inf


def _vle_sets(binary: Binary, rows: pd.DataFrame) -> Iterator[VleSet]:
    for _, points in rows.groupby("set"):
        T, P, x, y = points[["T [K]", "P [Pa]", "x1", "y1"]].to_numpy(float).T
        if points["cas1"].iloc[0] != binary.first.cas:
            x, y = 1 - x, 1 - y
        if binary.has_a_gas and np.isnan(y).all() and (abs(P / ATMOSPHERE - 1) < 0.02).all():
            P = P + vapour_pressure(binary.second, T)  # The table gives the gas's partial pressure.
        if smoothed := _smoothed(points["source"].iloc[0], binary, T, P, x, y):
            yield smoothed


class _SetFit(NamedTuple):
    misfit: float
    is_consistent: bool
    kept: Array  # which points are no outliers
    ln_alpha: Array
    bias: float = 0.0


def _smoothed(source: str, binary: Binary, T: Array, P: Array, x: Array, y: Array) -> VleSet | None:
    """Return a set without its outliers and its noise, or None if it is inconsistent."""
    light_Tc, heavy_Tc = binary.Tc
    y = np.where((y > 0) & (y < 1), y, np.nan)
    usable = (x >= 0) & (x <= 1) & (P > 0) & (P < MAX_PRESSURE) & (T < 0.95 * heavy_Tc)
    T, P, x, y = (each[usable] for each in (T, P, x, y))
    if np.count_nonzero(np.unique(x) % 1) < MIN_POINTS:
        return None
    fluid = binary.activity() if T.max() < 0.97 * light_Tc else binary.with_kij(0.0)
    fit = _fit_set(fluid, T, P, x, y)
    if fit.misfit > GOOD_MISFIT:
        swapped = _fit_set(fluid, T, P, 1 - x, 1 - y)
        if swapped.misfit < 0.5 * fit.misfit:
            fit = swapped
            x, y = 1 - x, 1 - y
    kept = fit.kept & (x > 0) & (x < 1)
    if not fit.is_consistent or kept.sum() < MIN_POINTS:
        return None
    T, P, x, y, ln_alpha = (each[kept] for each in (T, P, x, y, fit.ln_alpha))
    noise = ALPHA_NOISE
    has_y = bool(np.isfinite(y).sum() >= MIN_POINTS)
    if has_y:  # The part of the measured α that the fit misses is added back, as a smooth line.
        missed = np.nan_to_num(_ln_alpha(x, y) - ln_alpha)
        weights = _ln_alpha_weights(x, y)
        line = np.polyval(np.polyfit(x, missed, min(int(kept.sum() // 5), 2), w=weights), x)
        noise = float(np.sqrt(np.average((missed - line) ** 2, weights=weights**2)))
        ln_alpha = ln_alpha + line
    return VleSet(source, has_y, T, P, x, ln_alpha, noise, fit.bias).at(x.argsort())


def _ln_alpha(x: Array, y: Array) -> Array:
    return np.asarray(np.log(y / x * (1 - x) / (1 - y)))


def _ln_alpha_weights(x: Array, y: Array) -> Array:
    """Return one over each ln α's standard error, which is large where x or y is near 0 or 1."""
    errors = np.hypot(np.hypot(0.001 / (x * (1 - x)), 0.002 / (y * (1 - y))), ALPHA_NOISE)
    return np.asarray(np.nan_to_num(1 / np.hypot(errors, 0.03 * _ln_alpha(x, y))))


def _fit_set(fluid: Fluid, T: Array, P: Array, x: Array, y: Array) -> _SetFit:
    """Fit four Redlich-Kister terms, and a correction to each vapour pressure, to one set.

    Such a liquid obeys the Gibbs-Duhem equation. So the fit fails for a set whose pressures and
    vapours contradict each other or the pure compounds.
    """
    z = np.array([x, 1 - x]).clip(1e-9)
    difference = z[0] - z[1]
    product = z[0] * z[1]
    terms = [
        z[::-1] ** 2 * difference**k
        + np.outer([2, -2], product * k * difference ** max(k - 1, 0)) * z[::-1]
        for k in range(len(REDLICH_KISTER_SIGMAS))
    ]
    pure_terms = np.eye(2)[:, :, None] + np.zeros_like(z)
    basis = np.stack([*terms, *pure_terms], axis=-1)  # (2, n, unknowns)
    prior = np.diag(1 / np.array([*REDLICH_KISTER_SIGMAS, PURE_NOISE, PURE_NOISE]))
    measured = np.nan_to_num(_ln_alpha(z[0], y))
    weights = _ln_alpha_weights(z[0], y)
    a, b = fluid.boiling_line
    ln_K = a[:, None] - b[:, None] / T
    unknowns = np.zeros(len(prior))
    for step in range(12):  # Gauss-Newton, with weights that discount the outliers ever more
        vapour = z * np.exp(ln_K - ln_K.max(axis=0))
        vapour = np.where(np.isnan(y), vapour / vapour.sum(axis=0), [y, 1 - y])
        phases = fluid.phases(T, P, np.stack((z, vapour), axis=1))
        has_two_phases = phases.contrast > 0.6
        ln_K = np.nan_to_num(phases.ln_phi[:, LIQUID] - phases.ln_phi[:, VAPOUR]) + basis @ unknowns
        Kx = z * np.exp(ln_K.clip(-50, 50))
        steepness = abs(vapour[0] - z[0]) / np.maximum(product, 0.02)  # of ln P by x
        scale = np.array([1 / np.hypot(P_NOISE, X_NOISE * steepness), weights]) * has_two_phases
        misses = scale * [np.log(Kx.sum(axis=0)), ln_K[0] - ln_K[1] - measured]
        slopes = [(Kx[:, :, None] * basis).sum(0) / Kx.sum(0)[:, None], basis[0] - basis[1]]
        trust = (1 + (misses / 2) ** 2) ** (-0.25 if step < 5 else -0.5)
        rows = np.vstack([*(trust * scale)[:, :, None] * slopes, prior])
        unknowns -= np.linalg.lstsq(rows, np.append(trust * misses, prior @ unknowns))[0]

    size = abs(misses).max(axis=0)
    kept = has_two_phases & (size < max(OUTLIER_SIGMAS, 4 * np.median(size)))
    if kept.sum() < MIN_POINTS:
        return _SetFit(np.inf, False, kept, x)
    ln_alpha = ln_K[0] - ln_K[1]
    mean_miss = (weights * misses[1])[kept].sum() / max((weights[kept] ** 2).sum(), 1e-9)
    bias = abs(mean_miss + unknowns[-1] - unknowns[-2]) / max(abs(ln_alpha)[kept].mean(), 0.5)
    is_consistent = (
        np.sqrt(np.mean(size[kept] ** 2)) < MAX_SCATTER
        and abs(unknowns[-2:]).max() < MAX_PURE_MISS
        and bias < MAX_BIAS
    )
    misfit = np.log1p(size**2).mean() + np.log1p((prior @ unknowns) ** 2).sum() / 4
    return _SetFit(float(misfit), bool(is_consistent), kept, ln_alpha, bias)


def _dilute_activities(binary: Binary, rows: pd.DataFrame) -> Iterator[Activities]:
    """Yield each source's γ∞. Acids are skipped, because sources count dimers differently."""
    rows = rows[(rows["gamma"] > 0) & (rows["T [K]"] < binary.max_liquid_T)]
    for (source, cas), points in rows.groupby(["source", "solute"]):
        solute = binary.numbers.index(cas)
        if binary.records[solute].dimer:
            continue
        T, gamma = points[["T [K]", "gamma"]].to_numpy(float).T
        T, ln_gamma = _thinned(T, np.log(gamma))
        here = np.full(len(T), 1 - TRACE if solute else TRACE)
        P = binary.liquids(T, here).P
        error = DILUTE_ERROR + ERROR_PER_LN_GAMMA * abs(ln_gamma)
        yield Activities(source, solute, T, P, here, 1 - here, ln_gamma, error)


def _solubilities(binary: Binary, rows: pd.DataFrame) -> Iterator[Activities]:
    """Yield each source's solubilities, as a component's equal activity in the two liquids."""
    rows = rows[rows["T [K]"] < binary.max_liquid_T]
    all_T = rows["T [K]"].to_numpy(float)
    sources = rows["source"].to_numpy()
    both = rows[["x1_in_2", "x2_in_1"]].to_numpy(float).T
    both = np.where((rows["cas1"] != binary.first.cas).to_numpy(), both[::-1], both)
    for k, component in enumerate(binary.components):
        own = both[k]
        other, other_error = _other_solubility(all_T, own, both[1 - k])
        is_liquid = (constants_of(component).Tm or 0) - 3 < all_T
        is_usable = is_liquid & (own > 0) & (own < 1) & np.isfinite(other) & (own + other < 0.97)
        for source in np.unique(sources[is_usable]):
            used = is_usable & (sources == source)
            T, *logs = _thinned(
                all_T[used], *np.log([own[used], 1 - other[used], 1 + other_error[used]])
            )
            lean, rich, error_factor = np.exp(logs)  # The first two are the component's fractions.
            value = np.log(rich / lean)
            error = SOLUBILITY_ERROR + ERROR_PER_GAP_WIDTH * (rich - lean)
            error = error + ERROR_PER_LN_GAMMA * value + error_factor - 1 + _rounding_error(lean)
            if AQSOLDB in source:
                error += AQSOLDB_ERROR
            here, there = (1 - lean, 1 - rich) if k else (lean, rich)
            P = binary.liquids(T, here).P
            yield Activities(source, k, T, P, here, there, value, error, is_solubility=True)


def _stability_conditions(binary: Binary, measured: Sequence[Activities]) -> Iterator[Activities]:
    """Yield the condition that a solute's activity still rises as its liquid becomes saturated.

    Without this, a fit may reach the measured activity in a liquid that has long since split.
    """
    for k in (0, 1):
        own = [each for each in measured if each.is_solubility and each.component == k]
        if not own:
            continue
        T, here, there, value = _thinned(*np.hstack([(a.T, a.here, a.there, a.value) for a in own]))
        P = binary.liquids(T, here).P
        solubility = abs(here - k)
        if binary.numbers[1 - k] == WATER:
            sizes = binary.Tc / binary.Pc
            size_ratio = sizes[k] / sizes[1 - k]
            fall = -MAX_FALL * np.expm1(-2 * size_ratio * value * solubility / MAX_FALL)
            dilute = np.full(len(T), abs(k - TRACE))
            yield Activities("", k, T, P, dilute, here, fall, 0.03 + 0.25 * fall)
        else:
            limit = -np.log(NEARLY_SATURATED) * (1 - MIN_RISE * abs(there - here))
            leaner = abs(k - NEARLY_SATURATED * solubility)
            error = np.full(len(T), 0.01)
            yield Activities("", k, T, P, leaner, here, limit, error, is_upper_limit=True)


def _rounding_error(x: Array) -> Array:
    """Return the error in ln x of a fraction that was rounded to three or four decimals."""
    units = [np.where(abs(x / unit - np.round(x / unit)) < 1e-6, unit, 0) for unit in (1e-4, 1e-3)]
    return np.asarray(0.5 * np.max(units, axis=0) / x)


def _other_solubility(T: Array, own: Array, other: Array) -> tuple[Array, Array]:
    """Return the other component's solubility at each T, and the error of any guess in it."""
    guess = np.minimum(10 * np.sqrt(own) / 3, MAX_GUESSED)
    guess = np.where(own < SPARINGLY_SOLUBLE, guess, np.nan)
    is_known = (other > 0) & (other < 1)
    if not is_known.any():
        return guess, 0.7 * guess
    apart = abs(T[:, None] - T[is_known])
    nearest = np.where(apart < apart.min(axis=1, keepdims=True) + 4, other[is_known], np.nan)
    found = np.where(is_known, other, np.nanmedian(nearest, axis=1))
    is_usable = (apart.min(axis=1) < MAX_T_GAP) | (found < SPARINGLY_SOLUBLE)
    error = found * apart.min(axis=1) / (3 * MAX_T_GAP)
    return np.where(is_usable, found, guess), np.where(is_usable, error, 0.7 * guess)


def _thinned(T: Array, *values: Array) -> Sequence[Array]:
    """Return the medians of T and of the values, over a few groups of neighbouring temperatures."""
    count = min(MAX_POINTS_PER_SOURCE, 1 + int(np.ptp(T) / 10), len(T))
    groups = np.array_split(T.argsort(), count)
    return [np.array([np.median(each[rows]) for rows in groups]) for each in (T, *values)]
