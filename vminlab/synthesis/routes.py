"""The routes to a new plant: ordinary columns, columns with decanters, or drying first."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from vminlab.bridge.flowsheet.result import Stream
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.case.connections import Transfer
from vminlab.case.model import Case
from vminlab.case.site import FEWEST_PRODUCTS, MOST_PRODUCTS, Grade, Limit
from vminlab.case.specs import Spec
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.result import Progress
from vminlab.synthesis import settings
from vminlab.synthesis.azeotropes import check_azeotropes
from vminlab.synthesis.option import Option, annual_cost, option_of, with_second_liquid
from vminlab.synthesis.search import Findings, reason_of, search
from vminlab.synthesis.second_liquid import SecondLiquid, second_liquid_of, with_decanters
from vminlab.synthesis.specs import value_of, without_spec_warnings
from vminlab.synthesis.strippers import stripper_option, stripper_task
from vminlab.synthesis.task import SeparationTask, task_for

ON_CONDENSERS = "decanters on the condensers alone"
NO_STRIPPER_NEEDED = Caution(
    "No limit binds, even with almost no stripping. If the feed holds two liquids, a settling "
    "drum without a column may be enough to make these products.",
    Code.LOOSE_SPECS,
)
DRYING_FIRST = "drying first"
DRY_FEED = "the dry feed"  # the name of the strippers' product
LONE_COLUMN = "C1"


@dataclass(frozen=True, eq=False)
class NewPlant:
    """Finds the options for a feed by every route that suits it.

    The case needs utilities and a feed rate. `purity` applies if the case has no limits.
    """

    case: Case
    mixture: Mixture
    purity: float
    workers: int | None
    progress: Progress

    def options(self) -> Findings:
        """Return the options. Raises NoSolutionError if no route works."""
        second = second_liquid_of(self.case, self.mixture, self.purity)
        if not second:
            return self._ordinary_columns()
        try:
            return self._wet_feed(second) if len(second.grades) > 1 else self._two_liquids(second)
        except NoSolutionError as decanter_error:
            # Ordinary columns may still work, with the second liquid as one more component.
            try:
                found = self._ordinary_columns()
            except InputError:
                raise decanter_error from None
            except NoSolutionError as error:
                raise (error if decanter_error.code == Code.AZEOTROPE else decanter_error) from None
            reasons = {"a decanter": reason_of(decanter_error)}
            return found._replace(infeasible=reasons | found.infeasible)

    def _task(self, case: Case, mixture: Mixture, decanted: int | None = None) -> SeparationTask:
        counts = range(FEWEST_PRODUCTS, MOST_PRODUCTS + 1)
        task = task_for(case, mixture, self.purity, counts, decanted=decanted)
        # A column is likely to run near the pressure that suits cooling water, or at the feed's.
        top, flashes = task.product_flows[0], task.flashes
        usual = min(case.pressure, flashes.condensing_pressure(top, settings.DECANTER_TEMPERATURE))
        highest = max(usual, min(case.pressure, flashes.pressure_limit(top)))
        pressures = [*(factor * usual for factor in settings.AZEOTROPE_PRESSURE_FACTORS), highest]
        return check_azeotropes(task, self.purity, pressures)

    def _ordinary_columns(self) -> Findings:
        return search(self._task(self.case, self.mixture), self.workers, self.progress)

    def _two_liquids(self, second: SecondLiquid) -> Findings:
        """Separate the second liquid from a single other product."""
        task = stripper_task(second, self.mixture, second.grades[0])
        option = stripper_option(task)
        # An azeotrope that splits only when it is cooled may be pure enough for an ordinary column.
        if option.column.layouts[0].reflux_temperature:
            with suppress(InputError, NoSolutionError):
                found = self._ordinary_columns()
                dry = [each for each in found.options if not second_liquid_shares(each)]
                return found._replace(options=[option, *dry])
        needs_stripper = len(option.vessels) > 1 or any(each.binds for each in option.limits)
        return Findings(task, [option], {}, {}, [] if needs_stripper else [NO_STRIPPER_NEEDED])

    def _wet_feed(self, second: SecondLiquid) -> Findings:
        """Find options for a wet feed of several products: decant at the tops, or dry first."""
        task = self._task(second.dry, self.mixture, second.component)
        routes: list[Findings] = []
        errors: dict[str, NoSolutionError] = {}
        try:
            routes.append(self._decanters_on_condensers(second, task))
        except NoSolutionError as error:
            errors[ON_CONDENSERS] = error
        has_baseline = any(option.kind == "simple" for found in routes for option in found.options)
        if not has_baseline or task.case.feed[second.component] > settings.WORTH_DRYING:
            try:
                routes.append(self._drying_first(second, task))
            except NoSolutionError as error:
                errors[DRYING_FIRST] = error
        if not routes:
            reasons = (f"With {route}: {error.reason}" for route, error in errors.items())
            raise NoSolutionError(" ".join(reasons), False, Code.SEARCH_UNFINISHED)
        merged = Findings(task, [], {k: reason_of(error) for k, error in errors.items()}, {}, [])
        for found in routes:
            merged.options.extend(found.options)
            merged.infeasible.update(found.infeasible)
            merged.costlier.update(found.costlier)
            merged.warnings.extend(found.warnings)
        return merged

    def _decanters_on_condensers(self, second: SecondLiquid, task: SeparationTask) -> Findings:
        def checked(option: Option) -> Option:
            option = with_second_liquid(option, second.grade)
            water = task.case.names[second.component]
            products = option.column.products.values()
            if option.missed_limits:
                reason = f"The decanted {water} misses the limit {option.missed_limits[0].limit}."
            elif max(each.second_liquid for each in products) > settings.MAX_FREE_WATER:
                reason = f"Free {water} would leave with a product."
            else:
                return option
            raise NoSolutionError(reason, False, Code.NO_SEPARATION)

        return _changed(search(with_decanters(task), self.workers, self.progress), checked)

    def _drying_first(self, second: SecondLiquid, task: SeparationTask) -> Findings:
        grade = _dry_feed_grade(task, second.component)
        drying = stripper_option(stripper_task(second, self.mixture, grade))
        dried = _dried_case(task, drying)
        dry_task = self._task(dried, mixture_of(dried), second.component)
        found = search(dry_task, self.workers, self.progress)
        found = _changed(found, lambda option: _after_drying(task, drying, option))
        return found._replace(
            infeasible={f"{DRYING_FIRST}, then {k}": why for k, why in found.infeasible.items()},
            costlier={f"{DRYING_FIRST}, then {k}": why for k, why in found.costlier.items()},
        )


def _changed(found: Findings, change: Callable[[Option], Option]) -> Findings:
    """Apply a change to each option. An option is infeasible if the change raises an error."""
    options = []
    infeasible = dict(found.infeasible)
    for option in found.options:
        try:
            options.append(change(option))
        except NoSolutionError as error:
            infeasible[option.name] = reason_of(error)
            last_error = error
    if not options:
        raise last_error.reworded(last_error.reason, proven=False)
    return found._replace(options=options, infeasible=infeasible)


def second_liquid_shares(option: Option) -> dict[str, float]:
    """Return the smaller liquid's mole fraction in each product that leaves as two liquids."""
    shares = {
        name: max(option.column.products[outlet].second_liquid for outlet in outlets)
        for name, outlets in option.products.items()
    }
    return {name: share for name, share in shares.items() if share > settings.NEGLIGIBLE_FRACTION}


def _dry_feed_grade(task: SeparationTask, water: int) -> Grade:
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


def _dried_case(task: SeparationTask, drying: Option) -> Case:
    """Return the case for the dried feed. Its recovery limits rise to cover the drying's losses."""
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


def _after_drying(task: SeparationTask, drying: Option, option: Option) -> Option:
    """Join the drying and an option for the dry feed into one option, and solve it whole."""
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
    """Return one case in which the drying step's product feeds the columns of `case`."""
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
