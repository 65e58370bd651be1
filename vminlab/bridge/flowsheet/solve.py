"""The strategy for any flowsheet: start, converge, choose among the solutions, or say why not."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from vminlab.bridge.flowsheet.continuation import start_up, walks
from vminlab.bridge.flowsheet.diagnose import dead_end, refuse_the_impossible
from vminlab.bridge.flowsheet.initialise import estimates, molar_flows
from vminlab.bridge.flowsheet.optimise import least_heat
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.specs import Problem
from vminlab.bridge.flowsheet.state import State, restaged
from vminlab.bridge.flowsheet.steady_states import steady_states, warnings_of
from vminlab.bridge.flowsheet.underwood import Shortcut, at_flows, from_estimate, shortcut_for

# For each round: how many more of Underwood's starts, which of the likely cuts, how many times
# the usual vapour, and whether short columns are steered to the specs.
ROUNDS = (
    (1, 0, 1.0, False), (2, 0, 1.5, True), (3, 1, 1.0, False), (6, 0, 3.0, False),
    (0, 0, 0.8, True), (0, 2, 1.2, True), (0, 1, 2.0, True), (0, 3, 1.0, False),
)  # fmt: skip


class Solved(NamedTuple):
    found: Solution
    steps: int = 0
    warnings: tuple[str, ...] = ()
    shortcut: Shortcut | None = None


def solve(problem: Problem, near: Sequence[State] = ()) -> Solved:
    """The solution of least heat, or the one that lies `near` to known states.

    A `NoSolutionError` says why there is none.
    """
    network, shortcut = problem.network, shortcut_for(problem)
    search = Search.allowing(1.0, network)
    if not (found := converge(problem, shortcut, search, near)):
        raise dead_end(problem, shortcut, search)
    if shortcut and shortcut.has_one_answer:
        return Solved(found, search.steps, tuple(warnings_of([found], shortcut)), shortcut)
    more = Search.allowing(3.0 if problem.spare else 0.0 if near else 0.4, network)
    if problem.spare:
        found, warnings = least_heat(found, more)
    else:
        states = steady_states(found, shortcut, more)
        found, warnings = states[0], warnings_of(states, shortcut)
    return Solved(found, search.steps + more.steps, tuple(warnings), shortcut)


def converge(
    problem: Problem, shortcut: Shortcut | None, search: Search, near: Sequence[State] = ()
) -> Solution | None:
    """The first solution that is found. The search keeps those that fell short."""
    with suppress(IterationLimitError):
        for found in filter(None, _attempts(problem, shortcut, search, near)):
            if found.is_converged:
                return found
            search.passed.append(found)
    return closest if (closest := search.closest) and closest.is_as_good_as_met else None


def _attempts(
    problem: Problem, shortcut: Shortcut | None, search: Search, near: Sequence[State]
) -> Iterator[Solution | None]:
    # 1. Newton, from a neighbour or from Underwood's answer: nine plain columns in ten.
    if near:
        yield search.converge(problem, restaged(near, problem.network.layout, problem.specs))
    if shortcut:
        yield from (from_estimate(problem, each, search) for each in shortcut.estimates)
        refuse_the_impossible(problem, shortcut)
    starts, cuts = shortcut.others if shortcut else [], estimates(problem, 4)
    others, walked = iter(starts), None
    for count, choice, spare, eager in ROUNDS:
        # The real column may lie in another region of the Vmin diagram than the ideal one.
        yield from (from_estimate(problem, each, search) for each in islice(others, count))
        # 2. Pseudo-transient steps on short columns at likely flows, and continuation in stages.
        guide = problem
        if shortcut and starts and not choice:
            guide = at_flows(problem, (*shortcut.estimates, *starts)[0], 1.2 * spare)
        flows = molar_flows(guide, cuts[choice % len(cuts)], spare)
        yield start_up(problem, flows, search, eager=eager)
        # 3. Continuation in each spec, from the closest solution so far.
        if (closest := search.closest) and closest is not walked and (shortcut or eager):
            yield from walks(walked := closest, search)
