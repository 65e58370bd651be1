"""Whether the specs leave room for another solution, and which of several needs the least heat."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from vminlab.bridge.flowsheet.continuation import Steer, drifted, other_steady_states, start_up
from vminlab.bridge.flowsheet.initialise import estimates, molar_flows
from vminlab.bridge.flowsheet.optimise import descend
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.specs import Problem
from vminlab.bridge.flowsheet.underwood import IMPURITY, Shortcut, from_estimate
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS
from vminlab.errors import Caution, Code
from vminlab.kernel.conventions import WATER_LAYER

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
        flows = molar_flows(found.problem, estimates(found.problem, 1)[0], MUCH_VAPOUR)
        yield start_up(found.problem, flows, search, Steer.WHEN_WHOLE)
    elif found.network.wiring.freedom > 1:
        flows = molar_flows(found.problem, estimates(found.problem, 1)[0])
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
