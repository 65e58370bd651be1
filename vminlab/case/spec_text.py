"""Specs as text, as in `--spec recovery:A=0.95`, and as the tables of a case file."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from vminlab.case.components import holds_a_gas, known_sizes, mean_size, unclear_phase
from vminlab.case.connections import NO_SETTING, Setting
from vminlab.case.keys import Choice, Key, Kind, Several, Style, Table, Text, Whole
from vminlab.case.numerals import (
    BASES,
    PERCENT,
    Basis,
    fraction_unit,
    parse_number,
    rounded,
    scaled,
    spell_number,
    split_number,
)
from vminlab.case.specs import (
    ALL_KINDS,
    COMPONENT_KINDS,
    DUTY_KINDS,
    PURITY_KINDS,
    STREAM_KINDS,
    Spec,
    SpecKind,
)
from vminlab.case.units import (
    PER_SECOND,
    flow_basis,
    is_per_mole,
    lacks_phase,
    parse_quantity,
    spell_in,
    with_phase,
)
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote, tidy

PositionOf = Callable[[str], int]

_KINDS = Choice(
    dict.fromkeys(ALL_KINDS, "")
    | {
        "x_top": "xd xdistillate",
        "x_bottom": "xb xbottoms",
        "D": "df",
        "VT": "vtf",
        "reflux_ratio": "rr",
        "reflux": "refluxrate refluxflow",
        "boilup_ratio": "br",
        "Q_reboiler": "qr reboilerduty",
        "Q_condenser": "qc condenserduty",
        "x": "purity",
        "T": "temperature",
        "vapour_split": "vaporsplit",
    }
)
# Reflux in Sm3/h is of gas if, as liquid, it would exceed this multiple of the feed. The figure is
# a tenth of the ratio between the moles in a volume of liquid and in the same volume of gas.
_MOST_REFLUX = 20


class _Value(NamedTuple):
    number: float
    basis: Basis | None = None
    is_absolute: bool = False


def parse_spec(text: str, position_of: PositionOf, setting: Setting = NO_SETTING) -> Spec:
    """Read a spec that is written KIND=VALUE or KIND:COMPONENT=VALUE.

    `position_of` returns the position of a named component in the feed, or raises InputError.

    >>> parse_spec("x_top:B=0.5 wt%", "ABC".index).describe("ABC")
    'x_top:B=0.005 mass'
    >>> parse_spec("x:bottoms:B+C=2 %", "ABC".index).describe("ABC")
    'x:bottom:B+C=0.02'
    """
    return build_spec(position_of, setting, **_SPEC.values(_parts_of(text, setting), setting))


def parse_subject(text: str, setting: Setting) -> Spec | None:
    """Read the part of a spec before its equals sign, such as x_top:hexane.

    The result has a dummy value. It is None if the text does not name a spec's subject.
    """
    try:
        kind = _KINDS.read(text.partition(":")[0], "", setting)
    except InputError:
        return None
    if (kind == "x" and text.count(":") < 2) or (kind == "T" and ":" not in text):
        return None
    return parse_spec(f"{text}={'300 K' if kind == 'T' else 0.5}", setting.position_of, setting)


def _parts_of(text: str, setting: Setting) -> dict[str, Any]:
    """Split a spec's text into the keys of its table."""
    subject, equals, value = text.rpartition("=")
    if not equals:
        raise InputError(
            f"{quote(text)} is not a spec. Write KIND=VALUE or KIND:COMPONENT=VALUE, "
            "like reflux_ratio=2 or recovery:hexane=0.95."
        )
    typed_kind, colon, rest = subject.partition(":")
    kind = _KINDS.read(typed_kind, "A spec's kind", setting)
    is_flowsheet = bool(setting.columns[0].name)
    place = "product" if kind in ("x", "flow", "recovery") else "column"
    last = "stage" if kind == "T" else "component"
    parts: dict[str, Any]
    if not colon:
        parts = {}
    elif kind == "flow" or (is_flowsheet and kind not in (*COMPONENT_KINDS, "T")):
        parts = {place: rest}
    elif ":" in rest and (is_flowsheet or place == "product"):
        parts = dict(zip((place, last), map(str.strip, rest.split(":", 1)), strict=True))
    else:
        parts = {last: rest.strip()}
    return {"kind": kind, "value": value, **parts}


def build_spec(
    position_of: PositionOf,
    setting: Setting,
    kind: SpecKind,
    value: object,
    component: str | None = None,
    basis: Basis | None = None,
    product: object = None,
    stage: int | None = None,
    column: object = None,
    of_feed_rate: object = None,
) -> Spec:
    """Make a spec from the keys of its table. `value` may carry a unit, %, ppm or a basis."""
    number, marked_basis, is_absolute = _read_value(value, kind, setting)
    if basis and marked_basis and basis != marked_basis:
        raise InputError(
            f"The spec {kind} = {quote(value)} is by {marked_basis}, but its basis is {basis}. "
            "Leave the basis out.",
            Code.CONFLICT,
        )
    positions = [] if component is None else _positions(component, position_of)
    first = positions[0] if positions else None
    others = tuple(positions[1:])
    basis = basis or marked_basis or "mole"
    if kind == "recovery" and not others:  # one component's recovery is the same on every basis
        basis = "mole"
    known_sizes(setting.components, basis, f"A spec by {basis}")
    if of_feed_rate is not None and setting.feed_rate and not is_absolute:
        number *= _rate_ratio(of_feed_rate, basis, setting)
        is_absolute = True
    if column and product and not str(product).startswith(f"{column}."):
        product = f"{column}.{product}"
    outlet = None if product is None else setting.outlet(product, "A spec's product")
    spec = Spec(kind, number, first, basis, others, outlet, stage, None, is_absolute)
    if outlet is None and (name := setting.column(column, f"The column of the spec {kind}")):
        return spec.in_column(name)
    return spec


def _positions(text: str, position_of: PositionOf) -> list[int]:
    """Return the positions of the components in a sum. A name such as C7+ may hold a plus sign."""
    names = re.split(r"\+(?=\s*[^\s+)])", text)
    try:
        positions = [position_of(name.strip()) for name in names]
    except InputError:
        with suppress(InputError):
            return [position_of(text)]
        raise
    if len(set(positions)) < len(positions):
        raise InputError(f"{quote(text)} adds a component twice. Name each once.", Code.DUPLICATE)
    return positions


def _read_value(value: object, kind: SpecKind, setting: Setting) -> _Value:
    what = f"The spec {kind}"
    if kind == "T":
        return _Value(parse_quantity(value, "temperature", what))
    digits, unit = split_number(value) if isinstance(value, str) else ("", "")
    if not digits or not unit or unit.startswith("/"):
        return _Value(parse_number(value, what))
    text = str(value)
    if kind == "Q_condenser":  # some simulators show this duty as negative
        text = tidy(text).removeprefix("-")
    if kind in DUTY_KINDS and is_per_mole(unit):
        return _Value(parse_quantity(text, "molar energy", what))
    if kind in DUTY_KINDS:
        duty = parse_quantity(text, "duty", what)
        return _Value(duty / _feed_rate(setting, what, unit), is_absolute=True)
    if fraction := fraction_unit(unit):
        return _Value(scaled(parse_number(digits, what), fraction.exponent), fraction.basis)
    if kind in (*STREAM_KINDS, "VT"):
        return _read_flow(text, kind, setting, _feed_rate(setting, what, unit))
    advice = "Give a plain number."
    if kind in PURITY_KINDS:
        advice = 'Write a purity like 0.005, "0.5 %", "0.5 wt%", "0.5 LV%" or "100 ppm".'
    raise InputError(f"{what} cannot be in {quote(unit)}. {advice}", Code.BAD_UNIT)


def _read_flow(text: str, kind: SpecKind, setting: Setting, feed_rate: float) -> _Value:
    what = f"The spec {kind}"
    if lacks_phase(text) and _is_of_liquid(text, kind, setting, feed_rate):
        text = with_phase(text, "liquid")
    basis = flow_basis(text)
    size = mean_size(setting.components, setting.feed, basis)
    share = parse_quantity(text, "flow", what, size) / feed_rate
    if share > 1 and kind == "D":
        raise InputError(
            f"{what} = {quote(text)} is {share:.3g} times the feed. Ask for less distillate.",
            Code.CONFLICT,
        )
    return _Value(share, basis, is_absolute=True)


def _is_of_liquid(text: str, kind: SpecKind, setting: Setting, feed_rate: float) -> bool:
    """Decide the phase of a flow in Sm3/h. A product need not have the same phase as the feed."""
    components, z = setting.components, setting.feed
    what = f"The spec {kind}"
    if kind == "VT":
        return False
    if not holds_a_gas(components, z):
        return True
    size = mean_size(components, z, "volume")
    most = _MOST_REFLUX * feed_rate if kind == "reflux" else feed_rate
    if not size or parse_quantity(with_phase(text, "liquid"), "flow", what, size) > most:
        return False
    raise unclear_phase(text, components, z, what, "The feed has components that are gases")


def _feed_rate(setting: Setting, what: str, unit: str) -> float:
    if setting.feed_rate is None:
        raise InputError(
            f"{what} is in {quote(unit)}, which needs a `feed_rate`. Add feed_rate, or give the "
            "spec as a plain number, per mole of feed.",
            Code.MISSING,
        )
    return setting.feed_rate


def _rate_ratio(saved_rate: object, basis: Basis, setting: Setting) -> float:
    """Return the feed rate with which a spec was saved, divided by the case's feed rate."""
    size = mean_size(setting.components, setting.feed, basis)
    ratio = parse_quantity(saved_rate, "flow", "of_feed_rate", size) / (setting.feed_rate or 1.0)
    return 1.0 if math.isclose(ratio, 1, rel_tol=1e-13) else ratio


def spell_percent(fraction: float, unit: str, basis: Basis) -> str:
    """Write a fraction in per cent, or as a plain fraction if only that reads back exactly."""
    percent = scaled(float(fraction), 2)
    if scaled(percent, -2) == fraction:
        return f"{spell_number(percent)} {unit}"
    return f"{spell_number(fraction)} {basis}"


class _Spec(Table):
    """A spec, as text or as a table. It is saved as a table, and written for a person as text."""

    def read(self, value: Any, what: str, setting: Setting) -> Spec:
        if isinstance(value, str):
            return parse_spec(value, setting.position_of, setting)
        return build_spec(setting.position_of, setting, **self.values(value, setting, " of a spec"))

    def write(self, value: Spec, style: Style) -> str | dict[str, Any]:
        names = style.setting.names
        component = "+".join(names[k] for k in value.components)
        if style.units and ":" not in component:
            return f"{value.subject(names)}={_written_value(value, style)}"
        table: dict[str, Any] = {
            "kind": value.kind,
            "column": value.column,
            "product": value.product,
            "stage": value.stage,
            "component": component or None,
            "value": style.quantity(value.value, "temperature")
            if value.kind == "T"
            else float(value.value),
            "basis": None if value.basis == "mole" else value.basis,
        }
        if value.is_absolute and (rate := style.setting.feed_rate):
            size = mean_size(style.setting.components, style.setting.feed, value.basis) or 1.0
            table["of_feed_rate"] = f"{spell_number(rate * size)} {PER_SECOND[value.basis]}"
        return {name: item for name, item in table.items() if item is not None}


def _written_value(spec: Spec, style: Style) -> str:
    setting, units, digits = style
    if spec.kind == "T":
        return style.quantity(spec.value, "temperature")
    if spec.is_absolute and setting.feed_rate and units:
        if spec.kind in DUTY_KINDS:
            return spell_in(
                spec.value, "duty", units.choices("duty"), digits, per=setting.feed_rate
            )
        size = mean_size(setting.components, setting.feed, spec.basis)
        choices = units.flow_choices(spec.basis)
        return spell_in(spec.value, "flow", choices, digits, size, per=setting.feed_rate)
    if spec.kind in PURITY_KINDS and spec.basis != "mole":
        return spell_percent(rounded(spec.value, digits), PERCENT[spec.basis], spec.basis)
    return f"{spell_number(rounded(spec.value, digits))}{spec.unit}"


_SPEC = _Spec(
    {
        "kind": Key(_KINDS),
        "value": Key(Kind()),
        "component": Key(Text(), default=None),
        "basis": Key(Choice(BASES), default=None),
        "product": Key(Kind(), default=None),
        "stage": Key(Whole(1, math.inf, "a stage's number, from 1 at the top"), default=None),
        "column": Key(Kind(), default=None),
        # A saved value is per unit of feed. If the user gave it with a unit, this key holds the
        # feed rate that it refers to, so that the flow or the duty stays the same at another rate.
        "of_feed_rate": Key(Kind(), default=None),
    },
    "a spec",
    '{ kind = "recovery", component = "hexane", value = 0.6 }',
    "KIND=VALUE",
)
SPECS = Several(_SPEC)
