"""What every option must do: part this feed into these products, within their limits."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

import numpy as np

from vminlab.bridge.fluid.feed import Feed, temperature_of
from vminlab.bridge.fluid.flash import Saturation, saturate, saturation_pressure
from vminlab.bridge.fluid.mixture import ABSENT, Mixture, feed_of, mixture_of
from vminlab.bridge.points.sharp_splits import by_volatility, example_cuts
from vminlab.case.model import Case, KeyPair
from vminlab.case.products import Product, cuts_in_order, products_of
from vminlab.case.site import Grade, Limit
from vminlab.case.specs import BOTTOM, COMPONENT_KINDS, Spec, SpecKind
from vminlab.errors import InputError, NoSolutionError
from vminlab.reading.numerals import parse_number
from vminlab.reading.spoken import say_P
from vminlab.reading.unit_tables import ATMOSPHERE
from vminlab.result.arrays import Array
from vminlab.studies.options.balance import conflict, product_flows

# Above this share of a stream's pseudocritical pressure, α and the heat of vaporisation collapse.
NEAR_CRITICAL = 0.8
# Purities alone could be met by a drop of each product. So one whose recovery has no limit keeps
# this much of its own components, or else the second figure.
KEPT = (0.7, 0.05)
USUAL_PURITY = 0.99
JUST_LIQUID = 1e-3  # K. Two liquids of two compounds boil away at one temperature
NO_ICE = 2e-5  # of the lightest product, by mole: about the water that propane holds at -20 °C
ATMOSPHERIC = 1.05e5  # Pa: just enough to keep the air out


@dataclass(frozen=True, eq=False)
class Fluids:
    """A mixture's boiling points and pressures, for streams that are given by their flows."""

    case: Case
    mixture: Mixture
    _known: dict[tuple[bytes, float, float], Saturation] = field(default_factory=dict)
    _pressures: dict[tuple[bytes, float, float], float] = field(default_factory=dict)

    def __reduce__(self) -> tuple[object, ...]:
        """Another process builds the mixture for itself."""
        return fluids_of, (self.case,)

    def flash(self, flows: Array, P: float, vapour: float = 0.0) -> Saturation:
        """At a vapour fraction: 0 is the bubble point."""
        if (key := (flows.tobytes(), P, vapour)) not in self._known:
            z = np.maximum(flows / flows.sum(), ABSENT)[:, None]
            try:
                self._known[key] = saturate(self.mixture.fluid, P, z, vapour)
            except NoSolutionError as error:
                raise error.reworded(
                    f"A stream of {self.describe(flows)} does not boil at {say_P(P)}: it is "
                    "past its critical region, or holds a gas that does not condense.",
                    error.proven,
                ) from error
        return self._known[key]

    def boiling_point(self, flows: Array, P: float, vapour: float = 0.0) -> float:
        return float(self.flash(flows, P, vapour).T[0])

    def pressure_at(self, flows: Array, T: float, vapour: float = 0.0) -> float:
        """The pressure at which it boils at T. It is infinite where there is none."""
        if (key := (flows.tobytes(), T, vapour)) not in self._pressures:
            z, self._pressures[key] = np.maximum(flows / flows.sum(), ABSENT), inf
            for start in (ATMOSPHERE, self.case.pressure):
                try:
                    found = saturation_pressure(self.mixture.fluid, z, vapour, T, start)
                except NoSolutionError:
                    continue
                self._pressures[key] = found
                break
        return self._pressures[key]

    def condensing_pressure(self, top: Array, T: float, vapour: float = 0.0) -> float:
        """The least at which it condenses at T, with no vacuum that the case has not.

        It is infinite where that lies near the critical region.
        """
        floor = min(ATMOSPHERIC, self.case.pressure)
        with suppress(NoSolutionError):
            if self.boiling_point(top, floor, vapour) >= T:
                return floor
        P = self.pressure_at(top, T, vapour)
        return P if P <= self.pressure_limit(top) else inf

    def pressure_limit(self, flows: Array) -> float:
        """Where the stream nears its critical region, by Kay's rule."""
        return NEAR_CRITICAL * float(self._critical @ flows / flows.sum())

    @cached_property
    def _critical(self) -> Array:
        return self.mixture.record.critical[1]

    def describe(self, flows: Array) -> str:
        """The components that make up a stream."""
        return "/".join(np.array(self.case.names)[flows >= 0.01 * flows.max()])


def fluids_of(case: Case) -> Fluids:
    return Fluids(case, mixture_of(case))


@dataclass(frozen=True, eq=False)
class Brief:
    """`feed` is as it is supplied. `flows` has each product's components, with no purity to spare.

    `kept` are limits that the user did not give: see `KEPT`. A study of heat alone takes its
    columns `as_given`: at the pressures that it names, and with the case's own pressure drop. One
    that `stands` is the case's own column.

    `feed` and `flows` leave out the component that is `decanted`, which is in no product. The
    condensers have decanters for it if the brief `decants`.
    """

    fluids: Fluids
    feed: Feed
    cuts: list[KeyPair]
    products: list[Product]
    grades: tuple[Grade, ...]
    kept: list[tuple[int, Limit]]
    flows: Array
    as_given: bool = False
    stands: bool = False
    decanted: int | None = None
    decants: bool = False

    @property
    def case(self) -> Case:
        return self.fluids.case

    @property
    def mixture(self) -> Mixture:
        return self.fluids.mixture

    @cached_property
    def supply(self) -> tuple[float, float]:
        """The feed's temperature and pressure."""
        return _supply(self.case, self.mixture)

    @property
    def coldest(self) -> float:
        """The temperature below which the component that is `decanted` would freeze out."""
        if self.decanted is None or self.case.feed[self.decanted] < NO_ICE * self.flows[0].sum():
            return 0.0
        return self.mixture.record.components[self.decanted].Tm or 0.0

    @cached_property
    def holds_vapour(self) -> bool:
        return feed_of(self.case, self.mixture, self.supply[1]).q < 1 - 1e-6

    @property
    def described(self) -> dict[str, tuple[str, ...]]:
        """Each product's limits, as they are typed."""
        names = self.case.names
        return {each.name: tuple(k.describe(names) for k in each.limits) for each in self.grades}

    @cached_property
    def limits(self) -> list[tuple[int, Limit]]:
        """Each with its product's position."""
        return [(k, limit) for k, grade in enumerate(self.grades) for limit in grade.limits]


def _supply(case: Case, mixture: Mixture) -> tuple[float, float]:
    P = case.pressure
    if case.feed_temperature:
        return case.feed_temperature, case.feed_pressure or P
    T = temperature_of(mixture.fluid, feed_of(case, mixture), P)
    return T - JUST_LIQUID if mixture.nonideal and case.q == 1 else T, P


def feed_without(case: Case, mixture: Mixture, component: int | None) -> Feed:
    """One mole of the other components, at the feed's temperature."""
    if component is None:
        return feed_of(case, mixture)
    z, (T, P) = np.array(case.feed), _supply(case, mixture)
    z[component] = 0.0
    dry = replace(case, feed=tuple(z / z.sum()), feed_temperature=T, feed_pressure=P)
    return feed_of(dry, mixture)


def kept_limits(
    products: Sequence[Product], grades: Sequence[Grade], share: float
) -> list[tuple[int, Limit]]:
    """A least recovery, for each product that has none."""
    return [
        (k, Limit(_of("recovery", share, product.own, grade.name), True))
        for k, (product, grade) in enumerate(zip(products, grades, strict=True))
        if not any(limit.spec.kind == "recovery" and limit.is_least for limit in grade.limits)
    ]


def brief_for(
    case: Case,
    mixture: Mixture,
    purity: float,
    counts: range,
    maker: str = "An option",
    decanted: int | None = None,
) -> Brief:
    """The limits are the case's `products`, or a binary's `specs`, or else the purity."""
    feed = feed_without(case, mixture, decanted)
    shared = replace(case, feed=tuple(0.0 if k == decanted else z for k, z in enumerate(case.feed)))
    order = by_volatility(shared, feed.K)
    cuts, products = cuts_in_order(case, order), products_of(case, order)
    if case.products and len(case.products) != len(products):
        raise InputError(
            f"products lists {len(case.products)}, and "
            f"{'`cuts` makes' if case.cuts else 'with no `cuts` the components make'} "
            f"{len(products)}. Name the keys between each two, as in "
            f"{example_cuts(shared, feed.K)}."
        )
    if len(products) not in counts:
        raise InputError(
            f"{maker} makes {counts[0]} to {counts[-1]} products, and this feed has "
            f"{len(products)}. Name the keys between your products, as in "
            f"{example_cuts(shared, feed.K)}."
        )
    grades = grades_of(case, products, purity)
    given = [(k, limit) for k, grade in enumerate(grades) for limit in grade.limits]
    for share in KEPT:
        kept = kept_limits(products, grades, share)
        if (flows := product_flows(shared, feed.K, cuts, given + kept)) is not None:
            fluids = Fluids(replace(case, cuts=tuple(cuts)), mixture)
            return Brief(fluids, feed, cuts, products, grades, kept, flows, decanted=decanted)
    if (flows := product_flows(shared, feed.K, cuts, given)) is None:
        raise conflict(shared, feed.K, cuts, grades)
    scarce = grades[int(flows.sum(axis=1).argmin())].name
    raise NoSolutionError(
        f"These limits leave next to none of the product {scarce}. Loosen them, or check `cuts`.",
        proven=False,
    )


def has_limits(case: Case, count: int) -> bool:
    """Whether the case says for itself how pure so many products must be."""
    is_on_purity = all(spec.kind in COMPONENT_KINDS for spec in case.specs)
    return any(each.limits for each in case.products) or (
        count == len(case.specs) == 2 and is_on_purity
    )


def grades_of(case: Case, products: Sequence[Product], purity: float) -> tuple[Grade, ...]:
    if any(each.limits for each in case.products):
        return case.products
    names = [each.name for each in case.products] or [_named(case, each) for each in products]
    limits: list[list[Limit]] = [[] for _ in products]
    for spec in case.specs if has_limits(case, len(products)) else ():
        place = int(spec.of == BOTTOM)
        kind: SpecKind = "recovery" if spec.kind == "recovery" else "x"
        is_own = set(spec.components) <= {*products[place].own, *products[place].shared}
        if kind == "recovery" and not is_own:  # the other product gets the rest
            place, spec, is_own = 1 - place, replace(spec, value=1 - spec.value), True
        limits[place].append(Limit(replace(spec, kind=kind, product=names[place]), is_own))
    for name, product, own in zip(names, products, limits, strict=True):
        if not has_limits(case, len(products)):
            own.append(Limit(_of("x", purity, (*product.own, *product.shared), name), True))
    return tuple(Grade(name, tuple(own)) for name, own in zip(names, limits, strict=True))


def _of(kind: SpecKind, value: float, components: Sequence[int], name: str) -> Spec:
    return Spec(kind, value, components[0], others=tuple(components[1:]), product=name)


def _named(case: Case, product: Product) -> str:
    names = [case.names[k] for k in product.own]
    return "+".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"


def checked_purity(purity: object) -> float:
    if not 0.5 < (value := parse_number(purity, "purity")) <= 1 - 1e-9:
        raise InputError(
            f"purity cannot be {value:.12g}. Give a mole fraction above 0.5 and below 1, like "
            '0.99 or "99 %".'
        )
    return value
