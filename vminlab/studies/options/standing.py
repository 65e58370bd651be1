"""A column that stands: how far above its least heat it runs, why, and what to do about it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.ranges import TRACE
from vminlab.bridge.flowsheet.result import ColumnResult, case_as_solved
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.bridge.flowsheet.strategy import solve_case
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.locate import feed_stage_alpha
from vminlab.case.model import Case, KeyPair
from vminlab.case.shell import WATER
from vminlab.case.site import Grade, Limit, Site, Use
from vminlab.case.specs import Spec
from vminlab.equipment.costing import costed, decanted_from
from vminlab.equipment.sizing import FLOODING
from vminlab.equipment.utilities import utility_for
from vminlab.errors import InputError, NoSolutionError
from vminlab.reading.spoken import say_dT
from vminlab.result import Progress
from vminlab.result.costs import Costs
from vminlab.result.wording import listed
from vminlab.studies.column import rated
from vminlab.studies.options.brief import USUAL_PURITY, Brief, brief_for, has_limits
from vminlab.studies.options.build import SETTLED, UNSETTLED, as_option, with_its_layer
from vminlab.studies.options.estimate import Estimate, Shortcuts
from vminlab.studies.options.layout import Plan
from vminlab.studies.options.pinning import pinned
from vminlab.studies.options.ranking import annual_cost, saving_of
from vminlab.studies.options.result import Excess, Option
from vminlab.studies.options.revamp import MEASURES, Measure, Revamp, at_best_feed, ever_lower
from vminlab.studies.options.rigorous import Flowsheets, Trial, with_its_ranges
from vminlab.studies.options.templates import SIMPLE, Scheme, Step

AS_IT_RUNS, TO_SPEC = "as it runs", "run to spec"
CLOSEST = 2.0  # K: a utility that is nearer to the process cannot be the one in use
SAME = 1e-3  # of the heat, or of the running cost


class Revamps(NamedTuple):
    brief: Brief
    options: list[Option]
    rejected: dict[str, str]
    excess: Excess
    warnings: list[str]


def stands(case: Case) -> bool:
    return any(each.diameter for each in case.columns) or bool(
        case.stages and case.diameter and case.specs
    )


def revamps(
    case: Case, mixture: Mixture, purity: float | None, *, is_own_site: bool, step: Progress
) -> Revamps:
    """The case has its utilities and its feed rate."""
    if not replace(case, decanter=False).is_plain:
        raise InputError(
            "For a column that stands, options takes one feed and two products. Rate this one with "
            "`vminlab column`, or leave out `diameter` to see what to build in its place."
        )
    step(0, total := len(MEASURES) + 3)
    now = solve_column(case)
    site, warnings = _as_it_is_served(now, is_own_site)
    case = replace(case_as_solved(now), site=site)
    now = rated(replace(now, case=case), mixture)
    brief = _brief(now, mixture, purity, warnings)
    scheme = Scheme((Step(SIMPLE, 0, (0,), 1),), pump=next(iter(case.heat_pumps), None))
    plan = Plan((now.feed_stage, now.stages - now.feed_stage), {"": case.pressure})
    flowsheets = Flowsheets(Estimate(Shortcuts(brief), scheme, plan.pressures))
    running = Trial(plan, solve_case(case, mixture, now._state).found)
    if not (trial := flowsheets.on(plan, running)):
        raise NoSolutionError(
            f"At no reflux that was tried do these {now.stages} stages keep the limits. Loosen "
            "them, or leave out `diameter` to see what to build in its place.",
            proven=False,
        )
    to_spec = Revamp(flowsheets, trial, costs := costed(now, mixture))
    limit = max(FLOODING, now.flooding or 0.0)
    step(1, total)
    excess = _excess(now, running, to_spec, limit, warnings)
    baseline = as_option(AS_IT_RUNS, "existing", flowsheets, trial, now, to_spec.costs(costs))
    options, rejected = [], {}

    def offer(name: str, kind: str, revamp: Revamp) -> None:
        column = rated(pinned(revamp.flowsheets, revamp.trial), mixture)
        own = revamp.costs(costed(column, mixture))
        options.append(as_option(name, kind, revamp.flowsheets, revamp.trial, column, own))

    try:
        if abs(excess.parts["purity"]) < SAME * abs(excess.Q_reboiler):
            raise NoSolutionError("It runs at its limits already.")
        offer(TO_SPEC, "operation", _cheapest([to_spec], limit)[0])
    except NoSolutionError as error:
        rejected[TO_SPEC] = error.reason
    free = options[0] if options else baseline
    together, names = to_spec, list[str]()
    for done, measure in enumerate(MEASURES, 2):
        step(done, total)
        try:
            alone = _taken(measure, to_spec, limit)
            offer(measure.name, measure.kind, alone)
        except NoSolutionError as error:
            rejected[measure.name] = error.reason
            continue
        with suppress(NoSolutionError):
            more = _taken(measure, together, limit) if names else alone
            if annual_cost(more.costs()) < annual_cost(together.costs()):
                together, names = more, [*names, measure.name]
    if names[1:]:
        with suppress(NoSolutionError):
            offer(listed(names, "and"), "combined", together)
    ranked = sorted((baseline, *options), key=annual_cost)
    ranked = [_with_its_saving(each, baseline, free) for each in ranked]
    ranked = [with_its_layer(each, Grade(WATER)) for each in ranked]
    if missed := [f"{k.limit} in {k.product}" for k in baseline.limits if not k.is_kept]:
        warnings.append(f"As it runs, the column misses {listed(missed, 'and')}.")
    return Revamps(brief, ranked, rejected, excess, warnings)


def _taken(measure: Measure, column: Revamp, limit: float) -> Revamp:
    best, costs = _cheapest(list(measure.tried(column)), limit)
    if column.flooding <= limit and not (costs.operating_cost or 0.0) < (1 - SAME) * (
        column.costs().operating_cost or 0.0
    ):
        raise NoSolutionError("It would not lower the cost of the utilities.")
    return best


def _cheapest(tried: list[Revamp], limit: float) -> tuple[Revamp, Costs]:
    """Of those within the flooding limit. It raises the reason why there is none."""
    found, reason = [], "It cannot be done."
    for each in tried:
        try:
            if each.flooding > limit + 1e-6:
                raise NoSolutionError(
                    f"The trays would be at {each.flooding:.0%} of flooding, beyond {limit:.0%}."
                )
            found.append((each, each.costs()))
        except NoSolutionError as error:
            reason = error.reason
    if not found:
        raise NoSolutionError(reason)
    return min(found, key=lambda pair: annual_cost(pair[1]))


def _with_its_saving(option: Option, baseline: Option, free: Option) -> Option:
    payback = saving_of(option, free).payback if option.capital_cost else 0.0
    return replace(option, saving=replace(saving_of(option, baseline), payback=payback))


def _excess(
    now: ColumnResult, running: Trial, to_spec: Revamp, limit: float, warnings: list[str]
) -> Excess:
    fed = lowest = at_best_feed(to_spec)
    with suppress(NoSolutionError):
        for lower in ever_lower(fed):
            lowest = min(lowest, lower, key=lambda each: each.heat)
    longer, is_settled = lowest.flowsheets.ever_longer(lowest.trial, SETTLED / 3)
    warnings += [f"{UNSETTLED} So the least may be lower."] * (not is_settled)
    least = with_its_ranges(
        longer[-1].column, *lowest.flowsheets.at_edges(longer[-1], restage=True)
    )
    heats = running.found.heat, to_spec.heat, fed.heat, lowest.heat, longer[-1].found.heat
    names = "purity", "feed_stage", "pressure", "stages"
    ample = to_spec.flowsheets.ever_longer(to_spec.trial, SETTLED)[0][-1]
    columns = {AS_IT_RUNS: now, TO_SPEC: to_spec.trial.column, "with stages to spare": ample.column}
    return Excess(
        heats[0], heats[-1], None if now.heat_pumps else least.Q_reboiler_range, least.unsure,
        {name: a - b for name, (a, b) in zip(names, pairwise(heats), strict=True)},
        lowest.case.pressure, fed.trial.column.feed_stage, limit, feed_stage_alpha(now), now.q,
        {name: (each.D, each.VT) for name, each in columns.items()},
    )  # fmt: skip


def _as_it_is_served(column: ColumnResult, is_own_site: bool) -> tuple[Site, list[str]]:
    """The column does run, so a utility that is nearer than the approach may be the one it uses."""
    site, warnings = column.case.site, []
    ends: tuple[tuple[Use, float], ...] = ("cooling", column.T_top), ("heating", column.T_bottom)
    for use, T in ends:
        usual, near = (utility_for(site, use, T, slack) for slack in (0, site.approach - CLOSEST))
        if near and near != usual and not (usual and is_own_site):
            site = replace(site, approach=float(np.floor(10 * abs(T - (near.T or 0.0))) / 10))
            warnings.append(
                f"The column is taken to use {near.name}, which is only {say_dT(site.approach)} "
                "from the process, so that is the approach here. Give your own `utilities` and "
                "`approach`."
            )
    return site, warnings


def _brief(now: ColumnResult, mixture: Mixture, purity: float | None, warnings: list[str]) -> Brief:
    """Its limits are `products`, the purity, its specs, or else the impurities that it makes."""
    case = replace(now.case, cuts=(keys := _keys(now),), warnings=())
    if len(case.products) > 2:
        raise InputError(
            f"This column makes two products, and products lists {len(case.products)}. List its "
            "own two, or leave out `diameter` to see what to build for all of them."
        )
    if purity is not None:
        if any(each.limits for each in case.products):
            raise InputError(
                "The case has limits of its own, so it takes no purity. Leave one out."
            )
        case = replace(case, specs=())
    elif not has_limits(case, 2):
        case = replace(case, products=tuple(_as_it_makes(now, keys)))
        warnings.append(
            "The case has no limits in `products`, so the impurities that it makes now stand for "
            "them. Give yours, to see what purity beyond them costs."
        )
    decanted = _decanted(now)
    brief = brief_for(case, mixture, purity or USUAL_PURITY, range(2, 3), decanted=decanted)
    return replace(brief, as_given=True, stands=True)


def _decanted(now: ColumnResult) -> int | None:
    """The main component of the second liquid that its decanter draws off."""
    return next((int(layer.x.argmax()) for layer in decanted_from(now).values()), None)


def _as_it_makes(now: ColumnResult, keys: KeyPair) -> Iterator[Grade]:
    names = [each.name for each in now.case.products] or ["distillate", "bottoms"]
    for name, x, stray in zip(names, (now.x_top, now.x_bottom), keys[::-1], strict=True):
        spec = Spec("x", float(f"{max(x[stray], 1e-12):.5g}"), stray, product=name)
        yield Grade(name, (Limit(spec, False),))


def _keys(now: ColumnResult) -> KeyPair:
    """Those of the case's cuts, or else the neighbours, that the column parts the most."""
    order = np.argsort(-now.profile.K[now.feed_stage - 1]).tolist()
    order = [k for k in order if k != _decanted(now)]
    main = [k for k in order if now.case.feed[k] > TRACE]
    pairs = now.case.cuts or pairwise(main if main[1:] else order)
    return max(pairs, key=lambda keys: abs(now.recovery[keys[0]] - now.recovery[keys[1]]))
