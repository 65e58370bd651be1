"""Finding a table's headings among its titles and notes, and the unit in each heading."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from vminlab.result.wording import squeeze, tidy
from vminlab.tables.lines import Line, is_missing, is_number, is_time, is_unit, without_brackets

LINES_SEARCHED = 300  # the headings must lie within so many lines

_LONGEST_HEADING = 200  # characters: longer text is not searched for a unit
_BEFORE_UNIT = re.compile(r" in | ?[/,] ?|[ _]| ?(?=[(\[°%])")
# Whatever stands in these places is a unit, known or not, unless it is an index as in x[0].
_MARKED_UNIT = re.compile(r"(.+?)(?: / (.+)| \[([^]]*[^]0-9][^]]*)\]| ?\(([^)]*/[^)]*)\))")
_TEMPERATURE = re.compile(r"(?i:[dδ]?[tθϑ]\d*|t[ _:].*|.*\w\w[ _]t|.*temp.*)|T[a-z]+")
_UNIT_LABEL = re.compile(r"(?i)(eng\w*\.? ?)?units?|uom|eu")


@dataclass(frozen=True)
class Heading:
    """The heading of one column.

    `text` is the whole heading, `name` is the text without its unit, and `unit` may be empty.
    `other_names` come from further rows of headings, such as a historian's tags above their
    descriptions. `role` is what the user said that the column holds, if anything.
    """

    text: str
    name: str
    unit: str = ""
    other_names: tuple[str, ...] = ()
    role: str = ""

    def with_unit(self, unit: str) -> "Heading":
        """Return the heading with another unit. An empty unit or a dash changes nothing."""
        unit = without_brackets(tidy(unit).removeprefix("/").strip())
        if unit in ("", "-"):
            return self
        return replace(self, text=f"{self.name} [{unit}]", unit=unit)


@dataclass(frozen=True)
class Layout:
    """Where a table lies in a list of lines.

    The data begin at the index `start`. `size` counts the numbers under the headings, so that the
    layouts from several delimiters or sheets can be compared. A row with no number is a note,
    unless `words_are_data`.
    """

    headings: tuple[Heading, ...]
    start: int
    size: int = 0
    words_are_data: bool = False


LayoutFinder = Callable[[Sequence[Line]], Layout | None]


def split_heading(text: str) -> Heading:
    """Split a heading into its name and its unit.

    >>> [split_heading(text).unit for text in ("T [K]", "p / Pa", "P_barg", "x[0]", "D/F")]
    ['K', 'Pa', 'barg', '', '']
    >>> [split_heading(text).unit for text in ("P [10^5 Pa]", "V_T/F")]
    ['10^5 Pa', '']
    """
    text = tidy(text)
    if len(text) > _LONGEST_HEADING:
        return Heading(text, text)
    for separator in _BEFORE_UNIT.finditer(text, 1):
        name = text[: separator.start()]
        unit = without_brackets(text[separator.end() :])
        if name.count("[") + name.count("(") > name.count("]") + name.count(")"):
            continue  # this separator is inside brackets, as in [10^5 Pa]
        # F is the feed in D/F, and C is a component in x_C.
        is_letter = len(unit) == 1 and unit.isalpha()
        if is_unit(unit) and (not is_letter or _TEMPERATURE.fullmatch(name)):
            return Heading(text, name, unit)
    if marked := _MARKED_UNIT.fullmatch(text):
        unit = without_brackets(marked[2] or marked[3] or marked[4])
        if unit not in ("C", "F"):
            return Heading(text, marked[1], unit)
    return Heading(text, text)


def find_layout(lines: Sequence[Line]) -> Layout | None:
    """Find the headings above the largest block of numbers.

    If an earlier block has headings with the same names, the table starts at that earlier block.
    """
    lines = lines[:LINES_SEARCHED]
    layouts: list[Layout] = []
    text_above: list[int] = []
    places = (k for k, line in enumerate(lines) if not (line.is_comment and line.count_numbers()))
    for has_numbers, group in groupby(places, key=lambda k: lines[k].count_numbers() > 0):
        block = list(group)
        if not has_numbers:
            text_above = block
            continue
        if layout := _layout_above(lines, text_above, lines[block[0]], is_first=not layouts):
            layouts.append(layout)
        if layouts:
            size = layouts[-1].size + sum(lines[k].count_numbers() for k in block)
            layouts[-1] = replace(layouts[-1], size=size)
    if not layouts:
        return None
    largest = max(layouts, key=lambda layout: layout.size)
    first = next(each for each in layouts if each is largest or _share_names(each, largest))
    return replace(first, size=largest.size)


def find_layout_by_position(lines: Sequence[Line]) -> Layout | None:
    """Find a table that may have no headings. Its columns are then named by their positions."""
    headed = find_layout(lines)
    rows = [
        place
        for place, line in enumerate(lines[:LINES_SEARCHED])
        if not line.is_comment and line.count_numbers() >= max(len(line.filled_cells()) - 1, 2)
    ]
    if not rows:
        return headed
    width = max(len(lines[place].cells) for place in rows)
    if headed and headed.start <= rows[0] and len(headed.headings) == width:
        return headed
    headings = tuple(split_heading(f"column {k}") for k in range(1, width + 1))
    return Layout(headings, rows[0], sum(len(lines[place].filled_cells()) for place in rows))


def find_layout_of_settings(lines: Sequence[Line]) -> Layout | None:
    """Find a table of settings, which may have only one column, or words and no numbers."""
    if layout := find_layout(lines):
        return replace(layout, words_are_data=True)
    for place, line in enumerate(lines):
        if not line.is_comment:
            headings = _join_rows([line], units=[])
            return Layout(headings, place + 1, size=len(headings) - 1, words_are_data=True)
    return None


def starts_another_table(note: Line, following: Line) -> bool:
    """Tell whether a row of text among the data gives new headings or units to the next row."""
    return _is_unit_row(note) or (_may_be_headings(note) and _covers(note, following))


def _layout_above(
    lines: Sequence[Line], text_above: list[int], data: Line, is_first: bool
) -> Layout | None:
    """Choose the headings of a row of `data`, from the rows of text directly above it."""
    places = [k for k in text_above if not lines[k].is_comment]
    if is_first and not any(_may_be_headings(lines[k]) for k in places):
        places = text_above  # numpy writes its headings as a comment
    first = next((k for k in places if _may_be_headings(lines[k])), len(lines))
    unit_rows = [k for k in places if k > first and _is_unit_row(lines[k])]
    name_rows = [k for k in places if k not in unit_rows and _may_be_headings(lines[k])]
    covering = [k for k in name_rows if _covers(lines[k], data)]
    if not covering and is_first:
        covering = name_rows  # the reader will say that the row has too many cells
    if not covering:
        return None
    last = covering[-1]
    # Rows of the same width, such as tags and their descriptions, head the columns together.
    stacked = [k for k in covering if len(lines[k].cells) == len(lines[last].cells)]
    units = next((k for k in unit_rows if k > stacked[0]), None)
    headings = _join_rows([lines[k] for k in stacked], [] if units is None else lines[units].cells)
    return Layout(headings, max(last, units or 0) + 1)


def _join_rows(name_rows: list[Line], units: Sequence[object]) -> tuple[Heading, ...]:
    """Make one heading for each column. The lowest row of names gives the main name."""
    headings = []
    for column, cells in enumerate(zip(*(line.cells for line in name_rows), strict=True)):
        texts = [str(cell) for cell in cells]
        if column == 0:
            texts = [text.removeprefix("#") or text for text in texts]
        *others, heading = [split_heading(text) for text in texts if text] or [Heading("", "")]
        heading = replace(heading, other_names=tuple(other.name for other in others))
        if not heading.unit:
            heading = heading.with_unit(next((other.unit for other in others if other.unit), ""))
        if column < len(units) and not _UNIT_LABEL.fullmatch(str(units[column])):
            heading = heading.with_unit(str(units[column]))
        headings.append(heading)
    return tuple(headings)


def _covers(names: Line, data: Line) -> bool:
    """Tell whether each number in `data` has a heading in `names`. The first column needs none."""
    named = {k for k, cell in enumerate(names.cells) if not is_missing(cell)}
    return all(k in named for k, cell in enumerate(data.cells) if k > 0 and is_number(cell))


def _may_be_headings(line: Line) -> bool:
    """Tell whether a line can hold headings: it has several filled cells, and none is a time."""
    return len(line.filled_cells()) > 1 and not any(map(is_time, line.cells))


def _is_unit_row(line: Line) -> bool:
    """Tell whether a row is labelled "Units", or holds only units."""
    cells = line.filled_cells()
    if len(cells) > 1 and _UNIT_LABEL.fullmatch(cells[0]):
        return any(map(is_unit, cells))
    return bool(cells) and all(is_unit(cell) or without_brackets(cell) != cell for cell in cells)


def _share_names(one: Layout, other: Layout) -> bool:
    names = {squeeze(heading.name) for heading in one.headings} - {""}
    return len(names.intersection(squeeze(heading.name) for heading in other.headings)) > 1
