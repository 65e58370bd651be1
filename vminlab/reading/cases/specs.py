"""Specs from text, as in `--spec recovery:A=0.95`, and from a case file's tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from vminlab.case.model import Component
from vminlab.case.shell import CONDENSER, WATER, Column
from vminlab.case.specs import (
    BOTTOM,
    COMPONENT_KINDS,
    DUTY_KINDS,
    PURITY_KINDS,
    STREAM_KINDS,
    TOP,
    Basis,
    Spec,
    SpecKind,
)
from vminlab.errors import InputError
from vminlab.reading.bases import holds_a_gas, mean_size, unclear_phase
from vminlab.reading.fractions import BASES, fraction_unit
from vminlab.reading.numerals import parse_number, parse_whole_number, scaled, split_number
from vminlab.reading.units import flow_basis, is_per_mole, lacks_phase, parse_quantity, with_phase
from vminlab.result.wording import choose, listed, quote, squeeze, tidy

PositionOf = Callable[[str], int]

_KINDS: dict[SpecKind, str] = {
    "x_top": "xd xdistillate",
    "x_bottom": "xb xbottoms",
    "recovery": "",
    "D": "df",
    "VT": "vtf",
    "reflux_ratio": "rr",
    "reflux": "refluxrate refluxflow",
    "boilup_ratio": "br",
    "Q_reboiler": "qr reboilerduty",
    "Q_condenser": "qc condenserduty",
    "x": "purity",
    "flow": "",
    "T": "temperature",
    "liquid_split": "",
    "vapour_split": "vaporsplit",
}
_MOST_REFLUX = 20  # times the feed: a tenth of the ratio of a liquid's moles to a gas's
ENDS = {TOP: "distillate overhead", BOTTOM: "bottoms"}


@dataclass(frozen=True)
class Setting:
    """What a spec's text may refer to beside the components: the columns, and the feed's size."""

    columns: tuple[Column, ...] = (Column("", 0, 0.0),)
    feed_rate: float | None = None  # mol/s
    components: tuple[Component, ...] = ()
    feed: tuple[float, ...] = ()

    def column(self, typed: object, what: str) -> str:
        """The column that is named. A lone one need not be."""
        names = [column.name for column in self.columns]
        if typed is None and len(names) > 1:
            raise InputError(f"{what} is missing. Name a column: {listed(map(quote, names))}.")
        if typed is not None and not names[0]:
            raise InputError(
                f"{what} is {quote(typed)}, but the case has no `columns`. Leave it out."
            )
        return names[0] if typed is None else choose(typed, dict.fromkeys(names, ""), what)

    def outlet(self, typed: object, what: str) -> str:
        """The outlet that is named. That of a lone column needs no prefix."""
        spellings = {}
        for column in self.columns:
            prefixes = {squeeze(column.name)} | ({""} if len(self.columns) == 1 else set())
            parts = {draw.name: "" for draw in column.side_draws} | ENDS
            if column.decanter:
                parts[WATER] = ""
            elif WATER not in map(squeeze, parts) and squeeze(str(typed)) in {
                prefix + WATER for prefix in prefixes
            }:
                raise InputError(
                    f"{what} is {quote(typed)}, which is a decanter's outlet. "
                    "Give that column `decanter = true`."
                )
            for part, others in parts.items():
                words = (squeeze(part), *others.split())
                spellings[column.outlet(part)] = " ".join(p + w for p in prefixes for w in words)
        return choose(typed, spellings, what)

    def entry(self, name: str, stage: int | str, what: str) -> int:
        """The stage on which something enters the column of that name."""
        column = next(column for column in self.columns if column.name == name)
        if stage == column.condenser_stage:
            raise InputError(
                f"{what} = 1 is the partial condenser. Feed on stage 2 or below, or write "
                f'"{CONDENSER}" to lead it into the condenser.'
            )
        if isinstance(stage, int):
            return stage
        if column.condenser_stage is None:
            owner = f"the column {quote(name)}" if name else "the column"
            raise InputError(
                f'{what} is "{CONDENSER}", but {owner} has none. Give it one, or name a stage.'
            )
        return column.condenser_stage


NO_SETTING = Setting()


def parse_spec(text: str, position_of: PositionOf, setting: Setting = NO_SETTING) -> Spec:
    """A spec written KIND=VALUE or KIND:COMPONENT=VALUE, as `Spec.describe` prints it.

    `position_of` gives the place of a component in the feed, or raises `InputError`.

    >>> parse_spec("x_top:B=0.5 wt%", "ABC".index).describe("ABC")
    'x_top:B=0.005 mass'
    >>> parse_spec("x:bottoms:B+C=2 %", "ABC".index).describe("ABC")
    'x:bottom:B+C=0.02'
    """
    subject, equals, value = text.rpartition("=")
    kind, colon, rest = subject.partition(":")
    if not equals:
        raise InputError(
            f"{quote(text)} is not a spec. Write KIND=VALUE or KIND:COMPONENT=VALUE, "
            "like reflux_ratio=2 or recovery:hexane=0.95."
        )
    known, is_flowsheet = choose(kind, _KINDS, "A spec's kind"), bool(setting.columns[0].name)
    place = "product" if known in ("x", "flow", "recovery") else "column"
    last = "stage" if known == "T" else "component"
    if known == "flow" or (is_flowsheet and known not in (*COMPONENT_KINDS, "T")):
        parts = {place: rest}
    elif ":" in rest and (is_flowsheet or place == "product"):
        parts = dict(zip((place, last), map(str.strip, rest.split(":", 1)), strict=True))
    elif known == "x":
        raise InputError(f"{quote(text)} names no product. Write x:PRODUCT:COMPONENT=VALUE.")
    else:
        parts = {last: rest.strip()}
    return build_spec(known, value, None, position_of, setting, **(parts if colon else {}))


def parse_subject(text: str, position_of: PositionOf, setting: Setting) -> Spec | None:
    """A spec without its value, as in x_top:hexane, or None if the text opens with no kind."""
    try:
        kind = choose(text.partition(":")[0], _KINDS, "")
    except InputError:
        return None
    if (kind == "x" and text.count(":") < 2) or (kind == "T" and ":" not in text):
        return None
    return parse_spec(f"{text}={'300 K' if kind == 'T' else 0.5}", position_of, setting)


def build_spec(
    kind: object,
    value: object,
    basis: object,
    position_of: PositionOf,
    setting: Setting,
    component: str | None = None,
    product: object = None,
    stage: object = None,
    column: object = None,
) -> Spec:
    """A spec from its parts as they were typed. `value` may carry a unit, %, ppm and a basis."""
    known = choose(kind, _KINDS, "A spec's kind")
    number, marked = _read_value(value, known, setting)
    given = None if basis is None else choose(basis, BASES, "A spec's basis")
    if given and marked and given != marked:
        raise InputError(f"The spec {known} = {quote(value)} also has basis {given}. Keep one.")
    if component is not None and known not in COMPONENT_KINDS:
        raise InputError(f"A spec of kind {known} takes no component. Leave it out.")
    if known in COMPONENT_KINDS and 1 < number <= 100 and "%" not in str(value):
        raise InputError(
            f'{known} = {number:g} is not a fraction. Write {number / 100:g} or "{number:g} %".'
        )
    positions = [] if component is None else _positions(component, position_of)
    first, others = positions[0] if positions else None, tuple(positions[1:])
    # One component's recovery is the same by mass and by mole.
    stated = "mole" if known == "recovery" and not others else given or marked or "mole"
    place = None if stage is None else parse_whole_number(stage, "A spec's stage")
    spec = Spec(known, number, first, stated, others, None if product is None else TOP, place)
    what = f"The column of the spec {known}"
    if product is None:
        if not (name := setting.column(column, what)):
            return spec
        return spec.in_column(name)
    if column is not None and "." not in str(product):
        product = f"{setting.column(column, what)}.{product}"
    outlet = setting.outlet(product, "A spec's product")
    if column is not None and outlet.partition(".")[0] != setting.column(column, what):
        raise InputError(f"{quote(outlet)} is no outlet of {quote(column)}. Leave `column` out.")
    return replace(spec, product=outlet)


def _positions(text: str, position_of: PositionOf) -> list[int]:
    """A name may hold a plus sign itself, as (+)-limonene and a cut called C7+ do."""
    names: list[str] = []
    for part in text.split("+"):
        if names and (not squeeze(part) or names[-1].count("(") > names[-1].count(")")):
            names[-1] += f"+{part}"
        else:
            names.append(part)
    try:
        positions = [position_of(name.strip()) for name in names]
    except InputError as error:
        try:
            return [position_of(text)]
        except InputError:
            raise error from None
    if len(set(positions)) < len(positions):
        raise InputError(f"{quote(text)} adds a component twice. Name each once.")
    return positions


def _read_value(value: object, kind: SpecKind, setting: Setting) -> tuple[float, Basis | None]:
    what = f"The spec {kind}"
    if kind == "T":
        return parse_quantity(value, "temperature", what), None
    digits, suffix = split_number(value) if isinstance(value, str) else ("", "")
    if not digits or not suffix or suffix.startswith("/"):
        return parse_number(value, what), None
    if kind in DUTY_KINDS:
        # Some simulators show a condenser's duty as negative.
        size = tidy(str(value)).removeprefix("-") if kind == "Q_condenser" else value
        if is_per_mole(suffix):
            return parse_quantity(size, "molar energy", what), None
        return parse_quantity(size, "duty", what) / _rate(setting, what, suffix), None
    if unit := fraction_unit(suffix):
        return scaled(parse_number(digits, what), unit.exponent), unit.basis
    if kind in (*STREAM_KINDS, "VT"):
        rate = _rate(setting, what, suffix)
        if lacks_phase(suffix) and _is_of_liquid(str(value), kind, setting, rate):
            value = with_phase(str(value), "liquid")
        basis = flow_basis(str(value))
        size = mean_size(setting.components, setting.feed, basis)
        share = parse_quantity(value, "flow", what, size) / rate
        if share > 1 and kind == "D":
            raise InputError(
                f"{what} = {quote(value)} is {share:.3g} times the feed. Ask for less."
            )
        return share, basis
    advice = (
        'A purity is a fraction, or is written like "0.5 %", "0.5 wt%", "0.5 LV%" or "100 ppm".'
        if kind in PURITY_KINDS
        else "Give a plain number."
    )
    raise InputError(f"{what} cannot be in {quote(suffix)}. {advice}")


def _is_of_liquid(text: str, kind: SpecKind, setting: Setting, rate: float) -> bool:
    """Of a flow in a unit such as Sm3/h. A product need not have the feed's phase."""
    components, z, what = setting.components, setting.feed, f"The spec {kind}"
    if kind == "VT":
        return False
    if not holds_a_gas(components, z):
        return True
    size = mean_size(components, z, "volume")
    most = _MOST_REFLUX * rate if kind == "reflux" else rate
    if not size or parse_quantity(with_phase(text, "liquid"), "flow", what, size) > most:
        return False
    raise unclear_phase(text, components, z, what, "The feed has components that are gases")


def _rate(setting: Setting, what: str, unit: str) -> float:
    if setting.feed_rate is None:
        raise InputError(
            f"{what} is in {quote(unit)}, which needs a `feed_rate`. Add that, or give a plain "
            "number: flows and duties are per mole of feed."
        )
    return setting.feed_rate
