"""Specs from text, as in `--spec recovery:A=0.95`, and from a case file's tables."""

from collections.abc import Callable

from vminlab.case.fractions import BASES, fraction_unit
from vminlab.case.numerals import parse_number, scaled, split_number
from vminlab.case.wording import choose, quote
from vminlab.errors import InputError
from vminlab.specs import COMPONENT_KINDS, PURITY_KINDS, Basis, Spec, SpecKind

PositionOf = Callable[[str], int]

_KINDS: dict[SpecKind, str] = {
    "x_top": "xd xdistillate",
    "x_bottom": "xb xbottoms",
    "recovery": "",
    "D": "df",
    "VT": "vtf",
    "reflux_ratio": "rr",
    "boilup_ratio": "br",
}


def parse_spec(text: str, position_of: PositionOf) -> Spec:
    """A spec written KIND=VALUE or KIND:COMPONENT=VALUE, as `Spec.describe` prints it.

    `position_of` gives the place of a component in the feed, or raises `InputError`.

    >>> parse_spec("x_top:B=0.5 wt%", "ABC".index)
    Spec(kind='x_top', value=0.005, component=1, basis='mass')
    """
    subject, equals, value = text.rpartition("=")
    kind, colon, component = subject.partition(":")
    if not equals:
        raise InputError(
            f"{quote(text)} is not a spec. Write KIND=VALUE or KIND:COMPONENT=VALUE, "
            "like reflux_ratio=2 or recovery:hexane=0.95."
        )
    return build_spec(kind, value, component.strip() if colon else None, None, position_of)


def build_spec(
    kind: object, value: object, component: str | None, basis: object, position_of: PositionOf
) -> Spec:
    """A spec from its parts as they were typed. `value` may carry %, ppm and a basis."""
    known = choose(kind, _KINDS, "A spec's kind")
    number, marked = _read_value(value, known)
    given = None if basis is None else choose(basis, BASES, "A spec's basis")
    if given and marked and given != marked:
        raise InputError(f"The spec {known} = {quote(value)} also has basis {given}. Keep one.")
    if component is not None and known not in COMPONENT_KINDS:
        raise InputError(f"A spec of kind {known} takes no component. Leave it out.")
    if known in COMPONENT_KINDS and 1 < number <= 100 and "%" not in str(value):
        raise InputError(
            f'{known} = {number:g} is not a fraction. Write {number / 100:g} or "{number:g} %".'
        )
    position = None if component is None else position_of(component)
    stated = given or marked or "mole"
    # A component's recovery is the same by mass and by mole.
    return Spec(known, number, position, "mole" if known == "recovery" else stated)


def _read_value(value: object, kind: SpecKind) -> tuple[float, Basis | None]:
    what = f"The spec {kind}"
    digits, suffix = split_number(value) if isinstance(value, str) else ("", "")
    if not digits or not suffix or suffix.startswith("/"):
        return parse_number(value, what), None
    if (unit := fraction_unit(suffix)) is None:
        advice = (
            'A purity is a fraction, or is written like "0.5 %", "0.5 wt%" or "100 ppm".'
            if kind in PURITY_KINDS
            else "Give a plain number: flows are per mole of feed."
        )
        raise InputError(f"{what} cannot be in {quote(suffix)}. {advice}")
    return scaled(parse_number(digits, what), unit.exponent), unit.basis
