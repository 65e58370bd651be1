"""A component that settles out as a liquid of its own, which is nearly always water.

Its volatility says little about where it goes. Dissolved in oil it is the lightest component, but
as a second liquid it may be the heaviest. It therefore has no place among the cuts, and decanters
remove it. In this module, `water` is that component's index, whichever compound it is.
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
from vminlab.case.cuts import Product, products_of
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.site import Grade, Limit
from vminlab.equipment.utilities import reach_of
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.task import Flashes, SeparationTask, feed_without, grades_of, has_limits


@dataclass(frozen=True, eq=False)
class SecondLiquid:
    """A feed's component that does not mix with the others.

    Attributes:
        component: The component's index.
        grade: The product that it forms, which has no limits unless the case gives it some.
        grades: The other products.
        dry: The case with the cuts and the products of the other components alone.
    """

    component: int
    grade: Grade
    grades: tuple[Grade, ...]
    dry: Case


def second_liquid_of(case: Case, mixture: Mixture, purity: float) -> SecondLiquid | None:
    """Return the feed's second liquid: water, or else the denser of two keys that do not mix.

    Return None if the feed has none, or if the case's `products` do not suit a decanter.
    """
    present = [k for k, z in enumerate(case.feed) if z]
    flashes = Flashes(case, mixture)
    T = _at_most_boiling(flashes, np.array(case.feed), case.pressure, settings.DECANTER_TEMPERATURE)
    if len(present) < 2 or not mixture.fluid.may_split(T, case.pressure):
        return None
    water = next((k for k in present if case.components[k].cas == WATER), None)
    if water is None:
        water = _denser_key(case, mixture, present)
    if water is None:
        return None
    feed = feed_without(case, mixture, water)
    if liquid_layers(flashes, feed.flash.fractions[:, LIQUID, 0], water) is None:
        return None
    order = [k for k in by_volatility(case, feed.K) if k != water]
    dry = replace(case, cuts=_cuts_without(case.cuts, water, order))
    products = products_of(dry, order)
    if case.cuts and not dry.cuts:
        products = [Product(tuple(order), ())]
    neighbours = [(k,) for keys in case.cuts if water in keys for k in keys if k != water]
    for group in (products[0].own, *neighbours):
        if _mixes_with(flashes, feed_flows_of(case, group), water):
            return None

    is_by_specs = not case.products and has_limits(case, len(products))
    if len(products) > 1 and (len(case.products) == len(products) or is_by_specs):
        return SecondLiquid(water, Grade(case.names[water]), grades_of(case, products, purity), dry)
    if len(case.products) not in (0, len(products) + 1):
        return None
    # The second liquid is one of the case's products, and may be anywhere in their list.
    K = feed_of(case, mixture).K
    place = sum(K[product.own[-1]] > K[water] for product in products)
    every = grades_of(case, [*products[:place], Product((water,), ()), *products[place:]], purity)
    own = max(every, key=lambda grade: (*_signs_of(water, grade, case), grade is every[place]))
    grades = tuple(grade for grade in every if grade is not own)
    return SecondLiquid(water, own, grades, replace(dry, products=grades, specs=()))


def with_decanters(task: SeparationTask) -> SeparationTask:
    """Return the task with decanters on its condensers, if its second liquid may separate there.

    The second liquid boils off with the lightest product, which leaves saturated with it. Raises
    NoSolutionError if that product would then miss a limit.
    """
    case, water, top = task.case, task.decanted, task.product_flows[0]
    if water is None:
        return task
    solubility = _solubility_in_top(task, water)
    wet = top * np.isin(range(len(top)), (*task.products[0].own, *task.products[0].shared))
    wet[water] = min(case.feed[water], top.sum() * solubility / (1 - solubility))
    if solubility and (limit := missed_purity(case, task.grades[0], wet)):
        raise NoSolutionError(
            f"The product {task.grades[0].name} would dissolve {100 * wet[water] / wet.sum():.2g} "
            f"mol% of {case.names[water]}, and so would miss the limit "
            f"{limit.describe(case.names)}.",
            False,
            Code.AZEOTROPE,
        )
    may_separate = case.feed[water] > settings.MAY_SEPARATE * solubility * top.sum()
    return replace(task, has_decanters=bool(may_separate))


def _solubility_in_top(task: SeparationTask, water: int) -> float:
    """Return the solubility of water in the lightest product, by mole, or 0 for a vapour."""
    case, top = task.case, task.product_flows[0]
    P: float | None = case.pressure
    if not task.fixed_pressures:
        temperatures = (reach_of(case.site, each) for each in case.site.offers("cooling"))
        pressures = (task.flashes.condensing_pressure(top, T) for T in temperatures)
        P = next((each for each in pressures if each < inf), None)
    if P is None or case.condenser == "partial":
        return 0.0
    layers = liquid_layers(task.flashes, top, water, P, inf)
    return 0.0 if layers is None else float(layers[0, water])


def with_dry_cuts(case: Case, mixture: Mixture) -> Case:
    """Return the case with cuts that give a second liquid no product of its own.

    This is for studies that have no decanters. A case with `cuts` or `products` is not changed.
    """
    if case.cuts or case.products:
        return case
    second = second_liquid_of(case, mixture, settings.DEFAULT_PURITY)
    if not second or len(second.grades) < 2:
        return case
    K = feed_without(case, mixture, second.component).K
    order = [k for k in by_volatility(case, K) if k != second.component]
    warning = Caution(
        f"{case.names[second.component]} does not mix with the other components, so this study "
        "does not make it a separate product. `vminlab options` draws it off in decanters.",
        Code.IGNORED,
    )
    return replace(case, cuts=tuple(pairwise(order)), warnings=(*case.warnings, warning))


def liquid_layers(
    flashes: Flashes,
    rest: Array,
    water: int,
    P: float | None = None,
    T: float = settings.DECANTER_TEMPERATURE,
) -> Array | None:
    """Return the mole fractions of the two liquids that `rest` forms with water, or else None.

    The second row is the layer that is rich in water. The layers are at T, or at their boiling
    point if that is lower. P is by default the case's pressure.
    """
    P = P or flashes.case.pressure
    for fraction in settings.SPLIT_TEST_FRACTIONS:
        z = with_water(rest, water, fraction)
        T_layers = _at_most_boiling(flashes, z, P, T)
        layers = layers_of(flashes.mixture.fluid, flashes.mixture.record, T_layers, P, z[:, None])
        if layers.water.item():
            return np.array(sorted(layers.fractions[:, :, 0].T, key=lambda x: x[water]))
    return None


def _at_most_boiling(flashes: Flashes, z: Array, P: float, T: float) -> float:
    """Return T, or the boiling point of the liquid z at the pressure P if that is lower."""
    try:
        return min(T, flashes.boiling_point(z, P))
    except NoSolutionError:
        return T


def with_water(rest: Array, water: int, fraction: float) -> Array:
    """Return the mole fractions of a mixture of `rest` with this mole fraction of water."""
    z = np.where(np.arange(len(rest)) == water, 0.0, rest)
    z *= (1 - fraction) / z.sum()
    z[water] = fraction
    return np.asarray(z.clip(min=ABSENT))


def feed_flows_of(case: Case, components: Sequence[int]) -> Array:
    """Return the feed's flows of these components, with zero for every other component."""
    return np.where(np.isin(range(len(case.feed)), components), case.feed, 0.0)


def missed_purity(case: Case, grade: Grade, x: Array) -> Limit | None:
    """Return a purity limit of the product that the composition x misses, if there is one."""
    for limit in grade.limits:
        whole, own = spec_weights(case, limit.spec)
        if limit.spec.kind == "x" and (own @ x / (whole @ x) < limit.spec.value) == limit.is_least:
            return limit
    return None


def _mixes_with(flashes: Flashes, product: Array, water: int) -> bool:
    """Return whether a product forms one liquid with water. A product that is a gas does not."""
    try:
        flashes.boiling_point(product, flashes.case.pressure)
    except NoSolutionError:
        return False
    return liquid_layers(flashes, product, water) is None


def _denser_key(case: Case, mixture: Mixture, present: Sequence[int]) -> int | None:
    """Return the denser key if the case has one cut and its keys form an azeotrope, else None."""
    cuts = case.cuts or tuple(pairwise(present))
    if len(cuts) > 1 or not azeotropes(mixture.fluid, case.pressure, *cuts[0]):
        return None
    masses, volumes = water_layer_weights(mixture.record, np.array(case.feed))
    return max(cuts[0], key=lambda k: masses[k] / volumes[k])


def _cuts_without(cuts: Sequence[KeyPair], water: int, order: list[int]) -> tuple[KeyPair, ...]:
    """Return the cuts without water. The keys on its two sides become the keys of one cut."""
    others = tuple(keys for keys in cuts if water not in keys)
    neighbours = {k for keys in cuts if water in keys for k in keys} - {water}
    return (*others, *pairwise(sorted(neighbours, key=order.index)))


def _signs_of(water: int, grade: Grade, case: Case) -> tuple[bool, ...]:
    """Return four tests of whether `grade` is the water product, with the most reliable first."""
    pure = np.eye(len(case.feed))[water]
    rest = with_water(np.array(case.feed), water, 0.0)
    allows_water = missed_purity(case, grade, pure) is None
    asks_for_water = any(each.is_least and water in each.spec.components for each in grade.limits)
    is_named_for_water = case.names[water].lower() in grade.name.lower()
    excludes_the_rest = missed_purity(case, grade, rest) is not None
    return allows_water, asks_for_water, is_named_for_water, excludes_the_rest
