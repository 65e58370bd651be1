"""A sweep's file: a plain CSV table with one line for each point, and three more columns.

`sweep` holds the format's number and a hash of the sweep's identity. `definition` holds the sweep
as JSON, in the first row only. `check` is a checksum of the row's values, however they are spelled,
so that a row that was cut short, rounded or edited is never taken for a result.
"""

import codecs
import csv
import io
import json
import os
import re
import shutil
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from vminlab.case.numerals import DecimalMark, read_with_mark
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import listed, quote, some_of, tidy
from vminlab.storage.files import PathLike, as_path, cannot_write, read_file, replacing
from vminlab.storage.text import decode_text
from vminlab.sweeps.points import digest_of
from vminlab.sweeps.result import LOST, TEXT_COLUMNS, Cell, Row, Sweep, clean_cell, with_warning
from vminlab.tables.headings import LINES_SEARCHED
from vminlab.tables.lines import DELIMITERS, Line, RawCell, sheet_lines, text_lines

FORMAT = 1
BOOKKEEPING = ("sweep", "definition", "check")
_REQUIRED = ("point", "status", "sweep", "check")
# Both marks start with a letter, so that no spreadsheet takes them for numbers.
_MARK = re.compile(r"v([0-9]{1,6})-[0-9a-f]{12}")
_CHECK = re.compile(r"c[0-9a-f]{8}")
_NO_VALUE = ("", "-", "na", "n/a", "#n/a", "nan", "null")


def _mark_of(sweep: Sweep) -> str:
    return f"v{FORMAT}-{digest_of(json.dumps(sweep.identity(), sort_keys=True))}"


def _check_of(row: Row, mark: str) -> str:
    """Return a row's checksum. Empty cells and the order of the columns do not affect it."""
    filled = sorted(f"{column}={cell}" for column, cell in row.items() if cell not in (None, ""))
    text = "\n".join((mark, *filled))
    return f"c{zlib.crc32(text.encode()):08x}"


def check_destination(out: PathLike | None, resume: bool, overwrite: bool) -> None:
    """Refuse, before any work is done, a file that cannot be written or must not be replaced."""
    if resume and (overwrite or out is None):
        raise InputError(
            "--resume keeps the rows of a file. Name that file with --out, without --overwrite.",
            Code.CONFLICT,
        )
    if out is None:
        return
    if as_path(out).suffix.lower() != ".csv" or "\0" in str(out):
        raise InputError(
            f"A sweep saves its rows as CSV, so --out cannot be {out}. End the name in .csv, or "
            "use --save for another format.",
            Code.UNWRITABLE_FILE,
        )
    if _first_bytes(out, 1) and not (resume or overwrite):
        raise InputError(
            f"{out} exists. Add --resume (resume=True) to finish its sweep, or --overwrite "
            "(overwrite=True) to replace it, or name another file.",
            Code.FILE_EXISTS,
        )


def _first_bytes(path: PathLike, most: int) -> bytes:
    return read_file(path, most) if os.path.exists(os.path.expanduser(path)) else b""  # noqa: PTH110, PTH111


@contextmanager
def sole_writer(out: PathLike | None) -> Iterator[None]:
    """Lock the file against other sweeps on this machine. The lock ends with its process."""
    with ExitStack() as held:
        if out is not None:
            from filelock import FileLock, Timeout

            name = os.path.normcase(os.path.realpath(as_path(out).expanduser()))
            lock = Path(tempfile.gettempdir()) / f"vminlab-{digest_of(ascii(name))}.lock"
            try:
                held.enter_context(FileLock(lock, timeout=0, mode=0o666))
            except Timeout:
                raise InputError(
                    f"Another sweep is writing {out}. Wait until it ends, or name another file.",
                    Code.CONFLICT,
                ) from None
            except OSError:  # a folder that takes no locks must not stop the sweep
                pass
        yield


class SweepWriter:
    """Writes a sweep's file, which is valid at every moment except for a last, unfinished line."""

    def __init__(self, path: PathLike, sweep: Sweep) -> None:
        self._path = as_path(path).expanduser()
        self._sweep = sweep
        self._mark = _mark_of(sweep)

    def rewrite(self, rows: Mapping[int, Row]) -> None:
        """Replace the file, in one step, with a file that holds these rows in order."""
        ordered = [rows[number] for number in sorted(rows)]
        self._sweep = replace(self._sweep, columns=self._sweep.columns_for(ordered))
        header = _csv_line((*self._sweep.columns, *BOOKKEEPING))
        first = self._lines(ordered[:1], self._sweep.definition())
        with replacing(self._path) as scratch:
            scratch.write_bytes(header + first + self._lines(ordered[1:]))

    def add(self, new: list[Row], every_row: Mapping[int, Row]) -> None:
        """Append new rows. Rewrite the file if they are the first rows or add columns."""
        if len(new) == len(every_row) or not all(map(set(self._sweep.columns).issuperset, new)):
            self.rewrite(every_row)
            return
        try:
            with self._path.open("ab") as file:
                file.write(self._lines(new))
        except OSError as error:
            raise cannot_write(self._path, error) from error

    def _lines(self, rows: list[Row], definition: str = "") -> bytes:
        columns, mark = self._sweep.columns, self._mark
        return b"".join(
            _csv_line((*map(row.get, columns), mark, definition, _check_of(row, mark)))
            for row in rows
        )


def _csv_line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


class _Contents(NamedTuple):
    definition: Sweep | None
    mark: str
    sound: dict[int, Row]  # the rows that pass their check, by their point's number
    edited: dict[int, Row]
    foreign: list[str]  # the names of the lines and columns that the sweep did not write


def open_sweep(path: PathLike) -> tuple[Sweep, list[str]]:
    """Return the sweep with the rows saved so far, and the warnings about the file itself."""
    definition, _, sound, edited, foreign = _read_contents(path)
    if definition is None:
        raise InputError(
            f"{path} does not say what was swept: it has no rows yet, or the row with its "
            "`definition` was deleted. Resume the sweep to restore the definition.",
            Code.MISSING,
        )
    note = "This row was rounded or edited after the sweep wrote it."
    rows = {number: with_warning(row, note) for number, row in edited.items()} | sound
    notes: list[str] = []
    if len(sound) < definition.planned:
        text = (
            f"{path} holds {len(sound):,} of the sweep's {definition.planned:,} points unchanged. "
            "The others are missing or were edited. Resume the sweep to compute them."
        )
        notes.append(Caution(text, Code.MISSING))
    if foreign:
        text = (
            f"These parts of {path} are not from the sweep, and are left out: {some_of(foreign)}."
        )
        notes.append(Caution(text, Code.IGNORED))
    return definition.with_rows(rows, notes), notes


def rows_to_keep(out: PathLike, sweep: Sweep) -> tuple[dict[int, Row], list[str]]:
    """Return the rows of an earlier run that need not be computed again, and any warnings."""
    header = _csv_line(sweep.columns_for([]))
    if header.startswith(_first_bytes(out, len(header) + 1)):
        return {}, []  # the earlier run ended before it had written its headings
    path = as_path(out).expanduser()
    definition, mark, sound, edited, foreign = _read_contents(path)
    # A release that adds a key to the case changes the mark, so the definition counts first.
    differences = sweep.differences(definition) if definition else []
    if differences or (not definition and mark not in ("", _mark_of(sweep))):
        raise InputError(
            f"{path} is from another sweep. The two sweeps differ in their "
            f"{listed(differences or ['settings'], 'and')}. To resume the file, ask for exactly "
            "the sweep that wrote it. Otherwise name another file.",
            Code.CONFLICT,
        )
    notes: list[str] = []
    if edited or foreign:
        copies = (path.with_stem(f"{path.stem}.edited-{n}") for n in count(1))
        copy = next(name for name in copies if not name.exists())
        with replacing(copy) as scratch:
            shutil.copyfile(path, scratch)
        text = f"{path} was edited, so the sweep has restored it. Your version is now {copy.name}."
        notes.append(Caution(text, Code.IGNORED))
    rows = {number: row for number, row in sound.items() if row["status"] != LOST}
    if definition and definition.versions != sweep.versions:
        note = f"This row is from an earlier run, with {definition.versions}."
        rows = {number: with_warning(row, note) for number, row in rows.items()}
    return rows, notes


def _read_contents(path: PathLike) -> _Contents:
    """Read a sweep's file, as it was written or as a spreadsheet saved it again."""
    headings, lines = _read_lines(path)
    keys = [heading.casefold() for heading in headings]
    records = [defaultdict(str, zip(keys, line.cells, strict=False)) for line in lines]
    mark = _only_mark({str(record["sweep"]).lower() for record in records}, path)
    definition = next(
        filter(None, (_read_definition(each["definition"]) for each in records)), None
    )
    names = [name for name in headings if name and name.casefold() not in BOOKKEEPING]
    columns = {name: tidy(name).casefold() for name in (definition and definition.columns) or names}
    foreign = [f"column {quote(name)}" for name in names if name.casefold() not in columns.values()]
    found = _Contents(definition, mark, {}, {}, foreign)
    for line, record in zip(lines, records, strict=True):
        check = str(record["check"]).lower()
        row = _best_reading({name: record[key] for name, key in columns.items()}, mark, check)
        number = row["point"]
        if isinstance(number, int) and _CHECK.fullmatch(check):
            (found.sound if _check_of(row, mark) == check else found.edited)[number] = row
        elif line is not lines[-1] or not isinstance(number, int):  # else a kill cut it short
            foreign.append(f"line {line.number}")
    return found


def _read_lines(path: PathLike) -> tuple[list[str], list[Line]]:
    """Return the headings, and the lines below them. The file may have any size."""
    data = read_file(path)
    tables: Iterable[Iterable[Line]]
    if data.startswith(b"PK\x03\x04"):
        tables = sheet_lines(data, path).values()
    else:
        with suppress(UnicodeDecodeError):  # a kill may have cut a UTF-8 character in two
            data = data[: codecs.utf_8_decode(data, "strict", False)[1]]
        text = decode_text(data, path)
        tables = (text_lines(text, delimiter, path) for delimiter in (",", *DELIMITERS))
    for lines in map(iter, tables):
        with suppress(InputError):  # with the wrong delimiter, a quote may never close
            for header in islice(lines, LINES_SEARCHED):
                headings = [tidy(str(cell)) for cell in header.cells]
                if {*map(str.casefold, headings)}.issuperset(_REQUIRED):
                    return headings, [line for line in lines if line.cells != header.cells]
    raise InputError(
        f"{path} is not a sweep's file, because it has no row of headings with "
        f"{listed(_REQUIRED, 'and')}. To use its rows as a sweep's points, give it to --rows.",
        Code.UNREADABLE_FILE,
    )


def _only_mark(texts: set[str], path: PathLike) -> str:
    marks = [mark for text in texts if (mark := _MARK.fullmatch(text))]
    if other_formats := {int(mark[1]) for mark in marks} - {FORMAT}:
        raise InputError(
            f"{path} has format {max(other_formats)}, but this version of vminlab reads format "
            f"{FORMAT}. If a newer version wrote the file, upgrade vminlab.",
            Code.NEWER_FORMAT,
        )
    if len(marks) > 1:
        raise InputError(
            f"{path} holds rows of different sweeps. Keep each sweep in its own file.",
            Code.CONFLICT,
        )
    return marks[0][0] if marks else ""


def _read_definition(cell: RawCell) -> Sweep | None:
    if not str(cell).startswith("{"):
        return None
    try:
        saved = json.loads(str(cell))
    except (ValueError, RecursionError):
        return None
    return Sweep.from_dict(saved)


def _best_reading(cells: Mapping[str, RawCell], mark: str, check: str) -> Row:
    """Read a row with the decimal mark that fits its checksum, or else that reads most numbers."""
    with_point = {name: _read_cell(name, cell, ".") for name, cell in cells.items()}
    if _check_of(with_point, mark) == check:
        return with_point
    with_comma = {name: _read_cell(name, cell, ",") for name, cell in cells.items()}
    if _check_of(with_comma, mark) == check:
        return with_comma
    return min(with_point, with_comma, key=lambda row: [*map(type, row.values())].count(str))


def _read_cell(column: str, cell: RawCell, decimal_mark: DecimalMark) -> Cell:
    if column in TEXT_COLUMNS or not isinstance(cell, str):
        return clean_cell(column, cell)
    if decimal_mark == "." or "e" in cell.lower():  # some programs leave 1.5e-07 as it was
        with suppress(ValueError):
            return clean_cell(column, float(cell))
    if cell.lower() in _NO_VALUE:
        return None
    number = read_with_mark(tidy(cell), decimal_mark)
    return clean_cell(column, cell if number is None else number)
