"""Sending a command's result to the terminal, or to a plot, a report or a saved file."""

import errno
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

from vminlab.cli.parser import Option, with_flags
from vminlab.errors import Code, InputError
from vminlab.storage.files import check_replaceable

if TYPE_CHECKING:
    from vminlab.result import Progress, Result


def _flag(metavar: str | None, text: str, flag: str | None = None) -> Option:
    return Option(flag, metavar, text, "Output")


Force = Annotated[bool, _flag(None, "Replace a file that vminlab did not write.")]


@dataclass(frozen=True)
class Outputs:
    """The output flags, which every command has."""

    as_json: Annotated[bool, _flag(None, "Print one JSON object.", "--json")] = False
    details: Annotated[bool, _flag(None, "Print every table.")] = False
    plot: Annotated[Path | None, _flag("FILE", "Write the plot: .png, .svg or .pdf.")] = None
    view: Annotated[str | None, _flag("NAME", "Which plot, where there are several.")] = None
    report: Annotated[Path | None, _flag("FILE", "Write a self-contained HTML page.")] = None
    save: Annotated[
        list[Path] | None,
        _flag("FILE", "Write .json, .csv, .xlsx, or the case as .toml. Repeatable."),
    ] = None
    force: Force = False
    verbose: Annotated[bool, _flag(None, "Log each attempt of the solver.")] = False

    def check(self, inputs: Iterable[object] = (), kinds: Sequence[str] = ()) -> None:
        """Raise InputError before the calculation, for an output that cannot be written.

        `inputs` are the command's other arguments, and a file among them is never overwritten.
        `kinds` are the kinds of result that the command can return, if they are known.
        """
        taken = {_real(name) for name in inputs if isinstance(name, str | Path)}
        paths = list(filter(None, (self.plot, self.report, *(self.save or ()))))
        for path in paths:
            if not os.path.isdir(_real(path.parent)):  # noqa: PTH112
                raise InputError(
                    f"Cannot write {path}: there is no folder {path.parent}. Create it.",
                    Code.UNWRITABLE_FILE,
                )
            if os.path.isdir(_real(path)):  # noqa: PTH112
                raise InputError(
                    f"Cannot write {path}: it is a folder. Name a file in it.", Code.UNWRITABLE_FILE
                )
            if _real(path) in taken:
                raise InputError(
                    f"This command already uses {path}. Write to another file.", Code.CONFLICT
                )
            taken.add(_real(path))
        if self.view and not self.plot:
            raise InputError(
                "--view chooses the plot that --plot writes. Add --plot FILE.", Code.MISSING
            )
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"--report writes an HTML page, not {self.report}. Use a name that ends in .html."
            )
        if self.plot:
            from vminlab.report import figures

            figures.check_format(self.plot)
            if self.view and kinds:
                figures.check_view(self.view, kinds)
        for path in self.save or ():
            from vminlab.report import export

            export.check_format(path)
        if not self.force:
            for path in paths:
                check_replaceable(path)

    def deliver(self, result: "Result") -> None:
        """Print the result, then write each file that was asked for."""
        if self.as_json:
            _print(json.dumps(result.to_dict(), allow_nan=False), sys.stdout)
        else:
            from vminlab.report.kinds import page_of
            from vminlab.report.terminal import render_page

            _print(render_page(page_of(result), whole=self.details), sys.stdout)
        for warning in result.warnings:
            _print_message(f"Warning: {warning}")
        for path in filter(None, (*(self.save or ()), self.report)):
            with _writing(path):
                result.save(path, force=self.force)
        if self.plot:
            with _writing(self.plot):
                result.plot(self.plot, view=self.view, force=self.force)


def _real(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111


def _print(text: str, stream: TextIO) -> None:
    """Print text. A closed pipe, such as `head` leaves, is no error, so files are still written."""
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # Python flushes the stream once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if error.errno not in (
            errno.EPIPE,
            errno.EINVAL,
        ):  # Windows reports a closed pipe as EINVAL
            raise InputError(
                f"Cannot print the result: {error.strerror}. Send it somewhere else.",
                Code.UNWRITABLE_FILE,
            ) from error


def _print_message(message: str) -> None:
    from vminlab.report.document import printable

    _print(printable(message), sys.stderr)


def _log_to_stderr() -> None:
    import logging

    logging.basicConfig(format="%(name)s: %(message)s")
    logging.getLogger("vminlab").setLevel(logging.DEBUG)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("ignore", DeprecationWarning)  # these concern only libraries
        yield
    for message in dict.fromkeys(str(warning.message) for warning in raised):
        _print_message(f"Warning: {message}")
    _print_message(f"Wrote {path}")


def delivers(*kinds: str) -> Callable[[Callable[..., "Result"]], Callable[..., None]]:
    """Give a command the output flags, and deliver the command's result as those flags ask.

    `kinds` are the kinds of result that the command can return, so that a wrong --view is refused
    before the calculation. A command that writes a file itself declares `force: Force`.
    """

    def with_outputs(command: Callable[..., "Result"]) -> Callable[..., None]:
        def call(outputs: Outputs, arguments: dict[str, Any]) -> None:
            outputs = replace(outputs, force=arguments.get("force", outputs.force))
            lists = (value for value in arguments.values() if isinstance(value, list | tuple))
            outputs.check(chain(arguments.values(), *lists), kinds)
            if outputs.verbose:
                _log_to_stderr()
            outputs.deliver(command(**arguments))

        return with_flags(command, Outputs, call)

    return with_outputs


@contextmanager
def progress_bar(label: str) -> Iterator["Progress | None"]:
    """Yield a callback that moves a progress bar, or None if standard error is not a terminal."""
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
