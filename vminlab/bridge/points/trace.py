"""The real diagram's lines, followed by rigorous runs that each start from the one before."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.boundaries import Edge, edges_of, ideal_flows, least_flows, same_column
from vminlab.bridge.points.locate import RealPoints
from vminlab.case.model import Case
from vminlab.case.names import position_among
from vminlab.case.specs import Spec
from vminlab.errors import InputError, VminlabError
from vminlab.ideal import IdealFeed, contour, recoveries
from vminlab.reading.cases.specs import parse_spec
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import quote

STEPS = 8  # along one boundary from a point to the next
NEARLY_ALL = 0.85
HEADROOM = 1.1  # a contour starts this far above the highest peak


class _Step(NamedTuple):
    """A column on a line, and a rough estimate of its reflux and boil-up."""

    case: Case
    flows: Array


@dataclass(frozen=True, eq=False)
class Curve:
    """Rigorous columns that all meet `spec`, from the highest down.

    A boundary, named like "A=1" or "C=0", runs between the two points of `ends`, where "0" and
    "1" are P_0 and P_1. It stops where the reflux or the boil-up runs out. `bend` is its V_T's
    widest relative departure from the straight line. A boundary with corners, as between
    products of several components, has no `bend`. A contour has neither `ends` nor `bend`.
    """

    name: str
    spec: Spec
    D: Array
    VT: Array
    ends: tuple[str, str] | None = None
    bend: float | None = None


def contour_specs(case: Case, contours: Sequence[Spec | str]) -> list[Spec]:
    """The recoveries to follow, from specs or from text like recovery:hexane=0.5."""
    specs = []
    is_one = isinstance(contours, str) or not isinstance(contours, Iterable)
    for given in [contours] if is_one else contours:
        spec = given
        if isinstance(spec, str):
            spec = parse_spec(spec, lambda name: position_among(case.components, name, "A contour"))
        if not (
            isinstance(spec, Spec)
            and spec.kind == "recovery"
            and spec.is_plain
            and 0 < spec.value < 1
        ):
            raise InputError(
                f"{quote(given)} is no contour. Give a recovery between 0 and 1, like "
                f"recovery:{case.names[0]}=0.8."
            )
        if spec.component not in np.flatnonzero(case.feed):
            raise InputError(
                f"The contour {quote(given)} is of a component with no feed. Choose another."
            )
        specs.append(spec)
    return list(dict.fromkeys(specs))


def trace_lines(
    case: Case,
    mixture: Mixture,
    real: RealPoints,
    boundaries: bool,
    contours: Sequence[Spec],
    progress: Progress | None = None,
) -> tuple[tuple[Curve, ...], list[str]]:
    """The curves, and a warning for each that was lost on the way."""
    edges = edges_of(case, real) if boundaries else []
    curves, warnings = [], []
    lines: list[Edge | Spec] = [*edges, *contours]
    for done, line in enumerate(lines):
        if progress:
            progress(done, len(lines))
        if isinstance(line, Edge):
            curve, failure = _boundary(line, mixture, real.columns.get(line.end))
            what = f"The boundary from P_{line.start} to P_{line.end}"
        else:
            curve, failure = _contour(line, case, mixture, real)
            what = f"The contour {curve.name}"
        if len(curve.D):
            curves.append(curve)
        if failure:
            warnings.append(f"{what} is not traced to its end. {failure}")
    return tuple(curves), warnings


def _boundary(edge: Edge, mixture: Mixture, knot: ColumnResult | None) -> tuple[Curve, str]:
    real_reach = edge.runs_dry_at()
    # The real reflux or boil-up may last longer than the straight edge's.
    shares = [t for k in range(1, 2 * STEPS) if (t := k * real_reach / STEPS) < 1 - 0.5 / STEPS]
    steps = [
        _Step(same_column(edge.column, (edge.held, edge.spec_at(t))), edge.flows_at(t))
        for t in shares
    ]
    found, failure = _follow(steps, mixture, edge.column)
    if failure and not knot and shares[len(found)] > NEARLY_ALL * edge.reach:
        failure = ""  # this is where the boundary ends
    columns, shares = [edge.column, *found], [0.0, *shares[: len(found)]]
    if knot and len(found) == len(steps):
        columns, shares = [*columns, knot], [*shares, 1.0]
    D, VT = _places(columns)
    departure = VT / (VT[0] + np.array(shares) * (edge.corners[-1].VT - VT[0])) - 1
    bend = float(departure[np.abs(departure).argmax()]) if len(edge.corners) == 2 else None
    return Curve(edge.name, edge.held, D, VT, (edge.start, edge.end), bend), failure


def _contour(spec: Spec, case: Case, mixture: Mixture, real: RealPoints) -> tuple[Curve, str]:
    """Columns above the mountain, and then down through the regions of the ideal contour."""
    feed = IdealFeed(real.feed.K, case.feed, real.feed.q)
    longest = max(real.columns.values(), key=lambda column: column.stages)
    corners = contour(feed, spec)[0][-2::-1]
    top = HEADROOM * max(corners[0, 1], *(column.VT for column in real.columns.values()))
    levels = np.linspace(top, corners[0, 1], 3, endpoint=False).tolist()
    above = [_Step(same_column(longest, (spec, Spec("VT", VT))), np.zeros(2)) for VT in levels]
    steps = []
    for upper, lower in pairwise(corners):
        places = np.linspace(upper, lower, max(2 * STEPS // len(corners), 2), endpoint=False)
        shares = recoveries(feed, *places.T)
        # The second spec is the recovery of the component that began to distribute last.
        moves = np.abs(shares[-1] - shares[0]) > 1e-9
        if not moves.any():
            continue
        k = int(np.where(moves, np.minimum(shares[0], 1 - shares[0]), np.inf).argmin())
        margin = min(0.01, 0.1 * abs(shares[1, k] - shares[0, k]))
        for (D, VT), recovery in zip(
            places, np.clip(shares[:, k], margin, 1 - margin), strict=True
        ):
            specs = spec, Spec("recovery", float(recovery), k)
            steps.append(_Step(same_column(longest, specs), ideal_flows(D, VT, feed.q)))
    (summit, lost), (slope, failure) = _follow(above, mixture), _follow(steps, mixture)
    if failure and not slope and len(steps) > 1:
        # The first step lies on the mountain, where a finite column is hardest pressed.
        slope, failure = _follow(steps[1:], mixture)
    if failure and len(slope) >= NEARLY_ALL * len(steps):
        failure = ""
    return Curve(spec.describe(case.names), spec, *_places(summit + slope)), lost or failure


def _follow(
    steps: list[_Step], mixture: Mixture, start: ColumnResult | None = None
) -> tuple[list[ColumnResult], str]:
    """The columns as far as there is reflux and boil-up, and the reason if one failed."""
    columns: list[ColumnResult] = []
    for place, (case, expected) in enumerate(steps):
        near = columns[-1] if columns else start
        if columns:
            fall = steps[place - 1].flows - expected
            if (fall > NEARLY_ALL * least_flows(columns[-1])).any():
                break
        try:
            columns.append(simulate(case, mixture, near))
        except VminlabError as error:
            specs = " and ".join(spec.describe(case.names) for spec in case.specs)
            return columns, f"At {specs}: {error}"
    return columns, ""


def _places(columns: list[ColumnResult]) -> tuple[Array, Array]:
    return np.array([column.D for column in columns]), np.array([column.VT for column in columns])
