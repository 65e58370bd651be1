"""Quantities with units: from text to SI values, and from SI values back to text.

The units themselves are defined in `units.txt`.
"""

import math
import re
import zlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache, lru_cache
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple

from vminlab.case.numerals import Basis, parse_number, rounded, spell_number, split_number
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote, squeeze, tidy

ATMOSPHERE = 101325.0  # Pa
FOOT = 0.3048  # m
GAS_CONSTANT = 8.31446261815324  # J/mol/K
PER_SECOND: dict[Basis, str] = {"mole": "mol/s", "mass": "kg/s", "volume": "m3/s"}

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
_MAY_BE_ZERO = ("pressure difference", "temperature difference", "price", "CO2 factor")
_LEAST_BARE_PRESSURE = 100.0  # Pa. A smaller number without a unit is probably in bar.
_TYPED_DIGITS = 10  # a person types no more significant digits than this

# Any other text, such as a table's label "run 12", is not worth a question to pint or an entry in
# the cache. The digits in a unit stand alone, except in K90.
_LIKE_A_UNIT = re.compile(r"(?![\d.,-]|.*\d[.,]?\d(?<!90))[\w °$/*·^()\[\].,−-]{1,40}")
# In mPa and ML, the letter may be milli or mega. In Mbbl, it is a million in Europe, but a thousand
# in the American oil industry. There are three tons.
_AMBIGUOUS = re.compile(
    r"\W*(mPa|mN\b|M(?i:l|g|mol|torr)\b|(?i:m\W*(bbl|bpd|stb|sc?m|nm[3³]|btu|psi|atm)|tons?\b))"
)
# The end of a unit such as kSm3/d or SCMH, where no word says whether it is of gas or of liquid.
_PHASELESS = re.compile(
    r"(?i)s(\W*m\W*[3³]|\W*c\W*m)s?\W*(per )?(s|sec|second|min|minute|h|hr|hour|d|day|sd)s?\b"
    r"(?!\W*(gas|liq))"
)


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


def with_si_numbers(value: Any, what: str = "An argument") -> Any:
    """Mark every number in a value, or in its lists and tables, as an `SINumber`."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: with_si_numbers(item, what) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_si_numbers(item, what) for item in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return SINumber(parse_number(value, what))
    return value


def in_si(value: object, dimension: Dimension, what: str) -> float:
    """Read an argument of a Python call: either text with its unit, or a number in SI units.

    >>> in_si("6 bar", "pressure", "hp"), in_si(6e5, "pressure", "hp")
    (600000.0, 600000.0)
    """
    return parse_quantity(with_si_numbers(value, what), dimension, what)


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
    if _AMBIGUOUS.match(text):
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
    basis = flow_basis(text)
    if basis == "mole":
        size = 1.0
    if size is None:
        needed = "molar_mass" if basis == "mass" else "liquid volume at 60 °F"
        raise InputError(
            f"{what}: a flow by {basis} needs the {needed} of every component, which is not known "
            'here. Give the flow on another basis, like "100 kmol/h".',
            Code.MISSING,
        )
    return Unit(unit.scale / size / _meanings(text)["time"].scale)


def unit_named(text: str, dimension: Dimension) -> Unit | None:
    """Return the unit that `text` spells, or None. For a flow, it is the unit of the amount."""
    return _meanings(text).get(flow_basis(text) if dimension == "flow" else dimension)


@lru_cache(maxsize=1024)
def _meanings(text: str) -> dict[str, Unit]:
    """Return the unit that a text means for each dimension, or basis of flow, that it fits."""
    spelling = tidy(text)
    if not _LIKE_A_UNIT.fullmatch(spelling):
        return {}
    from vminlab.storage.cache import cached  # slow to import, and some commands read no unit

    def ask_pint() -> object:
        from vminlab.case.unit_spelling import sizes_of_unit

        si_units = {name: measure.si_unit for name, measure in DIMENSIONS.items()}
        return sizes_of_unit(spelling, dict([*si_units.items(), *PER_SECOND.items()]))

    # The text may be any word in a user's table, so the cache keeps only two checksums of it.
    digest = f"{zlib.crc32(spelling.encode())} {zlib.adler32(spelling.encode())}"
    sizes = cached(f"unit {_definitions_checksum()} {digest}", ask_pint)
    return {name: Unit(*size) for name, size in sizes.items()}


@cache
def _definitions_checksum() -> int:
    """Return a checksum of the files that define units, so that an edit renews cached units."""
    files = (Path(__file__).with_name(n) for n in ("units.txt", "units.py", "unit_spelling.py"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def is_usual_unit(text: str) -> bool:
    """Return whether a text is a unit of pressure, temperature or flow."""
    return (
        not _meanings(text).keys().isdisjoint(["pressure difference", "temperature", *PER_SECOND])
    )


def is_duty_unit(text: str) -> bool:
    """Return whether a text is a unit of heat flow. A lone W is not taken as one."""
    return squeeze(text) != "w" and "duty" in _meanings(text)


def is_per_mole(unit: str) -> bool:
    """Return whether a text is a unit of energy per mole, such as kJ/kmol."""
    return "molar energy" in _meanings(unit)


@lru_cache(maxsize=1024)
def flow_basis(text: str) -> Basis:
    """Return the basis of a flow, or of its unit alone. A volume of gas counts moles.

    >>> flow_basis("12 t/h"), flow_basis("bbl/d"), flow_basis("40 MMSCFD")
    ('mass', 'volume', 'mole')
    """
    meanings = _meanings(split_number(text)[1])
    return next((basis for basis in PER_SECOND if basis in meanings), "mole")


def is_gas_volume(text: str) -> bool:
    """Return whether a flow, or its unit alone, is a volume of gas, such as Nm3/h."""
    return "mole" in _meanings(split_number(text)[1]) and "mol" not in text.lower()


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
    return re.sub(r"(?i)\W*gas\W*$", "", unit)
