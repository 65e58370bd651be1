"""The boundaries and the contours of a real diagram, traced by rigorous columns.

Two boundaries run down from each point P_ij. One keeps i out of the bottoms while it lets j into
the distillate. The other keeps j out of the distillate while it lets i into the bottoms. A boundary
is straight, except for a corner wherever one more component of a product starts to distribute.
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
from vminlab.case.cuts import cuts_in_order
from vminlab.case.model import Case
from vminlab.case.names import position_among
from vminlab.case.spec_text import parse_spec
from vminlab.case.specs import Spec
from vminlab.errors import Caution, Code, InputError, VminlabError
from vminlab.ideal import IdealFeed, contour, recoveries, vmin_points
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import quote

COLUMNS_PER_BOUNDARY = 8
COLUMNS_ABOVE_PEAKS = 3  # on a contour
HEADROOM = 1.1  # a contour starts at this multiple of the highest peak
LEAST_LOSS = 0.01  # of a component that has just started to distribute
NEARLY_ALL = 0.85  # a line that fails beyond this share of its length has reached its real end
ROUNDING = 1e-12


class Corner(NamedTuple):
    """A point of the diagram."""

    D: float
    VT: float
    recovery: Array
    flows: Array  # the reflux and the boil-up


@dataclass(frozen=True, eq=False)
class Boundary:
    """The boundary from the point `start` down to the point `end`.

    The names "0" and "1" stand for P_0 and P_1. A *share* is a position on the boundary, from 0 at
    its start to 1 at its end.
    """

    name: str
    start: str
    end: str
    on_mountain: bool  # whether it starts at a peak
    column: ColumnResult  # at its start
    held: Spec  # the spec that holds all along it
    moving: list[int]  # the component that starts to distribute after each corner
    corners: list[Corner]  # they are Underwood's where no real column is known
    shares: Array  # of the corners
    reach: float  # the share at which the real or the ideal column runs out of reflux or boil-up

    def spec_at(self, share: float) -> Spec:
        """Return a recovery spec on the component that began to distribute last before `share`."""
        leg = int(np.searchsorted(self.shares[1:-1], share))
        before, after = (each.recovery[self.moving[leg]] for each in self.corners[leg : leg + 2])
        along = float(np.interp(share, self.shares[leg : leg + 2], [0, 1]))
        if leg > 0:
            along = max(along, LEAST_LOSS)
        return Spec("recovery", float(before + along * (after - before)), self.moving[leg])

    def flows_at(self, share: float) -> Array:
        """Return the reflux and the boil-up at the position `share` (0 to 1) along the boundary."""
        flows = np.transpose([corner.flows for corner in self.corners])
        return np.array([np.interp(share, self.shares, each) for each in flows])


def same_column(column: ColumnResult, specs: tuple[Spec, Spec]) -> Case:
    """Return the case of a solved column, with the same stages and feed stage but other specs."""
    return replace(case_as_solved(column), specs=specs)


def _least_flows(column: ColumnResult) -> Array:
    """Return the least liquid flow above the feed, and the least vapour flow below it."""
    reflux = column.profile.L[: column.feed_stage - 1].min(initial=column.reflux_ratio * column.D)
    boilup = column.profile.V[column.feed_stage :].min(initial=column.V_boilup)
    return np.array([reflux, boilup])


def _ideal_flows(D: float, VT: float, q: float) -> Array:
    """Return the reflux and the boil-up at constant molar flows."""
    return np.array([VT - D, VT - (1 - q)])


def boundaries_of(case: Case, real: RealPoints) -> list[Boundary]:
    """Return the two boundaries below each point that has both reflux and boil-up."""
    order = by_volatility(case, real.feed.K)
    letters = [real.letters[k] for k in order]
    ideal = _ideal_corners(case, real)
    solved = {n: Corner(c.D, c.VT, c.recovery, _least_flows(c)) for n, c in real.columns.items()}
    cuts = cuts_in_order(case, order)
    # The keys' ranks in volatility. The last rank of each list stands for an end of the diagram.
    lights = [*(order.index(light) for light, _ in cuts), -1]
    heavies = [*(order.index(heavy) for _, heavy in cuts), len(order)]

    def point_name(i: int, j: int) -> str:
        if i < 0:
            return "0"
        return "1" if j == len(order) else letters[i] + letters[j]

    boundaries = []
    for upper, lower in combinations_with_replacement(range(len(cuts)), 2):
        i = lights[upper]
        j = heavies[lower]
        if not (column := real.with_both_flows.get(point_name(i, j))):
            continue
        on_light, on_heavy = column.case.specs
        left = {k: point_name(k, j) for k in range(i, lights[upper - 1] - 1, -1)}
        right = {k: point_name(i, k) for k in range(j, heavies[lower + 1] + 1)}
        sides = (f"{letters[j]}=0", on_heavy, left), (f"{letters[i]}=1", on_light, right)
        for name, held, path in sides:
            ranks = [k for k in path if path[k] in ideal]  # equal volatilities share one corner
            names = [path[k] for k in ranks]
            corners = [solved.get(each, ideal[each]) for each in names]
            distance = np.cumsum(
                [0, *np.abs(np.diff([ideal[each].D for each in names])) + ROUNDING]
            )
            shares = distance / distance[-1]
            flows = np.minimum(
                [each.flows for each in corners], [ideal[each].flows for each in names]
            )
            boundaries.append(
                Boundary(
                    name=name,
                    start=names[0],
                    end=names[-1],
                    on_mountain=upper == lower,
                    column=column,
                    held=held,
                    moving=[order[k] for k in ranks[:-1]],
                    corners=corners,
                    shares=shares,
                    reach=_share_when_dry(shares, flows),
                )
            )
    return boundaries


def _ideal_corners(case: Case, real: RealPoints) -> dict[str, Corner]:
    """Return Underwood's points by their names, with P_0 and P_1 as "0" and "1"."""
    q = real.feed.q
    corners = {
        name: Corner(point.D, point.VT, point.recovery, _ideal_flows(point.D, point.VT, q))
        for name, point in vmin_points(IdealFeed(real.feed.K, case.feed, q)).items()
    }
    corners["0"] = Corner(0.0, 0.0, np.zeros(len(case.feed)), _ideal_flows(0, 0, q))
    corners["1"] = Corner(1.0, 1 - q, np.ones(len(case.feed)), _ideal_flows(1, 1 - q, q))
    return corners


def _share_when_dry(shares: Array, flows: Array) -> float:
    """Return the position (0 to 1) on a boundary where the reflux or the boil-up reaches zero."""
    for leg in range(len(shares) - 1):
        before = np.maximum(flows[leg], ROUNDING)
        after = np.minimum(flows[leg + 1], 0)
        if after.any():
            along = (before / (before - after)).min()
            return float(shares[leg] + along * (shares[leg + 1] - shares[leg]))
    return 1.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A line in the diagram: the `D` and `VT` of rigorous columns that all meet `spec`.

    A boundary has a `name` such as "A=1" or "C=0". It runs down between the two points in `ends`,
    where "0" and "1" are P_0 and P_1, and it stops where the reflux or the boil-up runs out. `bend`
    is the largest relative difference between its V_T and a straight line. A boundary that has
    corners has no `bend`, and a contour has neither `ends` nor `bend`.
    """

    name: str
    spec: Spec
    D: Array
    VT: Array
    ends: tuple[str, str] | None = None
    bend: float | None = None


class _Step(NamedTuple):
    """A column to be solved on a line."""

    case: Case
    flows: Array  # a rough estimate of its reflux and its boil-up


def contour_specs(case: Case, contours: Sequence[Spec | str]) -> list[Spec]:
    """Return the specs of the wanted contours. Each may be text, such as recovery:hexane=0.5."""
    if isinstance(contours, str) or not isinstance(contours, Iterable):
        contours = [contours]
    specs = []
    for given in contours:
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
                f"{quote(given)} is not a contour. Give a recovery between 0 and 1, such as "
                f"recovery:{case.names[0]}=0.8."
            )
        if spec.component not in np.flatnonzero(case.feed):
            raise InputError(
                f"The contour {quote(given)} names a component that is not in the feed. Choose "
                "another component.",
                Code.CONFLICT,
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
    """Return the traced boundaries and contours, with a warning for each that stopped too early."""
    lines: list[Boundary | Spec] = [*(boundaries_of(case, real) if boundaries else ()), *contours]
    curves = []
    warnings: list[str] = []
    for done, line in enumerate(lines):
        if progress:
            progress(done, len(lines))
        if isinstance(line, Boundary):
            curve, failure = _trace_boundary(line, mixture, real.columns.get(line.end))
            subject = f"The boundary from P_{line.start} to P_{line.end}"
        else:
            curve, failure = _trace_contour(line, case, mixture, real)
            subject = f"The contour {curve.name}"
        if len(curve.D):
            curves.append(curve)
        if failure:
            text = f"{subject} is not traced to its end. {failure}"
            warnings.append(Caution(text, Code.SEARCH_UNFINISHED))
    return tuple(curves), warnings


def _trace_boundary(
    boundary: Boundary, mixture: Mixture, end: ColumnResult | None
) -> tuple[Curve, str]:
    """Return a boundary's curve, and any reason why it stopped. `end` is the column at its end."""
    corner_flows = np.array([corner.flows for corner in boundary.corners])
    reach = _share_when_dry(boundary.shares, corner_flows)
    # The steps go beyond that reach, because the real flows may last longer than interpolated ones.
    shares = [k * reach / COLUMNS_PER_BOUNDARY for k in range(1, 2 * COLUMNS_PER_BOUNDARY)]
    shares = [share for share in shares if share < 1 - 0.5 / COLUMNS_PER_BOUNDARY]
    steps = [
        _Step(
            same_column(boundary.column, (boundary.held, boundary.spec_at(share))),
            boundary.flows_at(share),
        )
        for share in shares
    ]
    found, failure = _follow(steps, mixture, boundary.column)
    if failure and not end and shares[len(found)] > NEARLY_ALL * boundary.reach:
        failure = ""
    columns = [boundary.column, *found]
    shares = [0.0, *shares[: len(found)]]
    if end and len(found) == len(steps):
        columns.append(end)
        shares.append(1.0)
    D, VT = _places(columns)
    bend = None
    if len(boundary.corners) == 2:
        straight = VT[0] + np.array(shares) * (boundary.corners[-1].VT - VT[0])
        bend = float(max(VT / straight - 1, key=abs))
    return Curve(boundary.name, boundary.held, D, VT, (boundary.start, boundary.end), bend), failure


def _trace_contour(spec: Spec, case: Case, mixture: Mixture, real: RealPoints) -> tuple[Curve, str]:
    """Return a contour's curve, from above the peaks down, and any reason why it stopped."""
    feed = IdealFeed(real.feed.K, case.feed, real.feed.q)
    longest = max(real.columns.values(), key=lambda column: column.stages)
    corners = contour(feed, spec)[0][-2::-1]  # (D, V_T), from the mountain down
    highest = HEADROOM * max(corners[0, 1], *(column.VT for column in real.columns.values()))
    levels = np.linspace(highest, corners[0, 1], COLUMNS_ABOVE_PEAKS, endpoint=False).tolist()
    steps_above = [
        _Step(same_column(longest, (spec, Spec("VT", VT))), np.zeros(2)) for VT in levels
    ]
    above, failure_above = _follow(steps_above, mixture)

    steps = []
    for upper, lower in pairwise(corners):
        count = max(2 * COLUMNS_PER_BOUNDARY // len(corners), 2)
        places = np.linspace(upper, lower, count, endpoint=False)
        recovery = recoveries(feed, *places.T)
        is_moving = np.abs(recovery[-1] - recovery[0]) > 1e-9
        if not is_moving.any():
            continue
        # The second spec is the recovery of the last component that started to distribute.
        k = int(np.where(is_moving, np.minimum(recovery[0], 1 - recovery[0]), np.inf).argmin())
        margin = min(LEAST_LOSS, 0.1 * abs(recovery[1, k] - recovery[0, k]))
        for (D, VT), value in zip(places, np.clip(recovery[:, k], margin, 1 - margin), strict=True):
            specs = spec, Spec("recovery", float(value), k)
            steps.append(_Step(same_column(longest, specs), _ideal_flows(D, VT, feed.q)))
    below, failure = _follow(steps, mixture)
    if failure and not below and len(steps) > 1:
        # The first step lies on the mountain, which a column of finite length may not reach.
        below, failure = _follow(steps[1:], mixture)
    if len(below) >= NEARLY_ALL * len(steps):
        failure = ""
    return Curve(spec.describe(case.names), spec, *_places(above + below)), failure_above or failure


def _follow(
    steps: list[_Step], mixture: Mixture, start: ColumnResult | None = None
) -> tuple[list[ColumnResult], str]:
    """Solve each column from the one before, until the reflux or the boil-up is about to run out.

    Returns the columns, and the reason if one of them failed.
    """
    columns: list[ColumnResult] = []
    for number, (case, flows) in enumerate(steps):
        if columns:
            fall = steps[number - 1].flows - flows
            if (fall > NEARLY_ALL * _least_flows(columns[-1])).any():
                break
        try:
            columns.append(simulate(case, mixture, columns[-1] if columns else start))
        except VminlabError as error:
            specs = " and ".join(spec.describe(case.names) for spec in case.specs)
            return columns, f"At {specs}: {error}"
    return columns, ""


def _places(columns: list[ColumnResult]) -> tuple[Array, Array]:
    return np.array([column.D for column in columns]), np.array([column.VT for column in columns])
