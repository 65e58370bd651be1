"""The least reboiler heat, where the specs leave splits free.

The solutions form a surface, and the border's slopes give the heat's gradient on it for free. By
the splits, the optimum is flat one way and has a sharp edge the other. Distance is therefore
measured by how much the profiles change, which smooths that edge, and BFGS does the rest. Its line
search asks only for the weak Wolfe conditions (Lewis and Overton, 2013).
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf, log
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.continuation import Steer, solve_restaged, start_up
from vminlab.bridge.flowsheet.initial_flows import held_at, initial_flows, likely_cuts
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import spec_equation, spec_weights, wall_ports
from vminlab.bridge.flowsheet.solution import LARGE, STEPS, IterationLimitError, Search, Solution
from vminlab.case.site import Limit
from vminlab.case.specs import SPLIT_KINDS
from vminlab.errors import Caution, Code
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array

FINE, ROUGH = 1e-5, 1e-3  # of the heat: three steps that gain less end a descent

MOST_STEPS, MOST_TRIES, NEWTON_STEPS = 80, 8, 12

FIRST_STEP, LONGEST_STEP = 0.5, 8.0  # in the kernel's measure of a change to all the profiles

TOLERANCE = 1e-7  # of the balances, on the way

LEANS = (0.0, 0.6, -0.6)  # of the starts, from the preferred split toward either peak

WORTH_A_LOOK = 1.02  # times the least heat so far

AT_BOUND = 0.01


Allowed = Callable[[Solution], bool]


class _Point(NamedTuple):
    """`axes` span the surface here, in terms of the solution's responses."""

    found: Solution
    axes: Array
    level: float
    gradient: Array


def least_heat(found: Solution, search: Search) -> tuple[Solution, list[Caution]]:
    """The best of several descents: the optimum can have a dip at each end, and at each bound."""
    guided = _from_half_the_stages(found, search)
    best, is_ended = descend(guided or found, search)
    with suppress(IterationLimitError):
        for start in () if guided else other_starts(best, search):
            other, has_ended = descend(start, search, ROUGH)
            if other.heat < WORTH_A_LOOK * best.heat:
                other, has_ended = descend(other, search)
            if other.heat < best.heat:
                best, is_ended = other, has_ended or (is_ended and other.heat > 0.999 * best.heat)
    unfinished = "The search for the least heat ended early. Other splits may need less."
    return best, [Caution(unfinished, Code.SEARCH_UNFINISHED)] * (not is_ended) + _at_bounds(best)


def _from_half_the_stages(found: Solution, search: Search) -> Solution | None:
    """A start in the right dip, where the columns are too large to try many."""
    problem = found.problem
    if problem.network.entries < LARGE:
        return None
    with suppress(IterationLimitError):
        trays = [(count + 1) // 2 for count in problem.network.layout.trays]
        half = solve_restaged(found, problem.resized(trays), search)
        if half and half.is_converged and half.network.entries < 0.7 * problem.network.entries:
            start = solve_restaged(least_heat(half, search)[0], problem, search)
            return start if start and start.is_converged and start.heat < found.heat else None
    return None


def other_starts(best: Solution, search: Search) -> Iterator[Solution]:
    """Solutions of the same specs, at splits that lean otherwise."""
    problem = best.problem
    cuts = likely_cuts(problem, 1)[0]
    for lean in LEANS:
        flows = initial_flows(problem, cuts, 1.0, lean)
        moved = search.converge(problem, best.outcome.state, held_at(problem.network, flows))
        start = moved and search.converge(problem, moved.outcome.state)
        if not (start and start.is_converged):
            start = start_up(problem, flows, search, Steer.WHEN_WHOLE)
        if start and start.is_converged:
            yield start


def _at_bounds(found: Solution) -> list[Caution]:
    network, said = found.network, []
    given = {(spec.column or "", spec.kind) for spec in found.problem.specs}
    for name, column in network.columns.items():
        for phase, kind in enumerate(SPLIT_KINDS if column.wall else ()):
            split = found.split(wall_ports(network, name, phase)[0])
            if (name, kind) not in given and min(split, 1 - split) < AT_BOUND:
                text = (
                    f"For the least heat, {column.outlet(kind)} goes to its bound of {split:.0f}, "
                    f"so the wall's {'draw' if split > 0.5 else 'feed'} side gets almost no "
                    f"{kind.partition('_')[0]} from that end. The wall may be in the wrong place, "
                    f"or not needed. Move it, or specify {kind}."
                )
                said.append(Caution(text, Code.SPLIT_AT_BOUND))
    return said


def descend(
    found: Solution, search: Search, fine: float = FINE, is_allowed: Allowed = lambda _: True
) -> tuple[Solution, bool]:
    """The nearest solution of least cost, or the first beyond a limit, and whether it ended."""
    if not found.problem.spare:
        return found, True
    best, is_ended = _point(found), False
    levels, identity = [best.level], np.eye(len(best.gradient))
    inverse = None
    with suppress(IterationLimitError):
        while not is_ended and len(levels) < MOST_STEPS:
            steepest = identity * FIRST_STEP / max(float(np.linalg.norm(best.gradient)), 1e-12)
            is_fresh, inverse = inverse is None, steepest if inverse is None else inverse
            if (moved := _line_search(best, -inverse @ best.gradient, search, is_allowed)) is None:
                is_ended, inverse = is_fresh, None  # it has ended only if straight down fails too
                continue
            (new, step), turn = moved, moved[0].gradient - best.gradient
            if step @ turn > 0:
                shear = identity - np.outer(step, turn) / (step @ turn)
                inverse = shear @ inverse @ shear.T + np.outer(step, step) / (step @ turn)
            best = new
            levels.append(best.level)
            is_ended = len(levels) > 3 and levels[-4] - levels[-1] < fine
            is_ended |= not best.found.is_within_limits
    # The last steps are owed, whatever is left of the search.
    exact = Search(inf).converge(found.problem, best.found.outcome.state, steps=NEWTON_STEPS)
    if exact and exact.is_converged and exact.ln_cost <= found.ln_cost + fine:
        return exact, is_ended
    return found, False


def _point(found: Solution, before: _Point | None = None) -> _Point:
    """With axes that are turned to lie as near as they can to those `before`."""
    outcome, count = found.outcome, len(found.problem.equations)
    axes = np.linalg.svd(outcome.slopes[:, :count])[0][:, count:].T
    if before:
        old = before.axes @ before.found.outcome.responses
        left, _, right = np.linalg.svd(old * outcome.metric @ (axes @ outcome.responses).T)
        axes = left @ right @ axes
    return _Point(found, axes, found.ln_cost, axes @ outcome.slopes[:, -1])


def _line_search(
    start: _Point, way: Array, search: Search, is_allowed: Allowed
) -> tuple[_Point, Array] | None:
    """A lower point, and the step to it. Each try sets off from the lowest so far."""
    slope, size = float(start.gradient @ way), float(np.linalg.norm(way))
    best, step = start, 0 * way
    short, long, length = 0.0, inf, min(1.0, LONGEST_STEP / max(size, 1e-300))
    for _ in range(MOST_TRIES):
        if -slope * (length - short) < 1e-8:
            break
        outcome = best.found.outcome
        tangents = best.axes @ outcome.responses
        push = (length - short) * way @ tangents
        moved = search.converge(
            start.found.problem, outcome.state, steps=NEWTON_STEPS, push=push, tolerance=TOLERANCE
        )
        new = _point(moved, best) if moved and moved.is_converged and is_allowed(moved) else None
        if new is None or new.level >= best.level:
            long = length
        else:
            step = step + tangents @ (outcome.metric * (new.found.outcome.state - outcome.state))
            best, short = new, length
            is_far = size * length >= LONGEST_STEP or not new.found.is_within_limits
            if is_far or new.gradient @ way >= 0.7 * slope:
                break
        length = 2.5 * short if long == inf else short + (long - short) * (0.5 if short else 0.3)
    return None if best is start else (best, step)


MOST_CHANGES = 8  # to the binding limits

MOST_APPROACHES, STRIDE, SHORTEST = 16, 1.5, 0.1  # toward the limits, in their levels

REACH = 0.3  # down the gradient, in the kernel's measure: a limit that lies nearer is held


def limit_equation(network: Network, limit: Limit, outlets: Sequence[str] = ()) -> Equation:
    """The limit, as a level that must be reached. A recovery may be the sum over some `outlets`."""
    spec, ports = limit.spec, network.wiring.outlets
    equation = spec_equation(network, spec)
    if outlets:
        own, rest = spec_weights(network.case, spec)[1], set(network.products) - set(outlets)
        sides = ([(ports[name], own) for name in sorted(side)] for side in (outlets, rest))
        equation = Equation(next(sides), next(sides), log(spec.value / (1 - spec.value)))
    over, under, level, constants, _ = equation
    return equation if limit.is_least else Equation(under, over, -level, constants[::-1])


def move_within_limits(found: Solution, search: Search) -> Solution | None:
    """A solution nearby that keeps every limit. `found` need only keep its balances."""
    limits, stride = found.problem.limits, STRIDE
    for _ in range(MOST_APPROACHES):
        if found.is_converged and found.is_within_limits:
            return found
        # A limit that is far off is brought nearer, or its slope would say little of the way there.
        eased = np.maximum(-found.slack - stride, 0.0).tolist()
        nearer = tuple(k._replace(level=k.level - by) for k, by in zip(limits, eased, strict=True))
        here = replace(found, problem=replace(found.problem, limits=nearer))
        moved = _holding(here, _binding(here), search)
        if moved and (moved.is_converged or _lack(moved, limits) < _lack(found, limits)):
            found = replace(moved, problem=replace(moved.problem, limits=limits))
            found = replace(found, residual=inf) if any(eased) else found
        elif (stride := min(stride, -found.slack.min()) / 3) < SHORTEST:
            break
    return None


def _lack(found: Solution, limits: Sequence[Equation]) -> float:
    levels = found.outcome.levels[-1 - len(limits) : -1]
    return float(np.maximum([k.level for k in limits] - levels, 0).sum())


def minimise_cost(found: Solution, search: Search, fine: float) -> Solution:
    """The nearest solution of least cost within the limits, from one that keeps them."""
    best, here, descended = found, found, None
    with suppress(IterationLimitError):
        for _ in range(MOST_CHANGES):
            if (binding := _binding(here)) == descended == here.problem.binding:
                break
            held = None if binding == here.problem.binding else _holding(here, binding, search)
            held = held if held and held.is_converged else here
            if not (lower := move_within_limits(descend(held, search, fine)[0], search)):
                break
            gain, here = best.ln_cost - lower.ln_cost, lower
            best = lower if gain >= 0 else best
            if descended is not None and abs(gain) < fine:
                break
            descended = held.problem.binding
    return best


def _holding(found: Solution, binding: tuple[int, ...], search: Search) -> Solution | None:
    problem = replace(found.problem, binding=binding)
    steps = max(STEPS, problem.network.layout.size // 4)
    return search.converge(problem, found.outcome.state, steps=steps)


def _binding(found: Solution) -> tuple[int, ...]:
    """The limits that a short step down the gradient would end on, were they linear.

    That is a least-distance problem, which Lawson and Hanson turn into non-negative least squares.
    """
    from scipy.optimize import nnls

    problem, slopes = found.problem, found.outcome.slopes
    fixed = len(problem.equations) - len(problem.binding)
    axes = np.linalg.svd(slopes[:, :fixed])[0][:, fixed:].T
    normals, gradient = axes @ slopes[:, -1 - len(problem.limits) : -1], axes @ slopes[:, -1]
    step = -REACH * gradient / max(float(np.linalg.norm(gradient)), 1e-300)
    sizes = np.maximum(np.linalg.norm(normals, axis=0), 1e-12)
    lack = (-found.slack - step @ normals) / sizes
    rows = np.vstack((normals / sizes, lack / max(lack.max(), REACH)))
    shares = nnls(rows, np.eye(len(rows))[-1], maxiter=100 * len(sizes))[0]
    strongest = np.argsort(-shares)[: min(np.count_nonzero(shares), len(axes))]
    return tuple(sorted(strongest.tolist()))
