"""The boundaries of a real diagram, as the specs of the columns that lie on them.

Two edges run down from each point P_ij. One keeps i out of the bottoms and lets j into the
distillate; the other keeps j out of the distillate and lets i into the bottoms. An edge is
straight, but for a corner wherever one more component of a product starts to distribute.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, case_as_solved
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.locate import RealPoints
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.model import Case
from vminlab.case.names import position_among
from vminlab.case.products import cuts_in_order
from vminlab.case.specs import Spec
from vminlab.errors import InputError, VminlabError
from vminlab.ideal import IdealFeed, contour, recoveries, vmin_points
from vminlab.reading.cases.specs import parse_spec
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import quote

LEAST_LOSS = 0.01  # of a component that has just started to distribute, at a corner


class Corner(NamedTuple):
    """A point of the diagram. `flows` are its reflux and its boil-up."""

    D: float
    VT: float
    recovery: Array
    flows: Array


@dataclass(frozen=True, eq=False)
class Edge:
    """The boundary from the point `start` down to the point `end`, where 0 and 1 are P_0 and P_1.

    `held` is true all along it. The `corners`, which are Underwood's where no real column is
    known, lie at the `shares` of the way. After each, one more of `moving` distributes. Beyond the
    share `reach`, the real or the ideal column runs out of reflux or boil-up.
    """

    name: str
    start: str
    end: str
    on_mountain: bool
    column: ColumnResult
    held: Spec
    moving: list[int]
    corners: list[Corner]
    shares: Array
    reach: float

    def spec_at(self, share: float) -> Spec:
        """The recovery of the component that was the last to start distributing."""
        leg = int(np.searchsorted(self.shares[1:-1], share))
        ends = [corner.recovery[self.moving[leg]] for corner in self.corners[leg : leg + 2]]
        along = float(np.interp(share, self.shares[leg : leg + 2], [0, 1]))
        along = max(along, LEAST_LOSS) if leg else along
        return Spec("recovery", float(ends[0] + along * (ends[1] - ends[0])), self.moving[leg])

    def flows_at(self, share: float) -> Array:
        """The reflux and the boil-up, if the edge were straight between its corners."""
        flows = np.transpose([corner.flows for corner in self.corners])
        return np.array([np.interp(share, self.shares, each) for each in flows])

    def runs_dry_at(self) -> float:
        """The share of the way at which `flows_at` has no reflux or no boil-up left, or else 1."""
        return _reach(self.shares, np.array([corner.flows for corner in self.corners]))


def same_column(column: ColumnResult, specs: tuple[Spec, Spec]) -> Case:
    """The case of this column, with its stages and feed stage fixed, for other specs."""
    return replace(case_as_solved(column), specs=specs)


def least_flows(column: ColumnResult) -> Array:
    """The least liquid above the feed and the least vapour below it."""
    profile, feed = column.profile, column.feed_stage
    reflux = profile.L[: feed - 1].min(initial=column.reflux_ratio * column.D)
    return np.array([reflux, profile.V[feed:].min(initial=column.V_boilup)])


def ideal_flows(D: float, VT: float, q: float) -> Array:
    """The reflux and the boil-up with constant molar flows."""
    return np.array([VT - D, VT - (1 - q)])


def boundaries_of(case: Case, real: RealPoints) -> list[Edge]:
    """The edges below each point that exists."""
    order, q = by_volatility(case, real.feed.K), real.feed.q
    letters, count = [real.letters[k] for k in order], len(case.feed)
    points = vmin_points(IdealFeed(real.feed.K, case.feed, q))
    ideal = {n: Corner(p.D, p.VT, p.recovery, ideal_flows(p.D, p.VT, q)) for n, p in points.items()}
    ideal["0"] = Corner(0.0, 0.0, np.zeros(count), ideal_flows(0, 0, q))
    ideal["1"] = Corner(1.0, 1 - q, np.ones(count), ideal_flows(1, 1 - q, q))
    solved = {n: Corner(c.D, c.VT, c.recovery, least_flows(c)) for n, c in real.columns.items()}
    cuts = cuts_in_order(case, order)
    # Ranks in the order. The last of each list stands for the end of the diagram.
    lights = [*(order.index(light) for light, _ in cuts), -1]
    heavies = [*(order.index(heavy) for _, heavy in cuts), len(order)]

    def name_of(i: int, j: int) -> str:
        return "0" if i < 0 else "1" if j == len(order) else letters[i] + letters[j]

    edges = []
    for upper, lower in combinations_with_replacement(range(len(cuts)), 2):
        i, j = lights[upper], heavies[lower]
        if (column := real.with_both_flows.get(name_of(i, j))) is None:
            continue
        light_spec, heavy_spec = column.case.specs
        left = {k: name_of(k, j) for k in range(i, lights[upper - 1] - 1, -1)}
        right = {k: name_of(i, k) for k in range(j, heavies[lower + 1] + 1)}
        for name, held, path in (
            (f"{letters[j]}=0", heavy_spec, left),
            (f"{letters[i]}=1", light_spec, right),
        ):
            # Components of one volatility share a corner.
            *ranks, _ = passed = [k for k in path if path[k] in ideal]
            names = [path[k] for k in passed]
            corners = [solved.get(each, ideal[each]) for each in names]
            distance = np.cumsum([0, *np.abs(np.diff([ideal[each].D for each in names])) + 1e-12])
            shares = distance / distance[-1]
            flows = np.minimum([c.flows for c in corners], [ideal[each].flows for each in names])
            edges.append(
                Edge(
                    name, names[0], names[-1], upper == lower, column, held,
                    [order[k] for k in ranks], corners, shares, _reach(shares, flows),
                )
            )  # fmt: skip
    return edges


def _reach(shares: Array, flows: Array) -> float:
    """The share of the way at which the first of two flows, given at each corner, runs out."""
    for leg in range(len(shares) - 1):
        before, after = np.maximum(flows[leg], 1e-12), np.minimum(flows[leg + 1], 0)
        if after.any():
            along = (before / (before - after)).min()
            return float(shares[leg] + along * (shares[leg + 1] - shares[leg]))
    return 1.0


TRACE_STEPS = 8  # along one boundary from a point to the next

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
    edges = boundaries_of(case, real) if boundaries else []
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
    shares = [
        t
        for k in range(1, 2 * TRACE_STEPS)
        if (t := k * real_reach / TRACE_STEPS) < 1 - 0.5 / TRACE_STEPS
    ]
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
        places = np.linspace(upper, lower, max(2 * TRACE_STEPS // len(corners), 2), endpoint=False)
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
