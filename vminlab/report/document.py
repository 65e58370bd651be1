"""The layout of a result, before it goes to a terminal, a spreadsheet or an HTML page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

from vminlab.result import Result

Cell = str | float | int | None


@dataclass(frozen=True)
class Heading:
    """A table column's title, and the format of its numbers."""

    title: str
    format: str = ".4g"

    def show(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        return "" if math.isnan(cell) else format(cell, self.format)


@dataclass(frozen=True)
class Table:
    """Rows of raw values, so that exports keep every digit.

    The terminal leaves out a `detail` table. The `main` one, or else the first, is what
    `to_frame` and a CSV file hold.
    """

    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    main: bool = False
    detail: bool = False


@dataclass(frozen=True)
class Page:
    """Tables and paragraphs, in reading order. All text is plain: nothing in it is markup."""

    title: str
    blocks: Sequence[Table | str]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]


def page_of(result: Result) -> Page:
    """Lay out any result."""
    page: Page = import_module(f"vminlab.report.pages.{result.kind}").page(result)
    return page
