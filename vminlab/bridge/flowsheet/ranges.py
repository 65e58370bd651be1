"""A solved flowsheet again, with the α of each pair of keys at the two edges of its band.

All the pairs move together, toward an easier separation and then toward a harder one.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.continuation import solutions_near
from vminlab.bridge.flowsheet.optimise import descend
from vminlab.bridge.flowsheet.problem import Problem, problem_for
from vminlab.bridge.flowsheet.result import ColumnResult, Range, Uncertainty, case_as_solved
from vminlab.bridge.flowsheet.shortcut import shortcut_for
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.state import State, restaged, stretched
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
from vminlab.case.model import MAX_STAGES, Case, KeyPair
from vminlab.case.shell import TOP, WATER
from vminlab.case.specs import SPLIT_KINDS
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import LIQUID
from vminlab.result.arrays import Array

SAMPLES = np.linspace(0, 1, 9)[:, None]

SHARP = 0.9  # of the best recovery on its side of a cut, from which a component may be its key

MOSTLY = 0.7  # the same for a component that a spec names

HELD = 1e-5  # a mole fraction that changes by a smaller share is held by a spec

SHARED = 0.5  # of a cut's shift: if so much falls between other keys, the two cuts are one

TRACE = 1e-3  # of the feed: too little to be a key, unless a spec names it

WORTH_RESTAGING, MOST_GROWTH = 1.15, 4.0

LEAP, SHARP_LEAP = 25, 12  # Newton steps, in which nearly every edge is reached at once

# Of a sharp point's balances and specs. On the plant feeds, V_T is then good to 0.01%.
TOLERANCE = 1e-4

STRIDE = 1 / 4  # of the way to an edge that one leap does not reach

STRAIGHT = 0.05  # a change in V_T up to which a part of the way to an edge is extrapolated

PATIENCE = 0.2  # of the iteration limit, for Newton at one edge, and again for a search there

MIRRORED = 1.0  # in ln flow and in K: so much of the way to one edge foretells the other

FINE = 1e-3

EASY, HARD = 1, -1


class Cut(NamedTuple):
    """`lean` is 1 for what goes with the light key, and 0 for what goes with the heavy one.

    `share` is how much of each of the band's liquids goes with the light key.
    """

    keys: KeyPair
    lean: Array
    share: Array
    band: AlphaInterval


@dataclass(frozen=True, eq=False)
class BandEdges:
    """The mixture at either edge, for flowsheets that are like one which was solved."""

    case: Case
    mixture: Mixture
    cuts: list[Cut]

    @classmethod
    def of(cls, column: ColumnResult, state: State, mixture: Mixture, P: Array) -> "BandEdges":
        cuts, layers = [], list(state.layout.wiring.decanters.values())
        stages = np.delete(np.arange(len(P)), np.ravel(layers).astype(int))
        for keys, lean in _keys_of(column):
            share = state.fractions[stages, LIQUID] @ lean
            chosen = abs(share - share.min() - np.ptp(share) * SAMPLES).argmin(axis=1)
            rows = stages[chosen]
            states = PhaseStates(state.T[rows], P[rows], state.fractions[rows].transpose(2, 1, 0))
            cuts.append(
                Cut(keys, lean, share[chosen], alpha_interval(column.case, mixture, keys, states))
            )
        return cls(column.case, mixture, cuts)

    def mixture_at(self, way: float) -> Mixture:
        moves = [
            AlphaShift(lean, share, band.ln_alpha, way * (band.high if way > 0 else -band.low))
            for _, lean, share, band in self.cuts
        ]
        return with_shifted_alpha(self.mixture, moves)

    def growth(self, way: float) -> float:
        """The factor on the stages that makes up for that edge, by Fenske's equation."""
        factors = []
        for _, _, _, (ln_alpha, low, high, _) in self.cuts:
            moved = float((ln_alpha + abs(way) * (high if way > 0 else low)).mean())
            factors.append(float(ln_alpha.mean()) / moved if moved > 0 else MOST_GROWTH)
        return float(np.clip(max(factors), 1 / MOST_GROWTH, MOST_GROWTH))

    @property
    def bar_the_split(self) -> bool:
        """Whether at the hard edge two keys change order on some stage, and have an azeotrope.

        The first alone is no bar, because other components can turn the keys round at one end.
        """
        turned = [cut.keys for cut in self.cuts if (cut.band.ln_alpha + cut.band.low).min() <= 0]
        return any(
            azeotropes(self.mixture_at(HARD).fluid, self.case.pressure, *sorted(keys))
            for keys in turned
        )

    @cached_property
    def unsure(self) -> Uncertainty:
        """The pair whose band is worth the most vapour, were it alone."""

        def worth(cut: Cut) -> float:
            ln_alpha, low, high, _ = cut.band
            return float(np.mean((high - low) / np.sinh(ln_alpha.clip(0.01, 20) / 2) ** 2))

        cut = max(self.cuts, key=worth)
        light, heavy = (self.case.names[k] for k in cut.keys)
        return Uncertainty((light, heavy), cut.band.source)


def with_ranges(column: ColumnResult, mixture: Mixture, *, is_sharp: bool = False) -> ColumnResult:
    """The same with its ranges, for the same specs. Stages that the case leaves open may grow.

    A point of a diagram `is_sharp`: its specs have one solution, so quicker ways are safe.
    """
    if mixture.flasher or not mixture.record.components:
        return column
    case = column.case
    if case.is_plain:
        case = replace(case_as_solved(column), specs=tuple(s.in_plain_terms() for s in case.specs))
    if all(spec.components or spec.kind in SPLIT_KINDS for spec in case.specs) and case.wall:
        # Another α calls for other splits, and at these the purities may be out of reach.
        case = replace(case, specs=tuple(s for s in case.specs if s.kind not in SPLIT_KINDS))
    problem = problem_for(case, mixture)
    edges = BandEdges.of(column, column._state, mixture, problem.network.P)
    if not edges.cuts:
        return column
    may_grow = column.case.stages is None and case.is_plain
    known = _Known(problem, column._state, column.VT, edges, may_grow, is_sharp)
    start = restaged([column._state], problem.network.layout, problem.keys)
    way, easier = known.easier(start)
    if not easier:
        return column
    own = np.array([column.VT, column.Q_reboiler + sum(each.duty for each in column.heat_pumps)])
    easy = own + (np.array([easier.vapour(), easier.heat]) - own) / way
    harder = known.harder(start + (start - easier.outcome.state).clip(-MIRRORED, MIRRORED))
    hard = (harder.vapour(), harder.heat) if harder else None
    VT, heat = (range_of(own[k], easy[k], None if hard is None else hard[k]) for k in (0, 1))
    products = {
        name: replace(product, x_range=_purity_ranges(name, product.x, way, easier, harder))
        for name, product in column.products.items()
    }
    return replace(
        column,
        VT_range=VT,
        Q_reboiler_range=_from_outside(column, heat),
        products=products,
        unsure=edges.unsure,
    )


def _purity_ranges(
    name: str, x: Array, way: float, easier: Solution, harder: Solution | None
) -> tuple[Range, ...]:
    """Of one product's mole fractions. `easier` is the solution that `way` toward the easy edge.

    With no solution at the hard edge, a fraction that the specs do not hold is open on that side.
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
    lows, highs = np.min([x, easy, hard], axis=0), np.max([x, easy, hard], axis=0)
    return tuple(zip(lows.tolist(), highs.tolist(), strict=True))


def range_of(own: float, easy: float, hard: float | None) -> Range:
    if hard is None:
        return max(float(min(own, easy)), min(own, 0.0)), None
    return max(float(min(own, easy, hard)), min(own, 0.0)), float(max(own, easy, hard))


def _from_outside(column: ColumnResult, heat: Range) -> Range:
    """Heat pumps keep their share of the reboilers' heat."""
    whole = column.Q_reboiler + sum(each.duty for each in column.heat_pumps)
    share = column.Q_reboiler / whole if column.heat_pumps else 1.0
    return share * heat[0], None if heat[1] is None else share * heat[1]


@dataclass(frozen=True, eq=False)
class _Known:
    """A problem with its solved `state` and its V_T, to be solved again at the `edges`."""

    problem: Problem
    state: State
    VT: float
    edges: BandEdges
    may_grow: bool
    is_sharp: bool

    def easier(self, start: Array) -> tuple[float, Solution | None]:
        """How far toward the easy edge a solution was found, and that solution.

        At the whole edge, a column may need no reflux at all.
        """
        problem = self._at(EASY)
        search = Search.allowing(PATIENCE, problem.network)
        if found := self._leap(problem, start, search):
            return EASY, found
        way, partway = self._in_strides(EASY, search)
        if partway and (way == EASY or abs(partway.vapour() / self.VT - 1) < STRAIGHT * way):
            return way, partway
        if found := _searched(problem, search):
            return EASY, found
        if partway:
            return way, partway
        problem = self._at(EASY * STRIDE)
        search = Search.allowing(PATIENCE, problem.network)
        return EASY * STRIDE, self._leap(problem, start, search) or _searched(problem, search)

    def harder(self, start: Array) -> Solution | None:
        """The solution at the hard edge, unless the specs cannot be met there."""
        problem = self._at(HARD)
        if self.is_sharp and self.edges.bar_the_split:
            return None
        search = Search.allowing(PATIENCE, problem.network)
        if found := self._leap(problem, start, search):
            return found
        way, found = self._in_strides(HARD, search)
        return found if way == HARD else _searched(problem, search)

    def _leap(self, problem: Problem, start: Array, search: Search) -> Solution | None:
        """Newton from the start, or from the known state if the problem has more stages."""
        layout = problem.network.layout
        if layout.trays != self.problem.network.layout.trays:
            start = stretched(self.state, layout, problem.keys)
        with suppress(IterationLimitError):
            if self.is_sharp:
                found = search.converge(problem, start, steps=SHARP_LEAP, tolerance=TOLERANCE)
            else:
                found = search.converge(problem, start, steps=LEAP)
            if found and (found.is_exact or found.is_converged):
                return _at_least_heat(found)
            search.passed += filter(None, [found])
        return None

    def _in_strides(self, edge: int, search: Search) -> tuple[float, Solution | None]:
        """The furthest way that a sharp point reaches, with each stride started from the last."""
        way, furthest = 0.0, None
        with suppress(IterationLimitError):
            while way != edge and self.is_sharp:
                state, ahead = furthest.state if furthest else self.state, way + edge * STRIDE
                if not (found := next(solutions_near(state, self._at(ahead), search), None)):
                    break
                way, furthest = ahead, found
        return way, furthest

    def _at(self, way: float) -> Problem:
        network = replace(self.problem.network, mixture=self.edges.mixture_at(way))
        problem = replace(self.problem, network=network)
        growth = self.edges.growth(way) if self.may_grow else 1.0
        if growth <= WORTH_RESTAGING:
            return problem
        growth = min(growth, MAX_STAGES / network.layout.size)
        return problem.resized([ceil(growth * each) for each in network.layout.trays])


def _searched(problem: Problem, before: Search) -> Solution | None:
    """By the solver's whole strategy, which goes on from where the search `before` came to rest."""
    search = Search.allowing(PATIENCE, problem.network)
    search.passed += before.passed
    with suppress(NoSolutionError):
        if found := converge(problem, shortcut_for(problem), search):
            return _at_least_heat(found)
    return None


def _at_least_heat(found: Solution) -> Solution:
    if not found.problem.spare:
        return found
    return descend(found, Search.allowing(PATIENCE, found.network), FINE)[0]


def _distilled(column: ColumnResult) -> Array:
    """The component flows of each product that has any. A decanter's two layers count as one."""
    flows = {name: each.flow * each.x for name, each in column.products.items()}
    for shell in (shell for shell in column.layouts if shell.decanter):
        top, water = shell.outlet(TOP), shell.outlet(WATER)
        if top in flows and water in flows:
            flows[top] = flows[top] + flows.pop(water)
    return np.array([each for each in flows.values() if each.any()])


def _keys_of(column: ColumnResult) -> list[tuple[KeyPair, Array]]:
    """For each cut between two products, with how each component leans."""
    case, K = column.case, column.profile.K[max(column.feed_stage - 1, 0)]
    flows = _distilled(column)
    flows = flows[np.argsort(-flows @ np.log(K) / flows.sum(axis=1))]
    named = {spec.components[0] for spec in case.specs if len(spec.components) == 1}
    named |= {k for keys in case.cuts for k in keys}
    counts = [k for k, z in enumerate(case.feed) if z > TRACE or (z and k in named)]
    if case.cuts:
        counts = [k for k in counts if k in named]
    counts, cuts = counts if counts[1:] else np.flatnonzero(case.feed).tolist(), {}
    for above in np.cumsum(flows, axis=0)[:-1] / np.maximum(flows.sum(axis=0), 1e-300):
        order = sorted(named if len(named) == len(flows) == 2 else counts, key=lambda k: -above[k])
        sides = (
            above[order] / max(above[order[0]], 1e-300),
            (1 - above[order]) / max(1 - above[order[-1]], 1e-300),
        )
        least = np.array([MOSTLY if k in named else SHARP for k in order])
        light, heavy = (np.array(order)[side >= least].tolist() for side in sides)
        if light and heavy and not {*light} & {*heavy}:
            keys = min(light, key=K.__getitem__), max(heavy, key=K.__getitem__)
        else:  # a sloppy cut: where the recoveries part the most
            keys = max(
                pairwise(order), key=lambda two: above[two[0]] - above[two[1]], default=(0, 0)
            )
        if (gap := above[keys[0]] - above[keys[1]]) > 1e-6:
            cuts[keys] = ((above - above[keys[1]]) / gap).clip(0, 1)
    # The cuts' shifts add up, so only the closest keys may shift the α that two cuts share.
    kept: list[tuple[KeyPair, Array]] = []
    for keys in sorted(cuts, key=lambda two: abs(np.log(K[two[0]] / K[two[1]]))):
        if all(cuts[keys][light] - cuts[keys][heavy] < SHARED for (light, heavy), _ in kept):
            kept.append((keys, cuts[keys]))
    return kept
