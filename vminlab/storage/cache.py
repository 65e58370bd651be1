"""A disk cache for what is slow to look up in thermo and chemicals.

The cache only saves time. If it cannot be read or written, or an entry fails its checksum, the
value is computed again.
"""

import json
import os
import shutil
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from diskcache import Cache, Timeout
from platformdirs import user_cache_dir

LAYOUT = 9  # raise this number when the meaning of any cached entry changes
LIBRARIES = ("thermo", "chemicals")
PATIENCE = 1.0  # seconds to wait for another process that is writing to the cache

_NOT_DAMAGE = (OSError, sqlite3.OperationalError, Timeout)  # the cache is busy or cannot be written
# thermo and chemicals load their tables on first use, and a second thread would see them half full.
_ONE_AT_A_TIME = threading.RLock()


def cached(key: str, compute: Callable[[], Any]) -> Any:
    """Return the JSON value that is stored under `key`, or else store and return `compute()`."""
    folder = Path(os.environ.get("VMINLAB_CACHE") or user_cache_dir("vminlab"), "constants")
    entry = json.dumps([LAYOUT, _installation(), key])
    with _surviving_faults(folder):
        checksum, _, text = _open(folder).get(entry, "").partition(" ")
        if checksum == _checksum(entry, text):
            return json.loads(text)
    with _ONE_AT_A_TIME:
        text = json.dumps(compute())
    with _surviving_faults(folder):
        _open(folder).set(entry, f"{_checksum(entry, text)} {text}")
    return json.loads(text)


@cache
def library_versions() -> dict[str, str]:
    """Return the versions of the libraries that the constants come from."""

    def look_up() -> dict[str, str]:
        from importlib.metadata import version  # 15 ms to import, so the answer is cached too

        return {name: version(name) for name in LIBRARIES}

    return dict(cached("versions", look_up))


@cache
def _installation() -> list[tuple[str, int, int]]:
    """Return each library's path, time and size, so that an upgrade renews the cached values."""
    files = [Path(str(spec.origin)) for spec in map(find_spec, LIBRARIES) if spec]
    return [(str(file), file.stat().st_mtime_ns, file.stat().st_size) for file in files]


def _checksum(entry: str, text: str) -> str:
    """Return a checksum of an entry's key and text, which also detects another entry's text."""
    return str(zlib.crc32(f"{entry}{text}".encode()))


@cache
def _open(folder: Path) -> Any:
    return Cache(folder, timeout=PATIENCE)


@contextmanager
def _surviving_faults(folder: Path) -> Iterator[None]:
    """Ignore any fault of the cache, and delete a damaged cache so that it starts again."""
    try:
        yield
    except _NOT_DAMAGE:
        pass
    except Exception:  # damaged bytes can make diskcache raise an error of any type
        _open.cache_clear()
        shutil.rmtree(folder, ignore_errors=True)
