"""Reaching a solution from an easier one: in stages, from short columns, or along a spec."""

from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from math import inf

import numpy as np

from vminlab.bridge.flowsheet.initial_flows import flat_profile, held_at
from vminlab.bridge.flowsheet.problem import Problem
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.state import State, restaged, stretched
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array

# Each start-up: the trays in a section, the first time step, and whether only ratios are held. With
# no trays and no damping it is a few flashes in a row, which suits a gas that hardly dissolves.
START_UPS = ((4, 1.0, False), (4, 1.0, True), (0, 1.0, False), (0, inf, False))

STEPS = 60  # at each length, and of each continuation

DRIFT_STEPS = 150  # a front takes one or two steps to pass a stage

LATER_TIME_STEP = 100.0

LEAST_GROWTH = 1.03

NUDGE = 1e-7  # of a spec's level, which tells a continuation its way

FARTHEST = 2.0  # in ln V_T above a solution: no other is looked for beyond

MOST_CROSSINGS = 3


class Steer(Enum):
    """When growing columns leave their flows for the specs."""

    WHEN_WHOLE = auto()
    WHEN_MET = auto()  # as soon as they are long enough to meet them
    AT_ONCE = auto()  # as near as each length gets


def start_up(problem: Problem, flows: Array, search: Search, steer: Steer) -> Solution | None:
    """Start up short columns, which have no pinch to get lost in, and double them until whole."""
    full, growth, time_step = np.array(problem.network.layout.trays), 2.0, LATER_TIME_STEP
    found, held = _from_flat(problem, flows, search)
    while found:
        trays = np.array(found.network.layout.trays)
        is_whole = (trays == full).all()
        if held is not problem.equations and (is_whole or steer != Steer.WHEN_WHOLE):
            moved = search.converge(found.problem, found.outcome.state, steps=STEPS)
            if is_whole or (moved and (moved.is_converged or steer == Steer.AT_ONCE)):
                found, held = moved, problem.equations
        if is_whole or not found:
            break
        while True:
            longer = np.minimum(full, np.ceil(np.maximum(trays, 1) * growth).astype(int))
            taller = problem.resized(longer.tolist())
            state = restaged([found.state], taller.network.layout, problem.keys)
            if grown := search.converge(taller, state, held, STEPS, time_step=time_step):
                break
            if (growth := min(growth, max(longer / np.maximum(trays, 1))) ** 0.5) < LEAST_GROWTH:
                return None
            time_step = max(time_step / 10, 1.0)
        found = grown
    return found


def drifted(
    problem: Problem, flows: Array, search: Search, more: float = 1.0
) -> Iterator[Solution | None]:
    """Let whole columns with two liquids come to rest at these flows' ratios, and go on from there.

    Steering toward the specs is the faster way on, and a second drift passes where that stalls.
    The reflux and boil-up ratios start at `more` times those of the flows.
    """
    held = held_at(problem.network, flows, surely=True, more=more)
    flat = flat_profile(problem.network, flows)
    steps = DRIFT_STEPS + STEPS // 4
    rested = search.converge(problem, flat, held, steps, time_step=1.0, drift_steps=DRIFT_STEPS)
    if rested:
        state = rested.outcome.state
        yield search.converge(problem, state, steps=STEPS)
        yield search.converge(problem, state, None, steps, time_step=10.0, drift_steps=DRIFT_STEPS)


def _from_flat(
    problem: Problem, flows: Array, search: Search
) -> tuple[Solution | None, list[Equation]]:
    """Short columns near the flows, and the equations that hold them there."""
    rested, held = None, list[Equation]()
    for trays, time_step, surely in START_UPS:
        if (surely and not held) or (rested and not surely):
            continue
        short = problem.resized(np.minimum(problem.network.layout.trays, trays).tolist())
        held, flat = (
            held_at(problem.network, flows, surely=surely),
            flat_profile(short.network, flows),
        )
        rested = search.converge(short, flat, held, STEPS, time_step=time_step)
        if rested and rested.is_converged:
            break
    return rested, held


def solve_restaged(known: Solution, problem: Problem, search: Search) -> Solution | None:
    """The problem's solution, from that of one with the same parts on other stages."""
    state = restaged([known.state], problem.network.layout, problem.keys)
    steps = max(STEPS, problem.network.layout.size // 4)  # a front moves by a few stages a step
    return search.converge(problem, state, steps=steps, time_step=LATER_TIME_STEP)


def continuations(closest: Solution, search: Search) -> Iterator[Solution | None]:
    """Toward each spec and away from it, with the others held: it may first have to get worse."""
    problem, equations = closest.problem, closest.problem.equations
    for way in (1, -1):
        for k in _to_continue(problem):
            order = [*equations[:k], *equations[k + 1 :], equations[k]]
            continued = search.converge(problem, closest.outcome.state, order, STEPS, way=way)
            yield continued and search.converge(problem, continued.outcome.state, steps=5)


def all_but_one(closest: Solution, search: Search) -> Iterator[Solution]:
    """Solutions beside the closest that leave all of its gap to one spec."""
    problem, equations = closest.problem, closest.problem.equations
    with suppress(IterationLimitError):
        for k in np.argsort(closest.gaps)[::-1][:2].tolist():
            held = [*equations[:k], *equations[k + 1 :]]
            found = search.converge(problem, closest.outcome.state, held, 8)
            if found and found.is_converged:
                yield from filter(None, [search.measured(problem, found.outcome.state)])


def other_steady_states(found: Solution, search: Search) -> Iterator[Solution]:
    """Where a spec is passed again, along the curve on which the others hold."""
    problem, equations = found.problem, found.problem.equations
    ceiling = float(found.outcome.levels[len(equations)]) + FARTHEST
    for k in _to_continue(problem):
        for nudge in (NUDGE, -NUDGE):
            here: Solution | None = found
            for crossing in range(MOST_CROSSINGS):
                level = equations[k].level + nudge * (-1) ** crossing
                order = [*equations[:k], *equations[k + 1 :], equations[k]._replace(level=level)]
                state = (here or found).outcome.state
                here = search.converge(problem, state, order, STEPS, way=-1, ceiling=ceiling)
                if here and here.is_converged:
                    here = search.converge(problem, here.outcome.state, steps=8)
                if not (here and here.is_converged):
                    break
                yield here


def _to_continue(problem: Problem) -> list[int]:
    """The specs that can rise and fall again, or else all."""
    specs = list(enumerate(problem.specs))
    return [k for k, spec in specs if spec.components or spec.stage] or [k for k, _ in specs]


# These three were chosen on the lengthenings of the plant feeds' points.
NEAR_STEPS = 22  # of Newton, from each start

# The damping keeps a front from overshooting. Above LONG nodes the time step grows with the square
# of the length, as the time does in which a pinch settles.
TIME_STEP = 50.0

LONG = 120

ALMOST_THERE = 0.05  # a residual that is worth a second run, with no damping


def solutions_near(state: State, problem: Problem, search: Search) -> Iterator[Solution]:
    """The solutions that Newton reaches, from each way to restage the state."""
    for start, time_step in _starts(state, problem):
        found = search.converge(problem, start, steps=NEAR_STEPS, time_step=time_step)
        if found and not found.is_converged and found.residual < ALMOST_THERE:
            found = search.converge(problem, found.outcome.state, steps=NEAR_STEPS)
        if found and found.is_converged:
            yield found


def _starts(state: State, problem: Problem) -> Iterator[tuple[Array, float]]:
    """Each with its time step, and the one that succeeds most often first."""
    layout, keys = problem.network.layout, problem.keys
    time_step = TIME_STEP * max(layout.size / LONG, 1) ** 2
    yield (start := stretched(state, layout, keys)), time_step
    if layout.trays != state.layout.trays:
        yield restaged([state], layout, keys), time_step
        yield start, inf
