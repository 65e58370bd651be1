"""Where a table lies among titles, notes and empty rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from vminlab.case.numerals import read_with_mark, split_number
from vminlab.case.tables.grids import Line
from vminlab.case.tables.headers import Header, is_unit, split_header, with_unit_below
from vminlab.case.wording import tidy

LINES_SEARCHED = 300

_MISSING = re.compile(r"(?i)-*|n/?a|#n/a|nan|null|none|n\.[ad]\.|\?")


@dataclass(frozen=True)
class Layout:
    """The headers, the place of the first row after them, and how many numbers they head."""

    headers: tuple[Header, ...]
    start: int
    numbers: int


def find_layout(lines: Sequence[Line]) -> Layout | None:
    """The header row is the one, just above a row of numbers, that heads the most numbers."""
    lines = lines[:LINES_SEARCHED]
    numeric = [[is_number(cell) for cell in line.cells] for line in lines]
    best: Layout | None = None
    heading: tuple[tuple[Header, ...], int] | None = None
    for place, line in enumerate(lines):
        if not any(numeric[place]):
            if heading and heading[1] == place and _is_unit_row(line):
                heading = _headers(lines[place - 1], line), place + 1
            elif sum(not is_missing(cell) for cell in line.cells) >= _least_width(heading):
                heading = _headers(line, None), place + 1
        elif heading and not is_comment(line):
            headers, start = heading
            count = sum(
                found and bool(header.text)
                for row in numeric[start:]
                for found, header in zip(row, headers, strict=False)
            )
            if count > (best.numbers if best else 0):
                best = Layout(headers, start, count)
            heading = None
    return best


def is_number(cell: str | float) -> bool:
    """Whether a cell is a number under either decimal mark, with or without a unit."""
    if not isinstance(cell, str):
        return True
    digits, rest = split_number(cell)
    readable = read_with_mark(digits, ".") is not None or read_with_mark(digits, ",") is not None
    return readable and (not rest or is_unit(rest))


def is_missing(cell: str | float) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return isinstance(cell, str) and _MISSING.fullmatch(tidy(cell)) is not None


def is_comment(line: Line) -> bool:
    """Whether a row starts with #, and not with a spreadsheet's error such as #REF!."""
    first = line.cells[0]
    return isinstance(first, str) and re.match(r"#(?![A-Z/0]+[!?]$|N/A$)", first) is not None


def _least_width(heading: tuple[tuple[Header, ...], int] | None) -> int:
    """A note between the headers and the numbers must not be taken for the headers."""
    units = sum(bool(header.unit) for header in heading[0]) if heading else 0
    return len(heading[0]) if heading and units > 1 else 2


def _is_unit_row(line: Line) -> bool:
    filled = [str(cell) for cell in line.cells if not is_missing(cell)]
    return bool(filled) and all(
        is_unit(cell) or cell[0] + cell[-1] in ("[]", "()") for cell in filled
    )


def _headers(names: Line, units: Line | None) -> tuple[Header, ...]:
    texts = [str(cell) for cell in names.cells]
    if len(texts[0]) > 1:
        texts[0] = texts[0].removeprefix("#")  # as numpy writes a header
    below = [*(units.cells if units else ()), *[""] * len(texts)]
    if units is None:
        return tuple(map(split_header, texts))
    return tuple(with_unit_below(text, str(unit)) for text, unit in zip(texts, below, strict=False))
