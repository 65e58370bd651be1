"""Reading a sweep's file, as it was written or as a spreadsheet saved it again."""

import codecs
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

from vminlab.case.numerals import DecimalMark, read_with_mark
from vminlab.errors import InputError
from vminlab.reading.text_files import decode, read_bytes
from vminlab.result.wording import listed, quote, tidy
from vminlab.storage.files import PathLike, as_path
from vminlab.studies.sweep.columns import SEPARATOR, TEXTS, Row, cell_of
from vminlab.studies.sweep.file_format import BOOKKEEPING, CHECK, FORMAT, MARK, check_of
from vminlab.studies.sweep.measures import columns_of
from vminlab.studies.sweep.result import Sweep
from vminlab.tables.lines import DELIMITERS, Line, sheet_lines, text_lines

CHANGED = "This row was rounded or edited after the sweep wrote it."

_REQUIRED = ("point", "status", "sweep", "check")
_LINES_SEARCHED = 50
_HEAD_BYTES = 1_000_000
_NO_VALUE = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_MARKS: tuple[DecimalMark, ...] = (".", ",")


@dataclass
class Contents:
    """A file's rows by point: those that pass their check, and those that do not.

    `strays` are the lines that are neither, apart from a last one that a kill cut short.
    """

    sound: dict[int, Row] = field(default_factory=dict)
    changed: dict[int, Row] = field(default_factory=dict)
    strays: list[int] = field(default_factory=list)


class SweepFile:
    """The cells of a sweep's file, the marks of the sweeps in it, and its definition, if any."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self._data = _read(path)
        self._text = "" if self._data.startswith(b"PK\x03\x04") else _decode(self._data, path)
        self._delimiter, self._header = self._find_header()
        self.headings = [tidy(str(cell)) for cell in self._header.cells]
        self._places = {heading.casefold(): k for k, heading in enumerate(self.headings)}
        self.marks: set[str] = set()
        definitions: set[str] = set()
        for line in self._lines():
            if mark := MARK.fullmatch(self._word(line, "sweep")):
                self._check_format(int(mark[1]))
                self.marks.add(mark[0])
                definitions.add(str(self._cell(line, "definition")))
        if len(self.marks) > 1:
            raise InputError(f"{path} holds rows of different sweeps. Keep each in its own file.")
        self.definition = next(filter(None, map(_sweep_in, sorted(definitions))), None)

    def extra_columns(self, columns: Sequence[str]) -> list[str]:
        """The headings that no sweep with these columns writes."""
        known = {tidy(column).casefold() for column in (*columns, *BOOKKEEPING)}
        return [heading for heading in self.headings if heading and heading.casefold() not in known]

    def has_column(self, column: str) -> bool:
        return tidy(column).casefold() in self._places

    def contents(self, columns: Sequence[str]) -> Contents:
        """The rows, each with one cell for each of `columns`."""
        found, mark = Contents(), min(self.marks, default="")
        places = {column: self._places.get(tidy(column).casefold()) for column in columns}
        torn = None
        for line in self._lines():
            if line.cells == self._header.cells:
                continue
            check = self._word(line, "check")
            is_whole = CHECK.fullmatch(check) is not None
            readings = (row for point in _MARKS if (row := _row_in(line, places, point)))
            first = next(readings, None)
            torn = None
            if first and check_of(columns, first, mark) == check:
                found.sound[_number_of(first)] = first
            elif (other := next(readings, first)) and check_of(columns, other, mark) == check:
                found.sound[_number_of(other)] = other
            elif first and first == other and is_whole:
                found.changed[_number_of(first)] = first
            else:
                found.strays.append(line.number)
                torn = str(line.cells[0]).isdigit() and not is_whole
        if torn:
            found.strays.pop()
        return found

    def _lines(self, delimiter: str | None = None) -> Iterator[Line]:
        if self._text:
            return text_lines(self._text, delimiter or self._delimiter, self.path)
        sheets = sorted(sheet_lines(self._data, self.path).values(), key=len)
        return iter(sheets[-1] if sheets else ())

    def _find_header(self) -> tuple[str, Line]:
        for delimiter in (",", *DELIMITERS):
            with suppress(InputError):  # under a wrong delimiter, a quote may never close
                for line in islice(self._lines(delimiter), _LINES_SEARCHED):
                    if {tidy(str(cell)).casefold() for cell in line.cells}.issuperset(_REQUIRED):
                        return delimiter, line
        raise InputError(
            f"{self.path} is not a sweep's file: it has no row of headings with "
            f"{listed(_REQUIRED, 'and')}. Name the file that the sweep wrote, with all its columns."
        )

    def _cell(self, line: Line, column: str) -> str | float:
        return _cell_at(line, self._places.get(column))

    def _word(self, line: Line, column: str) -> str:
        return str(self._cell(line, column)).lower()

    def _check_format(self, number: int) -> None:
        if number != FORMAT:
            raise InputError(
                f"{self.path} has format {number}, and this vminlab reads format {FORMAT}. "
                "If a newer vminlab wrote it, upgrade."
            )


def open_sweep(path: PathLike) -> tuple[Sweep, list[str]]:
    """The rows saved so far, and the warnings that are about the file and not about a row."""
    file = SweepFile(path)
    if file.definition is None:
        raise InputError(
            f"{path} does not say what was swept: it has no rows yet, or its `definition` is "
            "gone. Resume the sweep, which restores that."
        )
    sweep = file.definition
    found = file.contents(sweep.columns)
    changed = {n: with_warning(sweep, row, CHANGED) for n, row in found.changed.items()}
    rows = changed | found.sound
    planned = math.prod(variable.count for variable in sweep.variables)
    notes = []
    if count := len(rows) - len(found.sound):
        notes.append(
            f"{count:,} of the rows in {path} were rounded or edited after the sweep wrote them. "
            "Resume the sweep to compute them again."
        )
    if found.strays:
        lines = listed(map(str, found.strays[:3]), "and") + " and more" * (len(found.strays) > 3)
        notes.append(f"Left out of {path}, as no readable row of the sweep: line {lines}.")
    if extra := file.extra_columns(sweep.columns):
        notes.append(f"Left out of {path}, as no column of the sweep: {quote(', '.join(extra))}.")
    if len(rows) < planned:
        notes.append(
            f"{path} holds {len(rows):,} of the sweep's {planned:,} points. Resume it for the rest."
        )
    return sweep.holding(rows.values(), notes), notes


def with_warning(sweep: Sweep, row: Row, warning: str) -> Row:
    place = sweep.columns.index("warnings")
    joined = SEPARATOR.join(filter(None, (str(row[place]), warning)))
    return (*row[:place], joined, *row[place + 1 :])


def _read(path: PathLike) -> bytes:
    """A file of any size, if it starts like a sweep's. Others meet the limit on input files."""
    source = as_path(path)
    with suppress(OSError, ValueError, RuntimeError), source.expanduser().open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if all(word.encode() in head.replace(b"\0", b"").lower() for word in _REQUIRED):
            return head + file.read()
    return read_bytes(path)


def _decode(data: bytes, path: PathLike) -> str:
    with suppress(UnicodeDecodeError):  # a kill may have cut a UTF-8 character in two
        data = data[: codecs.utf_8_decode(data, "strict", False)[1]]
    return decode(data, path).content or "\n"


def _sweep_in(text: str) -> Sweep | None:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(data, dict):
        return None
    sweep = Sweep.from_dict(data)
    return replace(sweep, columns=columns_of(sweep))


def _cell_at(line: Line, place: int | None) -> str | float:
    return line.cells[place] if place is not None and place < len(line.cells) else ""


def _row_in(line: Line, places: Mapping[str, int | None], point: DecimalMark) -> Row | None:
    """The line as a row, if it is one with this decimal mark."""
    try:
        row = tuple(
            cell_of(column, cell if column in TEXTS else _number(cell, point))
            for column, place in places.items()
            for cell in [_cell_at(line, place)]
        )
    except ValueError:
        return None
    return row if isinstance(row[0], int) else None


def _number(cell: str | float, point: DecimalMark) -> float | None:
    if not isinstance(cell, str):
        return cell
    if cell.lower() in _NO_VALUE:
        return None
    if point == "." or "e" in cell.lower():  # some programs leave 1.5e-07 as it was
        with suppress(ValueError):
            if math.isfinite(number := float(cell)):
                return number
    if (value := read_with_mark(tidy(cell), point)) is None:
        raise ValueError(cell)
    return value


def _number_of(row: Row) -> int:
    return int(row[0] or 0)
