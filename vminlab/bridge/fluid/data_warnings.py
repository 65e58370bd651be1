"""What the user should know about the data of components and pairs, and a model's fit to them."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations
from math import expm1

import numpy as np

from vminlab.bridge.fluid.compounds.accuracy import ALLOWED, Accuracy, Boiling, allowed_doubt
from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE
from vminlab.bridge.fluid.constants import FITTED_PR, HURON_VIDAL, constants_of, model_for
from vminlab.bridge.fluid.pairs.binary import GAS, Binary, are_paraffins
from vminlab.bridge.fluid.pairs.kij import GIVEN, IN_OIL, PLAIN_KIJ
from vminlab.bridge.fluid.pairs.known import UNKNOWN, pair_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.model import Component
from vminlab.data.pairs import ESTIMATED
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of

POLAR_LIQUID = 435.0  # K: with a lower Tc, a compound boils below room temperature
# The doubt in ln α when dilute that is worth a warning: of two liquids, and of a dissolved gas.
ROUGH, ROUGH_GAS = 0.3, 0.7
FAR = 30.0  # K beyond a vapour pressure's range
PRESENT = 0.01  # the mole fraction in a stage's liquid from which a vapour pressure counts there
_OWN_DATA = "If you have better data, define it in the case by its Tc, Pc, omega and Cp."


def component_warnings(components: tuple[Component, ...], model: str) -> tuple[str, ...]:
    """Those that hold at any pressure: a guessed heat capacity, and association."""
    constants = {c.name: constants_of(c, model) for c in components}
    warnings = [
        f"No heat capacity is tabulated for {name}, so it is estimated from the formula."
        for name, found in constants.items()
        if "LASTOVKA" in found.sources["Cp"]
    ]
    if associating := [name for name, c in constants.items() if c.associates and not c.dimer]:
        warnings.append(
            f"The vapour of {', '.join(associating)} associates into dimers or chains, which "
            f"{model} lacks. α and the duties may be far off, and an azeotrope may be false. "
            "The default model has the dimers of carboxylic acids."
        )
    return tuple(warnings)


def polarity_warning(components: tuple[Component, ...], model: str, kij: object) -> tuple[str, ...]:
    """Of a named model that lacks what a polar liquid needs."""
    polar = [each for each in components if constants_of(each).polar]
    if model not in ("Raoult", FITTED_PR, *FORMS) or (model == HURON_VIDAL and kij == "auto"):
        return ()
    if model != "Raoult" and kij not in PLAIN_KIJ:
        polar = [each for each in polar if constants_of(each).Tc > POLAR_LIQUID]
    warning = (
        f"This mixture is polar ({', '.join(each.name for each in polar)}), and {model} can be far "
        "off for it. Leave `model` and `kij` out, for what measurements favour."
    )
    return (warning,) if polar else ()


def rough_pairs(components: Sequence[Component], sources: Mapping[str, str]) -> list[str]:
    """A warning, with its size, of estimates in much doubt: of neighbours, and of gases."""
    rough: dict[str, float] = {}
    unknown = []
    order = sorted(components, key=lambda each: constants_of(each).Tb or 0.0)
    for first, second in combinations(components, 2):
        name = f"{first.name}/{second.name}"
        if are_paraffins(first, second) or sources[name] in (GIVEN, IN_OIL):
            continue
        binary, pair = Binary.of(first, second), pair_of(first, second)
        if pair.source == UNKNOWN and binary.is_polar:
            unknown.append(name)
        are_neighbours = abs(order.index(first) - order.index(second)) == 1
        if pair.source != ESTIMATED or first.own or second.own or binary.critical[0].max() < GAS:
            continue
        if pair.tilt > ROUGH_GAS if binary.has_a_gas else are_neighbours and pair.tilt > ROUGH:
            rough[f"{name} ({_size(pair.tilt)})"] = pair.tilt
    warnings = []
    if unknown:
        warnings.append(
            f"There are no parameters for {some_of(unknown)}, so the range is wide. Give them as "
            "`nrtl` or `kij`, or define a hydrocarbon by its Tb and SG."
        )
    if rough:
        worst_first = sorted(rough, key=rough.__getitem__, reverse=True)
        warnings.append(
            "No measurements are known for some pairs. Where one of the two is dilute, the "
            f"estimate of its K may be off by this much: {some_of(worst_first)}. "
            "`vminlab fit-kij` fits your own measurements."
        )
    return warnings


def _size(ln_factor: float) -> str:
    share = expm1(ln_factor)
    return f"{round(share, 1):.0%}" if share < 0.95 else f"a factor of {1 + share:.2g}"


@lru_cache(maxsize=256)
def boiling_warnings(components: tuple[Component, ...], model: str, P: float) -> tuple[str, ...]:
    """One for each component whose boiling temperature at P is in too much doubt."""
    warnings, allowed = [], round(allowed_doubt(P), 1)
    for component in components:
        own = model_for(component, components, model)
        found = constants_of(component, own)
        if found.accuracy is None or P >= found.Pc:
            continue
        boiling = found.accuracy.at(P)
        if round(boiling.doubt, 1) >= allowed:
            warnings.append(
                f"The boiling temperature of {component.name} at {P / 1e3:.4g} kPa is in doubt by "
                f"{_kelvins(boiling.doubt)}: {_cause(found.accuracy, boiling, own)}"
            )
    return tuple(warnings)


def extrapolated(T: Array, x: Array, record: FluidRecord) -> tuple[str, ...]:
    """Warnings of a vapour pressure that a column uses far outside its range.

    T holds the stages' temperatures, and x their liquids, with shape (C, stages). A component is
    left out if its doubt is much the same at the case's pressure, where it has been warned of.
    """
    warnings, model = [], record.model_key
    coldest, hottest = T.item(T.argmin()), T.item(T.argmax())
    for k, c in enumerate(record.components):
        if c.cas is None or c.boiling_doubt is None:
            continue
        accuracy = _accuracy(c.name, c.taken_as, c.cas, model)
        low, high = accuracy.measured
        if low - FAR < coldest and hottest < high + FAR:
            continue
        # Below the ladder it hardly evaporates, and above Tc it has no vapour pressure.
        counts = (x[k] > PRESENT) & (T > accuracy.T[0]) & (T < c.Tc)
        doubt = np.interp(T, accuracy.T, accuracy.doubt)
        doubt *= counts & ((T < low - FAR) | (T > high + FAR))
        if doubt.max() > max(ALLOWED, 1.5 * c.boiling_doubt):
            warnings.append(
                f"The vapour pressure of {c.name} is used at {T[doubt.argmax()]:.0f} K, but "
                f"{_range(accuracy)}. Its boiling temperature there is in doubt by "
                f"{_kelvins(doubt.max())}. {_OWN_DATA}"
            )
    return tuple(warnings)


@cache
def _accuracy(name: str, taken_as: str, cas: str, model: str) -> Accuracy:
    accuracy = constants_of(Component(name, taken_as, cas), model).accuracy
    assert accuracy is not None  # only the user's own constants have none
    return accuracy


def _cause(accuracy: Accuracy, boiling: Boiling, model: str) -> str:
    if model in ("PR", "SRK") and abs(boiling.error) > 0.8 * boiling.doubt:
        return (
            f"{model} gives {boiling.T + boiling.error:.1f} K, and the data {boiling.T:.1f} K. "
            "PR-MC, Raoult, NRTL and UNIFAC follow the vapour pressure more closely."
        )
    low, high = accuracy.measured
    if accuracy.at(ATMOSPHERE).doubt > 0.7 * boiling.doubt:
        cause = accuracy.cause
    elif not low <= boiling.T <= high:
        cause = f"its vapour pressure {_range(accuracy)}"
    else:
        cause = "its vapour pressures disagree"
    return f"{model} gives {boiling.T + boiling.error:.1f} K, but {cause}. {_OWN_DATA}"


def _range(accuracy: Accuracy) -> str:
    low, high = accuracy.measured
    span = f"from {low:.0f} to {high:.0f} K" if high - low > 1 else f"at {low:.0f} K"
    return f"is known only {span}"


def _kelvins(doubt: float) -> str:
    return f"{doubt:.1f} K" if doubt < 10 else f"{doubt:.0f} K"
