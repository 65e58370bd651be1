"""Measurements of a liquid alone: activity coefficients at infinite dilution, and solubilities.

Each says by how much one component's ln γ in one liquid exceeds its ln γ in another.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import HOTTEST, Binary, Liquids
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.result.arrays import Array

HENRY, CPA = "Henry's constant", "NeqSim's CPA"  # the sources that are reference equations
TRACE = 1e-12
MOST_POINTS = 4  # of one source and one component
# Standard errors in ln γ. Each grows by `PER_UNIT` of the value.
DILUTE_ERROR, NOMINAL_ERROR, PER_UNIT = 0.06, 0.2, 0.01
SOLUBLE_ERROR, PER_FRACTION = 0.01, 0.05  # the second is per mole fraction between the two liquids
NOMINAL = "AqSolDB"  # its temperatures are not measured, and it has solids too
NEARBY = 30.0  # K: the other liquid may be taken from so far off
SPARING = 0.03  # a solubility below which the other liquid may be guessed
GUESSED_WATER = 10.0  # times that solubility: the guess for the other liquid, up to `MOST_GUESSED`
MOST_GUESSED = 0.3
# In water, a solute's ln γ falls on its way to saturation much as Flory and Huggins have it, but by
# no more than this. 1-Butanol's falls by 0.55.
MOST_FALL = 1.0
# In any other liquid, ∂ln a/∂ln x from this share of saturation on is at least this, times the gap.
LEANER, LEAST_RISE = 0.7, 0.2


class Activities(NamedTuple):
    """One source's values of ln γ(`here`) − ln γ(`there`) for a `component`, which is 0 or 1."""

    source: str
    component: int
    T: Array
    P: Array
    here: Array  # the first component's mole fraction
    there: Array
    value: Array
    error: Array
    is_solubility: bool = False
    is_limit: bool = False  # the true value may be any that is lower

    def below(self, T: float) -> "Activities":
        names = "T", "P", "here", "there", "value", "error"
        return self._replace(**{name: getattr(self, name)[self.T < T] for name in names})

    @property
    def liquids(self) -> Liquids:
        """Those `here`, and then those `there`."""
        return Liquids(np.tile(self.T, 2), np.tile(self.P, 2), np.append(self.here, self.there))


def dilute(
    source: str, binary: Binary, solute: int, T: Array, ln_gamma: Array, error: Array
) -> Activities:
    here = np.full(len(T), 1 - TRACE if solute else TRACE)
    return Activities(source, solute, T, binary.liquids(T, here).P, here, 1 - here, ln_gamma, error)


def dilute_activities(binary: Binary, rows: pd.DataFrame) -> Iterator[Activities]:
    """An acid's is left out, because its sources differ in how they count the dimers."""
    rows = rows[(rows["gamma"] > 0) & (rows["T [K]"] < HOTTEST * binary.critical[0][0])]
    for (source, cas), own in rows.groupby(["source", "solute"]):
        solute = binary.numbers.index(cas)
        if not binary.records[solute].dimer:
            T, ln_gamma = _thinned(
                own["T [K]"].to_numpy(float), np.log(own["gamma"].to_numpy(float))
            )
            yield dilute(
                source, binary, solute, T, ln_gamma, DILUTE_ERROR + PER_UNIT * abs(ln_gamma)
            )


def solubilities(binary: Binary, rows: pd.DataFrame) -> Iterator[Activities]:
    """A component has one activity in both liquids. A solid's solubility is left out."""
    rows = rows[rows["T [K]"] < HOTTEST * binary.critical[0][0]]
    is_turned = (rows["cas1"] != binary.first.cas).to_numpy()
    T, sources = rows["T [K]"].to_numpy(float), rows["source"].to_numpy()
    both = rows[["x1_in_2", "x2_in_1"]].to_numpy(float).T
    both = np.where(is_turned, both[::-1], both)  # each component where it is the scarcer
    for k, component in enumerate((binary.first, binary.second)):
        is_liquid = (constants_of(component).Tm or 0) - 3 < T
        is_known = is_liquid & (both[k] > 0) & (both[k] < 1)
        other, doubt = _other_liquid(T, both[k], both[1 - k])
        is_known &= np.isfinite(other) & (both[k] + other < 0.97)
        for source in np.unique(sources[is_known]):
            own = is_known & (sources == source)
            T_own, *logs = _thinned(T[own], *np.log([both[k, own], 1 - other[own], 1 + doubt[own]]))
            scarce, main, guessed = np.exp(logs)
            value = np.log(main / scarce)
            error = SOLUBLE_ERROR + PER_FRACTION * (main - scarce) + PER_UNIT * value + guessed - 1
            error += _rounding(scarce)
            if NOMINAL in source:
                error += NOMINAL_ERROR
            here, there = (1 - scarce, 1 - main) if k else (scarce, main)
            P = binary.liquids(T_own, here).P
            yield Activities(source, k, T_own, P, here, there, value, error, is_solubility=True)


def saturated_liquids(binary: Binary, measured: Sequence[Activities]) -> Iterator[Activities]:
    """What follows from a saturated liquid being stable: its solute's activity still rises.

    Without this, a fit may find the measured activity where the liquid has long since split.
    """
    for k in (0, 1):
        own = [each for each in measured if each.is_solubility and each.component == k]
        if not own:
            continue
        T, here, there, value = _thinned(*np.hstack([(a.T, a.here, a.there, a.value) for a in own]))
        P, scarce = binary.liquids(T, here).P, abs(here - k)
        if binary.numbers[1 - k] == WATER:
            Tc, Pc, _ = binary.critical
            size = Tc[k] / Pc[k] / (Tc[1 - k] / Pc[1 - k])
            fall = -MOST_FALL * np.expm1(-2 * size * value * scarce / MOST_FALL)
            yield Activities("", k, T, P, abs(k - TRACE) + 0 * T, here, fall, 0.03 + 0.25 * fall)
        else:
            most = -np.log(LEANER) * (1 - LEAST_RISE * abs(there - here))
            leaner = abs(k - LEANER * scarce)
            yield Activities("", k, T, P, leaner, here, most, 0 * T + 0.01, is_limit=True)


def _rounding(x: Array) -> Array:
    """The error in ln x of a fraction with a few units in its fourth or third decimal."""
    places = [np.where(abs(x / unit - np.round(x / unit)) < 1e-6, unit, 0) for unit in (1e-4, 1e-3)]
    return np.asarray(0.5 * np.max(places, axis=0) / x)


def _other_liquid(T: Array, own: Array, other: Array) -> tuple[Array, Array]:
    """The other component's solubility at each T, and what a guess of it adds to the error."""
    guess = np.where(
        own < SPARING, np.minimum(GUESSED_WATER * np.sqrt(own) / 3, MOST_GUESSED), np.nan
    )
    is_known = (other > 0) & (other < 1)
    if not is_known.any():
        return guess, 0.7 * guess
    apart = abs(T[:, None] - T[is_known])
    nearest = np.where(apart < apart.min(axis=1, keepdims=True) + 4, other[is_known], np.nan)
    found = np.where(is_known, other, np.nanmedian(nearest, axis=1))
    is_usable = (apart.min(axis=1) < NEARBY) | (found < SPARING)
    doubt = found * apart.min(axis=1) / (3 * NEARBY)
    return np.where(is_usable, found, guess), np.where(is_usable, doubt, 0.7 * guess)


def _thinned(T: Array, *values: Array) -> Sequence[Array]:
    """The medians of up to `MOST_POINTS` groups of neighbouring temperatures."""
    count = min(MOST_POINTS, 1 + int(np.ptp(T) / 10), len(T))
    groups = np.array_split(T.argsort(), count)
    return [np.array([np.median(each[rows]) for rows in groups]) for each in (T, *values)]
