"""The cells of a text file or of a workbook's sheets, before any of them has a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from vminlab.errors import InputError
from vminlab.reading.numerals import scaled
from vminlab.storage.files import PathLike

DELIMITERS = ("\t", ";", ",", "|")
SPACES = " "

_MOST_UNPACKED_BYTES = 100_000_000
_MOST_CELLS = 2_000_000
# In aligned text, "T [K]" and "p / Pa" are one heading each.
_ALIGNED_CELL = re.compile(r'"[^"]*"|\S+(?: / \S+| [(\[][^)\]]{0,40}[)\]])*')


class Line(NamedTuple):
    """A row that is not empty. A text file's cells are all text, and an empty one is ""."""

    number: int
    cells: list[str | float]


def text_lines(text: str, delimiter: str, path: PathLike) -> Iterator[Line]:
    """The rows of a text, each with the line that it starts on."""
    if delimiter == SPACES:
        for number, line in enumerate(text.split("\n"), 1):
            if cells := [cell.strip('"') for cell in _ALIGNED_CELL.findall(line)]:
                yield Line(number, list(cells))
        return
    # A stray quote in a comment would swallow the rows after it.
    text = re.sub(r"(?m)^#.*", lambda comment: comment[0].replace('"', ""), text)
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in rows:
            if line_cells := _trimmed([cell.strip() for cell in row]):
                yield Line(number, line_cells)
            number = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}. Look for an unclosed quote.") from None


def sheet_lines(data: bytes, path: PathLike) -> dict[str, list[Line]]:
    """The rows of each visible sheet of an xlsx workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise _too_large(path)
        with warnings.catch_warnings(action="ignore"):  # about styles that are of no use here
            return _read_workbook(data, path)
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in openpyxl with errors of many types
        raise InputError(
            f"{path} is not an xlsx workbook, or is damaged. Save it again as .xlsx or .csv."
        ) from None


def _read_workbook(data: bytes, path: PathLike) -> dict[str, list[Line]]:
    from openpyxl import load_workbook

    # A formula that no spreadsheet has computed has no value, and must not pass for an empty cell.
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
        for computed in (True, False)
    )
    sheets: dict[str, list[Line]] = {}
    cells_read = 0
    for sheet, twin in zip(values, formulas, strict=True):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs write a wrong size
        twin.reset_dimensions()
        lines = sheets[sheet.title] = []
        for number, (row, typed) in enumerate(zip(sheet.rows, twin.values, strict=True), 1):
            if (cells_read := cells_read + len(row) + 1) > _MOST_CELLS:
                raise _too_large(path)
            if cells := _trimmed([_content(*pair) for pair in zip_longest(row, typed)]):
                lines.append(Line(number, cells))
    return sheets


def _content(cell: Any, typed: object) -> str | float:
    value = cell.value
    if value is None:
        is_empty_result = cell.data_type in ("s", "str")
        return "" if typed is None or is_empty_result else str(typed)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        # As it is shown, so that a heading with % does not scale it a second time.
        return f"{scaled(value, 2):.15e}%"
    return float(value)


def _trimmed(cells: list[str | float]) -> list[str | float]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _too_large(path: PathLike) -> InputError:
    return InputError(f"{path} is too large once unpacked. Save the table alone, as .xlsx or .csv.")
