"""A disk cache for what is slow to look up in thermo and chemicals.

The cache only saves time. If it cannot be read or written, the value is computed again.
"""

import json
import os
import shutil
import sqlite3
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from diskcache import Cache, Timeout
from platformdirs import user_cache_dir

LAYOUT = 8  # raise this number when the meaning of any cached entry changes
LIBRARIES = ("thermo", "chemicals")
PATIENCE = 1.0  # seconds to wait for another process that is writing to the cache

_FAILURES = (OSError, ValueError, sqlite3.Error, Timeout)
# thermo and chemicals load their tables on first use, and a second thread would see them half full.
_ONE_AT_A_TIME = threading.RLock()


def cached(key: str, compute: Callable[[], Any]) -> Any:
    """Return the JSON value that is stored under `key`, or else store and return `compute()`."""
    folder = os.environ.get("VMINLAB_CACHE") or user_cache_dir("vminlab")
    entry = json.dumps([LAYOUT, _installation(), key])
    with suppress(*_FAILURES):
        if (text := _open(folder).get(entry)) is not None:
            return json.loads(text)
    with _ONE_AT_A_TIME:
        text = json.dumps(compute())
    with suppress(*_FAILURES):
        _open(folder).set(entry, text)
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
    """Identify the installed libraries by their files, so that an upgrade starts new entries."""
    files = [Path(str(spec.origin)) for spec in map(find_spec, LIBRARIES) if spec]
    return [(str(file), file.stat().st_mtime_ns, file.stat().st_size) for file in files]


@cache
def _open(folder: str) -> Any:
    path = Path(folder, "constants")
    try:
        return Cache(path, timeout=PATIENCE)
    except sqlite3.DatabaseError as error:
        if not isinstance(error, sqlite3.OperationalError):  # it is damaged, and not merely busy
            shutil.rmtree(path)
        raise
