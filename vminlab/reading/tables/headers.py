"""A column's heading, split into its name and its unit."""

import re
from dataclasses import dataclass

from vminlab.reading.fractions import fraction_unit
from vminlab.reading.units import is_duty_unit, is_usual_unit
from vminlab.result.wording import tidy

_LONGEST_HEADING = 200
_BEFORE_UNIT = re.compile(r" in | ?[/,] ?|[ _]| ?(?=[(\[°%])")
# Whatever stands in these places is a unit, known or not, unless it is an index as in x[0].
_MARKED_UNIT = re.compile(r"(.+?)(?: / (.+)| \[([^]]*[^]0-9][^]]*)\]| ?\(([^)]*/[^)]*)\))")
_TEMPERATURE = re.compile(r"(?i:[dδ]?[tθϑ]\d*|t[ _].*|.*\w\w[ _]t|.*temp.*)|T[a-z]+")


@dataclass(frozen=True)
class Header:
    """`text` is the heading as it was typed. `unit` is empty where it gives none."""

    text: str
    name: str
    unit: str


def split_header(text: str) -> Header:
    """The name and the unit in a heading.

    >>> [split_header(text).unit for text in ("T [K]", "p / Pa", "P_barg", "x[0]", "D/F")]
    ['K', 'Pa', 'barg', '', '']
    >>> [split_header(text).unit for text in ("P [10^5 Pa]", "V_T/F")]
    ['10^5 Pa', '']
    """
    clean = tidy(text)
    if len(clean) > _LONGEST_HEADING:
        return Header(clean, clean, "")
    for separator in _BEFORE_UNIT.finditer(clean, 1):
        name, unit = clean[: separator.start()], _unwrapped(clean[separator.end() :])
        if name.count("[") + name.count("(") > name.count("]") + name.count(")"):
            continue  # inside the brackets, as after the factor of [10^5 Pa]
        # F is the feed in D/F, and C a component in x_C.
        is_letter = len(unit) == 1 and unit.isalpha()
        if is_unit(unit) and (not is_letter or _TEMPERATURE.fullmatch(name)):
            return Header(clean, name, unit)
    marked = _MARKED_UNIT.fullmatch(clean)
    unit = _unwrapped(marked[2] or marked[3] or marked[4]) if marked else ""
    if marked and unit not in ("C", "F"):
        return Header(clean, marked[1], unit)
    return Header(clean, clean, "")


def is_unit(text: str) -> bool:
    """Whether a text is one of the usual units, or a dash for none."""
    unit = _unwrapped(tidy(text))
    return bool(unit) and (is_usual_unit(unit) or is_duty_unit(unit) or bool(fraction_unit(unit)))


def with_unit_below(heading: str, unit: str) -> Header:
    """The header of a column that has its unit in a second row."""
    if not tidy(unit):
        return split_header(heading)
    bare = _unwrapped(tidy(unit).removeprefix("/").strip())
    return Header(f"{tidy(heading)} [{bare}]", tidy(heading), bare)


def _unwrapped(unit: str) -> str:
    return unit[1:-1].strip() if unit[:1] + unit[-1:] in ("[]", "()") else unit
