"""A result as a file or a DataFrame, with every digit."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from typing import TYPE_CHECKING

from vminlab.errors import Code, InputError
from vminlab.report.document import Cell, Table, printable
from vminlab.report.kinds import page_of
from vminlab.result import Result
from vminlab.storage.files import PathLike, as_path, cannot_write, write_output

if TYPE_CHECKING:
    from pandas import DataFrame

FORMATS = (".json", ".csv", ".xlsx", ".html", ".htm", ".toml")

_FORMULA = re.compile(r"\s*[-+=@].", re.DOTALL)  # text that a spreadsheet would run


def check_format(path: PathLike) -> None:
    """Raise InputError unless the file's name ends in the suffix of a format for results."""
    if as_path(path).suffix.lower() not in FORMATS:
        raise InputError(
            f"Cannot tell the format of {path}. End its name in .json (the whole result), "
            ".csv (the main table), .xlsx (every table), .html (the report) or .toml (the case).",
            Code.UNWRITABLE_FILE,
        )


def save(result: Result, path: PathLike, force: bool = False) -> None:
    """Write the result in the format that the file's suffix names. See `Result.save`."""
    check_format(path)
    try:
        content = _content(result, as_path(path).suffix.lower())
    except OSError as error:  # a workbook passes through temporary files
        raise cannot_write(path, error) from error
    write_output(path, content, force)


def _content(result: Result, suffix: str) -> bytes:
    match suffix:
        case ".json":
            return f"{json.dumps(result.to_dict(), allow_nan=False)}\n".encode()
        case ".csv":
            return _csv_text(page_of(result).main_table).encode()
        case ".toml":
            return f"{_toml_text(result)}\n".encode()
        case ".xlsx":
            from vminlab.report.workbook import workbook_content

            return workbook_content(result)
        case _:
            from vminlab.report.html import report_text

            return report_text(result).encode()


def _toml_text(result: Result) -> str:
    """Return the case that a result offers as `case_to_save`, or else the one that it came from."""
    from vminlab.case.model import case_toml

    case = getattr(result, "case_to_save", None) or getattr(result, "case", None)
    if case is None:
        message = "This result has no case to write as .toml. Save it as .json."
        raise InputError(message, Code.UNSUPPORTED)
    return case_toml(case)


def to_frame(result: Result) -> DataFrame:
    """Return the result's main table in SI units, with the title and the warnings in `attrs`."""
    from pandas import DataFrame, array

    page = page_of(result)
    columns = {}
    for series in page.main_table.frame_columns:
        cells = series.si_cells
        # pandas would turn whole numbers into floats if some cells are empty.
        has_gaps = series.format == "d" and None in cells
        columns[series.si_title] = array(cells, "Int64") if has_gaps else cells
    frame = DataFrame(columns)
    frame.attrs = {"title": page.title, "warnings": list(result.warnings)}
    return frame


def csv_cell(cell: Cell) -> str:
    """Format a cell with every digit. Text that looks like a formula gets a leading apostrophe.

    >>> [csv_cell(cell) for cell in (-0.1 - 0.2, None, "=1+1", "-")]
    ['-0.30000000000000004', '', "'=1+1", '-']
    """
    if isinstance(cell, str):
        text = printable(cell)
        return f"'{text}" if _FORMULA.match(text) else text
    return "" if cell is None or math.isnan(cell) else str(cell)


def _csv_text(table: Table) -> str:
    """Return a table as CSV: the SI columns, then those that differ in the case's units."""
    columns = {series.si_title: series.si_cells for series in table.frame_columns}
    for series in table.columns:
        if columns.get(series.si_title) != series.cells:
            columns.setdefault(series.title, series.cells)
    rows = (columns, *zip(*columns.values(), strict=True))
    lines = io.StringIO()
    csv.writer(lines).writerows(map(csv_cell, row) for row in rows)
    text = lines.getvalue()
    # Without a byte-order mark, Excel would read α in the local code page.
    return text if text.isascii() else f"\ufeff{text}"
