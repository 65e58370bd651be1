"""The 90% ranges of a solved flowsheet, from the uncertainty in the α of its keys.

The α of each pair of keys lies within a *band*. The flowsheet is solved again with all the pairs at
the easy edge of their bands, and then at the hard edge. A *way* is a position between the two: it
is 1 at the easy edge, 0 for the model itself, and −1 at the hard edge.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.continuation import solutions_near
from vminlab.bridge.flowsheet.optimise import descend
from vminlab.bridge.flowsheet.problem import Problem, problem_for
from vminlab.bridge.flowsheet.result import ColumnResult, Range, Uncertainty, case_as_solved
from vminlab.bridge.flowsheet.shortcut import shortcut_for
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution, logger
from vminlab.bridge.flowsheet.state import TINY, State, restaged, stretched
from vminlab.bridge.flowsheet.strategy import converge
from vminlab.bridge.fluid.azeotropes import azeotropes
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.fluid.uncertainty import (
    AlphaInterval,
    AlphaShift,
    PhaseStates,
    alpha_interval,
    with_shifted_alpha,
)
from vminlab.case.columns import MAX_STAGES, TOP, WATER
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.specs import SPLIT_KINDS
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import LIQUID
from vminlab.result.arrays import Array

EASY, HARD = 1, -1
SAMPLES = np.linspace(0, 1, 9)[:, None]  # of the column's range of composition, where α is taken
TRACE = 1e-3  # a component with a smaller mole fraction is no key, unless a spec names it
# A component may be a key if its recovery is at least this share of the best on its side of a cut.
KEY_RECOVERY = 0.9
NAMED_KEY_RECOVERY = 0.7  # the same for a component that a spec names
NO_SEPARATION = 1e-6  # a smaller difference between two keys' recoveries is no cut
SHARED_SHIFT = (
    0.5  # two cuts count as one if this much of one's shift falls between the other's keys
)
HELD = 1e-5  # a mole fraction that changes by a smaller share is held by a spec
MAX_GROWTH = 4.0  # of the stages, to make up for a smaller α


class Cut(NamedTuple):
    """The separation between two products, with the band on the α of its keys."""

    keys: KeyPair
    lean: Array  # of each component: 1 if it goes with the light key, and 0 with the heavy key
    share: Array  # of each of the band's liquids: the share that goes with the light key
    band: AlphaInterval


@dataclass(frozen=True, eq=False)
class BandEdges:
    """The uncertainty bands on a flowsheet's key α, which give the mixture with α shifted."""

    case: Case
    mixture: Mixture
    cuts: list[Cut]

    @classmethod
    def of(cls, column: ColumnResult, state: State, mixture: Mixture, P: Array) -> "BandEdges":
        """Return the α bands of a solved flowsheet, whose nodes have this state and pressure."""
        layers = [node for nodes in state.layout.wiring.decanters.values() for node in nodes]
        stages = np.delete(np.arange(len(P)), layers)
        cuts = []
        for keys, lean in _keys_of(column):
            share = state.fractions[stages, LIQUID] @ lean
            chosen = abs(share - share.min() - np.ptp(share) * SAMPLES).argmin(axis=1)
            nodes = stages[chosen]
            states = PhaseStates(
                state.T[nodes], P[nodes], state.fractions[nodes].transpose(2, 1, 0)
            )
            cuts.append(
                Cut(keys, lean, share[chosen], alpha_interval(column.case, mixture, keys, states))
            )
        return cls(column.case, mixture, cuts)

    def mixture_at(self, way: float) -> Mixture:
        """Return the mixture with each key α shifted by `way`: 1 is easiest, and −1 hardest."""
        moves = [
            AlphaShift(cut.lean, cut.share, cut.band.ln_alpha, _shift(cut.band, way))
            for cut in self.cuts
        ]
        return with_shifted_alpha(self.mixture, moves)

    def growth(self, way: float) -> float:
        """Return the factor on the stages that makes up for the moved α, by Fenske's equation."""
        factors = []
        for cut in self.cuts:
            moved = float((cut.band.ln_alpha + _shift(cut.band, way)).mean())
            factors.append(float(cut.band.ln_alpha.mean()) / moved if moved > 0 else MAX_GROWTH)
        return float(np.clip(max(factors), 1 / MAX_GROWTH, MAX_GROWTH))

    @property
    def may_have_azeotrope(self) -> bool:
        """Whether two keys swap their order on some stage at the hard edge, and form an azeotrope.

        The swap alone does not prevent a split, because other components can cause it at one end.
        """
        swapped = [cut.keys for cut in self.cuts if (cut.band.ln_alpha + cut.band.low).min() <= 0]
        return any(
            azeotropes(self.mixture_at(HARD).fluid, self.case.pressure, *sorted(keys))
            for keys in swapped
        )

    @cached_property
    def unsure(self) -> Uncertainty:
        """The pair of keys whose uncertain α has the largest effect on the minimum vapour."""

        def effect(cut: Cut) -> float:
            # By Underwood, V_min is about 1/(α − 1), whose slope by ln α is −1/(4·sinh²(ln α/2)).
            ln_alpha = cut.band.ln_alpha.clip(0.01, 20)
            return float(np.mean((cut.band.high - cut.band.low) / np.sinh(ln_alpha / 2) ** 2))

        cut = max(self.cuts, key=effect)
        light, heavy = cut.keys
        return Uncertainty((self.case.names[light], self.case.names[heavy]), cut.band.source)


def _shift(band: AlphaInterval, way: float) -> Array:
    """Return the change in ln α at `way`, which is 1 at the band's top and −1 at its bottom."""
    return abs(way) * (band.high if way > 0 else band.low)


def with_ranges(column: ColumnResult, mixture: Mixture, *, is_sharp: bool = False) -> ColumnResult:
    """Return the result with its 90% intervals at the same specs. Default stages may increase.

    `is_sharp` is for a point of a diagram. Its specs have one solution, so quicker methods are
    safe.
    """
    if mixture.flasher or not mixture.record.components:
        return column
    problem = problem_for(_case_to_vary(column), mixture)
    edges = BandEdges.of(column, column._state, mixture, problem.network.P)
    if not edges.cuts:
        return column
    may_grow = column.case.is_plain and not column.case.stages
    solver = _EdgeSolver(problem, column._state, column.VT, edges, may_grow, is_sharp)
    start = restaged([column._state], problem.network.layout, problem.keys)
    way, easier = solver.toward_easy_edge(start)
    if not easier:
        return column
    # The change toward the easy edge, reversed, is a good first guess for the hard edge.
    mirrored = (start - easier.outcome.state).clip(-tuning.MAX_MIRRORED, tuning.MAX_MIRRORED)
    harder = solver.at_hard_edge(start + mirrored)

    easy_VT = column.VT + (easier.vapour() - column.VT) / way
    heat = column.Q_reboiler + sum(pump.duty for pump in column.heat_pumps)
    low, high = range_of(heat, heat + (easier.heat - heat) / way, harder.heat if harder else None)
    from_outside = column.Q_reboiler / heat if column.heat_pumps else 1.0
    return replace(
        column,
        VT_range=range_of(column.VT, easy_VT, harder.vapour() if harder else None),
        Q_reboiler_range=(from_outside * low, None if high is None else from_outside * high),
        products={
            name: replace(product, x_range=_purity_ranges(name, product.x, way, easier, harder))
            for name, product in column.products.items()
        },
        unsure=edges.unsure,
    )


def _case_to_vary(column: ColumnResult) -> Case:
    """Return the result's case, with the stages and the specs that stay fixed while α is varied."""
    case = column.case
    if case.is_plain:
        return replace(case_as_solved(column), specs=tuple(s.in_plain_terms() for s in case.specs))
    purities = tuple(spec for spec in case.specs if spec.kind not in SPLIT_KINDS)
    if case.wall and all(spec.components for spec in purities):
        # Another α needs other splits, and the purities may be out of reach at the given ones.
        return replace(case, specs=purities)
    return case


def range_of(own: float, easy: float, hard: float | None) -> Range:
    """Return a figure's range, from its own value and its values at the easiest and hardest α.

    `hard` is None if there is no solution at the hard edge. A positive figure stays positive.
    """
    values = [own, easy] if hard is None else [own, easy, hard]
    low = float(max(min(values), min(own, 0.0)))
    return low, None if hard is None else float(max(values))


def _purity_ranges(
    name: str, x: Array, way: float, easier: Solution, harder: Solution | None
) -> tuple[Range, ...]:
    """Return the range of each mole fraction x of one product. `easier` is the solution at `way`.

    With no solution at the hard edge, a fraction that no spec holds has no bound on that side.
    """

    def x_in(found: Solution) -> Array:
        node, phase, _ = found.network.wiring.outlets[name]
        return np.where(x > 0, found.outcome.fractions[node, phase], 0.0)

    easy = (x + (x_in(easier) - x) / way).clip(0, 1)
    if harder:
        hard = x_in(harder)
    else:
        is_held = np.isclose(easy, x, rtol=HELD, atol=0)
        hard = np.where(is_held, x, np.where(easy < x, 1.0, 0.0))
    lows = np.min([x, easy, hard], axis=0)
    highs = np.max([x, easy, hard], axis=0)
    return tuple(zip(lows.tolist(), highs.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class _EdgeSolver:
    """A solved problem, with methods that solve it again at the highest and lowest likely α."""

    problem: Problem
    state: State
    VT: float
    edges: BandEdges
    may_grow: bool
    is_sharp: bool

    def toward_easy_edge(self, start: Array) -> tuple[float, Solution | None]:
        """Solve with α raised toward its upper bound. Return the share reached, and the solution.

        The upper bound may have no solution, because the column may need no reflux there.
        """
        logger.debug("Solving at the easy edge of the band on α")
        problem = self._problem_at(EASY)
        search = Search.allowing(tuning.EDGE_WORK, problem.network)
        if found := self._directly(problem, start, search):
            return EASY, found
        way, partway = self._in_strides(EASY, search)
        if partway:
            is_linear = abs(partway.vapour() / self.VT - 1) < tuning.LINEAR_CHANGE * way
            if way == EASY or is_linear:
                return way, partway
        if found := _by_full_search(problem, search):
            return EASY, found
        if partway:
            return way, partway
        problem = self._problem_at(tuning.EDGE_STRIDE)
        search = Search.allowing(tuning.EDGE_WORK, problem.network)
        found = self._directly(problem, start, search) or _by_full_search(problem, search)
        return tuning.EDGE_STRIDE, found

    def at_hard_edge(self, start: Array) -> Solution | None:
        """Return the solution with α at its lower bound, or None if the specs cannot be met."""
        logger.debug("Solving at the hard edge of the band on α")
        if self.is_sharp and self.edges.may_have_azeotrope:
            return None
        problem = self._problem_at(HARD)
        search = Search.allowing(tuning.EDGE_WORK, problem.network)
        if found := self._directly(problem, start, search):
            return found
        way, found = self._in_strides(HARD, search)
        return found if way == HARD else _by_full_search(problem, search)

    def _directly(self, problem: Problem, start: Array, search: Search) -> Solution | None:
        """Run Newton's method from `start`, or from the known state if the stages have grown."""
        layout = problem.network.layout
        if layout.trays != self.problem.network.layout.trays:
            start = stretched(self.state, layout, problem.keys)
        with suppress(IterationLimitError):
            if self.is_sharp:
                found = search.converge(
                    problem,
                    start,
                    steps=tuning.SHARP_EDGE_STEPS,
                    tolerance=tuning.SHARP_EDGE_TOLERANCE,
                )
            else:
                found = search.converge(problem, start, steps=tuning.EDGE_STEPS)
            if found and (found.is_exact or found.is_converged):
                return _at_least_heat(found)
            if found:
                search.missed.append(found)
        return None

    def _in_strides(self, edge: int, search: Search) -> tuple[float, Solution | None]:
        """Move α toward `edge` in steps, for a sharp split. Return how far, and the solution."""
        way = 0.0
        furthest = None
        with suppress(IterationLimitError):
            while self.is_sharp and way != edge:
                state = furthest.state if furthest else self.state
                ahead = way + edge * tuning.EDGE_STRIDE
                if not (
                    found := next(solutions_near(state, self._problem_at(ahead), search), None)
                ):
                    break
                way = ahead
                furthest = found
        return way, furthest

    def _problem_at(self, way: float) -> Problem:
        network = replace(self.problem.network, mixture=self.edges.mixture_at(way))
        problem = replace(self.problem, network=network)
        growth = self.edges.growth(way) if self.may_grow else 1.0
        if growth <= tuning.WORTH_RESTAGING:
            return problem
        growth = min(growth, MAX_STAGES / network.layout.size)
        return problem.resized([ceil(growth * trays) for trays in network.layout.trays])


def _by_full_search(problem: Problem, before: Search) -> Solution | None:
    """Solve with all the solver's methods, reusing the failed attempts of the search `before`."""
    search = Search.allowing(tuning.EDGE_WORK, problem.network)
    search.missed += before.missed
    with suppress(NoSolutionError):
        if found := converge(problem, shortcut_for(problem), search):
            return _at_least_heat(found)
    return None


def _at_least_heat(found: Solution) -> Solution:
    return descend(found, Search.allowing(tuning.EDGE_WORK, found.network), tuning.ROUGH_GAIN)[0]


def _keys_of(column: ColumnResult) -> list[tuple[KeyPair, Array]]:
    """Return the keys of each cut, and each component's `lean`: 1 if light, and 0 if heavy."""
    case = column.case
    K = column.profile.K[max(column.feed_stage - 1, 0)]
    flows = _product_flows(column)
    flows = flows[np.argsort(-flows @ np.log(K) / flows.sum(axis=1))]  # from light to heavy
    named = {spec.components[0] for spec in case.specs if len(spec.components) == 1}
    named |= {key for keys in case.cuts for key in keys}
    candidates = [k for k, z in enumerate(case.feed) if z > TRACE or (z and k in named)]
    if case.cuts:
        candidates = [k for k in candidates if k in named]
    if len(candidates) < 2:
        candidates = np.flatnonzero(case.feed).tolist()
    if len(named) == len(flows) == 2:
        candidates = list(named)

    leans = {}
    for recovery in np.cumsum(flows, axis=0)[:-1] / np.maximum(flows.sum(axis=0), TINY):
        light, heavy = _keys_of_cut(recovery, K, candidates, named)
        if (gap := recovery[light] - recovery[heavy]) > NO_SEPARATION:
            leans[light, heavy] = ((recovery - recovery[heavy]) / gap).clip(0, 1)
    # The cuts' shifts add up. So where two cuts overlap, only the one with the closer keys is kept.
    kept: list[tuple[KeyPair, Array]] = []
    for keys in sorted(leans, key=lambda pair: abs(np.log(K[pair[0]] / K[pair[1]]))):
        lean = leans[keys]
        if all(lean[light] - lean[heavy] < SHARED_SHIFT for (light, heavy), _ in kept):
            kept.append((keys, lean))
    return kept


def _keys_of_cut(recovery: Array, K: Array, candidates: list[int], named: set[int]) -> KeyPair:
    """Return the light and the heavy key of a cut, from the recoveries above that cut."""
    order = sorted(candidates, key=lambda k: -recovery[k])
    best_above = max(recovery[order[0]], TINY)
    best_below = max(1 - recovery[order[-1]], TINY)
    least = {k: NAMED_KEY_RECOVERY if k in named else KEY_RECOVERY for k in order}
    lights = [k for k in order if recovery[k] / best_above >= least[k]]
    heavies = [k for k in order if (1 - recovery[k]) / best_below >= least[k]]
    if lights and heavies and set(lights).isdisjoint(heavies):
        return min(lights, key=K.__getitem__), max(heavies, key=K.__getitem__)
    # The cut is not sharp, so its keys are the neighbours whose recoveries differ most.
    return max(
        pairwise(order), key=lambda pair: recovery[pair[0]] - recovery[pair[1]], default=(0, 0)
    )


def _product_flows(column: ColumnResult) -> Array:
    """Return the component flows of each product that flows. A decanter's layers count as one."""
    flows = {name: product.flow * product.x for name, product in column.products.items()}
    for shell in column.layouts:
        top = shell.outlet(TOP)
        water = shell.outlet(WATER)
        if shell.decanter and top in flows and water in flows:
            flows[top] = flows[top] + flows.pop(water)
    return np.array([each for each in flows.values() if each.any()])
