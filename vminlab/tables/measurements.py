"""The measured bubble points of a binary mixture, from a file or from arrays."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.components import Component
from vminlab.case.names import identify, split_names
from vminlab.case.numerals import split_number
from vminlab.case.units import Dimension, find_unit, parse_quantity
from vminlab.errors import Code, InputError, wrong_kind
from vminlab.result.arrays import Array
from vminlab.result.wording import brief, choose, counted, squeeze
from vminlab.storage.files import PathLike
from vminlab.tables.compositions import (
    NOT_MEASURED,
    Compositions,
    Pair,
    agreed_value,
    find_pair_names,
)
from vminlab.tables.headings import Heading, find_layout, find_layout_by_position
from vminlab.tables.table import Row, Table, parse_roles, read_table

MAX_MEASUREMENTS = 10_000
ROLES = ("T", "P", "x1", "y1", "x", "y", "x2", "y2")

Names = str | Sequence[str | Component]


_DIMENSIONS: dict[str, Dimension] = {"T": "temperature", "P": "pressure"}
_AGREEMENT = {"T": 1e-3, "P": 5e-3}  # two columns of one quantity may differ by this share
_WORDS = {
    "T": "t|t90|θ|temp|temperature?|temperatura|température",
    "P": "p|press?|pressure|druck|pression|presi[oó]n",
}
_QUALIFIERS = (
    "(?:exp|expt|exptl|experimental|meas|measured|obs|data|tot|total|abs|absolute|sys|system|eq"
    "|equil|equilibrium|bub|bubble|bubblepoint|bp|b|boiling)*"
)
_NOT_OF_MIXTURE = re.compile(r"(?i)sat|partial|[0-9]|^[tp]_?c$")
_VALUE = re.compile(r"[-+.,0-9][^[]*[^\d[][^[]*")  # as in P=2 bar. P=2 [bar] is a column's position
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
        points = dict(enumerate(values.tolist(), 1))
        return replace(_collect(pair, points, [], ""), warnings=tuple(warnings))


def _read_file(
    path: PathLike, components: Names | None, columns: str | Mapping[str, str]
) -> Measurements:
    roles = {
        choose(role, dict.fromkeys(ROLES, ""), "A role in --columns"): choice
        for role, choice in parse_roles(columns).items()
    }
    by_position = len(roles) > 2 and all(split_number(choice)[0] for choice in roles.values())
    table = read_table(path, find_layout_by_position if by_position else find_layout)
    constants = {
        role: parse_quantity(roles.pop(role), dimension, f"--columns {role}")
        for role, dimension in _DIMENSIONS.items()
        if _VALUE.fullmatch(roles.get(role, "")) and not table.find(roles[role])
    }
    table = table.with_roles(roles)
    states = {
        role: _find_state(table, role, roles.get(role, ""))
        for role in _DIMENSIONS
        if role not in constants
    }
    for columns_of_state in states.values():
        table = _fill_down(table, columns_of_state[0])
    pair, warnings = _identify_pair(find_pair_names(table) if components is None else components)
    compositions = Compositions(table, pair)
    points = {}
    unused = []
    for row in table.rows:
        try:
            state = constants | {
                role: _read_state(table, row, role, states[role]) for role in states
            }
            points[row.line] = [state["T"], state["P"], *compositions.read(row)]
        except InputError as error:
            unused.append(Unused(row.line, str(error)))
    data = _collect(pair, points, unused, Path(path).name)
    read_as: dict[str, str] = {
        table.headings[column].text: _DIMENSIONS[role] for role in states for column in states[role]
    }
    read_as |= compositions.describe(next(row for row in table.rows if row.line in points))
    return replace(
        data, read_as=read_as, warnings=(*warnings, *table.warnings, *compositions.warnings)
    )


def _find_state(table: Table, role: str, choice: str) -> list[int]:
    """Return the columns of T or of P. A file may give one quantity twice, in two units."""
    name = re.compile(f"{_QUALIFIERS}(?:{_WORDS[role]}){_QUALIFIERS}")
    free = {column: each for column, each in enumerate(table.headings) if not each.role}
    columns = (
        [column for column, each in enumerate(table.headings) if each.role == role]
        or [column for column, each in free.items() if name.fullmatch(squeeze(each.name))]
        or [column for column, each in free.items() if _has_unit_of(each, _DIMENSIONS[role])]
    )
    columns = [k for k in columns if table.headings[k].unit or any(c.unit for c in table.cells(k))]
    has_factor = any(_FACTOR.search(table.headings[k].text) for k in columns)
    if not columns or (has_factor and "[" not in choice):
        raise table.missing_column(
            f"of {_DIMENSIONS[role]} with a plain unit",
            f'Name it with --columns "{role}=HEADING [UNIT]", or give one value for all rows.',
        )
    return columns


def _has_unit_of(heading: Heading, dimension: Dimension) -> bool:
    """Tell whether a heading has a unit of T or P, and may be a measurement of the mixture."""
    if NOT_MEASURED.search(heading.name) or _NOT_OF_MIXTURE.search(heading.name):
        return False
    try:
        return bool(find_unit(heading.unit, dimension, ""))
    except InputError:
        return False


def _fill_down(table: Table, column: int) -> Table:
    """Fill a column of T or P that has a value only on the first row of each block."""
    if len(table.cells(column)) >= len(table.rows) / 2 or table.rows[0].cells[column].is_missing:
        return table
    rows = [table.rows[0]]
    for row in table.rows[1:]:
        is_empty = row.cells[column].is_missing
        rows.append(row.with_cell(column, rows[-1].cells[column]) if is_empty else row)
    return table.with_rows(rows).with_warning(
        f"Each empty cell under {table.title(column)} was given the value above it.", Code.AMBIGUOUS
    )


def _read_state(table: Table, row: Row, role: str, columns: list[int]) -> float:
    values = {
        k: parse_quantity(table.quantity(row, k), _DIMENSIONS[role], f"Column {table.title(k)}")
        for k in sorted(columns, key=lambda k: -len(row.cells[k].text))  # the most figures first
        if not row.cells[k].is_missing
    }
    roundings = [_rounding(table, row, k, role) for k in values] if len(values) > 1 else [0.0]
    return agreed_value(table, values, rel_tol=_AGREEMENT[role], abs_tol=max(roundings))


def _rounding(table: Table, row: Row, column: int, role: str) -> float:
    """Return half a unit of a cell's last decimal place, in SI units."""
    number, unit = table.number_and_unit(row, column)
    decimals = len(f"{number:f}".rstrip("0").partition(".")[2])
    return 0.5 * 10.0**-decimals * find_unit(unit, _DIMENSIONS[role], "").scale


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
    if len(points) > MAX_MEASUREMENTS:
        raise InputError(
            f"{len(points):,} points are over the limit of {MAX_MEASUREMENTS:,}. Keep the points "
            "that are near the temperatures of your column.",
            Code.TOO_LARGE,
        )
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


def _find_fault(T: float, P: float, x: float, y: float) -> str | None:
    """Return the reason why a point cannot be used, or None for a sound point."""
    for name, value in (("temperature", T), ("pressure", P)):
        if not 0 < value < math.inf:
            return f"Its {name} is missing or impossible."
    if math.isnan(x):
        return "It has no liquid composition. A dew point cannot be used."
    if x in (0, 1):
        return "It is a pure component, which says nothing about the mixture."
    if x < 0 or x > 1 or y < 0 or y > 1:
        return "Its x or its y is not a fraction from 0 to 1."
    return None
