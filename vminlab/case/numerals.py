"""Numbers and fractions as people type them, with a decimal point or a decimal comma.

In this package, an argument called `what` is the name by which messages refer to the value.
"""

import math
import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Literal, NamedTuple

from vminlab.errors import Code, InputError
from vminlab.result.wording import quote, tidy

DecimalMark = Literal[".", ","]
Basis = Literal["mole", "mass", "volume"]  # "volume" is that of the liquid at 60 °F

PERCENT: dict[Basis, str] = {"mole": "mol%", "mass": "wt%", "volume": "LV%"}
# The other spellings of each basis. "vol%" is left out, because for a gas it means mol%.
BASES: dict[Basis, str] = {
    "mole": "mol molar moles molefraction molfraction molfrac molefrac molmol molemole kmolkmol",
    "mass": "wt w weight massfraction massfrac weightfraction wtfrac wtfraction ww kgkg gg",
    "volume": "lv liqvol liquidvol liquidvolume stdliqvol",
}
_BASIS_OF = {word: basis for basis, words in BASES.items() for word in (basis, *words.split())}
_EXPONENTS = {"%": -2, "percent": -2, "ppm": -6, "ppb": -9, "": 0}
_PLAIN_FRACTION = ("", "frac", "fraction", "dimensionless")

_LONGEST_NUMBER = 100  # characters
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED_DIGITS = re.compile("(?<=[0-9])[⁻⁺]?[⁰¹²³⁴-⁹]+")
_POWER_OF_TEN = re.compile(r" ?[x×*·⋅] ?10 ?(?:\^|\*\*) ?([+-]?[0-9]+)")
_PLAIN_NUMBER = re.compile(r"-?[0-9][0-9.,]*")
_LEADING_NUMBER = re.compile(
    r"([+-]? ?[.,]?[0-9](?:[0-9.,']| (?=[0-9]))*(?:[eE][+-]?[0-9]+)?) ?(.*)", re.DOTALL
)
# For each decimal mark, a number whose thousands may be separated by one of `groups`.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{groups}])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, groups in ((".", ", '"), (",", ". '"))
}


def read_with_mark(text: str, mark: DecimalMark) -> float | None:
    """Return the finite number that `text` spells with this decimal mark, or None.

    >>> read_with_mark("1.013,25", ","), read_with_mark("1.013,25", ".")
    (1013.25, None)
    """
    match = _NUMBER[mark].fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match is None:
        return None
    if thousands_separator := match[1]:
        text = text.replace(thousands_separator, "")
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def tidy_number(text: str) -> str:
    """Rewrite a typeset number in plain characters, with a power of ten as an exponent.

    >>> tidy_number("7.45 × 10⁵ Pa")
    '7.45e5 Pa'
    """
    with_carets = _RAISED_DIGITS.sub(lambda found: f"^{found[0].translate(_SUPERSCRIPTS)}", text)
    return _POWER_OF_TEN.sub(r"e\1", tidy(with_carets))


def split_number(text: str) -> tuple[str, str]:
    """Split a text into the number at its start, which may be empty, and the rest.

    >>> split_number("0.745MPa")
    ('0.745', 'MPa')
    """
    if _PLAIN_NUMBER.fullmatch(text):  # the quick way, for nearly every cell of a table
        return text, ""
    clean = tidy_number(text)
    match = _LEADING_NUMBER.fullmatch(clean)
    if match is None:
        return "", clean
    return re.sub(r"^([+-]) ", r"\1", match[1]), match[2]


def parse_number(value: object, what: str) -> float:
    """Return a finite number, from a number or from text such as "0,8", "1/3" or "80 %"."""
    if isinstance(value, str):
        digits, rest = split_number(value)
        if digits and not rest:
            return _read_digits(digits, what)
        if digits and rest == "%":
            return scaled(_read_digits(digits, what), -2)
        divisor = read_with_mark(rest[1:].strip(), ".") if rest.startswith("/") else None
        if digits and divisor and math.isfinite(ratio := _read_digits(digits, what) / divisor):
            return ratio
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError, ValueError):
            if math.isfinite(value):
                return float(value) + 0.0  # the sum turns -0.0 into 0.0
    raise _not_a_number(value, what)


def _read_digits(digits: str, what: str) -> float:
    with_point = read_with_mark(digits, ".")
    with_comma = read_with_mark(digits, ",")
    if with_point is not None and with_comma not in (None, with_point) and "," in digits:
        raise InputError(
            f"{what}: {quote(digits)} could mean {with_comma:g} or {with_point:g}. "
            "Write the number without a comma.",
            Code.AMBIGUOUS,
        )
    number = with_comma if with_point is None else with_point
    if number is None:
        raise _not_a_number(digits, what)
    return number + 0.0


def _not_a_number(value: object, what: str) -> InputError:
    return InputError(f"{what}: {quote(value)} is not a number. Write it like 0.8 or 1e-3.")


def parse_whole_number(value: object, what: str) -> int:
    """Return an integer, from a number or from text."""
    number = parse_number(value, what)
    if not number.is_integer():
        raise InputError(f"{what} cannot be {number:g}. Give a whole number.")
    return int(number)


def parse_numbers(text: str, what: str) -> tuple[float, ...]:
    """Return the numbers in a list. Between semicolons or spaces, they may have decimal commas.

    >>> parse_numbers("4,2,1", "--alpha"), parse_numbers("0,25; 0,75", "--feed")
    ((4.0, 2.0, 1.0), (0.25, 0.75))
    """
    return tuple(parse_number(item, what) for item in split_list(text, what))


def split_list(text: str, what: str) -> list[str]:
    """Split a list of numbers without units into the text of each number."""
    clean = unbracketed(text).replace(" %", "%")
    spaced = re.split(r",? ", clean)
    commas_are_decimal = not re.search(", | ,", clean) or all(
        re.fullmatch(r"0,[0-9]+", item) for item in spaced
    )
    if ";" in clean:
        items = clean.split(";")
    elif len(spaced) > 1 and commas_are_decimal:
        items = spaced
    else:
        items = clean.split(",")
        if any(re.fullmatch(r"0[0-9]+", item) for item in items[1:]):
            raise InputError(
                f"{what}: in {quote(text)}, some commas seem to be inside numbers. "
                "Use decimal points, or put semicolons between the numbers.",
                Code.AMBIGUOUS,
            )
    if not all(item.strip() for item in items):
        raise InputError(
            f"{what}: a number is missing in {quote(text)}. Write the list like 4,2,1.",
            Code.MISSING,
        )
    return items


def unbracketed(text: str) -> str:
    """Remove the brackets around a list, and any separator after its last item."""
    clean = tidy_number(text)
    if clean[:1] + clean[-1:] in ("[]", "()"):
        clean = clean[1:-1]
    return clean.strip().rstrip(",; ")


def scaled(value: float, exponent: int) -> float:
    """Multiply by a power of ten in decimal arithmetic, so that no rounding error appears.

    >>> scaled(99.9, -2), 99.9 / 100
    (0.999, 0.9990000000000001)
    """
    return float(Decimal(repr(value)).scaleb(exponent))


def spell_number(value: float) -> str:
    """Return the shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")


def rounded(value: float, digits: int | None) -> float:
    """Round a number to this many significant digits. With None, return it unchanged."""
    return float(value) if digits is None else float(f"{value:.{digits}g}")


class FractionUnit(NamedTuple):
    """A unit such as wt% or ppm: its power of ten, and its basis if it states one."""

    exponent: int
    basis: Basis | None


def fraction_unit(text: str) -> FractionUnit | None:
    """Return the unit of a fraction that `text` spells, or None if it spells none.

    >>> fraction_unit("wt-%"), fraction_unit("kg")
    (FractionUnit(exponent=-2, basis='mass'), None)
    """
    word = re.sub(r"[-/ ._()\[\]]", "", tidy(text).lower())
    scale = next(scale for scale in _EXPONENTS if scale in word)
    rest = word.replace(scale, "", 1).removeprefix("by").removesuffix("basis")
    if rest in _BASIS_OF or rest in _PLAIN_FRACTION:
        return FractionUnit(_EXPONENTS[scale], _BASIS_OF.get(rest))
    return None
