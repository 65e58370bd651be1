"""A result as one self-contained HTML page, and as a fragment for Jupyter or the live page."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from vminlab.report.canvas import PHONE_WIDTH, Canvas
from vminlab.report.document import Block, Page, Table, Verbatim, Verdict, printable, split_columns
from vminlab.report.figures import all_figures, draw_view, plot, render
from vminlab.report.kinds import appendix_of, page_of
from vminlab.result import Result

MOST_ROWS = 5000  # of one table
SHORT_TABLE = 30  # rows; a longer table comes last, and is not stacked on a phone
LARGEST_SVG = 1_000_000  # bytes; a larger plot is smaller and quicker to show as a PNG
PAPER_WIDTH = 8.0  # inches
PIXELS_PER_INCH = 96  # as CSS defines them
# Widths of tables, in letters.
PAPER_LETTERS = 112
PHONE_LETTERS = 46
PROSE_LETTERS = 24  # longer text in a cell is wrapped


@dataclass(frozen=True)
class _Grid:
    """A table as text, for the templates."""

    title: str
    titles: list[str]
    rows: list[list[str]]
    styles: list[str]  # the CSS class of each column
    panels: list[list[int]]  # the groups of columns that fit on paper
    rows_in_all: int
    stacks: bool  # whether a phone shows each row as a list


@dataclass(frozen=True)
class _Image:
    """A plot as a data URL, with its size in pixels."""

    source: str
    width: int
    height: int


@dataclass(frozen=True)
class _Picture:
    """One view. A phone shows the `narrow` image, or else the `parts` of the wide one in turn.

    Each part is a rectangle in pixels: its left edge, top edge, width and height.
    """

    name: str
    wide: _Image
    narrow: _Image | None = None
    parts: Sequence[tuple[int, ...]] = ()


def report_text(result: Result) -> str:
    """Return the report: a page that needs no other file, no network and no script."""
    page = page_of(result)
    appendix = appendix_of(result)
    details = [*page.parts()[1], *appendix.pair_tables]
    details.sort(key=lambda block: isinstance(block, Table) and len(block.rows) > SHORT_TABLE)
    pictures = [_picture(result, *each) for each in all_figures(result, PAPER_WIDTH)]
    return _render(
        "report.html",
        page,
        result.warnings,
        pictures,
        details=list(map(_for_template, details)),
        case=appendix.case,
        versions=appendix.versions,
    )


def _picture(result: Result, view: str, figure: Figure) -> _Picture:
    """Prepare a plot for wide and narrow screens. Several panels are cropped, and not redrawn."""
    panels = [axes for axes in figure.axes if axes.get_visible()]
    if len(panels) == 1:
        narrow = draw_view(result, view, Canvas(max_width=PHONE_WIDTH))
        return _Picture(view, _image(figure), _image(narrow or figure))
    scale = PIXELS_PER_INCH / figure.dpi
    parts = []
    pieces = (*figure.texts, *panels, *figure.legends)
    for box in filter(None, (piece.get_tightbbox() for piece in pieces)):
        left, bottom, width, height = (round(scale * each) for each in box.padded(2).bounds)
        parts.append((left, round(scale * figure.bbox.height) - bottom - height, width, height))
    return _Picture(view, _image(figure), parts=parts)


def failure_text(title: str, reason: str, case: str) -> str:
    """Return the report of a case that has no answer. `case` is the text of its file."""
    return _render(
        "report.html", Page(title, [Verdict(reason)]), details=[], case=case, versions=""
    )


def fragment(result: Result) -> str:
    """Return what the terminal shows, followed by the main plot, for a notebook."""
    main = islice(all_figures(result, PAPER_WIDTH), 1)
    pictures = [_Picture(view, _image(figure)) for view, figure in main]
    return _render("fragment.html", page_of(result), result.warnings, pictures)


def picture(result: Result, view: str) -> str:
    """Return one of the result's plots, as a piece of another page."""
    image = _image(plot(result, view=view))
    return _render("fragment.html", Page("", []), pictures=[_Picture(view, image)])


def excerpt(blocks: Sequence[Block], warnings: Sequence[str] = ()) -> str:
    """Return some tables and paragraphs, as a piece of another page."""
    return _render("fragment.html", Page("", blocks), warnings)


def _render(
    template: str,
    page: Page,
    warnings: Sequence[str] = (),
    pictures: Sequence[_Picture] = (),
    **more: Any,
) -> str:
    first, _ = page.parts()
    values = {
        "title": page.title,
        "verdicts": [block for block in first if isinstance(block, Verdict)],
        "warnings": warnings,
        "blocks": [_for_template(block) for block in first if not isinstance(block, Verdict)],
        "pictures": pictures,
    }
    return _environment().get_template(template).render(values | more)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("vminlab.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
    )
    environment.tests["verbatim"] = lambda block: isinstance(block, Verbatim)
    return environment


def _for_template(block: Table | str) -> _Grid | str:
    if isinstance(block, str):
        return block
    rows = block.shown(MOST_ROWS)
    styles, widths = [], []
    for place, column in enumerate(block.columns):
        longest = max((len(row[place]) for row in rows), default=0)
        if longest > PROSE_LETTERS:
            styles.append("prose")
        else:
            styles.append("text" if column.is_text else "")
        widths.append(max([min(longest, PROSE_LETTERS), *map(len, column.title.split())]))
    return _Grid(
        title=block.title,
        titles=[column.title for column in block.columns],
        rows=rows,
        styles=styles,
        panels=split_columns(widths, PAPER_LETTERS, gap=2),
        rows_in_all=len(block.rows),
        stacks=len(rows) <= SHORT_TABLE and len(split_columns(widths, PHONE_LETTERS, gap=1)) > 1,
    )


def _image(figure: Figure) -> _Image:
    """Embed a plot as an image of its own, so that no text in it can be taken for HTML."""
    media = "svg+xml"
    content = render(figure, "svg")
    if len(content) > LARGEST_SVG:
        media = "png"
        content = render(figure, "png")
    width, height = (round(PIXELS_PER_INCH * inches) for inches in figure.get_size_inches())
    return _Image(f"data:image/{media};base64,{b64encode(content).decode()}", width, height)
