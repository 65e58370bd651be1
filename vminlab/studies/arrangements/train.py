"""A scheme's rigorous two-product columns, each fed with the enthalpy that the last one left."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import log

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, letters_of
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.flowsheet.stages import default_stages, middle_stage
from vminlab.bridge.fluid.feed import Feed, feed_at_enthalpy
from vminlab.bridge.fluid.mixture import ABSENT, doubts
from vminlab.bridge.points.pinch import lengthened, until_pinched
from vminlab.bridge.points.sharp_split import sharp_splits
from vminlab.case.model import Case
from vminlab.case.specs import BOTTOM as BOTTOMS
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.multi_effect import Duties, Scheme
from vminlab.ideal.arrangements.products import TOP, Products
from vminlab.result.arrays import Array
from vminlab.studies.arrangements.pressures import Ends, Plant

NEAR = 0.3  # a solved column within this distance is a better start than the shortcut


@dataclass(frozen=True, eq=False)
class Unit:
    """A solved column, and the `size` of its feed per mole of the arrangement's."""

    column: ColumnResult
    size: float
    warnings: tuple[str, ...]

    @property
    def top(self) -> Array:
        return self.size * self.column.D * self.column.x_top

    @property
    def bottom(self) -> Array:
        return self.size * self.column.products[BOTTOMS].flow * self.column.x_bottom

    @property
    def duties(self) -> tuple[float, float]:
        return self.size * self.column.Q_reboiler, self.size * self.column.Q_condenser


@dataclass(frozen=True, eq=False)
class Train:
    """The columns of one scheme, by section."""

    scheme: Scheme
    units: dict[str, Unit]
    P_HP: float | None
    doubt: str | None = None

    @property
    def duties(self) -> Duties:
        return {name: unit.duties for name, unit in self.units.items()}

    @property
    def ends(self) -> Ends:
        return {name: (unit.top, unit.bottom) for name, unit in self.units.items()}


@dataclass(frozen=True, eq=False)
class Builder:
    """Solves the columns for a feed of molar enthalpy `H`, and remembers them for the next."""

    plant: Plant
    products: Products
    H: float
    _solved: dict[Case, ColumnResult] = field(default_factory=dict)
    _feeds: dict[tuple[bytes, float, float], Feed] = field(default_factory=dict)

    def train(self, scheme: Scheme, P_HP: float | None, first: Unit) -> Train:
        """The first column, and the second column's sections on its products."""
        units = {"C1": first}
        for name in scheme.sections[1:]:
            cut, column = scheme.cut(name), first.column
            flows, H = (first.top, column.H_top) if cut == TOP else (first.bottom, column.H_bottom)
            pressures, epsilon = self.plant.pressures(scheme, name, P_HP), self.plant.case.epsilon
            light, heavy = self.products.keys(self._feed(flows, H, pressures).K, cut, cut + 1)
            specs = Spec("recovery", 1 - epsilon, light), Spec("recovery", epsilon, heavy)
            units[name] = self._solve(name, flows, H, pressures, specs)
        return Train(scheme, units, P_HP)

    def shared_out(self, scheme: Scheme, P_HP: float | None, share: float) -> Train:
        """The columns for two products. The first has this share of the feed, or of the top."""
        z, specs = self.products.z, self.sharp_specs(scheme, P_HP)[0]
        if scheme.first == "light":
            D = share * float(self.products.flows(TOP).sum())
            first = self.first(scheme, P_HP, (specs[1], Spec("D", D)))
            flows, H = first.bottom, first.column.H_bottom
        else:
            first, flows, H = replace(self.first(scheme, P_HP, specs), size=share), z, self.H
        units = {"C1": first}
        for name in scheme.second:
            unit = self._solve(name, flows, H, self.plant.pressures(scheme, name, P_HP), specs)
            units[name] = unit if scheme.passed_on else replace(unit, size=1 - share)
        return Train(scheme, units, P_HP)

    def sharp_specs(self, scheme: Scheme, P_HP: float | None) -> list[tuple[Spec, Spec]]:
        """The first column's specs at its first peak, its preferred split and any second peak."""
        feed = self._feed(self.products.z, self.H, self.plant.pressures(scheme, "C1", P_HP))
        if not self.products.in_order(feed.K, *self.products.cuts):
            raise NoSolutionError("The products change their order of volatility in C1.")
        splits, letters = sharp_splits(self.plant.case, feed), letters_of(feed.K)
        pairs = combinations(range(len(self.products.names)), 2)
        keys = [self.products.keys(feed.K, *pair) for pair in pairs]
        return [splits[letters[light] + letters[heavy]] for light, heavy in keys]

    def first(self, scheme: Scheme, P_HP: float | None, specs: Sequence[Spec]) -> Unit:
        """The first column."""
        pressures = self.plant.pressures(scheme, "C1", P_HP)
        return self._solve("C1", self.products.z, self.H, pressures, specs, scheme.vapour_link)

    def _feed(self, flows: Array, H: float, pressures: tuple[float, float]) -> Feed:
        z = np.maximum(flows / flows.sum(), ABSENT)
        key = z.tobytes(), H, sum(pressures) / 2
        if key not in self._feeds:
            self._feeds[key] = feed_at_enthalpy(self.plant.mixture.fluid, key[2], z, H)
        return self._feeds[key]

    def _solve(
        self,
        name: str,
        flows: Array,
        H: float,
        pressures: tuple[float, float],
        specs: Sequence[Spec],
        vapour_top: bool = False,
    ) -> Unit:
        top, bottom = pressures
        z = np.where(self.products.z > 0, np.maximum(flows / flows.sum(), ABSENT), 0.0)
        case = replace(
            self.plant.case, feed=tuple(z.tolist()), pressure=top, pressure_drop=bottom - top,
            specs=tuple(specs), condenser="partial" if vapour_top else "total", feed_stage=None,
            feed_temperature=None, feed_pressure=None, feed_rate=None,
        )  # fmt: skip
        feed = self._feed(flows, H, pressures)
        stages, capped = (case.stages, ()) if case.stages else default_stages(case, feed.K)
        feed_stage = middle_stage(case, stages)
        if case.pressure_drop:
            P = top + case.pressure_drop * (feed_stage - 1) / max(stages - 1, 1)
            feed = self._feed(flows, H, (P, P))
        case = replace(case, q=feed.q, stages=stages, feed_stage=feed_stage)
        try:
            column = self._at_its_least(case)
        except NoSolutionError as error:
            where = f"In {name} at {top / 1e5:.4g} bar"
            raise NoSolutionError(f"{where}: {error.reason}", error.proven) from error
        shared = doubts(case, self.plant.mixture)
        own = tuple(warning for warning in (*capped, *column.warnings) if warning not in shared)
        return Unit(column, float(flows.sum()), own)

    def _at_its_least(self, case: Case) -> ColumnResult:
        """A column that is much like an earlier one starts from that, and keeps its length."""
        mixture = self.plant.mixture
        known = min(self._solved, key=lambda other: _distance(case, other), default=None)
        distance = _distance(case, known) if known else NEAR
        near = self._solved[known] if known and distance < NEAR else None
        if near and distance == 0:
            return near
        # More stages would move the feed to another pressure, where its q is not this one.
        fixed = bool(self.plant.case.stages or case.pressure_drop)
        start = replace(case, stages=near.stages, feed_stage=near.feed_stage) if near else case
        column = simulate(start, mixture, near)
        if fixed or not (near and lengthened(near, 1)):
            column = until_pinched(column, mixture, fixed=fixed)
        self._solved[case] = column
        return column


def _distance(one: Case, other: Case) -> float:
    """How far apart two columns' cases are. Other kinds of spec are out of reach.

    So are other stages under a pressure drop, which put the feed at another pressure.
    """
    shapes = [
        (
            bool(case.pressure_drop) and case.stages,
            case.condenser,
            [(spec.kind, spec.component) for spec in case.specs],
        )
        for case in (one, other)
    ]
    if shapes[0] != shapes[1]:
        return np.inf
    numbers = [
        (*case.feed, case.q, log(case.pressure), case.pressure_drop / case.pressure,
         *(spec.value for spec in case.specs))
        for case in (one, other)
    ]  # fmt: skip
    return float(np.abs(np.diff(numbers, axis=0)).sum())
