"""A disk cache for what is slow to look up in thermo and chemicals. It is never an error."""

import json
import os
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from vminlab.errors import InputError
from vminlab.storage.files import replacing

# Raise this when the meaning of any cached entry changes.
LAYOUT = 7

# thermo and chemicals load their tables on first use, and a second thread would see them half full.
_ONE_AT_A_TIME = threading.RLock()


@cache
def library_versions() -> dict[str, str]:
    """The versions of the libraries that the constants come from."""
    return {name: version(name) for name in ("thermo", "chemicals")}


def cached(key: str, compute: Callable[[], Any]) -> Any:
    """The JSON value stored under `key`, or else `compute()`, which is then stored."""
    path = _folder() / f"{zlib.crc32(key.encode(errors='replace')):08x}.json"
    with suppress(OSError, ValueError):
        seal, _, text = path.read_text(encoding="utf-8").partition("\n")
        if seal == _seal(key, text):
            return json.loads(text)
    with _ONE_AT_A_TIME:
        text = json.dumps(compute())
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_text(f"{_seal(key, text)}\n{text}", encoding="utf-8")
    return json.loads(text)


def _seal(key: str, text: str) -> str:
    """A first line that no other key and no damaged entry matches."""
    return f"{json.dumps(key)} {zlib.crc32(text.encode())}"


def _folder() -> Path:
    from platformdirs import user_cache_dir

    root = os.environ.get("VMINLAB_CACHE") or user_cache_dir("vminlab")
    versions = "-".join(f"{name}{number}" for name, number in library_versions().items())
    return Path(root) / f"{LAYOUT}-{versions}"
