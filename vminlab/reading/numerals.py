"""Numbers as people type them, with a decimal point or a decimal comma."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Literal

from vminlab.errors import InputError
from vminlab.result.wording import quote, tidy

DecimalMark = Literal[".", ","]

_LONGEST_NUMBER = 100
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWER_OF_TEN = re.compile(r" ?[x×*·⋅] ?10 ?(?:\^|\*\*) ?([+-]?[0-9]+)")
_PLAIN_NUMBER = re.compile(r"-?[0-9][0-9.,]*")
_LEADING_NUMBER = re.compile(
    r"([+-]? ?[.,]?[0-9](?:[0-9.,']| (?=[0-9]))*(?:[eE][+-]?[0-9]+)?) ?(.*)", re.DOTALL
)
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{groups}])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, groups in ((".", ", '"), (",", ". '"))
}


def read_with_mark(text: str, mark: DecimalMark) -> float | None:
    """The finite number that tidy `text` spells with this decimal mark, or None.

    >>> read_with_mark("1.013,25", ","), read_with_mark("1.013,25", ".")
    (1013.25, None)
    """
    match = _NUMBER[mark].fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match is None:
        return None
    value = float((text.replace(match[1], "") if match[1] else text).replace(",", "."))
    return value if math.isfinite(value) else None


def tidy_number(text: str) -> str:
    """Tidy text in which a power of ten has become an exponent.

    >>> tidy_number("7.45 × 10⁵ Pa")
    '7.45e5 Pa'
    """
    raised = re.sub(
        "(?<=[0-9])[⁻⁺]?[⁰¹²³⁴-⁹]+", lambda m: f"^{m[0].translate(_SUPERSCRIPTS)}", text
    )
    return _POWER_OF_TEN.sub(r"e\1", tidy(raised))


def split_number(text: str) -> tuple[str, str]:
    """The number that a text starts with, which may be empty, and the rest.

    >>> split_number("0.745MPa")
    ('0.745', 'MPa')
    """
    if _PLAIN_NUMBER.fullmatch(text):  # nearly every cell of a table
        return text, ""
    clean = tidy_number(text)
    match = _LEADING_NUMBER.fullmatch(clean)
    return (re.sub(r"^([+-]) ", r"\1", match[1]), match[2]) if match else ("", clean)


def parse_number(value: object, what: str) -> float:
    """A finite number, from a number or from text such as "0,8", "1/3" or "80 %"."""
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
        try:
            if math.isfinite(value):
                return float(value) + 0.0
        except (OverflowError, ValueError):
            pass
    raise InputError(f"{what}: {quote(value)} is not a number. Write it like 0.8 or 1e-3.")


def parse_whole_number(value: object, what: str) -> int:
    """An integer, from a number or from text."""
    number = parse_number(value, what)
    if not number.is_integer():
        raise InputError(f"{what} cannot be {number:g}. Give a whole number.")
    return int(number)


def parse_numbers(text: str, what: str) -> tuple[float, ...]:
    """A list of numbers. Semicolons or spaces between them leave the comma free for decimals.

    >>> parse_numbers("4,2,1", "--alpha"), parse_numbers("0,25; 0,75", "--feed")
    ((4.0, 2.0, 1.0), (0.25, 0.75))
    """
    return tuple(parse_number(item, what) for item in split_list(text, what))


def split_list(text: str, what: str) -> list[str]:
    """The items of a list of plain numbers."""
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
                f"{what}: in {quote(text)} some commas seem to be inside numbers. "
                "Use decimal points, or put semicolons between the numbers."
            )
    if not all(item.strip() for item in items):
        raise InputError(f"{what}: a number is missing in {quote(text)}. Write it like 4,2,1.")
    return items


def unbracketed(text: str) -> str:
    """A tidy list without the brackets around it or a separator after it."""
    clean = tidy_number(text)
    if clean[:1] + clean[-1:] in ("[]", "()"):
        clean = clean[1:-1]
    return clean.strip().rstrip(",; ")


def scaled(value: float, exponent: int) -> float:
    """`value` times a power of ten, rounded as if it had been typed so.

    >>> scaled(99.9, -2), 99.9 / 100
    (0.999, 0.9990000000000001)
    """
    return float(Decimal(repr(value)).scaleb(exponent))


def _read_digits(digits: str, what: str) -> float:
    with_point, with_comma = read_with_mark(digits, "."), read_with_mark(digits, ",")
    if with_point is not None and with_comma not in (None, with_point) and "," in digits:
        raise InputError(
            f"{what}: {quote(digits)} could mean {with_comma:g} or {with_point:g}. "
            "Write it without the comma."
        )
    number = with_comma if with_point is None else with_point
    if number is None:
        raise InputError(f"{what}: {quote(digits)} is not a number. Write it like 0.8 or 1e-3.")
    return number + 0.0  # no negative zero
