"""A result as one self-contained HTML page, and as a fragment for Jupyter."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from vminlab.report.canvas import PHONE_WIDTH, Canvas
from vminlab.report.document import Page, Table, Verbatim, Verdict, printable
from vminlab.report.document import split_columns as panels
from vminlab.report.figures import all_figures, draw_view, plot, render
from vminlab.report.kinds import page_of
from vminlab.report.origin import case_text, kij_tables, versions_sentence
from vminlab.result import Result

MOST_ROWS, SHORT_TABLE = 5000, 30

_LARGEST_SVG = 1_000_000  # bytes; beyond it a PNG is smaller and quicker to show
# In letters: what fits across a sheet of paper, and the width at which text starts to wrap.
_PAPER_WIDTH, _GAP, _PROSE_WIDTH = 112, 2, 24
_PHONE_WIDTH = 46
_PAPER_INCHES, _PHONE_INCHES = 8.0, 4.4


@dataclass(frozen=True)
class _Grid:
    """A table as text. Each panel lists its columns, and `styles` has a CSS class for each."""

    title: str
    titles: list[str]
    rows: list[list[str]]
    styles: list[str]
    panels: list[list[int]]
    rows_in_all: int
    stacks: bool  # on a phone, each row as a list of its own


@dataclass(frozen=True)
class _Image:
    name: str
    source: str
    narrow: str | None
    width: int
    height: int
    narrow_width: int
    narrow_height: int


def report_text(result: Result) -> str:
    """A page that needs no other file, no network and no script."""
    page = page_of(result)
    details = page.parts()[1] + [*kij_tables(result)]
    details.sort(key=lambda b: isinstance(b, Table) and len(b.rows) > SHORT_TABLE)  # long ones last
    return _environment().get_template("report.html").render(
        **_summary(page, result.warnings),
        images=list(_images(result)),
        details=[block if isinstance(block, str) else _grid(block) for block in details],
        case=case_text(result),
        versions=versions_sentence(result),
    )  # fmt: skip


def fragment(result: Result) -> str:
    """What the terminal shows, verdict first, and the main plot, in the notebook's own style."""
    return _environment().get_template("fragment.html").render(
        **_summary(page_of(result), result.warnings), images=list(islice(_images(result), 1))
    )  # fmt: skip


def picture(result: Result, view: str) -> str:
    """One plot, as a piece of another page."""
    template = _environment().get_template("fragment.html")
    return template.render(
        **_summary(Page("", []), ()), images=[_image(result, view, plot(result, view=view))]
    )


def failure_text(title: str, reason: str, case: str) -> str:
    """The report of a case that has no answer."""
    summary = _summary(Page(title, [Verdict(reason)]), ())
    template = _environment().get_template("report.html")
    return template.render(**summary, images=[], details=[], case=case, versions="")


def excerpt(blocks: Sequence[Table | str], warnings: Sequence[str] = ()) -> str:
    """Some tables and paragraphs, as a piece of another page."""
    template = _environment().get_template("fragment.html")
    return template.render(**_summary(Page("", blocks), warnings), images=[])


def _summary(page: Page, warnings: Sequence[str]) -> dict[str, object]:
    """All but the details."""
    return {
        "title": page.title,
        "warnings": warnings,
        "verdicts": [block for block in page.blocks if isinstance(block, Verdict)],
        "blocks": [
            block if isinstance(block, str) else _grid(block)
            for block in page.parts()[0]
            if not isinstance(block, Verdict)
        ],
    }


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


def _grid(table: Table) -> _Grid:
    titles, rows = [heading.title for heading in table.columns], table.shown(MOST_ROWS)
    styles, widths = [], []
    for column, title in enumerate(titles):
        longest = max((len(row[column]) for row in rows), default=0)
        is_text = table.columns[column].is_text
        styles.append("prose" if longest > _PROSE_WIDTH else "text" if is_text else "")
        widths.append(max([min(longest, _PROSE_WIDTH), *map(len, title.split())]))
    groups = panels(widths, _PAPER_WIDTH, _GAP)
    stacks = len(rows) <= SHORT_TABLE and len(panels(widths, _PHONE_WIDTH, 1)) > 1
    return _Grid(table.title, titles, rows, styles, groups, len(table.rows), stacks)


def _images(result: Result) -> Iterator[_Image]:
    return (_image(result, view, figure) for view, figure in all_figures(result, _PAPER_INCHES))


def _image(result: Result, view: str, figure: Figure) -> _Image:
    narrow = draw_view(result, view, Canvas(max_width=PHONE_WIDTH)) or figure
    width, height = (96 * figure.get_size_inches()).round().astype(int)
    narrow_size = (96 * narrow.get_size_inches()).round().astype(int)
    return _Image(view, _source(figure), _source(narrow), width, height, *narrow_size)


def _source(figure: Figure) -> str:
    media, content = "svg+xml", render(figure, "svg")
    if len(content) > _LARGEST_SVG:
        media, content = "png", render(figure, "png")
    return f"data:image/{media};base64,{b64encode(content).decode()}"
