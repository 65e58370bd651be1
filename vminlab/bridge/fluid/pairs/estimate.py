"""A pair that was not measured: the predictions, corrected by how they erred for like pairs."""

from collections.abc import Callable
from functools import cache
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.fluid.models.cubic import wilson_line
from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, are_paraffins, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP, tabulated_kij
from vminlab.bridge.fluid.pairs.excess import (
    KIJ_LIMITS,
    KIJ_NUDGE,
    dissolved_ln_K,
    matched_kij,
    matched_local,
    redlich_kister,
    scatter,
    softened,
)
from vminlab.bridge.fluid.pairs.likeness import Compounds, Kriging, Likeness
from vminlab.bridge.fluid.pairs.predictions import CHEMSEP_ROW, predicted
from vminlab.bridge.fluid.pairs.traits import traits_of
from vminlab.data.pairs import ESTIMATED, Pair, table_column
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

# From `parameters/tune.py`, with the usual size of a kij, and of each term beside its `doubt`.
OF_SURPRISES = Likeness((0.23, 0.74, 1.82, 1.09, 1.41, 4.7, 1.33), 0.098, 0.02, 0.015)
OF_KIJ = Likeness((0.16, 0.62, 0.77, 0.78, 0.5, 0.96, 0.47), 0.0017, 0.028, 0.00056)
KIJ_SIZE = 0.054
SIZES = np.array([0.9, 0.4, 1.8, 0.9])
STRONGEST_BY_KIJ = 3.0  # a ln γ beyond which one kij describes a pair ever worse
# A pair's band, from the standard error of its estimate. `benchmarks/pairs.py` shows its cover.
LEVEL, TILT, DRIFT = (0.018, 0.75), (0.03, 2.4), 0.0012
POLAR_SHARE, NONPOLAR_SHARE, PARAFFIN_SHARE = 0.066, 0.05, 0.025


class Guides(NamedTuple):
    kij: Kriging
    surprises: tuple[Kriging, ...]


class Expected(NamedTuple):
    """The likeliest ln γ of two liquids, and those by ChemSep's row where a polar pair has one.

    `surprise` is what the likeliest add to the predictions, and `errors` are its standard errors.
    """

    at: Liquids
    ln_gammas: Array
    surprise: Array
    errors: Array
    tabulated: Array | None = None


def estimate(binary: Binary) -> Pair:
    """If the pair is in the table, its own row plays no part."""
    if binary.has_a_gas:
        T, (like_kij, kij_error) = binary.usual_T, _like_kij(binary)
        reach = kij_reach(binary, T)
        new = Candidate(round(like_kij, 4), 0.0, ESTIMATED, kij_error)
        cubic = kij_or_usual(binary, new, lambda kij, _: reach * abs(kij - like_kij), np.inf)
        return Pair(ESTIMATED, T, T, *_band(binary, reach * kij_error), **cubic)

    at, target, _, errors, tabulated = expected(binary)
    source, error = ESTIMATED, float(errors[0])
    target = softened(target, at.x)
    if tabulated is not None:
        error = hypot(error, scatter(tabulated, target, at.x))
        source, target = CHEMSEP, tabulated

    def off(fluid: Fluid) -> float:
        return scatter(ln_gammas(fluid, at), target, at.x)

    kij, reach = matched_kij(binary, target, at)
    new = Candidate(round(kij, 4), 0.0, ESTIMATED, error / reach)
    cubic = kij_or_usual(binary, new, lambda *own: off(binary.cubic(*own)), ideal_ln_alpha(binary))
    if not binary.is_polar:
        return Pair(ESTIMATED, at.T.min(), at.T.max(), *_band(binary, error), **cubic)
    terms = matched_local(binary, target, at)
    cubic |= {"terms": tuple(terms.ravel().tolist()), "scatter": off(binary.local(terms))}
    return Pair(source, at.T.min(), at.T.max(), *_band(binary, error), **cubic)


def expected(binary: Binary) -> Expected:
    """The predictions, corrected by how they erred for like pairs, and by those pairs' kij."""
    at, methods = binary.usual_liquids(), predicted(binary)
    target, doubt = methods.ln_gammas(at), methods.doubt
    kij, reach = matched_kij(binary, target, at)
    like_kij, kij_error = _like_kij(binary)
    found = np.array([each.at(_traits(binary)) for each in guides().surprises])
    surprise, surprise_errors = doubt * SIZES * found.T
    errors = np.array([surprise_errors[0], hypot(reach * kij_error, 0.02)])
    errors[1] = hypot(errors[1], max(target.max() - STRONGEST_BY_KIJ, 0.0))
    terms = np.array([surprise[0], reach * (like_kij - kij)])
    surprise[0] = np.average(terms, weights=errors**-2)
    apart = 0.3 * np.ptp(terms) * errors.min() / errors.max()
    surprise_errors[0] = hypot((errors**-2).sum() ** -0.5, apart)
    target = target + surprise_basis(binary, at) @ surprise
    row = methods.methods.get(CHEMSEP_ROW) if binary.is_polar else None
    return Expected(at, target, surprise, surprise_errors, row(at) if row else None)


def surprise_basis(binary: Binary, at: Liquids) -> Array:
    """What a unit of each term of a `Pair.surprise` adds to the two ln γ, (2, n, 4)."""
    level = redlich_kister(at.x)
    coldness = binary.middle_T / at.T - 1
    return np.concatenate((level, level * coldness[:, None]), axis=2)


def _like_kij(binary: Binary) -> tuple[float, float]:
    """And its standard error."""
    kij, error = guides().kij.at(_traits(binary))
    return float(np.clip(KIJ_SIZE * kij, *KIJ_LIMITS)), KIJ_SIZE * error


def _traits(binary: Binary) -> dict[str, dict[str, float]]:
    return {str(each.cas): traits_of(each) for each in (binary.first, binary.second)}


def is_clearly_better(new: float, old: float, size: float, sets: int = 1) -> bool:
    """Of two errors in a ln α of this size: whether the gain is real, and worth 2% of V."""
    return old**2 - new**2 > max(0.3 * new / sets**0.5, 0.02 * min(max(size, 0.2), 1.5)) ** 2


class Candidate(NamedTuple):
    """A kij at room temperature, which rests on so many `sets` and is known to within `doubt`."""

    kij: float
    slope: float
    source: str
    doubt: float
    sets: int = 1


def kij_or_usual(
    binary: Binary, new: Candidate, off: Callable[[float, float], float], size: float
) -> dict[str, Any]:
    """A `Pair`'s fields for the cubic: this kij if it is clearly less `off`, or else the usual one.

    That is ChemSep's, which only measurements displace, or zero, which only a kij beyond its own
    doubt displaces. Paraffins from ethane up keep zero, as in commercial simulators.
    """
    keeps_zero = are_paraffins(binary.first, binary.second)
    usual = None if keeps_zero else tabulated_kij(binary.numbers).screened
    (kij, slope, source), offs = new[:3], (off(*new[:2]), off(usual or 0.0, 0.0))
    is_zero = keeps_zero or (usual is None and not slope and abs(kij) < new.doubt)
    is_kept = is_zero or (usual is not None and source == ESTIMATED)
    if is_kept or not is_clearly_better(*offs, size, new.sets):
        kij, slope, source = usual or 0.0, 0.0, "zero" if usual is None else CHEMSEP
    return {"kij": kij, "kij_slope": slope, "scatter": off(kij, slope), "kij_source": source}


def kij_reach(binary: Binary, T: float) -> float:
    """What a unit of kij adds to ln K of a trace of the first component."""
    state = np.array([min(T, 0.85 * binary.critical[0][1])]), binary.critical[1][1:] * 0.6
    without, nudged = (dissolved_ln_K(binary.cubic(kij), *state) for kij in (0.0, KIJ_NUDGE))
    return float((nudged - without)[0] / KIJ_NUDGE)


def ideal_ln_alpha(binary: Binary) -> float:
    a, b = wilson_line(*binary.critical)
    return float(np.ptp(a - b / binary.usual_T))


def _band(binary: Binary, error: float) -> tuple[float, float, float, float]:
    share = POLAR_SHARE if binary.is_polar else NONPOLAR_SHARE
    if are_paraffins(binary.first, binary.second):
        share = PARAFFIN_SHARE
    return share, hypot(LEVEL[0], LEVEL[1] * error), hypot(TILT[0], TILT[1] * error), DRIFT


@cache
def guides() -> Guides:
    anchors, surprises = table_column("anchor"), table_column("surprise")
    kij, kij_error = np.array(list(anchors.values())).T / KIJ_SIZE
    table = np.array(list(surprises.values()))
    values, errors = np.split(table[:, :-1] / table[:, -1:] / np.tile(SIZES, 2), 2, axis=1)
    compounds = Compounds(OF_SURPRISES)
    signs = 1, -1, 1, -1
    each_term = zip(values.T, errors.T, signs, strict=True)
    return Guides(
        Kriging(Compounds(OF_KIJ), list(anchors), kij, kij_error),
        tuple(Kriging(compounds, list(surprises), *term) for term in each_term),
    )
