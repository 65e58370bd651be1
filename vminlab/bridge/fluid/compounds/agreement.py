"""The melting point, boiling curve and critical point that a compound's sources agree on."""

from dataclasses import dataclass
from itertools import pairwise
from math import log

import numpy as np
from numpy.typing import NDArray

from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE, LN_P, NORMAL, PRESSURES
from vminlab.bridge.fluid.compounds.saturation import similar_boiling, similar_omega
from vminlab.bridge.fluid.compounds.tables import Evidence
from vminlab.bridge.fluid.compounds.vote import (
    ESTIMATES,
    MOST,
    Verdict,
    closeness,
    quantile,
    vote,
    weights_of,
)
from vminlab.result.arrays import Array

SAME_BOILING, SAME_MELTING = 1.5, 3.0  # K
SAME_TC, SAME_PC = 0.01, 0.05  # relative
LONE_DOUBT = 2.0  # K, in a boiling point from one plain source; more sources divide it
ESTIMATE_DOUBT = 0.05  # relative, in a boiling point that nobody measured
GROUPS_MISS = 0.15  # relative: Joback's boiling point is seldom further out than this
SIMILAR_WEIGHT = 0.5  # of corresponding states, beside the curves
STEEPEST = 0.008  # of T for each rung: no true curve parts faster from corresponding states
# The doubt for each kelvin beyond the data, where the critical point is tabulated or estimated.
BEYOND_TABULATED, BEYOND_ESTIMATED = 0.025, 0.05

DISPUTED = "its sources disagree"
LONE = "it rests on one source"
IMPLAUSIBLE = "the tabulated one is implausible for this molecule, as if taken under vacuum"
ESTIMATED = "no measurement of it is tabulated"


@dataclass(frozen=True, eq=False)
class Agreed:
    """`T` is the boiling curve on the ladder, up to Pc, and `doubt` how far out it may be, in K.

    It is pinned on the rung `anchor`: 1 atm or, for a solid that sublimes there, the first rung
    that has a liquid. Beyond the `measured` temperatures it follows corresponding states.
    """

    T: Array
    doubt: Array
    anchor: int
    rivals: tuple[float, ...]  # what the handbooks alone, and the curves alone, say there
    measured: tuple[float, float]
    boiling_source: str
    cause: str  # of the doubt on the anchor's rung
    Tc: float
    Pc: float
    critical_sources: tuple[str, str]
    melting: Verdict | None

    @property
    def pin(self) -> tuple[float, float]:
        """The temperature and the pressure of the anchor."""
        return float(self.T[self.anchor]), float(PRESSURES[self.anchor])

    def doubt_in(self, T: Array) -> Array:
        """How far a model's boiling temperatures may be from the true ones, in K."""
        doubt, rivals = np.hypot(T - self.T, self.doubt), np.array(self.rivals)
        doubt[self.anchor] = max(doubt[self.anchor], *np.abs(rivals - T[self.anchor]))
        return np.asarray(doubt.clip(min=np.abs(rivals - self.pin[0]).max()))


@dataclass(frozen=True)
class _Boiling:
    value: float
    source: str
    doubt: float
    cause: str
    rivals: tuple[float, ...]


def agree(evidence: Evidence) -> Agreed | None:
    """None if there is no boiling point, or no critical point that could go with it."""
    melting = _melting_point(evidence.Tm, below=np.inf)
    anchor = _anchor(evidence, melting)
    if (boiling := _boiling_point(evidence, anchor, melting)) is None:
        return None
    if anchor == NORMAL and melting and melting.value > boiling.value:
        melting = _melting_point(evidence.Tm, below=boiling.value)
    points, _ = _measured_curve(evidence.curves, anchor, boiling.value)
    if (sources := _critical_sources(evidence, anchor, points)) is None:
        return None
    Tc, Pc = evidence.Tc[sources[0]], evidence.Pc[sources[1]]

    similar = similar_boiling(Tc, Pc, similar_omega(Tc, Pc, boiling.value, PRESSURES[anchor]))
    points, spread = _measured_curve(evidence.curves, anchor, boiling.value, similar)
    known = np.isfinite(points + similar) & (points < Tc)
    ratio = _without_jumps(points / similar, np.flatnonzero(known), anchor)
    T = similar * np.interp(LN_P, [*LN_P[known], log(Pc)], [*ratio[known], 1.0])
    spread = np.maximum(spread, np.abs(T - points))
    beyond = np.abs(T[:, None] - T[known]).min(axis=1)
    growth = BEYOND_ESTIMATED if sources[0] in ESTIMATES else BEYOND_TABULATED
    spread = np.interp(LN_P, LN_P[known], spread[known])
    doubt = np.hypot(boiling.doubt * T / boiling.value, spread + growth * beyond)
    measured = float(T[known][0]), Tc if known[Pc > PRESSURES][-1] else float(T[known][-1])
    return Agreed(
        T, doubt, anchor, boiling.rivals, measured, boiling.source, boiling.cause,
        Tc, Pc, sources, melting,
    )  # fmt: skip


def _without_jumps(ratio: Array, rungs: NDArray[np.intp], anchor: int) -> Array:
    """The median jumps where one curve's range ends. Outward from the anchor, this evens that."""
    ratio = ratio.copy()
    for outward in (rungs[rungs >= anchor], rungs[rungs <= anchor][::-1]):
        for last, rung in pairwise(outward):
            room = STEEPEST * abs(rung - last)
            ratio[rung] = np.clip(ratio[rung], ratio[last] - room, ratio[last] + room)
    return ratio


def _tabulated(values: dict[str, float]) -> list[tuple[str, float]]:
    return [(source, T) for source, T in values.items() if source not in ESTIMATES and T > 0]


def _on_rung(curves: dict[str, Array], rung: int) -> list[tuple[str, float]]:
    return [(source, float(T[rung])) for source, T in curves.items() if np.isfinite(T[rung])]


def _melting_point(values: dict[str, float], below: float) -> Verdict | None:
    """An estimate is left out: it is some 50 K off, and would warn of freezing at random."""
    claims = [(source, T) for source, T in _tabulated(values) if T < below]
    return vote(claims, SAME_MELTING) if claims else None


def _anchor(evidence: Evidence, melting: Verdict | None) -> int:
    """A melting point that the vapour pressure puts above 1 atm means a solid that sublimes."""
    if melting is None or melting.support < 2:
        return NORMAL
    for rung in range(NORMAL, len(PRESSURES)):
        claims = _on_rung(evidence.curves, rung)
        if claims and vote(claims, SAME_BOILING).value > melting.value:
            return rung
    return NORMAL


def _boiling_point(evidence: Evidence, anchor: int, melting: Verdict | None) -> _Boiling | None:
    """The boiling temperature on the anchor's rung."""
    curves = _on_rung(evidence.curves, anchor)
    stated = _tabulated(evidence.Tb) if anchor == NORMAL else []
    if melting and melting.support >= 2:  # a lower one was taken under vacuum, or is a solid's
        stated = [(source, T) for source, T in stated if T > melting.value]
    if not (claims := stated + curves):
        return _estimated_boiling_point(evidence)
    by_groups = evidence.Tb.get("JOBACK") if anchor == NORMAL else None
    found = vote(claims, SAME_BOILING, _not_under_vacuum(claims, len(stated), by_groups))
    doubt, cause = max(found.spread, LONE_DOUBT / max(found.support, 1.0)), DISPUTED
    gaps = np.sort([abs(T - found.value) for _, T in claims])
    if len(gaps) == 1:
        unchecked = not curves and not by_groups
        doubt, cause = ESTIMATE_DOUBT * found.value if unchecked else LONE_DOUBT, LONE
    elif gaps[1] > 2 * SAME_BOILING:  # no second source bears it out
        doubt = max(doubt, float(gaps[1]))
    gap = abs(by_groups - found.value) if by_groups else 0.0
    if not curves and found.support < 2 and gap > max(GROUPS_MISS * found.value, doubt):
        doubt, cause = gap, IMPLAUSIBLE
    # Handbooks copy each other, and so do curves. Neither kind may simply outvote the other.
    rivals, handbooks = [found.value], [T for _, T in stated]
    if len(handbooks) > 2 or (len(handbooks) == 2 and np.ptp(handbooks) <= SAME_BOILING):
        rivals.append(float(np.median(handbooks)))
    if curves and (by_curves := vote(curves, SAME_BOILING)).support > 2:
        rivals.append(by_curves.value)
    return _Boiling(found.value, found.source, doubt, cause, tuple(rivals))


def _not_under_vacuum(
    claims: list[tuple[str, float]], stated: int, by_groups: float | None
) -> Array:
    """Half the trust in a handbook's figure if one far above it suits the molecule better."""
    T, trust = np.array([T for _, T in claims]), np.ones(len(claims))
    if by_groups:
        miss = np.abs(T - by_groups)
        outdone = (T > (1 + 2 * ESTIMATE_DOUBT) * T[:, None]) & (miss < miss[:, None])
        trust[:stated] -= 0.5 * outdone.any(axis=1)[:stated]
    return trust


def _estimated_boiling_point(evidence: Evidence) -> _Boiling | None:
    """From a table's own Tc, Pc and ω, or else from the libraries' defaults for them."""
    tables = evidence.Tc, evidence.Pc, evidence.omega
    sets = [[t[s] for t in tables] for s in evidence.omega if s in evidence.Tc and s in evidence.Pc]
    if not sets and all(tables):
        sets = [[next(iter(table.values())) for table in tables]]
    points = [float(similar_boiling(*each)[NORMAL]) for each in sets if min(each[:2]) > 0]
    if not (claims := [("ACENTRIC_FACTOR", T) for T in points if np.isfinite(T)]):
        return None
    boiling = vote(claims, SAME_BOILING)
    gap = abs(evidence.Tb.get("JOBACK", boiling.value) - boiling.value)
    doubt = max(boiling.spread, ESTIMATE_DOUBT * boiling.value, gap)
    return _Boiling(boiling.value, boiling.source, doubt, ESTIMATED, (boiling.value,))


def _measured_curve(
    curves: dict[str, Array], anchor: int, T_anchor: float, similar: Array | None = None
) -> tuple[Array, Array]:
    """The curves' median on each rung, and their spread about it.

    Each is first bent onto the agreed boiling point, over two decades of pressure, and counts less
    the further it had to bend. Above that point it also counts less the further it strays from
    `similar`, which ends at the critical point as every true curve does.
    """
    points, spread = np.full(len(LN_P), np.nan), np.zeros(len(LN_P))
    rows, weights = [], []
    fading = np.maximum(1 - np.abs(LN_P - LN_P[anchor]) / log(100), 0.0)
    for T, weight in zip(curves.values(), weights_of(curves), strict=True):
        own, slack = _reach(T, anchor)
        trust = float(closeness(np.array(own - T_anchor), 2 * SAME_BOILING + slack))
        if trust * weight > 0.05:
            rows.append(T if slack else T * (T_anchor / own) ** fading)
            weights.append(trust * weight)
    for rung, column in enumerate(np.transpose(rows)):
        if not (has := np.isfinite(column)).any():
            continue
        claims, shares = column[has], np.array(weights)[has]
        if similar is not None and rung > anchor and np.isfinite(similar[rung]):
            claims, shares = np.append(claims, similar[rung]), np.append(shares, SIMILAR_WEIGHT)
            shares *= closeness(claims / similar[rung] - 1, SAME_TC)
        points[rung] = quantile(claims, shares, 0.5)
        spread[rung] = quantile(np.abs(claims - points[rung]), shares, MOST)
    points[anchor], spread[anchor] = T_anchor, 0.0
    return points, spread


def _reach(T: Array, rung: int) -> tuple[float, float]:
    """A curve's temperature on a rung, and how far off that may be if it is extrapolated."""
    known = np.flatnonzero(np.isfinite(T))
    if rung in known:
        return float(T[rung]), 0.0
    if len(known) < 2:
        return np.nan, 0.0
    near, next_to = known[np.argsort(np.abs(known - rung))[:2]]
    inverse = 1 / T[near] + (1 / T[next_to] - 1 / T[near]) * (rung - near) / (next_to - near)
    if inverse <= 0:
        return np.nan, 0.0
    return float(1 / inverse), float(BEYOND_ESTIMATED * abs(1 / inverse - T[near]))


def _critical_sources(evidence: Evidence, anchor: int, points: Array) -> tuple[str, str] | None:
    """The sources of the Tc and Pc that most tables bear out, and that the curve leads to."""
    pairs = [(source, source) for source in evidence.Tc if source in evidence.Pc]
    if evidence.Tc and evidence.Pc:
        pairs.insert(0, (next(iter(evidence.Tc)), next(iter(evidence.Pc))))
    merits = {}
    for pair in pairs:
        Tc, Pc = evidence.Tc[pair[0]], evidence.Pc[pair[1]]
        if Tc <= points[anchor] or Pc <= 1.5 * PRESSURES[anchor]:
            continue
        omega = similar_omega(Tc, Pc, points[anchor], PRESSURES[anchor])
        similar = similar_boiling(Tc, Pc, omega)
        # Only metals and the lightest gases have an ω well below zero, and Joback covers neither.
        if not np.isfinite(similar[anchor]) or (omega < -0.05 and "JOBACK" in evidence.Tb):
            continue
        gaps = (similar / points - 1)[PRESSURES > 0.09 * ATMOSPHERE]
        misfit = np.sqrt(np.nanmean(gaps**2))
        support = np.sqrt(_support(evidence.Tc, Tc, SAME_TC) * _support(evidence.Pc, Pc, SAME_PC))
        merits[pair] = support * closeness(misfit, SAME_TC / 2)
    # The libraries' own order decides between pairs that are about as good.
    return next((pair for pair in merits if merits[pair] >= 0.85 * max(merits.values())), None)


def _support(values: dict[str, float], value: float, scale: float) -> float:
    gaps = np.array(list(values.values())) / value - 1
    return float(closeness(gaps, scale) @ weights_of(values))
