"""Continuation from an easier solution: in the column's length, in time, or in one spec."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.initial_flows import flat_profile, holding_equations
from vminlab.bridge.flowsheet.problem import Problem
from vminlab.bridge.flowsheet.solution import (
    IterationLimitError,
    Search,
    Solution,
    converged,
    logger,
)
from vminlab.bridge.flowsheet.state import State, restaged, stretched
from vminlab.bridge.flowsheet.tuning import CONTINUATION_STEPS, Steer
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array

TOWARD, AWAY = 1, -1  # the direction in which a continuation sets off, relative to its spec
NUDGE = 1e-7  # added to a spec's level, so that a continuation that starts on it has a direction


def start_up(
    problem: Problem, flows: Array, search: Search, steer: Steer = Steer.WHEN_WHOLE
) -> Solution | None:
    """Solve short columns at these flows, then double their stages until they have full length.

    A short column has no pinch for Newton's method to get lost in. `steer` says when the specs
    take the place of the flows.
    """
    logger.debug("Starting up short columns")
    whole = np.array(problem.network.layout.trays)
    growth = 2.0
    time_step = tuning.RESTAGED_TIME_STEP
    found, held = _short_columns(problem, flows, search)
    while found:
        trays = np.array(found.network.layout.trays)
        is_whole = (trays == whole).all()
        if held is not problem.equations and (is_whole or steer != Steer.WHEN_WHOLE):
            steered = search.converge(found.problem, found.outcome.state, steps=CONTINUATION_STEPS)
            if is_whole:
                return steered
            if steered and (steered.is_converged or steer == Steer.AT_ONCE):
                found = steered
                held = problem.equations
        if is_whole:
            return found
        while True:
            longer = np.minimum(whole, np.ceil(np.maximum(trays, 1) * growth).astype(int))
            taller = problem.resized(longer.tolist())
            state = restaged([found.state], taller.network.layout, problem.keys)
            if grown := search.converge(
                taller, state, held, CONTINUATION_STEPS, time_step=time_step
            ):
                break
            growth = min(growth, max(longer / np.maximum(trays, 1))) ** 0.5
            if growth < tuning.LEAST_GROWTH:
                return None
            time_step = max(time_step / 10, tuning.FIRST_TIME_STEP)
        found = grown
    return None


def _short_columns(
    problem: Problem, flows: Array, search: Search
) -> tuple[Solution | None, list[Equation]]:
    """Solve short columns near these flows. Return the solution and the equations that it meets."""

    def solve(trays: int, *, by_ratios: bool) -> tuple[Solution | None, list[Equation]]:
        short = problem.resized(np.minimum(problem.network.layout.trays, trays).tolist())
        held = holding_equations(problem.network, flows, by_ratios=by_ratios)
        flat = flat_profile(short.network, flows)
        time_step = tuning.FIRST_TIME_STEP
        return search.converge(short, flat, held, CONTINUATION_STEPS, time_step=time_step), held

    found, held = solve(tuning.SHORT_SECTION, by_ratios=False)
    if held and not converged(found):
        found, held = solve(tuning.SHORT_SECTION, by_ratios=True)
    # With no trays the columns are a few flashes in a row, which suits a gas that hardly dissolves.
    return (found, held) if found else solve(0, by_ratios=False)


def by_time_steps(
    problem: Problem, flows: Array, search: Search, ratio_factor: float = 1.0
) -> Iterator[Solution | None]:
    """Follow the columns' dynamics at fixed ratios until they settle, then meet the specs.

    Where two liquids boil together, a composition front can lie on any stage and give the same
    products. Newton's method then has no slope to follow, but the front drifts to its place in
    time, as it does in a plant. `ratio_factor` multiplies the reflux and boil-up ratios of `flows`.
    """
    logger.debug("Following the dynamics, at %g times the usual ratios", ratio_factor)
    network = problem.network
    steps = tuning.TIME_STEPS + tuning.STEPS_AFTER_TIME_STEPS
    settled = search.converge(
        problem,
        flat_profile(network, flows),
        holding_equations(network, flows, by_ratios=True, ratio_factor=ratio_factor),
        steps,
        time_step=tuning.FIRST_TIME_STEP,
        drift_steps=tuning.TIME_STEPS,
    )
    if settled:
        yield search.converge(problem, settled.outcome.state, steps=CONTINUATION_STEPS)
        # Time steps at the specs are slower, but they pass where Newton's method stalls.
        yield search.converge(
            problem,
            settled.outcome.state,
            steps=steps,
            time_step=tuning.SETTLED_TIME_STEP,
            drift_steps=tuning.TIME_STEPS,
        )


def steps_for(problem: Problem, fewest: int) -> int:
    """Return enough Newton steps for a composition front to cross the problem's network."""
    return max(fewest, problem.network.layout.size // tuning.STAGES_PER_STEP)


def solve_restaged(known: Solution, problem: Problem, search: Search) -> Solution | None:
    """Solve a problem from the solution of one that has the same parts on other stages."""
    state = restaged([known.state], problem.network.layout, problem.keys)
    steps = steps_for(problem, CONTINUATION_STEPS)
    return search.converge(problem, state, steps=steps, time_step=tuning.RESTAGED_TIME_STEP)


def solutions_near(state: State, problem: Problem, search: Search) -> Iterator[Solution]:
    """Yield the converged solutions that a few Newton steps reach from a similar problem's state.

    That problem may have fewer stages, or a slightly different mixture.
    """
    logger.debug("Starting from a similar column of %d nodes", state.layout.size)
    layout = problem.network.layout
    time_step = tuning.NEAR_TIME_STEP * max(layout.size / tuning.NEAR_TIME_STEP_NODES, 1) ** 2
    for start in _starts_near(state, problem):
        found = search.converge(problem, start, steps=tuning.NEAR_STEPS, time_step=time_step)
        if found and not found.is_converged and found.residual < tuning.ALMOST_CONVERGED:
            found = search.converge(problem, found.outcome.state, steps=tuning.NEAR_STEPS)
        if converged(found):
            yield found


def _starts_near(state: State, problem: Problem) -> Iterator[Array]:
    layout = problem.network.layout
    yield stretched(state, layout, problem.keys)
    if layout.trays != state.layout.trays:
        yield restaged([state], layout, problem.keys)


def continuations(closest: Solution, search: Search) -> Iterator[Solution | None]:
    """Vary one spec by continuation while the others hold, first toward its value and then away.

    A spec may have to get worse before it gets better.
    """
    problem = closest.problem
    for direction in (TOWARD, AWAY):
        for k in problem.specs_on_profile or range(len(problem.specs)):
            logger.debug("Continuation in spec %d, in the direction %+d", k + 1, direction)
            equations = _with_last(problem, k)
            state = closest.outcome.state
            passed = search.converge(problem, state, equations, CONTINUATION_STEPS, way=direction)
            yield passed and search.converge(
                problem, passed.outcome.state, steps=tuning.FINISH_STEPS
            )


def missing_one_spec(closest: Solution, search: Search) -> Iterator[Solution]:
    """Yield solutions that meet all the specs except one, starting from the solution `closest`."""
    problem = closest.problem
    with suppress(IterationLimitError):
        for k in np.argsort(closest.gaps)[::-1][:2].tolist():
            logger.debug("Holding all the specs except spec %d", k + 1)
            others = [*problem.equations[:k], *problem.equations[k + 1 :]]
            found = search.converge(problem, closest.outcome.state, others, tuning.FEW_STEPS)
            if converged(found) and (measured := search.measured(problem, found.outcome.state)):
                yield measured


def other_crossings(found: Solution, search: Search) -> Iterator[Solution]:
    """Yield other steady states, found by continuation in one spec while the other specs hold."""
    problem = found.problem
    ln_VT = float(found.outcome.levels[len(problem.equations)])
    ceiling = ln_VT + tuning.MAX_LN_VAPOUR_RISE
    for k in problem.specs_on_profile:
        logger.debug("Looking for another steady state along spec %d", k + 1)
        for nudge in (NUDGE, -NUDGE):
            state = found.outcome.state
            for crossing in range(tuning.MAX_CROSSINGS):
                equations = _with_last(problem, k, nudge * (-1) ** crossing)
                other = search.converge(
                    problem, state, equations, CONTINUATION_STEPS, way=AWAY, ceiling=ceiling
                )
                if converged(other):
                    other = search.converge(problem, other.outcome.state, steps=tuning.FEW_STEPS)
                if not converged(other):
                    break
                state = other.outcome.state
                yield other


def _with_last(problem: Problem, k: int, nudge: float = 0.0) -> list[Equation]:
    """Return the problem's equations with equation k last, which is the one that is continued."""
    equations = list(problem.equations)
    last = equations.pop(k)
    return [*equations, last._replace(level=last.level + nudge)]
