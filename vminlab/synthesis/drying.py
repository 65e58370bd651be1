"""A feed that is dried first: a decanter with strippers, ahead of an option for the dry feed."""

from dataclasses import replace

from vminlab.bridge.flowsheet.result import Stream
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.case.connections import Transfer
from vminlab.case.model import Case
from vminlab.case.site import Grade, Limit
from vminlab.case.specs import Spec
from vminlab.errors import Code, NoSolutionError
from vminlab.synthesis import settings
from vminlab.synthesis.option import Option, annual_cost, option_of
from vminlab.synthesis.specs import value_of, without_spec_warnings
from vminlab.synthesis.task import SeparationTask

DRYING_FIRST = "drying first"
DRY_FEED = "the dry feed"  # the name of the strippers' product
LONE_COLUMN = "C1"


def dry_feed_grade(task: SeparationTask, water: int) -> Grade:
    """Return the limits that the dry feed must keep, so that the products can keep theirs."""
    limits = [limit for _, limit in task.limits]
    tightest = min(min(limit.spec.value, 1 - limit.spec.value) for limit in limits)
    flows = task.product_flows.sum(axis=1)
    most_water = settings.DRYING_WATER_ALLOWANCE * tightest * flows.min() / flows.sum()
    needed = [Limit(Spec("x", float(f"{most_water:.1g}"), water, product=DRY_FEED), False)]
    for limit in limits:
        if limit.spec.kind == "recovery" and limit.is_least:
            recovery = 1 - settings.DRYING_LOSS_ALLOWANCE * (1 - limit.spec.value)
            needed.append(Limit(replace(limit.spec, value=recovery, product=DRY_FEED), True))
    return Grade(DRY_FEED, tuple(needed))


def dried_case(task: SeparationTask, drying: Option) -> Case:
    """Return the case whose feed is the drying's product, with recoveries raised for its losses."""
    limits: list[list[Limit]] = [[] for _ in task.grades]
    for place, limit in task.limits:
        if limit.spec.kind == "recovery":
            left = value_of(drying.column, limit.spec, drying.products[DRY_FEED])
            recovery = min(limit.spec.value / left, 1 - 1e-9)
            limit = replace(limit, spec=replace(limit.spec, value=recovery))
        limits[place].append(limit)
    feed = _dry_feed(drying)
    return task.case.copy_with(
        feed=tuple(feed.x.tolist()),
        feed_rate=feed.flow * (task.case.feed_rate or 1.0),
        pressure=feed.P,
        q=1.0,
        feed_temperature=None,
        feed_pressure=None,
        specs=(),
        products=tuple(Grade(each.name, tuple(limits[k])) for k, each in enumerate(task.grades)),
    )


def after_drying(task: SeparationTask, drying: Option, option: Option) -> Option:
    """Join the drying and an option for the `dried_case` into one option, and solve it whole."""
    share = _dry_feed(drying).flow  # the option's figures are per mole of the dry feed
    products = dict(option.products)
    if not option.case.is_flowsheet:
        products = {name: (f"{LONE_COLUMN}.{outlet}",) for name, (outlet,) in products.items()}
    products |= {name: outlets for name, outlets in drying.products.items() if name != DRY_FEED}
    heat_range = None
    if option.Q_reboiler_range:
        low, high = option.Q_reboiler_range
        least, most = drying.Q_reboiler_range or (drying.Q_reboiler, drying.Q_reboiler)
        highest = None if high is None or most is None else most + share * high
        heat_range = least + share * low, highest
    column = without_spec_warnings(solve_column(_joined_case(drying, option.case)))
    joined = option_of(
        task,
        replace(column, Q_reboiler_range=heat_range, unsure=option.column.unsure),
        products,
        name=f"{DRYING_FIRST}, then {option.name}",
        kind="decanter" if option.kind == "simple" else option.kind,
        Q_min=drying.Q_min + share * option.Q_min,
        Q_shortcut=option.Q_shortcut and drying.Q_min + share * option.Q_shortcut,
        shortcut_note=option.shortcut_note,
        edge_costs=tuple(cost and cost + annual_cost(drying) for cost in option.edge_costs),
    )
    water_limits = (each for each in drying.limits if each.product != DRY_FEED)
    joined = replace(joined, limits=(*joined.limits, *water_limits))
    if joined.missed_limits:
        raise NoSolutionError(
            f"Together with the drying, it misses the limit {joined.missed_limits[0].limit}.",
            False,
            Code.SEARCH_UNFINISHED,
        )
    return joined


def _dry_feed(drying: Option) -> Stream:
    (outlet,) = drying.products[DRY_FEED]
    return drying.column.products[outlet]


def _joined_case(drying: Option, case: Case) -> Case:
    """Return the drying's case, with its dry product led to the columns of `case`."""
    if len(case.feeds) > 1:
        raise NoSolutionError(
            "A flowsheet cannot split the dry feed between two columns.", code=Code.UNSUPPORTED
        )
    if not case.is_flowsheet:
        case = case.copy_with(
            columns=(replace(case.column, name=LONE_COLUMN),),
            feeds=(replace(case.feeds[0], column=LONE_COLUMN),),
            specs=tuple(spec.in_column(LONE_COLUMN) for spec in case.specs),
            heat_pumps=tuple(
                replace(pump, source=LONE_COLUMN, target=LONE_COLUMN) for pump in case.heat_pumps
            ),
        )
    share = _dry_feed(drying).flow
    specs = (replace(s, value=s.value * share) if s.kind == "flow" else s for s in case.specs)
    link = Transfer(drying.products[DRY_FEED][0], case.column.name, case.feed_stages[0])
    return drying.case.copy_with(
        columns=drying.case.columns + case.columns,
        streams=(*drying.case.streams, link, *case.streams),
        specs=(*drying.case.specs, *specs),
        heat_links=case.heat_links,
        heat_pumps=case.heat_pumps,
    )
