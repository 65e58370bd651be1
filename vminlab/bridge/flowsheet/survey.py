"""The tests that end a plain column's search early, if its specs are clearly out of reach.

Newton's method can also stop short of a solution that does exist, and can do so from several
starts. So the search ends early only for specs that ask for a separation, and only if every other
method has come no closer.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.continuation import continuations, start_up
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.problem import Problem, fraction_in_feed, logit
from vminlab.bridge.flowsheet.product_flows import likely_cuts
from vminlab.bridge.flowsheet.shortcut import (
    Estimate,
    Shortcut,
    at_flows,
    from_estimate,
    from_estimates,
)
from vminlab.bridge.flowsheet.solution import (
    IterationLimitError,
    Search,
    Solution,
    converged,
    logger,
)
from vminlab.bridge.flowsheet.state import TINY
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, Spec
from vminlab.kernel.conventions import EPSILON


class Survey(NamedTuple):
    """The outcome of the quick test of whether a plain column's specs are out of reach."""

    closest: Solution | None
    is_final: (
        bool  # whether the closest column meets the specs, or shows that they are out of reach
    )


def suits_a_survey(problem: Problem, shortcut: Shortcut) -> bool:
    """Return whether one spec is D or a purity that separates, and the other sets the vapour.

    The columns that meet the first spec then lie on one line. That line runs from the *dry edge*,
    where the reflux or the boil-up is almost zero, to total reflux.
    """
    on_products = [spec for spec in problem.specs if spec.of]
    if len(problem.specs) != 2 or len(on_products) != 1 or shortcut.objection:
        return False
    (spec,) = on_products
    return not spec.components or (spec.kind in PURITY_KINDS and _separates(problem, spec))


def survey(problem: Problem, shortcut: Shortcut, search: Search) -> Survey:
    """Try each method once, with few steps. This uses none of the allowance of `search`."""
    logger.debug("Surveying the columns that meet the spec on the product")
    quick = Search.allowing(tuning.SURVEY_WORK, problem.network, hurried=True)
    quick.missed += search.missed
    quick.fresh_residuals += search.fresh_residuals
    try:
        for found in filter(None, _attempts(problem, shortcut, quick)):
            if found.is_converged:
                return Survey(found, is_final=True)
            quick.missed.append(found)
    except IterationLimitError:
        return Survey(None, is_final=False)
    finally:
        search.steps += quick.steps
    closest = quick.closest
    # More vapour separates better, so a column with less vapour than allowed is no true limit.
    if not (closest and closest.residual > tuning.SURVEY_RESIDUAL and has_more_vapour(closest)):
        return Survey(closest, is_final=False)
    if any(starved_ratios(closest)):
        return Survey(closest, _count_agreeing(closest, quick) > 0)
    return Survey(closest, _is_agreed(closest, quick))


def _attempts(problem: Problem, shortcut: Shortcut, search: Search) -> Iterator[Solution | None]:
    estimates = (*shortcut.estimates, *shortcut.other_estimates)[: tuning.SURVEY_STARTS]
    if not estimates:
        return
    if from_edge := _from_the_dry_edge(problem, estimates, search):
        search.fresh_residuals.append(from_edge.residual)
        yield from_edge
    if not any(spec.components for spec in problem.specs):
        return  # at a given D all the flows rise together, so the dry edge has the least of each
    others = shortcut.other_estimates[: tuning.SURVEY_STARTS]
    yield from from_estimates(problem, others, search, tuning.SURVEY_STEPS)
    if not shortcut.is_infeasible:
        guide = at_flows(problem, estimates[0], tuning.START_UP_MARGIN)
        yield start_up(problem, initial_flows(guide, likely_cuts(problem, 1)[0]), search)
    if closest := search.closest:
        yield from continuations(closest, search)


def _from_the_dry_edge(
    problem: Problem, estimates: Sequence[Estimate], search: Search
) -> Solution | None:
    """Run Newton's method from almost no reflux or boil-up, with the product's spec already met.

    From any other start, Newton's method nears zero flow too fast to keep the stages' balances.
    """
    on_vapour, on_product = sorted(problem.specs, key=lambda spec: spec.of is not None)
    starved = _starved_spec(on_vapour, estimates[0], problem.network.feed.q)
    logger.debug(
        "Solving first with %s=%.2g in place of the other spec", starved.kind, starved.value
    )
    at_edge = Problem(problem.network, (on_product, starved))
    tries = (from_estimate(at_edge, each, search, tuning.SURVEY_STEPS) for each in estimates)
    edge = next(filter(converged, tries), None)
    if not edge:
        return None
    state = edge.outcome.state
    if edge.value_of(on_vapour) < on_vapour.value:
        return search.converge(problem, state, steps=tuning.SURVEY_STEPS)
    beyond = search.converge(problem, state, steps=tuning.STEPS_BEYOND_DRY_EDGE)
    return beyond or search.measured(problem, state)


def _starved_spec(on_vapour: Spec, estimate: Estimate, q: float) -> Spec:
    """Return a spec of almost no reflux or boil-up.

    It is on the ratio that `on_vapour` leaves free, or else on the smaller ratio of the estimate.
    """
    D = max(estimate.D, TINY)
    B = max(float(estimate.bottom.sum()), TINY)
    products = {"reflux_ratio": D, "boilup_ratio": B}
    ratios = {"reflux_ratio": (estimate.VT - D) / D, "boilup_ratio": (estimate.VT - (1 - q)) / B}
    kind = min((kind for kind in RATIO_KINDS if kind != on_vapour.kind), key=ratios.__getitem__)
    flow = tuning.STARVED_RATIO / 2 * min(D, B)
    return Spec(kind, flow / products[kind], column=on_vapour.column)


def is_out_of_reach(shortcut: Shortcut, search: Search, least_residual: float) -> bool:
    """Return whether a search has shown that no column comes within this residual of the specs.

    Several starts must have led to the closest column. That column must also be at total reflux,
    unless Underwood's equations have no answer either.
    """
    closest = search.closest
    if not closest or closest.residual <= least_residual:
        return False
    is_at_total_reflux = all(ratio.value > tuning.TOTAL_REFLUX_RATIO for ratio in closest.ratios())
    return (shortcut.is_infeasible or is_at_total_reflux) and _is_agreed(closest, search)


def _is_agreed(closest: Solution, search: Search) -> bool:
    """Return whether enough independent starts have led to the closest column.

    With specs on flows alone, no number is enough, because every start can stall in the same way.
    """
    on_components = [spec for spec in closest.problem.specs if spec.components]
    if not on_components:
        return False
    if all(_separates(closest.problem, spec) for spec in on_components):
        return _count_agreeing(closest, search) >= tuning.AGREEING_STARTS
    return _count_agreeing(closest, search) >= tuning.AGREEING_STARTS_NEAR_FEED


def _count_agreeing(closest: Solution, search: Search) -> int:
    limit = tuning.SAME_RESIDUAL * closest.residual
    return len([residual for residual in search.fresh_residuals if residual < limit])


def _separates(problem: Problem, spec: Spec) -> bool:
    """Return whether a spec is a recovery, or a purity that is far from the feed's own."""
    if spec.kind not in PURITY_KINDS:
        return True
    in_feed = min(fraction_in_feed(problem.network, spec), 1 - EPSILON)
    return abs(logit(spec.value) - logit(in_feed)) > tuning.LEAST_SEPARATION


def has_more_vapour(found: Solution) -> bool:
    """Return whether a plain column has more reflux or boil-up than one of its specs allows."""
    on_vapour = [spec for spec in found.problem.specs if not (spec.of or spec.stage)]
    return any(found.value_of(spec) > tuning.CLEARLY_MORE * spec.value for spec in on_vapour)


def starved_ratios(found: Solution) -> Iterator[Spec]:
    """Yield each reflux or boil-up ratio that is almost zero, although no spec holds it there."""
    for ratio in found.ratios():
        is_specified = any(map(ratio.sets_the_same_as, found.problem.specs))
        if ratio.value < tuning.STARVED_RATIO and not is_specified:
            yield ratio
