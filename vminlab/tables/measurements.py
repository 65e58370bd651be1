"""The measured bubble points of a binary mixture, from a file or from arrays."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.components import Component
from vminlab.case.names import identify, split_names
from vminlab.case.numerals import parse_number, split_number
from vminlab.case.units import Dimension, find_unit, is_usual_unit, parse_quantity
from vminlab.errors import Code, InputError, wrong_kind
from vminlab.result.arrays import Array
from vminlab.result.wording import brief, choose, counted, quote, squeeze
from vminlab.storage.files import PathLike
from vminlab.tables.compositions import (
    NOT_MEASURED,
    Compositions,
    Pair,
    disagreement,
    find_pair_names,
)
from vminlab.tables.headings import Heading, find_layout, find_layout_by_position
from vminlab.tables.table import Cell, Row, Table, parse_roles, read_table

MAX_MEASUREMENTS = 10_000
ROLES = ("T", "P", "x1", "y1", "x", "y", "x2", "y2")

Names = str | Sequence[str | Component]


@dataclass(frozen=True)
class _State:
    """Temperature or pressure. Two columns of it may differ by the share `agreement`."""

    role: str
    dimension: Dimension
    words: str
    example_unit: str
    example_value: str
    agreement: float


_TEMPERATURE = _State(
    "T", "temperature", "t|t90|θ|temp|temperature?|temperatura|température", "K", "313.15", 1e-3
)
_PRESSURE = _State(
    "P", "pressure", "p|press?|pressure|druck|pression|presi[oó]n", "kPa", "101.3", 5e-3
)
_STATES = (_TEMPERATURE, _PRESSURE)
_QUALIFIERS = (
    "(?:exp|expt|exptl|experimental|meas|measured|obs|data|tot|total|abs|absolute|sys|system|eq"
    "|equil|equilibrium|bub|bubble|bubblepoint|bp|b|boiling)*"
)
_NOT_OF_MIXTURE = re.compile(r"(?i)sat|partial|[0-9]|^[tp]_?c$")
_FACTOR = re.compile(r"(?i)(?:^|[\[(/×*·] ?)(?:10|1e-?[0-9])")  # as in P [10^5 Pa]


@dataclass(frozen=True)
class Unused:
    """A point that was not used, and why. `line` is in the file, or counts from 1 in the arrays."""

    line: int
    reason: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Measurements:
    """The measured bubble points of two components. Make them with `load` or `from_arrays`.

    Attributes:
        components: The two components.
        lines: Each point's line in the file, or its place in the arrays counted from 1.
        T: The temperatures, in K.
        P: The pressures, in Pa.
        x: The mole fractions of the first component in the liquid.
        y: The mole fractions of the first component in the vapour, or NaN where not measured.
        source: The name of the file, if there was one.
        read_as: What each heading of the file was taken to mean.
        unused: The points that were left out, each with its reason.
        warnings: What the reader had to guess or to skip.
    """

    components: Pair
    lines: tuple[int, ...]
    T: Array
    P: Array
    x: Array
    y: Array
    source: str = ""
    read_as: dict[str, str] = field(default_factory=dict)
    unused: tuple[Unused, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        facts = [
            counted(len(self.lines), "points"),
            f"{len(self.unused)} unused",
            counted(len(self.warnings), "warnings"),
        ]
        return brief(self, [component.name for component in self.components], facts)

    @staticmethod
    def load(
        path: PathLike, components: Names | None = None, columns: str | Mapping[str, str] = ""
    ) -> "Measurements":
        """Read the points in a CSV, text or xlsx file, with headings such as T [K], P [kPa], x1.

        Args:
            path: The file.
            components: The two components, such as "propane,dodecane". Leave them out if the file
                names them.
            columns: The heading for each role that the reader cannot find by itself, such as
                {"T": "Temperatur [°C]"}. T or P may also be one value for all rows.
        """
        return _read_file(path, components, columns)

    @staticmethod
    def from_arrays(
        components: Names, T: ArrayLike, P: ArrayLike, x: ArrayLike, y: ArrayLike | None = None
    ) -> "Measurements":
        """Make measurements from arrays. One number for `T` or `P` holds for all the points.

        Args:
            components: The two components, such as "propane,dodecane".
            T: The temperatures, in K.
            P: The pressures, in Pa.
            x: The mole fractions of the first component in the liquid.
            y: The mole fractions of the first component in the vapour, if they were measured.

        >>> data = Measurements.from_arrays("ethane,heptane", 340, [1e6, -1, 3e6], [0.2, 0.3, 0.5])
        >>> data.lines, data.unused[0].line
        ((1, 3), 2)
        """
        pair, warnings = _identify_pair(components)
        try:
            arrays = [np.asarray(each, dtype=float) for each in (T, P, x, y)]  # None becomes NaN
            values = np.column_stack(np.broadcast_arrays(*arrays))
            if values.shape[1] != len(arrays):
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(
                "T, P, x and y must be lists of numbers of the same length. Give T in K, P in Pa, "
                "and x and y as mole fractions of the first component."
            ) from None
        _check_count(len(values))
        points = dict(enumerate(values.tolist(), 1))
        return replace(_collect(pair, points, [], ""), warnings=tuple(warnings))


def _read_file(
    path: PathLike, components: Names | None, columns: str | Mapping[str, str]
) -> Measurements:
    known_roles = dict.fromkeys(ROLES, "")
    roles = {
        choose(role, known_roles, "A role in --columns"): choice
        for role, choice in parse_roles(columns).items()
    }
    table = read_table(path, find_layout_by_position if _are_positions(roles) else find_layout)
    _check_count(len(table.rows))
    table = _apply_roles(table, roles)
    states = {state: _find_state(table, state, roles.get(state.role, "")) for state in _STATES}
    table = _fill_down(table, [column for units in states.values() for column in units])
    pair, warnings = _identify_pair(find_pair_names(table) if components is None else components)
    compositions = Compositions(table, pair)

    points = {}
    unused = []
    for row in table.rows:
        try:
            x, y = compositions.read(row)
            T, P = (_read_state(table, row, state, states[state]) for state in _STATES)
            points[row.line] = [T, P, x, y]
        except InputError as error:
            unused.append(Unused(row.line, str(error)))
    read_as = {
        table.headings[column].text: f"{state.dimension} in {unit}" if unit else state.dimension
        for state, units in states.items()
        for column, unit in units.items()
    }
    read_as |= compositions.describe([row for row in table.rows if row.line in points])
    return replace(
        _collect(pair, points, unused, Path(path).name),
        read_as=read_as,
        warnings=(*warnings, *table.warnings, *compositions.warnings),
    )


def _are_positions(roles: Mapping[str, str]) -> bool:
    """Tell whether the user gave T, P and x without any heading, so that the file needs none."""
    has_all = {role[0] for role in roles} >= {"T", "P", "x"}
    return has_all and all(split_number(choice)[0] for choice in roles.values() if choice)


def _apply_roles(table: Table, roles: Mapping[str, str]) -> Table:
    """Mark the user's roles on the table. One value of T or P for all rows becomes a column."""
    constants = [state for state in _STATES if _is_constant(table, state.role, roles)]
    given = {state.role for state in constants}
    table = table.with_roles({role: text for role, text in roles.items() if role not in given})
    for state in constants:
        digits, unit = split_number(roles[state.role])
        unit = unit.strip("[]")
        what = f"--columns {state.role}"
        parse_quantity(f"{digits} {unit}", state.dimension, what)
        heading = Heading(f"{state.role}={digits} {unit}", state.role, unit, role=state.role)
        cell = Cell(digits, parse_number(digits, what))
        table = table.with_column(heading, [cell] * len(table.rows))
    return table


def _is_constant(table: Table, role: str, roles: Mapping[str, str]) -> bool:
    """Tell a value, as in P=2 bar, from a column's position with its unit, as in P=2 [bar]."""
    choice = roles.get(role, "")
    number, unit = split_number(choice)
    if not (number and unit) or table.find(choice):
        return False
    may_be_position = number.isdecimal() and number not in roles.values()
    return not (may_be_position and unit.startswith("["))


def _find_state(table: Table, state: _State, choice: str) -> dict[int, str]:
    """Return the unit of each column that holds T or P. A file may give it twice, in two units."""
    headings = dict(enumerate(table.headings))
    free = {column: heading for column, heading in headings.items() if not heading.role}
    name = re.compile(f"{_QUALIFIERS}(?:{state.words}){_QUALIFIERS}")
    units = (
        {k: heading.unit for k, heading in headings.items() if heading.role == state.role}
        or {k: heading.unit for k, heading in free.items() if name.fullmatch(squeeze(heading.name))}
        or {k: each.unit or each.name for k, each in free.items() if _has_unit_of(each, state)}
    )
    if not units:
        raise InputError(
            f"{table.source} has no column of {state.dimension}. Its headings are "
            f'{table.list_headings()}. Name the column with --columns "{state.role}=HEADING '
            f'[UNIT]", or give one value: "{state.role}={state.example_value} '
            f'{state.example_unit}".',
            Code.MISSING,
        )
    usable = {k: unit for k, unit in units.items() if unit or any(c.unit for c in table.cells(k))}
    if not usable:
        text = headings[min(units)].text
        raise InputError(
            f"{table.source}: the {state.dimension} column {quote(text)} has no unit. Put one in "
            f'its heading, or add --columns "{state.role}={text} [{state.example_unit}]".',
            Code.BAD_UNIT,
        )
    for column, unit in usable.items():
        where = f"{table.source}, column {table.title(column)}"
        is_unit_given = "[" in choice or headings[column].text.startswith(f"{state.role}=")
        if _FACTOR.search(headings[column].text) and not is_unit_given:
            raise InputError(
                f"{where} has a factor in its unit. Use a plain unit, such as bar.", Code.BAD_UNIT
            )
        if unit:
            find_unit(unit, state.dimension, where)
    return usable


def _has_unit_of(heading: Heading, state: _State) -> bool:
    """Tell whether a heading has a unit of T or P, and may be a measurement of the mixture."""
    unit = heading.unit or heading.name
    if NOT_MEASURED.search(heading.name) or _NOT_OF_MIXTURE.search(heading.name):
        return False
    if not is_usual_unit(unit):
        return False
    try:
        find_unit(unit, state.dimension, "")
    except InputError:
        return False
    return True


def _fill_down(table: Table, columns: list[int]) -> Table:
    """Fill a column of T or P that has a value only on the first row of each block."""
    for column in columns:
        is_sparse = len(table.cells(column)) < len(table.rows) / 2
        others_are_full = all(
            len(table.cells(k)) == len(table.rows) for k in columns if k != column
        )
        if not (is_sparse and others_are_full) or table.rows[0].cells[column].is_missing:
            continue
        rows = [table.rows[0]]
        for row in table.rows[1:]:
            is_empty = row.cells[column].is_missing
            rows.append(row.with_cell(column, rows[-1].cells[column]) if is_empty else row)
        table = table.with_rows(rows).with_warning(
            f"Each empty cell under {table.title(column)} was given the value above it.",
            Code.AMBIGUOUS,
        )
    return table


def _read_state(table: Table, row: Row, state: _State, units: Mapping[int, str]) -> float:
    """Return a row's T or P in SI units, from the most precise column. All columns must agree."""
    readings = []
    for column, column_unit in units.items():
        if row.cells[column].is_missing:
            continue
        number, unit = table.number_and_unit(row, column)
        unit = unit or column_unit
        where = f"Column {table.title(column)}"
        value = parse_quantity(f"{number!r} {unit}", state.dimension, where)
        last_place = 10.0 ** min(int(Decimal(repr(number)).normalize().as_tuple().exponent), 0)
        rounding = last_place / 2 * find_unit(unit, state.dimension, where).scale
        readings.append((rounding, column, value))
    if not readings:
        return math.nan
    _, best_column, best = min(readings)
    for rounding, column, value in readings:
        if abs(value - best) > rounding + state.agreement * best:
            raise disagreement(table, state.role, best_column, column)
    return best


def _identify_pair(names: Names) -> tuple[Pair, list[str]]:
    """Return two different components, and any warnings about their names."""
    if not isinstance(names, Iterable):
        raise wrong_kind(names, "two components", 'Name them like "propane,dodecane".')
    given = split_names(names) if isinstance(names, str) else list(names)
    if len(given) != 2:
        raise InputError(
            f"Measurements are of two components, not {len(given)}. "
            "Name two, like propane,dodecane."
        )
    found = [(name, None) if isinstance(name, Component) else identify(name) for name in given]
    first, second = (component for component, _ in found)
    if (first.cas or first.name) == (second.cas or second.name):
        raise InputError(
            f"{first.name} and {second.name} are both {first.taken_as}. Name two compounds.",
            Code.DUPLICATE,
        )
    return (first, second), [warning for _, warning in found if warning]


def _collect(
    pair: Pair, points: Mapping[int, Sequence[float]], unused: list[Unused], source: str
) -> Measurements:
    """Set the faulty points aside, and collect the others. Each point is (T, P, x, y), by line."""
    faults = {line: fault for line, point in points.items() if (fault := _find_fault(*point))}
    unused = sorted([*unused, *map(Unused, faults, faults.values())], key=lambda each: each.line)
    sound = {line: point for line, point in points.items() if line not in faults}
    if not sound:
        example = f" Line {unused[0].line}: {unused[0].reason}" if unused else ""
        raise InputError(
            f"No point in {source or 'the data'} can be used.{example}", Code.TOO_FEW_DATA
        )
    T, P, x, y = np.array(list(sound.values())).T
    return Measurements(
        components=pair, lines=tuple(sound), T=T, P=P, x=x, y=y, source=source, unused=tuple(unused)
    )


def _check_count(count: int) -> None:
    if count > MAX_MEASUREMENTS:
        raise InputError(
            f"{count:,} points are over the limit of {MAX_MEASUREMENTS:,}. Keep the points that "
            "are near the temperatures of your column.",
            Code.TOO_LARGE,
        )


def _find_fault(T: float, P: float, x: float, y: float) -> str | None:
    """Return the reason why a point cannot be used, or None for a sound point."""
    for name, value in (("temperature", T), ("pressure", P)):
        if math.isnan(value):
            return f"It has no {name}."
        if not 0 < value < math.inf:
            return f"Its {name}, {value:g}, is impossible."
    if math.isnan(x) and not math.isnan(y):
        return "It is a dew point, with no liquid composition."
    if math.isnan(x):
        return "It has no liquid composition."
    for name, value in (("x", x), ("y", y)):
        if value < 0 or value > 1:
            return f"Its {name}, {value:g}, is not a fraction from 0 to 1."
    if x in (0, 1):
        return "It is a pure component, which says nothing about the mixture."
    return None
