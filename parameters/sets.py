"""Measured sets of VLE: turned the right way round, checked, and smoothed.

Each set is fitted alone by a flexible Redlich-Kister liquid, which obeys Gibbs and Duhem. So a set
whose pressures and vapours contradict each other, or the pure compounds, cannot be fitted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE, LN_P
from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.case.model import Component
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array, Rows

HIGHEST = 80e5  # Pa: no column runs above this
FEWEST = 4  # mixtures in a set
# What a sound set may miss by: in ln P, in x, in ln α, and in each pure compound's ln Psat.
P_NOISE, X_NOISE, ALPHA_NOISE, PURE_NOISE = 0.006, 0.004, 0.015, 0.015
LIKELY_TERMS = 2.0, 0.4, 0.2, 0.05  # of Redlich and Kister
MOST_MISFIT, MOST_PURE_MISS = 4.0, 0.08
MOST_LEVEL = 0.18  # of ln α: by how much it may lie off the pure compounds' ratio
OUTLYING = 5.0
WELL_FITTED = 0.6  # a misfit below which the other order of the names is not tried


class Smoothed(NamedTuple):
    """A sound set at its own liquids, by rising x. The first compound is the one with the lower Tc.

    Where it has no vapours, α follows from the pressures.
    """

    source: str
    has_y: bool
    T: Array
    P: Array
    x: Array
    ln_alpha: Array
    noise: float  # in ln α, about the smooth line
    level: float  # see `MOST_LEVEL`
    count: int  # of its measured points

    def at(self, rows: Rows | NDArray[np.bool_]) -> "Smoothed":
        return self._replace(
            **{name: getattr(self, name)[rows] for name in ("T", "P", "x", "ln_alpha")}
        )


class _Fit(NamedTuple):
    misfit: float
    is_sound: bool
    kept: Array
    ln_alpha: Array
    level: float = 0.0


def sets_of(binary: Binary, rows: pd.DataFrame) -> Iterator[Smoothed]:
    """The sound sets among one pair's rows of the VLE tables."""
    for _, own in rows.groupby("set"):
        T, P, x, y = own[["T [K]", "P [Pa]", "x1", "y1"]].to_numpy(float).T
        if own["cas1"].iloc[0] != binary.first.cas:
            x, y = 1 - x, 1 - y
        if binary.has_a_gas and np.isnan(y).all() and (abs(P / ATMOSPHERE - 1) < 0.02).all():
            P = P + vapour_pressure(binary.second, T)  # a solubility at 1 atm of the gas itself
        if found := smoothed(own["source"].iloc[0], binary, T, P, x, y):
            yield found


def vapour_pressure(component: Component, T: Array) -> Array:
    accuracy = constants_of(component, "Raoult").accuracy
    assert accuracy is not None
    return np.asarray(np.exp(np.interp(-1 / T, -1 / accuracy.T, LN_P[: len(accuracy.T)])))


def smoothed(
    source: str, binary: Binary, T: Array, P: Array, x: Array, y: Array
) -> Smoothed | None:
    light, heavy = binary.critical[0]
    usable = (x >= 0) & (x <= 1) & (P > 0) & (P < HIGHEST) & (T < 0.95 * heavy)
    T, P, x, y = (each[usable] for each in (T, P, x, np.where((y > 0) & (y < 1), y, np.nan)))
    if np.count_nonzero(np.unique(x) % 1) < FEWEST:
        return None
    fluid = binary.activity() if T.max() < 0.97 * light else binary.cubic(0.0)
    fit = _fitted(fluid, T, P, x, y)
    swapped = _fitted(fluid, T, P, 1 - x, 1 - y) if fit.misfit > WELL_FITTED else fit
    if swapped.misfit < 0.5 * fit.misfit:
        fit, x, y = swapped, 1 - x, 1 - y
    kept = fit.kept & (x > 0) & (x < 1)
    if not fit.is_sound or kept.sum() < FEWEST:
        return None
    T, P, x, y, ln_alpha = (each[kept] for each in (T, P, x, y, fit.ln_alpha))
    noise, has_y = ALPHA_NOISE, np.isfinite(y).sum() >= FEWEST
    if has_y:  # what the fit leaves of the measured α is put back, as a smooth line
        left, weights = np.nan_to_num(_ln_alpha(x, y) - ln_alpha), _weights(x, y)
        line = np.polyval(np.polyfit(x, left, min(int(kept.sum() // 5), 2), w=weights), x)
        noise = float(np.sqrt(np.average((left - line) ** 2, weights=weights**2)))
        ln_alpha = ln_alpha + line
    return Smoothed(source, bool(has_y), T, P, x, ln_alpha, noise, fit.level, len(x)).at(
        x.argsort()
    )


def _ln_alpha(x: Array, y: Array) -> Array:
    return np.asarray(np.log(y / x * (1 - x) / (1 - y)))


def _weights(x: Array, y: Array) -> Array:
    """Of ln α, which a small error in a small fraction moves far."""
    spread = np.hypot(np.hypot(0.001 / (x * (1 - x)), 0.002 / (y * (1 - y))), ALPHA_NOISE)
    return np.asarray(np.nan_to_num(1 / np.hypot(spread, 0.03 * _ln_alpha(x, y))))


def _fitted(fluid: Fluid, T: Array, P: Array, x: Array, y: Array) -> _Fit:
    z = np.array([x, 1 - x]).clip(1e-9)
    d, both = z[0] - z[1], z[0] * z[1]
    terms = [
        z[::-1] ** 2 * d**k + np.outer([2, -2], both * k * d ** max(k - 1, 0)) * z[::-1]
        for k in range(len(LIKELY_TERMS))
    ]
    basis = np.stack([*terms, *np.eye(2)[:, :, None] + 0 * z], axis=-1)  # (2, n, unknowns)
    prior = np.diag(1 / np.array([*LIKELY_TERMS, PURE_NOISE, PURE_NOISE]))
    measured, weights = np.nan_to_num(_ln_alpha(z[0], y)), _weights(z[0], y)
    a, b = fluid.boiling_line
    ln_K, found = a[:, None] - b[:, None] / T, np.zeros(len(prior))
    misses = np.zeros((2, len(x)))
    for step in range(12):
        vapour = z * np.exp(ln_K - ln_K.max(axis=0))
        vapour = np.where(np.isnan(y), vapour / vapour.sum(axis=0), [y, 1 - y])
        phases = fluid.phases(T, P, np.stack((z, vapour), axis=1))
        ln_K = np.nan_to_num(phases.ln_phi[:, LIQUID] - phases.ln_phi[:, VAPOUR]) + basis @ found
        parts, is_apart = z * np.exp(ln_K.clip(-50, 50)), phases.contrast > 0.6
        steepness = abs(vapour[0] - z[0]) / np.maximum(both, 0.02)  # of ln P by x
        scale = np.array([1 / np.hypot(P_NOISE, X_NOISE * steepness), weights]) * is_apart
        misses = scale * [np.log(parts.sum(axis=0)), ln_K[0] - ln_K[1] - measured]
        slopes = [(parts[:, :, None] * basis).sum(0) / parts.sum(0)[:, None], basis[0] - basis[1]]
        trust = (1 + (misses / 2) ** 2) ** (-0.25 if step < 5 else -0.5)
        rows = np.vstack([*(trust * scale)[:, :, None] * slopes, prior])
        found -= np.linalg.lstsq(rows, np.append(trust * misses, prior @ found))[0]
    size = abs(misses).max(axis=0)
    kept = is_apart & (size < max(OUTLYING, 4 * np.median(size)))
    if kept.sum() < FEWEST:
        return _Fit(np.inf, False, kept, x)
    scatter = float(np.sqrt(np.mean(size[kept] ** 2)))
    level = (weights * misses[1])[kept].sum() / max((weights[kept] ** 2).sum(), 1e-9)
    level = abs(level + found[-1] - found[-2]) / max(abs(ln_K[0] - ln_K[1])[kept].mean(), 0.5)
    is_sound = scatter < MOST_MISFIT and abs(found[-2:]).max() < MOST_PURE_MISS
    misfit = np.log1p(size**2).mean() + np.log1p((prior @ found) ** 2).sum() / 4
    return _Fit(
        float(misfit), bool(is_sound and level < MOST_LEVEL), kept, ln_K[0] - ln_K[1], level
    )
