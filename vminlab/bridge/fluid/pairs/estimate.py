"""A pair that was not measured: the predictions, corrected by how they erred for like pairs."""

from collections.abc import Callable
from functools import cache
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.models.cubic import wilson_line
from vminlab.bridge.fluid.pairs.binary import Binary, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP, tabulated_kij
from vminlab.bridge.fluid.pairs.excess import (
    KIJ_LIMITS,
    KIJ_NUDGE,
    dissolved_ln_K,
    matched_kij,
    matched_nrtl,
    nrtl_ln_gammas,
    redlich_kister,
    scatter,
)
from vminlab.bridge.fluid.pairs.likeness import Kriging, Likeness
from vminlab.bridge.fluid.pairs.predictions import predicted
from vminlab.bridge.fluid.pairs.traits import traits_of
from vminlab.data.pairs import ESTIMATED, Pair, measured_pairs
from vminlab.result.arrays import Array

# From `parameters/tune.py`, with the usual size of a kij, and of each term beside its `doubt`.
OF_SURPRISES = Likeness((0.23, 0.74, 1.82, 1.09, 1.41, 4.7, 1.33), 0.098, 0.02, 0.015)
OF_KIJ = Likeness((0.16, 0.62, 0.77, 0.78, 0.5, 0.96, 0.47), 0.0017, 0.028, 0.00056)
KIJ_SIZE, FIRST_SIZE, SECOND_SIZE = 0.054, 0.9, 0.4
# A pair's band, from the standard error of its estimate. `benchmarks/pairs.py` shows its cover.
LEVEL, TILT, DRIFT = (0.018, 0.75), (0.03, 2.4), 0.0012
POLAR_SHARE, NONPOLAR_SHARE, PARAFFIN_SHARE = 0.066, 0.05, 0.025


class Guides(NamedTuple):
    kij: Kriging
    first: Kriging
    second: Kriging


def estimate(binary: Binary) -> Pair:
    """If the pair is in the table, its own row plays no part."""
    like, T = guides(), binary.usual_T
    traits = {str(each.cas): traits_of(each) for each in (binary.first, binary.second)}
    like_kij, kij_error = (KIJ_SIZE * each for each in like.kij.at(traits))
    like_kij = float(np.clip(like_kij, *KIJ_LIMITS))
    if binary.has_a_gas:
        reach = kij_reach(binary, T)
        new = Candidate(round(like_kij, 4), 0.0, ESTIMATED, kij_error)
        cubic = kij_or_usual(binary, new, lambda kij, _: reach * abs(kij - like_kij), np.inf)
        return Pair(ESTIMATED, T, T, *_band(binary, reach * kij_error), **cubic)

    at = binary.isotherms(0.9 * T, 1.1 * T)
    target, doubt, row = predicted(binary, at)
    kij, reach = matched_kij(binary, target, at)
    (by_surprise, error), (B, _) = like.first.at(traits), like.second.at(traits)
    errors = np.array([FIRST_SIZE * doubt * error, hypot(reach * kij_error, 0.02)])
    terms = np.array([FIRST_SIZE * doubt * by_surprise, reach * (like_kij - kij)])
    A = np.average(terms, weights=errors**-2)
    error = hypot((errors**-2).sum() ** -0.5, 0.3 * np.ptp(terms) * errors.min() / errors.max())
    target = target + redlich_kister(at.x) @ (A, SECOND_SIZE * doubt * B)
    size = _size(binary)

    def cubic_off(kij: float, slope: float) -> float:
        return scatter(ln_gammas(binary.cubic(kij, slope), at), target, at.x)

    def nrtl_off(terms: Array) -> float:
        return scatter(nrtl_ln_gammas(terms, at.T, at.x), target, at.x)

    nrtl, source = matched_nrtl(target, at), ESTIMATED
    if row is not None and not is_clearly_better(nrtl_off(nrtl), nrtl_off(row), size):
        nrtl, source = row, CHEMSEP
    new = Candidate(round(matched_kij(binary, target, at)[0], 4), 0.0, ESTIMATED, error / reach)
    return Pair(
        ESTIMATED, at.T.min(), at.T.max(), *_band(binary, error),
        **kij_or_usual(binary, new, cubic_off, size),
        nrtl=tuple(nrtl.ravel().tolist()), nrtl_scatter=nrtl_off(nrtl), nrtl_source=source,
    )  # fmt: skip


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
    are_paraffins = constants_of(binary.first).paraffin and constants_of(binary.second).paraffin
    usual = None if are_paraffins else tabulated_kij(binary.numbers).screened
    (kij, slope, source), offs = new[:3], (off(*new[:2]), off(usual or 0.0, 0.0))
    is_zero = are_paraffins or (usual is None and not slope and abs(kij) < new.doubt)
    is_kept = is_zero or (usual is not None and source == ESTIMATED)
    if is_kept or not is_clearly_better(*offs, size, new.sets):
        kij, slope, source = usual or 0.0, 0.0, "zero" if usual is None else CHEMSEP
    return {"kij": kij, "kij_slope": slope, "kij_scatter": off(kij, slope), "kij_source": source}


def kij_reach(binary: Binary, T: float) -> float:
    """What a unit of kij adds to ln K of a trace of the first component."""
    state = np.array([min(T, 0.85 * binary.critical[0][1])]), binary.critical[1][1:] * 0.6
    without, nudged = (dissolved_ln_K(binary.cubic(kij), *state) for kij in (0.0, KIJ_NUDGE))
    return float((nudged - without)[0] / KIJ_NUDGE)


def _size(binary: Binary) -> float:
    """ln α of an ideal mixture."""
    a, b = wilson_line(*binary.critical)
    return float(np.ptp(a - b / binary.usual_T))


def _band(binary: Binary, error: float) -> tuple[float, float, float, float]:
    first, second = constants_of(binary.first), constants_of(binary.second)
    share = POLAR_SHARE if first.polar or second.polar else NONPOLAR_SHARE
    share = PARAFFIN_SHARE if first.paraffin and second.paraffin else share
    return share, hypot(LEVEL[0], LEVEL[1] * error), hypot(TILT[0], TILT[1] * error), DRIFT


@cache
def guides() -> Guides:
    pairs = measured_pairs()
    anchored, liquid = ([k for k in pairs if getattr(pairs[k], n)] for n in ("anchor", "surprise"))
    kij, kij_error, _ = np.array([pairs[k].anchor for k in anchored]).T / KIJ_SIZE
    A, B, error, doubt = np.array([pairs[k].surprise for k in liquid]).T
    first, second = FIRST_SIZE * doubt, SECOND_SIZE * doubt
    return Guides(
        Kriging(OF_KIJ, anchored, kij, kij_error),
        Kriging(OF_SURPRISES, liquid, A / first, error / first),
        Kriging(OF_SURPRISES, liquid, B / second, 0.5 * error / second, sign=-1),
    )
