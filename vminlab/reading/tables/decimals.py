"""Which decimal mark a table uses, judged from the numbers that only one mark can read."""

from collections.abc import Sequence

from vminlab.reading.numerals import DecimalMark, read_with_mark, split_number
from vminlab.reading.tables.headers import is_unit
from vminlab.reading.tables.layout import is_missing
from vminlab.reading.tables.table import Cell

_MARKS: tuple[DecimalMark, ...] = (".", ",")


class _Reading:
    """What a cell would mean under each decimal mark."""

    def __init__(self, cell: str | float) -> None:
        self.cell = cell
        digits, self.unit = split_number(cell) if isinstance(cell, str) else ("", "")
        self.digits = digits if not self.unit or is_unit(self.unit) else ""
        values = {mark: read_with_mark(self.digits, mark) for mark in _MARKS}
        self.values = {mark: value for mark, value in values.items() if value is not None}

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1

    def under(self, mark: DecimalMark | None) -> Cell:
        """The cell's value. A number with a unit stays text, in a form that has one meaning."""
        if not self.values or (self.is_ambiguous and mark is None):
            return None if is_missing(self.cell) else self.cell
        value = self.values[mark] if mark in self.values else next(iter(self.values.values()))
        if not self.unit:
            return value
        digits = repr(value)
        return f"{digits}{'0' * (read_with_mark(digits, ',') is not None)} {self.unit}"


def read_columns(
    columns: Sequence[Sequence[str | float]], point_is_usual: bool
) -> tuple[list[list[Cell]], list[tuple[int, int]]]:
    """The columns with their numbers read, and the (column, row) of each doubtful reading.

    A number such as 1,013 follows its own column, or else the whole table. Where neither shows
    its mark it stays text, except that 1.013 has a decimal point if `point_is_usual`.
    """
    readings = [[_Reading(cell) for cell in column] for column in columns]
    shown = [
        {mark for r in column if len(r.values) == 1 for mark in r.values} for column in readings
    ]
    in_table = set().union(*shown)
    cells, ambiguous = [], []
    for place, (column, in_column) in enumerate(zip(readings, shown, strict=True)):
        marks = in_column or in_table
        unsure = [row for row, reading in enumerate(column) if reading.is_ambiguous]
        mark: DecimalMark | None = next(iter(marks)) if len(marks) == 1 else None
        if not marks and point_is_usual and not any("," in column[row].digits for row in unsure):
            mark = "."
        grouped = [row for row in unsure if mark and mark not in column[row].digits]
        # In a column with no other decimals, 1,013 may yet be someone's 1.013.
        if grouped and not in_column:
            ambiguous.append((place, grouped[0]))
        cells.append([reading.under(mark) for reading in column])
    return cells, ambiguous
