"""A result as an xlsx workbook: a sheet for each table, and one for the notes."""

import gc
import math
import re
import sys
from collections.abc import Iterator
from io import BytesIO
from numbers import Integral
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from vminlab.report.document import Cell, Page, Table, printable
from vminlab.report.kinds import Appendix, appendix_of, page_of
from vminlab.result import Result

NOTES = "Notes"

_LONGEST_SHEET_NAME = 31
_NOTES_WIDTH = 110  # letters
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 200  # to choose a column's width
_BOLD = Font(bold=True)
_ALARM = Font(bold=True, color="9C2A00")


def workbook_content(result: Result) -> bytes:
    """Return the xlsx file, with the main table first. With warnings, it opens on the notes."""
    page = page_of(result)
    book = Workbook()
    book.remove(book.active)
    tables = sorted(page.tables, key=lambda table: table is not page.main_table)
    appendix = appendix_of(result)
    tables += appendix.pair_tables
    names = list(_sheet_names(tables))
    sheets = [book.create_sheet(name) for name in (*names, NOTES)]
    book.active = len(tables) if result.warnings else 0
    for sheet in sheets:
        sheet.sheet_view.tabSelected = sheet is book.active
    for sheet, table in zip(sheets, tables, strict=False):
        _write_table(sheet, table)
    _write_notes(sheets[-1], result, page, appendix, dict(zip(names, tables, strict=True)))
    return _content(book)


def _content(book: Workbook) -> bytes:
    """Return the file's bytes. Raises OSError if a full disk stops openpyxl's temporary files."""
    hook = sys.unraisablehook
    try:
        book.save(content := BytesIO())
        return content.getvalue()
    except OSError as error:
        # openpyxl leaves its file open, and closing it would print a second error: silence that.
        failure = OSError(*error.args)
        sys.unraisablehook = lambda _: None
    gc.collect()
    sys.unraisablehook = hook
    raise failure


def _sheet_names(tables: list[Table]) -> Iterator[str]:
    """Yield a distinct sheet name for each table, within the rules of Excel."""
    taken = {NOTES.casefold(), "history"}  # Excel reserves the name "History"
    for table in tables:
        title = printable(table.title).replace("'", "’")
        words = " ".join(re.sub(r"[][:*?/\\]", " ", title).split()) or "Table"
        if len(words) > _LONGEST_SHEET_NAME:
            words = words[: _LONGEST_SHEET_NAME + 1].rsplit(" ", 1)[0].rstrip(",")
        name = words[:_LONGEST_SHEET_NAME]
        count = 1
        while name.casefold() in taken:
            count += 1
            name = f"{words[: _LONGEST_SHEET_NAME - 1 - len(str(count))]} {count}"
        taken.add(name.casefold())
        yield name


def _write_table(sheet: Any, table: Table) -> None:
    titles = [heading.title for heading in table.columns]
    for place, texts in enumerate(zip(titles, *table.shown(_ROWS_MEASURED), strict=True), 1):
        width = min(max(10, *map(len, texts)) + 2, _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(place)].width = width
    sheet.freeze_panes = "A2"
    header = [_text(sheet, title, _BOLD) for title in titles]
    for column, cell in enumerate(header):
        cell.alignment = Alignment(horizontal="left" if table.columns[column].is_text else "right")
    sheet.append(header)
    formats = [_number_format(heading.format) for heading in table.columns]
    for row in table.rows:
        sheet.append([_cell(sheet, *pair) for pair in zip(row, formats, strict=True)])


def _write_notes(
    sheet: Any, result: Result, page: Page, appendix: Appendix, tables: dict[str, Table]
) -> None:
    sheet.column_dimensions["A"].width = _NOTES_WIDTH
    sections = [
        (page.title, _BOLD),
        *((f"Warning: {warning}", _ALARM) for warning in result.warnings),
        *((block, None) for block in page.blocks if isinstance(block, str)),
        *(
            (f"Sheet “{name}”: {table.title}", None)
            for name, table in tables.items()
            if table.title and table.title != name
        ),
        *([("Case", _BOLD), (appendix.case, None)] if appendix.case else []),
        (appendix.versions, None),
    ]
    for text, font in sections:
        for line in text.split("\n"):
            cell = _text(sheet, line, font)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            sheet.append([cell])
        sheet.append([])


def _cell(sheet: Any, value: Cell, number_format: str | None) -> Any:
    if isinstance(value, str):
        return _text(sheet, value) if value else None
    if value is None or math.isnan(value):
        return None
    if math.isinf(value):
        return _text(sheet, str(value))
    # openpyxl would round a float to 16 digits, one fewer than it may need.
    cell = WriteOnlyCell(sheet, repr(int(value) if isinstance(value, Integral) else float(value)))
    cell.data_type = "n"
    if number_format:
        cell.number_format = number_format
    return cell


def _text(sheet: Any, text: str, font: Any = None) -> Any:
    cell = WriteOnlyCell(sheet, printable(text))
    if cell.data_type != "s":  # openpyxl took the text for a formula or an error code
        cell.data_type, cell.quotePrefix = "s", True
    if font:
        cell.font = font
    return cell


def _number_format(spec: str) -> str | None:
    """Translate a fixed or a percent format to Excel's notation, or return None for any other.

    >>> [_number_format(spec) for spec in (".3f", "+.1%", ".0f", ".4g")]
    ['0.000', '0.0%', '0', None]
    """
    if not (found := re.search(r"\.([0-9]+)([f%])$", spec)):
        return None
    return f"0.{'0' * int(found[1])}".rstrip(".") + found[2].strip("f")
