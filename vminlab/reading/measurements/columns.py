"""Which of a table's columns hold T, P, x and y: by their headings, or as the user says."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from vminlab.errors import InputError, wrong_kind
from vminlab.reading.measurements.headings import (
    DIMENSIONS,
    Phase,
    Share,
    State,
    fluid_index,
    has_unit_of,
    is_named,
    share_of,
)
from vminlab.reading.numerals import split_number
from vminlab.reading.tables import Header, Table
from vminlab.reading.tables.headers import split_header
from vminlab.reading.units import find_unit, parse_quantity
from vminlab.result.wording import quote, tidy

ROLES = ("T", "P", "x1", "y1", "x", "y", "x2", "y2")
_FACTOR = re.compile(r"(?i)(?:^|[\[(/×*·] ?)(?:10|1e-?[0-9])")
_EXAMPLE = '--columns "T=Temp [°C], P=Pres [bar], x1=Liq, y1=Vap"'


@dataclass(frozen=True)
class StateColumns:
    """The unit of each column that holds T or P, or else the one value that all rows have."""

    units: dict[int, str]
    constant: float | None = None


def parse_choices(columns: str | Mapping[str, str]) -> dict[str, str]:
    """The heading that the user gives for each role.

    >>> parse_choices("t=Temp, °C, X1=3"), parse_choices("a,b,c")
    ({'T': 'Temp, °C', 'x1': '3'}, {'T': 'a', 'P': 'b', 'x1': 'c'})
    """
    if not isinstance(columns, str | Mapping):
        raise wrong_kind(columns, "headings as `columns`", 'Give them like {"T": "Temp [°C]"}.')
    pairs: list[tuple[str, str]]
    if not isinstance(columns, str):
        pairs = list(columns.items())
    elif "=" in columns:
        parts = re.split(r"(?:^|[,;])\s*(\w+)\s*=", columns)
        pairs = [(parts[0], "")] * bool(parts[0]) + list(zip(parts[1::2], parts[2::2], strict=True))
    else:
        headings = re.split(";" if ";" in columns else ",", columns) if columns.strip() else []
        if len(headings) not in (0, 3, 4):
            raise InputError(f"--columns: cannot read {quote(columns)}. Write {_EXAMPLE}.")
        pairs = list(zip(ROLES, headings, strict=False))
    choices: dict[str, str] = {}
    for typed, heading in pairs:
        role = next((role for role in ROLES if role.lower() == str(typed).lower()), None)
        if role is None or role in choices:
            fault = "is given twice" if role else "is none of T, P, x1, x2, y1 and y2"
            raise InputError(f"--columns: {quote(typed)} {fault}. Write {_EXAMPLE}.")
        choices[role] = tidy(str(heading)).strip("\"'")
    return choices


def are_positions(choices: Mapping[str, str]) -> bool:
    """Whether they give T, P and the liquid, and none of them by a heading."""
    roles = {role[0] for role in choices}
    return roles >= {"T", "P", "x"} and all(
        split_number(text)[0] for text in choices.values() if text
    )


def state_columns(table: Table, state: State, choices: Mapping[str, str]) -> StateColumns:
    """Where T or P is. A file may give it twice, in two units."""
    dimension = DIMENSIONS[state]
    if (choice := choices.get(state)) is not None:
        number, unit = split_number(choice)
        taken = [text for role, text in choices.items() if role not in DIMENSIONS]
        is_free = number.isdecimal() and number not in taken
        if (
            number
            and unit
            and not (unit.startswith("[") and is_free)
            and not _exactly(table, choice)
        ):
            value = f"{number} {unit.strip('[]')}"
            return StateColumns({}, parse_quantity(value, dimension, f"--columns {state}"))
        column, header = _chosen(table, state, choice)
        units = {column: header.unit}
    else:
        headers = dict(enumerate(table.headers))
        units = {c: header.unit for c, header in headers.items() if is_named(header, state)}
        units = units or {c: h.unit or h.name for c, h in headers.items() if has_unit_of(h, state)}
    if not units:
        value = "313.15 K" if state == "T" else "101.3 kPa"
        raise InputError(
            f"{table.source} has no column of {dimension} among {table.describe_headers()}. Name "
            f'it with --columns "{state}=HEADING [UNIT]", or give one value: "{state}={value}".'
        )
    # A column with no unit is of use only if its cells have their own.
    usable = {
        column: unit
        for column, unit in units.items()
        if unit or any(all(split_number(str(row.cells[column]))) for row in table.rows)
    }
    if not usable:
        heading = table.headers[next(iter(units))].text
        example = f"{heading} [{'K' if state == 'T' else 'kPa'}]"
        raise InputError(
            f"{table.source}: the {dimension} column {quote(heading)} has no unit. Put one in its "
            f'heading, or add --columns "{state}={example}".'
        )
    for column, unit in usable.items():
        header = table.headers[column]
        where = f"{table.source}, column {quote(header.text)}"
        if unit == header.unit and _FACTOR.search(header.text):
            raise InputError(f"{where} has a factor in its unit. Use a plain unit, such as bar.")
        if unit:
            find_unit(unit, dimension, where)
    return StateColumns(usable)


def share_columns(table: Table, choices: Mapping[str, str]) -> dict[int, Share]:
    """The columns that may be compositions. A phase that the user names is not looked for."""
    chosen: dict[int, Share] = {}
    named_phases = {role[0] for role in choices}
    for role, choice in choices.items():
        if role in DIMENSIONS or not choice:
            continue
        column, header = _chosen(table, role, choice)
        if column in chosen:
            raise InputError(
                f"--columns gives {quote(choice)} two roles. Give each its own column."
            )
        share = share_of(header, is_chosen=True)
        phase: Phase = "x" if role[0] == "x" else "y"
        index = int(role[1]) - 1 + first_index(table) if role[1:] else share.index
        chosen[column] = replace(share, phase=phase, index=index)
    found = {
        column: share
        for column, share in enumerate(map(share_of, table.headers))
        if share.phase and share.phase not in named_phases
    }
    return found | chosen


def first_index(table: Table) -> int:
    """0 where the file counts its components as in x[0], and else 1."""
    shares = [share for share in map(share_of, table.headers) if share.phase]
    indices = [*(share.index for share in shares), *map(fluid_index, table.headers)]
    return 0 if 0 in indices else 1


def _chosen(table: Table, role: str, choice: str) -> tuple[int, Header]:
    """The column under a heading or at a position, with any unit that the user adds to it."""
    added = re.fullmatch(r"(.+?) ?\[([^]]*[^]0-9][^]]*)\]", choice)
    split = split_header(choice)
    readings = [(added[1], added[2]) if added else (split.name, split.unit), (choice, "")]
    # A like heading is found whatever its punctuation, which would lose a unit such as %.
    if choice in (header.text for header in table.headers):
        readings.reverse()
    for name, unit in readings:
        columns = _exactly(table, name)
        if name.isdecimal() and len(name) < 5 and 0 < int(name) <= len(table.headers):
            columns = (int(name) - 1,)
        if len(columns) > 1:
            raise InputError(
                f"{table.source} has {len(columns)} columns called {quote(name)}. "
                f'Give the position of one: --columns "{role}={columns[0] + 1}".'
            )
        if columns:
            header = table.headers[columns[0]]
            with_unit = Header(f"{header.name} [{unit}]", header.name, unit)
            return columns[0], with_unit if unit else header
    raise InputError(
        f"--columns: {table.source} has no column {quote(choice)}. "
        f"It has {table.describe_headers()}."
    )


def _exactly(table: Table, heading: str) -> tuple[int, ...]:
    """The columns with this very heading, or else those with a like one."""
    same = tuple(c for c, header in enumerate(table.headers) if header.text == heading)
    return same or table.find(heading)
