"""The boundaries of a real diagram, as the specs of the columns that lie on them.

Two edges run down from each point P_ij. One keeps i out of the bottoms and lets j into the
distillate; the other keeps j out of the distillate and lets i into the bottoms.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.points import RealPoints
from vminlab.bridge.sharp_split import by_volatility
from vminlab.bridge.translate import as_solved
from vminlab.case.model import Case
from vminlab.ideal import IdealFeed, vmin_points
from vminlab.specs import Spec


@dataclass(frozen=True, eq=False)
class Edge:
    """The boundary from the point `start` down to the point `end`, where 0 and 1 are P_0 and P_1.

    `held` is true all along it, while the recovery of `moving` goes to `last_recovery`. Beyond
    the share `reach` of the way, the real or the ideal column runs out of reflux or boil-up.
    """

    name: str
    start: str
    end: str
    on_mountain: bool
    column: ColumnResult
    held: Spec
    moving: int
    last_recovery: float
    last_VT: float
    last_flows: Array
    reach: float

    def recovery_at(self, share: float) -> float:
        first = float(self.column.recovery[self.moving])
        return first + share * (self.last_recovery - first)

    def flows_at(self, share: float) -> Array:
        """The reflux and the boil-up, if the edge were straight."""
        return (1 - share) * least_flows(self.column) + share * self.last_flows


def same_column(column: ColumnResult, specs: tuple[Spec, Spec]) -> Case:
    """The case of this column, with its stages and feed stage fixed, for other specs."""
    return replace(as_solved(column), specs=specs)


def least_flows(column: ColumnResult) -> Array:
    """The least liquid above the feed and the least vapour below it."""
    profile, feed = column.profile, column.feed_stage
    reflux = profile.L[: feed - 1].min(initial=column.reflux_ratio * column.D)
    return np.array([reflux, profile.V[feed:].min(initial=column.V_boilup)])


def ideal_flows(D: float, VT: float, q: float) -> Array:
    """The reflux and the boil-up with constant molar flows."""
    return np.array([VT - D, VT - (1 - q)])


def edges_of(case: Case, real: RealPoints) -> list[Edge]:
    """The edges below each point that exists."""
    order, q = by_volatility(case, real.feed.K), real.feed.q
    letters, count = [real.letters[k] for k in order], len(case.feed)
    points = vmin_points(IdealFeed(real.feed.K, case.feed, q))
    ends = {name: (p.VT, p.recovery, ideal_flows(p.D, p.VT, q)) for name, p in points.items()}
    ends["0"] = 0.0, np.zeros(count), ideal_flows(0, 0, q)
    ends["1"] = 1 - q, np.ones(count), ideal_flows(1, 1 - q, q)
    ideal = {name: flows for name, (_, _, flows) in ends.items()}
    ends |= {name: (c.VT, c.recovery, least_flows(c)) for name, c in real.columns.items()}

    def name_of(i: int, j: int) -> str:
        return "0" if i < 0 else "1" if j == len(order) else letters[i] + letters[j]

    edges = []
    for i, j in combinations(range(len(order)), 2):
        if (column := real.columns.get(start := name_of(i, j))) is None:
            continue
        light_spec, heavy_spec = column.case.specs
        for name, end, held, moving in (
            (f"{letters[j]}=0", name_of(i - 1, j), heavy_spec, order[i]),
            (f"{letters[i]}=1", name_of(i, j + 1), light_spec, order[j]),
        ):
            VT, recovery, flows = ends[end]
            first = np.maximum(np.minimum(least_flows(column), ideal[start]), 1e-12)
            reach = float((first / (first - np.minimum(np.minimum(flows, ideal[end]), 0))).min())
            edges.append(
                Edge(
                    name, start, end, j == i + 1, column, held, moving, float(recovery[moving]),
                    VT, flows, reach,
                )
            )  # fmt: skip
    return edges
