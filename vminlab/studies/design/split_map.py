"""A wall column's heat over its two splits, at the same purities.

The splits that work lie in a narrow valley, along which the feed side's net flow is constant. So
the lattice is sheared to follow it, and is filled outward from the least heat.
"""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vminlab.bridge.flowsheet.problem import problem_for, spec_equation, wall_ports
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.strategy import solve
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import VminlabError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Separation
from vminlab.result.arrays import Array
from vminlab.studies.design.result import cut_products

HIGHEST = 0.3  # above the least heat: the map goes no further
PROBE = 0.05  # the rise in heat that sets the lattice's steps
REACH = 24  # steps each way
NEWTON_STEPS, ITERATION_LIMITS = 10, 7.0


@dataclass(frozen=True, eq=False)
class SplitMap:
    """The splits, and the heat over its least, on a lattice. NaN is where no column was found.

    `best` and the rows of `ideal` are a liquid and a vapour split.
    """

    liquid: Array
    vapour: Array
    excess: Array
    best: Array
    ideal: Array | None
    Q_least: float


def split_map(column: ColumnResult) -> SplitMap | None:
    """The map, if the column has a wall and a least heat."""
    if column.case.streams or not (
        column.case.wall and column.reflux_ratio and column.boilup_ratio
    ):
        return None
    with suppress(VminlabError, IterationLimitError):
        case, mixture = (
            replace(column.case, specs=_purities(column)),
            mixture_of(column.case, column._flasher),
        )
        if mixture.record.model == column.fluid.model:
            best = solve(problem_for(case, mixture)).found
            return _around(best, _ideal(column, best))
    return None


def _purities(column: ColumnResult) -> tuple[Spec, ...]:
    """The case's own, or else each product's main component as it is."""
    given = {spec.of: spec for spec in column.case.specs if spec.kind in PURITY_KINDS}
    return tuple(
        given.get(name)
        or Spec("x", min(float(p.x.max()), 1 - 1e-9), int(p.x.argmax()), product=name)
        for name, p in cut_products(column).items()
    )


def _ideal(column: ColumnResult, best: Solution) -> Array | None:
    """Underwood's splits, if each product takes most of some neighbours in volatility."""
    feed, flows = best.network.feed, np.array([p.flow * p.x for p in cut_products(column).values()])
    order = [k for k in np.argsort(-feed.K).tolist() if column.case.feed[k]]
    home = flows.argmax(axis=0)
    keys = [(i, j) for i, j in pairwise(order) if home[i] != home[j]]
    if len(flows) not in (3, 4) or [home[j] for _, j in keys] != list(range(1, len(flows))):
        return None
    return Separation(IdealFeed(feed.K, feed.z, feed.q), keys).flat_splits()


def _around(best: Solution, ideal: Array | None) -> SplitMap:
    search = Search.allowing(ITERATION_LIMITS, best.network)
    centre = np.array([best.value_of(Spec(kind, 0.5)) for kind in SPLIT_KINDS])
    liquid, vapour = (best.flow(*wall_ports(best.network, "", phase)) for phase in (0, 1))

    def solved(splits: Array, near: Solution) -> Solution | None:
        if not ((splits > 0) & (splits < 1)).all():
            return None
        held = [
            spec_equation(best.network, spec) for spec in map(Spec, SPLIT_KINDS, splits.tolist())
        ]
        held += best.problem.equations
        found = search.converge(best.problem, near.outcome.state, held, NEWTON_STEPS)
        return found if found and found.is_converged else None

    def step_along(way: Array) -> Array:
        """A quarter of the way to where the heat has risen by `PROBE`, on the gentler side."""
        reached = [1e-4]
        for sign in (1, -1):
            distance, near = 1e-3, best
            while (found := solved(centre + sign * distance * way, near)) and found.heat < (
                1 + PROBE
            ) * best.heat:
                reached.append(distance)
                distance, near = 1.4 * distance, found
        return max(reached) / 4 * way

    steps = np.array([step_along(np.array(way)) for way in ((1.0, 0.0), (vapour / liquid, 1.0))])
    lattice = centre + (np.indices((2 * REACH + 1,) * 2).T.swapaxes(0, 1) - REACH) @ steps
    excess = np.full(lattice.shape[:2], np.nan)
    excess[REACH, REACH], queue = 0.0, deque([(REACH, REACH, best)])
    with suppress(IterationLimitError):
        while queue:
            i, j, near = queue.popleft()
            for place in ((i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1)):
                is_new = min(place) >= 0 and max(place) <= 2 * REACH and np.isnan(excess[place])
                if is_new and (found := solved(lattice[place], near)):
                    excess[place] = found.heat / best.heat - 1
                    queue.extend([(*place, found)] * bool(excess[place] < HIGHEST))
    return SplitMap(lattice[..., 0], lattice[..., 1], excess, centre, ideal, best.heat)
