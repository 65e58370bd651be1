"""A page in the terminal."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from vminlab.report.document import Page, Table, Verbatim, printable, split_columns
from vminlab.report.kinds import page_of
from vminlab.result import Result

_GAP = 2  # spaces between columns
_NARROWEST_PROSE = 20  # a column of text is not wrapped to less than this
# ANSI codes
_PLAIN = "\x1b[0m"
_BOLD = "\x1b[1m"
_DIM = "\x1b[2m"
_ITALIC = "\x1b[3m"

Styled = tuple[str, str]  # a text and its style


def render_page(page: Page, *, whole: bool = False) -> str:
    """Return the page as text that fits the terminal, with styles only if the output is one.

    If `whole` is true, the details follow. If not, a last line says how to get them.
    """
    shows_styles = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    return "\n".join(
        f"{style}{text}{_PLAIN}" if shows_styles and style != _PLAIN else text
        for text, style in _page_lines(page, whole, "--details")
    )


def summary(result: Result) -> str:
    """Return the page without its details, followed by the warnings, as plain text."""
    page = page_of(result)
    warned = Page(page.title, [*page.blocks, *(f"Warning: {each}" for each in result.warnings)])
    return "\n".join(text for text, _ in _page_lines(warned, False, "save() or to_frame()"))


def _page_lines(page: Page, whole: bool, way: str) -> Iterator[Styled]:
    room = shutil.get_terminal_size().columns
    first, rest = page.parts()

    def wrapped(text: str, style: str) -> list[Styled]:
        return [(line, style) for line in _wrap_lines(printable(text), room)]

    yield from wrapped(page.title, _BOLD)
    for block in first + rest if whole else first:
        yield "", _PLAIN
        if isinstance(block, Verbatim):
            yield printable(block), _PLAIN
        elif isinstance(block, str):
            yield from wrapped(block, _PLAIN)
        else:
            if block.title:
                yield from wrapped(block.title, _ITALIC)
            yield from _table_lines(block, room)
    if rest and not whole:
        yield "", _PLAIN
        yield from wrapped(f"For the rest, use {way}.", _DIM)


def _table_lines(table: Table, room: int) -> Iterator[Styled]:
    """Yield a table's lines. Numbers are never cut, so columns that do not fit continue below."""
    titles = [printable(column.title) for column in table.columns]
    rows = table.shown()
    is_text = [column.is_text for column in table.columns]
    widths = _widths(titles, rows, is_text, room)

    def lines(cells: Sequence[str], panel: list[int], from_below: bool = False) -> list[str]:
        order = -1 if from_below else 1
        parts = [_wrap_lines(cells[column], widths[column])[::order] for column in panel]
        return [
            (" " * _GAP)
            .join(_padded(text, widths[c], is_text[c]) for text, c in zip(line, panel, strict=True))
            .rstrip()
            for line in zip_longest(*parts, fillvalue="")
        ][::order]

    for place, panel in enumerate(split_columns(widths, room, _GAP)):
        if place:
            yield "", _PLAIN
        yield "\n".join(lines(titles, panel, from_below=True)), _BOLD
        rule = "─" * (sum(widths[column] + _GAP for column in panel) - _GAP)
        yield "\n".join([rule, *(line for row in rows for line in lines(row, panel))]), _PLAIN


def _widths(titles: list[str], rows: list[list[str]], is_text: list[bool], room: int) -> list[int]:
    """Choose a table's column widths. Headings wrap first, and cells only if it then fits."""
    columns = [[row[place] for row in rows] for place in range(len(titles))]
    whole = [_widest("\n".join(cells).split("\n")) for cells in columns]
    words = [_widest(title.split()) for title in titles]
    natural = [max(_widest(t.split("\n")), width) for t, width in zip(titles, whole, strict=True)]
    unwrapped = list(map(max, whole, words))
    least = [
        max(word, min(width, _NARROWEST_PROSE), _widest(" ".join(cells).split())) if text else width
        for word, width, cells, text in zip(words, unwrapped, columns, is_text, strict=True)
    ]
    usable = room - _GAP * (len(titles) - 1)
    if sum(least) > usable:
        beside_first = room - _GAP - least[0]
        return [max(low, min(w, beside_first)) for low, w in zip(least, unwrapped, strict=True)]
    widths = natural
    for floor in (unwrapped, least):
        while sum(widths) > usable and widths != floor:
            slack = [width - low for width, low in zip(widths, floor, strict=True)]
            widest = slack.index(max(slack))
            # A heading that must wrap at all is wrapped as far as it goes.
            widths[widest] -= slack[widest] if floor is unwrapped else 1
    return widths


def _widest(texts: Sequence[str]) -> int:
    return max(map(cell_len, texts), default=0)


def _wrap_lines(text: str, width: int) -> list[str]:
    return [part for line in text.split("\n") for part in _wrap(line, width)]


def _wrap(line: str, width: int) -> list[str]:
    if cell_len(line) <= width:
        return [line]
    letters = max(width * len(line) // cell_len(line), 1)  # some scripts' letters are twice as wide
    return textwrap.wrap(line, letters, break_long_words=False, break_on_hyphens=False) or [""]


def _padded(text: str, width: int, is_text: bool) -> str:
    padding = " " * (width - cell_len(text))
    return text + padding if is_text else padding + text
