"""Quick ways to a first column for a sharp split, which leave few points to the general search.

The two impurities of a sharp split fix its column, so these methods look for no other steady state.
If they fail, they do not look for the cause. The column may be short: `pinch.py` lengthens it.
"""

from contextlib import suppress
from math import ceil, log, sqrt

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.continuation import solutions_near, start_up
from vminlab.bridge.flowsheet.impossible_specs import refuse_to_cross_azeotrope
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.problem import Problem, problem_for
from vminlab.bridge.flowsheet.product_flows import likely_cuts
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.shortcut import (
    Estimate,
    at_flows,
    from_estimate,
    shortcut_for,
)
from vminlab.bridge.flowsheet.solution import (
    IterationLimitError,
    Search,
    Solution,
    converged,
    logger,
)
from vminlab.bridge.flowsheet.stages import (
    FEWEST_DEFAULT_STAGES,
    STAGES_PER_NMIN,
    default_stages,
    first_tray,
    middle_stage,
)
from vminlab.bridge.flowsheet.state import TINY, State
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.bridge.flowsheet.tuning import Steer
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.pinch import first_without_more_vapour, likeliest_estimate
from vminlab.bridge.points.sharp_splits import keys_in
from vminlab.case.columns import MAX_STAGES
from vminlab.case.model import Case
from vminlab.case.specs import NO_REFLUX
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import VAPOUR
from vminlab.result.arrays import Array, Rows

TRACE = 1e-20  # the mole fraction in the bottoms of a component that goes to the top


def point_stages(case: Case, mixture: Mixture, feed: Feed) -> int:
    """Return the stages that the column of a sharp split starts with. They are usually 4·Nmin.

    Close boilers that lie between the keys need not be separated, so in a long column only the α of
    the keys counts. In a wide-boiling feed, that α may be much smaller in the hot bottoms.
    """
    for_keys = STAGES_PER_NMIN * _Nmin_of_keys(case, feed)
    stages = min(default_stages(case, feed.K)[0], max(ceil(for_keys), tuning.LONG_POINT))
    if (share := _hot_alpha_share(case, mixture, feed)) < 0.5:
        stages = max(stages, ceil(for_keys / (2 * share)))
    return min(stages, MAX_STAGES)


def _Nmin_of_keys(case: Case, feed: Feed) -> float:
    """Return Fenske's Nmin of the case's sharp split, in real trays, with the feed's α."""
    light, heavy = keys_in(case)
    return -2 * log(case.epsilon) / log(feed.K[light] / feed.K[heavy]) / case.murphree


def _hot_alpha_share(case: Case, mixture: Mixture, feed: Feed) -> float:
    """Return the keys' ln α in the boiling bottoms divided by their ln α in the feed, at most 1."""
    light, heavy = keys_in(case)
    bottoms = np.where(feed.K < feed.K[light], feed.z, TRACE)
    with suppress(NoSolutionError):
        ln_K = saturate(mixture.fluid, case.pressure, bottoms[:, None] / bottoms.sum(), 0.0).ln_K
        share = float(ln_K[light, 0] - ln_K[heavy, 0]) / log(feed.K[light] / feed.K[heavy])
        if share > 0:
            return min(max(share, tuning.LEAST_HOT_SHARE), 1.0)
    return 1.0


def first_column(case: Case, mixture: Mixture, stages: int) -> ColumnResult | None:
    """Return a column for the case's sharp split, with these stages or fewer, if one is found."""
    refuse_to_cross_azeotrope(case, mixture)
    whole = problem_for(
        case.copy_with(stages=stages, feed_stage=middle_stage(case, stages)), mixture
    )
    shortcut = shortcut_for(whole)
    if not (shortcut and shortcut.fixes_the_keys) or len(shortcut.estimates) > 1:
        return None
    if not (estimate := likeliest_estimate(shortcut)):
        return None
    search = Search.allowing(1.0, whole.network)
    with suppress(IterationLimitError):
        if _reflux_to_vapour(estimate) > tuning.LITTLE_REFLUX:
            found = _long_column(whole, estimate, search)
        else:
            found = _short_column(whole, estimate, search)
        if found:
            return result_of(Solved(found, search.steps), case)
    return None


def _reflux_to_vapour(estimate: Estimate) -> float:
    """Return L/V above the feed."""
    return max(1 - estimate.D / estimate.VT, tuning.LEAST_REFLUX)


def _long_column(whole: Problem, estimate: Estimate, search: Search) -> Solution | None:
    """Solve the whole column from Underwood's profile, or else grow a short column toward it."""
    found = from_estimate(whole, estimate, search, tuning.LONG_POINT_STEPS)
    if converged(found):
        return found
    found = _short_column(whole, estimate, search)
    with suppress(IterationLimitError):
        while found and found.network.layout.size < whole.network.layout.size:
            sections = np.minimum(_sections(whole), tuning.POINT_GROWTH * _sections(found.problem))
            grown = solutions_near(found.state, _with_sections(whole, *sections.tolist()), search)
            if not (longer := first_without_more_vapour(grown, found.vapour())):
                break
            found = longer
    return found


def _short_column(whole: Problem, estimate: Estimate, search: Search) -> Solution | None:
    """Solve a column that has just enough stages, and so no long pinch for a front to cross.

    Its bottom section is sized for the α of the hot bottoms, and its top section for a mean of that
    α and the feed's.
    """
    logger.debug("Trying a short column")
    network = whole.network
    half = tuning.SHORT_STAGES_PER_NMIN * _Nmin_of_keys(network.case, network.feed) / 2
    share = _hot_alpha_share(network.case, network.mixture, network.feed)
    above = max(ceil(half / sqrt(share)), FEWEST_DEFAULT_STAGES // 2)
    below = max(ceil(half / share), FEWEST_DEFAULT_STAGES // 2)
    reflux = _reflux_to_vapour(estimate)
    for times in (1, 2):
        if times * (above + below) > MAX_STAGES:
            break
        problem = _with_sections(whole, times * above, times * below)
        found = None
        if reflux <= tuning.LITTLE_REFLUX and network.feed.q > 0:
            found = _from_stripper(problem, reflux, search)
        if found := found or _from_scratch(problem, estimate, search, Steer.WHEN_WHOLE):
            return found
    return None


def _sections(problem: Problem) -> Rows:
    """Return the number of stages down to and including the feed stage, and the number below it."""
    (column,) = problem.network.columns.values()
    feed_stage = problem.network.inlets[0].place.stage
    return np.array([feed_stage, column.stages - feed_stage])


def _with_sections(problem: Problem, above: int, below: int) -> Problem:
    case = problem.network.case.copy_with(stages=above + below, feed_stage=above)
    return problem_for(case, problem.network.mixture)


def _from_scratch(
    problem: Problem, estimate: Estimate, search: Search, steer: Steer
) -> Solution | None:
    """Solve from Underwood's profile, or else by a start-up at about Underwood's flows."""
    found = from_estimate(problem, estimate, search, tuning.POINT_STEPS)
    if not converged(found):
        guide = at_flows(problem, estimate, tuning.START_UP_MARGIN)
        found = start_up(problem, initial_flows(guide, likely_cuts(problem, 1)[0]), search, steer)
    return found if converged(found) else None


def _from_stripper(problem: Problem, reflux: float, search: Search) -> Solution | None:
    """Solve the bottom section alone, and then add the top section with L/V = `reflux`.

    With little reflux, the bottom section is almost that of a stripper. Newton's method then comes
    to the specs from too little reflux, and is not drawn toward total reflux.
    """
    logger.debug("Starting from the stripper")
    case = problem.network.case
    bottom = case.copy_with(
        specs=(case.specs[0], NO_REFLUX),
        stages=first_tray(case) + _sections(problem).item(1),
        feed_stage=first_tray(case),
        feed_entry="on-stage",
    )
    with suppress(NoSolutionError):
        stripper = problem_for(bottom, problem.network.mixture)
        estimate = likeliest_estimate(shortcut_for(stripper))
        if estimate and (stripped := _from_scratch(stripper, estimate, search, Steer.AT_ONCE)):
            start = _with_top_section(stripped.state, problem, reflux)
            found = search.converge(problem, start, time_step=tuning.TOP_SECTION_TIME_STEP)
            if converged(found):
                return found
    return None


def _with_top_section(stripper: State, problem: Problem, reflux: float) -> Array:
    """Return a start that has a stripper's stages, and above them trays like its feed stage."""
    layout = problem.network.layout
    condenser, feed = stripper.layout.rows[:2]
    top_rows = layout.size - stripper.layout.size + 1
    source = np.concatenate((np.full(top_rows, feed), stripper.layout.rows[1:]))
    ln_flow = stripper.ln_flow[source]
    T = stripper.T[source]
    totals = stripper.total[feed, VAPOUR] * np.array([[reflux], [1 + reflux]])
    ln_flow[:top_rows] = np.log(np.maximum(totals * stripper.fractions[feed], TINY))
    logits = []
    if problem.network.case.condenser == "total":
        ln_flow[0] = stripper.ln_flow[condenser]
        T[0] = stripper.T[condenser]
        logits = [-log(reflux)]
    return np.concatenate((ln_flow[layout.row_of].ravel(), T[layout.row_of], logits))
