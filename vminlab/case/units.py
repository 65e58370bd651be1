"""Quantities with units: from text to SI values, and from SI values back to text."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, Literal, NamedTuple

from vminlab.case.numerals import Basis, parse_number, rounded, spell_number, split_number
from vminlab.case.unit_tables import (
    ABSOLUTE,
    AMOUNTS,
    ATMOSPHERE,
    DIFFERENTIAL,
    DOLLARS,
    ENERGIES,
    FLOW_ABBREVIATIONS,
    GAUGE,
    LENGTHS,
    MASSES,
    MOLES,
    PRESSURES,
    STANDARD_VOLUMES,
    TEMPERATURES,
    TIMES,
    UNSAFE_AMOUNTS,
    WATTS,
)
from vminlab.errors import Code, InputError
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
StandardPhase = Literal["gas", "liquid"]


class Measure(NamedTuple):
    """How one dimension is typed and written.

    `example` is for messages. A case is written in one of the `common` units, if that makes the
    number short. A key's value beyond the `limits`, which are in SI units, is surely a mistake.
    """

    si_unit: str
    example: str
    common: tuple[str, ...] = ()
    limits: tuple[float, float] = (-math.inf, math.inf)


DIMENSIONS: dict[Dimension, Measure] = {
    "pressure": Measure(
        "Pa",
        '"745 kPa", "6.4 barg" or "108 psia"',
        ("bar", "barg", "atm", "psia", "psig", "mmHg"),
        (1e-3, 1e9),
    ),
    "pressure difference": Measure("Pa", '"20 kPa" or "3 psi"', ("kPa", "psi", "mmHg"), (0, 1e9)),
    "temperature": Measure("K", '"350 K", "77 °C" or "170 °F"', ("°C", "°F"), (1, 5000)),
    "temperature difference": Measure("K", '"10 K" or "18 °F"', ("K", "°F"), (0, 200)),
    "flow": Measure("mol/s", '"100 kmol/h", "12 t/h", "80 m3/h" or "5000 Nm3/h"'),
    "molar mass": Measure("kg/mol", '"170 g/mol"', ("g/mol",), (1e-3, 10)),
    "heat capacity": Measure("J/mol/K", '"250 J/mol/K" or "45 Btu/lbmol/°F"'),
    "molar energy": Measure("J/mol", '"800 cal/mol" or "3350 J/mol"'),
    "duty": Measure("W", '"40 kW" or "20 MMBtu/h"', ("kW", "Gcal/h", "MMBtu/h", "GJ/h")),
    "length": Measure("m", '"3.2 m", "600 mm" or "24 in"', ("m", "ft", "in"), (0.02, 30)),
    "price": Measure("USD/J", '"8 USD/GJ" or "0.08 USD/kWh"', ("USD/GJ", "USD/kWh", "USD/MMBtu")),
    "CO2 factor": Measure("kg/J", '"66 kg/GJ" or "0.4 kg/kWh"', ("kg/GJ", "kg/kWh")),
}
# The dimensions whose units are one unit over another.
_RATIOS: dict[Dimension, tuple[Mapping[str, float], Mapping[str, float]]] = {
    "molar mass": (MASSES, MOLES),
    "molar energy": (ENERGIES, MOLES),
    "duty": (ENERGIES, TIMES),
    "price": (DOLLARS, ENERGIES),
    "CO2 factor": (MASSES, ENERGIES),
}
_MAY_BE_ZERO = ("pressure difference", "temperature difference", "price", "CO2 factor")
_LEAST_BARE_PRESSURE = 100.0  # Pa. A smaller number without a unit is probably in bar.
_LONGEST_UNIT = 40  # characters
_TYPED_DIGITS = 10  # a person types no more significant digits than this

_HEAT_CAPACITY = re.compile(r"(\w+/\w*mole?)[/·]?(.+)")
# The end of a unit such as kSm3/d or SCMH, where no word says whether it is of gas or of liquid.
_PHASELESS = re.compile(
    rf"(?i)s(\W*m\W*[3³]|\W*c\W*m)s?\W*(per )?({'|'.join(TIMES)})s?\b(?!\W*(gas|liq))"
)
_PHASE_WORD = re.compile(r"(?i)\W*(?:(?P<gas>gas)|liq|liquid)\W*$")


class Unit(NamedTuple):
    """A unit of measurement, for which SI value = (number + shift) · scale + zero."""

    scale: float
    shift: float = 0.0
    zero: float = 0.0

    def to_si(self, number: float) -> float:
        """Convert a number to SI in decimal arithmetic, so that 7.45 bar equals 745 kPa exactly."""
        shift, scale, zero = (Decimal(str(part)) for part in (self.shift, self.scale, self.zero))
        return float((Decimal(str(number)) + shift) * scale + zero)

    def from_si(self, value: Any) -> Any:
        """Convert a number or an array from SI to this unit."""
        return (value - self.zero) / self.scale - self.shift


class SINumber(float):
    """A number that a Python caller gave. It is in SI units, so it needs no unit."""


def with_si_numbers(value: Any) -> Any:
    """Mark every number in a value, or in its lists and tables, as an `SINumber`."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: with_si_numbers(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_si_numbers(item) for item in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return SINumber(parse_number(value, "An argument"))
    return value


def in_si(value: object, dimension: Dimension, what: str) -> float:
    """Read an argument of a Python call: either text with its unit, or a number in SI units.

    >>> in_si("6 bar", "pressure", "hp"), in_si(6e5, "pressure", "hp")
    (600000.0, 600000.0)
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        value = SINumber(parse_number(value, what))
    return parse_quantity(value, dimension, what)


def parse_quantity(
    text: object, dimension: Dimension, what: str, size: float | None = None
) -> float:
    """Return the SI value of a number with its unit.

    A flow is returned in mol/s. A flow by mass or by liquid volume therefore needs `size`, which is
    the mass of one mole in kg, or its volume in m³.

    >>> parse_quantity("6,43675 barg", "pressure", "pressure")
    745000.0
    >>> parse_quantity("18 °F", "temperature difference", "--approach")
    10.0
    """
    example = DIMENSIONS[dimension].example
    digits, unit = split_number(text) if isinstance(text, str) else (text, "")
    if not isinstance(digits, str | Real | Decimal) or digits == "":
        raise InputError(
            f"{what}: {quote(text)} is not a number and a unit. Write it like {example}."
        )
    number = parse_number(digits, what)
    is_low_pressure = dimension == "pressure" and number < _LEAST_BARE_PRESSURE
    if isinstance(text, SINumber) and is_low_pressure:
        raise InputError(
            f"{what}: a number without a unit is in pascals, and {number:g} Pa is probably a "
            f'mistake. Give the unit, as in "{number:g} bar" or "{number:g} Pa".',
            Code.BAD_UNIT,
        )
    if isinstance(text, SINumber) or (number == 0 and dimension in _MAY_BE_ZERO):
        unit = unit or DIMENSIONS[dimension].si_unit
    if not unit:
        raise InputError(f"{what}: {number:g} has no unit. Add one, like {example}.", Code.BAD_UNIT)
    value = find_unit(unit, dimension, what, size).to_si(number)
    is_possible = value > 0 or dimension == "duty" or (value == 0 and dimension in _MAY_BE_ZERO)
    if not (is_possible and math.isfinite(value)):
        raise InputError(
            f"{what}: {quote(text)} is impossible, because a {dimension} must be finite and above "
            f"zero on an absolute scale. Write it like {example}.",
            Code.OUT_OF_RANGE,
        )
    return value


def spell_quantity(value: float, dimension: Dimension) -> str:
    """Write an SI value as text in SI units, which `parse_quantity` reads back exactly.

    >>> spell_quantity(745e3, "pressure")
    '745000 Pa'
    """
    si_unit = DIMENSIONS[dimension].si_unit
    if si_unit.endswith("/J") and 1e-15 < value < 1:
        per_GJ = f"{value * 1e9:.10g} {si_unit.replace('/J', '/GJ')}"
        if parse_quantity(per_GJ, dimension, dimension) == value:
            return per_GJ
    return f"{spell_number(value)} {si_unit}"


def spell_in(
    value: float,
    dimension: Dimension,
    names: Sequence[str],
    digits: int | None = None,
    size: float | None = None,
    per: float = 1.0,
) -> str:
    """Write the SI value `value` · `per` in the first of the named units that makes it short.

    This usually recovers the text that a person typed. If no unit gives a short number that reads
    back exactly, the number gets all its digits. With `digits`, it is rounded in the first unit.
    `size` is as for `parse_quantity`.

    >>> spell_in(9e5, "pressure", ["psig", "bar"]), spell_in(9e5, "pressure", ["psig"], digits=3)
    ('9 bar', '116 psig')
    """

    def spelled(name: str, digits: int | None) -> tuple[str, bool]:
        unit = find_unit(name, dimension, dimension, size)
        number = rounded(unit.from_si(value * per), digits)
        text = f"{spell_number(number)} {with_phase(name, 'gas')}"
        return text, unit.to_si(number) / per == value

    if digits is None:
        for name in names:
            text, is_exact = spelled(name, _TYPED_DIGITS)
            if is_exact:
                return text
    text, is_exact = spelled(names[0], digits)
    # The SI unit is always exact, but it would turn a flow by mass into a flow by mole.
    if is_exact or digits or (dimension == "flow" and flow_basis(names[0]) != "mole"):
        return text
    return spell_quantity(value * per, dimension)


def find_unit(text: str, dimension: Dimension, what: str, size: float | None = None) -> Unit:
    """Return the unit that `text` spells. Raise InputError if it does not measure `dimension`."""
    if _is_unsafe(text, dimension):
        raise InputError(
            f"{what}: the unit {quote(text)} is used with more than one meaning. Write k for a "
            "thousand, MM for a million, t for 1000 kg, and MPa for a megapascal.",
            Code.AMBIGUOUS,
        )
    unit = unit_named(text, dimension)
    if unit is None:
        raise InputError(
            f"{what}: {quote(tidy(text))} is not a unit of {dimension}. "
            f"Write it like {DIMENSIONS[dimension].example}.",
            Code.BAD_UNIT,
        )
    if dimension != "flow":
        return unit
    amount, time = _flow_parts(text)
    basis = flow_basis(text)
    if basis == "mole":
        return unit
    if size is None:
        needed = "molar_mass" if basis == "mass" else "liquid volume at 60 °F"
        raise InputError(
            f"{what}: a flow by {basis} needs the {needed} of every component, which is not known "
            'here. Give the flow on another basis, like "100 kmol/h".',
            Code.MISSING,
        )
    return Unit(_look_up(amount, AMOUNTS[basis]) / size / _look_up(time, TIMES))


@lru_cache(maxsize=1024)
def unit_named(text: str, dimension: Dimension) -> Unit | None:
    """Look a unit up in the tables. A unit of flow converts to mol/s, kg/s or m³/s."""
    word = _compact(text)
    scale = None
    if len(word) > _LONGEST_UNIT:
        return None
    if dimension.startswith("pressure"):
        return _pressure_unit(word, is_difference=dimension != "pressure")
    if dimension.startswith("temperature"):
        return _temperature_unit(word, is_difference=dimension != "temperature")
    if dimension == "flow":
        scale = _ratio("/".join(_flow_parts(text)), AMOUNTS[flow_basis(text)], TIMES)
    elif dimension == "length":
        scale = _look_up(word, LENGTHS)
    elif dimension == "duty" and "/" not in word:
        scale = _look_up(word, WATTS)
    elif dimension in _RATIOS:
        scale = _ratio(word.replace("co2", ""), *_RATIOS[dimension])
    elif parts := _HEAT_CAPACITY.fullmatch(word):
        molar_energy = _ratio(parts[1], ENERGIES, MOLES)
        degree = _temperature_unit(parts[2], is_difference=True)
        scale = molar_energy / degree.scale if molar_energy and degree else None
    return Unit(scale) if scale else None


def _is_unsafe(text: str, dimension: Dimension) -> bool:
    """Return whether different people mean different things by a unit."""
    if re.match(r"\W*(mPa|M(?i:l|mol)\b)", text):  # milli or mega
        return True
    return dimension in ("flow", "duty") and _flow_parts(text)[0] in UNSAFE_AMOUNTS


def _compact(unit: str) -> str:
    """Return a unit's spelling as the tables have it: in lower case, without punctuation."""
    return re.sub(r"[ ()\[\]^*_.,-]", "", tidy(unit).lower().replace(" per ", "/"))


def _look_up(word: str, table: Mapping[str, Any]) -> Any:
    """Return the table's entry for a word, which may be a plural, or None."""
    return table.get(word) or table.get(word.removesuffix("s"))


def _ratio(word: str, above: Mapping[str, float], below: Mapping[str, float]) -> float | None:
    upper, _, lower = word.partition("/")
    numerator: float | None = _look_up(upper, above)
    denominator: float | None = _look_up(lower, below)
    return numerator / denominator if numerator and denominator else None


def _pressure_unit(word: str, is_difference: bool) -> Unit | None:
    suffixes = ABSOLUTE + GAUGE + DIFFERENTIAL if is_difference else ABSOLUTE + GAUGE
    for suffix in suffixes:
        if word.endswith(suffix) and (scale := _look_up(word.removesuffix(suffix), PRESSURES)):
            is_gauge = suffix in GAUGE and not is_difference
            return Unit(scale, zero=ATMOSPHERE if is_gauge else 0.0)
    return None


def _temperature_unit(word: str, is_difference: bool) -> Unit | None:
    if is_difference:
        word = re.sub("^(delta|δ)", "", word)
    found = _look_up(re.sub("^(°|o|degrees?|deg)", "", word), TEMPERATURES)
    if found is None:
        return None
    scale, shift = found
    return Unit(scale, shift=0.0 if is_difference else shift)


def is_usual_unit(text: str) -> bool:
    """Return whether a text is a unit of pressure, temperature or flow."""
    dimensions: tuple[Dimension, ...] = ("pressure difference", "temperature", "flow")
    return not split_number(text)[0] and any(unit_named(text, each) for each in dimensions)


def is_duty_unit(text: str) -> bool:
    """Return whether a text is a unit of heat flow. A lone W is not taken as one."""
    return len(_compact(text)) > 1 and unit_named(text, "duty") is not None


def is_per_mole(unit: str) -> bool:
    """Return whether a unit, such as kJ/kmol, has moles below its line."""
    return _compact(unit).partition("/")[2] in MOLES


@lru_cache(maxsize=1024)
def _flow_parts(text: str) -> tuple[str, str]:
    """Split a flow's unit into its amount and its time, as the tables spell them."""
    word = _compact(text)
    phase = _PHASE_WORD.search(word)
    bare = word[: phase.start()] if phase else word
    amount, _, time = FLOW_ABBREVIATIONS.get(bare, bare).partition("/")
    if phase and not _look_up(amount, STANDARD_VOLUMES):
        return word, ""
    if phase and not phase["gas"]:
        return f"{amount.removesuffix('s')}liquid", time
    return amount, time


def _flow_amount(text: str) -> str:
    return _flow_parts(split_number(text)[1] or text)[0]


def flow_basis(text: str) -> Basis:
    """Return the basis of a flow, or of its unit alone. A volume of gas counts moles.

    >>> flow_basis("12 t/h"), flow_basis("bbl/d"), flow_basis("40 MMSCFD")
    ('mass', 'volume', 'mole')
    """
    amount = _flow_amount(text)
    return next((basis for basis, table in AMOUNTS.items() if _look_up(amount, table)), "mole")


def is_gas_volume(text: str) -> bool:
    """Return whether a flow, or its unit alone, is a volume of gas, such as Nm3/h."""
    amount = _flow_amount(text)
    return amount in MOLES and "mol" not in amount


def lacks_phase(text: object) -> bool:
    """Return whether a text has a unit such as Sm3/h, which may be of gas or of liquid."""
    return _PHASELESS.search(str(text)) is not None


def with_phase(text: str, phase: StandardPhase) -> str:
    """Add the name of the phase after each unit such as Sm3/h that lacks one.

    >>> with_phase("40 Sm3/h, 1 kSm³/d, 9 SCMH gas, 2 t/h", "liquid")
    '40 Sm3/h liquid, 1 kSm³/d liquid, 9 SCMH gas, 2 t/h'
    """
    return _PHASELESS.sub(rf"\g<0> {phase}", text)


def without_gas(unit: str) -> str:
    """Remove the word "gas" from a unit. In results, a plain Sm3/h is always of gas."""
    phase = _PHASE_WORD.search(unit)
    return unit[: phase.start()] if phase and phase["gas"] else unit
