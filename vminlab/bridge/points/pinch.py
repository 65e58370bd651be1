"""Lengthening a column until it behaves like a column with infinitely many stages.

At the least vapour, each section of a column has a pinch. 4·Nmin stages usually give both pinches.
They do not if a key is scarce or if α falls toward one end, and V_T can then be a quarter too high.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import ceil

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.continuation import solutions_near
from vminlab.bridge.flowsheet.problem import Problem, problem_for
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.shortcut import Estimate, Shortcut, from_estimate, shortcut_for
from vminlab.bridge.flowsheet.solution import (
    IterationLimitError,
    Search,
    Solution,
    converged,
    logger,
)
from vminlab.bridge.flowsheet.stages import hardest_pair
from vminlab.bridge.flowsheet.state import TINY, State
from vminlab.bridge.flowsheet.strategy import Solved, converge
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.columns import MAX_STAGES
from vminlab.case.model import Case
from vminlab.case.specs import NO_BOILUP, NO_REFLUX
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.result.arrays import Array


def lengthened_case(
    column: ColumnResult, share: float, pinched: float = tuning.PINCHED
) -> Case | None:
    """Return the column's case with this share of stages added to each section that has no pinch.

    Returns None if both sections have a pinch. A section has one if, on some stage, the keys' ln x
    changes by less than `pinched` times ln α.
    """
    case = column.case
    feed_stage = column.feed_stage
    keys = [spec.component for spec in case.specs if spec.component is not None]
    ln_x = np.log(np.maximum(column.profile.x[:, keys], TINY))
    ln_alpha = min(hardest_pair(case, column.profile.K[feed_stage - 1]), 1.0)
    change = np.abs(np.diff(ln_x, axis=0)).max(axis=1, initial=0) / (ln_alpha * case.murphree)

    def added(section: Array) -> int:
        if section.min(initial=np.inf) <= pinched:
            return 0
        return min(ceil(share * (len(section) + 1)), (MAX_STAGES - column.stages) // 2)

    first_fed = feed_stage - 1 if case.feed_entry == "above-stage" else feed_stage
    above = 0 if NO_REFLUX in case.specs else added(change[: max(first_fed - 1, 0)])
    below = 0 if NO_BOILUP in case.specs else added(change[feed_stage - 1 :])
    if above == below == 0:
        return None
    return case.copy_with(stages=column.stages + above + below, feed_stage=feed_stage + above)


def until_pinched(column: ColumnResult, mixture: Mixture, pinched: float) -> ColumnResult:
    """Lengthen a column until both its sections have a pinch, or until V_T stops falling."""
    share = 1.0
    for _ in range(tuning.MAX_LENGTHENINGS):
        is_last_resort = share < tuning.LEAST_LENGTHENING
        if is_last_resort:
            share = 1.0
        case = lengthened_case(column, share, pinched)
        if case is None:
            break
        longer = _longer_column(column, case, mixture, by_full_search=is_last_resort)
        if longer is None:
            if is_last_resort:
                break
            share /= 3  # a component that piles up has to move, and can do so only in short steps
            pinched = tuning.WELL_PINCHED
            continue
        change = max(column.VT - longer.VT, abs(column.D - longer.D))
        if change < tuning.SETTLED_VAPOUR * share * longer.VT:
            return longer
        column = longer
        share = min(1.5 * share, 1.0)
    return with_pinch_warning(column)


def with_pinch_warning(column: ColumnResult) -> ColumnResult:
    """Return the column, with a warning added if one of its sections has no pinch."""
    if lengthened_case(column, 1.0) is None:
        return column
    warning = Caution(
        "A section has too few stages to reach its pinch, so the vapour may be over 1% above its "
        "minimum. Give more `stages`.",
        Code.TOO_FEW_STAGES,
    )
    return replace(column, warnings=(*column.warnings, warning))


def _longer_column(
    column: ColumnResult, case: Case, mixture: Mixture, *, by_full_search: bool
) -> ColumnResult | None:
    """Solve the same specs on the stages of a longer `case`, starting from `column`."""
    logger.debug("Lengthening the column from %d to %s stages", column.stages, case.stages)
    with suppress(IterationLimitError, NoSolutionError):
        problem = problem_for(case, mixture)
        search = Search.allowing(tuning.LENGTHENING_WORK, problem.network)
        attempts = _attempts(column._state, problem, search, by_full_search)
        if found := first_without_more_vapour(filter(converged, attempts), column.VT):
            return result_of(Solved(found, search.steps), column.case)
    return None


def _attempts(
    state: State, problem: Problem, search: Search, by_full_search: bool
) -> Iterator[Solution | None]:
    if by_full_search:
        yield converge(problem, shortcut_for(problem), search, [state])
        return
    yield from solutions_near(state, problem, search)
    if estimate := likeliest_estimate(shortcut_for(problem)):
        yield from_estimate(problem, estimate, search, tuning.POINT_STEPS)


def likeliest_estimate(shortcut: Shortcut | None) -> Estimate | None:
    """Return Underwood's answer, or else the point of the diagram that is closest to the specs."""
    return next(iter(shortcut.estimates or shortcut.other_estimates), None) if shortcut else None


def first_without_more_vapour(solutions: Iterable[Solution], VT: float) -> Solution | None:
    """Return the first solution of a longer column that needs no more than a shorter one's V_T.

    A longer column that needs more vapour is on another branch of solutions.
    """
    return next((each for each in solutions if each.vapour() < tuning.MAX_VAPOUR_RISE * VT), None)
