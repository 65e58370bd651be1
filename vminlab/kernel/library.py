"""The source files and the name of the compiled library, for both the build and the import."""

import sys
import zlib
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
LIBRARIES = FOLDER / "__compiled__"
NOT_JOINED = ("__init__", "conventions", "language", "library", "records")
CONVENTIONS = FOLDER / "conventions.py"  # its constants are compiled in
PRELUDE = FOLDER / "language.pxi"


@cache
def joined_modules() -> list[Path]:
    """Return the paths of the modules that are compiled into the library."""
    return sorted(path for path in FOLDER.glob("[a-z]*.py") if path.stem not in NOT_JOINED)


@cache
def _checksum() -> int:
    return zlib.crc32(
        b"".join(path.read_bytes() for path in (PRELUDE, CONVENTIONS, *joined_modules()))
    )


def library_path(variant: str, platform: str = sys.platform) -> Path:
    """Return the library's path. It has a checksum of the source, so no stale library is run."""
    suffix = "pyd" if platform.startswith("win") else "so"
    return LIBRARIES / f"{_checksum():08x}-{variant}.{suffix}"
