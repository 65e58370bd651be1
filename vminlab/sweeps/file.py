"""A sweep's file: a plain CSV table with one line for each point, and three more columns.

`sweep` holds the format's number and a hash of the sweep's identity. `definition` holds the sweep
as JSON, in the first row only. `check` is a checksum of the row's values, however they are spelled,
so that a row that was cut short, rounded or edited is never taken for a result.
"""

import codecs
import csv
import io
import json
import math
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import count, islice
from pathlib import Path
from typing import get_args

from vminlab.case.numerals import DecimalMark, read_with_mark
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import listed, quote, some_of, tidy
from vminlab.storage.files import PathLike, as_path, cannot_write, read_file, replacing
from vminlab.storage.text import decode_text
from vminlab.sweeps.points import digest_of
from vminlab.sweeps.result import LOST, TEXT_COLUMNS, Row, Sweep, clean_cell, with_warning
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
    if resume and overwrite:
        raise InputError(
            "--resume keeps the file's rows, and --overwrite drops them. Choose one.", Code.CONFLICT
        )
    if out is None:
        if resume:
            raise InputError("--resume needs the earlier file. Name it with --out.", Code.MISSING)
        return
    path = os.path.expanduser(as_path(out))  # noqa: PTH111 (the functions of os.path never raise)
    problem = None
    if Path(path).suffix.lower() != ".csv" or "\0" in path:
        problem = "a sweep saves its rows as CSV. End the name in .csv, or use --save"
    elif not os.path.isdir(Path(path).parent):  # noqa: PTH112
        problem = f"there is no folder {Path(path).parent}. Create that folder"
    elif os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        problem = "it is not a plain file. Choose another name"
    if problem:
        raise InputError(f"Cannot write {out}: {problem}.", Code.UNWRITABLE_FILE)
    if _has_content(Path(path)) and not (resume or overwrite):
        raise InputError(
            f"{out} exists. Add --resume (resume=True) to finish its sweep, or --overwrite "
            "(overwrite=True) to replace it, or name another file.",
            Code.FILE_EXISTS,
        )


def _has_content(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0  # noqa: PTH113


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
        self._has_rows = False

    def rewrite(self, rows: Mapping[int, Row]) -> None:
        """Replace the file, in one step, with a file that holds these rows in order."""
        ordered = [rows[number] for number in sorted(rows)]
        self._sweep = replace(self._sweep, columns=self._sweep.columns_for(ordered))
        self._has_rows = False
        with replacing(self._path) as scratch:
            header = _csv_line((*self._sweep.columns, *BOOKKEEPING))
            scratch.write_bytes((header + self._lines(ordered)).encode())

    def add(self, new: list[Row], every_row: Mapping[int, Row]) -> None:
        """Append the new rows. If they bring new columns, write `every_row` again instead."""
        known = set(self._sweep.columns)
        if not all(map(known.issuperset, new)):
            self.rewrite(every_row)
            return
        try:
            with self._path.open("ab") as file:
                file.write(self._lines(new).encode())
        except OSError as error:
            raise cannot_write(self._path, error) from error

    def _lines(self, rows: list[Row]) -> str:
        lines = []
        for row in rows:
            definition = "" if self._has_rows else self._sweep.definition()
            self._has_rows = True
            cells = map(row.get, self._sweep.columns)
            lines.append(_csv_line((*cells, self._mark, definition, _check_of(row, self._mark))))
        return "".join(lines)


def _csv_line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


@dataclass
class _Contents:
    """What a sweep's file holds. Rows are by their point's number."""

    definition: Sweep | None
    mark: str | None
    foreign_columns: list[str]  # those that the user added
    sound: dict[int, Row] = field(default_factory=dict)  # the rows that pass their check
    edited: dict[int, Row] = field(default_factory=dict)
    unreadable_lines: list[str] = field(default_factory=list)


def open_sweep(path: PathLike) -> tuple[Sweep, list[str]]:
    """Return the sweep with the rows saved so far, and the warnings about the file itself."""
    found = _read_contents(path)
    if found.definition is None:
        raise InputError(
            f"{path} does not say what was swept: it has no rows yet, or the row with its "
            "`definition` was deleted. Resume the sweep to restore the definition.",
            Code.MISSING,
        )
    note = "This row was rounded or edited after the sweep wrote it."
    rows = {number: with_warning(row, note) for number, row in found.edited.items()} | found.sound
    notes: list[str] = []
    if edited := len(rows) - len(found.sound):
        text = f"{edited:,} of the rows in {path} were rounded or edited after they were written."
        notes.append(Caution(f"{text} Resume the sweep to compute them again.", Code.DOUBTFUL_DATA))
    if lines := some_of(found.unreadable_lines):
        text = f"These lines of {path} are not rows of the sweep, and are left out: {lines}."
        notes.append(Caution(text, Code.IGNORED))
    if columns := some_of([quote(name) for name in found.foreign_columns]):
        text = f"These columns of {path} are not from the sweep, and are left out: {columns}."
        notes.append(Caution(text, Code.IGNORED))
    if len(rows) < (planned := found.definition.planned):
        text = f"{path} holds {len(rows):,} of the sweep's {planned:,} points."
        notes.append(Caution(f"{text} Resume the sweep for the rest.", Code.MISSING))
    return found.definition.with_rows(rows, notes), notes


def rows_to_keep(out: PathLike, sweep: Sweep) -> tuple[dict[int, Row], list[str]]:
    """Return the rows of an earlier run that need not be computed again, and any warnings."""
    path = as_path(out).expanduser()
    header = _csv_line(sweep.columns_for([])).encode()
    if not _has_content(path) or header.startswith(read_file(path, len(header) + 1)):
        return {}, []  # the earlier run ended before it had written its headings
    found = _read_contents(path)
    _refuse_another_sweep(path, found, sweep)
    notes: list[str] = []
    if found.edited or found.unreadable_lines or found.foreign_columns:
        copies = (path.with_stem(f"{path.stem}.edited-{n}") for n in count(1))
        copy = next(name for name in copies if not name.exists())
        with replacing(copy) as scratch:
            shutil.copyfile(path, scratch)
        text = f"{path} was changed after the sweep wrote it. Your version is kept as {copy.name}."
        if edited := len(found.edited.keys() - found.sound.keys()):
            text += f" The sweep computed {edited:,} rounded or edited rows again."
        notes.append(Caution(text, Code.IGNORED))
    rows = {number: row for number, row in found.sound.items() if row["status"] != LOST}
    if found.definition and found.definition.versions != sweep.versions:
        note = f"This row is from an earlier run, with {spell_versions(found.definition.versions)}."
        rows = {number: with_warning(row, note) for number, row in rows.items()}
    return rows, notes


def spell_versions(versions: Mapping[str, str]) -> str:
    """Return versions as a text, such as "vminlab 0.3.0, thermo 0.6.1"."""
    return ", ".join(f"{name} {number}" for name, number in versions.items())


def _refuse_another_sweep(path: Path, found: _Contents, sweep: Sweep) -> None:
    if found.mark in (None, _mark_of(sweep)):
        return
    detail = ""
    if found.definition:
        # A definition of release 0.3 has no columns, and does not say how flows were typed.
        is_recent = bool(found.definition.columns)
        ours, theirs = sweep.identity(is_recent), found.definition.identity(is_recent)
        keys = [key for key in theirs | ours if ours.get(key) != theirs.get(key)]
        if not keys:  # the same sweep has another mark if a release adds a key to the case
            return
        keys = ["variables"] if "variables" in keys else keys
        detail = f" The two differ in their {listed(keys, 'and')}."
    raise InputError(
        f"{path} is from a different sweep.{detail} To resume that file, ask for exactly the sweep "
        "that wrote it. For this sweep, name another file.",
        Code.CONFLICT,
    )


def _read_contents(path: PathLike) -> _Contents:
    """Read a sweep's file, as it was written or as a spreadsheet saved it again."""
    header, lines = _read_lines(path)
    headings = [tidy(str(cell)) for cell in header.cells]
    places = {heading.casefold(): place for place, heading in enumerate(headings)}

    def cell(line: Line, column: str) -> RawCell:
        place = places.get(column, len(line.cells))
        return line.cells[place] if place < len(line.cells) else ""

    mark = _only_mark({str(cell(line, "sweep")).lower() for line in lines}, path)
    definitions = (_read_definition(str(cell(line, "definition"))) for line in lines)
    definition = next(filter(None, definitions), None)
    names = [name for name in headings if name and name.casefold() not in BOOKKEEPING]
    columns = {name: tidy(name).casefold() for name in (definition and definition.columns) or names}
    foreign = [name for name in names if name.casefold() not in columns.values()]
    found = _Contents(definition, mark, foreign)
    for line in lines:
        cells = {name: cell(line, heading) for name, heading in columns.items()}
        check = str(cell(line, "check")).lower()
        row, is_sound = _best_reading(cells, mark or "", check)
        number = row["point"]
        is_whole = _CHECK.fullmatch(check) is not None
        is_cut_short = line is lines[-1] and isinstance(number, int) and not is_whole
        if isinstance(number, int) and is_sound:
            found.sound[number] = row
        elif isinstance(number, int) and is_whole and _is_readable(row, definition):
            found.edited[number] = row
        elif not is_cut_short:
            found.unreadable_lines.append(str(line.number))
    return found


def _read_lines(path: PathLike) -> tuple[Line, list[Line]]:
    """Return the line of headings, and the other lines. The file may have any size."""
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
                if {tidy(str(cell)).casefold() for cell in header.cells}.issuperset(_REQUIRED):
                    return header, [line for line in lines if line.cells != header.cells]
    raise InputError(
        f"{path} is not a sweep's file, because it has no row of headings with "
        f"{listed(_REQUIRED, 'and')}. To use its rows as a sweep's points, give it to --rows.",
        Code.UNREADABLE_FILE,
    )


def _only_mark(texts: set[str], path: PathLike) -> str | None:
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
    return marks[0][0] if marks else None


def _read_definition(text: str) -> Sweep | None:
    if not text.startswith("{"):
        return None
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return Sweep.from_dict(saved)


def _best_reading(cells: Mapping[str, RawCell], mark: str, check: str) -> tuple[Row, bool]:
    """Return a line as a row, and whether the row passes its check.

    The decimal mark is the one that passes the check, or else the one that reads most numbers.
    """
    readings = []
    for decimal_mark in get_args(DecimalMark):
        row = {
            name: clean_cell(name, cell if name in TEXT_COLUMNS else _read_cell(cell, decimal_mark))
            for name, cell in cells.items()
        }
        if _check_of(row, mark) == check:
            return row, True
        readings.append(row)
    return min(readings, key=lambda row: sum(isinstance(c, str) for c in row.values())), False


def _read_cell(cell: RawCell, decimal_mark: DecimalMark) -> RawCell | None:
    """Return a cell's number if it holds one with this decimal mark, or else its text."""
    if not isinstance(cell, str):
        return cell
    if cell.lower() in _NO_VALUE:
        return None
    if decimal_mark == "." or "e" in cell.lower():  # some programs leave 1.5e-07 as it was
        with suppress(ValueError):
            if math.isfinite(number := float(cell)):
                return number
    value = read_with_mark(tidy(cell), decimal_mark)
    return cell if value is None else value


def _is_readable(row: Row, sweep: Sweep | None) -> bool:
    """Tell whether an edited row still has a number, or nothing, wherever a result belongs."""
    may_be_text = (*TEXT_COLUMNS, *(each.name for each in sweep.variables)) if sweep else row
    return not any(isinstance(row[name], str) for name in row if name not in may_be_text)
