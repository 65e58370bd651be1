"""The order in which the solver tries its methods, and its choice among several solutions.

1. Newton's method, from a neighbour's solution or from Underwood's profile. This solves most
   plain columns.
2. For some plain columns, a short survey, which ends the search if the specs are out of reach.
3. The rounds of `tuning.ROUNDS`. Each has other starts from Underwood's equations, a start-up of
   short columns, and a continuation in each spec. With two liquids, it follows the dynamics too.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.continuation import (
    by_time_steps,
    continuations,
    missing_one_spec,
    start_up,
)
from vminlab.bridge.flowsheet.diagnosis import explain_failure, refuse_before_search
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.network import Inlet, inlets_of, network_of
from vminlab.bridge.flowsheet.optimise import least_heat
from vminlab.bridge.flowsheet.physical_checks import refuse_uphill_vapour, refuse_wrong_cooling
from vminlab.bridge.flowsheet.problem import Problem, problem_of
from vminlab.bridge.flowsheet.product_flows import likely_cuts
from vminlab.bridge.flowsheet.shortcut import (
    Shortcut,
    at_flows,
    by_outer_newton,
    from_estimates,
    shortcut_for,
)
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution, logger
from vminlab.bridge.flowsheet.state import State, restaged
from vminlab.bridge.flowsheet.steady_states import (
    least_heat_keeping_product,
    steady_states,
    uniqueness_warnings,
    vanished_product,
    with_real_products,
)
from vminlab.bridge.flowsheet.survey import is_out_of_reach, suits_a_survey, survey
from vminlab.bridge.flowsheet.wiring import entry_of
from vminlab.bridge.fluid.feed import feed_in_any_phase
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.connections import Transfer
from vminlab.case.flowsheet import column_named, parts_in_order
from vminlab.case.model import Case
from vminlab.errors import Caution, NoSolutionError, code_of
from vminlab.result.wording import listed, quote


class Solved(NamedTuple):
    """A solution that meets its specs, with its count of Newton steps and its warnings."""

    found: Solution
    steps: int = 0
    warnings: tuple[str, ...] = ()
    shortcut: Shortcut | None = None


def solve_case(case: Case, mixture: Mixture, near: State | None = None) -> Solved:
    """Solve a case whose columns all have their `stages`, starting from `near` if it fits.

    Groups of columns with no recycle between them are solved one after another.
    """
    inlets = inlets_of(case, mixture)
    whole = problem_of(network_of(case, mixture, inlets))
    refuse_uphill_vapour(whole.network)
    starts = []
    if near and whole.network.wiring.landmarks.keys() <= near.layout.wiring.landmarks.keys():
        starts.append(near)
    if len(whole.network.columns) == 1 or len(parts := parts_in_order(case)) == 1:
        return solve(whole, starts)
    if starts:
        with suppress(NoSolutionError):
            return solve(whole, starts)
    return _solve_in_parts(whole, parts)


def _solve_in_parts(whole: Problem, parts: list[list[str]]) -> Solved:
    """Solve each group of columns on the products of the earlier groups, and then join them."""
    case = whole.network.case
    inlets = list(whole.network.inlets)
    states: list[State] = []
    warnings = []
    steps = 0
    for names in parts:
        where = f"In {listed(map(quote, names), 'and')}"
        own_inlets = [inlet for inlet in inlets if inlet.place.column in names]
        try:
            part = solve(problem_of(network_of(case, whole.network.mixture, own_inlets, names)))
        except NoSolutionError as error:
            # Another steady state of an earlier group might suit this group better.
            raise error.reworded(f"{where}: {error.reason}", error.proven and not states) from None
        states.append(part.found.state)
        steps += part.steps
        warnings += [Caution(f"{where}: {text}", code_of(text)) for text in part.warnings]
        for stream in case.streams:
            if stream.source in part.found.network.products:
                refuse_wrong_cooling(part.found, stream)
                inlets.append(_inlet_from(part.found, stream))
    logger.debug("Joining the %d groups of columns", len(parts))
    search = Search.allowing(1.0, whole.network)
    joined = converge(whole, None, search, states)
    if not joined:
        raise explain_failure(whole, None, search)
    return Solved(joined, steps + search.steps, tuple(warnings))


def _inlet_from(found: Solution, stream: Transfer) -> Inlet:
    """Return a stream that leaves a solved group of columns as an inlet of a later group."""
    network = found.network
    port = network.wiring.outlets[stream.source]
    column = column_named(network.case, stream.target)
    flow = found.flow(port)
    z = found.state.fractions[port.node, port.phase].clip(min=ABSENT)
    H = found.outcome.H.item(port.node, port.phase)
    H += stream.duty / (network.case.feed_rate or 1.0) / flow
    P = column.pressure_on(stream.stage)
    feed = feed_in_any_phase(network.fluid, P, z, H, found.state.T.item(port.node))
    place = entry_of(stream, column)
    return Inlet(stream.source, place, place, flow, feed)


def solve(problem: Problem, near: Sequence[State] = ()) -> Solved:
    """Return the solution with the least heat or, if `near` is given, the solution close to it.

    Raises NoSolutionError, with the cause, if no solution is found.
    """
    network = problem.network
    if logger.isEnabledFor(logging.DEBUG):
        specs = ", ".join(spec.describe(network.case.names) for spec in problem.specs)
        logger.debug("Solving %d nodes for the specs: %s", network.layout.size, specs or "none")
    shortcut = shortcut_for(problem)
    search = Search.allowing(1.0, network)
    first = converge(problem, shortcut, search, near)
    if not first:
        raise explain_failure(problem, shortcut, search)
    if shortcut and shortcut.has_one_answer:
        return Solved(first, search.steps, uniqueness_warnings([first], shortcut), shortcut)

    if problem.spare:
        further = Search.allowing(tuning.LEAST_HEAT_WORK, network)
        found, warnings = least_heat(first, further)
        if vanished := vanished_product(found):
            found, warnings = least_heat_keeping_product(first, vanished.product, search)
        return Solved(found, search.steps + further.steps, tuple(warnings), shortcut)

    further = Search.allowing(0.0 if near else tuning.STEADY_STATES_WORK, network)
    states = steady_states(first, shortcut, further)
    real = [state for state in states if not vanished_product(state)]
    real = real or [with_real_products(states[0], search)]
    steps = search.steps + further.steps
    return Solved(real[0], steps, uniqueness_warnings(real, shortcut), shortcut)


def converge(
    problem: Problem, shortcut: Shortcut | None, search: Search, near: Sequence[State] = ()
) -> Solution | None:
    """Return the first solution that meets the specs. The search keeps those that missed them."""
    extra_work = tuning.EXTRA_WORK_IF_CLOSE * search.allowance
    with suppress(IterationLimitError):
        for found in filter(None, _attempts(problem, shortcut, search, near)):
            if found.is_converged:
                return found
            search.missed.append(found)
            if found.residual < tuning.CLOSE_RESIDUAL:
                search.allowance += extra_work
                extra_work = 0.0
    logger.debug("No attempt converged in %d steps.", search.steps)
    closest = search.closest
    if not closest or closest.residual > tuning.ALMOST_MET:
        return None
    nearby = missing_one_spec(closest, Search.allowing(tuning.ALMOST_MET_WORK, problem.network))
    return next(filter(_has_the_specs_values, (closest, *nearby)), None)


def _has_the_specs_values(found: Solution) -> bool:
    """Return whether each spec is met in relative terms, even if its logit has not converged."""
    problem = found.problem
    if found.residual >= tuning.ALMOST_MET or problem.links:
        return False
    errors = [abs(found.value_of(spec) / spec.value - 1) for spec in problem.specs]
    return all(error < 3 * tuning.CONVERGED for error in errors)


def _attempts(
    problem: Problem, shortcut: Shortcut | None, search: Search, near: Sequence[State]
) -> Iterator[Solution | None]:
    """Yield the outcome of each attempt. The caller adds each miss to `search` before the next."""
    if near:
        logger.debug("Starting from a known solution")
        yield search.converge(problem, restaged(near, problem.network.layout, problem.keys))
    if shortcut:
        yield from from_estimates(problem, shortcut.estimates, search)
        refuse_before_search(problem, shortcut)
        if suits_a_survey(problem, shortcut) and not _may_have_two_liquids(problem, search):
            closest, is_final = survey(problem, shortcut, search)
            if is_final:
                yield closest
                return
    yield from _rounds(problem, shortcut, search)


def _rounds(
    problem: Problem, shortcut: Shortcut | None, search: Search
) -> Iterator[Solution | None]:
    """Yield the outcome of each method in each round. No method repeats from the same solution."""
    others = shortcut.other_estimates if shortcut else []
    untried = iter(others)
    cuts = likely_cuts(problem, 1 + max(each.cuts for each in tuning.ROUNDS))
    ratio_factors = iter(tuning.RATIO_FACTORS)
    usual_flows = outer_start = continuation_start = None
    for number, this in enumerate(tuning.ROUNDS, 1):
        logger.debug("Round %d", number)
        # The real column may lie in another region of the Vmin diagram than the ideal column.
        yield from from_estimates(problem, islice(untried, this.estimates), search)
        closest = search.closest
        if shortcut and len(problem.specs) == 2 and closest and closest is not outer_start:
            outer_start = closest
            yield from by_outer_newton(closest, shortcut, search)

        guide = problem
        if shortcut and others and this.cuts == 0:
            estimate = (*shortcut.estimates, *others)[0]
            guide = at_flows(problem, estimate, tuning.START_UP_MARGIN * this.vapour_factor)
        flows = initial_flows(guide, cuts[this.cuts % len(cuts)], this.vapour_factor)
        if usual_flows is None:
            usual_flows = flows
        if _may_have_two_liquids(problem, search) and (factor := next(ratio_factors, None)):
            yield from by_time_steps(problem, usual_flows, search, factor)
        yield start_up(problem, flows, search, this.steer)

        closest = search.closest
        if (shortcut or this.continues) and closest and closest is not continuation_start:
            continuation_start = closest
            yield from continuations(closest, search)
        if shortcut and is_out_of_reach(shortcut, search, this.out_of_reach):
            logger.debug("Several starts agree that the specs are out of reach.")
            return


def _may_have_two_liquids(problem: Problem, search: Search) -> bool:
    """Return whether there is a decanter, or a second liquid may have stopped the search."""
    if problem.network.wiring.decanters:
        return True
    if search.missed:
        return any(found.has_two_liquids for found in search.missed)
    return problem.network.mixture.nonideal and search.steps > 0
