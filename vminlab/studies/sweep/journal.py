"""Saving rows as they finish, and taking up a file that an earlier run left."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from vminlab.errors import InputError
from vminlab.result.wording import listed
from vminlab.storage.files import PathLike, as_path, replacing
from vminlab.studies.sweep.columns import LOST, Row
from vminlab.studies.sweep.file_format import check_of, csv_line, header_line, mark_of
from vminlab.studies.sweep.point import spell_versions, versions_of
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.saved import SweepFile, with_warning
from vminlab.studies.sweep.variables import RATE, digest_of


class Journal:
    """A sweep's file. It is valid at every moment, but for a last line that a kill may tear."""

    def __init__(self, path: PathLike, sweep: Sweep) -> None:
        self._path = Path(path).expanduser()
        self._sweep, self._mark = sweep, mark_of(sweep)
        self._is_defined = False

    def earlier_rows(self) -> tuple[dict[int, Row], list[str]]:
        """The rows that need not be computed again, by point, and warnings about the file."""
        sweep, header = self._sweep, header_line(self._sweep).encode()
        size = self._path.stat().st_size if self._path.is_file() else 0
        with self._writing():
            if not size or (size <= len(header) and header.startswith(self._path.read_bytes())):
                return {}, []
        file = SweepFile(self._path)
        self._refuse_another(file)
        found, notes = file.contents(sweep.columns), []
        redone = len(found.changed.keys() - found.sound.keys())
        if found.changed or found.strays or file.extra_columns(sweep.columns):
            notes.append(
                f"{self._path} was changed after the sweep wrote it, and is kept as it was in "
                f"{self._keep_copy().name}."
                + f" {redone:,} rounded or edited rows were computed again."
                * bool(redone)
            )
        if not all(file.has_column(name) for name in sweep.columns if name != RATE):
            return {}, notes
        status = sweep.columns.index("status")
        rows = {point: row for point, row in found.sound.items() if row[status] != LOST}
        if file.definition and (old := versions_of(file.definition)) != versions_of(sweep):
            note = f"This row is from an earlier run, with {spell_versions(old)}."
            rows = {point: with_warning(sweep, row, note) for point, row in rows.items()}
        return rows, notes

    def write(self, rows: Iterable[Row]) -> None:
        """Replace the file, atomically, by one with these rows."""
        self._is_defined = False
        with (
            replacing(self._path) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as file,
        ):
            file.write(header_line(self._sweep))
            file.writelines(self._lines(rows))

    def append(self, rows: Iterable[Row]) -> None:
        with self._writing(), self._path.open("a", encoding="utf-8", newline="") as file:
            file.write("".join(self._lines(rows)))

    def _lines(self, rows: Iterable[Row]) -> Iterator[str]:
        for row in rows:
            definition = "" if self._is_defined else self._sweep.definition()
            self._is_defined = True
            check = check_of(self._sweep.columns, row, self._mark)
            yield csv_line((*row, self._mark, definition, check))

    def _refuse_another(self, file: SweepFile) -> None:
        if file.marks <= {self._mark}:
            return
        differences = ""
        if file.definition:
            ours, theirs = self._sweep.identity(), file.definition.identity()
            if ours == theirs:  # a release that adds a key to the case changes the mark
                return
            keys = [key for key in theirs | ours if ours.get(key) != theirs.get(key)]
            keys = ["variables"] if "variables" in keys else keys
            differences = f": the two differ in their {listed(keys, 'and')}"
        raise InputError(
            f"{self._path} is from a different sweep{differences}. To resume it, ask for exactly "
            "the sweep that wrote it. For this one, name another file."
        )

    def _keep_copy(self) -> Path:
        names = (self._path.with_stem(f"{self._path.stem}.edited-{n}") for n in count(1))
        copy = next(name for name in names if not name.exists())
        with replacing(copy) as scratch:
            shutil.copyfile(self._path, scratch)
        return copy

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path}: {error.strerror or error}. Check that the disk has "
                "room and that no other program holds the file, then resume the sweep."
            ) from error


@contextmanager
def sole_writer(out: PathLike | None) -> Iterator[None]:
    """Refuse a file that another sweep on this machine is writing. A lock ends with its run."""
    with ExitStack() as held:
        if out is not None:
            name = os.path.normcase(os.path.realpath(as_path(out).expanduser()))
            lock = Path(tempfile.gettempdir()) / f"vminlab-{digest_of(ascii(name))}.lock"
            try:
                held.enter_context(FileLock(lock, timeout=0, mode=0o666))
            except Timeout:
                raise InputError(
                    f"Another sweep is writing {out}. Wait until it ends, or name another file."
                ) from None
            except OSError:  # a folder that takes no locks must not stop the sweep
                pass
        yield


def check_destination(out: PathLike | None, resume: bool, overwrite: bool) -> None:
    """Refuse, before any work, a file that cannot be written or that must not be."""
    if resume and overwrite:
        raise InputError("--resume keeps the file's rows and --overwrite drops them. Choose one.")
    if out is None:
        if resume:
            raise InputError("--resume needs the file of the earlier run. Name it with --out.")
        return
    path = as_path(out).expanduser()
    if path.suffix.lower() != ".csv":
        raise InputError(
            f"A sweep saves its rows as CSV, so --out cannot be {out}. End it in .csv; "
            "--save writes other formats at the end."
        )
    try:
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {out}: there is no folder {path.parent}. Make it.")
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {out}: it is not a plain file. Choose another name.")
        is_taken = path.exists() and path.stat().st_size > 0
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {out}: {error}. Choose another name.") from None
    if is_taken and not (resume or overwrite):
        raise InputError(
            f"{out} exists. Add --resume (resume=True) to finish its sweep, or --overwrite "
            "(overwrite=True) to replace it, or name another file."
        )
