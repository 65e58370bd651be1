"""The direct ways to a sharp point's column, which leave few points to the general search.

The two impurities fix a sharp point, so these look for no other steady state. Where they fail,
they look for no cause either.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import ceil, log

import numpy as np

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.continuation import Steer, solutions_near, start_up
from vminlab.bridge.flowsheet.impossible_specs import refuse_to_cross
from vminlab.bridge.flowsheet.initial_flows import initial_flows, likely_cuts
from vminlab.bridge.flowsheet.problem import Problem, problem_for
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.shortcut import (
    Estimate,
    Shortcut,
    at_flows,
    from_estimate,
    shortcut_for,
)
from vminlab.bridge.flowsheet.solution import TINY, IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.stages import hardest_pair, middle_stage, short_sections
from vminlab.bridge.flowsheet.state import State
from vminlab.bridge.flowsheet.strategy import Solved, converge
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import MAX_STAGES, Case
from vminlab.case.specs import NO_BOILUP, NO_REFLUX
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import VAPOUR
from vminlab.result.arrays import Array, Rows

# L/V above the feed, by Underwood. On ten wide-boiling feeds, Newton reached nine long columns in
# ten from Underwood's profile above this value, and one in seven below 0.01.
LITTLE_REFLUX = 0.025

LEAST_REFLUX = 1e-4  # L/V of a start

TOPPING_TIME_STEP = 3.0  # with longer ones, Newton lost the long top sections of lean gases

# Newton steps from Underwood's profile: on the first long column, and on any other.
LONG_TRY, SHORT_TRY = 15, 30

SPARE_VAPOUR = 1.2  # times Underwood's, at which a column is started up

MOST_GROWTH = 3  # of a short column's stages, in one step

PATIENCE = 0.25  # of the iteration limit, for one lengthening

MOST_RISE = 1.02  # in V_T: a longer column that needs more is on another branch of solutions


def first_column(case: Case, mixture: Mixture, stages: int) -> ColumnResult | None:
    """The point's column with these stages, or else a short one that is yet to be lengthened."""
    if mixture.nonideal:
        refuse_to_cross(case, mixture)
    whole = replace(case, stages=stages, feed_stage=middle_stage(case, stages))
    problem = problem_for(whole, mixture)
    shortcut = shortcut_for(problem)
    if not (shortcut and shortcut.fixes_the_keys) or shortcut.estimates[1:]:
        return None
    if not (estimate := _likeliest(shortcut)):
        return None
    search = Search.allowing(1.0, problem.network)
    try:
        if _reflux(estimate) > LITTLE_REFLUX:
            found = _long_column(problem, estimate, search)
        else:
            found = _short_column(problem, estimate, search)
    except IterationLimitError:
        return None
    return result_of(Solved(found, search.steps), case) if found else None


def column_without_a_flow(case: Case, mixture: Mixture) -> ColumnResult | None:
    """The stripper, rectifier or flash drum that the case describes, if it is found."""
    with suppress(NoSolutionError):
        if mixture.nonideal:
            refuse_to_cross(case, mixture)
        problem = problem_for(case, mixture)
        search = Search.allowing(1.0, problem.network)
        if found := converge(problem, shortcut_for(problem), search):
            return result_of(Solved(found, search.steps), case)
    return None


def longer_column(
    column: ColumnResult, longer: Case, mixture: Mixture, *, afresh: bool = False
) -> ColumnResult | None:
    """The column on the `longer` case's stages, from its own profile or by a search `afresh`."""
    with suppress(IterationLimitError, NoSolutionError):
        problem = problem_for(longer, mixture)
        search = Search.allowing(PATIENCE, problem.network)
        solutions = _lengthenings(column._state, problem, search, afresh=afresh)
        if found := _with_no_more_vapour(filter(None, solutions), column.VT):
            return result_of(Solved(found, search.steps), column.case)
    return None


def _lengthenings(
    state: State, problem: Problem, search: Search, *, afresh: bool
) -> Iterator[Solution | None]:
    if afresh:
        yield converge(problem, shortcut_for(problem), search, [state])
        return
    yield from solutions_near(state, problem, search)
    if estimate := _likeliest(shortcut_for(problem)):
        yield _if_met(from_estimate(problem, estimate, search, SHORT_TRY))


def _long_column(whole: Problem, estimate: Estimate, search: Search) -> Solution | None:
    """From Underwood's profile, or else from a short column, which grows as far as it can."""
    if found := _if_met(from_estimate(whole, estimate, search, LONG_TRY)):
        return found
    found = _short_column(whole, estimate, search)
    with suppress(IterationLimitError):
        while found and found.network.layout.size < whole.network.layout.size:
            sections = np.minimum(_sections(whole), MOST_GROWTH * _sections(found.problem))
            grown = solutions_near(found.state, _with_sections(whole, *sections.tolist()), search)
            if not (longer := _with_no_more_vapour(grown, found.vapour())):
                break
            found = longer
    return found


def _short_column(whole: Problem, estimate: Estimate, search: Search) -> Solution | None:
    """A column of few stages, where Newton has no long pinch to move a front through."""
    network = whole.network
    above, below = short_sections(network.case, network.mixture, network.feed)
    for times in (1, 2):
        if times * (above + below) > MAX_STAGES:
            break
        problem, found = _with_sections(whole, times * above, times * below), None
        if _reflux(estimate) <= LITTLE_REFLUX and network.feed.q > 0:
            found = _from_stripper(problem, _reflux(estimate), search)
        if found := found or _from_scratch(problem, estimate, search, Steer.WHEN_WHOLE):
            return found
    return None


def _sections(problem: Problem) -> Rows:
    """The stages down to the feed stage, which is one of them, and those below it."""
    (column,), (inlet,) = problem.network.columns.values(), problem.network.inlets
    return np.array([inlet.place.stage, column.stages - inlet.place.stage])


def _with_sections(problem: Problem, above: int, below: int) -> Problem:
    case = replace(problem.network.case, stages=above + below, feed_stage=above)
    return problem_for(case, problem.network.mixture)


def _from_scratch(
    problem: Problem, estimate: Estimate, search: Search, steer: Steer
) -> Solution | None:
    """From Underwood's profile, or else by a start-up at about Underwood's flows."""
    if found := _if_met(from_estimate(problem, estimate, search, SHORT_TRY)):
        return found
    flows = initial_flows(at_flows(problem, estimate, SPARE_VAPOUR), likely_cuts(problem, 1)[0])
    return _if_met(start_up(problem, flows, search, steer))


def _from_stripper(problem: Problem, reflux: float, search: Search) -> Solution | None:
    """Solve the bottom section alone, and then add the top section with this L/V.

    With little reflux, the bottom section is almost that of the stripper. Newton then comes to the
    specs from below, and is not drawn toward total reflux.
    """
    case = problem.network.case
    first = 1 + (case.condenser == "partial")
    bottom = replace(
        case,
        specs=(case.specs[0], NO_REFLUX),
        stages=first + _sections(problem).item(1),
        feed_stage=first,
        feed_entry="on-stage",
    )
    with suppress(NoSolutionError):
        stripper = problem_for(bottom, problem.network.mixture)
        estimate = _likeliest(shortcut_for(stripper))
        if estimate and (found := _from_scratch(stripper, estimate, search, Steer.AT_ONCE)):
            start = _topped(found.state, problem, reflux)
            return _if_met(search.converge(problem, start, time_step=TOPPING_TIME_STEP))
    return None


def _topped(stripper: State, problem: Problem, reflux: float) -> Array:
    """A start with the stripper's stages, and above them trays that are like its feed stage."""
    layout = problem.network.layout
    condenser, feed = stripper.layout.rows[:2]
    added = layout.size - stripper.layout.size
    source = np.concatenate((np.full(added + 1, feed), stripper.layout.rows[1:]))
    ln_flow, T = stripper.ln_flow[source], stripper.T[source]
    totals = stripper.total[feed, VAPOUR] * np.array([[reflux], [1 + reflux]])
    ln_flow[: added + 1] = np.log(np.maximum(totals * stripper.fractions[feed], TINY))
    logits = []
    if problem.network.case.condenser == "total":
        ln_flow[0], T[0] = stripper.ln_flow[condenser], stripper.T[condenser]
        logits = [-log(reflux)]
    return np.concatenate((ln_flow[layout.row_of].ravel(), T[layout.row_of], logits))


def _likeliest(shortcut: Shortcut | None) -> Estimate | None:
    """Underwood's answer, or else the place in the diagram that comes nearest to the specs."""
    return next(iter(shortcut.estimates or shortcut.others), None) if shortcut else None


def _reflux(estimate: Estimate) -> float:
    return max(1 - estimate.D / estimate.VT, LEAST_REFLUX)


def _with_no_more_vapour(solutions: Iterable[Solution], VT: float) -> Solution | None:
    """The first of a longer column's solutions that is not on a branch of more vapour."""
    return next((each for each in solutions if each.vapour() < MOST_RISE * VT), None)


def _if_met(found: Solution | None) -> Solution | None:
    return found if found and found.is_converged else None


# The least change in the keys' ln x from one stage to the next, over ln α, is about V_T's excess.
PINCHED = 0.005

# For a column that starts short or grows in short steps, and so ends with few stages to spare.
WELL_PINCHED = 0.001

ROUNDS = 16

LEAST_MORE = 0.1  # of a section's stages

SETTLED = 0.002  # of V_T: once V_T and D change by less, more stages are not worth it


def lengthened_case(column: ColumnResult, more: float, pinched: float = PINCHED) -> Case | None:
    """The case with `more` times the stages added to each section that has no pinch, if any."""
    keys = [spec.component for spec in column.case.specs if spec.component is not None]
    x, feed = np.maximum(column.profile.x[:, keys], 1e-300), column.feed_stage
    ln_alpha = min(hardest_pair(column.case, column.profile.K[feed - 1]), 1.0)
    change = np.abs(np.diff(np.log(x), axis=0)).max(axis=1, initial=0)
    change /= ln_alpha * column.case.murphree
    last_above = max(feed - 1 - (column.case.feed_entry == "above-stage"), 0)
    room = (MAX_STAGES - column.stages) // 2
    above, below = (
        min(ceil(more * (len(section) + 1)), room) * bool(section.min(initial=np.inf) > pinched)
        if idle not in column.case.specs
        else 0
        for section, idle in ((change[:last_above], NO_REFLUX), (change[feed - 1 :], NO_BOILUP))
    )
    if not above + below:
        return None
    return replace(column.case, stages=column.stages + above + below, feed_stage=feed + above)


def until_pinched(
    column: ColumnResult, mixture: Mixture, *, fixed: bool, pinched: float = PINCHED
) -> ColumnResult:
    """The column, lengthened until both sections pinch unless its stages are `fixed`.

    It gains a warning if a section is left with no pinch.
    """
    more = 1.0
    for _ in range(0 if fixed else ROUNDS):
        if afresh := more < LEAST_MORE:
            more = 1.0
        if (longer := lengthened_case(column, more, pinched)) is None:
            break
        if (found := longer_column(column, longer, mixture, afresh=afresh)) is None:
            if afresh:
                break
            more /= 3  # a component that piles up must move, and can only in short steps
            pinched = WELL_PINCHED
            continue
        before, column = column, found
        if max(before.VT - column.VT, abs(before.D - column.D)) < SETTLED * more * column.VT:
            return column
        more = min(1.5 * more, 1.0)
    if lengthened_case(column, 1) is None:
        return column
    warning = (
        "A section has too few stages to reach its pinch, so the vapour may be over 1% above its "
        "minimum. Give more `stages`."
    )
    return replace(column, warnings=(*column.warnings, warning))
