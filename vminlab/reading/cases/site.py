"""A plant's products with their limits, and its site's utilities, from their keys."""

import re
from collections.abc import Sequence
from dataclasses import replace

from vminlab.case.site import Grade, Limit, Site, Utility
from vminlab.errors import InputError
from vminlab.reading.cases.schema import CaseKeys, ProductKeys, UtilityKeys
from vminlab.reading.cases.specs import NO_SETTING, PositionOf, build_spec
from vminlab.reading.cases.values import one_or_several
from vminlab.reading.units import Dimension, parse_quantity
from vminlab.result.wording import quote, squeeze

_SIGN = re.compile(r"\s*(>=|=>|≥|>|<=|=<|≤|<)\s*")
_PER_TONNE = re.compile(r"/\s*(t|te|tonne)\s*$", re.IGNORECASE)
_WATER_CRITICAL = 647.1  # K
_LONGEST_NAME = 60


def read_products(value: object, position_of: PositionOf) -> tuple[Grade, ...]:
    grades: list[Grade] = []
    for entry in one_or_several(value, "products"):
        keys = ProductKeys.check({"name": entry} if isinstance(entry, str) else entry)
        name = _own_name(keys.name, "product", [each.name for each in grades])
        try:
            grades.append(Grade(name, tuple(_limit(s, name, position_of) for s in keys.specs)))
        except InputError as error:
            raise InputError(f"In the product {quote(name)}: {error}") from None
    if len(grades) == 1:
        raise InputError("products lists one. List them all, from the top down, each with a name.")
    return tuple(grades)


def _limit(text: object, product: str, position_of: PositionOf) -> Limit:
    parts = _SIGN.split(text) if isinstance(text, str) else []
    if len(parts) != 3 or not parts[0].strip():
        raise InputError(
            f"{quote(text)} is not a limit. Write one with >= or <=, like "
            '"propane>=97 mol%", "isopentane+pentane<=2 wt%" or "recovery:hexane>=0.99".'
        )
    (subject, sign, value), kind = parts, "x"
    if squeeze(subject.partition(":")[0]) in ("recovery", "x") and ":" in subject:
        kind, _, subject = subject.partition(":")
    spec = build_spec(kind, value, None, position_of, NO_SETTING, subject.strip(), "top")
    if spec.value in (0, 1):
        raise InputError(
            f"{quote(text)} is a limit that every column keeps, or none. Leave it out, or stay "
            f"just short of it, as with {abs(spec.value - 0.001):g}."
        )
    return Limit(replace(spec, product=product), ">" in sign or sign == "≥")


def read_site(keys: CaseKeys) -> Site:
    utilities: list[Utility] = []
    for entry in one_or_several(keys.utilities, "utilities"):
        own = UtilityKeys.check(entry, " of a utility")
        name = _own_name(own.name, "utility", [each.name for each in utilities])
        if own.T is None and own.use != "power":
            raise InputError(
                f'The utility {quote(name)} needs its temperature, as in T = "150 °C". For a '
                "coolant, give the one at which it returns."
            )
        price = _per_joule(own.price, "price", own, f"price of {quote(name)}")
        CO2 = _per_joule(own.CO2, "CO2 factor", own, f"CO2 of {quote(name)}")
        utilities.append(Utility(name, own.use, None if own.use == "power" else own.T, price, CO2))
    return Site(
        tuple(utilities), keys.approach, keys.hours, keys.payback, keys.tray_efficiency,
        keys.tray_pressure_drop,
    )  # fmt: skip


def _per_joule(value: object, dimension: Dimension, utility: UtilityKeys, what: str) -> float:
    """Steam's may be per tonne, which gives up its latent heat: Watson's rule, within 2%."""
    text = re.sub(r"^\s*\$\s*([0-9.,]+)\s*", r"\1 USD", value) if isinstance(value, str) else ""
    if not _PER_TONNE.search(text):
        return parse_quantity(text or value, dimension, what)
    if utility.use != "heating" or not utility.T or not 273 < utility.T < _WATER_CRITICAL - 25:
        raise InputError(f"{what}: only steam may be given by the tonne. Give it per GJ.")
    latent: float = (
        2.257 * ((_WATER_CRITICAL - utility.T) / (_WATER_CRITICAL - 373.15)) ** 0.335
    )  # GJ/t
    return parse_quantity(_PER_TONNE.sub("/GJ", text), dimension, what) / latent


def _own_name(typed: str, noun: str, others: Sequence[str]) -> str:
    name = " ".join(typed.split())
    is_taken = name.casefold() in ("", *(other.casefold() for other in others))
    if is_taken or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"A {noun} cannot be called {quote(name)}. Give each its own short name.")
    return name
