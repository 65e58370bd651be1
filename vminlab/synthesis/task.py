"""The separation task: a feed, the products to make from it, and the limits on those products."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any, TypeVar

import numpy as np

from vminlab.bridge.fluid.feed import Feed, temperature_of
from vminlab.bridge.fluid.flash import Saturation, saturate, saturation_pressure
from vminlab.bridge.fluid.mixture import ABSENT, Mixture, feed_of, mixture_of
from vminlab.bridge.points.sharp_splits import by_volatility, example_cuts
from vminlab.case.columns import BOTTOM
from vminlab.case.cuts import Product, cuts_in_order, products_of
from vminlab.case.display import say_P
from vminlab.case.model import Case
from vminlab.case.numerals import parse_number
from vminlab.case.pairs import KeyPair
from vminlab.case.site import Grade, Limit
from vminlab.case.specs import COMPONENT_KINDS, Spec, SpecKind
from vminlab.case.units import ATMOSPHERE
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.balance import ProductLimit, conflict_error, limits_of, product_flows

Value = TypeVar("Value")
Balance = Callable[[Case, Array, Sequence[KeyPair], Sequence[ProductLimit]], Array | None]

# Two liquids of two compounds boil away at one temperature, so that temperature alone would not
# say that a feed is liquid. A saturated liquid is therefore stated this much colder, in K.
SUBCOOLING = 1e-3


@dataclass(frozen=True, eq=False)
class Flashes:
    """Boiling points and pressures of streams, each given by its component flows, with a cache.

    The argument `vapour` is a vapour fraction: 0 is the bubble point, and 1 the dew point.
    """

    case: Case
    mixture: Mixture
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple[object, ...]:
        """Send only the case to another process, which builds the mixture again."""
        return flashes_of, (self.case,)

    def cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return what `compute` returns, calling it only the first time that `key` is seen."""
        value: Value | None = self._cache.get(key)
        if value is None:
            value = self._cache[key] = compute()
        return value

    def flash(self, flows: Array, P: float, vapour: float = 0.0) -> Saturation:
        """Return the stream's two phases at the pressure P, in Pa."""
        key = "flash", flows.tobytes(), P, vapour
        try:
            return self.cached(
                key, lambda: saturate(self.mixture.fluid, P, _fractions(flows)[:, None], vapour)
            )
        except NoSolutionError as error:
            raise error.reworded(
                f"A stream of {self.describe(flows)} does not boil at {say_P(P)}. It is above its "
                "critical pressure, or it holds a gas that does not condense.",
                error.proven,
            ) from error

    def boiling_point(self, flows: Array, P: float, vapour: float = 0.0) -> float:
        """Return the temperature, in K, at which the stream boils at the pressure P."""
        return float(self.flash(flows, P, vapour).T[0])

    def pressure_at(self, flows: Array, T: float, vapour: float = 0.0) -> float:
        """Return the pressure at which the stream boils at T, or infinity if there is none."""

        def compute() -> float:
            for start in (ATMOSPHERE, self.case.pressure):
                with suppress(NoSolutionError):
                    fluid = self.mixture.fluid
                    return saturation_pressure(fluid, _fractions(flows), vapour, T, start)
            return inf

        return self.cached(("pressure", flows.tobytes(), T, vapour), compute)

    def condensing_pressure(self, flows: Array, T: float, vapour: float = 0.0) -> float:
        """Return the least pressure at which the stream condenses at T, or infinity near critical.

        The pressure is not a vacuum, unless the case's own pressure is below atmospheric.
        """
        lowest = min(settings.ATMOSPHERIC, self.case.pressure)
        with suppress(NoSolutionError):
            if self.boiling_point(flows, lowest, vapour) >= T:
                return lowest
        P = self.pressure_at(flows, T, vapour)
        return P if P <= self.pressure_limit(flows) else inf

    def pressure_limit(self, flows: Array) -> float:
        """Return the pressure at which the stream nears its critical region, by Kay's rule."""
        return settings.MAX_REDUCED_PRESSURE * float(self._critical_pressures @ flows / flows.sum())

    @cached_property
    def _critical_pressures(self) -> Array:
        return self.mixture.record.critical[1]

    def describe(self, flows: Array) -> str:
        """Return the names of the stream's main components, for a message."""
        return "/".join(np.array(self.case.names)[flows >= 0.01 * flows.max()])


def flashes_of(case: Case) -> Flashes:
    """Return the flashes for the mixture that the case describes."""
    return Flashes(case, mixture_of(case))


def _fractions(flows: Array) -> Array:
    return np.asarray(np.maximum(flows / flows.sum(), ABSENT))


@dataclass(frozen=True, eq=False)
class SeparationTask:
    """What every arrangement must do: separate this feed into these products, within their limits.

    Attributes:
        flashes: The case and its mixture.
        feed: The feed as it is supplied, without any decanted component.
        cuts: The light and the heavy key between each two products, from the top down.
        products: The components of each product.
        grades: The name of each product, and the limits that the user gave it.
        default_limits: A least recovery for each product that the user gave none.
        product_flows: The flows that just keep the limits, with shape (products, components).
        fixed_pressures: Whether columns run at exactly the pressures that are given, with the
            case's own pressure drop. Studies of heat alone use this.
        is_existing: Whether the only column is the case's own, which is already built.
        decanted: The component that forms a second liquid, and belongs to no product.
        has_decanters: Whether each condenser has a decanter for that component.
    """

    flashes: Flashes
    feed: Feed
    cuts: list[KeyPair]
    products: list[Product]
    grades: tuple[Grade, ...]
    default_limits: list[ProductLimit]
    product_flows: Array
    fixed_pressures: bool = False
    is_existing: bool = False
    decanted: int | None = None
    has_decanters: bool = False

    @property
    def case(self) -> Case:
        return self.flashes.case

    @property
    def mixture(self) -> Mixture:
        return self.flashes.mixture

    @cached_property
    def feed_temperature(self) -> float:
        """The temperature at which the feed is supplied, in K."""
        return _supply_temperature(self.case, self.mixture)

    @property
    def feed_pressure(self) -> float:
        """The pressure at which the feed is supplied, in Pa."""
        return _supply_pressure(self.case)

    @cached_property
    def feed_has_vapour(self) -> bool:
        return feed_of(self.case, self.mixture, self.feed_pressure).q < 1 - 1e-6

    @cached_property
    def freezing_point(self) -> float:
        """The temperature below which the decanted component freezes, or 0 if nothing does."""
        if self.decanted is None:
            return 0.0
        if self.case.feed[self.decanted] < settings.NO_ICE * self.product_flows[0].sum():
            return 0.0
        return self.mixture.record.components[self.decanted].Tm or 0.0

    @cached_property
    def limits(self) -> list[ProductLimit]:
        """The user's limits, followed by the default limits."""
        return limits_of(self.grades) + self.default_limits

    @property
    def limit_texts(self) -> dict[str, tuple[str, ...]]:
        """The user's limits as they are typed, by the name of their product."""
        return {
            grade.name: tuple(limit.describe(self.case.names) for limit in grade.limits)
            for grade in self.grades
        }


def task_for(
    case: Case,
    mixture: Mixture,
    purity: float,
    counts: range,
    maker: str = "An option",
    decanted: int | None = None,
    *,
    fixed_pressures: bool = False,
    balance: Balance = product_flows,
) -> SeparationTask:
    """Return the separation task that a case describes.

    The limits are the case's `products`, or a binary's `specs`, or else `purity`. `counts` are the
    numbers of products that the study can make, and `maker` names the study in messages. `balance`
    finds the products' flows. Raises NoSolutionError if the limits conflict.
    """
    feed = feed_without(case, mixture, decanted)
    dry = case.copy_with(feed=tuple(0.0 if k == decanted else z for k, z in enumerate(case.feed)))
    order = by_volatility(dry, feed.K)
    cuts = cuts_in_order(case, order)
    products = products_of(case, order)
    if case.products and len(case.products) != len(products):
        source = "`cuts` makes" if case.cuts else "without `cuts` the components make"
        raise InputError(
            f"`products` lists {len(case.products)} products, but {source} {len(products)}. Name "
            f"the keys between each two products, as in {example_cuts(dry, feed.K)}.",
            Code.CONFLICT,
        )
    if len(products) not in counts:
        raise InputError(
            f"{maker} makes {counts[0]} to {counts[-1]} products, but this feed has "
            f"{len(products)}. Name the keys between your products, as in "
            f"{example_cuts(dry, feed.K)}.",
            Code.UNSUPPORTED,
        )
    grades = grades_of(case, products, purity)
    for recovery in settings.DEFAULT_MIN_RECOVERIES:
        defaults = recovery_limits(products, grades, recovery)
        flows = balance(dry, feed.K, cuts, limits_of(grades) + defaults)
        if flows is not None:
            flashes = Flashes(replace(case, cuts=tuple(cuts)), mixture)
            task = SeparationTask(flashes, feed, cuts, products, grades, defaults, flows)
            return replace(task, fixed_pressures=fixed_pressures, decanted=decanted)
    raise conflict_error(dry, feed.K, cuts, grades)


def feed_without(case: Case, mixture: Mixture, component: int | None) -> Feed:
    """Return one mole of the feed without the given component, at the feed's temperature."""
    if component is None:
        return feed_of(case, mixture)
    z = np.array(case.feed)
    z[component] = 0.0
    dry = case.copy_with(
        feed=tuple(z / z.sum()),
        feed_temperature=_supply_temperature(case, mixture),
        feed_pressure=_supply_pressure(case),
    )
    return feed_of(dry, mixture)


def _supply_temperature(case: Case, mixture: Mixture) -> float:
    if case.feed_temperature:
        return case.feed_temperature
    T = temperature_of(mixture.fluid, feed_of(case, mixture), case.pressure)
    return liquid_temperature(mixture, T, case.pressure) if case.q == 1 else T


def liquid_temperature(mixture: Mixture, T_bubble: float, P: float) -> float:
    """Return the bubble point in K, lowered a little if the liquid may split into two liquids."""
    return T_bubble - SUBCOOLING if mixture.fluid.may_split(T_bubble, P) else T_bubble


def _supply_pressure(case: Case) -> float:
    if case.feed_temperature and case.feed_pressure:
        return case.feed_pressure
    return case.pressure


def has_limits(case: Case, count: int) -> bool:
    """Return whether the case itself says how pure its `count` products must be."""
    if any(grade.limits for grade in case.products):
        return True
    return count == len(case.specs) == 2 and all(s.kind in COMPONENT_KINDS for s in case.specs)


def grades_of(case: Case, products: Sequence[Product], purity: float) -> tuple[Grade, ...]:
    """Return each product's name and limits: the case's own, or else a limit of `purity`."""
    if any(grade.limits for grade in case.products):
        return case.products
    names = [grade.name for grade in case.products] or [_name_of(case, p) for p in products]
    if not has_limits(case, len(products)):
        return tuple(
            Grade(name, (_at_least("x", purity, (*product.own, *product.shared), name),))
            for name, product in zip(names, products, strict=True)
        )
    limits: list[list[Limit]] = [[], []]
    for spec in case.specs:
        place = 1 if spec.of == BOTTOM else 0
        kind: SpecKind = "recovery" if spec.kind == "recovery" else "x"
        is_least = set(spec.components) <= {*products[place].own, *products[place].shared}
        if kind == "recovery" and not is_least:  # state it as a recovery in the other product
            place = 1 - place
            spec = replace(spec, value=1 - spec.value)
            is_least = True
        limits[place].append(Limit(replace(spec, kind=kind, product=names[place]), is_least))
    return tuple(Grade(name, tuple(own)) for name, own in zip(names, limits, strict=True))


def recovery_limits(
    products: Sequence[Product], grades: Sequence[Grade], recovery: float
) -> list[ProductLimit]:
    """Return a limit of at least `recovery` for each product that has no least recovery."""
    return [
        ProductLimit(place, _at_least("recovery", recovery, product.own, grade.name))
        for place, (product, grade) in enumerate(zip(products, grades, strict=True))
        if not any(limit.spec.kind == "recovery" and limit.is_least for limit in grade.limits)
    ]


def _at_least(kind: SpecKind, value: float, components: Sequence[int], product: str) -> Limit:
    spec = Spec(kind, value, components[0], others=tuple(components[1:]), product=product)
    return Limit(spec, is_least=True)


def _name_of(case: Case, product: Product) -> str:
    names = [case.names[k] for k in product.own]
    return "+".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"


def checked_purity(purity: object) -> float:
    """Return the user's purity as a mole fraction, or raise InputError if it is out of range."""
    value = parse_number(purity, "purity")
    if not 0.5 < value <= 1 - 1e-9:
        raise InputError(
            f"purity cannot be {value:.12g}. Give a mole fraction above 0.5 and below 1, such as "
            '0.99 or "99 %".',
            Code.OUT_OF_RANGE,
        )
    return value
