"""A wall column's heat over its liquid split and its vapour split, at the same purities.

The splits that work lie in a narrow valley, along which the net flow on the feed side is constant.
The lattice of splits is sheared to follow this valley, and is filled outward from the least heat.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vminlab.bridge.flowsheet.problem import problem_for, spec_equation, wall_ports
from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.strategy import solve
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case.columns import WATER
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import VminlabError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Separation
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result.arrays import Array

HIGHEST = 0.3  # the map ends where the heat is this fraction above the least
PROBE_RISE = 0.05  # of the heat; the distance to such a rise sets the lattice's step
STEPS_TO_PROBE = 4  # so that the plot's first bands each hold a point
REACH = 24  # steps of the lattice in each direction
NEWTON_STEPS = 10  # for one point, which starts from its neighbour
PATIENCE = 7.0  # times the solver's usual limit on Newton steps, for the whole map

SolveAt = Callable[[Array, Solution], Solution | None]


@dataclass(frozen=True, eq=False)
class SplitMap:
    """A wall column's heat on a lattice of splits.

    Attributes:
        liquid: The liquid split at each point.
        vapour: The vapour split at each point.
        excess: The heat above the least, as a fraction. It is NaN where no column was found.
        best: The liquid and the vapour split of the least heat.
        ideal: Rows of the liquid and the vapour split at Underwood's optimum, if there is one.
        Q_least: The least heat, in J per mole of feed.
    """

    liquid: Array
    vapour: Array
    excess: Array
    best: Array
    ideal: Array | None
    Q_least: float


def split_map(column: ColumnResult) -> SplitMap | None:
    """Return the map for a single wall column, or None if there is no wall or no least heat."""
    case = column.case
    if case.streams or not (case.wall and column.reflux_ratio and column.boilup_ratio):
        return None
    with suppress(VminlabError, IterationLimitError):
        mixture = mixture_of(case, column._flasher)
        if mixture.record.model == column.fluid.model:
            best = solve(problem_for(replace(case, specs=_purities(column)), mixture)).found
            return _map_around(best, _ideal_splits(column, best))
    return None


def cut_products(column: ColumnResult) -> dict[str, Stream]:
    """Return a shell's products from the top down, without the second liquid of a decanter."""
    return {name: stream for name, stream in column.products.items() if name != WATER}


def _purities(column: ColumnResult) -> tuple[Spec, ...]:
    """Return one purity for each product: the case's own, or else that of its main component."""
    given = {spec.of: spec for spec in column.case.specs if spec.kind in PURITY_KINDS}
    specs = []
    for name, stream in cut_products(column).items():
        reached = min(float(stream.x.max()), 1 - 1e-9)
        specs.append(given.get(name) or Spec("x", reached, int(stream.x.argmax()), product=name))
    return tuple(specs)


def _ideal_splits(column: ColumnResult, best: Solution) -> Array | None:
    """Return Underwood's optimal wall splits, or None unless the products follow volatility."""
    feed = best.network.feed
    flows = np.array([each.flow * each.x for each in cut_products(column).values()])
    order = [k for k in np.argsort(-feed.K).tolist() if column.case.feed[k]]
    product_of = flows.argmax(axis=0)
    keys = [(i, j) for i, j in pairwise(order) if product_of[i] != product_of[j]]
    if len(flows) not in (3, 4) or [product_of[j] for _, j in keys] != list(range(1, len(flows))):
        return None
    return Separation(IdealFeed(feed.K, feed.z, feed.q), keys).flat_splits()


def _map_around(best: Solution, ideal: Array | None) -> SplitMap:
    """Solve the column on a grid of liquid and vapour splits, outward from the least heat."""
    network = best.network
    search = Search.allowing(PATIENCE, network)
    centre = np.array([best.value_of(Spec(kind, 0.5)) for kind in SPLIT_KINDS])

    def solve_at(splits: Array, near: Solution) -> Solution | None:
        if splits.min() <= 0 or splits.max() >= 1:
            return None
        held = [spec_equation(network, spec) for spec in map(Spec, SPLIT_KINDS, splits.tolist())]
        held += best.problem.equations
        found = search.converge(best.problem, near.outcome.state, held, NEWTON_STEPS)
        return found if found and found.is_converged else None

    liquid, vapour = (best.flow(*wall_ports(network, "", phase)) for phase in (LIQUID, VAPOUR))
    across, along = np.array([1.0, 0.0]), np.array([vapour / liquid, 1.0])
    steps = np.array([_step(solve_at, best, centre, way) for way in (across, along)])
    size = 2 * REACH + 1
    lattice = centre + (np.moveaxis(np.indices((size, size)), 0, -1) - REACH) @ steps
    excess = np.full((size, size), np.nan)
    excess[REACH, REACH] = 0.0
    queue = deque([(REACH, REACH, best)])
    with suppress(IterationLimitError):
        while queue:
            i, j, near = queue.popleft()
            for place in ((i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1)):
                is_new = min(place) >= 0 and max(place) < size and np.isnan(excess[place])
                if is_new and (found := solve_at(lattice[place], near)):
                    excess[place] = found.heat / best.heat - 1
                    if excess[place] < HIGHEST:
                        queue.append((*place, found))
    return SplitMap(lattice[..., 0], lattice[..., 1], excess, centre, ideal, best.heat)


def _step(solve_at: SolveAt, best: Solution, centre: Array, direction: Array) -> Array:
    """Return the split map's grid step along `direction`, from how far the heat stays low."""
    farthest = 1e-4
    for sign in (1, -1):
        distance = 1e-3
        found = solve_at(centre + sign * distance * direction, best)
        while found and found.heat < (1 + PROBE_RISE) * best.heat:
            farthest = max(farthest, distance)
            distance *= 1.4
            found = solve_at(centre + sign * distance * direction, found)
    return farthest / STEPS_TO_PROBE * direction
