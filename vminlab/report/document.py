"""A result's page: its paragraphs and tables, before they go to a terminal or a file.

A table's column is declared once, as a `Series` of SI values with a `Quantity`. The terminal, the
HTML report and the workbook show it in the case's units, and `to_frame()` gives it in SI units.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from vminlab.errors import Code, InputError
from vminlab.result.arrays import Array

Cell = str | float | int | None
SHARE = "share"  # the format of a component's percentage: see `format_share`
SMALLEST_SHARE = 1e-6  # per cent; a smaller trace has no physical meaning
LARGEST_PLAIN_NUMBER = 1e12  # a larger number is written with an exponent

# A terminal obeys these characters, and XML or UTF-8 cannot hold them.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return the text with a space in place of each control character, except for new lines."""
    return _UNPRINTABLE.sub(" ", text)


def format_number(value: float, format_spec: str) -> str:
    """Format a number as `format` does, but write a large number without an exponent.

    >>> format_number(92594.15, ".4g"), format_number(0.012345, ".4g")
    ('92594', '0.01235')
    """
    if format_spec == SHARE:
        return format_share(value)
    text = format(value, format_spec)
    if format_spec.endswith("g") and "e+" in text and abs(value) < LARGEST_PLAIN_NUMBER:
        return f"{value:.0f}"
    return text


def format_share(percent: float) -> str:
    """Format a component's percentage, with enough digits to show its distance from 0 or 100.

    >>> list(map(format_share, (33.33333, 99.99123, 0.0123456, 3e-40)))
    ['33.33', '99.9912', '0.01235', '< 1e-06']
    """
    if percent <= 0:
        return "0"
    if percent < SMALLEST_SHARE:
        return f"< {SMALLEST_SHARE:g}"
    if percent <= 1e-3:
        return f"{percent:.2g}"
    decades_from_pure = -math.floor(math.log10(max(100 - percent, SMALLEST_SHARE)))
    return f"{percent:.{max(4, 3 + decades_from_pure)}g}"


@dataclass(frozen=True)
class Quantity:
    """How a result's values of one physical quantity are shown to a reader, and given to a program.

    A reader sees `(value - zero) / scale`, in `unit`. A program gets `value * si_factor`, in
    `si_unit`. The factor is 1, unless a value per mole of feed is multiplied by the feed rate.

    >>> celsius = Quantity("°C", "K", zero=273.15, format=".1f")
    >>> celsius.text(350.0), celsius.label("T")
    ('76.9 °C', 'T [°C]')
    """

    unit: str = ""
    si_unit: str = ""
    scale: float = 1.0
    zero: float = 0.0
    format: str = "z.4g"
    si_factor: float = 1.0

    def convert(self, values: Any) -> Array:
        """Convert a number or an array to the unit that a reader sees. None becomes NaN."""
        return np.asarray((np.asarray(values, dtype=float) - self.zero) / self.scale)

    def label(self, name: str) -> str:
        """Return the name with the unit in brackets, for a table's heading or a plot's axis."""
        return f"{name} [{self.unit}]" if self.unit else name

    def text(self, value: float, digits: int | None = None) -> str:
        """Return a value with its unit, to `digits` significant digits or in the usual format."""
        format_spec = f"z.{digits}g" if digits else self.format
        return f"{format_number(float(self.convert(value)), format_spec)} {self.unit}".rstrip()


PLAIN = Quantity(format=".4g")
PER_FEED = Quantity("mol/mol", format=".4f")  # a flow per mole of feed
PERCENTAGE = Quantity("%", scale=0.01, format="z.1f")  # of a value that is given as a fraction
KELVIN = Quantity("K", "K", format=".1f")
KILOPASCAL = Quantity("kPa", "Pa", scale=1e3, format=".5g")
MOLAR_MASS = Quantity("g/mol", "kg/mol", scale=1e-3, format=".2f")
CAPITAL = Quantity("kUSD", "USD", scale=1e3, format="z,.0f")
YEARLY_COST = Quantity("kUSD", "USD/year", scale=1e3, format="z,.0f")


@dataclass(frozen=True, eq=False)
class Series:
    """One column of a table.

    `values` are as the result holds them, in SI units. None and NaN are empty cells. `format`
    replaces the quantity's own format. An `optional` column is left out if all its cells are empty.
    `only` keeps a column to the "page" that a reader sees, or to the "frame" that a program gets.
    `key` replaces `name` in the frame.
    """

    name: str
    values: Iterable[Cell] | Array
    quantity: Quantity = PLAIN
    format: str = ""
    optional: bool = False
    only: Literal["page", "frame"] | None = None
    key: str = ""

    def __post_init__(self) -> None:
        values = self.values.tolist() if isinstance(self.values, np.ndarray) else self.values
        object.__setattr__(self, "values", [None if each != each else each for each in values])
        object.__setattr__(self, "format", self.format or self.quantity.format)

    @property
    def title(self) -> str:
        """Return the heading that a reader sees, with its unit."""
        return self.quantity.label(self.name)

    @property
    def si_title(self) -> str:
        """Return the heading that a program gets, with its SI unit."""
        name, unit = self.key or self.name, self.quantity.si_unit
        return f"{name} [{unit}]" if unit else name

    @cached_property
    def cells(self) -> list[Cell]:
        """Return the values in the unit that a reader sees, with every digit."""
        zero, scale = self.quantity.zero, self.quantity.scale
        if zero == 0 and scale == 1:
            return list(self.values)
        return [v if v is None or isinstance(v, str) else (v - zero) / scale for v in self.values]

    @property
    def si_cells(self) -> list[Cell]:
        """Return the values in SI units."""
        factor = self.quantity.si_factor
        if factor == 1:
            return list(self.values)
        return [v if v is None or isinstance(v, str) else v * factor for v in self.values]

    @property
    def is_text(self) -> bool:
        """Tell whether the column holds no number. Such a column is aligned to the left."""
        return all(isinstance(value, str | None) for value in self.values)

    def show(self, cell: Cell) -> str:
        """Return one of the `cells` as the text that a reader sees."""
        if cell is None or isinstance(cell, str):
            return printable(cell or "")
        return format_number(cell, self.format)


@dataclass(frozen=True, eq=False)
class Table:
    """A table, declared by its columns. A None among the `series` is skipped.

    The terminal shows a `detail` table only with --details. A page's `main` table, or else its
    first one, is the table that `to_frame()` and a CSV file hold.
    """

    title: str
    series: Sequence[Series | None]
    main: bool = False
    detail: bool = False

    @classmethod
    def of_rows(
        cls, title: str, names: Sequence[str], rows: Iterable[Sequence[Cell]], detail: bool = False
    ) -> "Table":
        """Build a table row by row, from cells that need no unit and no format."""
        rows = list(rows)
        series = [Series(name, [row[k] for row in rows]) for k, name in enumerate(names)]
        return cls(title, series, detail=detail)

    def _columns_for(self, use: str) -> list[Series]:
        return [
            each
            for each in self.series
            if each and each.only in (None, use)
            if not each.optional or any(value not in (None, "") for value in each.values)
        ]

    @cached_property
    def columns(self) -> list[Series]:
        """Return the columns that a reader sees."""
        return self._columns_for("page")

    @property
    def frame_columns(self) -> list[Series]:
        """Return the columns that a program gets."""
        return self._columns_for("frame")

    @cached_property
    def rows(self) -> list[tuple[Cell, ...]]:
        """Return the rows in the units that a reader sees, with every digit."""
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def shown(self, most: int | None = None) -> list[list[str]]:
        """Return the first `most` rows as text."""
        return [list(map(Series.show, self.columns, row)) for row in self.rows[:most]]


class Verdict(str):
    """A paragraph that answers the user's question. A page opens with its verdicts."""


class Detail(str):
    """A paragraph that the terminal shows only with --details."""


class Verbatim(str):
    """A paragraph that is meant to be copied, so its lines are never wrapped."""


Block = Table | str | None


def details(*blocks: Block) -> list[Table | str]:
    """Mark paragraphs and tables as details, which the terminal shows only with --details."""
    return [
        replace(block, detail=True) if isinstance(block, Table) else Detail(block)
        for block in blocks
        if block
    ]


@dataclass(frozen=True)
class Page:
    """Paragraphs and tables in reading order. All text is plain, and is never read as markup.

    None, an empty paragraph and a table with no rows are skipped.
    """

    title: str
    blocks: Sequence[Block]

    def parts(self) -> tuple[list[Table | str], list[Table | str]]:
        """Return the blocks that are always shown, with the verdicts first, and the details."""
        first: list[Table | str] = []
        rest: list[Table | str] = []
        for block in sorted(self.blocks, key=lambda block: not isinstance(block, Verdict)):
            if isinstance(block, Table):
                if block.columns and block.columns[0].values:
                    (rest if block.detail else first).append(block)
            elif block:
                (rest if isinstance(block, Detail) else first).append(block)
        return first, rest

    @property
    def tables(self) -> list[Table]:
        """Return every table of the page."""
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def main_table(self) -> Table:
        """Return the table that `to_frame()` and a CSV file hold."""
        if not self.tables:
            raise InputError(
                "This result has no table. Save it as .json or .html.", Code.UNSUPPORTED
            )
        return next((table for table in self.tables if table.main), self.tables[0])


def split_columns(widths: Sequence[int], room: int, gap: int) -> list[list[int]]:
    """Split a wide table's columns into groups that fit `room`. Each repeats the first column.

    >>> split_columns([5, 10, 10, 10], room=30, gap=2)
    [[0, 1, 2], [0, 3]]
    """
    groups = [[0]]
    for column in range(1, len(widths)):
        used = sum(widths[place] + gap for place in groups[-1])
        if len(groups[-1]) > 1 and used + widths[column] > room:
            groups.append([0])
        groups[-1].append(column)
    return groups
