"""Reading files with clear errors, and writing files without losing the user's own.

A file is replaced only if vminlab wrote it. A CSV table has no place to name its author, and a
saved case may have been edited since. So vminlab keeps a receipt, named by a checksum, for the
content of each file that it writes.
"""

import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path

from vminlab.errors import Code, InputError, wrong_kind

PathLike = str | os.PathLike[str]

# A file that matches one of these needs no receipt. Files from earlier releases have none.
_SIGNATURES = (
    rb'\{"format": \d+, "kind": .*"vminlab_version": ',
    rb"<!DOCTYPE html>.*<footer>Computed with vminlab [^<]*</footer>\s*</body>",
    rb"\x89PNG.{,99}Software\0vminlab",
    rb"<Properties.{,199}Openpyxl.*Computed with vminlab ",  # xlsx, unless a spreadsheet saved it
)


def as_path(path: PathLike) -> Path:
    """Return a user's argument as a Path, or raise InputError if it cannot name a file."""
    if not isinstance(path, str | os.PathLike):
        raise wrong_kind(path, "a file's path", "Give its name, as text or as a Path.")
    return Path(path)


def read_file(path: PathLike, most: int = -1) -> bytes:
    """Return a file's content, or its first `most` bytes, or else raise InputError."""
    source = as_path(path)
    try:
        with source.expanduser().open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        message = f"There is no file {path}. Check its name and its folder."
        raise InputError(message, Code.UNREADABLE_FILE) from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        message = f"Cannot read {path}: {reason}. Name a file that you can open."
        raise InputError(message, Code.UNREADABLE_FILE) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path. If no error is raised, it replaces `path` and takes its permissions."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    scratch = target.parent / f".{os.urandom(6).hex()}{target.suffix}"
    try:
        yield scratch
        with suppress(OSError):  # the file is new, or its disk has no permissions
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def cannot_write(path: PathLike, error: OSError) -> InputError:
    """Return the error for a file that the operating system refused to write."""
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. "
        "Check that the folder exists and that no other program holds the file.",
        Code.UNWRITABLE_FILE,
    )


def write_output(path: PathLike, content: bytes, force: bool = False) -> None:
    """Write a whole file or nothing. Only `force` replaces a file that vminlab did not write."""
    if not force:
        check_replaceable(path, content)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    with suppress(OSError):
        receipt = _receipt_of(content)
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()


def check_replaceable(path: PathLike, new: bytes = b"") -> None:
    """Raise InputError if the file holds anything but the `new` content or what vminlab wrote."""
    if not os.path.isfile(os.path.expanduser(path)):  # noqa: PTH111, PTH113 (these never raise)
        return
    old = read_file(path)
    if old in (b"", new) or os.path.exists(_receipt_of(old)) or _is_signed(old):  # noqa: PTH110
        return
    raise InputError(
        f"{path} already exists. vminlab did not write it, or it has been edited since. "
        "Name another file, or add --force (force=True) to replace it.",
        Code.FILE_EXISTS,
    )


def _receipt_of(content: bytes) -> Path:
    from platformdirs import user_state_dir

    root = os.environ.get("VMINLAB_CACHE") or user_state_dir("vminlab")
    return Path(root, "written", f"{len(content)}-{zlib.crc32(content):08x}")


def _is_signed(content: bytes) -> bool:
    """Tell whether the content names vminlab as its author. A workbook is unpacked first."""
    from zipfile import BadZipFile, ZipFile

    with suppress(BadZipFile, RuntimeError, zlib.error), ZipFile(BytesIO(content)) as workbook:
        content = b"".join(map(workbook.read, workbook.namelist()))
    return any(re.match(signature, content, re.DOTALL) for signature in _SIGNATURES)
