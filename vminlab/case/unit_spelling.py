"""The size of a unit as a person spells it, from pint and the definitions in `units.txt`.

pint is slow to import, so `units.py` caches the answers, and imports this module only for a
spelling that it has not met before.
"""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import pint

# With fractions, a size is exact until it is rounded once.
_REGISTRY: Any = pint.UnitRegistry(Path(__file__).with_name("units.txt"), non_int_type=Fraction)

# What may follow a unit of pressure.
_ABSOLUTE = ("", "a", "abs", "absolute")
_GAUGE = ("g", "ga", "gauge", "gage", "ü")
_DIFFERENTIAL = ("d", "diff")
# pint gets only names with powers of one digit, so that no text can make it calculate for long.
_FACTOR = r"[a-zμ][a-z0-9_]*(\^-?[1-9])?"
_EXPRESSION = re.compile(rf"{_FACTOR}([*/]{_FACTOR})*")

Size = tuple[float, float, float]  # the fields of a `Unit`: scale, shift and zero


def sizes_of_unit(text: str, si_units: Mapping[str, str]) -> dict[str, Size]:
    """Return a unit's size for each dimension that it measures. `si_units` has their SI units.

    A flow has two sizes: that of its amount, such as t, and under "time" that of its time.
    Saved sweeps depend on the last digit that dividing by these two in turn gives.
    """
    text = text.lower().replace(" per ", "/").replace("−", "-")
    text = re.sub(r"°|degrees?", "deg", re.sub(r"(us ?)?\$", "usd", text))
    sizes: dict[str, Size] = {}
    for dimension, si_unit in si_units.items():
        for expression, target, zero in _readings(text, dimension, si_unit.lower()):
            if found := _convert(expression, target):
                scale, offset = found
                shift = offset / scale if dimension == "temperature" else 0
                if si_unit.endswith("/s"):
                    seconds = _seconds_in(expression)
                    sizes["time"] = float(seconds), 0.0, 0.0
                    scale *= seconds
                sizes[dimension] = float(scale), float(shift), zero
                break
    return sizes


def _readings(text: str, dimension: str, si_unit: str) -> Iterator[tuple[str, str, float]]:
    """Yield what a text may mean: an expression for pint, the unit to convert to, and its zero."""
    if dimension != "temperature":
        text = re.sub("delta|δ", "", text)
    # Punctuation usually stands inside one name, as in "mm Hg", "lb-mol" and "p.s.i.".
    word = re.sub(r"[ ()\[\]^*_.,-]", "", text)
    if si_unit == "pa":
        word = re.sub("^(kg|lb)/", r"\1f/", word)  # kg/cm² is the weight of a kilogram
        word = re.sub("^(da|[nμucdhkg])(?=pa|bar|torr|psi|atm)", r"\1_", word)
        for ending in _ABSOLUTE + _GAUGE + (() if dimension == "pressure" else _DIFFERENTIAL):
            is_gauge = ending in _GAUGE and dimension == "pressure"
            zero = float(_REGISTRY("atm").m_as("pa")) if is_gauge else 0.0
            yield word.removesuffix(ending), si_unit, zero
    elif standard := re.fullmatch(r"(.*s(?:m3|cm).*?)\W*(gas|liq|liquid)", word):
        if standard[2] == "gas":
            yield standard[1], si_unit, 0.0
        elif si_unit == "m3/s":  # a standard m³ of liquid is simply a m³
            yield standard[1], "sm3/s", 0.0
    elif dimension == "heat capacity":
        yield re.sub("(mole?)[/·]?", r"\1/", word), si_unit, 0.0
    else:
        yield word.replace("co2", ""), si_unit, 0.0
    if si_unit == "pa" or "/mol" in si_unit:
        yield _as_product(text), si_unit, 0.0


def _seconds_in(flow: str) -> Fraction:
    """Return the seconds in a flow's unit of time. In tph, bpd and gpm, that is the last letter."""
    time = flow.partition("/")[2] or flow[-1].replace("m", "min")
    found = _convert(time, "s")
    return found[0] if found else Fraction(1)


def _as_product(text: str) -> str:
    """Rewrite a unit for pint as a product of powers. All after a slash is the denominator.

    >>> _as_product("j/(k mol)"), _as_product("n m-2")
    ('j/k/mol', 'n*m^-2')
    """
    powers = re.sub(r"(?:\^|\*\*)?(-?[1-9])\b", r"^\1", text.replace("_", ""))
    above, _, below = (re.findall(r"[^ *·/()\[\]]+", part) for part in powers.partition("/"))
    return "/".join(["*".join(above), *below])


def _convert(expression: str, target: str) -> tuple[Fraction, Fraction] | None:
    """Return the factor and the offset from one unit to another, or None if pint finds none."""
    if not _EXPRESSION.fullmatch(expression):
        return None
    try:
        at_0, at_1 = (_REGISTRY.Quantity(Fraction(x), expression).m_as(target) for x in (0, 1))
    except (pint.PintError, ValueError):
        return None
    return at_1 - at_0, at_0
