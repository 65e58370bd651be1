"""Warnings about the data of components and pairs, and about a model that does not suit them."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations
from math import exp, log2

import numpy as np

from vminlab.bridge.fluid.compounds.constants import PR_HV, PR_MC, constants_of, model_for
from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    CUBICS,
    BoilingAccuracy,
)
from vminlab.bridge.fluid.pairs.binary import Binary, are_paraffins
from vminlab.bridge.fluid.pairs.lookup import PLAIN_KIJ_CHOICES, WATER_IN_OIL, pair_of
from vminlab.bridge.fluid.record import FluidRecord, pair_name
from vminlab.case.components import Component
from vminlab.case.display import say_P, say_T
from vminlab.case.model import Case
from vminlab.data.pairs import ESTIMATED, GIVEN, UNKNOWN
from vminlab.errors import Caution, Code
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, some_of

# The doubt in a boiling temperature that gets a warning: at 1 atm, and from half or twice that.
MAX_DOUBT_AT_1_ATM = 1.5  # K
MAX_DOUBT = 3.0  # K
# The uncertainty in a dilute ln K that gets a warning, for two liquids and for a dissolved gas.
MAX_DILUTE_ERROR = 0.3
MAX_DILUTE_GAS_ERROR = 0.7
MAX_EXTRAPOLATION = 30.0  # K outside the range of a vapour pressure
MIN_FRACTION_IN_LIQUID = 0.01  # Below this, a component's vapour pressure hardly affects a stage.
POLAR_LIQUID_MIN_TC = 435.0  # K. With a lower Tc, a compound boils below room temperature.
IDEAL_GAS_MAX_P = 10e5  # Pa

_DEFINE_IT = "define the component by its Tc, Pc, omega and Cp."


def case_warnings(case: Case, record: FluidRecord) -> list[str]:
    """Return warnings about an absent component, a frozen feed or Raoult's law at high P."""
    warnings: list[str] = []
    if 0 in case.feed:
        absent = listed(name for name, z in zip(case.names, case.feed, strict=True) if z == 0)
        text = f"The feed holds no {absent}, so the α and the recovery shown are those of a trace."
        warnings.append(Caution(text, Code.IGNORED))
    if case.feed_temperature is not None:
        melting_points = [c.Tm for c in record.components if c.Tm]
        if case.feed_temperature < min(melting_points, default=0.0):
            text = (
                f"At {say_T(case.feed_temperature)}, the feed is below every component's melting "
                "point. Check `feed_temperature` and its unit."
            )
            warnings.append(Caution(text, Code.FREEZING))
    if record.model == "Raoult" and case.pressure > IDEAL_GAS_MAX_P:
        text = (
            "Raoult's law treats the vapour as an ideal gas, which overstates α at "
            f'{say_P(case.pressure, 3)}. Compare the result with model = "PR".'
        )
        warnings.append(Caution(text, Code.UNSUITABLE_MODEL))
    return warnings


def component_warnings(components: tuple[Component, ...], model: str) -> tuple[str, ...]:
    """Return warnings about guessed heat capacities, and association that the model ignores."""
    constants = {each.name: constants_of(each, model) for each in components}
    warnings = [
        Caution(
            f"No table has the heat capacity of {name}, so it is estimated from the formula and "
            "may be 20% off.",
            Code.ESTIMATED_DATA,
        )
        for name, c in constants.items()
        if "LASTOVKA_SHAW" in c.sources["Cp"]
    ]
    if associating := [name for name, c in constants.items() if c.associates and not c.dimer]:
        text = (
            f"The vapour of {listed(associating, 'and')} associates into dimers or chains, which "
            f"{model} does not describe. α and the duties may be far off, and an azeotrope may be "
            "false. The default model describes the dimers of carboxylic acids."
        )
        warnings.append(Caution(text, Code.UNSUITABLE_MODEL))
    return tuple(warnings)


def polarity_warnings(components: tuple[Component, ...], model: str, kij: object) -> list[str]:
    """Return a warning if the case names a model, or a kij, that cannot describe a polar liquid."""
    if model not in ("Raoult", PR_MC, *CUBICS) or (model == PR_HV and kij == "auto"):
        return []
    polar = [each for each in components if constants_of(each).polar]
    if model != "Raoult" and kij not in PLAIN_KIJ_CHOICES:  # A good kij describes a polar gas.
        polar = [each for each in polar if constants_of(each).Tc > POLAR_LIQUID_MIN_TC]
    if not polar:
        return []
    text = (
        f"This mixture is polar ({', '.join(each.name for each in polar)}), and {model} can be far "
        "off for it. Leave out `model` and `kij` to get the model that fits measurements best."
    )
    return [Caution(text, Code.UNSUITABLE_MODEL)]


def pair_warnings(components: Sequence[Component], sources: Mapping[str, str]) -> list[str]:
    """Return warnings about polar pairs with no parameters, and about very uncertain estimates.

    An estimate matters if the two components are neighbours in boiling point, or if one is a gas.
    """
    unknown = []
    uncertain: dict[str, float] = {}
    order = sorted(components, key=lambda each: constants_of(each).Tb or 0.0)
    for first, second in combinations(components, 2):
        name = pair_name(first, second)
        if are_paraffins(first, second) or sources[name] in (GIVEN, WATER_IN_OIL):
            continue
        binary = Binary.of(first, second)
        pair = pair_of(first, second)
        if pair.source == UNKNOWN and binary.is_polar:
            unknown.append(name)
        if pair.source != ESTIMATED or first.own or second.own or binary.are_gases:
            continue
        matters = binary.has_a_gas or abs(order.index(first) - order.index(second)) == 1
        limit = MAX_DILUTE_GAS_ERROR if binary.has_a_gas else MAX_DILUTE_ERROR
        if matters and pair.dilute_error > limit:
            uncertain[name] = pair.dilute_error

    warnings: list[str] = []
    if unknown:
        text = (
            f"There are no parameters for {some_of(unknown)}, so the result's range is wide. Give "
            "them as `nrtl` or `kij`, or define a hydrocarbon by its Tb and SG."
        )
        warnings.append(Caution(text, Code.TOO_FEW_DATA))
    if uncertain:
        worst_first = sorted(uncertain, key=uncertain.__getitem__, reverse=True)
        sizes = [f"{name} ({exp(uncertain[name]):.2g})" for name in worst_first]
        text = (
            "No measurements are known for some pairs, so their parameters are estimated. The "
            f"K-value of a dilute component may be off by these factors: {some_of(sizes)}. If you "
            "have measurements, fit them with `vminlab fit-kij`."
        )
        warnings.append(Caution(text, Code.ESTIMATED_DATA))
    return warnings


@lru_cache(maxsize=256)
def boiling_warnings(components: tuple[Component, ...], model: str, P: float) -> tuple[str, ...]:
    """Return a warning for each component whose boiling temperature at P is too uncertain."""
    away_from_1_atm = min(abs(log2(P / ATMOSPHERE)), 1.0)
    limit = round(MAX_DOUBT_AT_1_ATM + (MAX_DOUBT - MAX_DOUBT_AT_1_ATM) * away_from_1_atm, 1)
    warnings = []
    for component in components:
        own_model = model_for(component, components, model)
        c = constants_of(component, own_model)
        if c.accuracy is None or P >= c.Pc:
            continue
        boiling = c.accuracy.at(P)
        if round(boiling.doubt, 1) >= limit:
            text = (
                f"The boiling temperature of {component.name} at {P / 1e3:.4g} kPa is in doubt by "
                f"{boiling.doubt:.1f} K. {own_model} gives {boiling.T + boiling.error:.1f} K. The "
                f"tables give about {boiling.T:.1f} K, from data {_measured_range(c.accuracy)}. "
                f"Compare with another model, or {_DEFINE_IT}"
            )
            warnings.append(Caution(text, Code.DOUBTFUL_DATA))
    return tuple(warnings)


def extrapolation_warnings(T: Array, x: Array, record: FluidRecord) -> tuple[str, ...]:
    """Return a warning for each vapour pressure that a column uses far outside its measured range.

    T holds the stages' temperatures, and x their liquids with the shape (C, stages). A component
    is skipped if its doubt at the case's pressure is about as large, which has its own warning.
    """
    model = record.model_key
    coldest = T.item(T.argmin())
    hottest = T.item(T.argmax())
    warnings = []
    for k, c in enumerate(record.components):
        if c.cas is None or c.boiling_doubt is None:
            continue
        accuracy = _accuracy(c.name, c.taken_as, c.cas, model)
        low = accuracy.measured[0] - MAX_EXTRAPOLATION
        high = accuracy.measured[1] + MAX_EXTRAPOLATION
        # Below the pressure grid a component hardly evaporates, and above Tc it does not boil.
        if low < max(coldest, accuracy.T.item(0)) and min(hottest, c.Tc) < high:
            continue
        matters = (x[k] > MIN_FRACTION_IN_LIQUID) & (T > accuracy.T[0]) & (T < c.Tc)
        is_outside = (T < low) | (T > high)
        doubt = np.where(matters & is_outside, np.interp(T, accuracy.T, accuracy.doubt), 0.0)
        if doubt.max() > max(MAX_DOUBT, 1.5 * c.boiling_doubt):
            text = (
                f"The vapour pressure of {c.name} is used at {T[doubt.argmax()]:.0f} K, but is "
                f"known only {_measured_range(accuracy)}. The boiling temperature there is in "
                f"doubt by {doubt.max():.1f} K. If you have better data, {_DEFINE_IT}"
            )
            warnings.append(Caution(text, Code.EXTRAPOLATION))
    return tuple(warnings)


@cache
def _accuracy(name: str, taken_as: str, cas: str, model: str) -> BoilingAccuracy:
    accuracy = constants_of(Component(name, taken_as, cas), model).accuracy
    assert accuracy is not None  # Every compound with a CAS number has one.
    return accuracy


def _measured_range(accuracy: BoilingAccuracy) -> str:
    low, high = accuracy.measured
    return f"from {low:.0f} to {high:.0f} K" if high - low > 1 else f"at {low:.0f} K"
