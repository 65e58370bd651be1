"""An existing column: how far above its least heat it runs, why, and what can be done about it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from vminlab.bridge.flowsheet.ranges import TRACE
from vminlab.bridge.flowsheet.result import ColumnResult, Range, Uncertainty, case_as_solved
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.bridge.flowsheet.strategy import solve_case
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.locate import feed_stage_alpha
from vminlab.case.columns import WATER
from vminlab.case.display import say_dT
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.site import Grade, Limit, Site, Use
from vminlab.case.specs import Spec
from vminlab.equipment.costing import decanted_from, flowsheet_costs
from vminlab.equipment.sizing import DESIGN_FLOODING, ratings_of
from vminlab.equipment.utilities import utility_for
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.result import Progress
from vminlab.result.arrays import Array
from vminlab.result.wording import listed
from vminlab.synthesis import settings
from vminlab.synthesis.option import (
    Option,
    annual_cost,
    least_heats,
    option_of,
    saving_of,
    with_second_liquid,
)
from vminlab.synthesis.revamp import (
    MEASURES,
    Measure,
    Revamp,
    at_best_feed_stage,
    at_lower_pressures,
    existing_plan,
    existing_solver,
)
from vminlab.synthesis.rigorous import STILL_FALLING, Trial, with_edge_ranges
from vminlab.synthesis.screen import or_infinity
from vminlab.synthesis.search import Findings, reason_of
from vminlab.synthesis.specs import solve_from_case
from vminlab.synthesis.task import SeparationTask, has_limits, task_for

logger = logging.getLogger(__name__)

AS_IT_RUNS, TO_SPEC = "as it runs", "run to spec"
CAUSES = "purity", "feed_stage", "pressure", "stages"


@dataclass(frozen=True, eq=False)
class Excess:
    """The heat that an existing column takes, beside the least that its limits allow.

    Heats are in J per mole of feed.

    Attributes:
        Q_reboiler: The heat as the column runs today.
        Q_min: The least heat, at `pressure` and with stages to spare.
        Q_min_range: The 90% interval of `Q_min`, given the mixture's data.
        unsure: The pair of components that causes most of that interval.
        parts: The excess heat by its cause. Each part is what is saved after the parts before it,
            so the parts add up to `Q_reboiler - Q_min`.
        pressure: The least pressure at which the column's coolant condenses its top, in Pa.
        feed_stage: The best feed stage.
        flooding_limit: The greatest fraction of flooding that any option may reach.
        alpha: The relative volatilities on today's feed stage.
        q: The liquid fraction of today's feed.
        points: Three operating points (D, V_T) in the Vmin diagram of `alpha` and `q`.
    """

    Q_reboiler: float
    Q_min: float
    Q_min_range: Range | None
    unsure: Uncertainty | None
    parts: dict[str, float]
    pressure: float
    feed_stage: int
    flooding_limit: float
    alpha: Array
    q: float
    points: dict[str, tuple[float, float]]


def is_existing(case: Case) -> bool:
    """Return whether the case describes a column that is already built."""
    if case.is_flowsheet:
        return any(column.diameter for column in case.columns)
    return bool(case.stages and case.diameter and case.specs)


def revamp_options(
    case: Case, mixture: Mixture, purity: float | None, progress: Progress, *, is_own_site: bool
) -> tuple[Findings, Excess]:
    """Return what can be done to an existing column, and the causes of its excess heat.

    The case needs utilities and a feed rate. `is_own_site` says whether the user gave them.
    """
    if not case.copy_with(decanter=False).is_plain:
        raise InputError(
            "`options` can study an existing column only if it has one feed and two products. Rate "
            "this one with `vminlab column`, or leave out `diameter` to see what to build instead.",
            Code.UNSUPPORTED,
        )
    total = len(MEASURES) + 3
    progress(0, total)
    today = solve_column(case)
    site, warnings = _site_in_use(today, is_own_site)
    case = replace(case_as_solved(today), site=site)
    today = replace(today, case=case)
    task = _task(today, mixture, purity, warnings)
    solver, plan = existing_solver(task), existing_plan(case)
    running = Trial(plan, solve_case(case, mixture, today._state).found)
    trial = solver.resolve_or_restart(plan, running)
    if not trial:
        raise NoSolutionError(
            f"No reflux was found at which these {today.stages} stages keep the limits. Loosen the "
            "limits, or leave out `diameter` to see what to build instead.",
            False,
            Code.TOO_FEW_STAGES,
        )
    to_spec = Revamp(solver, trial, present=flowsheet_costs(today, mixture))
    flooding_limit = max(DESIGN_FLOODING, ratings_of(today, mixture)[""].flooding)
    progress(1, total)
    excess = _excess(today, running.heat, to_spec, flooding_limit, warnings)
    baseline = _option(AS_IT_RUNS, "existing", to_spec, today)
    options: list[Option] = []
    rejected: dict[str, str] = {}
    try:
        if abs(excess.parts["purity"]) < settings.MIN_SAVING * abs(excess.Q_reboiler):
            raise NoSolutionError("The column already runs at its limits.")
        options.append(_option(TO_SPEC, "operation", _cheapest([to_spec], flooding_limit)))
    except NoSolutionError as error:
        rejected[TO_SPEC] = reason_of(error)
    free = options[0] if options else baseline

    # Each measure is offered alone. Those that still pay after the earlier ones are also combined.
    combined = to_spec
    names: list[str] = []
    for done, measure in enumerate(MEASURES, 2):
        progress(done, total)
        try:
            alone = _take(measure, to_spec, flooding_limit)
            options.append(_option(measure.name, measure.kind, alone))
        except NoSolutionError as error:
            rejected[measure.name] = reason_of(error)
            logger.info("Rejected “%s”: %s", measure.name, error.reason)
            continue
        with suppress(NoSolutionError):
            more = _take(measure, combined, flooding_limit) if names else alone
            if annual_cost(more.costs) < annual_cost(combined.costs):
                combined = more
                names.append(measure.name)
    if len(names) > 1:
        with suppress(NoSolutionError):
            options.append(_option(listed(names, "and"), "combined", combined))

    if missed := [f"{each.limit} in {each.product}" for each in baseline.missed_limits]:
        text = f"As it runs, the column misses {listed(missed, 'and')}."
        warnings.append(Caution(text, Code.OUT_OF_RANGE))
    options = [_with_saving(option, baseline, free) for option in (baseline, *options)]
    return Findings(task, options, rejected, {}, warnings), excess


def _option(name: str, kind: str, revamp: Revamp, column: ColumnResult | None = None) -> Option:
    """Return a revamp as an option. Its `column` is by default solved again from its case."""
    solver, task = revamp.solver, revamp.solver.task
    column = column or solve_from_case(solver, revamp.trial)
    costs = revamp.added(flowsheet_costs(column, task.mixture))
    heats = least_heats(solver.estimate, revamp.trial)
    option = option_of(task, column, solver.products, costs, name=name, kind=kind, **heats)
    return with_second_liquid(option, Grade(WATER))


def _take(measure: Measure, column: Revamp, flooding_limit: float) -> Revamp:
    """Return a measure's cheapest variant. Raises NoSolutionError if the measure does not help."""
    variants = list(measure.variants(column))
    if not variants:
        raise NoSolutionError(measure.obstacle)
    best = _cheapest(variants, flooding_limit)
    if column.flooding <= flooding_limit:
        target = (1 - settings.MIN_SAVING) * (column.costs.operating_cost or 0.0)
        if (best.costs.operating_cost or 0.0) >= target:
            raise NoSolutionError("This change would not lower the cost of the utilities.")
    return best


def _cheapest(variants: Sequence[Revamp], flooding_limit: float) -> Revamp:
    """Return the cheapest revamp that does not flood. Raises NoSolutionError if there is none."""

    def cost(variant: Revamp) -> float:
        if variant.flooding > flooding_limit + 1e-6:
            raise NoSolutionError(
                f"The trays would be at {variant.flooding:.0%} of flooding, which is above the "
                f"limit of {flooding_limit:.0%}.",
                code=Code.FLOODING,
            )
        return annual_cost(variant.costs)

    best = min(variants, key=partial(or_infinity, cost))
    cost(best)  # this raises if no variant works
    return best


def _with_saving(option: Option, baseline: Option, free: Option) -> Option:
    """Add an option's saving against `baseline`, and its payback against the no-cost `free`."""
    payback = saving_of(option, free).payback if option.capital_cost else 0.0
    return replace(option, saving=replace(saving_of(option, baseline), payback=payback))


def _excess(
    today: ColumnResult, heat: float, to_spec: Revamp, flooding_limit: float, warnings: list[str]
) -> Excess:
    """Split a column's excess heat by cause: extra purity, feed stage, pressure and stages."""
    best_fed = lowest = at_best_feed_stage(to_spec)
    with suppress(NoSolutionError):
        for lower in at_lower_pressures(best_fed):
            lowest = min(lowest, lower, key=lambda each: each.heat)
    tolerance = settings.LEAST_HEAT_TOLERANCE
    (*_, longest), is_settled = lowest.solver.lengthen(lowest.trial, tolerance / 3)
    if not is_settled:
        warnings.append(STILL_FALLING)
    least = with_edge_ranges(longest.column, *lowest.solver.solve_at_edges(longest, restage=True))
    heats = heat, to_spec.heat, best_fed.heat, lowest.heat, longest.heat
    (*_, ample), _ = to_spec.solver.lengthen(to_spec.trial, tolerance)
    points = {
        AS_IT_RUNS: today,
        TO_SPEC: to_spec.trial.column,
        "with stages to spare": ample.column,
    }
    return Excess(
        Q_reboiler=heat,
        Q_min=longest.heat,
        Q_min_range=None if today.heat_pumps else least.Q_reboiler_range,
        unsure=least.unsure,
        parts={cause: a - b for cause, (a, b) in zip(CAUSES, pairwise(heats), strict=True)},
        pressure=lowest.case.pressure,
        feed_stage=best_fed.trial.column.feed_stage,
        flooding_limit=flooding_limit,
        alpha=feed_stage_alpha(today),
        q=today.q,
        points={name: (column.D, column.VT) for name, column in points.items()},
    )


def _site_in_use(column: ColumnResult, is_own_site: bool) -> tuple[Site, list[str]]:
    """Return the site and warnings. Its approach is lowered if the column seems to use less."""
    site = column.case.site
    warnings: list[str] = []
    ends: dict[Use, float] = {"cooling": column.T_top, "heating": column.T_bottom}
    for use, T in ends.items():
        usual = utility_for(site, use, T, slack=0)
        near = utility_for(site, use, T, slack=site.approach - settings.MIN_APPROACH_IN_USE)
        if near and near != usual and not (usual and is_own_site):
            site = replace(site, approach=float(np.floor(10 * abs(T - (near.T or 0.0))) / 10))
            text = (
                f"The column is assumed to use {near.name}. That utility is only "
                f"{say_dT(site.approach)} from the process, so this study uses that approach. To "
                "change this, give your own `utilities` and `approach`."
            )
            warnings.append(Caution(text, Code.ESTIMATED_DATA))
    return site, warnings


def _task(
    today: ColumnResult, mixture: Mixture, purity: float | None, warnings: list[str]
) -> SeparationTask:
    """Return an existing column's task. If no limits are given, today's impurities are used."""
    layers = decanted_from(today).values()
    water = next((int(layer.x.argmax()) for layer in layers), None)
    keys = _keys(today, water)
    case = replace(today.case, cuts=(keys,), warnings=())
    if len(case.products) > 2:
        raise InputError(
            f"This column makes two products, but `products` lists {len(case.products)}. List only "
            "its own two, or leave out `diameter` to see what to build for all of them.",
            Code.CONFLICT,
        )
    if purity is not None:
        case = replace(case, specs=())
    elif not has_limits(case, 2):
        case = replace(case, products=tuple(_present_grades(today, keys)))
        text = (
            "The case has no limits in `products`, so today's impurities are used as the limits. "
            "Give your real limits to see what any extra purity costs."
        )
        warnings.append(Caution(text, Code.MISSING))
    purity = purity or settings.DEFAULT_PURITY
    task = task_for(case, mixture, purity, range(2, 3), decanted=water, fixed_pressures=True)
    return replace(task, is_existing=True)


def _present_grades(today: ColumnResult, keys: KeyPair) -> Iterator[Grade]:
    """Yield the two products, each limited to the key impurity that it has today."""
    names = [grade.name for grade in today.case.products] or ["distillate", "bottoms"]
    for name, x, impurity in zip(names, (today.x_top, today.x_bottom), keys[::-1], strict=True):
        spec = Spec("x", float(f"{max(x[impurity], 1e-12):.5g}"), impurity, product=name)
        yield Grade(name, (Limit(spec, is_least=False),))


def _keys(today: ColumnResult, water: int | None) -> KeyPair:
    """Return the light and the heavy key: the pair whose recoveries differ most in the column."""
    by_volatility = np.argsort(-today.profile.K[today.feed_stage - 1]).tolist()
    order = [k for k in by_volatility if k != water]
    main = [k for k in order if today.case.feed[k] > TRACE]
    pairs = today.case.cuts or pairwise(main if len(main) > 1 else order)
    return max(pairs, key=lambda keys: abs(today.recovery[keys[0]] - today.recovery[keys[1]]))
