"""The layout of a result, before it goes to a terminal, a spreadsheet or an HTML page."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from vminlab.case.display import Units
from vminlab.case.model import Case
from vminlab.errors import InputError
from vminlab.result import Result
from vminlab.studies.reproduce import TABLES

Cell = str | float | int | None
SHARE = "share"  # the format of a component's percentage
_TRACE = 1e-6  # per cent

# A terminal obeys these, and XML or UTF-8 cannot hold them.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with a space in place of each control code, other than a new line."""
    return _UNPRINTABLE.sub(" ", text)


class Verdict(str):
    """A paragraph that answers the user's question. The HTML page opens with it."""


class Detail(str):
    """A paragraph that the terminal shows only with --details."""


class Verbatim(str):
    """A paragraph that is meant to be copied, so its lines are never wrapped."""


@dataclass(frozen=True)
class Heading:
    """A table column's title, and the format of its numbers. Programs know it by `key`, if any."""

    title: str
    format: str = ".4g"
    key: str = ""

    def show(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return printable(cell or "")
        if math.isnan(cell):
            return ""
        if self.format == SHARE:
            return _share(cell)
        text = format(cell, self.format)
        is_long = self.format.endswith("g") and "e+" in text and abs(cell) < 1e12
        return f"{cell:.0f}" if is_long else text


def _share(percent: float) -> str:
    """To four digits of its distance from 0 or from 100, as far as a trace means anything.

    >>> list(map(_share, (33.33333, 99.99123, 0.0123456, 3e-40)))
    ['33.33', '99.9912', '0.01235', '< 1e-06']
    """
    if percent < _TRACE:
        return f"< {_TRACE:g}" if percent > 0 else "0"
    nines = max(-math.floor(math.log10(max(100 - percent, _TRACE))), 0)
    return f"{percent:.{4 + max(nines - 1, 0)}g}" if percent > 1e-3 else f"{percent:.2g}"


@dataclass(frozen=True)
class Table:
    """Rows of raw values, so that exports keep every digit.

    The terminal shows a `detail` table only with --details. The `main` one, or else the first, is
    what `to_frame` and a CSV file hold.
    """

    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    main: bool = False
    detail: bool = False

    def shown(self, most: int | None = None) -> list[list[str]]:
        """The first `most` rows as a reader sees them."""
        return [
            [heading.show(cell) for heading, cell in zip(self.headings, row, strict=True)]
            for row in self.rows[:most]
        ]

    def is_text(self, column: int) -> bool:
        """Whether a column holds no number, and so is set flush left."""
        return all(isinstance(row[column], str | None) for row in self.rows)


def table_of(
    title: str,
    columns: Sequence[tuple[Heading, Sequence[Cell]]],
    main: bool = False,
    detail: bool = False,
) -> Table:
    """A table, from each column's heading and cells."""
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return Table(title, [heading for heading, _ in columns], rows, main, detail)


@dataclass(frozen=True)
class Page:
    """Tables and paragraphs, in reading order. All text is plain: nothing in it is markup."""

    title: str
    blocks: Sequence[Table | str]

    def parts(self) -> tuple[list[Table | str], list[Table | str]]:
        """What is shown first, with the verdicts before all, and the details. Nothing is empty."""
        blocks = [each for each in self.blocks if (each.rows if isinstance(each, Table) else each)]
        blocks.sort(key=lambda block: not isinstance(block, Verdict))
        return [b for b in blocks if not _is_detail(b)], [b for b in blocks if _is_detail(b)]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def main_table(self) -> Table:
        if not self.tables:
            raise InputError("This result has no table. Save it as .json or .html.")
        return next((table for table in self.tables if table.main), self.tables[0])


def details(*blocks: Table | str) -> list[Table | str]:
    """The same blocks, as details."""
    return [
        replace(each, detail=True) if isinstance(each, Table) else Detail(each) for each in blocks
    ]


def _is_detail(block: Table | str) -> bool:
    return block.detail if isinstance(block, Table) else isinstance(block, Detail)


def panels(widths: Sequence[int], room: int, gap: int) -> list[list[int]]:
    """A table's columns in groups that each fit the room, and each begin with the first column.

    >>> panels([5, 10, 10, 10], room=30, gap=2)
    [[0, 1, 2], [0, 3]]
    """
    groups = [[0]]
    for column in range(1, len(widths)):
        used = sum(widths[place] + gap for place in groups[-1])
        if len(groups[-1]) > 1 and used + widths[column] > room:
            groups.append([0])
        groups[-1].append(column)
    return groups


def page_of(result: Result) -> Page:
    """Lay out any result."""
    name = "reproduce" if result.kind in TABLES else result.kind
    page: Page = import_module(f"vminlab.report.pages.{name}").page(result)
    return page


def program_page(result: Result) -> Page:
    """The page in the fixed units that programs rely on, whatever the case is written in."""
    if not isinstance(case := getattr(result, "case", None), Case):
        return page_of(result)
    units = getattr(import_module(f"vminlab.report.pages.{result.kind}"), "FRAME_UNITS", Units())
    changes: dict[str, Any] = {"case": replace(case, units=units)}
    return page_of(replace(result, **changes))
