"""A page in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from vminlab.report.document import Page, Table

# A terminal would obey these in a user's title or component name.
_CONTROL_CODES = dict.fromkeys({*range(32), *range(127, 160)} - {ord("\n")}, " ")
_UNLIMITED = 10_000


def plain(text: str, style: str = "") -> Text:
    """Text that is shown as it stands, with no markup and no control codes."""
    return Text(text.translate(_CONTROL_CODES), style=style)


def print_page(page: Page) -> None:
    """Print the page on standard output."""
    console = Console(highlight=False)
    console.print(plain(page.title, "bold"))
    for block in page.blocks:
        if isinstance(block, str):
            console.print()
            console.print(plain(block))
        elif not block.detail:
            console.print()
            _print_table(console, block)


def _print_table(console: Console, table: Table) -> None:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = [
        [plain(heading.show(cell)) for heading, cell in zip(table.headings, row, strict=True)]
        for row in table.rows
    ]
    needed = -2
    for place, heading in enumerate(table.headings):
        is_text = all(isinstance(row[place], str | None) for row in table.rows)
        words = f"{heading.title} {' '.join(row[place].plain for row in cells)}".split()
        least = max(map(len, words), default=1)
        grid.add_column(
            plain(heading.title), justify="left" if is_text else "right", min_width=least
        )
        needed += least + 2
    for row in cells:
        grid.add_row(*row)
    if table.title:
        console.print(plain(table.title, "italic"))
    # A figure is never cut short: a table that cannot fit runs over the edge.
    wide = console if needed <= console.width else Console(width=_UNLIMITED, highlight=False)
    wide.print(grid, crop=False)
