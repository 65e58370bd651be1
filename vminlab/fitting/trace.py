"""The real diagram's lines, followed by rigorous runs that each start from the one before."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.mixture import Mixture
from vminlab.bridge.points import RealPoints
from vminlab.bridge.simulate import simulate
from vminlab.case.model import Case
from vminlab.case.names import position_among
from vminlab.case.spec_reader import parse_spec
from vminlab.case.wording import quote
from vminlab.errors import InputError, VminlabError
from vminlab.fitting.edges import Edge, edges_of, least_flows, same_column
from vminlab.ideal import IdealFeed, contour
from vminlab.result import Progress
from vminlab.specs import Spec

EDGE_STEPS = 8
CONTOUR_STEPS = 16
HEADROOM = 1.1  # a contour starts this far above the highest peak

Step = tuple[float, Case]  # a place along a line, and the column there


@dataclass(frozen=True, eq=False)
class Curve:
    """Rigorous columns that all meet `spec`, from the highest down.

    A boundary, named like "A=1" or "C=0", runs between the two points of `ends`, where "0" and
    "1" are P_0 and P_1. It stops where the reflux or the boil-up runs out. `bend` is its V_T's
    widest relative departure from the straight line. A contour has neither `ends` nor `bend`.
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
    for given in [contours] if isinstance(contours, str | Spec) else contours:
        spec = given
        if isinstance(spec, str):
            spec = parse_spec(spec, lambda name: position_among(case.components, name, "A contour"))
        if not (isinstance(spec, Spec) and spec.kind == "recovery" and 0 < spec.value < 1):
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
    lines = [(_edge_steps(edge), edge.column) for edge in edges]
    others = [_contour_steps(case, real, spec) for spec in contours]
    total = sum(len(steps) for steps, _ in lines) + sum(map(len, others))
    done, curves, warnings = count(), [], []

    def follow(
        what: str, steps: list[Step], start: ColumnResult | None
    ) -> dict[float, ColumnResult]:
        tick = (lambda: progress(next(done), total)) if progress else (lambda: None)
        columns, failure = _follow(steps, start, mixture, tick)
        if failure:
            warnings.append(f"{what} is traced only in part. {failure}")
        return columns

    for edge, (steps, start) in zip(edges, lines, strict=True):
        columns = follow(f"The boundary from P_{edge.start} to P_{edge.end}", steps, start)
        if len(columns) > len(steps) and edge.end in real.columns:
            columns[1.0] = real.columns[edge.end]
        (D, VT), shares = _places(columns), np.array(list(columns))
        departure = VT / (VT[0] + shares * (edge.last_VT - VT[0])) - 1
        bend = float(departure[np.abs(departure).argmax()])
        curves.append(Curve(edge.name, edge.held, D, VT, (edge.start, edge.end), bend))
    for spec, steps in zip(contours, others, strict=True):
        name = spec.describe(case.names)
        if columns := follow(f"The contour {name}", steps, None):
            curves.append(Curve(name, spec, *_places(columns)))
    return tuple(curves), warnings


def _edge_steps(edge: Edge) -> list[Step]:
    # The real reflux or boil-up may last longer than the straight edge's.
    shares = np.arange(1, 2 * EDGE_STEPS) * (edge.reach / EDGE_STEPS)
    return [
        (
            t,
            same_column(
                edge.column, (edge.held, Spec("recovery", edge.recovery_at(t), edge.moving))
            ),
        )
        for t in shares[shares < 1 - 0.5 * shares[0]].tolist()
    ]


def _contour_steps(case: Case, real: RealPoints, spec: Spec) -> list[Step]:
    """Down through the levels of V_T that the ideal contour passes."""
    (line, *_) = contour(IdealFeed(real.feed.K, case.feed, real.feed.q), spec)
    lowest, on_mountain = line[0, 1], HEADROOM * line[-2, 1]
    top = max(HEADROOM * max(column.VT for column in real.columns.values()), 1.05 * on_mountain)
    levels = [top, *np.linspace(on_mountain, lowest, CONTOUR_STEPS, endpoint=False).tolist()]
    longest = max(real.columns.values(), key=lambda column: column.stages)
    return [(VT, same_column(longest, (spec, Spec("VT", VT)))) for VT in levels]


def _follow(
    steps: list[Step], start: ColumnResult | None, mixture: Mixture, tick: Callable[[], None]
) -> tuple[dict[float, ColumnResult], str]:
    """The columns by place, as far as there is reflux and boil-up, and why one failed."""
    columns, near = {0.0: start} if start else {}, start
    for place, case in steps:
        tick()
        if len(columns) > 1 and _runs_dry(columns, place):
            break
        try:
            near = columns[place] = simulate(case, mixture, near)
        except VminlabError as error:
            specs = " and ".join(spec.describe(case.names) for spec in case.specs)
            return columns, f"At {specs}: {error}"
    return columns, ""


def _runs_dry(columns: dict[float, ColumnResult], place: float) -> bool:
    """Whether the next step would take nearly all of the reflux or boil-up that is left."""
    before, last = list(columns)[-2:]
    flows = least_flows(columns[last])
    fall = (least_flows(columns[before]) - flows) * (place - last) / (last - before)
    return bool((fall > 0.85 * flows).any())


def _places(columns: dict[float, ColumnResult]) -> tuple[Array, Array]:
    D, VT = np.array([(column.D, column.VT) for column in columns.values()]).T
    return D, VT
