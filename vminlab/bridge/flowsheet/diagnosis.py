"""Why nothing meets the specs. Each cause is checked before it is named."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import ceil

import numpy as np

from vminlab.bridge.flowsheet.continuation import Steer, all_but_one, solve_restaged, start_up
from vminlab.bridge.flowsheet.impossible_specs import (
    refuse_dry_decanters,
    refuse_one_phase,
    refuse_products,
    refuse_unbalanced,
)
from vminlab.bridge.flowsheet.initial_flows import initial_flows, likely_cuts
from vminlab.bridge.flowsheet.physical_checks import NEAR_CRITICAL
from vminlab.bridge.flowsheet.problem import Problem
from vminlab.bridge.flowsheet.shortcut import Shortcut
from vminlab.bridge.flowsheet.solution import ALMOST, IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.stages import least_stages
from vminlab.bridge.flowsheet.survey import (
    TOTAL_REFLUX,
    from_estimates,
    has_more_vapour,
    ratios_of,
    starved_ratios,
)
from vminlab.case.model import MAX_STAGES
from vminlab.case.shell import Column
from vminlab.case.specs import FRACTION_KINDS, PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS
from vminlab.errors import Code, NoSolutionError, TooFewStagesError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result.wording import listed, quote

ALL_OF_IT = 0.99  # of a stage's liquid or vapour

SURELY_CRITICAL = 0.97  # allows for the real product differing from Underwood's

SURELY_SHORT = 1.2  # Fenske's estimate is good to well within this factor

PLENTY = 0.3  # of the column's stages: if the feed's α needs no more, the real one is not asked

EXTREME = 1e-12  # a smaller fraction is no figure to offer

FLOWS = ("reflux", "boil-up")


def refuse_the_impossible(problem: Problem, shortcut: Shortcut) -> None:
    """Raise where the specs fix the products, and no such column can make them."""
    if shortcut.fixes_the_keys:
        refuse_products(problem.network, shortcut.estimates, SURELY_CRITICAL)
        _refuse_too_few_stages(problem, shortcut, SURELY_SHORT)


def dead_end(problem: Problem, shortcut: Shortcut | None, search: Search) -> NoSolutionError:
    """The error after a search, with the nearest solution that it passed.

    None is said to exist only where a balance shows it, or where Underwood's equations have none
    either and the search bears out their reason.
    """
    network, closest = problem.network, search.closest
    if shortcut and (objection := shortcut.objection):
        if closest and all(map(_keeps_its_order, search.passed)):
            return objection
        caveat = "That holds at the feed; the order may change along this column."
        return objection.reworded(f"{objection.reason} {caveat}", False)
    if shortcut:
        refuse_products(network, shortcut.estimates or shortcut.others[:1], 1.0)
        _refuse_too_few_stages(problem, shortcut, 1.0)
    else:
        refuse_unbalanced(problem)
        refuse_one_phase(network)
    refuse_dry_decanters(problem, closest)
    if closest is None:
        advice = "the products' flows and a ratio as specs" if problem.specs else "other feed rates"
        return NoSolutionError(
            f"No column converged{', even at other specs' * bool(problem.specs)}, and no cause was "
            f"found. To see what this feed can do, try a few stages, with {advice}.",
            proven=False,
        )
    more = Search.allowing(0.1 if shortcut else 0.5, network, hurried=bool(shortcut))
    times = None
    closest = min(all_but_one(closest, more), key=lambda each: each.residual, default=closest)
    if network.streams:
        from vminlab.bridge.flowsheet.physical_checks import refuse_wrong_cooling_at_set_flows

        refuse_wrong_cooling_at_set_flows(closest)
    with suppress(IterationLimitError):
        if any(spec.components or spec.stage for spec in problem.specs):
            times = _times_longer(closest, shortcut, more)
    reached = f"closest specs reached are {_figures(closest)}"
    if times:
        stages = times * max(column.stages for column in network.columns.values())
        advice = f"With {times} times the stages in every section all are met, so raise `stages`."
        return TooFewStagesError(f"The {reached}. {advice}", proven=False, needed=stages / 4)
    fails = bool(shortcut and shortcut.fails)
    for cause, advice in _running_dry(closest):
        # Two rough purities can be met by very different products, which a search may miss.
        are_purities = all(spec.kind in PURITY_KINDS for spec in problem.specs)
        is_proven = bool(fails and shortcut and (shortcut.fixes_the_keys or not are_purities))
        return NoSolutionError(f"{cause} There the {reached}. {advice}", is_proven, Code.DRY)
    advice, code = _at_the_edge(closest, fails)
    return NoSolutionError(f"The {reached}. {advice}", False, code)


def _refuse_too_few_stages(problem: Problem, shortcut: Shortcut, margin: float) -> None:
    """Raise where even total reflux needs `margin` times the column's stages."""
    (stages,) = (column.stages for column in problem.network.columns.values())
    needed = (
        least_stages(problem.network, shortcut, PLENTY * stages) if shortcut.estimates else None
    )
    if needed and needed > margin * stages:
        # Where the specs leave the keys open, less reflux can suit them better.
        default = ", or leave it out to use 4·Nmin" * problem.network.case.is_plain
        can = "cannot" if shortcut.fixes_the_keys else "may not"
        raise TooFewStagesError(
            f"{stages} stage{'s' * (stages > 1)} {can} reach these specs: even total reflux needs "
            f"about {ceil(needed):,}. Raise `stages`{default}.",
            shortcut.fixes_the_keys,
            needed,
        )


def _times_longer(closest: Solution, shortcut: Shortcut | None, search: Search) -> int | None:
    """How many times its trays a flowsheet that meets the specs has, if a few times are enough."""
    problem, found = closest.problem, closest
    for times in (2,) if shortcut else (2, 4):
        if times * max(column.stages for column in problem.network.columns.values()) > MAX_STAGES:
            break
        longer = problem.resized([times * trays for trays in problem.network.layout.trays])
        for moved in filter(None, _lengthened(found, longer, shortcut, search)):
            if moved.is_converged:
                return times
            found = moved
    return None


def _lengthened(
    known: Solution, longer: Problem, shortcut: Shortcut | None, search: Search
) -> Iterator[Solution | None]:
    if shortcut:
        yield from from_estimates(longer, shortcut.estimates, search)
    yield solve_restaged(known, longer, search)
    # From total reflux, Newton may not find its way back.
    if not (shortcut and shortcut.fails) or _is_at_total_reflux(known):
        flows = initial_flows(longer, likely_cuts(longer, 1)[0])
        yield start_up(longer, flows, search, Steer.WHEN_WHOLE)


def _is_at_total_reflux(found: Solution) -> bool:
    return any(value > TOTAL_REFLUX for _, value in ratios_of(found))


def _running_dry(found: Solution) -> Iterator[tuple[str, str]]:
    """Each flow that has all but run out, with the way to more of it."""
    network = found.network
    for name, nodes in network.wiring.decanters.items():
        other, water = found.outcome.total[list(nodes), LIQUID]
        if water > ALL_OF_IT * (other + water) and network.returned(name, LIQUID):
            yield (
                "The condensate is almost all water layer, which leaves next to no reflux.",
                "Use less heat, so that less water rises, or lead the water back to stage 1.",
            )
    for column in network.columns.values():
        if column.reboiler != "none" and _is_quenched(found, column):
            where = f" of {quote(column.name)}" if column.name else ""
            yield (
                f"Cold liquid condenses all the vapour before it reaches the top{where}.",
                "Allow more boil-up, or warm that liquid.",
            )
        for draw in column.side_draws:
            port = network.wiring.outlets[name := column.outlet(draw.name)]
            if found.split(port) > ALL_OF_IT:
                reaching, more = found.state.total[port[:2]], FLOWS[port.phase != LIQUID]
                yield (
                    f"The draw {name!r} would take more {draw.phase} than reaches stage "
                    f"{draw.stage}, which is about {reaching:.3g} per mole of feed.",
                    "Draw less"
                    + f", or allow more {more}" * bool(network.returned(column.name, port.phase))
                    + ".",
                )
    for spec in starved_ratios(found):
        where = f" in {quote(spec.column)}" if spec.column else ""
        yield (
            f"The specs need negative {FLOWS[RATIO_KINDS.index(spec.kind)]}{where}, and the "
            "search stopped with almost none.",
            "Ask for a sharper split or for more vapour, or change q.",
        )


def _is_quenched(found: Solution, column: Column) -> bool:
    """Whether next to none of the boil-up leaves a stripper, or reaches a decanter."""
    if not (column.decanter or column.condenser == "none"):
        return False
    network = found.network
    top, bottom = network.wiring.ends[column.name]
    first = network.layout.rows[network.layout.row_of[top] + (column.condenser != "none")]
    rising = found.outcome.total[:, VAPOUR]
    return bool(rising[first] < (1 - ALL_OF_IT) * rising[bottom])


def _at_the_edge(closest: Solution, ideal_fails: bool) -> tuple[str, Code]:
    """What else holds the closest solution back, where that shows."""
    kinds = {spec.kind for spec in closest.problem.specs}
    if closest.residual < ALMOST:
        return (
            f"The search came within {ALMOST:.2%} of the specs and no nearer, so one of them "
            "almost follows from the others. Replace it with a flow or a ratio."
        ), Code.LOOSE_SPECS
    if closest.outcome.contrast.min() < NEAR_CRITICAL:
        return "There a stage is close to its critical point. Lower the pressure.", Code.CRITICAL
    if kinds & set(SPLIT_KINDS) and kinds & set(PURITY_KINDS):
        cause = "A purity is often out of reach at the wrong splits."
        return f"{cause} Leave them out to have them chosen.", Code.OTHER
    if _is_at_total_reflux(closest):
        return "That is almost at total reflux. Ask for less.", Code.TOTAL_REFLUX
    if closest.network.is_plain and kinds & set(PURITY_KINDS) and has_more_vapour(closest):
        cause = "That purity needs more reflux and boil-up than the specs allow."
        return f"{cause} Allow more, or ask for a less pure product.", Code.OTHER
    if ideal_fails:
        return "Underwood's equations have no solution either, so ask for less.", Code.OTHER
    return "No cause was found. Ask for specs nearer to these.", Code.OTHER


def _figures(found: Solution) -> str:
    specs, names, texts = found.problem.specs, found.network.case.names, []
    for spec in specs:
        value, is_fraction = (
            found.value_of(spec),
            spec.kind in FRACTION_KINDS and spec.kind != "flow",
        )
        if value < min(EXTREME, spec.value) or (is_fraction and value > 1 - EXTREME):
            texts.append(f"{spec.subject(names)} of almost {int(value > EXTREME)}")
        else:
            texts.append(replace(spec, value=value).describe(names))
    if len(specs) < 3:
        return listed(texts, "and")
    worst = specs[int(np.argmax(found.gaps[: len(specs)]))]
    return f"{', '.join(texts)}; {worst.subject(names)} is the furthest off"


def _keeps_its_order(found: Solution) -> bool:
    return bool((np.diff(found.outcome.ln_K[:, np.argsort(found.network.feed.K)]) > 0).all())
