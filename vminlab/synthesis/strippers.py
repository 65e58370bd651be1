"""A decanter with one or two strippers, which separates two liquids that do not mix.

Each stripper takes one of the decanter's layers, and boils the other liquid out of it as the
heteroazeotrope. A layer that is pure enough needs no stripper. The Vmin diagram does not apply, and
the flowsheets are small, so every trial is rigorous.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil, inf, isclose
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.flowsheet.ranges import with_ranges
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.bridge.fluid.mixture import Mixture, feed_of
from vminlab.case.columns import BOTTOM, TOP, WATER, Column
from vminlab.case.connections import Transfer
from vminlab.case.cuts import Product
from vminlab.case.display import say_P
from vminlab.case.model import Case
from vminlab.case.site import Grade, Limit
from vminlab.case.specs import NO_REFLUX, Spec
from vminlab.equipment.costing import flowsheet_costs
from vminlab.equipment.utilities import reach_of
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import VAPOUR
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.layout import at_pressure, feed_into
from vminlab.synthesis.option import Option, annual_cost, option_of
from vminlab.synthesis.second_liquid import (
    SecondLiquid,
    feed_flows_of,
    liquid_layers,
    missed_purity,
    with_water,
)
from vminlab.synthesis.specs import NOT_FOUND_AGAIN, margin_of, without_spec_warnings
from vminlab.synthesis.task import Flashes, SeparationTask, recovery_limits
from vminlab.synthesis.tuning import Move, PatternSearch, changed_length

logger = logging.getLogger(__name__)

ORGANIC, AQUEOUS = SIDES = 0, 1  # the two products: the rest of the feed, and its second liquid
by_cost = attrgetter("annual_cost")


class StripperPlan(NamedTuple):
    """The design variables of a decanter and its strippers.

    Attributes:
        stages: The stages of each side's stripper, or 0 for a side that has none.
        fed_side: The side whose stripper takes the feed.
        feed_stage: The stage that the feed enters. 0 is the decanter.
        P: The top pressure, in Pa.
        T: The decanter's temperature in K, if it is subcooled.
    """

    stages: tuple[int, ...]
    fed_side: int
    feed_stage: int
    P: float
    T: float | None

    @property
    def names(self) -> dict[int, str]:
        """The name of each side's stripper. The first, S1, has the condenser and the decanter."""
        sides = [side for side in SIDES if self.stages[side]]
        return {side: f"S{k}" for k, side in enumerate(sides, 1)}

    def outlet(self, side: int) -> str:
        """Return the name of the stream in which one side's product leaves."""
        if self.stages[side]:
            return f"{self.names[side]}.{BOTTOM}"
        return f"S1.{WATER if side == AQUEOUS else TOP}"


@dataclass(frozen=True, eq=False)
class StripperTrial:
    """A solved plan that keeps every limit. `specs` has the spec of each side's stripper."""

    plan: StripperPlan
    specs: dict[int, Spec]
    column: ColumnResult
    annual_cost: float


def stripper_task(second: SecondLiquid, mixture: Mixture, organic: Grade) -> SeparationTask:
    """Return the task of separating the second liquid from the rest, which must meet `organic`."""
    case, water = second.dry, second.component
    if case.condenser == "partial":
        raise NoSolutionError(
            "The strippers of a decanter have no vent for a gas.", False, Code.NOT_CONDENSABLE
        )
    others = tuple(k for k, z in enumerate(case.feed) if z and k != water)
    products = [Product(others, ()), Product((water,), ())]
    grades = organic, second.grade
    return SeparationTask(
        flashes=Flashes(case, mixture),
        feed=feed_of(case, mixture),
        cuts=[],
        products=products,
        grades=grades,
        default_limits=recovery_limits(products, grades, settings.DEFAULT_MIN_RECOVERIES[0]),
        product_flows=np.array([feed_flows_of(case, each.own) for each in products]),
    )


def stripper_option(task: SeparationTask) -> Option:
    """Return the cheapest decanter and strippers for a `stripper_task`.

    Raises NoSolutionError if no plan keeps the limits.
    """
    best = _Search(task).best()
    plan, column = best.plan, best.column
    longer = [
        replace(each, stages=settings.STRIPPER_AMPLE_STAGES * each.stages)
        for each in column.layouts
    ]
    Q_min = column.Q_reboiler
    with suppress(NoSolutionError):
        ample = solve_column(column.case.copy_with(columns=tuple(longer)), near=column)
        Q_min = min(Q_min, ample.Q_reboiler)
    name = "two strippers round a decanter"
    if not all(plan.stages):
        (side,) = plan.names
        name = f"a decanter, with a stripper for {task.grades[side].name}"
    return option_of(
        task,
        with_ranges(column, task.mixture),
        {grade.name: (plan.outlet(side),) for side, grade in enumerate(task.grades)},
        name=name,
        kind="decanter",
        Q_min=Q_min,
        Q_shortcut=None,
        shortcut_note="The Vmin diagram does not describe a separation by a decanter.",
        edge_costs=(None, None),
    )


@dataclass(frozen=True, eq=False)
class _Search:
    task: SeparationTask
    tried: dict[StripperPlan, StripperTrial | None] = field(default_factory=dict)

    @property
    def water(self) -> int:
        return self.task.products[AQUEOUS].own[0]

    def best(self) -> StripperTrial:
        """Return the cheapest trial, preferring one that also solves with no starting guess."""
        best = self._cheapest()
        trials = sorted(filter(None, (self.tried | {best.plan: best}).values()), key=by_cost)
        for trial in trials[: settings.STRIPPER_TRIALS_SOLVED_AGAIN]:
            with suppress(NoSolutionError):
                column = solve_column(trial.column.case)
                heats = column.Q_reboiler, trial.column.Q_reboiler
                if isclose(*heats, rel_tol=settings.MAX_HEAT_RISE):
                    return replace(trial, column=without_spec_warnings(column))
        warnings = (*best.column.warnings, NOT_FOUND_AGAIN)
        return replace(best, column=replace(best.column, warnings=warnings))

    def _cheapest(self) -> StripperTrial:
        """Return the cheapest trial, under vacuum if no utility is otherwise hot enough."""
        P, T = self._cheapest_cooling()
        try:
            return self._cheapest_at(P, T)
        except NoSolutionError as error:
            lower = self._highest_heated_pressure() if error.code == Code.NO_UTILITY else inf
            if settings.MIN_PRESSURE < lower < P and not self.task.feed_has_vapour:
                with suppress(NoSolutionError):
                    return self._cheapest_at(lower, T)
            raise

    def _cheapest_cooling(self) -> tuple[float, float]:
        """Return the pressure and temperature of the condenser, with the cheapest coolant."""
        site = self.task.case.site
        reason = NoSolutionError("The site has no utility for cooling.", False, Code.NO_UTILITY)
        for coolant in site.offers("cooling"):
            T = reach_of(site, coolant) + settings.APPROACH_MARGIN
            try:
                return self._condensing_pressure(self.task.product_flows[ORGANIC], T), T
            except NoSolutionError as error:
                reason = error
        raise reason

    def _highest_heated_pressure(self) -> float:
        """Return the top pressure at which the hottest utility just boils both products."""
        task, site = self.task, self.task.case.site
        if not site.offers("heating"):
            return inf
        T = max(reach_of(site, each) for each in site.offers("heating"))
        P_base = min(task.flashes.pressure_at(flows, T) for flows in task.product_flows)
        return settings.STRIPPER_TOP_OVER_BASE * P_base

    def _condensing_pressure(self, organic: Array, T: float) -> float:
        """Return the least pressure at which these flows condense at T, together with water."""
        task = self.task
        P = task.flashes.condensing_pressure(with_water(organic, self.water, 0.5), T)
        if P > task.flashes.pressure_limit(organic):
            raise NoSolutionError(
                "The strippers' vapour condenses only near its critical point.",
                False,
                Code.CRITICAL,
            )
        if task.feed_has_vapour and task.feed_pressure < P:
            raise NoSolutionError(
                f"The strippers must run at {say_P(P, 3)}, but the feed is a vapour at a lower "
                "pressure.",
                False,
                Code.COMPRESSION,
            )
        return task.feed_pressure if task.feed_has_vapour else P

    def _cheapest_at(self, P: float, T_coolest: float) -> StripperTrial:
        """Find first trials with one stripper, or else with two, and tune the cheapest of them."""
        task = self.task
        both = with_water(task.product_flows[ORGANIC], self.water, 0.5)
        T_useful = task.flashes.boiling_point(both, P) - settings.WORTH_SUBCOOLING
        # A cold feed into the decanter may set its temperature, since no condenser heats the feed.
        colder = {round(T_coolest, 2), round(min(T_coolest, task.feed_temperature), 2)}
        temperatures = [None, *(T for T in sorted(colder, reverse=True) if T < T_useful)]
        trials: list[StripperTrial] = []
        errors: list[NoSolutionError] = []
        for sides in ((ORGANIC,), (AQUEOUS,), SIDES):
            if trials and sides == SIDES:
                break
            for T in temperatures:
                try:
                    trials += self._first_trials(sides, P, T, errors)
                except NoSolutionError as error:
                    errors.append(error)
        if not trials:
            raise next((each for each in errors if each.code != Code.AZEOTROPE), errors[0])
        distinct = {trial.plan: trial for trial in sorted(trials, key=by_cost, reverse=True)}
        starts = sorted(distinct.values(), key=by_cost)[: settings.STRIPPER_STARTS_TUNED]
        return min((self._tuned(start, T_coolest) for start in starts), key=by_cost)

    def _first_trials(
        self, sides: tuple[int, ...], P: float, T: float | None, errors: list[NoSolutionError]
    ) -> Iterator[StripperTrial]:
        """Yield starting trials with strippers on `sides`, one for each suitable feed location."""
        case, water = self.task.case, self.water
        layers = self._layers(P, T)
        z = np.array(case.feed)
        feed_is_purer = z[water] <= layers[ORGANIC, water], z[water] >= layers[AQUEOUS, water]
        for side in set(SIDES) - set(sides):
            if feed_is_purer[side] or missed_purity(case, self.task.grades[side], layers[side]):
                return
        places = [(side, 1) for side in sides if not feed_is_purer[1 - side]]
        if not any(feed_is_purer):
            places.append((sides[0], 0))
        purities = {k: self._easy_purity(k, z if feed_is_purer[k] else layers[k]) for k in sides}
        # The limits may ask for less than those purities, or the feed's own vapour may strip it.
        idling = dict.fromkeys(sides, Spec("boilup_ratio", settings.MIN_RATIO))
        usual = ceil(settings.STRIPPER_STAGES / case.murphree)
        ample = settings.STRIPPER_AMPLE_STAGES * usual
        for fed_side, feed_stage in places:
            for specs, count in ((purities, usual), (idling, usual), (purities, ample)):
                stages = tuple(count if side in sides else 0 for side in SIDES)
                try:
                    trial = self._solve(StripperPlan(stages, fed_side, feed_stage, P, T), specs)
                except NoSolutionError as error:
                    errors.append(error)
                    if error.code == Code.NO_UTILITY:
                        break
                    continue
                yield trial
                if specs is idling or trial.specs != purities:
                    break

    def _layers(self, P: float, T: float | None) -> Array:
        """Return the decanter's layers. Raises NoSolutionError if the condensate does not split."""
        flashes, organic, water = self.task.flashes, self.task.product_flows[ORGANIC], self.water
        layers = liquid_layers(flashes, organic, water, P, T or inf)
        if layers is not None:
            y = flashes.flash(layers.mean(axis=0), P).fractions[water, VAPOUR, 0]
            if layers[ORGANIC, water] < y < layers[AQUEOUS, water]:
                return layers
        raise NoSolutionError(
            f"At {say_P(P, 3)}, the vapour of {flashes.describe(organic)} and "
            f"{flashes.case.names[water]} condenses to one liquid, so a decanter cannot separate "
            "them.",
            False,
            Code.AZEOTROPE,
        )

    def _easy_purity(self, side: int, fed: Array) -> Spec:
        """Return a spec on a stripper's bottoms that it reaches easily from this feed."""
        impurities = self.task.products[1 - side].own
        value = float(f"{settings.STRIPPER_FIRST_REMOVAL * fed[list(impurities)].sum():.2g}")
        return Spec("x", value, impurities[0], others=impurities[1:], product=BOTTOM)

    def _tuned(self, start: StripperTrial, T_coolest: float) -> StripperTrial:
        def pressurised(plan: StripperPlan, factor: float) -> StripperPlan:
            """Return the plan at a pressure that condenses the light components in its decanter."""
            overhead = (self.tried.get(plan) or start).column.shells["S1"].profile.y[0]
            with suppress(NoSolutionError):
                P = self._condensing_pressure(overhead, T_coolest - settings.APPROACH_MARGIN)
                if factor > 1 and P > plan.P:
                    return plan._replace(P=settings.STRIPPER_PRESSURE_MARGIN * P)
            return plan

        lengths = [partial(_lengthened, side) for side in start.plan.names]
        moves: list[Move] = [pressurised, *lengths, _with_rectifying_stage]
        return PatternSearch(self, by_cost, moves).minimise(start, settings.STRIPPER_STRIDES)

    def resolve(self, plan: StripperPlan, known: StripperTrial) -> StripperTrial | None:
        """Solve `plan`, starting from a converged trial. Return None if that does not converge."""
        if plan not in self.tried:
            self.tried[plan] = None
            with suppress(NoSolutionError):
                self.tried[plan] = self._solve(plan, known.specs, known.column)
        return self.tried[plan]

    def optimise(self, trial: StripperTrial) -> StripperTrial:
        """Return the trial unchanged, since its specs leave a stripper no freedom."""
        return trial

    def _solve(
        self, plan: StripperPlan, specs: dict[int, Spec], near: ColumnResult | None = None
    ) -> StripperTrial:
        """Solve a plan. While a limit is missed, make the worst one a spec and solve again."""
        task = self.task
        for _ in range(settings.STRIPPER_SPEC_CHANGES):
            logger.debug("Solving %s with the specs %s", plan, specs)
            column = near = solve_column(self._case(plan, specs), near=near)
            if column.Q_condenser <= 0:
                raise NoSolutionError(
                    "The feed is colder than the decanter, which has no heater.",
                    False,
                    Code.TEMPERATURE_CROSS,
                )
            margins = {k: margin_of(column, k.limit, [plan.outlet(k.place)]) for k in task.limits}
            missed = [k for k in task.limits if margins[k] < -settings.LIMIT_TOLERANCE]
            if not missed:
                cost = annual_cost(flowsheet_costs(column, task.mixture))
                return StripperTrial(plan, specs, column, cost)
            missed.sort(key=margins.__getitem__, reverse=True)  # the worst comes last, and prevails
            changes = dict(_spec_for(place, limit, plan, column) for place, limit in missed)
            if not changes.keys() <= specs.keys():
                break
            specs = specs | changes
        place, limit = missed[-1]
        raise NoSolutionError(
            f"A decanter with strippers does not reach the limit {limit.describe(task.case.names)} "
            f"in {task.grades[place].name}.",
            False,
            Code.SEARCH_UNFINISHED,
        )

    def _case(self, plan: StripperPlan, specs: dict[int, Spec]) -> Case:
        case, names = self.task.case, plan.names
        columns = {}
        for side, name in names.items():
            column = Column(name, plan.stages[side], 0.0, condenser="none", murphree=case.murphree)
            column = replace(column, tray_spacing=case.tray_spacing)
            if name == "S1":
                column = replace(
                    column, condenser="total", decanter=True, reflux_temperature=plan.T
                )
            columns[name] = at_pressure(case, column, plan.P)
        fed = names[plan.fed_side] if plan.feed_stage else "S1"
        feed = feed_into(self.task, columns[fed], plan.feed_stage)
        if self.task.feed_has_vapour and not case.feed_temperature:
            # Two liquids boil at one temperature, which therefore does not fix the vapour fraction.
            feed = replace(feed, q=case.q, feed_temperature=None, feed_pressure=None)
        streams = []
        if AQUEOUS in names:
            streams.append(Transfer(f"S1.{WATER}", names[AQUEOUS], 1))
        if all(plan.stages):
            streams.append(Transfer(f"S2.{TOP}", "S1", 0))
        # The whole organic layer goes to its stripper, or else leaves as the product.
        reflux = Spec("flow", 0.0, product=TOP) if ORGANIC in names else NO_REFLUX
        purities = [spec.in_column(names[side]) for side, spec in specs.items()]
        return case.copy_with(
            columns=tuple(columns.values()),
            feeds=(feed,),
            streams=tuple(streams),
            specs=(*purities, reflux.in_column("S1")),
            products=(),
        )


def _spec_for(place: int, limit: Limit, plan: StripperPlan, near: ColumnResult) -> tuple[int, Spec]:
    """Return the side whose stripper controls a product's limit, and the spec for its bottoms."""
    spec = limit.spec
    if spec.kind == "x":
        return place, replace(spec, product=BOTTOM)
    # A least recovery is kept by limiting what is lost in the other side's product.
    side = 1 - place if limit.is_least else place
    allowed = 1 - spec.value if limit.is_least else spec.value
    whole, own = spec_weights(near.case, spec)
    bottoms = near.products[plan.outlet(side)]
    flow = settings.STRIPPER_LOSS_MARGIN * allowed * (own @ near.case.feed)
    value = flow / (bottoms.flow * whole @ bottoms.x)
    return side, replace(spec, kind="x", value=float(f"{value:.6g}"), product=BOTTOM)


def _lengthened(side: int, plan: StripperPlan, factor: float) -> StripperPlan:
    """Return the plan with about `factor` times the stages in one side's stripper."""
    stages = list(plan.stages)
    stages[side] = max(changed_length(stages[side], factor), plan.feed_stage + 1)
    return plan._replace(stages=tuple(stages))


def _with_rectifying_stage(plan: StripperPlan, factor: float) -> StripperPlan:
    """Return the plan with one stage more above the feed, or one fewer if `factor` is below 1."""
    step = 1 if factor > 1 else -1
    if not plan.feed_stage or plan.feed_stage + step < 1:
        return plan
    stages = list(plan.stages)
    stages[plan.fed_side] += step
    return plan._replace(stages=tuple(stages), feed_stage=plan.feed_stage + step)
