"""Other solutions of the same specs, and solutions that only seem to meet them.

Specs on compositions can have several steady states, or can hardly fix the column at all. A purity
can also be met by making almost none of a product, which is then said to have *vanished*.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.continuation import by_time_steps, other_crossings, start_up
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.optimise import descend, starts_at_other_splits
from vminlab.bridge.flowsheet.physical_checks import HARMLESS_TRACE
from vminlab.bridge.flowsheet.problem import Problem, fraction_in_feed, ratio_equation
from vminlab.bridge.flowsheet.shortcut import Shortcut, from_estimate
from vminlab.bridge.flowsheet.solution import (
    IterationLimitError,
    Search,
    Solution,
    converged,
    logger,
)
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import Caution, Code, NoSolutionError, TooFewStagesError
from vminlab.kernel.conventions import WATER_LAYER
from vminlab.result.wording import quote

DISTINCT = 5e-4  # two solutions differ if their heats do by this share, or a flow by this much
LOOSE_SENSITIVITY = 30.0  # above this, a change of 1% in a spec moves V_T by about a third
NEAR_LEAST_HEAT = 0.005  # a wall whose heat is within this share of its least has the best splits
DRY_STAGE = 1e-9  # of the feed
PRESENT = 1e-12  # a component with a smaller mole fraction in the feed is absent
VANISHING = 1e-4  # of each component's feed, and of the flow that passes the product's stage
USEFUL = 0.01  # of the flow that passes a product's stage. Plants do run at a reflux ratio of 100.


def steady_states(found: Solution, shortcut: Shortcut | None, search: Search) -> list[Solution]:
    """Return this solution and any other steady states that are found, in order of rising heat."""
    states = [found]
    if not found.problem.specs_on_profile:
        return states
    with suppress(IterationLimitError):
        for other in filter(converged, _candidates(found, shortcut, search)):
            if not _has_dry_stages(other) and all(_differ(other, state) for state in states):
                logger.debug("Found another steady state, with the heat %.6g J/mol.", other.heat)
                states.append(other)
    return sorted(states, key=lambda state: (_has_dry_stages(state), state.heat))


def _candidates(
    found: Solution, shortcut: Shortcut | None, search: Search
) -> Iterator[Solution | None]:
    problem = found.problem
    wiring = found.network.wiring
    yield from other_crossings(found, search)
    # The curve of solutions can have other branches, which only a new start reaches.
    if shortcut:
        for estimate in shortcut.other_estimates[: tuning.STEADY_STATE_STARTS]:
            yield from_estimate(problem, estimate, search)
    elif not wiring.decanters:
        yield start_up(problem, initial_flows(problem, vapour_factor=tuning.MUCH_VAPOUR), search)
    elif wiring.freedom > 1:
        yield next(
            by_time_steps(problem, initial_flows(problem), search, tuning.LITTLE_VAPOUR), None
        )


def _has_dry_stages(found: Solution) -> bool:
    """Return whether some stage has almost no liquid or vapour. Purities can be met in that way."""
    must_flow = found.network.layout.is_carried > 0
    for layers in found.network.wiring.decanters.values():
        must_flow[layers[WATER_LAYER]] = False
    return bool(found.outcome.total[must_flow].min() < DRY_STAGE)


def _differ(one: Solution, other: Solution) -> bool:
    ports = one.network.wiring.outlets.values()
    if any(abs(one.flow(port) - other.flow(port)) > DISTINCT for port in ports):
        return True
    scale = max(abs(one.heat), DISTINCT * one.network.feed.latent_heat)
    return abs(other.heat - one.heat) > DISTINCT * scale


def uniqueness_warnings(states: list[Solution], shortcut: Shortcut | None) -> tuple[Caution, ...]:
    """Return warnings if the specs do not single out the first of these steady states."""
    found, *others = states
    warnings = []
    if _is_loose(found, shortcut):
        warnings.append(Caution(_describe_loose_specs(found), Code.LOOSE_SPECS))
    if others:
        more_heat = others[0].heat / found.heat - 1 if found.heat > 0 else 0.0
        difference = f"{more_heat:.1%} more heat" if more_heat > DISTINCT else "other flows"
        text = (
            f"Another column meets these specs too, with {difference}. This result is the one with "
            "the least heat among those found. To be sure which column you get, specify a ratio "
            "and the products' flows."
        )
        code = Code.REMARK if _has_the_best_splits(found) else Code.MULTIPLE_STEADY_STATES
        warnings.append(Caution(text, code))
    if not warnings and shortcut and (cause := _why_another_may_exist(found, shortcut)):
        text = (
            f"More than one column may meet these specs, because {cause}. To be sure which column "
            "you get, specify recoveries."
        )
        warnings.append(Caution(text, Code.MULTIPLE_STEADY_STATES))
    return tuple(warnings)


def _has_the_best_splits(found: Solution) -> bool:
    """Return whether a wall's given splits are those with the least heat for its purities.

    Such a wall, as `design` gives it, usually has a second steady state, which nobody wants.
    """
    specs = found.problem.specs
    purities = tuple(spec for spec in specs if spec.kind not in SPLIT_KINDS)
    if purities == specs or not all(spec.components for spec in purities):
        return False
    search = Search.allowing(tuning.BEST_SPLITS_WORK, found.network)
    free = search.measured(Problem(found.network, purities), found.outcome.state)
    if not free:
        return False
    best, is_finished = descend(free, search, NEAR_LEAST_HEAT / 10)
    return is_finished and best.heat > (1 - NEAR_LEAST_HEAT) * found.heat


def _is_loose(found: Solution, shortcut: Shortcut | None) -> bool:
    """Return whether a small change in some spec would change V_T a great deal."""
    if not found.is_exact:
        return True
    count = len(found.problem.equations)
    if count < 2 or (shortcut and shortcut.is_near_the_least_vapour(found)):
        return False
    slopes = found.outcome.slopes
    try:
        sensitivity = np.linalg.solve(slopes[:, :count], slopes[:, count])
    except np.linalg.LinAlgError:
        return True
    return bool(abs(sensitivity).max() > LOOSE_SENSITIVITY)


def _describe_loose_specs(found: Solution) -> str:
    kinds = {spec.kind for spec in found.problem.specs}
    if kinds & {"D", "flow"} and kinds & set(RATIO_KINDS) and not kinds & set(PURITY_KINDS):
        return (
            "With these specs the products are so pure that the composition profile can move up or "
            "down the column. The products and the duties are reliable, but V_T and the figures of "
            "single stages are not. To fix those, replace the spec on D with one on an impurity."
        )
    if kinds & {"VT", "reflux", *RATIO_KINDS}:
        return (
            "These specs hardly fix the column, because very different flows meet them almost as "
            "well. Specify D or the recovery of a key, together with one ratio."
        )
    return (
        "These specs hardly fix the vapour, because very different flows meet them almost as well. "
        "If the column is near total reflux, add stages. Otherwise replace one spec with VT or "
        "with a ratio."
    )


def _why_another_may_exist(found: Solution, shortcut: Shortcut) -> str | None:
    """Return why a plain column may have a steady state that the search has missed, if it may."""
    if len(shortcut.estimates) > 1:
        places = "; ".join(f"D = {each.D:.4g}, VT = {each.VT:.4g}" for each in shortcut.estimates)
        return f"Underwood's equations have several answers ({places})"
    network = found.network
    for spec in shortcut.specs:
        if spec.kind not in PURITY_KINDS or not tuning.IMPURITY < spec.value < 1 - tuning.IMPURITY:
            continue
        present = network.feed.K[network.feed.z > PRESENT]
        K = network.feed.K[list(spec.components)]
        is_in_the_middle = present.min() < K.min() and K.max() < present.max()
        # As a product grows, a middle component's fraction rises to a peak, and then falls back to
        # its fraction in the feed. So only a larger fraction than the feed's is passed twice.
        if is_in_the_middle and spec.value > fraction_in_feed(network, spec):
            name = "+".join(network.case.names[k] for k in spec.components)
            return f"the fraction of {name} rises and falls again as D grows"
    return None


class Vanished(NamedTuple):
    """A spec, and the product that has almost no flow where that spec is met."""

    spec: Spec
    product: str


def vanished_product(found: Solution) -> Vanished | None:
    """Return a purity or a temperature spec that is met by making almost none of a product."""
    network = found.network
    for spec in found.problem.specs:
        if spec.kind in PURITY_KINDS:
            product = str(spec.of)
        elif spec.stage:
            column = network.columns[column_of(network.case, spec)]
            product = column.outlets[0] if 2 * spec.stage <= column.stages else column.outlets[-1]
        else:
            continue
        if _has_vanished(found, product):
            return Vanished(spec, product)
    return None


def _has_vanished(found: Solution, product: str) -> bool:
    """Return whether a product is tiny, although no spec asks for that and it purges no trace."""
    network = found.network
    specs = found.problem.specs
    port = network.wiring.outlets[product]
    flow = found.flow(port)
    if flow >= VANISHING or flow > VANISHING * found.passing(port.node):
        return False
    if port.stream in network.wiring.shut:
        return False
    if any(_asks_for_little(found, spec, product) for spec in specs):
        return False
    flows = found.flows(port)
    matters = flows > HARMLESS_TRACE
    matters[[k for spec in specs for k in spec.components]] = True
    is_purged = flows > VANISHING * np.array(network.case.feed)
    return not (matters & is_purged).any()


def _asks_for_little(found: Solution, spec: Spec, product: str) -> bool:
    """Return whether a spec may itself make this product small."""
    network = found.network
    if product not in network.columns[column_of(network.case, spec)].outlets:
        return False
    if spec.kind in RATIO_KINDS:
        return VANISHING * (1 + spec.value) >= 1
    if spec.kind in ("D", "flow", "recovery"):
        return spec.of == product or 0 < 1 - spec.value < VANISHING
    return False


def with_real_products(found: Solution, search: Search) -> Solution:
    """Raise the flow of a vanished product, with the other specs held, until its spec is met again.

    Raises NoSolutionError if that does not happen before the product has a useful flow.
    """
    vanished = vanished_product(found)
    if not vanished:
        return found
    spec, product = vanished
    logger.debug("The product %r has vanished, so its flow is raised.", product)
    search.allowance = Search.allowing(tuning.VANISHED_PRODUCT_WORK, found.network).allowance
    problem = found.problem
    port = found.network.wiring.outlets[product]
    useful = USEFUL * found.passing(port.node)
    equations = list(problem.equations)
    here = found
    with suppress(IterationLimitError):
        while (flow := here.flow(port)) < useful / tuning.PRODUCT_GROWTH**0.5:
            more = min(tuning.PRODUCT_GROWTH * flow, useful)
            equations[problem.specs.index(spec)] = ratio_equation([port], [], more)
            grown = search.converge(
                problem, here.outcome.state, equations, tuning.CONTINUATION_STEPS
            )
            if not converged(grown):
                break
            has_crossed = (here.value_of(spec) - spec.value) * (
                grown.value_of(spec) - spec.value
            ) <= 0
            if has_crossed and here is not found:
                met = search.converge(problem, grown.outcome.state)
                if converged(met) and not vanished_product(met):
                    return met
            here = grown

    names = found.network.case.names
    cause = (
        f"The spec {spec.describe(names)} is met only by making almost none of the product "
        f"{quote(product)}: {found.flow(port):.1g} per mole of feed."
    )
    if vanished_product(here):
        advice = "Replace that spec with the product's flow, to see which purity is possible."
        raise NoSolutionError(f"{cause} {advice}", proven=False, code=Code.VANISHED_PRODUCT)
    reached = replace(spec, value=float(f"{here.value_of(spec):.4g}")).describe(names)
    raise TooFewStagesError(
        f"{cause} A flow of {here.flow(port):.2g} per mole of feed gives {reached}, so the column "
        "may have too few stages. Raise `stages`, or relax that spec.",
        proven=False,
    )


def least_heat_keeping_product(
    found: Solution, product: str, search: Search
) -> tuple[Solution, list[Caution]]:
    """Lower the heat only as long as a product that tends to vanish keeps a useful flow."""
    port = found.network.wiring.outlets[product]
    starts = [found]
    with suppress(IterationLimitError):
        starts.extend(starts_at_other_splits(found, Search.allowing(1.0, found.network)))
    start = with_real_products(max(starts, key=lambda each: each.flow(port)), search)

    def keeps_its_products(each: Solution) -> bool:
        useful = min(USEFUL * each.passing(port.node), start.flow(port))
        return each.flow(port) >= useful and not vanished_product(each)

    best, _ = descend(
        start, Search.allowing(1.0, start.network), tuning.ROUGH_GAIN, keeps_its_products
    )
    text = (
        f"These specs take the least heat if the product {quote(product)} vanishes. So the search "
        f"for the least heat was stopped while that product still had a flow of "
        f"{best.flow(port):.2g} per mole of feed. Specify its flow or its recovery as well."
    )
    return best, [Caution(text, Code.SEARCH_UNFINISHED)]
