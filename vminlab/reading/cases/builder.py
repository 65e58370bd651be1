"""From plain keys to a `Case`: the checks that take more than one key."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from vminlab.case.display import View
from vminlab.case.model import Case, Component, Model, OwnConstants
from vminlab.case.names import checked_name, identify, position_among
from vminlab.case.shell import SHELL_FIELDS, Column
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import InputError
from vminlab.reading.bases import known_sizes, phase_of
from vminlab.reading.cases.checks import check_parts, check_specs
from vminlab.reading.cases.cuts import read_cuts
from vminlab.reading.cases.display import read_units
from vminlab.reading.cases.feeds import read_feeds, volume_warnings
from vminlab.reading.cases.flowsheet import (
    read_column,
    read_columns,
    read_heat_links,
    read_heat_pumps,
    read_streams,
)
from vminlab.reading.cases.keys import FORMAT
from vminlab.reading.cases.kij import read_kij
from vminlab.reading.cases.nrtl import read_nrtl
from vminlab.reading.cases.petroleum import cut_of
from vminlab.reading.cases.schema import CaseKeys, CutKeys, OwnComponentKeys, SpecKeys, ViewKeys
from vminlab.reading.cases.site import read_products, read_site
from vminlab.reading.cases.specs import PositionOf, Setting, build_spec, parse_spec
from vminlab.reading.numerals import parse_whole_number
from vminlab.reading.spoken import say_P, speaking
from vminlab.reading.units import lacks_phase, with_phase
from vminlab.result.wording import quote, some_of, squeeze

_LEAST_GAS_CP = 20.7  # J/mol/K: 5R/2, of a monatomic gas
_MOST_CP_TERMS = 8
_DEEP_VACUUM = 200.0  # Pa: "101.325 Pa" and "1.013 mbar" probably mean an atmosphere


def build_case(data: Mapping[str, Any]) -> Case:
    """The case that `data` describes, or an `InputError` for its first fault."""
    _check_format(data)
    keys = CaseKeys.check(data)
    components, warnings = _components(keys.components)
    columns, unused = read_columns(keys)
    warnings += [
        f"Each of `columns` has its own `{key}`, so the case's is not used." for key in unused
    ]
    every = columns or (read_column("", keys),)
    feed, feed_rate, feeds = read_feeds(keys, components, Setting(every))
    setting = Setting(every, feed_rate, components, feed)
    first = next(column for column in every if not feeds or column.name == feeds[0].column)
    own = Column("", 0, first.pressure) if columns else first
    position_of = partial(_position_in_feed, components, feed)
    specs, products = (
        _specs(keys.specs, position_of, setting),
        read_products(keys.products, position_of),
    )
    for basis in {s.basis for s in (*specs, *(k.spec for p in products for k in p.limits))}:
        known_sizes(components, basis, f"A spec by {basis}")
    warnings += [text for column in every for text in _warnings_of(column)]
    if not columns:
        _check_feed_stage(keys)
    feed_stage = keys.feed_stage
    if feed_stage is not None and feed_stage != "best":
        feed_stage = setting.entry(first.name, feed_stage, "feed_stage")
    fractions = [each.feed for each in feeds] or [feed]
    warnings += volume_warnings(keys, components, fractions, own.pressure)
    units = read_units(keys.units, data, partial(_shown_unit, components, fractions))
    with speaking(units):
        warnings += _warnings(keys, specs, own.pressure)
    case = Case(
        components=components,
        feed=feed,
        q=1.0 if keys.q is None else keys.q,
        model=_model(keys),
        kij=read_kij(keys.kij, components),
        nrtl=read_nrtl(keys.nrtl, components),
        epsilon=keys.epsilon,
        stages=own.stages or None,
        feed_stage=feed_stage,
        specs=specs,
        feed_rate=feed_rate,
        feed_temperature=keys.feed_temperature,
        feed_pressure=keys.feed_pressure,
        cuts=read_cuts(keys.cuts, components, feed),
        feeds=feeds,
        **{key: getattr(own, key) for key in SHELL_FIELDS},
        columns=columns,
        streams=read_streams(keys.streams, setting),
        heat_links=read_heat_links(keys.heat_links, setting),
        heat_pumps=read_heat_pumps(keys.heat_pumps, setting),
        products=products,
        site=read_site(keys),
        title=keys.title,
        units=units,
        view=View(**vars(ViewKeys.check(keys.view, " of view"))),
        warnings=tuple(dict.fromkeys((*keys.warnings, *warnings))),
    )
    check_parts(case)
    if specs:
        check_specs(case)
    return case


def _shown_unit(
    components: tuple[Component, ...], feeds: list[tuple[float, ...]], unit: str
) -> str:
    """Results in a unit such as Sm3/h are of liquid if every feed is one."""
    if lacks_phase(unit) and all(phase_of(components, z) == "liquid" for z in feeds):
        return with_phase(unit, "liquid")
    return unit


def _check_format(data: object) -> None:
    """This comes first, because a newer format may have keys that are unknown here."""
    if not isinstance(data, Mapping):
        return
    for key, value in data.items():
        is_format = str(key).strip().lower() == "format" and value is not None
        if is_format and parse_whole_number(value, "format") != FORMAT:
            raise InputError(
                f"This case has format {quote(value)}, and this vminlab reads format {FORMAT}. "
                "If a newer vminlab wrote it, upgrade."
            )


def _components(entries: Sequence[object]) -> tuple[tuple[Component, ...], list[str]]:
    found = [
        (_own_component(entry), None) if isinstance(entry, Mapping) else identify(entry)
        for entry in entries
    ]
    components = tuple(component for component, _ in found)
    for place, later in enumerate(components):
        for earlier in components[:place]:
            if earlier.name.casefold() == later.name.casefold():
                raise InputError(f"components lists {quote(later.name)} twice. Keep one.")
            if later.cas and earlier.cas == later.cas:
                raise InputError(
                    f"components lists {later.taken_as} twice, as {quote(earlier.name)} and "
                    f"{quote(later.name)}. Keep one, with the sum of their feeds."
                )
    return components, [doubt for _, doubt in found if doubt]


def _own_component(entry: Mapping[str, Any]) -> Component:
    owner = f" of {quote(entry.get('name', 'your component'))}"
    given = {squeeze(str(key)) for key in entry}
    if given & {"tb", "sg", "api"} and "tc" not in given:
        return cut_of(CutKeys.check(entry, owner))
    keys = OwnComponentKeys.check(entry, owner)
    name = checked_name(keys.name)
    if not 1 <= len(keys.Cp) <= _MOST_CP_TERMS:
        raise InputError(f"Cp of {name} has {len(keys.Cp)} terms. Give 1 to {_MOST_CP_TERMS}.")
    T = 0.7 * keys.Tc  # near the normal boiling point
    Cp = 0.0
    for coefficient in reversed(keys.Cp):
        Cp = Cp * T + coefficient
    if not _LEAST_GAS_CP <= Cp < 1e4:
        raise InputError(
            f"Cp of {name} comes to {Cp:.4g} J/mol/K at {T:.4g} K, which no gas has. "
            "Give the ideal gas's Cp in J/mol/K; a polynomial is in kelvins, constant term first."
        )
    own = OwnConstants(keys.Tc, keys.Pc, keys.omega, keys.Cp)
    return Component(name, "your own constants", molar_mass=keys.molar_mass, own=own)


def _model(keys: CaseKeys) -> Model:
    return "PR" if set(vars(keys)) & {"kij", "model"} == {"kij"} else keys.model


def _position_in_feed(components: tuple[Component, ...], feed: tuple[float, ...], name: str) -> int:
    position = position_among(components, name, "A spec")
    if feed[position] == 0:
        raise InputError(
            f"A spec names {components[position].name}, of which the feed has none. "
            "Name another component."
        )
    return position


def _specs(
    entries: Sequence[object], position_of: PositionOf, setting: Setting
) -> tuple[Spec, ...]:
    def read(entry: object) -> Spec:
        if isinstance(entry, str):
            return parse_spec(entry, position_of, setting)
        keys = SpecKeys.check(entry)
        return build_spec(
            keys.kind, keys.value, keys.basis, position_of, setting,
            keys.component, keys.product, keys.stage, keys.column,
        )  # fmt: skip

    return tuple(map(read, entries))


def _check_feed_stage(keys: CaseKeys) -> None:
    stage = keys.feed_stage
    if isinstance(stage, int) and keys.stages is not None and stage > keys.stages:
        raise InputError(
            f"feed_stage = {stage} is below the last of {keys.stages} stages. "
            "Count from 1 at the top, or leave it out to feed in the middle."
        )
    if stage == 1 and keys.condenser != "partial" and keys.feed_entry == "above-stage":
        raise InputError(
            "feed_stage = 1 has no stage above it for the feed's vapour. "
            'Feed on stage 2 or below, or use feed_entry = "on-stage".'
        )


def _warnings_of(column: Column) -> Iterator[str]:
    held = {k for each in column.efficiencies for k in range(each.first, each.last + 1)}
    if held and (left := [str(stage) for stage in column.tray_stages if stage not in held]):
        yield (
            f"No section of `murphree` holds stage {some_of(left)}"
            f"{f' of {quote(column.name)}' * bool(column.name)}, so the efficiency there is 1."
        )


def _warnings(keys: CaseKeys, specs: tuple[Spec, ...], pressure: float) -> Iterator[str]:
    amounts = keys.feed if isinstance(keys.feed, tuple) else ()
    total = math.fsum(amounts)
    if 0.011 < abs(total - 1) < 0.101 and max(amounts) < 1 and len(set(amounts)) > 1:
        yield f"The feed's fractions add up to {total:.4g}. They were scaled to add up to 1."
    by_mole = any(s.kind in PURITY_KINDS and s.basis == "mole" for s in specs)
    if keys.basis in ("mass", "volume") and by_mole:
        yield (
            f"The feed is by {keys.basis}, but a purity spec is a mole fraction. "
            f'If it is meant by {keys.basis}, give the spec its own basis = "{keys.basis}".'
        )
    if keys.feed_pressure is not None and keys.feed_pressure < pressure:
        yield (
            f"feed_pressure ({say_P(keys.feed_pressure)}) is below the column's pressure "
            f"({say_P(pressure)}), so the feed could not flow in. "
            "The work to raise it is not counted."
        )
    if keys.nrtl and (model := _model(keys)) not in ("NRTL", "auto"):
        yield f'`nrtl` is given, but the model is {model}. To use it, set model = "NRTL".'
    if pressure < _DEEP_VACUUM:
        yield f"The pressure is only {pressure:.3g} Pa. Check its unit and its decimal mark."
