"""Where a command's result goes: the terminal, JSON, a plot, a report or a file."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from vminlab.cli.flags import with_flags
from vminlab.errors import InputError

if TYPE_CHECKING:
    from vminlab.result import Progress, Result


@dataclass(frozen=True)
class Outputs:
    """The flags that every command has."""

    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
    plot: Annotated[Path | None, Option(help="Write the plot: .png, .svg or .pdf.")] = None
    view: Annotated[str | None, Option(help="Which plot, where there are several.")] = None
    report: Annotated[Path | None, Option(help="Write a self-contained HTML page.")] = None
    save: Annotated[Path | None, Option(help="Write the result: .json, .csv or .xlsx.")] = None

    def check(self) -> None:
        """Refuse a file that cannot be written before the work, not after it."""
        for path in filter(None, (self.plot, self.report, self.save)):
            if not path.expanduser().parent.is_dir():
                raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Make it.")
        if self.view and not self.plot:
            raise InputError("--view chooses the plot that --plot writes. Add --plot FILE.")
        if self.plot:
            from vminlab.report import figures

            figures.check_format(self.plot)
        if self.save:
            from vminlab.report import export

            export.check_format(self.save)

    def deliver(self, result: "Result") -> None:
        """Print the result, then write each file that was asked for."""
        if self.as_json:
            print(json.dumps(result.to_dict(), allow_nan=False))
        else:
            from vminlab.report.document import page_of
            from vminlab.report.terminal import print_page

            print_page(page_of(result))
        sys.stdout.flush()
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        if self.save:
            result.save(self.save)
        if self.report:
            from vminlab.report.html import write_report

            write_report(result, self.report)
        if self.plot:
            result.plot(self.plot, view=self.view)
        for path in filter(None, (self.save, self.report, self.plot)):
            print(f"Wrote {path}", file=sys.stderr)


def delivers(command: Callable[..., "Result"]) -> Callable[..., None]:
    """Give a command the output flags, and send the result that it returns where they say."""

    def call(outputs: Outputs, arguments: dict[str, Any]) -> None:
        outputs.check()
        outputs.deliver(command(**arguments))

    return with_flags(command, Outputs, call)


@contextmanager
def progress_bar(label: str) -> Iterator["Progress | None"]:
    """A callback that moves a bar on standard error, or None where that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bar

    columns = (*Bar.get_default_columns(), MofNCompleteColumn())
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
