"""A user's file as bytes and as text, in whatever encoding it was saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from vminlab.errors import InputError
from vminlab.files import PathLike

MAX_FILE_BYTES = 10_000_000

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Text:
    """A file's text, with plain newlines. `is_guessed` if the file names no code page."""

    content: str
    is_guessed: bool = False


def read_bytes(path: PathLike) -> bytes:
    """The content of a file that is neither empty nor over the limit."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and its folder.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. Name a file that you can open.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Keep only what is needed."
        )
    if not data.strip():
        raise InputError(f"{path} is empty. Check that it was saved.")
    return data


def decode(data: bytes, path: PathLike) -> Text:
    """Text from UTF-8, UTF-16 or UTF-32, or else from a Windows code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        content, is_guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path} is not text, or is cut short. Save it as UTF-8.") from None
        # Digits, ASCII letters and the degree sign are the same in all of Windows' code pages.
        content, is_guessed = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    content = content.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    if "\0" in content:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    return Text(re.sub("\r+\n|\r", "\n", content) if "\r" in content else content, is_guessed)
