"""Reading a user's file as text, in the encodings that editors and spreadsheets save."""

from vminlab.errors import Code, InputError
from vminlab.storage.files import PathLike, read_file

MAX_FILE_BYTES = 10_000_000

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# charset-normalizer's default of 0.2 is meant for prose, and refuses a short table of symbols.
_MAX_MESS = 1.0


def read_text(path: PathLike) -> str:
    """Return the text of a file that the user wrote. See `read_bytes` and `decode_text`."""
    return decode_text(read_bytes(path), path)


def read_bytes(path: PathLike) -> bytes:
    """Return the content of a file. Raises InputError if the file is empty or over 10 MB."""
    data = read_file(path, MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Keep only what is needed.",
            Code.TOO_LARGE,
        )
    if not data.strip():
        raise InputError(f"{path} is empty. Check that it was saved.", Code.UNREADABLE_FILE)
    return data


def decode_text(data: bytes, path: PathLike) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and end each line with a plain newline.

    `path` names the file in the error.
    """
    from charset_normalizer import from_bytes

    matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=_MAX_MESS)
    # A short file may be valid in several encodings. The two common ones come first.
    match = max(
        matches, key=lambda m: (m.encoding == "utf_8", m.encoding == "cp1252"), default=None
    )
    if match is None or "\0" in str(match):
        raise InputError(
            f"{path} is not text in a usual encoding, or is cut short. Save it as UTF-8 text.",
            Code.UNREADABLE_FILE,
        )
    text = str(match).replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
