"""A user's file as bytes and as text, in whatever encoding it was saved."""

import codecs
import re
from dataclasses import dataclass

from vminlab.errors import InputError
from vminlab.storage.files import PathLike, read_file

MAX_FILE_BYTES = 10_000_000

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


# The degree sign is the one character outside ASCII that changes a number, so it picks among these.
_CODE_PAGES = ("utf-8", "cp1252", "cp932", "gbk", "cp949", "cp950", "cp850", "mac-roman")
_DEGREES = re.compile(r"(?<![^\s\d(\[/,_Tt])([°º] ?[CFKR]\b|[℃℉])")


@dataclass(frozen=True)
class Text:
    """A file's text, with plain newlines, and its code page if that had to be guessed."""

    content: str
    guess: str | None = None


def read_bytes(path: PathLike) -> bytes:
    """The content of a file that is neither empty nor over the limit."""
    data = read_file(path, MAX_FILE_BYTES + 1)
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
    guess = None
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path} is not text, or is cut short. Save it as UTF-8.") from None
        guess = _guess_code_page(data)
        content = data.decode(guess, "replace")
    content = content.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a zero byte is not text. Save it as plain text.")
    return Text(content, guess)


def _guess_code_page(data: bytes) -> str:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    fitting = (page for page in _CODE_PAGES if _DEGREES.search(data.decode(page, "replace")))
    return next(fitting, "cp1252")
