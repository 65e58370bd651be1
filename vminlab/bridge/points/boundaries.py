"""The boundaries of a real diagram, as the specs of the columns that lie on them.

Two edges run down from each point P_ij. One keeps i out of the bottoms and lets j into the
distillate; the other keeps j out of the distillate and lets i into the bottoms. An edge is
straight, but for a corner wherever one more component of a product starts to distribute.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, as_solved
from vminlab.bridge.points.locate import RealPoints
from vminlab.bridge.points.sharp_split import by_volatility
from vminlab.case.model import Case
from vminlab.case.products import cuts_in_order
from vminlab.case.specs import Spec
from vminlab.ideal import IdealFeed, vmin_points
from vminlab.result.arrays import Array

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
