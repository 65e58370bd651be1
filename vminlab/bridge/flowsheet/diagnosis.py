"""The reason why no column meets the specs. A cause is named only after it has been checked."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import ceil, isclose

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.continuation import missing_one_spec, solve_restaged, start_up
from vminlab.bridge.flowsheet.impossible_specs import (
    refuse_dry_decanters,
    refuse_one_phase,
    refuse_one_phase_products,
    refuse_unbalanced,
)
from vminlab.bridge.flowsheet.initial_flows import initial_flows
from vminlab.bridge.flowsheet.physical_checks import NEAR_CRITICAL, of_column, refuse_wrong_cooling
from vminlab.bridge.flowsheet.problem import Problem
from vminlab.bridge.flowsheet.shortcut import Shortcut, from_estimates
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution, logger
from vminlab.bridge.flowsheet.stages import STAGES_PER_NMIN
from vminlab.bridge.flowsheet.survey import has_more_vapour, starved_ratios
from vminlab.bridge.flowsheet.total_reflux import least_stages
from vminlab.case.columns import MAX_STAGES, Column
from vminlab.case.specs import FRACTION_KINDS, PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import Code, NoSolutionError, TooFewStagesError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result.wording import listed, quote

ALMOST_ALL = 0.99  # of a stage's liquid or vapour
SAME_FLOW = 0.01  # relative: a smaller difference would not show in the two digits of a duty
EXTREME = 1e-12  # a fraction that is this close to 0 or 1 is not worth showing


def refuse_before_search(problem: Problem, shortcut: Shortcut) -> None:
    """Raise NoSolutionError if the specs fix a plain column's products, and it cannot make them."""
    if shortcut.fixes_the_keys:
        refuse_one_phase_products(problem.network, shortcut.estimates, tuning.SURELY_CRITICAL)
        _refuse_too_few_stages(problem, shortcut, tuning.SURELY_TOO_SHORT)


def explain_failure(problem: Problem, shortcut: Shortcut | None, search: Search) -> NoSolutionError:
    """Return or raise the error for a search that found no solution.

    The error says that no solution exists only if a balance shows that, or if Underwood's equations
    have no answer either and the search confirms their reason.
    """
    logger.debug("Looking for the cause")
    network = problem.network
    closest = search.closest
    if shortcut and (objection := shortcut.objection):
        if closest and all(map(_keeps_its_order, search.missed)):
            return objection
        caveat = (
            "That holds for the feed's order of volatility, which may change along this column."
        )
        return objection.reworded(f"{objection.reason} {caveat}", proven=False)
    if shortcut:
        refuse_one_phase_products(network, shortcut.estimates or shortcut.other_estimates[:1], 1.0)
        _refuse_too_few_stages(problem, shortcut, 1.0)
    else:
        refuse_unbalanced(problem)
        refuse_one_phase(network)
    refuse_dry_decanters(problem, closest)
    if closest:
        return _explain_closest(closest, shortcut)
    advice = "the products' flows and a ratio as specs" if problem.specs else "other feed rates"
    return NoSolutionError(
        "The solver found no column whose stages are in balance, and found no cause for that. To "
        f"see what this feed can do, try a column of a few stages, with {advice}.",
        proven=False,
    )


def _explain_closest(closest: Solution, shortcut: Shortcut | None) -> NoSolutionError:
    """Return the error that describes the closest solution found, and why it misses the specs."""
    problem = closest.problem
    work = tuning.PLAIN_DIAGNOSIS_WORK if shortcut else tuning.DIAGNOSIS_WORK
    search = Search.allowing(work, problem.network, hurried=shortcut is not None)
    closest = min(
        missing_one_spec(closest, search), key=lambda each: each.residual, default=closest
    )
    _refuse_wrong_cooling_at_given_flows(closest)
    reached = f"The closest specs reached are {_describe_values(closest)}."

    if problem.specs_on_profile and (times := _times_longer(closest, shortcut, search)):
        stages = times * max(column.stages for column in problem.network.columns.values())
        advice = f"With {times} times the stages in every section, all the specs are met."
        return TooFewStagesError(
            f"{reached} {advice} Raise `stages`.", proven=False, needed=stages / STAGES_PER_NMIN
        )
    for cause, advice in _flows_running_out(closest):
        # Two rough purities can be met by very different products, which the search may have
        # missed.
        are_purities = all(spec.kind in PURITY_KINDS for spec in problem.specs)
        is_proven = (
            shortcut and shortcut.is_infeasible and (shortcut.fixes_the_keys or not are_purities)
        )
        return NoSolutionError(f"{cause} {reached} {advice}", bool(is_proven), Code.DRY)
    advice, code = _other_cause(closest, shortcut)
    return NoSolutionError(f"{reached} {advice}", proven=False, code=code)


def _refuse_wrong_cooling_at_given_flows(closest: Solution) -> None:
    """Apply `refuse_wrong_cooling` to each stream whose flow spec is met in a failed search."""
    for stream in closest.network.streams:
        for spec in closest.problem.specs:
            is_on_its_flow = spec.kind == "flow" and spec.of == stream.source
            if is_on_its_flow and isclose(closest.value_of(spec), spec.value, rel_tol=SAME_FLOW):
                refuse_wrong_cooling(closest, stream)


def _refuse_too_few_stages(problem: Problem, shortcut: Shortcut, margin: float) -> None:
    """Raise TooFewStagesError if even total reflux needs `margin` times a plain column's stages."""
    if not shortcut.estimates:
        return
    (column,) = problem.network.columns.values()
    needed = least_stages(problem.network, shortcut, tuning.PLENTY_OF_STAGES * column.stages)
    if not needed or needed <= margin * column.stages:
        return
    # If the specs leave the keys' split open, less reflux may suit them better than total reflux.
    verb = "cannot" if shortcut.fixes_the_keys else "may not"
    stages = "1 stage" if column.stages == 1 else f"{column.stages} stages"
    advice = "Raise `stages`"
    if problem.network.case.is_plain:
        advice += ", or leave it out to use 4·Nmin"
    raise TooFewStagesError(
        f"{stages} {verb} reach these specs: even total reflux needs about {ceil(needed):,}. "
        f"{advice}.",
        proven=shortcut.fixes_the_keys,
        needed=needed,
    )


def _times_longer(closest: Solution, shortcut: Shortcut | None, search: Search) -> int | None:
    """Return the factor on the trays, 2 or 4, with which the specs can be met, or else None."""
    problem = closest.problem
    longest = max(column.stages for column in problem.network.columns.values())
    known = closest
    with suppress(IterationLimitError):
        for times in (2,) if shortcut else (2, 4):
            if times * longest > MAX_STAGES:
                break
            logger.debug("Trying %d times the trays", times)
            longer = problem.resized([times * trays for trays in problem.network.layout.trays])
            for found in filter(None, _attempts_on_longer(known, longer, shortcut, search)):
                if found.is_converged:
                    return times
                known = found
    return None


def _attempts_on_longer(
    known: Solution, longer: Problem, shortcut: Shortcut | None, search: Search
) -> Iterator[Solution | None]:
    if shortcut:
        yield from from_estimates(longer, shortcut.estimates, search)
    yield solve_restaged(known, longer, search)
    # Newton's method may not find its way back from total reflux.
    if not (shortcut and shortcut.is_infeasible) or _is_at_total_reflux(known):
        yield start_up(longer, initial_flows(longer), search)


def _is_at_total_reflux(found: Solution) -> bool:
    return any(ratio.value > tuning.TOTAL_REFLUX_RATIO for ratio in found.ratios())


def _flows_running_out(found: Solution) -> Iterator[tuple[str, str]]:
    """Yield a sentence on each flow that is almost zero, with advice on how to get more of it."""
    network = found.network
    for name, layers in network.wiring.decanters.items():
        other, water = found.outcome.total[list(layers), LIQUID]
        if water > ALMOST_ALL * (other + water) and network.returned(name, LIQUID):
            yield (
                "Almost all of the condensate settles as the water layer, which leaves no reflux.",
                "Use less heat, so that less water rises, or lead the water back to stage 1.",
            )
    for name, column in network.columns.items():
        if _is_quenched(found, column):
            yield (
                f"Cold liquid condenses all the vapour before it reaches the top{of_column(name)}.",
                "Allow more boil-up, or warm that liquid.",
            )
        for draw in column.side_draws:
            port = network.wiring.outlets[column.outlet(draw.name)]
            if found.split(port) > ALMOST_ALL:
                cause = (
                    f"The draw {quote(column.outlet(draw.name))} would take more {draw.phase} than "
                    f"reaches stage {draw.stage}, which is about "
                    f"{found.state.total[port.node, port.phase]:.3g} per mole of feed."
                )
                if network.returned(name, port.phase):
                    source = "reflux" if port.phase == LIQUID else "boil-up"
                    yield cause, f"Draw less, or allow more {source}."
                else:
                    yield cause, "Draw less."
    for ratio in starved_ratios(found):
        flow = "reflux" if ratio.kind == "reflux_ratio" else "boil-up"
        where = f" in {quote(ratio.column)}" if ratio.column else ""
        yield (
            f"The specs need negative {flow}{where}, so the search stopped at almost no {flow}.",
            "Ask for a sharper split or for more vapour, or change q.",
        )


def _is_quenched(found: Solution, column: Column) -> bool:
    """Return whether almost none of the boil-up leaves a stripper, or reaches a decanter."""
    if column.reboiler == "none" or not (column.decanter or column.condenser == "none"):
        return False
    layout = found.network.layout
    top, bottom = found.network.wiring.ends[column.name]
    top_tray = top if column.condenser == "none" else layout.rows[layout.row_of[top] + 1]
    rising = found.outcome.total[:, VAPOUR]
    return bool(rising[top_tray] < (1 - ALMOST_ALL) * rising[bottom])


def _other_cause(closest: Solution, shortcut: Shortcut | None) -> tuple[str, Code]:
    """Return the message and code of any other reason why the closest solution misses the specs."""
    kinds = {spec.kind for spec in closest.problem.specs}
    has_purity = bool(kinds & set(PURITY_KINDS))
    if closest.residual < tuning.ALMOST_MET:
        return (
            f"The search came within {tuning.ALMOST_MET:.2%} of the specs but no closer, so one "
            "spec almost follows from the others. Replace that spec with a flow or a ratio.",
            Code.LOOSE_SPECS,
        )
    if closest.outcome.contrast.min() < NEAR_CRITICAL:
        return (
            "That column has a stage close to its critical point. Lower the pressure.",
            Code.CRITICAL,
        )
    if has_purity and kinds & set(SPLIT_KINDS):
        return (
            "A purity is often out of reach if a wall's splits are wrong. Leave the splits out of "
            "the specs, and vminlab will choose them.",
            Code.OTHER,
        )
    if _is_at_total_reflux(closest):
        return "That column is almost at total reflux. Ask for less separation.", Code.TOTAL_REFLUX
    if has_purity and closest.network.is_plain and has_more_vapour(closest):
        return (
            "That purity needs more reflux and boil-up than the specs allow. Allow more, or ask "
            "for a less pure product.",
            Code.OTHER,
        )
    if shortcut and shortcut.is_infeasible:
        return "Underwood's equations have no solution either. Relax the specs.", Code.OTHER
    return "No cause was found. Ask for specs that are closer to these values.", Code.OTHER


def _describe_values(found: Solution) -> str:
    """Return the values that a solution has for its problem's specs, in the form of specs."""
    specs = found.problem.specs
    names = found.network.case.names
    texts = [_describe_value(spec, found.value_of(spec), names) for spec in specs]
    if len(specs) < 3:
        return listed(texts, "and")
    worst = specs[int(np.argmax(found.gaps[: len(specs)]))]
    return f"{', '.join(texts)}, of which {worst.subject(names)} is the furthest from its spec"


def _describe_value(spec: Spec, value: float, names: tuple[str, ...]) -> str:
    if value < min(EXTREME, spec.value):
        return f"{spec.subject(names)} of almost 0"
    if spec.kind in FRACTION_KINDS and spec.kind != "flow" and value > 1 - EXTREME:
        return f"{spec.subject(names)} of almost 1"
    return replace(spec, value=value).describe(names)


def _keeps_its_order(found: Solution) -> bool:
    """Return whether every stage has the feed's order of volatility."""
    return bool((np.diff(found.outcome.ln_K[:, np.argsort(found.network.feed.K)]) > 0).all())
