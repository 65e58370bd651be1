"""The strategy for any flowsheet: start, converge, choose among the solutions, or say why not."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from vminlab.bridge.flowsheet.continuation import (
    Steer,
    all_but_one,
    continuations,
    drifted,
    start_up,
)
from vminlab.bridge.flowsheet.diagnosis import dead_end, refuse_the_impossible
from vminlab.bridge.flowsheet.initial_flows import initial_flows, likely_cuts
from vminlab.bridge.flowsheet.network import Inlet, inlets_of, network_of
from vminlab.bridge.flowsheet.optimise import least_heat
from vminlab.bridge.flowsheet.problem import Problem, problem_of
from vminlab.bridge.flowsheet.shortcut import Shortcut, at_flows, leaps, shortcut_for
from vminlab.bridge.flowsheet.solution import ALMOST, IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.state import State, restaged
from vminlab.bridge.flowsheet.steady_states import (
    short_of_vanishing,
    steady_states,
    vanished_product,
    warnings_of,
    with_real_products,
)
from vminlab.bridge.flowsheet.survey import (
    SPARE_VAPOUR,
    from_estimates,
    is_confirmed,
    suits_a_survey,
    survey,
)
from vminlab.bridge.flowsheet.wiring import Wiring, entry_of
from vminlab.bridge.fluid.feed import feed_in_any_phase
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.flowsheet import column_named, parts_in_order
from vminlab.case.model import Case
from vminlab.case.shell import Transfer
from vminlab.errors import Caution, NoSolutionError, code_of
from vminlab.result.wording import listed, quote


class Round(NamedTuple):
    """One turn of each method."""

    starts: int  # how many more of Underwood's
    cuts: int  # which of the likely ones
    spare: float  # times the usual vapour
    steer: Steer
    # A plain column's search ends after the round, if its starts agree on a larger residual.
    out_of_reach: float = 0.003


ROUNDS = (
    Round(1, 0, 1.0, Steer.WHEN_WHOLE, out_of_reach=0.3),
    Round(2, 0, 1.5, Steer.AT_ONCE, out_of_reach=0.03),
    Round(3, 1, 1.0, Steer.WHEN_MET),
    Round(6, 0, 0.8, Steer.WHEN_WHOLE),
    Round(0, 0, 1.0, Steer.WHEN_MET),
    Round(0, 2, 1.2, Steer.WHEN_WHOLE),
    Round(0, 1, 2.0, Steer.AT_ONCE),
    Round(0, 0, 3.0, Steer.WHEN_MET),
    Round(0, 3, 1.0, Steer.WHEN_WHOLE),
)

DRIFT_RATIOS = (1.0, 3.0, 0.5, 8.0, 1.7)  # times the usual, in one round after another

NEAR, MORE_IF_NEAR = 0.2, 2.0  # a search that comes within this residual gets so many more limits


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
        best, warnings = least_heat(found, more)
        if vanished := vanished_product(best):
            best, warnings = short_of_vanishing(found, vanished.product, search)
        found = best
    else:
        states = steady_states(found, shortcut, more)
        real = [each for each in states if not vanished_product(each)]
        states = real or [with_real_products(states[0], search)]
        found, warnings = states[0], warnings_of(states, shortcut)
    return Solved(found, search.steps + more.steps, tuple(warnings), shortcut)


def converge(
    problem: Problem, shortcut: Shortcut | None, search: Search, near: Sequence[State] = ()
) -> Solution | None:
    """The first solution that is found. The search keeps those that fell short."""
    more = search.allowance * MORE_IF_NEAR
    with suppress(IterationLimitError):
        for found in filter(None, _attempts(problem, shortcut, search, near)):
            if found.is_converged:
                return found
            search.passed.append(found)
            if found.residual < NEAR:
                search.allowance, more = search.allowance + more, 0.0
    if not (closest := search.closest) or closest.residual > ALMOST:
        return None
    beside = all_but_one(closest, Search.allowing(0.1, problem.network))
    return next((each for each in (closest, *beside) if each.is_as_good_as_met), None)


def _attempts(
    problem: Problem, shortcut: Shortcut | None, search: Search, near: Sequence[State]
) -> Iterator[Solution | None]:
    # 1. Newton, from a neighbour or from Underwood's answer: nine plain columns in ten.
    if near:
        yield search.converge(problem, restaged(near, problem.network.layout, problem.keys))
    if shortcut:
        yield from from_estimates(problem, shortcut.estimates, search)
        refuse_the_impossible(problem, shortcut)
        if suits_a_survey(problem, shortcut) and not _may_need_a_drift(problem, search):
            closest, is_final = survey(problem, shortcut, search)
            if is_final:
                yield closest
                return
    starts, cuts = shortcut.others if shortcut else [], likely_cuts(problem, 4)
    others, leapt, continued = iter(starts), None, None
    drifts, usual = iter(DRIFT_RATIOS), None
    for count, choice, spare, steer, out_of_reach in ROUNDS:
        # The real column may lie in another region of the Vmin diagram than the ideal one.
        yield from from_estimates(problem, islice(others, count), search)
        if shortcut and problem.specs[1:] and (closest := search.closest) and closest is not leapt:
            yield from leaps(leapt := closest, shortcut, search)
        # 2. Pseudo-transient steps on short columns at likely flows, and continuation in stages.
        guide = problem
        if shortcut and starts and not choice:
            guide = at_flows(problem, (*shortcut.estimates, *starts)[0], SPARE_VAPOUR * spare)
        flows = initial_flows(guide, cuts[choice % len(cuts)], spare)
        usual = flows if usual is None else usual
        if _may_need_a_drift(problem, search) and (more := next(drifts, None)):
            yield from drifted(problem, usual, search, more)
        yield start_up(problem, flows, search, steer)
        # 3. Continuation in each spec, from the closest solution so far.
        if (
            (closest := search.closest)
            and closest is not continued
            and (shortcut or choice or spare > 1)
        ):
            yield from continuations(continued := closest, search)
        closest = search.closest
        is_far = closest is not None and closest.residual > out_of_reach
        if shortcut and closest and is_far and is_confirmed(closest, shortcut, search.rests):
            return


def _may_need_a_drift(problem: Problem, search: Search) -> bool:
    """Whether there is a decanter, or two liquids were met or may have stopped the search."""
    if problem.network.wiring.decanters:
        return True
    if search.passed:
        return any(each.has_two_liquids for each in search.passed)
    return problem.network.mixture.nonideal and search.steps > 0


def solve_case(case: Case, mixture: Mixture, near: State | None = None) -> Solved:
    """The solution of a case whose stages are all given."""
    inlets = inlets_of(case, mixture)
    whole = problem_of(network_of(case, mixture, inlets))
    if case.streams:
        from vminlab.bridge.flowsheet.physical_checks import refuse_uphill_vapour

        refuse_uphill_vapour(whole.network)
    starts = [near] if near and _has_all_parts(near, whole.network.wiring) else []
    parts = parts_in_order(case) if case.columns else []
    if len(parts) < 2:
        return solve(whole, starts)
    if starts:
        with suppress(NoSolutionError):
            return solve(whole, starts)
    states, steps, warnings = list[State](), 0, list[str]()
    for names in parts:
        where = f"In {listed(map(quote, names), 'and')}"
        own = [each for each in inlets if each.place.column in names]
        try:
            part = solve(problem_of(network_of(case, mixture, own, names)))
        except NoSolutionError as error:
            # Another steady state upstream might suit this part better.
            raise error.reworded(f"{where}: {error.reason}", error.proven and not states) from None
        states.append(part.found.state)
        steps += part.steps
        warnings += [Caution(f"{where}: {text}", code_of(text)) for text in part.warnings]
        leaving = (each for each in case.streams if each.source in part.found.network.products)
        inlets += [_led_on(part.found, each) for each in leaving]
    search = Search.allowing(1.0, whole.network)
    if not (joined := converge(whole, None, search, states)):
        raise dead_end(whole, None, search)
    return Solved(joined, steps + search.steps, tuple(warnings))


def _has_all_parts(state: State, wiring: Wiring) -> bool:
    """Whether the state has each of the wiring's columns, walls, draws and feeds."""
    return wiring.landmarks.keys() <= state.layout.wiring.landmarks.keys()


def _led_on(found: Solution, stream: Transfer) -> Inlet:
    from vminlab.bridge.flowsheet.physical_checks import refuse_wrong_cooling

    refuse_wrong_cooling(found, stream)
    case, port = found.network.case, found.network.wiring.outlets[stream.source]
    column = column_named(case, stream.target)
    flow, z = found.flow(port), found.state.fractions[port[:2]].clip(min=ABSENT)
    H = float(found.outcome.H[port[:2]]) + stream.duty / (case.feed_rate or 1.0) / flow
    T, place = float(found.state.T[port.node]), entry_of(stream, column)
    feed = feed_in_any_phase(found.network.fluid, column.pressure_on(stream.stage), z, H, T)
    return Inlet(stream.source, place, place, flow, feed)
