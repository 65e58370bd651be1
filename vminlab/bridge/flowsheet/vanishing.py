"""A spec that is met by a product with next to no flow, and what a real flow would give."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.continuation import STEPS
from vminlab.bridge.flowsheet.optimise import ROUGH, descend, other_starts
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.specs import ratio
from vminlab.bridge.flowsheet.validity import TRACE
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, Spec
from vminlab.errors import Caution, Code, NoSolutionError, TooFewStagesError
from vminlab.result.wording import quote

VANISHING = 1e-4  # of each component's feed, and of what passes the product's stage
GROWTH = 4.0  # of the product's flow, from one solve to the next
USEFUL = 0.01  # of what passes its stage: a reflux ratio of 100, which plants do run at


class Vanished(NamedTuple):
    """A spec, and the product that has all but no flow where the spec is met."""

    spec: Spec
    product: str


def vanished_product(found: Solution) -> Vanished | None:
    """A purity or an end's temperature that is met by making next to none of a product."""
    network = found.network
    for spec in found.problem.specs:
        if spec.kind in PURITY_KINDS:
            name = str(spec.of)
        elif spec.stage:
            column = network.columns[column_of(network.case, spec)]
            name = column.outlets[0] if 2 * spec.stage <= column.stages else column.outlets[-1]
        else:
            continue
        if found.flow(network.wiring.outlets[name]) < VANISHING and _has_vanished(found, name):
            return Vanished(spec, name)
    return None


def _has_vanished(found: Solution, name: str) -> bool:
    """A small product is real if it was asked for, or if it carries off a trace in the feed."""
    network, specs = found.network, found.problem.specs
    port = network.wiring.outlets[name]
    if port.stream in network.wiring.shut:
        return False
    if found.flow(port) > VANISHING * found.passing(port.node):
        return False
    if any(_asks_for_little(found, spec, name) for spec in specs):
        return False
    flows = found.flows(port)
    counts = flows > TRACE
    counts[[k for spec in specs for k in spec.components]] = True
    return not (counts & (flows > VANISHING * np.array(network.case.feed))).any()


def _asks_for_little(found: Solution, spec: Spec, name: str) -> bool:
    """Whether the spec itself makes that product small."""
    network = found.network
    if name not in network.columns[column_of(network.case, spec)].outlets:
        return False
    if spec.kind in RATIO_KINDS:
        return VANISHING * (1 + spec.value) >= 1
    if spec.kind in ("D", "flow", "recovery"):
        return spec.of == name or VANISHING > 1 - spec.value > 0
    return False


def with_real_products(found: Solution, search: Search) -> Solution:
    """Raise a vanished product's flow, with the other specs held, until its spec is met again.

    Raises NoSolutionError, with the figure that a useful flow gives, if that does not happen.
    """
    if not (vanished := vanished_product(found)):
        return found
    search.allowance = Search.allowing(0.5, found.network).allowance
    problem, (spec, name) = found.problem, vanished
    k, port = problem.specs.index(spec), found.network.wiring.outlets[name]
    equations, here = list(problem.equations), found
    useful = USEFUL * found.passing(port.node)
    with suppress(IterationLimitError):
        while (flow := here.flow(port)) < useful / GROWTH**0.5:
            equations[k] = ratio([port], [], min(GROWTH * flow, useful))
            grown = search.converge(problem, here.outcome.state, equations, STEPS)
            if not (grown and grown.is_converged):
                break
            before, after = here.value_of(spec) - spec.value, grown.value_of(spec) - spec.value
            if here is not found and before * after <= 0:
                met = search.converge(problem, grown.outcome.state)
                if met and met.is_converged and not vanished_product(met):
                    return met
            here = grown
    raise _refusal(found, vanished, here)


def _with_most_of(found: Solution, name: str) -> Solution:
    """Of a few solutions with other splits, the one that makes the most of that product."""
    port, starts = found.network.wiring.outlets[name], [found]
    with suppress(IterationLimitError):
        starts.extend(other_starts(found, Search.allowing(1.0, found.network)))
    return max(starts, key=lambda each: each.flow(port))


def short_of_vanishing(
    found: Solution, name: str, search: Search
) -> tuple[Solution, list[Caution]]:
    """Where the heat falls as a product vanishes, lower it only while that has a useful flow."""
    start = with_real_products(_with_most_of(found, name), search)
    port = start.network.wiring.outlets[name]

    def has_its_products(each: Solution) -> bool:
        useful = min(USEFUL * each.passing(port.node), start.flow(port))
        return each.flow(port) >= useful and not vanished_product(each)

    best, _ = descend(start, Search.allowing(1.0, start.network), ROUGH, has_its_products)
    text = (
        f"These specs take less heat if the product {quote(name)} vanishes, so the search for the "
        f"least heat stopped with {best.flow(port):.2g} of it per mole of feed. Specify that "
        "product's flow or recovery as well."
    )
    return best, [Caution(text, Code.SEARCH_UNFINISHED)]


def _refusal(found: Solution, vanished: Vanished, grown: Solution) -> NoSolutionError:
    (spec, name), case = vanished, found.network.case
    port = found.network.wiring.outlets[name]
    cause = (
        f"{spec.describe(case.names)} is met only where the product {quote(name)} has vanished, "
        f"at {found.flow(port):.1g} per mole of feed."
    )
    if vanished_product(grown):
        return NoSolutionError(
            f"{cause} Give that product's flow in place of this spec, to see what it can hold.",
            False,
            Code.VANISHED_PRODUCT,
        )
    reached = replace(spec, value=float(f"{grown.value_of(spec):.4g}")).describe(case.names)
    return TooFewStagesError(
        f"{cause} A flow of {grown.flow(port):.2g} per mole of feed gives {reached}, so the "
        "column may have too few stages. Raise `stages`, or ask for less.",
        proven=False,
    )
