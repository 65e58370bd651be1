"""Whether a plain column's specs are so clearly out of reach that the search can end early.

Newton also comes to rest where a solution lies elsewhere, and may do so from several starts. So the
search ends early only for specs that ask for a separation, and only after other methods have found
nothing closer. The numbers here were chosen to keep the columns of `benchmarks/convergence.py`, and
`benchmarks/batch.py` measures what they save.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import log, log1p
from typing import NamedTuple

from vminlab.bridge.flowsheet.continuation import Steer, continuations, start_up
from vminlab.bridge.flowsheet.initial_flows import initial_flows, likely_cuts
from vminlab.bridge.flowsheet.problem import Problem, spec_weights
from vminlab.bridge.flowsheet.shortcut import Estimate, Shortcut, at_flows, from_estimate
from vminlab.bridge.flowsheet.solution import STEPS, TINY, IterationLimitError, Search, Solution
from vminlab.case.shell import BOTTOM, TOP
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, Spec

STARVED = 0.01  # a reflux or boil-up ratio at the edge of the feasible area

TOTAL_REFLUX = 1000.0  # a reflux or boil-up ratio that is as good as total

SURVEY_WORK = 0.3  # of the iteration limit, and beside it

SURVEY_STEPS = 25  # of one Newton solve

SURVEY_STARTS = 3  # of Underwood's

SURVEY_RESIDUAL = 0.05  # a survey that comes closer than this is followed by the whole search

EDGE_STEPS = 4  # beyond the dry edge, where each step leaves less flow to balance

SPARE_VAPOUR = 1.2  # times Underwood's, for a start-up

CLEARLY_MORE = 1.001  # times a spec's value

SAME_REST = 1.15  # residuals within this factor are of one column: total reflux blurs them so much

# A purity separates if its logit is this far from that of the feed. Very different columns can
# make a product that is like the feed, so more starts must then come to the same rest.
LEAST_SEPARATION = 1.0

AGREEING_STARTS, AGREEING_UNSEPARATED = 2, 5


class Survey(NamedTuple):
    closest: Solution | None
    is_final: bool  # the closest column meets the specs, or they are out of reach


def suits_a_survey(problem: Problem, shortcut: Shortcut) -> bool:
    """Whether one spec is D or a purity that separates, and the other spec sets the vapour.

    The columns that meet the first spec then lie on one line, from the dry edge to total reflux.
    """
    on_products = [spec for spec in problem.specs if spec.of]
    if len(problem.specs) != 2 or len(on_products) != 1 or shortcut.objection:
        return False
    (spec,) = on_products
    return not spec.components or (spec.kind in PURITY_KINDS and _separates(problem, spec))


def survey(problem: Problem, shortcut: Shortcut, search: Search) -> Survey:
    """Try each method once, in a hurry. That leaves the `search` all of its allowance."""
    hurried = Search.allowing(SURVEY_WORK, problem.network, hurried=True)
    hurried.passed += search.passed
    hurried.rests += search.rests
    try:
        for found in filter(None, _survey_attempts(problem, shortcut, hurried)):
            if found.is_converged:
                return Survey(found, True)
            hurried.passed.append(found)
    except IterationLimitError:
        return Survey(None, False)
    finally:
        search.steps += hurried.steps
    closest = hurried.closest
    # A rest with less vapour than the spec allows is a false one: more vapour separates better.
    if not (closest and closest.residual > SURVEY_RESIDUAL and has_more_vapour(closest)):
        return Survey(closest, False)
    if any(starved_ratios(closest)):
        return Survey(closest, _count_agreeing(closest, hurried.rests) > 0)
    return Survey(closest, _is_agreed(closest, hurried.rests))


def _survey_attempts(
    problem: Problem, shortcut: Shortcut, search: Search
) -> Iterator[Solution | None]:
    if not (starts := (*shortcut.estimates, *shortcut.others)):
        return
    if from_the_edge := _from_the_dry_edge(problem, starts[:SURVEY_STARTS], search):
        search.rests.append(from_the_edge.residual)
        yield from_the_edge
    if not any(spec.components for spec in problem.specs):
        return  # at a given D all the flows rise together, so the edge has the least of each
    yield from from_estimates(problem, shortcut.others[:SURVEY_STARTS], search, SURVEY_STEPS)
    if not shortcut.fails:
        flows = initial_flows(
            at_flows(problem, starts[0], SPARE_VAPOUR), likely_cuts(problem, 1)[0]
        )
        yield start_up(problem, flows, search, Steer.WHEN_WHOLE)
    if closest := search.closest:
        yield from continuations(closest, search)


def _from_the_dry_edge(
    problem: Problem, starts: Sequence[Estimate], search: Search
) -> Solution | None:
    """Newton from the column that meets the product's spec with almost no reflux or boil-up.

    From any other start, Newton nears that edge too fast to keep the stages' balances.
    """
    vapour, product = sorted(problem.specs, key=lambda spec: spec.of is not None)
    starved = _starved_spec(vapour, starts[0], problem.network.feed.q)
    at_the_edge = Problem(problem.network, (product, starved))
    tries = (from_estimate(at_the_edge, start, search, SURVEY_STEPS) for start in starts)
    if not (edge := next((each for each in tries if each and each.is_converged), None)):
        return None
    state = edge.outcome.state
    if edge.value_of(vapour) < vapour.value:
        return search.converge(problem, state, steps=SURVEY_STEPS)
    return search.converge(problem, state, steps=EDGE_STEPS) or search.measured(problem, state)


def _starved_spec(vapour: Spec, start: Estimate, q: float) -> Spec:
    """Almost none of the flow that the `vapour` spec leaves free, or else of the scarcer one."""
    D = max(start.D, TINY)
    B = max(float(start.bottom.sum()), TINY)
    products = {"reflux_ratio": D, "boilup_ratio": B}
    ratios = {"reflux_ratio": (start.VT - D) / D, "boilup_ratio": (start.VT - (1 - q)) / B}
    kind = min((kind for kind in RATIO_KINDS if kind != vapour.kind), key=ratios.__getitem__)
    flow = STARVED / 2 * min(D, B)
    return Spec(kind, flow / products[kind], column=vapour.column)


def from_estimates(
    problem: Problem, starts: Iterable[Estimate], search: Search, steps: int = STEPS
) -> Iterator[Solution]:
    """Newton from each of Underwood's starts. The search notes where they come to rest."""
    for start in starts:
        if found := from_estimate(problem, start, search, steps):
            search.rests.append(found.residual)
            yield found


def is_confirmed(closest: Solution, shortcut: Shortcut, rests: Sequence[float]) -> bool:
    """Whether the starts agree on the closest column, and there is a reason why none is closer."""
    is_at_total_reflux = all(value > TOTAL_REFLUX for _, value in ratios_of(closest))
    return (shortcut.fails or is_at_total_reflux) and _is_agreed(closest, rests)


def _is_agreed(closest: Solution, rests: Sequence[float]) -> bool:
    """Whether enough starts have come to rest at the closest column.

    For specs on flows alone no number is enough: every start can stall on the same front.
    """
    named = [spec for spec in closest.problem.specs if spec.components]
    if not named:
        return False
    if all(_separates(closest.problem, spec) for spec in named):
        return _count_agreeing(closest, rests) >= AGREEING_STARTS
    return _count_agreeing(closest, rests) >= AGREEING_UNSEPARATED


def _count_agreeing(closest: Solution, rests: Sequence[float]) -> int:
    return sum(rest < SAME_REST * closest.residual for rest in rests)


def _separates(problem: Problem, spec: Spec) -> bool:
    """Whether the spec is a recovery, or a purity that is far from the feed's own."""
    if spec.kind not in PURITY_KINDS:
        return True
    weight, own = spec_weights(problem.network.case, spec)
    z = problem.network.feed.z
    in_feed = log(own @ z) - log((weight - own) @ z + TINY)
    return abs(log(spec.value) - log1p(-spec.value) - in_feed) > LEAST_SEPARATION


def has_more_vapour(found: Solution) -> bool:
    """Whether a plain column has more reflux or boil-up than a spec on those allows."""
    on_vapour = [spec for spec in found.problem.specs if not (spec.of or spec.stage)]
    return any(found.value_of(spec) > CLEARLY_MORE * spec.value for spec in on_vapour)


def ratios_of(found: Solution) -> Iterator[tuple[Spec, float]]:
    """Each reflux and boil-up ratio that there is. With no distillate, there is no reflux ratio."""
    network = found.network
    for name, column in network.columns.items():
        for phase, kind in enumerate(RATIO_KINDS):
            product = network.wiring.outlets[column.outlet((TOP, BOTTOM)[phase])]
            if network.returned(name, phase) and product.stream not in network.wiring.shut:
                spec = Spec(kind, 1.0, column=name or None)
                yield spec, found.value_of(spec)


def starved_ratios(found: Solution) -> Iterator[Spec]:
    """Each ratio that has all but run out, although no spec holds it there."""
    for spec, value in ratios_of(found):
        if value < STARVED and not any(map(spec.sets_the_same_as, found.problem.specs)):
            yield spec
