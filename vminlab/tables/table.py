"""The one reader of tables: CSV, TSV, aligned text and xlsx, as people save them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import NamedTuple

from vminlab.errors import Caution, Code, InputError, wrong_kind
from vminlab.result.wording import listed, quote, some_of, squeeze, tidy
from vminlab.storage.files import PathLike
from vminlab.storage.text import decode_text, read_bytes
from vminlab.tables.headings import (
    LINES_SEARCHED,
    Heading,
    Layout,
    LayoutFinder,
    find_layout,
    find_layout_by_position,
    split_heading,
    starts_another_table,
)
from vminlab.tables.lines import (
    DELIMITERS,
    MAX_CELLS,
    SPACES,
    Line,
    Numeral,
    RawCell,
    is_missing,
    is_number,
    read_numeral,
    sheet_lines,
    text_lines,
)

_XLSX_START = b"PK\x03\x04"
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_SUMMARIES = ("total", "totals", "grandtotal", "subtotal", "sum", "mean", "average", "avg")
_SWALLOWED_ROW = re.compile(r"\n[^\n]{0,200}[0-9][,;\t|]+ ?[-0-9]")
_ADDED_UNIT = re.compile(r"(.+?) ?\[([^]]*[^]0-9][^]]*)\]")


class Cell(NamedTuple):
    """A cell's `text` as it was typed, with its `number` and its own `unit` if it has them.

    A cell `is_missing` if it is empty, or holds a word such as n/a.
    """

    text: str
    number: float | None = None
    unit: str = ""
    is_missing: bool = False


EMPTY = Cell("", is_missing=True)


class Row(NamedTuple):
    """A row of data, with its line number in the file and one cell for each heading."""

    line: int
    cells: tuple[Cell, ...]

    def with_cell(self, column: int, cell: Cell) -> "Row":
        return Row(self.line, (*self.cells[:column], cell, *self.cells[column + 1 :]))


@dataclass(frozen=True)
class Table:
    """The headings and rows of the file `source`. `warnings` name what was left out or guessed.

    Methods take a column by its position, counted from 0.
    """

    source: str
    headings: tuple[Heading, ...]
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()

    def find(self, *names: str) -> list[int]:
        """Return the columns that have any of these names, in any letter case and punctuation."""
        wanted = {_search_key(name) for name in names} - {""}
        return [
            column
            for column, heading in enumerate(self.headings)
            if wanted.intersection(
                map(_search_key, (heading.text, heading.name, *heading.other_names))
            )
        ]

    def cells(self, column: int) -> list[Cell]:
        """Return the cells of a column that are not missing."""
        return [row.cells[column] for row in self.rows if not row.cells[column].is_missing]

    def numbers(self, column: int) -> list[float]:
        """Return the numbers of a column as they were typed, without the other cells."""
        return [cell.number for cell in self.cells(column) if cell.number is not None]

    def title(self, column: int) -> str:
        """Quote a column's heading for a message."""
        return quote(self.headings[column].text)

    def list_headings(self) -> str:
        """List the headings, for a message about a missing column."""
        return some_of([quote(heading.text) for heading in self.headings if heading.text], 30)

    def number_and_unit(self, row: Row, column: int) -> tuple[float, str]:
        """Return a cell's number, with its own unit or else with the unit of its heading.

        Raises InputError if the cell is not a number.
        """
        cell = row.cells[column]
        if cell.number is None:
            raise _not_a_number(cell.text, self.title(column))
        shared = self.headings[column].unit.removesuffix("-").strip()
        # A cell in a spreadsheet's percent format leaves the basis, as in wt%, to the heading.
        if not cell.unit or (cell.unit == "%" and "%" in shared):
            return cell.number, shared
        return cell.number, cell.unit

    def quantity(self, row: Row, column: int) -> str:
        """Return a cell as a case file would give it, such as "745.0 kPa"."""
        number, unit = self.number_and_unit(row, column)
        return f"{number!r} {unit}".strip()

    def missing_column(self, what: str, advice: str) -> InputError:
        return InputError(
            f"{self.source} has no column {what}. Its headings are {self.list_headings()}. "
            + advice,
            Code.MISSING,
        )

    @contextmanager
    def naming_line(self, row: Row) -> Iterator[None]:
        """Put the file and the row's line in front of any InputError that the block raises."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.source}, line {row.line}: {error}", error.code) from None

    def with_rows(self, rows: Iterable[Row]) -> "Table":
        return replace(self, rows=tuple(rows))

    def with_warning(self, text: str, code: Code) -> "Table":
        return replace(self, warnings=(*self.warnings, Caution(text, code)))

    def with_roles(self, roles: Mapping[str, str]) -> "Table":
        """Return the table with the user's `roles` marked on its headings. See `parse_roles`."""
        headings = list(self.headings)
        for role, choice in roles.items():
            column, unit = self._find_choice(choice)
            if headings[column].role:
                raise InputError(
                    f"--columns gives two roles to {quote(choice)}. Give each role its own column.",
                    Code.CONFLICT,
                )
            given = split_heading(role)
            heading = headings[column].with_unit(given.unit or unit)
            headings[column] = replace(heading, role=given.name)
        return replace(self, headings=tuple(headings))

    def _find_choice(self, choice: str) -> tuple[int, str]:
        """Find a column by its heading or its position, and return any unit that the user added."""
        columns = [k for k, heading in enumerate(self.headings) if heading.text == choice]
        name, unit = choice, ""
        if not columns:
            added = _ADDED_UNIT.fullmatch(choice)  # this accepts any unit, such as a bare C
            split = split_heading(choice)
            name, unit = added.groups() if added else (split.name, split.unit)
        if not columns and name in map(str, range(1, len(self.headings) + 1)):
            columns = [int(name) - 1]
        columns = columns or self.find(name)
        if len(columns) != 1:
            raise InputError(
                f"--columns: {self.source} has {len(columns)} columns called {quote(choice)}. Its "
                f"headings are {self.list_headings()}. Give one heading, or a column's position.",
                Code.UNKNOWN_NAME,
            )
        return columns[0], unit


def parse_roles(columns: str | Mapping[str, str] | None) -> dict[str, str]:
    """Parse `--columns`, which gives the heading or the position of the column for each role.

    Either side may add a unit in square brackets.

    >>> parse_roles("T=Temp, °C, x1=3; reflux [t/h]=FI102")
    {'T': 'Temp, °C', 'x1': '3', 'reflux [t/h]': 'FI102'}
    """
    if isinstance(columns, str):
        items = filter(str.strip, re.split(r";|,(?=\s*\w+\s*=)", columns))
        pairs = [item.partition("=")[::2] for item in items]
    elif isinstance(columns, Mapping | None):
        pairs = list((columns or {}).items())
    else:
        raise wrong_kind(columns, "a dict as `columns`", 'Write it like {"T": "Temp [°C]"}.')
    roles = {tidy(str(role)): tidy(str(choice)).strip("\"'") for role, choice in pairs}
    if len(roles) < len(pairs) or not all(roles.values()):
        raise InputError(
            f"--columns cannot be {quote(columns)}. Give each role once, as ROLE=HEADING: "
            '"T=Temp [°C]" for a measurement, or "reflux [t/h]=FI102" for a test run.'
        )
    return roles


def read_table(path: PathLike, find: LayoutFinder = find_layout) -> Table:
    """Read the table in a CSV, TSV, aligned text or xlsx file. The content shows which it is.

    `find` finds the headings. `headings.py` has one for a table without headings, and one for a
    table without numbers.
    """
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL_START):
        raise InputError(
            f"{path} is an old or a locked Excel file. Save it as .xlsx or .csv.",
            Code.UNREADABLE_FILE,
        )
    candidates: Mapping[str, list[Line]]  # by the sheet's name, or by the delimiter
    if is_workbook := data.startswith(_XLSX_START):
        candidates = sheet_lines(data, path)
    else:
        text = decode_text(data, path)
        candidates = {
            delimiter: list(islice(text_lines(text, delimiter, path), LINES_SEARCHED))
            for delimiter in (*DELIMITERS, SPACES)
        }
    layouts = {key: layout for key, lines in candidates.items() if (layout := find(lines))}
    if len(layouts) > 1 and find is not find_layout_by_position:
        layouts.pop(SPACES, None)  # spaces also split headings such as "feed rate"
    if not layouts:
        raise _no_table(path)
    best = max(layouts, key=lambda key: layouts[key].size)
    if not is_workbook:
        return _build_table(str(path), list(text_lines(text, best, path)), layouts[best], best)
    table = _build_table(str(path), candidates[best], layouts.pop(best), delimiter=None)
    if not layouts:
        return table
    return table.with_warning(
        f"Only the sheet {quote(best)} was read, because it has the largest table. To read the "
        f"sheet {listed(map(quote, layouts))}, save it as a file of its own.",
        Code.IGNORED,
    )


def _build_table(source: str, lines: list[Line], layout: Layout, delimiter: str | None) -> Table:
    width = len(layout.headings)
    if width * len(lines) > MAX_CELLS:
        raise InputError(
            f"{source} has over {MAX_CELLS:,} cells. Keep only what is needed.", Code.TOO_LARGE
        )
    data, notes = _separate_notes(source, lines, layout)
    if not data:
        raise _no_table(source)
    for line in data:
        _check_width(source, line, width, delimiter)
    columns = list(zip_longest(*(line.cells[:width] for line in data), fillvalue=""))
    columns += [("",) * len(data)] * (width - len(columns))
    numbers = [line.number for line in data]
    cells, warnings = _read_columns(columns, numbers, point_is_usual=delimiter != ";")
    if notes:
        named = some_of([f"line {line.number} ({quote(_label(line))})" for line in notes], 4)
        warnings.append(Caution(f"These rows are notes or totals: {named}.", Code.IGNORED))
    rows = tuple(map(Row, numbers, zip(*cells, strict=True)))
    return Table(source, layout.headings, rows, tuple(warnings))


def _separate_notes(
    source: str, lines: list[Line], layout: Layout
) -> tuple[list[Line], list[Line]]:
    """Split a table's lines into data and notes. Comments and repeated headings are dropped."""
    heading_rows = [line.cells for line in lines[: layout.start] if not line.count_numbers()]
    data: list[Line] = []
    notes: list[Line] = []
    latest_notes: list[Line] = []  # since the last row of numbers
    for line in lines[layout.start :]:
        if line.is_comment or line.cells in heading_rows or all(map(is_missing, line.cells)):
            continue
        if any(_SWALLOWED_ROW.search(cell) for cell in line.cells if isinstance(cell, str)):
            raise InputError(
                f"{source}, line {line.number}: a quote is never closed. Close it, or remove it.",
                Code.UNREADABLE_FILE,
            )
        if not (layout.words_are_data or any(map(is_number, reversed(line.cells)))):
            notes.append(line)
            latest_notes.append(line)
            continue
        for note in latest_notes:
            if starts_another_table(note, line):
                raise InputError(
                    f"{source}, line {note.number}: a second table seems to start here. "
                    "Put all rows under one row of headings, in the same units.",
                    Code.AMBIGUOUS,
                )
        latest_notes = []
        # If the first row says "total" too, the word is data, such as a kind of condenser.
        if data and _is_summary(line) and not _is_summary(data[0]):
            notes.append(line)
        else:
            data.append(line)
    return data, notes


def _is_summary(line: Line) -> bool:
    label = _label(line)
    return label[0].isalpha() and squeeze(label) in _SUMMARIES


def _label(line: Line) -> str:
    return str(next(cell for cell in line.cells if cell != ""))


def _check_width(source: str, line: Line, width: int, delimiter: str | None) -> None:
    """Refuse a row whose cells may lie under the wrong headings."""
    count = len(line.cells)
    if delimiter == SPACES and count != width:
        advice = "Separate the columns with commas or tabs."
    elif delimiter == "," and count > width and is_number(line.cells[width]):
        advice = "Give each column a heading, and use no commas inside numbers."
    else:
        return
    raise InputError(
        f"{source}, line {line.number}: there are {count} cells under {width} headings. {advice}",
        Code.AMBIGUOUS,
    )


def _read_columns(
    columns: Sequence[Sequence[RawCell]], lines: list[int], point_is_usual: bool
) -> tuple[list[list[Cell]], list[str]]:
    """Read the numbers in each column, and warn where a thousands separator was a guess.

    A number such as 1,013 takes the decimal mark of its own column, or else that of the table.
    If no number shows the mark, 1,013 is not read, and 1.013 is read only if `point_is_usual`.
    """
    numerals = [{raw: read_numeral(raw) for raw in dict.fromkeys(each)} for each in columns]
    column_marks = [_decimal_marks(each.values()) for each in numerals]
    table_marks = set().union(*column_marks)
    cells = []
    warnings: list[str] = []
    for column, distinct, own_marks in zip(columns, numerals, column_marks, strict=True):
        ambiguous = [str(raw) for raw, numeral in distinct.items() if numeral.is_ambiguous]
        marks = own_marks or table_marks
        if not marks and point_is_usual and not any("," in text for text in ambiguous):
            marks = {"."}
        mark = min(marks) if len(marks) == 1 else None
        read = {raw: _read_cell(raw, numeral, mark) for raw, numeral in distinct.items()}
        cells.append([read[raw] for raw in column])
        grouped = [text for text in ambiguous if mark and mark not in text]
        if grouped and not own_marks:
            text = (
                f"{quote(grouped[0])} on line {lines[column.index(grouped[0])]} was read as "
                f"{read[grouped[0]].number:.12g}, because the other columns use {quote(mark)} as "
                "their decimal mark."
            )
            warnings.append(Caution(text, Code.AMBIGUOUS))
    return cells, warnings


def _decimal_marks(numerals: Iterable[Numeral]) -> set[str]:
    """Return the decimal marks of the numbers that only one mark can read."""
    return {
        "." if numeral.with_comma is None else ","
        for numeral in numerals
        if (numeral.with_point is None) != (numeral.with_comma is None)
    }


def _read_cell(raw: RawCell, numeral: Numeral, mark: str | None) -> Cell:
    if not isinstance(raw, str):
        return Cell(f"{raw:.15g}", raw)
    if numeral.is_ambiguous and mark is None:
        return Cell(raw)
    number = numeral.with_point
    if number is None or (numeral.is_ambiguous and mark == ","):
        number = numeral.with_comma
    if number is None:
        return Cell(raw, is_missing=is_missing(raw))
    return Cell(raw, number, numeral.unit)


def _search_key(name: str) -> str:
    """Normalise a heading for matching. x[1] stays distinct from x1, as it may count from 0."""
    return squeeze(name) + "".join(re.findall(r"\[[0-9]+\]", name))


def _not_a_number(text: str, title: str) -> InputError:
    numeral = read_numeral(text)
    if numeral.is_ambiguous:
        return InputError(
            f"Column {title}: {quote(text)} could mean {numeral.with_point:.12g} or "
            f"{numeral.with_comma:.12g}, and the other numbers do not show which. Use one decimal "
            "mark, and no thousands separator.",
            Code.AMBIGUOUS,
        )
    advice = "Correct it, or empty the cell."
    if text.startswith("="):
        advice = "It is a formula with no saved value. Open the workbook and save it again."
    return InputError(f"Column {title}: {quote(text)} is not a number. {advice}")


def _no_table(path: PathLike) -> InputError:
    return InputError(
        f"{path} has no table. It needs a row of two or more headings, such as "
        "T [K], P [kPa], x1, with rows of numbers below it.",
        Code.UNREADABLE_FILE,
    )
