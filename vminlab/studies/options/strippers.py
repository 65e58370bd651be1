"""One stripper with a decanter, or two round one: what parts two liquids that do not mix.

Each stripper takes one layer, and boils the other liquid out of it as the heteroazeotrope. A layer
that is pure enough needs no stripper. The Vmin diagram does not apply here, and the flowsheets are
small, so every trial is a rigorous one.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from math import ceil, inf, isclose
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.flowsheet.ranges import with_ranges
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.case.model import Case
from vminlab.case.shell import BOTTOM, TOP, WATER, Column, Transfer
from vminlab.case.site import Limit
from vminlab.case.specs import NO_REFLUX, Spec
from vminlab.equipment.costing import costed
from vminlab.equipment.utilities import reach_of
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import VAPOUR
from vminlab.reading.spoken import say_P
from vminlab.result.arrays import Array
from vminlab.studies.column import rated
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.layout import FEWEST, as_flowsheet, at_pressure, feed_into
from vminlab.studies.options.pinning import (
    KEPT,
    MORE_HEAT,
    NOT_FOUND_AGAIN,
    as_searched,
    margin_of,
    reached_in,
)
from vminlab.studies.options.pressures import MARGIN
from vminlab.studies.options.result import Option
from vminlab.studies.options.screen import DEEPEST
from vminlab.studies.options.second_liquid import layers_with, mixed, purity_missed
from vminlab.studies.options.shortcut import LEAST_RATIO
from vminlab.studies.options.tuning import WORTH_A_MOVE

REST, SECOND = SIDES = 0, 1  # the two products, as the brief lists them
FIRST_STAGES = 8  # of each stripper
STRIDE = 0.25  # of a number of stages
AMPLE = 3  # times the stages, for the least heat, and for a second start
LEAST_STRIPPED = 0.5  # of the impurity that a stripper is fed, where the limits ask for less
INSIDE = 1 - 1e-4  # of the loss that a limit on a recovery allows, as the flows are not yet known
MOST_SPEC_CHANGES = 6
MOST_SOLVED_AGAIN = 6
MOST_TUNED = 2  # of the first trials
BELOW_THE_BASE = 0.85  # the top pressure over the base pressure, with room for the trays' drop
WORTH_SUBCOOLING = 2.0  # K
ROOM_FOR_LIGHTS = 1.03  # times the pressure that the last trial asks for
NO_SHORTCUT = "The Vmin diagram does not describe a split by a decanter."


class Layout(NamedTuple):
    """`stages` are of each product's stripper, and 0 where it has none.

    The feed enters the `fed` side's stripper, or at `feed_stage` 0 the decanter. `T` is the
    decanter's, if it is subcooled.
    """

    stages: tuple[int, ...]
    fed: int
    feed_stage: int
    P: float
    T: float | None

    @property
    def names(self) -> dict[int, str]:
        """The strippers', by their side. The first has the decanter."""
        sides = [side for side in SIDES if self.stages[side]]
        return {side: f"S{k}" for k, side in enumerate(sides, 1)}

    def outlet(self, side: int) -> str:
        if self.stages[side]:
            return f"{self.names[side]}.{BOTTOM}"
        return f"S1.{WATER if side == SECOND else TOP}"


class Stripped(NamedTuple):
    """A solved layout that keeps every limit. `specs` are on the strippers' bottoms."""

    layout: Layout
    specs: dict[int, Spec]
    column: ColumnResult
    annual_cost: float


@dataclass(frozen=True, eq=False)
class Strippers:
    """The brief has two products: the rest of the feed, and then its second liquid."""

    brief: Brief
    component: int
    _tried: dict[Layout, Stripped | None] = field(default_factory=dict)

    def option(self) -> Option:
        """Raises NoSolutionError if no layout keeps the limits."""
        best, brief = self._found_again(self._cheapest()), self.brief
        column = rated(best.column, brief.mixture)
        costs = costed(column, brief.mixture)
        longer = best.layout._replace(stages=tuple(AMPLE * n for n in best.layout.stages))
        shells = [replace(c, stages=AMPLE * c.stages) for c in column.case.columns]
        Q_min = column.Q_reboiler
        with suppress(NoSolutionError):
            ample = replace(self._case(longer, best.specs), columns=tuple(shells))
            Q_min = min(Q_min, solve_column(ample, near=column).Q_reboiler)
        column = with_ranges(column, brief.mixture)
        products: dict[str, tuple[str, ...]] = {
            grade.name: (best.layout.outlet(side),) for side, grade in enumerate(brief.grades)
        }
        return Option(
            name=self._name(best.layout),
            kind="decanter",
            Q_reboiler=column.Q_reboiler,
            power=0.0,
            Q_min=Q_min,
            Q_shortcut=None,
            shortcut_note=NO_SHORTCUT,
            Q_reboiler_range=column.Q_reboiler_range,
            edge_costs=(None, None),
            products=products,
            limits=tuple(reached_in(brief, column, products)),
            case=column.case,
            column=replace(column, **vars(costs), _state=None),
            **vars(costs),
        )

    def _found_again(self, best: Stripped) -> Stripped:
        """The cheapest trial that its case gives with no guess."""
        trials = sorted((self._tried | {best.layout: best}).values(), key=_cost_of)
        for trial in filter(None, trials[:MOST_SOLVED_AGAIN]):
            with suppress(NoSolutionError):
                column = solve_column(trial.column.case)
                if isclose(column.Q_reboiler, trial.column.Q_reboiler, rel_tol=MORE_HEAT):
                    return trial._replace(column=as_searched(column))
        warnings = (*best.column.warnings, NOT_FOUND_AGAIN)
        return best._replace(column=replace(best.column, warnings=warnings))

    @cached_property
    def _limits(self) -> list[tuple[int, Limit]]:
        return self.brief.limits + self.brief.kept

    def _name(self, layout: Layout) -> str:
        if all(layout.stages):
            return "two strippers round a decanter"
        (side,) = layout.names
        return f"a decanter, with a stripper for {self.brief.grades[side].name}"

    def _cheapest(self) -> Stripped:
        """With the cheapest coolant that can condense the two liquids."""
        site, errors = self.brief.case.site, []
        for coolant in site.offers("cooling"):
            T = reach_of(site, coolant) + MARGIN
            try:
                usual = self._pressure(self.brief.flows[REST], T)
            except NoSolutionError as error:
                errors.append(error)
                continue
            for P in (usual, *self._within_reach_of_heat(usual)):
                try:
                    return min((self._tuned(each, T) for each in self._starts(P, T)), key=_cost_of)
                except NoSolutionError as error:
                    errors.append(error)
                    if error.code != Code.NO_UTILITY:
                        break
            break
        raise errors[0] if errors else NoSolutionError("The site has no coolant.", False)

    def _within_reach_of_heat(self, usual: float) -> list[float]:
        """The lower pressure at which the hottest utility boils both products, if one is needed."""
        site, fluids = self.brief.case.site, self.brief.fluids
        if not (hottest := max((reach_of(site, k) for k in site.offers("heating")), default=0.0)):
            return []
        P = BELOW_THE_BASE * min(fluids.pressure_at(flows, hottest) for flows in self.brief.flows)
        return [P] if DEEPEST < P < usual and not self.brief.holds_vapour else []

    def _pressure(self, rest: Array, T: float) -> float:
        """The least at which these flows condense at T, beside the second liquid."""
        brief = self.brief
        both = mixed(rest, self.component, 0.5)
        P = brief.fluids.condensing_pressure(both, T)
        if P > brief.fluids.pressure_limit(rest):
            raise NoSolutionError(
                "It condenses only near its critical point.", False, Code.CRITICAL
            )
        if brief.holds_vapour and brief.supply[1] < P:
            raise NoSolutionError(
                f"It must run at {say_P(P, 3)}, and the feed is a vapour at a lower pressure.",
                False,
                Code.COMPRESSION,
            )
        return brief.supply[1] if brief.holds_vapour else P

    def _starts(self, P: float, coldest: float) -> list[Stripped]:
        found, errors = list[Stripped](), list[NoSolutionError]()
        both = mixed(self.brief.flows[REST], self.component, 0.5)
        # A feed into the decanter may set its temperature, as no condenser heats that feed.
        colder = sorted({round(coldest, 2), round(min(coldest, self.brief.supply[0]), 2)})
        boiling = self.brief.fluids.boiling_point(both, P)
        temperatures = [None, *(T for T in colder[::-1] if T < boiling - WORTH_SUBCOOLING)]
        for sides in ((REST,), (SECOND,), SIDES):
            if found and sides == SIDES:
                break
            for T in temperatures:
                try:
                    found += self._first_trials(sides, P, T)
                except NoSolutionError as error:
                    errors.append(error)
        if not found:
            raise next((k for k in errors if k.code != Code.AZEOTROPE), errors[0])
        cheapest = {each.layout: each for each in sorted(found, key=_cost_of, reverse=True)}
        return sorted(cheapest.values(), key=_cost_of)[:MOST_TUNED]

    def _first_trials(self, sides: tuple[int, ...], P: float, T: float | None) -> list[Stripped]:
        """With the feed at each place that suits it. It raises the reason why there is none."""
        layers, k = self._layers(P, T), self.component
        z = np.array(self.brief.case.feed)
        is_beyond = z[k] <= layers[REST, k], z[k] >= layers[SECOND, k]
        for side in set(SIDES) - set(sides):
            if is_beyond[side] or purity_missed(
                self.brief.case, self.brief.grades[side], layers[side]
            ):
                return []
        places = [(side, 1) for side in sides if not is_beyond[1 - side]]
        if not any(is_beyond):
            places.append((sides[0], 0))
        found, errors = [], []
        purities = {k: self._first_spec(k, z if is_beyond[k] else layers[k]) for k in sides}
        # The limits may ask for less than those, or a feed's own vapour may strip it further.
        idling = dict.fromkeys(sides, Spec("boilup_ratio", LEAST_RATIO))
        real = ceil(FIRST_STAGES / self.brief.case.murphree)
        for fed, feed_stage in places:
            for specs, count in ((purities, real), (idling, real), (purities, AMPLE * real)):
                stages = tuple(count if side in sides else 0 for side in SIDES)
                try:
                    found.append(self._solved(Layout(stages, fed, feed_stage, P, T), specs, None))
                except NoSolutionError as error:
                    errors.append(error)
                    if error.code == Code.NO_UTILITY:
                        break
                    continue
                if specs is idling or found[-1].specs != purities:
                    break
        if errors and not found:
            raise errors[0]
        return found

    def _layers(self, P: float, T: float | None) -> Array:
        """The decanter's. It raises unless the vapour over the two liquids splits there."""
        fluids, rest, k = self.brief.fluids, self.brief.flows[REST], self.component
        layers = layers_with(fluids, rest, k, P, T or inf)
        if layers is not None:
            y = fluids.flash(layers.mean(axis=0), P).fractions[k, VAPOUR, 0]
            if layers[REST, k] < y < layers[SECOND, k]:
                return layers
        raise NoSolutionError(
            f"At {say_P(P, 3)}, the vapour of {fluids.describe(rest)} with {fluids.case.names[k]} "
            "condenses to one liquid, so a decanter cannot part them.",
            False,
            Code.AZEOTROPE,
        )

    def _first_spec(self, side: int, fed: Array) -> Spec:
        """A purity that the stripper reaches with ease."""
        others = [k for k, z in enumerate(self.brief.case.feed) if z and k != self.component]
        first, *more = [self.component] if side == REST else others
        value = float(f"{LEAST_STRIPPED * fed[[first, *more]].sum():.2g}")
        return Spec("x", value, first, others=tuple(more), product=BOTTOM)

    def _tuned(self, best: Stripped, coldest: float) -> Stripped:
        """A pattern search on the stages of each stripper, and on the feed's stage.

        The lightest components gather in the decanter, and may call for a higher pressure.
        """
        while True:
            layouts = list(_neighbours(best.layout))
            with suppress(NoSolutionError):
                overhead = best.column.shells["S1"].profile.y[0]
                if (P := self._pressure(overhead, coldest - MARGIN)) > best.layout.P:
                    layouts.insert(0, best.layout._replace(P=ROOM_FOR_LIGHTS * P))
            trials = (self._near(layout, best) for layout in layouts)
            enough = (1 - WORTH_A_MOVE) * best.annual_cost
            if not (better := next((t for t in trials if t and t.annual_cost < enough), None)):
                return best
            best = better

    def _near(self, layout: Layout, known: Stripped) -> Stripped | None:
        if layout not in self._tried:
            self._tried[layout] = None
            with suppress(NoSolutionError):
                self._tried[layout] = self._solved(layout, known.specs, known.column)
        return self._tried[layout]

    def _solved(
        self, layout: Layout, specs: dict[int, Spec], near: ColumnResult | None
    ) -> Stripped:
        """Each stripper's spec becomes the limit that it misses most, until it misses none."""
        for _ in range(MOST_SPEC_CHANGES):
            column = near = solve_column(self._case(layout, specs), near=near)
            missed = sorted(
                (margin, place, limit.describe(column.components), limit)
                for place, limit in self._limits
                if (margin := margin_of(column, limit, [layout.outlet(place)])) < -KEPT
            )
            if column.Q_condenser <= 0:
                raise NoSolutionError("The feed is too cold for its decanter.", False)
            if not missed:
                cost = costed(column, self.brief.mixture).annual_cost or 0.0
                return Stripped(layout, specs, column, cost)
            changed = dict(_spec_for(k, limit, layout, column) for _, k, _, limit in missed[::-1])
            if not changed.keys() <= specs.keys():
                break
            specs = specs | changed
        _, place, text, _ = missed[0]
        raise NoSolutionError(
            f"A decanter and its strippers do not reach {text} in {self.brief.grades[place].name}.",
            False,
        )

    def _case(self, layout: Layout, specs: dict[int, Spec]) -> Case:
        case, names = self.brief.case, layout.names
        columns = {}
        for side, name in names.items():
            column = Column(name, layout.stages[side], 0.0, 0.0, "none", murphree=case.murphree)
            if name == "S1":
                column = replace(
                    column, condenser="total", decanter=True, reflux_temperature=layout.T
                )
            column = replace(column, tray_spacing=case.tray_spacing)
            columns[name] = at_pressure(case, column, layout.P)
        fed = names[layout.fed] if layout.feed_stage else "S1"
        feed = feed_into(self.brief, columns[fed], layout.feed_stage)
        if self.brief.holds_vapour and not case.feed_temperature:  # T may not fix how much boils
            feed = replace(feed, q=case.q, feed_temperature=None, feed_pressure=None)
        streams = [Transfer(f"S1.{WATER}", names[SECOND], 1)] if SECOND in names else []
        if all(layout.stages):
            streams.append(Transfer(f"S2.{TOP}", "S1", 0))
        # A stripper is fed all of its layer.
        returned = Spec("flow", 0.0, product=TOP) if REST in names else NO_REFLUX
        own = [spec.in_column(names[side]) for side, spec in specs.items()]
        flowsheet = as_flowsheet(case, list(columns.values()), [feed], streams)
        return replace(flowsheet, specs=(*own, returned.in_column("S1")))


def _cost_of(trial: Stripped | None) -> float:
    return trial.annual_cost if trial else inf


def _spec_for(place: int, limit: Limit, layout: Layout, near: ColumnResult) -> tuple[int, Spec]:
    """The side whose stripper can keep a product's limit, and the spec on its bottoms for that."""
    spec = limit.spec
    if spec.kind == "x":
        return place, replace(spec, product=BOTTOM)
    side, share = (1 - place, 1 - spec.value) if limit.is_least else (place, spec.value)
    (whole, own), bottoms = spec_weights(near.case, spec), near.products[layout.outlet(side)]
    value = INSIDE * share * (own @ near.case.feed) / (bottoms.flow * whole @ bottoms.x)
    return side, replace(spec, kind="x", value=float(f"{value:.6g}"), product=BOTTOM)


def _neighbours(layout: Layout) -> Iterator[Layout]:
    """Long strides come first."""
    for stride, way in product((STRIDE, 0.0), (-1, 1)):
        for side in layout.names:
            stages = list(layout.stages)
            stages[side] += way * max(round(stride * stages[side]), 1)
            if stages[side] >= max(FEWEST, layout.feed_stage + 1):
                yield layout._replace(stages=tuple(stages))
        if layout.feed_stage and not stride:
            stages = list(layout.stages)
            stages[layout.fed] += way
            if layout.feed_stage + way > 0:
                yield layout._replace(stages=tuple(stages), feed_stage=layout.feed_stage + way)
