"""Whether the specs leave room for another solution, and which of several needs the least heat."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.continuation import (
    STEPS,
    Steer,
    drifted,
    other_steady_states,
    start_up,
)
from vminlab.bridge.flowsheet.initial_flows import initial_flows, likely_cuts
from vminlab.bridge.flowsheet.optimise import ROUGH, descend, other_starts
from vminlab.bridge.flowsheet.physical_checks import TRACE
from vminlab.bridge.flowsheet.problem import Problem, ratio_equation
from vminlab.bridge.flowsheet.shortcut import IMPURITY, Shortcut, from_estimate
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.case.flowsheet import column_of
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import Caution, Code, NoSolutionError, TooFewStagesError
from vminlab.kernel.conventions import WATER_LAYER
from vminlab.result.wording import quote

DISTINCT = 5e-4  # of the heat, or of the feed in a product's flow

# Beyond this, a change of 1% in a spec moves V_T by a third.
LOOSE_SENSITIVITY = 30.0

LEAST_GAIN = 0.005  # of the heat

DRY = 1e-9  # of the feed

MUCH_VAPOUR = 2.5  # times the usual

LITTLE_VAPOUR = 0.4  # with a decanter, where the first start often has too much


def steady_states(found: Solution, shortcut: Shortcut | None, search: Search) -> list[Solution]:
    """This solution and any others that a search finds, by rising heat. Any that is dry is last."""
    known = [found]
    if not any(spec.components or spec.stage for spec in found.problem.specs):
        return known
    with suppress(IterationLimitError):
        for other in _candidates(found, shortcut, search):
            if other and other.is_converged and not _is_dry(other):
                known += [other] * all(_differ(other, each) for each in known)
    return sorted(known, key=lambda each: (_is_dry(each), each.heat))


def _candidates(
    found: Solution, shortcut: Shortcut | None, search: Search
) -> Iterator[Solution | None]:
    if shortcut and len(shortcut.estimates) > 1:
        yield from (from_estimate(found.problem, each, search) for each in shortcut.estimates)
    yield from other_steady_states(found, search)
    # A curve of solutions can have branches that do not meet.
    if shortcut:
        yield from (from_estimate(found.problem, each, search) for each in shortcut.others[:3])
    elif not found.network.wiring.decanters:
        flows = initial_flows(found.problem, likely_cuts(found.problem, 1)[0], MUCH_VAPOUR)
        yield start_up(found.problem, flows, search, Steer.WHEN_WHOLE)
    elif found.network.wiring.freedom > 1:
        flows = initial_flows(found.problem, likely_cuts(found.problem, 1)[0])
        yield next(drifted(found.problem, flows, search, LITTLE_VAPOUR), None)


def _is_dry(found: Solution) -> bool:
    """Whether some stages have all but nothing in them. Purities alone can be met that way."""
    is_wet = found.network.layout.is_carried > 0
    for nodes in found.network.wiring.decanters.values():
        is_wet[nodes[WATER_LAYER]] = False
    return bool(found.outcome.total[is_wet].min() < DRY)


def _differ(one: Solution, other: Solution) -> bool:
    ports = one.network.wiring.outlets.values()
    moved = max(abs(one.flow(port) - other.flow(port)) for port in ports)
    scale = max(abs(one.heat), DISTINCT * one.network.feed.latent_heat)
    return moved > DISTINCT or abs(other.heat - one.heat) > DISTINCT * scale


def warnings_of(states: list[Solution], shortcut: Shortcut | None) -> list[Caution]:
    """What to say of the first of these steady states."""
    found, *others = states
    said = [Caution(_looseness(found), Code.LOOSE_SPECS)] if _is_loose(found, shortcut) else []
    if others:
        more = others[0].heat / found.heat - 1 if found.heat > 0 else 0.0
        text = (
            "Another column meets these specs too"
            + (f", with {more:.1%} more heat" if more > DISTINCT else ", with other flows")
            + ". This one needs the least heat of those found. To be sure which you get, specify "
            "a ratio and the products' flows."
        )
        code = Code.REMARK if _is_the_best_wall(found) else Code.MULTIPLE_STEADY_STATES
        return [*said, Caution(text, code)]
    if not said and shortcut and (cause := _second_answer(found, shortcut)):
        text = (
            f"More than one column may meet these specs: {cause}. "
            "To be sure which you get, specify recoveries."
        )
        return [Caution(text, Code.MULTIPLE_STEADY_STATES)]
    return said


def _is_the_best_wall(found: Solution) -> bool:
    """Whether no other splits would make its purities with less heat, as those of a design.

    A second column then meets the same specs as a rule, and nobody wants that one.
    """
    problem, search = found.problem, Search.allowing(0.2, found.network)
    purities = tuple(spec for spec in problem.specs if spec.kind not in SPLIT_KINDS)
    if purities == problem.specs or not all(spec.components for spec in purities):
        return False
    free = search.measured(Problem(found.network, purities), found.outcome.state)
    best, is_ended = descend(free, search, LEAST_GAIN / 10) if free else (found, False)
    return is_ended and best.heat > (1 - LEAST_GAIN) * found.heat


def _is_loose(found: Solution, shortcut: Shortcut | None) -> bool:
    """Whether d ln V_T / d level is large for any spec."""
    slopes, count = found.outcome.slopes, len(found.problem.equations)
    is_pinched = shortcut and shortcut.is_near_the_least_vapour(found)
    if not found.is_exact or count < 2 or is_pinched:
        return not found.is_exact
    try:
        sensitivity = np.linalg.solve(slopes[:, :count], slopes[:, count])
    except np.linalg.LinAlgError:
        return True
    return bool(abs(sensitivity).max() > LOOSE_SENSITIVITY)


def _looseness(found: Solution) -> str:
    kinds = {spec.kind for spec in found.problem.specs}
    if kinds & {"D", "flow"} and kinds & set(RATIO_KINDS) and not kinds & set(PURITY_KINDS):
        return (
            "These specs leave the products so pure that the composition profile can slide "
            "along the column. The products and the duties are firm, but V_T and the stages' "
            "figures are not. To fix them, replace D with an impurity."
        )
    if kinds & {"VT", "reflux", *RATIO_KINDS}:
        return (
            "These specs hardly fix the column: other flows meet them almost as well. "
            "Give D, or a key's recovery, with one ratio."
        )
    return (
        "These specs hardly fix the vapour: other flows meet them almost as well. "
        "Near total reflux, add stages; otherwise replace one spec with VT or a ratio."
    )


def _second_answer(found: Solution, shortcut: Shortcut) -> str | None:
    """Why a plain column may have a steady state that the search has missed."""
    if len(shortcut.estimates) > 1:
        places = (f"D = {each.D:.4g}, VT = {each.VT:.4g}" for each in shortcut.estimates)
        return f"Underwood's equations give {'; '.join(places)}"
    feed = found.network.feed
    for spec in shortcut.specs:
        if spec.kind in PURITY_KINDS and IMPURITY < spec.value < 1 - IMPURITY:
            own, every = feed.K[list(spec.components)], feed.K[feed.z > 1e-12]
            if every.min() < own.min() and own.max() < every.max():
                name = "+".join(found.network.case.names[k] for k in spec.components)
                return f"the fraction of {name} rises and falls again as D grows"
    return None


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
            equations[k] = ratio_equation([port], [], min(GROWTH * flow, useful))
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
