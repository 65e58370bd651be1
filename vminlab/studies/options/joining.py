"""A feed that is dried first: strippers with a decanter, ahead of an option for the dry feed."""

from dataclasses import replace

from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.case.flowsheet import columns_of
from vminlab.case.model import Case
from vminlab.case.shell import Transfer
from vminlab.case.site import Grade, Limit
from vminlab.case.specs import Spec
from vminlab.equipment.costing import costed
from vminlab.errors import NoSolutionError
from vminlab.studies.column import rated
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.layout import as_flowsheet
from vminlab.studies.options.pinning import as_searched, reached_in, value_of
from vminlab.studies.options.result import Option

DRY_FEED = "the dry feed"
ROOM_FOR_WATER = 0.05  # of what the tightest limit allows, were all the water in the least product
ROOM_FOR_LOSS = 0.25  # of what a limit on a recovery allows
LONE = "C1"


def dry_grade(brief: Brief, component: int) -> Grade:
    """What the products of a dry feed's brief ask of that feed."""
    limits = [limit for _, limit in brief.limits + brief.kept]
    room = min(min(k.spec.value, 1 - k.spec.value) for k in limits)
    products = brief.flows.sum(axis=1)
    most = float(f"{ROOM_FOR_WATER * room * products.min() / products.sum():.1g}")
    own = [Limit(Spec("x", most, component, product=DRY_FEED), False)]
    for spec in (k.spec for k in limits if k.spec.kind == "recovery" and k.is_least):
        least = 1 - ROOM_FOR_LOSS * (1 - spec.value)
        own.append(Limit(replace(spec, value=least, product=DRY_FEED), True))
    return Grade(DRY_FEED, tuple(own))


def dried_case(brief: Brief, drying: Option) -> Case:
    """The case whose feed is the strippers' product. Its recoveries make up for their losses."""
    (outlet,) = drying.products[DRY_FEED]
    fed = drying.column.products[outlet]
    every = brief.limits + brief.kept

    def of_what_is_left(limit: Limit) -> Limit:
        if limit.spec.kind != "recovery":
            return limit
        left = value_of(drying.column, limit.spec, [outlet])
        return replace(
            limit, spec=replace(limit.spec, value=min(limit.spec.value / left, 1 - 1e-9))
        )

    return replace(
        brief.case,
        feed=tuple(fed.x.tolist()),
        feed_rate=fed.flow * (brief.case.feed_rate or 1.0),
        pressure=fed.P,
        q=1.0,
        feed_temperature=None,
        feed_pressure=None,
        specs=(),
        products=tuple(
            Grade(grade.name, tuple(of_what_is_left(limit) for k, limit in every if k == place))
            for place, grade in enumerate(brief.grades)
        ),
    )


def joined(brief: Brief, drying: Option, option: Option) -> Option:
    """The two as one flowsheet. `option` is for the `dried_case`."""
    (outlet,) = drying.products[DRY_FEED]
    share, first, second = drying.column.products[outlet].flow, drying.case, option.case
    if second.feeds[1:]:
        raise NoSolutionError("A flowsheet cannot split the dry feed between two columns.")
    products = option.products
    if not second.columns:
        products = {name: (f"{LONE}.{own}",) for name, (own,) in products.items()}
        second = _named(second)
    (fed,) = second.feed_streams
    streams = *first.streams, Transfer(outlet, fed.column, fed.feed_stage), *second.streams
    specs = (replace(s, value=s.value * share) if s.kind == "flow" else s for s in second.specs)
    case = replace(
        as_flowsheet(first, first.columns + second.columns, first.feeds, streams),
        specs=(*first.specs, *specs),
        heat_links=second.heat_links,
        heat_pumps=second.heat_pumps,
    )
    column = rated(as_searched(solve_column(case)), brief.mixture)
    costs = costed(column, brief.mixture)
    products |= {name: own for name, own in drying.products.items() if name != DRY_FEED}
    limits = reached_in(brief, column, products)
    limits += [each for each in drying.limits if each.product != DRY_FEED]
    if missed := [each.limit for each in limits if not each.is_kept]:
        raise NoSolutionError(f"Joined to the drying, it misses {missed[0]}.", False)
    span = None
    if option.Q_reboiler_range:
        low, high = option.Q_reboiler_range
        least, most = drying.Q_reboiler_range or (drying.Q_reboiler, drying.Q_reboiler)
        span = least + share * low, None if high is None or most is None else most + share * high
    column = replace(column, Q_reboiler_range=span, unsure=option.column.unsure, _state=None)
    return replace(
        option,
        name=f"drying first, then {option.name}",
        kind="decanter" if option.kind == "simple" else option.kind,
        Q_reboiler=column.Q_reboiler,
        power=column.power,
        Q_min=drying.Q_min + share * option.Q_min,
        Q_shortcut=option.Q_shortcut and drying.Q_min + share * option.Q_shortcut,
        Q_reboiler_range=span,
        edge_costs=tuple(k and k + (drying.annual_cost or 0.0) for k in option.edge_costs),
        products=products,
        limits=tuple(limits),
        case=column.case,
        column=replace(column, **vars(costs)),
        **vars(costs),
    )


def _named(case: Case) -> Case:
    """A case of one column, as a flowsheet."""
    column = replace(columns_of(case)[0], name=LONE)
    feeds = [replace(case.feed_streams[0], column=LONE)]
    return replace(
        as_flowsheet(case, [column], feeds, ()),
        specs=tuple(spec.in_column(LONE) for spec in case.specs),
        heat_pumps=tuple(replace(each, source=LONE, target=LONE) for each in case.heat_pumps),
    )
