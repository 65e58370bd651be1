"""Quantities with units, to SI.

The usual units are in tables, in any letter case: pint would take half a second to load, and would
read C as coulomb, MBAR as nothing and mt as a thousandth of a tonne. It gets the unusual ones.
"""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any, Literal

from vminlab.case.specs import Basis
from vminlab.errors import InputError
from vminlab.reading.numerals import parse_number, split_number
from vminlab.result.wording import quote, tidy

Dimension = Literal[
    "pressure",
    "pressure difference",
    "temperature",
    "temperature difference",
    "flow",
    "molar mass",
    "heat capacity",
    "molar energy",
    "duty",
    "length",
    "price",
    "CO2 factor",
]

ATMOSPHERE = 101325.0  # Pa, the zero of gauge pressures
_POUND = 0.45359237  # kg
_BTU = 1055.05585262  # J
_GRAVITY = 9.80665  # m/s²
_MM_MERCURY = 133.322387415  # Pa
_FOOT, _GALLON = 0.3048, 0.003785411784  # m, and m³
_GAS = ATMOSPHERE / 8.31446261815324  # mol·K/m³
_SCF = _FOOT**3 * _GAS * 1.8 / 519.67  # mol
_LONGEST_UNIT = 40

# The SI unit, and an example for messages.
_DIMENSIONS: dict[Dimension, tuple[str, str]] = {
    "pressure": ("Pa", '"745 kPa", "6.4 barg" or "108 psia"'),
    "pressure difference": ("Pa", '"20 kPa" or "3 psi"'),
    "temperature": ("K", '"350 K", "77 °C" or "170 °F"'),
    "temperature difference": ("K", '"10 K" or "18 °F"'),
    "flow": ("mol/s", '"100 kmol/h", "12 t/h", "80 m3/h" or "5000 Nm3/h"'),
    "molar mass": ("kg/mol", '"170 g/mol"'),
    "heat capacity": ("J/mol/K", '"250 J/mol/K" or "45 Btu/lbmol/°F"'),
    "molar energy": ("J/mol", '"800 cal/mol" or "3350 J/mol"'),
    "duty": ("W", '"40 kW", "5 Gcal/h" or "20 MMBtu/h"'),
    "length": ("m", '"3.2 m", "600 mm" or "24 in"'),
    "price": ("USD/J", '"8 USD/GJ", "0.08 USD/kWh" or "7 USD/MMBtu"'),
    "CO2 factor": ("kg/J", '"66 kg/GJ" or "0.4 kg/kWh"'),
}


def _by_spelling(table: dict[str, Any]) -> dict[str, Any]:
    return {word: value for words, value in table.items() for word in words.split()}


_PRESSURES: dict[str, float] = _by_spelling(
    {
        "pa pascal n/m2": 1.0,
        "hpa hectopascal mbar millibar": 1e2,
        "kpa kilopascal kn/m2": 1e3,
        "mpa megapascal n/mm2": 1e6,
        "bar": 1e5,
        "atm atmosphere": ATMOSPHERE,
        "psi lb/in2 lbf/in2 lb/sqin": _POUND * _GRAVITY / 0.0254**2,
        "torr": ATMOSPHERE / 760,
        "mmhg": _MM_MERCURY,
        "cmhg": _MM_MERCURY * 10,
        "inhg": _MM_MERCURY * 25.4,
        "mmh2o mmwc mmwg": _GRAVITY,
        "cmh2o": _GRAVITY * 10,
        "inh2o inwc inwg": _GRAVITY * 25.4,
        "at kg/cm2 kgf/cm2 kp/cm2": _GRAVITY * 1e4,
    }
)
_ABSOLUTE, _GAUGE = ("", "a", "abs", "absolute"), ("g", "ga", "gauge", "gage", "ü")
_DIFFERENTIAL = ("d", "diff")
# Kelvins in a degree, and the degrees from absolute zero to the scale's own zero.
_TEMPERATURES: dict[str, tuple[float, float]] = _by_spelling(
    {
        "k kelvin k90": (1.0, 0.0),  # K90: on the scale of 1990
        "c celsius centigrade": (1.0, 273.15),
        "f fahrenheit": (5 / 9, 459.67),
        "r ra rankine": (5 / 9, 0.0),
    }
)
_MOLES: dict[str, float] = _by_spelling(
    {
        "mol mole gmol gmole": 1.0,
        "kmol kmole kgmol kgmole kilomol kilomole": 1e3,
        "lbmol lbmole": 1e3 * _POUND,
        # An ideal gas at one atmosphere, and at 0 °C, 15 °C or 60 °F.
        "nm3": _GAS / 273.15,
        "sm3 scm": _GAS / 288.15,
        "scf": _SCF,
        "mscf kscf": 1e3 * _SCF,
        "mmscf": 1e6 * _SCF,
    }
)
_MASSES: dict[str, float] = _by_spelling(
    {
        "g gram": 1e-3,
        "kg kilogram": 1.0,
        "t te mt tonne metricton": 1e3,
        "lb lbm pound": _POUND,
        "klb": 1e3 * _POUND,
    }
)
_VOLUMES: dict[str, float] = _by_spelling(
    {
        "m3 cum stdm3": 1.0,
        "l litre liter": 1e-3,
        "gal usgal": _GALLON,
        "bbl barrel": 42 * _GALLON,
        "kbbl": 42e3 * _GALLON,
    }
)
_AMOUNTS: dict[Basis, dict[str, float]] = {"mole": _MOLES, "mass": _MASSES, "volume": _VOLUMES}
PER_SECOND: dict[Basis, str] = {"mole": "mol/s", "mass": "kg/s", "volume": "m3/s"}
_LENGTHS: dict[str, float] = _by_spelling(
    {"m metre meter": 1.0, "cm": 1e-2, "mm": 1e-3, "ft foot feet": _FOOT, "in inch inches": 0.0254}
)
_ENERGIES: dict[str, float] = _by_spelling(
    {
        "j": 1.0, "kj": 1e3, "mj": 1e6, "gj": 1e9, "cal": 4.184, "kcal": 4184.0, "mcal": 4.184e6,
        "gcal mmkcal": 4.184e9, "btu": _BTU, "kbtu": 1e3 * _BTU, "mmbtu": 1e6 * _BTU,
        "kwh": 3.6e6, "mwh": 3.6e9,
    }
)  # fmt: skip
_DOLLARS = {"usd": 1.0, "$": 1.0, "us$": 1.0}
_MAY_BE_ZERO = ("pressure difference", "temperature difference", "price", "CO2 factor")
_WATTS = {"w": 1.0, "watt": 1.0, "kw": 1e3, "mw": 1e6, "gw": 1e9}
_TIMES: dict[str, float] = _by_spelling(
    {"s sec second": 1.0, "min minute": 60.0, "h hr hour": 3600.0, "d day sd": 86400.0}
)
_FLOW_ABBREVIATIONS = {
    "tph": "t/h", "tpd": "t/d", "mtpd": "t/d", "pph": "lb/h", "bpd": "bbl/d", "bpsd": "bbl/d",
    "b/d": "bbl/d", "bph": "bbl/h", "kbpd": "kbbl/d", "gpm": "gal/min", "usgpm": "gal/min",
    "scfm": "scf/min", "scfh": "scf/h", "scfd": "scf/d", "mscfh": "mscf/h", "mscfd": "mscf/d",
    "mmscfd": "mmscf/d",
}  # fmt: skip
_HEAT_CAPACITY = re.compile(r"(\w+)/(\w*mole?)[/·]?(.+)")
# One digit of exponent, on a name only: that bounds what pint can be made to compute.
_FACTOR = re.compile(r"([^\W\d]+)(?:(?:\^|\*\*)?(-?[1-9]))?")


@dataclass(frozen=True)
class Unit:
    """SI value = (number + shift) · scale + zero."""

    scale: float
    shift: float = 0.0
    zero: float = 0.0

    def to_si(self, number: float) -> float:
        # In decimal, so that 7.45 bar and 745 kPa are the same float.
        x, shift, scale, zero = map(Decimal, map(str, (number, self.shift, self.scale, self.zero)))
        return float((x + shift) * scale + zero)


def parse_quantity(
    text: object, dimension: Dimension, what: str, size: float | None = None
) -> float:
    """A number and its unit, in SI. `what` names it in messages.

    A flow comes in mol/s, so one by mass or by liquid volume needs the `size` of a mole on its
    `flow_basis`, in kg or m³.

    >>> parse_quantity("6,43675 barg", "pressure", "pressure")
    745000.0
    >>> parse_quantity("18 °F", "temperature difference", "--approach")
    10.0
    """
    example = _DIMENSIONS[dimension][1]
    digits, unit = split_number(text) if isinstance(text, str) else (text, "")
    if digits == "" or isinstance(digits, bool | list | tuple | dict | None):
        raise InputError(
            f"{what}: {quote(text)} is not a number and a unit. Write it like {example}."
        )
    number = parse_number(digits, what)
    if not unit and number == 0 and dimension in _MAY_BE_ZERO:
        return 0.0
    if not unit:
        raise InputError(f"{what}: {number:g} has no unit. Add one, like {example}.")
    value = find_unit(unit, dimension, what, size).to_si(number)
    if not math.isfinite(value):
        raise InputError(f"{what}: {quote(text)} is too large. Write it like {example}.")
    if dimension != "duty" and (value < 0 or (value == 0 and dimension not in _MAY_BE_ZERO)):
        rule = {
            "pressure": "above a full vacuum; for a gauge pressure write barg, kPag or psig",
            "temperature": "above absolute zero",
        }.get(dimension, "positive")
        raise InputError(f"{what}: {quote(text)} is impossible. A {dimension} must be {rule}.")
    return value


def in_si(value: object, dimension: Dimension, what: str) -> float:
    """An argument in Python: text with its unit, or a number that is in SI already.

    >>> in_si("6 bar", "pressure", "hp"), in_si(6e5, "pressure", "hp")
    (600000.0, 600000.0)
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        value = spell_quantity(parse_number(value, what), dimension)
    return parse_quantity(value, dimension, what)


def spell_quantity(value: float, dimension: Dimension) -> str:
    """An SI value as text that `parse_quantity` reads back exactly.

    >>> spell_quantity(745e3, "pressure")
    '745000 Pa'
    """
    if dimension in ("price", "CO2 factor") and 1e-15 < value < 1:
        per_GJ = f"{value * 1e9:.10g} {_DIMENSIONS[dimension][0].replace('/J', '/GJ')}"
        if parse_quantity(per_GJ, dimension, dimension) == value:
            return per_GJ
    return f"{repr(float(value)).removesuffix('.0')} {_DIMENSIONS[dimension][0]}"


def find_unit(text: str, dimension: Dimension, what: str, size: float | None = None) -> Unit:
    """The unit that `text` spells, which must measure `dimension`."""
    text = tidy(text)
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1]
    si_unit, example = _DIMENSIONS[dimension]
    if text.startswith("mPa"):
        raise InputError(f"{what}: mPa is a thousandth of a pascal. Write MPa, or use Pa.")
    unit = None
    if len(text) <= _LONGEST_UNIT:
        word = _compact(text)
        if dimension == "flow":
            unit = _flow_unit(word, size, what)
        elif dimension == "length":
            unit = Unit(metres) if (metres := _singular(word, _LENGTHS)) else None
        elif dimension == "duty":
            unit = _duty_unit(word, what)
        elif dimension in ("price", "CO2 factor"):
            amount, _, energy = word.replace("co2", "").partition("/")
            each = (_DOLLARS if dimension == "price" else _MASSES).get(amount)
            unit = Unit(each / _ENERGIES[energy]) if each and energy in _ENERGIES else None
        elif dimension.startswith("temperature"):
            unit = _temperature_unit(word, dimension.endswith("difference"))
        elif dimension.startswith("pressure"):
            unit = _pressure_unit(word, dimension.endswith("difference"))
            unit = unit or _unusual_unit(text, si_unit)
        else:
            unit = _molar_unit(word, dimension) or _unusual_unit(text, si_unit)
    if unit is None:
        raise InputError(
            f"{what}: {quote(text)} is not a unit of {dimension}. Write it like {example}."
        )
    return unit


def is_usual_unit(text: str) -> bool:
    """Whether a text is one of the tabled units of pressure, temperature or flow."""
    word = _compact(text[: _LONGEST_UNIT + 1])
    amount, time = _flow_parts(word)
    is_flow = _singular(time, _TIMES) and any(_singular(amount, each) for each in _AMOUNTS.values())
    return bool(is_flow or _pressure_unit(word, True) or _temperature_unit(word, False))


def is_duty_unit(text: str) -> bool:
    word = _compact(text[: _LONGEST_UNIT + 1])
    return not word.startswith("mbtu") and len(word) > 1 and bool(_duty_unit(word, ""))


def flow_basis(text: str) -> Basis:
    """That of a flow's unit, alone or after its number. A gas's volume counts moles.

    >>> flow_basis("12 t/h"), flow_basis("bbl/d"), flow_basis("40 MMSCFD")
    ('mass', 'volume', 'mole')
    """
    amount = _flow_parts(_compact(tidy(split_number(text)[1] or text)))[0]
    return next((basis for basis, each in _AMOUNTS.items() if _singular(amount, each)), "mole")


def _flow_parts(word: str) -> tuple[str, str]:
    amount, _, time = _FLOW_ABBREVIATIONS.get(word, word).partition("/")
    return amount, time


def is_per_mole(unit: str) -> bool:
    return _compact(unit).partition("/")[2] in _MOLES


def _compact(unit: str) -> str:
    return re.sub(r"[ ()\[\]^*_.,-]", "", re.sub(r" per ", "/", unit.lower()))


def _singular(word: str, table: dict[str, Any]) -> Any:
    return table.get(word) or table.get(word.removesuffix("s"))


def _pressure_unit(word: str, is_difference: bool) -> Unit | None:
    for suffix in (*_ABSOLUTE, *_GAUGE, *(_DIFFERENTIAL if is_difference else ())):
        if word.endswith(suffix) and (scale := _singular(word.removesuffix(suffix), _PRESSURES)):
            return Unit(scale, zero=ATMOSPHERE if suffix in _GAUGE and not is_difference else 0.0)
    return None


def _temperature_unit(word: str, is_difference: bool) -> Unit | None:
    prefix = "(delta|δ)?" * is_difference + "(°|o|degrees?|deg)?"
    if found := _singular(re.sub(f"^{prefix}", "", word), _TEMPERATURES):
        return Unit(found[0], shift=0.0 if is_difference else found[1])
    return None


def _flow_unit(word: str, size: float | None, what: str) -> Unit | None:
    (amount, time), basis = _flow_parts(word), flow_basis(word)
    if amount in ("ton", "tons"):
        raise InputError(f"{what}: a ton may be 907, 1000 or 1016 kg. Write t for 1000 kg, or lb.")
    if amount == "mbbl" or word == "mbpd":
        raise InputError(
            f"{what}: M may be a thousand or a million barrels. Write kbbl/d or bbl/d."
        )
    seconds, each = _singular(time, _TIMES), _singular(amount, _AMOUNTS[basis])
    if not (seconds and each):
        return None
    if basis == "mole":
        return Unit(each / seconds)
    if size is None:
        raise InputError(
            f"{what}: a mass flow needs the molar_mass of every component. "
            'Give those, or a molar flow like "100 kmol/h".'
            if basis == "mass"
            else f"{what}: the liquid's volume at 60 °F is not known here. Give a flow by mass or "
            'by mole, like "12 t/h".'
        )
    return Unit(each / size / seconds)


def _duty_unit(word: str, what: str) -> Unit | None:
    energy, _, time = word.partition("/")
    if energy == "mbtu":
        raise InputError(f"{what}: MBtu may be a thousand or a million Btu. Write kBtu or MMBtu.")
    if energy in _ENERGIES and (seconds := _singular(time, _TIMES)):
        return Unit(_ENERGIES[energy] / seconds)
    return Unit(watts) if (watts := _singular(word, _WATTS)) else None


def _molar_unit(word: str, dimension: Dimension) -> Unit | None:
    if dimension == "heat capacity":
        parts = _HEAT_CAPACITY.fullmatch(word)
        degree = parts and _temperature_unit(parts[3], True)
        is_known = parts and parts[1] in _ENERGIES and parts[2] in _MOLES
        if not (parts and degree and is_known):
            return None
        return Unit(_ENERGIES[parts[1]] / _MOLES[parts[2]] / degree.scale)
    (amount, _, moles), units = word.partition("/"), _MASSES if "mass" in dimension else _ENERGIES
    return Unit(units[amount] / _MOLES[moles]) if amount in units and moles in _MOLES else None


def _unusual_unit(text: str, si_unit: str) -> Unit | None:
    from vminlab.storage.cache import cached

    if not re.fullmatch(r"u([ *·/()]{1,3}u)*\)?", _FACTOR.sub("u", text)):
        return None
    expression = _FACTOR.sub(lambda m: f"{m[1]}**{m[2] or 1}", text).replace("·", "*")
    # Engineers read "J/mol K" with both factors below the line.
    expression = re.sub(r"/([^/()]+)", r"/(\1)", expression)
    scale = cached(f"unit {expression} in {si_unit}", lambda: _ask_pint(expression, si_unit))
    return Unit(scale) if scale else None


def _ask_pint(expression: str, si_unit: str) -> float | None:
    registry = _registry()
    try:
        return float(registry.Quantity(1.0, registry.parse_units(expression)).to(si_unit).magnitude)
    except Exception:  # pint's parser raises errors of many types
        return None


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("lbmol = 453.59237 mol")
    return registry
