"""Case files: from TOML or JSON to plain keys."""

import json
import re
from collections.abc import Mapping
from typing import Any

from vminlab.case.keys import require_distinct
from vminlab.case.units import with_phase
from vminlab.errors import Code, InputError
from vminlab.storage.files import PathLike
from vminlab.storage.text import decode_text, read_bytes
from vminlab.upgrades import is_written_by_0_3


def read_document(path: PathLike) -> dict[str, Any]:
    """Return the unchecked content of a case file or of a saved result."""
    return _parse(read_bytes(path), path)


def is_result(document: Mapping[str, Any]) -> bool:
    """Return whether a file's content is a saved result that holds a case."""
    return "kind" in document and isinstance(document.get("case"), dict)


def case_keys_of(document: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of the case in a file's content, which may be a saved result."""
    if not is_result(document):
        return document
    from vminlab.upgrades import with_flasher_noted

    return dict(with_flasher_noted(document)["case"])


def case_keys_in(data: bytes, name: PathLike) -> dict[str, Any]:
    """Return the unchecked keys of the case in a file's bytes. Messages use the file's `name`."""
    return case_keys_of(_parse(data, name))


def _parse(data: bytes, path: PathLike) -> dict[str, Any]:
    import tomllib

    # Text that was pasted from a web page or a chat may have no-break spaces and a code fence.
    text = re.sub(r"(?m)^```\w*$", "", decode_text(data, path).replace("\xa0", " "))
    if is_written_by_0_3(text):
        text = re.sub(r"(?m)^(?!title|warnings).*", lambda line: with_phase(line[0], "gas"), text)
    try:
        if text.lstrip().startswith("{"):
            return dict(json.loads(text, object_pairs_hook=_without_repeats))
        return tomllib.loads(f"{text}\n")
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"Cannot read {path}: {str(error).rstrip('.')}. Put text and quantities in straight "
            'quotes, as in "745 kPa", and write numbers like 0.8. `vminlab example` writes a case '
            "file to compare with.",
            Code.UNREADABLE_FILE,
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require_distinct((key for key, _ in pairs), "the keys", same=str)
    return dict(pairs)
