"""One option: a scheme's rigorous flowsheet of least annual cost, with its sizes and costs."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any

from vminlab.bridge.flowsheet.result import ColumnResult, Range
from vminlab.case.columns import WATER
from vminlab.case.model import Case
from vminlab.case.site import Grade
from vminlab.equipment.costing import exchanger_name, flowsheet_costs
from vminlab.equipment.sizing import with_sizes
from vminlab.errors import Code, NoSolutionError
from vminlab.result.costs import Costs
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.rigorous import STILL_FALLING, SchemeSolver, Trial, with_edge_ranges
from vminlab.synthesis.screen import at_least_heat
from vminlab.synthesis.specs import LimitReached, limit_reached, limits_reached, solve_from_case
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.tuning import (
    PatternSearch,
    pressure_moves,
    share_moves,
    stage_moves,
    with_approaches,
)

SHORTCUT_ASSUMPTIONS = (
    "The shortcut assumes one α and one latent heat in each column, but in reality both vary. "
    "Its error in the heat is magnified if the feed brings much of the vapour."
)


@dataclass(frozen=True)
class Saving:
    """What an option saves against the baseline. A negative figure is a loss.

    Attributes:
        heat: The heat that is saved, in J per mole of feed.
        operating_cost: The cost of utilities that is saved, in USD a year.
        annual_cost: The annual cost that is saved, in USD a year.
        CO2: The emission that is saved, in kg a year, or None if a utility has no factor.
        extra_capital: The capital that the option needs beyond the baseline's, in USD.
        payback: The years in which the lower operating cost repays the extra capital. It is 0 if
            there is no extra capital, and None if the capital is never repaid. For an existing
            column, it counts only what is saved beyond running to spec, which is free.
    """

    heat: float
    operating_cost: float
    annual_cost: float
    CO2: float | None
    extra_capital: float
    payback: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Option(Costs):
    """One arrangement at its least annual cost. It has the fields of `Costs` too.

    Attributes:
        name: The arrangement's name.
        kind: The family of the arrangement, such as "simple" or "wall".
        Q_reboiler: The heat that the arrangement takes from outside, in J per mole of feed.
        power: The compressors' shaft work, in J per mole of feed.
        Q_min: The least heat that the reboilers need at the same pressures, with stages to spare.
            This includes any heat that a heat pump delivers.
        Q_shortcut: The shortcut's estimate of `Q_min`.
        shortcut_note: A note if `Q_shortcut` is missing, or is more than 10% from `Q_min`.
        Q_reboiler_range: The 90% interval of `Q_reboiler`, given the mixture's data.
        edge_costs: The annual costs with α at the easy and at the hard edge of that interval, each
            with the stages that suit its edge.
        saving: What the option saves against the baseline.
        products: The outlets that make up each product, by the product's name.
        limits: The value that the option reaches for each limit.
        case: The option's whole case, which `solve_column` solves to the same figures.
        column: The solved flowsheet, as `solve_column` returns it for `case`.
    """

    name: str
    kind: str
    Q_reboiler: float
    power: float
    Q_min: float
    Q_shortcut: float | None
    shortcut_note: str | None = None
    Q_reboiler_range: Range | None = field(default=None, repr=False)
    edge_costs: tuple[float | None, ...] = field(default=(), repr=False)
    saving: Saving | None = field(default=None, repr=False)
    products: dict[str, tuple[str, ...]] = field(repr=False)
    limits: tuple[LimitReached, ...] = field(repr=False)
    case: Case = field(repr=False)
    column: ColumnResult = field(repr=False)

    @property
    def missed_limits(self) -> list[LimitReached]:
        return [each for each in self.limits if not each.is_kept]


def annual_cost(costs: Costs) -> float:
    return costs.annual_cost or 0.0


def saving_of(option: Option, baseline: Option) -> Saving:
    """Return what an option saves against the baseline."""

    def saved(key: str) -> float:
        return float(getattr(baseline, key) - getattr(option, key))

    operating, extra_capital = saved("operating_cost"), -saved("capital_cost")
    return Saving(
        heat=saved("Q_reboiler"),
        operating_cost=operating,
        annual_cost=saved("annual_cost"),
        CO2=None if baseline.CO2 is None or option.CO2 is None else saved("CO2"),
        extra_capital=extra_capital,
        payback=max(extra_capital / operating, 0.0) if operating > 0 else None,
    )


def option_of(
    task: SeparationTask,
    column: ColumnResult,
    products: Mapping[str, tuple[str, ...]],
    costs: Costs | None = None,
    **fields: Any,
) -> Option:
    """Return a solved flowsheet as an option. `fields` give its name, kind and least heats.

    The `costs` are by default those of building the whole flowsheet.
    """
    column = with_sizes(column, task.mixture)
    costs = costs or flowsheet_costs(column, task.mixture)
    return Option(
        Q_reboiler=column.Q_reboiler,
        power=column.power,
        Q_reboiler_range=column.Q_reboiler_range,
        products=dict(products),
        limits=limits_reached(task, column, products),
        case=column.case,
        column=replace(column, **vars(costs), _state=None),
        **vars(costs),
        **fields,
    )


def cheapest_option(estimate: Estimate) -> Option:
    """Tune the estimate's scheme for the least annual cost, and return it as an option.

    Raises NoSolutionError if the scheme is infeasible.
    """
    task, scheme = estimate.task, estimate.scheme
    solver = SchemeSolver(estimate, _duty_prices(estimate))
    moves = [*stage_moves(scheme), *pressure_moves(scheme), *share_moves(scheme)]
    search = PatternSearch(
        solver, partial(_trial_cost, task), moves, partial(with_approaches, solver)
    )
    best = search.minimise(solver.solve())
    column = with_sizes(solve_from_case(solver, best), task.mixture)
    costs = flowsheet_costs(column, task.mixture)
    if any(each.approach < task.case.site.approach - 1e-6 for each in costs.exchangers):
        raise NoSolutionError(
            "No pressure was found at which the heat link keeps the temperature approach.",
            False,
            Code.TEMPERATURE_CROSS,
        )
    edges, edge_trials = solver.solve_at_edges(best, restage=True)
    return option_of(
        task,
        with_edge_ranges(column, edges, edge_trials),
        solver.products,
        costs,
        name=scheme.name([grade.name for grade in task.grades]),
        kind=scheme.kind,
        edge_costs=tuple(map(_cost_at_edge, edge_trials)),
        **least_heats(estimate, best),
    )


def least_heats(estimate: Estimate, trial: Trial) -> dict[str, Any]:
    """Return an option's `Q_min`, `Q_shortcut` and `shortcut_note`, at the trial's pressures."""
    longer, is_settled = SchemeSolver(estimate).lengthen(trial, settings.LEAST_HEAT_TOLERANCE)
    Q_min = longer[-1].heat
    Q_shortcut = None
    with suppress(NoSolutionError):
        Q_shortcut = at_least_heat(estimate.with_pressures(trial.plan.pressures)).heat
    notes = []
    if Q_shortcut is None or abs(Q_shortcut / Q_min - 1) > settings.SHORTCUT_TOLERANCE:
        notes.append(SHORTCUT_ASSUMPTIONS)
    if not is_settled:
        notes.append(STILL_FALLING)
    return {"Q_min": Q_min, "Q_shortcut": Q_shortcut, "shortcut_note": " ".join(notes) or None}


def with_second_liquid(option: Option, grade: Grade) -> Option:
    """Return the option with the liquid that its decanters draw off, if any, as a product."""
    outlets = tuple(each.outlet(WATER) for each in option.column.layouts if each.decanter)
    if not outlets:
        return option
    limits = (limit_reached(option.column, limit, outlets) for limit in grade.limits)
    name = f"{grade.name} layer" if grade.name in option.products else grade.name
    products = option.products | {name: outlets}
    return replace(option, products=products, limits=(*option.limits, *limits))


def _trial_cost(task: SeparationTask, trial: Trial) -> float:
    """Return the annual cost, or infinity if a liquid freezes or a vacuum is too deep."""
    if trial.solution.state.T.min() < task.freezing_point:
        return inf
    if min(each.pressure for each in trial.column.layouts) < 0.9 * settings.MIN_PRESSURE:
        return inf
    return annual_cost(flowsheet_costs(trial.column, task.mixture, settings.APPROACH_SLACK))


def _cost_at_edge(trial: Trial | None) -> float | None:
    if trial:
        with suppress(NoSolutionError):
            mixture = trial.solution.network.mixture
            return flowsheet_costs(trial.column, mixture, settings.EDGE_APPROACH_SLACK).annual_cost
    return None


def _duty_prices(estimate: Estimate) -> dict[str, tuple[float, float]]:
    """Estimate the annual cost of one more J/mol of each column's condenser and reboiler duty."""
    costs, site, pump = estimate.costs, estimate.task.case.site, estimate.scheme.pump
    moles_a_year = (estimate.task.case.feed_rate or 1.0) * site.hours * 3600
    by_utility = {utility.name: moles_a_year * utility.price for utility in site.utilities}
    by_exchanger = {each.name: by_utility.get(each.utility or "", 0.0) for each in costs.exchangers}
    # About half of the capital grows in proportion to the duties.
    capital = (costs.capital_cost or 0.0) / site.payback / 2
    capital /= sum(each.duty for each in costs.exchangers)
    prices = {}
    for tower in estimate.scheme.towers:
        cooling = by_exchanger.get(exchanger_name(tower.name, "condenser"), 0.0) + capital
        heating = by_exchanger.get(exchanger_name(tower.name, "reboiler"), 0.0) + capital
        if pump and tower.name == pump.source:
            cooling = heating = (costs.operating_cost or 0.0) / estimate.heat / 2 + capital
        prices[tower.name] = (
            cooling if tower.has_condenser else 0.0,
            heating if tower.has_reboiler else 0.0,
        )
    return prices
