"""From a measurement file to checked points. A row that cannot be read is set aside, with why."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from statistics import median

from vminlab.errors import InputError
from vminlab.reading.measurements.columns import (
    StateColumns,
    are_positions,
    first_index,
    parse_choices,
    share_columns,
    state_columns,
)
from vminlab.reading.measurements.fluids import (
    OTHER,
    Pair,
    Subject,
    names_in,
    orders_of,
    subjects_of,
)
from vminlab.reading.measurements.headings import DIMENSIONS, Share, State
from vminlab.reading.measurements.points import (
    Names,
    Points,
    Unused,
    binary_of,
    check_count,
    checked,
)
from vminlab.reading.numerals import scaled
from vminlab.reading.tables import Row, Table, read_table
from vminlab.reading.tables.headers import split_header
from vminlab.reading.units import find_unit
from vminlab.result.wording import listed, quote
from vminlab.storage.files import PathLike

# Two columns of one quantity may differ by this share, besides their rounding.
_AGREEMENT = {"T": 1e-3, "P": 5e-3}
_FRACTION_AGREEMENT = 0.011
_EXPONENTS = {"": 0, "%": -2, "ppm": -6, "ppb": -9}


@dataclass(frozen=True)
class _Composition:
    column: int
    share: Share
    subject: Subject


def read_measurements(
    path: PathLike, components: Names | None, columns: str | Mapping[str, str]
) -> Points:
    """See `Measurements.load`."""
    choices = parse_choices(columns)
    table = read_table(path, by_position=are_positions(choices))
    check_count(len(table.rows))
    # A dash in a row of units leaves the heading's own unit in force.
    headers = (split_header(h.name) if h.unit == "-" else h for h in table.headers)
    table = replace(table, headers=tuple(headers))
    states = {state: state_columns(table, state, choices) for state in DIMENSIONS}
    shares = share_columns(table, choices)
    pair, warnings = binary_of(names_in(table, shares) if components is None else components)
    subjects, unknown = subjects_of(table, shares, pair, {role[0] for role in choices})
    compositions = [_Composition(c, shares[c], subject) for c, subject in subjects.items()]
    _check_compositions(table, compositions, pair)
    warnings += [*table.warnings, *unknown, *_index_warnings(table, compositions, choices)]
    compositions = _in_percent(table, compositions, warnings)
    table = _filled_down(table, [c for found in states.values() for c in found.units], warnings)
    orders, more = orders_of(table, pair)

    points, unused = {}, []
    for row in table.rows:
        try:
            if isinstance(order := orders[row.line], str):
                raise InputError(order)
            points[row.line] = [
                *(_state(table, row, state, found) for state, found in states.items()),
                *(_fraction(table, row, phase, compositions, order, pair) for phase in "xy"),
            ]
        except InputError as error:
            reason = str(error).removeprefix(f"{table.source}, line {row.line}, ")
            unused.append(Unused(row.line, reason[0].upper() + reason[1:]))
    used_orders = {order for line in points if not isinstance(order := orders[line], str)}
    return checked(
        pair,
        points,
        source=Path(path).name,
        read_as=_read_as(table, states, compositions, used_orders, pair),
        unused=unused,
        warnings=warnings + more,
    )


def _check_compositions(table: Table, compositions: list[_Composition], pair: Pair) -> None:
    liquids = [entry for entry in compositions if entry.share.phase == "x"]
    if not any(entry.subject.within((0, 1)) != OTHER for entry in liquids):
        raise InputError(
            f"{table.source} has no column for {pair[0].name} or {pair[1].name} in the liquid "
            f"among {table.describe_headers()}. Head it x1, or name it with "
            '--columns "x1=HEADING".'
        )
    for entry in compositions:
        heading = quote(table.headers[entry.column].text)
        if entry.share.unit is None:
            raise InputError(
                f"{table.source}: the column {heading} is not a mole or a mass fraction. "
                "Convert it to one of them."
            )
        if entry.share.basis == "mass" and not all(c.molar_mass for c in pair):
            raise InputError(f"{heading} is by mass. Give each component's molar_mass.")


def _index_warnings(
    table: Table, compositions: list[_Composition], choices: Mapping[str, str]
) -> list[str]:
    """x[1] is the second component to a programmer, and the first to anyone else."""
    headings = [table.headers[entry.column].text for entry in compositions]
    indices = {entry.share.index for entry in compositions if entry.subject.position is None}
    if first_index(table) == 0 or indices != {1} or "[1]" not in headings[0] or "x1" in choices:
        return []
    return [
        f"{quote(headings[0])} was taken as the first component's. If the file counts from 0, "
        'add --columns "x2=HEADING".'
    ]


def _in_percent(
    table: Table, compositions: list[_Composition], warnings: list[str]
) -> list[_Composition]:
    """A column with no unit is in percent if most of its values are too large for fractions."""
    bare = {
        entry.column: [v for row in table.rows if isinstance(v := row.cells[entry.column], float)]
        for entry in compositions
        if not entry.share.unit
    }
    large = [c for c, values in bare.items() if values and 1.5 < median(values) <= 100]
    if not large:
        return compositions
    # A dilute column shows nothing by itself, so it follows the others.
    headings = listed((quote(table.headers[c].text) for c in bare if bare[c]), "and")
    warnings.append(
        f"Most values of {quote(table.headers[large[0]].text)} are above 1, so percent was taken "
        f"as the unit of {headings}. Put the unit in each heading to be sure."
    )
    return [
        replace(entry, share=replace(entry.share, unit="%")) if entry.column in bare else entry
        for entry in compositions
    ]


def _filled_down(table: Table, columns: list[int], warnings: list[str]) -> Table:
    """Journals give an isotherm's temperature on its first row alone."""
    rows = [list(row.cells) for row in table.rows]
    for column in columns:
        empty = [place for place, cells in enumerate(rows) if cells[column] is None]
        is_blocks = len(empty) > len(rows) / 2 and rows[0][column] is not None
        others_are_full = all(
            cells[c] is not None for cells in rows for c in columns if c != column
        )
        if is_blocks and others_are_full:
            for place in empty:
                rows[place][column] = rows[place - 1][column]
            heading = quote(table.headers[column].text)
            warnings.append(f"Each empty cell under {heading} was given the value above it.")
    filled = (Row(row.line, tuple(cells)) for row, cells in zip(table.rows, rows, strict=True))
    return replace(table, rows=tuple(filled))


def _state(table: Table, row: Row, state: State, found: StateColumns) -> float:
    """The row's T or P in SI, from the most precise of its columns, which must all agree."""
    if found.constant is not None:
        return found.constant
    one, readings = replace(table, rows=(row,)), []
    for column, unit in found.units.items():
        if (value := one.quantities(column, DIMENSIONS[state], unit)[0]) is not None:
            cell, rounding = row.cells[column], 0.0
            if unit and isinstance(cell, float):
                last_place = 10.0 ** min(
                    int(Decimal(repr(cell)).normalize().as_tuple().exponent), 0
                )
                rounding = last_place * find_unit(unit, DIMENSIONS[state], "").scale / 2
            readings.append((rounding, column, value))
    if not readings:
        return math.nan
    _, best_column, best = min(readings)
    for rounding, column, value in readings:
        if abs(value - best) > rounding + _AGREEMENT[state] * best:
            raise _disagreement(table, state, best_column, column)
    return best


def _fraction(
    table: Table,
    row: Row,
    phase: str,
    compositions: list[_Composition],
    order: tuple[int, int],
    pair: Pair,
) -> float:
    """The first component's mole fraction in one phase, from columns that must all agree."""
    readings = []
    for entry in compositions:
        if entry.share.phase != phase or (value := _share(table, row, entry)) is None:
            continue
        heading, position = quote(table.headers[entry.column].text), entry.subject.within(order)
        if position == OTHER:
            if value:
                raise InputError(f"It has a third component, under {heading}.")
            continue
        if not 0 <= value <= 1:
            raise InputError(f"Column {heading}: {value:g} is not a fraction from 0 to 1.")
        first = 1 - value if position else value
        if entry.share.basis == "mass":
            moles = first / (pair[0].molar_mass or 1), (1 - first) / (pair[1].molar_mass or 1)
            first = moles[0] / sum(moles)
        readings.append((entry.share.basis == "mass", value, entry.column, first))
    if not readings:
        return math.nan
    # The smaller of two fractions has more figures that count.
    *_, best_column, best = min(readings)
    for *_, column, first in readings:
        if abs(first - best) > _FRACTION_AGREEMENT:
            raise _disagreement(table, phase, best_column, column)
    return best


def _share(table: Table, row: Row, entry: _Composition) -> float | None:
    if isinstance(cell := row.cells[entry.column], float):
        return scaled(cell, _EXPONENTS[entry.share.unit or ""])
    return replace(table, rows=(row,)).fractions(entry.column, entry.share.basis)[0]


def _disagreement(table: Table, role: str, *columns: int) -> InputError:
    first, second = (quote(table.headers[column].text) for column in sorted(columns))
    return InputError(
        f'{first} and {second} disagree. Correct one, or choose with --columns "{role}=HEADING".'
    )


def _read_as(
    table: Table,
    states: Mapping[State, StateColumns],
    compositions: list[_Composition],
    orders: set[tuple[int, int]],
    pair: Pair,
) -> dict[str, str]:
    meanings = {}
    for state, found in states.items():
        for column, unit in found.units.items():
            meanings[table.headers[column].text] = DIMENSIONS[state] + f" in {unit}" * bool(unit)
        if found.constant is not None:
            unit = "K" if state == "T" else "Pa"
            meanings[f"{state} (given)"] = f"{found.constant:.6g} {unit} on every row"
    for entry in compositions:
        positions = {entry.subject.within(order) for order in orders} - {OTHER}
        if positions and any(row.cells[entry.column] is not None for row in table.rows):
            name = (
                pair[min(positions)].name if len(positions) == 1 else "the fluid that a row names"
            )
            phase = "liquid" if entry.share.phase == "x" else "vapour"
            meanings[table.headers[entry.column].text] = (
                f"{entry.share.basis} {entry.share.unit or 'fraction'} of {name} in the {phase}"
            )
    return meanings
