"""The lines of a text file or of a workbook, and what each of their cells looks like."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest
from typing import Any, NamedTuple

from vminlab.case.numerals import fraction_unit, read_with_mark, scaled, split_number
from vminlab.case.units import is_duty_unit, is_usual_unit
from vminlab.errors import Code, InputError
from vminlab.result.wording import tidy
from vminlab.storage.files import PathLike

DELIMITERS = ("\t", ";", ",", "|")
SPACES = " "  # stands for the delimiter of text in aligned columns
MAX_CELLS = 2_000_000
MAX_UNPACKED_BYTES = 100_000_000

# In aligned text, "T [K]" and "p / Pa" are one heading each.
_ALIGNED_CELL = re.compile(r'"[^"]*"|\S+(?: / \S+| [(\[][^)\]]{0,40}[)\]])*')
# The words after the question mark are what a plant's historian writes in place of a value.
_MISSING = re.compile(
    r"(?i)-*|n/?a|#n/a|nan|null|none|n\.[ad]\.|\?|bad( input| data| value)?|i/o timeout|shutdown"
    r"|no (good )?(data|sample|result)|(comm|calc) fail(ed)?|pt created|scan off|intf shut"
    r"|out of serv(ice)?|(over|under) range|not connect(ed)?|arc off-line"
    r"|\[-\d+\] [a-z ]+"
)
_TIME = re.compile(
    r"(?i)\d{1,4}[-/. ](\d\d?|[a-z]{3,9})[-/. ]\d{2,4}([ T,].*)?|\d\d?:\d\d\b.*"
    r"|[a-z]{3,9} \d\d?,? \d{4}\b.*"
)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")  # but not an error cell, such as #REF!

RawCell = str | float  # only a workbook holds floats


class Line(NamedTuple):
    """A row of a file, with its line number. An empty cell is "", and the last cell is filled."""

    number: int
    cells: list[RawCell]

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(str(self.cells[0])) is not None

    def count_numbers(self) -> int:
        return sum(map(is_number, self.cells))

    def filled_cells(self) -> list[str]:
        return [str(cell) for cell in self.cells if not is_missing(cell)]


class Numeral(NamedTuple):
    """The value of a cell under each decimal mark, or None where that mark cannot read the cell."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""

    @property
    def is_ambiguous(self) -> bool:
        """Whether the two marks give different values, as they do for 1,013."""
        if self.with_point is None or self.with_comma is None:
            return False
        return self.with_point != self.with_comma


@lru_cache(maxsize=4096)
def read_numeral(cell: RawCell) -> Numeral:
    """Read a cell as a number, which a known unit may follow."""
    if not isinstance(cell, str):
        return Numeral(cell, cell)
    if is_time(cell):
        return Numeral(None, None)
    digits, unit = split_number(cell)
    if not digits or (unit and not is_unit(unit)):
        return Numeral(None, None)
    return Numeral(read_with_mark(digits, "."), read_with_mark(digits, ","), unit)


def is_number(cell: RawCell) -> bool:
    """Tell whether a cell is a number under either decimal mark, with or without a unit."""
    numeral = read_numeral(cell)
    return numeral.with_point is not None or numeral.with_comma is not None


def is_missing(cell: RawCell) -> bool:
    """Tell whether a cell is empty, or holds a word such as n/a that stands for no value."""
    return isinstance(cell, str) and _MISSING.fullmatch(tidy(cell)) is not None


def is_time(cell: RawCell) -> bool:
    """Tell whether a cell looks like a date or a time of day."""
    return isinstance(cell, str) and _TIME.fullmatch(cell) is not None


def is_unit(text: str) -> bool:
    """Tell whether a text is one of the usual units, or a dash that stands for no unit."""
    unit = without_brackets(tidy(text))
    if not unit:
        return False
    return is_usual_unit(unit) or is_duty_unit(unit) or fraction_unit(unit) is not None


def without_brackets(text: str) -> str:
    """Remove one pair of round or square brackets from around a text."""
    if text[:1] + text[-1:] in ("[]", "()"):
        return text[1:-1].strip()
    return text


def text_lines(text: str, delimiter: str, path: PathLike) -> Iterator[Line]:
    """Split a text into rows, and skip the empty rows. `path` names the file in errors."""
    if delimiter == SPACES:
        for number, line in enumerate(text.split("\n"), 1):
            if cells := _trim([cell.strip('"') for cell in _ALIGNED_CELL.findall(line)]):
                yield Line(number, cells)
        return
    # A stray quote in a comment would swallow the rows after it.
    text = re.sub(r"(?m)^#.*", lambda comment: comment[0].replace('"', ""), text)
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in rows:
            if cells := _trim([cell.strip() for cell in row]):
                yield Line(number, cells)
            number = rows.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {number}: {error}. Look for a quote that is never closed.",
            Code.UNREADABLE_FILE,
        ) from None


def sheet_lines(data: bytes, path: PathLike) -> dict[str, list[Line]]:
    """Return the rows of each visible sheet of an xlsx workbook, under the sheet's name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise _too_large(path)
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns about unknown styles
            return _read_workbook(data, path)
    except InputError:
        raise
    except Exception:  # openpyxl raises errors of many types for a damaged workbook
        raise InputError(
            f"{path} is not an xlsx workbook, or is damaged. Save it again as .xlsx or .csv.",
            Code.UNREADABLE_FILE,
        ) from None


def _read_workbook(data: bytes, path: PathLike) -> dict[str, list[Line]]:
    from openpyxl import load_workbook

    # A formula that was never computed has no value, and must not pass for an empty cell.
    computed = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    as_typed = load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    sheets: dict[str, list[Line]] = {}
    cell_count = 0
    for sheet, formulas in zip(computed.worksheets, as_typed.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs write a wrong size
        formulas.reset_dimensions()
        sheets[sheet.title] = []
        for number, (row, typed) in enumerate(zip(sheet.rows, formulas.values, strict=True), 1):
            cell_count += len(row) + 1
            if cell_count > MAX_CELLS:
                raise _too_large(path)
            if cells := _trim([_workbook_cell(*pair) for pair in zip_longest(row, typed)]):
                sheets[sheet.title].append(Line(number, cells))
    return sheets


def _workbook_cell(cell: Any, typed: object) -> RawCell:
    value = cell.value
    if value is None:
        gives_empty_text = cell.data_type in ("s", "str")
        return "" if typed is None or gives_empty_text else str(typed)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        # The cell keeps its own %, so that a heading with % does not scale it a second time.
        return f"{scaled(value, 2):.15e}%"
    return float(value)


def _trim(cells: list[RawCell]) -> list[RawCell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _too_large(path: PathLike) -> InputError:
    return InputError(
        f"{path} is too large once it is unpacked. Save the table alone, as .xlsx or .csv.",
        Code.TOO_LARGE,
    )
