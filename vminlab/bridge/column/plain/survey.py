"""Other places to start from, where Underwood's equations have no answer or a misleading one."""

from itertools import pairwise
from math import ceil, log

import numpy as np

from vminlab.bridge.column.plain.goals import level_of, product_level
from vminlab.bridge.column.plain.question import Question
from vminlab.bridge.column.plain.start import Estimate
from vminlab.case.specs import FLOW_KINDS, Spec
from vminlab.ideal import contour, diagram, recoveries
from vminlab.result.arrays import Array

HIGHEST = 5.0  # times the height of the diagram
MOST_STARTS = 12
TAIL = 1e-9  # the recovery taken for a component that an endless column holds back altogether
APART = 0.5  # in logit D and ln V_T: starts that are closer than this lead to the same column


def likely_starts(question: Question) -> list[Estimate]:
    """Places in the ideal diagram that meet one spec, those nearest to the other one first."""
    feed, masses = question.ideal, question.column.molar_mass
    height = diagram(feed).ceiling
    lines = [c for spec in question.specs for c in contour(feed, spec, HIGHEST * height, masses)]
    D, VT = np.vstack([*map(_subdivided, lines), [(0.5, height)]]).T
    D = np.clip(D, 1e-12, 1 - 1e-12)
    VT = np.maximum(VT, np.maximum(1.02 * D, 1 - feed.q + 0.02 * (1 - D)))
    top = np.clip(recoveries(feed, D, VT), TAIL, 1 - TAIL)
    miss = 0.01 * np.abs(np.log(VT / height))  # of equals, the one with an ordinary vapour
    for spec in question.specs:
        miss += _miss(spec, question, top, D, VT)
    places = np.column_stack((np.log(D / (1 - D)), np.log(VT)))
    starts: list[Estimate] = []
    while np.isfinite(miss[best := miss.argmin()]) and len(starts) < MOST_STARTS:
        starts.append(Estimate.near(feed, D[best], VT[best]))
        miss[np.abs(places - places[best]).sum(axis=1) < APART] = np.inf
    return starts


def _miss(spec: Spec, question: Question, top: Array, D: Array, VT: Array) -> Array:
    """How far a spec is from its level at several places, whose recoveries are `top`."""
    feed = question.ideal
    if spec.kind in FLOW_KINDS:
        ratios = {"reflux_ratio": VT / D - 1, "boilup_ratio": (VT - 1 + feed.q) / (1 - D)}
        level = np.log(np.maximum(ratios.get(spec.kind, VT), TAIL))
    else:
        flows = np.log([top, 1 - top]) + np.log(feed.z)
        level = product_level(spec, flows[0], flows[1], question.column.molar_mass)
    return np.asarray(np.abs(level - level_of(spec)))


def _subdivided(corners: Array) -> Array:
    """The middles of a line's short pieces. Those of a steep one grow with the vapour."""
    places = []
    for start, end in pairwise(corners):
        growth = (end[1] + 0.01) / (start[1] + 0.01)
        pieces = max(ceil(abs(end[0] - start[0]) / 0.05), ceil(4 * abs(log(growth))), 3)
        shares = (np.arange(pieces) + 0.5) / pieces
        if not 0.5 < growth < 2:
            shares = (growth**shares - 1) / (growth - 1)
        places += [start + share * (end - start) for share in shares]
    return np.reshape(places, (-1, 2))
