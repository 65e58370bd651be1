"""A flowsheet's columns, and the streams and the heat that join them, from their keys."""

from collections.abc import Mapping, Sequence

from vminlab.case.shell import MAX_COLUMNS, WATER, Column, HeatLink, HeatPump, Transfer
from vminlab.errors import InputError
from vminlab.reading.cases.schema import (
    CaseKeys,
    ColumnKeys,
    HeatLinkKeys,
    HeatPumpKeys,
    ShellKeys,
    TransferKeys,
)
from vminlab.reading.cases.shell import read_draws, read_duties, read_sections, read_wall
from vminlab.reading.cases.specs import Setting
from vminlab.reading.cases.values import one_or_several
from vminlab.result.wording import quote, squeeze

_OWN = (
    "wall",
    "side_draws",
    "side_duties",
    "decanter",
)  # of one column; the other keys may be shared


def read_column(name: str, keys: ShellKeys) -> Column:
    if keys.reflux_temperature and keys.condenser != "total":
        raise InputError(
            "reflux_temperature is for a total condenser: that of a partial one is at its bubble "
            "point. Leave it out."
        )
    if keys.decanter and keys.condenser == "none":
        raise InputError(
            "A decanter settles a condenser's liquid, and there is no condenser. Add one, or lead "
            'the top vapour to another column\'s with stage = "condenser".'
        )
    draws = read_draws(keys.side_draws)
    if keys.decanter and any(squeeze(draw.name) == WATER for draw in draws):
        raise InputError(f"The decanter's outlet is called {quote(WATER)}. Rename the side draw.")
    stages, murphree = keys.stages or 0, keys.murphree
    sections = read_sections(murphree, stages) if isinstance(murphree, list) else ()
    column = Column(
        name, stages, keys.pressure or 0.0, keys.pressure_drop, keys.condenser, keys.reboiler,
        1.0 if isinstance(murphree, list) else murphree, keys.feed_entry, read_wall(keys.wall),
        draws, read_duties(keys.side_duties), sections,
        keys.reflux_temperature, keys.diameter, keys.tray_spacing, keys.decanter,
    )  # fmt: skip
    return column.with_efficiencies(sections) if sections else column


def read_columns(keys: CaseKeys) -> tuple[tuple[Column, ...], list[str]]:
    """The `columns`, with the case's own keys for those they lack, and any that none takes up."""
    if keys.columns is None:
        return (), []
    if not (isinstance(keys.columns, Mapping) and keys.columns):
        raise InputError(
            f"columns must be a table of columns by name, as in {{ main = {ColumnKeys.example} }}, "
            f"not {quote(keys.columns)}."
        )
    if len(keys.columns) > MAX_COLUMNS:
        raise InputError(f"columns lists {len(keys.columns)}, and the limit is {MAX_COLUMNS}.")
    shared = {key: value for key, value in vars(keys).items() if key in ShellKeys.readers()}
    if beside := [key for key in _OWN if shared.get(key)]:
        raise InputError(f"`{beside[0]}` stands beside `columns`. Give it within its column.")
    columns, unused = list[Column](), set(shared) - set(_OWN)
    for typed, table in keys.columns.items():
        name = _checked_name(typed, columns)
        try:
            own = ColumnKeys.check(table)
            unused &= set(vars(own))
            own = ColumnKeys(**shared | vars(own))
            if missing := [key for key in ("stages", "pressure") if getattr(own, key) is None]:
                raise InputError(f"It needs {' and '.join(missing)}, as in {own.example}.")
            columns.append(read_column(name, own))
        except InputError as error:
            raise InputError(f"In the column {quote(name)}: {error}") from None
    outlets = [outlet for column in columns for outlet in column.outlets]
    if alike := [a for k, a in enumerate(outlets) if squeeze(a) in map(squeeze, outlets[:k])]:
        raise InputError(f"{quote(alike[0])} reads like another outlet. Rename a column or a draw.")
    return tuple(columns), sorted(unused)


def _checked_name(typed: object, others: Sequence[Column]) -> str:
    name = str(typed).strip()
    is_taken = squeeze(name) in ("", *(squeeze(column.name) for column in others))
    if is_taken or set(name) & set(".:=") or len(name) > 40 or not name.isprintable():
        raise InputError(
            f"A column cannot be called {quote(name)}. Give each a short name of its own, "
            "without . : or =."
        )
    return name


def read_streams(value: object, setting: Setting) -> tuple[Transfer, ...]:
    streams: list[Transfer] = []
    for entry in one_or_several(value, "streams"):
        keys = TransferKeys.check(entry, " of a stream")
        source = setting.outlet(keys.source, "A stream's `from`")
        if keys.target is None and len(setting.columns) > 1:
            raise InputError(
                f"The stream from {quote(source)} leads nowhere. Name its column with `to`, or "
                "leave the stream out: an outlet that is not led onward is a product."
            )
        target = setting.column(keys.target, f"The `to` of the stream from {quote(source)}")
        if any(source == each.source for each in streams):
            raise InputError(f"{quote(source)} is led to two places. Add a draw for the second.")
        stage = setting.entry(target, keys.stage, f"In the stream from {quote(source)}, stage")
        streams.append(Transfer(source, target, stage, keys.duty))
    return tuple(streams)


def read_heat_links(value: object, setting: Setting) -> tuple[HeatLink, ...]:
    tables = (
        HeatLinkKeys.check(each, " of a heat link") for each in one_or_several(value, "heat_links")
    )
    return tuple(HeatLink(*_ends(keys, setting)) for keys in tables)


def read_heat_pumps(value: object, setting: Setting) -> tuple[HeatPump, ...]:
    entries = [value] if value == {} else one_or_several(value, "heat_pumps")
    tables = (HeatPumpKeys.check(entry, " of a heat pump") for entry in entries)
    return tuple(HeatPump(*_ends(keys, setting), keys.approach, keys.efficiency) for keys in tables)


def _ends(keys: HeatLinkKeys, setting: Setting) -> tuple[str, str]:
    what = f"of {keys.noun}"
    return setting.column(keys.source, f"`from` {what}"), setting.column(
        keys.target, f"`to` {what}"
    )
