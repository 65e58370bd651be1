"""Files: a clear error where one cannot be read, and never half of one where writing fails."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vminlab.errors import InputError, wrong_kind

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """A caller's argument as a path."""
    if not isinstance(path, str | os.PathLike):
        raise wrong_kind(path, "a file's path", "Give its name, as text or as a Path.")
    return Path(path)


def read_file(path: PathLike, most: int = -1) -> bytes:
    """A file's content, or its first `most` bytes."""
    source = as_path(path)
    try:
        with source.expanduser().open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and its folder.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. Name a file that you can open.") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` on success."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    scratch = target.parent / f".{os.urandom(6).hex()}{target.suffix}"
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that the folder exists and that no other program holds the file."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
