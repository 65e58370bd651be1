"""The least heat or cost, where the specs leave degrees of freedom such as a wall's splits.

The solutions of the specs form a surface, and Newton's method gives the gradient of the cost on it
with no extra work. In terms of a wall's splits, the optimum is flat in one direction and has a
sharp edge in the other. Distance is therefore measured by how much the profiles change, which
smooths that edge. The descent is BFGS, with a line search that asks only for the weak Wolfe
conditions (Lewis and Overton, 2013).

Limits that need not bind are handled by an active-set method around that descent.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf, log
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.continuation import solve_restaged, start_up, steps_for
from vminlab.bridge.flowsheet.initial_flows import holding_equations, initial_flows
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import spec_equation, spec_weights, wall_ports
from vminlab.bridge.flowsheet.product_flows import likely_cuts
from vminlab.bridge.flowsheet.solution import (
    IterationLimitError,
    Search,
    Solution,
    converged,
    logger,
)
from vminlab.bridge.flowsheet.state import TINY
from vminlab.case.site import Limit
from vminlab.case.specs import SPLIT_KINDS
from vminlab.errors import Caution, Code
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array

AT_BOUND = 0.01  # a split this close to 0 or 1 gets a warning
NO_SLOPE = 1e-12


def least_heat(found: Solution, search: Search) -> tuple[Solution, list[Caution]]:
    """Return the solution of least heat from several descents, with any warnings about it.

    A wall's heat can have a local minimum at each end of its valley, and at a split of 0 or 1.
    """
    from_half = _optimum_from_half_the_stages(found, search)
    best, is_finished = descend(from_half or found, search)
    with suppress(IterationLimitError):
        for start in () if from_half else starts_at_other_splits(best, search):
            other, other_is_finished = descend(start, search, tuning.ROUGH_GAIN)
            if other.heat < tuning.WORTH_REFINING * best.heat:
                other, other_is_finished = descend(other, search)
            if other.heat < best.heat:
                is_same_minimum = other.heat > (1 - tuning.ROUGH_GAIN) * best.heat
                is_finished = other_is_finished or (is_finished and is_same_minimum)
                best = other
    warnings = list(_splits_at_bounds(best))
    if not is_finished:
        text = (
            "The search for the least heat stopped before it had converged, so other splits may "
            "need less heat."
        )
        warnings.insert(0, Caution(text, Code.SEARCH_UNFINISHED))
    return best, warnings


def _optimum_from_half_the_stages(found: Solution, search: Search) -> Solution | None:
    """Return a start near the best minimum, for a network too large to try several starts on."""
    problem = found.problem
    if problem.network.entries < tuning.LARGE_NETWORK:
        return None
    logger.debug("Looking for the least heat with half the stages first")
    with suppress(IterationLimitError):
        trays = [(count + 1) // 2 for count in problem.network.layout.trays]
        half = solve_restaged(found, problem.resized(trays), search)
        if converged(half) and half.network.entries < 0.7 * problem.network.entries:
            start = solve_restaged(least_heat(half, search)[0], problem, search)
            if converged(start) and start.heat < found.heat:
                return start
    return None


def starts_at_other_splits(found: Solution, search: Search) -> Iterator[Solution]:
    """Yield solutions of the same specs near the preferred split, and on each side of it."""
    problem = found.problem
    cuts = likely_cuts(problem, 1)[0]
    for lean in tuning.LEANS:
        logger.debug("Starting again, at splits that lean by %g from the preferred split", lean)
        flows = initial_flows(problem, cuts, lean=lean)
        held = holding_equations(problem.network, flows)
        moved = search.converge(problem, found.outcome.state, held)
        start = moved and search.converge(problem, moved.outcome.state)
        if not converged(start):
            start = start_up(problem, flows, search)
        if converged(start):
            yield start


def _splits_at_bounds(found: Solution) -> Iterator[Caution]:
    """Warn of each free split of a wall that has gone almost to 0 or to 1."""
    network = found.network
    given = {(spec.column or "", spec.kind) for spec in found.problem.specs}
    for column in (column for column in network.columns.values() if column.wall):
        for phase, what in ((LIQUID, "liquid from above"), (VAPOUR, "vapour from below")):
            kind = SPLIT_KINDS[phase]
            split = found.split(wall_ports(network, column.name, phase)[0])
            if (column.name, kind) not in given and min(split, 1 - split) < AT_BOUND:
                side = "draw" if split > 0.5 else "feed"
                yield Caution(
                    f"The heat is least when {column.outlet(kind)} is almost {split:.0f}, so the "
                    f"wall's {side} side gets almost no {what}. The wall may be in the wrong "
                    f"place, or may not be needed. Move the wall, or specify {kind}.",
                    Code.SPLIT_AT_BOUND,
                )


class _Point(NamedTuple):
    """A solution, with axes that span the surface of solutions and the gradient along them."""

    found: Solution
    axes: Array  # in terms of the solution's responses
    gradient: Array  # of ln cost


def descend(
    found: Solution,
    search: Search,
    least_gain: float = tuning.FINE_GAIN,
    is_allowed: Callable[[Solution], bool] = lambda _: True,
) -> tuple[Solution, bool]:
    """Return the nearest minimum of the cost, and whether the descent finished.

    It finishes when three steps together lower ln cost by less than `least_gain`, or at the first
    solution that passes one of the problem's limits.
    """
    if not found.problem.spare:
        return found, True
    logger.debug("Descending in %d free quantities", found.problem.spare)
    best = _point(found)
    ln_costs = [found.ln_cost]
    identity = np.eye(len(best.gradient))
    inverse_hessian = None
    is_finished = False
    with suppress(IterationLimitError):
        while not is_finished and len(ln_costs) < tuning.MAX_DESCENT_STEPS:
            is_steepest = inverse_hessian is None
            if inverse_hessian is None:
                slope = max(float(np.linalg.norm(best.gradient)), NO_SLOPE)
                inverse_hessian = identity * tuning.FIRST_DESCENT_STEP / slope
            moved = _line_search(best, -inverse_hessian @ best.gradient, search, is_allowed)
            if moved is None:  # this is the minimum only if the steepest descent fails too
                is_finished = is_steepest
                inverse_hessian = None
                continue
            lower, step = moved
            change = lower.gradient - best.gradient
            if (curvature := step @ change) > 0:
                shear = identity - np.outer(step, change) / curvature
                inverse_hessian = (
                    shear @ inverse_hessian @ shear.T + np.outer(step, step) / curvature
                )
            best = lower
            ln_costs.append(best.found.ln_cost)
            has_settled = len(ln_costs) > 3 and ln_costs[-4] - ln_costs[-1] < least_gain
            is_finished = has_settled or not best.found.is_within_limits
    # The descent uses a loose tolerance, so this last solve is needed even if no work is left.
    state = best.found.outcome.state
    exact = Search(inf).converge(found.problem, state, steps=tuning.DESCENT_NEWTON_STEPS)
    if converged(exact) and exact.ln_cost <= found.ln_cost + least_gain:
        return exact, is_finished
    return found, False


def _point(found: Solution, before: _Point | None = None) -> _Point:
    """Return a solution with its gradient, on axes as close as possible to those of `before`."""
    outcome = found.outcome
    axes = _free_axes(outcome.slopes, len(found.problem.equations))
    if before:
        old = before.axes @ before.found.outcome.responses
        left, _, right = np.linalg.svd(old * outcome.metric @ (axes @ outcome.responses).T)
        axes = left @ right @ axes
    return _Point(found, axes, axes @ outcome.slopes[:, -1])


def _free_axes(slopes: Array, held: int) -> Array:
    """Return an orthonormal basis of the moves that leave the first `held` equations unchanged."""
    return np.asarray(np.linalg.svd(slopes[:, :held])[0][:, held:].T)


def _line_search(
    start: _Point, direction: Array, search: Search, is_allowed: Callable[[Solution], bool]
) -> tuple[_Point, Array] | None:
    """Return a lower point in this direction and the step to it, or None if there is none.

    Each trial sets off from the lowest point so far, which is at the length `too_short`.
    """
    slope = float(start.gradient @ direction)
    size = float(np.linalg.norm(direction))
    best = start
    step = np.zeros_like(direction)
    too_short = 0.0
    too_long = inf
    length = min(1.0, tuning.LONGEST_DESCENT_STEP / max(size, TINY))
    for _ in range(tuning.MAX_LINE_TRIALS):
        if -slope * (length - too_short) < tuning.NO_GAIN:
            break
        outcome = best.found.outcome
        tangents = best.axes @ outcome.responses
        moved = search.converge(
            start.found.problem,
            outcome.state,
            steps=tuning.DESCENT_NEWTON_STEPS,
            push=(length - too_short) * direction @ tangents,
            tolerance=tuning.DESCENT_TOLERANCE,
        )
        if converged(moved) and is_allowed(moved) and moved.ln_cost < best.found.ln_cost:
            step = step + tangents @ (outcome.metric * (moved.outcome.state - outcome.state))
            best = _point(moved, best)
            too_short = length
            is_far = size * length >= tuning.LONGEST_DESCENT_STEP or not moved.is_within_limits
            if is_far or best.gradient @ direction >= tuning.WOLFE_CURVATURE * slope:
                break
        else:
            too_long = length
        if too_long == inf:
            length = tuning.LINE_GROWTH * too_short
        elif too_short:
            length = too_short + (too_long - too_short) / 2
        else:
            length = tuning.LINE_SHRINKAGE * too_long
    return None if best is start else (best, step)


def limit_equation(network: Network, limit: Limit, outlets: Sequence[str] = ()) -> Equation:
    """Return a limit as an equation whose level must be reached or exceeded.

    If `outlets` are given, the limit is on the total recovery to those outlets.
    """
    spec = limit.spec
    equation = spec_equation(network, spec)
    if outlets:
        _, named = spec_weights(network.case, spec)
        ports = network.wiring.outlets
        equation = Equation(
            over=[(ports[name], named) for name in sorted(outlets)],
            under=[(ports[name], named) for name in sorted(set(network.products) - set(outlets))],
            level=log(spec.value / (1 - spec.value)),
        )
    if limit.is_least:
        return equation
    return Equation(equation.under, equation.over, -equation.level, equation.constants[::-1])


def move_within_limits(found: Solution, search: Search) -> Solution | None:
    """Return a solution near `found` that keeps every limit. `found` need only be balanced."""
    limits = found.problem.limits
    stride = tuning.LIMIT_STRIDE
    for _ in range(tuning.MAX_LIMIT_STRIDES):
        if found.is_converged and found.is_within_limits:
            return found
        logger.debug("Moving toward the limits, by at most %.2g", stride)
        # A distant limit is first eased, because its slope here says little about the way to it.
        easing = np.maximum(-found.slack - stride, 0.0).tolist()
        eased = [
            each._replace(level=each.level - by) for each, by in zip(limits, easing, strict=True)
        ]
        here = _with_limits(found, eased)
        moved = _holding(here, _binding_limits(here), search)
        moved = moved and _with_limits(moved, limits)
        if moved and (moved.is_converged or _shortfall(moved) < _shortfall(found)):
            found = replace(moved, residual=inf) if any(easing) else moved
        else:
            stride = min(stride, -found.slack.min()) / 3
            if stride < tuning.SHORTEST_LIMIT_STRIDE:
                break
    return None


def _with_limits(found: Solution, limits: Sequence[Equation]) -> Solution:
    return replace(found, problem=replace(found.problem, limits=tuple(limits)))


def _shortfall(found: Solution) -> float:
    return float(np.maximum(-found.slack, 0).sum())


def minimise_cost(found: Solution, search: Search, least_gain: float) -> Solution:
    """Return the nearest minimum of the cost within the limits, from a solution that keeps them."""
    best = here = found
    last_binding = None  # the limits that were held during the last descent
    with suppress(IterationLimitError):
        for _ in range(tuning.MAX_ACTIVE_SETS):
            binding = _binding_limits(here)
            if binding == last_binding == here.problem.binding:
                break
            if binding != here.problem.binding and converged(
                held := _holding(here, binding, search)
            ):
                here = held
            lower = move_within_limits(descend(here, search, least_gain)[0], search)
            if not lower:
                break
            gain = best.ln_cost - lower.ln_cost
            if gain >= 0:
                best = lower
            if last_binding is not None and abs(gain) < least_gain:
                break
            last_binding = here.problem.binding
            here = lower
    return best


def _holding(found: Solution, binding: tuple[int, ...], search: Search) -> Solution | None:
    """Solve again from `found`, with the `binding` limits held as equations."""
    problem = replace(found.problem, binding=binding)
    steps = steps_for(problem, tuning.NEWTON_STEPS)
    return search.converge(problem, found.outcome.state, steps=steps)


def _binding_limits(found: Solution) -> tuple[int, ...]:
    """Return the limits on which a short step down the gradient would end, if they were linear.

    This is a least-distance problem, which Lawson and Hanson solve by non-negative least squares.
    """
    from scipy.optimize import nnls

    problem = found.problem
    slopes = found.outcome.slopes
    axes = _free_axes(slopes, len(problem.equations) - len(problem.binding))
    normals = axes @ slopes[:, -1 - len(problem.limits) : -1]
    gradient = axes @ slopes[:, -1]
    step = -tuning.BINDING_DISTANCE * gradient / max(float(np.linalg.norm(gradient)), TINY)
    sizes = np.maximum(np.linalg.norm(normals, axis=0), NO_SLOPE)
    overshoot = (-found.slack - step @ normals) / sizes
    rows = np.vstack((normals / sizes, overshoot / max(overshoot.max(), tuning.BINDING_DISTANCE)))
    multipliers = nnls(rows, np.eye(len(rows))[-1], maxiter=100 * len(sizes))[0]
    strongest = np.argsort(-multipliers)[: min(np.count_nonzero(multipliers), len(axes))]
    return tuple(sorted(strongest.tolist()))
