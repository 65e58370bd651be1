"""Lists and ranges of values, as sweeps and flags take them."""

import re

from vminlab.case.keys import require_count
from vminlab.case.numerals import (
    parse_number,
    parse_whole_number,
    rounded,
    split_list,
    split_number,
    unbracketed,
)
from vminlab.case.units import Dimension, parse_quantity
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote

MAX_POINTS = 100_000

# Fewer digits than a float has, so that 0:1:11 holds 0.3 and not 0.30000000000000004.
_DIGITS = 14


def parse_range(
    text: str, dimension: Dimension | None, what: str, molar_mass: float | None = None
) -> tuple[float, ...]:
    """Return the SI values of a list, or of a range that is written FIRST:LAST:COUNT.

    `dimension` is None for numbers without a unit. A unit that is written once, at the end, applies
    to all the values. A flow by mass needs `molar_mass`, in kg/mol.

    >>> parse_range("1 bar:2 bar:3", "pressure", "--pressures")
    (100000.0, 150000.0, 200000.0)
    >>> parse_range("0,0.5,1", None, "q")
    (0.0, 0.5, 1.0)
    """
    if ":" in text:
        return _spaced_evenly(text, dimension, what, molar_mass)
    items = split_list(text, what) if dimension is None else _split_quantities(text, what)
    require_count(len(items), range(1, MAX_POINTS + 1), what)
    return _values(items, dimension, what, molar_mass)


def _spaced_evenly(
    text: str, dimension: Dimension | None, what: str, molar_mass: float | None
) -> tuple[float, ...]:
    *ends, typed_count = unbracketed(text).split(":")
    if len(ends) != 2:
        raise InputError(
            f"{what}: {quote(text)} is not a range. Write FIRST:LAST:COUNT, like 0:1:5."
        )
    digits, unit = split_number(typed_count)
    if dimension and unit:  # as in "1:2:3 bar"
        ends[1] += f" {unit}"
        typed_count = digits
    count = parse_whole_number(typed_count, f"{what}: the COUNT in FIRST:LAST:COUNT")
    require_count(count, range(2, MAX_POINTS + 1), what)
    first, last = _values(ends, dimension, what, molar_mass)
    steps = count - 1
    inner = (first * ((steps - i) / steps) + last * (i / steps) for i in range(1, steps))
    return (first, *(rounded(value, _DIGITS) for value in inner), last)


def _split_quantities(text: str, what: str) -> list[str]:
    clean = unbracketed(text)
    if ";" in clean:
        return clean.split(";")
    items = [item.strip() for item in clean.split(",")]
    if sum(bool(split_number(item)[1]) for item in items) > 1:
        # Each value has its unit, so a comma between two digits is a decimal comma.
        return re.split(r"(?<=[^0-9]),|,(?=[^0-9])|(?<=[^\W\d][0-9]),", clean)
    if len(items) == 2 and re.search("[0-9],[0-9]", clean) and "." not in clean:
        raise InputError(
            f"{what}: {quote(text)} could be one value or two. "
            "Give each value its unit, and use decimal points.",
            Code.AMBIGUOUS,
        )
    return items


def _values(
    items: list[str], dimension: Dimension | None, what: str, molar_mass: float | None
) -> tuple[float, ...]:
    if dimension is None:
        return tuple(parse_number(item, what) for item in items)
    *others, shared = (split_number(item)[1] for item in items)
    if not any(others):
        items = [*(f"{item} {shared}" for item in items[:-1]), items[-1]]
    return tuple(parse_quantity(item, dimension, what, molar_mass) for item in items)
