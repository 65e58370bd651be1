"""A component that settles out as a liquid of its own, which is nearly always water.

Its volatility says little of where it goes: dissolved in oil it is the lightest component, and as
a second liquid it may be the heaviest. So it has no place among the cuts, and decanters remove it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

import numpy as np

from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.fluid.azeotropes import azeotropes
from vminlab.bridge.fluid.compounds.structure import WATER
from vminlab.bridge.fluid.liquids import layers_of, water_layer_weights
from vminlab.bridge.fluid.mixture import ABSENT, Mixture, feed_of
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.model import Case, KeyPair
from vminlab.case.products import Product, products_of
from vminlab.case.site import Grade, Limit
from vminlab.equipment.utilities import reach_of
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import LIQUID
from vminlab.result.arrays import Array
from vminlab.studies.options.brief import (
    USUAL_PURITY,
    Brief,
    Fluids,
    feed_without,
    grades_of,
    has_limits,
)

COOLED = 318.0  # K, to which cooling water brings a decanter
SHARES = (0.5, 0.7, 0.85, 0.93, 0.3)  # of the second liquid, in the mixtures that are tried
# Of what the lightest product dissolves. A colder condenser dissolves less, but not as little.
MAY_SEPARATE = 0.1


@dataclass(frozen=True, eq=False)
class SecondLiquid:
    """`dry` is the case with the cuts and the products of the other components alone.

    `grade` is the component's own product, which has no limits unless the case gives it some.
    `grades` are the other products.
    """

    component: int
    grade: Grade
    grades: tuple[Grade, ...]
    dry: Case


def second_liquid_of(case: Case, mixture: Mixture, purity: float) -> SecondLiquid | None:
    """Water, if it does not mix with the rest, or else one of two keys that do not mix."""
    fed = [k for k, z in enumerate(case.feed) if z]
    if not mixture.nonideal or len(fed) < 2:
        return None
    water = next((k for k in fed if case.components[k].cas == WATER), None)
    component = water if water is not None else _denser_key(case, mixture, fed)
    if component is None:
        return None
    fluids, feed = Fluids(case, mixture), feed_without(case, mixture, component)
    if layers_with(fluids, feed.flash.fractions[:, LIQUID, 0], component) is None:
        return None
    order = [k for k in by_volatility(case, feed.K) if k != component]
    dry = replace(case, cuts=_cuts_without(case.cuts, component, order))
    products = products_of(dry, order)
    if case.cuts and not dry.cuts:
        products = [Product(tuple(order), ())]
    keys_beside = [(k,) for keys in case.cuts if component in keys for k in keys if k != component]
    for group in (products[0].own, *keys_beside):
        flows = np.where(np.isin(range(len(case.feed)), group), case.feed, 0.0)
        if not _may_separate(fluids, flows, component):
            return None
    return _with_its_grades(SecondLiquid(component, Grade(""), (), dry), products, fluids, purity)


def with_its_decanters(brief: Brief) -> Brief:
    """The brief, which `decants` if its second liquid may separate in a condenser.

    That liquid boils off with the lightest product, which leaves saturated with it. Raises
    NoSolutionError if the product would then miss a limit.
    """
    case, k, top = brief.case, brief.decanted, brief.flows[0]
    if k is None:
        return brief
    dissolved = _dissolved_in(brief, k)
    wet = top * np.isin(range(len(top)), (*brief.products[0].own, *brief.products[0].shared))
    wet[k] = min(case.feed[k], top.sum() * dissolved / (1 - dissolved))
    if dissolved and (limit := purity_missed(case, brief.grades[0], wet)):
        raise NoSolutionError(
            f"The product {brief.grades[0].name} would keep {100 * wet[k] / wet.sum():.2g} mol% of "
            f"{case.names[k]} in solution, and miss {limit.describe(case.names)}.",
            False,
        )
    return replace(brief, decants=bool(case.feed[k] > MAY_SEPARATE * dissolved * top.sum()))


def _dissolved_in(brief: Brief, component: int) -> float:
    """The mole fraction that the lightest product holds in its condenser, or 0 for a vapour."""
    case, top = brief.case, brief.flows[0]
    coolants = (reach_of(case.site, each) for each in case.site.offers("cooling"))
    pressures = (brief.fluids.condensing_pressure(top, T) for T in coolants)
    P = case.pressure if brief.as_given else next((P for P in pressures if P < inf), None)
    if P is None or case.condenser == "partial":
        return 0.0
    layers = layers_with(brief.fluids, top, component, P, inf)
    return 0.0 if layers is None else float(layers[0, component])


def with_dry_cuts(case: Case, mixture: Mixture) -> Case:
    """For a study with no decanters, whose cuts would make a second liquid a product of its own."""
    second = None if case.cuts or case.products else second_liquid_of(case, mixture, USUAL_PURITY)
    if not (second and second.grades[1:]):
        return case
    K = feed_without(case, mixture, second.component).K
    order = [k for k in by_volatility(case, K) if k != second.component]
    note = (
        f"{case.names[second.component]} does not mix with the other components, so it is no "
        "product of its own here. `vminlab options` draws it off in decanters."
    )
    return replace(case, cuts=tuple(pairwise(order)), warnings=(*case.warnings, note))


def layers_with(
    fluids: Fluids, rest: Array, component: int, P: float | None = None, T: float = COOLED
) -> Array | None:
    """The liquid that is rich in `rest`, and the one that is rich in the component, (2, C).

    They are at T, or at their boiling point if that is lower. By default P is the case's.
    """
    P = P or fluids.case.pressure
    for share in SHARES:
        z = mixed(rest, component, share)
        try:
            cooled = min(T, fluids.boiling_point(z, P))
        except NoSolutionError:
            cooled = T
        layers = layers_of(fluids.mixture.fluid, fluids.mixture.record, cooled, P, z[:, None])
        if layers.water.item():
            return np.array(sorted(layers.fractions[:, :, 0].T, key=lambda x: x[component]))
    return None


def mixed(rest: Array, component: int, share: float) -> Array:
    """The mole fractions of `rest` with that share of the component."""
    z = np.where(np.arange(len(rest)) == component, 0.0, rest)
    z *= (1 - share) / z.sum()
    z[component] = share
    return np.asarray(z.clip(min=ABSENT))


def purity_missed(case: Case, grade: Grade, x: Array) -> Limit | None:
    """A limit on the product's composition that these mole fractions do not keep."""
    for limit in grade.limits:
        whole, own = spec_weights(case, limit.spec)
        if limit.spec.kind == "x" and (own @ x / (whole @ x) < limit.spec.value) == limit.is_least:
            return limit
    return None


def _may_separate(fluids: Fluids, product: Array, component: int) -> bool:
    """A product that is a gas dissolves no second liquid."""
    try:
        fluids.boiling_point(product, fluids.case.pressure)
    except NoSolutionError:
        return True
    return layers_with(fluids, product, component) is not None


def _denser_key(case: Case, mixture: Mixture, fed: Sequence[int]) -> int | None:
    """Of a feed that makes two products, whose keys have an azeotrope."""
    cuts = case.cuts or tuple(pairwise(fed))
    if cuts[1:] or not azeotropes(mixture.fluid, case.pressure, *cuts[0]):
        return None
    masses, volumes = water_layer_weights(mixture.record, np.array(case.feed))
    return max(cuts[0], key=lambda k: masses[k] / volumes[k])


def _cuts_without(cuts: Sequence[KeyPair], component: int, order: list[int]) -> tuple[KeyPair, ...]:
    """The keys on the two sides of the component become the keys of one cut."""
    others = tuple(keys for keys in cuts if component not in keys)
    beside = sorted({k for keys in cuts if component in keys for k in keys} - {component})
    return (*others, *pairwise(sorted(beside, key=order.index)))


def _with_its_grades(
    found: SecondLiquid, products: list[Product], fluids: Fluids, purity: float
) -> SecondLiquid | None:
    """None if the case lists a number of products that does not suit a decanter."""
    case, component = fluids.case, found.component
    is_by_specs = not case.products and has_limits(case, len(products))
    if products[1:] and (len(case.products) == len(products) or is_by_specs):
        grades = grades_of(case, products, purity)
        return replace(found, grade=Grade(case.names[component]), grades=grades)
    if len(case.products) not in (0, len(products) + 1):
        return None
    K = feed_of(case, fluids.mixture).K
    place = sum(K[each.own[-1]] > K[component] for each in products)
    every = [*products[:place], Product((component,), ()), *products[place:]]
    listed = list(grades_of(case, every, purity))
    own = max(listed, key=lambda k: (*_likeness(case, k, component), k is listed[place]))
    grades = tuple(each for each in listed if each is not own)
    return SecondLiquid(component, own, grades, replace(found.dry, products=grades, specs=()))


def _likeness(case: Case, grade: Grade, component: int) -> tuple[bool, ...]:
    """Signs that a product is the second liquid, from the surest down."""
    pure = np.eye(len(case.feed))[component]
    is_asked_for = any(k.is_least and component in k.spec.components for k in grade.limits)
    is_named = case.names[component].lower() in grade.name.lower()
    rest = mixed(np.array(case.feed), component, 0.0)
    excludes_the_rest = purity_missed(case, grade, rest) is not None
    return purity_missed(case, grade, pure) is None, is_asked_for, is_named, excludes_the_rest
