"""Varying the value of one of a case's specs, or a flow or a fraction that has a unit."""

import re
from collections.abc import Iterable
from typing import Any

from vminlab.case import Case
from vminlab.case.connections import Setting
from vminlab.case.flowsheet import columns_of
from vminlab.case.names import position_among
from vminlab.case.numerals import Basis, fraction_unit, split_number
from vminlab.case.spec_text import parse_subject
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS
from vminlab.case.unit_tables import PER_SECOND
from vminlab.case.units import flow_basis, is_per_mole
from vminlab.errors import InputError
from vminlab.result.wording import listed, quote
from vminlab.studies.sweep.variables import SPEC, SUFFIXES

_FRACTION_UNIT = re.compile(r"(?i)(?<=[0-9.]) *((?:wt|mass|mole?|w|lv)? ?-?(?:%|ppm|ppb)[wm]?)")


def unit_in(given: Any) -> str:
    """The first unit among the values, which are a text or a list."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    texts = (part for item in items if isinstance(item, str) for part in re.split("[:;,]", item))
    return next(
        filter(None, (split_number(text)[1] for text in texts if split_number(text)[0])), ""
    )


def plain_fractions(given: Any) -> tuple[Any, float, Basis | None]:
    """The values without their unit, what that scales them by, and the basis that it states."""
    if not (unit := fraction_unit(unit_in(given))) or not unit_in(given):
        return given, 1.0, None
    items = [given] if isinstance(given, str) else list(given)
    if (
        len({fraction_unit(text) for item in items for text in _FRACTION_UNIT.findall(str(item))})
        > 1
    ):
        raise InputError(f"{quote(given)} mixes its units. Give every value in the same one.")
    bare = [_FRACTION_UNIT.sub("", str(item)) for item in items]
    return bare[0] if isinstance(given, str) else bare, 10.0**unit.exponent, unit.basis


def spec_variable(case: Case, typed: str, given: Any) -> str | None:
    """The name of the variable, if the text names a spec. It ends in the values' SI unit."""
    setting = Setting(columns_of(case))
    wanted = parse_subject(
        typed, lambda name: position_among(case.components, name, "The sweep"), setting
    )
    if wanted is None:
        return None
    spec = next((each for each in case.specs if each.sets_the_same_as(wanted)), None)
    if spec is None:
        own = [each.subject(case.names) for each in case.specs]
        raise InputError(
            f"The case has no spec {quote(typed)} to vary. "
            + (f"Vary {listed(own)}, or put" if own else "Add --study column, and put")
            + " this one among its specs with --spec."
        )
    unit = unit_in(given)
    fraction = fraction_unit(unit)
    if spec.kind == "T":
        suffix = "_K"
    elif spec.kind in DUTY_KINDS:
        suffix = "_J_mol" if is_per_mole(unit) else "_W" * bool(unit)
    elif fraction is None and spec.kind not in PURITY_KINDS:
        suffix = "_" + PER_SECOND[flow_basis(unit)].replace("/", "_")
    else:
        basis = (fraction and fraction.basis) or spec.basis
        suffix = f"_{basis}" * (basis != "mole")
    return SPEC + spec.subject(case.names) + suffix


def with_spec(case: Case, specs: list[Any], name: str, value: str) -> list[Any]:
    """The typed specs, with the variable's one at this value."""
    subjects = [SPEC + spec.subject(case.names) for spec in case.specs]
    place = next(
        k for k, own in enumerate(subjects) if name in (own + end for end in ("", *SUFFIXES))
    )
    return [*specs[:place], f"{subjects[place].removeprefix(SPEC)}={value}", *specs[place + 1 :]]
