"""One option: from the shortcut's estimate to the rigorous flowsheet of least annual cost."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.shell import WATER
from vminlab.case.site import Grade
from vminlab.equipment.costing import costed, end_name
from vminlab.errors import Code, NoSolutionError
from vminlab.reading.spoken import say_dT
from vminlab.result.costs import Costs
from vminlab.studies.column import rated
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.estimate import Estimate
from vminlab.studies.options.layout import Plan
from vminlab.studies.options.pinning import margin_of, pinned, reached
from vminlab.studies.options.pressures import settled
from vminlab.studies.options.result import Option, Reached
from vminlab.studies.options.rigorous import Flowsheets, Trial, with_its_ranges
from vminlab.studies.options.screen import DEEPEST, at_least_heat
from vminlab.studies.options.tuning import Tuner, pressure_moves, share_moves, stage_moves

SETTLED = 0.003  # of the heat: what more stages would still save
EDGE_SLACK = 3.0  # K
FAR_OFF = 0.1
UNSETTLED = "The rigorous heat still fell at the most stages tried."
MOST_SETTLINGS = 6


def option_for(estimate: Estimate) -> Option:
    """It raises the reason why there is none."""
    brief, scheme = estimate.brief, estimate.scheme
    flowsheets = Flowsheets(estimate, _prices(estimate))

    def settle(plan: Plan, near: Trial) -> Plan:
        return settled(brief, scheme, plan, near.column)

    moves = [*stage_moves(scheme), *pressure_moves(scheme), *share_moves(scheme)]
    tuner = Tuner(flowsheets, partial(_annual_cost, brief), moves, settle)
    best = _settled(tuner, tuner.cheapest(_settled(tuner, flowsheets.first())))
    column = rated(pinned(flowsheets, best), brief.mixture)
    costs = costed(column, brief.mixture)
    if any(each.approach < brief.case.site.approach - 1e-6 for each in costs.exchangers):
        raise NoSolutionError(
            "No pressure was found at which its heat link keeps the approach.",
            False,
            Code.TEMPERATURE_CROSS,
        )
    edges, trials = flowsheets.at_edges(best, restage=True)
    name = scheme.name([grade.name for grade in brief.grades])
    option = as_option(
        name, scheme.kind, flowsheets, best, with_its_ranges(column, edges, trials), costs
    )
    return replace(option, edge_costs=tuple(map(_cost_at_edge, trials)))


def as_option(
    name: str, kind: str, flowsheets: Flowsheets, best: Trial, column: ColumnResult, costs: Costs
) -> Option:
    """With its least heat, by the shortcut and rigorously."""
    estimate = flowsheets.estimate
    (*_, ample), is_settled = Flowsheets(estimate).ever_longer(best, SETTLED)
    Q_min, Q_shortcut = ample.found.heat, None
    with suppress(NoSolutionError):
        Q_shortcut = at_least_heat(replace(estimate, pressures=best.plan.pressures)).heat
    is_near = Q_shortcut is not None and abs(Q_shortcut / Q_min - 1) <= FAR_OFF
    notes = [] if is_near else [_why_off(estimate, column, Q_min)]
    grades = enumerate(estimate.brief.grades)
    return Option(
        name=name, kind=kind, Q_reboiler=column.Q_reboiler, power=column.power, Q_min=Q_min,
        Q_shortcut=Q_shortcut, Q_reboiler_range=column.Q_reboiler_range,
        shortcut_note=" ".join(notes + [UNSETTLED] * (not is_settled)) or None,
        products={each.name: tuple(estimate.scheme.outlets_of(k)) for k, each in grades},
        limits=tuple(reached_by(flowsheets, column)), case=column.case,
        column=replace(column, **vars(costs), _state=None), **vars(costs),
    )  # fmt: skip


def with_its_layer(option: Option, grade: Grade) -> Option:
    """With the second liquid of its decanters as a product, if it has any."""
    outlets = [each.outlet(WATER) for each in option.column.layouts if each.decanter]
    if not outlets:
        return option
    limits = (reached(option.column, each, each, outlets) for each in grade.limits)
    name = f"{grade.name} layer" if grade.name in option.products else grade.name
    products = option.products | {name: tuple(outlets)}
    return replace(option, products=products, limits=(*option.limits, *limits))


def _annual_cost(brief: Brief, trial: Trial) -> float:
    """It is infinite where a pressure is out of range, or a second liquid would freeze."""
    if trial.found.state.T.min() < brief.coldest:
        return inf
    if min(each.pressure for each in trial.column.layouts) < 0.9 * DEEPEST:
        return inf
    return trial.costs.annual_cost or 0.0


def _cost_at_edge(trial: Trial | None) -> float | None:
    """Its pressures stay, so an exchanger may come a little nearer to its utility."""
    with suppress(NoSolutionError):
        return (
            costed(trial.column, trial.found.network.mixture, EDGE_SLACK).annual_cost
            if trial
            else None
        )
    return None


def _settled(tuner: Tuner, trial: Trial) -> Trial:
    for _ in range(MOST_SETTLINGS):
        if not (moved := tuner.moved(trial.plan, trial)):
            break
        trial = moved
    return trial


def _prices(estimate: Estimate) -> dict[str, tuple[float, float]]:
    """About what a J/mol more in each condenser and reboiler adds to a year's cost."""
    costs, case, pump = estimate.costs, estimate.brief.case, estimate.scheme.pump
    yearly = (case.feed_rate or 1.0) * case.site.hours * 3600
    price = {utility.name: yearly * utility.price for utility in case.site.utilities}
    own = {each.name: price.get(each.utility or "", 0.0) for each in costs.exchangers}
    capital = (costs.capital_cost or 0.0) / case.site.payback / 2
    capital /= sum(each.duty for each in costs.exchangers)
    prices = {}
    for tower in estimate.scheme.towers:
        cooling, heating = (
            (own.get(end_name(tower.name, end), 0.0) + capital) * (end != tower.lacks)
            for end in ("condenser", "reboiler")
        )
        if pump and tower.name == pump.source:
            cooling = heating = (costs.operating_cost or 0.0) / estimate.heat / 2 + capital
        prices[tower.name] = cooling, heating
    return prices


def reached_by(flowsheets: Flowsheets, column: ColumnResult) -> Iterator[Reached]:
    """The user's limits, each at the outlet that is nearest to it, and any other that binds."""
    brief = flowsheets.brief
    for _, own in brief.limits + brief.kept:
        limit, outlets = min(
            (each[1:] for each in flowsheets.limits if each[0] is own),
            key=lambda each: margin_of(column, *each),
        )
        found = reached(column, own, limit, outlets)
        if found.binds or any(own is each for _, each in brief.limits):
            yield found


def lost_products(brief: Brief, limits: Iterable[Reached]) -> Iterator[str]:
    """A warning for each limit that binds, and that the user did not give."""
    for each in limits:
        if each.limit not in brief.described.get(each.product, (each.limit,)):
            yield (
                f"Within these purities much of the product {each.product} could be lost to its "
                f"neighbours, so it is held at {each.limit}. To choose that yourself, give it a "
                "limit on its recovery in `products`."
            )


def _why_off(estimate: Estimate, column: ColumnResult, Q_min: float) -> str:
    """Where the rigorous columns depart most from Underwood's assumptions."""
    if estimate.brief.holds_vapour and Q_min < 0.6 * column.Q_condenser:
        return (
            "The feed brings much of the vapour, so the reboilers' heat is a small difference "
            "between large ones, and a small error in the vapour is a large one in it."
        )
    names, found = estimate.brief.case.names, []
    for part, split in estimate.splits.items():
        name = next(
            t.name for t in estimate.scheme.towers if any(s.part == part for s in t.sections)
        )
        trays, (light, heavy) = column.shells[name].trays, split.keys
        alpha = trays.K[:, light] / trays.K[:, heavy]
        found.append((alpha.max() / alpha.min(), alpha.min(), alpha.max(), light, heavy, name))
    _, low, high, light, heavy, name = max(found)
    ends = column.shells[name].profile.T[[0, -1]]
    return (
        f"The shortcut takes one α for each column, and one heat of vaporisation. In "
        f"{name or 'this column'}, α of {names[light]}/{names[heavy]} runs from {low:.3g} to "
        f"{high:.3g}, over {say_dT(ends[1] - ends[0])}."
    )
